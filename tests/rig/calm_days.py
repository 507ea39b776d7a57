"""Days on which some machines are sound throughout. Those must show no fault, and must not go unread."""

import asyncio
import math

from rig import events
from rig.commissioning.line_load import UNREAD_AT_MOST_S, unread_beside_dead_s
from rig.journal import queries
from rig.simulation.bench import NO_DRIVE
from rig.station.messages import Hold
from rig.station.state import Station, apply
from simulators.bending import COAST_S
from simulators.counters import _Counter
from simulators.machine import WATCHDOG_S
from tests.rig.lab import IS_WRITE
from tests.rig.rough_day import RoughDay

LOSSES_APART_S = 4


def now():
    return asyncio.get_running_loop().time()


class CalmDay(RoughDay):
    """Nothing is wrong but a lost frame now and then, and a journal that is locked for a few seconds."""

    async def happen(self):
        for line in self.lab.bench.lines.values():
            self.lose_frames(line)
        for _ in range(40):
            await asyncio.sleep(self.chance.choice([0.003, 0.02, 0.3, 1.0, 2.0]))
            if self.lab.task.done() or self.lab.controller.desk.closed:
                return
            name, roll = self.chance.choice(self.stations()), self.chance.random()
            if roll < 0.03:
                await self.lock_the_journal()
            elif roll < 0.1 and self.lab.station(name).phase == "running":
                self.tell(name, Hold("tester", "why not"))
            else:
                await self.routine(name)

    async def routine(self, name):
        self.attend(name)

    async def lock_the_journal(self):
        self.happened["journal locked"] += 1
        self.lab.disk_hung = True
        self.attend(self.chance.choice(self.stations()))
        await asyncio.sleep(4.5)
        self.lab.disk_hung = False
        await asyncio.sleep(1.5)

    def lose_frames(self, line):
        self.lost_at = -math.inf

        def loses(frame):
            likely = 0.3 if IS_WRITE[line.framing](frame) and self.is_bending else 0.01
            if now() < self.lost_at + LOSSES_APART_S or self.chance.random() > likely:
                return False
            self.lost_at = now()
            self.happened["lost frame"] += 1
            return True

        line.loses = loses

    def watch(self, name):
        """Also times the reads of its counter while it turns."""
        super().watch(name)
        machine, last = self.lab.bench.machines[name], [None]
        for counter in (each for each in self.lab.bench.devices_of(name) if isinstance(each, _Counter)):

            def shown(show=counter._shown):
                count = show()
                if last[0] is not None:
                    self.longest_unread_s[name] = max(self.longest_unread_s[name], now() - last[0])
                last[0] = now() if machine.run_command else None
                return count

            counter._shown = shown

    def check(self):
        super().check()
        self.check_the_sound()

    def check_the_sound(self):
        # Past the aim only where rig check says so, and then no further than it says.
        allowed_s = max([UNREAD_AT_MOST_S, *unread_beside_dead_s(self.lab.wiring.file).values()])
        with self.lab.database.session() as session:
            entries = queries.news(session, 0)
        for name in set(self.lab.names) - self.unsound:
            station = Station()
            for campaign_id, event in ((e.campaign_id, e.event) for e in entries if e.station == name):
                if self.is_false(name, event):
                    assert self.broke_as_it_was_started_by_hand(campaign_id, station.job), f"false on {name}: {event}"
                station = apply(station, event)
            assert self.longest_unread_s[name] <= allowed_s, f"{name} unread for {self.longest_unread_s[name]:.2f} s"

    def is_false(self, name, event):
        alarm = isinstance(event, events.Faulted | events.LimitPassed | events.CountDoubted)
        return alarm or (isinstance(event, events.Held) and not event.by)

    def broke_as_it_was_started_by_hand(self, campaign_id, job):
        """Before a poll could see it turn, which is just how a person handling it looks."""
        truth = job and self.lab.lot.shelf.get((campaign_id - 1, job.specimen.number))
        return NO_DRIVE in self.devices and truth and truth.broken and truth.cycles - job.cycles_at_start <= 15


class CrowdedDay(CalmDay):
    """Machines on one line die, or ignore their stops, beside at least one that is sound."""

    async def happen(self):
        lab, chance = self.lab, self.chance
        for name in lab.names:
            await lab.until_phase("waiting", name)
            self.attend(name)
        await asyncio.sleep(chance.uniform(1, 6))
        self.unsound = set(chance.sample(lab.names, chance.randint(1, len(lab.names) - 1)))
        apart_s, dead = chance.choice([0, 0, 0.4, 2]), []
        if chance.random() < 0.08:
            await self.ignore_a_stop(min(self.unsound))
            return
        for name in sorted(self.unsound):
            devices = lab.bench.devices_of(name)
            dead += chance.choice([devices, devices, devices[:1], devices[1:2]])
            for device in dead:
                device.silent = True
            self.happened["dead station"] += 1
            await asyncio.sleep(apart_s * chance.random())
        died_at, was_running = now(), [name for name in self.unsound if lab.station(name).phase == "running"]
        await asyncio.sleep(8)
        for name in was_running:
            self.expect(
                lab.station(name).state == "fault", f"{name} is not a fault {now() - died_at:.0f} s after dying"
            )
        await asyncio.sleep(chance.uniform(0, 4))
        for device in dead:
            device.silent = False

    async def ignore_a_stop(self, name):
        machine = self.lab.machine(name)
        if self.lab.station(name).phase != "running":
            return
        self.happened["stop ignored"] += 1
        machine.ignores_stops = True
        self.tell(name, Hold("tester", "why not"))
        await asyncio.sleep(self.lab.controller.workers[name].setup.stop_within_s + WATCHDOG_S + COAST_S + 1)
        fed_by_neighbours = machine.quirks.bus_watchdog
        self.expect(fed_by_neighbours or not self.lab.machine(name).running, f"{name} was kept running by our polls")
        machine.ignores_stops = False
