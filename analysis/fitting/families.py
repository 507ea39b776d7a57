"""Each distribution as a location-scale family: z = (y - centre) / sigma, where y is the life or its logarithm."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri

from analysis.distributions import (
    LOG_ROOT_TWO_PI,
    Distribution,
    Floats,
    InverseWeibull,
    Lognormal,
    Normal,
    Weibull,
    log_one_minus_exp_of_minus_exp,
)

Terms = tuple[Floats, Floats, Floats]  # logarithms, with their first and second derivatives by z


class Standard(ABC):
    """The distribution of z."""

    @abstractmethod
    def density(self, z: Floats) -> Terms: ...

    @abstractmethod
    def log_failed_by(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_surviving(self, z: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats: ...

    @abstractmethod
    def beyond(self, probability: Floats) -> Floats:
        """The z that this share is above."""

    @abstractmethod
    def balancing_shift(self, z: Floats, failures: Floats) -> float:
        """What to take from every z for a first guess that leaves none far up an exponential tail."""

    def terms(self, z: Floats, exact: int, weights: Floats | None = None) -> tuple[float, Floats, Floats]:
        """The log-likelihood, and its derivatives by each z. The first `exact` failed, and the rest are censored."""
        logs, first, second = self.density(z)
        if exact < len(z):
            surviving = self.log_surviving(z[exact:])
            hazard = np.exp(logs[exact:] - surviving)
            second[exact:] = -hazard * (hazard + first[exact:])
            first[exact:] = -hazard
            logs[exact:] = surviving
        if weights is None:
            return float(logs.sum()), first, second
        return float(logs @ weights), first * weights, second * weights


class _SmallestExtreme(Standard):
    def density(self, z: Floats) -> Terms:
        power = np.exp(z)
        return z - power, 1 - power, -power

    def log_failed_by(self, z: Floats) -> Floats:
        return log_one_minus_exp_of_minus_exp(z)

    def log_surviving(self, z: Floats) -> Floats:
        return -np.exp(z)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(np.log(-np.log1p(np.negative(probability))))

    def beyond(self, probability: Floats) -> Floats:
        return np.asarray(np.log(-np.log(probability)))

    def balancing_shift(self, z: Floats, failures: Floats) -> float:
        return _log_sum_exp(z) - math.log(len(failures))

    def terms(self, z: Floats, exact: int, weights: Floats | None = None) -> tuple[float, Floats, Floats]:
        second = -np.exp(z)
        first = second.copy()
        first[:exact] += 1
        if weights is None:
            return float(z[:exact].sum() + second.sum()), first, second
        return float(z[:exact] @ weights[:exact] + second @ weights), first * weights, second * weights


class _LargestExtreme(Standard):
    def density(self, z: Floats) -> Terms:
        power = np.exp(-z)
        return -z - power, power - 1, -power

    def log_failed_by(self, z: Floats) -> Floats:
        return -np.exp(-z)

    def log_surviving(self, z: Floats) -> Floats:
        return log_one_minus_exp_of_minus_exp(-z)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(-np.log(-np.log(probability)))

    def beyond(self, probability: Floats) -> Floats:
        return np.asarray(-np.log(-np.log1p(-probability)))

    def balancing_shift(self, z: Floats, failures: Floats) -> float:
        return math.log(len(failures)) - _log_sum_exp(-failures)

    def terms(self, z: Floats, exact: int, weights: Floats | None = None) -> tuple[float, Floats, Floats]:
        # A run-out this early says nothing, and earlier still its derivatives would be 0 times infinity.
        return super().terms(np.concatenate([z[:exact], np.maximum(z[exact:], -30.0)]), exact, weights)


class _Gaussian(Standard):
    def density(self, z: Floats) -> Terms:
        return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full(z.shape, -1.0)

    def log_failed_by(self, z: Floats) -> Floats:
        return log_ndtr(z)

    def log_surviving(self, z: Floats) -> Floats:
        return log_ndtr(-z)

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(ndtri(np.asarray(probability, dtype=np.float64)))

    def beyond(self, probability: Floats) -> Floats:
        return np.asarray(-ndtri(probability))

    def balancing_shift(self, z: Floats, failures: Floats) -> float:
        return float(z.sum()) / len(z)


def _log_sum_exp(z: Floats) -> float:
    peak = z.max()
    return float(peak + math.log(np.exp(z - peak).sum()))


@dataclass(frozen=True)
class Family:
    standard: Standard
    centre_name: str
    spread_name: str
    of_logs: bool
    built: Callable[..., Distribution]

    @property
    def has_shape(self) -> bool:
        """Whether it is written with scale = exp(centre) and shape = 1 / sigma."""
        return self.spread_name == "shape"

    def y(self, life: Floats) -> Floats:
        return np.log(life) if self.of_logs else life

    def spread(self, sigma: float) -> float:
        return 1 / sigma if self.has_shape else sigma

    def distribution(self, centre: float, sigma: float, location: float = 0.0) -> Distribution:
        return self.built(1 / sigma, math.exp(centre), location) if self.has_shape else self.built(centre, sigma)


_WEIBULL = Family(_SmallestExtreme(), "scale", "shape", True, Weibull)
FAMILIES = {
    "weibull": _WEIBULL,
    "inverse-weibull": Family(_LargestExtreme(), "scale", "shape", True, InverseWeibull),
    "lognormal": Family(_Gaussian(), "mu", "sigma", True, Lognormal),
    "normal": Family(_Gaussian(), "mean", "sd", False, Normal),
    "exponential": _WEIBULL,
}
