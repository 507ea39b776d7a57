"""Which stations serve which campaign, and whether they can."""

from collections.abc import Collection, Mapping, Sequence
from itertools import cycle

from analysis.errors import InputError, nearest_hint
from rig.events import Specimen
from rig.files.bench import BenchFile
from rig.files.campaign import CampaignFile, highest_stress
from rig.station.loading import loading_of


def allocate(files: Sequence[CampaignFile], bench: BenchFile, taken: Mapping[str, str]) -> dict[str, list[str]]:
    """Stations by campaign name. Campaigns that name none are dealt the free ones in turn."""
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
        takers = [file.campaign.name for file in files if file.campaign.rig == rig and not file.campaign.stations]
        free = [name for name in bench.bench.stations_for(rig) if name not in owner]
        owner.update(zip(free, cycle(takers)))
    shares = {f.campaign.name: [s for s in bench.bench.stations if owner.get(s) == f.campaign.name] for f in files}
    for file in files:
        if not shares[file.campaign.name]:
            others = ", ".join(sorted({owner[name] for name in bench.bench.stations_for(file.campaign.rig)}))
            raise InputError(f"{file.source}: no station is free for it. Finish the campaign using them: {others}.")
    return shares


def check_limits(file: CampaignFile, queue: Sequence[Specimen], bench: BenchFile, stations: Collection[str]) -> None:
    campaign = file.campaign
    highest = highest_stress(queue)
    for name in stations:
        station = bench.bench.stations[name]
        loading = loading_of(campaign, station)
        mend = f"on station {name} in {bench.source}. Lower it, or use another machine."
        nearest = loading.load_for(highest, None).stress
        if why := loading.past_limit(highest, None) or loading.past_limit(nearest, None):
            key = "staircase.highest" if campaign.staircase else "profile"
            raise InputError(f"{file.source}: {key}: a stress of {why} {mend}")
        if why := campaign.kind.cycle_past_limit(station, campaign.cycle):
            raise InputError(f"{file.source}: cycle.{why} {mend}")
