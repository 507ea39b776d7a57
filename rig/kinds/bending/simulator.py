"""Simulated bending stations."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rig.kinds.workshop import HEADROOM, INPUT_MODULES, NO_DRIVE, Quirk, Simulator, Workshop
from simulators import counters, drives
from simulators.bending import ARM_MM, COAST_S, RATED_HZ, BendingMachine
from simulators.loads import Hands, LoadActuator
from simulators.modbus import ServedDevice

# The first of each is the default.
DRIVES: dict[str, Callable[[BendingMachine], ServedDevice]] = {
    "delta-vfd-b": drives.DeltaVfdB,
    "delta-vfd-e": drives.DeltaVfdE,
    "delta-ms300": drives.DeltaMs300,
    "weg-cfw500": drives.WegCfw500,
    "gs2": drives.Gs2,
    "gs4": drives.Gs4,
}
COUNTERS: dict[str, Callable[[BendingMachine], ServedDevice]] = {
    "autonics-ct": counters.AutonicsCt,
    "red-lion-paxi": counters.RedLionPaxi,
    "red-lion-cub5": counters.RedLionCub5,
}
_RAMP_THAT_FITS_S = 10  # the usual stop_within_s


def add_line(shop: Workshop, link: str, numbers: range) -> None:
    layout, rpm = shop.layout, shop.campaign.cycle.speed_rpm
    drive, counter = layout.one_of(*DRIVES, NO_DRIVE), layout.one_of(*COUNTERS)
    for number in numbers:
        machine = BendingMachine(shop.lot, shop.now, rpm, ideal=layout.ideal, quirks=shop.quirks)
        station: dict[str, Any] = {
            "max_rpm": HEADROOM * rpm,
            "max_stress_mpa": shop.limit_kpa / 1000,
            "loading": "four-point",
            "arm_mm": ARM_MM,
            "coast_s": COAST_S,
        }
        if shop.quirks.ramp_s > _RAMP_THAT_FITS_S:
            station["stop_within_s"] = 3 * shop.quirks.ramp_s
        if drive == NO_DRIVE:
            machine.command_hz, machine.watchdog_s = RATED_HZ, 0
            station["run_without_watchdog"] = "it is started and stopped by hand"
        else:
            station |= {"rated_rpm": rpm, "rated_hz": RATED_HZ}
            station["drive"] = shop.attach(link, DRIVES[drive](machine), drive)
            shop.lines[link].listeners += [machine] * shop.quirks.bus_watchdog
        station["counter"] = shop.attach(link, COUNTERS[counter](machine), counter)
        station["simulated_hands"] = shop.attach(link, Hands(machine), "simulated-hands")
        if layout.by_hand is False:
            station["actuator"] = shop.attach(link, LoadActuator(machine), "rig-load-actuator")
            station["max_force_n"] = 1e7
        else:
            station["weights"] = {"lever_ratio": 10, "max_kg": 1e6}
        is_tripped = partial(getattr, machine, "switch_tripped")
        station |= shop.inputs(link, machine, is_tripped, switch_needed=counter != "autonics-ct")
        shop.add(number, machine, station)


SIMULATOR = Simulator(
    prefix="RB",
    devices=(*DRIVES, NO_DRIVE, *COUNTERS, *INPUT_MODULES),
    add_line=add_line,
    quirks={
        "stale": Quirk("refresh_s", 0.1),
        "bounce": Quirk("bounce_s", 0.1),
        "slip": Quirk("slip", 0.04, most=0.5),
        "ramp": Quirk("ramp_s", 10.0, 0.1, 60),
        "skew": Quirk("skew_s", 0.3, -2, 2),
        "break-trips-drive": Quirk("break_trips_drive", True),
        "bus-watchdog": Quirk("bus_watchdog", True),
    },
    faults={
        "knock": ("switch_knocked", True),
        "switch-glitch": ("switch_glitches", True),
        "ignore-stop": ("ignores_stops", True),
    },
)
