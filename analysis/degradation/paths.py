"""Each specimen's path, and the life at which it crosses the threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from analysis.checks import LARGEST, SMALLEST, require_fraction, require_one_of
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.uncertainty import exp
from analysis.lives import Exposure, Life
from analysis.sample import Bools
from analysis.straight_line import Line, least_squares


class Form(NamedTuple):
    """A path is a straight line, once these logarithms are taken."""

    log_life: bool = False
    log_value: bool = False
    through_zero: bool = False

    def x(self, life: Floats) -> Floats:
        return np.log(life) if self.log_life else life

    def y(self, value: Floats) -> Floats:
        return np.log(value) if self.log_value else value

    def value(self, line: Line, life: Floats) -> Floats:
        return np.exp(line.at(self.x(life))) if self.log_value else line.at(self.x(life))


FORMS = {
    "linear": Form(),
    "proportional": Form(through_zero=True),
    "exponential": Form(log_value=True),
    "power": Form(log_life=True, log_value=True),
}
_MOST_CORRELATION = 0.9


@dataclass(frozen=True, eq=False)
class Readings:
    """One specimen's, in order of life."""

    specimen: str
    life: Floats
    value: Floats
    stress: float | None = None


@dataclass(frozen=True)
class Crossing:
    """A path that never gets there is censored at its last reading. `observed` is where the readings first crossed.

    The error and the bounds are the path's own, and are None where the readings leave no scatter to tell them from.
    """

    specimen: str
    life: float
    status: str
    observed: float | None
    standard_error: float | None
    lower: float | None
    upper: float | None
    stress: float | None
    readings: int
    intercept: float | None
    slope: float | None

    def as_life(self) -> Life:
        return Life(self.specimen, (Exposure(self.stress, self.life),), self.status == "failed")


@dataclass(frozen=True, eq=False)
class Path:
    """A line through the readings that its form can take."""

    x: Floats
    line: Line
    residuals: Floats
    through_zero: bool

    @property
    def freedom(self) -> int:
        return len(self.x) - 2 + self.through_zero


@dataclass(frozen=True, eq=False)
class Paths:
    """`correlation` is that of each residual with the next, over all the specimens."""

    form: str
    threshold: float
    readings: tuple[Readings, ...]
    paths: tuple[Path | None, ...]
    crossings: tuple[Crossing, ...]
    correlation: float


def fit_paths(readings: Sequence[Readings], threshold: float, form: str = "linear", confidence: float = 0.95) -> Paths:
    require_one_of("a kind of path", form, FORMS)
    require_fraction("confidence", confidence)
    if not abs(threshold) <= LARGEST or (FORMS[form].log_value and threshold <= 0):
        raise InputError(
            f"the threshold is {threshold:g}. Give a number{', above 0 for this path' * FORMS[form].log_value}."
        )
    paths = [_path(each, FORMS[form]) for each in readings]
    if not (fitted := [each for each in paths if each]):
        above = ", above 0," * FORMS[form].log_value
        raise NoEstimate(f"no specimen has readings{above} at two lives. Give each reading a row, with its specimen.")
    start = 0.0 if FORMS[form].through_zero else float(np.median([each.value[0] for each in readings]))
    if start == threshold:
        raise InputError(
            f"the paths start at the threshold, {threshold:g}. Give the value at which a specimen has failed."
        )
    squares = sum(float(each.residuals @ each.residuals) for each in fitted)
    freedom = sum(each.freedom for each in fitted)
    lagged = sum(float(each.residuals[1:] @ each.residuals[:-1]) for each in fitted)
    # A fitted line makes independent residuals alternate, by about this much.
    bias = sum(len(each.x) - each.freedom for each in fitted) / sum(len(each.x) for each in fitted)
    correlation = (
        min(max(lagged / squares + bias * (1 + 2 * lagged / squares), 0.0), _MOST_CORRELATION)
        if squares and freedom
        else 0.0
    )
    solver = _Solver(FORMS[form], threshold, 1 if threshold > start else -1, correlation, squares, freedom, confidence)
    crossings = tuple(map(solver.crossing, readings, paths))
    return Paths(form, threshold, tuple(readings), tuple(paths), crossings, correlation)


def usable(readings: Readings, form: Form) -> Bools:
    return ((readings.life > 0) | (not (form.log_life or form.through_zero))) & (
        (readings.value > 0) | (not form.log_value)
    )


def _path(readings: Readings, form: Form) -> Path | None:
    kept = usable(readings, form)
    x, y = form.x(readings.life[kept]), form.y(readings.value[kept])
    if len(np.unique(x)) < 2 - form.through_zero:
        return None
    line = Line(0.0, float(x @ y / (x @ x))) if form.through_zero else least_squares(x, y - y[0])
    line = line if form.through_zero else Line(line.intercept + float(y[0]), line.slope)
    return Path(x, line, y - line.at(x), form.through_zero)


@dataclass(frozen=True)
class _Solver:
    form: Form
    threshold: float
    direction: int
    correlation: float
    squares: float  # of all the specimens' residuals, for one that has none of its own
    freedom: int
    confidence: float

    def crossing(self, readings: Readings, path: Path | None) -> Crossing:
        observed, last = self._observed(readings), float(readings.life[-1])
        intercept, slope = path.line if path else (None, None)
        rest = (readings.stress, len(readings.life), intercept, slope)
        if path and path.line.slope * self.direction > 0:
            at = (float(self.form.y(np.array(self.threshold))) - path.line.intercept) / path.line.slope
            if (life := exp(at) if self.form.log_life else at) < SMALLEST:
                raise InputError(
                    f"specimen {readings.specimen}: its path is past the threshold from the start. Check the "
                    "threshold and its readings, or try another --path."
                )
            if life <= LARGEST:
                error, lower, upper = self._errors(path, at)
                return Crossing(readings.specimen, life, "failed", observed, error, lower, upper, *rest)
        if observed:
            return Crossing(readings.specimen, observed, "failed", observed, None, None, None, *rest)
        if self.direction * (readings.value[0] - self.threshold) >= 0:
            raise InputError(
                f"specimen {readings.specimen}: it is past the threshold from the start. Check the threshold and its "
                "readings, or leave it out with --where."
            )
        if not last:
            raise InputError(f"specimen {readings.specimen} has no reading after its start. Leave it out.")
        return Crossing(readings.specimen, last, "censored", observed, None, None, None, *rest)

    def _observed(self, readings: Readings) -> float | None:
        """On the straight line between the readings on either side."""
        past = self.direction * (readings.value - self.threshold)
        if not (after := int(np.argmax(past >= 0))):
            return None
        return float(np.interp(0.0, past[after - 1 : after + 1], readings.life[after - 1 : after + 1]))

    def _errors(self, path: Path, at: float) -> tuple[float | None, float | None, float | None]:
        """The delta method's error, and Fieller's bounds: the lives at which the path's band holds the threshold."""
        squares, freedom = (
            (float(path.residuals @ path.residuals), path.freedom) if path.freedom else (self.squares, self.freedom)
        )
        if not freedom:
            return None, None, None
        variance = squares / freedom * (1 + self.correlation) / (1 - self.correlation) / path.line.slope**2
        middle, of_mean = (0.0, 0.0) if path.through_zero else (float(path.x.mean()), variance / len(path.x))
        of_slope, reach = variance / float(np.sum((path.x - middle) ** 2)), at - middle
        error = math.sqrt(of_mean + of_slope * reach**2)
        t = float(stdtrit(freedom, (1 + self.confidence) / 2))
        doubt = t * t * of_slope  # from 1 up, the slope cannot be told from 0
        root = t * math.sqrt(max(of_mean * (1 - doubt) + of_slope * reach**2, 0.0))
        if doubt < 1:
            low, high = (middle + (reach + side * root) / (1 - doubt) for side in (-1, 1))
        else:
            low = (
                middle + (reach**2 - t * t * of_mean) / (reach + root) if reach > t * math.sqrt(of_mean) else -math.inf
            )
            high = math.inf
        return (exp(at) * error, exp(low), exp(high)) if self.form.log_life else (error, max(low, 0.0), high)
