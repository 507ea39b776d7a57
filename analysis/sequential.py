"""Wald's sequential test of an acceptable lot against a rejectable one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.distributions import Distribution, Floats, InverseWeibull, Weibull
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.lives import SAME_LEVEL, Life
from analysis.sample import Bools

Verdict = Literal["accept", "reject", "continue"]

_FEWEST_TO_LOOK_SORTED = 5


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    llr: float
    reason: str
    truncated: bool = False


@dataclass(frozen=True)
class Plan:
    """The two lots, the two risks, and optionally a cut-off and limits that replace Wald's."""

    acceptable: Distribution
    rejectable: Distribution
    producer_risk: float
    consumer_risk: float
    max_specimens: int | None = None
    accept_below: float | None = None
    reject_above: float | None = None
    final_cut: float = 0.0
    acceleration: Acceleration | None = None
    accept_between_failures: bool = False

    def __post_init__(self) -> None:
        if self.acceptable == self.rejectable:
            raise InputError("acceptable and rejectable are the same lot, so no test can tell them apart. Change one.")
        if min(self.producer_risk, self.consumer_risk) <= 0 or self.producer_risk + self.consumer_risk >= 1:
            raise InputError("producer_risk and consumer_risk must be above 0 and add up to less than 1. Try 0.05.")
        if not self.accept_limit < 0 < self.reject_limit:
            raise InputError("accept_below must be negative and reject_above positive, since the LLR starts at 0.")

    @property
    def accept_limit(self) -> float:
        wald = math.log(self.consumer_risk / (1 - self.producer_risk))
        return wald if self.accept_below is None else self.accept_below

    @property
    def reject_limit(self) -> float:
        wald = math.log((1 - self.consumer_risk) / self.producer_risk)
        return wald if self.reject_above is None else self.reject_above

    def warnings(self) -> list[str]:
        good, bad = (float(lot.quantile(0.5)) for lot in (self.acceptable, self.rejectable))
        if bad <= good:
            return []
        return [
            f"The rejectable lot outlives the acceptable one (median {bad:,.6g} against {good:,.6g}), so long lives "
            "will reject. Check that the two are not swapped."
        ]

    def mixed_levels(self, stresses: Sequence[float]) -> str | None:
        """In words, if these are several stress levels and the plan cannot carry them to one."""
        if self.acceleration or not stresses or max(stresses) <= SAME_LEVEL * min(stresses):
            return None
        return f"the stresses run from {min(stresses):g} to {max(stresses):g}"

    def factor(self, stress: float | None) -> float:
        """How many cycles at the reference stress one at this stress counts as."""
        return self.acceleration.factor(stress) if self.acceleration and stress else 1.0

    def equivalent_life(self, life: Life) -> tuple[float, float]:
        """The least and the most that the life can be, at the reference stress."""
        factors = [self.factor(step.stress) for step in life.steps]
        carried = [step.life * factor for step, factor in zip(life.steps, factors, strict=True)]
        most = math.fsum(carried)
        if life.last_intact is None:
            return most, most
        return math.fsum([*carried[:-1], life.last_intact * factors[-1]]), most

    def log_ratios(self, lives: Sequence[Life]) -> Floats:
        """Each specimen's ln L(rejectable) - ln L(acceptable). A failure no acceptable lot can have gives infinity."""
        least, most = np.array([self.equivalent_life(life) for life in lives]).reshape(-1, 2).T
        failed = np.array([life.failed for life in lives], dtype=bool)
        terms, between = self.terms(most, failed), failed & (least < most)
        if between.any():
            terms[between] = self._ratio(lambda lot: lot.log_failed_between(least[between], most[between]))
        return terms

    def terms(self, lives: Floats, failed: Bools) -> Floats:
        """The same, of equivalent lives that are known exactly."""
        terms = self._ratio(lambda lot: lot.log_density(lives))
        if not failed.all():
            terms[~failed] = self.survivor_terms(lives[~failed])
        return terms

    def survivor_terms(self, lives: Floats) -> Floats:
        return self._ratio(lambda lot: lot.log_surviving(lives))

    def _ratio(self, log_likelihood: Callable[[Distribution], Floats]) -> Floats:
        acceptable = log_likelihood(self.acceptable)
        with np.errstate(invalid="ignore"):
            return np.where(acceptable == -np.inf, np.inf, log_likelihood(self.rejectable) - acceptable)

    def rule(self, llr: ArrayLike, ended: ArrayLike) -> tuple[Bools, Bools]:
        """Whether to accept, and whether to reject: of the controller's one lot, or of a simulation's many."""
        # NaN is one impossible failure for each lot; the one against the acceptable lot stands.
        below, above = np.less_equal(llr, self.accept_limit), ~np.less(llr, self.reject_limit)
        cut_off = np.greater_equal(ended, self.max_specimens or math.inf)
        accepts = below | (cut_off & ~above & np.less(llr, self.final_cut))
        return accepts, above | (cut_off & ~accepts)

    def decide(self, llr: float, ended: int) -> Decision:
        """The decision at this LLR, once `ended` specimens have failed or been censored for good."""
        accepts, rejects = self.rule(llr, ended)
        if not (accepts or rejects):
            limits = f"{self.accept_limit:.2f} (accept) and {self.reject_limit:.2f} (reject)"
            why = f"the evidence is not yet enough: the LLR of {llr:.2f} is between {limits}."
            return Decision("continue", llr, why)
        if llr == math.inf or math.isnan(llr):
            why = f"a specimen failed before the acceptable lot's minimum life of {self.acceptable.minimum_life:g}."
            return Decision("reject", math.inf, why)
        if llr == -math.inf:
            why = "a specimen failed at a life that is possible for an acceptable lot and not for a rejectable one."
            return Decision("accept", llr, why)
        if llr <= self.accept_limit:
            why = f"the lives are {_odds(-llr)} times as likely from an acceptable lot as from a rejectable one"
            return Decision("accept", llr, f"{why} (LLR {llr:.2f}, at or below {self.accept_limit:.2f}).")
        if llr >= self.reject_limit:
            why = f"the lives are {_odds(llr)} times as likely from a rejectable lot as from an acceptable one"
            return Decision("reject", llr, f"{why} (LLR {llr:.2f}, at or above {self.reject_limit:.2f}).")
        why = (
            f"the test was cut off at {self.max_specimens} specimens with the LLR at {llr:.2f}, "
            f"{'below' if accepts else 'not below'} the final cut of {self.final_cut:g}. No limit was reached."
        )
        return Decision("accept" if accepts else "reject", llr, why, truncated=True)


@dataclass(frozen=True)
class ChartPoint:
    """The test after `n` specimens. `x`, `lower` and `upper` are De Souza's chart, for the Weibull families."""

    n: int
    llr: float
    x: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class SequentialResult:
    verdict: Verdict
    decided_at: int | None
    truncated: bool
    reason: str
    steps: tuple[ChartPoint, ...]
    warnings: tuple[str, ...]


def sequential_test(plan: Plan, lives: Sequence[Life], *, as_one_level: bool = False) -> SequentialResult:
    """Take the specimens one at a time, in the order given, up to the verdict.

    Several stress levels need the plan's acceleration, unless `as_one_level` says that they were meant as one.
    """
    stresses = [step.stress for life in lives for step in life.steps if step.stress is not None]
    if not as_one_level:
        require_one_level(plan, stresses)
    warnings = [*_stress_warnings(plan, stresses), *_order_warnings(plan, lives)]
    slope = _chart_slope(plan)
    llr, decision = 0.0, plan.decide(0.0, 0)
    steps: list[ChartPoint] = []
    for n, term in enumerate(plan.log_ratios(lives).tolist(), start=1):
        llr += term
        decision = plan.decide(llr, n)
        if slope is None:
            steps.append(ChartPoint(n, llr))
        else:
            line = n * slope
            steps.append(ChartPoint(n, llr, line - llr, line - plan.reject_limit, line - plan.accept_limit))
        if decision.verdict != "continue":
            break
    if decision.truncated:
        warnings.append(
            "The verdict comes from the cut-off, not from a limit: the stated risks may not hold for it. "
            "rig plan gives the true ones."
        )
    if plan.accept_between_failures:
        warnings.append("This looks only as each specimen ends. To accept between failures too, use rig replay.")
    decided_at = None if decision.verdict == "continue" else len(steps)
    return SequentialResult(
        decision.verdict, decided_at, decision.truncated, decision.reason, tuple(steps), tuple(warnings)
    )


def require_one_level(plan: Plan, stresses: Sequence[float]) -> None:
    """Refuse several stress levels unless the plan can carry them to one."""
    if spread := plan.mixed_levels(stresses):
        raise InputError(
            f"{spread}, and the plan cannot carry them to one stress. "
            "Add [sequential.acceleration] with law, slope and reference_stress."
        )


def _stress_warnings(plan: Plan, stresses: Sequence[float]) -> list[str]:
    if plan.acceleration and not stresses:
        reference = plan.acceleration.reference_stress
        return [f"The lives have no stresses, so they are taken as run at the reference stress of {reference:g}."]
    if plan.acceleration is None and len(set(stresses)) > 1:
        return [f"The stresses, from {min(stresses):g} to {max(stresses):g}, are taken as one level."]
    return []


def _order_warnings(plan: Plan, lives: Sequence[Life]) -> list[str]:
    everyone = [plan.equivalent_life(life)[1] for life in lives]
    failures = [life.total for life in lives if life.failed]
    for values in (everyone, failures):
        changes = [after > before for before, after in pairwise(values) if after != before]
        if len(changes) + 1 >= _FEWEST_TO_LOOK_SORTED and len(set(changes)) == 1:
            return [
                "The specimens are sorted by life, so this is not the order of testing and the stated risks do not "
                "hold. List them in the order they were started."
            ]
    return []


def _chart_slope(plan: Plan) -> float | None:
    good, bad = plan.acceptable, plan.rejectable
    if not (isinstance(good, Weibull | InverseWeibull) and isinstance(bad, Weibull | InverseWeibull)):
        return None
    return math.log(bad.shape / good.shape) + good.power * math.log(good.scale) - bad.power * math.log(bad.scale)


def _odds(log_odds: float) -> str:
    return "over a million" if log_odds > math.log(1e6) else f"{math.exp(log_odds):,.1f}"
