"""A local peak of any log-likelihood, and the bounds that it sets on any quantity."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import NonlinearConstraint, OptimizeResult

from analysis.curves.differences import STEP, height_of
from analysis.distributions import Floats
from analysis.fitting.likelihood import Height
from analysis.slsqp import slsqp

Quantity = Callable[[Floats], float]  # of coordinates that are all of order 1
Range = tuple[float, float]
FREE: Range = (-math.inf, math.inf)
_IMPOSSIBLE = 1e4  # how far down the search is told that an impossible model lies
_POLISHES, _SEARCHES = 12, 30
_LEEWAY = 1e-6
_FAR = 1000.0  # standard errors, past which a bound is taken not to exist


@dataclass(frozen=True, eq=False)
class Peak:
    """A coordinate at an end of its range has no variance."""

    log_likelihood: Quantity
    ranges: Sequence[Range]
    at: Floats
    value: float
    covariance: Floats

    @property
    def estimated(self) -> int:
        return len(self.at)

    def gradient(self, quantity: Quantity) -> Floats:
        nudges = 0.1 * STEP * np.eye(len(self.at))
        return np.array([(quantity(self.at + each) - quantity(self.at - each)) / (0.2 * STEP) for each in nudges])

    def standard_error(self, quantity: Quantity) -> float:
        with np.errstate(all="ignore"):
            gradient = self.gradient(quantity)
            return math.sqrt(max(float(gradient @ self.covariance @ gradient), 0.0))

    def recast(
        self, to: Callable[[Floats], Floats], back: Callable[[Floats], Floats], ranges: Sequence[Range]
    ) -> "Peak":
        """In other coordinates."""
        jacobian = np.array(
            [(to(self.at + each) - to(self.at - each)) / 2e-7 for each in 1e-7 * np.eye(len(self.at))]
        ).T
        covariance = jacobian @ self.covariance @ jacobian.T
        return Peak(lambda at: self.log_likelihood(back(at)), ranges, to(self.at), self.value, covariance)

    def bounds(self, quantity: Quantity, drop: float) -> Range:
        """Its least and its most among the models whose log-likelihood is within `drop` of the peak."""
        with np.errstate(all="ignore"):
            return self._bound(quantity, drop, -1), self._bound(quantity, drop, 1)

    def _bound(self, quantity: Quantity, drop: float, side: int) -> float:
        held = self.covariance.diagonal() == 0
        root = np.linalg.cholesky(self.covariance + np.diag(0.1 * held))
        lows, highs = np.array(self.ranges).T
        limited = np.isfinite(lows) | np.isfinite(highs)
        uphill = side * self.gradient(quantity) @ root
        size, best, reach = float(np.linalg.norm(uphill)) or 1.0, side * quantity(self.at), np.zeros(len(root))

        def moved(u: Floats) -> Floats:
            """A little past the ranges, since a kink at their ends would spoil the derivatives there."""
            return np.clip(self.at + root @ u, lows - _LEEWAY, highs + _LEEWAY)

        def room(u: Floats) -> Floats:
            nonlocal best, reach
            above = _finite(self.log_likelihood(moved(u)) - self.value + drop)
            if above > -1e-5 and (value := side * quantity(moved(u))) > best:
                best, reach = value, u.copy()
            unclipped = self.at + root @ u
            ends = np.minimum(unclipped - lows, highs - unclipped)[limited]
            return np.append(above, ends)

        def loss(u: Floats, origin: float = best) -> float:
            return -_finite((side * quantity(moved(u)) - origin) / size)

        start = math.sqrt(drop) * np.nan_to_num(uphill) / size
        while room(start)[0] < 0 and start.any():
            start = start / 2
        # Along a flat ridge a free search leaps to impossible models, so each is kept to a box around the best so far.
        radius = 1.5
        for _ in range(_SEARCHES):
            before = best
            found = _search(loss, start, [(each - radius, each + radius) for each in start], room)
            if not (found.success and room(found.x)[0] > -1e-5):
                radius /= 2 if best - before > 1e-2 * size else 5
            elif np.abs(found.x - start).max() > 0.999 * radius:
                radius *= 2
            else:
                return side * best
            if radius < 0.01:
                return side * best
            if np.abs(start := reach).max() > _FAR:
                break
        return side * math.inf


def highest_peak(log_likelihood: Quantity, ranges: Sequence[Range], starts: Sequence[Floats], n: float) -> Peak | None:
    """Of those reached from the starts. `n` is about the curvature of the log-likelihood along a coordinate."""
    peaks = []
    with np.errstate(all="ignore"):
        for start in starts:
            if math.isfinite(base := log_likelihood(start)):

                def loss(at: Floats, base: float = base) -> float:
                    return -_finite((log_likelihood(at) - base) / n)

                peaks.append(_polished(log_likelihood, ranges, _search(loss, start, ranges).x))
    return max(filter(None, peaks), key=lambda peak: peak.value, default=None)


def _finite(value: float) -> float:
    return -_IMPOSSIBLE if math.isnan(value) else min(max(value, -_IMPOSSIBLE), _IMPOSSIBLE)


def _search(
    loss: Quantity, start: Floats, ranges: Sequence[Range], room: Callable[[Floats], Floats] | None = None
) -> OptimizeResult:
    constraints = [NonlinearConstraint(room, 0, math.inf)] if room else []
    options = {"ftol": 1e-6 if room else 1e-11, "maxiter": 30 if room else 200}
    return slsqp(loss, start, bounds=ranges, constraints=constraints, options=options)


def _polished(log_likelihood: Quantity, ranges: Sequence[Range], at: Floats) -> Peak | None:
    """By Newton's steps. None unless the gradient vanishes and the curvature is negative."""
    lows, highs = np.array(ranges).T
    at = np.where(at - lows < 1e-7, lows, np.where(highs - at < 1e-7, highs, at))
    free = (lows < at) & (at < highs)
    for _ in range(_POLISHES):
        if (height := _height(log_likelihood, at)) is None:
            return None
        information = -height.hessian[np.ix_(free, free)]
        if np.linalg.eigvalsh(information).min() <= 1e-4:
            return None
        covariance = np.zeros_like(height.hessian)
        covariance[np.ix_(free, free)] = np.linalg.inv(information)
        step = covariance @ height.gradient
        if step @ height.gradient < 1e-8:
            return Peak(log_likelihood, ranges, at, height.value, (covariance + covariance.T) / 2)
        at = np.clip(at + step, lows, highs)
    return None


def _height(log_likelihood: Quantity, at: Floats) -> Height | None:
    return height_of(lambda models: np.array([[log_likelihood(each)] for each in models[..., 0].T]), at)
