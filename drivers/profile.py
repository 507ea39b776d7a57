"""A device profile: where a Modbus device keeps each signal of its role."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

Role = Literal["drive", "counter", "load-actuator", "pressure-plc", "simulated-hands"]
Table = Literal["coil", "discrete", "input", "holding"]

# What each role's profile must give: signals, then commands.
_NEEDS: dict[Role, tuple[str, str]] = {
    "drive": ("fault_code driven turning output_hz current_a command_hz watchdog_s watchdog_stops", "run stop reset"),
    "counter": ("count break_switch", "clear"),
    "load-actuator": ("setpoint_n force_n fault_code", ""),
    "pressure-plc": (
        "watchdog_s heartbeat specimen setpoint_kpa hold_s vent_s preset "
        "cycling vented burst door_open supply_low fault_code count pressure_kpa peak_kpa",
        "run stop reset clear",
    ),
    "simulated-hands": ("specimen diameter_mm force_n", ""),
}


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Signal(_Strict):
    table: Table = "holding"
    address: int = Field(ge=0, le=0xFFFF)  # as sent on the wire, from 0
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    scale: float = Field(1.0, gt=0)
    mask: int | None = Field(None, gt=0)  # keep only these bits
    true_when: tuple[int, ...] | None = None  # the signal is 1 for these values, and 0 otherwise

    @property
    def width(self) -> int:
        return 2 if self.type.endswith("32") else 1


class Command(_Strict):
    table: Literal["coil", "holding"] = "holding"
    address: int = Field(ge=0, le=0xFFFF)
    value: int = Field(ge=0, le=0xFFFF)
    pause_s: float = Field(0.0, ge=0, le=10)  # how long the device wants to be left alone afterwards


class Profile(_Strict):
    role: Role
    word_order: Literal["high-first", "low-first"] = "high-first"
    full_scale: int = Field(2**31 - 1, ge=999)  # the highest count
    channels: int = Field(1, ge=1)
    channel_stride: int = Field(0, ge=0)  # channel n's addresses are (n - 1) strides up
    watchdog_advice: str = "Turn on its communication time-out"
    signals: dict[str, Signal]
    commands: dict[str, Command] = {}

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        signals, commands = _NEEDS[self.role]
        for kind, given, needed in (
            ("signals", set(self.signals), signals),
            ("commands", set(self.commands), commands),
        ):
            if missing := [name for name in needed.split() if name not in given]:
                raise ValueError(f"a {self.role} needs these in [{kind}]: {', '.join(missing)}. Add them.")
        return self


@cache
def built_in_profiles() -> dict[str, Profile]:
    return {
        file.name.removesuffix(".toml"): Profile.model_validate(tomllib.loads(file.read_text(encoding="utf-8")))
        for file in sorted(files("drivers").joinpath("profiles").iterdir(), key=lambda file: file.name)
    }
