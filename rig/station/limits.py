"""The bench's limits on any channel, and the check that the load is the step's."""

from dataclasses import replace

from drivers.faults import Fault, Kind, fault
from drivers.machine import Reading
from rig import events
from rig.files.channels import BUILT_IN, PRESSURE, TEMPERATURE
from rig.files.limits import Limit
from rig.kinds.loading import LOAD_TOLERANCE as LOAD_TOLERANCE
from rig.kinds.loading import RESOLUTION
from rig.station.state import Breach
from rig.station.turn import Turn

LOWER_LIMITS_AFTER_S = 30.0  # from a start, so that the motor can come up to speed
# A value must be back within a limit or a band for this long, so that one hovering at the edge does not fill the log.
WARN_AGAIN_AFTER_S = 60.0


def wrong_load(turn: Turn, reading: Reading) -> Fault | None:
    """If the specimen is not getting the stress that it is credited with."""
    if reading.set_load is None and reading.highest_kpa is None:
        return None
    job, loading = turn.job, turn.setup.loading
    assert job.stress
    load = loading.machine_load(job.stress, job.diameter_mm)
    allowed = loading.allowed_error(load)
    if reading.set_load is not None and abs(reading.set_load - load) > allowed:
        set_to = loading.spell(job.stress * reading.set_load / load)
        return fault(Kind.WRONG_SETPOINT, set_to=set_to, step=loading.spell(job.stress))
    if (highest := reading.highest_kpa) is None:
        return None
    reached = job.stress * highest / load
    if highest > load + allowed:
        return fault(Kind.OVER_PRESSURE, reached=loading.spell(reached), step=loading.spell(job.stress))
    # A step at the machine's very limit gets a little room for its sensor.
    why = loading.past_limit(reached, None) if highest > 1.01 * load + RESOLUTION else None
    return fault(Kind.PAST_MAX_PRESSURE, what=why) if why else None


def watch_limits(turn: Turn, reading: Reading) -> None:
    at_speed = reading.driven and not reading.broken and turn.now - turn.station.since >= LOWER_LIMITS_AFTER_S
    breaches = {}
    for limit in turn.setup.limits:
        breach = turn.station.breaches.get(limit)
        if breach and _values(turn, limit, reading) is None:  # no news is not good news
            breaches[limit] = breach
            continue
        words = _passed(turn, limit, reading, lower_too=at_speed)
        if words:
            breach = replace(breach or Breach(turn.now, turn.now), last=turn.now)
            if not breach.words and turn.now - breach.since >= limit.for_s:
                breach = replace(breach, words=words)
                _act(turn, limit, words)
        if breach and (words or (breach.words and turn.now - breach.last < WARN_AGAIN_AFTER_S)):
            breaches[limit] = breach
    if breaches or turn.station.breaches:
        turn.note(breaches=breaches)


def too_hot_to_start(turn: Turn, reading: Reading) -> bool:
    """Holds the station if so."""
    for limit in turn.setup.limits:
        is_on_heat = limit.on == "temperature_c" or turn.setup.limited.get(limit.on, PRESSURE).unit == TEMPERATURE.unit
        if is_on_heat and limit.action != "warn" and (words := _passed(turn, limit, reading)):
            _act(turn, limit, words)
            return True
    return False


def _values(turn: Turn, limit: Limit, reading: Reading) -> tuple[float, ...] | None:
    channel = turn.setup.limited.get(limit.on)
    if channel and reading.channels and channel.name in reading.channels:
        return reading.channels[channel.name]
    field = channel.column if channel else limit.on
    value = reading.highest_kpa if field == PRESSURE.column else getattr(reading, field) if field in BUILT_IN else None
    return None if value is None else (value,)


def _passed(turn: Turn, limit: Limit, reading: Reading, *, lower_too: bool = False) -> str | None:
    channel = turn.setup.limited.get(limit.on)
    words = (limit.passed_by(each, lower_too=lower_too, of=channel) for each in _values(turn, limit, reading) or ())
    return next(filter(None, words), None)


def _act(turn: Turn, limit: Limit, words: str) -> None:
    turn.log(events.LimitPassed(words, limit.action))
    if limit.action != "warn":
        turn.hold(words)
