"""One wild reading of an analog sensor is no fault. It is passed over, and the machine is read again at once."""

from drivers.faults import Kind, typed
from drivers.machine import Reading
from rig.station import limits
from rig.station.state import MAY_BE_MOVING, Phase
from rig.station.turn import Turn

_ONE_SAMPLE_S = 0.05  # two readings so close together may show the same one
_MEASURED = frozenset(
    {
        Kind.SENSOR_FAILED,
        Kind.GAUGE_OUT_OF_BOUNDS,
        Kind.LOAD_OFF,
        Kind.STRESS_OFF,
        Kind.OVER_PRESSURE,
        Kind.PAST_MAX_PRESSURE,
    }
)


def is_passed_over(turn: Turn, reading: Reading, asked_at: float) -> bool:
    station = turn.station
    in_a_row = min(station.wild_readings + 1, 2) if _is_wild(turn, reading) else 0
    if in_a_row == 1:
        turn.note(wild_readings=1, first_wild_at=turn.now)
    elif in_a_row == 2 and asked_at < station.first_wild_at + _ONE_SAMPLE_S:
        return True
    elif in_a_row != station.wild_readings:
        turn.note(wild_readings=in_a_row)
    return in_a_row == 1


def _is_wild(turn: Turn, reading: Reading) -> bool:
    station = turn.station
    if reading.broken and not turn.setup.latches_break:  # the stop must not wait
        return False
    if station.phase not in MAY_BE_MOVING:
        if reading.moving:  # a channel that is not cycling moves only by a pressure that it shows
            return reading.highest_kpa is not None and not reading.driven
    elif station.phase is Phase.STARTING and not (
        reading.driven or reading.broken or reading.count != station.tally.counter
    ):
        pass  # its peak is still the last step's
    elif station.has_started and (wrong := limits.wrong_load(turn, reading)):
        return wrong.kind in _MEASURED
    return reading.trouble is not None and typed(reading.trouble).kind in _MEASURED
