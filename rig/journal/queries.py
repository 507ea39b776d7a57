"""Reading the journal."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlmodel import Session, col, select

from analysis.errors import nearest_hint
from rig.events import CampaignEnded, Event
from rig.journal.codec import decode
from rig.journal.database import Database, JournalError
from rig.journal.tables import CampaignRow, EventRow, StationRow


@dataclass(frozen=True, slots=True)
class Entry:
    campaign_id: int
    at: float
    station: str | None
    event: Event
    id: int = 0  # once it is in the journal


def campaigns(session: Session) -> list[CampaignRow]:
    return list(session.exec(select(CampaignRow).order_by(col(CampaignRow.id))))


def latest_campaigns(database: Database, name: str | None = None) -> list[CampaignRow]:
    """The campaigns that the latest controller ran, or the latest of that name."""
    with database.session() as session:
        rows = campaigns(session)
    if not rows:
        raise JournalError(f"{database.path}: no campaign has been started in this journal. Start one with rig run.")
    if name is None:
        latest = max(row.controller_id for row in rows)
        return [row for row in rows if row.controller_id == latest]
    by_name = {row.name: row for row in rows}
    if name not in by_name:
        raise JournalError(f"{database.path}: it has no campaign '{name}'. {nearest_hint(name, by_name)}")
    return [by_name[name]]


def one_campaign(database: Database, name: str | None, option: str) -> CampaignRow:
    """`option` is how the user of this command names a campaign."""
    row, *others = latest_campaigns(database, name)
    if others:
        names = ", ".join(each.name for each in (row, *others))
        raise JournalError(f"{database.path}: it holds several campaigns. Choose with {option}: {names}.")
    return row


def entries(
    session: Session, campaign_id: int, kinds: Collection[type[Event]] | None = None, after: int = 0
) -> list[Entry]:
    query = select(EventRow).where(EventRow.campaign_id == campaign_id, EventRow.id > after).order_by(col(EventRow.id))
    if kinds:
        query = query.where(col(EventRow.kind).in_([kind.__name__ for kind in kinds]))
    return list(map(_entry, session.exec(query)))


def entries_after(session: Session, last_id: int, campaign_ids: Collection[int]) -> list[Entry]:
    # Adding 0 keeps the database to the ids, and off the index of a campaign's every event.
    query = select(EventRow).where(col(EventRow.id) > last_id, (col(EventRow.campaign_id) + 0).in_(list(campaign_ids)))
    return list(map(_entry, session.exec(query.order_by(col(EventRow.id)))))


def _entry(row: EventRow) -> Entry:
    return Entry(row.campaign_id, row.at, row.station, decode(row.kind, row.data), row.id)


def has_ended(session: Session, campaign: CampaignRow) -> bool:
    return bool(entries(session, campaign.id, [CampaignEnded]))


def stations(session: Session, campaign: CampaignRow) -> list[StationRow]:
    rows = session.exec(select(StationRow).where(StationRow.campaign_id == campaign.id))
    return sorted(rows, key=lambda row: campaign.stations.index(row.name))
