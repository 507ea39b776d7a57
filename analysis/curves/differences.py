"""Derivatives by central differences, so that a curve needs only its formula."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations

import numpy as np

from analysis.distributions import Floats
from analysis.fitting.likelihood import Height

# A curve's coordinates are all of order 1, so one step suits them all.
STEP = 1e-4
# Takes the coordinates of many models at once, in the shape (coordinates, models, 1), and gives a row for each model.
Formula = Callable[[Floats], Floats]


@cache
def _stencil(size: int) -> tuple[Floats, Floats]:
    """The offsets to evaluate at, and the weights that turn the values there into a gradient and a flat Hessian."""
    unit, pairs = np.eye(size), list(combinations(range(size), 2))
    outward = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    forward = np.eye(2 * len(outward))[: len(outward)]
    backward = np.roll(forward, len(outward), axis=1)
    bends = (forward + backward) / STEP**2
    hessian = np.zeros((size, size, 2 * len(outward)))
    hessian[range(size), range(size)] = bends[:size]
    for bend, (i, j) in zip(bends[size:], pairs, strict=True):
        hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
    offsets = STEP * np.vstack([np.zeros(size), outward, -outward]).T
    return offsets[:, :, None], np.vstack([(forward - backward)[:size] / (2 * STEP), hessian.reshape(size**2, -1)])


def derivatives(formula: Formula, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The value, gradient and Hessian of each of the formula's columns, which run along the last axis."""
    size = len(theta)
    offsets, weights = _stencil(size)
    values = formula(theta[:, None, None] + offsets)
    both = weights @ (values[1:] - values[0])
    return values[0], both[:size], both[size:].reshape(size, size, -1)


def height_of(formula: Formula, theta: Floats) -> Height | None:
    """Of a formula with one column. None where it is not finite all around."""
    value, gradient, hessian = derivatives(formula, theta)
    return Height(float(value[0]), gradient[:, 0], hessian[..., 0]) if math.isfinite(hessian.sum()) else None


def value_of(formula: Formula, theta: Floats) -> float:
    return float(formula(theta[:, None, None])[0, 0])
