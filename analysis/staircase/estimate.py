"""The fatigue limit from a staircase: Dixon and Mood's estimate, and the maximum-likelihood one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high

import numpy as np

from analysis.checks import require_fraction, require_positive
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.lives import Life
from analysis.sample import Bools
from analysis.staircase.outcome import outcome_of
from analysis.staircase.probit import Strength, fit_strength

_OFF_LEVEL = 0.25  # of a step: what weights and diameters may do to a nominal stress
_OFF_FOUND_LEVEL = 0.075  # less, since a step that is fitted to the stresses will always come near them
_USUAL_SPECIMENS = 15
_MOST_NAMED = 5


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
    """`mean` and `sd` are Dixon and Mood's, from the rarer outcome, `based_on`."""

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


def staircase(
    lives: Sequence[Life],
    *,
    step: float | None = None,
    run_out: float | None = None,
    confidence: float = 0.95,
    levels: Sequence[float] | None = None,
    staircases: Sequence[str] | None = None,
) -> StaircaseResult:
    """Of lives in the order tested. The step, the run-out and each life's nominal level are found if not given."""
    require_fraction("confidence", confidence)
    for name, value in (("step", step), ("run-out", run_out)):
        if value is not None:
            require_positive(name, value)
    stresses = np.array([_stress(life) for life in lives])
    run_out = run_out or median_high([life.total for life in lives if not life.failed] or [math.inf])
    outcomes = [outcome_of(life, run_out) for life in lives]
    kept = [index for index, outcome in enumerate(outcomes) if outcome is not None]
    failed, stress = np.array([outcomes[index] for index in kept], dtype=bool), stresses[kept]
    if failed.all() or not failed.any():
        lacking, mend = ("run-out", "lower") if failed.any() else ("failure", "higher")
        raise NoEstimate(f"there is no {lacking}, so the fatigue limit is not bracketed. Test at {mend} stresses.")
    step, level = _on_levels(stress if levels is None else np.array(levels)[kept], step)
    treads = tuple(
        Tread(lives[index].specimen, real, nominal, broke, staircases[index] if staircases else "")
        for index, real, nominal, broke in zip(kept, stress.tolist(), level.tolist(), failed.tolist(), strict=True)
    )
    of_failures = failed.sum() <= (~failed).sum()
    rarer = level[failed == of_failures]
    spread = float(rarer.var()) / step**2  # their D
    narrow = spread < 0.3 - 1e-9
    sd = 0.53 * step if narrow else 1.62 * step * (spread + 0.029)
    warnings = [*_of_lives(lives, outcomes, run_out), *_of_order(treads, step)]
    if levels is None and not np.allclose(stress, level, rtol=1e-6):
        warnings.append(f"Dixon and Mood's estimate takes each stress at the nearest of levels {step:.4g} apart.")
    if narrow:
        warnings.append(f"D is {spread:.2f}, below 0.3, so the sd is only taken as 0.53 steps. Use a smaller step.")
    elif sd > 2 * step:
        warnings.append("The step is under half the sd, so the estimates lean on the start. Use a larger step.")
    if len(kept) < _USUAL_SPECIMENS:
        warnings.append(f"{len(kept)} specimens are few: the mean usually takes {_USUAL_SPECIMENS}, and the sd more.")
    why_none = _why_no_maximum(level, failed) or _why_no_maximum(stress, failed)
    strength = None if why_none else fit_strength(stress, failed, confidence)
    if why_none:
        warnings.append(f"There is no maximum-likelihood estimate: {why_none}. Test more specimens.")
    elif strength and not np.isfinite([*strength.mean_interval, *strength.sd_interval]).all():
        warnings.append("The results are too few to bound every interval. Test more specimens.")
    return StaircaseResult(
        float(rarer.mean()) + (-step if of_failures else step) / 2,
        sd,
        "failures" if of_failures else "run-outs",
        step,
        run_out,
        int(failed.sum()),
        int((~failed).sum()),
        strength,
        treads,
        tuple(warnings),
    )


def _stress(life: Life) -> float:
    stresses = {step.stress for step in life.steps}
    if len(stresses) > 1:
        raise InputError(
            f"specimen {life.specimen} ran at several stresses, and on a staircase each has one. "
            "Give a retested run-out a label of its own, or leave the retest out."
        )
    if (stress := stresses.pop()) is None:
        raise InputError(f"specimen {life.specimen} has no stress. Add a 'stress' column.")
    return stress


def _on_levels(stress: Floats, step: float | None) -> tuple[float, Floats]:
    """The step, and each stress moved to its level."""
    given = step is not None
    if step is None:
        if not len(moves := np.abs(np.diff(stress))[np.diff(stress) != 0]):
            raise NoEstimate(f"every specimen ran at {stress[0]:g}, which is no staircase. Test at other stresses.")
        ordered, usual = np.sort(stress), np.quantile(moves, 0.75, method="higher")
        groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _OFF_LEVEL * 0.99 * usual) + 1)
        gaps = np.diff([group.mean() for group in groups])
        step = float(gaps.sum() / np.round(gaps / gaps.min()).sum()) if len(gaps) else float(usual)
    rungs = np.round((stress - np.quantile(stress, 0.5, method="lower")) / step)
    level = step * rungs + np.median(stress - step * rungs)
    if np.abs(stress - level).max() > (_OFF_LEVEL if given else _OFF_FOUND_LEVEL) * step:
        worst = stress[np.abs(stress - level).argmax()]
        raise InputError(
            f"the stresses are not evenly spaced: {worst:g} is on no level of a step of {step:.4g}. "
            "Check it, or give the right --step."
        )
    return float(f"{step:.10g}"), np.array([float(f"{each:.10g}") for each in level])


def _why_no_maximum(stress: Floats, failed: Bools) -> str | None:
    if stress[failed].min() >= stress[~failed].max():
        return "no specimen failed below another's run-out, so the likeliest sd is 0"
    if stress[failed].mean() - stress[~failed].mean() <= 1e-6 * np.ptp(stress):
        return "the failures are at no higher stresses than the run-outs"
    return None


def _of_lives(lives: Sequence[Life], outcomes: Sequence[bool | None], run_out: float) -> list[str]:
    pairs = list(zip(lives, outcomes, strict=True))
    early = [life.specimen for life, outcome in pairs if outcome is None]
    late = [life.specimen for life, outcome in pairs if life.failed and not outcome]
    return [
        f"{words.format(f'{run_out:,.10g}')}: {_named(labels)}."
        for words, labels in (
            ("Stopped before the run-out of {}, and left out", early),
            ("Failed after the run-out of {}, and counted as run-outs", late),
        )
        if labels
    ]


def _of_order(treads: Sequence[Tread], step: float) -> list[str]:
    astray = [
        after.specimen
        for before, after in pairwise(sorted(treads, key=lambda tread: tread.staircase))
        if before.staircase == after.staircase
        and round((after.level - before.level) / step) != (-1 if before.failed else 1)
    ]
    if not astray:
        return []
    return [
        f"Not one step down from a failure or up from a run-out: {_named(astray)}. Unless these are several "
        "staircases in one table, trust the maximum-likelihood estimate, which does not need that rule."
    ]


def _named(labels: Sequence[str]) -> str:
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return f"specimen{'s' * (len(labels) > 1)} {', '.join(labels[:_MOST_NAMED])}{more}"
