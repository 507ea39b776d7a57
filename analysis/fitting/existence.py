"""Why a likelihood has no maximum."""

import numpy as np

from analysis.fitting.likelihood import Likelihood
from analysis.words import words

_SOLVED, _UNBOUNDED = 0, 3  # linprog's statuses
NO_PEAK = words(
    "the likelihood has no peak that can be told from rounding, so there is no estimate. Give a known shape with "
    "--shape, or add failures whose lives are known more closely."
)
_SLOPE_RUNS_OFF = words(
    "the likelihood keeps rising as the slope grows, so there is no estimate: the failures do not pin the law down. "
    "It needs failures at more stress levels. Test more specimens, or fit one level with --level."
)
_CENTRE_RUNS_OFF = words(
    "every specimen had failed by the time it was first looked at, so the lives have no lower bound and there is no "
    "estimate. Give a last_intact above 0 where it is known."
)


def why_no_maximum(likelihood: Likelihood, known_shape: bool) -> str | None:
    """None if there is one. For lives without steps.

    A concave function lacks a maximum just when there is a direction along which it never falls. Here that is one
    which moves no exact failure, raises no censored life or lower end, and lowers no upper end: a linear programme.
    """
    from scipy.optimize import linprog  # slow to import, and seldom needed

    points = likelihood.design.T.copy()
    reach = np.abs(points[:, 0]).max()
    points[:, 0] *= 1 / reach if reach > 1e-12 else 0.0
    exact, censored, upper, lower = np.split(
        points, [likelihood.exact, likelihood.single, likelihood.single + likelihood.intervals]
    )
    if not likelihood.exact and not len(censored) and likelihood.open_below.all():
        return _CENTRE_RUNS_OFF
    held_down = np.unique(np.vstack([censored, -upper, lower[~likelihood.open_below]]), axis=0)
    held_still = np.unique(exact, axis=0)

    def never_falls(*, sigma_shrinks: bool) -> bool:
        # With sigma fixed, any gain will do; with it shrinking, it is enough that the way is open.
        of_steepness, of_others = ((1.0, 1.0), (None, None)) if sigma_shrinks else ((0.0, 0.0), (-1.0, 1.0))
        way = linprog(
            held_down.sum(axis=0),
            A_ub=held_down,
            b_ub=np.zeros(len(held_down)),
            A_eq=held_still,
            b_eq=np.zeros(len(held_still)),
            bounds=[of_steepness, *[of_others] * (likelihood.size - 1)],
        )
        return way.status in (_SOLVED, _UNBOUNDED) if sigma_shrinks else way.fun is not None and way.fun < -1e-7

    if likelihood.x is not None and never_falls(sigma_shrinks=False):
        return _SLOPE_RUNS_OFF
    if not known_shape and never_falls(sigma_shrinks=True):
        if likelihood.x is not None:
            return _scatter_vanishes(words("one line passes through every failure"))
        alone = likelihood.sample.failures == 1
        return _scatter_vanishes(
            words("there is one failure") if alone else words("all the failures can be at one life")
        )
    return None


def _scatter_vanishes(reason: str) -> str:
    return words(
        "the likelihood rises without bound as the scatter shrinks to nothing, so there is no estimate: {reason}, and "
        "no specimen is known to have lasted longer. Give a known Weibull shape with --shape, or test more specimens.",
        reason=reason,
    )
