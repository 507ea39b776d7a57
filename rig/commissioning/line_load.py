"""How long a round of polls takes on each serial line, worked out from the frames and the baud rate."""

from collections import defaultdict

from rig.control.wiring import Wiring
from rig.files.bench import BenchFile
from rig.files.campaign import Cycle

ANY_CYCLE = Cycle(speed_rpm=3000)  # what is polled does not depend on it
_ADAPTER_S = 0.002  # for each request


def round_s(file: BenchFile) -> dict[str, float]:
    wiring = Wiring(file)
    seconds: defaultdict[str, float] = defaultdict(float)
    for name, station in file.bench.stations.items():
        devices = wiring.devices(station)
        link_of = {devices[fitted.key]: fitted.address.link for fitted in station.devices()}
        for device, signals in wiring.machine(name, ANY_CYCLE, devices).polls:
            link, traffic = file.bench.link[link_of[device]], device.traffic(*signals)
            if link.framing != "tcp":
                waiting_s = traffic.requests * (device.profile.reply_delay_s + _ADAPTER_S)
                seconds[link_of[device]] += traffic.characters * link.character_s + waiting_s
    return dict(seconds)


def slow_lines(file: BenchFile) -> list[str]:
    poll_s = file.bench.poll_s
    return [
        f"{file.source}: link.{name} is too slow: at {file.bench.link[name].settings}, polling its stations takes "
        f"about {seconds:.2f} s, and poll_s is {poll_s:g}. Raise the baud rate or poll_s, or split the line."
        for name, seconds in round_s(file).items()
        if seconds > poll_s
    ]
