"""The keys that every station has in a bench file."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import Field, field_validator

from drivers.profile import Role
from rig.files.calibration import CalibrationTable
from rig.files.channels import DAQ, MAX_CHANNELS, ChannelTable, Daq, Instrument
from rig.files.limits import Limit
from rig.files.links import DeviceAddress, Gauge, Interlock
from rig.files.toml import Name, Positive, Table
from rig.kinds.uncertainty import LoadUncertainty


class Fitted(NamedTuple):
    """A device on a station. `key` is what the station has it for."""

    key: str
    role: Role
    address: DeviceAddress

    @property
    def may_be_shared(self) -> bool:
        return isinstance(self.address, Interlock) or self.key == "temperature" or self.role == "setpoint"

    @property
    def terminal(self) -> tuple[object, ...]:
        """The same for two that would be one thing. A PLC's channel may have several switches, each by a profile."""
        at = self.address
        return at.link, at.unit, at.channel, self.role, at.profile if self.role == "digital-input" else None

    @property
    def is_instrument(self) -> bool:
        """It only measures, and the machine can be run and stopped without it."""
        return isinstance(self.address, Instrument | Daq)


def fitted_gauge(key: str, gauge: Gauge) -> Fitted:
    return Fitted(key, "analog-input" if gauge.span else "sensor", gauge)


class StationTable(Table):
    name: Name
    stop_within_s: Annotated[Positive, Field(le=600)] = 30.0
    run_without_watchdog: Annotated[str, Field(min_length=10)] | None = None
    interlocks: tuple[Interlock, ...] = ()
    temperature: Gauge | None = None
    limits: tuple[Limit, ...] = ()
    channels: tuple[ChannelTable, ...] = ()
    daq: Daq | None = None
    calibration: CalibrationTable | None = None
    uncertainty: LoadUncertainty = LoadUncertainty()

    @field_validator("channels")
    @classmethod
    def _are_not_too_many(cls, channels: tuple[ChannelTable, ...]) -> tuple[ChannelTable, ...]:
        if len(channels) > MAX_CHANNELS:
            raise ValueError(f"{len(channels)} is past the limit of {MAX_CHANNELS} for a station. Use fewer.")
        return channels

    def devices(self) -> Iterator[Fitted]:
        for each in self.interlocks:
            yield Fitted(f"{each.name} interlock", "analog-input" if each.span else "digital-input", each)
        if self.temperature:
            yield fitted_gauge("temperature", self.temperature)
        if self.daq:
            yield Fitted(DAQ, "counter", self.daq)
        for table in self.channels:
            if isinstance(table.device, Instrument):
                yield fitted_gauge(f"{table.name} sensor", table.device)
