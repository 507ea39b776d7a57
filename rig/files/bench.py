"""The bench file: the links, and the stations with their devices and limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self, get_args

from pydantic import Field, model_validator

from analysis.errors import InputError, nearest_hint
from drivers.profile import Profile, built_in_profiles
from rig.files.channels import DAQ, find_channel
from rig.files.instruments import channels_of, misfit_channel
from rig.files.limits import Quantity
from rig.files.links import Link
from rig.files.thousands import spelling_of
from rig.files.toml import Name, Positive, parse_toml, read_toml_text, validate
from rig.kinds.bending.keys import BendingStation as BendingStation
from rig.kinds.bending.keys import Weights as Weights
from rig.kinds.keys import Fitted as Fitted
from rig.kinds.known import KINDS, Rig, Stations, kind_of
from rig.kinds.known import BenchStation as BenchStation
from rig.kinds.pressure.keys import PressureStation as PressureStation

MAX_STATIONS = 256
_HIGHEST_CUB5_UNIT = 99


class Bench(Stations):
    name: Name | None = None  # among benches that share a server
    poll_s: Annotated[Positive, Field(ge=0.01, le=10)] = 0.2
    sample_s: Positive = 60.0
    simulated: Annotated[bool, Field(strict=True)] = False
    link: dict[str, Link] = Field(min_length=1)

    @property
    def stations(self) -> dict[str, BenchStation]:
        return {station.name: station for station in self._every_station()}

    def stations_for(self, rig: Rig) -> list[str]:
        return [station.name for station in getattr(self, KINDS[rig].heading)]

    @property
    def cabinets(self) -> dict[str, str]:
        """Of the stations that have one."""
        return {each.name: its for each in self._every_station() if (its := kind_of(each).cabinet(each))}

    def links_of(self, names: Iterable[str], *, with_instruments: bool = True) -> set[str]:
        stations = self.stations
        devices = (fitted for name in names for fitted in stations[name].devices())
        return {fitted.address.link for fitted in devices if with_instruments or not fitted.is_instrument}

    def _every_station(self) -> list[BenchStation]:
        return [station for kind in KINDS.values() for station in getattr(self, kind.heading)]

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not 1 <= len(every := self._every_station()) <= MAX_STATIONS:
            headings = " or ".join(f"[[{kind.heading}]]" for kind in KINDS.values())
            raise ValueError(f"a bench has from 1 to {MAX_STATIONS} stations, each headed {headings}.")
        if not self.simulated and any(each.role == "simulated-hands" for one in every for each in one.devices()):
            raise ValueError("simulated_hands is only on simulated machines. Put simulated = true at the top.")
        _refuse_twins([(station.name.casefold(), f"station '{station.name}'") for station in every], "name")
        _refuse_twins([(link.identity, f"link.{name}") for name, link in self.link.items()], "port")
        for kind in KINDS.values():
            if why := kind.misfit_bench(getattr(self, kind.heading)):
                raise ValueError(why)
        own: list[tuple[object, str]] = []
        shared: dict[object, str] = {}
        for station in every:
            names = [
                (each.name, f"station '{station.name}', interlock {n}") for n, each in enumerate(station.interlocks, 1)
            ]
            _refuse_twins([*names], "name")
            for fitted in station.devices():
                device, place = fitted.address, f"station '{station.name}', {fitted.key}"
                if device.link not in self.link:
                    raise ValueError(
                        f"{place}: there is no link '{device.link}'. {nearest_hint(device.link, self.link)}"
                    )
                if fitted.is_instrument:  # any station may read it, but a T7 has one stream
                    own += [((device.link, DAQ), place)] * (fitted.key == DAQ)
                elif not fitted.may_be_shared:
                    own.append((fitted.terminal, place))
                elif fitted.role != "sensor":  # one sensor may give both pressure and temperature
                    shared[fitted.terminal] = place
        _refuse_twins([*own, *shared.items()], "link, unit and channel")
        return self


def _refuse_twins(entries: list[tuple[object, str]], what: str) -> None:
    seen: dict[object, str] = {}
    for key, place in entries:
        if key in seen:
            raise ValueError(f"{seen[key]} and {place} have the same {what}. Give each its own.")
        seen[key] = place


@dataclass(frozen=True)
class BenchFile:
    source: str
    text: str
    bench: Bench
    profiles: dict[str, Profile]


def read_bench(path: Path) -> BenchFile:
    text = read_toml_text(path)
    spelling_of(text, path).checked(path)
    return parse_bench(text, str(path))


def recorded_bench(text: str, source: str) -> BenchFile:
    """From a journal, which has not the files of its profiles."""
    return BenchFile(source, text, validate(Bench, parse_toml(text, source), source), {})


def read_profile(path: Path) -> Profile:
    return validate(Profile, parse_toml(read_toml_text(path), path), path)


def parse_bench(text: str, source: str) -> BenchFile:
    bench = validate(Bench, parse_toml(text, source), source)
    profiles = dict(built_in_profiles())
    first_at: dict[tuple[str, int | str], tuple[str, str]] = {}
    for station in bench.stations.values():
        for fitted in station.devices():
            device, place = fitted.address, f"station '{station.name}', {fitted.key}"
            if (
                device.profile.lower().endswith(".toml")
                and device.profile.isprintable()
                and device.profile not in profiles
            ):
                profiles[device.profile] = read_profile(Path(source).parent / device.profile)
            if fault := _misfit(fitted, profiles, bench.link[device.link]):
                raise InputError(f"{source}: {place}: {fault}")
            # A lab's own PLC may play several parts, each by a profile. A bought device is one thing.
            other_profile, other_place = first_at.setdefault((device.link, device.unit), (device.profile, place))
            pair = {other_profile, device.profile}
            if pair <= built_in_profiles().keys() and len({profiles[each].part_of or each for each in pair}) > 1:
                raise InputError(
                    f"{source}: {other_place} and {place} have the same link and unit number. Give each its own."
                )
        if fault := _unmeasured(station, profiles):
            raise InputError(f"{source}: station '{station.name}': {fault}")
    return BenchFile(source, text, bench, profiles)


def _misfit(fitted: Fitted, profiles: dict[str, Profile], link: Link) -> str | None:
    key, role, device = fitted
    profile = profiles.get(device.profile)
    if profile and fitted.is_instrument:
        role = profile.role
    if profile and profile.streams and link.framing != "tcp":
        return f"a T7 speaks Modbus TCP, and link.{device.link} does not. Give it a link of its own, with its host."
    if profile and {profile.role, role} == {"sensor", "analog-input"}:
        return (
            "a sensor has its own scale. Take out span." if role != "sensor" else "it needs span, as [0, 150]. Add it."
        )
    if profile is None or profile.role != role:
        hint = nearest_hint(device.profile, [name for name, each in profiles.items() if each.role == role])
        return f"'{device.profile}' is not a {role} profile. {hint}"
    if device.channel > profile.channels:
        return f"there is no channel {device.channel}. Give one from 1 to {profile.channels}."
    if (
        role == "sensor"
        and not fitted.is_instrument
        and (signal := "temperature_c" if key == "temperature" else "pressure_kpa") not in profile.signals
    ):
        return f"'{device.profile}' has no {signal}. Use another sensor."
    if profile.protocol != "modbus" and link.framing != "text":
        return 'it does not speak Modbus. Put it on a link of its own, with framing = "text".'
    if profile.protocol == "modbus" and link.framing == "text":
        return f"it speaks Modbus, and link.{device.link} has the framing 'text'. Put it on another link."
    if "card_fitted" in profile.signals and "watchdog_s" not in profile.signals and link.framing != "tcp":
        return f"'{device.profile}' is for an Ethernet card, and link.{device.link} is not Modbus TCP. Change either."
    if isinstance(device.unit, str) != (profile.protocol == "alicat"):
        return (
            'an Alicat goes by its letter. Give unit = "A".' if profile.protocol == "alicat" else "give a unit number."
        )
    if profile.protocol == "cub5" and int(device.unit) > _HIGHEST_CUB5_UNIT:
        return f"a CUB5 has no unit {device.unit}. Give one from 0 to {_HIGHEST_CUB5_UNIT}."
    if device.unit == 0 and link.framing in ("rtu", "ascii"):
        return "on a serial line unit 0 means every device. Give the device's own."
    return None


def _unmeasured(station: BenchStation, profiles: dict[str, Profile]) -> str | None:
    """What the station relies on, and has no device to read."""
    kind = kind_of(station)
    if fault := kind.lacking(station, profiles) or misfit_channel(station, profiles):
        return fault
    channels = channels_of(station, profiles)
    for limit in station.limits:
        if not find_channel(channels, limit.on):
            is_known = limit.on in get_args(Quantity) or not channels
            mend = "Take it out." if is_known else nearest_hint(limit.on, [each.column for each in channels])
            return f"limits: nothing on it measures {limit.on}, so that limit could never act. {mend}"
    return None
