"""The station's transition table."""

import math
from collections.abc import Callable, Collection, Container
from dataclasses import replace
from typing import Any

from rig.station import commands, criteria, glitches, mounting, readings
from rig.station import messages as m
from rig.station.evidence import settle_s
from rig.station.resting import prepare
from rig.station.state import AT_REST, Phase, Station
from rig.station.turn import Cabinet, Setup, Turn

_ANY = frozenset(Phase)
_JUST_AFTER_S = 1e-3
_SECOND_LOOK_S, _TURNS_TO_SEE, _LONGEST_SECOND_LOOK_S = 0.12, 3, 1.0

# A message, the phases in which it applies, and what it does.
# In any other phase a person's command is refused, and anything else is out of date and ignored.
TRANSITIONS: list[tuple[type, Collection[Phase], Callable[[Turn, Any], None]]] = [
    (m.Assign,         {Phase.IDLE},                     commands.assign),
    (m.Confirm,        {Phase.WAITING},                  mounting.confirm),
    (m.Measure,        _ANY,                             mounting.measure),
    (m.Reidentify,     _ANY,                             mounting.reidentify),
    (m.Replan,         _ANY - {Phase.RECONCILING},       commands.replan),
    (m.GiveUp,         _ANY,                             commands.give_up),
    (m.Prepared,       {Phase.PREPARING},                readings.prepared),
    (m.StartSent,      {Phase.STARTING},                 readings.start_sent),
    (m.StartUnanswered, {Phase.STARTING},                readings.start_unanswered),
    (m.Polled,         {Phase.STARTING},                 readings.polled_starting),
    (m.Polled,         {Phase.RUNNING},                  readings.polled_running),
    (m.StopSent,       _ANY,                             readings.stop_sent),
    (m.Polled,         {Phase.STOPPING},                 readings.polled_stopping),
    (m.Polled,         AT_REST,                          readings.polled_at_rest),
    (m.Sensed,         {Phase.RUNNING},                  criteria.sensed_running),
    (m.Sensed,         {Phase.STOPPING},                 criteria.sensed_stopping),
    (m.NoAnswer,       _ANY,                             readings.no_answer),
    (m.Trouble,        _ANY,                             readings.trouble),
    (m.Hold,           _ANY,                             commands.hold),
    (m.Resume,         {Phase.HELD, Phase.FAULT},        commands.resume),
    (m.Remove,         _ANY,                             commands.remove),
    (m.EndCampaign,    _ANY,                             commands.end_campaign),
    (m.CabinetChanged, {Phase.WAITING, Phase.PAUSED},    commands.reconsider),
    (m.CabinetChanged, {Phase.STARTING, Phase.RUNNING},  commands.vent_if_claimed),
    (m.TakeUp,         _ANY,                             commands.take_up),
    (m.ShutDown,       _ANY,                             commands.shut_down),
    (m.Polled,         {Phase.RECONCILING},              readings.polled_reconciling),
]  # fmt: skip

_HANDLERS = {(kind, phase): handler for kind, phases, handler in TRANSITIONS for phase in phases}


def advance(
    station: Station, message: m.Message, setup: Setup, cabinet: Cabinet, labels_in_use: Container[str], now: float
) -> Turn:
    """The next state, with the events to record and the action to take. Raises Refused for a command that won't do."""
    turn = Turn(station, setup, cabinet, labels_in_use, now)
    if station.tally.lag_s != setup.lag_s:
        turn.note(tally=replace(station.tally, lag_s=setup.lag_s))
    if isinstance(message, m.Polled | m.Prepared):
        if glitches.is_passed_over(turn, message.reading, message.asked_at if isinstance(message, m.Polled) else now):
            if station.phase is Phase.PREPARING:
                prepare(turn)
            return turn
        if station.failed_polls:
            # A stop is timed from when the machine could hear it.
            turn.note(failed_polls=0, unreachable=False, since=now if station.unreachable else station.since)
    if isinstance(message, m.Polled) and station.phase is not Phase.PREPARING:
        shown = bool(message.reading.trouble or message.reading.broken)
        if shown != station.trouble_shown or not station.was_read:
            turn.note(was_read=True, trouble_shown=shown)
    if handler := _HANDLERS.get((type(message), station.phase)):
        handler(turn, message)
    elif isinstance(message, m.Resume) and station.kept_from and station.phase is Phase.IDLE:
        commands.resume(turn, message)
    elif isinstance(message, m.Confirm | m.Resume):
        raise m.Refused(_why_not(station, message))
    return turn


def next_look_s(station: Station, setup: Setup) -> float:
    """How long the machine could go unread, were nothing to happen on it. Zero asks for steady polling."""
    if station.wild_readings == 1:
        return _SECOND_LOOK_S
    if station.evidence and station.phase is Phase.RUNNING:  # long enough to see whether the counter counts on
        return min(max(_SECOND_LOOK_S, _TURNS_TO_SEE / setup.cycles_per_s), _LONGEST_SECOND_LOOK_S)
    if station.evidence and station.is_weighing_a_break and not (station.failed_polls or station.tally.doubt):
        settled_in_s = station.evidence.steady_since + settle_s(setup.lag_s) - station.tally.sure_at
        return settled_in_s + _JUST_AFTER_S if settled_in_s > 0 else 0.0
    if station.failed_polls or station.rest_asked or station.breaches or station.phase not in (*AT_REST, Phase.RUNNING):
        return 0.0
    if station.phase is not Phase.RUNNING or station.job is None or setup.stops_at_preset:
        return math.inf
    # Reckoned at the top rate, each look falls short of the mark, and the last lands on it.
    tally = station.tally
    return max(min(station.job.step_end - tally.cycles, setup.clear_counter_at - tally.counter), 0) / setup.top_rate


def _why_not(station: Station, command: m.Confirm | m.Resume) -> str:
    if station.prompt and not station.prompt.needs_confirming:
        return f"there is nothing to confirm or resume. {station.prompt.text}"
    if station.phase is Phase.STOPPING:
        why = f" Its fault: {station.cause}." if station.fault else ""
        return f"it has not yet been read back at rest. Try again shortly.{why}"
    if isinstance(command, m.Resume):
        return f"it is {station.state}, not held." + (" Use confirm." if station.prompt else "")
    return f"it is not waiting for anyone; its state is {station.state}." + (
        " Use resume." if station.hold or station.fault else ""
    )
