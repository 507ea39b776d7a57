"""What a reader of a fit should be told before trusting it."""

from collections.abc import Sequence

import numpy as np

from analysis.errors import NoEstimate
from analysis.fitting.prediction import Fitted
from analysis.levels import equal_shape, levels_of

FEW_FAILURES = 10
_NEGATIVE_SHARE = 0.01
# A percentile is out of the sample's reach when fewer specimens than this are expected to fail before it.
_FEWEST_EXPECTED = 0.1


def of_the_fit(fitted: Fitted) -> list[str]:
    model, sample = fitted.model, fitted.sample
    warnings = list(fitted.estimate.warnings)
    if sample.failures < FEW_FAILURES:
        count = "is only 1 failure" if sample.failures == 1 else f"are only {sample.failures} failures"
        wald = model.method == "mle" and model.intervals == "wald"
        advice = " Wald's intervals are too narrow; --intervals likelihood is nearer." if wald else ""
        warnings.append(f"There {count}, so the estimates are rough, and the scatter is likely understated.{advice}")
    if not model.family.of_logs and (share := 1 - float(fitted.at().reliability(0.0))) > _NEGATIVE_SHARE:
        warnings.append(f"This normal gives {share:.0%} of specimens a life below 0. Try lognormal or weibull.")
    return warnings + _of_the_law(fitted)


def _of_the_law(fitted: Fitted) -> list[str]:
    law, sample = fitted.law, fitted.sample
    if law is None or sample.stress is None:
        return []
    warnings = law.warnings(fitted.estimate.coefficients[1:], float(sample.stress.min()), float(sample.stress.max()))
    if not law.has_second_stress:
        warnings += sample.unused_second_stress()
    failing = sample.stress[sample.failed if sample.starts is None else sample.last_steps[sample.failed]]
    if sample.starts is None and len(levels_of(failing)[0]) == 1:
        warnings.append("All the failures are at one stress level, so the slope rests on little. Test at another.")
    if fitted.model.known_shape is None:
        try:
            test = equal_shape(sample, fitted.model.distribution)
        except NoEstimate:  # steps, or too few failures at a level: the test cannot be made, and the fit stands
            return warnings
        if test.differs:
            name = fitted.model.family.spread_name
            spreads = [level.parameters[name] for level in test.levels]
            warnings.append(
                f"The {name} differs between stress levels (from {min(spreads):.3g} to {max(spreads):.3g}, "
                f"p = {test.p_value:.2g}), and the law assumes one. See rig analyze levels."
            )
    return warnings


def of_stresses(fitted: Fitted, stresses: Sequence[float | None], seconds: Sequence[float | None]) -> list[str]:
    """Stresses outside those that the failed specimens ran at."""
    sample, warnings = fitted.sample, []
    of_failures = np.repeat(sample.failed, sample.sizes)
    for name, tested, asked in (
        ("stress", sample.stress, stresses),
        ("second stress", sample.second_stress, seconds),
    ):
        if tested is not None:
            low, high = tested[of_failures].min(), tested[of_failures].max()
            if outside := sorted({each for each in asked if each is not None and not low <= each <= high}):
                warnings.append(
                    f"Extrapolation: a {name} of {_listed(outside)} is outside the range in which specimens failed "
                    f"({low:g} to {high:g}). The intervals assume that the law holds there."
                )
    return warnings


def of_probabilities(fitted: Fitted, probabilities: Sequence[float]) -> list[str]:
    """Percentiles in a tail that no specimen reached."""
    if not probabilities:
        return []
    standard, reach = fitted.model.family.standard, fitted.residuals.max()
    rare = _FEWEST_EXPECTED / fitted.sample.n
    if outside := sorted({p for p in probabilities if p < rare or standard.quantile(p) > reach}):
        return [_beyond_the_lives(f"the percentile at {_listed(outside)}")]
    return []


def of_lives(
    fitted: Fitted, lives: Sequence[float], stresses: Sequence[float | None], second_stress: float | None
) -> list[str]:
    if not lives:
        return []
    longest = min(fitted.sample_at(stress, second_stress).life.max() for stress in stresses)
    outside = sorted({life for life in lives if life > longest})
    return [_beyond_the_lives(f"a life of {_listed(outside)}")] if outside else []


def _beyond_the_lives(what: str) -> str:
    return f"Extrapolation: {what} lies beyond the lives seen, so it rests on the choice of distribution."


def _listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:g}" for value in values[:6]) + (" and more" if len(values) > 6 else "")
