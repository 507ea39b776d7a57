"""Failure before fracture: a channel that drifts from its baseline, or passes a threshold, and stays there.

As with a break, the machine stops at once, and the failure is logged only if no fault of the rig shows meanwhile.
"""

from dataclasses import replace
from statistics import median

from analysis.words import amount, words
from drivers.faults import Kind, fault
from rig import events
from rig.events import Channel
from rig.files.channels import measure_of
from rig.files.criteria import Criterion
from rig.station.evidence import settle_s
from rig.station.messages import Level, Sensed
from rig.station.resting import log_outcome
from rig.station.state import Job, Phase, Trend
from rig.station.turn import Turn

_FEWEST_READINGS, _MOST_READINGS = 3, 500  # in a baseline
_READINGS_UNWATCHED = 15  # of a baseline, on a clock that leaves out polls
_LONGEST_SAMPLE_S = 1.5
_MOST_BROKEN_ROWS = 5
_CLEAR_OF_SCATTER = 3  # times the median deviation. Under that, noise alone would soon be a failure.


def sensed_running(turn: Turn, sensed: Sensed) -> None:
    trends = dict(turn.job.trends)
    for criterion, channel in turn.setup.criteria:
        trend = trends.get(criterion, Trend())
        if trend.start != turn.job.cycles_at_start:
            trend = Trend(turn.job.cycles_at_start, readings=trend.readings, observed=trend.observed)
        elif channel.name in sensed.failing:
            trend = replace(trend, cycles=None, in_a_row=0)
        for level in sensed.levels:
            if level.channel == channel.name and turn.station.phase is Phase.RUNNING:
                trend = _with_reading(turn, criterion, channel, trend, level)
        trends[criterion] = trend
    if trends != turn.job.trends:
        turn.note(job=replace(turn.job, trends=trends))


def sensed_stopping(turn: Turn, sensed: Sensed) -> None:
    station = turn.station
    if not (station.job and (met := station.job.met)) or station.is_weighing_a_break or met.channel in sensed.failing:
        return
    if turn.now - station.since >= settle_s(turn.setup.lag_s):
        conclude(turn)


def conclude(turn: Turn) -> None:
    log_outcome(turn, events.Ending("broke"), turn.station.tally.cycles)


def cycles_unwatched(job: Job, criterion: Criterion, channel: Channel, cycles: int) -> float:
    """How many may pass before its next reading, if the channel stays as it is."""
    if (to_settle := job.cycles_at_start + criterion.settle_cycles - cycles) > 0:
        return to_settle
    if criterion.is_drift and (channel.name, criterion.of) not in job.baselines:
        return criterion.baseline_cycles / _READINGS_UNWATCHED
    trend = job.trends.get(criterion, Trend())
    return 0 if trend.despite_failures or trend.cycles is None else float("inf")


def _with_reading(turn: Turn, criterion: Criterion, channel: Channel, trend: Trend, level: Level) -> Trend:
    job, on_a_plc = turn.job, turn.setup.stops_at_preset
    if level.cycles <= job.cycles_at_start + criterion.settle_cycles or (
        level.valley is None and criterion.of != "peak"
    ):
        return trend
    value = measure_of(criterion.of, level.peak, level.valley or 0)
    # On a PLC, the first reading of each cycle finds it at about the same point of the cycle.
    has_moved = level.cycles != trend.cycles
    baseline = job.baselines.get((channel.name, criterion.of))
    if criterion.is_drift:
        if baseline is None:
            return _towards_a_baseline(turn, criterion, channel, trend, level.cycles, value) if has_moved else trend
        if (on_a_plc and not has_moved) or not _stands_clear(criterion, baseline):
            return replace(trend, cycles=level.cycles)
    if not criterion.is_met_by(value, baseline.value if baseline else 0):
        return Trend(trend.start, level.cycles)
    if not (has_moved or on_a_plc):  # the shaft was not seen to turn
        return trend
    if not trend.in_a_row:
        trend = replace(trend, first=level.cycles, first_at=turn.now, only_value=value)
    trend = replace(
        trend,
        cycles=level.cycles,
        in_a_row=trend.in_a_row + 1,
        only_value=value if value == trend.only_value else None,
        despite_failures=trend.despite_failures + 1,
    )
    if _has_lasted(criterion, trend, turn.now - trend.first_at):
        read = amount(f"{value:.5g}", channel.unit)
        reading = (
            words("it read {amount} against {baseline:.5g}", amount=read, baseline=baseline.value)
            if baseline and criterion.is_drift
            else words("it read {amount}", amount=read)
        )
        steps = tuple(step for step in job.steps_at(trend.first, job.inhibited) if step.cycles or step.uncounted)
        turn.log(events.CriterionMet(channel.name, criterion.in_words(channel.unit), reading, steps))
        turn.stop(words("a failure criterion is met"))
    elif trend.despite_failures - trend.in_a_row > _MOST_BROKEN_ROWS * criterion.for_readings:
        what = words(
            "its reads keep failing, and the others show that {criterion}", criterion=criterion.in_words(channel.unit)
        )
        turn.fault(fault(Kind.CHANNEL_LOST, name=channel.name, what=what))
    return trend


def _has_lasted(criterion: Criterion, trend: Trend, seconds: float) -> bool:
    """A slow transmitter gives one wild sample to several polls."""
    may_be_one_sample = criterion.for_readings > 1 and trend.only_value is not None and seconds < _LONGEST_SAMPLE_S
    return trend.in_a_row >= criterion.for_readings and seconds >= criterion.for_s and not may_be_one_sample


def _towards_a_baseline(
    turn: Turn, criterion: Criterion, channel: Channel, trend: Trend, cycles: int, value: float
) -> Trend:
    observed = trend.observed + (0 if trend.cycles is None else cycles - trend.cycles)
    has_room = len(trend.readings) <= max(_MOST_READINGS * observed / criterion.baseline_cycles, _FEWEST_READINGS)
    readings = (*trend.readings, value) if has_room else trend.readings
    if observed < criterion.baseline_cycles or len(readings) < _FEWEST_READINGS:
        return Trend(trend.start, cycles, readings=readings, observed=observed)
    middle = median(readings)
    scatter = median(abs(each - middle) for each in readings)
    turn.log(baseline := events.BaselineSet(channel.name, criterion.of, middle, scatter, channel.unit, cycles))
    for other, its_channel in turn.setup.criteria:
        if other.is_drift and (its_channel, other.of) == (channel, criterion.of) and not _stands_clear(other, baseline):
            warning = words(
                "in this step no failure is found when {criterion}: the baseline is {baseline:.5g}, and its own "
                "readings scatter by {scatter:.2g}. Check the sensor, or amend the criterion",
                criterion=other.in_words(channel.unit),
                baseline=middle,
                scatter=scatter,
            )
            turn.log(events.LimitPassed(warning, "warn"))
    return Trend(trend.start, cycles)


def _stands_clear(criterion: Criterion, baseline: events.BaselineSet) -> bool:
    return criterion.margin(baseline.value) > _CLEAR_OF_SCATTER * baseline.scatter
