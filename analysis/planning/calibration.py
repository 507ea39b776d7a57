"""Finds the limits that hold a requirement's risks at every node of its range, on the fewest specimens."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.distributions import Floats
from analysis.planning.limits import Grid, cut_offs, with_limits
from analysis.planning.node_benches import NodeBenches, Truth
from analysis.planning.risks import Limits
from analysis.planning.setup import Setup, TooLarge
from analysis.planning.survey import Budget, Node, Survey
from analysis.planning.trials import TOO_MANY_SPECIMENS
from analysis.requirement.plan import Requirement

_FOR_THE_FIXED_SAMPLE, _FOR_THE_LIMITS = Budget(2.5e10, 10_000), Budget(1.1e11, 20_000)
_STANDARD_ERRORS_IN_HAND = (3.0, 4.5, 6.5)  # the next is tried if fresh lots show that the limits do not hold
_PILOT_LOTS, _FIRST_SIZE, LARGEST_FIXED_SAMPLE = 500, 32, 2048


def fixed_sample(survey: Survey, setup: Setup) -> int | None:
    """The fewest specimens, each run to its end, with which one cut holds both risks at every node."""
    most = _FIRST_SIZE
    while (rough := _fixed_sample_among(survey, setup, survey.few_nodes(), _PILOT_LOTS, most)) is None:
        if (most := 2 * most) > LARGEST_FIXED_SAMPLE:
            return None
    for most in (math.ceil(1.25 * rough) + 3, 2 * rough + 6, 4 * rough + 12):
        nodes, lots = survey.share_out(2 * most * survey.table.work_of_a_look(1), _FOR_THE_FIXED_SAMPLE)
        if found := _fixed_sample_among(survey, setup, nodes, lots, most):
            return found
    return None


def _fixed_sample_among(survey: Survey, setup: Setup, nodes: Sequence[Node], lots: int, most: int) -> int | None:
    plan = replace(survey.plan, max_specimens=most)
    one_by_one = Setup(1, most, setup.profiles, setup.turns, resolution=setup.resolution)

    def cuts(truth: Truth, kind: int) -> Floats:
        """For each size of sample, the LLR that just holds this lot's risk."""
        batches = survey.benches(plan, one_by_one, truth, lots, 1, kind)
        llrs = np.hstack([np.array([benches.look().llr for _ in range(most)], np.float32) for benches in batches])
        place = math.floor(plan.consumer_risk * lots) if kind else math.ceil((1 - plan.producer_risk) * lots) - 1
        return np.partition(llrs, place, axis=1)[:, place].astype(float)

    good, bad = zip(*survey.at_each("Finding the fixed sample", nodes, cuts), strict=True)
    holds = np.flatnonzero(np.max(good, axis=0) + 1e-4 < np.min(bad, axis=0))
    return int(holds[0]) + 1 if len(holds) else None


def candidates(survey: Survey, setup: Setup, fixed: int | None) -> Iterator[Limits]:
    """Each more cautious than the last. If none holds, the one that comes nearest."""
    plan = survey.plan
    if plan.max_specimens:
        sizes: Iterable[int] = [plan.max_specimens]
    elif fixed:
        sizes = cut_offs(fixed, setup)
    else:
        raise TooLarge(
            f"no test of up to {LARGEST_FIXED_SAMPLE:,} specimens holds both risks over the whole range. Set the two "
            "lots further apart, narrow the range, allow higher risks, or lengthen the run-out."
        )
    for cut_off in sizes:
        if cut_off > 2 * LARGEST_FIXED_SAMPLE:
            raise TooLarge(TOO_MANY_SPECIMENS)
        grid = Grid.around(plan, cut_off)
        # Limits that leaned on a lack of specimens would accept on next to no evidence.
        ample = replace(setup, specimens=max(setup.specimens, cut_off), end_at_failure=None)
        lots, producer, consumer, mean = _worst(survey, with_limits(plan, grid.widest), ample, grid)
        for in_hand in _STANDARD_ERRORS_IN_HAND:
            p, c = (
                max(risk - in_hand * math.sqrt(risk * (1 - risk) / lots), risk / 10)
                for risk in (plan.producer_risk, plan.consumer_risk)
            )
            limits, holds = grid.best(np.maximum(producer / p, consumer / c), mean)
            if not holds:
                break
            yield limits
    if not holds:
        yield limits


def _worst(survey: Survey, widest: Requirement, setup: Setup, grid: Grid) -> tuple[int, Floats, Floats, Floats]:
    """The lots at each node; and over the nodes, the highest of each risk and of the mean, for every set of limits."""
    nodes, lots = survey.afford(widest, setup, _FOR_THE_LIMITS)

    def tried(truth: Truth, kind: int) -> tuple[Floats, Floats]:
        accepted, specimens = _at_every_limit(survey.benches(widest, setup, truth, lots, 2, kind), grid)
        return (accepted if kind else lots - accepted), specimens

    wrong, specimens = np.zeros((2, len(grid.lows), len(grid.highs), len(grid.cuts))), np.zeros(1)
    for both in survey.at_each("Calibrating the limits", nodes, tried):
        for kind, (verdicts, started) in enumerate(both):
            np.maximum(wrong[kind], verdicts, out=wrong[kind])
            specimens = np.maximum(specimens, started)
    return lots, wrong[0] / lots, wrong[1] / lots, specimens / lots


def _at_every_limit(batches: Iterable[NodeBenches], grid: Grid) -> tuple[Floats, Floats]:
    """The lots accepted, by low, high and cut; and the specimens started, by low and high.

    One simulation serves all, since limits change only where a test stops. A lot that has passed i lows and j highs
    is still on test under every pair from (i, j) on. So each count is noted at that corner, and summed at the end.
    """
    shape = len(grid.lows) + 1, len(grid.highs) + 1
    started, accepted = np.zeros((2, math.prod(shape)))
    at_cut_off = []
    for benches in batches:
        low, high, before = np.zeros((3, len(benches.lots)), np.intp)
        while len(benches.lots):
            look, corner = benches.look(), low * shape[1] + high
            started += np.bincount(corner, look.specimens - before, len(started))
            lower = np.flatnonzero(look.llr <= np.append(grid.lows, -np.inf)[low])
            higher = np.flatnonzero(look.llr >= np.append(grid.highs, np.inf)[high])
            low[lower] = np.searchsorted(-grid.lows, -look.llr[lower], "right")
            high[higher] = np.searchsorted(grid.highs, look.llr[higher], "right")
            after = low * shape[1] + high
            accepted += np.bincount(corner[lower], None, len(accepted)) - np.bincount(after[lower], None, len(accepted))
            cuts_below = np.searchsorted(grid.cuts, look.llr[look.is_last], "right")
            at_cut_off.append(after[look.is_last] * (len(grid.cuts) + 1) + cuts_below)
            done = look.is_last | (low == len(grid.lows)) | (high == len(grid.highs))
            benches.drop(done)
            low, high, before = low[~done], high[~done], look.specimens[~done]
    by_cut = np.bincount(np.concatenate(at_cut_off), None, len(started) * (len(grid.cuts) + 1)).astype(np.float32)
    by_cut = by_cut.reshape(*shape, -1)
    by_cut[..., 0] += accepted.reshape(shape)
    for axis in range(3):
        np.cumsum(by_cut, axis=axis, out=by_cut)
    return by_cut[:-1, :-1, :-1].astype(float), started.reshape(shape).cumsum(axis=0).cumsum(axis=1)[:-1, :-1]
