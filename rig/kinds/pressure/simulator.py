"""Simulated pressure channels."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rig.files.channels import PRESSURE
from rig.kinds.workshop import GAUGE, GAUGE_FAULTS, INPUT_MODULES, Quirk, Simulator, Workshop
from simulators import instruments, pressure_plc
from simulators.modbus import ServedDevice
from simulators.pressure import PressureChannel

# The first is the default.
PLCS: dict[str, Callable[[Sequence[PressureChannel]], ServedDevice]] = {
    "rig-pressure-plc": pressure_plc.PressurePlc,
    "logo-8": pressure_plc.PressurePlc,
    "click": pressure_plc.Click,
    "openplc": pressure_plc.OpenPlc,
}
RING_PLCS: dict[str, Callable[[Sequence[PressureChannel]], ServedDevice]] = {
    "rig-pressure-plc-ring": partial(pressure_plc.PressurePlc, has_ring=True),
    "click-ring": partial(pressure_plc.Click, has_ring=True),
    "openplc-ring": partial(pressure_plc.OpenPlc, has_ring=True),
}
_HIGHEST_KPA = 1e8  # what the PLC's setpoint register holds, with room to spare


def add_line(shop: Workshop, link: str, numbers: range) -> None:
    layout, channels = shop.layout, [PressureChannel(shop.lot, shop.now, shop.quirks) for _ in numbers]
    makes = RING_PLCS | PLCS if layout.ring or shop.is_needed(PRESSURE) else PLCS | RING_PLCS
    plc = shop.attach(link, makes[make := layout.one_of(*makes)](channels), make)
    for index, (number, channel) in enumerate(zip(numbers, channels, strict=True), start=1):
        station: dict[str, Any] = {
            "max_pressure_kpa": min(shop.limit_kpa, _HIGHEST_KPA),
            "regulator": "manual" if layout.by_hand else "plc",
            "cabinet": link if layout.shared_cabinet else shop.name(number),
            "plc": plc | {"channel": index},
        }
        if "keller-30" in layout.devices:
            keller = shop.attach(link, instruments.Keller30(channel), "keller-30")
            station |= {"transmitter": keller, "temperature": keller}
        if "alicat" in layout.devices:
            alicat = shop.attach(link, instruments.Alicat(channel), "alicat")
            station |= {"regulator": "remote", "remote_regulator": alicat | {"units": "bar"}}
        station |= shop.inputs(link, channel)
        shop.fit_gauge(link, channel, station)
        shop.add(number, channel, station)


SIMULATOR = Simulator(
    prefix="PC",
    devices=(*PLCS, *RING_PLCS, "keller-30", "alicat", *INPUT_MODULES, GAUGE),
    add_line=add_line,
    quirks={
        "leak": Quirk("leak_kpa_per_s", 5.0, most=1e6),
        "glitch": Quirk("glitch_every_s", 1.0, 0.1, 3600),
        "slow-plc": Quirk("plc_slowness", 2.5, 0.1, 10),
    },
    faults={"dead-sensor": ("sensor_failed", True), "choked-vent": ("unvented_share", 0.47), **GAUGE_FAULTS},
)
