"""The random limit's integral over each specimen's own limit, g, with its derivatives.

It runs over u = ln(g / (S - g)), in which neither end is singular. The range is cut at quantiles of both the limit and
the life, so that whichever has the narrower scatter is still resolved.
"""

from functools import cache
from typing import Literal

import numpy as np
from scipy.special import ndtr

from analysis.distributions import Floats
from analysis.fitting.families import Standard, Terms

Kind = Literal["density", "failed_by", "surviving"]

_CUTS = ndtr(np.array([-7.5, -4.5, -2.0, 0.0, 2.0, 4.5, 7.5]))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_FARTHEST_U, _FARTHEST_Z = 36.0, 100.0


class LimitIntegral:
    """`natural` is the intercept, slope, ln(sigma), limit_mu and ln(limit_sigma), in the units of y and x.

    `log` is ln of the density of y, or of the chance of failing by it or of surviving it.
    """

    def __init__(self, kind: Kind, standards: tuple[Standard, Standard], natural: Floats, y: Floats, x: Floats) -> None:
        _keep_freed_memory()
        life, limit = standards
        intercept, slope, log_sigma, mu, log_tau = natural[..., None]
        self._kind, self._sigma, self._tau = kind, np.exp(log_sigma), np.exp(log_tau)
        y, x = np.asarray(y)[..., None], np.asarray(x)[..., None]
        of_limit = -_log_odds_against(mu + self._tau * _quantiles(limit) - x)
        of_life = _log_odds_against((y - intercept - self._sigma * _quantiles(life)) / slope - x)
        if kind == "surviving":  # past the life's last cut every specimen survives, and the last node takes them all
            of_limit = np.where(np.isfinite(of_life[..., :1]) & (of_limit > of_life[..., :1]), np.inf, of_limit)
        u, log_weights = _nodes(np.concatenate(np.broadcast_arrays(of_limit, of_life), axis=-1))
        log_share = -np.log1p(np.exp(u))  # of the stress, that is above the limit
        self._log_excess = x + log_share
        self._z = ((y - intercept - slope * self._log_excess) / self._sigma).clip(-_FARTHEST_Z, _FARTHEST_Z)
        self._limit_z = ((self._log_excess + u - mu) / self._tau).clip(-_FARTHEST_Z, _FARTHEST_Z)
        self._life, self._limit = _terms(kind, life, self._z), limit.density(self._limit_z)
        logs = self._limit[0] + log_weights + log_share - log_tau
        if kind == "surviving":  # the last node stands for all the higher limits, those above the stress too
            logs[..., -1], self._limit[1][..., -1], self._limit[2][..., -1] = _terms(
                kind, limit, self._limit_z[..., -1]
            )
        logs += self._life[0]
        highest = logs.max(axis=-1, keepdims=True)
        self._shares = np.exp(np.maximum(logs - highest, -500.0))  # subnormal numbers are slow
        total = self._shares.sum(axis=-1, keepdims=True)
        self._shares /= total
        self.log: Floats = (highest + np.log(total) - (kind == "density") * log_sigma)[..., 0]

    def derivatives(self, weights: Floats) -> tuple[Floats, Floats]:
        """For one model. Over each integral: its gradient by `natural`, and the weighted sum of their Hessians."""
        moves = np.empty((5, *self._z.shape))  # of z and of the limit's z, less their sign
        moves[0], moves[1], moves[2] = 1 / self._sigma, self._log_excess / self._sigma, self._z
        moves[3], moves[4] = 1 / self._tau, self._limit_z
        scores, shares = np.empty_like(moves), self._shares * weights[:, None]
        hessian = np.zeros((5, 5))
        for part, (_, first, second) in ((slice(0, 3), self._life), (slice(3, 5), self._limit)):
            np.multiply(moves[part], -first, out=scores[part])
            own, last = moves[part].reshape(-1, shares.size), part.stop - 1
            hessian[part, part] = (own * (shares * second).ravel()) @ own.T
            stretch = own @ (shares * first).ravel()  # each z is divided by its scatter, the last of its part
            hessian[part, last] += stretch
            hessian[last, part.start : last] += stretch[:-1]
        scores[2] -= self._kind == "density"
        scores[4, :, :-1] -= 1
        flat = scores.reshape(5, -1)
        return np.einsum("ijk,jk->ij", scores, self._shares), hessian + (flat * shares.ravel()) @ flat.T


@cache
def _keep_freed_memory() -> None:
    """glibc gives the integrands' arrays back to the system after each integral, and fetching them again takes twice
    as long as the sums. Once it has freed one large block, it keeps up to that much."""
    np.empty(3_000_000)


@cache
def _quantiles(standard: Standard) -> Floats:
    return standard.quantile(_CUTS)


def _nodes(cuts: Floats) -> tuple[Floats, Floats]:
    """u and ln(weight), between those of the cuts that are finite. A last node, of no weight, is at the last cut."""
    real = np.isfinite(cuts)
    cuts = cuts.clip(-_FARTHEST_U, _FARTHEST_U)
    first = cuts.min(axis=-1, keepdims=True, where=real, initial=_FARTHEST_U - 1)
    last = cuts.max(axis=-1, keepdims=True, where=real, initial=1 - _FARTHEST_U)
    cuts = np.sort(cuts.clip(np.minimum(first, last), np.maximum(first, last)), axis=-1)
    halves = np.diff(cuts)[..., None] / 2
    u = (cuts[..., :-1, None] + halves * (1 + _NODES)).reshape(*cuts.shape[:-1], -1)
    log_weights = (np.log(halves) + np.log(_WEIGHTS)).reshape(u.shape)
    return np.concatenate([u, cuts[..., -1:]], axis=-1), np.concatenate([log_weights, cuts[..., -1:] - np.inf], axis=-1)


def _log_odds_against(log_share: Floats) -> Floats:
    """ln((1 - share) / share), and minus infinity from a share of 1 up."""
    return np.asarray(np.log(np.maximum(-np.expm1(log_share), 0.0)) - log_share)


def _terms(kind: Kind, standard: Standard, z: Floats) -> Terms:
    log_density, score, bend = standard.density(z)
    if kind == "density":
        return log_density, score, bend
    logs = standard.log_failed_by(z) if kind == "failed_by" else standard.log_surviving(z)
    first = np.exp(np.minimum(log_density - logs, _FARTHEST_Z)) * (1 if kind == "failed_by" else -1)
    return logs, first, first * (score - first)
