"""A three-parameter fit at each stress level, and whether the levels share one shape."""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import chdtrc

from analysis.errors import NoEstimate
from analysis.fitting.entry import fit_sample
from analysis.fitting.minimum_life import by_profile
from analysis.fitting.model import Model
from analysis.fitting.small_samples import shortfall
from analysis.levels import EqualShape, Level, equal_shape, level_in_words, specimens_by_level
from analysis.sample import Sample

_FEWEST_FAILURES = 4


def equal_shape_with_minimum(sample: Sample, distribution: str = "weibull") -> EqualShape:
    """Each level has its own scale and minimum life. One with no maximum gets Cohen's estimate, and is not tested.

    With fewer than two maxima there is no test, and its figures are NaN.
    """
    model, plain = Model(distribution, location=True), sample.carried()
    if model.known_shape:
        return equal_shape(sample, distribution)  # which refuses it
    levels, tested, warnings = [], [], []
    for (stress, second, third), specimens in specimens_by_level(sample):
        part, name = plain.only(specimens), level_in_words(stress, second, third)
        for method in ("mle", "cohen") if part.failures >= _FEWEST_FAILURES else ():
            try:
                fit = fit_sample(part, Model(distribution, method=method, location=True))
            except NoEstimate:
                continue
            levels.append(
                Level(stress, second, part.n, part.failures, fit.parameters, fit.log_likelihood, third, method)
            )
            if method == "mle":
                tested.append((part, levels[-1]))
            else:
                warnings.append(
                    f"At {name} the likelihood has no maximum. That row is Cohen's estimate, and is not tested."
                )
            break
        else:
            warnings.append(f"Left out, for too few failures or no estimate of a minimum life: the level at {name}.")
    if not levels:
        raise NoEstimate("no stress level has an estimate of a minimum life. Leave out --location.")
    common, together = _common_shape(model, tested)
    if not math.isfinite(together):
        warnings.append(
            "Equal shape is not tested: that needs two levels with a maximum, at their own shapes and at a common one. "
            "It can be tested without --location."
        )
        return EqualShape(tuple(levels), math.nan, math.nan, 0, math.nan, tuple(warnings))
    failures, freedom = [level.failures for _, level in tested], len(tested) - 1
    mean = sum(shortfall(n, 2) for n in failures) - shortfall(sum(failures), 2 * len(failures))
    statistic = max(2 * (sum(level.log_likelihood for _, level in tested) - together), 0.0) * freedom / mean
    warnings.append("A minimum life trades against the shape, so this test is rough, and seldom sees a difference.")
    return EqualShape(
        tuple(levels), common, statistic, freedom, float(chdtrc(freedom, statistic)), tuple(warnings), together
    )


def _common_shape(model: Model, tested: list[tuple[Sample, Level]]) -> tuple[float, float]:
    """With its log-likelihood. It lies between the levels' own."""
    if len(tested) < 2:
        return math.nan, math.nan

    def loss(log_shape: float) -> float:
        try:
            return -sum(by_profile(model.family, part, math.exp(log_shape)).log_likelihood or 0.0 for part, _ in tested)
        except NoEstimate:
            return math.inf

    own = [math.log(level.parameters["shape"]) for _, level in tested]
    with np.errstate(all="ignore"):
        best = minimize_scalar(loss, bounds=(min(own), max(own) + 1e-9), method="bounded", options={"xatol": 1e-4})
    return math.exp(best.x), -float(best.fun)
