"""A test that asks only whether each specimen got past the required life, and so assumes nothing of the lives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.lives import Life
from analysis.requirement.point import Point, life_in_words
from analysis.rule import Decision, Rule
from analysis.sample import Bools, Indices
from analysis.words import joined, words

_ROUNDING = 1e-12  # of a life that is carried from another stress


class Result(Enum):
    PASSED = auto()
    FAILED = auto()
    RUNNING = auto()  # and not yet past the required life
    SHORT = auto()  # stopped before it, unbroken


@dataclass(frozen=True)
class PassFail(Rule):
    acceptable: Point
    rejectable: Point
    producer_risk: float
    consumer_risk: float
    max_specimens: int | None = None
    accept_below: float | None = None
    reject_above: float | None = None
    final_cut: float | None = None
    acceleration: Acceleration | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.acceptable.life != self.rejectable.life:
            raise InputError('with distribution = "any", both lots must name the same life, and two reliabilities.')
        if self.acceptable.reliability <= self.rejectable.reliability:
            raise InputError("the acceptable lot must be the better one. Give it the higher reliability.")

    @property
    def test_life(self) -> float:
        return self.rejectable.life

    def llr_after(self, passes: ArrayLike, failures: ArrayLike) -> Floats:
        good, bad = self.acceptable.reliability, self.rejectable.reliability
        return np.asarray(
            np.multiply(passes, math.log(bad / good)) + np.multiply(failures, math.log((1 - bad) / (1 - good)))
        )

    def rule_on_counts(self, counted: Indices | int, failures: Indices) -> tuple[Bools, Bools]:
        """Whether to accept, and whether to reject."""
        return self.rule(self.llr_after(counted - failures, failures), counted)

    def is_passed_at(self, run_out: float) -> bool:
        return run_out >= self.test_life * (1 - _ROUNDING)

    def result(self, life: Life | None, *, ended: bool = True) -> Result:
        """A failure between two counts, one on each side of the required life, is taken as before it."""
        least, most = self.equivalent_life(life) if life else (0.0, 0.0)
        if life and life.failed:
            is_past = least > self.test_life or (least == self.test_life and least < most)
            return Result.PASSED if is_past else Result.FAILED
        if ended:
            return Result.PASSED if self.is_passed_at(most) else Result.SHORT
        return Result.PASSED if most > self.test_life else Result.RUNNING

    def specimen_terms(self, lives: Sequence[Life]) -> Floats:
        results = np.array([self.result(life) for life in lives], object).reshape(-1, 1)
        return self.llr_after(1.0 * (results == Result.PASSED), 1.0 * (results == Result.FAILED))

    def decide_on(self, results: Sequence[Result]) -> Decision:
        """In the order that they were started, since failures are known sooner than passes.

        With some still running, there is a verdict only if it is the same whether they all pass or all fail.
        """
        counted = [result for result in results if result is not Result.SHORT][: self.max_specimens]
        at_worst, at_best = (self._decide_if(counted, each) for each in (Result.FAILED, Result.PASSED))
        known = counted[: counted.index(Result.RUNNING)] if Result.RUNNING in counted else counted
        decision, basis = self._decide_if(known, Result.RUNNING), words("In the order they were started")
        if decision.verdict == "continue" and at_worst.verdict == "accept":
            decision, basis = at_worst, words("Even if all those still running fail")
        elif decision.verdict == "continue" and at_best.verdict == "reject":
            decision, basis = at_best, words("Even if all those still running pass")
        return replace(decision, reason=joined(" ", (self._tally(results), joined(", ", (basis, decision.reason)))))

    def _decide_if(self, results: Sequence[Result], running: Result) -> Decision:
        failures = np.cumsum([0, *(Result.FAILED is (running if r is Result.RUNNING else r) for r in results)])
        decided = np.flatnonzero(np.logical_or(*self.rule_on_counts(np.arange(len(failures)), failures)))
        last = int(min(decided, default=len(results)))
        return self.decide(float(self.llr_after(last - failures[last], failures[last])), last)

    def _tally(self, results: Sequence[Result]) -> str:
        passed, failed, short = map(results.count, (Result.PASSED, Result.FAILED, Result.SHORT))
        counts = {"passed": passed, "life": life_in_words(self.test_life), "failed": failed}
        if not short:
            return words("{passed} got past {life} and {failed} failed by then.", **counts)
        return words(
            "{passed} got past {life} and {failed} failed by then ({short} stopped short of it, and left out).",
            short=short,
            **counts,
        )

    def assumption(self) -> str:
        if law := self.acceleration:
            return words("the lives have any distribution, so long as the slope is {slope:g}", slope=law.slope)
        return words("the lives have any distribution")
