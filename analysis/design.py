"""Design curves, such as R90C90: the life that a share of specimens outlasts, at a stated confidence."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.special import fdtrc, fdtri, nctdtrit, ndtr, ndtri

from analysis.checks import require_fraction, require_positive
from analysis.curves.fitted import FittedCurve
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.fitting import cautions
from analysis.fitting.crossing import falling_root
from analysis.fitting.entry import fit_sample
from analysis.fitting.lack_of_fit import LackOfFit, has_replicates
from analysis.fitting.model import Model
from analysis.fitting.result import Fit
from analysis.fitting.uncertainty import exp
from analysis.levels import SIGNIFICANCE, levels_of, totals
from analysis.sample import Sample
from analysis.straight_line import Line, least_squares

STRAIGHT = Model("lognormal", "inverse-power")
_LN_10 = math.log(10)
_MOST_LEVELS_LISTED = 12


@dataclass(frozen=True)
class DesignLife:
    """`lower` and `upper` are the median's band. `factor` is Owen's, for least squares.

    By likelihood, `corrected` is the design life with a correction for few failures.
    """

    stress: float
    median: float
    design: float
    lower: float
    upper: float
    factor: float | None = None
    corrected: float | None = None


@dataclass(frozen=True)
class DesignStrength:
    life: float
    median: float
    design: float
    corrected: float | None = None


@dataclass(frozen=True)
class Linearity:
    """The F test of the line against the levels' own means; or with no replicates, against a quadratic."""

    statistic: float
    degrees_of_freedom: int
    error_degrees_of_freedom: int
    p_value: float
    against: str


@dataclass(frozen=True, eq=False)
class ByLeastSquares:
    """In natural logarithms, of lives that are all exact failures. The band holds for the whole line at once."""

    x: Floats
    y: Floats
    weights: Floats
    reliability: float
    confidence: float

    @cached_property
    def line(self) -> Line:
        return least_squares(self.x, self.y, self.weights)

    @cached_property
    def n(self) -> int:
        return int(self.weights.sum())

    @cached_property
    def sd(self) -> float:
        return math.sqrt(self._squares(self.line.at(self.x)) / (self.n - 2))

    def life(self, stress: float) -> DesignLife:
        x = math.log(stress)
        root_h, factor = self._root_leverage(x), self._factor(x)
        band = root_h * math.sqrt(2 * fdtri(2, self.n - 2, self.confidence))
        lives = (exp(self.line.intercept + self.line.slope * x + each * self.sd) for each in (0, -factor, -band, band))
        median, design, lower, upper = lives
        return DesignLife(stress, median, design, lower, upper, factor)

    def strength(self, life: float) -> DesignStrength:
        intercept, slope = self.line
        if slope >= 0:
            raise InputError("life does not fall as the stress rises, so there is no strength. Check the stresses.")
        median = (math.log(life) - intercept) / slope
        design = falling_root(lambda x: slope * (x - median) - self._factor(x) * self.sd, median)
        return DesignStrength(life, exp(median), exp(design))

    def linearity(self, levels: Sequence[str] = ()) -> Linearity | None:
        level = np.unique(levels, return_inverse=True)[1] if levels else levels_of(np.exp(self.x))[1]
        counts = totals(level, self.weights)
        if len(counts) < 3:
            return None
        fitted, total = self.line.at(self.x), self._squares(self.line.at(self.x))
        if levels or has_replicates(counts):
            means, of_line = (totals(level, self.weights * each) / counts for each in (self.y, fitted))
            gain, left = float(counts @ (means - of_line) ** 2), self._squares(means[level])
            freedom, against = len(counts) - 2, "levels"
        else:
            quadratic = np.polynomial.Polynomial.fit(self.x, self.y, 2, w=np.sqrt(self.weights))
            left = self._squares(quadratic(self.x))
            gain, freedom, against = max(total - left, 0.0), 1, "a further term"
        if (spare := self.n - 2 - freedom) < 1 or left <= 1e-12 * total:
            return None
        statistic = gain / freedom / (left / spare)
        return Linearity(statistic, freedom, spare, float(fdtrc(freedom, spare, statistic)), against)

    def _squares(self, fitted: Floats) -> float:
        return float(self.weights @ (self.y - fitted) ** 2)

    def _root_leverage(self, x: float) -> float:
        middle = self.weights @ self.x / self.n
        return math.sqrt(1 / self.n + (x - middle) ** 2 / (self.weights @ (self.x - middle) ** 2))

    def _factor(self, x: float) -> float:
        return tolerance_factor(self._root_leverage(x), self.n - 2, self.reliability, self.confidence)


@dataclass(frozen=True, eq=False)
class ByLikelihood:
    """The design curve is the one-sided bound on a percentile. The band is pointwise."""

    one_sided: Fit
    corrected: Fit
    two_sided: Fit
    reliability: float

    def life(self, stress: float) -> DesignLife:
        median = self.two_sided.fitted.percentile(0.5, stress)
        design, corrected = (
            e.fitted.percentile(1 - self.reliability, stress).lower for e in (self.one_sided, self.corrected)
        )
        assert design is not None and median.lower is not None and median.upper is not None
        return DesignLife(stress, median.life, design, median.lower, median.upper, None, corrected)

    def strength(self, life: float) -> DesignStrength:
        design, corrected = (
            e.fitted.strength(life, 1 - self.reliability).lower for e in (self.one_sided, self.corrected)
        )
        return DesignStrength(life, self.two_sided.fitted.strength(life, 0.5).stress, design or 0.0, corrected)


@dataclass(frozen=True)
class Design:
    """For a straight lognormal line, log10(life) = A + B log10(stress) with a scatter of s; otherwise they are None."""

    method: str  # 'least squares' or 'likelihood'
    reliability: float
    confidence: float
    A: float | None
    B: float | None
    s: float | None
    linearity: Linearity | LackOfFit | None
    lives: tuple[DesignLife, ...]
    strengths: tuple[DesignStrength, ...]
    warnings: tuple[str, ...]
    fit: Fit = field(repr=False, compare=False)
    curve: ByLeastSquares | ByLikelihood = field(repr=False, compare=False)

    @property
    def name(self) -> str:
        return f"R{100 * self.reliability:g}C{100 * self.confidence:g}"


def tolerance_factor(root_leverage: float, freedom: int, reliability: float, confidence: float) -> float:
    """Owen's: how many estimated sds to take from a mean whose own sd is `root_leverage` true ones."""
    deviate = float(ndtri(reliability))
    factor = (
        root_leverage * float(nctdtrit(freedom, deviate / root_leverage, confidence)) if freedom < 10**5 else math.nan
    )
    # The noncentral t gives up on very large samples, for which the normal limit is as good.
    normal = deviate + float(ndtri(confidence)) * math.sqrt(root_leverage**2 + deviate**2 / (2 * freedom))
    return factor if math.isfinite(factor) else normal


def _confidence_to_ask(fit: Fit, reliability: float, confidence: float) -> float:
    """The one-sided confidence at which the likelihood bound is Owen's exact limit, for a complete normal sample with
    as many failures and coefficients, at a stress of average leverage."""
    if fit.fitted.model.known_shape is not None:  # the shortfall comes of estimating the scatter
        return confidence
    size = fit.fitted.placing
    n, deviate = max(fit.failures, size + 1), float(ndtri(reliability))
    leverage = size / n
    below = tolerance_factor(math.sqrt(leverage), n - size, reliability, confidence) * math.sqrt(n / (n - size))
    # With the percentile held there, 1 / sigma is the root of a quadratic.
    square, linear = n + below**2 / leverage, below * deviate / leverage
    steepness = (linear + math.sqrt(linear**2 + 4 * n * square)) / (2 * square)
    ratio = n * (steepness**2 - 1 - 2 * math.log(steepness)) + (below * steepness - deviate) ** 2 / leverage
    return min(max(float(ndtr(math.sqrt(max(ratio, 0.0)))), confidence), 1 - 1e-9)


def require_a_design(reliability: float, confidence: float) -> None:
    for name, value in (("reliability", reliability), ("confidence", confidence)):
        require_fraction(name, value)
    if reliability < 0.5 or confidence <= 0.5:
        raise InputError(
            f"a reliability of {reliability:g} at a confidence of {confidence:g} is no safe limit. Give a reliability "
            "of 0.5 or more and a confidence above 0.5, such as 0.9 for each."
        )


def design_curve(
    sample: Sample,
    reliability: float = 0.9,
    confidence: float = 0.9,
    stresses: Sequence[float] = (),
    strength_at: Sequence[float] = (),
    model: Model = STRAIGHT,
    levels: Sequence[str] = (),
) -> Design:
    """By least squares where that is exact: a straight lognormal line through exact failures. Otherwise by likelihood.

    The stresses are the levels tested, unless others are given. `levels` name each row's, for the test of linearity.
    """
    require_a_design(reliability, confidence)
    for name, values in (("stress", stresses), ("life", strength_at)):
        for value in values:
            require_positive(name, value)
    model = replace(model, intervals="likelihood", confidence=confidence)
    fit = fit_sample(sample, model)
    used, parameters = fit.fitted.sample, fit.parameters
    assert used.stress is not None
    if not stresses:
        stresses = [each for each in _some_levels(used.stress) if not fit.is_past_a_turn(each, [1 - reliability])]
    is_line = not model.is_curve and (model.law, model.distribution) == (STRAIGHT.law, STRAIGHT.distribution)
    curve: ByLeastSquares | ByLikelihood
    linearity: Linearity | LackOfFit | None
    if is_line and model.slope is None and used.failed.all() and used.last_intact is None and used.starts is None:
        curve = ByLeastSquares(np.log(used.stress), np.log(used.life), used.weights, reliability, confidence)
        method, sd, linearity = "least squares", curve.sd, curve.linearity(levels)
        warnings = _of_least_squares(fit, linearity)
    else:
        asked = confidence, _confidence_to_ask(fit, reliability, confidence)
        plain, corrected = (fit_sample(sample, replace(model, confidence=2 * each - 1)) for each in asked)
        curve = ByLikelihood(plain, corrected, fit, reliability)
        method, sd, linearity = "likelihood", parameters.get("sigma", math.nan), fit.lack_of_fit
        warnings = _of_likelihood(fit, stresses, reliability)
    lives, strengths = tuple(map(curve.life, stresses)), tuple(map(curve.strength, strength_at))
    warnings += cautions.of_stresses(fit.fitted, stresses, []) + cautions.of_strengths(fit.fitted, strength_at)
    warnings += _of_turns(lives, strengths)
    a, b, s = (parameters["intercept"] / _LN_10, parameters["slope"], sd / _LN_10) if is_line else (None, None, None)
    return Design(method, reliability, confidence, a, b, s, linearity, lives, strengths, tuple(warnings), fit, curve)


def _of_turns(lives: Sequence[DesignLife], strengths: Sequence[DesignStrength]) -> list[str]:
    """Far from the data, or where the scatter grows, a bound can fall away faster than the median rises."""
    ordered = sorted(lives, key=lambda each: each.stress)
    turned = [
        low.stress for low, high in pairwise(ordered) if (low.corrected or low.design) < (high.corrected or high.design)
    ]
    unreached = [each.life for each in strengths if not (each.design and each.corrected != 0)]
    warnings = [
        f"The design curve turns back: at {stress:g} it gives a shorter life than at a higher stress. That comes of "
        "doubt about the lives there, so test more specimens at low stress."
        for stress in turned[-1:]
    ]
    return warnings + [
        f"The design curve never reaches a life of {life:g}, so that strength is given as 0. Test more specimens at "
        "low stress."
        for life in unreached
    ]


def _some_levels(stress: Floats) -> list[float]:
    middles = levels_of(stress)[0].tolist()
    return [middles[each] for each in sorted({*map(round, np.linspace(0, len(middles) - 1, _MOST_LEVELS_LISTED))})]


def _of_least_squares(fit: Fit, linearity: Linearity | None) -> list[str]:
    """The exact test takes the place of the likelihood's, and Owen's factor allows for few failures."""
    replaced = cautions.of_the_fit(fit.fitted) + (fit.lack_of_fit.warnings() if fit.lack_of_fit else [])
    warnings = [each for each in fit.warnings if each not in replaced]
    if linearity and linearity.p_value < SIGNIFICANCE:
        warnings.append(
            f"There is lack of fit: the test of linearity rejects a straight line (p = {linearity.p_value:.2g}), so "
            "the design curve does not hold. Name a curve, as in --law strength."
        )
    return warnings


def _of_likelihood(fit: Fit, stresses: Sequence[float], reliability: float) -> list[str]:
    if isinstance(fit.fitted, FittedCurve):
        for stress in stresses:
            fit.fitted.require_falling(stress, 1 - reliability)
    approximate = (
        f"This design curve is a likelihood bound, which is approximate. With {fit.failures} failures it holds less "
        "often than stated. The corrected values are nearer their confidence."
    )
    return [*fit.warnings, approximate]
