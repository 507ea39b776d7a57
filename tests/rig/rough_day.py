"""A day of random commands, faults and crashes, checked against the simulator's truth."""

import asyncio
from collections import Counter, defaultdict
from contextlib import suppress

from rig import events
from rig.journal import queries
from rig.record import stations_of
from rig.report.verify import by_itself
from rig.simulation.bench import NO_DRIVE
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from rig.station.state import AT_REST, Station
from simulators.bending import COAST_S
from simulators.machine import WATCHDOG_S

MOVES = 70


class RoughDay:
    ends_within_s = 400

    def __init__(self, chance, devices, is_bending, specimens):
        self.chance, self.devices, self.is_bending, self.specimens = chance, devices, is_bending, specimens
        self.unsound, self.longest_unread_s = set(), defaultdict(float)  # by station
        self.happened = Counter()
        self.wrongs = []
        self.leave = {}  # by station: a person has let it start, and nothing has taken that back
        self.count_at_start = {}
        self.miscounted, self.started_at_keypad, self.untimed = set(), set(), set()  # specimens, by id
        self.switch_played = set()
        self.faults_standing = self.stops_awaited = 0
        self.at_keypad = False

    async def live(self, lab):
        self.lab = lab
        for name in lab.names:
            self.watch(name)
        await lab.until_phase("waiting")
        await self.happen()
        await self.finish()
        self.check()

    async def happen(self):
        lab = self.lab
        self.noisy = self.chance.random() < 0.5
        for line in lab.bench.lines.values():
            line.chance, line.late_s = self.chance, self.chance.choice([0.6, 1.2, 2.5])
            line.noise = 0.02 * self.noisy
            line.echo = line.framing != "tcp" and self.chance.random() < 0.2
        moves = self.moves()
        for _ in range(MOVES):
            await asyncio.sleep(self.chance.choice([0.003, 0.02, 0.3, 1.0, 2.0]))
            if lab.killed:
                await self.outage()
            elif not lab.task.done() and lab.controller.workers:
                (move,) = self.chance.choices(list(moves), list(moves.values()))
                await move(self.chance.choice(self.stations()))

    def moves(self):
        return {self.command: 70, self.rig_fault: 10, self.line_fault: 6, self.counter_fault: 12, self.crash: 6}

    def stations(self):
        """Those that things may happen to."""
        return self.lab.names

    def watch(self, name):
        """Hooks on the simulated machine itself, so that they take nothing on the controller's word."""
        machine = self.lab.bench.machines[name]
        start, stop = machine.start, machine.stop

        def driven():
            return machine.run_command if self.is_bending else machine.cycling

        def started():
            before = driven()
            start()
            if driven() and not before and not self.at_keypad:
                self.count_at_start[name] = machine.count
                self.expect(self.leave.get(name), f"{name} started without a person's leave")
                self.expect(machine.watchdog_s or NO_DRIVE in self.devices, f"{name} started without its watchdog")

        def stopped(*fault, coast=False):
            if driven() and (coast or any(fault)):  # and so not by a command
                self.leave[name] = False
            stop(*fault, **({"coast": coast} if self.is_bending else {}))

        machine.start, machine.stop = started, stopped

    def expect(self, holds, otherwise):
        if not holds:
            self.wrongs.append(otherwise)

    def tell(self, name, command):
        worker = self.lab.controller.workers[name]
        with suppress(Refused):
            worker.tell(command)
            if isinstance(command, Confirm | Resume):
                self.leave[name] = True
            elif isinstance(command, Hold):
                self.leave[name] = False
                self.stops_awaited += 1
                worker.result().add_done_callback(lambda result: self.check_stop(name, result.result()))

    def check_stop(self, name, station):
        self.stops_awaited -= 1
        self.expect(not (station.is_at_rest and self.lab.machine(name).running), f"{name} ran on after its stop")

    def attend(self, name):
        """As an honest technician would, who can see whether the specimen is broken."""
        machine, station = self.lab.machine(name), self.lab.station(name)
        if station.phase == "waiting":
            self.tell(name, Confirm("tester"))
        elif station.phase in ("held", "fault"):
            machine.switch_knocked = False
            broken = station.has_started and machine.specimen.broken
            self.tell(name, Remove("tester", broken=True) if broken else Resume("tester"))

    async def command(self, name):
        roll = self.chance.random()
        if roll < 0.92:
            self.attend(name)
        elif roll < 0.985:
            self.tell(name, Hold("tester", "why not"))
        elif not self.lab.machine(name).specimen.broken:
            self.tell(name, Remove("tester"))

    def for_a_while(self, thing, attribute, value, machine=None):
        def put(value):
            if machine:
                machine.catch_up()
            setattr(thing, attribute, value)
            if machine:
                machine.catch_up()

        def mend():
            put(before)
            self.faults_standing -= 1

        if (before := getattr(thing, attribute)) != value:
            self.happened[attribute] += 1
            self.faults_standing += 1
            put(value)
            asyncio.get_running_loop().call_later(self.chance.uniform(0.1, 8), mend)

    async def rig_fault(self, name):
        machine, station = self.lab.machine(name), self.lab.station(name)
        at_rest = station.phase in AT_REST and not machine.running
        kinds = (
            ["guard", "trip", "knock", "knock", "keypad", "keypad", "switch glitch", "switch glitch"]
            if self.is_bending
            else ["door", "air", "valve", "sensor", "leak", "choked vent"]
        )
        match kind := self.chance.choice([*kinds, "coolant", "watchdog", "clock"]):
            case "guard" if "waveshare-digital" in self.devices or NO_DRIVE not in self.devices:
                self.for_a_while(machine, "guard_open", True, machine)
            case "trip" if NO_DRIVE not in self.devices:
                machine.trip(3)
            case "knock" if at_rest or (station.unreachable and not machine.running):
                machine.switch_knocked = True
            case "switch glitch" if not machine.switch_glitches:
                self.switch_played.add(id(machine.specimen))
                machine.switch_glitches = True
                later = asyncio.get_running_loop().call_later
                later(self.chance.uniform(0.02, 0.4), setattr, machine, "switch_glitches", False)
            case "choked vent":
                self.for_a_while(machine, "unvented_share", 0.47, machine)
            case "keypad" if at_rest and station.has_started and self.may_use_keypad(machine):
                self.use_keypad(machine)
            case "door" | "air" | "valve" | "sensor":
                attribute = {"door": "door_open", "air": "supply_low", "valve": "valve_stuck"}.get(
                    kind, "sensor_failed"
                )
                self.for_a_while(machine, attribute, True, machine)
            case "leak" if machine.cycling:
                machine.leak_kpa_per_s = self.chance.choice([5, 500])
            case "coolant":
                self.for_a_while(machine, "coolant_flow", 0, machine)
            case "watchdog" if station.phase in ("waiting", "held") and self.may_turn_off_watchdog(machine):
                self.for_a_while(machine, "watchdog_s", 0, machine)
            case "clock":
                self.lab.wall_clock_step_s += (step_s := self.chance.choice([-3600, -20, 20, 3600]))
                if step_s < 0 and NO_DRIVE in self.devices:  # then nothing bounds what it ran in an outage
                    self.untimed |= {id(each.specimen) for each in self.lab.bench.machines.values()}
            case _:
                return
        self.happened[kind] += kind in ("trip", "knock", "leak", "clock", "switch glitch")

    def use_keypad(self, machine):
        self.happened["keypad"] += 1
        self.started_at_keypad.add(id(machine.specimen))
        machine.feed_watchdog()
        self.at_keypad = True
        machine.start()
        self.at_keypad = False

    def may_use_keypad(self, machine):
        guarded = machine.watchdog_s or NO_DRIVE in self.devices
        return guarded and not self.stops_awaited and id(machine.specimen) not in self.miscounted

    def may_turn_off_watchdog(self, machine):
        return NO_DRIVE not in self.devices and not machine.running

    async def line_fault(self, _):
        line = self.chance.choice(list(self.lab.bench.lines.values()))
        device = self.chance.choice(list(line.units.values()))
        match self.chance.choice(["silent", "silent", "refusing", "unplugged", "dead peer"]):
            case "silent":
                self.for_a_while(device, "silent", True)
            case "refusing":
                self.for_a_while(device, "refuses_with", 4)
            case "unplugged":
                self.for_a_while(line, "unplugged", True)
            case _:
                self.happened["dead peer"] += 1
                line.epoch += 1
                self.noisy = True

    async def counter_fault(self, name):
        """Only of the kinds that docs/safety.md says can be noticed."""
        machine, station = self.lab.machine(name), self.lab.station(name)
        specimen = machine.specimen
        if not station.has_started or id(specimen) in self.miscounted | self.started_at_keypad:
            return
        kinds = ["reset", "stall", "inhibited"] * 4 + ["jump"] if self.is_bending else ["PLC restart"]
        kind, left = self.chance.choice(kinds), specimen.life - specimen.cycles
        if kind == "PLC restart" and self.may_restart(station, machine):
            self.leave[name] = False
            machine.restart()
            await asyncio.sleep(1)
        elif kind == "inhibited" and left > 30 and self.is_watched(station, machine):  # it outlasts the coasting
            machine.switch_knocked = True
            await asyncio.sleep(self.chance.uniform(0.45, 0.9))
            self.lab.machine(name).switch_knocked = False
            await asyncio.sleep(4)  # until its lost cycles are in the journal
        elif kind == "reset" and left < self.count_at_start.get(name, 0):  # it cannot pass its old value unseen
            machine.count = 0
        elif kind == "jump":
            machine.count += 700_000
        elif kind == "stall" and left > 90 and self.is_watched(station, machine):
            machine.counted_share = 0
            await asyncio.sleep(2.5)
            self.lab.machine(name).counted_share = 1
        else:
            return
        self.happened[f"counter {kind}"] += 1
        self.miscounted.add(id(specimen))

    def is_quiet(self):
        answering = not any(worker.station.failed_polls for worker in self.lab.controller.workers.values())
        return answering and not (self.noisy or self.faults_standing or self.lab.writes_left)

    def is_watched(self, station, machine):
        at_speed = round(machine.output_hz, 6) == 60 and machine.run_command and not machine.specimen.broken
        steady = at_speed and station.pace and station.phase == "running" and not machine.switch_glitches
        return self.is_quiet() and steady and station.job.step_end - machine.specimen.cycles > 20

    def may_restart(self, station, machine):
        """A count that comes back as it was last read shows no loss."""
        return self.is_quiet() and machine.cycling and station.phase == "running" and station.tally.counter

    async def crash(self, _):
        lab = self.lab
        if self.chance.random() < 0.8:
            lab.writes_left = self.chance.choice([1, 2, 3, 4, self.chance.randint(1, 40)])
            self.attend(self.chance.choice(self.stations()))  # which brings on writes that matter
            return
        self.happened["shutdown"] += 1
        lab.writes_left, self.stops_awaited = 0, self.stops_awaited + 1
        lab.controller.interrupt("going home")
        await lab.task
        self.stops_awaited -= 1
        for name in set(lab.names) - set(lab.controller.not_confirmed_stopped):
            self.expect(not lab.machine(name).running, f"{name} ran on after the shutdown")
        await self.outage()

    async def outage(self):
        lab, away_s = self.lab, self.chance.choice([0.1, 2, 4, 8, 30])
        self.happened["crash"] += lab.killed
        self.stops_awaited = 0
        for name in self.stations():
            if self.is_bending and self.chance.random() < 0.3:
                self.meddle_unwatched(name)
        await asyncio.sleep(away_s)
        for name in lab.names:
            machine = lab.machine(name)
            if away_s > WATCHDOG_S + COAST_S and NO_DRIVE not in self.devices:
                on_its_ramp = self.is_bending and not machine.run_command and away_s < machine.quirks.ramp_s
                self.expect(on_its_ramp or not machine.running, f"{name} ran on past its watchdog")
            # One found running is taken up. So may one be whose hold died with the controller, unanswered.
            self.leave[name] = machine.running
        lab.start()

    def meddle_unwatched(self, name):
        machine, station = self.lab.machine(name), self.journalled()[name]
        if station.has_started and station.phase in AT_REST and self.may_use_keypad(machine):
            self.use_keypad(machine)

    def journalled(self):
        with self.lab.database.session() as session:
            return defaultdict(Station, stations_of(queries.entries(session, 1)))

    async def finish(self):
        lab = self.lab
        lab.writes_left = 0
        if lab.killed:
            await self.outage()
        for line in lab.bench.lines.values():
            line.noise = 0
        deadline = asyncio.get_running_loop().time() + self.ends_within_s
        while not self.is_over():
            assert asyncio.get_running_loop().time() < deadline, "the campaign never ended"
            for name in lab.controller.workers if not lab.controller.desk.closed else ():
                self.attend(name)
                self.press_start_again(name)
            await asyncio.sleep(0.3)
        lab.task.result()

    def is_over(self):
        return self.lab.task.done()

    def press_start_again(self, name):
        """A machine's own switch does nothing if it is pressed during a knock. The simulated hands press only once."""
        station = self.lab.station(name)
        if station.phase == "starting" and station.prompt and self.lab.controller.clock.now() > station.since + 30:
            self.tell(name, Hold("tester", "it did not start"))

    def check(self):
        assert [each.faults for each in by_itself(self.lab.database, None) if each.faults] == []
        lab = self.lab
        assert not self.wrongs, self.wrongs
        self.journal = lab.journal()
        outcomes = [event for event in self.journal if isinstance(event, events.Outcome)]
        assert sorted(outcome.number for outcome in outcomes) == list(range(1, self.specimens + 1)), "not each once"
        for outcome in outcomes:
            self.check_life(outcome, lab.lot.taken.get(outcome.number))
        self.check_nothing_is_left()

    def check_life(self, outcome, truth):
        certain, uncounted = (sum(getattr(s, part) for s in outcome.steps) for part in ("cycles", "uncounted"))
        assert certain <= (truth.cycles if truth else 0) <= certain + uncounted, f"wrong life: {outcome}, {truth}"
        assert (
            not uncounted or id(truth) in self.miscounted | self.started_at_keypad | self.untimed | self.switch_played
        ), f"needless interval: {outcome}, {truth}"
        assert outcome.failed == bool(truth and truth.broken), f"wrong outcome: {outcome}, {truth}"
        self.happened["interval" if uncounted else "exact"] += 1

    def check_nothing_is_left(self):
        assert not any(self.lab.machine(name).running for name in self.lab.names), "left running"
        assert not any(station.job for station in self.journalled().values()), "left mounted"
