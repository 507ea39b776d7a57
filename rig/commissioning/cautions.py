"""What a valid bench file should still be warned of, by check, probe and run alike."""

import time
from collections.abc import Iterator

from rig.commissioning.line_load import slow_lines
from rig.files.bench import BenchFile
from rig.files.instruments import calibrations_of
from rig.files.thousands import spelling_of
from rig.kinds.known import kind_of


def bench_cautions(file: BenchFile) -> list[str]:
    of_real_devices = [] if file.bench.simulated else [*_profiles_cautions(file), *_watchdogs_fed_by_others(file)]
    of_stations = [
        f"{file.source}: station {name}: {words}."
        for name, station in file.bench.stations.items()
        for words in (
            *(each.warning(time.time()) for each in calibrations_of(station)),
            kind_of(station).caution(station),
        )
        if words
    ]
    return spelling_of(file.text, file.source).checked(file.source) + slow_lines(file) + of_real_devices + of_stations


def _profiles_cautions(file: BenchFile) -> Iterator[str]:
    used = (fitted.address.profile for station in file.bench.stations.values() for fitted in station.devices())
    for name in dict.fromkeys(used):
        if caution := file.profiles[name].caution:
            yield f"{file.source}: profile '{name}': {caution}"


def _watchdogs_fed_by_others(file: BenchFile) -> Iterator[str]:
    """rig falls silent to a station that ignores its stop, which is no use if its neighbours feed its watchdog."""
    every = [(name, fitted.address) for name, station in file.bench.stations.items() for fitted in station.devices()]
    for link in file.bench.link:
        on_it = [(name, device) for name, device in every if device.link == link]
        fed = [name for name, device in on_it if file.profiles[device.profile].watchdog_hears_bus]
        if fed and len({name for name, _ in on_it}) > 1:
            yield (
                f"{file.source}: link.{link}: traffic to other stations may feed the watchdog of {', '.join(fed)}, "
                "so a drive that ignores its stop could run on. A line for each station prevents that."
            )
