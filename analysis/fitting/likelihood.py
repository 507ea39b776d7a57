"""The one likelihood: exact, censored and interval lives, at no stress, a constant stress or steps.

Its parameters are theta = (1, centre, slopes...) / sigma, on centred lives and stresses. With one step for each
specimen z is linear in theta, and so the log-likelihood is concave: a peak is the only peak.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from analysis.distributions import Floats, log_chance_between
from analysis.fitting.families import Family
from analysis.sample import Bools, Indices, Sample

# An interval narrower than this share of the life is a density times its width; a difference would lose its digits.
_NARROW = 1e-5
# Past this 1 / sigma, rounding in the lives is all the scatter there is.
_STEEPEST = 1e10


class Height(NamedTuple):
    value: float
    gradient: Floats
    hessian: Floats


class Likelihood:
    """`x` has a row for each slope, and `offset` is a known part of ln(scale). Both have an entry for each step.

    The points are the exact failures, the censored lives, and then the upper and the lower ends of the intervals.
    """

    def __init__(self, family: Family, sample: Sample, x: Floats | None = None, offset: Floats | None = None) -> None:
        self.family, self.sample, self.x, self.offset = family, sample, x, offset
        self.size = 2 if x is None else 2 + len(x)
        specimens, self._ends, self._constant = self._arrange()
        self.weights = None if sample.count is None else sample.count[specimens]  # of each point
        self._exact_failures = self.exact if self.weights is None else float(self.weights[: self.exact].sum())
        self.stepped = sample.starts is not None
        steps, life = specimens, self._ends
        if self.stepped:
            steps, self._starts = sample.steps_of(specimens)
            self._owner = np.repeat(np.arange(len(specimens)), sample.sizes[specimens])
            last = np.append(self._starts[1:], len(steps)) - 1
            life = sample.life[steps]
            life[last] = self._ends
        y = family.y(life)
        if family.of_logs and not self.stepped:
            self._constant -= self._over_exact(y)
        if offset is not None:
            y = y - offset[steps]
        seen = y[np.isfinite(y)] if self.stepped else y
        middle = seen.sum() / len(seen)
        self.unit = 1.0 if family.of_logs else float(np.ptp(y) or middle)
        self._constant -= self._exact_failures * math.log(self.unit)

        self.design = np.empty((self.size, len(y)))
        self.design[0], self.design[1] = (y - middle) / self.unit, -1.0
        # The intercept and slopes, in the lives' and stresses' own units, are this times theta / theta[0].
        self.to_coefficients = np.zeros((self.size - 1, self.size))
        self.to_coefficients[0, :2] = middle, self.unit
        if x is not None:
            centres, ranges = x.sum(axis=1) / x.shape[1], x.max(axis=1) - x.min(axis=1)
            self.design[2:] = (centres[:, None] - x[:, steps]) / ranges[:, None]
            self.to_coefficients[0, 2:] = -self.unit * centres / ranges
            self.to_coefficients[1:, 2:] = np.diag(self.unit / ranges)
        if self.stepped:
            failing = last[: self.exact]
            self._at_failure = self._over_exact(self.design[2:, failing])
            self._constant -= self._exact_failures * middle
            self._constant -= 0.0 if offset is None else self._over_exact(offset[steps[failing]])

    def _over_exact(self, values: Floats) -> Any:
        """The sum, along the points, over the specimens whose failure is exact."""
        values = values[..., : self.exact]
        return values.sum(axis=-1) if self.weights is None else values @ self.weights[: self.exact]

    def _arrange(self) -> tuple[Indices, Floats, float]:
        """Each point's specimen and its life in its last step, and the narrow intervals' part of the likelihood."""
        sample = self.sample
        life = sample.life if sample.starts is None else sample.life[sample.last_steps]
        censored = (~sample.failed).nonzero()[0]
        self.intervals, self.open_below = 0, np.zeros(0, dtype=bool)
        if sample.last_intact is None:
            specimens = np.concatenate([sample.failed.nonzero()[0], censored])
            self.exact, self.single = sample.rows - len(censored), sample.rows
            return specimens, life[specimens], 0.0
        totals, width = sample.carried().life, life - sample.last_intact
        wide: Bools = width > _NARROW * np.minimum(totals, np.ptp(totals))
        narrow: Bools = (width > 0) & ~wide
        exact, between = (sample.failed & ~wide).nonzero()[0], wide.nonzero()[0]
        self.exact, self.single, self.intervals = len(exact), len(exact) + len(censored), len(between)
        lower = sample.last_intact[between]
        self.open_below = (lower == 0) & (sample.sizes[between] == 1) & self.family.of_logs
        ends = (
            np.where(narrow, life - width / 2, life)[exact],
            life[censored],
            life[between],
            np.where(self.open_below, life[between], lower),
        )
        specimens = np.concatenate([exact, censored, between, between])
        return specimens, np.concatenate(ends), float(np.log(width[narrow]) @ sample.weights[narrow])

    def natural(self, theta: Floats) -> tuple[Floats, float]:
        """The intercept and slopes, and sigma."""
        return self.to_coefficients @ theta / theta[0], self.unit / float(theta[0])

    def theta(self, coefficients: Floats, sigma: float) -> Floats:
        others = dgesv(self.to_coefficients[:, 1:], coefficients - self.to_coefficients[:, 0])[2]
        return np.asarray(np.concatenate([[1.0], others]) * (self.unit / sigma))

    def at(self, theta: Floats) -> Height | None:
        """None where theta is no model, or the lives are impossible under it."""
        a = float(theta[0])
        if not 0 < a < _STEEPEST:
            return None
        height = self._of_steps(theta) if self.stepped else self._of_points(theta @ self.design, self.design)[0]
        value, gradient, hessian = height
        gradient[0] += self._exact_failures / a
        hessian[0, 0] -= self._exact_failures / a / a
        value += self._exact_failures * math.log(a) + float(self._constant)
        return Height(value, gradient, hessian) if math.isfinite(value + hessian.sum()) else None

    def slope_by_location(self, theta: Floats) -> float:
        """How the log-likelihood changes as the same amount is taken from every life. For lives without steps."""
        by_z = self._of_points(theta @ self.design, self.design)[1]
        return float(self._over_exact(1 / self._ends) - theta[0] * (by_z / self._ends).sum())

    def _of_points(self, z: Floats, z_by_theta: Floats) -> tuple[Height, Floats]:
        """The part that depends on z, as if z were linear in theta; and its derivative by each z."""
        standard, weights = self.family.standard, self.weights
        of_singles = None if weights is None else weights[: self.single]
        value, first, second = standard.terms(z[: self.single], self.exact, of_singles)
        if not self.intervals:
            return Height(value, z_by_theta @ first, (z_by_theta * second) @ z_by_theta.T), first
        ends = z[self.single :].reshape(2, -1)
        below_high, below_low = standard.log_failed_by(ends)
        above_high, above_low = standard.log_surviving(ends)
        below_low[self.open_below], above_low[self.open_below] = -np.inf, 0.0
        log_chance = log_chance_between(below_low, below_high, above_low, above_high)
        log_density, score, _ = standard.density(ends)
        pull = np.where(np.isfinite(log_density), np.exp(log_density - log_chance), 0.0)
        pull[1] = np.where(self.open_below, 0.0, -pull[1])
        alike = 1.0 if weights is None else weights[-self.intervals :]
        first = np.concatenate([first, (alike * pull).ravel()])
        second = np.concatenate([second, np.where(pull == 0, 0.0, alike * pull * score).ravel()])
        each = (z_by_theta[:, self.single :].reshape(self.size, 2, -1) * pull).sum(axis=1)
        hessian = (z_by_theta * second) @ z_by_theta.T - (alike * each) @ each.T
        return Height(value + float((alike * log_chance).sum()), z_by_theta @ first, hessian), first

    def _of_steps(self, theta: Floats) -> Height:
        """z = ln(exposure) / sigma, and a failure's density gains the rate at which ln(exposure) was growing."""
        a, slopes, x = theta[0], theta[2:] / theta[0], self.design[2:]
        starts, owner, exact = self._starts, self._owner, self.exact
        log_parts = self.design[0] + slopes @ x
        peak = np.maximum.reduceat(log_parts, starts)
        share = np.exp(log_parts - peak[owner])
        total = np.add.reduceat(share, starts)
        share /= total[owner]
        log_exposure = peak + np.log(total)
        mean_x = np.add.reduceat(x * share, starts, axis=1)
        z_by_theta = np.vstack([log_exposure - slopes @ mean_x, np.full(len(starts), -1.0), mean_x])
        (value, gradient, hessian), by_z = self._of_points(a * log_exposure - theta[1], z_by_theta)

        by_log_exposure = a * by_z
        by_log_exposure[:exact] -= 1 if self.weights is None else self.weights[:exact]
        spread = x - mean_x[:, owner]
        curvature = (spread * (share * by_log_exposure[owner])) @ spread.T
        rate_by_slopes = self._at_failure - self._over_exact(mean_x)
        slopes_by_theta = np.column_stack([-slopes, np.zeros(len(slopes)), np.eye(len(slopes))]) / a
        rate_by_theta = rate_by_slopes @ slopes_by_theta
        hessian += slopes_by_theta.T @ curvature @ slopes_by_theta
        hessian[0] -= rate_by_theta / a
        hessian[:, 0] -= rate_by_theta / a
        rate = slopes @ self._at_failure - self._over_exact(log_exposure)
        return Height(value + float(rate), gradient + rate_by_theta, hessian)
