"""What a station makes of its machine's readings, and of their absence."""

from dataclasses import replace

from rig import events
from rig.events import Ending
from rig.station.messages import NoAnswer, Polled, Prepared, Start, StartSent, Stop, StopSent, Trouble, Unload
from rig.station.resting import carry_on, log_outcome, prepare
from rig.station.state import Phase
from rig.station.turn import Turn

START_WITHIN_S = 5.0
STALL_S = 5.0  # beyond three cycles' time
PACE_S, PACE_CYCLES = 10.0, 50  # the count is compared with the speed over this long, and this many cycles more
SLOWEST_PACE = 0.8  # leaves room for a motor's slip
_AT_SPEED = 0.98
SILENCE_S = 2.0
SILENT_POLLS = 3
NOT_STOPPING = "IT DID NOT STOP WHEN TOLD. If it is still moving, press its emergency stop"


def polled_at_rest(turn: Turn, polled: Polled) -> None:
    if polled.reading.moving:
        turn.stop("it is moving unbidden")
        turn.fault("the machine was moving when it should have been at rest")
        _count(turn, polled)
    else:
        turn.note(tally=turn.station.tally.rebased(polled.reading.count, polled.asked_at))


def prepared(turn: Turn, prepared: Prepared) -> None:
    reading = prepared.reading
    turn.note(tally=turn.station.tally.rebased(reading.count, turn.now))
    if reading.moving:
        polled_at_rest(turn, Polled(reading, turn.now))
    elif reading.broken:
        turn.fault(
            "the machine shows a break before starting. Reset its break switch; "
            "or, if the specimen is broken, remove it with --broken"
        )
    elif reading.trouble:
        turn.fault(reading.trouble)
    elif turn.cabinet.claimed:
        carry_on(turn)
    else:
        cycles = turn.station.tally.cycles
        turn.log(events.Starting(cycles, reading.count))
        turn.action = Start(min(reading.count + turn.job.step_end - cycles, turn.setup.clear_counter_at))


def start_sent(turn: Turn, _: StartSent) -> None:
    turn.note(since=turn.now, at_speed=None, tally=replace(turn.station.tally, shown_since=turn.now))


def polled_starting(turn: Turn, polled: Polled) -> None:
    reading = polled.reading
    if reading.driven or reading.broken or reading.count != turn.station.tally.counter:
        turn.log(events.Running())
        polled_running(turn, polled)
    elif reading.trouble:
        turn.fault(reading.trouble)
    elif polled.asked_at - turn.station.since > START_WITHIN_S:
        turn.fault("the machine did not start. Check its guard, its emergency stop, and that it is in remote control")


def polled_reconciling(turn: Turn, polled: Polled) -> None:
    if polled.reading.driven:
        turn.log(events.Running(adopted=True))
        turn.note(tally=replace(turn.station.tally, shown_since=turn.now))
        polled_running(turn, polled)
    else:
        turn.stop("it stopped while no controller was running")
        _count(turn, polled)
        if not _broke(turn, polled):
            turn.log(events.Held("it stopped while no controller was running"))


def polled_running(turn: Turn, polled: Polled) -> None:
    _count(turn, polled)
    if _broke(turn, polled):
        return
    reading, tally, setup = polled.reading, turn.station.tally, turn.setup
    to_go = min(turn.job.step_end - tally.cycles, setup.clear_counter_at - tally.counter)
    if reading.trouble:
        turn.fault(reading.trouble)
    elif to_go < 0 or (to_go == 0 and not (setup.stops_at_preset and reading.driven)):
        turn.stop("the step is done" if tally.cycles >= turn.job.step_end else "the counter is nearly full")
    elif not reading.driven:
        turn.fault("the machine stopped by itself, and the specimen is not broken")
    elif polled.asked_at - tally.shown_since > STALL_S + 3 / setup.cycles_per_s:
        _lost_counts(turn, tally.moved_after, "the count stands still while the machine runs")
    elif reading.speed_rpm is not None and tally.shown_since == turn.now:  # a full stall is timed more closely above
        _compare_count_with_speed(turn, polled.asked_at, reading.speed_rpm / 60)


def _compare_count_with_speed(turn: Turn, asked_at: float, turns_per_s: float) -> None:
    """A counter's input filter, or a loose sensor, can drop pulses without stopping the count."""
    cycles, rate = turn.station.tally.cycles, turn.setup.cycles_per_s
    if turns_per_s < _AT_SPEED * rate:
        turn.note(at_speed=None)
        return
    if turn.station.at_speed:
        since, cycles_then = turn.station.at_speed
        expected = (asked_at - since) * rate
        if expected < PACE_CYCLES + PACE_S * rate:
            return
        if cycles - cycles_then < SLOWEST_PACE * expected:
            _lost_counts(turn, since, f"the counter counted {cycles - cycles_then} of about {expected:.0f} turns")
    turn.note(at_speed=(turn.now, cycles))


def _lost_counts(turn: Turn, since: float, sign: str) -> None:
    tally = turn.station.tally
    turn.note(tally=replace(tally, sure_at=since))
    turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=True))
    turn.fault(f"{sign}. Check the sensor, the coupling and the counter's speed limit")


def polled_stopping(turn: Turn, polled: Polled) -> None:
    _count(turn, polled)
    _broke(turn, polled)
    reading, station = polled.reading, turn.station
    still_for_s = turn.setup.coast_s if reading.broken or station.tally.doubt else turn.setup.settle_s
    still = not still_for_s or polled.asked_at - station.tally.shown_since >= still_for_s
    if station.stop_sent and not reading.moving and still:
        _come_to_rest(turn, polled)
        return
    if reading.driven or not station.stop_sent:
        turn.action = Stop()
    if turn.now - station.since > turn.setup.stop_within_s and station.fault != NOT_STOPPING:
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
    if turn.station.failed_polls >= SILENT_POLLS and turn.now - since >= SILENCE_S:
        turn.note(unreachable=True)
        turn.fault(silence.cause)
    if turn.station.phase is Phase.PREPARING:
        prepare(turn)
    elif turn.station.phase is Phase.STOPPING:
        turn.action = Stop()


def trouble(turn: Turn, trouble: Trouble) -> None:
    turn.fault(trouble.cause)


def _count(turn: Turn, polled: Polled) -> None:
    count, tally = polled.reading.count, turn.station.tally
    if turn.station.job is None or not turn.job.started:
        # Nothing to count for; only whether the counter moves is of interest.
        turn.note(tally=replace(tally.counted(count, polled.asked_at, turn.now), cycles=tally.cycles))
        return
    if not tally.doubt and not tally.can_be(count, turn.now, turn.setup.top_rate):
        turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=False))
        turn.fault(f"the counter went from {tally.counter} to {count}, which cannot be")
    turn.note(tally=turn.station.tally.counted(count, polled.asked_at, turn.now))


def _broke(turn: Turn, polled: Polled) -> bool:
    """Log a failure at once: the break freezes the counter, so the count is final."""
    if not (polled.reading.broken and turn.station.job and turn.job.started):
        return False
    turn.stop("the specimen broke")
    log_outcome(turn, Ending("broke"), *turn.station.tally.closed(turn.now, turn.setup.top_rate))
    return True


def _come_to_rest(turn: Turn, polled: Polled) -> None:
    cycles, uncounted = turn.station.tally.closed(turn.now, turn.setup.top_rate)
    turn.log(events.Stopped(cycles, polled.reading.count, uncounted))
    turn.note(tally=turn.station.tally.rebased(polled.reading.count, polled.asked_at))
    if turn.station.job is None:
        turn.action = Unload()
    carry_on(turn)
