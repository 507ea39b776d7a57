"""A campaign's [[failure]] criteria and its [tolerance] band."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.words import Numeral, amount, either, joined, plural, words
from rig.files.channels import FORCE, PRESSURE, SPEED, Measure
from rig.files.toml import Count, CountOrZero, Name, Number, Table
from rig.meter import CYCLES, Meter
from rig.terms import channel_in_words, subject_in_words

MAX_CRITERIA = 16
# The channel that each quantity of a band is read from.
BANDED = {"peak": PRESSURE, "valley": PRESSURE, "force": FORCE, "speed": SPEED}

Readings = Annotated[Count, Field(le=10_000)]
Percent = Annotated[Number, Field(gt=0, le=100)]


class Criterion(Table):
    channel: Name
    drift_percent: Number | None = None
    drift: Number | None = None
    above: Number | None = None
    below: Number | None = None
    direction: Literal["either", "up", "down"] = "either"
    of: Measure = "peak"
    settle_cycles: CountOrZero = 0
    baseline_cycles: Count = 100
    for_readings: Readings = 3
    for_s: Annotated[Number, Field(ge=0, le=86_400)] = 0.0

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        drifts = [each for each in (self.drift_percent, self.drift) if each is not None]
        if len(drifts) + ((self.above, self.below) != (None, None)) != 1:
            raise ValueError("give one of drift_percent, drift, or above and below. Another needs its own [[failure]].")
        if drifts and drifts[0] <= 0:
            raise ValueError('a drift is a size. Give a number above 0; for a fall alone, add direction = "down".')
        if not drifts and self.direction != "either":
            raise ValueError("direction is for a drift. Take it out.")
        if self.above is not None and self.below is not None and self.below >= self.above:
            raise ValueError("every value would be a failure. Make below less than above.")
        return self

    @property
    def is_drift(self) -> bool:
        return bool(self.drift or self.drift_percent)

    @property
    def subject(self) -> str:
        return subject_in_words(self.channel, self.of)

    def margin(self, baseline: float) -> float:
        return self.drift or abs(baseline) * (self.drift_percent or 0) / 100

    def is_met_by(self, value: float, baseline: float) -> bool:
        if not self.is_drift:
            return (self.above is not None and value > self.above) or (self.below is not None and value < self.below)
        moved = value - baseline
        return {"either": abs(moved), "up": moved, "down": -moved}[self.direction] >= self.margin(baseline)

    def bounds(self, baseline: float | None) -> list[float]:
        """The values at which it is met, as far as they are known."""
        if not self.is_drift or baseline is None:
            return [each for each in (self.above, self.below) if each is not None]
        signs = {"either": (1, -1), "up": (1,), "down": (-1,)}[self.direction]
        return [baseline + sign * self.margin(baseline) for sign in signs]

    def in_words(self, unit: str = "") -> str:
        if not self.is_drift:
            sides = []
            if self.above is not None:
                sides.append(words("above {amount}", amount=amount(f"{self.above:g}", unit)))
            if self.below is not None:
                sides.append(words("below {amount}", amount=amount(f"{self.below:g}", unit)))
            return words("{subject} is {sides}", subject=self.subject, sides=either(sides))
        verb = {"either": words("drifts"), "up": words("rises"), "down": words("falls")}[self.direction]
        size = Numeral(f"{self.drift_percent:g}%") if self.drift_percent else amount(f"{self.drift:g}", unit)
        return words("{subject} {moves} {amount} from its baseline", subject=self.subject, moves=verb, amount=size)

    def in_full(self, meter: Meter = CYCLES) -> str:
        lasting = plural("in one reading", "for {count} readings in a row", self.for_readings)
        if self.for_s:
            lasting = words("{readings} and {seconds:g} s", readings=lasting, seconds=self.for_s)
        fails = words("A specimen also fails when {criterion}, {lasting}.", criterion=self.in_words(), lasting=lasting)
        settle = words("The first {life} after each start are passed over.", life=meter.words(self.settle_cycles))
        baseline = words("Each step's baseline is the median over {life}.", life=meter.words(self.baseline_cycles))
        return joined(" ", (fails, settle if self.settle_cycles else None, baseline if self.is_drift else None))


class Tolerance(Table):
    """Each is a percentage of what the step asks for. That of the valley is of the step's pressure."""

    peak_percent: Percent | None = None
    valley_percent: Percent | None = None
    force_percent: Percent | None = None
    speed_percent: Percent | None = None
    action: Literal["warn", "hold"] = "warn"
    for_readings: Readings = 3

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if not self.percents:
            raise ValueError("give peak_percent, valley_percent, force_percent or speed_percent.")
        return self

    @property
    def percents(self) -> dict[str, float]:
        return {quantity: percent for quantity in BANDED if (percent := getattr(self, f"{quantity}_percent"))}

    def in_full(self) -> str:
        bands = joined(
            ", ",
            (
                joined(" ", (channel_in_words(quantity), Numeral(f"{percent:g}%")))
                for quantity, percent in self.percents.items()
            ),
        )
        does = words("hold the station") if self.action == "hold" else words("raise a warning")
        return words(
            "Tolerance: {bands}. Cycles outside it are counted, and {count} readings in a row {does}.",
            bands=bands,
            count=self.for_readings,
            does=does,
        )
