"""What an S-N curve declares, and the likelihood that follows from it.

A curve works in the x and y of `Units`, and in coordinates, theta, of its own choosing: of order 1, and as nearly
independent as it can make them. Every formula takes many models at once, as `differences.Formula` says.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from analysis.curves.differences import Formula, height_of
from analysis.curves.points import Points, Units
from analysis.distributions import Floats, log_chance_between
from analysis.fitting.families import Family
from analysis.fitting.likelihood import Height
from analysis.words import words

LEAST_SIGMA = 1e-3


@dataclass(frozen=True)
class Form:
    """The user's choices, beside the curve's name."""

    family: Family
    limit_family: Family
    varying: bool = False
    slope: float | None = None
    shape: float | None = None


class Edge(NamedTuple):
    """An end of an axis at which the curve is still a model. `value` is the parameter's there."""

    parameter: str
    value: float
    meaning: str
    idle: tuple[int, ...] = ()  # the axes that have no effect there


class Axis(NamedTuple):
    """One coordinate. A maximum at an end that has no `Edge` is no estimate."""

    name: str
    low: float
    high: float
    at_low: Edge | None = None
    at_high: Edge | None = None

    def known(self, value: float | None) -> "Axis":
        return self if value is None else Axis(self.name, value, value)


class Parameter(NamedTuple):
    """Its interval is found for `formula`, which `shown` then turns into the parameter."""

    name: str
    formula: Formula
    shown: Callable[[Floats], Floats] = np.asarray
    least: float = -math.inf
    most: float = math.inf
    known: float | None = None


LIFE = Axis(words("the life"), -200, 200)
LOG_FALL = Axis(words("the slope"), -7, 6)  # ln of how far the curve falls across the failures


class Curve(ABC):
    """Specimens have failed by y, at x, with the chance that the family's standard distribution gives to z."""

    name: ClassVar[str]
    centre_size: ClassVar[int] = 3  # how many coordinates place the median curve
    limit_axis: ClassVar[int | None] = None  # at its low end the curve is Basquin's line
    scales_life: ClassVar[bool] = False  # whether stress only stretches the life, alike for every specimen
    takes_slope: ClassVar[bool] = True
    takes_shape: ClassVar[bool] = True
    most_rows: ClassVar[int] = 50_000

    def __init__(self, form: Form, units: Units) -> None:
        self.form, self.units, self.standard = form, units, form.family.standard

    @abstractmethod
    def axes(self) -> list[Axis]:
        """Those that place the median curve come first, and then those of the scatter."""

    @abstractmethod
    def parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def starts(self, points: Points) -> Iterator[Floats]:
        """Enough that a climb from one of them reaches the highest peak."""

    @abstractmethod
    def standardised(self, theta: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        """z, and ln(dz / dy)."""

    @abstractmethod
    def log_life(self, theta: Floats, z: Floats, x: Floats) -> Floats:
        """The y of this z. Infinite if so many never fail."""

    @abstractmethod
    def log_strength(self, theta: Floats, z: Floats, y: Floats) -> Floats:
        """The x of this z. Infinite if the curve turns back first."""

    def limit(self, theta: Floats, z: Floats) -> Floats:
        """exp(x) of this z at an endless life."""
        return np.zeros(theta.shape[1:])

    def endless(self, theta: Floats, x: Floats) -> Floats:
        """The z of an endless life: those beyond it never fail."""
        return np.where(np.exp(x) > self.limit(theta, np.zeros(1)), np.inf, -np.inf)

    def z(self, theta: Floats, y: Floats, x: Floats) -> Floats:
        return self.standardised(theta, y, x)[0]

    def of_points(self, theta: Floats, points: Points) -> tuple[Floats, Floats]:
        return self.standardised(theta, points.y, points.x)

    def terms(self, theta: Floats, points: Points) -> Floats:
        """What one specimen of each row adds to the log-likelihood."""
        standard, exact, single, rows = self.standard, points.exact, points.single, points.rows
        z, log_rate = self.of_points(theta, points)
        parts = [standard.density(z[..., :exact])[0] + log_rate[..., :exact]]
        if exact < single:
            parts.append(standard.log_surviving(z[..., exact:single]))
        if single < rows:
            ends = z[..., rows:], z[..., single:rows]
            parts.append(log_chance_between(*map(standard.log_failed_by, ends), *map(standard.log_surviving, ends)))
        return np.concatenate(parts, axis=-1)

    def height(self, theta: Floats, points: Points) -> Height | None:
        return height_of(lambda each: self.terms(each, points) @ points.weights[:, None] + points.constant, theta)

    def _slope_axis(self, axis: Axis) -> Axis:
        """A known slope leaves this axis idle."""
        return axis.known(None if self.form.slope is None else 0.0)

    def _sigma_axis(self, at_low: Edge | None = None) -> Axis:
        shape = self.form.shape
        return Axis(words("the scatter"), math.log(LEAST_SIGMA), 5, at_low).known(shape and -math.log(shape))

    def _spread(self, index: int) -> Parameter:
        """Sigma, or the shape, from the axis that holds ln(sigma)."""
        sign = -1 if self.form.family.has_shape else 1
        return Parameter(self.form.family.spread_name, lambda theta: sign * theta[index], np.exp, known=self.form.shape)


def straight_fall(points: Points, units: Units) -> float:
    """How far ln(life) falls across the failures' stresses, by least squares. For a first guess."""
    rows = points.failures
    x, y, weights = points.x[rows], points.y[rows], points.weights[rows]
    x = x - x @ weights / weights.sum()
    return max(-units.width * float((weights * x) @ y) / max(float((weights * x) @ x), 1e-12), 0.1)


def centre_and_spread(residuals: Floats, points: Points) -> tuple[float, float]:
    """Of the failures' residuals. The spread is wide enough that no point starts far out in a tail."""
    rows = points.failures
    shares = points.weights[rows] / points.weights[rows].sum()
    centre = float(residuals[rows] @ shares)
    spread = math.sqrt((residuals[rows] - centre) ** 2 @ shares)
    return centre, max(spread, float(residuals[: points.rows].max() - centre) / 3, 10 * LEAST_SIGMA)
