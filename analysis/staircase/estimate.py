"""The fatigue limit from a staircase: Dixon and Mood's estimate, and the maximum-likelihood one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median_high

import numpy as np

from analysis.checks import require_fraction, require_positive
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.lives import Life
from analysis.sample import Bools
from analysis.staircase.ladder import Ladder, ladder_of, rounded
from analysis.staircase.outcome import outcome_of
from analysis.staircase.probit import Strength, fit_strength
from analysis.words import Numeral, joined, plural, words

_MOST_SPECIMENS = 200_000
_USUAL_SPECIMENS = 15
_MOST_NAMED = 5
_NARROW = 0.3 - 1e-9
_MARK_OR_LOWER = words("If nothing marks the run-outs, give --run-out; otherwise test at lower stresses.")


@dataclass(frozen=True)
class Tread:
    """One specimen. `level` is its nominal stress, and `staircase` tells apart those that were climbed side by side."""

    specimen: str
    stress: float
    level: float
    failed: bool
    staircase: str


@dataclass(frozen=True)
class StaircaseResult:
    """`mean` and `sd` are Dixon and Mood's, from the rarer outcome, `based_on`.

    With logarithmic steps there is a `step_ratio`, and the strength is lognormal. `mean` is then its median, and `sd`
    and `step` are those of ln(stress) times that median.
    """

    mean: float
    sd: float
    based_on: str
    step: float
    run_out: float
    failures: int
    run_outs: int
    maximum_likelihood: Strength | None
    specimens: tuple[Tread, ...]
    warnings: tuple[str, ...]
    step_ratio: float | None = None
    log10_sd: float | None = None


def staircase(
    lives: Sequence[Life],
    *,
    step: float | None = None,
    run_out: float | None = None,
    confidence: float = 0.95,
    levels: Sequence[float] | None = None,
    staircases: Sequence[str] | None = None,
    step_ratio: float | None = None,
) -> StaircaseResult:
    """Of lives in the order tested. The step, the run-out and each life's nominal level are found if not given."""
    require_fraction("confidence", confidence)
    for name, value in (("step", step), ("run-out", run_out)):
        if value is not None:
            require_positive(name, value)
    if step_ratio is not None and (step is not None or not 1 < step_ratio <= 10):
        raise InputError(f"the step ratio is {step_ratio:g}. Give one above 1, such as 1.08, up to 10; and no step.")
    if len(lives) > _MOST_SPECIMENS:
        raise InputError(
            words(
                "{count:,} specimens is past a staircase's limit of {most:,}. Check the counts.",
                count=len(lives),
                most=_MOST_SPECIMENS,
            )
        )
    stresses = np.array([_stress(life) for life in lives])
    run_out = run_out or median_high([life.total for life in lives if not life.failed] or [math.inf])
    outcomes = [outcome_of(life, run_out) for life in lives]
    kept = [index for index, outcome in enumerate(outcomes) if outcome is not None]
    failed, stress = np.array([outcomes[index] for index in kept], dtype=bool), stresses[kept]
    if failed.all() or not failed.any():
        lacking, mend = (
            (words("run-out"), _MARK_OR_LOWER)
            if failed.any()
            else (words("failure"), words("Test at higher stresses."))
        )
        raise NoEstimate(
            words("there is no {lacking}, so the fatigue limit is not bracketed. {mend}", lacking=lacking, mend=mend)
        )
    nominal = stress if levels is None else np.array(levels)[kept]
    ladder = ladder_of(nominal, failed, step, step_ratio, all_on=levels is not None)
    climbed, broke, level = np.array(kept)[ladder.on].tolist(), failed[ladder.on], ladder.levels
    treads = tuple(
        Tread(lives[index].specimen, float(stresses[index]), own, each, staircases[index] if staircases else "")
        for index, own, each in zip(climbed, level.tolist(), broke.tolist(), strict=True)
    )
    of_failures = broke.sum() <= (~broke).sum()
    rarer, step = (ladder.heights if ladder.logarithmic else level)[broke == of_failures], rounded(ladder.step)
    spread = float(rarer.var()) / step**2  # their D
    narrow, sd = spread < _NARROW, step * float(dixon_mood_sd(np.array(spread)))
    mean = ladder.stress(float(rarer.mean()) + (-step if of_failures else step) / 2)
    warnings = [*_of_lives(lives, outcomes, run_out), *_of_order(treads, ladder)]
    if strays := [
        words("{label} at {stress:g}", label=lives[index].specimen, stress=stresses[index])
        for index in np.array(kept)[~ladder.on]
    ]:
        warnings.append(
            words("Off the stairs, and left out of Dixon and Mood's estimate: {specimens}.", specimens=_named(strays))
        )
    if levels is None and not np.allclose(stress[ladder.on], level, rtol=1e-3 if ladder.logarithmic else 1e-6):
        apart = f"{math.expm1(step):.2%}" if ladder.logarithmic else f"{step:.4g}"
        warnings.append(
            words(
                "Dixon and Mood's estimate takes each stress at the nearest of levels {apart} apart.",
                apart=Numeral(apart),
            )
        )
    if narrow:
        warnings.append(
            words(
                "D is {spread:.2f}, below 0.3, so the sd is only taken as 0.53 steps. Use a smaller step.",
                spread=spread,
            )
        )
    elif sd > 2 * step:
        warnings.append(words("The step is under half the sd, so the estimates lean on the start. Use a larger step."))
    if len(treads) < _USUAL_SPECIMENS:
        warnings.append(
            words(
                "{count} specimens are few: the mean usually takes {usual}, and the sd more.",
                count=len(treads),
                usual=_USUAL_SPECIMENS,
            )
        )
    on_levels = stress.copy()
    on_levels[ladder.on] = level
    strength, of_likelihood = _likeliest(stress, on_levels, failed, ladder.logarithmic, confidence)
    to_stress = mean if ladder.logarithmic else 1.0
    return StaircaseResult(
        mean,
        sd * to_stress,
        "failures" if of_failures else "run-outs",
        step * to_stress,
        run_out,
        int(broke.sum()),
        int((~broke).sum()),
        strength,
        treads,
        (*warnings, *of_likelihood),
        rounded(math.exp(ladder.step)) if ladder.logarithmic else None,
        sd / math.log(10) if ladder.logarithmic else None,
    )


def dixon_mood_sd(spread: Floats) -> Floats:
    """In steps, from the variance of the rarer outcome's levels."""
    return np.where(spread < _NARROW, 0.53, 1.62 * (spread + 0.029))


def _likeliest(
    stress: Floats, level: Floats, failed: Bools, logarithmic: bool, confidence: float
) -> tuple[Strength | None, list[str]]:
    x = np.log(stress) if logarithmic else stress
    if why_none := _why_no_maximum(level, failed) or _why_no_maximum(x, failed):
        return None, [words("There is no maximum-likelihood estimate: {reason}. Test more specimens.", reason=why_none)]
    strength = fit_strength(x, failed, confidence)
    is_bounded = np.isfinite([*strength.mean_interval, *strength.sd_interval]).all()
    warnings: list[str] = (
        [] if is_bounded else [words("The results are too few to bound every interval. Test more specimens.")]
    )
    return _of_logarithms(strength) if logarithmic else strength, warnings


def _stress(life: Life) -> float:
    stresses = {step.stress for step in life.steps}
    if len(stresses) > 1:
        raise InputError(
            words(
                "specimen {label} ran at several stresses, and on a staircase each has one. Give a retested run-out a "
                "label of its own; or, if each first ran N steps, add --pre-damage N.",
                label=life.specimen,
            )
        )
    if (stress := stresses.pop()) is None:
        raise InputError(f"specimen {life.specimen} has no stress. Add a 'stress' column.")
    return stress


def _of_logarithms(strength: Strength) -> Strength:
    """The median, and the sd as that times the sd of ln(stress)."""
    with np.errstate(over="ignore"):
        median, low, high = np.exp([strength.mean, *strength.mean_interval]).tolist()
    narrow, wide = (median * each for each in strength.sd_interval)
    return replace(
        strength, mean=median, sd=median * strength.sd, mean_interval=(low, high), sd_interval=(narrow, wide)
    )


def _why_no_maximum(stress: Floats, failed: Bools) -> str | None:
    if stress[failed].min() >= stress[~failed].max():
        return words("no specimen failed below another's run-out, so the likeliest sd is 0")
    if stress[failed].mean() - stress[~failed].mean() <= 1e-6 * np.ptp(stress):
        return words("the failures are at no higher stresses than the run-outs")
    return None


def _of_lives(lives: Sequence[Life], outcomes: Sequence[bool | None], run_out: float) -> list[str]:
    pairs = list(zip(lives, outcomes, strict=True))
    early = [life.specimen for life, outcome in pairs if outcome is None]
    late = [life.specimen for life, outcome in pairs if life.failed and not outcome]
    return [
        words("{which}: {specimens}.", which=which, specimens=_named(labels))
        for which, labels in (
            (words("Stopped before the run-out of {life:,.10g}, and left out", life=run_out), early),
            (words("Failed after the run-out of {life:,.10g}, and counted as run-outs", life=run_out), late),
        )
        if labels
    ]


def _of_order(treads: Sequence[Tread], ladder: Ladder) -> list[str]:
    height = math.log if ladder.logarithmic else float
    astray = [
        after.specimen
        for before, after in pairwise(sorted(treads, key=lambda tread: tread.staircase))
        if before.staircase == after.staircase
        and round((height(after.level) - height(before.level)) / ladder.step) != (-1 if before.failed else 1)
    ]
    if not astray:
        return []
    return [
        words(
            "Not one step down from a failure or up from a run-out: {specimens}. Unless these are several staircases "
            "in one table, trust the maximum-likelihood estimate, which does not need that rule.",
            specimens=_named(astray),
        )
    ]


def _named(labels: Sequence[str]) -> str:
    listed = joined(", ", labels[:_MOST_NAMED])
    if len(labels) > _MOST_NAMED:
        listed = words("{listed} and {count} more", listed=listed, count=len(labels) - _MOST_NAMED)
    return plural("specimen {listed}", "specimens {listed}", len(labels), listed=listed)
