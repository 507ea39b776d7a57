"""Whole tests of many lots, each to its verdict, and the risks that they add up to."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from analysis.distributions import Distribution, Floats
from analysis.planning.benches import Benches
from analysis.planning.node_benches import NodeBenches
from analysis.planning.risks import Beyond, Risks
from analysis.planning.setup import Setup, TooLarge
from analysis.requirement.nodes import scatter_of, spreads_in_words
from analysis.rule import Rule
from analysis.sample import Bools
from analysis.sequential import B10, Plan
from analysis.words import words

_PILOT_LOTS = 100
_WORK_OF_A_LOOK = 3000  # however few the lots
_STATIONS_AT_ONCE = 40_000  # keeps the arrays in the processor's cache
_LOTS_BEYOND = 2500
OTHER_SCATTERS = (0.7, 1.4)  # times the plan's shape, or its sigma
TOO_MANY_SPECIMENS = (
    "the plan takes too many specimens to simulate. Set the two lots further apart, allow higher risks, or give it a "
    "lower max_specimens."
)

AnyBenches = Benches | NodeBenches


@dataclass(frozen=True)
class Effort:
    """For each kind of lot. Work is counted and not timed, so that a seed gives one answer on any computer."""

    most_lots: int
    work: float


QUICK = Effort(20_000, 5e6)
THOROUGH = Effort(200_000, 3e7)


@dataclass(frozen=True)
class Trials:
    """An entry for each lot. Times are in the unit of life: summed over the stations, and from start to verdict."""

    accepted: Bools
    rejected: Bools
    specimens: Floats  # started
    machine_time: Floats
    elapsed: Floats
    work: int

    @property
    def undecided(self) -> float:
        return float(np.mean(~(self.accepted | self.rejected)))


def batches(lots: int, setup: Setup) -> list[int]:
    count = math.ceil(lots * min(setup.stations, setup.specimens) / _STATIONS_AT_ONCE)
    return [lots // count + (index < lots % count) for index in range(count)]


def try_lots(
    plan: Plan, setup: Setup, lot: Distribution, lots: int, seed: tuple[int, ...], most_work: float = math.inf
) -> Trials:
    random = np.random.default_rng(seed)
    return to_their_verdicts(
        plan, (Benches(plan, setup, lot, size, random) for size in batches(lots, setup)), lots, most_work
    )


def to_their_verdicts(plan: Rule, batches: Iterable[AnyBenches], lots: int, most_work: float = math.inf) -> Trials:
    accepted, rejected = np.zeros((2, lots), bool)
    specimens, machine_time, elapsed = np.zeros((3, lots))
    first = work = 0
    for benches in batches:
        size = len(benches.lots)
        while len(benches.lots):
            look = benches.look()
            accepts, rejects = plan.rule(look.llr, look.ended)
            accepts |= look.lowest_before <= plan.accept_limit
            done = accepts | rejects | look.is_last
            these = first + benches.lots[done]
            accepted[these], rejected[these] = accepts[done], (rejects & ~accepts)[done]
            specimens[these], elapsed[these] = look.specimens[done], (look.elapsed - look.sooner)[done]
            machine_time[these] = look.machine_time_if_stopped_sooner[done]
            benches.drop(done)
            if work + benches.work + _WORK_OF_A_LOOK * benches.looks > most_work:
                raise TooLarge(TOO_MANY_SPECIMENS)
        first, work = first + size, work + benches.work
    return Trials(accepted, rejected, specimens, machine_time, elapsed, work)


def saved_between_failures(plan: Plan, setup: Setup, lot: Distribution, lots: int, seed: tuple[int, ...]) -> float:
    """The mean machine time saved. Each lot is followed under both rules, so that chance does not swamp the gap."""
    eager, random, saved = replace(plan, accept_between_failures=True), np.random.default_rng(seed), 0.0
    for size in batches(lots, setup):
        benches, accepted_at = Benches(eager, setup, lot, size, random), np.full(size, np.inf)
        while len(benches.lots):
            look, these = benches.look(), benches.lots
            early = np.where(look.lowest_before <= plan.accept_limit, look.machine_time_if_stopped_sooner, np.inf)
            accepted_at[these] = np.minimum(accepted_at[these], early)
            done = np.logical_or(*plan.rule(look.llr, look.ended)) | look.is_last
            saved += float((look.machine_time - accepted_at[these])[done].clip(min=0).sum())
            benches.drop(done)
    return saved / lots


def affordable_lots(plan: Plan, setup: Setup, effort: Effort) -> int:
    """As many as the effort allows, in round figures. Raises TooLarge if that is fewer than 100."""
    work = max(
        try_lots(plan, setup, lot, _PILOT_LOTS, (0,), effort.work).work for lot in (plan.acceptable, plan.rejectable)
    )
    lots = int(_PILOT_LOTS * effort.work / work)
    return min(round(lots, 2 - len(str(lots))), effort.most_lots)


def try_both(plan: Plan, setup: Setup, lots: int, seed: int) -> tuple[Trials, Trials]:
    """Of acceptable lots, and of rejectable ones."""
    return (
        try_lots(plan, setup, plan.acceptable, lots, (seed, 1)),
        try_lots(plan, setup, plan.rejectable, lots, (seed, 2)),
    )


def risks_of(plan: Plan, setup: Setup, good: Trials, bad: Trials) -> Risks:
    return Risks(
        setup.stations,
        len(good.accepted),
        plan.producer_risk,
        plan.consumer_risk,
        float(good.rejected.mean()),
        float(bad.accepted.mean()),
        good.undecided,
        bad.undecided,
        plan.assumption(),
    )


def true_risks(plan: Plan, setup: Setup, effort: Effort = QUICK, seed: int = 0) -> Risks:
    return risks_of(plan, setup, *try_both(plan, setup, affordable_lots(plan, setup, effort), seed))


def with_other_scatters(risks: Risks, plan: Plan, setup: Setup, seed: int = 0) -> Risks:
    """Each lot keeps its B10. A case that takes too long to simulate is left out."""
    beyond, lots = [], min(risks.lots, _LOTS_BEYOND)
    for times in OTHER_SCATTERS if plan.assumed() else ():
        good, bad = (_rescattered(lot, times) for lot in (plan.acceptable, plan.rejectable))
        try:
            trials = [try_lots(plan, setup, lot, lots, (seed, 8), 2 * QUICK.work) for lot in (good, bad)]
        except TooLarge:
            continue
        scatters = [scatter for lot in (good, bad) if (scatter := scatter_of(lot))]
        lives = words("{spread}, with the same B10", spread=spreads_in_words(*scatters))
        beyond.append(Beyond(lives, float(trials[0].rejected.mean()), float(trials[1].accepted.mean())))
    return replace(risks, beyond=tuple(beyond))


def _rescattered(lot: Distribution, times: float) -> Distribution:
    scatter = scatter_of(lot)
    assert scatter
    return scatter.lot(scatter.times(times).lowest, float(lot.quantile(1 - B10)), B10, lot.minimum_life)
