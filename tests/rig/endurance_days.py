"""One seeded day on endurance stations, checked against the simulator's truth."""

import asyncio
import math
import random
from collections import Counter
from contextlib import suppress

from rig import events
from rig.kinds.endurance.simulator import FREE_COUNTER, NO_RELAY, NO_RUNNING_INPUT, PLAIN_RELAY, PLC_RELAY
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from simulators.machine import WATCHDOG_S
from simulators.quirks import Quirks
from tests.rig.lab import in_lab
from tests.samples import endurance

POLL_S, STEP = 0.3, 60
STOPS_WITHIN_S = 1.5
# Each with the keys of its [cycle], and one count in its unit.
METERS = [
    ('life_unit = "seconds"\nresolution = 0.5', "seconds", 0.5),
    ('life_unit = "hours"\nresolution = 0.0005', "hours", 0.0005),
    ("per_hour = 7200", "cycles", 1),
    ("per_hour = 18000", "cycles", 1),
]


def live_an_endurance_day(folder, seed):
    chance = random.Random(f"endurance {seed}")
    cycle, unit, each = chance.choice(METERS)
    relay, shared = chance.choice([PLC_RELAY] * 4 + [PLAIN_RELAY, NO_RELAY]), chance.random() < 0.4
    extras = [] if relay == NO_RELAY else [FREE_COUNTER, NO_RUNNING_INPUT]
    devices = (relay, "waveshare-digital", *(name for name in extras if chance.random() < 0.35))
    profiles = [[(480, 2 * STEP)], [(520, 2 * STEP)]] if shared else [[(480, STEP), (520, STEP)]] * 2
    text = endurance([[(stress, round(n * each, 6)) for stress, n in one] for one in profiles], 2, cycle, unit)
    lives = [chance.randint(1, 2 * STEP) if chance.random() < 0.75 else math.inf for _ in range(4)]
    day = EnduranceDay(chance, devices, shared)
    layout = {
        "by_hand": relay == NO_RELAY or chance.random() < 0.3,
        "shared_cabinet": shared,
        "framing": chance.choice(["rtu", "tcp"]),
        "quirks": Quirks(),
    }

    def as_wired(bench):
        return f"poll_s = {POLL_S}\n" + bench.replace("\nserial = ", "\nbaud = 115200\nserial = ")

    in_lab(folder, text, lives, chance.choice([2, 3]), as_wired, devices=devices, **layout)(day.live)
    return day


class EnduranceDay:
    def __init__(self, chance, devices, shared):
        self.chance, self.devices, self.shared = chance, devices, shared
        self.has_watchdog, self.has_relay = PLC_RELAY in devices, NO_RELAY not in devices
        self.happened = Counter([*devices, *["shared"] * shared])
        self.must_rest = {}  # by station, from when
        self.stalled = set()  # the ids of specimens that ended, or were stopped, before a stall could show

    async def live(self, lab):
        self.lab = lab
        await lab.until(lambda: len(lab.controller.workers) == len(lab.names))
        async with asyncio.timeout(7200), asyncio.TaskGroup() as group:
            watch = group.create_task(self.watch())
            for _ in range(8):
                await self.attend(self.chance.uniform(1, 25))
                if not lab.task.done():
                    await self.chance.choice(self.mishaps())(self.chance.choice(lab.names))
            while not lab.task.done():
                await self.attend(5)
            watch.cancel()
        lab.task.result()
        self.check_the_lives()

    def mishaps(self):
        switched = [self.hold, self.hold, self.open_guard, self.lose_power, self.stall] * self.has_relay
        return [self.kill, self.silence, self.knock, self.low_stress, *switched, *[self.weld] * self.has_watchdog]

    def tell(self, name, message):
        with suppress(Refused):
            if not self.lab.controller.desk.closed:
                self.lab.controller.workers[name].tell(message)

    async def attend(self, seconds):
        """As a technician, who can see whether a specimen is broken."""
        lab = self.lab
        for _ in range(math.ceil(seconds / 0.7)):
            await asyncio.sleep(0.7)
            for name, worker in list(lab.controller.workers.items()):
                station, machine = worker.station, lab.machine(name)
                if station.phase == "waiting":
                    self.tell(name, Confirm("tester"))
                elif station.phase in ("held", "fault") and not station.unreachable:
                    self.must_rest.pop(name, None)
                    if station.job and station.job.started and not station.job.ending and machine.specimen.broken:
                        self.happened["left to a person"] += 1
                        self.tell(name, Remove("tester", "it has failed", broken=True))
                    else:
                        self.tell(name, Resume("tester"))

    async def watch(self):
        lab, loop = self.lab, asyncio.get_running_loop()
        while True:
            await asyncio.sleep(0.1)
            for name in lab.names:
                machine, worker = lab.machine(name), lab.controller.workers.get(name)
                if loop.time() > self.must_rest.get(name, math.inf):
                    assert not machine.relay_closed, f"{name} runs when it should be at rest"
                if lab.killed or worker is None:
                    continue
                station = worker.station
                if machine.running and station.phase == "running":
                    assert machine.stress == station.job.stress, f"{name} has another stress than its step's"
                if self.shared and station.prompt and station.prompt.job == "mount":
                    assert not any(lab.machine(other).running for other in lab.names), "a live cabinet is to be opened"

    def rests_within(self, name, seconds):
        self.must_rest.setdefault(name, asyncio.get_running_loop().time() + seconds)

    async def meanwhile(self, name, attribute, seconds, value=True):
        self.happened[attribute] += self.lab.machine(name).running
        setattr(self.lab.machine(name), attribute, value)
        await asyncio.sleep(seconds)
        setattr(self.lab.machine(name), attribute, False)

    async def hold(self, name):
        self.happened["hold"] += 1
        self.tell(name, Hold("tester", "to look"))
        self.rests_within(name, STOPS_WITHIN_S)
        await asyncio.sleep(4)

    async def weld(self, name):
        """It ignores the stop, so only the withheld heartbeat can open its relay."""
        self.tell(name, Hold("tester", "to look"))
        self.rests_within(name, WATCHDOG_S + STOPS_WITHIN_S)
        await self.meanwhile(name, "ignores_stops", WATCHDOG_S + 3)

    async def trouble(self, name, attribute, seconds, value=True):
        was_running = self.lab.station(name).phase == "running"
        await self.meanwhile(name, attribute, seconds, value)
        if was_running and self.lab.station(name).phase != "starting":
            assert not self.lab.machine(name).relay_closed, f"{name} was not stopped by {attribute}"

    async def open_guard(self, name):
        await self.trouble(name, "guard_open", 3)

    async def lose_power(self, name):
        await self.trouble(name, "power_lost", 14)

    async def low_stress(self, name):
        if self.lab.machine(name).source:
            await self.trouble(name, "stress_error", 4, -0.1)

    async def stall(self, name):
        specimen = self.lab.machine(name).specimen
        if self.lab.station(name).phase == "running":
            await self.trouble(name, "counter_stalled", 14)
            if not self.lab.station(name).fault or specimen.broken:
                self.stalled.add(id(specimen))

    async def knock(self, name):
        await self.meanwhile(name, "switch_knocked", 0.4)

    async def silence(self, name):
        self.happened["silence"] += 1
        devices = self.lab.bench.devices_of(name)
        for device in devices:
            device.silent = True
        await asyncio.sleep(seconds := self.chance.choice([0.4, 9]))
        if self.has_watchdog and seconds > WATCHDOG_S:
            assert not self.lab.machine(name).running
        for device in devices:
            device.silent = False

    async def kill(self, _):
        lab = self.lab
        self.happened["kill"] += 1
        lab.kill()
        await asyncio.sleep(seconds := self.chance.choice([0.5, 3, 20]))
        if self.has_watchdog and seconds > WATCHDOG_S:
            assert not any(lab.machine(name).running for name in lab.names)
        self.must_rest.clear()
        if not lab.journal(events.CampaignEnded):
            lab.start()
            await lab.until(lambda: len(lab.controller.workers) == len(lab.names) or lab.task.done())
        else:
            lab.task = asyncio.create_task(asyncio.sleep(0))

    def check_the_lives(self):
        lab = self.lab
        outcomes = lab.journal(events.Outcome)
        assert sorted(each.number for each in outcomes) == [1, 2, 3, 4]
        # A counter that no failure stops is read up to a poll late, or two beside a lost reply.
        late = math.ceil(1.5 * lab.files[0].campaign.cycle.per_second) * (FREE_COUNTER in self.devices)
        for outcome in outcomes:
            specimen = lab.lot.taken[outcome.number]
            certain, more = (sum(getattr(step, key) for step in outcome.steps) for key in ("cycles", "uncounted"))
            assert outcome.failed == specimen.broken, (outcome, specimen)
            assert certain <= specimen.cycles + late * outcome.failed, f"a count was invented: {outcome}, {specimen}"
            if id(specimen) not in self.stalled:
                assert specimen.cycles <= certain + more, f"a count was lost: {outcome}, {specimen}"
            self.happened["interval" if more else "exact" if certain == specimen.cycles else "near"] += 1
        assert not any(lab.machine(name).running for name in lab.names)
