"""Which stations serve which campaign, and whether they can."""

from collections.abc import Collection, Mapping, Sequence

from analysis.errors import InputError, nearest_hint
from rig.events import Specimen
from rig.files.bench import BenchFile
from rig.files.campaign import Campaign, CampaignFile, highest_stress
from rig.files.instruments import lacking_for
from rig.station.loading import loading_of


def allocate(
    files: Sequence[CampaignFile], bench: BenchFile, taken: Mapping[str, str], out_of_service: Collection[str] = ()
) -> dict[str, list[str]]:
    """Stations by campaign name, for rig run. Campaigns that name none are dealt the free ones in turn."""
    owner = dict(taken)
    for file in files:
        file.spelling.checked(file.source)
        fitting = bench.bench.stations_for(file.campaign.rig)
        if not fitting:
            raise InputError(f"{bench.source}: it has no {file.campaign.rig} station for {file.source}. Use another.")
        for name in dict.fromkeys(file.campaign.stations):
            if name not in fitting:
                hint = nearest_hint(name, fitting)
                raise InputError(f"{file.source}: stations: {bench.source} has no {file.campaign.rig} '{name}'. {hint}")
            if name in owner:
                raise InputError(
                    f"{file.source}: stations: '{name}' serves the campaign '{owner[name]}'. Name another."
                )
            owner[name] = file.campaign.name
    for rig in {file.campaign.rig for file in files}:
        takers = [file.campaign for file in files if file.campaign.rig == rig and not file.campaign.stations]
        free = [name for name in bench.bench.stations_for(rig) if name not in (*owner, *out_of_service)]
        owner.update(_dealt(free, takers, bench))
    owner = {name: campaign for name, campaign in owner.items() if name not in out_of_service}
    shares = {f.campaign.name: [s for s in bench.bench.stations if owner.get(s) == f.campaign.name] for f in files}
    for file in files:
        if not shares[file.campaign.name]:
            wanted = file.campaign.stations or bench.bench.stations_for(file.campaign.rig)
            if not (others := ", ".join(sorted({owner[name] for name in wanted if name in owner}))):
                raise InputError(f"{file.source}: its stations are out of service. rig in-service puts one back.")
            raise InputError(f"{file.source}: no station is free for it. Finish the campaign using them: {others}.")
    return shares


def _dealt(free: Sequence[str], takers: Sequence[Campaign], bench: BenchFile) -> dict[str, str]:
    """Deal the stations out in turn, each campaign getting only those of its own meter and unit.

    A campaign that suits none is dealt some anyway, so that `check_limits` can say what is wrong.
    """
    stations, turns, dealt = bench.bench.stations, list(takers), {}
    suit = {each.name: [n for n in free if not each.kind.misfit_station(each, stations[n])] or free for each in takers}
    for name in free:
        if taker := next((each for each in turns if name in suit[each.name]), None):
            dealt[name] = taker.name
            turns.append(turns.pop(turns.index(taker)))
    return dealt


def check_limits(file: CampaignFile, queue: Sequence[Specimen], bench: BenchFile, stations: Collection[str]) -> None:
    highest = highest_stress(queue)
    for name in stations:
        if why := past_limit(file.campaign, highest, bench, name):
            raise InputError(f"{file.source}: {why}")


def usable_stations(campaign: Campaign, highest: float, bench: BenchFile) -> list[str]:
    """Those that it names, or else all of its kind, if they can apply its `highest` stress."""
    names = [name for name in bench.bench.stations_for(campaign.rig) if name in (campaign.stations or [name])]
    return [name for name in names if not past_limit(campaign, highest, bench, name)]


def past_limit(campaign: Campaign, highest: float, bench: BenchFile, name: str) -> str | None:
    station = bench.bench.stations[name]
    loading = loading_of(campaign, station)
    if why := campaign.kind.misfit_station(campaign, station):
        return f"{why} on station {name} in {bench.source}. Change that, or use another machine."
    mend = f"on station {name} in {bench.source}. Lower it, or use another machine."
    if why := loading.past_limit(highest, None) or loading.past_nearest_limit(highest, None):
        key = "staircase.highest" if campaign.staircase else "sn.highest" if campaign.sn else "profile"
        return f"{key}: a stress of {why} {mend}"
    why = campaign.kind.cycle_past_limit(station, campaign.cycle)
    return f"cycle.{why} {mend}" if why else lacking_for(campaign, station, bench.profiles)
