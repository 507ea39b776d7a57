"""The bench file: the links, and the stations with their devices and limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.errors import InputError, nearest_hint
from drivers.profile import Profile, Role, built_in_profiles
from rig.files.campaign import Rig
from rig.files.toml import Count, Name, Positive, Table, parse_toml, read_toml_text, validate

MAX_STATIONS = 256
_SERIAL_KEYS = {"baud", "parity", "stop_bits"}


class Link(Table):
    """Modbus RTU on a serial port, or Modbus TCP to a host."""

    serial: str | None = Field(None, min_length=1)
    baud: Annotated[Count, Field(ge=300, le=1_000_000)] = 9600
    parity: Literal["none", "even", "odd"] = "none"
    stop_bits: Literal[1, 2] = 2
    host: Name | None = None
    port: Annotated[Count, Field(le=65535)] = 502
    timeout_s: Annotated[Positive, Field(le=10)] = 0.5

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if (self.serial is None) == (self.host is None):
            raise ValueError('give either serial = "/dev/ttyUSB0" (or "COM3"), or host and port.')
        if misplaced := self.model_fields_set & ({"port"} if self.serial else _SERIAL_KEYS):
            raise ValueError(f"'{min(misplaced)}' does not apply to this kind of link. Take it out.")
        return self


class DeviceAddress(Table):
    link: str
    unit: Annotated[int, Field(strict=True, ge=0, le=255)] = 1
    profile: str
    channel: Count = 1


class _Station(Table):
    name: Name
    stop_within_s: Annotated[Positive, Field(le=600)] = 30.0
    run_without_watchdog: Annotated[str, Field(min_length=10)] | None = None


class Weights(Table):
    lever_ratio: Positive
    max_kg: Positive
    smallest_kg: Positive | None = None


class BendingStation(_Station):
    drive: DeviceAddress
    counter: DeviceAddress
    rated_rpm: Positive
    rated_hz: Positive
    max_rpm: Positive
    max_stress_mpa: Positive
    loading: Literal["four-point", "cantilever"]
    arm_mm: Positive
    coast_s: Positive = 10.0
    weights: Weights | None = None
    actuator: DeviceAddress | None = None
    max_force_n: Positive | None = None
    simulated_hands: DeviceAddress | None = None

    @model_validator(mode="after")
    def _has_one_load(self) -> Self:
        if (self.weights is None) == (self.actuator is None):
            raise ValueError("give either weights or actuator, and not both.")
        if self.coast_s >= self.stop_within_s:
            raise ValueError("stop_within_s must be longer than coast_s. Raise it.")
        if self.actuator and self.max_force_n is None:
            raise ValueError("a station with an actuator needs max_force_n. Add it.")
        return self

    def devices(self) -> Iterator[tuple[str, Role, DeviceAddress]]:
        yield "drive", "drive", self.drive
        yield "counter", "counter", self.counter
        if self.actuator:
            yield "actuator", "load-actuator", self.actuator
        if self.simulated_hands:
            yield "simulated_hands", "simulated-hands", self.simulated_hands


class PressureStation(_Station):
    plc: DeviceAddress
    max_pressure_kpa: Positive
    regulator: Literal["manual", "plc"]
    cabinet: Name | None = None

    def devices(self) -> Iterator[tuple[str, Role, DeviceAddress]]:
        yield "plc", "pressure-plc", self.plc

    @property
    def cabinet_name(self) -> str:
        """Unless the file says otherwise, the safe reading is that a PLC's channels share a cabinet."""
        return self.cabinet or f"{self.plc.link}/{self.plc.unit}"


BenchStation = BendingStation | PressureStation


class Bench(Table):
    poll_s: Annotated[Positive, Field(ge=0.01, le=10)] = 0.2
    sample_s: Positive = 60.0
    simulated: Annotated[bool, Field(strict=True)] = False
    link: dict[str, Link] = Field(min_length=1)
    bending: tuple[BendingStation, ...] = ()
    pressure: tuple[PressureStation, ...] = ()

    @property
    def stations(self) -> dict[str, BenchStation]:
        every: list[BenchStation] = [*self.bending, *self.pressure]
        return {station.name: station for station in every}

    def stations_for(self, rig: Rig) -> list[str]:
        return [station.name for station in (self.bending if rig == "rotating-bending" else self.pressure)]

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        every: list[BenchStation] = [*self.bending, *self.pressure]
        if not 1 <= len(every) <= MAX_STATIONS:
            raise ValueError(f"a bench has from 1 to {MAX_STATIONS} stations, each headed [[bending]] or [[pressure]].")
        _refuse_twins([(station.name.casefold(), f"station '{station.name}'") for station in every], "name")
        _refuse_twins([(link.serial or (link.host, link.port), f"link.{n}") for n, link in self.link.items()], "port")
        addresses: list[tuple[object, str]] = []
        for station in every:
            for key, _, device in station.devices():
                place = f"station '{station.name}', {key}"
                if device.link not in self.link:
                    raise ValueError(
                        f"{place}: there is no link '{device.link}'. {nearest_hint(device.link, self.link)}"
                    )
                if device.unit == 0 and self.link[device.link].serial:
                    raise ValueError(f"{place}: on a serial line unit 0 means every device. Give the device's own.")
                addresses.append(((device.link, device.unit, device.channel), place))
        _refuse_twins(addresses, "link, unit and channel")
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
    return parse_bench(read_toml_text(path), str(path))


def parse_bench(text: str, source: str) -> BenchFile:
    bench = validate(Bench, parse_toml(text, source), source)
    profiles = dict(built_in_profiles())
    for station in bench.stations.values():
        for key, role, device in station.devices():
            place = f"{source}: station '{station.name}', {key}"
            if device.profile.endswith(".toml") and device.profile not in profiles:
                path = Path(source).parent / device.profile
                profiles[device.profile] = validate(Profile, parse_toml(read_toml_text(path), path), path)
            fitting = [name for name, profile in profiles.items() if profile.role == role]
            if device.profile not in fitting:
                hint = nearest_hint(device.profile, fitting)
                raise InputError(f"{place}: '{device.profile}' is not a {role} profile. {hint}")
            if device.channel > (channels := profiles[device.profile].channels):
                raise InputError(f"{place}: there is no channel {device.channel}. Give one from 1 to {channels}.")
    return BenchFile(source, text, bench, profiles)
