"""Benches that share a server: one controller for each, and no campaign's or station's name on two."""

from collections.abc import Collection

from sqlmodel import Session

from analysis.errors import InputError
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.ownership import is_alive, latest_controller


def refuse_clashes(
    database: Database, session: Session, bench: str | None, campaigns: Collection[str], stations: Collection[str]
) -> None:
    if bench is None:
        return
    if (rival := latest_controller(session, bench)) and is_alive(database, rival):
        raise InputError(
            f"{database.place}: another controller is running the bench '{bench}' (process {rival.pid} on "
            f"{rival.host}). Stop it first; or, for another bench, give its file a name of its own."
        )
    for row in queries.campaigns(session):
        theirs = queries.controller_of(session, row).bench
        if theirs == bench or row.virtual_clock or queries.has_ended(session, row):
            continue
        if row.name in campaigns:
            mend = f'If this is that bench, put name = "{theirs}" at the top of its file. If not, rename the campaign.'
            raise InputError(f"{database.place}: the campaign '{row.name}' is on the bench '{theirs}'. {mend}")
        if shared := {name.casefold() for name in stations} & {name.casefold() for name in row.stations}:
            name = next(name for name in stations if name.casefold() in shared)
            raise InputError(f"{database.place}: the bench '{theirs}' has a station {name} too. Rename this bench's.")
