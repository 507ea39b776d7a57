"""The sequential test on a campaign's record: as it stands, and as it would have gone with today's corrections."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.distributions import Floats
from analysis.lives import Exposure, Life
from analysis.planning.limits import with_limits
from analysis.requirement.pass_fail import PassFail, Result
from analysis.requirement.review import Review
from analysis.rule import Decision, Rule
from analysis.sequential import Plan
from analysis.words import joined, words
from rig.events import Amended, Corrected, Event, LowerBound, Outcome, Reidentified, ShapeContradicted, Tested
from rig.journal.queries import Entry
from rig.record import Record

_CYCLES_AHEAD = np.append(0, np.geomspace(1, 1e12, 120))


def in_force(plan: Rule, record: Record) -> Rule:
    """With the limits that were calibrated before the campaign began."""
    return with_limits(plan, record.risks.limits) if record.risks and plan.needs_calibrating else plan


@dataclass(frozen=True)
class Evidence:
    """What one look is taken on. It is a copy, so that the record may change meanwhile."""

    sample: Sequence[int]  # the specimens' numbers, in the order they were given out
    ended: Mapping[int, Life]
    running: Sequence[Life]
    numbers: Mapping[str, int]  # of those running, by label
    counted: int  # towards the cut-off

    @property
    def lives(self) -> list[Life]:
        return [*self.ended.values(), *self.running]


@dataclass
class Judge:
    plan: Rule
    _terms: dict[int, tuple[Life, Floats]] = field(default_factory=dict)  # of the specimens that have ended

    @property
    def looks_between_failures(self) -> bool:
        return isinstance(self.plan, PassFail) or (isinstance(self.plan, Plan) and self.plan.accept_between_failures)

    def sample(self, record: Record) -> list[int]:
        return record.sample(self.plan.max_specimens, lambda number: self._leaves_its_place(record, number))

    def has_its_sample(self, record: Record) -> bool:
        """Whether every place up to the cut-off is taken."""
        return sum(not self._leaves_its_place(record, n) for n in self.sample(record)) == self.plan.max_specimens

    def evidence(self, record: Record, running: Sequence[Life], numbers: Mapping[str, int] | None = None) -> Evidence:
        sample = self.sample(record)
        ended = {number: life for number in sample if (life := record.life(number))}
        return Evidence(sample, ended, running, numbers or {}, sum(not record.cut_short(number) for number in ended))

    def decide(self, record: Record, running: Sequence[Life]) -> Decision:
        return self.weigh(self.evidence(record, running))

    def weigh(self, evidence: Evidence) -> Decision:
        """Those running count as censored: the weak break first, and alone would condemn a lot."""
        plan = self.plan
        if isinstance(plan, PassFail):
            running = {evidence.numbers.get(life.specimen): life for life in evidence.running}
            lives = [(evidence.ended.get(number) or running.get(number), number) for number in evidence.sample]
            decision = plan.decide_on([plan.result(life, ended=number in evidence.ended) for life, number in lives])
        else:
            with np.errstate(invalid="ignore"):  # one impossible failure for each lot gives NaN, which the plan rejects
                sums = plan.specimen_terms(evidence.running).sum(axis=0) + sum(self._terms_of(evidence.ended))
            decision = plan.decide(float(plan.llr_of(sums)), evidence.counted)
        if spread := plan.mixed_levels(_stresses(evidence.lives)):
            caveat = words(
                "Beware: {spread}, and with no [sequential.acceleration] they are taken as one.", spread=spread
            )
            return replace(decision, reason=joined(" ", (decision.reason, caveat)))
        return decision

    def look(self, evidence: Evidence, outcomes: int) -> Tested:
        """The decision; with the model check, and at a verdict the lower bound."""
        tested = as_event(self.weigh(evidence), outcomes, evidence.running)
        if (assumed := self.plan.assumed()) is None:
            return replace(tested, pass_or_fail=isinstance(self.plan, PassFail))
        review = Review(assumed, evidence.lives)
        if check := review.model_check():
            log_odds = check.log_odds if math.isfinite(check.log_odds) else None
            tested = replace(tested, model_check=log_odds, shape_alarm=check.alarm(assumed))
        if tested.verdict != "continue" and (life := review.lower_bound(-self.plan.accept_limit)):
            tested = replace(tested, lower_bound=lower_bound_of(self.plan, life, assumed.reliability))
        return tested

    def shape_alarm(self, lives: Sequence[Life]) -> str | None:
        """Outside a look: on lives that go on after the verdict, or that have been corrected."""
        assumed = self.plan.assumed()
        return check.alarm(assumed) if assumed and (check := Review(assumed, lives).model_check()) else None

    def cycles_to_wait(self, record: Record, running: Sequence[Life], turning: Mapping[str, float]) -> float | None:
        """How much more life the specimens that are `turning`, by label and stress, can run without accepting.

        It errs low, so ask again then. None if no life would accept.
        """
        plan, so_far = self.plan, {life.specimen: self.plan.equivalent_life(life)[1] for life in running}
        if isinstance(plan, PassFail):
            to_go = [
                (plan.test_life - so_far.get(label, 0.0)) / plan.factor(stress) for label, stress in turning.items()
            ]
            return min((cycles for cycles in to_go if cycles >= 0), default=None)
        assert isinstance(plan, Plan)
        llr = np.full(len(_CYCLES_AHEAD), self.decide(record, [e for e in running if e.specimen not in turning]).llr)
        for label, stress in turning.items():
            llr += plan.survivor_terms(so_far.get(label, 0.0) + plan.factor(stress) * _CYCLES_AHEAD)
        enough = np.flatnonzero(llr <= plan.accept_limit)
        return float(_CYCLES_AHEAD[max(enough[0] - 1, 0)]) if len(enough) else None

    def _leaves_its_place(self, record: Record, number: int) -> bool:
        if not isinstance(self.plan, PassFail):
            return record.cut_short(number)
        return number in record.outcomes and self.plan.result(record.life(number)) is Result.SHORT

    def _terms_of(self, ended: Mapping[int, Life]) -> list[Floats]:
        known = self._terms
        if new := {n: life for n, life in ended.items() if n not in known or known[n][0] is not life}:
            terms = self.plan.specimen_terms(list(new.values()))
            known.update(zip(new, zip(new.values(), terms, strict=True), strict=True))
        return [known[number][1] for number in ended]


def lower_bound_of(plan: Rule, life: float, reliability: float) -> LowerBound:
    stress = plan.acceleration.reference_stress if plan.acceleration else None
    return LowerBound(life, reliability, 1 - plan.consumer_risk, stress)


def as_event(decision: Decision, outcomes: int, running: Sequence[Life]) -> Tested:
    return Tested(
        outcomes=outcomes,
        verdict=decision.verdict,
        llr=decision.llr if math.isfinite(decision.llr) else None,
        reason=decision.reason,
        truncated=decision.truncated,
        running=tuple((life.specimen, _plain(life.total)) for life in running),
    )


def retest(plan: Rule, entries: Sequence[Entry], on_test: Mapping[int, Life]) -> Decision:
    """Its reason ends with the model check's alarm, if only the corrected lives raise it."""
    *_, (decision, ended, running) = looks_again(plan, entries, on_test)
    is_raised = any(isinstance(entry.event, ShapeContradicted) for entry in entries)
    alarm = None if is_raised else Judge(plan).shape_alarm([*ended, *running])
    return replace(decision, reason=f"{decision.reason} {alarm}") if alarm else decision


def looks_again(
    plan: Rule, entries: Sequence[Entry], on_test: Mapping[int, Life]
) -> Iterator[tuple[Decision, list[Life], list[Life]]]:
    """With each decision come the lives that had ended, and those still running."""
    for _, evidence, decision, ended in evidence_again(plan, entries, on_test):
        yield decision, ended, list(evidence.running)


def evidence_again(
    plan: Rule, entries: Sequence[Entry], on_test: Mapping[int, Life]
) -> Iterator[tuple[Judge, Evidence, Decision, list[Life]]]:
    """Take each look that the controller took, with the corrected results. If none decides, take any that is due."""
    today = Record.of(entries)
    by_number = today.first_lives | dict(on_test)
    numbers = {life.specimen: number for number, life in by_number.items()}
    judge, then = Judge(in_force(plan, today)), Record(corrections=today.corrections)
    happened = [*_as_the_test_saw_them([entry.event for entry in entries])]
    first = _plan_began_at(happened)
    renamed = [
        (at, e.was, e.number) for at, e in enumerate(happened) if isinstance(e, Corrected | Reidentified) and e.was
    ]
    for at, event in enumerate(happened):
        if not isinstance(event, Corrected):
            then.take(event)
        if isinstance(event, Tested) and at >= first:
            called = numbers | {was: number for when, was, number in reversed(renamed) if when > at}
            lives = [(by_number.get(called.get(label, 0)), cycles) for label, cycles in event.running]
            evidence = judge.evidence(then, [_as_it_stood(life, cycles) for life, cycles in lives if life], numbers)
            yield judge, evidence, (decision := judge.weigh(evidence)), [*then.first_lives.values()]
            if decision.verdict != "continue":
                return
    if not (is_due := _is_a_look_due(today)) and looks_under_the_plan(entries):
        return
    then = then if is_due else Record()
    evidence = judge.evidence(then, [on_test[number] for number in judge.sample(then) if number in on_test], numbers)
    yield judge, evidence, judge.weigh(evidence), [*then.first_lives.values()]


def _is_a_look_due(record: Record) -> bool:
    """Not for the cycles run since the last one. Nor for a closing, unless a specimen that it ended had broken."""
    if record.closed:
        return any(each.failed and not record.outcomes[n].failed for n, each in record.corrections.items())
    return record.test_due or record.tested is None


def looks_under_the_plan(entries: Sequence[Entry]) -> list[Tested]:
    happened = [entry.event for entry in entries]
    return [event for event in happened[_plan_began_at(happened) :] if isinstance(event, Tested)]


def _plan_began_at(happened: Sequence[Event]) -> int:
    """Looks under an earlier plan decided nothing, and the present plan never took them."""
    return max((at for at, each in enumerate(happened) if isinstance(each, Amended) and each.changes_plan), default=0)


def _as_the_test_saw_them(events: Sequence[Event]) -> Iterator[Event]:
    """A replay that keeps to a journal's looks says which outcomes come before each."""
    if not any(isinstance(event, Tested) and event.newly_ended is not None for event in events):
        yield from events
        return
    outcomes = {event.label: event for event in events if isinstance(event, Outcome)}
    yield from (event for event in events if not isinstance(event, Outcome | Tested))
    for event in events:
        if isinstance(event, Tested):
            yield from (outcomes.pop(label) for label in event.newly_ended or () if label in outcomes)
            yield event
    yield from outcomes.values()


def _plain(life: float) -> float:
    return int(life) if life == int(life) else life


def _stresses(lives: Iterable[Life]) -> list[float]:
    return [step.stress for life in lives for step in life.steps if step.stress]


def _as_it_stood(life: Life, cycles: float) -> Life:
    if life.total <= cycles:
        return life
    steps = []
    for step in life.steps:
        if cycles > 0:
            steps.append(Exposure(step.stress, min(step.life, cycles)))
        cycles -= step.life
    return Life(life.specimen, tuple(steps), failed=False)
