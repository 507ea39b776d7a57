"""Newton's method with step halving."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from analysis.distributions import Floats
from analysis.fitting.likelihood import Likelihood

_MOST_STEPS = 120
_MOST_HALVINGS = 60
_TOLERANCE = 1e-8
_ROUNDING = 1e-10


class Climb(NamedTuple):
    theta: Floats
    value: float
    information: Floats | None  # along the free directions; None unless the climb ended on a peak


def climb(likelihood: Likelihood, theta: Floats, free: Floats | None = None) -> Climb:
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
        if all(abs(move) <= _TOLERANCE * (1 + abs(at)) for move, at in zip(step.tolist(), theta.tolist(), strict=True)):
            return Climb(theta, height.value, None) if not_concave else Climb(theta + step, height.value, information)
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
