"""Runs one campaign: gives out its specimens, runs the sequential test, and ends it."""

import asyncio
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice

from analysis.lives import Life
from analysis.words import words
from rig import events
from rig.control.clock import Clock
from rig.control.specimen_queue import SpecimenQueue
from rig.control.worker import Worker
from rig.events import Event, Specimen, Tested
from rig.files.campaign import Campaign
from rig.record import Record, life_of
from rig.station.messages import Assign, EndCampaign, Replan
from rig.station.state import MAY_BE_MOVING, Job, Phase
from rig.terms import term_in_words
from rig.verdict import Judge, in_force

_FRESH_COUNTS_WITHIN_S = 0.25  # so that a dead line does not delay a verdict
_NO_STRESS = "it waits for the engineer to give the next stress with rig choose"
_EARLY = 0.9  # a machine may run a little faster than it is asked to


class Scheduler:
    def __init__(
        self,
        campaign: Campaign,
        queue: Sequence[Specimen],
        record: Record,
        workers: Sequence[Worker],
        log: Callable[[Event], None],
        looks: Sequence[Tested] | None = None,
        clock: Clock | None = None,
    ) -> None:
        """With `looks`, it replays a journal: every specimen runs to its recorded end, and these are the tests.

        `workers` may change as it runs. With none at first, it needs the `clock`.
        """
        self.record = record
        self.leaving: Collection[str] = ()  # stations that get no more specimens
        self._workers = workers
        self._log = log
        self._clock = clock or workers[0].clock
        self._is_a_replay, self._looks = looks is not None, deque(looks or ())
        self._shape_checked_on: list[Life] = []
        self._wake = asyncio.Event()
        self.go_by(campaign, queue)

    def go_by(self, campaign: Campaign, queue: Sequence[Specimen]) -> None:
        """At first; and again when the campaign, its list or its limits have changed."""
        self.campaign = campaign
        self._queue = SpecimenQueue(campaign, queue, self.record)
        table = None if self._is_a_replay else campaign.plan_table
        self._judge = Judge(in_force(table.plan(), self.record)) if table else None
        self._stops_at_verdict = table is not None and table.on_verdict == "stop"
        self._last_failure = None if self._is_a_replay else campaign.end_at_failure
        self._to_replan = set(self._workers) if self.record.amendments or self.record.listed else set()
        self.wake()

    def specimens_due(self, most: int) -> int:
        """How many wait for a station, or for their stress to be chosen."""
        return sum(1 for _ in islice(self._due(), most))

    def wake(self) -> None:
        self._wake.set()

    async def run(self) -> None:
        while True:
            self._wake.clear()
            if self._judge and self.record.test_due and not (self.record.decided or self._has_break_in_doubt()):
                await self._test(self._judge)
                continue
            while self._looks and self._looks[0].outcomes <= len(self.record.outcomes):
                self._log_look(self._looks.popleft())
            if reason := self._reason_to_end_early():
                self._end_early(reason)
            self._keep_to_the_plan()
            self._give_out_specimens()
            if self._judge and self.record.decided and not self._stops_at_verdict:
                await self._check_the_shape(self._judge)
            all_empty = all(worker.is_empty for worker in self._workers)
            if all_empty and not self._wake.is_set() and not self.specimens_due(1):
                self._log(
                    events.CampaignEnded(reason or words("every specimen has been tested"), self.record.extensions)
                )
                return
            with suppress(TimeoutError):
                async with asyncio.timeout(self._seconds_to_look_between_failures()):
                    await self._wake.wait()
            if self._judge and not self._wake.is_set():
                await self._test(self._judge, between_failures=True)

    def _seconds_to_look_between_failures(self) -> float | None:
        judge = self._judge
        if (
            not (judge and judge.looks_between_failures)
            or self.record.decided
            or self.record.closed
            or self._has_break_in_doubt()
        ):
            return None
        sample, per_second = set(judge.sample(self.record)), self.campaign.cycle.per_second
        turning, counted_s_ago = {}, 0.0
        for worker in self._workers:
            station, job = worker.station, worker.station.job
            if job and job.stress and job.specimen.number in sample and station.phase is Phase.RUNNING:
                turning[job.specimen.label] = job.stress
                counted_s_ago = max(counted_s_ago, worker.clock.now() - station.tally.sure_at)
        if (
            not self._workers
            or (cycles := judge.cycles_to_wait(self.record, self._running_lives(sample), turning)) is None
        ):
            return None
        return max(
            _EARLY * cycles / self.campaign.meter.resolution / per_second - counted_s_ago,
            1 / per_second,
            self._workers[0].poll_s,
        )

    def _has_break_in_doubt(self) -> bool:
        """The test waits for a person then: counting such a specimen as a survivor would flatter the lot."""
        stations = (worker.station for worker in self._workers)
        return any((station.has_break_in_doubt or station.has_met) and station.job for station in stations)

    def _reason_to_end_early(self) -> str | None:
        if self._stops_at_verdict and self.record.tested and self.record.decided:
            return words("the verdict is {verdict}", verdict=term_in_words(self.record.tested.verdict))
        last = self._last_failure
        if last and sum(life.failed for life in self.record.first_lives.values()) >= last:
            return words("failure {number} was to be the last", number=last)
        closed = self.record.closed
        return closed.in_words if closed else None

    def _goes_on_regardless(self, specimen: Specimen) -> bool:
        """A retest is no part of the test that has come to its end."""
        return specimen.retest_of is not None and not self.record.closed

    def _end_early(self, reason: str) -> None:
        # Mounted specimens first, so that none is held for a cabinet job that is being called off.
        for worker in sorted(self._workers, key=lambda w: not (w.station.job and w.station.job.mounted)):
            if (job := worker.station.job) and not self._goes_on_regardless(job.specimen):
                worker.tell(EndCampaign(reason))
        for aside in self.record.shelved:
            if not self._goes_on_regardless(aside.specimen):
                self._log(aside.censored(reason))
                self.wake()

    def _give_out_specimens(self) -> None:
        for worker in self._workers:
            station = worker.station
            is_ready = worker.is_empty and station.is_at_rest and station.phase is Phase.IDLE
            if is_ready and not (station.given_up or worker.name in self.leaving):
                due = next((each for each in self._due() if self._queue.has_its_stress(each.specimen)), None)
                worker.waits_for = _NO_STRESS if due is None and self.specimens_due(1) else None
                if due:
                    worker.tell(self._queue.made_ready(due, worker.name, self._labels_asked_for()))
                elif not self.campaign.sn:
                    return

    def _due(self) -> Iterator[Assign]:
        if self._reason_to_end_early():
            return (each for each in self._queue.coming_back() if self._goes_on_regardless(each.specimen))
        is_full = self._judge and self._stops_at_verdict and self._judge.has_its_sample(self.record)
        return chain(self._queue.coming_back(), () if is_full else self._queue.untested())

    def _labels_asked_for(self) -> list[str]:
        jobs = (worker.station.job for worker in self._workers) if self.record.listed else ()
        return [job.specimen.label for job in jobs if job]

    def _keep_to_the_plan(self) -> None:
        for worker in self._workers:
            if (job := worker.station.job) is None:
                self._to_replan.discard(worker)
            elif not job.mounted and (worker.name in self.leaving or self._queue.is_out_of_date(job, worker.name)):
                worker.tell(EndCampaign("it is no longer due here"))
            elif worker.station.phase is not Phase.RECONCILING and self._needs_replanning(worker, job):
                self._to_replan.discard(worker)
                worker.tell(Replan(self._queue.replanned(job, self._labels_asked_for())))

    def _needs_replanning(self, worker: Worker, job: Job) -> bool:
        if worker in self._to_replan:
            return True
        return bool(self.record.listed) and self._queue.needs_another_label(job, self._labels_asked_for)

    async def _test(self, judge: Judge, *, between_failures: bool = False) -> None:
        if polls := [worker.poll_now() for worker in self._workers if worker.station.phase in MAY_BE_MOVING]:
            await asyncio.wait(polls, timeout=_FRESH_COUNTS_WITHIN_S)
        if self._has_break_in_doubt():
            return
        # One that has broken and is coasting down is no survivor. Its outcome will bring a look of its own.
        if between_failures and (self.record.test_due or any(map(_has_broken, self._workers))):
            return
        record, running = self.record, self._running_lives(set(judge.sample(self.record)))
        numbers = {job.specimen.label: job.specimen.number for w in self._workers if (job := w.station.job)}
        numbers |= {each.specimen.label: each.specimen.number for each in record.shelved}
        evidence, outcomes, corrections = (
            judge.evidence(record, running, numbers),
            len(record.outcomes),
            {**record.corrections},
        )
        # Off the event loop, so that no poll waits for it, however many specimens there are.
        tested = await self._clock.offload(lambda: judge.look(evidence, outcomes))
        has_changed = (outcomes, corrections) != (len(record.outcomes), record.corrections) or judge is not self._judge
        if has_changed or self._has_break_in_doubt():
            return  # it is out of date, and is taken again
        if not between_failures or tested.verdict == "accept":
            self._log_look(tested)

    async def _check_the_shape(self, judge: Judge) -> None:
        """A campaign that goes on after its verdict takes no more looks, but its lives may yet contradict the plan."""
        record = self.record
        if (ended := [*record.first_lives.values()]) != self._shape_checked_on and not record.shape_alarm:
            self._shape_checked_on, lives = (
                ended,
                [*ended, *self._running_lives({*record.given_out} - {*record.retests})],
            )
            if alarm := await self._clock.offload(lambda: judge.shape_alarm(lives)):
                self._log(events.ShapeContradicted(alarm))

    def _log_look(self, tested: Tested) -> None:
        if tested.shape_alarm and not self.record.shape_alarm:
            self._log(events.ShapeContradicted(tested.shape_alarm))
        self._log(tested)

    def _running_lives(self, sample: set[int]) -> list[Life]:
        lives = [
            life_of(job.specimen.label, job.steps_at(worker.station.tally.cycles), False, self.campaign.meter)
            for worker in self._workers
            if (job := worker.station.job) and job.specimen.number in sample
        ]
        shelved = (each for each in self.record.shelved if each.specimen.number in sample)
        lives += [life_of(each.specimen.label, each.progress.runs, False, self.campaign.meter) for each in shelved]
        return [life for life in lives if life]


def _has_broken(worker: Worker) -> bool:
    job = worker.station.job
    return job is not None and job.ending is not None and job.ending.reason == "broke"
