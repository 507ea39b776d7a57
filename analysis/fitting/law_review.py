"""Whether a straight law of constant scatter suits the lives that it was fitted to."""

import numpy as np

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.lack_of_fit import TRY_A_CURVE, LackOfFit, has_replicates, lack_of_fit
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import maximise
from analysis.fitting.newton import FOR_A_TEST
from analysis.fitting.prediction import Fitted
from analysis.levels import FEWEST_FAILURES, MOST_LEVELS, EqualShape, equal_shape, levels_of, totals
from analysis.names import parameter_in_words
from analysis.run_outs import run_outs_of
from analysis.sample import Bools, Indices
from analysis.words import with_advice, words

_OF_FATIGUE = ("inverse-power", "exponential")
_MANY_RUN_OUTS = 3


def review_of_law(fitted: Fitted) -> tuple[LackOfFit | None, list[str]]:
    """The test of lack of fit, where it can be made, and warnings."""
    law, sample = fitted.law, fitted.sample
    assert law and sample.stress is not None
    warnings = law.warnings(fitted.estimate.coefficients[1:], float(sample.stress.min()), float(sample.stress.max()))
    warnings += law.unused(sample)
    middles, level = levels_of(sample.stress)
    failures = totals(level[sample.last_steps], sample.weights * sample.failed, len(middles))
    if sample.starts is None and law.slope is None and np.count_nonzero(failures) == 1:
        warnings.append(
            words("All the failures are at one stress level, so the slope rests on little. Test at another.")
        )
    shapes = _equal_shape(fitted) if len(middles) <= MOST_LEVELS and (failures >= FEWEST_FAILURES).sum() > 1 else None
    if shapes and shapes.differs:
        name = fitted.model.family.spread_name
        spreads = [each.parameters[name] for each in shapes.levels]
        differs = words(
            "The {parameter} differs between stress levels (from {low:.3g} to {high:.3g}, p = {p_value:.2g}), and "
            "the law assumes one.",
            parameter=parameter_in_words(name),
            low=min(spreads),
            high=max(spreads),
            p_value=shapes.p_value,
        )
        warnings.append(with_advice(differs, words("See rig analyze levels.")))
    try:
        test = _lack_of_fit(fitted, middles, level, failures, shapes)
    except NoEstimate:  # the wider model has no maximum: the test cannot be made, and the fit stands
        test = None
    warnings += test.warnings() if test else []
    if law.name in _OF_FATIGUE and sample.starts is None and len(middles) > 2 and sample.failures < sample.n:
        warnings += _of_run_outs(fitted, level)
    return test, warnings


def _equal_shape(fitted: Fitted) -> EqualShape | None:
    try:
        return equal_shape(fitted.sample, fitted.model.distribution) if fitted.model.known_shape is None else None
    except NoEstimate:  # steps, or too few failures at a level
        return None


def _lack_of_fit(
    fitted: Fitted, middles: Floats, level: Indices, failures: Floats, shapes: EqualShape | None
) -> LackOfFit | None:
    law, sample, estimate, model = fitted.law, fitted.sample, fitted.estimate, fitted.model
    assert law and sample.stress is not None and estimate.log_likelihood is not None
    cell, size = level, len(estimate.coefficients)
    if others := law.has_second_stress + law.has_third_stress:
        cell = np.unique([level, *law.x_of(sample)[-others:]], axis=1, return_inverse=True)[1].ravel()
        failures = totals(cell[sample.last_steps], sample.weights * sample.failed, cell.max() + 1)
    if len(failures) <= size:
        return None
    if sample.starts is None and has_replicates(failures):
        is_exact = (
            (middles[level] == sample.stress).all() and sample.second_stress is None and sample.third_stress is None
        )
        if shapes and is_exact and len(shapes.levels) == np.count_nonzero(failures):
            wider = shapes.log_likelihood  # the test of equal shape has fitted this very model
        else:
            wider = _with_free_levels(fitted, cell, failures)
        return lack_of_fit(wider - estimate.log_likelihood, len(failures) - size, sample.failures, size, "levels")
    if len(middles) <= size - others or sample.failures <= size + 1:
        return None
    of_stress = law.of_stress(sample.stress)
    further = (of_stress - of_stress.mean()) ** (size - others)
    x = np.vstack([law.x_of(sample), further])
    likelihood = Likelihood(model.family, sample, x, law.offset(sample.stress))
    start = likelihood.theta(np.append(estimate.coefficients, 0.0), estimate.sigma)
    gain = maximise(likelihood, model.known_shape, start, FOR_A_TEST).value - estimate.log_likelihood
    return lack_of_fit(gain, 1, sample.failures, size, "a further term")


def _with_free_levels(fitted: Fitted, cell: Indices, failures: Floats) -> float:
    """Within a level the law still holds, so that stresses a little apart cost the wider model nothing."""
    kept = failures[cell] > 0
    marks = np.eye(len(failures))[failures > 0][1:, cell[kept]]
    likelihood = Likelihood(fitted.model.family, fitted.sample.only(kept), marks, fitted.log_scales[kept])
    start = likelihood.theta(np.append(fitted.estimate.coefficients[0], np.zeros(len(marks))), fitted.estimate.sigma)
    return maximise(likelihood, fitted.model.known_shape, start, FOR_A_TEST).value


def _of_run_outs(fitted: Fitted, level: Indices) -> list[str]:
    """Half or more of the specimens ran out, over some of the lowest levels."""
    sample = fitted.sample
    tested = totals(level, sample.weights).cumsum()[:-1]

    def many(chosen: Bools) -> Floats:
        counts = totals(level, chosen * sample.weights).cumsum()[:-1]
        return np.asarray(counts[(counts >= _MANY_RUN_OUTS) & (2 * counts >= tested)])

    if not (len(many(~sample.failed)) and len(counts := many(run_outs_of(sample)))):
        return []
    found = words(
        "There are {count:,.0f} run-outs at the lowest stresses, as near a fatigue limit. A straight line through "
        "them can be far out at every stress, even where its test shows no fault.",
        count=counts[-1],
    )
    return [with_advice(found, TRY_A_CURVE)]
