"""One turn of the state machine: what it is given, and what it has decided so far."""

from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import Any

from rig import events
from rig.events import Event
from rig.station.loading import Loading
from rig.station.messages import Action, Stop
from rig.station.state import Job, Phase, Station, apply

_SPEED_MARGIN = 1.1  # a lightly loaded motor runs above its rated speed


@dataclass(frozen=True)
class Setup:
    """What does not change while a campaign runs on a station."""

    loading: Loading
    cycles_per_s: float
    stops_at_preset: bool
    clear_counter_at: int
    settle_s: float  # how long the count must stand still before a stopped machine is at rest
    coast_s: float  # the same, where the counter is inhibited or at fault and cannot show the shaft turning
    stop_within_s: float

    @property
    def top_rate(self) -> float:
        return self.cycles_per_s * _SPEED_MARGIN


@dataclass(frozen=True, slots=True)
class Cabinet:
    """The other stations behind the same door."""

    under_pressure: bool = False
    claimed: bool = False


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

    def log(self, event: Event) -> None:
        self.events.append(event)
        self.station = apply(self.station, event)

    def note(self, **changes: Any) -> None:
        """Change what the events do not carry."""
        self.station = replace(self.station, **changes)

    def stop(self, reason: str) -> None:
        if self.station.phase is not Phase.STOPPING:
            self.action = Stop()
            self.note(since=self.now, stop_sent=False)
            self.log(events.Stopping(reason, self.station.tally.cycles, self.station.tally.counter))

    def fault(self, cause: str) -> None:
        """The first cause stands, since later ones usually follow from it."""
        if self.station.phase in (Phase.STARTING, Phase.RUNNING, Phase.RECONCILING):
            self.stop("rig fault")
        if self.station.fault is None:
            self.log(events.Faulted(cause))
