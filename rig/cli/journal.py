"""rig log and rig backup"""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.errors import InputError, nearest_hint
from analysis.text import printable
from rig.cli.logs import TIME_FORMAT
from rig.cli.options import DEFAULT_DB, CampaignName, Db, Json, one_name
from rig.cli.output import print_json, warn
from rig.journal import benches, queries
from rig.journal.backup import back_up
from rig.journal.codec import encode
from rig.journal.database import Database
from rig.journal.spool import spooled_warnings
from rig.journal.tables import BENCH
from rig.lab.results import Happening
from rig.views.readable import readable_event


def log(
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    station: Annotated[str | None, typer.Option(metavar="NAME", help="Only this station's events.")] = None,
    as_json: Json = False,
) -> None:
    """Show all that has happened, in plain words."""
    with Database(db) as database, database.session() as session:
        name = one_name(campaign)
        rows = queries.latest_campaigns(database, name) if name else queries.shown_campaigns(session)
        entries = [Happening.of(entry, row) for row in rows for entry in queries.entries(session, row.id)]
        own = [] if name else [Happening.of(entry, None) for entry in queries.entries(session, BENCH)]
        names = [*(each for row in rows for each in row.stations), *(place.name for place in benches.places(session))]
    if not (rows or own):
        raise queries.no_campaign(database)
    if len(rows) > 1 or own:
        entries = sorted([*entries, *own], key=lambda each: each.at)
    if station is not None:
        if station.casefold() not in map(str.casefold, names):
            hint = nearest_hint(station, dict.fromkeys(names))
            raise InputError(f"{database.place}: it has no station '{station}'. {hint}")
        entries = [each for each in entries if (each.station or "").casefold() == station.casefold()]
    if as_json:
        events: list[dict[str, Any]] = [
            {"at": e.at, "campaign": e.campaign, "station": e.station, "text": e.words} | encode(e.event)
            for e in entries
        ]
        print_json({"events": events})
        return
    for each in entries:
        if each.words:
            when, words = time.strftime(TIME_FORMAT, time.localtime(each.at)), readable_event(each.words, each.event)
            print(when, printable(f"{each.station or each.campaign or 'bench'}: {words}"), sep="  ")


def backup(
    copy: Annotated[Path, typer.Argument(metavar="FILE", help="A new file; or a folder, for a dated one.")],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Copy the journal whole, even during a run."""
    with Database(db) as database:
        if copy.is_dir() and database.file:
            copy /= f"{database.file.stem}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}.db"
        back_up(database, copy)
        warn(spooled_warnings(database))
    if as_json:
        print_json({"done": True, "file": str(copy)})
    else:
        print(f"Wrote {copy}")
