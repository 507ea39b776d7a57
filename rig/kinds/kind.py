"""What a kind of machine declares."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from drivers import inputs
from drivers.device import Device
from drivers.machine import Machine
from drivers.profile import Profile
from drivers.watchdog import WatchdogRule
from rig.files.links import DeviceAddress, Gauge
from rig.files.toml import Table
from rig.kinds.keys import StationTable
from rig.kinds.loading import KILOPASCALS_IN, Loading
from rig.meter import CYCLES, Meter

if TYPE_CHECKING:
    from rig.files.campaign import Campaign

S = TypeVar("S", bound=StationTable)
C = TypeVar("C", bound=Table)


@dataclass(frozen=True)
class Abilities:
    """Of one station. `rig.station.turn.Setup` says what each means."""

    counter: DeviceAddress
    stops_at_preset: bool = False
    latches_break: bool = False
    hand_started: bool = False
    coast_s: float = 0.0
    break_stops_it: bool = True
    shares_stress: bool = False


@dataclass(frozen=True)
class CabinetWords:
    """Behind one door, other `members` are `live`, so `make_safe` them; they are then `coming_to_rest`."""

    members: str = "channels"
    live: str = "under pressure"
    make_safe: str = "vent"
    coming_to_rest: str = "venting"


@dataclass(frozen=True)
class Parts:
    """What a machine's driver is built from. `devices` go by their keys in the bench file."""

    devices: Mapping[str, Device]
    watchdog: WatchdogRule
    surroundings: inputs.Surroundings


class MachineKind(ABC, Generic[S, C]):
    """Its package also has a module `simulator`, which only a simulation imports."""

    rig: str  # in a campaign
    heading: str  # of its stations in a bench
    station_keys: type[S]
    cycle_keys: type[C]
    failure: str  # what shows one, for the report
    banded: tuple[str, ...] = ()  # what a tolerance can be set on
    load_channel = ""  # force or pressure, if one of them can show the load itself
    stays_loaded = False  # its setpoint stays on while a specimen is held, until rig unloads it
    has_diameter = False  # its specimens' stress goes as the inverse cube of one
    before_confirming = ""  # said beside a prompt that starts the machine
    stress_units: tuple[str, ...] = tuple(KILOPASCALS_IN)  # with none, any will do
    cabinet_words = CabinetWords()

    @abstractmethod
    def per_second(self, cycle: C) -> float:
        """Zero if the cycle has another kind's keys."""

    @abstractmethod
    def idle_cycle(self, station: S) -> dict[str, Any]:
        """The keys of a cycle to watch the station by, while no campaign has it."""

    @abstractmethod
    def loading(self, campaign: "Campaign", station: S) -> Loading: ...

    @abstractmethod
    def abilities(self, station: S) -> Abilities: ...

    @abstractmethod
    def machine(self, station: S, cycle: C, parts: Parts) -> Machine: ...

    @abstractmethod
    def measures(self, station: S, profiles: Mapping[str, Profile]) -> set[str]:
        """What a limit can be set on, besides the temperature."""

    @abstractmethod
    def cycle_in_words(self, cycle: C) -> str: ...

    @abstractmethod
    def station_in_words(self, station: S) -> str: ...

    def meter(self, cycle: C) -> Meter:
        return CYCLES

    def misfit_cycle(self, given: Set[str]) -> str | None:
        """What is wrong with these keys of [cycle]."""
        keys = self.cycle_keys.model_fields
        needed = {key for key, field in keys.items() if not field.default}
        if needed <= given <= keys.keys():
            return None
        return f"a {self.rig} campaign has {' and '.join(sorted(needed))} here, and none of the other rig's keys."

    def misfit_campaign(self, campaign: "Campaign") -> str | None:
        """The key that no machine of this kind can run, why, and the mend."""
        return None

    def misfit_station(self, campaign: "Campaign", station: S) -> str | None:
        """The campaign's key, and why it does not suit this station."""
        return None

    def misfit_bench(self, stations: Sequence[S]) -> str | None:
        """Why these cannot stand together, with the mend."""
        return None

    def lacking(self, station: S, profiles: Mapping[str, Profile]) -> str | None:
        """What the station relies on and has no device for, with the mend."""
        return None

    def has_ring(self, station: S, profiles: Mapping[str, Profile]) -> bool:
        """Whether its machine gives each cycle's valley as well as its peak."""
        return False

    def cycle_past_limit(self, station: S, cycle: C) -> str | None:
        """The key of [cycle], and why the station cannot run it."""
        return None

    def caution(self, station: S) -> str | None:
        """What is allowed and unwise, with the mend."""
        return None

    def cabinet(self, station: S) -> str | None:
        """Stations with the same one are behind one door."""
        return None


def gauge_of(gauge: Gauge, device: Device, signal: str = "") -> inputs.Gauge:
    return inputs.Gauge(device, span=(gauge.span[0], gauge.span[1])) if gauge.span else inputs.Gauge(device, signal)
