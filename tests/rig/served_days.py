"""Days on which campaigns are submitted, amended, reordered, closed and set aside, at random."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from itertools import groupby

from analysis.errors import InputError
from rig import events
from rig.definition import slots_of
from rig.files.campaign import parse_campaign
from rig.journal import queries
from rig.journal.tables import CommandRow
from rig.record import Record, stations_of
from rig.station.messages import GiveUp, Refused, Resume
from rig.station.state import Station
from tests.rig.calm_days import CalmDay
from tests.rig.rough_day import RoughDay
from tests.samples import bending, pressure

MOST_JOBS, MOST_SPECIMENS = 4, 3
BYSTANDER = "bystander"


class Jobs:
    """What a day gains under rig serve."""

    ends_within_s = 1500

    def __init__(self, chance, devices, is_bending, step):
        super().__init__(chance, devices, is_bending, None)
        self.step, self.jobs, self.out = step, {}, set()
        self.text = bending if is_bending else pressure

    async def live(self, lab):
        self.lab = lab
        for name in lab.names:
            self.watch(name)
        await self.open_the_day()
        self.submit()
        await lab.until(lambda: any(worker.station.prompt for worker in lab.controller.workers.values()))
        await self.happen()
        await self.finish()
        self.check()

    async def open_the_day(self):
        pass

    def stations(self):
        return [name for name in self.lab.names if name not in self.out]

    def submit(self):
        name, step = f"job {len(self.jobs) + 1}", self.step
        self.jobs[name] = (
            [(300, step), (200, step), (250, step)][: self.chance.randint(1, 3)],
            self.chance.randint(1, 2),
        )
        self.lab.submit(self.text(*self.jobs[name]), name, priority=self.chance.choice([0, 0, 1]))

    def amend(self, name):
        steps, specimens = [*self.jobs[name][0]], self.jobs[name][1]
        at = self.chance.randrange(len(steps))
        match self.chance.choice(["specimens", "length", "length", "stress", "step"]):
            case "specimens":
                specimens = self.chance.randint(1, MOST_SPECIMENS)
            case "length":
                steps[at] = steps[at][0], self.chance.randint(self.step // 3, 2 * self.step)
            case "stress":
                steps[at] = self.chance.choice([180, 220, 320]), steps[at][1]
            case _:
                steps = [*steps[:2], (280, self.step)] if len(steps) < 3 else steps[:2]
        self.lab.amend(self.text(steps, specimens), name)
        self.jobs[name] = steps, specimens

    def paperwork(self):
        """None of it needs a controller."""
        name, desk = self.chance.choice(list(self.jobs)), self.lab.desk
        kind = self.chance.choice(["submit"] * 4 + ["amend"] * 6 + ["reorder", "close"])
        with suppress(InputError):
            match kind:
                case "submit" if len(self.jobs) < MOST_JOBS:
                    self.submit()
                case "amend":
                    self.amend(name)
                case "reorder":
                    desk.reorder(name, first=True)
                case "close":
                    desk.close(name, "why not")
                case _:
                    return
            self.happened[kind] += 1

    async def job(self, name):
        roll, worker = self.chance.random(), self.lab.controller.workers[name]
        if roll < 0.7:
            self.paperwork()
        elif roll < 0.92 and worker.campaign_id and not self.lab.machine(name).specimen.broken:
            self.tell(name, GiveUp("tester"))
        elif roll >= 0.92 and not self.lab.writes_left:
            await self.change_service(name)

    async def change_service(self, name):
        back = self.chance.choice(sorted(self.out)) if self.out else None
        if back or len(self.stations()) > 1:
            with suppress(Refused):
                await self.service(back or name, "in-service" if back else "out-of-service")
                await asyncio.sleep(0.1)  # until it is in the journal
                self.happened["out of service"] += not back

    async def service(self, name, verb):
        row = CommandRow(verb=verb, station=name, arguments={"by": "tester", "reason": "why not", "force": False})
        await self.lab.controller.desk.bench_orders.carry_out(row)
        self.out ^= {name}

    def attend(self, name):
        if self.lab.station(name).kept_from and self.chance.random() < 0.2:
            self.tell(name, Resume("tester"))
        else:
            super().attend(name)

    async def outage(self):
        if self.chance.random() < 0.5:
            self.paperwork()
        await super().outage()
        await asyncio.sleep(0)
        self.out = set(self.lab.controller.desk.out_of_service)

    def journalled(self):
        with self.lab.database.session() as session:
            histories = [queries.entries(session, row.id) for row in queries.every_campaign(session)]
        return defaultdict(
            Station, {name: each for one in histories for name, each in stations_of(one).items() if each.job}
        )

    async def finish(self):
        self.lab.writes_left = 0
        if self.lab.killed:
            await self.outage()
        for name in sorted(self.out):
            await self.service(name, "in-service")
        self.looked_at = 0
        await super().finish()

    def is_over(self):
        lab, now = self.lab, asyncio.get_running_loop().time()
        if now > self.looked_at + 3 and not lab.controller.interrupted:
            self.looked_at = now
            with lab.database.session() as session:
                unfinished = [row.name for row in queries.unfinished_campaigns(session)]
            if unfinished == [BYSTANDER]:
                self.close_the_day()
            elif not unfinished:
                lab.controller.interrupt("the day is over")
        return lab.task.done()

    def check(self):
        assert not self.wrongs, self.wrongs
        with self.lab.database.session() as session:
            rows, entries = queries.every_campaign(session), queries.news(session, 0)
        self.journal = [entry.event for entry in entries]
        for row in rows:
            self.check_campaign(row, [entry for entry in entries if entry.campaign_id == row.id])
        holders = {}
        for entry in entries:
            if isinstance(entry.event, events.Lent):
                assert holders.setdefault(entry.station, entry.campaign_id) == entry.campaign_id, "lent twice"
            elif entry.station and entry.campaign_id:
                assert holders.get(entry.station) == entry.campaign_id, f"on another's station: {entry}"
            if isinstance(entry.event, events.Returned):
                del holders[entry.station]
        self.happened["set aside"] += sum(isinstance(event, events.SetAside) for event in self.journal)
        self.check_nothing_is_left()

    def check_campaign(self, row, entries):
        record, shelf = Record.of(entries), self.lab.lot.shelf
        outcomes = [entry.event for entry in entries if isinstance(entry.event, events.Outcome)]
        numbers = sorted(outcome.number for outcome in outcomes)
        run = {number for (lot, number), truth in shelf.items() if lot == row.id - 1 and truth.cycles}
        planned = (
            () if record.closed else (number for number, _ in slots_of(parse_campaign(row.text, "").campaign, record))
        )
        assert len(set(numbers)) == len(numbers) and set(numbers) >= {*run, *planned}, "not each once"
        for outcome in outcomes:
            self.check_life(outcome, shelf.get((row.id - 1, outcome.number)))
            if outcome.reason == "run-out":
                self.check_steps(outcome, record.specimens[outcome.number].steps)

    def check_steps(self, outcome, planned):
        """It ran the steps that it was last given, in their order and in full."""
        stresses = [
            [stress for stress, _ in groupby(step.stress for step in steps)] for steps in (outcome.steps, planned)
        ]
        run, due = (sum(step.cycles for step in steps) for steps in (outcome.steps, planned))
        assert stresses[0] == stresses[1] and run >= due, f"wrong steps: {outcome}, {planned}"


class RoughServedDay(Jobs, RoughDay):
    bench_size = 3

    def moves(self):
        return super().moves() | {self.job: 30}


class CalmServedDay(Jobs, CalmDay):
    """A bystander's specimen runs all day on the first station. No other job may stop it, or keep it unread."""

    bench_size = 4

    async def open_the_day(self):
        lab = self.lab
        lab.submit(self.text([(300, 900_000)], top=f'stations = ["{lab.first}"]'), BYSTANDER)
        await lab.until_phase("waiting")
        self.attend(lab.first)
        await lab.until_phase("running")
        machine, self.is_closing = lab.machine(), False
        stop = machine.stop

        def stopped(*arguments, **options):
            self.expect(self.is_closing, "another job stopped the bystander")
            stop(*arguments, **options)

        machine.stop = stopped

    def stations(self):
        return [name for name in super().stations() if name != self.lab.first]

    async def routine(self, name):
        await (self.job if self.chance.random() < 0.4 else super().routine)(name)

    def is_false(self, name, event):
        """A prompt to mount that is taken back may leave the door open, so those behind it wait for a person."""
        cabinets = list(self.lab.wiring.file.bench.cabinets.values())
        is_behind_a_shared_door = len(set(cabinets)) < len(cabinets) and name != self.lab.first
        return super().is_false(name, event) and not (isinstance(event, events.Held) and is_behind_a_shared_door)

    def close_the_day(self):
        self.is_closing = True
        self.lab.desk.close(BYSTANDER, "the day is over")

    def check(self):
        super().check()
        self.check_the_sound()
        assert len(self.lab.events_of(BYSTANDER, events.Stopping)) == 1, "the bystander was disturbed"
