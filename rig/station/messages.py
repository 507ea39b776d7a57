"""What a station is told, and what it asks its machine to do."""

from dataclasses import dataclass

from drivers.machine import Motion, Reading, Setting
from rig.events import Progress, Specimen


class Refused(Exception):
    """A command that the station will not carry out. Nothing has changed."""


class RefusedUnlessForced(Refused):
    """It would carry the command out with `force`."""


def refuse_if_changed(what: str, shown: str | None, now: str | None) -> None:
    if shown is not None and shown != now:
        raise Refused(f"its {what} has changed since you were shown it. Look again.")


@dataclass(frozen=True, slots=True)
class Polled:
    reading: Reading
    asked_at: float


@dataclass(frozen=True, slots=True)
class Level:
    """One reading of a channel, at so many cycles of the specimen."""

    channel: str
    cycles: int
    peak: float
    valley: float | None


@dataclass(frozen=True, slots=True)
class Sensed:
    """It follows a poll. The levels are from a machine that was running steadily."""

    levels: tuple[Level, ...]
    failing: frozenset[str] = frozenset()  # channels whose last read gave no measurement


@dataclass(frozen=True)
class Prepared:
    """The machine has its setting, and this is how it reads."""

    reading: Reading
    watchdog_s: float


@dataclass(frozen=True)
class StartSent:
    pass


@dataclass(frozen=True)
class StartUnanswered:
    """The run command may or may not have arrived."""


@dataclass(frozen=True)
class StopSent:
    pass


@dataclass(frozen=True)
class NoAnswer:
    cause: str
    motion: Motion | None = None  # if the drive or the PLC did answer
    asked_at: float = 0.0
    stale: bool = False  # it has gone unread for too long, however few polls have failed


@dataclass(frozen=True)
class Trouble:
    """Something that rules out going on."""

    cause: str


@dataclass(frozen=True)
class Assign:
    specimen: Specimen
    earlier: Progress | None = None


@dataclass(frozen=True)
class Replan:
    specimen: Specimen


@dataclass(frozen=True)
class EndCampaign:
    reason: str


@dataclass(frozen=True)
class CabinetChanged:
    pass


@dataclass(frozen=True)
class TakeUp:
    """A controller has started. The station's count was last known to be whole `away_s` ago."""

    cycles: int
    away_s: float


@dataclass(frozen=True)
class ShutDown:
    reason: str


@dataclass(frozen=True)
class Confirm:
    by: str
    label: str | None = None
    diameter_mm: float | None = None
    mass_kg: float | None = None
    force: bool = False
    shown: str | None = None  # the prompt that the person was looking at


@dataclass(frozen=True)
class Hold:
    by: str | None
    reason: str
    door_may_be_open: bool = False


@dataclass(frozen=True)
class Resume:
    by: str
    shown: str | None = None  # the cause


@dataclass(frozen=True)
class Remove:
    by: str
    reason: str = ""
    broken: bool = False
    force: bool = False
    shown: str | None = None  # the specimen


@dataclass(frozen=True)
class Measure:
    by: str
    label: str | None = None
    diameter_mm: float | None = None
    force: bool = False
    shown: str | None = None  # the prompt


@dataclass(frozen=True)
class GiveUp:
    """The station goes to another campaign, and a specimen on it is set aside."""

    by: str
    reason: str = ""
    force: bool = False
    shown: str | None = None  # the specimen


@dataclass(frozen=True)
class Reidentify:
    by: str
    reason: str
    shown: str  # its label until now
    label: str | None = None
    diameter_mm: float | None = None
    force: bool = False


Command = Confirm | Hold | Resume | Remove | Measure | GiveUp | Reidentify
Message = (
    Polled | Prepared | StartSent | StopSent | NoAnswer | Trouble | Assign | EndCampaign | CabinetChanged | TakeUp
) | (StartUnanswered | ShutDown | Replan | Sensed | Command)


@dataclass(frozen=True)
class Prepare:
    setting: Setting


@dataclass(frozen=True)
class Start:
    stop_at_count: int


@dataclass(frozen=True)
class Stop:
    pass


@dataclass(frozen=True)
class Unload:
    pass


@dataclass(frozen=True)
class ClearCounter:
    pass


@dataclass(frozen=True)
class FallSilent:
    """Send the machine nothing until its watchdog has had time to stop it."""


Action = Prepare | Start | Stop | Unload | ClearCounter | FallSilent
