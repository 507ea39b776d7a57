"""What the controller writes, in one transaction."""

import time
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import col, insert, update

from rig.journal.codec import encode
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.journal.tables import CommandRow, ControllerRow, EventRow, SampleRow, StationRow
from rig.journal.thinning import thin_an_hour

_ADD_EVENT, _ADD_SAMPLE = insert(EventRow), insert(SampleRow)
_SET_STATION = update(StationRow).where(
    col(StationRow.campaign_id) == bindparam("of_campaign"), col(StationRow.name) == bindparam("of_station")
)
_SET_COMMAND = update(CommandRow).where(col(CommandRow.id) == bindparam("of_command"))
_SET_CONTROLLER = update(ControllerRow).where(col(ControllerRow.id) == bindparam("of_controller"))


@dataclass
class Batch:
    entries: list[Entry] = field(default_factory=list)
    samples: list[dict[str, Any]] = field(default_factory=list)
    stations: dict[tuple[int, str], dict[str, Any]] = field(default_factory=dict)
    answers: dict[int, tuple[bool, str]] = field(default_factory=dict)
    thin_as_of: float | None = None

    def then(self, later: "Batch") -> "Batch":
        return Batch(
            self.entries + later.entries,
            self.samples + later.samples,
            self.stations | later.stations,
            self.answers | later.answers,
        )

    def write(self, database: Database, controller_id: int, pace: float | None = None, *, last: bool = False) -> None:
        events = [
            {"campaign_id": entry.campaign_id, "at": entry.at, "station": entry.station, **encode(entry.event)}
            for entry in self.entries
        ]
        stations = [{"of_campaign": of, "of_station": name, **seen} for (of, name), seen in self.stations.items()]
        answers = [
            {"of_command": command, "state": "done" if done else "refused", "answer": answer}
            for command, (done, answer) in self.answers.items()
        ]
        alive = [{"of_controller": controller_id, "alive_at": time.time(), "ended": last, "pace": pace}]
        with database.transaction() as connection:
            for statement, rows in (
                (_ADD_EVENT, events),
                (_ADD_SAMPLE, self.samples),
                (_SET_STATION, stations),
                (_SET_COMMAND, answers),
                (_SET_CONTROLLER, alive),
            ):
                if rows:
                    connection.execute(statement, rows)
            if self.thin_as_of:
                thin_an_hour(connection, controller_id, self.thin_as_of)
