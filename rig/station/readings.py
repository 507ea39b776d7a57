"""What a station makes of its machine's readings, and of their absence."""

from dataclasses import replace

from rig import events
from rig.events import Ending
from rig.station import counting, limits, pace
from rig.station.messages import NoAnswer, Polled, Prepared, Start, StartSent, Stop, StopSent, Trouble, Unload
from rig.station.resting import carry_on, log_outcome, prepare, prompt
from rig.station.state import AT_REST, BREAK_IN_DOUBT, Phase
from rig.station.turn import Turn

START_WITHIN_S = 5.0
PREPARE_WITHIN_S = 45.0  # after that, whoever asked for the start may have their hands in the machine
SILENCE_S = 2.0
SILENT_POLLS = 3
NOT_STOPPING = "IT DID NOT STOP WHEN TOLD. If it is still moving, press its emergency stop"
_BREAK_AT_REST = (
    "the machine shows a break before starting. Reset its break switch; "
    "or, if the specimen is broken, remove it with --broken"
)


def polled_at_rest(turn: Turn, polled: Polled) -> None:
    if polled.reading.broken:
        turn.note(break_doubt="it was tripped at rest")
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
        turn.fault(_BREAK_AT_REST)
    elif reading.trouble:
        turn.fault(reading.trouble)
    elif turn.now - turn.station.since > PREPARE_WITHIN_S:
        turn.hold("the start took too long, and was called off")
    elif turn.cabinet.claimed or turn.station.tally.cycles >= turn.job.step_end:
        carry_on(turn)
    else:
        cycles = turn.station.tally.cycles
        turn.log(events.Starting(cycles, reading.count, prepared.watchdog_s))
        turn.note(break_doubt=None, pace=None, breaches={})
        turn.action = Start(min(reading.count + turn.job.step_end - cycles, turn.setup.clear_counter_at))


def start_sent(turn: Turn, _: StartSent) -> None:
    turn.note(since=turn.now, tally=replace(turn.station.tally, shown_since=turn.now))
    if turn.setup.hand_started:
        prompt(turn, events.Prompted("start", "Start the machine by hand."))


def polled_starting(turn: Turn, polled: Polled) -> None:
    reading, by_hand = polled.reading, turn.setup.hand_started
    counted = reading.count != turn.station.tally.counter
    # Someone standing at a machine may turn its shaft, or knock its switch.
    if reading.driven or (not by_hand and (reading.broken or counted)):
        turn.log(events.Running())
        polled_running(turn, polled)
    elif reading.broken:
        turn.note(break_doubt="it was tripped at rest")
        turn.fault(_BREAK_AT_REST)
    elif reading.trouble:
        turn.fault(reading.trouble)
    elif not by_hand and polled.asked_at - turn.station.since > START_WITHIN_S:
        turn.fault("the machine did not start. Check its guard, its emergency stop, and that it is in remote control")


def polled_reconciling(turn: Turn, polled: Polled) -> None:
    if polled.reading.driven and not turn.station.rest_asked:
        turn.log(events.Running(adopted=True))
        turn.note(tally=replace(turn.station.tally, shown_since=turn.now), break_doubt=None)
        polled_running(turn, polled)
    else:
        turn.stop("it stopped while no controller was running")
        counting.count_in_motion(turn, polled)
        if not _broke(turn, polled):
            turn.hold("it stopped while no controller was running")


def polled_running(turn: Turn, polled: Polled) -> None:
    reading, setup = polled.reading, turn.setup
    counting.count_in_motion(turn, polled)
    limits.watch_limits(turn, reading)
    if _broke(turn, polled):
        return
    if trouble := limits.wrong_load(turn, reading) or reading.trouble:
        turn.fault(trouble)
    if turn.station.phase is not Phase.RUNNING:
        return
    if _has_run_far_enough(turn, reading.driven):
        step_done = turn.station.tally.cycles >= turn.job.step_end
        turn.stop("the step is done" if step_done else "the counter is nearly full")
    elif reading.driven:
        pace.compare_with_speed(turn, polled)
        counting.clear_on_the_run(turn, polled)
    elif setup.hand_started:
        turn.fault(
            "the count stands still, and the specimen is not broken. If the machine is still turning, "
            "stop it: its counter has stalled, and the life will need rig correct"
        )
    else:
        turn.fault("the machine stopped by itself, and the specimen is not broken")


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
    counting.count_in_motion(turn, polled)
    if not _broke(turn, polled) and turn.station.job and not turn.station.hold and polled.reading.trouble:
        turn.fault(polled.reading.trouble)
    reading, station, setup = polled.reading, turn.station, turn.setup
    still_for_s = setup.coast_s if reading.broken or station.tally.doubt else setup.settle_s
    still_s = polled.asked_at - station.tally.shown_since
    if station.stop_sent and not reading.moving and (not still_for_s or still_s >= still_for_s):
        _come_to_rest(turn, polled)
        return
    if reading.driven or not station.stop_sent:
        turn.action = Stop()
    counting.clear_on_the_run(turn, polled)
    if setup.hand_started and reading.moving and not reading.broken:
        limits.watch_limits(turn, reading)  # it may run on for hours
        prompt(turn, events.Prompted("stop", "Stop the machine by hand."))
    turning = reading.moving or station.tally.shown_since == turn.now
    if turning and turn.now - station.since > setup.stop_within_s:
        turn.note(overdue=True)
        if not reading.moving:
            counting.doubt_unwitnessed(turn)
        if not setup.hand_started and station.fault != NOT_STOPPING:
            turn.log(events.Faulted(NOT_STOPPING))


def stop_sent(turn: Turn, _: StopSent) -> None:
    if not turn.station.stop_sent:
        # The count must stand still from now on: before, it may only have been waiting for the first turn.
        turn.note(stop_sent=True, tally=replace(turn.station.tally, shown_since=turn.now))


def no_answer(turn: Turn, silence: NoAnswer) -> None:
    """A lost frame or two is a line's normal life. Lasting silence is a rig fault."""
    station = turn.station
    since = station.silent_since if station.failed_polls else turn.now
    turn.note(failed_polls=station.failed_polls + 1, silent_since=since)
    if silence.motion and silence.motion.moving and station.phase in AT_REST:
        _stop_unbidden(turn)
    if silence.motion and turn.station.phase not in AT_REST:
        pace.drive_heard(turn, silence.asked_at, silence.motion.speed_rpm)
    if turn.station.failed_polls >= SILENT_POLLS and turn.now - since >= SILENCE_S:
        turn.note(unreachable=True)
        turn.fault(silence.cause, silence=True)
        if turn.station.phase is Phase.STOPPING and not station.unreachable:
            turn.log(events.StopUnconfirmed())
        if silence.motion or not turn.setup.latches_break:  # a PLC keeps its own record, but not its neighbours'
            turn.note(break_doubt=f"it could not be watched ({silence.cause})")
    station = turn.station
    if station.phase is Phase.PREPARING:
        prepare(turn)
    elif station.phase is Phase.STOPPING or not station.stop_sent or station.unreachable:
        # So a silent drive first hears a stop on its return, and traffic alone never restarts it.
        turn.action = Stop()


def trouble(turn: Turn, trouble: Trouble) -> None:
    turn.fault(trouble.cause)


def _stop_unbidden(turn: Turn, *, witnessed: bool = True) -> None:
    turn.note(pace=None)
    turn.stop("it is moving unbidden")
    turn.fault(f"the {'machine' if witnessed else 'counter'} moved when it should have been at rest")


def _broke(turn: Turn, polled: Polled) -> bool:
    """Log a failure at once: the break freezes the counter, so the count is final. One in doubt is for a person."""
    reading, station = polled.reading, turn.station
    if not station.has_started:
        return False
    if doubt := station.break_doubt or reading.break_doubt or limits.wrong_load(turn, reading):
        turn.note(break_doubt=doubt)  # it holds for a break while the machine slows, too
    if not reading.broken:
        return False
    if doubt:
        turn.stop("rig fault")
        if not turn.station.has_break_in_doubt and station.fault != NOT_STOPPING:
            mend = "If it failed in the test, remove it with --broken. If it is whole, reset the switch and resume"
            turn.log(events.Faulted(f"{BREAK_IN_DOUBT}{doubt}. Look at the specimen. {mend}"))
    else:
        turn.stop("the specimen broke")
        ending = Ending("broke", "it leaked" if reading.leaked else "")
        log_outcome(turn, ending, *turn.station.tally.closed(turn.now, turn.setup.top_rate))
    return True


def _come_to_rest(turn: Turn, polled: Polled) -> None:
    cycles, uncounted = turn.station.tally.closed(turn.now, turn.setup.top_rate)
    turn.log(events.Stopped(cycles, polled.reading.count, uncounted))
    turn.note(tally=turn.station.tally.rebased(polled.reading.count, polled.asked_at), rest_asked=False, overdue=False)
    if turn.station.job is None:
        turn.action = Unload()
    carry_on(turn)
