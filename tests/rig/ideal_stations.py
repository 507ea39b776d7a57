"""The real scheduler, on stations that start and stop at once and need no drivers. Time is in cycles."""

import asyncio
from dataclasses import dataclass
from types import SimpleNamespace

from rig import events
from rig.control.scheduler import Scheduler
from rig.record import Record
from rig.simulation.clock import VirtualClock
from rig.station.messages import Assign
from rig.station.state import Phase
from simulators.virtual_time import VirtualLoop


@dataclass
class _Job:
    specimen: events.Specimen
    began: float
    ending, mounted = None, True

    @property
    def stress(self):
        return self.specimen.steps[0].stress

    def steps_at(self, cycles):
        return (events.StepRun(self.stress, cycles),)


class _Station:
    """It is its own worker. Each profile has one step."""

    is_at_rest, has_break_in_doubt, has_met, given_up, poll_s = True, False, False, False, 1.0

    def __init__(self, name, lot, clock, log):
        self.name, self.station, self.job = name, self, None
        self._lot, self.clock, self._log = lot, clock, log

    @property
    def is_empty(self):
        return self.job is None

    @property
    def phase(self):
        return Phase.RUNNING if self.job else Phase.IDLE

    @property
    def tally(self):
        now = self.clock.now()
        return SimpleNamespace(cycles=round(now - self.job.began), sure_at=now)

    def poll_now(self):
        polled = asyncio.get_running_loop().create_future()
        polled.set_result(None)
        return polled

    def tell(self, message):
        if isinstance(message, Assign):
            self.job, step = _Job(message.specimen, self.clock.now()), message.specimen.steps[0]
            self._log(events.Assigned(message.specimen))
            life = self._lot.take(message.specimen.number).cycles_left(step.stress)
            reason = "broke" if life <= step.cycles else "run-out"
            self._timer = asyncio.get_running_loop().call_later(min(life, step.cycles), self._end, reason)
        elif self.job:
            self._timer.cancel()
            self._end("campaign ended")

    def _end(self, reason):
        specimen, steps, self.job = self.job.specimen, self.job.steps_at(self.tally.cycles), None
        self._log(events.Outcome(specimen.number, specimen.label, reason, steps))


def scheduled(campaign, lot, stations, risks=None):
    """The campaign's record, once it has ended."""
    assert all(len(specimen.steps) == 1 for specimen in campaign.queue)
    loop, record = VirtualLoop(), Record(risks=risks)

    async def run():
        def log(event):
            record.take(event)
            if isinstance(event, events.Outcome):
                scheduler.wake()

        clock = VirtualClock(loop, {})
        workers = [_Station(str(number), lot, clock, log) for number in range(stations)]
        scheduler = Scheduler(campaign, campaign.queue, record, workers, log)
        await scheduler.run()

    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.run(run())
    return record
