"""What each specimen went through: when, on which machine, and under which loads."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from rig import events
from rig.events import StepRun
from rig.files.bench import recorded_bench
from rig.files.campaign import Campaign, SpecimenTable
from rig.files.channels import FORCE, PRESSURE, find_channel
from rig.files.instruments import NEWTONS_IN
from rig.files.toml import validate
from rig.kinds.known import BenchStation
from rig.kinds.uncertainty import Applied, Source
from rig.station.loading import loading_of
from rig.views.lives import RecordedLives
from rig.views.measurements import Measurements

_TOLERANCE = "diameter_tolerance_mm"


@dataclass(frozen=True)
class LoadRun:
    """A stretch at one stress. `measured` is the median of a load sensor's readings, as a stress."""

    step: int
    asked: float | None
    run: StepRun
    mass_kg: float | None
    measured: float | None
    sources: list[Source]  # of its uncertainty


@dataclass
class History:
    """One test of a specimen. A retest is another."""

    number: int
    label: str = ""
    is_retest: bool = False
    machines: list[BenchStation] = field(default_factory=list)
    operators: list[str] = field(default_factory=list)
    began_at: float | None = None
    ended_at: float | None = None
    diameter_mm: float | None = None
    is_measured: bool = False
    steps: tuple[StepRun, ...] = ()  # its whole life, with any earlier test
    loads: list[LoadRun] = field(default_factory=list)
    begun: list[tuple[events.StepBegun, BenchStation]] = field(default_factory=list)


def histories_of(
    recorded: RecordedLives, campaign: Campaign, found: Measurements, uncertainty: Mapping[str, float]
) -> list[History]:
    """Of every specimen that was mounted, the invalid ones too. A retest comes after the test that it follows."""
    record, histories = recorded.record, _gathered(recorded, uncertainty)
    on_test = {each.planned.number: each.life for each in recorded.specimens if each.outcome is None}
    nominal_mm, tolerance = campaign.specimen.diameter_mm, campaign.specimen.diameter_tolerance_mm
    if _TOLERANCE in uncertainty:
        tolerance = validate(
            SpecimenTable, {_TOLERANCE: uncertainty[_TOLERANCE]}, "--uncertainty"
        ).diameter_tolerance_mm
    sensor = _LoadSensor(found, campaign)
    for number, each in histories.items():
        first = histories[record.first_number(number)]
        each.is_retest = first is not each
        if number in record.outcomes:
            each.label, each.steps = record.result(number).label, record.result(number).steps
        elif life := on_test.get(number):
            each.steps = tuple(StepRun(step.stress or 0, campaign.meter.count(step.life)) for step in life.steps)
        mount = record.mounts.get(each.label)
        each.diameter_mm = mount.diameter_mm if mount else None
        each.is_measured = first.is_measured or each.diameter_mm not in (None, nominal_mm)
        each.loads = _loads(each, recorded, campaign, sensor, tolerance)
    return sorted(histories.values(), key=lambda each: (record.first_number(each.number), each.number))


def _gathered(recorded: RecordedLives, uncertainty: Mapping[str, float]) -> dict[int, History]:
    numbers, histories = dict[str | None, int](), dict[int, History]()
    benches = dict[str, str]()  # the text that last described each station
    given = {key: value for key, value in uncertainty.items() if key != _TOLERANCE}

    @cache
    def stations_in(text: str) -> dict[str, BenchStation]:
        return recorded_bench(text, recorded.campaign.name).bench.stations

    @cache
    def machine(text: str, name: str) -> BenchStation:
        """With the uncertainties that are stated only now."""
        station = stations_in(text)[name]
        table = validate(type(station.uncertainty), station.uncertainty.model_dump() | given, "--uncertainty")
        return station.model_copy(update={"uncertainty": table})

    for entry in recorded.entries:
        match event := entry.event:
            case events.ControllerStarted(bench_text=text) | events.BenchChanged(bench_text=text):
                benches |= dict.fromkeys(stations_in(text), text)
            case events.Assigned(specimen):
                numbers[entry.station] = specimen.number
            case events.Mounted():
                its = histories.setdefault(numbers[entry.station], History(numbers[entry.station], began_at=entry.at))
                its.label, its.is_measured = event.label, its.is_measured or event.measured
                its.machines.append(machine(benches[str(entry.station)], str(entry.station)))
                its.operators.append(event.by)
            case events.StepBegun():
                its = histories[numbers[entry.station]]
                its.begun.append((event, its.machines[-1]))
                its.operators += [event.by] if event.by else []
            case events.Reidentified(number) | events.Corrected(number) if number in histories:
                histories[number].label = event.label
                histories[number].is_measured |= bool(event.diameter_mm)
            case events.Outcome(number) if number in histories:
                histories[number].ended_at = entry.at
    return histories


class _LoadSensor:
    """The channel that reads the load itself, if the campaign has one."""

    def __init__(self, found: Measurements, campaign: Campaign) -> None:
        channels, self._found = found.channels(), found
        sizes = {FORCE.name: NEWTONS_IN, PRESSURE.name: {PRESSURE.unit: 1.0}}
        name = campaign.kind.load_channel
        self._channel = find_channel(channels, name) if name else None
        self._size = sizes[name].get(self._channel.unit) if self._channel else None

    def medians(self, number: int, spans: list[tuple[int, int]]) -> list[float | None]:
        """In newtons or kilopascals, within each span of cycles. A reading at either end may be of the next load."""
        if not (self._channel and self._size and spans):
            return [None] * len(spans)
        cycles, values = self._found.trend(self._found.tests[number], self._channel)
        cycles, values = cycles[~np.isnan(values)], values[~np.isnan(values)]
        within = (values[slice(*np.searchsorted(cycles, [first + 1, last]))] for first, last in spans)
        return [self._size * float(np.median(each)) if len(each) else None for each in within]


def _loads(
    history: History, recorded: RecordedLives, campaign: Campaign, sensor: _LoadSensor, tolerance_mm: float | None
) -> list[LoadRun]:
    """A correction may change a run's cycles or its stress, so each is placed by where it began as first logged."""
    if not history.begun:
        return []
    outcome, planned = recorded.record.outcomes.get(history.number), recorded.record.specimens[history.number].steps
    runs = [each for each in history.steps if each.cycles or each.uncounted]
    logged = [each.cycles for each in (outcome.steps if outcome else runs) if each.cycles or each.uncounted] or [0]
    starts, begun_at = np.cumsum([0, *logged]).tolist(), [begun.at_cycles for begun, _ in history.begun]
    own = [(run, starts[at], starts[at + 1]) for at, run in enumerate(runs[: len(logged)]) if starts[at] >= begun_at[0]]
    loads = []
    for (run, start, _), load in zip(own, sensor.medians(history.number, [each[1:] for each in own]), strict=True):
        begun, machine = history.begun[bisect_right(begun_at, start) - 1]
        per_stress = loading_of(campaign, machine).machine_load(1, history.diameter_mm)
        applied = Applied(
            per_stress * run.stress, begun.mass_kg, history.diameter_mm, history.is_measured, tolerance_mm
        )
        asked = planned[begun.step - 1].stress if begun.step <= len(planned) else None
        sources = machine.uncertainty.sources(machine, applied)
        loads.append(LoadRun(begun.step, asked, run, begun.mass_kg, load and load / per_stress, sources))
    return loads
