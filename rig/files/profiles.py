"""What stresses the specimens get: steps, repeated blocks and ramps; a staircase; or what the engineer chooses."""

import math
from functools import cached_property
from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.lives import Life
from analysis.staircase.outcome import after_pre_damage
from rig.events import Step
from rig.files.toml import Count, Positive, Table

MAX_STEPS = 10_000
MAX_LEVELS = 100

_FORMS = {
    "a step": {"stress", "cycles"},
    "a block": {"repeat", "steps"},
    "a ramp": {"from", "to", "levels", "cycles_each"},
}


class StepEntry(Table):
    stress: Positive | None = None
    cycles: Count | None = None
    repeat: Count | None = None
    steps: tuple["StepEntry", ...] = ()
    start: Positive | None = Field(None, alias="from")
    to: Positive | None = None
    levels: Count | None = None
    cycles_each: Count | None = None

    @model_validator(mode="after")
    def _is_one_form(self) -> Self:
        given = set(self.model_dump(by_alias=True, exclude_defaults=True))
        if given not in _FORMS.values():
            form, keys = max(_FORMS.items(), key=lambda item: len(item[1] & given))
            mend = f"Add {', '.join(sorted(keys - given))}" if keys - given else f"Take out {', '.join(given - keys)}"
            raise ValueError(f"{form} has the keys {', '.join(sorted(keys))}. {mend}.")
        if self.levels == 1:
            raise ValueError("a ramp has at least 2 levels. Write a plain step for one.")
        return self

    @property
    def length(self) -> int:
        return self.levels or (self.repeat or 1) * (sum(entry.length for entry in self.steps) or 1)

    def expanded(self) -> list[Step]:
        if self.stress and self.cycles:
            return [Step(self.stress, self.cycles)]
        if self.start and self.to and self.levels and self.cycles_each:
            rise = (self.to - self.start) / (self.levels - 1)
            return [Step(float(f"{self.start + level * rise:.10g}"), self.cycles_each) for level in range(self.levels)]
        return [step for entry in self.steps for step in entry.expanded()] * (self.repeat or 1)


class Profile(Table):
    specimens: Count
    steps: tuple[StepEntry, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_not_too_long(self) -> Self:
        if (length := sum(entry.length for entry in self.steps)) > MAX_STEPS:
            raise ValueError(f"it has {length:,} steps, past the limit of {MAX_STEPS:,}. Use fewer, longer steps.")
        return self

    @cached_property
    def expanded(self) -> tuple[Step, ...]:
        return tuple(step for entry in self.steps for step in entry.expanded())


class Staircase(Table):
    """Its levels are `step` apart; or that is zero, and each is `step_ratio` times the one below."""

    specimens: Count
    start: Positive
    step: Positive = 0.0
    step_ratio: Annotated[Positive, Field(gt=1, le=10)] | None = None
    lowest: Positive
    highest: Positive
    cycles: Count
    pre_damage: tuple[StepEntry, ...] = ()  # run by every specimen before its level

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if (length := sum(entry.length for entry in self.pre_damage)) >= MAX_STEPS:
            raise ValueError(f"pre_damage has {length:,} steps, past the limit of {MAX_STEPS - 1:,}. Use fewer.")
        if bool(self.step) == bool(self.step_ratio):
            raise ValueError("give either step, or step_ratio for logarithmic steps, and not both.")
        if not self.lowest <= self.start <= self.highest:
            raise ValueError(
                f"start is {self.start:g}. Put it from lowest to highest ({self.lowest:g} to {self.highest:g})."
            )
        if self._rung(self.highest) - self._rung(self.lowest) >= MAX_LEVELS:
            raise ValueError(f"it has more than the limit of {MAX_LEVELS} levels. Use a larger step.")
        if len(self.levels) < 3:
            raise ValueError("it has room for fewer than 3 levels. Use a smaller step, or widen lowest and highest.")
        return self

    @property
    def levels(self) -> list[float]:
        below, above = (int(abs(self._rung(end)) + 1e-9) for end in (self.lowest, self.highest))
        rungs = range(-below, above + 1)
        if ratio := self.step_ratio:
            return [min(float(f"{self.start * ratio**rung:.10g}"), self.highest) for rung in rungs]
        return [float(f"{self.start + rung * self.step:.10g}") for rung in rungs]

    @cached_property
    def first_steps(self) -> tuple[Step, ...]:
        return tuple(step for entry in self.pre_damage for step in entry.expanded())

    def steps_at(self, stress: float) -> tuple[Step, ...]:
        return (*self.first_steps, Step(stress, self.cycles))

    def at_its_level(self, life: Life) -> Life | None:
        """The life that the staircase goes by."""
        return after_pre_damage(life, [step.cycles for step in self.first_steps])

    def after(self, stress: float, failed: bool) -> float:
        """Down after a failure and up after a run-out, but never past the ends."""
        wanted = self._rung(stress) + (-1 if failed else 1)
        return min(self.levels, key=lambda level: abs(self._rung(level) - wanted))

    def _rung(self, stress: float) -> float:
        """How many steps above the start."""
        return math.log(stress / self.start, self.step_ratio) if self.step_ratio else (stress - self.start) / self.step


class ChosenLevels(Table):
    """An S-N test, in which the engineer chooses each specimen's stress as the results come."""

    specimens: Count
    lowest: Positive
    highest: Positive
    cycles: Count
    # The strength that suggestions are to narrow: that at which this share fails by this life, or by the run-out.
    percentile: Positive = 0.1
    strength_at: Count | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.lowest >= self.highest:
            raise ValueError(f"lowest is {self.lowest:g}. Put it below highest, which is {self.highest:g}.")
        if self.percentile >= 1:
            raise ValueError(f"percentile is {self.percentile:g}. Give the share that fails, such as 0.1 for 10%.")
        if (self.strength_at or 0) > self.cycles:
            raise ValueError(f"strength_at is past the run-out. Give {self.cycles} or less, or raise cycles.")
        return self
