"""An estimate in the users' terms: named parameters with their standard errors, covariance and intervals."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from analysis.fitting.estimate import Estimate
from analysis.fitting.law import Law
from analysis.fitting.model import Model
from analysis.fitting.region import Region
from analysis.fitting.uncertainty import Uncertainty, exp
from analysis.frozen import Frozen
from analysis.sample import Sample

Interval = tuple[float, float]


class Parameters(NamedTuple):
    values: Mapping[str, float]
    standard_errors: Mapping[str, float | None]
    intervals: Mapping[str, Interval | None]
    covariance: Mapping[str, Mapping[str, float]]


def parameters_of(model: Model, law: Law | None, estimate: Estimate, sample: Sample) -> Parameters:
    family, uncertainty = model.family, Uncertainty(model, estimate)
    names = [family.centre_name] if law is None else ["intercept", *law.slope_names]
    names += [family.spread_name, *["location"] * model.has_location]
    values = dict(zip(names, [*estimate.coefficients.tolist(), estimate.sigma, estimate.location], strict=False))
    by_estimate = dict.fromkeys(names, 1.0)
    if family.has_shape:
        values["shape"] = model.known_shape or 1 / estimate.sigma
        by_estimate["shape"] = -(values["shape"] ** 2)
    if "scale" in values:
        values["scale"] = by_estimate["scale"] = exp(values["scale"])

    matrix = [] if estimate.covariance is None else estimate.covariance.tolist()
    free = {name: index for index, name in enumerate(names) if matrix and matrix[index][index] > 0}
    covariance = {
        name: Frozen({other: by_estimate[name] * matrix[i][j] * by_estimate[other] for other, j in free.items()})
        for name, i in free.items()
    }
    errors = {name: abs(by_estimate[name]) * math.sqrt(matrix[i][i]) for name, i in free.items()}

    def wald(name: str) -> Interval:
        value, error = values[name], errors[name]
        if name in ("scale", family.spread_name):
            return uncertainty.wald_of_positive(value, error)
        low, high = uncertainty.wald(value, error)
        if name == "location":
            return max(low, 0.0), min(high, float(sample.life[sample.failed].min()))
        return low, high

    def ratio(name: str) -> Interval:
        def bound(region: Region, side: int) -> float:
            if name == "location":
                return region.location
            if name == family.spread_name:
                return float(np.divide(1, region.sigma(-side))) if name == "shape" else region.sigma(side)
            coefficient = region.line(np.eye(len(estimate.coefficients))[free[name]], 0.0, side)
            return exp(coefficient) if name == "scale" else coefficient

        return uncertainty.ratio(bound)

    if uncertainty.by_ratio:  # a minimum life at the edge of its range has no standard error, but has this
        intervals = {name: ratio(name) for name in names if name in free or name == "location"}
    else:
        intervals = {name: wald(name) for name in free}
    if law and law.known_power is not None:
        values["power"] = law.known_power
    if law and law.slope is not None:
        values = {"intercept": values["intercept"], "slope": law.slope} | values
    order = sorted(values, key=lambda name: name != "shape")
    return Parameters(
        Frozen({name: values[name] for name in order}),
        Frozen({name: errors.get(name) for name in order}),
        Frozen({name: intervals.get(name) for name in order}),
        Frozen(covariance),
    )
