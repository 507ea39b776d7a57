"""What the controller writes, in one transaction."""

from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam
from sqlmodel import col, func, insert, select, update

from rig.events import Lent, Returned
from rig.journal.chain import add_events
from rig.journal.codec import encode
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.measured import Writes
from rig.journal.queries import Entry
from rig.journal.tables import BenchStationRow, CampaignRow, CommandRow, ControllerRow, SampleRow, StationRow
from rig.journal.thinning import thin_an_hour

_ADD_SAMPLE = insert(SampleRow)
_SET_STATION = update(StationRow).where(
    col(StationRow.campaign_id) == bindparam("of_campaign"), col(StationRow.name) == bindparam("of_station")
)
_SET_BENCH_STATION = update(BenchStationRow).where(col(BenchStationRow.name) == bindparam("of_station"))
_SET_COMMAND = update(CommandRow).where(col(CommandRow.id) == bindparam("of_command"))
_SET_CONTROLLER = update(ControllerRow).where(col(ControllerRow.id) == bindparam("of_controller"))


@dataclass
class Batch:
    entries: list[Entry] = field(default_factory=list)
    samples: list[dict[str, Any]] = field(default_factory=list)
    stations: dict[tuple[int, str], dict[str, Any]] = field(default_factory=dict)
    answers: dict[int, tuple[bool, str]] = field(default_factory=dict)
    thin_as_of: float | None = None
    tried: bool = False  # a commit can succeed and its answer be lost
    measured: Writes = field(default_factory=dict)
    arguments: dict[int, dict[str, Any]] = field(default_factory=dict)  # of the commands that were refused

    def then(self, later: "Batch") -> "Batch":
        return Batch(
            self.entries + later.entries,
            self.samples + later.samples,
            self.stations | later.stations,
            self.answers | later.answers,
            tried=True,
            measured=self.measured | later.measured,
            arguments=self.arguments | later.arguments,
        )

    def write(
        self, database: Database, controller_id: int, pace: float | None, events_before: int, *, last: bool
    ) -> None:
        """`events_before` is how many of this controller's are known to be in the journal."""
        ours = {
            "of_controller": controller_id,
            "ended": last,
            "pace": pace,
            "events_written": events_before + len(self.entries),
        }
        with database.transaction() as connection:
            written = events_before
            if self.tried or database.file is None:
                written = _events_written(database, connection, controller_id)
            self.add(database, connection, skip=written - events_before)
            connection.execute(_SET_CONTROLLER, ours | {"alive_at": database.now()})
            if self.thin_as_of:
                thin_an_hour(connection, controller_id, self.thin_as_of)

    def add(self, database: Database, connection: Connection, skip: int = 0) -> None:
        """All but the first `skip` events, within a transaction."""
        events = [
            {"campaign_id": entry.campaign_id or None, "at": entry.at, "station": entry.station, **encode(entry.event)}
            for entry in self.entries[skip:]
        ]
        stations = [{"of_campaign": of, "of_station": name, **seen} for (of, name), seen in self.stations.items() if of]
        of_the_bench = [{"of_station": name, "seen": seen} for (of, name), seen in self.stations.items() if not of]
        for entry in self.entries[skip:]:
            if isinstance(entry.event, Lent | Returned):
                _hand_over(connection, entry)
        answers = [
            {"of_command": command, "state": "done" if done else "refused", "answer": answer}
            for command, (done, answer) in self.answers.items()
        ]
        if database.encoding != "UTF8":  # events lose nothing, since their JSON is plain ASCII
            stations, answers = list(map(_in_ascii, stations)), list(map(_in_ascii, answers))
        add_events(connection, events)
        for statement, rows in (
            (_ADD_SAMPLE, self.samples),
            (_SET_STATION, stations),
            (_SET_BENCH_STATION, of_the_bench),
            (_SET_COMMAND, answers),
            (_SET_COMMAND, [{"of_command": command, "arguments": its} for command, its in self.arguments.items()]),
        ):
            if rows:
                connection.execute(statement, rows)
        for write in self.measured.values():
            write(connection)


def _hand_over(connection: Connection, entry: Entry) -> None:
    its_campaign = col(CampaignRow.id) == entry.campaign_id
    had = connection.scalars(select(col(CampaignRow.stations)).where(its_campaign)).one()
    if entry.station not in had:
        connection.execute(update(CampaignRow).where(its_campaign).values(stations=[*had, entry.station]))
        connection.execute(
            insert(StationRow).values(campaign_id=entry.campaign_id, name=entry.station, counted_at=entry.at)
        )
    place = {"of_campaign": entry.campaign_id, "of_station": entry.station}
    connection.execute(_SET_STATION, place | {"returned": isinstance(entry.event, Returned)})


def _in_ascii(row: dict[str, Any]) -> dict[str, Any]:
    shown = row.keys() & {"specimen", "prompt", "cause", "warning", "answer"}
    return row | {key: row[key] and row[key].encode("ascii", "replace").decode() for key in shown}


def _events_written(database: Database, connection: Connection, controller_id: int) -> int:
    """Raises if another controller has taken the bench over, as it may while this one is cut off from the server."""
    ours = select(col(ControllerRow.bench), col(ControllerRow.events_written)).where(ControllerRow.id == controller_id)
    bench, written = connection.execute(ours).one()
    if connection.scalar(select(func.max(col(ControllerRow.id))).where(ControllerRow.bench == bench)) != controller_id:
        raise JournalError(f"{database.place}: another controller has taken over the bench '{bench}'. Stop this one.")
    return int(written or 0)
