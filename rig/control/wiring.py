"""Builds links and machines from a bench file."""

from collections.abc import Mapping

from drivers.bending import BendingMachine
from drivers.device import Device
from drivers.link import ModbusLink
from drivers.machine import Machine, WatchdogRule
from drivers.ports import Port, SerialPort, TcpPort
from drivers.pressure import PressureChannel
from rig.files.bench import BenchFile, DeviceAddress, Link, PressureStation
from rig.files.campaign import Campaign
from rig.station.loading import loading_of
from rig.station.turn import Setup

# No source says what a counter shows past full scale, so it is cleared, at rest, well before.
_CLEAR_AT = 0.95
_COAST_SETTLE_S = 0.5


class Wiring:
    """`ports` stand in for the bench's own, by link name."""

    def __init__(self, file: BenchFile, ports: Mapping[str, Port] | None = None) -> None:
        self.file = file
        self.links = {
            name: ModbusLink(ports[name] if ports else _port(link), "rtu" if link.serial else "tcp", link.timeout_s)
            for name, link in file.bench.link.items()
        }

    def machine(self, name: str, campaign: Campaign) -> Machine:
        station, cycle = self.file.bench.stations[name], campaign.cycle
        devices = {key: self._device(key, address) for key, _, address in station.devices()}
        watchdog = WatchdogRule(self.file.bench.poll_s, waived=station.run_without_watchdog is not None)
        if isinstance(station, PressureStation):
            return PressureChannel(devices["plc"], cycle.hold_s, cycle.vent_s, watchdog)
        rpm_per_hz = station.rated_rpm / station.rated_hz
        return BendingMachine(speed_rpm=cycle.speed_rpm, rpm_per_hz=rpm_per_hz, watchdog=watchdog, **devices)

    def setup(self, name: str, campaign: Campaign) -> Setup:
        station = self.file.bench.stations[name]
        is_plc = isinstance(station, PressureStation)
        counter = station.plc if isinstance(station, PressureStation) else station.counter
        return Setup(
            loading=loading_of(campaign, station),
            cycles_per_s=campaign.cycle.per_second,
            stops_at_preset=is_plc,
            clear_counter_at=int(self.file.profiles[counter.profile].full_scale * _CLEAR_AT),
            settle_s=0 if is_plc else _COAST_SETTLE_S,
            coast_s=0 if isinstance(station, PressureStation) else station.coast_s,
            stop_within_s=station.stop_within_s,
        )

    async def close(self) -> None:
        for link in self.links.values():
            await link.port.close()

    def _device(self, key: str, address: DeviceAddress) -> Device:
        name = f"the {'PLC' if key == 'plc' else key} (unit {address.unit} on link {address.link})"
        return Device(
            name, self.links[address.link], address.unit, self.file.profiles[address.profile], address.channel
        )


def _port(link: Link) -> Port:
    if link.serial:
        return SerialPort(link.serial, link.baud, link.parity[0].upper(), link.stop_bits)
    return TcpPort(str(link.host), link.port)
