"""Fits a model to lives."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.curves.entry import fit_curve
from analysis.curves.parameters import parameters_of_curve
from analysis.curves.random_limit import RandomLimit
from analysis.curves.review import lack_of_fit_of_curve, limit_test, warnings_of_curve
from analysis.distributions import Distribution
from analysis.errors import InputError, NoEstimate
from analysis.fitting import cautions
from analysis.fitting.activation import activation_energy
from analysis.fitting.estimate import AroundMaximum, Estimate, with_fixed_location
from analysis.fitting.families import FAMILIES
from analysis.fitting.law import Law
from analysis.fitting.law_review import review_of_law
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import maximise
from analysis.fitting.model import LIMIT_DISTRIBUTIONS, Model
from analysis.fitting.parameters import parameters_of
from analysis.fitting.prediction import Fitted
from analysis.fitting.ranks import by_ranks
from analysis.fitting.result import Fit
from analysis.fitting.uncertainty import exp, normal_deviate
from analysis.lives import Life
from analysis.mean_stress import equivalent
from analysis.names import parameter_in_words
from analysis.sample import Sample
from analysis.words import both, words

_LARGEST_LOG_SCALE = 690  # a scale of about 1e300


def fit(
    life: ArrayLike | Sequence[Life],
    failed: ArrayLike | None = None,
    stress: ArrayLike | None = None,
    *,
    distribution: str = "weibull",
    law: str | None = None,
    last_intact: ArrayLike | None = None,
    second_stress: ArrayLike | None = None,
    count: ArrayLike | None = None,
    mean_stress: ArrayLike | None = None,
    third_stress: ArrayLike | None = None,
    **choices: Any,
) -> Fit:
    """Fit a distribution, and under a `law` its dependence on stress.

    `life` holds a number for each specimen, or a life table's `Life`s, which may have steps. `failed` is false for a
    run-out, and `count` says how many specimens each life stands for.
    `choices` are `Model`'s other fields: method, ranks, location, shape, power, intervals, confidence,
    scatter, slope, limit_distribution, mean_stress_rule, tensile_strength, walker_exponent, regress, damage and
    damage_exponent.
    Raises `InputError`, or its `NoEstimate` where the lives are sound and do not determine the model.
    """
    model = Model(distribution, law, **choices)
    return fit_sample(
        _sample_of(life, failed, stress, second_stress, last_intact, count, mean_stress, third_stress), model
    )


def _sample_of(life: Any, *columns: ArrayLike | None) -> Sample:
    if not (isinstance(life, Sequence) and life and isinstance(life[0], Life)):
        return Sample.of_arrays(life, *columns)
    if any(column is not None for column in columns):
        raise InputError("each Life holds its own outcome and stresses. Give the lives alone.")
    return Sample.of_lives(life)


def as_fitted(sample: Sample, model: Model) -> tuple[Sample, list[str]]:
    """The sample as the model takes it: as one level, or at its equivalent amplitudes. With warnings."""
    warnings = [] if model.mean_stress_rule else sample.unused_mean_stress()
    if model.law is None:
        sample, of_level = sample.as_one_level()
        warnings += of_level
    if not sample.failures:
        raise NoEstimate(_no_failures(sample, model))
    if model.law and sample.stress is None:
        raise InputError(
            words(
                "a law needs each specimen's stress, and these lives have none. Add a 'stress' column, name it with "
                "--column stress=HEADER, or leave out --law."
            )
        )
    if model.mean_stress_rule:
        return equivalent(sample, model.mean_stress_rule, model.tensile_strength, model.walker_exponent)
    return sample, warnings


def fit_sample(sample: Sample, model: Model) -> Fit:
    sample, warnings = as_fitted(sample, model)
    if model.is_numerical:
        return _numerically(sample, model, warnings)
    return (_of_curve if model.is_curve else _of_line)(sample, model, warnings)


def _of_curve(sample: Sample, model: Model, warnings: list[str]) -> Fit:
    fitted = fit_curve(sample, model)
    with np.errstate(all="ignore"):
        parameters, test = parameters_of_curve(fitted), lack_of_fit_of_curve(fitted)
    warnings += cautions.of_the_fit(fitted) + warnings_of_curve(fitted)
    warnings += test.warnings() if test else []
    if not 0 <= parameters.values.get("walker_exponent", 0) <= 1:
        warnings.append(words("Walker's exponent is outside 0 to 1, which no material has. Check the mean stresses."))
    summit = fitted.summit
    return Fit(
        *_heading(fitted.sample, model),
        *parameters,
        confidence=model.confidence,
        interval_method=model.intervals,
        log_likelihood=summit.best.value,
        aicc=_aicc(summit.best.value, summit.surface.estimated, sample.n),
        r_squared=None,
        fitted=fitted,
        warnings=tuple(warnings),
        lack_of_fit=test,
        limit_test=limit_test(fitted),
        on_boundary=tuple(edge.parameter for edge in summit.edges.values()),
        scatter=model.scatter,
        limit_distribution=model.limit_distribution
        or (LIMIT_DISTRIBUTIONS[0] if model.law == RandomLimit.name else None),
        mean_stress_rule=model.mean_stress_rule,
    )


def _numerically(sample: Sample, model: Model, warnings: list[str]) -> Fit:
    from analysis.fitting.numerical.entry import fit_numerically  # which brings in scipy.optimize

    law = law_of(sample, model)
    assert law
    with np.errstate(all="ignore"):
        fitted, parameters = fit_numerically(plain := Fitted(model, law, _under_law(sample, model, law), sample))
        # Under steps, an order effect is itself a cause of misfit. Otherwise the plain law's test stands in.
        test, of_law = review_of_law(plain) if model.location or sample.starts is None else (None, [])
    of_fit = cautions.of_the_fit(fitted)
    peak = fitted.peak
    return Fit(
        *_heading(sample, model),
        *parameters,
        confidence=model.confidence,
        interval_method=model.intervals,
        log_likelihood=peak.value,
        aicc=_aicc(peak.value, peak.estimated, sample.n),
        r_squared=None,
        fitted=fitted,
        warnings=tuple(dict.fromkeys((*warnings, *of_fit, *of_law))),
        lack_of_fit=test,
        mean_stress_rule=model.mean_stress_rule,
        activation_energy=activation_energy(law, sample, parameters),
        damage_rule=model.damage,
    )


def _heading(sample: Sample, model: Model) -> tuple[str, str | None, str, int, int]:
    return model.distribution, model.law, model.method, sample.n, sample.failures


def _aicc(log_likelihood: float, estimated: int, n: int) -> float | None:
    spare = n - estimated - 1
    return 2 * estimated * n / spare - 2 * log_likelihood if spare > 0 else None


def law_of(sample: Sample, model: Model) -> Law | None:
    """The straight law, if the model has one."""
    return None if model.law is None else Law.for_sample(model.law, model.power, model.slope, sample)


def _of_line(sample: Sample, model: Model, warnings: list[str]) -> Fit:
    law = law_of(sample, model)
    with np.errstate(all="ignore"):  # trial steps overflow, and are then refused
        estimate = _under_law(sample, model, law) if law else _without_law(sample, model)
        if law is None and model.family.has_shape and abs(estimate.coefficients[0]) > _LARGEST_LOG_SCALE:
            raise NoEstimate(
                words("the scale is past any number: the lives say too little of it. Give a likelier --shape.")
            )
        fitted = Fitted(model, law, estimate, sample)
        log_likelihood = estimate.log_likelihood
        if log_likelihood is None:
            log_likelihood = _log_likelihood(fitted.at(), sample)
        parameters = parameters_of(model, law, estimate, sample)
        test, of_law = review_of_law(fitted) if law else (None, [])
        warnings += cautions.of_the_fit(fitted) + of_law
    estimated = len(estimate.coefficients) + (model.known_shape is None) + model.has_location
    by_likelihood = model.method == "mle"
    return Fit(
        *_heading(sample, model),
        *parameters,
        confidence=model.confidence,
        interval_method=model.intervals if by_likelihood else None,
        log_likelihood=log_likelihood,
        aicc=_aicc(log_likelihood, estimated, sample.n) if by_likelihood else None,
        r_squared=estimate.r_squared,
        fitted=fitted,
        warnings=tuple(warnings),
        lack_of_fit=test,
        mean_stress_rule=model.mean_stress_rule,
        activation_energy=activation_energy(law, sample, parameters),
    )


def _without_law(sample: Sample, model: Model) -> Estimate:
    family, shape = model.family, model.known_shape
    if model.method == "rank":
        return by_ranks(family, sample, model.positions, shape, model.location, model.regress == "x-on-y")
    # These bring in scipy.optimize and scipy.integrate, which take longer to import than a fit takes to run.
    if model.method == "moments":
        from analysis.fitting.moments import by_moments

        return by_moments(family, sample, shape, model.location)
    if model.has_location:
        from analysis.fitting.minimum_life import by_cohen, by_profile

        return (by_cohen if model.method == "cohen" else by_profile)(family, sample, shape)
    return _by_likelihood(Likelihood(family, sample), model)


def _under_law(sample: Sample, model: Model, law: Law) -> Estimate:
    assert sample.stress is not None
    x = law.x_of(sample)
    ranges = x.max(axis=1, keepdims=True) - x.min(axis=1, keepdims=True)
    if law.slope is None and ranges[0, 0] <= 1e-9 * abs(x[0, 0]):
        mend = words("Give a known --slope.") if len(x) > 1 and law.name != "eyring" else words("Leave out --law.")
        raise NoEstimate(
            words(
                "every specimen ran at a stress of {stress:g}, so no slope can be estimated. {mend}",
                stress=sample.stress[0],
                mend=mend,
            )
        )
    if not ranges.all() or (
        len(x) > 1 and np.linalg.matrix_rank((x - x.mean(axis=1, keepdims=True)) / ranges, tol=1e-8) < len(x)
    ):
        mend = words("Each stress must vary while the others stay. Test more levels, or give a known --slope.")
        if law.name == "eyring":
            mend = words(
                "An estimated power needs three temperatures, and a second stress must vary at one of them. Give a "
                "known --power, or test more levels."
            )
        raise NoEstimate(
            words(
                "the stresses tested cannot tell {slopes} apart. {mend}",
                slopes=both(map(parameter_in_words, law.slope_names)),
                mend=mend,
            )
        )
    return _by_likelihood(Likelihood(model.family, sample, x, law.offset(sample.stress)), model)


def _by_likelihood(likelihood: Likelihood, model: Model) -> Estimate:
    maximum = maximise(likelihood, model.known_shape)
    covariance = with_fixed_location(maximum.covariance)
    estimate = Estimate(*maximum.natural, 0.0, maximum.value, covariance, AroundMaximum(maximum))
    gap = maximum.value - maximum.runner_up
    if gap < math.inf and gap < normal_deviate(model.confidence) ** 2 / 2:
        warning = words(
            "Quite another slope fits nearly as well ({gap:.2f} lower in log-likelihood). The intervals omit it.",
            gap=gap,
        )
        return replace(estimate, warnings=(warning,))
    return estimate


def _log_likelihood(lives: Distribution, sample: Sample) -> float:
    terms = np.where(sample.failed, lives.log_density(sample.life), lives.log_surviving(sample.life))
    if sample.last_intact is not None:
        between = sample.last_intact < sample.life
        terms[between] = lives.log_failed_between(sample.last_intact[between], sample.life[between])
    return float(terms @ sample.weights)


def _no_failures(sample: Sample, model: Model) -> str:
    shape = model.known_shape
    if shape is None or model.law or model.family is not FAMILIES["weibull"]:
        return words(
            "no specimen failed, so there is no estimate. With no law, a Weibull of known --shape gives a bound."
        )
    log_exposure = float(np.logaddexp.reduce(shape * np.log(sample.life) + np.log(sample.weights)))
    bound = exp((log_exposure - math.log(-math.log1p(-model.confidence))) / shape)
    return words(
        "no specimen failed, so there is no estimate. At a shape of {shape:g}, the scale is above {bound:.6g} with "
        "{confidence:g}% confidence. Test for longer to learn more.",
        shape=shape,
        bound=bound,
        confidence=100 * model.confidence,
    )
