"""An endurance station's keys, in a bench and in a campaign."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.files.links import DeviceAddress
from rig.files.toml import Name, Number, Positive, Table
from rig.kinds.keys import Fitted, StationTable
from rig.meter import SECONDS_IN, LifeUnit, Meter

SHOWS_MOTION_PER_HOUR = 7200

Resolution = Annotated[Positive, Field(ge=1e-6, le=3600)]
PerHour = Annotated[Positive, Field(ge=0.1, le=1e8)]


class EnduranceCycle(Table):
    per_hour: PerHour = 0.0
    life_unit: LifeUnit = "cycles"
    resolution: Resolution = 0.0

    @property
    def meter(self) -> Meter:
        return Meter(self.life_unit, self.resolution or 1.0)


class RunningInput(DeviceAddress):
    running_when: Literal[0, 1]


class FailureInput(DeviceAddress):
    tripped_when: Literal[0, 1]
    stops_counter: Annotated[bool, Field(strict=True)]


class SetpointDevice(DeviceAddress):
    within: Positive
    at_rest: Number


class EnduranceStation(StationTable):
    counter: DeviceAddress
    max_per_hour: PerHour | None = None
    life_unit: LifeUnit = "cycles"
    resolution: Resolution | None = None
    failure: FailureInput | None = None
    relay: DeviceAddress | None = None
    running: RunningInput | None = None
    setpoint: SetpointDevice | None = None
    stress_unit: Name
    max_stress: Positive
    coast_s: Positive = 1.0
    cabinet: Name | None = None
    simulated_hands: DeviceAddress | None = None

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        is_timed = self.life_unit in SECONDS_IN
        if (self.resolution is not None) != is_timed or (self.max_per_hour is not None) == is_timed:
            raise ValueError(
                'give max_per_hour for a cycle counter; or life_unit = "hours" (or "seconds") and resolution, which is '
                "one count, for an hour meter. Do not mix them."
            )
        if self.coast_s >= self.stop_within_s:
            raise ValueError("stop_within_s must be longer than coast_s. Raise it.")
        if self.daq:
            raise ValueError("a daq is for a bending machine. Take it out, and give each channel its own device.")
        if not (self.failure or self.channels or self.temperature):
            raise ValueError("nothing on it could show a failure. Add failure, or channels for a criterion.")
        if self.setpoint and self.setpoint.at_rest > self.max_stress:
            raise ValueError("setpoint.at_rest is above max_stress. Give the value that is safe with no specimen.")
        if not self.relay:
            self._can_do_without_a_relay()
        return self

    def _can_do_without_a_relay(self) -> None:
        if self.setpoint:
            raise ValueError("rig changes a setpoint only on a machine that it can stop. Add its relay.")
        if not self.run_without_watchdog:
            raise ValueError(
                "with no relay, rig cannot stop this machine. Add its relay; or, if it is started by hand, "
                "say in run_without_watchdog why it may run on."
            )
        if not self.running and (self.max_per_hour or 0) < SHOWS_MOTION_PER_HOUR:
            raise ValueError(
                f"with no relay, only a counter of {SHOWS_MOTION_PER_HOUR:,} cycles an hour or more shows whether it "
                "runs. Add running, on a digital input."
            )
        if self.failure and not self.failure.stops_counter:
            raise ValueError(
                "with no relay, its counter would run on past a failure. Wire the failure input to stop the counter, "
                "and give it stops_counter = true."
            )

    @property
    def meter(self) -> Meter:
        return Meter(self.life_unit, self.resolution or 1.0)

    def devices(self) -> Iterator[Fitted]:
        if self.relay:
            yield Fitted("relay", "run-relay", self.relay)
        yield Fitted("counter", "counter", self.counter)
        for key, switch in (("running", self.running), ("failure", self.failure)):
            if switch:
                yield Fitted(key, "digital-input", switch)
        if self.setpoint:
            yield Fitted("setpoint", "setpoint", self.setpoint)
        if self.simulated_hands:
            yield Fitted("simulated_hands", "simulated-hands", self.simulated_hands)
        yield from super().devices()
