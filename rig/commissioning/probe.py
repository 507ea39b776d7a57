"""Reads every device of a bench, writes to none, and says what is likely to be wrong."""

import asyncio
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from drivers.device import Device, Inspected
from drivers.errors import BadReply, DriverError, LinkError, NoReply, NotReady, Refusal
from rig.commissioning.drive_status import contradiction
from rig.commissioning.line_load import ANY_CYCLE
from rig.commissioning.search import other_settings, other_units
from rig.control.acquisition.instruments import sensors_of
from rig.control.wiring import Wiring
from rig.files.bench import BenchStation, Fitted

_TRIES = 2
_PLAUSIBLE_BELOW = {"count": 1e8, "pressure_kpa": 1e6, "peak_kpa": 1e6, "force_n": 1e6, "temperature_c": 1e4}


@dataclass
class DeviceFindings:
    station: str
    device: str
    link: str
    unit: int | str
    profile: str
    signals: dict[str, Inspected] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    answered: bool = False


@dataclass
class LinkFindings:
    name: str
    port: str
    framing: str
    settings: str | None
    echo: bool = False
    problems: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)


@dataclass
class StationFindings:
    name: str
    watchdog_s: float | None = None  # None if it could not be read, or will not do
    standing: str | None = None
    problems: list[str] = field(default_factory=list)


@dataclass
class Findings:
    links: list[LinkFindings]
    devices: list[DeviceFindings]
    stations: list[StationFindings]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def problems(self) -> list[str]:
        return [
            *(f"link.{link.name}: {each}" for link in self.links for each in link.problems),
            *(f"{device.station}, {device.device}: {each}" for device in self.devices for each in device.problems),
            *(f"{station.name}: {each}" for station in self.stations for each in station.problems),
        ]


async def probe(
    wiring: Wiring, *, every_unit: bool = False, progress: Callable[[str], None] = lambda _: None
) -> Findings:
    bench = wiring.file.bench
    fitted = [
        (station, each)
        for station in bench.stations.values()
        for each in station.devices()
        if each.role != "simulated-hands"
    ]
    devices = [
        (each, DeviceFindings(station.name, each.key, each.address.link, each.address.unit, each.address.profile))
        for station, each in fitted
    ]
    try:
        links = await asyncio.gather(
            *(
                _probe_link(wiring, name, [pair for pair in devices if pair[1].link == name], every_unit, progress)
                for name in bench.link
            )
        )
        unsound = {found.station for _, found in devices if not found.answered}
        stations = [
            StationFindings(name) if name in unsound else await _probe_station(wiring, station)
            for name, station in bench.stations.items()
        ]
    finally:
        await wiring.close()
    return Findings(list(links), [found for _, found in devices], stations)


async def _probe_link(
    wiring: Wiring,
    name: str,
    devices: list[tuple[Fitted, DeviceFindings]],
    every_unit: bool,
    progress: Callable[[str], None],
) -> LinkFindings:
    link, line = wiring.file.bench.link[name], wiring.lines[name]
    port = link.serial or f"{link.host}:{link.port}"
    found = LinkFindings(name, port, link.framing, link.settings if link.serial else None)
    try:
        await line.port.open()
    except LinkError as error:
        found.problems.append(f"{error}.")
        return found
    for fitted, findings in devices:
        await _probe_device(wiring.device(fitted), findings)
    found.echo = line.echoes
    if line.echoes:
        found.advice.append("The adapter echoes each request. rig allows for that; other programs may not.")
    silent = [(fitted, findings) for fitted, findings in devices if not findings.answered]
    # One search does for each profile, since it asks the same question of the same units.
    for profile, fitted in {findings.profile: fitted for fitted, findings in silent}.items():
        progress(f"link.{name}: no answer from a {profile}. Trying other units and settings...")
        units = await other_units(wiring, fitted, {each.unit for _, each in devices}, every_unit)
        other = None if units else await other_settings(wiring, fitted)
        for findings in (findings for _, findings in silent if findings.profile == profile):
            findings.advice.append(_why_silent(units, other, alone=len(silent) < len(devices), searched=every_unit))
    return found


def _why_silent(units: list[int | str], other: str | None, *, alone: bool, searched: bool) -> str:
    if units:
        named = ", ".join(map(str, units))
        return f"A device that is not in the bench file answers as unit {named}. The unit number is likely wrong."
    if other:
        return f"It answers with {other}. Set that on the link, or change the device."
    further = "" if searched else " --scan tries every unit number."
    if alone:
        return f"Others on its link answer. Check its power, its wiring, its unit number and line settings.{further}"
    return f"Nothing on this link answers. Check the power, the port, and that A and B are not swapped.{further}"


async def _probe_device(device: Device, found: DeviceFindings) -> None:
    for name in device.signals:
        try:
            found.signals[name] = await _inspect(device, name)
        except NotReady as error:
            found.answered = True
            found.problems.append(f"{name}: {_why(device, error)}")
            mend = "It may be another model, or the profile's addresses may count from 1 and not from 0."
            mend = _try_instead(device, name) or mend
            found.advice += [mend] if isinstance(error, Refusal) and mend not in found.advice else []
        except LinkError as error:
            found.problems.append(_why(device, error))
            if isinstance(error, BadReply):
                found.advice.append(
                    "Check the baud rate, parity and termination, and that no two units share a number."
                )
            return
        else:
            found.answered = True
    found.problems += _implausible(device, found.signals)
    count = found.signals.get("count")
    if count and count.swapped is not None and 0 < count.swapped < 0x10000 <= count.value and not found.problems:
        found.advice.append(f"If its display shows {count.swapped:.0f}, change word_order in its profile.")
    if not found.problems:
        await _probe_status(device, found)


async def _probe_status(device: Device, found: DeviceFindings) -> None:
    """What no one signal shows."""
    try:
        if device.profile.role == "regulator":
            await device.read(*device.signals)  # which heeds its flags
        elif device.profile.role == "drive" and (doubt := await contradiction(device)):
            found.problems.append(doubt.problem)
            general = f"Compare {doubt.signal} in its profile with the drive's manual."
            found.advice.append(_try_instead(device, doubt.signal) or general)
    except DriverError as error:
        found.problems.append(_why(device, error))


def _why(device: Device, error: DriverError) -> str:
    return f"{str(error).removeprefix(f'{device.name}: ')}."


def _try_instead(device: Device, signal: str) -> str | None:
    advice = device.profile.signal_advice.get(signal)
    return advice and f"{advice}, under [signals] in a profile that extends this one (docs/links.md)."


async def _inspect(device: Device, name: str) -> Inspected:
    for _ in range(_TRIES - 1):
        try:
            return await device.inspect(name)
        except (NoReply, BadReply):
            continue
    return await device.inspect(name)


def _implausible(device: Device, signals: dict[str, Inspected]) -> Iterator[str]:
    for name, signal in signals.items():
        if not math.isfinite(signal.value):
            yield f"{name} reads {signal.value}, which is a sensor fault."
        elif name in _PLAUSIBLE_BELOW and not _is_plausible(device, name, signal.value):
            mended = signal.swapped is not None and _is_plausible(device, name, signal.swapped)
            mend = f"The other way round, its words give {signal.swapped:.10g}: change word_order in its profile."
            yield f"{name} cannot be {signal.value:.10g}. {mend if mended else 'Check its address and type.'}"


def _is_plausible(device: Device, name: str, value: float) -> bool:
    if name == "count":
        return 0 <= value <= min(device.profile.full_scale, _PLAUSIBLE_BELOW[name])
    return value == 0 or 1e-12 < abs(value) < _PLAUSIBLE_BELOW[name]


async def _probe_station(wiring: Wiring, station: BenchStation) -> StationFindings:
    found, machine = StationFindings(station.name), wiring.machine(station.name, ANY_CYCLE)
    try:
        found.watchdog_s = await machine.check_watchdog()
    except DriverError as error:
        found.problems.append(f"{error}.")
    try:
        await machine.check_inputs()
        reading = await machine.look()
    except DriverError as error:
        found.problems.append(f"{error}.")
        return found
    signs = [
        "MOVING" if reading.moving else "at rest",
        f"count {reading.count:,}",
        "it shows a break" if reading.broken else "no break",
        None if reading.temperature_c is None else f"{reading.temperature_c:.1f} °C",
        reading.trouble,
    ]
    units = {each.name: each.unit for each in station.channels}
    for sensor in (each for its in sensors_of(wiring, station).values() for each in its):
        try:
            await sensor.gauge.check_range()
            signs.append(f"{sensor.name} {await sensor.read():.5g} {units[sensor.name]}".strip())
        except DriverError as error:
            found.problems.append(f"{error}.")
    found.standing = "; ".join(filter(None, signs))
    return found
