"""Newton's method inside a box, for a surface that need not be concave."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from analysis.distributions import Floats
from analysis.fitting.likelihood import Height

_MOST_STEPS = 150
_LONGEST_STEP, _SHORTEST_STEP = 2.0, 1e-9
# A climb that is heading this near to a known peak, in squared standard errors and in coordinates, will end there.
_SAME_PEAK, _SAME_PLACE = 0.1, 0.3

Terrain = Callable[[Floats], Height | None]


class Box(NamedTuple):
    """A coordinate whose two ends are equal is held."""

    low: Floats
    high: Floats

    def holding(self, theta: Floats, held: Sequence[int]) -> "Box":
        low, high = self.low.copy(), self.high.copy()
        low[list(held)] = high[list(held)] = theta[list(held)]
        return Box(low, high)


class Peak(NamedTuple):
    theta: Floats
    height: Height
    rise_left: float  # what the next step promised; all but 0 unless the climb gave up

    @property
    def value(self) -> float:
        return self.height.value

    def is_near(self, theta: Floats) -> bool:
        apart = theta - self.theta
        return bool(np.abs(apart).max() < _SAME_PLACE and abs(apart @ self.height.hessian @ apart) < _SAME_PEAK)


def ascend(
    terrain: Terrain, start: Floats, box: Box, tolerance: float = 1e-8, known: Sequence[Peak] = ()
) -> Peak | None:
    """None if the start is no model, or the climb leads to one of the `known` peaks."""
    theta, reach = np.minimum(np.maximum(start, box.low), box.high), _LONGEST_STEP / 2
    if (height := terrain(theta)) is None:
        return None
    for _ in range(_MOST_STEPS):
        step = _step(height, theta, box, reach)
        rise = float(height.gradient @ step) / 2
        if rise < 1 and any(peak.value >= height.value and peak.is_near(theta + step) for peak in known):
            return None
        if rise < tolerance or reach < _SHORTEST_STEP:
            break
        moved = _up_to_the_wall(theta, step, box)
        if (trial := terrain(moved)) and trial.value >= height.value - 1e-11 * (1 + abs(height.value)):
            theta, height, reach = moved, trial, min(2 * reach, _LONGEST_STEP)
        else:
            reach = min(reach, float(np.abs(moved - theta).max())) / 3
    return Peak(theta, height, float(height.gradient @ _step(height, theta, box, _LONGEST_STEP)) / 2)


def _step(height: Height, theta: Floats, box: Box, reach: float) -> Floats:
    """Newton's, with every curvature turned downwards, and no longer than `reach` along any principal axis."""
    at_low, at_high = theta <= box.low, theta >= box.high
    if not (at_low | at_high).any():
        return _free_step(height.gradient, height.hessian, reach)
    held = (at_low & (height.gradient <= 0)) | (at_high & (height.gradient >= 0))
    while True:
        step, free = np.zeros(len(theta)), ~held
        if free.any():
            step[free] = _free_step(height.gradient[free], height.hessian[free][:, free], reach)
        if not (outward := (at_low & (step < 0)) | (at_high & (step > 0))).any():
            return step
        held |= outward


def _free_step(gradient: Floats, hessian: Floats, reach: float) -> Floats:
    curvatures, directions, _ = dsyev(hessian)
    along = gradient @ directions
    return np.asarray(directions @ (along / np.maximum(np.abs(curvatures), np.abs(along) / reach + 1e-300)))


def _up_to_the_wall(theta: Floats, step: Floats, box: Box) -> Floats:
    moved: Floats = theta + step
    inside: Floats = np.minimum(np.maximum(moved, box.low), box.high)
    if not len(through := (inside != moved).nonzero()[0]):
        return moved
    shares = (inside - theta)[through] / step[through]
    first = through[shares.argmin()]
    moved = theta + shares.min() * step
    moved[first] = inside[first]
    return np.asarray(moved)
