"""A lab for tests: the real controller on a simulated bench, polling steadily on a virtual clock."""

import asyncio
from contextlib import suppress

from rig import events
from rig.control.clock import Clock
from rig.control.controller import Controller
from rig.control.startup import Enrolment
from rig.control.wiring import Wiring
from rig.files.bench import parse_bench
from rig.files.campaign import parse_campaign
from rig.journal import queries
from rig.journal.database import Database
from rig.simulation.bench import Layout, SimulatedBench
from rig.station.messages import Confirm, Resume
from simulators.specimens import Lot
from simulators.virtual_time import VirtualLoop
from simulators.wires import InProcessPort


class SteadyClock(Clock):
    """Skips no poll. Once `dead`, nothing more reaches the journal."""

    dead = False

    def utc(self):
        return 1e9 + self.now()

    async def tick(self):
        await asyncio.sleep(1)

    async def offload(self, blocking):
        await asyncio.sleep(0.002)
        return [] if self.dead else blocking()


class SlowPort(InProcessPort):
    """Requests take time, so that commands can land in the middle of them."""

    dead = False

    async def send(self, frame):
        await asyncio.sleep(0.004)
        await super().send(b"" if self.dead else frame)
        await asyncio.sleep(0.004)


class Lab:
    def __init__(self, database, text, lives, layout, edit_bench):
        self.database, self.edit_bench = database, edit_bench
        self.files = [parse_campaign(text, "campaign.toml")]
        self.lot = Lot(lives)
        campaign = self.files[0].campaign
        self.bench = SimulatedBench(campaign, campaign.queue, self.lot, layout, asyncio.get_running_loop().time)
        self.names = list(self.bench.machines)
        self.first = self.names[0]

    def start(self):
        text = self.bench.file_text({line: {"serial": line} for line in self.bench.lines}, 5)
        self._ports = {line: SlowPort(units, "rtu") for line, units in self.bench.lines.items()}
        self._clock = SteadyClock()
        wiring = Wiring(parse_bench(self.edit_bench(text), "bench.toml"), self._ports)
        self.controller = Controller(self.database, wiring, self._clock)
        self.task = asyncio.create_task(self.controller.run([Enrolment(f, f.campaign.queue) for f in self.files]))

    def kill(self):
        """As SIGKILL would: from this instant nothing reaches the machines or the journal."""
        for part in (self._clock, *self._ports.values()):
            part.dead = True
        self.task.cancel()

    def machine(self, name=None):
        machine = self.bench.machines[name or self.first]
        machine.catch_up()
        return machine

    def device(self, unit):
        return self.bench.lines["line1"][unit]

    def station(self, name=None):
        return self.controller.workers[name or self.first].station

    async def give(self, command, name=None):
        return await self.controller.desk.give(command, name or self.first)

    async def until(self, condition, within_s=600):
        async with asyncio.timeout(within_s):
            while not condition():
                if self.task.done():
                    self.task.result()
                await asyncio.sleep(0.05)

    async def until_phase(self, phase, name=None):
        await self.until(lambda: self.controller.workers and self.station(name).phase == phase)

    async def confirm(self, name=None, **values):
        await self.until_phase("waiting", name)
        return await self.give(Confirm("tester", **values), name)

    async def finish(self, resume=False):
        """Confirm every prompt until the campaign ends."""
        async with asyncio.timeout(3600):
            while not self.task.done():
                for name, worker in self.controller.workers.items():
                    phase = worker.station.phase
                    if self.controller.desk.closed or worker.station.unreachable:
                        continue
                    if phase == "waiting":
                        worker.tell(Confirm("tester"))
                    elif resume and phase in ("held", "fault"):
                        self.controller.workers[name].tell(Resume("tester"))
                await asyncio.sleep(0.3)
        self.task.result()

    def journal(self, kind=events.Event, campaign_id=1):
        with self.database.session() as session:
            return [entry.event for entry in queries.entries(session, campaign_id) if isinstance(entry.event, kind)]

    def lives(self):
        outcomes = sorted(self.journal(events.Outcome), key=lambda outcome: outcome.number)
        return [(outcome.reason, sum(step.cycles for step in outcome.steps)) for outcome in outcomes]


def in_lab(folder, text, lives=(), stations=1, edit_bench=str, start=True, **layout):
    """Decorates an async scenario, and runs it at once."""

    def play(scenario):
        async def main(database):
            lab = Lab(database, text, lives, Layout(stations, **layout), edit_bench)
            if start:
                lab.start()
            try:
                await scenario(lab)
            finally:
                lab.kill()
                with suppress(asyncio.CancelledError, Exception):
                    await lab.task

        with (
            Database(str(folder / "lab.db"), create=True, durable=False) as database,
            asyncio.Runner(loop_factory=VirtualLoop) as runner,
        ):
            runner.run(main(database))

    return play
