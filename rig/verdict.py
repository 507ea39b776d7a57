"""The sequential test on a campaign's record: as it stands, and as it would have gone with today's corrections."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.lives import Exposure, Life
from analysis.sequential import Decision, Plan
from rig.events import Corrected, Event, Outcome, Tested
from rig.journal.queries import Entry
from rig.record import Record

_CYCLES_AHEAD = np.append(0, np.geomspace(1, 1e12, 120))


@dataclass
class Judge:
    plan: Plan
    _log_ratios: dict[int, tuple[Life, float]] = field(default_factory=dict)  # of the specimens that have ended

    def decide(self, record: Record, running: Sequence[Life]) -> Decision:
        """`running` count as censored: the weak break first, and alone would condemn a lot."""
        lives = record.lives
        ended = {number: lives[number] for number in record.sample(self.plan.max_specimens) if number in lives}
        ratios = [*self._log_ratios_of(ended), *self.plan.log_ratios(running).tolist()]
        decision = self.plan.decide(sum(ratios, 0.0), sum(not record.cut_short(number) for number in ended))
        if spread := self.plan.mixed_levels(_stresses([*ended.values(), *running])):
            caveat = f"Beware: {spread}, and with no [sequential.acceleration] they are taken as one."
            return replace(decision, reason=f"{decision.reason} {caveat}")
        return decision

    def cycles_to_wait(self, record: Record, running: Sequence[Life], turning: Mapping[str, float]) -> float | None:
        """How many more cycles the specimens that are `turning`, by label and stress, can run without accepting.

        It errs low, so ask again then. None if no number of cycles would accept.
        """
        llr = np.full(len(_CYCLES_AHEAD), self.decide(record, [e for e in running if e.specimen not in turning]).llr)
        so_far = {life.specimen: self.plan.equivalent_life(life)[1] for life in running}
        for label, stress in turning.items():
            llr += self.plan.survivor_terms(so_far.get(label, 0.0) + self.plan.factor(stress) * _CYCLES_AHEAD)
        enough = np.flatnonzero(llr <= self.plan.accept_limit)
        return float(_CYCLES_AHEAD[max(enough[0] - 1, 0)]) if len(enough) else None

    def _log_ratios_of(self, ended: Mapping[int, Life]) -> list[float]:
        known = self._log_ratios
        if new := {n: life for n, life in ended.items() if n not in known or known[n][0] is not life}:
            ratios = self.plan.log_ratios(list(new.values())).tolist()
            known.update(zip(new, zip(new.values(), ratios, strict=True), strict=True))
        return [known[number][1] for number in ended]


def as_event(decision: Decision, outcomes: int, running: Sequence[Life]) -> Tested:
    return Tested(
        outcomes=outcomes,
        verdict=decision.verdict,
        llr=decision.llr if math.isfinite(decision.llr) else None,
        reason=decision.reason,
        truncated=decision.truncated,
        running=tuple((life.specimen, int(life.total)) for life in running),
    )


def retest(plan: Plan, entries: Sequence[Entry], on_test: Mapping[int, Life]) -> Decision:
    return [decision for decision, _, _ in looks_again(plan, entries, on_test)][-1]


def looks_again(
    plan: Plan, entries: Sequence[Entry], on_test: Mapping[int, Life]
) -> Iterator[tuple[Decision, list[Life], list[Life]]]:
    """Take each look that the controller took, with the corrected results. If none decides, take one more now.

    With each decision come the lives that had ended, and those still running.
    """
    today = Record.of(entries)
    by_label = {life.specimen: life for life in (*today.lives.values(), *on_test.values())}
    judge, then = Judge(plan), Record(corrections=today.corrections)
    for event in _as_the_test_saw_them([entry.event for entry in entries if not isinstance(entry.event, Corrected)]):
        then.take(event)
        if isinstance(event, Tested):
            running = [_as_it_stood(by_label[label], cycles) for label, cycles in event.running if label in by_label]
            yield (decision := judge.decide(then, running)), [*then.lives.values()], running
            if decision.verdict != "continue":
                return
    running = [on_test[number] for number in then.sample(plan.max_specimens) if number in on_test]
    yield judge.decide(then, running), [*then.lives.values()], running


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
