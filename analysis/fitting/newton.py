"""Newton's method with step halving."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from analysis.distributions import Floats
from analysis.fitting.likelihood import Likelihood

_MOST_STEPS = 120
_MOST_HALVINGS = 60
TOLERANCE = 1e-8
# A step sooner: the peak and its height are still good to eight figures, though its curvature only to four.
FOR_A_TEST = 1e-4
_ROUNDING = 1e-10


class Climb(NamedTuple):
    theta: Floats
    value: float
    information: Floats | None  # along the free directions; None unless the climb ended on a peak


def climb(likelihood: Likelihood, theta: Floats, free: Floats | None = None, tolerance: float = TOLERANCE) -> Climb:
    """Go uphill from `theta`, along the columns of `free` if given.

    A peak is where the Hessian is negative definite and the step to the gradient's zero has vanished. A small gradient
    is not enough: a likelihood that rises for ever has one too.
    """
    height = likelihood.at(theta)
    if height is None:
        return Climb(theta, -math.inf, None)
    if free is not None and not free.size:
        return Climb(theta, height.value, np.zeros((0, 0)))
    for _ in range(_MOST_STEPS):
        gradient, information = height.gradient, -height.hessian
        if free is not None:
            gradient, information = gradient @ free, free.T @ information @ free
        _, step, not_concave = dposv(information, gradient)
        if not_concave:
            step = _uphill(information, gradient)
        if free is not None:
            step = free @ step
        if all(abs(move) <= tolerance * (1 + abs(at)) for move, at in zip(step.tolist(), theta.tolist(), strict=True)):
            if not_concave:
                return Climb(theta, height.value, None)
            return Climb(theta + step, height.value + float(height.gradient @ step) / 2, information)
        floor = height.value - _ROUNDING * (1 + abs(height.value))
        for _ in range(_MOST_HALVINGS):
            if (trial := likelihood.at(moved := theta + step)) and trial.value >= floor:
                theta, height = moved, trial
                break
            step = step / 2
        else:
            break
    return Climb(theta, height.value, None)


def _uphill(information: Floats, gradient: Floats) -> Floats:
    """Newton's step with every curvature turned downwards."""
    curvatures, directions = np.linalg.eigh(information)
    sizes = np.abs(curvatures)
    return np.asarray(directions @ (gradient @ directions / np.maximum(sizes, 1e-12 * (1 + sizes.max()))))
