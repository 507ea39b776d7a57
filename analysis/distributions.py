"""Life distributions, worked in logs so that steep shapes and far tails keep their precision."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gamma, log_ndtr, ndtri

from analysis.checks import require_one_of
from analysis.errors import InputError, nearest_hint

Floats = NDArray[np.float64]

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Keeps exp() finite, so that two hopeless likelihoods can still be subtracted.
_LARGEST_EXPONENT = 600.0


class Distribution(ABC):
    """A distribution of life. Methods take a number or an array."""

    @property
    def minimum_life(self) -> float:
        return 0.0

    @property
    @abstractmethod
    def mean_life(self) -> float: ...

    @abstractmethod
    def log_density(self, life: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_failed_by(self, life: ArrayLike) -> Floats:
        """ln F"""

    @abstractmethod
    def log_surviving(self, life: ArrayLike) -> Floats:
        """ln (1 - F)"""

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats: ...

    def reliability(self, life: ArrayLike) -> Floats:
        return np.exp(self.log_surviving(life))

    def hazard(self, life: ArrayLike) -> Floats:
        """Failures for each unit of life, among the specimens that have lasted this long."""
        return _exp(self.log_density(life) - self.log_surviving(life))

    def log_failed_between(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """ln (F(high) - F(low))"""
        below_low, below_high = self.log_failed_by(low), self.log_failed_by(high)
        with np.errstate(divide="ignore", invalid="ignore"):
            between = log_chance_between(below_low, below_high, self.log_surviving(low), self.log_surviving(high))
        return np.where(np.isneginf(below_high), -np.inf, between)


@dataclass(frozen=True)
class _ShapeAndScale(Distribution):
    shape: float
    scale: float
    location: float = 0.0

    @property
    def minimum_life(self) -> float:
        return self.location

    @property
    @abstractmethod
    def power(self) -> float:
        """The power of z = (life - location) / scale in the distribution's exponent."""

    @property
    def mean_life(self) -> float:
        order = 1 + 1 / self.power
        return self.location + self.scale * float(gamma(order)) if order > 0 else math.inf

    def _log_exponent(self, life: ArrayLike) -> Floats:
        return self.power * (_log(np.subtract(life, self.location)) - math.log(self.scale))

    def log_density(self, life: ArrayLike) -> Floats:
        beyond = np.subtract(life, self.location)
        w = self._log_exponent(life)
        with np.errstate(invalid="ignore"):
            return np.where(beyond > 0, math.log(self.shape) - _log(beyond) + w - _exp(w), -np.inf)


class Weibull(_ShapeAndScale):
    """F = 1 - exp(-z^shape)"""

    @property
    def power(self) -> float:
        return self.shape

    def log_failed_by(self, life: ArrayLike) -> Floats:
        return log_one_minus_exp_of_minus_exp(self._log_exponent(life))

    def log_surviving(self, life: ArrayLike) -> Floats:
        return -_exp(self._log_exponent(life))

    def hazard(self, life: ArrayLike) -> Floats:
        # Directly, since far in the tail ln f and ln (1 - F) agree in every digit.
        beyond = np.subtract(life, self.location)
        with np.errstate(invalid="ignore"):
            return np.where(beyond > 0, self.shape * _exp(self._log_exponent(life) - _log(beyond)), 0.0)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(self.location + self.scale * (-np.log1p(np.negative(probability))) ** (1 / self.shape))


class InverseWeibull(_ShapeAndScale):
    """F = exp(-z^-shape)"""

    @property
    def power(self) -> float:
        return -self.shape

    def log_failed_by(self, life: ArrayLike) -> Floats:
        w = self._log_exponent(life)
        return np.where(np.isposinf(w), -np.inf, -_exp(w))

    def log_surviving(self, life: ArrayLike) -> Floats:
        return log_one_minus_exp_of_minus_exp(self._log_exponent(life))

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(self.location + self.scale * (-_log(probability)) ** (-1 / self.shape))


@dataclass(frozen=True)
class Normal(Distribution):
    mean: float
    sd: float

    @property
    def mean_life(self) -> float:
        return self.mean

    def _z(self, life: ArrayLike) -> Floats:
        return np.asarray(np.subtract(life, self.mean) / self.sd)

    def log_density(self, life: ArrayLike) -> Floats:
        return -0.5 * self._z(life) ** 2 - math.log(self.sd) - LOG_ROOT_TWO_PI

    def log_failed_by(self, life: ArrayLike) -> Floats:
        return log_ndtr(self._z(life))

    def log_surviving(self, life: ArrayLike) -> Floats:
        return log_ndtr(-self._z(life))

    def quantile(self, probability: ArrayLike) -> Floats:
        return self.mean + self.sd * ndtri(np.asarray(probability, dtype=np.float64))


@dataclass(frozen=True)
class Lognormal(Distribution):
    """ln(life) is normal(mu, sigma)."""

    mu: float
    sigma: float

    @property
    def mean_life(self) -> float:
        log_mean = self.mu + self.sigma**2 / 2
        return math.exp(log_mean) if log_mean < _LARGEST_EXPONENT else math.inf

    @property
    def _of_logs(self) -> Normal:
        return Normal(self.mu, self.sigma)

    def log_density(self, life: ArrayLike) -> Floats:
        log_life = _log(life)
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(log_life), self._of_logs.log_density(log_life) - log_life, -np.inf)

    def log_failed_by(self, life: ArrayLike) -> Floats:
        return self._of_logs.log_failed_by(_log(life))

    def log_surviving(self, life: ArrayLike) -> Floats:
        return self._of_logs.log_surviving(_log(life))

    def quantile(self, probability: ArrayLike) -> Floats:
        return _exp(self._of_logs.quantile(probability))


_FAMILIES: dict[str, type[_ShapeAndScale | Normal | Lognormal]] = {
    "weibull": Weibull,
    "inverse-weibull": InverseWeibull,
    "lognormal": Lognormal,
    "normal": Normal,
    "exponential": Weibull,
}
NAMES = tuple(_FAMILIES)


def distribution(name: str, parameters: Mapping[str, float]) -> Distribution:
    """The distribution of that name, with its parameters checked."""
    require_one_of("a distribution", name, NAMES)
    fixed = {"shape": 1.0} if name == "exponential" else {}
    known = {field.name: field for field in fields(_FAMILIES[name]) if field.name not in fixed}
    for key, value in parameters.items():
        if key not in known:
            raise InputError(f"'{key}' is not a parameter of the {name} distribution. {nearest_hint(key, known)}")
        if not math.isfinite(value) or (key != "mu" and (value < 0 or (value == 0 and key != "location"))):
            raise InputError(f"{key} is {value:g}. Give a number above 0.")
    for key, field in known.items():
        if field.default is MISSING and key not in parameters:
            raise InputError(f"the {name} distribution needs '{key}'. Add it.")
    return _FAMILIES[name](**fixed, **parameters)


def _log(values: ArrayLike) -> Floats:
    """ln, and minus infinity at or below zero."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(np.maximum(values, 0.0)))


def _exp(values: Floats) -> Floats:
    return np.exp(np.minimum(values, _LARGEST_EXPONENT))


def log_chance_between(below_low: Floats, below_high: Floats, above_low: Floats, above_high: Floats) -> Floats:
    """From ln F (below) and ln (1 - F) (above) at both ends. It takes the nearer tail, which keeps the digits."""
    from_below = below_high + np.log(-np.expm1(below_low - below_high))
    from_above = above_low + np.log(-np.expm1(above_high - above_low))
    return np.where(below_high < above_low, from_below, from_above)


def log_one_minus_exp_of_minus_exp(w: Floats) -> Floats:
    """ln(1 - exp(-exp(w))), which tends to w where exp(w) would underflow."""
    return np.where(w < -40, w, _log(-np.expm1(-_exp(w))))
