"""What to fit, and how. Choices that do not go together are refused before any data is read."""

from dataclasses import dataclass

from analysis.checks import LARGEST, require_fraction, require_one_of, require_positive
from analysis.curves.basquin import Basquin
from analysis.curves.catalogue import CURVES
from analysis.curves.curve import Form
from analysis.curves.random_limit import RandomLimit
from analysis.errors import InputError
from analysis.fitting.families import FAMILIES, Family
from analysis.fitting.law import EYRING_POWER, LAW_NAMES
from analysis.fitting.ranks import POSITIONS
from analysis.laws import require_usage_slope
from analysis.mean_stress import BY_TENSILE_STRENGTH, RULES
from analysis.names import name_in_words
from analysis.words import words

METHODS = ("mle", "rank", "cohen", "moments")
INTERVALS = ("wald", "likelihood")
SCATTERS = ("constant", "varying")
LIMIT_DISTRIBUTIONS = ("lognormal", "weibull")
REGRESSIONS = ("y-on-x", "x-on-y")
MANSON_HALFORD = "manson-halford"
MOST_DAMAGE_EXPONENT = 2.0
_LAWS = dict.fromkeys((*LAW_NAMES, *CURVES))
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
    intervals: str = (
        ""  # wald for a straight law or none, and likelihood for a curve or a numerical fit, if it is not told
    )
    confidence: float = 0.95
    scatter: str = "constant"
    slope: float | None = None  # if it is known
    limit_distribution: str | None = None  # lognormal, if the random limit is not told
    mean_stress_rule: str | None = None
    tensile_strength: float | None = None
    walker_exponent: float | None = None  # if it is known
    regress: str | None = None  # y-on-x, if rank regression is not told
    damage: str = "miner"
    damage_exponent: float | None = None  # Manson and Halford's, if it is known

    def __post_init__(self) -> None:
        if not self.intervals:
            object.__setattr__(
                self,
                "intervals",
                "likelihood" if (self.is_curve or self.is_numerical) and self.method == "mle" else "wald",
            )
        require_one_of("a distribution", self.distribution, FAMILIES)
        require_one_of("a method", self.method, METHODS)
        require_one_of("a kind of interval", self.intervals, INTERVALS)
        require_fraction("confidence", self.confidence)
        if self.ranks is not None:
            require_one_of("a plotting position", self.ranks, POSITIONS)
            if self.method != "rank":
                raise InputError("--ranks is for rank regression. Add --method rank, or leave it out.")
        if self.regress is not None:
            require_one_of("a direction of regression", self.regress, REGRESSIONS)
            if self.method != "rank":
                raise InputError("--regress is for rank regression. Add --method rank, or leave it out.")
        if self.intervals == "likelihood" and self.method != "mle":
            raise InputError("likelihood-ratio intervals need --method mle. Leave out --intervals.")
        if self.power != EYRING_POWER and self.law != "eyring":
            raise InputError("only Eyring's law has a power of temperature. Add --law eyring, or leave out --power.")
        if self.power is not None and not abs(self.power) <= 100:
            raise InputError(f"the power is {self.power:g}. Give a number from -100 to 100.")
        self._check_shape_and_location()
        if self.law is not None:
            self._check_law(self.law)
        self._check_curve()
        self._check_mean_stress()
        self._check_damage()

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
        require_one_of("a life law", law, _LAWS)
        if not self.family.of_logs:
            raise InputError(words("a law acts on the logarithm of life, so it cannot take the normal. Use lognormal."))
        if self.method != "mle":
            raise InputError(f"a law is fitted by maximum likelihood, not by --method {self.method}. {_CARRY_FIRST}")
        if self.location and (self.is_curve or self.distribution == "exponential"):
            which = "an S-N curve" if self.is_curve else "a law and the exponential"
            raise InputError(f"--location cannot be estimated together with {which}. {_CARRY_FIRST}")
        require_usage_slope(law, self.slope)

    def _check_damage(self) -> None:
        if self.damage in ("haibach", "corten-dolan"):
            raise InputError(f"the {self.damage} rule is not fitted. rig analyze damage applies it to a profile.")
        require_one_of("a damage rule", self.damage, ("miner", MANSON_HALFORD))
        if self.damage != MANSON_HALFORD:
            if self.damage_exponent is not None:
                raise InputError("Miner's rule has no exponent. Name another with --damage, or drop --damage-exponent.")
            return
        if self.law is None or self.is_curve or self.location:
            raise InputError(
                f"--damage {self.damage} takes a straight law with constant scatter and no minimum life. "
                "Name one, as in --law inverse-power."
            )
        if self.damage_exponent is not None and not abs(self.damage_exponent) <= MOST_DAMAGE_EXPONENT:
            raise InputError(f"the damage exponent is {self.damage_exponent:g}. Give one from -2 to 2, such as 0.4.")

    @property
    def is_numerical(self) -> bool:
        """Whether a straight law has a minimum life or an order effect, which the concave likelihood does not take."""
        return self.law is not None and (self.location or self.damage == MANSON_HALFORD)

    def _check_curve(self) -> None:
        require_one_of("a kind of scatter", self.scatter, SCATTERS)
        curve = CURVES.get(self.law or "")
        if self.scatter == "varying":
            if not (curve and curve.scales_life):
                laws = ", ".join(name for name, each in CURVES.items() if each.scales_life)
                own = " This curve's scatter widens at low stress already." * bool(curve)
                raise InputError(f"--scatter varying is for these laws: {laws}.{own} Name one, or leave it out.")
            if self.known_shape is not None:
                raise InputError("a known shape cannot vary. Leave out --scatter, or fit a Weibull with no --shape.")
        if curve and not curve.takes_shape and self.known_shape is not None:
            raise InputError(f"the {self.law} curve's lives have no one shape. Fit a Weibull with no --shape.")
        if self.limit_distribution is not None:
            require_one_of("a distribution of the limit", self.limit_distribution, LIMIT_DISTRIBUTIONS)
            if curve is not RandomLimit:
                raise InputError("--limit-distribution is for --law random-limit. Name that, or leave it out.")
        if self.slope is None:
            return
        if self.law is None:
            raise InputError("--slope is a law's. Name one with --law, or leave it out.")
        if curve and not curve.takes_slope:
            raise InputError(
                f"the {self.law} curve's slope changes with the stress, so it cannot be given. Drop --slope."
            )
        if not abs(self.slope) <= LARGEST or (curve and not -1000 <= self.slope <= -0.01):
            example = ", from -1,000 to -0.01. A Wöhler exponent k of 5 is a slope of -5" * bool(curve)
            raise InputError(f"the slope is {self.slope:g}. Give a number{example}.")

    def _check_mean_stress(self) -> None:
        rule = self.mean_stress_rule
        if rule is not None:
            require_one_of("a mean-stress rule", rule, RULES)
            if self.law not in (*CURVES, "exponential"):
                raise InputError("--mean-stress needs a law of fatigue. Name one, as in --law inverse-power.")
        if (rule in BY_TENSILE_STRENGTH) != (self.tensile_strength is not None):
            raise InputError("--mean-stress goodman and gerber, and no others, take --tensile-strength. Give both.")
        if self.tensile_strength is not None:
            require_positive("tensile strength", self.tensile_strength)
        if self.walker_exponent is not None and rule != "walker":
            raise InputError("--walker-exponent goes with --mean-stress walker. Add that, or leave it out.")
        if not 0 <= (self.walker_exponent or 0) <= 1:
            raise InputError(f"--walker-exponent {self.walker_exponent:g}: give a number from 0 to 1.")
        if self.fits_walker and self.law not in CURVES:
            raise InputError(f"Walker's exponent cannot be fitted under the {self.law} law. Give --walker-exponent.")

    @property
    def fits_walker(self) -> bool:
        return self.mean_stress_rule == "walker" and self.walker_exponent is None

    @property
    def is_curve(self) -> bool:
        """Whether it takes more than a straight line of constant scatter."""
        return self.law in CURVES and (self.law != Basquin.name or self.scatter == "varying" or self.fits_walker)

    @property
    def why_no_steps(self) -> str:
        """Empty if steps have a meaning in this model."""
        if self.scatter != "varying" and (self.law not in CURVES or CURVES[self.law].scales_life):
            return ""
        curve = words("the {law} curve", law=name_in_words(self.law or ""))
        which = words("varying scatter") if self.scatter == "varying" else curve
        return words(
            "Miner's sum over steps needs a curve of one form for every specimen, while {which} gives each its own. "
            "Use inverse-power, quadratic or stromeyer, with constant scatter.",
            which=which,
        )

    @property
    def form(self) -> Form:
        of_limit = FAMILIES[self.limit_distribution or LIMIT_DISTRIBUTIONS[0]]
        return Form(self.family, of_limit, self.scatter == "varying", self.slope, self.known_shape)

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
