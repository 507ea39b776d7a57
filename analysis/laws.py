"""Life laws: how stress speeds a life up."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from analysis.checks import require_one_of
from analysis.errors import InputError

USAGE_RATE, USAGE_SLOPE = "usage-rate", -1.0  # twice the cycles an hour, half the hours
# Each law is ln(life) = intercept + slope * x(stress).
LAWS: dict[str, Callable[[float], float]] = {
    "inverse-power": math.log,
    "arrhenius": lambda stress: 1 / stress,
    "exponential": lambda stress: stress,
    USAGE_RATE: math.log,
}
_LARGEST_LOG_FACTOR = 200.0


def require_usage_slope(law: str | None, slope: float | None) -> None:
    if law == USAGE_RATE and slope not in (None, USAGE_SLOPE):
        raise InputError(f"the {law} law has a slope of -1, not {slope:g}. For another, use the inverse-power law.")


@dataclass(frozen=True)
class Acceleration:
    """A law with a known slope, which carries cycles at any stress to `reference_stress`."""

    law: str
    slope: float
    reference_stress: float

    def __post_init__(self) -> None:
        require_one_of("a life law", self.law, LAWS)
        require_usage_slope(self.law, self.slope)
        x = LAWS[self.law]
        if self.slope * (x(2 * self.reference_stress) - x(self.reference_stress)) > 0:
            raise InputError(
                f"a slope of {self.slope:g} in the {self.law} law makes life longer at a higher stress. "
                f"Write {-self.slope:g}."
            )

    def factor(self, stress: float) -> float:
        """How many cycles at the reference stress do the damage of one at `stress`."""
        x = LAWS[self.law]
        log_factor = self.slope * (x(self.reference_stress) - x(stress))
        return math.exp(max(-_LARGEST_LOG_FACTOR, min(log_factor, _LARGEST_LOG_FACTOR)))
