"""Reading the journal."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import sqlalchemy as sa
from sqlmodel import Session, col, func, select

from analysis.errors import nearest_hint
from rig import events
from rig.events import CampaignEnded, Event
from rig.journal.codec import decode
from rig.journal.database import Database
from rig.journal.location import JournalError
from rig.journal.tables import BENCH, CampaignRow, ControllerRow, EventRow, StationRow, columns

# What happened on a station, and says nothing of the campaign once its specimen has ended.
_ROUTINE = (
    *(events.Prompted, events.CabinetAsked, events.Paused, events.StepBegun, events.Starting, events.Running),
    *(events.Stopping, events.Stopped, events.Turned, events.Held, events.Faulted, events.Resumed, events.Ending),
    *(events.CountDoubted, events.CountBridged, events.LimitPassed, events.StopUnconfirmed),
    *(events.Instrumented, events.BaselineSet, events.CriterionMet, events.ChannelLost, events.ChannelBack, events.Gap),
)
_MOST_ENDED_SHOWN = 3
_campaign, _event = columns(CampaignRow), columns(EventRow)


@dataclass(frozen=True, slots=True)
class Entry:
    campaign_id: int  # or BENCH
    at: float
    station: str | None
    event: Event
    id: int = 0  # once it is in the journal


def campaigns(session: Session) -> list[CampaignRow]:
    """Those that have begun."""
    return [row for row in every_campaign(session) if row.controller_id]


def every_campaign(session: Session, *conditions: sa.ColumnElement[bool]) -> list[CampaignRow]:
    return list(session.exec(select(CampaignRow).where(*conditions).order_by(col(CampaignRow.id))))


def campaigns_named(session: Session, name: str) -> list[CampaignRow]:
    return every_campaign(session, _campaign.name == name)


def campaigns_by_id(session: Session, ids: Collection[int]) -> list[CampaignRow]:
    return every_campaign(session, _campaign.id.in_(list(ids)))


def unfinished_campaigns(session: Session, *conditions: sa.ColumnElement[bool]) -> list[CampaignRow]:
    """Begun or not. One on a virtual clock is never taken up, and is left out."""
    ids = set(session.connection().scalars(sa.select(_campaign.id).where(~_campaign.virtual_clock, *conditions)))
    return campaigns_by_id(session, ids - endings(session, ids).keys())


def endings(session: Session, campaign_ids: Collection[int]) -> dict[int, Entry]:
    """Of those that have ended, and have not been given more to test since."""
    ends, extensions = {}, Counter[int]()
    for entry in entries_of(session, campaign_ids, [CampaignEnded, events.Extended]):
        if isinstance(entry.event, CampaignEnded):
            ends[entry.campaign_id] = entry, entry.event.extensions
        else:
            extensions[entry.campaign_id] += 1
    return {of: entry for of, (entry, allowed_for) in ends.items() if allowed_for >= extensions[of]}


def latest_controllers(session: Session) -> list[ControllerRow]:
    """One for each bench."""
    latest = select(func.max(col(ControllerRow.id))).group_by(col(ControllerRow.bench))
    return list(
        session.exec(select(ControllerRow).where(col(ControllerRow.id).in_(latest)).order_by(col(ControllerRow.id)))
    )


def serving_controllers(session: Session) -> list[ControllerRow]:
    """Of the benches whose latest controller was rig serve, even if it has since ended."""
    return [each for each in latest_controllers(session) if each.serves]


def current_campaigns(session: Session) -> list[CampaignRow]:
    """The unfinished ones of each served bench, and all that a bench's latest rig run was given.

    A run is left out if a later one has taken over its stations' names. With none of those, it is the last to end.
    """
    controllers, current = latest_controllers(session), list[CampaignRow]()
    for controller in reversed(controllers):
        its_own = _campaign.controller_id == controller.id
        if controller.serves:
            current += unfinished_campaigns(session, its_own)
        else:
            taken_over = {name for later in current for name in later.stations}
            current += [row for row in every_campaign(session, its_own) if taken_over.isdisjoint(row.stations)]
    if not current and any(controller.serves for controller in controllers):
        begun = sa.select(_campaign.id).where(_campaign.controller_id.is_not(None))
        last = sa.select(_event.campaign_id).where(_event.campaign_id.in_(begun), _of([CampaignEnded]))
        current = every_campaign(session, _campaign.id == last.order_by(_event.id.desc()).limit(1).scalar_subquery())
    return sorted(current, key=lambda row: row.id)


def shown_campaigns(session: Session) -> list[CampaignRow]:
    """The current ones; and on a served bench, the last few that have ended since the alarms were acknowledged."""
    shown = {row.id: row for row in current_campaigns(session)}
    if serving := [controller.id for controller in serving_controllers(session)]:
        acknowledged = _event.campaign_id.is_(None), _of([events.Acknowledged]), _event.station.is_(None)
        seen = session.connection().scalar(sa.select(func.max(_event.id)).where(*acknowledged)) or 0
        theirs = sa.select(_campaign.id).where(_campaign.controller_id.in_(serving))
        ends = sa.select(_event.campaign_id).where(
            _event.campaign_id.in_(theirs), _of([CampaignEnded]), _event.id > seen
        )
        lately = session.connection().scalars(ends.order_by(_event.id.desc()).limit(_MOST_ENDED_SHOWN)).all()
        shown |= {row.id: row for row in campaigns_by_id(session, lately)}
    return [shown[campaign_id] for campaign_id in sorted(shown)]


def latest_campaigns(database: Database, name: str | None = None) -> list[CampaignRow]:
    """The current campaigns, or the latest of that name."""
    with database.session() as session:
        rows = current_campaigns(session) if name is None else every_campaign(session)
    if not rows:
        raise no_campaign(database)
    if name is None:
        return rows
    by_name = {row.name: row for row in rows}
    if name not in by_name:
        raise JournalError(f"{database.place}: it has no campaign '{name}'. {nearest_hint(name, by_name)}")
    return [by_name[name]]


def no_campaign(database: Database) -> JournalError:
    mend = "Start one with rig run, or with rig serve and rig submit."
    return JournalError(f"{database.place}: no campaign has been started in this journal. {mend}")


def controllers_at_work(session: Session) -> list[int]:
    """Each that serves a bench, or has a campaign unfinished."""
    running = {row.controller_id for row in current_campaigns(session) if not has_ended(session, row)}
    return [each.id for each in latest_controllers(session) if each.id in running or (each.serves and not each.ended)]


def other_controllers(session: Session, controller_id: int) -> list[int]:
    return [other for other in controllers_at_work(session) if other != controller_id]


def controller_of(session: Session, campaign: CampaignRow) -> ControllerRow:
    return session.get_one(ControllerRow, campaign.controller_id)


def one_campaign(database: Database, name: str | None, option: str) -> CampaignRow:
    """`option` is how the user of this command names a campaign."""
    row, *others = latest_campaigns(database, name)
    if others:
        names = ", ".join(each.name for each in (row, *others))
        raise JournalError(f"{database.place}: it holds several campaigns. Choose with {option}: {names}.")
    return row


def entries(
    session: Session, campaign_id: int, kinds: Collection[type[Event]] | None = None, after: int = 0
) -> list[Entry]:
    return _entries(session, _in(campaign_id), _event.id > after, _of(kinds) if kinds else sa.true())


def entries_of(session: Session, campaign_ids: Collection[int], kinds: Collection[type[Event]]) -> list[Entry]:
    return _entries(session, _event.campaign_id.in_(list(campaign_ids)), _of(kinds))


def news(session: Session, last_id: int, kinds: Collection[type[Event]] | None = None) -> list[Entry]:
    """Of every campaign, and of the bench."""
    return _entries(session, _event.id > last_id, _of(kinds) if kinds else sa.true())


def id_before(session: Session, at: float) -> int:
    """Of the last event before that time, or 0."""
    return (
        session.connection().scalar(sa.select(_event.id).where(_event.at < at).order_by(_event.id.desc()).limit(1)) or 0
    )


def last_id(session: Session) -> int:
    return session.connection().scalar(sa.select(func.max(_event.id))) or 0


def entries_after(session: Session, last_id: int, campaign_ids: Collection[int]) -> list[Entry]:
    return _entries(session, _event.id > last_id, _among(campaign_ids))


def id_before_the_last(session: Session, count: int, campaign_ids: Collection[int]) -> int:
    """Of these campaigns' events. 0 if they have no more than that."""
    ours = sa.select(_event.id).where(_among(campaign_ids))
    return session.connection().scalar(ours.order_by(_event.id.desc()).offset(count).limit(1)) or 0


def latest_entries(session: Session, campaign_id: int, kinds: Collection[type[Event]], most: int) -> list[Entry]:
    latest = sa.select(_event.id).where(_in(campaign_id), _of(kinds)).order_by(_event.id.desc()).limit(most)
    return _entries(session, _event.id.in_(latest))


def history(session: Session, campaign: CampaignRow) -> list[Entry]:
    """All that it takes to go on: without earlier specimens' routine, and with only the latest sequential test."""
    lasting = entries(session, campaign.id, {*Event.__subclasses__()} - {*_ROUTINE, events.Tested})
    since: dict[str | None, int] = {row.name: 0 for row in stations(session, campaign)}
    since |= {
        e.station: e.id for e in lasting if isinstance(e.event, events.Assigned | events.Lent) and e.station in since
    }
    lately = entries(session, campaign.id, _ROUTINE, after=min(since.values())) if since else []
    present = [entry for entry in lately if entry.id > since.get(entry.station, math.inf)]
    tested = latest_entries(session, campaign.id, [events.Tested], 1)
    return sorted([*lasting, *present, *tested], key=lambda entry: entry.id)


def _in(campaign_id: int) -> sa.ColumnElement[bool]:
    return _event.campaign_id == (campaign_id or None)


def _among(campaign_ids: Collection[int]) -> sa.ColumnElement[bool]:
    """It also keeps the database to the ids, and off the index of a campaign's every event."""
    return func.coalesce(_event.campaign_id, BENCH).in_(list(campaign_ids))


def _of(kinds: Collection[type[Event]]) -> sa.ColumnElement[bool]:
    return _event.kind.in_([kind.__name__ for kind in kinds])


def _entries(session: Session, *conditions: sa.ColumnElement[bool]) -> list[Entry]:
    columns = _event.campaign_id, _event.at, _event.station, _event.kind, sa.cast(_event.data, sa.Text), _event.id
    rows = session.connection().execute(sa.select(*columns).where(*conditions).order_by(_event.id))
    return [Entry(of or BENCH, at, station, decode(kind, data), id_) for of, at, station, kind, data, id_ in rows]


def has_ended(session: Session, campaign: CampaignRow) -> bool:
    return bool(endings(session, [campaign.id]))


def stations(session: Session, campaign: CampaignRow) -> list[StationRow]:
    """Those that it has now."""
    ours = select(StationRow).where(StationRow.campaign_id == campaign.id, col(StationRow.returned).is_not(True))
    order = {name: at for at, name in enumerate(campaign.stations)}
    return sorted(session.exec(ours), key=lambda row: order.get(row.name, len(order)))
