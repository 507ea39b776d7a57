"""rig replay"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.lives import Source, given_lives
from rig.cli.option_groups import with_option_groups
from rig.cli.options import DEFAULT_DB, Db, Json, Speed, Stations
from rig.cli.output import warn
from rig.journal.location import same_journal


@with_option_groups
def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A life table or a journal.")],
    campaign: Annotated[
        Path | None,
        typer.Option("--campaign", metavar="CAMPAIGN", help="A campaign or a plan. [default: a journal's own]"),
    ] = None,
    stations: Stations = None,
    speed: Speed = None,
    db: Db = DEFAULT_DB,
    *,
    source: Source,
    as_json: Json = False,
) -> None:
    """Run recorded specimens again, on ideal simulated machines."""
    from rig.cli.offline import layout_for, run_and_answer
    from rig.files.campaign import parse_campaign
    from rig.simulation.lots import lot_for, require_cycles
    from rig.simulation.replay import replay_campaign, replay_queue

    given = given_lives(file, source)
    require_cycles(given.lives, file)
    recorded = given.recorded.campaign if given.recorded else None
    setting = replay_campaign(campaign, recorded.text if recorded else None, given.lives, file)
    if recorded and same_journal(db, file):
        warn([f"{file}: status and export will now show this replay. To keep the original in view, give another --db."])
    its_own_plan = recorded and parse_campaign(recorded.text, file).campaign.sequential == setting.campaign.sequential
    queue, warnings = replay_queue(given.lives, setting, file, as_one_level=bool(its_own_plan))
    warn([*given.warnings, *warnings])
    layout = layout_for(
        setting.campaign, len(recorded.stations) if recorded and stations is None else stations, ideal=True
    )
    run_and_answer(db, setting, queue, lot_for(setting, 0, given.lives), layout, speed, as_json)
