"""Each bench's stations: which campaign has each, and how the others were last seen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlmodel import Session, col, select

from rig.journal import queries
from rig.journal.tables import BENCH, OUT_OF_SERVICE, BenchStationRow, CampaignRow, ControllerRow, StationRow


@dataclass(frozen=True)
class Place:
    """A station. It is not `seen` if no controller watches it, as under a rig run whose campaigns have others."""

    name: str
    controller_id: int
    campaign: CampaignRow | None
    seen: StationRow | None

    @property
    def campaign_id(self) -> int:
        return self.campaign.id if self.campaign else BENCH


def places(session: Session, campaigns: Sequence[CampaignRow] | None = None) -> list[Place]:
    """Of each bench's latest controller, in the order of its file. `campaigns` are the current ones, if at hand."""
    controllers = {each.id: each for each in queries.latest_controllers(session)}
    ours = select(BenchStationRow).where(col(BenchStationRow.controller_id).in_(controllers))
    found = {
        row.name: Place(row.name, row.controller_id or 0, None, _as_a_row(row))
        for row in session.exec(ours.order_by(col(BenchStationRow.controller_id), col(BenchStationRow.position)))
    }
    for campaign in queries.current_campaigns(session) if campaigns is None else campaigns:
        if campaign.controller_id in controllers:
            found |= {
                seen.name: Place(seen.name, campaign.controller_id, campaign, seen)
                for seen in queries.stations(session, campaign)
            }
    return list(found.values())


def _as_a_row(row: BenchStationRow) -> StationRow | None:
    shown = {key: value for key, value in (row.seen or {}).items() if key in StationRow.model_fields}
    return StationRow(campaign_id=BENCH, name=row.name, **shown) if shown else None


def out_of_service(reason: str, at: float) -> dict[str, Any]:
    """How such a station is seen."""
    return {"state": OUT_OF_SERVICE, "cause": reason, "counted_at": at}


def last_seen(session: Session, names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """While no campaign had them."""
    rows = session.exec(select(BenchStationRow).where(col(BenchStationRow.name).in_(list(names))))
    return {row.name: row.seen for row in rows if row.seen}


def those_out_of_service(session: Session, names: Iterable[str]) -> dict[str, str]:
    """With the reasons."""
    return {name: seen["cause"] for name, seen in last_seen(session, names).items() if seen["state"] == OUT_OF_SERVICE}


def register(
    session: Session, controller: ControllerRow, names: Sequence[str], bench_text: str, *, afresh: bool
) -> None:
    """`afresh` forgets how the stations were last seen, except that one is out of service."""
    controller.bench_text = bench_text
    rows = {row.name: row for row in session.exec(select(BenchStationRow))}
    for row in rows.values():
        if row.controller_id == controller.id and row.name not in names:
            row.controller_id = None
    for position, name in enumerate(names):
        row = rows.get(name) or BenchStationRow(name=name, controller_id=None, position=0)
        row.controller_id, row.position = controller.id, position
        if afresh and row.seen and row.seen["state"] != OUT_OF_SERVICE:
            row.seen = None
        session.add(row)
