"""A lab for tests: the real controller on a simulated bench, polling steadily on a virtual clock."""

import asyncio
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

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

IS_WRITE = {
    "rtu": lambda frame: frame[1] > 4,
    "tcp": lambda frame: frame[7] > 4,
    "ascii": lambda frame: int(frame[3:5], 16) > 4,
    "text": lambda frame: b"RA" in frame or b"S" in frame,
}


class SteadyClock(Clock):
    """Skips no poll. Once `dead`, nothing more reaches the journal."""

    dead = False

    def __init__(self, lab):
        self.lab = lab

    def utc(self):
        return 1e9 + self.now() + self.lab.wall_clock_step_s

    async def tick(self):
        await asyncio.sleep(1)

    async def offload(self, blocking):
        await asyncio.sleep(0.002)
        while self.lab.disk_hung and not self.dead:
            await asyncio.sleep(1)
        batch = getattr(getattr(blocking, "func", None), "__self__", None)
        with self.lab.writing() if getattr(batch, "entries", None) and not self.dead else nullcontext():
            return [] if self.dead else blocking()


class SlowPort(InProcessPort):
    """Requests take time, so that commands can land between them."""

    dead = False

    def __init__(self, line, lab):
        super().__init__(line)
        self.lab, self.is_write = lab, IS_WRITE[line.framing]

    async def send(self, frame):
        with self.lab.writing() if self.is_write(frame) and not self.dead else nullcontext():
            await super().send(b"" if self.dead else frame)
        await asyncio.sleep(0.008)


class Lab:
    bench_path = "bench.toml"

    def __init__(self, database, text, lives, layout, edit_bench):
        self.database, self.edit_bench = database, edit_bench
        self.files = [parse_campaign(text, "campaign.toml")]
        self.lot = Lot(lives)
        campaign = self.files[0].campaign
        self.bench = SimulatedBench(campaign, campaign.queue, self.lot, layout, asyncio.get_running_loop().time)
        self.names = list(self.bench.machines)
        self.first = self.names[0]
        self.wall_clock_step_s = 0
        self.disk_hung = False
        self.writes_left = 0  # the controller is killed at this many more starts and ends of writes

    def bench_text(self):
        links = {name: {"host" if line.framing == "tcp" else "serial": name} for name, line in self.bench.lines.items()}
        return self.bench.file_text(links, 5)

    def start(self):
        self._ports = {name: SlowPort(line, self) for name, line in self.bench.lines.items()}
        self._clock = SteadyClock(self)
        self.killed = False
        self.wiring = wiring = Wiring(parse_bench(self.edit_bench(self.bench_text()), self.bench_path), self._ports)
        self.controller = Controller(self.database, wiring, self._clock)
        self.task = asyncio.create_task(self.control())

    def control(self):
        return self.controller.run([Enrolment(f, f.campaign.queue) for f in self.files])

    def kill(self):
        """As SIGKILL would: from this instant nothing reaches the machines or the journal."""
        for part in (self._clock, *self._ports.values()):
            part.dead = True
        self.killed = True
        self.task.cancel()

    @contextmanager
    def writing(self):
        """To a device or to the journal."""
        self._maybe_die()
        yield
        self._maybe_die()

    def _maybe_die(self):
        if self.writes_left == 1:
            self.kill()
        self.writes_left = max(self.writes_left - 1, 0)

    def machine(self, name=None):
        machine = self.bench.machines[name or self.first]
        machine.catch_up()
        return machine

    def device(self, unit):
        return self.bench.lines["line1"].units[unit]

    def fitted(self, kind):
        """The first simulated device of this class."""
        return next(
            each for line in self.bench.lines.values() for each in line.units.values() if isinstance(each, kind)
        )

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


@cache
def empty_journal():
    with TemporaryDirectory() as folder:
        Database(f"{folder}/empty.db", create=True).close()
        return Path(folder, "empty.db").read_bytes()


def in_lab(folder, text, lives=(), stations=1, edit_bench=str, start=True, location=None, kind=Lab, **layout):
    """Decorates an async scenario, and runs it at once."""

    def play(scenario):
        async def main(database):
            lab = kind(database, text, lives, Layout(stations, **layout), edit_bench)
            lab.folder, lab.bench_path = folder, str(folder / lab.bench_path)
            if start:
                lab.start()
            try:
                await scenario(lab)
            finally:
                lab.kill()
                with suppress(asyncio.CancelledError, Exception):
                    await lab.task

        (folder / "lab.db").write_bytes(empty_journal())
        with (
            Database(location or str(folder / "lab.db"), create=True, durable=False) as database,
            asyncio.Runner(loop_factory=VirtualLoop) as runner,
        ):
            runner.run(main(database))

    return play
