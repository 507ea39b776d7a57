"""Orders about the bench itself: a station out of service and back, and a changed bench file."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from analysis.errors import InputError
from analysis.words import words
from rig import events
from rig.control.campaigns import Campaigns
from rig.control.neighbours import refuse_names_in_use
from rig.files.bench import BenchFile, read_bench
from rig.journal import benches
from rig.journal.database import Database
from rig.journal.ownership import bench_name
from rig.journal.tables import BENCH, CommandRow, ControllerRow
from rig.station.messages import Refused, RefusedUnlessForced

_FIRST_READING_S = 2.0
_OF_THE_WHOLE_BENCH = ("name", "poll_s", "sample_s", "simulated")


@dataclass
class BenchOrders:
    database: Database
    controller_id: int
    campaigns: Campaigns

    def __post_init__(self) -> None:
        self._one_at_a_time = asyncio.Lock()
        self._verbs = {"out-of-service": self._take_out, "in-service": self._put_back, "reload": self._reload}

    def __contains__(self, verb: str) -> bool:
        return verb in self._verbs

    async def carry_out(self, row: CommandRow) -> str:
        try:
            async with self._one_at_a_time:
                return await self._verbs[row.verb](row)
        except InputError as error:
            raise Refused(str(error)) from None

    async def _take_out(self, row: CommandRow) -> str:
        stations, name = self.campaigns.stations, str(row.station)
        if (worker := stations.workers.get(name)) is None:
            why = "it is out of service already" if name in stations.out_of_service else "this rig run does not use it"
            raise Refused(f"{name}: {why}.")
        station = worker.station
        if station.job and (station.job.mounted or station.job.ending):
            raise Refused(f"{name}: specimen {station.job.specimen.label} is on it. Set it aside, or remove it, first.")
        if station.unreachable and not row.arguments["force"]:
            raise RefusedUnlessForced(
                f"{name}: it does not answer ({station.fault}); see that it is at rest and add --force."
            )
        if not (station.is_at_rest or station.unreachable):
            raise Refused(f"{name}: it has not been read back at rest. Stop it at the machine, and try again.")
        self.campaigns.take_back(worker)
        await stations.take_out_of_service(worker, row.arguments["by"], row.arguments["reason"])
        return f"{name}: out of service. rig no longer reads it, and cannot stop it."

    async def _put_back(self, row: CommandRow) -> str:
        stations, name = self.campaigns.stations, str(row.station)
        if name not in stations.out_of_service:
            raise Refused(f"{name}: it is not out of service.")
        worker = stations.put_in_service(name, row.arguments["by"])
        with suppress(TimeoutError):
            await asyncio.wait_for(worker.poll_now(), _FIRST_READING_S)
        return f"{name}: back in service" + ("." if worker.station.was_read else ", but it has not answered yet.")

    async def _reload(self, row: CommandRow) -> str:
        stations = self.campaigns.stations
        if not self.campaigns.serves:
            raise Refused("rig run keeps the bench that it began with. rig serve can change it.")
        old = stations.wiring.file
        new = await stations.clock.offload(lambda: read_bench(Path(old.source)))
        changes = _changes(old, new, set(stations.workers))
        added = [name for name in new.bench.stations if name not in old.bench.stations]
        stations.ports.lock(new, new.bench.links_of(added))
        out = await stations.clock.offload(lambda: self._register(new))
        await stations.wiring.change_to(new)
        stations.out_of_service.clear()
        stations.out_of_service.update({name: why for name, why in out.items() if name not in stations.workers})
        for name in (name for name in added if name not in out):
            stations.watch(name).show()
        stations.log(BENCH, None, events.BenchChanged(new.text, tuple(changes), row.arguments["by"]))
        self.campaigns.bench_changed()
        return "\n".join(changes)

    def _register(self, file: BenchFile) -> dict[str, str]:
        """Gives the stations that are out of service."""
        names = list(file.bench.stations)
        with self.database.session(write=True) as session:
            refuse_names_in_use(self.database, session, bench_name(self.database, file.bench.name), (), names)
            benches.register(
                session, session.get_one(ControllerRow, self.controller_id), names, file.text, afresh=False
            )
            return benches.those_out_of_service(session, names)


def _changes(old: BenchFile, new: BenchFile, in_service: set[str]) -> list[str]:
    """In words. Raises Refused if one would touch a station that is in service."""
    for key in _OF_THE_WHOLE_BENCH:
        if getattr(old.bench, key) != getattr(new.bench, key):
            raise Refused(f"{new.source}: {key} has changed, which takes a restart of the controller. Change it back.")
    before, after, changes = old.bench.stations, new.bench.stations, list[str]()
    for name in before:
        if name not in after or _all_about(old, name) != _all_about(new, name):
            what = "changed" if name in after else "removed"
            if name in in_service:
                raise Refused(f"{new.source}: {name} or its link would be {what}. Take it out of service first.")
            changes.append(
                words("{station}: changed", station=name)
                if name in after
                else words("{station}: removed", station=name)
            )
    if not (changes := changes + [words("{station}: added", station=name) for name in after if name not in before]):
        raise Refused(f"{new.source}: no station has changed in it. Edit and save that file first.")
    return changes


def _all_about(file: BenchFile, name: str) -> list[object]:
    station = file.bench.stations[name]
    addresses = [fitted.address for fitted in station.devices()]
    return [station, *((file.bench.link[each.link], file.profiles[each.profile]) for each in addresses)]
