"""The levels of a staircase: evenly spaced in the stress or in its logarithm."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.sample import Bools
from analysis.words import Numeral, words

_OFF_LEVEL = 0.25  # of a step: what weights and diameters may do to a nominal stress
_OFF_FOUND_LEVEL = 0.075  # less, since a step that is fitted to the stresses will always come near them
_ROUNDED_BY = 0.75  # half a unit, and what that does to the fitted levels
_BETWEEN_LEVELS = 0.4  # of a step
_FEW = 1 / 8
_APART = 1.6  # steps: a level is missing between
_CLEARLY_BETTER = 2.0


@dataclass(frozen=True, eq=False)
class Ladder:
    """`step` and `heights` are in ln(stress) if it is `logarithmic`. The heights are of those `on` the stairs."""

    logarithmic: bool
    step: float
    on: Bools
    heights: Floats
    misfit: float  # the most that a stress is off its level, in steps
    usual_misfit: float
    worst: float  # the stress that is furthest off

    @property
    def levels(self) -> Floats:
        return np.array([rounded(self.stress(each)) for each in self.heights])

    def stress(self, height: float) -> float:
        return math.exp(min(height, 700)) if self.logarithmic else height


def rounded(value: float) -> float:
    return float(f"{value:.10g}")


def ladder_of(stress: Floats, failed: Bools, step: float | None, step_ratio: float | None, *, all_on: bool) -> Ladder:
    """With neither a step nor a ratio, the kind that the stresses fit; even steps, unless clearly worse."""
    if step_ratio:
        ladder = _fitted(stress, failed, True, math.log(step_ratio), all_on)
    else:
        ladder = _fitted(stress, failed, False, step, all_on)
    given = bool(step or step_ratio)
    if not given:
        of_logs = _fitted(stress, failed, True, None, all_on)
        holds_more = of_logs.on.sum() > ladder.on.sum() and of_logs.misfit <= _OFF_FOUND_LEVEL
        if (ladder.misfit > 1e-6 and _CLEARLY_BETTER * of_logs.usual_misfit < ladder.usual_misfit) or holds_more:
            ladder = of_logs
    if ladder.misfit > (_OFF_LEVEL if given else max(_OFF_FOUND_LEVEL, _rounding(stress, ladder))):
        size = f"{math.expm1(ladder.step):.2%}" if ladder.logarithmic else f"{ladder.step:.4g}"
        raise InputError(
            words(
                "the stresses are not evenly spaced: {stress:g} is on no level of a step of {size}. Check it, or give "
                "the right --step, or --step-ratio for logarithmic steps.",
                stress=ladder.worst,
                size=Numeral(size),
            )
        )
    return ladder


def _rounding(stress: Floats, ladder: Ladder) -> float:
    """In steps: how far off a small step's levels are put by writing them as whole numbers."""
    step = ladder.step * (ladder.worst if ladder.logarithmic else 1)
    return _ROUNDED_BY / step if step >= _ROUNDED_BY / _OFF_LEVEL and not (stress % 1).any() else 0.0


def _fitted(stress: Floats, failed: Bools, logarithmic: bool, step: float | None, all_on: bool) -> Ladder:
    every = np.log(stress) if logarithmic else stress
    if step is None and not np.ptp(every):
        raise NoEstimate(
            words("every specimen ran at {stress:g}, which is no staircase. Test at other stresses.", stress=stress[0])
        )
    on = np.ones(len(every), dtype=bool) if all_on else _on_the_stairs(every, failed, step)
    if not (all_on or step):
        on[on] = ~_between_levels(every[on])
    x = every[on]
    step = step or _step(x)
    rungs = np.round((x - np.quantile(x, 0.5, method="lower")) / step)
    heights = step * rungs + np.median(x - step * rungs)
    off = np.abs(x - heights) / step
    return Ladder(logarithmic, step, on, heights, float(off.max()), float(off.mean()), float(stress[on][off.argmax()]))


def _moves(x: Floats) -> Floats:
    moves = np.abs(np.diff(x))
    return np.asarray(moves[moves != 0])


def _step(x: Floats) -> float:
    ordered, usual = np.sort(x), np.quantile(_moves(x), 0.75, method="higher")
    groups = np.split(ordered, np.flatnonzero(np.diff(ordered) > _OFF_LEVEL * 0.99 * usual) + 1)
    gaps = np.diff([group.mean() for group in groups])
    return float(gaps.sum() / np.round(gaps / gaps.min()).sum()) if len(gaps) else float(usual)


def _between_levels(x: Floats) -> Bools:
    """The odd trial halfway between two levels, which would otherwise halve the step for all the rest."""
    steps = (x - np.quantile(x, 0.5, method="lower")) / np.quantile(_moves(x), 0.5, method="higher")
    offs = [np.abs((steps - start + 0.5) % 1 - 0.5) for start in (0, 0.5)]  # the median may be the odd one
    off = min(offs, key=np.sum)
    between: Bools = off > _BETWEEN_LEVELS
    is_odd = between.mean() <= _FEW and (off[~between] <= _OFF_LEVEL).all()
    return between if is_odd else np.zeros(len(x), dtype=bool)


def _on_the_stairs(x: Floats, failed: Bools, step: float | None) -> Bools:
    """The run of neighbouring levels that has both outcomes and most specimens. Trials far off it are no part of it."""
    ordered = np.sort(x)
    usual = step or float(np.quantile(_moves(x), 0.5, method="lower"))
    run = np.searchsorted(ordered[:-1][np.diff(ordered) > _APART * usual], x)
    sizes = np.bincount(run)
    failures = np.bincount(run, failed)
    sizes[(failures == 0) | (failures == sizes)] = 0
    on: Bools = run == sizes.argmax()
    is_one_staircase = 2 * sizes.max() > sizes.sum() and 3 * sizes.max() > len(x) and np.ptp(x[on]) > usual / 2
    return on if is_one_staircase else np.ones(len(x), dtype=bool)
