"""What a station makes of its counter: when to believe it, and what to record when it cannot."""

from dataclasses import replace

from rig import events
from rig.station.messages import ClearCounter, Polled
from rig.station.state import Lag
from rig.station.turn import Turn

STALL_S = 5.0  # beyond three cycles' time
STALL_AT_SPEED_S = 0.5
PACE_S, PACE_CYCLES = 10.0, 50  # the count is compared with the speed over this long, and this many cycles more
SLOWEST_PACE = 0.8  # leaves room for a motor's slip
TURNS_BY_HAND = 20  # as in changing weights; more is a machine that ran
_AT_SPEED = 0.98
_TURNS_TO_MISS = 4


def count_in_motion(turn: Turn, polled: Polled) -> None:
    count, tally, setup = polled.reading.count, turn.station.tally, turn.setup
    if not turn.station.has_started:
        # Nothing to count for; only whether the counter moves is of interest.
        turn.note(tally=replace(tally.counted(count, polled.asked_at, turn.now), cycles=tally.cycles))
        return
    can_be = tally.can_be(count, turn.now, setup.top_rate)
    impossible = f"the counter went from {tally.counter} to {count}, which cannot be"
    if setup.hand_started and count < setup.full_scale and (tally.doubt or not can_be):
        # It may run on for hours, so counting cannot wait for it to stop.
        turn.log(events.CountBridged(tally.cycles, count, tally.most_since_sure(turn.now, setup.top_rate)))
        turn.note(tally=turn.station.tally.rebased(count, polled.asked_at))
        if not count < setup.clear_counter_at <= tally.counter:  # or else it was our own clearing
            turn.fault(impossible)
    elif not tally.doubt and not can_be:
        turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=False))
        turn.fault(impossible)
    elif not tally.doubt and _may_have_passed_full_scale(turn, count):
        turn.log(events.CountDoubted(tally.cycles + count - tally.counter, count, stalled=True))
        turn.fault(f"the counter may have passed its full scale of {setup.full_scale:,}")
    turn.note(tally=turn.station.tally.counted(count, polled.asked_at, turn.now))


def _may_have_passed_full_scale(turn: Turn, count: int) -> bool:
    """It may stick there. Or, unwatched and with nothing to stop it, it may have gone right round."""
    tally, setup = turn.station.tally, turn.setup
    highest = tally.counter + tally.most_since_sure(turn.now, setup.top_rate)
    return count >= setup.full_scale or (not turn.station.watchdog_s and highest > setup.full_scale + count)


def clear_on_the_run(turn: Turn, polled: Polled) -> None:
    """A machine that rig cannot stop has its nearly full counter cleared as it turns."""
    reading = polled.reading
    if turn.setup.hand_started and reading.moving and reading.count >= turn.setup.clear_counter_at:
        turn.action = ClearCounter()


def turns_at_rest(turn: Turn, polled: Polled) -> int:
    """Cycles run unseen are cycles all the same. A change that cannot be is a reset, and stands for none."""
    count, tally = polled.reading.count, turn.station.tally
    counted = turn.station.has_started and tally.can_be(count, turn.now, turn.setup.top_rate)
    return count - tally.counter if counted else 0


def count_at_rest(turn: Turn, polled: Polled, turns: int) -> None:
    count, tally = polled.reading.count, turn.station.tally
    if count != tally.counter and turn.station.has_started:
        turn.log(events.Turned(tally.cycles + turns, count, turns))
    turn.note(tally=turn.station.tally.rebased(count, polled.asked_at))


def compare_with_speed(turn: Turn, polled: Polled) -> None:
    """A stalled counter stands still. An input filter, or a loose sensor, drops pulses without stopping the count."""
    tally, rate, asked_at = turn.station.tally, turn.setup.cycles_per_s, polled.asked_at
    turns_per_s = (polled.reading.speed_rpm or 0) / 60
    at_speed = (turn.station.at_speed or (turn.now, tally.cycles)) if turns_per_s >= _AT_SPEED * rate else None
    still_s, at_speed_s = asked_at - tally.shown_since, asked_at - at_speed[0] if at_speed else 0.0
    expected, counted = at_speed_s * rate, tally.cycles - at_speed[1] if at_speed else 0
    stalled = max(still_s - STALL_S, min(still_s, at_speed_s) - STALL_AT_SPEED_S) > 3 / rate
    long_enough = expected >= PACE_CYCLES + PACE_S * rate
    lag = None
    if stalled or still_s * turns_per_s > _TURNS_TO_MISS:
        lag = Lag(tally.moved_after, "the count stood still while the machine ran")
    elif at_speed and expected >= PACE_CYCLES and counted < SLOWEST_PACE * expected:
        lag = Lag(at_speed[0], f"the counter counted {counted} of about {expected:.0f} turns")
    turn.note(lag=lag, at_speed=(turn.now, tally.cycles) if long_enough else at_speed)
    if stalled or (lag and long_enough):
        turn.stop("rig fault")
