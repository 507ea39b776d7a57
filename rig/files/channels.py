"""A station's channels: those that its bench file names, and those that come with its machine."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from analysis.text import printable
from rig.events import Channel
from rig.files.calibration import CalibrationTable
from rig.files.links import DeviceAddress, Gauge
from rig.files.toml import Count, Name, Number, Table

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_CHANNELS = 32
DAQ = "daq"
MOST_SAMPLES_PER_S = 100_000  # of a T7, over all its entries
ANALOG_INPUTS = 14

SPEED, CURRENT, FORCE = Channel("speed", "rpm"), Channel("current", "A"), Channel("force", "N")
TEMPERATURE, PRESSURE = Channel("temperature", "°C"), Channel("pressure", "kPa", each_cycle=True)
# By their fields in a reading, which are also their columns in the telemetry.
BUILT_IN = {
    "speed_rpm": SPEED,
    "current_a": CURRENT,
    "peak_kpa": PRESSURE,
    "temperature_c": TEMPERATURE,
    "force_n": FORCE,
}

_OTHER_COLUMNS = ("at", "elapsed_s", "station", "specimen_number", "cycles", "step", "stress", "peak_kpa")
_LONGEST_UNIT = 16


def find_channel(channels: Iterable[Channel], word: str) -> Channel | None:
    """By its name, or by its column."""
    word = PRESSURE.name if word == "peak_kpa" else word.casefold()
    return next((each for each in channels if word in (each.name.casefold(), each.column.casefold())), None)


def _unit(text: str) -> str:
    if len(text) > _LONGEST_UNIT or printable(text) != text:
        raise ValueError(f"{text[:_LONGEST_UNIT]!r} is not usable as a unit. Use up to {_LONGEST_UNIT} characters.")
    return text.strip()


class Instrument(Gauge):
    """A device that only gives a channel, so that the machine does not depend on it."""


class Daq(DeviceAddress):
    profile: str = "labjack-t7"
    stream_port: Annotated[Count, Field(le=65535)] = 702
    points_per_cycle: Annotated[Count, Field(ge=8, le=4096)] = 64


def _device(value: object) -> Instrument | str:
    return value if isinstance(value, str) else Instrument.model_validate(value)


class ChannelTable(Table):
    name: Name
    unit: Annotated[str, AfterValidator(_unit)]
    device: Annotated[Instrument | str, BeforeValidator(_device)]  # or the key of one of the station's own
    signal: Name | None = None
    gain: Number = 1.0
    zero: Number = 0.0
    valid: tuple[Number, ...] = (-math.inf, math.inf)
    calibration: CalibrationTable | None = None
    range_v: Number = 10.0
    differential: Annotated[bool, Field(strict=True)] = False

    @property
    def channel(self) -> Channel:
        return Channel(self.name, self.unit, each_cycle=self.device == DAQ)

    @property
    def analog_input(self) -> int | None:
        """Of a daq."""
        found = re.fullmatch(r"ain([0-9]{1,2})", self.signal or "", re.IGNORECASE)
        return int(found[1]) if found and int(found[1]) < ANALOG_INPUTS else None

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if not self.name[0].isalpha():
            raise ValueError(f"the name '{self.name}' will head a column. Begin it with a letter.")
        if (column := self.channel.column).casefold() in _OTHER_COLUMNS:
            raise ValueError(f"the telemetry already has a column '{column}'. Give it another name.")
        if not self.gain:
            raise ValueError("a gain of 0 would hide every reading. Give another.")
        if len(self.valid) != 2 or self.valid[0] >= self.valid[1]:
            raise ValueError("valid is the least and the most that a sound sensor gives. Give both, as [0.1, 5].")
        if self.device != DAQ:
            if keys := self.model_fields_set & {"range_v", "differential"}:
                raise ValueError(f'{min(keys)} is for a channel with device = "daq". Take it out.')
        elif (number := self.analog_input) is None:
            raise ValueError(
                f'a channel of the daq needs its input. Give signal = "ain0", up to ain{ANALOG_INPUTS - 1}.'
            )
        elif self.range_v not in (10, 1, 0.1, 0.01):
            raise ValueError(f"a T7 has no range of {self.range_v:g} V. Give range_v as 10, 1, 0.1 or 0.01.")
        elif self.differential and number % 2:
            raise ValueError(f"a differential pair is an even input and the next. Use ain{number - 1}.")
        return self


Measure = Literal["peak", "valley", "range", "mean"]


Values = TypeVar("Values", float, "NDArray[np.float64]")


def measure_of(of: Measure, peak: Values, valley: Values) -> Values:
    return (
        peak if of == "peak" else valley if of == "valley" else peak - valley if of == "range" else (peak + valley) / 2
    )
