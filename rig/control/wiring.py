"""Builds lines, devices and machines from a bench file."""

import math
from collections.abc import Mapping

from drivers import inputs
from drivers.alicat import Alicat
from drivers.cub5 import Cub5
from drivers.device import Device
from drivers.line import Line
from drivers.machine import Machine
from drivers.modbus import Modbus
from drivers.modbus_device import ModbusDevice
from drivers.ports import Port, SerialPort, TcpPort
from drivers.profile import Profile
from drivers.watchdog import WatchdogRule
from rig.files.bench import BenchFile, BenchStation, Fitted
from rig.files.campaign import Campaign, Cycle
from rig.files.channels import find_channel
from rig.files.instruments import channels_of
from rig.files.links import Interlock, Link
from rig.kinds.kind import Parts, gauge_of
from rig.kinds.known import kind_of
from rig.station.loading import loading_of
from rig.station.turn import Setup

_COAST_SETTLE_S = 0.5
_BY_HAND_STOP_S = 3.0  # how long a command waits to see whether such a machine happens to be at rest


class Wiring:
    """`ports` stand in for the bench's own, by link name."""

    def __init__(self, file: BenchFile, ports: Mapping[str, Port] | None = None) -> None:
        self.file = file
        self.has_real_ports = not ports
        self.lines: dict[str, Line] = {}
        self._modbus: dict[str, Modbus] = {}
        self._ports = ports
        for name in file.bench.link:
            self._add_line(name)

    def _add_line(self, name: str) -> None:
        link = self.file.bench.link[name]
        tries = 1 if link.framing == "tcp" else 3  # half a reply would put a Modbus TCP stream out of step
        port = self._ports[name] if self._ports else _port(link, frame_gap_s(self.file, name))
        self.lines[name] = Line(name, port, link.timeout_s, tries)
        if link.framing != "text":
            self._modbus[name] = Modbus(self.lines[name], link.framing)

    async def change_to(self, file: BenchFile) -> None:
        """No station may be using a link that has changed."""
        before, self.file = self.file.bench.link, file
        old = [self.lines.pop(name) for name, link in before.items() if file.bench.link.get(name) != link]
        for name in file.bench.link:
            if name not in self.lines:
                self._add_line(name)
            elif isinstance(port := self.lines[name].port, SerialPort | TcpPort):
                port.keep_gap(frame_gap_s(file, name))
        for line in old:
            await line.port.close()

    def device(self, fitted: Fitted, profile: Profile | None = None) -> Device:
        address, profile = fitted.address, profile or self.file.profiles[fitted.address.profile]
        what = "PLC" if fitted.key == "plc" else fitted.key.replace("_", " ")
        what += " sensor" * (fitted.key == "temperature")
        name, line = f"the {what} (unit {address.unit} on link {address.link})", self.lines[address.link]
        if profile.protocol == "alicat":
            return Alicat(name, profile, line, str(address.unit))
        if profile.protocol == "cub5":
            return Cub5(name, profile, line, int(address.unit))
        return ModbusDevice(name, profile, self._modbus[address.link], int(address.unit), address.channel)

    def devices(self, station: BenchStation) -> dict[str, Device]:
        return {fitted.key: self.device(fitted) for fitted in station.devices() if not fitted.is_instrument}

    def machine(self, name: str, cycle: Cycle, devices: Mapping[str, Device] | None = None) -> Machine:
        station = self.file.bench.stations[name]
        devices = devices or self.devices(station)
        watchdog = WatchdogRule(self.file.bench.poll_s, waived=station.run_without_watchdog is not None)
        surroundings = inputs.Surroundings(
            [_interlock(each, devices[f"{each.name} interlock"]) for each in station.interlocks],
            gauge_of(station.temperature, devices["temperature"], "temperature_c") if station.temperature else None,
        )
        return kind_of(station).machine(station, cycle, Parts(devices, watchdog, surroundings))

    def setup(self, name: str, campaign: Campaign) -> Setup:
        station = self.file.bench.stations[name]
        can, lag_s = kind_of(station).abilities(station), max(link.lag_s for link in self._links_of(name))
        channels = channels_of(station, self.file.profiles)
        return Setup(
            loading=loading_of(campaign, station),
            cycles_per_s=campaign.cycle.per_second,
            stops_at_preset=can.stops_at_preset,
            latches_break=can.latches_break,
            hand_started=can.hand_started,
            break_stops_it=can.break_stops_it,
            shares_stress=can.shares_stress,
            full_scale=self.file.profiles[can.counter.profile].full_scale,
            limits=station.limits,
            settle_s=_COAST_SETTLE_S + lag_s if can.coast_s else 0,
            coast_s=can.coast_s,
            stop_within_s=_BY_HAND_STOP_S if can.hand_started else station.stop_within_s,
            lag_s=lag_s,
            timeout_s=max(link.timeout_s for link in self._links_of(name)),
            criteria=tuple((each, its) for each in campaign.failure if (its := find_channel(channels, each.channel))),
            limited={each.on: its for each in station.limits if (its := find_channel(channels, each.on))},
        )

    def _links_of(self, name: str) -> list[Link]:
        bench = self.file.bench
        return [bench.link[link] for link in bench.links_of([name], with_instruments=False)]

    async def close(self) -> None:
        for line in self.lines.values():
            await line.port.close()


def _interlock(given: Interlock, device: Device) -> inputs.Interlock:
    source = gauge_of(given, device) if given.span else inputs.Switch(device, on_when=bool(given.good_when))
    at_least = -math.inf if given.at_least is None else given.at_least
    return inputs.Interlock(given.name, source, at_least, math.inf if given.at_most is None else given.at_most)


def frame_gap_s(file: BenchFile, link: str) -> float:
    """Every device on a line hears every frame, so the line keeps the longest silence that any of them needs."""
    if file.bench.link[link].framing != "rtu":
        return 0.0
    addresses = (fitted.address for station in file.bench.stations.values() for fitted in station.devices())
    return max((file.profiles[each.profile].frame_gap_s for each in addresses if each.link == link), default=0.0)


def _port(link: Link, gap_s: float) -> Port:
    if not link.serial:
        return TcpPort(str(link.host), link.port, gap_s)
    parity = link.parity[0].upper()
    return SerialPort(link.serial, link.baud, parity, link.stop_bits, link.data_bits, gap_s, link.rts_when_sending)
