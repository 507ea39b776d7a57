"""Simulates a requirement's lots at every node of its range, within a budget of work."""

import math
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from analysis.laws import Acceleration
from analysis.planning.node_benches import NodeBenches, TermTable, Truth
from analysis.planning.setup import Setup, TooLarge
from analysis.planning.trials import TOO_MANY_SPECIMENS, Trials, to_their_verdicts
from analysis.requirement.nodes import Scatter
from analysis.requirement.plan import Requirement
from analysis.requirement.point import Point
from analysis.words import words

T = TypeVar("T")
Progress = Callable[[str, float], None]  # what is being done, and the share of it that is

BEYOND_THE_ENDS = 1.4
_BATCH = 10_000
_PILOT_LOTS, _PILOT_NODES = 200, 3
_FEWEST_LOTS, _FEWEST_WRONG_VERDICTS = 2000, 40
_THINNEST = 5  # at least every so many shapes are simulated
_MOST_THREADS = 8


@dataclass(frozen=True)
class Node:
    scatter: Scatter  # of one shape
    law: Acceleration | None

    def truth(self, point: Point) -> Truth:
        return Truth(self.scatter.lot(self.scatter.lowest, point.life, point.reliability), self.law)


def middle_node(plan: Requirement) -> Node:
    scatter = plan.scatters[0]
    return Node(scatter.only(math.sqrt(scatter.lowest * scatter.highest)), plan.acceleration)


@dataclass(frozen=True)
class Budget:
    """Work is counted and not timed, so that a seed gives one answer on any computer."""

    work: float
    most_lots: int


class Survey:
    def __init__(self, plan: Requirement, setup: Setup, seed: int, progress: Progress | None) -> None:
        if plan.slope_range and not setup.profiles:  # at the reference stress, every slope gives the same lives
            plan = replace(plan, slope_range=None)
        self.plan, self.seed, self._progress = plan, seed, progress or (lambda *_: None)
        ends = [node.truth(point) for node in self.beyond() for point in (plan.acceptable, plan.rejectable)]
        self.table = TermTable(plan, setup, ends)

    def nodes(self, *, midpoints: bool = False, every: int = 1) -> list[Node]:
        """`every` above 1 leaves out shapes and slopes, but never the ends."""
        nodes, laws = [], self.plan.laws[:: min(every, 2)]
        halfway = [replace(a, slope=(a.slope + b.slope) / 2) for a, b in pairwise(laws) if a and b]
        for scatter in self.plan.scatters:
            shapes = np.geomspace(scatter.lowest, scatter.highest, 1 + math.ceil((len(scatter.nodes()) - 1) / every))
            nodes += [Node(scatter.only(float(k)), law) for k in shapes for law in laws]
            if midpoints:
                between = np.sqrt(shapes[1:] * shapes[:-1]) if len(shapes) > 1 else shapes[: len(halfway)]
                nodes += [Node(scatter.only(float(k)), law) for k in between for law in halfway or laws]
        return nodes

    def beyond(self) -> dict[Node, str]:
        """Past each end of each range, with their words. The slope's are at the middle of the scatter's."""
        plan, law = self.plan, self.plan.acceleration
        ends = [
            (each, k) for each in plan.scatters for k in (each.lowest / BEYOND_THE_ENDS, each.highest * BEYOND_THE_ENDS)
        ]
        nodes = {Node(scatter.only(k), law): scatter.only(k).spread_in_words() for scatter, k in ends}
        if law and plan.slope_range:
            gentlest, steepest = sorted(plan.slope_range, key=abs)
            for slope in (gentlest / BEYOND_THE_ENDS, steepest * BEYOND_THE_ENDS):
                nodes[replace(middle_node(plan), law=replace(law, slope=slope))] = words(
                    "slope {slope:g}", slope=float(f"{slope:.3g}")
                )
        return nodes

    def few_nodes(self) -> list[Node]:
        shapes = [
            (each, dict.fromkeys(np.geomspace(each.lowest, each.highest, _PILOT_NODES))) for each in self.plan.scatters
        ]
        return [Node(scatter.only(float(k)), self.plan.acceleration) for scatter, ks in shapes for k in ks]

    def benches(self, plan: Requirement, setup: Setup, truth: Truth, lots: int, *purpose: int) -> Iterator[NodeBenches]:
        count = math.ceil(lots / _BATCH)
        for batch in range(count):
            size = lots // count + (batch < lots % count)
            yield NodeBenches(self.table, setup, plan.max_specimens, truth, size, (self.seed, *purpose, batch))

    def trials(self, plan: Requirement, setup: Setup, truth: Truth, lots: int, *purpose: int) -> Trials:
        return to_their_verdicts(plan, self.benches(plan, setup, truth, lots, *purpose), lots)

    def afford(
        self, plan: Requirement, setup: Setup, budget: Budget, *, midpoints: bool = False
    ) -> tuple[list[Node], int]:
        """The nodes, and the lots of each kind at each. Nodes are left out only if there would be too few lots."""
        works = [
            to_their_verdicts(
                plan, self.benches(plan, setup, node.truth(point), _PILOT_LOTS, 0), _PILOT_LOTS, budget.work / 30
            ).work
            for node in self.few_nodes()
            for point in (plan.acceptable, plan.rejectable)
        ]
        return self.share_out(2 * float(np.mean(works)) / _PILOT_LOTS, budget, midpoints=midpoints)

    def share_out(self, work_of_two_lots: float, budget: Budget, *, midpoints: bool = False) -> tuple[list[Node], int]:
        fewest = max(
            _FEWEST_LOTS, math.ceil(_FEWEST_WRONG_VERDICTS / min(self.plan.producer_risk, self.plan.consumer_risk))
        )
        for every in range(1, _THINNEST + 1):
            nodes = self.nodes(midpoints=midpoints, every=every)
            # The last resort is to take up to twice as long.
            lots = int(budget.work * (1 + (every == _THINNEST)) / work_of_two_lots / len(nodes))
            if lots >= fewest:
                return nodes, min(round(lots, 2 - len(str(lots))), max(budget.most_lots, fewest))
        raise TooLarge(f"{TOO_MANY_SPECIMENS} A narrower range, or fewer stations, helps too.")

    def at_each(self, doing: str, nodes: Sequence[Node], work: Callable[[Truth, int], T]) -> Iterator[tuple[T, T]]:
        """For each node, of its acceptable lot and of its rejectable one, which `work` is told of as 0 and 1."""
        points = self.plan.acceptable, self.plan.rejectable
        pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
        try:
            self._progress(doing, 0.0)
            results = pool.map(
                lambda task: work(*task), [(n.truth(points[kind]), kind) for n in nodes for kind in (0, 1)]
            )
            for done in range(1, len(nodes) + 1):
                both = next(results), next(results)
                self._progress(doing, done / len(nodes))
                yield both
        finally:
            pool.shutdown(cancel_futures=True)
