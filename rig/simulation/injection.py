"""The quirks and faults that rig simulate can give its machines, as they are typed."""

import asyncio
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from analysis.errors import InputError, nearest_hint
from rig.kinds.known import KINDS
from rig.kinds.workshop import Quirk, simulator_of
from rig.simulation.bench import SimulatedBench
from simulators.machine import SimulatedMachine
from simulators.quirks import Quirks

_LOOK_EVERY_S = 0.02
_OF_ANY_KIND = {"gateway": Quirk("gateway_s", 0.3, most=10)}
_SILENCE = "silence"


def quirks_of(typed: Sequence[str], rig: str, framing: str) -> Quirks:
    quirks, ours = Quirks(), {**simulator_of(KINDS[rig]).quirks, **_OF_ANY_KIND}
    whose = {name: kind.rig for kind in KINDS.values() for name in simulator_of(kind).quirks}
    for text in typed:
        name, has_value, value = (part.strip() for part in text.partition("="))
        place = f"--quirk {text}"
        if name in whose.keys() - ours.keys():
            raise InputError(f"{place}: it is a quirk of {whose[name]} machines. Leave it out.")
        if (quirk := ours.get(name)) is None:
            raise InputError(f"{place}: there is no such quirk. {nearest_hint(name, ours)}")
        if name == "gateway" and framing != "tcp":
            raise InputError(f"{place}: a gateway speaks Modbus TCP. Give --link tcp.")
        if has_value and quirk.usual is True:
            raise InputError(f"{place}: it takes no value. Give --quirk {name}.")
        number = _number(value) if has_value else quirk.usual
        if number is None or not quirk.least <= number <= quirk.most:
            raise InputError(
                f"{place}: give a number from {quirk.least:g} to {quirk.most:g}, as {name}={quirk.usual:g}."
            )
        change: dict[str, Any] = {quirk.field: number}
        quirks = replace(quirks, **change)
    return quirks


@dataclass(frozen=True)
class Injection:
    machine: SimulatedMachine
    after_s: float  # from its first start
    for_s: float | None
    switch: Callable[[bool], None]

    async def run(self) -> None:
        while not self.machine.running:
            await asyncio.sleep(_LOOK_EVERY_S)
        await asyncio.sleep(self.after_s)
        self.switch(True)
        if self.for_s is not None:
            await asyncio.sleep(self.for_s)
            self.switch(False)


def injection_of(text: str, bench: SimulatedBench) -> Injection:
    place, parts = f"--fault {text}", [part.strip() for part in text.split(":")]
    times = [number for part in parts[2:] if (number := _number(part)) is not None and number >= 0]
    if len(parts) not in (3, 4) or len(times) != len(parts) - 2:
        raise InputError(
            f"{place}: give STATION:FAULT:AFTER or STATION:FAULT:AFTER:FOR, in seconds, as RB1:knock:5:0.4."
        )
    names = {name.casefold(): name for name in bench.machines}
    if (station := names.get(parts[0].casefold())) is None:
        raise InputError(f"{place}: there is no station '{parts[0]}'. {nearest_hint(parts[0], bench.machines)}")
    machine, what = bench.machines[station], parts[1]
    known = [_SILENCE, *bench.simulator.faults]
    if what not in known:
        raise InputError(f"{place}: {station} can have no fault '{what}'. {nearest_hint(what, known)}")

    def switch(on: bool) -> None:
        machine.catch_up()
        if what == _SILENCE:
            for device in bench.devices_of(station):
                device.silent = on
        else:
            attribute, value = bench.simulator.faults[what]
            setattr(machine, attribute, value if on else False)
        machine.catch_up()

    return Injection(machine, times[0], times[1] if len(times) > 1 else None, switch)


def _number(text: str) -> float | None:
    return float(text.replace(",", ".")) if re.fullmatch(r"-?[0-9]{1,9}([.,][0-9]+)?", text) else None
