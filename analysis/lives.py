"""What is known of one specimen's life."""

from dataclasses import dataclass
from typing import Literal

# Weights and diameters make one nominal stress vary a little. Past this ratio, stresses are different levels.
SAME_LEVEL = 1.05


@dataclass(frozen=True, slots=True)
class Exposure:
    """Cycles, or time, spent at one stress. The stress is None where it was not recorded.

    Beside a `mean_stress`, the stress is the amplitude.
    """

    stress: float | None
    life: float
    second_stress: float | None = None
    mean_stress: float | None = None
    third_stress: float | None = None


@dataclass(frozen=True, slots=True)
class Life:
    """A specimen's steps in order, ending in failure or censoring.

    With `last_intact`, the failure lies between that much of the last step and all of it.
    """

    specimen: str
    steps: tuple[Exposure, ...]
    failed: bool
    last_intact: float | None = None

    @property
    def status(self) -> Literal["failed", "censored"]:
        return "failed" if self.failed else "censored"

    @property
    def total(self) -> float:
        return sum(step.life for step in self.steps)
