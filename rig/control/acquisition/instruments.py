"""What a station measures with, built from the bench file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from drivers.inputs import LOOP_MA, Gauge
from drivers.labjack import Input, Stream, stream_profile
from drivers.sensors import Scale, Sensor, Sensors
from drivers.stream_port import CarriesStream, TcpStreamPort
from rig.control.acquisition.streamed import Streamed
from rig.control.wiring import Wiring
from rig.events import Calibration, Channel
from rig.files import links
from rig.files.bench import BenchStation, Fitted
from rig.files.channels import BUILT_IN, DAQ, ChannelTable
from rig.files.instruments import address_of, built_in_channels, calibrations_of, signal_of
from rig.kinds.known import kind_of


@dataclass(frozen=True)
class Instruments:
    named: tuple[Channel, ...] = ()
    built_in: Mapping[str, Channel] = field(default_factory=dict)  # by their fields in a reading
    sensors: Sensors = field(default_factory=lambda: Sensors([]))
    streamed: Streamed | None = None
    has_ring: bool = False
    calibrations: tuple[Calibration, ...] = ()


def instruments_of(wiring: Wiring, station: BenchStation) -> Instruments:
    profiles = wiring.file.profiles
    built_in = built_in_channels(station, profiles)
    return Instruments(
        tuple(each.channel for each in station.channels),
        {key: each for key, each in BUILT_IN.items() if each in built_in},
        Sensors(list(sensors_of(wiring, station).values())),
        _stream_of(wiring, station),
        kind_of(station).has_ring(station, profiles),
        calibrations_of(station),
    )


def sensors_of(wiring: Wiring, station: BenchStation) -> dict[tuple[str, int | str], list[Sensor]]:
    """By link and unit."""
    found: dict[tuple[str, int | str], list[Sensor]] = {}
    for table in station.channels:
        if table.device != DAQ and (address := address_of(station, table)):
            device = wiring.device(Fitted(f"{table.name} sensor", "sensor", address))
            signal = signal_of(table, device.profile)
            span = (address.span if isinstance(address, links.Gauge) else None) or LOOP_MA
            gauge = Gauge(device, signal, (span[0], span[1]) if signal == "milliamps" else None)
            found.setdefault((address.link, address.unit), []).append(Sensor(table.name, gauge, _scale(table)))
    return found


def _stream_of(wiring: Wiring, station: BenchStation) -> Streamed | None:
    if (daq := station.daq) is None:
        return None
    tables = [each for each in station.channels if each.device == DAQ]
    inputs = [
        Input(each.name, each.analog_input or 0, each.range_v, each.differential, _scale(each)) for each in tables
    ]
    device = wiring.device(Fitted(DAQ, "counter", daq), stream_profile(wiring.file.profiles[daq.profile], inputs))
    commands, host = wiring.lines[daq.link].port, str(wiring.file.bench.link[daq.link].host)
    port = commands.stream() if isinstance(commands, CarriesStream) else TcpStreamPort(host, daq.stream_port)
    is_the_counter = kind_of(station).abilities(station).counter.link == daq.link
    return Streamed(
        Stream(device, port, inputs), [each.channel for each in tables], daq.points_per_cycle, is_the_counter
    )


def _scale(table: ChannelTable) -> Scale:
    return Scale(table.gain, table.zero, (table.valid[0], table.valid[1]))
