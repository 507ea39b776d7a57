"""A simulated bench that suits a campaign, and the bench file that describes it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import tomli_w

from analysis.errors import InputError, nearest_hint
from rig.events import Specimen
from rig.files.campaign import Campaign, highest_stress
from rig.kinds.bending.simulator import COUNTERS as COUNTERS
from rig.kinds.bending.simulator import DRIVES as DRIVES
from rig.kinds.pressure.simulator import PLCS as PLCS
from rig.kinds.workshop import HEADROOM, Workshop, simulator_of
from rig.kinds.workshop import NO_DRIVE as NO_DRIVE
from rig.kinds.workshop import Layout as Layout
from simulators.modbus import ServedDevice
from simulators.specimens import Lot

HEADING = "# A bench of simulated machines, written by rig."


class SimulatedBench:
    def __init__(
        self, campaign: Campaign, queue: Sequence[Specimen], lot: Lot, layout: Layout, now: Callable[[], float]
    ) -> None:
        self.simulator = simulator_of(campaign.kind)
        for name in layout.devices:
            if name not in (choices := self.simulator.devices):
                raise InputError(f"--device {name}: a {campaign.rig} bench has none. {nearest_hint(name, choices)}")
        shop = Workshop(campaign, lot, layout, now, HEADROOM * campaign.unit_kpa * highest_stress(queue))
        for line, first in enumerate(range(1, layout.stations + 1, layout.stations_per_line), start=1):
            numbers = range(first, min(first + layout.stations_per_line, layout.stations + 1))
            self.simulator.add_line(shop, f"line{line}", numbers)
        self.machines, self.lines, self.daqs = shop.machines, shop.lines, shop.daqs
        self._layout, self._heading, self._stations = layout, campaign.kind.heading, shop.stations

    def file_text(self, ports: Mapping[str, Mapping[str, Any]], sample_s: float) -> str:
        lag = {} if self._layout.quirks else {"lag_s": 0.0}
        links = {name: {**port, "framing": self.lines[name].framing, **lag} for name, port in ports.items()}
        bench = {"simulated": True, "sample_s": sample_s, "link": links, self._heading: self._stations}
        return f"{HEADING}\n{tomli_w.dumps(bench)}"

    def devices_of(self, name: str) -> list[ServedDevice]:
        (station,) = (each for each in self._stations if each["name"] == name)
        addresses = [*station.values(), *station.get("interlocks", ())]
        addresses += [each["device"] for each in station.get("channels", ())]
        return [
            self.lines[each["link"]].units[each["unit"]]
            for each in addresses
            if isinstance(each, dict) and "unit" in each
        ]

    def truth(self) -> dict[str, Any]:
        for machine in self.machines.values():
            machine.catch_up()
        return {
            "stations": [
                {"name": name, "running": m.running, "cycles": m.specimen.cycles, "broken": m.specimen.broken}
                for name, m in self.machines.items()
            ]
        }
