"""What every kind of plan shares: its limits, and the verdict that they give."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.lives import SAME_LEVEL, Life
from analysis.planning.risks import Limits
from analysis.requirement.nodes import Assumed
from analysis.sample import Bools
from analysis.words import Numeral, words

Verdict = Literal["accept", "reject", "continue"]


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    llr: float
    reason: str
    truncated: bool = False


class Rule(ABC):
    """A plan is a frozen dataclass with these fields."""

    producer_risk: float
    consumer_risk: float
    max_specimens: int | None
    accept_below: float | None
    reject_above: float | None
    final_cut: float | None
    acceleration: Acceleration | None

    def __post_init__(self) -> None:
        if min(self.producer_risk, self.consumer_risk) <= 0 or self.producer_risk + self.consumer_risk >= 1:
            raise InputError("producer_risk and consumer_risk must be above 0 and add up to less than 1. Try 0.05.")
        if not self.accept_limit < 0 < self.reject_limit:
            raise InputError("accept_below must be negative and reject_above positive, since the LLR starts at 0.")

    @abstractmethod
    def specimen_terms(self, lives: Sequence[Life]) -> Floats:
        """A row for each specimen. The rows add up, and `llr_of` turns their sum into the LLR."""

    def llr_of(self, sums: Floats) -> Floats:
        """Along the last axis."""
        return sums[..., 0]

    def assumed(self) -> Assumed | None:
        """None if the lives cannot be held against it."""
        return None

    def assumption(self) -> str:
        """What its risks rest on, to follow "if"."""
        return assumed.in_words() if (assumed := self.assumed()) else words("the lives follow one of its two lots")

    def warnings(self) -> list[str]:
        return [
            f"{key} is {risk:g}, so that wrong verdict may come more often than not. For 90% confidence, write 0.1."
            for key, risk in (("producer_risk", self.producer_risk), ("consumer_risk", self.consumer_risk))
            if risk > 0.5
        ]

    @property
    def needs_calibrating(self) -> bool:
        """Whether a limit is missing, for which Wald's will not do."""
        return None in (self.max_specimens, self.accept_below, self.reject_above, self.final_cut)

    @property
    def walds_accept_limit(self) -> float:
        return math.log(self.consumer_risk / (1 - self.producer_risk))

    @property
    def accept_limit(self) -> float:
        return self.walds_accept_limit if self.accept_below is None else self.accept_below

    @property
    def reject_limit(self) -> float:
        wald = math.log((1 - self.consumer_risk) / self.producer_risk)
        return wald if self.reject_above is None else self.reject_above

    @property
    def limits(self) -> Limits:
        return Limits(self.max_specimens, self.accept_limit, self.reject_limit, self.final_cut or 0.0)

    def mixed_levels(self, stresses: Sequence[float]) -> str | None:
        """In words, if these are several stress levels and the plan cannot carry them to one."""
        if self.acceleration or not stresses or max(stresses) <= SAME_LEVEL * min(stresses):
            return None
        return words("the stresses run from {low:g} to {high:g}", low=min(stresses), high=max(stresses))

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

    def rule(self, llr: ArrayLike, ended: ArrayLike) -> tuple[Bools, Bools]:
        """Whether to accept, and whether to reject: of the controller's one lot, or of a simulation's many."""
        # NaN is one impossible failure for each lot; the one against the acceptable lot stands.
        below, above = np.less_equal(llr, self.accept_limit), ~np.less(llr, self.reject_limit)
        cut_off = np.greater_equal(ended, self.max_specimens or math.inf)
        accepts = below | (cut_off & ~above & np.less(llr, self.final_cut or 0.0))
        return accepts, above | (cut_off & ~accepts)

    def decide(self, llr: float, ended: int) -> Decision:
        """The decision at this LLR, once `ended` specimens have failed or been censored for good."""
        accepts, rejects = self.rule(llr, ended)
        if not (accepts or rejects):
            why = words(
                "the evidence is not yet enough: the LLR of {llr:.2f} is between {low:.2f} (accept) and {high:.2f} "
                "(reject).",
                llr=llr,
                low=self.accept_limit,
                high=self.reject_limit,
            )
            return Decision("continue", llr, why)
        if llr <= self.accept_limit:
            why = words(
                "the lives are {odds} times as likely from an acceptable lot as from a rejectable one (LLR {llr:.2f}, "
                "at or below {limit:.2f}).",
                odds=odds(-llr),
                llr=llr,
                limit=self.accept_limit,
            )
            return Decision("accept", llr, why)
        if llr >= self.reject_limit:
            why = words(
                "the lives are {odds} times as likely from a rejectable lot as from an acceptable one (LLR {llr:.2f}, "
                "at or above {limit:.2f}).",
                odds=odds(llr),
                llr=llr,
                limit=self.reject_limit,
            )
            return Decision("reject", llr, why)
        why = words(
            "the test was cut off at {count} specimens with the LLR at {llr:.2f}, {side} the final cut of {cut:g}. No "
            "limit was reached.",
            count=self.max_specimens,
            llr=llr,
            side=words("below") if accepts else words("not below"),
            cut=self.final_cut or 0,
        )
        return Decision("accept" if accepts else "reject", llr, why, truncated=True)


def odds(log_odds: float) -> str:
    return words("over a million") if log_odds > math.log(1e6) else Numeral(f"{math.exp(log_odds):,.1f}")
