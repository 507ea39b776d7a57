"""What every kind of machine offers the controller."""

from dataclasses import dataclass
from typing import Protocol

from drivers.device import Device
from drivers.errors import NotReady

POLLS_PER_WATCHDOG = 3


@dataclass(frozen=True, slots=True)
class Reading:
    count: int  # as the counter shows it
    driven: bool  # the machine is under a run command
    moving: bool  # it is driven, slowing down, or still under pressure
    broken: bool = False  # positive evidence that the specimen has failed
    trouble: str | None = None  # something wrong with the rig, in words
    speed_rpm: float | None = None
    current_a: float | None = None
    peak_kpa: float | None = None


@dataclass(frozen=True, slots=True)
class Setting:
    """How to set a machine that is at rest. Safe to apply twice."""

    load: float  # newtons on a bending specimen; kilopascals in a pressure channel
    specimen: int
    diameter_mm: float | None = None
    new_specimen: bool = False
    clear_counter: bool = False
    clear_faults: bool = False


class Machine(Protocol):
    async def read(self) -> Reading:
        """Also feeds the machine's watchdog."""

    async def check_watchdog(self) -> None:
        """Raise NotReady unless the machine would stop without us."""

    async def prepare(self, setting: Setting) -> None: ...

    async def start(self, stop_at_count: int) -> None:
        """A machine with a preset stops itself at that count."""

    async def stop(self) -> None: ...

    async def unload(self) -> None:
        """Take off any load that the machine applies itself."""


@dataclass(frozen=True)
class WatchdogRule:
    poll_s: float
    waived: bool = False

    def check(self, device: Device, timeout_s: float) -> None:
        """`timeout_s` is 0 for a watchdog that is off, or that would not stop the machine."""
        if not timeout_s and not self.waived:
            raise NotReady(
                f"{device.name}: its watchdog is off, so it would run on if this computer died. "
                f"{device.profile.watchdog_advice}, or give the reason for doing without in the station's "
                "run_without_watchdog"
            )
        if 0 < timeout_s < POLLS_PER_WATCHDOG * self.poll_s:
            raise NotReady(
                f"{device.name}: its watchdog of {timeout_s:g} s is too short for a poll every {self.poll_s:g} s. "
                f"Set it to {POLLS_PER_WATCHDOG * self.poll_s:g} s or more"
            )
