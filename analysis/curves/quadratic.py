"""Nelson's quadratic: ln N = intercept + slope ln S + curvature (ln S)^2."""

import numpy as np

from analysis.curves.curve import LIFE, Axis, Parameter
from analysis.curves.scaled import Scaled
from analysis.distributions import Floats
from analysis.words import words


class Quadratic(Scaled):
    """The coordinates are y at the top stress, its fall from the lowest stress to there, and its sag midway."""

    name = "quadratic"
    takes_slope = False

    def centre(self, theta: Floats, x: Floats) -> Floats:
        along = x / self.units.width
        return np.asarray(theta[0] + (1 - along) * (theta[1] - 4 * theta[2] * along))

    def centre_axes(self) -> list[Axis]:
        return [LIFE, Axis(words("the slope"), -200, 200), Axis(words("the curvature"), -100, 100)]

    def centre_parameters(self) -> list[Parameter]:
        width, at_one = self.units.width, np.array(-self.units.log_stress)
        return [
            Parameter("intercept", lambda theta: self.units.log_life + self.centre(theta, at_one)),
            Parameter("slope", lambda theta: (4 * theta[2] * (2 * at_one / width - 1) - theta[1]) / width),
            Parameter("curvature", lambda theta: 4 * theta[2] / width**2),
        ]

    def guesses(self, fall: float) -> list[tuple[float, ...]]:
        return [(fall, 0.0)]
