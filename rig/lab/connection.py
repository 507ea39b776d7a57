"""What the parts of `rig.Lab` share: the journal, and the way that an order gets to its controller."""

from collections.abc import Container, Sequence
from typing import Any, Self

from analysis.errors import InputError
from rig import holds
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.location import DEFAULT_DB
from rig.journal.tables import CampaignRow
from rig.lab.given import File
from rig.lab.post import post
from rig.lab.results import Done
from rig.typed_text import LONGEST_NAME, checked_text, signature
from rig.views.status import StationState


class Connection:
    def __init__(
        self,
        db: File | Database = DEFAULT_DB,
        by: str | None = None,
        *,
        create: bool = False,
        given_at: float | None = None,
    ) -> None:
        """`given_at` is when a person gave the order, in seconds since 1970, if that was before the call."""
        self.by, self._given_at, self._opened_here = by, given_at, not isinstance(db, Database)
        self.database = db if isinstance(db, Database) else Database(str(db), create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def disconnect(self) -> None:
        """From the journal. The tests go on."""
        if self._opened_here:
            self.database.close()

    def stations(self) -> list[StationState]:
        with self.database.session() as session:
            return [StationState.of(place.seen, place.campaign) for place in benches.places(session) if place.seen]

    def _post(
        self, verb: str, station: str | None, arguments: dict[str, Any], leave_out: Container[int] = ()
    ) -> dict[int, holds.Answer]:
        return post(self.database, verb, station, arguments, leave_out, self._given_at)

    def _send(self, verb: str, station: str | None, **arguments: Any) -> Done:
        words = holds.in_words(self._post(verb, station, arguments | {"by": signature(self.by)}))
        return self._done(words, None if station is None else [station])

    def _done(self, words: str, names: Sequence[str] | None) -> Done:
        """The order has been carried out, even if the journal has just gone."""
        wanted = names and {name.casefold() for name in names}
        try:
            return Done(words, tuple(each for each in self.stations() if not wanted or each.name.casefold() in wanted))
        except InputError:
            return Done(words)

    def _signed(self, what: str, reason: str) -> tuple[str, str]:
        by, reason = checked_text("--by", self.by or "", LONGEST_NAME), checked_text("--reason", reason)
        if not (by and reason):
            raise InputError(f"{what} needs a name and a reason. Give --by and --reason.")
        return by, reason

    def _campaign(self, name: str) -> CampaignRow:
        return queries.one_campaign(self.database, name, "its name")
