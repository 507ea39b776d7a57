"""What every kind of machine offers the controller."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from drivers.cycle_ring import Ring
from drivers.device import Poll
from drivers.errors import LinkError
from drivers.line import Wanted


@dataclass(frozen=True, slots=True)
class Motion:
    driven: bool
    moving: bool
    trouble: str | None = None
    speed_rpm: float | None = None
    current_a: float | None = None
    commanded: bool = False


class PartlyRead(LinkError):
    """The device that moves the machine answered, and another did not."""

    def __init__(self, message: str, motion: Motion) -> None:
        super().__init__(message)
        self.motion = motion


class Extremes(NamedTuple):
    """Of a channel since the last reading. A polled one has the same value for both."""

    peak: float
    valley: float


@dataclass(frozen=True, slots=True)
class Reading:
    """Each trouble and doubt is a Fault, where the machine is one of ours."""

    count: int  # as the counter shows it
    driven: bool  # the machine is under a run command
    moving: bool  # it is driven, slowing down, or still under pressure
    broken: bool = False  # the break switch has tripped, or the PLC has latched a burst
    leaked: bool = False  # that burst was a slow loss of pressure
    break_doubt: str | None = None  # something wrong with the rig that could itself show as a break
    trouble: str | None = None  # anything wrong with the rig, in words
    set_load: float | None = None  # what its actuator or regulator is set to
    speed_rpm: float | None = None
    current_a: float | None = None
    peak_kpa: float | None = None
    highest_kpa: float | None = None  # of that peak and of every sensor's pressure now
    temperature_c: float | None = None
    counter_inhibited: bool = False  # or should be, by the break switch
    pressure_kpa: float | None = None  # now, by the PLC's own sensor
    force_n: float | None = None
    ring: Ring | None = None  # if its PLC has one
    channels: Mapping[str, Extremes] | None = None  # the named ones that have news
    commanded: bool = False  # its relay is closed, even if it does not run


@dataclass(frozen=True, slots=True)
class Setting:
    """How to set a machine that is at rest. Safe to apply twice."""

    load: float  # newtons on a bending specimen; kilopascals in a pressure channel; or the stress itself
    specimen: int
    diameter_mm: float | None = None
    new_specimen: bool = False
    clear_counter: bool = False
    clear_faults: bool = False


class Machine(Protocol):
    @property
    def polls(self) -> list[Poll]:
        """The requests of one reading."""

    async def read(self) -> Reading:
        """Also feeds the machine's watchdog."""

    async def look(self) -> Reading:
        """The same, without writing to any device."""

    async def check_inputs(self) -> None:
        """Raises NotReady if an input is not set up for its sensor."""

    async def check_watchdog(self) -> float:
        """Its time. Raises NotReady unless the machine would stop without us, or the bench waives that."""

    async def prepare(self, setting: Setting) -> float:
        """Returns the watchdog's time."""

    async def start(self, stop_at_count: int, only_if: Wanted) -> None:
        """A machine with a preset stops itself at that count. `only_if` is asked just before the run command."""

    async def stop(self) -> None: ...

    async def unload(self) -> None:
        """Take off any load that the machine applies itself."""

    async def clear_counter(self) -> None:
        """Sent once, and not read back."""
