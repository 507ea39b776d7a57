"""A fitted curve with some specimens' lives or stresses free to shift: the wider model of a likelihood-ratio test."""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.curves.ascent import Box, Peak, ascend
from analysis.curves.curve import Curve
from analysis.curves.differences import derivatives
from analysis.curves.points import Points
from analysis.distributions import Floats
from analysis.fitting.likelihood import Height

_FARTHEST = 50.0


def best_shifts(
    curve: Curve, points: Points, theta: Floats, box: Box, patterns: Floats, *, of_stress: bool = False
) -> Peak | None:
    """Each pattern has an entry for each row, and a free multiple of it is added to ln(life) or taken from ln(stress).

    The peak's coordinates are those of theta that are free in the box, and then the multiples.
    """
    free = (box.low < box.high).nonzero()[0]
    own, weights = len(free), points.weights
    row_of = np.concatenate([np.arange(points.rows), np.arange(points.single, points.rows)])

    def terms(shifts: Floats, varied: Floats) -> Floats:
        models = np.tile(theta[:, None, None], (1, varied.shape[1], 1))
        models[free], moves = varied[:own], shifts[row_of] + varied[own]
        if of_stress:
            return curve.terms(models, replace(points, x=points.x - moves))
        earlier_y = None if points.earlier_y is None else points.earlier_y - moves[..., None]
        return curve.terms(models, replace(points, y=points.y - moves, earlier_y=earlier_y))

    def height(at: Floats) -> Height | None:
        # A row feels only its own shift, so one more coordinate differentiates by all of them.
        values, first, second = derivatives(partial(terms, at[own:] @ patterns), np.append(at[:own], 0.0))
        if not np.isfinite(second.sum()):
            return None
        weighted, hessian = patterns * weights, np.empty((len(at), len(at)))
        hessian[:own, :own], hessian[own:, own:] = (
            second[:own, :own] @ weights,
            weighted * second[own, own] @ patterns.T,
        )
        hessian[:own, own:] = second[:own, own] @ weighted.T
        hessian[own:, :own] = hessian[:own, own:].T
        gradient = np.append(first[:own] @ weights, weighted @ first[own])
        return Height(float(values @ weights) + points.constant, gradient, hessian)

    reach = np.full(len(patterns), _FARTHEST)
    wider = Box(np.append(box.low[free], -reach), np.append(box.high[free], reach))
    return ascend(height, np.append(theta[free], 0 * reach), wider, 1e-6)
