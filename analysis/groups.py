"""Whether lots differ: one curve for all, curves shifted in life, separate slopes, and then separate scatters too."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.curves.entry import surface_of
from analysis.curves.fitted import FittedCurve
from analysis.curves.shifts import best_shifts
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.entry import fit_sample
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import Maximum, maximise
from analysis.fitting.model import Model
from analysis.fitting.prediction import Fitted
from analysis.fitting.region import Region
from analysis.fitting.result import Fit
from analysis.fitting.small_samples import corrected_p_value, shortfall
from analysis.fitting.uncertainty import exp, normal_deviate
from analysis.frozen import Frozen
from analysis.levels import SIGNIFICANCE
from analysis.mean_stress import damaged
from analysis.sample import Indices, Sample

MOST_GROUPS = 20
_FEWEST_FAILURES = 5  # in each group, for the corrected tests to hold their size
_MODELS = ("common", "shifted", "slopes", "separate")
# Each test's narrower and wider model.
_TESTS = {
    "overall": ("common", "separate"),
    "shift": ("common", "shifted"),
    "slopes": ("shifted", "slopes"),
    "scatters": ("slopes", "separate"),
}


@dataclass(frozen=True)
class Group:
    """`life_ratio` is to the first group, under the shifted model. `parameters` are of its own fit, if it has one."""

    name: str
    n: int
    failures: int
    life_ratio: float
    lower: float | None
    upper: float | None
    parameters: Mapping[str, float] | None


@dataclass(frozen=True)
class GroupTest:
    """`statistic` is the plain likelihood ratio, and `p_value` is corrected for small samples."""

    name: str
    statistic: float
    degrees_of_freedom: int
    p_value: float

    @property
    def differs(self) -> bool:
        return self.p_value < SIGNIFICANCE


@dataclass(frozen=True)
class Groups:
    """A model that cannot be fitted, or that this law has no place for, has None, and its tests are left out."""

    groups: tuple[Group, ...]
    log_likelihoods: Mapping[str, float | None]
    tests: tuple[GroupTest, ...]
    warnings: tuple[str, ...]

    @property
    def life_ratio(self) -> float:
        """Of the second group to the first."""
        return self.groups[1].life_ratio


class _Fitted(NamedTuple):
    log_likelihood: float
    parameters: int
    shortfall: float  # as `small_samples.shortfall` has it


Ratios = list[tuple[float, float, float]]  # ln(life ratio) and its bounds, for each group after the first


def compare_groups(sample: Sample, labels: Sequence[str], model: Model | None = None) -> Groups:
    """`labels` has the group of each specimen or counted row. The groups are in the order they first appear."""
    model = model or Model()
    if model.method != "mle" or model.has_location or model.fits_walker or not model.family.of_logs:
        raise InputError(
            "groups are compared by maximum likelihood in ln(life), with no minimum life and no fitted Walker's "
            "exponent. Use lognormal or weibull, and give --walker-exponent if that rule is wanted."
        )
    names, group = _numbered(labels, sample)
    quick = replace(model, intervals="wald")
    common = fit_sample(sample, quick)
    alone, warnings = _each_alone(sample, quick, names, group)
    used, group = common.fitted.sample, group[damaged(sample, model.mean_stress_rule)]
    failures = [used.how_many(used.failed & (group == index)) for index in range(len(names))]
    if not all(failures):
        raise NoEstimate(
            f"no specimen of '{names[failures.index(0)]}' failed, so its life has no estimate. "
            "Test it for longer, or leave it out with --where."
        )
    with np.errstate(all="ignore"):
        fitted = common.fitted
        models, ratios = _of_curve(fitted, group) if isinstance(fitted, FittedCurve) else _of_line(fitted, group)
    if all(alone):
        size, placing = models["common"].parameters, fitted.placing
        of_each = sum(_shortfall(model, each, placing) for each in failures)
        models["separate"] = _Fitted(sum(each.log_likelihood for each in alone if each), len(names) * size, of_each)
    if min(failures) < _FEWEST_FAILURES:
        warnings.append(f"A group has fewer than {_FEWEST_FAILURES} failures, so the p-values are only rough.")
    if any(map(_misfits, alone)):
        warnings.append("There is lack of fit within a group, which may pass for a difference. Try another --law.")
    tests = _tests(models)
    if any(each.differs for each in tests if each.name == "slopes"):
        warnings.append("The slopes differ, so no one life ratio holds at every stress.")
    if isinstance(fitted, FittedCurve) and any(each.differs for each in tests):
        limits = [
            f"{own.parameters['fatigue_limit']:.4g} for '{name}'"
            for name, own in zip(names, alone, strict=True)
            if own and "fatigue_limit" in own.parameters
        ]
        warnings.append(
            "The life ratio is that of curves shifted in life. If the lots differ in strength, the true ratio grows as "
            "the stress falls." + f" Fitted alone, the fatigue limit is {', '.join(limits)}." * bool(limits)
        )
    ends = [(1.0, None, None), *((exp(ratio), exp(low), exp(high)) for ratio, low, high in ratios)]
    groups = tuple(
        Group(name, used.how_many(group == index), failures[index], *ends[index], own.parameters if own else None)
        for index, (name, own) in enumerate(zip(names, alone, strict=True))
    )
    heights = {name: models[name].log_likelihood if name in models else None for name in _MODELS}
    return Groups(groups, Frozen(heights), tests, tuple(warnings))


def _misfits(fit: Fit | None) -> bool:
    return bool(fit and fit.lack_of_fit and fit.lack_of_fit.is_significant)


def _numbered(labels: Sequence[str], sample: Sample) -> tuple[list[str], Indices]:
    if len(labels) != sample.rows:
        raise InputError(f"there are {len(labels)} labels for {sample.rows} lives. Give one for each.")
    numbers = {name: index for index, name in enumerate(dict.fromkeys(labels))}
    if not 2 <= len(numbers) <= MOST_GROUPS:
        found = f"every specimen is in '{labels[0]}'" if len(numbers) == 1 else f"there are {len(numbers)} groups"
        raise InputError(f"{found}. Name a column that parts the specimens into 2 to {MOST_GROUPS} groups.")
    return list(numbers), np.array([numbers[each] for each in labels])


def _each_alone(sample: Sample, model: Model, names: list[str], group: Indices) -> tuple[list[Fit | None], list[str]]:
    fits: list[Fit | None] = []
    warnings = []
    for index, name in enumerate(names):
        try:
            fits.append(fit_sample(sample.with_steps(np.repeat(group == index, sample.sizes)), model))
        except NoEstimate as error:
            fits.append(None)
            warnings.append(f"'{name}' has no fit of its own, so the overall test is left out: {error}")
    return fits, warnings


def _shortfall(model: Model, failures: int, coefficients: int) -> float:
    return shortfall(failures, coefficients) if model.known_shape is None else 0.0


def _deviate(model: Model, models: Mapping[str, _Fitted]) -> float:
    """For the life ratios, widened as the test of the shift is."""
    narrow, wide = models["common"], models["shifted"]
    widening = (wide.shortfall - narrow.shortfall) / (wide.parameters - narrow.parameters)
    return normal_deviate(model.confidence) * math.sqrt(max(widening, 1.0))


def _of_line(fitted: Fitted, group: Indices) -> tuple[dict[str, _Fitted], Ratios]:
    sample, model, law, estimate = fitted.sample, fitted.model, fitted.law, fitted.estimate
    marks = np.eye(group.max() + 1)[1:, np.repeat(group, sample.sizes)]
    x, offset = marks[:0], None
    if law and sample.stress is not None:
        x, offset = law.x_of(sample), law.offset(sample.stress)

    def widened(rows: Floats, coefficients: Floats, sigma: float) -> Maximum:
        likelihood = Likelihood(model.family, sample, rows, offset)
        start = likelihood.theta(np.append(coefficients, np.zeros(len(rows) + 1 - len(coefficients))), sigma)
        return maximise(likelihood, model.known_shape, start)

    def counted(value: float, size: int) -> _Fitted:
        return _Fitted(value, size + (model.known_shape is None), _shortfall(model, sample.failures, size))

    rows = np.vstack([x, marks])
    if np.linalg.matrix_rank((rows - rows.mean(axis=1, keepdims=True)) / np.ptp(rows, axis=1)[:, None]) < len(rows):
        raise NoEstimate(
            "each group ran at a stress of its own, so a difference between them cannot be told from the slope. "
            "Give a known --slope, or test a group at two stresses."
        )
    shifted = widened(rows, estimate.coefficients, estimate.sigma)
    assert estimate.log_likelihood is not None
    models = {"common": counted(estimate.log_likelihood, len(x) + 1), "shifted": counted(shifted.value, len(rows) + 1)}
    turned = np.vstack([rows, *(marks * (each - each.mean()) for each in x)])
    if np.ptp(turned, axis=1).all():
        with suppress(NoEstimate):  # a group ran at one stress
            models["slopes"] = counted(widened(turned, *shifted.natural).value, len(turned) + 1)
    region, ratios = Region(shifted, _deviate(model, models) ** 2 / 2), []
    for row in np.eye(len(rows) + 1)[len(x) + 1 :]:
        ratios.append((float(row @ shifted.natural[0]), region.line(row, 0.0, -1), region.line(row, 0.0, 1)))
    return models, ratios


def _of_curve(fitted: FittedCurve, group: Indices) -> tuple[dict[str, _Fitted], Ratios]:
    """A curve has more to it than a slope, so it goes from shifted straight to separate. Its ratios are Wald's."""
    model, sample, others = fitted.model, fitted.sample, int(group.max())
    surface = surface_of(model, sample, group.astype(np.float64))
    points, size, placing = surface.points, surface.estimated, fitted.placing
    marks = np.eye(others + 1)[1:, group[points.origin[: points.rows]]]
    peaks = (best_shifts(surface.curve, points, each, surface.box, marks) for each in (fitted.theta, *surface.starts()))
    shifted = max(filter(None, peaks), key=lambda peak: peak.value)
    models = {
        "common": _Fitted(fitted.summit.best.value, size, _shortfall(model, sample.failures, placing)),
        "shifted": _Fitted(shifted.value, size + others, _shortfall(model, sample.failures, placing + others)),
    }
    low, high = (each[surface.box.low < surface.box.high] for each in surface.box)
    inside = np.append((low < shifted.theta[:size]) & (shifted.theta[:size] < high), [True] * others)
    covariance = np.linalg.pinv(-shifted.height.hessian[np.ix_(inside, inside)], 1e-9)
    reaches = _deviate(model, models) * np.sqrt(np.abs(covariance.diagonal()[-others:]))
    return models, [(at, at - by, at + by) for at, by in zip(shifted.theta[-others:], reaches, strict=True)]


def _tests(models: Mapping[str, _Fitted]) -> tuple[GroupTest, ...]:
    tests = []
    for name, pair in _TESTS.items():
        narrow, wide = map(models.get, pair)
        if narrow and wide and (freedom := wide.parameters - narrow.parameters):
            statistic = 2 * max(wide.log_likelihood - narrow.log_likelihood, 0.0)
            p_value = corrected_p_value(statistic, freedom, wide.shortfall - narrow.shortfall)
            tests.append(GroupTest(name, statistic, freedom, p_value))
    return tuple(tests)
