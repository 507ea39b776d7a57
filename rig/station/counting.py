"""What a station makes of its counter: when to believe it, and what to record when it cannot."""

from dataclasses import replace

from drivers.faults import Kind, fault
from rig import events
from rig.station import pace
from rig.station.messages import ClearCounter, Polled
from rig.station.turn import Turn

_CLEARS_WITHIN_S = 0.5


def count_in_motion(turn: Turn, polled: Polled) -> None:
    count, tally, setup = polled.reading.count, turn.station.tally, turn.setup
    if not turn.station.is_counting:
        # Nothing to count for; only whether the counter moves is of interest.
        turn.note(tally=replace(tally.counted(count, polled.asked_at, turn.now), cycles=tally.cycles))
        return
    if setup.stops_at_preset and not (count or polled.reading.driven or turn.job.started or tally.doubt):
        count_at_rest(turn, polled, 0)  # our own clearing, on a PLC that only shows pressure
        return
    can_be, most = tally.can_be(count, turn.now, setup.top_rate), tally.most_since_sure(turn.now, setup.top_rate)
    # With no watchdog only the clock bounds a run, and the clock may have been set back or suspended.
    may_be_true = not turn.station.watchdog_s and count > tally.counter
    shortfall = pace.shortfall(turn, polled) if can_be and not tally.doubt else None
    if setup.hand_started and count < setup.full_scale and (tally.doubt or not can_be):
        # It may run on for hours, so counting cannot wait for it to stop.
        turn.log(events.CountBridged(tally.cycles, count, max(most, count - tally.counter)))
        turn.note(tally=turn.station.tally.rebased(count, polled.asked_at))
        if not count < setup.clear_counter_at <= tally.counter:  # or else it was our own clearing
            turn.fault(fault(Kind.IMPOSSIBLE_COUNT, before=tally.counter, after=count))
    elif not tally.doubt and not can_be:
        turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=False, unwitnessed=may_be_true))
        turn.fault(fault(Kind.IMPOSSIBLE_COUNT, before=tally.counter, after=count))
    elif not tally.doubt and _may_have_passed_full_scale(turn, count):
        turn.log(events.CountDoubted(tally.cycles + count - tally.counter, count, stalled=True))
        turn.fault(fault(Kind.PAST_FULL_SCALE, full_scale=setup.full_scale))
    turn.note(tally=turn.station.tally.counted(count, polled.asked_at, turn.now))
    if shortfall and not turn.station.tally.doubt:
        turn.doubt_count(shortfall)


def final_count(turn: Turn) -> tuple[int, int]:
    """Once counting is over: the cycles for certain, and how many more there may have been."""
    cycles, uncounted = turn.station.tally.closed(turn.now, turn.setup.top_rate)
    return cycles, within_preset(turn, uncounted)


def within_preset(turn: Turn, uncounted: int) -> int:
    """A PLC stops itself at the step's end. Only if its count was reset can it have run more, and it shows those."""
    station, tally = turn.station, turn.station.tally
    if not (uncounted and turn.setup.stops_at_preset and station.job) or tally.doubt in ("stalled", "unwitnessed"):
        return uncounted
    since_reset = tally.shown if tally.shown < tally.counter and tally.shown <= uncounted else 0
    return min(uncounted, max(station.job.step_end - tally.cycles, 0) + since_reset)


def _may_have_passed_full_scale(turn: Turn, count: int) -> bool:
    """It may stick there. Or, unwatched and with nothing to stop it, it may have gone right round."""
    tally, setup = turn.station.tally, turn.setup
    highest = tally.counter + tally.most_since_sure(turn.now, setup.top_rate)
    return count >= setup.full_scale or (not turn.station.watchdog_s and highest > setup.full_scale + count)


def clear_on_the_run(turn: Turn, polled: Polled) -> None:
    """A machine that rig cannot stop has its nearly full counter cleared as it turns."""
    reading, setup = polled.reading, turn.setup
    if not (setup.hand_started and reading.moving and reading.count >= setup.clear_counter_at):
        return
    # A second clearing, on a register that had not yet shown the first, could lose cycles unseen.
    if polled.asked_at > turn.station.cleared_at + setup.lag_s + _CLEARS_WITHIN_S:
        turn.note(cleared_at=turn.now)
        turn.action = ClearCounter()


def turns_at_rest(turn: Turn, polled: Polled) -> int:
    """Turns since the last reading. An impossible change is a reset, and only the count since then can be real."""
    count, tally = polled.reading.count, turn.station.tally
    if tally.can_be(count, turn.now, turn.setup.top_rate):
        return count - tally.counter
    return count if turn.setup.counts_by_hand < count <= tally.most_since_sure(turn.now, turn.setup.top_rate) else 0


def is_turning_at_rest(turn: Turn, polled: Polled, turns: int) -> bool:
    """More than someone handling it explains. With no specimen loaded, that is turning on and on."""
    station = turn.station
    if station.is_counting:
        return turns > 0 and turn.job.turns_at_rest + turns > turn.setup.counts_by_hand
    since = (station.turning_since or turn.now) if turns else None
    if since != station.turning_since:
        turn.note(turning_since=since)
    return since is not None and polled.asked_at - since > turn.setup.coast_s


def doubt_unwitnessed(turn: Turn) -> None:
    """The counter counts and the drive does not turn. That may be the shaft, or a sensor chattering on its edge."""
    tally = turn.station.tally
    if turn.station.is_counting and not (tally.doubt or turn.setup.hand_started):
        turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=False, unwitnessed=True))


def doubt_past_unseen_break(turn: Turn, polled: Polled) -> None:
    """A counter that no break stops has counted on from one that nobody saw. The life lies between the two counts."""
    station, tally = turn.station, turn.station.tally
    was_unwatched = station.break_doubt is not None and station.break_doubt.kind is Kind.UNWATCHED
    counted_on = polled.reading.broken and not turn.setup.break_stops_it and polled.reading.count > tally.counter
    if counted_on and was_unwatched and station.is_counting and not tally.doubt:
        turn.log(events.CountDoubted(tally.cycles, tally.counter, stalled=False, unwitnessed=True))


def count_at_rest(turn: Turn, polled: Polled, turns: int) -> None:
    count, tally = polled.reading.count, turn.station.tally
    if turn.station.is_counting and count != tally.counter:
        turn.log(events.Turned(tally.cycles + turns, count, turns))
    elif turn.station.job and turn.job.mounted and not turn.job.counted:  # it was mounted before our first reading
        turn.log(events.Turned(tally.cycles, count, 0))
    turn.note(tally=turn.station.tally.rebased(count, polled.asked_at))
