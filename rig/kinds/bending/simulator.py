"""Simulated bending stations."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from rig.files.channels import DAQ, FORCE
from rig.kinds.workshop import (
    GAUGE,
    GAUGE_FAULTS,
    HEADROOM,
    INPUT_MODULES,
    LOAD_CELL,
    NO_DRIVE,
    T7_COUNTER,
    T7_DAQ,
    Quirk,
    Simulator,
    Workshop,
)
from simulators import counters, drives
from simulators.bending import ARM_MM, COAST_S, RATED_HZ, BendingMachine
from simulators.gauges import Laumas
from simulators.labjack import T7, VOLTS_PER_MM
from simulators.line import SimulatedLine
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
        station |= shop.inputs(
            link, machine, is_tripped, switch_needed=counter != "autonics-ct" or T7_COUNTER in layout.devices
        )
        if LOAD_CELL in layout.devices or (shop.is_needed(FORCE) and "actuator" not in station):
            cell, name = shop.attach(link, Laumas(machine), LOAD_CELL), "cell" if "actuator" in station else FORCE.name
            station["channels"] = [{"name": name, "unit": "N", "device": cell, "gain": 0.1}]
        if {T7_DAQ, T7_COUNTER} & {*layout.devices} or any(each.of != "peak" for each in shop.campaign.failure):
            _fit_t7(shop, f"t7-{number}", machine, station)
        shop.fit_gauge(link, machine, station)
        shop.add(number, machine, station)


def _fit_t7(shop: Workshop, link: str, machine: BendingMachine, station: dict[str, Any]) -> None:
    most_n = shop.limit_kpa / 1000 * math.pi * (shop.campaign.specimen.diameter_mm or 0) ** 3 / 16 / ARM_MM
    t7, machine.shows_cracks = T7(machine, 10 / most_n), True
    shop.lines[link], station[DAQ] = SimulatedLine("tcp", {1: t7}), {"link": link, "unit": 1, "profile": T7_DAQ}
    if T7_COUNTER in shop.layout.devices:
        station["counter"], station["break_switch"]["inhibits_counter"] = dict(station[DAQ]), True
    shop.daqs.append((t7, station[DAQ]))
    deflection = {
        "name": next(iter(shop.gauged), "deflection"),
        "unit": "mm",
        "signal": "ain0",
        "gain": 1 / VOLTS_PER_MM,
    }
    load = {"name": "load", "unit": "N", "signal": "ain1", "gain": float(f"{most_n / 10:.7g}")}
    station["channels"] = [*station.get("channels", ()), deflection | {"device": DAQ}, load | {"device": DAQ}]


SIMULATOR = Simulator(
    prefix="RB",
    devices=(*DRIVES, NO_DRIVE, *COUNTERS, *INPUT_MODULES, GAUGE, LOAD_CELL, T7_DAQ, T7_COUNTER),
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
        "stream-stall": ("stream_stalled", True),
        **GAUGE_FAULTS,
    },
)
