"""A pressure channel's keys, in a bench and in a campaign."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.files.links import DeviceAddress, Gauge, RemoteRegulator
from rig.files.toml import Name, Positive, Table
from rig.kinds.keys import Fitted, StationTable, fitted_gauge


class PressureCycle(Table):
    hold_s: Annotated[Positive, Field(ge=0.001, le=1e6)] = 0.0
    vent_s: Annotated[Positive, Field(ge=0.001, le=1e6)] = 0.0
    leak_percent: Annotated[Positive, Field(ge=1, le=90)] = 10.0


class PressureStation(StationTable):
    plc: DeviceAddress
    max_pressure_kpa: Positive
    regulator: Literal["manual", "plc", "remote"]
    remote_regulator: RemoteRegulator | None = None
    transmitter: Gauge | None = None
    vented_kpa: Positive = 20.0
    cabinet: Name | None = None

    @model_validator(mode="after")
    def _has_its_regulator(self) -> Self:
        if (self.regulator == "remote") != (self.remote_regulator is not None):
            raise ValueError('regulator = "remote" and remote_regulator go together. Give both, or neither.')
        if self.daq:
            raise ValueError("a daq is for a bending machine. The PLC gives each cycle's peak and valley. Take it out.")
        return self

    def devices(self) -> Iterator[Fitted]:
        yield Fitted("plc", "pressure-plc", self.plc)
        if self.transmitter:
            yield fitted_gauge("transmitter", self.transmitter)
        if self.remote_regulator:
            yield Fitted("remote_regulator", "regulator", self.remote_regulator)
        yield from super().devices()

    @property
    def cabinet_name(self) -> str:
        """Unless the file says otherwise, the safe reading is that a PLC's channels share a cabinet."""
        return (self.cabinet or f"{self.plc.link}/{self.plc.unit}").casefold()
