"""How long a station may wait for its line, worked out from the frames, the baud rate and the time-out."""

from collections import defaultdict

from rig.control.acquisition.instruments import sensors_of
from rig.control.wiring import Wiring, frame_gap_s
from rig.files.bench import BenchFile
from rig.files.campaign import Cycle

ANY_CYCLE = Cycle(speed_rpm=3000)  # what is polled does not depend on it
UNREAD_AT_MOST_S = 2.0
# For each request. A USB adapter holds a short reply back for as long as its latency timer, 16 ms unless it is set.
_USB_ADAPTER_S, _CONVERTER_S = 0.016, 0.002


def round_s(file: BenchFile) -> dict[str, float]:
    """Of polls, on each serial line."""
    wiring = Wiring(file)
    overhead_s = {
        name: frame_gap_s(file, name) + (_USB_ADAPTER_S if link.serial else _CONVERTER_S)
        for name, link in file.bench.link.items()
    }
    seconds: defaultdict[str, float] = defaultdict(float)
    for name, station in file.bench.stations.items():
        devices = wiring.devices(station)
        link_of = {devices[fitted.key]: fitted.address.link for fitted in station.devices() if not fitted.is_instrument}
        sensors = [(link, sensor.poll) for (link, _), its in sensors_of(wiring, station).items() for sensor in its]
        link_of |= {device: link for link, (device, _) in sensors}
        for device, signals in (*wiring.machine(name, ANY_CYCLE, devices).polls, *(poll for _, poll in sensors)):
            link, traffic = file.bench.link[link_of[device]], device.traffic(*signals)
            if link.framing != "tcp":
                waiting_s = traffic.requests * (device.profile.reply_delay_s + overhead_s[link_of[device]])
                seconds[link_of[device]] += traffic.characters * link.character_s + waiting_s
    return dict(seconds)


def unread_beside_dead_s(file: BenchFile) -> dict[str, float]:
    """On each shared link, if all its stations but one die at once: each costs a time-out before it is known dead."""
    rounds, seconds = round_s(file), {}
    for name, link in file.bench.link.items():
        units = [
            {fitted.address.unit for fitted in station.devices() if fitted.address.link == name}
            for station in file.bench.stations.values()
        ]
        stations, devices = sum(map(bool, units)), len(set().union(*units))
        if (dead := min(stations, devices) - 1) > 0:
            seconds[name] = file.bench.poll_s + dead * link.timeout_s + rounds.get(name, 0) / stations
    return seconds


def slow_lines(file: BenchFile) -> list[str]:
    poll_s, links = file.bench.poll_s, file.bench.link
    slow = {
        name: f"at {links[name].settings}, polling its stations takes about {seconds:.2f} s, and poll_s is {poll_s:g}. "
        "Raise the baud rate or poll_s, or split the line."
        for name, seconds in round_s(file).items()
        if seconds > poll_s
    }
    for name, seconds in unread_beside_dead_s(file).items():
        if seconds > UNREAD_AT_MOST_S:
            slow[name] = (f"{slow[name]} And " if name in slow else "") + (
                f"if its other stations lose power together, one could go unread for about {seconds:.1f} s. "
                "Lower its timeout_s or poll_s, or put fewer stations on it."
            )
    return [f"{file.source}: link.{name} is too slow: {why}" for name, why in slow.items()]
