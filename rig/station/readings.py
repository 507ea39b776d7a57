"""What a station makes of its machine's readings, and of their absence."""

import math
from dataclasses import replace

from analysis.words import words
from drivers.faults import Kind, fault, typed
from rig import events
from rig.station import breaks, counting, cycling, limits, pace
from rig.station.messages import (
    FallSilent,
    NoAnswer,
    Polled,
    Prepared,
    Start,
    StartSent,
    StartUnanswered,
    Stop,
    StopSent,
    Trouble,
    Unload,
)
from rig.station.resting import carry_on, prepare, prompt
from rig.station.state import AT_REST, Phase
from rig.station.turn import Turn

START_WITHIN_S = 5.0
START_TRIES = 3
PREPARE_WITHIN_S = 45.0  # after that, whoever asked for the start may have their hands in the machine
SILENCE_S = 2.0
SILENT_POLLS = 3
NOT_STOPPING = fault(Kind.DID_NOT_STOP)
_SHOWS_A_START_S = 0.3  # beyond a register's lag


def polled_at_rest(turn: Turn, polled: Polled) -> None:
    if polled.reading.broken:
        turn.note(break_doubt=fault(Kind.TRIPPED_AT_REST))
    turns, still = counting.turns_at_rest(turn, polled), polled.reading.count == turn.station.tally.shown
    if polled.reading.moving or counting.is_turning_at_rest(turn, polled, turns):
        _stop_unbidden(turn, witnessed=polled.reading.moving)
        if not polled.reading.moving and polled.reading.count > turn.station.tally.counter:
            counting.doubt_unwitnessed(turn)
        counting.count_in_motion(turn, polled)
        return
    counting.count_at_rest(turn, polled, turns)
    if not turn.station.stop_sent:
        turn.action = Stop()
    elif turn.station.rest_asked and still:
        turn.note(rest_asked=False)
        if turn.station.job is None:
            turn.action = Unload()  # the stop may have taken its place
        elif turn.job.ending:
            carry_on(turn)


def prepared(turn: Turn, prepared: Prepared) -> None:
    reading = prepared.reading
    polled_at_rest(turn, Polled(reading, turn.now))
    if turn.station.phase is not Phase.PREPARING or limits.too_hot_to_start(turn, reading):
        return
    if reading.broken:
        turn.fault(fault(Kind.BREAK_AT_REST))
    elif reading.trouble:
        turn.fault(reading.trouble)
    elif turn.now - turn.station.since > PREPARE_WITHIN_S:
        turn.hold(words("the start took too long, and was called off"))
    elif turn.cabinet.claimed or turn.station.tally.cycles >= turn.job.step_end:
        carry_on(turn)
    else:
        turn.log(events.Starting(turn.station.tally.cycles, reading.count, prepared.watchdog_s))
        turn.note(break_doubt=None, pace=None, breaches={}, cycles_seen=None, period_warning=None)
        turn.note(starts_sent=0, start_unanswered_at=None)
        _start(turn)


def _start(turn: Turn) -> None:
    tally = turn.station.tally
    turn.action = Start(min(tally.counter + turn.job.step_end - tally.cycles, turn.setup.clear_counter_at))


def start_sent(turn: Turn, _: StartSent) -> None:
    station = turn.station
    turn.note(since=turn.now, tally=replace(station.tally, shown_since=turn.now), starts_sent=station.starts_sent + 1)
    if turn.setup.hand_started:
        prompt(turn, events.Prompted("start", "Start the machine by hand."))


def start_unanswered(turn: Turn, _: StartUnanswered) -> None:
    turn.note(start_unanswered_at=turn.now)


def polled_starting(turn: Turn, polled: Polled) -> None:
    reading, station, setup = polled.reading, turn.station, turn.setup
    by_hand, waited_s = setup.hand_started, polled.asked_at - station.since
    # The counter may show a start before the drive does. Someone standing at a machine may turn its shaft.
    counted = reading.count != station.tally.counter and not by_hand
    if reading.driven or (counted and waited_s >= setup.lag_s) or (reading.broken and setup.latches_break):
        turn.log(events.Running())
        polled_running(turn, polled)
    elif reading.broken and by_hand:
        turn.note(break_doubt=fault(Kind.TRIPPED_AT_REST))
        turn.fault(fault(Kind.BREAK_AT_REST))
    elif reading.broken or reading.trouble:
        if not _take_in(turn, polled) and reading.trouble:
            breaks.suspect(turn, reading.trouble)
    elif _start_was_lost(turn, polled):
        turn.note(start_unanswered_at=None)
        _start(turn)
    elif not by_hand and waited_s > START_WITHIN_S:
        turn.fault(fault(Kind.DID_NOT_START))


def _start_was_lost(turn: Turn, polled: Polled) -> bool:
    """It got no answer, and the machine is read back as never having moved. Only then is it safe to repeat."""
    station, reading = turn.station, polled.reading
    if station.start_unanswered_at is None or station.starts_sent >= START_TRIES:
        return False
    unmoved = not reading.moving and reading.count == station.tally.counter
    return unmoved and polled.asked_at - station.start_unanswered_at >= turn.setup.lag_s + _SHOWS_A_START_S


def polled_reconciling(turn: Turn, polled: Polled) -> None:
    if polled.reading.driven and not turn.station.rest_asked:
        turn.log(events.Running(adopted=True))
        turn.note(tally=replace(turn.station.tally, shown_since=turn.now))
        if turn.setup.break_stops_it or not polled.reading.broken:
            turn.note(break_doubt=None)
        polled_running(turn, polled)
    else:
        turn.stop(words("it stopped while no controller was running"))
        if not _take_in(turn, polled):
            turn.hold(words("it stopped while no controller was running"))


def polled_running(turn: Turn, polled: Polled) -> None:
    reading, setup, last_read_at = polled.reading, turn.setup, turn.station.tally.sure_at
    if _take_in(turn, polled, with_limits=True):
        return
    if trouble := limits.wrong_load(turn, reading) or reading.trouble:
        breaks.suspect(turn, trouble)
    if turn.station.phase is not Phase.RUNNING:
        return
    if _has_run_far_enough(turn, reading.driven):
        step_done = turn.station.tally.cycles >= turn.job.step_end
        turn.stop(words("the step is done") if step_done else words("the counter is nearly full"))
    elif reading.driven:
        if setup.stops_at_preset:
            cycling.watch_cycles(turn, polled, last_read_at)
        pace.compare_with_speed(turn, polled)
        counting.clear_on_the_run(turn, polled)
    else:
        breaks.suspect(turn, fault(Kind.COUNT_STANDS_STILL if setup.hand_started else Kind.STOPPED_BY_ITSELF))


def _take_in(turn: Turn, polled: Polled, *, with_limits: bool = False) -> bool:
    """The count, and the evidence of a break. Whether it shows one."""
    last_read_at = turn.station.tally.sure_at
    counting.doubt_past_unseen_break(turn, polled)
    counting.count_in_motion(turn, polled)
    if with_limits:
        limits.watch_limits(turn, polled.reading)
    return breaks.weigh(turn, polled, last_read_at)


def _has_run_far_enough(turn: Turn, driven: bool) -> bool:
    """To the step's end, or as far as the counter can be trusted."""
    tally, setup = turn.station.tally, turn.setup
    to_go = turn.job.step_end - tally.cycles
    if not setup.hand_started:
        to_go = min(to_go, setup.clear_counter_at - tally.counter)
    if setup.stops_at_preset:
        return to_go < 0 or (to_go == 0 and not driven)
    # Without a preset, a machine that we did not stop was stopped by something else, however near the step's end.
    return to_go <= 0 and driven


def polled_stopping(turn: Turn, polled: Polled) -> None:
    if not _take_in(turn, polled) and turn.station.job and not turn.station.hold and polled.reading.trouble:
        breaks.suspect(turn, polled.reading.trouble)
    reading, station, setup = polled.reading, turn.station, turn.setup
    was_inhibited = reading.broken or (station.evidence is not None and station.evidence.ever_tripped)
    if reading.moving != (station.let_go_at == math.inf) and not setup.hand_started:
        turn.note(let_go_at=math.inf if reading.moving else turn.now)
    still_for_s, still_since = setup.settle_s, station.tally.shown_since
    if was_inhibited or station.tally.doubt:
        # The counter cannot show the coasting, which begins when the drive lets go.
        still_for_s, still_since = setup.coast_s, max(still_since, turn.station.let_go_at)
    is_still = not still_for_s or polled.asked_at - still_since >= still_for_s
    if station.stop_sent and is_still and not (reading.moving or station.is_weighing_a_break or station.has_met):
        _come_to_rest(turn, polled)
        return
    if reading.driven or reading.commanded or not station.stop_sent:
        turn.action = Stop()
    counting.clear_on_the_run(turn, polled)
    if setup.hand_started and reading.moving and not reading.broken:
        limits.watch_limits(turn, reading)  # it may run on for hours
        prompt(turn, events.Prompted("stop", "Stop the machine by hand."))
    if reading.moving and _is_overdue(turn):
        _stop_is_overdue(turn, driven=reading.driven, moving=True)
    elif station.tally.shown_since == turn.now and turn.now - station.since > setup.stop_within_s:
        counting.doubt_unwitnessed(turn)
        _stop_is_overdue(turn, driven=False, moving=False)


def _is_overdue(turn: Turn) -> bool:
    return turn.station.overdue or turn.now - turn.station.since > turn.setup.stop_within_s


def _stop_is_overdue(turn: Turn, *, driven: bool, moving: bool) -> None:
    station, setup = turn.station, turn.setup
    turn.note(overdue=True)
    if setup.hand_started:
        return
    if setup.stops_at_preset and not driven:  # it did stop. A dead sensor or a blocked vent is the cause to keep.
        turn.fault(fault(Kind.NOT_VENTED))
        if not station.overdue:
            turn.log(events.StopUnconfirmed())
        return
    if not station.did_not_stop:
        turn.log_fault(NOT_STOPPING)
    if moving and not setup.stops_at_preset:  # a PLC's heartbeat is withheld already
        turn.action = FallSilent()
        turn.note(stop_sent=False)  # the silence ends with one, and the shaft has its time to come to rest from then


def stop_sent(turn: Turn, _: StopSent) -> None:
    if not turn.station.stop_sent:
        # The count must stand still from now on: before, it may only have been waiting for the first turn.
        turn.note(stop_sent=True, since=turn.now, tally=replace(turn.station.tally, shown_since=turn.now))


def no_answer(turn: Turn, silence: NoAnswer) -> None:
    """A lost frame or two is a line's normal life. Lasting silence is a rig fault."""
    station, motion = turn.station, silence.motion
    since = station.silent_since if station.failed_polls else turn.now
    turn.note(failed_polls=station.failed_polls + 1, silent_since=since)
    if motion and motion.moving and station.phase in AT_REST:
        _stop_unbidden(turn)
    if motion and turn.station.phase not in AT_REST and not station.evidence:
        pace.drive_heard(turn, silence.asked_at, motion.speed_rpm)
    if silence.stale or (turn.station.failed_polls >= SILENT_POLLS and turn.now - since >= SILENCE_S):
        turn.note(unreachable=True)
        turn.fault(typed(silence.cause, Kind.NO_ANSWER), silence=True)
        if turn.station.phase is Phase.STOPPING and not station.unreachable:
            turn.log(events.StopUnconfirmed())
        if motion or not turn.setup.latches_break:  # a PLC keeps its own record, but not its neighbours'
            turn.note(break_doubt=fault(Kind.UNWATCHED, what=str(silence.cause)))
    elif station.evidence:
        turn.stop(breaks.SWITCH_TRIPPED)
    station, may_be_driven = turn.station, not motion or motion.driven or motion.moving
    if station.phase is Phase.PREPARING:
        prepare(turn)
    elif (station.phase is Phase.STOPPING and may_be_driven) or not station.stop_sent or station.unreachable:
        # So a silent drive first hears a stop on its return, and traffic alone never restarts it.
        turn.action = Stop()
        if motion and motion.moving and station.phase is Phase.STOPPING and station.stop_sent and _is_overdue(turn):
            _stop_is_overdue(turn, driven=motion.driven, moving=True)


def trouble(turn: Turn, trouble: Trouble) -> None:
    turn.fault(trouble.cause)


def _stop_unbidden(turn: Turn, *, witnessed: bool = True) -> None:
    turn.note(pace=None)
    turn.stop(words("it is moving unbidden"))
    turn.fault(fault(Kind.MOVED_AT_REST if witnessed else Kind.COUNTED_AT_REST))


def _come_to_rest(turn: Turn, polled: Polled) -> None:
    cycles, uncounted = counting.final_count(turn)
    inhibited = breaks.inhibited_cycles(turn) if turn.station.job else 0
    turn.log(events.Stopped(cycles, polled.reading.count, uncounted, inhibited))
    turn.note(tally=turn.station.tally.rebased(polled.reading.count, polled.asked_at), rest_asked=False, overdue=False)
    if turn.station.job is None:
        turn.action = Unload()
    carry_on(turn)
