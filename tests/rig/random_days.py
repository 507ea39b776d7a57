"""One seeded day in a lab of untidy machines, checked against the simulator's truth."""

import math
import random

from rig.kinds.pressure.simulator import RING_PLCS
from rig.kinds.workshop import LOAD_CELL, T7_COUNTER, T7_DAQ
from rig.simulation.bench import COUNTERS, DRIVES, NO_DRIVE, PLCS
from simulators.quirks import Quirks
from tests.rig.calm_days import CalmDay, CrowdedDay
from tests.rig.lab import in_lab
from tests.rig.measured_day import ABOVE_MM, DRIFT, MeasuredDay
from tests.rig.rough_day import RoughDay
from tests.rig.served_days import CalmServedDay, RoughServedDay
from tests.rig.served_lab import ServedLab
from tests.samples import bending, criterion, pressure


def live_a_day(folder, seed):
    """Returns the day, once it has passed every check."""
    chance = random.Random(seed)
    kind = (RoughDay, RoughDay, CalmDay, CrowdedDay)[seed // 2 % 4]
    is_crowded = kind is CrowdedDay
    is_bending = bool(seed % 2) or is_crowded
    stations = chance.choice([3, 3, 4, 4, 4, 6]) if is_crowded else 2
    specimens, step = stations if is_crowded else 4, 150 if is_bending else 3
    steps = [(300, 4 * step)] if is_crowded else [(300, step), (200, step), (250, step)]
    text = (bending if is_bending else pressure)(steps, specimens=specimens)
    longest = sum(cycles for _, cycles in steps)
    lives = [chance.randint(1, longest) if chance.random() < 0.7 else math.inf for _ in range(specimens)]
    devices, layout = draw_bench(chance, is_bending, stations, may_lack_a_drive=not is_crowded)
    day = kind(chance, devices, is_bending, specimens)
    return lived(day, folder, text, lives, stations=stations, **layout)


def live_a_served_day(folder, seed):
    """The same under rig serve, while campaigns come and go."""
    chance, is_bending = random.Random(f"served {seed}"), bool(seed % 2)
    kind = (RoughServedDay, CalmServedDay)[seed // 2 % 2]
    step = 150 if is_bending else 3
    lives = [math.inf, *(chance.randint(1, 3 * step) if chance.random() < 0.7 else math.inf for _ in range(20))]
    devices, layout = draw_bench(chance, is_bending, 2)
    day = kind(chance, devices, is_bending, step)
    return lived(day, folder, day.text([(400, step)], 1), lives, stations=day.bench_size, kind=ServedLab, **layout)


def live_a_measured_day(folder, seed):
    """A rough day with channels, a criterion, and each cycle from a PLC's ring or a stream."""
    chance, is_bending = random.Random(f"measured {seed}"), bool(seed % 2)
    step = 600 if is_bending else 14
    lives = [chance.randint(step // 2, 2 * step) if chance.random() < 0.8 else math.inf for _ in range(4)]
    devices, layout = draw_bench(chance, is_bending, 2)
    if is_bending:
        devices += (*chance.choice([(), (T7_DAQ,), (T7_DAQ,), (T7_COUNTER,)]), *[LOAD_CELL] * (chance.random() < 0.5))
        text = bending([(250, step), (300, step)], 4) + criterion(f"drift_percent = {DRIFT}", settle=30, baseline=60)
    else:
        devices = (chance.choice([*RING_PLCS, *RING_PLCS, *PLCS]), *devices[1:])
        text = pressure([(250, step), (300, step)], 4) + criterion(f"above = {ABOVE_MM}", settle=0)
    return lived(MeasuredDay(chance, devices, is_bending, 4), folder, text, lives, stations=2, **layout)


def lived(day, folder, text, lives, **layout):
    quirks = vars(layout["quirks"])
    day.happened.update([type(day).__name__, *(name for name in quirks if quirks[name] != vars(Quirks())[name])])
    in_lab(folder, text, lives, edit_bench=as_wired, devices=day.devices, **layout)(day.live)
    return day


def draw_bench(chance, is_bending, stations_per_line, may_lack_a_drive=True):
    extras = ["waveshare-digital", "waveshare-analog", *([] if is_bending else ["keller-30", "alicat"])]
    makes = [[*DRIVES, *[NO_DRIVE] * may_lack_a_drive], [*COUNTERS]] if is_bending else [[*PLCS]]
    devices = (*map(chance.choice, makes), *(each for each in extras if chance.random() < 0.3))
    framing = chance.choice(["rtu", "rtu", "ascii", "tcp", "tcp"])
    return devices, {
        "by_hand": NO_DRIVE in devices or chance.random() < 0.5,
        "shared_cabinet": chance.random() < 0.5,
        "framing": framing,
        "quirks": draw_quirks(chance, is_bending, NO_DRIVE not in devices, framing),
        "stations_per_line": stations_per_line,
    }


def draw_quirks(chance, is_bending, has_drive, framing):
    gateway_s = chance.choice([None, 0.05, 0.3, 0.3]) if framing == "tcp" else None
    if not is_bending:
        leak, glitch = chance.choice([0, 20]), chance.choice([0, 0.53, 1.7])
        return Quirks(gateway_s=gateway_s, leak_kpa_per_s=leak, glitch_every_s=glitch)
    return Quirks(
        refresh_s=chance.choice([0, 0.05, 0.1, 0.23]),
        bounce_s=chance.choice([0, 0.05, 0.2]),
        slip=chance.choice([0, 0.02, 0.05]),
        ramp_s=chance.choice([0.5, 0.5, 0.5, 0.5, 2, 2, 10]),
        skew_s=chance.choice([0, 0.05, 0.3, 0.5, -0.1, -0.5]),
        break_trips_drive=has_drive and chance.random() < 0.4,
        gateway_s=gateway_s,
        bus_watchdog=has_drive and chance.random() < 0.4,
    )


def as_wired(bench):
    """At about the speed of the lab's simulated ports."""
    return "poll_s = 0.3\n" + bench.replace("\nserial = ", "\nbaud = 115200\nserial = ")
