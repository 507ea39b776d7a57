"""Benches that share a server: one controller for each, and no campaign's or station's name on two."""

from collections.abc import Collection

from sqlmodel import Session

from analysis.errors import InputError
from rig.journal import benches, queries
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
    refuse_names_in_use(database, session, bench, campaigns, stations)


def refuse_names_in_use(
    database: Database, session: Session, bench: str | None, campaigns: Collection[str], stations: Collection[str]
) -> None:
    theirs = {each.id: each for each in queries.latest_controllers(session) if each.bench != bench}
    in_use = {
        place.name.casefold(): other.bench
        for place in benches.places(session, [])
        if (other := theirs.get(place.controller_id)) and other.serves and is_alive(database, other)
    }
    for row in queries.unfinished_campaigns(session):
        if row.controller_id is None or (its := queries.controller_of(session, row).bench) == bench:
            continue
        if row.name in campaigns:
            mend = f'If this is that bench, put name = "{its}" at the top of its file. If not, rename the campaign.'
            raise InputError(f"{database.place}: the campaign '{row.name}' is on the bench '{its}'. {mend}")
        in_use |= dict.fromkeys(map(str.casefold, row.stations), its)
    for name in stations:
        if name.casefold() in in_use:
            other_bench = in_use[name.casefold()]
            raise InputError(
                f"{database.place}: the bench '{other_bench}' has a station {name} too. Rename this bench's."
            )
