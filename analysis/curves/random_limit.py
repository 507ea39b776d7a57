"""Pascual and Meeker's curve: Stromeyer's, with each specimen's own limit g, and ln g = limit_mu + limit_sigma e."""

import math
from collections.abc import Iterator

import numpy as np

from analysis.curves.bend import NO_LIMIT
from analysis.curves.curve import LIFE, LOG_FALL, Axis, Curve, Edge, Parameter, centre_and_spread, straight_fall
from analysis.curves.differences import derivatives
from analysis.curves.limit_integral import Kind, LimitIntegral
from analysis.curves.points import Points
from analysis.curves.roots import rising_root
from analysis.distributions import Floats
from analysis.fitting.likelihood import Height
from analysis.words import words

_ONE_LIMIT = Edge("limit_sigma", 0.0, words("every specimen has the same limit, and this curve is Stromeyer's"))
_ANY_LIMIT = Edge(
    "limit_sigma", 1.0, words("that is the most allowed, and the run-outs have little to do with the stress")
)
_NO_LIMIT = Edge("limit_mu", -math.inf, NO_LIMIT, idle=(4,))
_ALL_FROM_THE_LIMIT = words("all the scatter in life comes from the scatter in the limit")
# The median limit over the lowest failing stress, and the share of the scatter in life that the limit's makes.
_GUESSES = ((0.7, 0.6), (0.95, 0.3), (0.95, 0.95), (0.4, 0.95), (0.1, 0.6))


class RandomLimit(Curve):
    """The coordinates are y at the top stress, ln of its fall to there, limit_mu, ln(sigma) and ln(limit_sigma)."""

    name = "random-limit"
    limit_axis = 2
    most_rows = 5_000

    def axes(self) -> list[Axis]:
        family = self.form.family
        return [
            LIFE,
            self._slope_axis(LOG_FALL),
            Axis(words("the fatigue limit"), -16, 5, _NO_LIMIT),
            self._sigma_axis(Edge(family.spread_name, math.inf if family.has_shape else 0.0, _ALL_FROM_THE_LIMIT)),
            Axis(words("the limit's scatter"), -10, 0, _ONE_LIMIT, _ANY_LIMIT),
        ]

    def parameters(self) -> list[Parameter]:
        units = self.units

        def intercept(theta: Floats) -> Floats:
            at_one, slope, *_ = self._natural(theta)
            return np.asarray(units.log_life + at_one - slope * units.log_stress)

        return [
            Parameter("intercept", intercept),
            Parameter("slope", lambda theta: self._natural(theta)[1], most=0.0, known=self.form.slope),
            self._spread(3),
            Parameter("limit_mu", lambda theta: theta[2] + units.log_stress),
            Parameter("limit_sigma", lambda theta: theta[4], np.exp),
        ]

    def starts(self, points: Points) -> Iterator[Floats]:
        log_fall = math.log(0.75 * straight_fall(points, self.units))
        for limit, share in _GUESSES:
            theta = np.array([0.0, log_fall, math.log(limit), 0.0, 0.0])
            intercept, slope, *_ = self._natural(theta)
            residuals = points.y - intercept - slope * np.log(np.maximum(np.exp(points.x) - limit, 0.0))
            centre, spread = centre_and_spread(residuals, points)
            life_by_limit = -slope * limit / (math.exp(self.units.width / 3) - limit)
            scatters = spread * math.sqrt(1 - share**2), spread * share / life_by_limit
            yield np.array([centre, *theta[1:3], *np.log(scatters)])

    def z(self, theta: Floats, y: Floats, x: Floats) -> Floats:
        natural = self._natural(theta)
        below = self.standard.quantile(np.exp(np.minimum(self._integral("failed_by", natural, y, x).log, 0.0)))
        if (below < 2).all():
            return below
        above = self.standard.beyond(np.exp(np.minimum(self._integral("surviving", natural, y, x).log, 0.0)))
        return np.where(below < 2, below, above)

    def standardised(self, theta: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        z = self.z(theta, y, x)
        return z, self._integral("density", self._natural(theta), y, x).log - self.standard.density(z)[0]

    def log_life(self, theta: Floats, z: Floats, x: Floats) -> Floats:
        intercept, slope, log_sigma, *_ = self._natural(theta)
        share = np.exp(self.standard.log_failed_by(z))
        ever = np.exp(self.standard.log_failed_by(self.endless(theta, x)))

        def life(of_limits: Floats, of_lives: Floats) -> Floats:
            excess = np.exp(x) - self.limit(theta, self.standard.quantile(of_limits))
            at_limit = intercept + slope * np.log(excess) + np.exp(log_sigma) * self.standard.quantile(of_lives)
            return np.where(share < ever, at_limit, 0.0)

        # At most `share` have a lower limit or a shorter life than the first, and at least `share` both of the second.
        low, high = life(share / 2, share / 2), life(np.sqrt(share * ever), np.sqrt(share / ever))
        return np.where(share < ever, rising_root(lambda y: self.z(theta, y, x) - z, low, high), np.inf)

    def log_strength(self, theta: Floats, z: Floats, y: Floats) -> Floats:
        intercept, slope, log_sigma, *_ = self._natural(theta)
        share = np.exp(self.standard.log_failed_by(z))
        low, high = (
            np.log(self.limit(theta, each) + np.exp((y - intercept - np.exp(log_sigma) * each) / slope))
            for each in (self.standard.quantile(share / 2), self.standard.quantile(np.sqrt(share)))
        )
        return rising_root(lambda x: self.z(theta, y, x) - z, low, high)

    def limit(self, theta: Floats, z: Floats) -> Floats:
        own_z = self.form.limit_family.standard.quantile(np.exp(self.standard.log_failed_by(z)))
        return np.asarray(np.exp(theta[2] + np.exp(theta[4]) * own_z))

    def endless(self, theta: Floats, x: Floats) -> Floats:
        own, own_z = self.form.limit_family.standard, (x - theta[2]) * np.exp(-theta[4])
        below, above = np.exp(own.log_failed_by(own_z)), np.exp(own.log_surviving(own_z))
        return np.where(below < above, self.standard.quantile(below), self.standard.beyond(above))

    def terms(self, theta: Floats, points: Points) -> Floats:
        return np.concatenate([logs for _, logs, _ in self._parts(self._natural(theta), points)], axis=-1)

    def height(self, theta: Floats, points: Points) -> Height | None:
        """Differences would take 31 integrals, so the integrands are differentiated instead."""
        natural, by_theta, bends = derivatives(lambda each: self._natural(each)[..., 0].T, theta)
        value, gradient, hessian = points.constant, np.zeros(5), np.zeros((5, 5))
        for rows, logs, integrals in self._parts(natural, points):
            weights = points.weights[rows]
            scores = np.zeros((5, len(weights)))
            for integral, sign in zip(integrals, (1, -1), strict=False):
                share = sign * np.exp(integral.log - logs)
                first, second = integral.derivatives(weights * share)
                scores += share * first
                hessian += second
            value += float(logs @ weights)
            gradient += scores @ weights
            hessian -= (scores * weights) @ scores.T
        if not math.isfinite(value + hessian.sum()):
            return None
        return Height(value, by_theta @ gradient, by_theta @ hessian @ by_theta.T + bends @ gradient)

    def _parts(self, natural: Floats, points: Points) -> Iterator[tuple[slice, Floats, list[LimitIntegral]]]:
        """For each kind of row that there is: the rows, their terms, and the integral, or the two of a difference."""

        def over(kind: Kind, these: slice) -> LimitIntegral:
            return self._integral(kind, natural, points.y[..., these], points.x[..., these])

        if points.exact:
            yield (rows := slice(points.exact)), (density := over("density", rows)).log, [density]
        if points.exact < points.single:
            yield (rows := slice(points.exact, points.single)), (lasting := over("surviving", rows)).log, [lasting]
        if points.single < points.rows:
            rows = slice(points.single, points.rows)
            high, low = over("failed_by", rows), over("failed_by", slice(points.rows, None))
            yield rows, high.log + np.log(-np.expm1(low.log - high.log)), [high, low]

    def _integral(self, kind: Kind, natural: Floats, y: Floats, x: Floats) -> LimitIntegral:
        return LimitIntegral(kind, (self.standard, self.form.limit_family.standard), natural, y, x)

    def _natural(self, theta: Floats) -> Floats:
        """As `LimitIntegral` takes them. The fall is from a quarter of the way up the failures' stresses."""
        width, limit = self.units.width, np.exp(theta[2])
        # Rounded off, since the median limit may pass either stress.
        lower, upper = (
            np.log((excess + np.hypot(excess, 0.1 * math.expm1(width))) / 2)
            for excess in (math.exp(width / 4) - limit, math.exp(width) - limit)
        )
        slope = np.full_like(limit, self.form.slope) if self.form.slope else np.exp(theta[1]) / (lower - upper)
        return np.array([theta[0] - slope * upper, slope, theta[3], theta[2], theta[4]])
