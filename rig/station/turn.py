"""One turn of the state machine: what it is given, and what it has decided so far."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from analysis.words import words
from drivers.faults import Fault, typed
from rig import events
from rig.events import Channel, Event, ListedSpecimen
from rig.files.criteria import Criterion
from rig.files.limits import Limit
from rig.meter import Meter
from rig.station.loading import Loading
from rig.station.messages import Action, Stop
from rig.station.state import MAY_BE_MOVING, TURNS_BY_HAND, Job, Lag, Phase, Station, apply
from rig.station.values import changed

_SPEED_MARGIN = 1.1  # a lightly loaded motor runs above its rated speed
_CLEAR_AT = 0.95  # of full scale: no source says what a counter shows past it


@dataclass(frozen=True)
class Setup:
    """How a campaign runs on a station. Only an amendment changes it."""

    loading: Loading
    cycles_per_s: float
    stops_at_preset: bool
    latches_break: bool  # only while cycling, so a break found late is still the specimen's
    hand_started: bool
    full_scale: int
    limits: tuple[Limit, ...]
    settle_s: float  # how long the count must stand still before a stopped machine is at rest
    coast_s: float  # the same, where the counter is inhibited or at fault and cannot show the shaft turning
    stop_within_s: float
    lag_s: float = 0.0  # how far behind the machine its registers may be
    timeout_s: float = 0.5  # for one reply
    listed: Mapping[str, ListedSpecimen] = field(default_factory=dict, hash=False)  # by label
    simulated_lot: int | None = None  # by which a simulator tells this campaign's specimens from another's
    prompts_may_change: bool = False  # by another person's doing, as in an amendment
    criteria: tuple[tuple[Criterion, Channel], ...] = ()
    limited: Mapping[str, Channel] = field(default_factory=dict, hash=False)  # what each limit is `on`
    break_stops_it: bool = True  # so a machine that stops by itself may have a broken specimen
    shares_stress: bool = False  # with the others in its cabinet

    @property
    def meter(self) -> Meter:
        return self.loading.campaign.meter

    @property
    def counts_by_hand(self) -> int:
        """That may come at rest between two starts. Nobody turns an hour meter, but one count may show late."""
        return 1 if self.meter.is_timed else TURNS_BY_HAND

    @property
    def top_rate(self) -> float:
        return self.cycles_per_s * _SPEED_MARGIN

    @property
    def clear_counter_at(self) -> int:
        return int(self.full_scale * _CLEAR_AT)


@dataclass(frozen=True, slots=True)
class Cabinet:
    """The other stations behind the same door."""

    under_pressure: bool = False
    claimed: bool = False
    stress: float | None = None  # if they share one: that of a specimen which is in it, or is being put in
    is_loaded: bool = False  # a specimen is mounted at that stress


@dataclass(slots=True)
class Turn:
    station: Station
    setup: Setup
    cabinet: Cabinet
    labels_in_use: Container[str]
    now: float
    events: list[Event] = field(default_factory=list)
    action: Action | None = None  # replaces any action not yet carried out

    @property
    def job(self) -> Job:
        assert self.station.job, "only reached with a specimen"
        return self.station.job

    def measured_mm(self, label: str | None = None) -> float | None:
        """The specimen's own diameter, if it is known; or that of another in the list, which is to take its place."""
        listed = self.setup.listed.get(label := label or self.job.specimen.label)
        return self.typed_mm(label) or (listed.diameter_mm if listed else None)

    def typed_mm(self, label: str) -> float | None:
        """What a person gave for it, unless the label is that of another specimen in the list."""
        return self.job.diameter_mm if label == self.job.specimen.label or label not in self.setup.listed else None

    def log(self, event: Event) -> None:
        self.events.append(event)
        self.station = apply(self.station, event)

    def note(self, **changes: Any) -> None:
        """Change what the events do not carry."""
        self.station = changed(self.station, **changes)

    def stop(self, reason: str) -> None:
        if self.station.phase is Phase.STOPPING:
            return
        tally, lag = self.station.tally, self.station.lag
        self.action = Stop()
        self.note(since=self.now, stop_sent=False, lag=None, breaches={}, turning_since=None)
        self.log(events.Stopping(reason, tally.cycles, tally.counter))
        if lag and not tally.doubt:
            self.doubt_count(lag)

    def doubt_count(self, lag: Lag) -> None:
        tally = self.station.tally
        self.note(tally=replace(tally, sure_at=lag.since), lag=None)
        self.log(events.CountDoubted(tally.cycles, tally.counter, stalled=True))
        self.fault(lag.sign)

    def make_sure_of_rest(self) -> None:
        """Send a stop whatever the phase says, and have it read back. Asking again must not put that off."""
        if not self.station.rest_asked or self.station.unreachable:
            self.action = Stop()
            self.note(stop_sent=False, rest_asked=True)

    def hold(self, reason: str, by: str | None = None, *, door_may_be_open: bool = False) -> None:
        if self.station.phase in MAY_BE_MOVING:
            self.stop(words("held"))
        else:
            self.make_sure_of_rest()
        if self.station.hold is None:
            self.log(events.Held(reason, by, door_may_be_open))

    def fault(self, cause: str, *, silence: bool = False) -> None:
        """The first cause stands, since later ones usually follow from it."""
        if self.station.phase in (Phase.STARTING, Phase.RUNNING, Phase.RECONCILING):
            self.stop(words("rig fault"))
        if self.station.fault is None:
            self.log_fault(typed(cause), silence=silence)

    def log_fault(self, fault: Fault, *, silence: bool = False) -> None:
        """In place of any that stands."""
        self.log(events.Faulted(str(fault), silence, fault.kind.value, dict(fault.values)))
