"""What a kind's `simulator` module declares, and the workshop in which it builds its stations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from analysis.errors import InputError
from rig.events import Channel
from rig.files.bench import MAX_STATIONS
from rig.files.campaign import Campaign
from rig.files.channels import BUILT_IN, find_channel
from rig.files.criteria import BANDED
from rig.kinds.kind import MachineKind
from simulators import gauges, instruments
from simulators.framing import Framing
from simulators.labjack import T7
from simulators.line import SimulatedLine
from simulators.machine import SimulatedMachine
from simulators.modbus import ServedDevice
from simulators.quirks import TIDY, Quirks
from simulators.specimens import Lot

NO_DRIVE = "no-drive"
INPUT_MODULES = ("waveshare-digital", "waveshare-analog")
GAUGE, LOAD_CELL, T7_DAQ, T7_COUNTER = "simulated-gauge", "laumas-tlb", "labjack-t7", "labjack-t7-counter"
GAUGE_FAULTS = {
    "dead-gauge": ("gauge_dead", True),
    "gauge-spike": ("gauge_error", 0.5),
    "low-load": ("load_error", -0.03),
}
HEADROOM = 3  # the machines' limits, over what the campaign asks
_TEXT_DEVICES = ("red-lion-cub5", "alicat")
_HOTTEST_C, _MOST_COOLANT = 200, 10


@dataclass(frozen=True)
class Layout:
    stations: int = 4
    by_hand: bool | None = None  # loads set by a person; unless said, dead weights and a PLC's own regulator
    shared_cabinet: bool = False
    ideal: bool = False
    devices: tuple[str, ...] = ()  # by profile name, in place of the defaults or beside them
    framing: Framing = "rtu"
    quirks: Quirks | None = None  # with none, the bench file also says that no register lags
    stations_per_line: int = 4
    ring: bool = False  # unless a PLC is named, its program keeps its last cycles

    def __post_init__(self) -> None:
        if not 1 <= self.stations <= MAX_STATIONS:
            raise InputError(f"--stations {self.stations}: give a number from 1 to {MAX_STATIONS}.")
        if self.by_hand is False and NO_DRIVE in self.devices:
            raise InputError(f"--device {NO_DRIVE}: a machine started by hand is loaded by hand. Leave out --load.")

    def one_of(self, *names: str) -> str:
        chosen = sorted({*self.devices} & {*names})
        if len(chosen) > 1:
            raise InputError(f"--device: a station cannot have both {chosen[0]} and {chosen[1]}. Give one.")
        return chosen[0] if chosen else names[0]


@dataclass(frozen=True)
class Quirk:
    """As --quirk takes it. `field` is one of Quirks."""

    field: str
    usual: float | bool
    least: float = 0.0
    most: float = 1.0


@dataclass(frozen=True)
class Simulator:
    prefix: str  # of its stations' names
    devices: tuple[str, ...]  # that --device may fit
    add_line: Callable[["Workshop", str, range], None]  # given a link's name, and its stations' numbers
    quirks: Mapping[str, Quirk]
    faults: Mapping[str, tuple[str, float]]  # each with the attribute of the machine that it sets meanwhile


def simulator_of(kind: MachineKind[Any, Any]) -> Simulator:
    simulator: Simulator = import_module(f"{type(kind).__module__}.simulator").SIMULATOR
    return simulator


@dataclass
class Workshop:
    campaign: Campaign
    lot: Lot
    layout: Layout
    now: Callable[[], float]
    limit_kpa: float
    machines: dict[str, SimulatedMachine] = field(default_factory=dict)
    lines: dict[str, SimulatedLine] = field(default_factory=dict)
    stations: list[dict[str, Any]] = field(default_factory=list)  # as in a bench file
    daqs: list[tuple[T7, dict[str, Any]]] = field(default_factory=list)  # each with its keys there

    @property
    def quirks(self) -> Quirks:
        return self.layout.quirks or TIDY

    @property
    def highest_stress(self) -> float:
        return self.limit_kpa / HEADROOM / self.campaign.unit_kpa

    def name(self, number: int) -> str:
        named = self.campaign.stations
        return named[number - 1] if number <= len(named) else f"{simulator_of(self.campaign.kind).prefix}{number}"

    def add(self, number: int, machine: SimulatedMachine, station: dict[str, Any]) -> None:
        self.machines[name := self.name(number)] = machine
        if self.campaign.simulation:
            machine.load_error = self.campaign.simulation.load_error_percent / 100
        self.stations.append({"name": name, **station})

    def is_needed(self, channel: Channel) -> bool:
        """By the campaign's criteria or its band."""
        campaign = self.campaign
        banded = [BANDED[each].name for each in campaign.tolerance.percents] if campaign.tolerance else []
        return any(find_channel([channel], word) for word in (*banded, *(each.channel for each in campaign.failure)))

    @property
    def gauged(self) -> list[str]:
        """The channels that the campaign's criteria name, and that no machine has of its own."""
        named = (each.channel for each in self.campaign.failure if not find_channel(BUILT_IN.values(), each.channel))
        return list({name.casefold(): name for name in (each.removesuffix("_mm") for each in named)}.values())

    def fit_gauge(self, link: str, machine: SimulatedMachine, station: dict[str, Any]) -> None:
        """If it is asked for, or the campaign has criteria. Each channel that they name shows the deflection."""
        if self.campaign.failure or GAUGE in self.layout.devices:
            gauge, machine.shows_cracks = self.attach(link, gauges.Gauge(machine), GAUGE), True
            channels = station.setdefault("channels", [])
            names = (name for name in self.gauged or ["deflection"] if name not in {each["name"] for each in channels})
            channels += [{"name": name, "unit": "mm", "device": gauge} for name in names]
            station.setdefault("temperature", gauge)

    def attach(self, link: str, device: ServedDevice, profile: str) -> dict[str, Any]:
        is_text = profile in _TEXT_DEVICES
        link += "-text" * is_text
        line = SimulatedLine("text" if is_text else self.layout.framing, gateway_s=self.quirks.gateway_s)
        units = self.lines.setdefault(link, line).units
        unit = chr(ord("A") + len(units)) if profile == "alicat" else len(units) + 1
        units[unit] = device
        return {"link": link, "unit": unit, "profile": profile}

    def inputs(
        self,
        link: str,
        machine: SimulatedMachine,
        is_tripped: Callable[[], bool] | None = None,
        *,
        switch_needed: bool = False,
    ) -> dict[str, Any]:
        """The switches are normally closed, so that a cut wire reads as trouble."""
        keys: dict[str, Any] = {}
        if switch_needed or "waveshare-digital" in self.layout.devices:
            switches = [lambda: not machine.guard_open]
            if is_tripped:
                switches.append(lambda: not is_tripped())
            module = self.attach(link, instruments.WaveshareDigital(machine, switches), "waveshare-digital")
            keys["interlocks"] = [module | {"name": "guard", "good_when": 1}]
            keys |= {"break_switch": module | {"channel": 2, "tripped_when": 0}} if is_tripped else {}
        if "waveshare-analog" in self.layout.devices:
            loops = [lambda: machine.specimen_c / _HOTTEST_C, lambda: machine.coolant_flow / _MOST_COOLANT]
            module = self.attach(link, instruments.WaveshareAnalog(machine, loops), "waveshare-analog")
            keys["temperature"] = module | {"span": [0, _HOTTEST_C]}
            coolant = module | {"name": "coolant", "channel": 2, "span": [0, _MOST_COOLANT], "at_least": 1}
            keys["interlocks"] = [*keys.get("interlocks", []), coolant]
        return keys
