"""Stromeyer's with scatter in strength: ln N = intercept + slope ln(S exp(-strength_sigma e) - fatigue_limit)."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.curves.bend import BEND, log_excess
from analysis.curves.curve import Axis, Curve, Parameter, centre_and_spread
from analysis.curves.points import Points
from analysis.distributions import Floats
from analysis.words import words


class StrengthCurve(Curve):
    """The coordinates are x at the longest failure, ln of its rise to the shortest, the bend and ln(strength_sigma)."""

    name = "strength"
    limit_axis = 2
    takes_shape = False

    def axes(self) -> list[Axis]:
        return [
            Axis(words("the strength"), -20, 20),
            self._slope_axis(Axis(words("the slope"), -9, 3)),
            BEND,
            Axis(words("the scatter"), -9, 2),
        ]

    def parameters(self) -> list[Parameter]:
        units = self.units

        def intercept(theta: Floats) -> Floats:
            return np.asarray(units.log_life + self._slope(theta) * (theta[2] - theta[0] - units.log_stress))

        return [
            Parameter("intercept", intercept),
            Parameter("slope", self._slope, most=0.0, known=self.form.slope),
            Parameter("fatigue_limit", lambda theta: math.exp(units.log_stress) * self.limit(theta, 0.0), least=0.0),
            Parameter("strength_sigma", lambda theta: theta[3], np.exp),
        ]

    def starts(self, points: Points) -> Iterator[Floats]:
        for bend in (1.0, 5.0):
            theta = np.array([0.0, math.log(self.units.width), bend, 0.0])
            centre, spread = centre_and_spread(self.z(theta, points.y, points.x), points)
            yield theta + np.array([centre, 0.0, 0.0, math.log(spread)])

    def standardised(self, theta: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        slope = self._slope(theta)
        log_above = y / slope - theta[2]
        log_curve = np.log(np.exp(log_above) - np.expm1(-theta[2]))
        return (x - theta[0] - log_curve) * np.exp(-theta[3]), log_above - log_curve - (np.log(-slope) + theta[3])

    def log_life(self, theta: Floats, z: Floats, x: Floats) -> Floats:
        return np.asarray(self._slope(theta) * (log_excess(x - z * np.exp(theta[3]) - theta[0], theta[2]) + theta[2]))

    def log_strength(self, theta: Floats, z: Floats, y: Floats) -> Floats:
        return np.asarray((z - self.z(theta, y, np.zeros(1))) * np.exp(theta[3]))

    def limit(self, theta: Floats, z: Floats | float) -> Floats:
        return np.asarray(-np.expm1(-theta[2]) * np.exp(theta[0] + z * np.exp(theta[3])))

    def endless(self, theta: Floats, x: Floats) -> Floats:
        return np.asarray((x - np.log(self.limit(theta, 0.0))) * np.exp(-theta[3]))

    def _slope(self, theta: Floats) -> Floats:
        return np.asarray(self.form.slope or -self.units.depth / (log_excess(np.exp(theta[1]), theta[2]) + theta[2]))
