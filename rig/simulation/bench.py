"""A simulated bench that suits a campaign, and the bench file that describes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import tomli_w

from analysis.errors import InputError
from rig.events import Specimen
from rig.files.bench import MAX_STATIONS
from rig.files.campaign import Campaign, highest_stress
from simulators.bending import ARM_MM, COAST_S, RATED_HZ, BendingMachine
from simulators.bending_devices import AutonicsCt, DeltaVfdB, Hands, LoadActuator
from simulators.machine import SimulatedMachine
from simulators.modbus import ServedDevice
from simulators.pressure import PressureChannel
from simulators.pressure_plc import PressurePlc
from simulators.specimens import Lot

_STATIONS_PER_LINE = 4
_HEADROOM = 3  # the machines' limits, over what the campaign asks
_HIGHEST_KPA = 1e8  # what the PLC's setpoint register holds, with room to spare


@dataclass(frozen=True)
class Layout:
    stations: int = 4
    by_hand: bool | None = None  # loads set by a person; unless said, dead weights and a PLC's own regulator
    shared_cabinet: bool = False
    ideal: bool = False

    def __post_init__(self) -> None:
        if not 1 <= self.stations <= MAX_STATIONS:
            raise InputError(f"--stations {self.stations}: give a number from 1 to {MAX_STATIONS}.")


class SimulatedBench:
    def __init__(
        self, campaign: Campaign, queue: Sequence[Specimen], lot: Lot, layout: Layout, now: Callable[[], float]
    ) -> None:
        self.machines: dict[str, SimulatedMachine] = {}
        self.lines: dict[str, dict[int, ServedDevice]] = {}
        self._campaign, self._lot, self._layout, self._now = campaign, lot, layout, now
        self._limit_kpa = _HEADROOM * campaign.unit_kpa * highest_stress(queue)
        self._stations: list[dict[str, Any]] = []
        self._kind = "bending" if campaign.rig == "rotating-bending" else "pressure"
        add_line = self._add_bending_line if self._kind == "bending" else self._add_pressure_line
        for line, first in enumerate(range(1, layout.stations + 1, _STATIONS_PER_LINE), start=1):
            add_line(f"line{line}", range(first, min(first + _STATIONS_PER_LINE, layout.stations + 1)))

    def file_text(self, links: Mapping[str, Mapping[str, Any]], sample_s: float) -> str:
        bench = {"simulated": True, "sample_s": sample_s, "link": links, self._kind: self._stations}
        return "# A bench of simulated machines, written by rig.\n" + tomli_w.dumps(bench)

    def truth(self) -> dict[str, Any]:
        for machine in self.machines.values():
            machine.catch_up()
        return {
            "stations": [
                {"name": name, "running": m.running, "cycles": m.specimen.cycles, "broken": m.specimen.broken}
                for name, m in self.machines.items()
            ]
        }

    def _name(self, number: int) -> str:
        named = self._campaign.stations
        return named[number - 1] if number <= len(named) else f"{'RB' if self._kind == 'bending' else 'PC'}{number}"

    def _add_bending_line(self, line: str, numbers: range) -> None:
        units = self.lines[line] = {}

        def attach(device: ServedDevice, profile: str) -> dict[str, Any]:
            units[len(units) + 1] = device
            return {"link": line, "unit": len(units), "profile": profile}

        rpm = self._campaign.cycle.speed_rpm
        for number in numbers:
            machine = BendingMachine(self._lot, self._now, rpm, ideal=self._layout.ideal)
            station: dict[str, Any] = {
                "name": self._name(number),
                "rated_rpm": rpm,
                "rated_hz": RATED_HZ,
                "max_rpm": _HEADROOM * rpm,
                "max_stress_mpa": self._limit_kpa / 1000,
                "loading": "four-point",
                "arm_mm": ARM_MM,
                "coast_s": COAST_S,
                "drive": attach(DeltaVfdB(machine), "delta-vfd-b"),
                "counter": attach(AutonicsCt(machine), "autonics-ct"),
                "simulated_hands": attach(Hands(machine), "simulated-hands"),
            }
            if self._layout.by_hand is False:
                station |= {"actuator": attach(LoadActuator(machine), "rig-load-actuator"), "max_force_n": 1e7}
            else:
                station["weights"] = {"lever_ratio": 10, "max_kg": 1e6}
            self.machines[station["name"]] = machine
            self._stations.append(station)

    def _add_pressure_line(self, line: str, numbers: range) -> None:
        channels = [PressureChannel(self._lot, self._now) for _ in numbers]
        self.lines[line] = {1: PressurePlc(channels)}
        for index, (number, channel) in enumerate(zip(numbers, channels, strict=True), start=1):
            name = self._name(number)
            self.machines[name] = channel
            self._stations.append(
                {
                    "name": name,
                    "max_pressure_kpa": min(self._limit_kpa, _HIGHEST_KPA),
                    "regulator": "manual" if self._layout.by_hand else "plc",
                    "cabinet": line if self._layout.shared_cabinet else name,
                    "plc": {"link": line, "unit": 1, "profile": "rig-pressure-plc", "channel": index},
                }
            )
