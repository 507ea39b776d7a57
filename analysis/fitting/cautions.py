"""What a reader of a fit should be told before trusting it."""

from collections.abc import Sequence

import numpy as np

from analysis.curves.fitted import FittedCurve
from analysis.fitting.law import KELVIN_FROM, OF_TEMPERATURE
from analysis.fitting.prediction import Fitted
from analysis.words import Numeral, joined, plural, words

FEW_FAILURES = 10
_NEGATIVE_SHARE = 0.01
# A percentile is out of the sample's reach when fewer specimens than this are expected to fail before it.
_FEWEST_EXPECTED = 0.1
_FAR_PAST = 2.0  # times the longest life


def of_the_fit(fitted: Fitted | FittedCurve) -> list[str]:
    model, sample = fitted.model, fitted.sample
    warnings = list(fitted.estimate.warnings) if isinstance(fitted, Fitted) else []
    if sample.failures < FEW_FAILURES:
        few = plural(
            "There is only 1 failure, so the estimates are rough, and the scatter is likely understated.",
            "There are only {count} failures, so the estimates are rough, and the scatter is likely understated.",
            sample.failures,
        )
        wald = model.method == "mle" and model.intervals == "wald"
        advice = words("Wald's intervals are too narrow; --intervals likelihood is nearer.")
        warnings.append(joined(" ", (few, advice if wald else None)))
    if not model.family.of_logs and (share := 1 - float(fitted.at().reliability(0.0))) > _NEGATIVE_SHARE:
        warnings.append(
            words("This normal gives {share:.0%} of specimens a life below 0. Try lognormal or weibull.", share=share)
        )
    return warnings


def of_stresses(
    fitted: Fitted | FittedCurve,
    stresses: Sequence[float | None],
    seconds: Sequence[float | None],
    thirds: Sequence[float | None] = (),
) -> list[str]:
    """Stresses outside those that the failed specimens ran at."""
    sample, warnings = fitted.sample, list[str]()
    of_failures = np.repeat(sample.failed, sample.sizes)
    for name, tested, asked in (
        (words("stress"), sample.stress, stresses),
        (words("second stress"), sample.second_stress, seconds),
        (words("third stress"), sample.third_stress, thirds),
    ):
        if tested is not None:
            low, high = tested[of_failures].min(), tested[of_failures].max()
            if outside := sorted({each for each in asked if each is not None and not low <= each <= high}):
                warnings.append(
                    words(
                        "Extrapolation: a {which} of {stresses} is outside the range in which specimens failed "
                        "({low:g} to {high:g}). The intervals assume that the law holds there.",
                        which=name,
                        stresses=_listed(outside),
                        low=low,
                        high=high,
                    )
                )
    if fitted.model.law in OF_TEMPERATURE and sample.stress is not None and sample.stress.min() >= KELVIN_FROM:
        cold = sorted({each for each in stresses if each is not None and each < KELVIN_FROM})
        warnings += [
            words("The lives are in kelvin, and {cold} looks like degrees Celsius.", cold=_listed(cold))
        ] * bool(cold)
    return warnings


def of_probabilities(fitted: Fitted | FittedCurve, probabilities: Sequence[float]) -> list[str]:
    """Percentiles in a tail that no specimen reached."""
    if not probabilities:
        return []
    standard, reach = fitted.model.family.standard, fitted.residuals.max()
    rare = _FEWEST_EXPECTED / fitted.sample.n
    if outside := sorted({p for p in probabilities if p < rare or standard.quantile(p) > reach}):
        return [_beyond_the_lives(words("the percentile at {shares}", shares=_listed(outside)))]
    return []


def of_lives(
    fitted: Fitted | FittedCurve, lives: Sequence[float], stresses: Sequence[float | None], second_stress: float | None
) -> list[str]:
    if not (lives and stresses):
        return []
    if isinstance(fitted, Fitted):
        longest = min(fitted.sample_at(stress, second_stress).life.max() for stress in stresses)
    else:  # near a limit, lives cannot be carried from one stress to another
        longest = fitted.sample.carried().life.max()
    outside = sorted({life for life in lives if life > longest})
    return [_beyond_the_lives(words("a life of {lives}", lives=_listed(outside)))] if outside else []


def of_strengths(fitted: Fitted | FittedCurve, asked: Sequence[float]) -> list[str]:
    """Lives far from any that a specimen ran."""
    if not asked:
        return []
    lives = fitted.sample.carried().life
    shortest, longest = lives.min(), lives.max()
    outside = sorted({life for life in asked if not shortest / _FAR_PAST <= life <= _FAR_PAST * longest})
    warning = words(
        "Extrapolation: the strength at a life of {lives} is far outside the lives seen ({shortest:g} to "
        "{longest:g}). It rests on the choice of curve, and its interval does not allow for that.",
        lives=_listed(outside),
        shortest=shortest,
        longest=longest,
    )
    return [warning] * bool(outside)


def _beyond_the_lives(what: str) -> str:
    return words(
        "Extrapolation: {what} lies beyond the lives seen, so it rests on the choice of distribution.", what=what
    )


def _listed(values: Sequence[float]) -> str:
    listed = joined(", ", (Numeral(f"{value:g}") for value in values[:6]))
    return words("{listed} and more", listed=listed) if len(values) > 6 else listed
