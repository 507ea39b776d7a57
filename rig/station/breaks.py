"""The one place that says whether a specimen broke. The machine stops at once; the cause is named when it is plain."""

import math
from dataclasses import replace

from analysis.words import words
from drivers.faults import Fault, Kind, fault, typed
from rig.events import Ending
from rig.station import counting, limits
from rig.station.evidence import Evidence, Finding, Sighting, first_sign, weighed
from rig.station.messages import Polled
from rig.station.resting import log_outcome
from rig.station.state import Phase
from rig.station.turn import Turn

SWITCH_TRIPPED = words("its break switch has tripped")
# A break cuts the drive, freezes the count and drops the load. The later of these says more about any other cause.
_SYMPTOMS = (Kind.STOPPED_BY_ITSELF, Kind.COUNT_STANDS_STILL, Kind.LOAD_OFF, Kind.STRESS_OFF, Kind.DRIVE_TRIPPED)
_DOUBTS = {Finding.COUNTED_ON: Kind.COUNTED_ON, Finding.CLEARED: Kind.SWITCH_CLEARED}


def suspect(turn: Turn, cause: str) -> None:
    """A rig fault; unless a break would explain it, and its switch shows one in a moment."""
    station, symptom = turn.station, typed(cause)
    evidence = station.evidence
    if turn.setup.latches_break or symptom.kind not in _SYMPTOMS or station.fault or not station.has_started:
        turn.fault(symptom)
    elif evidence is None:
        turn.stop(words("a break or a rig fault, which the next readings will show"))
        turn.note(evidence=first_sign(turn.now, symptom))
    elif evidence.symptom is None or _SYMPTOMS.index(symptom.kind) > _SYMPTOMS.index(evidence.symptom.kind):
        turn.note(evidence=replace(evidence, symptom=symptom))


def weigh(turn: Turn, polled: Polled, last_read_at: float) -> bool:
    """Take in a reading of a machine in motion, once its count is in. Whether it shows a break, or lately did."""
    reading, station = polled.reading, turn.station
    if not station.has_started:
        return False
    if not station.break_doubt and (doubt := reading.break_doubt or limits.wrong_load(turn, reading)):
        turn.note(break_doubt=typed(doubt))  # it holds for a break while the machine slows, too
    elif not (station.break_doubt or turn.setup.break_stops_it or reading.driven) and station.phase is Phase.RUNNING:
        turn.note(break_doubt=fault(Kind.STOPPED_TOO))
    if turn.setup.latches_break:  # the PLC has weighed it already
        if reading.broken:
            _conclude(turn, polled, turn.station.break_doubt)
        return reading.broken
    if not (reading.broken or station.evidence):
        return False
    before = station.evidence or first_sign(turn.now)
    seen = Sighting(polled.asked_at, turn.now, reading.broken, reading.count, reading.counter_inhibited)
    evidence = _with_inhibition(turn, weighed(before, seen, turn.setup.lag_s), polled, last_read_at)
    if reading.broken and turn.station.break_doubt and not evidence.is_settled:
        evidence = replace(evidence, finding=Finding.BROKE)  # no wait could clear the doubt
    turn.note(evidence=evidence, pace=None if reading.broken else turn.station.pace)
    if evidence.is_settled and not before.is_settled:
        _act_on(turn, polled, evidence)
    elif evidence.ever_tripped and not _looks_whole(polled, before, evidence):
        turn.stop(SWITCH_TRIPPED)
    return evidence.ever_tripped


def inhibited_cycles(turn: Turn) -> int:
    """The most that the shaft can have turned unseen, if the switch tripped with the specimen whole."""
    evidence = turn.station.evidence
    if evidence is None or evidence.inhibited_from is None or evidence.counted_on:
        return 0
    seconds = (evidence.inhibited_until or turn.now) - evidence.inhibited_from + turn.setup.lag_s
    return math.ceil(turn.setup.top_rate * seconds)


def _looks_whole(polled: Polled, before: Evidence, evidence: Evidence) -> bool:
    """A break cuts the drive and freezes the count. Until either shows, a stop would hide a cut switch wire."""
    reading = polled.reading
    return reading.driven and reading.counter_inhibited and (evidence.counting or not before.ever_tripped)


def _with_inhibition(turn: Turn, evidence: Evidence, polled: Polled, last_read_at: float) -> Evidence:
    reading, doubt = polled.reading, turn.station.break_doubt
    if not reading.counter_inhibited:
        return replace(evidence, inhibited_until=evidence.inhibited_until or turn.now)
    turned = (reading.speed_rpm or _has_counted(turn)) and not (doubt and doubt.kind is Kind.UNWATCHED)
    if evidence.inhibited_from is None and turned:
        evidence = replace(evidence, inhibited_from=last_read_at)
    return replace(evidence, inhibited_until=None)


def _has_counted(turn: Turn) -> bool:
    return turn.station.tally.cycles > turn.job.cycles_at_start


def _act_on(turn: Turn, polled: Polled, evidence: Evidence) -> None:
    if evidence.finding is Finding.NO_BREAK:
        assert evidence.symptom
        turn.note(evidence=None)
        turn.fault(evidence.symptom)
        return
    doubt = turn.station.break_doubt
    if not doubt and (kind := _DOUBTS.get(evidence.finding) or (None if _has_counted(turn) else Kind.NEVER_TURNED)):
        doubt = fault(kind)
    coasted = 0 if polled.reading.counter_inhibited else max(evidence.count - evidence.count_at_trip, 0)
    _conclude(turn, polled, doubt, coasted)


def _conclude(turn: Turn, polled: Polled, doubt: Fault | None, coasted: int = 0) -> None:
    """A break in doubt is for a person. `coasted` is what a counter that no switch inhibits has counted since."""
    station = turn.station
    if doubt:
        turn.stop(words("rig fault"))
        turn.note(break_doubt=doubt)
        if not (station.has_break_in_doubt or station.did_not_stop):
            turn.log_fault(fault(Kind.BREAK_IN_DOUBT, why=str(doubt), why_kind=doubt.kind.value))
        return
    turn.stop(words("the specimen broke"))
    cycles, uncounted = counting.final_count(turn)
    if not turn.station.tally.doubt:
        cycles = max(cycles - coasted, turn.job.step_from)
    log_outcome(turn, Ending("broke", words("it leaked") if polled.reading.leaked else ""), cycles, uncounted)
