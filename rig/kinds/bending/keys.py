"""A bending machine's keys, in a bench and in a campaign."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.files.links import BreakSwitch, DeviceAddress
from rig.files.toml import Positive, Table
from rig.kinds.bending.uncertainty import BendingUncertainty
from rig.kinds.keys import Fitted, StationTable


class BendingCycle(Table):
    speed_rpm: Annotated[Positive, Field(ge=1, le=1e6)] = 0.0


class Weights(Table):
    lever_ratio: Positive
    max_kg: Positive
    smallest_kg: Positive | None = None


class BendingStation(StationTable):
    drive: DeviceAddress | None = None
    counter: DeviceAddress
    break_switch: BreakSwitch | None = None
    rated_rpm: Positive | None = None
    rated_hz: Positive | None = None
    max_rpm: Positive
    max_stress_mpa: Positive
    loading: Literal["four-point", "cantilever"]
    arm_mm: Positive
    coast_s: Positive = 10.0
    weights: Weights | None = None
    actuator: DeviceAddress | None = None
    max_force_n: Positive | None = None
    simulated_hands: DeviceAddress | None = None
    uncertainty: BendingUncertainty = BendingUncertainty()

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if (self.weights is None) == (self.actuator is None):
            raise ValueError("give either weights or actuator, and not both.")
        if self.coast_s >= self.stop_within_s:
            raise ValueError("stop_within_s must be longer than coast_s. Raise it.")
        if self.actuator and self.max_force_n is None:
            raise ValueError("a station with an actuator needs max_force_n. Add it.")
        if self.drive and not (self.rated_rpm and self.rated_hz):
            raise ValueError("a station with a drive needs rated_rpm and rated_hz. Add them, from the motor's plate.")
        if not self.drive and self.actuator:
            raise ValueError("an actuator may change the load only on a machine that rig can stop. Add its drive.")
        if not self.drive and not self.run_without_watchdog:
            raise ValueError(
                "with no drive, rig cannot stop this machine. Add its drive; or, if it is started by hand, "
                "say in run_without_watchdog why it may run on."
            )
        return self

    def devices(self) -> Iterator[Fitted]:
        if self.drive:
            yield Fitted("drive", "drive", self.drive)
        yield Fitted("counter", "counter", self.counter)
        if self.break_switch:
            yield Fitted("break_switch", "digital-input", self.break_switch)
        if self.actuator:
            yield Fitted("actuator", "load-actuator", self.actuator)
        if self.simulated_hands:
            yield Fitted("simulated_hands", "simulated-hands", self.simulated_hands)
        yield from super().devices()
