"""Holds the count against the drive's speed. That can show a counter missing cycles; it never stands in for a count."""

from analysis.words import words
from drivers.faults import Kind, fault
from rig.station.messages import Polled
from rig.station.state import Lag, Pace
from rig.station.turn import Turn
from rig.station.values import changed

STALL_S = 5.0  # beyond three cycles' time, whatever the speed
WINDOW_S, WINDOW_CYCLES = 10.0, 50  # a steady loss is judged over this long, and this many cycles more
SLOWEST_PACE = 0.8  # leaves room for a motor's slip
_SLIP = 0.08  # of the test's speed. It is as many turns a second low on a ramp, where that share is too little room.
_COUNTER_LAG_S = 0.4  # at least: the switch that inhibits a counter may be read later
_TURNS_TO_MISS = 4


def drive_heard(turn: Turn, asked_at: float, speed_rpm: float | None) -> None:
    """Adds up the turns that the motor must at least have made."""
    pace, turns_per_s = turn.station.pace, (speed_rpm or 0) / 60
    if speed_rpm is None:
        return
    turns_per_s = min(turns_per_s, max(turns_per_s - _SLIP * turn.setup.cycles_per_s, 0) / SLOWEST_PACE)
    if pace is None or not pace.turns_per_s:
        # The count in hand may be from as late as now.
        pace = Pace(turn.now, turns_per_s, turn.now, None, since_count_moved=pace.since_count_moved if pace else 0)
    else:
        turns = max(asked_at - pace.heard_at, 0) * min(turns_per_s, pace.turns_per_s)
        pace = changed(
            pace,
            heard_at=max(asked_at, pace.heard_at),
            turns_per_s=turns_per_s,
            since_count_moved=pace.since_count_moved + turns,
            in_window=pace.in_window + turns,
        )
    turn.note(pace=pace)


def shortfall(turn: Turn, polled: Polled) -> Lag | None:
    """Before the count is taken in: whether it has plainly fallen behind since it last moved."""
    reading, tally = polled.reading, turn.station.tally
    if not reading.broken:  # the switch inhibits the counter, and the motor may take a moment to stop
        drive_heard(turn, polled.asked_at, reading.speed_rpm)
    if (pace := turn.station.pace) is None:
        return None
    counted, due = reading.count - tally.counter, pace.since_count_moved
    if counted:
        # The count is from some time after the drive was asked.
        took_s = turn.now - polled.asked_at
        owed = -took_s * pace.turns_per_s
        if took_s > _COUNTER_LAG_S:  # what it counted meanwhile may hide a loss, which the next reading will show
            owed = max(owed, due - counted / SLOWEST_PACE)
        turn.note(pace=changed(pace, since_count_moved=owed))
    if counted < SLOWEST_PACE * due - max(_COUNTER_LAG_S, turn.setup.lag_s) * turn.setup.cycles_per_s - _TURNS_TO_MISS:
        return Lag(tally.moved_after, fault(Kind.COUNTER_BEHIND, counted=counted, turns=due))
    return None


def compare_with_speed(turn: Turn, polled: Polled) -> None:
    """After the count is taken in. An input filter, or a loose sensor, can drop pulses without stopping the count."""
    tally, rate, pace, lag = turn.station.tally, turn.setup.cycles_per_s, turn.station.pace, None
    proven = polled.asked_at - tally.shown_since > STALL_S + 3 / rate
    unshown = turn.setup.lag_s * rate
    if proven or (pace and pace.since_count_moved > _TURNS_TO_MISS + unshown):
        lag = Lag(tally.moved_after, fault(Kind.COUNTER_STALLED))
    if pace and pace.cycles_then is not None:
        counted = tally.cycles - pace.cycles_then
        if not lag and pace.in_window >= WINDOW_CYCLES and counted + unshown < SLOWEST_PACE * pace.in_window:
            lag = Lag(pace.window_from, fault(Kind.COUNTER_BEHIND, counted=counted, turns=pace.in_window))
            proven = pace.in_window >= WINDOW_CYCLES + WINDOW_S * rate
    if pace and (pace.cycles_then is None or (not lag and pace.in_window >= WINDOW_CYCLES + WINDOW_S * rate)):
        head_start = (turn.now - pace.heard_at) * pace.turns_per_s
        pace = changed(pace, window_from=polled.asked_at, cycles_then=tally.cycles, in_window=-head_start)
    if lag is not turn.station.lag or pace is not turn.station.pace:
        turn.note(lag=lag, pace=pace)
    if proven:
        turn.stop(words("rig fault"))
