"""A station's state, which is what its events add up to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum

from drivers.faults import Fault, Kind
from rig import events
from rig.events import Ending, Event, Progress, Prompted, Specimen, Step, StepRun
from rig.files.criteria import Criterion
from rig.files.limits import Limit
from rig.station.evidence import Evidence
from rig.station.tally import Doubt, Tally

TURNS_BY_HAND = 50  # between two starts, as in changing weights; more is a machine that ran
BREAK_IN_DOUBT = "it shows a break, but "  # how its words begin; has_break_in_doubt goes by the kind


class Phase(StrEnum):
    IDLE = "idle"
    WAITING = "waiting"  # for a person
    PAUSED = "paused"  # for its cabinet
    HELD = "held"
    FAULT = "fault"
    PREPARING = "preparing"  # the machine is being set, at rest
    STARTING = "starting"
    RUNNING = "running"
    STOPPING = "stopping"
    RECONCILING = "reconciling"  # it was running when the last controller went away


AT_REST = frozenset({Phase.IDLE, Phase.WAITING, Phase.PAUSED, Phase.HELD, Phase.FAULT})
MAY_BE_MOVING = frozenset({Phase.STARTING, Phase.RUNNING, Phase.STOPPING, Phase.RECONCILING})


@dataclass(frozen=True, slots=True)
class Trend:
    """A criterion's readings since the start at so many cycles. It is not in the events."""

    start: int = -1
    cycles: int | None = None  # at the latest
    in_a_row: int = 0  # that meet it
    first: int = 0  # the cycles at the first of those
    readings: tuple[float, ...] = ()  # towards a baseline
    observed: int = 0  # the cycles that those span
    first_at: float = 0.0  # the time of the first in the row
    only_value: float | None = None  # of the row, while all its readings are the same
    despite_failures: int = 0  # readings that have met it since one did not, whatever failed reads came between


@dataclass(frozen=True, slots=True)
class Job:
    """A specimen's progress on its station."""

    specimen: Specimen
    mounted: bool = False
    counted: bool = False  # the counter has been read for it, so a change from then on is its cycles
    started: bool = False
    diameter_mm: float | None = None
    past_steps: tuple[StepRun, ...] = ()
    stress: float | None = None  # really applied in the present step
    step_from: int = 0  # the cycles on the specimen when that step began
    uncounted: int = 0
    turns_at_rest: int = 0  # since the last start
    ending: Ending | None = None
    cycles_at_start: int = 0  # the last start
    inhibited: int = 0  # run while a tripped switch held the counter; `uncounted`, if the specimen proves whole
    earlier: Progress | None = None  # before this mounting
    measured: bool = False  # a person has said which specimen it is, before mounting it
    # Of the present step. A baseline goes by its channel, and by what it is of.
    baselines: Mapping[tuple[str, str], events.BaselineSet] = field(default_factory=dict, hash=False)
    trends: Mapping[Criterion, Trend] = field(default_factory=dict, hash=False)
    met: events.CriterionMet | None = None

    @property
    def steps_begun(self) -> int:
        return (self.earlier.steps_done if self.earlier else 0) + len(self.past_steps) + (self.stress is not None)

    @property
    def step_end(self) -> int:
        """The cycles on the specimen at which the present step is done."""
        if self.stress is None:
            return 0
        run_before = self.earlier.into_step if self.earlier and not self.past_steps else 0
        return self.step_from - run_before + self.specimen.steps[self.steps_begun - 1].cycles

    @property
    def next_step(self) -> Step | None:
        return self.specimen.steps[self.steps_begun] if self.steps_begun < len(self.specimen.steps) else None

    def steps_at(self, cycles: int, uncounted: int = 0) -> tuple[StepRun, ...]:
        """Its whole life. A step that was interrupted is one, if it went on at the same stress."""
        here = self.since_mounting(cycles, uncounted)
        if not (self.earlier and (before := self.earlier.runs)):
            return here
        if not (here and self.earlier.into_step and before[-1].stress == here[0].stress):
            return before + here
        whole = StepRun(here[0].stress, before[-1].cycles + here[0].cycles, before[-1].uncounted + here[0].uncounted)
        return (*before[:-1], whole, *here[1:])

    def since_mounting(self, cycles: int, uncounted: int = 0) -> tuple[StepRun, ...]:
        if self.stress is None:
            return ()
        return (*self.past_steps, StepRun(self.stress, cycles - self.step_from, self.uncounted + uncounted))

    def progress_at(self, cycles: int) -> Progress:
        """How far the specimen has come, assuming that it has not broken."""
        if self.stress is None:
            return self.earlier or Progress(())
        runs = tuple(run for run in self.steps_at(cycles, self.inhibited) if run.cycles or run.uncounted)
        if (to_go := self.step_end - cycles) <= 0:
            return Progress(runs, self.steps_begun, 0, self.diameter_mm)
        step = self.steps_begun - 1
        return Progress(runs, step, self.specimen.steps[step].cycles - to_go, self.diameter_mm)

    def steps_kept(self, planned: tuple[Step, ...], cycles: int) -> tuple[Step, ...]:
        """The planned steps, but its own where they differ from what it has run. The present one may change length."""
        so_far = self.progress_at(cycles)
        kept = self.specimen.steps[: so_far.steps_done]
        if so_far.into_step or self.steps_begun > so_far.steps_done:
            present, asked = self.specimen.steps[len(kept)], planned[len(kept) : len(kept) + 1]
            kept += asked if asked and asked[0].stress == present.stress else (present,)
        return kept + planned[len(kept) :]

    def remeasured(self, diameter_mm: float) -> "Job":
        was_mm = self.diameter_mm or diameter_mm
        earlier = self.earlier and replace(self.earlier, runs=rescaled(self.earlier.runs, was_mm, diameter_mm))
        here = rescaled(self.since_mounting(self.step_from), was_mm, diameter_mm)
        stress = here[-1].stress if here else None  # a history leaves out the steps of a specimen that has come off
        return replace(self, diameter_mm=diameter_mm, earlier=earlier, past_steps=here[:-1], stress=stress)


def rescaled_stress(stress: float, was_mm: float, diameter_mm: float) -> float:
    """The bending stress that the same load gives on another diameter."""
    return float(f"{stress * (was_mm / diameter_mm) ** 3:.6g}")


def rescaled(runs: tuple[StepRun, ...], was_mm: float, diameter_mm: float) -> tuple[StepRun, ...]:
    """The loads were what they were, so another diameter means other stresses."""
    return tuple(replace(run, stress=rescaled_stress(run.stress, was_mm, diameter_mm)) for run in runs)


def listed_otherwise(listed: events.ListedSpecimen | None, mounted_mm: float | None) -> str | None:
    """Of a specimen that is to take a label from the list. Its stresses depend on which diameter is right."""
    if not (listed and listed.diameter_mm and mounted_mm) or listed.diameter_mm == mounted_mm:
        return None
    return (
        f"the list gives {listed.label} {listed.diameter_mm:g} mm, and it was mounted as {mounted_mm:g} mm. "
        "Give the right one with --diameter too."
    )


@dataclass(frozen=True, slots=True)
class Lag:
    """A sign that the counter is missing cycles. It may yet pass; if the machine stops first, it is believed."""

    since: float
    sign: str


@dataclass(frozen=True)
class Pace:
    """The drive's last word on its speed, and the turns that its speeds add up to."""

    heard_at: float
    turns_per_s: float
    window_from: float
    cycles_then: int | None
    in_window: float = 0.0
    since_count_moved: float = 0.0


@dataclass(frozen=True, slots=True)
class Cycles:
    """What has been seen of a PLC's cycles since one reading."""

    asked_at: float
    answered_at: float
    cycles_then: int
    lowest_kpa: float | None = None
    longest_gap_s: float = 0.0  # between readings


@dataclass(frozen=True, slots=True)
class Breach:
    """A value past its limit, first and last seen so. It has `words` once it has lasted long enough to act on."""

    since: float
    last: float
    words: str | None = None


@dataclass(frozen=True)
class Station:
    phase: Phase = Phase.IDLE
    job: Job | None = None
    tally: Tally = Tally()  # noqa: RUF009 - frozen
    prompt: Prompted | None = None
    hold: str | None = None
    fault: Fault | None = None
    fault_was_silence: bool = False
    pause: str | None = None  # why it was last paused
    # Permission to clear the machine's latched faults: a person has acted since the last start, hold or fault.
    has_leave: bool = False
    claims_cabinet: bool = False
    watchdog_s: float = 0.0  # at the last start
    given_up: bool = False  # its campaign gives the station back once it is empty
    door_may_be_open: bool = False  # of its cabinet, which is why it was last held
    came_off: events.Outcome | events.SetAside | None = None  # its last specimen, until it is given the next
    # The rest is known only to the running controller, and is not in the events.
    since: float = 0.0  # when the last setting, start or stop was due
    stop_sent: bool = True  # no stop is owed
    rest_asked: bool = False  # a stop was ordered whatever the phase says, and is not yet read back
    was_read: bool = False
    trouble_shown: bool = False  # by the last reading before it was set to start
    overdue: bool = False  # it is still moving, long after a stop
    let_go_at: float = -math.inf  # when its drive was first read as not turning, in a stop; infinite until then
    starts_sent: int = 0
    start_unanswered_at: float | None = None
    break_doubt: Fault | None = None  # why a break shown now may not be the specimen's
    evidence: Evidence | None = None
    wild_readings: int = 0  # in a row, up to two
    first_wild_at: float = 0.0
    cleared_at: float = -math.inf  # when its counter was last cleared while it ran
    cycles_seen: Cycles | None = None
    period_warning: str | None = None
    lag: Lag | None = None
    breaches: Mapping[Limit, Breach] = field(default_factory=dict)
    pace: Pace | None = None
    turning_since: float | None = None  # at rest, with no specimen loaded
    failed_polls: int = 0
    silent_since: float = 0.0
    unreachable: bool = False
    kept_from: int | None = None  # the campaign that gave it up, while no other has had it

    @property
    def is_at_rest(self) -> bool:
        """Known to be at rest, which the phase alone does not show."""
        return self.phase in AT_REST and not (self.unreachable or self.rest_asked)

    @property
    def has_specimen_mounted(self) -> bool:
        return self.job is not None and self.job.mounted

    @property
    def needs_no_person(self) -> bool:
        """It has a specimen mounted, and is running or may start with nobody's say."""
        awaits_a_person = self.phase in (Phase.WAITING, Phase.HELD, Phase.FAULT)
        return self.has_specimen_mounted and not awaits_a_person

    @property
    def stress_in_cabinet(self) -> float | None:
        """The stress that its specimen has, or is being mounted for."""
        job = self.job
        if job is None or not (job.mounted or self.phase is Phase.WAITING or self.claims_cabinet):
            return None
        return job.stress or (job.next_step.stress if job.next_step else None)

    @property
    def is_counting(self) -> bool:
        """From its mounting on, every cycle is the specimen's."""
        return self.job is not None and self.job.stress is not None and self.job.counted

    @property
    def has_started(self) -> bool:
        return self.job is not None and self.job.started

    @property
    def has_break_in_doubt(self) -> bool:
        """It waits for its signs to settle, or for a person."""
        return self.is_weighing_a_break or (self.fault is not None and self.fault.kind is Kind.BREAK_IN_DOUBT)

    @property
    def is_weighing_a_break(self) -> bool:
        return self.evidence is not None and not (self.evidence.is_settled or self.unreachable)

    @property
    def has_met(self) -> bool:
        """Its specimen has met a failure criterion, and it waits in case a fault of the rig explains that."""
        return self.job is not None and self.job.met is not None

    @property
    def did_not_stop(self) -> bool:
        return self.fault is not None and self.fault.kind is Kind.DID_NOT_STOP

    @property
    def cause(self) -> str | None:
        """Of its fault or its hold, as a person is shown it."""
        if self.fault and self.fault_was_silence and self.was_read and not self.unreachable:
            return f"it answers again. The fault was: {self.fault}"
        return self.fault or self.hold

    @property
    def state(self) -> str:
        """The word that people and scripts see."""
        if self.fault:
            return Phase.FAULT
        return Phase.STARTING if self.phase in (Phase.PREPARING, Phase.RECONCILING) else self.phase


def apply(station: Station, event: Event) -> Station:
    job, tally = station.job, station.tally
    match event:
        case events.Assigned(specimen, earlier):
            job = Job(specimen, earlier=earlier, diameter_mm=earlier.diameter_mm if earlier else None)
            return replace(station, job=job, tally=replace(tally, cycles=job.progress_at(0).cycles), came_off=None)
        case events.Replanned(specimen) if job:
            return replace(station, job=replace(job, specimen=specimen))
        case events.Measured(label, diameter_mm) if job:
            job = replace(job, specimen=replace(job.specimen, label=label), diameter_mm=diameter_mm, measured=True)
            return replace(station, job=job)
        case events.Reidentified(label=label, diameter_mm=diameter_mm) if job:
            job = replace(job, specimen=replace(job.specimen, label=label))
            return replace(station, job=job.remeasured(diameter_mm) if diameter_mm else job)
        case events.GivenUp():
            return replace(station, given_up=True, came_off=None)
        case events.Lent() | events.Returned():
            return Station()
        case events.Withdrawn():
            return _emptied(station)
        case events.Prompted(needs_confirming=False):
            return replace(station, prompt=event)
        case events.Prompted():
            return replace(station, phase=Phase.WAITING, prompt=event, claims_cabinet=event.job == "mount")
        case events.CabinetAsked():
            return replace(station, claims_cabinet=True)
        case events.Paused(reason, gives_way):
            station = replace(station, claims_cabinet=False) if gives_way else station
            return replace(station, phase=Phase.PAUSED, prompt=None, pause=reason)
        case events.Mounted(label, diameter_mm, _, counter) if job:
            job = replace(job, specimen=replace(job.specimen, label=label), mounted=True, diameter_mm=diameter_mm)
            job = replace(job, counted=counter is not None)
            tally = tally if counter is None else replace(tally, counter=counter)
            return replace(station, job=job, tally=tally, has_leave=True, claims_cabinet=False)
        case events.StepBegun(stress=stress, at_cycles=cycles) if job:
            job = replace(job, past_steps=job.since_mounting(cycles), stress=stress, step_from=cycles, uncounted=0)
            job = replace(job, baselines={}, trends={})
            may_clear_faults = station.has_leave or event.by is not None
            return replace(station, phase=Phase.PREPARING, job=job, prompt=None, has_leave=may_clear_faults)
        case events.Starting(cycles, counter, watchdog_s) if job:
            job = replace(job, counted=True, started=True, turns_at_rest=0, cycles_at_start=cycles)
            tally = replace(tally, cycles=cycles, counter=counter)
            return replace(station, phase=Phase.STARTING, job=job, tally=tally, has_leave=False, watchdog_s=watchdog_s)
        case events.Running():
            return replace(station, phase=Phase.RUNNING, prompt=None)
        case events.Turned(cycles, counter, turns) if job:
            job = replace(job, counted=True, turns_at_rest=job.turns_at_rest + turns)
            return replace(station, job=job, tally=replace(tally, cycles=cycles, counter=counter))
        case events.Stopping(cycles=cycles, counter=counter):
            tally = replace(tally, cycles=cycles, counter=counter)
            return replace(station, phase=Phase.STOPPING, tally=tally, prompt=None)
        case events.CountDoubted(cycles, counter, stalled, unwitnessed):
            doubt: Doubt = "stalled" if stalled else "unwitnessed" if unwitnessed else "jumped"
            tally = replace(tally, cycles=cycles, counter=counter, doubt=doubt)
            return replace(station, tally=tally)
        case events.Stopped(cycles, counter, uncounted) | events.CountBridged(cycles, counter, uncounted):
            job = job and replace(job, uncounted=job.uncounted + uncounted)
            station = replace(station, job=job, tally=replace(tally, cycles=cycles, counter=counter, doubt=None))
            if isinstance(event, events.CountBridged):
                return station
            job = job and replace(job, inhibited=job.inhibited + event.inhibited)
            return _at_rest(replace(station, job=job, prompt=None, evidence=None))
        case events.Held(reason):
            return _interrupted(replace(station, hold=reason, door_may_be_open=event.door_may_be_open))
        case events.Faulted(cause, silence, kind, values):
            fault = Fault(cause, Kind(kind) if kind in {*Kind} else Kind.OTHER, values)
            if job and job.ending and job.ending.reason != "broke" and fault.kind is Kind.BREAK_IN_DOUBT:
                job = replace(job, ending=None)  # it was asked for without knowing of the break
            job = job and replace(job, met=None)  # the fault may be what the channel showed
            return _interrupted(replace(station, job=job, fault=fault, fault_was_silence=silence))
        case events.Resumed():
            job = job and replace(job, uncounted=job.uncounted + job.inhibited, inhibited=0)
            station = replace(station, given_up=station.given_up and not (job and not job.ending))
            station = station if station.hold or station.fault else replace(station, kept_from=None)
            return _at_rest(replace(station, job=job, hold=None, fault=None, has_leave=True))
        case events.BaselineSet(channel, of) if job:
            return replace(station, job=replace(job, baselines={**job.baselines, (channel, of): event}))
        case events.CriterionMet() if job:
            return replace(station, job=replace(job, met=event))
        case events.Ending() if job:
            return replace(station, job=replace(job, ending=event))
        case events.Outcome() | events.SetAside():
            station = replace(station, came_off=event)
            # Whoever takes a specimen off has dealt with the hold or the fault. Nothing starts without a new confirm.
            return _emptied(replace(station, hold=None, fault=None) if event.by else station)
    return station


def _emptied(station: Station) -> Station:
    station = replace(station, job=None, prompt=None, claims_cabinet=False)
    return station if station.phase in MAY_BE_MOVING else _at_rest(station)


def _interrupted(station: Station) -> Station:
    station = replace(station, prompt=None, has_leave=False, claims_cabinet=False)
    return station if station.phase in MAY_BE_MOVING else _at_rest(station)


def _at_rest(station: Station) -> Station:
    return replace(station, phase=Phase.FAULT if station.fault else Phase.HELD if station.hold else Phase.IDLE)
