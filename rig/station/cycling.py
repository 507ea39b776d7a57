"""Holds the cycles that a PLC really runs against those asked of it: how long they take, and how far they vent."""

from dataclasses import replace

from analysis.words import words
from drivers.faults import Kind, fault
from rig import events
from rig.station.messages import Polled
from rig.station.state import Cycles
from rig.station.turn import Turn

PERIOD_TOLERANCE = 0.2
_SCANS_S = 0.1  # a PLC ends each stage of a cycle at a scan
_WINDOW_CYCLES, _WINDOW_S = 20, 10.0
_CYCLES_TO_JUDGE = 3
# So many polls in a vent time find the pressure within a quarter of that time from its lowest.
_POLLS_PER_VENT, _VENTED_SHARE = 4, 0.25


def watch_cycles(turn: Turn, polled: Polled, last_read_at: float) -> None:
    """A window opens when the count is seen to move."""
    tally, window, kpa = turn.station.tally, turn.station.cycles_seen, polled.reading.pressure_kpa
    moved = tally.shown_since == turn.now
    if window:
        gap_s = turn.now - last_read_at
        if kpa is not None and (window.lowest_kpa is None or kpa < window.lowest_kpa):
            window = replace(window, lowest_kpa=kpa)
        if gap_s > window.longest_gap_s:
            window = replace(window, longest_gap_s=gap_s)
        if moved and (cycles := tally.cycles - window.cycles_then) >= _CYCLES_TO_JUDGE:
            _check_period(turn, polled, window, cycles)
            _check_venting(turn, window)
            if cycles >= _WINDOW_CYCLES and turn.now - window.answered_at >= _WINDOW_S:
                window = None
    if moved and window is None:
        window = Cycles(polled.asked_at, turn.now, tally.cycles)
    if window is not turn.station.cycles_seen:
        turn.note(cycles_seen=window)


def _check_period(turn: Turn, polled: Polled, window: Cycles, cycles: int) -> None:
    """A warning, since the count is still right. A cycle may be under way at each end of the window."""
    asked_s, lag_s = 1 / turn.setup.cycles_per_s, turn.setup.lag_s
    least_s = (polled.asked_at - window.answered_at - lag_s) / (cycles + 1)
    most_s = (turn.now - window.asked_at + lag_s) / (cycles - 1)
    is_off = least_s > (1 + PERIOD_TOLERANCE) * asked_s + _SCANS_S or most_s < (1 - PERIOD_TOLERANCE) * asked_s
    if is_off and not turn.station.period_warning:
        warning = words(
            "a cycle takes about {seconds:.2g} s, and the campaign asks for {asked_s:g} s. Check the period of the "
            "PLC's task; its watchdog may be off by as much",
            seconds=(turn.now - window.answered_at) / cycles,
            asked_s=asked_s,
        )
        turn.note(period_warning=warning)
        turn.log(events.LimitPassed(warning, "warn"))


def _check_venting(turn: Turn, window: Cycles) -> None:
    """For a PLC whose program does not check it."""
    loading, stress = turn.setup.loading, turn.job.stress
    assert stress
    if window.lowest_kpa is None or window.longest_gap_s * _POLLS_PER_VENT > loading.campaign.cycle.vent_s:
        return
    if window.lowest_kpa > _VENTED_SHARE * (setpoint_kpa := loading.machine_load(stress, None)):
        turn.fault(fault(Kind.NOT_VENTING, lowest_kpa=window.lowest_kpa, setpoint_kpa=setpoint_kpa))
