"""What the journal records. These names and fields are a stored format: add to them, and never change them."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from analysis.planning.risks import Risks
from analysis.words import words
from drivers.faults import Kind, Value
from rig.meter import CYCLES, Meter
from rig.terms import term_in_words

Reason = Literal["broke", "run-out", "removed", "campaign ended"]
LimitAction = Literal["warn", "hold", "stop-bench"]

CALIBRATION_WARNING_DAYS = 30

_IN_A_COLUMN = str.maketrans({"°": "", "\u00b5": "u", "\u03bc": "u", "%": "percent", "²": "2", "³": "3"})


@dataclass(frozen=True, slots=True)
class Step:
    stress: float
    cycles: int


@dataclass(frozen=True, slots=True)
class Specimen:
    """A specimen in the queue, with the steps planned for it."""

    number: int
    label: str
    steps: tuple[Step, ...]
    survives_as: Reason = "run-out"
    cut_short: bool = False  # replayed from one that was, so surviving its steps says less than was planned
    on_staircase: bool = False  # its stress is set as it is given out, and is until then the highest it may get
    station: str | None = None  # on whose staircase it was set
    to_be_chosen: bool = False  # the engineer sets its stress, which is until then the highest it may get
    retest_of: int | None = None  # the specimen that this is a further test of
    meter: Meter = CYCLES  # what its steps' cycles are counts of


@dataclass(frozen=True, slots=True)
class ListedSpecimen:
    """A row of the lab's specimen list. `fields` are its own columns, each a header and a text."""

    label: str
    diameter_mm: float | None = None
    fields: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, slots=True)
class StepRun:
    """The cycles really run at one stress. Up to `uncounted` more may have been run while the counter was at fault."""

    stress: float
    cycles: int
    uncounted: int = 0


@dataclass(frozen=True, slots=True)
class Progress:
    """What a specimen has been through, when it comes off a machine whole."""

    runs: tuple[StepRun, ...]
    steps_done: int = 0  # of those planned for it
    into_step: int = 0  # the cycles run of the next
    diameter_mm: float | None = None

    @property
    def cycles(self) -> int:
        return sum(run.cycles for run in self.runs)


@dataclass(frozen=True, slots=True)
class LowerBound:
    """At this confidence, at least that share of the lot survives that life."""

    life: float
    reliability: float
    confidence: float
    stress: float | None = None  # the plan's reference


@dataclass(frozen=True, slots=True)
class Channel:
    """Something that a station measures."""

    name: str
    unit: str
    each_cycle: bool = False  # it has a peak and a valley for each

    @property
    def column(self) -> str:
        return re.sub(r"\W+", "_", f"{self.name} {self.unit.translate(_IN_A_COLUMN).lower()}").strip("_")


@dataclass(frozen=True, slots=True)
class Calibration:
    """It holds to the end of its `due` day, by UTC."""

    of: str  # the machine, one of its devices, or a channel
    due: date
    serial: str = ""
    certificate: str = ""
    uncertainty: str = ""

    def days_left(self, at: float) -> int:
        return (self.due - date(1970, 1, 1)).days - int(at // 86_400)

    def has_run_out(self, at: float) -> bool:
        return self.days_left(at) < 0

    def warning(self, at: float, within_days: int = CALIBRATION_WARNING_DAYS) -> str | None:
        if self.has_run_out(at):
            return words(
                "the calibration of its {part} ran out on {due}, and results since then are marked",
                part=term_in_words(self.of),
                due=self.due,
            )
        return (
            words("the calibration of its {part} runs out on {due}", part=term_in_words(self.of), due=self.due)
            if self.days_left(at) <= within_days
            else None
        )


@dataclass(frozen=True)
class Event:
    pass


@dataclass(frozen=True)
class Assigned(Event):
    specimen: Specimen
    earlier: Progress | None = None  # if it has been on a machine before


@dataclass(frozen=True)
class Replanned(Event):
    """The station's specimen, as an amendment or the list now has it. What it has run is as it was."""

    specimen: Specimen


@dataclass(frozen=True)
class Measured(Event):
    """Before mounting, so that the load can be worked out for it."""

    label: str
    diameter_mm: float | None
    by: str


@dataclass(frozen=True)
class Reidentified(Event):
    """A specimen on test had the wrong label, or the wrong diameter and so the wrong stresses."""

    number: int
    was: str
    label: str
    diameter_mm: float | None  # if that was wrong
    by: str
    note: str


@dataclass(frozen=True)
class GivenUp(Event):
    """The station is to go to another campaign, once it is empty."""

    by: str
    note: str = ""


@dataclass(frozen=True)
class SetAside(Event):
    """The specimen comes off whole and stays in the test, to be mounted again."""

    specimen: Specimen
    progress: Progress
    by: str
    note: str = ""

    def censored(self, reason: str) -> "Outcome":
        """If its campaign ends first."""
        return Outcome(self.specimen.number, self.specimen.label, "campaign ended", self.progress.runs, reason)


@dataclass(frozen=True)
class Withdrawn(Event):
    """The specimen was never mounted, and goes back to the queue."""

    number: int


@dataclass(frozen=True)
class Prompted(Event):
    """A job for a person. Starting or stopping a machine by hand needs no confirming, since the counter shows it."""

    job: Literal["vent", "mount", "load", "start", "stop"]
    text: str
    mass_kg: float | None = None  # to hang
    hint: str = ""  # what to do first

    @property
    def in_full(self) -> str:
        return f"{self.text} {self.hint}".strip()

    @property
    def needs_confirming(self) -> bool:
        return self.job not in ("start", "stop")


@dataclass(frozen=True)
class CabinetAsked(Event):
    by: str


@dataclass(frozen=True)
class Paused(Event):
    reason: str
    gives_way: bool = False  # it no longer asks for the cabinet


@dataclass(frozen=True)
class Mounted(Event):
    label: str
    diameter_mm: float | None
    by: str
    counter: int | None = None  # what it showed then, if it had been read
    measured: bool = False  # the diameter, which is otherwise the nominal one, or was stored before this was


@dataclass(frozen=True)
class StepBegun(Event):
    """Closes the step before, at `at_cycles` on the specimen. `by` is None where the machine sets the load."""

    step: int
    stress: float
    at_cycles: int
    mass_kg: float | None = None
    by: str | None = None


@dataclass(frozen=True)
class Starting(Event):
    """Committed before the run command is sent. `counter` is what the counter shows for the specimen's `cycles`."""

    cycles: int
    counter: int
    watchdog_s: float = 0.0  # as read back; 0 if nothing would stop the machine without us


@dataclass(frozen=True)
class Running(Event):
    adopted: bool = False


@dataclass(frozen=True)
class Stopping(Event):
    reason: str
    cycles: int
    counter: int


@dataclass(frozen=True)
class CountDoubted(Event):
    """Counting is frozen at the last believed value until the machine is at rest."""

    cycles: int
    counter: int
    stalled: bool
    unwitnessed: bool = False  # the counter may be right, but nothing bears it out


@dataclass(frozen=True)
class CountBridged(Event):
    """Counting goes on from a new value of the counter, with the machine still turning."""

    cycles: int
    counter: int
    uncounted: int


@dataclass(frozen=True)
class Turned(Event):
    """The counter changed at rest. `turns` of that were cycles; none, if it was reset."""

    cycles: int
    counter: int
    turns: int


@dataclass(frozen=True)
class LimitPassed(Event):
    words: str
    action: LimitAction


@dataclass(frozen=True)
class Stopped(Event):
    """The machine is read back at rest."""

    cycles: int
    counter: int
    uncounted: int = 0
    inhibited: int = 0  # the most that it turned with its counter inhibited: uncounted, if the specimen proves whole


@dataclass(frozen=True)
class StopUnconfirmed(Event):
    """The machine was to stop, and could not be read back at rest."""


@dataclass(frozen=True)
class Held(Event):
    reason: str
    by: str | None = None
    door_may_be_open: bool = False


@dataclass(frozen=True)
class Faulted(Event):
    """`cause` is the fault as it was worded then. `kind` is one of drivers.faults.Kind."""

    cause: str
    silence: bool = False  # a device stopped answering
    kind: str = ""
    values: dict[str, Value] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not self.kind:
            object.__setattr__(self, "kind", _kind_before_kinds_were_stored(self).value)


def _kind_before_kinds_were_stored(event: Faulted) -> Kind:
    """Those journals are written, so their wording cannot change."""
    if event.cause.startswith("it shows a break, but "):
        return Kind.BREAK_IN_DOUBT
    if event.cause.startswith("IT DID NOT STOP WHEN TOLD"):
        return Kind.DID_NOT_STOP
    return Kind.NO_ANSWER if event.silence else Kind.OTHER


@dataclass(frozen=True)
class Resumed(Event):
    by: str


@dataclass(frozen=True)
class Ending(Event):
    """The specimen's test is to end as soon as the machine is at rest."""

    reason: Reason
    note: str = ""
    by: str | None = None
    set_aside: bool = False  # so it is only interrupted


@dataclass(frozen=True)
class Outcome(Event):
    """A failure or a censoring. A specimen censored before its first cycle has no steps."""

    number: int
    label: str
    reason: Reason
    steps: tuple[StepRun, ...]
    note: str = ""
    by: str | None = None
    criterion: str = ""  # that ended it, if one did

    @property
    def failed(self) -> bool:
        return self.reason == "broke"


@dataclass(frozen=True)
class Corrected(Event):
    """A person's word on an outcome, which stays in the record. It replaces any earlier correction."""

    number: int
    label: str
    status: Literal["failed", "censored", "invalid"]
    steps: tuple[StepRun, ...]
    by: str
    note: str
    was: str | None = None  # its label, if that was wrong
    diameter_mm: float | None = None  # if that was wrong

    @property
    def is_only_of_its_label(self) -> bool:
        return self.was is not None and self.diameter_mm is None

    @property
    def failed(self) -> bool:
        return self.status == "failed"


@dataclass(frozen=True)
class Forced(Event):
    """A person overruled rig's doubt about a specimen. `given` is their value, and `expected` the one rig had."""

    what: Literal["label", "diameter", "stress", "life", "verdict", "at rest"]
    label: str
    by: str
    given: float | None = None
    expected: float | None = None


@dataclass(frozen=True)
class Noted(Event):
    text: str
    by: str


@dataclass(frozen=True)
class Acknowledged(Event):
    """Someone has seen the alarms of its station, or of all, up to the event with that id."""

    up_to: int
    by: str


@dataclass(frozen=True)
class Tested(Event):
    """The sequential test, run once `outcomes` were logged. `llr` is None where it is infinite."""

    outcomes: int
    verdict: Literal["accept", "reject", "continue"]
    llr: float | None
    reason: str
    truncated: bool
    running: tuple[
        tuple[str, int | float], ...
    ]  # each specimen still on test, and the cycles it was counted as censored at
    newly_ended: tuple[str, ...] | None = None  # in a replay, whose own specimens end in another order than it counts
    model_check: float | None = None  # ln E
    shape_alarm: str | None = None
    lower_bound: LowerBound | None = None  # at a verdict
    pass_or_fail: bool = False  # so those `running` were not counted as censored


@dataclass(frozen=True)
class ShapeContradicted(Event):
    """The first look at which the model check raised its alarm. It stands, whatever later looks show."""

    words: str


@dataclass(frozen=True)
class Assessed(Event):
    """The plan's risks on the campaign's stations, and any limits that were calibrated before its first result."""

    risks: Risks
    amendments: int = 0  # that they allow for


@dataclass(frozen=True)
class ControllerStarted(Event):
    version: str
    bench_text: str


@dataclass(frozen=True)
class Outage(Event):
    """No controller ran for the `seconds` before this. `clean` if the last one logged its own end."""

    seconds: float
    clean: bool


@dataclass(frozen=True)
class ControllerStopped(Event):
    reason: str


@dataclass(frozen=True)
class CampaignEnded(Event):
    reason: str
    extensions: int = 0  # that it allows for. Any other opens the campaign again.


@dataclass(frozen=True)
class Submitted(Event):
    by: str
    priority: int = 0
    bench: str | None = None  # the only one that may run it


@dataclass(frozen=True)
class Reordered(Event):
    """The queue goes by priority, highest first, and then by place, which is at first the campaign's id."""

    priority: int
    place: float
    by: str


@dataclass(frozen=True)
class Listed(Event):
    """It replaces any earlier list."""

    specimens: tuple[ListedSpecimen, ...]


@dataclass(frozen=True)
class Amended(Event):
    """`text` is the whole campaign file from now on. `slots` gives each specimen's number and its profile, from 0."""

    text: str
    slots: tuple[tuple[int, int], ...]
    changes: tuple[str, ...]
    by: str
    reason: str
    changes_plan: bool = False
    risks: Risks | None = None  # if they were worked out again


@dataclass(frozen=True)
class Extended(Event):
    """The campaign has more to test than it had, and so goes on even if it had ended."""


@dataclass(frozen=True)
class Closed(Event):
    """A person has asked for the campaign to end."""

    by: str
    reason: str

    @property
    def in_words(self) -> str:
        return words("it was closed by {by}: {note}", by=self.by, note=self.reason)


@dataclass(frozen=True)
class Chosen(Event):
    number: int
    stress: float
    by: str


@dataclass(frozen=True)
class RetestAsked(Event):
    specimen: Specimen
    earlier: Progress
    by: str


@dataclass(frozen=True)
class Examined(Event):
    """What a person saw on a specimen. An empty field leaves what was said before."""

    number: int
    label: str
    by: str
    mode: str = ""
    place: str = ""
    note: str = ""
    photographs: tuple[int, ...] = ()  # their ids in the journal


@dataclass(frozen=True)
class Lent(Event):
    """The station now serves this campaign. One that was dealt to it by rig run has no such event."""


@dataclass(frozen=True)
class Returned(Event):
    """The station is the bench's again."""


@dataclass(frozen=True)
class OutOfService(Event):
    by: str
    reason: str


@dataclass(frozen=True)
class InService(Event):
    by: str


@dataclass(frozen=True)
class BenchChanged(Event):
    bench_text: str
    changes: tuple[str, ...] = ()
    by: str | None = None


@dataclass(frozen=True)
class Instrumented(Event):
    """The station's named channels and its calibrations, as they stand for this specimen from now on."""

    number: int
    channels: tuple[Channel, ...]
    calibrations: tuple[Calibration, ...] = ()


@dataclass(frozen=True)
class BaselineSet(Event):
    """For the rest of the step. `scatter` is the median deviation of its readings."""

    channel: str
    of: str  # the peak, the valley, the range or the mean
    value: float
    scatter: float
    unit: str
    cycles: int


@dataclass(frozen=True)
class CriterionMet(Event):
    """The specimen fails with these steps, unless a fault of the rig shows as the machine stops."""

    channel: str
    criterion: str
    reading: str
    steps: tuple[StepRun, ...]


@dataclass(frozen=True)
class ChannelLost(Event):
    channel: str
    cause: str
    cycles: int


@dataclass(frozen=True)
class ChannelBack(Event):
    channel: str
    cycles: int


@dataclass(frozen=True)
class Gap(Event):
    """Cycles that were counted and not measured."""

    channels: tuple[str, ...]
    first: int
    last: int
    cause: str
