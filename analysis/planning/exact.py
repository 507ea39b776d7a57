"""The risks of a pass-or-fail plan, and its limits. They are worked out exactly, by the chance of every count."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.planning.appraisal import POSITIONS, Appraisal, Both, CurvePoint, Spread
from analysis.planning.limits import LEVELS, Grid, cut_offs, with_limits
from analysis.planning.risks import Beyond, Limits, Risks
from analysis.planning.setup import MAX_SPECIMENS, Setup
from analysis.planning.trials import OTHER_SCATTERS
from analysis.planning.yardsticks import NO_FIXED_SAMPLE
from analysis.requirement.demonstration import Demonstration, FixedPlan
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.point import share_in_words
from analysis.words import words

_NEGLIGIBLE = 1e-15
_MOST_WORK, _FEWEST_LEVELS = 1e8, 8


@dataclass(frozen=True)
class Chances:
    accepted: float
    rejected: float
    by_specimens: Floats  # that the test ends with each number counted, from 0; undecided, too

    @property
    def undecided(self) -> float:
        return round(max(1 - self.accepted - self.rejected, 0.0), 9)

    @property
    def mean_specimens(self) -> float:
        return self.spread_of(lambda counted: counted).mean

    def spread_of(self, size: Callable[[Floats], Floats]) -> Spread:
        """Of something that rises with the specimens counted."""
        sizes = size(np.arange(len(self.by_specimens), dtype=float))
        return Spread(
            float(self.by_specimens @ sizes), 0.0, float(sizes[np.searchsorted(self.by_specimens.cumsum(), 0.95)])
        )


def chances(plan: PassFail, surviving: float, specimens: int) -> Chances:
    """For a lot of which that share passes."""
    on_test, fewest, accepted, rejected, ends = np.ones(1), 0, 0.0, 0.0, [0.0]
    while len(ends) <= specimens and len(on_test):
        on_test = np.convolve(on_test, [surviving, 1 - surviving])
        accepts, rejects = plan.rule_on_counts(len(ends), fewest + np.arange(len(on_test)))
        accepted, rejected = accepted + on_test[accepts].sum(), rejected + on_test[rejects].sum()
        ends.append(float(on_test[accepts | rejects].sum()))
        left = np.flatnonzero(~(accepts | rejects) & (on_test > _NEGLIGIBLE))
        on_test, fewest = (on_test[left[0] : left[-1] + 1], fewest + left[0]) if len(left) else (on_test[:0], 0)
    ends[-1] += float(on_test.sum())
    return Chances(float(accepted), float(rejected), np.array(ends))


def exact_risks(plan: PassFail, setup: Setup) -> Risks:
    """With the limits that the plan lacked, if any. They are the same on any number of stations."""
    limits = _calibrated(plan, setup) if plan.needs_calibrating else None
    plan = with_limits(plan, limits)
    good, bad = (chances(plan, lot.reliability, setup.specimens) for lot in (plan.acceptable, plan.rejectable))
    stated, found = (plan.producer_risk, plan.consumer_risk), (good.rejected, bad.accepted)
    risks = Risks(setup.stations, 0, *stated, *found, good.undecided, bad.undecided, plan.assumption(), limits=limits)
    if not isinstance(plan, FixedPlan):
        return risks
    good_lot = words("a lot of which {share} survive the required life", share=share_in_words(plan.good_reliability))
    return replace(risks, beyond=_at_other_scatters(plan), good_lot=good_lot)


def appraise_exactly(plan: PassFail, setup: Setup) -> Appraisal:
    """Specimens are those counted, and times are as if every one of them ran the whole test."""
    risks = exact_risks(plan, setup)
    plan = with_limits(plan, risks.limits)
    good, bad = (1 - lot.reliability for lot in (plan.acceptable, plan.rejectable))
    failing = {position: min(good * (bad / good) ** position, 1.0) for position in POSITIONS}
    found = {position: chances(plan, 1 - share, setup.specimens) for position, share in failing.items()}
    each_run = _run_out(plan, setup)

    def spreads(size: Callable[[Floats], Floats]) -> Both[Spread]:
        return Both(*(found[position].spread_of(size) for position in (0.0, 1.0)))

    def at_the_required_life(share: float) -> float:
        return plan.demonstration.reliability_of(1 - share) if isinstance(plan, FixedPlan) else 1 - share

    return Appraisal(
        plan,
        risks,
        spreads(lambda counted: counted),
        spreads(lambda counted: counted * each_run),
        spreads(lambda counted: np.ceil(counted / setup.stations) * each_run),
        wald_specimens=Both(None, None),
        fixed_sample_size=plan.max_specimens if isinstance(plan, FixedPlan) else fixed_sample(plan),
        curve=tuple(
            CurvePoint(
                at, None, 0, each.accepted, each.undecided, each.mean_specimens, at_the_required_life(failing[at])
            )
            for at, each in found.items()
        ),
        saved_between_failures=Both(0.0, 0.0),
    )


def _run_out(plan: PassFail, setup: Setup) -> float:
    """The mean of the profiles'."""
    run_outs = [sum(step.life for step in steps) for steps in setup.profiles]
    return float(np.mean([run_outs[turn] for turn in setup.turns])) if run_outs else plan.test_life


def fixed_sample(plan: PassFail) -> int | None:
    """The fewest specimens with which some number of failures holds both risks."""
    for failures in range(MAX_SPECIMENS):
        fixed = Demonstration(plan.rejectable.reliability, 1 - plan.consumer_risk, failures)
        if (specimens := fixed.specimens()) > MAX_SPECIMENS:
            break
        if fixed.chance_of_passing(specimens, plan.acceptable.reliability) >= 1 - plan.producer_risk:
            return specimens
    return None


def _at_other_scatters(plan: FixedPlan) -> tuple[Beyond, ...]:
    asked, specimens = plan.demonstration, plan.max_specimens or 0
    if not asked.scatter or asked.lives == 1:
        return ()
    return tuple(
        Beyond(
            scatter.spread_in_words(),
            1 - asked.chance_of_passing(specimens, plan.good_reliability, scatter),
            asked.chance_of_passing(specimens, asked.reliability, scatter),
        )
        for scatter in map(asked.scatter.times, OTHER_SCATTERS)
    )


def _calibrated(plan: PassFail, setup: Setup) -> Limits:
    if plan.max_specimens:
        sizes = [min(plan.max_specimens, MAX_SPECIMENS)]
    elif fixed := fixed_sample(plan):
        sizes = list(cut_offs(fixed, setup))
    else:
        raise InputError(NO_FIXED_SAMPLE)
    for cut_off in sizes:
        widest = Grid.around(plan, cut_off).widest
        counts = min((widest.reject_above - widest.accept_below) / float(plan.llr_after(-1, 1)) + 2, cut_off)
        grid = Grid.around(
            plan, cut_off, int(np.clip(math.sqrt(_MOST_WORK / counts / cut_off), _FEWEST_LEVELS, LEVELS))
        )
        (good, good_mean), (bad, bad_mean) = (
            _at_every_limit(plan, lot.reliability, grid) for lot in (plan.acceptable, plan.rejectable)
        )
        excess = np.maximum((1 - good) / plan.producer_risk, bad / plan.consumer_risk)
        limits, holds = grid.best(excess, np.maximum(good_mean, bad_mean))
        if holds:
            break
    return replace(limits, max_specimens=plan.max_specimens or cut_off)


def _at_every_limit(plan: PassFail, surviving: float, grid: Grid) -> tuple[Floats, Floats]:
    """The chance of accepting, by low, high and cut; and the mean specimens, by low and high."""
    shape = len(grid.lows), len(grid.highs)
    on_test, failures = np.ones((1, *shape)), np.zeros(1, np.intp)
    accepted, mean = np.zeros((2, *shape))
    for counted in range(1, grid.cut_off + 1):
        if not len(failures):
            break
        mean += on_test.sum(axis=0)
        after = np.concatenate([surviving * on_test, np.zeros((1, *shape))])
        after[1:] += (1 - surviving) * on_test
        failures = np.append(failures, failures[-1] + 1)
        llr = plan.llr_after(counted - failures, failures)
        below, above = llr[:, None, None] <= grid.lows[:, None], llr[:, None, None] >= grid.highs
        accepted += (after * below).sum(axis=0)
        within = (llr > grid.lows[-1]) & (llr < grid.highs[-1])
        on_test, failures = (after * ~(below | above))[within], failures[within]
    under_the_cut = plan.llr_after(grid.cut_off - failures, failures)[:, None] < grid.cuts
    return accepted[..., None] + np.tensordot(on_test, under_the_cut, (0, 0)), mean
