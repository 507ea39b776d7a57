"""Wald's test of two fully stated lots; and any plan's test of a table, one specimen at a time."""

import math
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.distributions import Distribution, Floats, InverseWeibull, Weibull
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.lives import Life
from analysis.order import arrangement
from analysis.requirement.demonstration import FixedPlan
from analysis.requirement.nodes import Assumed, scatter_of, spreads_in_words
from analysis.requirement.pass_fail import PassFail, Result
from analysis.requirement.point import life_in_words
from analysis.requirement.review import Review
from analysis.rule import Decision as Decision
from analysis.rule import Rule
from analysis.rule import Verdict as Verdict
from analysis.sample import Bools
from analysis.words import words

B10 = 0.9  # the reliability at which two fully stated lots are compared with others
_FAR_AND_NEAR = np.geomspace(1e-9, 1e9, 2000)  # times a median life
_TELLING = 1.0  # an LLR nearer 0 speaks for neither lot
_AT_ONCE = 2000  # specimens, whose terms are held together


@dataclass(frozen=True)
class Plan(Rule):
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
        super().__post_init__()

    @property
    def needs_calibrating(self) -> bool:
        return False

    def assumed(self) -> Assumed | None:
        good, bad = scatter_of(self.acceptable), scatter_of(self.rejectable)
        if not (good and bad and good.distribution == bad.distribution):
            return None
        both = replace(good, lowest=min(good.lowest, bad.lowest), highest=max(good.highest, bad.highest))
        return Assumed(
            (both,), [self.acceleration], B10, min(self.acceptable.minimum_life, self.rejectable.minimum_life)
        )

    def assumption(self) -> str:
        if (assumed := self.assumed()) is None:
            return super().assumption()
        lots = [scatter for lot in (self.acceptable, self.rejectable) if (scatter := scatter_of(lot))]
        return assumed.in_words(
            words("{distribution} with {spread}", distribution=lots[0].name, spread=spreads_in_words(*lots))
        )

    def warnings(self) -> list[str]:
        good, bad = (float(lot.quantile(0.5)) for lot in (self.acceptable, self.rejectable))
        if bad <= good:
            return [*super().warnings(), *self._wrong_way_round(good)]
        return [
            f"The rejectable lot outlives the acceptable one (median {bad:,.6g} against {good:,.6g}), so long lives "
            "will reject. Check that the two are not swapped."
        ]

    def _wrong_way_round(self, median: float) -> list[str]:
        """Unequal shapes, or minimum lives, make the two densities cross twice."""
        earliest = self.acceptable.minimum_life
        lives = earliest + (median - earliest) * _FAR_AND_NEAR
        lives = lives[lives > earliest]
        terms = self.terms(lives, np.ones(len(lives), bool))
        found = []
        if len(lives) and terms[0] < -1e-6 and len(later := np.flatnonzero(terms > 0)):
            found.append(f"a failure before {life_in_words(lives[later[0] - 1], 2)} counts towards accepting the lot")
        if len(lives) and terms[-1] > 1e-6 and len(earlier := np.flatnonzero(terms < 0)):
            found.append(f"a life past {life_in_words(lives[earlier[-1] + 1], 2)} counts towards rejecting it")
        mend = "Give both lots one shape, or state the plan as a requirement with a range of shapes."
        return [f"The two lots differ in shape or minimum life, so {' and '.join(found)}. {mend}"] if found else []

    def specimen_terms(self, lives: Sequence[Life]) -> Floats:
        return self.log_ratios(lives)[:, None]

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

    def decide(self, llr: float, ended: int) -> Decision:
        if llr == math.inf or math.isnan(llr):
            why = words(
                "a specimen failed before the acceptable lot's minimum life of {life:g}.",
                life=self.acceptable.minimum_life,
            )
            return Decision("reject", math.inf, why)
        if llr == -math.inf:
            why = words(
                "a specimen failed at a life that is possible for an acceptable lot and not for a rejectable one."
            )
            return Decision("accept", llr, why)
        return super().decide(llr, ended)


@dataclass(frozen=True)
class ChartPoint:
    """The test after `n` specimens. `x`, `lower` and `upper` are De Souza's chart, for the Weibull families."""

    n: int
    llr: float
    x: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class WholeTable:
    """Of every specimen, whatever their order. `model_check` is ln E, and `lower_bound` a life."""

    llr: float
    model_check: float | None = None
    lower_bound: float | None = None


@dataclass(frozen=True)
class SequentialResult:
    verdict: Verdict
    decided_at: int | None
    truncated: bool
    reason: str
    steps: tuple[ChartPoint, ...]
    warnings: tuple[str, ...]
    whole_table: WholeTable | None = None
    lower_bound: float | None = None  # from the specimens up to the verdict, unless their order or shape is in doubt


def sequential_test(
    plan: Rule, lives: Sequence[Life], *, as_one_level: bool = False, cut_short: Container[int] = ()
) -> SequentialResult:
    """Take the specimens one at a time, in the order given, up to the verdict.

    Several stress levels need the plan's acceleration, unless `as_one_level` says that they were meant as one.
    Those `cut_short`, by their places from 0, are evidence but do not count towards the cut-off.
    """
    if plan.needs_calibrating:
        raise InputError("the plan lacks a limit or its cut-off. Calibrate it first, as rig plan --optimize does.")
    stresses = [step.stress for life in lives for step in life.steps if step.stress is not None]
    if not as_one_level:
        require_one_level(plan, stresses)
    llrs = _llrs(plan, lives)
    decision, taken = _first_verdict(plan, lives, llrs, cut_short)
    doubts = _order_warnings(plan, lives, decision, llrs)
    warnings = _stress_warnings(plan, stresses)
    if decision.truncated and isinstance(plan, Plan):
        warnings.append(
            "The verdict comes from the cut-off, not from a limit: the stated risks may not hold for it. "
            "rig plan works them out."
        )
    if isinstance(plan, Plan) and plan.accept_between_failures:
        warnings.append("This decides only as each specimen ends. To accept between failures too, use rig replay.")
    whole, bound = WholeTable(float(llrs[-1])), None
    if assumed := plan.assumed():
        review, so_far = Review(assumed, lives), Review(assumed, lives[:taken])
        check, early_check = review.model_check(), so_far.model_check()
        whole = WholeTable(whole.llr, check.log_odds if check else None, review.lower_bound(-plan.accept_limit))
        doubts += [alarm for each in (check, early_check) if each and (alarm := each.alarm(assumed))][:1]
        bound = None if doubts else so_far.lower_bound(-plan.accept_limit)
    return SequentialResult(
        decision.verdict,
        None if decision.verdict == "continue" else taken,
        decision.truncated,
        decision.reason,
        tuple(_chart_point(plan, n, float(llrs[n])) for n in range(1, taken + 1)),
        (*doubts, *warnings),
        whole,
        bound,
    )


def _llrs(plan: Rule, lives: Sequence[Life]) -> Floats:
    """Before the first specimen, and after each."""
    parts, so_far = [np.zeros(1)], np.zeros(1)
    with np.errstate(invalid="ignore"):  # one impossible failure for each lot gives NaN, which the plan rejects
        for first in range(0, len(lives), _AT_ONCE):
            sums = so_far + plan.specimen_terms(lives[first : first + _AT_ONCE]).cumsum(axis=0)
            parts.append(plan.llr_of(sums))
            so_far = sums[-1]
    return np.concatenate(parts)


def _first_verdict(plan: Rule, lives: Sequence[Life], llrs: Floats, cut_short: Container[int]) -> tuple[Decision, int]:
    """Or else the last decision. With it, how many specimens it took."""
    if isinstance(plan, PassFail):
        results = [plan.result(life) for life in lives]
        counted = np.cumsum([0, *(result is not Result.SHORT for result in results)])
        failures = np.cumsum([0, *(result is Result.FAILED for result in results)])
        decided = np.flatnonzero(np.logical_or(*plan.rule_on_counts(counted, failures)))
        taken = int(min(decided, default=len(lives)))
        return plan.decide_on(results[:taken]), taken
    counted = np.cumsum([0, *(place not in cut_short for place in range(len(lives)))])
    taken = int(min(np.flatnonzero(np.logical_or(*plan.rule(llrs, counted))), default=len(lives)))
    return plan.decide(float(llrs[taken]), int(counted[taken])), taken


def _chart_point(plan: Rule, n: int, llr: float) -> ChartPoint:
    if not isinstance(plan, Plan) or (slope := _chart_slope(plan)) is None:
        return ChartPoint(n, llr)
    line = n * slope
    return ChartPoint(n, llr, line - llr, line - plan.reject_limit, line - plan.accept_limit)


def require_one_level(plan: Rule, stresses: Sequence[float]) -> None:
    """Refuse several stress levels unless the plan can carry them to one."""
    if spread := plan.mixed_levels(stresses):
        raise InputError(
            f"{spread}, and the plan cannot carry them to one stress. "
            "Add [sequential.acceleration] with law, slope and reference_stress."
        )


def _stress_warnings(plan: Rule, stresses: Sequence[float]) -> list[str]:
    if plan.acceleration and not stresses:
        reference = plan.acceleration.reference_stress
        return [f"The lives have no stresses, so they are taken as run at the reference stress of {reference:g}."]
    if plan.acceleration is None and len(set(stresses)) > 1:
        return [f"The stresses, from {min(stresses):g} to {max(stresses):g}, are taken as one level."]
    return []


def _order_warnings(plan: Rule, lives: Sequence[Life], decision: Decision, llrs: Floats) -> list[str]:
    mend = "List them in the order they were started."
    found = []
    if arranged := arrangement(lives, [plan.equivalent_life(life)[1] for life in lives]):
        found.append(f"{arranged}, so this is not the order of testing and the stated risks do not hold. {mend}")
    whole = llrs[-1]
    against = {"accept": whole > max(decision.llr, _TELLING), "reject": whole < min(decision.llr, -_TELLING)}
    if against.get(decision.verdict) and not isinstance(plan, FixedPlan):
        found.append(
            f"The whole table speaks for {'rejecting' if whole > 0 else 'accepting'} the lot (LLR {whole:.2f}), "
            f"against this verdict from its first rows. Check the order of the specimens. {mend}"
        )
    return found


def _chart_slope(plan: Plan) -> float | None:
    good, bad = plan.acceptable, plan.rejectable
    if not (isinstance(good, Weibull | InverseWeibull) and isinstance(bad, Weibull | InverseWeibull)):
        return None
    return math.log(bad.shape / good.shape) + good.power * math.log(good.scale) - bad.power * math.log(bad.scale)
