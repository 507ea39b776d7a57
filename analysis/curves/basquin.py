"""Basquin's line, ln N = intercept + slope ln S, for when its scatter varies or Walker's exponent is fitted."""

import numpy as np

from analysis.curves.curve import LIFE, Axis, Parameter
from analysis.curves.scaled import Scaled
from analysis.distributions import Floats
from analysis.words import words


class Basquin(Scaled):
    """The coordinates are y at the top stress, and its fall from the lowest stress to there."""

    name = "inverse-power"
    centre_size = 2

    def centre(self, theta: Floats, x: Floats) -> Floats:
        return np.asarray(theta[0] + self._slope(theta) * (x - self.units.width))

    def centre_axes(self) -> list[Axis]:
        return [LIFE, self._slope_axis(Axis(words("the slope"), -200, 200))]

    def centre_parameters(self) -> list[Parameter]:
        at_one = np.array(-self.units.log_stress)
        return [
            Parameter("intercept", lambda theta: self.units.log_life + self.centre(theta, at_one)),
            Parameter("slope", self._slope, known=self.form.slope),
        ]

    def guesses(self, fall: float) -> list[tuple[float, ...]]:
        return [(fall * each,) for each in ((0.6, 1.0, 1.5) if self.form.varying else (1.0,))]

    def _slope(self, theta: Floats) -> Floats:
        return np.asarray(self.form.slope or -theta[1] / self.units.width)
