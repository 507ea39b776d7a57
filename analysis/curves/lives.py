"""The distribution of life at one stress under a curve. Some of its specimens may never fail."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.curves.curve import Curve
from analysis.distributions import Distribution, Floats


@dataclass(frozen=True, eq=False)
class CurveLives(Distribution):
    curve: Curve
    theta: Floats
    x: Floats

    @property
    def never_failing(self) -> float:
        with np.errstate(all="ignore"):
            return float(np.exp(self.curve.standard.log_surviving(self.curve.endless(self.theta, self.x))))

    @property
    def mean_life(self) -> float:
        """A limit that varies lets some specimens last for ever at any stress, if only a few."""
        with np.errstate(all="ignore"):
            if self.never_failing == 1 or (not self.curve.scales_life and self.curve.limit(self.theta, np.array(0.0))):
                return math.inf
            centre, above = self.curve.log_life(self.theta, np.array([0.0, 1.0]), self.x).tolist()
        return self.curve.form.family.distribution(centre + self.curve.units.log_life, above - centre).mean_life

    def log_density(self, life: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            z, log_rate = self.curve.standardised(self.theta, self._y(life), self.x)
            logs = self.curve.standard.density(z)[0] + log_rate - np.log(life)
        return np.where(np.isnan(logs), -np.inf, logs)

    def log_failed_by(self, life: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self.curve.standard.log_failed_by(self._z(life))

    def log_surviving(self, life: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return self.curve.standard.log_surviving(self._z(life))

    def hazard(self, life: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return super().hazard(life)

    def quantile(self, probability: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            y = self.curve.log_life(self.theta, self.curve.standard.quantile(probability), self.x)
            return np.asarray(np.exp(y + self.curve.units.log_life))

    def _y(self, life: ArrayLike) -> Floats:
        return np.asarray(np.log(life) - self.curve.units.log_life)

    def _z(self, life: ArrayLike) -> Floats:
        return np.where(np.greater(life, 0), self.curve.z(self.theta, self._y(life), self.x), -np.inf)
