"""The part of `rig.Lab` that reads states, events and lives."""

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from analysis.lives import Life
from rig.journal import queries
from rig.journal.tables import PhotographRow
from rig.lab import specimen_records
from rig.lab.connection import Connection
from rig.lab.results import Happening, Photograph
from rig.typed_text import signature
from rig.views.lives import RecordedLife, pooled_in
from rig.views.shift import Shift, since_my_shift
from rig.views.status import Status, read_status

if TYPE_CHECKING:
    from rig.views.so_far import SoFar

_FOLLOW_EVERY_S = 0.2


class Reading(Connection):
    def status(self, campaign: str | None = None) -> Status:
        return read_status(self.database, campaign)

    def shift(self, since: float | None = None, *, to_show: bool = False) -> Shift:
        """What has happened since then, or since this person's last shift. `to_show` gives the reader's numbers."""
        return since_my_shift(self.database, signature(self.by), time.time(), since, to_show=to_show)

    def events(self, campaign: str | None = None, after: int = 0) -> list[Happening]:
        """Of one campaign, or of the whole journal, with ids above `after`."""
        wanted = self._campaign(campaign).id if campaign else None
        with self.database.session() as session:
            entries = queries.entries(session, wanted, after=after) if wanted else queries.news(session, after)
            rows = {row.id: row for row in queries.campaigns_by_id(session, {entry.campaign_id for entry in entries})}
        return [Happening.of(entry, rows.get(entry.campaign_id)) for entry in entries]

    def follow(
        self, campaign: str | None = None, after: int | None = None, within_s: float = math.inf
    ) -> Iterator[Happening]:
        """Events as they come, from now or from `after`, until the campaign named has ended or for `within_s`."""
        row, deadline = self._campaign(campaign) if campaign else None, time.monotonic() + within_s
        with self.database.session() as session:
            first = queries.last_id(session) if after is None else after

        def happenings(last: int) -> Iterator[Happening]:
            while True:
                with self.database.session() as session:
                    is_over = time.monotonic() > deadline or (row is not None and queries.has_ended(session, row))
                for each in self.events(campaign, last):
                    last = each.id
                    yield each
                if is_over:
                    return
                time.sleep(_FOLLOW_EVERY_S)

        return happenings(first)

    def specimens(self, *campaigns: str, running: bool = True) -> list[RecordedLife]:
        """Each with its life, station, diameter, own fields and what was seen on it. Invalid ones are left out."""
        return [
            each for one in pooled_in(self.database, campaigns) for each in (one.specimens if running else one.ended())
        ]

    def lives(self, *campaigns: str, running: bool = True) -> list[Life]:
        """Ready for `analysis.fit`. Those still `running` are censored; to leave them out makes a lot look worse."""
        return [each.life for each in self.specimens(*campaigns, running=running)]

    def so_far(self, campaign: str | None = None) -> "SoFar | None":
        """A staircase's estimate, or an S-N campaign's curve. None for another kind."""
        from rig.definition import file_of
        from rig.views.so_far import so_far

        record = specimen_records.record_of(
            self.database, row := queries.one_campaign(self.database, campaign, "--campaign")
        )
        return so_far(row, file_of(row, record).campaign, record)

    def photographs(self, campaign: str | None = None) -> list[Photograph]:
        record = specimen_records.record_of(self.database, queries.one_campaign(self.database, campaign, "--campaign"))
        with self.database.session() as session:
            return [
                Photograph(
                    record.result(number).label, (row := session.get_one(PhotographRow, each)).media_type, row.data
                )
                for number, seen in sorted(record.examined.items())
                for each in seen.photographs
            ]
