"""Thins old telemetry to each hour's extremes. The last moments before a failure are kept whole."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import sqlalchemy as sa
from sqlmodel import col, delete, select, update

from rig.journal.tables import MEASURES, CampaignRow, SampleRow

KEPT_WHOLE_S = 86_400.0
HOUR_S = 3600.0
_IDS_PER_STATEMENT = 500


def thin_an_hour(connection: sa.Connection, controller_id: int, now: float) -> None:
    """The oldest hour that is due, of each of the controller's campaigns. So little at a time delays no commit."""
    done_to = sa.func.coalesce(col(CampaignRow.thinned_until), col(CampaignRow.started_at))
    due = sa.select(col(CampaignRow.id), col(CampaignRow.stations), done_to).where(
        col(CampaignRow.controller_id) == controller_id, done_to + HOUR_S < now - KEPT_WHOLE_S
    )
    for campaign_id, stations, start in connection.execute(due).all():
        hour = select(SampleRow).where(
            col(SampleRow.campaign_id) == campaign_id,
            col(SampleRow.station).in_(stations),
            col(SampleRow.at) >= start,
            col(SampleRow.at) < start + HOUR_S,
        )
        samples = [dict(row) for row in connection.execute(hour).mappings()]
        spare = sorted({sample["id"] for sample in samples} - {sample["id"] for sample in worth_keeping(samples)})
        for at in range(0, len(spare), _IDS_PER_STATEMENT):
            connection.execute(delete(SampleRow).where(col(SampleRow.id).in_(spare[at : at + _IDS_PER_STATEMENT])))
        connection.execute(
            update(CampaignRow).where(col(CampaignRow.id) == campaign_id).values(thinned_until=start + HOUR_S)
        )


def worth_keeping(hour: Iterable[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """For each specimen: its last sample, and those with the least and the most of each measure."""
    by_specimen: defaultdict[int, list[Mapping[str, Any]]] = defaultdict(list)
    for sample in hour:
        by_specimen[sample["specimen"]].append(sample)
    kept = []
    for samples in by_specimen.values():
        kept += [max(samples, key=lambda sample: sample["at"]), *(each for each in samples if each["before_failure"])]
        for name in MEASURES:
            if measured := [sample for sample in samples if sample[name] is not None]:
                kept += [pick(measured, key=lambda sample: sample[name]) for pick in (min, max)]
    return list({id(sample): sample for sample in kept}.values())
