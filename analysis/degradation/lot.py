"""The distribution of the true lives, of which the paths' crossings are measurements with known errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr, roots_hermitenorm, stdtrit

from analysis.checks import require_fraction
from analysis.degradation.paths import Crossing
from analysis.distributions import LOG_ROOT_TWO_PI, Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting import cautions
from analysis.fitting.entry import fit_sample
from analysis.fitting.families import Standard
from analysis.fitting.model import Model
from analysis.fitting.numerical.peak import FREE, Quantity, highest_peak
from analysis.fitting.prediction import Fitted, Percentile
from analysis.fitting.uncertainty import exp
from analysis.levels import levels_of
from analysis.sample import Sample

_NODES, _WEIGHTS = roots_hermitenorm(40)
_LOG_WEIGHTS = np.log(_WEIGHTS) - LOG_ROOT_TWO_PI
_LEAST_SCATTER = 0.01  # of the crossings' own


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Lot:
    distribution: str
    law: str | None
    parameters: tuple[Parameter, ...]
    percentiles: tuple[Percentile, ...]
    confidence: float
    warnings: tuple[str, ...]


def fit_lot(
    crossings: Sequence[Crossing], model: Model, probabilities: Sequence[float] = (), stresses: Sequence[float] = ()
) -> Lot:
    """With likelihood-ratio bounds, widened as Student's t widens the normal's."""
    family = model.family
    if not family.of_logs or model.is_curve:
        raise InputError("the paths' errors act on ln(life), under a straight law or none. Use lognormal or weibull.")
    plain = fit_sample(Sample.of_lives([each.as_life() for each in crossings]), model).fitted
    assert isinstance(plain, Fitted) and plain.estimate.covariance is not None
    sample, size = plain.sample, len(plain.estimate.coefficients)
    if sample.failures <= size + 1:
        raise NoEstimate(f"a distribution needs at least {size + 2} paths that reach the threshold. Test more.")
    root = np.linalg.cholesky(plain.estimate.covariance[:size, :size] * sample.failures)
    rows, offsets = (
        plain.terms_of([each.as_life().steps[0] for each in crossings], 1)
        if plain.law
        else (np.ones((sample.n, 1)), 0.0)
    )
    errors = np.array([(each.standard_error or 0.0) / each.life for each in crossings])[sample.failed]
    has_scatter = model.known_shape is None

    def coefficients(at: Floats) -> Floats:
        return np.asarray(plain.estimate.coefficients + root @ at[:size])

    def sigma(at: Floats) -> float:
        return plain.estimate.sigma * (float(at[-1]) if has_scatter else 1.0)

    def log_likelihood(at: Floats) -> float:
        z = (np.log(sample.life) - rows @ coefficients(at) - offsets) / sigma(at)
        failures = _log_blurred(family.standard, z[sample.failed], errors / sigma(at)) - np.log(sigma(at))
        return float(failures.sum() + family.standard.log_surviving(z[~sample.failed]).sum())

    ranges = [FREE] * size + [(_LEAST_SCATTER, math.inf)] * has_scatter
    starts = [np.array([0.0] * size + [share] * has_scatter) for share in (1.0, 0.4)]
    if (peak := highest_peak(log_likelihood, ranges, starts, sample.failures)) is None:
        raise NoEstimate("the paths' errors hide the lives' distribution. Take more readings, or run for longer.")
    spare = sample.failures - size
    drop = sample.failures / 2 * math.log1p(float(stdtrit(spare, (1 + model.confidence) / 2)) ** 2 / spare)

    def parameter(name: str, quantity: Quantity) -> Parameter:
        values = [quantity(peak.at), *peak.bounds(quantity, drop)]
        if name == family.spread_name:
            is_open = values[1] < 1.01 * _LEAST_SCATTER * plain.estimate.sigma
            values[1] = 0.0 if is_open else values[1]
            values = [1 / each if each else math.inf for each in values] if family.has_shape else values
        values = [*map(exp, values)] if name == "scale" else values
        return Parameter(name, values[0], min(values[1:]), max(values[1:]))

    def line(row: Floats, z: float = 0.0) -> Quantity:
        return lambda at: float(row @ coefficients(at)) + z * sigma(at)

    def percentile(probability: float, stress: float | None) -> Percentile:
        require_fraction("percentile", probability)
        row, offset = plain.terms(stress)
        log_life = line(row, float(family.standard.quantile(probability)))
        life, low, high = (exp(each + offset) for each in (log_life(peak.at), *peak.bounds(log_life, drop)))
        return Percentile(stress, probability, life, life * peak.standard_error(log_life), low, high)

    names = ["intercept", *plain.law.slope_names] if plain.law else [family.centre_name]
    parameters = [parameter(name, line(row)) for name, row in zip(names, np.eye(size), strict=True)]
    parameters += [parameter(family.spread_name, sigma)] if has_scatter else []
    at: Sequence[float | None] = stresses or ([None] if sample.stress is None else levels_of(sample.stress)[0].tolist())
    percentiles = tuple(percentile(p, stress) for stress in at for p in probabilities)
    warnings = cautions.of_stresses(plain, stresses, []) + cautions.of_probabilities(plain, probabilities)
    if plain.law and sample.stress is not None:
        warnings += plain.law.warnings(
            coefficients(peak.at)[1:], float(sample.stress.min()), float(sample.stress.max())
        )
    if (kept := sigma(peak.at) / plain.estimate.sigma) < 1.01 * _LEAST_SCATTER:
        warnings.append(
            "The paths' errors explain all the scatter of these lives, so the lot's own has no estimate. Go only by "
            "the bounds."
        )
    elif kept < 0.9:
        warnings.append(
            f"The paths' errors make up about {1 - kept**2:.0%} of the variance of these lives. This distribution "
            "allows for that; a fit of the life table does not."
        )
    return Lot(model.distribution, model.law, tuple(parameters), percentiles, model.confidence, tuple(warnings))


def _log_blurred(standard: Standard, z: Floats, errors: Floats) -> Floats:
    """The density of z plus a normal error. The nodes go over the narrower of the two, with a smooth change between."""
    errors = np.maximum(errors, 1e-12)[:, None]
    over_errors = np.logaddexp.reduce(standard.density(z[:, None] + errors * _NODES)[0] + _LOG_WEIGHTS, axis=1)
    nodes = np.where(_NODES < 0, standard.quantile(ndtr(-np.abs(_NODES))), standard.beyond(ndtr(-np.abs(_NODES))))
    of_errors = -0.5 * ((z[:, None] - nodes) / errors) ** 2 - np.log(errors) - LOG_ROOT_TWO_PI
    share = expit(20 * np.log(errors[:, 0]))
    over_lives = np.logaddexp.reduce(of_errors + _LOG_WEIGHTS, axis=1)
    return np.asarray(np.logaddexp(np.log1p(-share) + over_errors, np.log(share) + over_lives))
