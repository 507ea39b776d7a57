"""Looks for a silent device under other unit numbers and line settings, on its own link and with reads alone."""

import string
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from drivers.errors import LinkError, NotReady
from rig.control.wiring import Wiring
from rig.files.bench import Fitted
from rig.files.links import Link

_SEARCH_TIMEOUT_S = 0.15
_USUAL_UNITS = (*range(1, 17), 247)
_USUAL_BAUDS = (9600, 19200, 38400, 4800, 115200)
# Framing, data bits and parity. A receiver takes two stop bits for one.
_MODBUS_FORMATS = (
    ("rtu", 8, "none"),
    ("rtu", 8, "even"),
    ("rtu", 8, "odd"),
    ("ascii", 7, "none"),
    ("ascii", 7, "even"),
)
_TEXT_FORMATS = (("text", 7, "odd"), ("text", 8, "none"))


async def other_units(wiring: Wiring, fitted: Fitted, known: Collection[int | str], every: bool) -> list[int | str]:
    protocol = wiring.file.profiles[fitted.address.profile].protocol
    units: Collection[int | str]
    if protocol == "alicat":
        units = string.ascii_uppercase
    elif protocol == "cub5":
        units = range(100 if every else 17)
    else:
        units = range(1, 255) if every else _USUAL_UNITS
    line = wiring.lines[fitted.address.link]
    usual_s, line.timeout_s = line.timeout_s, min(line.timeout_s, _SEARCH_TIMEOUT_S)
    try:
        return [unit for unit in units if unit not in known and await _answers(wiring, _as_unit(fitted, unit))]
    finally:
        line.timeout_s = usual_s


async def other_settings(wiring: Wiring, fitted: Fitted) -> str | None:
    """The keys of the link with which the device answers, as they are written in a bench file."""
    name, file = fitted.address.link, wiring.file
    link = file.bench.link[name]
    await wiring.lines[name].port.close()
    for changes in _settings_to_try(link):
        other = link.model_copy(update={"timeout_s": min(link.timeout_s, _SEARCH_TIMEOUT_S), **changes})
        trial = Wiring(replace(file, bench=file.bench.model_copy(update={"link": {name: other}})))
        try:
            if await _answers(trial, fitted):
                keys = [(key.removeprefix("given_"), value) for key, value in changes.items()]
                changed = [f"{key} = {value!r}" for key, value in keys if getattr(link, key) != value]
                return ", ".join(changed).replace("'", '"') or None
        finally:
            await trial.close()
    return None


def _settings_to_try(link: Link) -> Iterator[dict[str, Any]]:
    framings = [] if link.framing == "text" else ["rtu", "ascii", *(["tcp"] if link.host else [])]
    yield from ({"given_framing": framing} for framing in framings if framing != link.framing)
    if link.serial:
        for framing, data_bits, parity in _TEXT_FORMATS if link.framing == "text" else _MODBUS_FORMATS:
            for baud in _USUAL_BAUDS:
                yield {"given_framing": framing, "baud": baud, "data_bits": data_bits, "parity": parity}


def _as_unit(fitted: Fitted, unit: int | str) -> Fitted:
    return fitted._replace(address=fitted.address.model_copy(update={"unit": unit}))


async def _answers(wiring: Wiring, fitted: Fitted) -> bool:
    """As a device of its kind would. A refusal is some other device."""
    device = wiring.device(fitted)
    try:
        await device.inspect(next(iter(device.signals)))
    except (LinkError, NotReady):
        return False
    return True
