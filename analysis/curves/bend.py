"""A fatigue limit as a coordinate, the bend: the limit is 1 - exp(-bend) of a stress at which specimens fail."""

import numpy as np

from analysis.curves.curve import Axis, Edge
from analysis.distributions import Floats
from analysis.words import words

NO_LIMIT = words("the lives show no fatigue limit, and this curve is Basquin's straight line")
BEND = Axis(words("the fatigue limit"), 0.0, 20.0, Edge("fatigue_limit", 0.0, NO_LIMIT))


def log_excess(x: Floats | float, bend: Floats) -> Floats:
    """ln(exp(x) - the limit), and minus infinity at or below the limit."""
    return np.asarray(np.log(np.maximum(np.expm1(x) + np.exp(-bend), 0.0)))
