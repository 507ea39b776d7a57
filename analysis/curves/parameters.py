"""A curve's maximum in the users' terms."""

import math

import numpy as np

from analysis.curves.differences import derivatives
from analysis.curves.fitted import FittedCurve
from analysis.fitting.parameters import Interval, Parameters
from analysis.frozen import Frozen, OnDemand


def parameters_of_curve(fitted: FittedCurve) -> Parameters:
    """One on a boundary has no standard error, and the others' take it as known."""
    summit = fitted.summit
    every = sorted(summit.surface.parameters(), key=lambda each: each.name != "shape")
    estimated = [each for each in every if each.known is None]
    values, by_theta, _ = derivatives(
        lambda theta: np.hstack([each.shown(each.formula(theta)) for each in estimated]), fitted.theta
    )
    matrix = by_theta.T @ summit.covariance @ by_theta
    on_edges = {edge.parameter: edge.value for edge in summit.edges.values()}
    free = {each.name: i for i, each in enumerate(estimated) if matrix[i, i] > 0 and each.name not in on_edges}
    found = dict(zip((each.name for each in estimated), values.tolist(), strict=True)) | on_edges

    def interval(name: str) -> Interval | None:
        (each,) = (each for each in every if each.name == name)
        with np.errstate(all="ignore"):
            if fitted.model.intervals == "likelihood" and each.known is None:
                ends = [bound.value for bound in fitted.region.of_parameters[name]]
            elif name in free:
                ends = [end or 0.0 for end in fitted.wald(each.formula)]
            else:
                return None
            low, high = each.shown(np.array(ends)).clip(each.least, each.most).tolist()
        return min(low, found[name]), max(high, found[name])

    return Parameters(
        Frozen({each.name: found[each.name] if each.known is None else each.known for each in every}),
        Frozen({e.name: math.sqrt(matrix[free[e.name], free[e.name]]) if e.name in free else None for e in every}),
        OnDemand((each.name for each in every), interval),
        Frozen({name: Frozen({other: float(matrix[i, j]) for other, j in free.items()}) for name, i in free.items()}),
    )
