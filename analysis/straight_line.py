"""Weighted least squares of one variable on another."""

from typing import NamedTuple

import numpy as np

from analysis.distributions import Floats


class Line(NamedTuple):
    intercept: float
    slope: float

    def at(self, x: Floats) -> Floats:
        return self.intercept + self.slope * x


def least_squares(x: Floats, y: Floats, weights: Floats | None = None) -> Line:
    """The x must not all be equal."""
    shares = np.full(len(x), 1 / len(x)) if weights is None else weights / weights.sum()
    centred = x - shares @ x
    slope = float((shares * centred) @ y / ((shares * centred) @ centred))
    return Line(float(shares @ y - slope * (shares @ x)), slope)
