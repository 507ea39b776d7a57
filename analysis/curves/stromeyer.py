"""Stromeyer's curve: ln N = intercept + slope ln(S - fatigue_limit), with one limit for every specimen."""

import math

import numpy as np

from analysis.curves.bend import BEND, log_excess
from analysis.curves.curve import LIFE, LOG_FALL, Axis, Edge, Parameter
from analysis.curves.scaled import Scaled
from analysis.distributions import Floats
from analysis.words import words

_AT_A_FAILURE = words(
    "a specimen failed there, and the curve bends only to reach it, so trust neither. Try --law strength"
)


class Stromeyer(Scaled):
    """The coordinates are y at the top stress, ln of its fall from the lowest stress to there, and the bend."""

    name = "stromeyer"
    limit_axis = 2

    def centre(self, theta: Floats, x: Floats) -> Floats:
        above_top = log_excess(x, theta[2]) - log_excess(self.units.width, theta[2])
        return np.asarray(theta[0] + self._slope(theta) * above_top)

    def limit(self, theta: Floats, z: Floats) -> Floats:
        return np.asarray(-np.expm1(-theta[2]))

    def centre_axes(self) -> list[Axis]:
        at_lowest = Edge("fatigue_limit", math.exp(self.units.log_stress), _AT_A_FAILURE)
        return [LIFE, self._slope_axis(LOG_FALL), BEND._replace(high=14.0, at_high=at_lowest)]

    def centre_parameters(self) -> list[Parameter]:
        units, lowest = self.units, math.exp(self.units.log_stress)

        def intercept(theta: Floats) -> Floats:
            at_top = log_excess(units.width, theta[2]) + units.log_stress
            return np.asarray(units.log_life + theta[0] - self._slope(theta) * at_top)

        return [
            Parameter("intercept", intercept),
            Parameter("slope", self._slope, most=0.0, known=self.form.slope),
            Parameter("fatigue_limit", lambda theta: theta[2], lambda bend: -lowest * np.expm1(-bend), 0.0, lowest),
        ]

    def guesses(self, fall: float) -> list[tuple[float, ...]]:
        return [(math.log(fall), bend) for bend in (1.0, 4.0, 11.0)]

    def _slope(self, theta: Floats) -> Floats:
        return np.asarray(self.form.slope or -np.exp(theta[1]) / (log_excess(self.units.width, theta[2]) + theta[2]))
