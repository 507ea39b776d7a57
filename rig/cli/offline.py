"""What the commands that run on a virtual clock share."""

from collections.abc import Sequence
from functools import partial

from analysis.planning.risks import Risks
from rig.cli.attend import require_clean_end, with_progress
from rig.cli.options import Load
from rig.cli.output import console, print_json
from rig.cli.risks import assessed
from rig.events import Specimen, Tested
from rig.files.campaign import Campaign, CampaignFile, distinct_profiles
from rig.journal.ownership import owned
from rig.orders import check_speed
from rig.simulation.bench import Layout
from rig.simulation.offline import run_offline
from rig.views.screens import counts_line, verdict_line
from rig.views.status import CampaignStatus, read_status
from simulators.specimens import Lot

_MOST_CYCLES_WITH_A_RING = 10_000


def layout_for(
    campaign: Campaign,
    stations: int | None,
    load: Load | None = None,
    shared_cabinet: bool = False,
    ideal: bool = False,
    devices: Sequence[str] | None = None,
) -> Layout:
    count = (len(campaign.stations) or Layout.stations) if stations is None else stations
    by_hand = None if load is None else load is Load.hand
    # A ring is read every few cycles, which a virtual clock would otherwise leave out by the million.
    is_short = all(
        sum(step.cycles for step in steps) <= _MOST_CYCLES_WITH_A_RING for steps in distinct_profiles(campaign.queue)
    )
    return Layout(count, by_hand, shared_cabinet, ideal, tuple(devices or ()), ring=is_short and not ideal)


def run_and_answer(
    db: str, file: CampaignFile, queue: Sequence[Specimen], lot: Lot, layout: Layout, speed: float | None, as_json: bool
) -> None:
    answer([run_to_end(db, file, queue, lot, layout, speed)], as_json)


def run_to_end(
    db: str,
    file: CampaignFile,
    queue: Sequence[Specimen],
    lot: Lot,
    layout: Layout,
    speed: float | None,
    looks: Sequence[Tested] | None = None,
    risks: Risks | None = None,
) -> CampaignStatus:
    if speed is not None:
        check_speed("--speed", speed)
    with owned(db, durable=False) as database:
        attend = partial(with_progress, name=file.campaign.name, specimens=len(queue))
        risks = risks or assessed(file, layout.stations, len(queue))
        require_clean_end(run_offline(database, file, queue, lot, layout, speed, attend, risks=risks, looks=looks))
        return read_status(database).campaigns[0]


def answer(campaigns: Sequence[CampaignStatus], as_json: bool) -> None:
    if as_json:
        several = {"campaigns": [each.summary() for each in campaigns]} if len(campaigns) > 1 else {}
        print_json(campaigns[0].summary() | several)
    else:
        for each in campaigns:
            console().print(counts_line(each), verdict_line(each), sep="\n")
