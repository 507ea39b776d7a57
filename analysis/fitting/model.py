"""What to fit, and how. Choices that do not go together are refused before any data is read."""

from dataclasses import dataclass

from analysis.checks import require_fraction, require_one_of
from analysis.errors import InputError
from analysis.fitting.families import FAMILIES, Family
from analysis.fitting.law import EYRING_POWER, LAW_NAMES
from analysis.fitting.ranks import POSITIONS

METHODS = ("mle", "rank", "cohen", "moments")
INTERVALS = ("wald", "likelihood")
_CARRY_FIRST = "Fit the law without it, carry the lives to one stress with rig analyze carry, and fit those."


@dataclass(frozen=True)
class Model:
    distribution: str = "weibull"
    law: str | None = None
    method: str = "mle"
    ranks: str | None = None  # benard, if rank regression is not told
    location: bool = False
    shape: float | None = None
    power: float | None = EYRING_POWER  # None to estimate it
    intervals: str = "wald"
    confidence: float = 0.95

    def __post_init__(self) -> None:
        require_one_of("a distribution", self.distribution, FAMILIES)
        require_one_of("a method", self.method, METHODS)
        require_one_of("a kind of interval", self.intervals, INTERVALS)
        require_fraction("confidence", self.confidence)
        if self.ranks is not None:
            require_one_of("a plotting position", self.ranks, POSITIONS)
            if self.method != "rank":
                raise InputError("--ranks is for rank regression. Add --method rank, or leave it out.")
        if self.intervals == "likelihood" and self.method != "mle":
            raise InputError("likelihood-ratio intervals need --method mle. Leave out --intervals.")
        if self.power != EYRING_POWER and self.law != "eyring":
            raise InputError("only Eyring's law has a power of temperature. Add --law eyring, or leave out --power.")
        if self.power is not None and not abs(self.power) <= 100:
            raise InputError(f"the power is {self.power:g}. Give a number from -100 to 100.")
        self._check_shape_and_location()
        if self.law is not None:
            self._check_law(self.law)

    def _check_shape_and_location(self) -> None:
        if self.shape is not None and not 0.01 <= self.shape <= 1e4:
            raise InputError(f"the shape is {self.shape:g}. Give a number from 0.01 to 10,000.")
        if self.distribution == "exponential" and self.shape not in (None, 1):
            raise InputError("the exponential has a shape of 1. Leave out --shape, or use --distribution weibull.")
        if not self.family.has_shape and (self.shape is not None or self.has_location):
            raise InputError(
                f"the {self.distribution} has no shape or minimum life. --shape, --location and --method cohen are "
                "for weibull, inverse-weibull and exponential."
            )

    def _check_law(self, law: str) -> None:
        require_one_of("a life law", law, LAW_NAMES)
        if not self.family.of_logs:
            raise InputError("a law acts on the logarithm of life, so it cannot take the normal. Use lognormal.")
        if self.method != "mle":
            raise InputError(f"a law is fitted by maximum likelihood, not by --method {self.method}. {_CARRY_FIRST}")
        if self.location:
            raise InputError(f"--location cannot be estimated together with a law. {_CARRY_FIRST}")

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    @property
    def known_shape(self) -> float | None:
        return 1.0 if self.distribution == "exponential" else self.shape

    @property
    def has_location(self) -> bool:
        return self.location or self.method == "cohen"

    @property
    def positions(self) -> str:
        return self.ranks or "benard"
