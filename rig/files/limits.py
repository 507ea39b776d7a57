"""A limit on something that a station measures, and what passing it does."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.words import words
from rig.events import Channel, LimitAction
from rig.files.toml import Name, Number, Table
from rig.terms import channel_in_words

Quantity = Literal["speed_rpm", "current_a", "pressure_kpa", "temperature_c"]

_WORDS = {
    "speed_rpm": ("speed", "rpm"),
    "current_a": ("current", "A"),
    "pressure_kpa": ("pressure", "kPa"),
    "temperature_c": ("temperature", "°C"),
}


class Limit(Table):
    on: Name  # a Quantity; or any other channel, by its name or its column
    above: Number | None = None
    below: Number | None = None
    for_s: Annotated[Number, Field(ge=0, le=3600)] = 0.0
    action: LimitAction

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("a limit needs above, below or both. Add one.")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("every value would pass this limit. Make below less than above.")
        if self.on in ("pressure_kpa", "pressure", "peak_kpa") and self.below is not None:
            raise ValueError("the pressure falls to zero in every cycle. Take out below.")
        return self

    def passed_by(self, value: float, *, lower_too: bool, of: Channel | None = None) -> str | None:
        """In words, if the value is past the limit."""
        name, unit = (of.name, of.unit) if of else _WORDS[self.on]
        if self.above is not None and value > self.above:
            return words(
                "the {channel} is {value:.5g} {unit}, above its limit of {limit:g}",
                channel=channel_in_words(name),
                value=value,
                unit=unit,
                limit=self.above,
            )
        if lower_too and self.below is not None and value < self.below:
            return words(
                "the {channel} is {value:.5g} {unit}, below its limit of {limit:g}",
                channel=channel_in_words(name),
                value=value,
                unit=unit,
                limit=self.below,
            )
        return None
