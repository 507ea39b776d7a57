"""Thins old telemetry to each hour's extremes. The last moments before a failure are kept whole."""

import math
from collections import defaultdict
from collections.abc import Iterator

import sqlalchemy as sa

from rig.journal.packing import unpacked
from rig.journal.tables import EVERY_MEASURE, CampaignRow, ControllerRow, SampleRow, columns

KEPT_WHOLE_S = 86_400.0
HOUR_S = 3600.0

_campaign, _controller, _sample = columns(CampaignRow), columns(ControllerRow), columns(SampleRow)


def thin_an_hour(connection: sa.Connection, controller_id: int, now: float) -> None:
    """The oldest hour that is due on the controller's bench, of a campaign ended or not. So little delays no commit."""
    bench = connection.scalar(sa.select(_controller.bench).where(_controller.id == controller_id))
    done_to = sa.func.coalesce(_campaign.thinned_until, _campaign.started_at)
    due = sa.select(_campaign.id, _campaign.stations, done_to).where(
        _controller.id == _campaign.controller_id,
        _controller.bench == bench,
        ~_campaign.virtual_clock,  # its telemetry is sparse already
        done_to + HOUR_S < now - KEPT_WHOLE_S,
        done_to - HOUR_S < _controller.alive_at,  # there are no samples from after its last run
    )
    if not (oldest := connection.execute(due.order_by(done_to).limit(1)).first()):
        return
    campaign_id, stations, start = oldest
    in_the_hour = sa.and_(
        _sample.campaign_id == campaign_id,
        _sample.station.in_(stations),
        _sample.at >= start,
        _sample.at < start + HOUR_S,
    )
    kept = {each for ids in connection.execute(_extremes(in_the_hour)) for each in ids if each is not None}
    kept.update(_extremes_of_named_channels(connection, in_the_hour))
    spare = in_the_hour, _sample.id.not_in(kept), _sample.before_failure.is_not(True)
    connection.execute(sa.delete(SampleRow).where(*spare))
    connection.execute(sa.update(CampaignRow).where(_campaign.id == campaign_id).values(thinned_until=start + HOUR_S))


def _extremes(among: sa.ColumnElement[bool]) -> sa.Select[tuple[int, ...]]:
    """For each specimen, the ids of its last sample and of those with the least and the most of each measure."""
    wanted = [("max", _sample.at), *((extreme, _sample[name]) for name in EVERY_MEASURE for extreme in ("min", "max"))]
    values = sa.select(_sample.specimen, *(sa.Function(extreme, column) for extreme, column in wanted))
    found = values.where(among).group_by(_sample.specimen).subquery()
    ids = (
        sa.func.max(sa.case((column == value, _sample.id)))
        for (_, column), value in zip(wanted, list(found.c)[1:], strict=True)
    )
    return sa.select(*ids).where(among, _sample.specimen == found.c.specimen).group_by(_sample.specimen)


def _extremes_of_named_channels(connection: sa.Connection, among: sa.ColumnElement[bool]) -> Iterator[int]:
    """The same for each named channel, with the first sample that marks a gap in it."""
    samples = sa.select(_sample.specimen, _sample.layout, _sample.id, _sample.channels)
    by_specimen: dict[tuple[int, int], dict[int, tuple[float, ...]]] = defaultdict(dict)
    for specimen, layout, id_, data in connection.execute(samples.where(among, _sample.layout.is_not(None))):
        by_specimen[specimen, layout][id_] = unpacked(data)
    for rows in by_specimen.values():
        for values in zip(*rows.values(), strict=True):
            read = [(value, id_) for value, id_ in zip(values, rows, strict=True) if not math.isnan(value)]
            yield from (min(read)[1], max(read)[1]) if read else ()
            if len(read) < len(rows):
                yield min(rows.keys() - {id_ for _, id_ in read})
