"""The log-likelihood of one curve on one sample, over the curve's coordinates."""

import numpy as np

from analysis.curves.ascent import Box
from analysis.curves.curve import Axis, Curve, Parameter
from analysis.curves.points import Points
from analysis.distributions import Floats
from analysis.fitting.likelihood import Height


class Surface:
    def __init__(self, curve: Curve, points: Points) -> None:
        self.curve, self.points = curve, points
        self.axes = self._axes()
        self.box = Box(*np.array([(axis.low, axis.high) for axis in self.axes], dtype=np.float64).T)

    @property
    def estimated(self) -> int:
        return int((self.box.low < self.box.high).sum())

    def _axes(self) -> list[Axis]:
        return self.curve.axes()

    def parameters(self) -> list[Parameter]:
        return self.curve.parameters()

    def starts(self) -> list[Floats]:
        return list(self.curve.starts(self.points))

    def points_at(self, theta: Floats) -> Points:
        return self.points

    def height(self, theta: Floats) -> Height | None:
        return self.curve.height(theta, self.points)
