"""The fixed plans that customers ask for: the success run, and the extended test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, betaincinv

from analysis.checks import require_fraction, require_positive
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.requirement.nodes import Assumed, Scatter
from analysis.requirement.pass_fail import PassFail, Result
from analysis.requirement.point import Point, life_in_words, share_in_words
from analysis.rule import Decision
from analysis.sample import Bools, Indices
from analysis.words import joined, words

MOST_SPECIMENS = 10**9
GOOD_LOT_PASSES = 0.95


@dataclass(frozen=True)
class Demonstration:
    """Run each specimen for `lives` times the required life, and allow so many `failures`.

    Other than one life needs a `scatter` of one shape, to say how many of a lot survive that long.
    """

    reliability: float
    confidence: float
    failures: int = 0
    lives: float = 1.0
    scatter: Scatter | None = None

    def __post_init__(self) -> None:
        require_fraction("reliability", self.reliability)
        require_fraction("confidence", self.confidence)
        require_positive("number of lives", self.lives)
        if not 0 <= self.failures <= MOST_SPECIMENS // 1000:
            raise InputError(f"{self.failures} failures cannot be allowed. Give a number from 0 to a million.")
        if self.lives != 1 and not self.scatter:
            raise InputError(
                f"a test of {self.lives:g} lives rests on the scatter. Give the Weibull shape, or the lognormal sigma."
            )
        if not 1e-9 < self.surviving(self.reliability) < 1 - 1e-12:
            raise InputError(
                f"{'none' if self.lives > 1 else 'all'} of such a lot would survive the test, which shows nothing. "
                "Test for nearer one life, or check the reliability and the shape."
            )

    def surviving(self, reliability: float, scatter: Scatter | None = None) -> float:
        """The share that survives the test, of a lot with this reliability at the required life."""
        return _carried(reliability, scatter or self.scatter, self.lives)

    def chance_of_passing(self, specimens: int, reliability: float, scatter: Scatter | None = None) -> float:
        return float(bdtr(self.failures, specimens, 1 - self.surviving(reliability, scatter)))

    def specimens(self) -> int:
        """The fewest that show the reliability at the confidence."""
        too_few, enough = self.failures, MOST_SPECIMENS
        if not self._is_enough(enough):
            raise InputError(
                f"that takes over {MOST_SPECIMENS:,} specimens. Lower the reliability, or test for longer."
            )
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if self._is_enough(middle) else (middle, enough)
        return enough

    def lives_for(self, specimens: int) -> float:
        """How many times the required life so many specimens must run."""
        if not self.scatter:
            raise InputError("the time that a test takes rests on the scatter. Give the shape, or sigma.")
        shares = 1 - self._surviving_to_pass(specimens, 1 - self.confidence), 1 - self.reliability
        at_the_end, required = self.scatter.family.standard.quantile(np.array(shares))
        return math.exp(min((at_the_end - required) / self.scatter.lowest, 200))

    def reliability_to_pass(self, specimens: int, chance: float) -> float:
        """That a lot needs at the required life, to pass with this chance."""
        return self.reliability_of(self._surviving_to_pass(specimens, chance))

    def reliability_of(self, surviving: float) -> float:
        """At the required life, of a lot of which this share survives the test."""
        return _carried(surviving, self.scatter, 1 / self.lives)

    def warnings(self) -> list[str]:
        return [
            "The test is shorter than the required life, so it is less scatter that makes it unsafe. Give the highest "
            "credible shape, or the lowest sigma."
        ] * (self.lives < 1)

    def in_words(self) -> str:
        failures = {0: "no failure", 1: "1 failure"}.get(self.failures, f"{self.failures} failures")
        return f"Success run, {failures}" if self.lives == 1 else f"{self.lives:.4g} lives each, {failures}"

    def plan(self, life: float, acceleration: Acceleration | None = None) -> "FixedPlan":
        if self.confidence <= 1 - GOOD_LOT_PASSES:
            raise InputError(f"a confidence of {self.confidence:g} shows nothing. Give one such as 0.9.")
        specimens, tested = self.specimens(), self.lives * life
        return FixedPlan(
            Point(tested, min(self._surviving_to_pass(specimens, GOOD_LOT_PASSES), 1 - 1e-15)),
            Point(tested, self.surviving(self.reliability)),
            round(1 - GOOD_LOT_PASSES, 9),
            round(1 - self.confidence, 9),
            specimens,
            acceleration=acceleration,
            demonstration=self,
        )

    def _is_enough(self, specimens: int) -> bool:
        return self.chance_of_passing(specimens, self.reliability) <= (1 - self.confidence) * (1 + 1e-12)

    def _surviving_to_pass(self, specimens: int, chance: float) -> float:
        if not self.failures < specimens <= MOST_SPECIMENS:
            raise InputError(f"{specimens} specimens will not do. Give more than the failures, up to a billion.")
        return float(betaincinv(specimens - self.failures, self.failures + 1, chance))


def _carried(surviving: float, scatter: Scatter | None, times: float) -> float:
    """The share that survives so many times as long."""
    if not scatter or times == 1 or surviving in (0, 1):
        return surviving
    standard = scatter.family.standard
    z = standard.quantile(1 - surviving) + scatter.lowest * math.log(times)
    return float(np.exp(standard.log_surviving(np.minimum(z, 50))))


@dataclass(frozen=True, kw_only=True)
class FixedPlan(PassFail):
    """Its two points are at the test's length. The acceptable lot is the worst that passes 19 times in 20."""

    demonstration: Demonstration

    @property
    def needs_calibrating(self) -> bool:
        return False

    @property
    def required(self) -> Point:
        return Point(self.test_life / self.demonstration.lives, self.demonstration.reliability)

    @property
    def good_reliability(self) -> float:
        """The acceptable lot's, at the required life."""
        return self.demonstration.reliability_of(self.acceptable.reliability)

    def warnings(self) -> list[str]:
        return self.demonstration.warnings()

    def rule_on_counts(self, counted: Indices | int, failures: Indices) -> tuple[Bools, Bools]:
        rejects = failures > self.demonstration.failures
        return np.equal(counted, self.max_specimens or 0) & ~rejects, rejects

    def decide_on(self, results: Sequence[Result]) -> Decision:
        asked = self.demonstration
        counted = [result for result in results if result is not Result.SHORT][: self.max_specimens]
        passed, failed = counted.count(Result.PASSED), counted.count(Result.FAILED)
        llr = float(self.llr_after(passed, failed))
        allows = words(
            "The plan allows {failures} to fail, of {count}", failures=asked.failures, count=self.max_specimens
        )
        shown = words(
            "at least {share} survive {life}",
            share=share_in_words(asked.reliability),
            life=life_in_words(self.required.life),
        )
        tally = self._tally(results)
        if failed > asked.failures:
            why = words("{allows}, so it is not shown that {shown}.", allows=allows, shown=shown)
            return Decision("reject", llr, joined(" ", (tally, why)))
        if passed + failed == self.max_specimens:
            why = words(
                "{allows}, so {shown}, at {confidence} confidence.",
                allows=allows,
                shown=shown,
                confidence=share_in_words(asked.confidence),
            )
            return Decision("accept", llr, joined(" ", (tally, why)))
        return Decision("continue", llr, joined(" ", (tally, words("{allows}.", allows=allows))))

    def assumption(self) -> str:
        if not (scatter := self.demonstration.scatter) or self.demonstration.lives == 1:
            return super().assumption()
        return Assumed((scatter,), [self.acceleration], self.required.reliability).in_words()
