"""Runs one campaign: gives out its specimens, runs the sequential test, and ends it."""

import asyncio
import math
from collections.abc import Callable, Sequence

from analysis.lives import Life
from rig import events
from rig.control.worker import Worker
from rig.events import Event, Specimen
from rig.files.campaign import Campaign
from rig.record import Record, life_of
from rig.station.messages import Assign, EndCampaign
from rig.station.state import MAY_BE_MOVING, Phase
from rig.verdict import Judge

_FRESH_COUNTS_WITHIN_S = 0.25  # so that a dead line does not delay a verdict


class Scheduler:
    def __init__(
        self,
        campaign: Campaign,
        queue: Sequence[Specimen],
        record: Record,
        workers: Sequence[Worker],
        log: Callable[[Event], None],
    ) -> None:
        self.campaign = campaign
        self.record = record
        self._queue = queue
        self._workers = workers
        self._log = log
        self._judge = Judge(campaign.sequential.plan()) if campaign.sequential else None
        self._stops_at_verdict = campaign.sequential is not None and campaign.sequential.on_verdict == "stop"
        self._wake = asyncio.Event()

    def wake(self) -> None:
        self._wake.set()

    async def run(self) -> None:
        while True:
            self._wake.clear()
            if self._judge and self.record.test_due and not (self.record.decided or self._has_break_in_doubt()):
                await self._test(self._judge)
                continue
            if reason := self._reason_to_end_early():
                # Mounted specimens first, so that none is held for a cabinet job that is being called off.
                for worker in sorted(self._workers, key=lambda w: not (w.station.job and w.station.job.mounted)):
                    worker.tell(EndCampaign(reason))
            else:
                self._give_out_specimens()
            all_empty = all(worker.is_empty for worker in self._workers)
            if all_empty and not self._wake.is_set() and (reason or self._next_specimen() is None):
                self._log(events.CampaignEnded(reason or "every specimen has been tested"))
                return
            await self._wake.wait()

    def _has_break_in_doubt(self) -> bool:
        """The test waits for a person then: counting such a specimen as a survivor would flatter the lot."""
        return any(worker.station.has_break_in_doubt and worker.station.job for worker in self._workers)

    def _reason_to_end_early(self) -> str | None:
        if self._stops_at_verdict and self.record.tested and self.record.decided:
            return f"the verdict is {self.record.tested.verdict}"
        last = self.campaign.end_at_failure
        if last and sum(life.failed for life in self.record.lives.values()) >= last:
            return f"failure {last} was to be the last"
        return None

    def _give_out_specimens(self) -> None:
        for worker in self._workers:
            if worker.is_empty and worker.station.is_at_rest and worker.station.phase is Phase.IDLE:
                if (specimen := self._next_specimen()) is None:
                    return
                worker.tell(Assign(specimen))

    def _next_specimen(self) -> Specimen | None:
        record = self.record
        cut_off = self._judge.plan.max_specimens if self._judge and self._stops_at_verdict else None
        if cut_off and sum(not record.cut_short(number) for number in record.sample(cut_off)) == cut_off:
            return None
        given_out = set(record.given_out)
        return next((specimen for specimen in self._queue if specimen.number not in given_out), None)

    async def _test(self, judge: Judge) -> None:
        if polls := [worker.poll_now() for worker in self._workers if worker.station.phase in MAY_BE_MOVING]:
            await asyncio.wait(polls, timeout=_FRESH_COUNTS_WITHIN_S)
        if self._has_break_in_doubt():
            return
        running = self._running_lives(set(self.record.sample(judge.plan.max_specimens)))
        decision = judge.decide(self.record, running)
        self._log(
            events.Tested(
                outcomes=len(self.record.outcomes),
                verdict=decision.verdict,
                llr=decision.llr if math.isfinite(decision.llr) else None,
                reason=decision.reason,
                truncated=decision.truncated,
                running=tuple((life.specimen, int(life.total)) for life in running),
            )
        )

    def _running_lives(self, sample: set[int]) -> list[Life]:
        lives = [
            life_of(job.specimen.label, job.steps_at(worker.station.tally.cycles), failed=False)
            for worker in self._workers
            if (job := worker.station.job) and job.specimen.number in sample
        ]
        return [life for life in lives if life]
