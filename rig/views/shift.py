"""What has happened since a person's last shift."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from rig import events
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.meter import CYCLES, Meter
from rig.views.alarms import alarm_kind
from rig.views.readable import readable_event
from rig.views.sentences import sentence

AWAY_S = 4 * 3600.0  # a gap this long between a person's entries parts two shifts
DAY_S = 86_400.0
_LOOK_BACK_S, _MOST_EVENTS = 14 * DAY_S, 20_000
_MOST_NAMED = 8
_TOLD_IN_FULL = (
    *(events.Noted, events.Amended, events.Corrected, events.Reidentified, events.SetAside, events.Submitted),
    *(events.CampaignEnded, events.OutOfService, events.InService, events.BenchChanged, events.RetestAsked),
)


@dataclass(frozen=True)
class Shift:
    since: float
    why_then: str
    lines: dict[str, list[str]]  # by campaign's name; "" for the bench itself


def since_my_shift(
    database: Database, name: str, now: float, since: float | None = None, *, to_show: bool = False
) -> Shift:
    """`to_show` gives the numbers in the reader's format."""
    with database.session() as session:
        after = queries.id_before(session, now - _LOOK_BACK_S if since is None else since)
        entries = queries.news(session, first := max(after, queries.last_id(session) - _MOST_EVENTS))
        rows = {row.id: row for row in queries.campaigns_by_id(session, {entry.campaign_id for entry in entries})}
    why_then = "as asked"
    if since is None:
        left_at = _end_of_last_shift([e.at for e in entries if getattr(e.event, "by", None) == name], now)
        since, why_then = (left_at, f"the end of {name}'s last shift") if left_at else (now - DAY_S, "a day ago")
    if first > after and entries[0].at > since:
        since, why_then = entries[0].at, "as far back as this goes; rig log has the rest"
    by_campaign: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.at > since:
            by_campaign[entry.campaign_id].append(entry)
    lines: defaultdict[str, list[str]] = defaultdict(list)
    for of, happened in by_campaign.items():
        campaign, unit = (rows[of].name, rows[of].stress_unit) if of in rows else ("", "")
        lines[campaign] += _summed_up(happened, unit, rows[of].meter if of in rows else CYCLES, to_show)
    return Shift(since, why_then, {campaign: its for campaign, its in lines.items() if its})


def _end_of_last_shift(times: Sequence[float], now: float) -> float | None:
    gaps = zip(reversed(times), reversed([*times[1:], now]), strict=False)
    return next((earlier for earlier, later in gaps if later - earlier >= AWAY_S), None)


def _summed_up(entries: Sequence[Entry], stress_unit: str, meter: Meter, to_show: bool) -> list[str]:
    labels: defaultdict[str, list[str]] = defaultdict(list)
    told: Counter[str] = Counter()
    for entry in entries:
        event = entry.event
        if isinstance(event, events.Outcome):
            labels["failed" if event.failed else "ran out" if event.reason == "run-out" else "censored"].append(
                event.label
            )
        elif isinstance(event, events.Mounted):
            labels["mounted"].append(event.label)
        elif alarm_kind(event) or isinstance(event, (*_TOLD_IN_FULL, events.Held)):
            words = sentence(event, stress_unit, meter=meter) or ""
            words = readable_event(words, event) if to_show else words
            told.update([f"{entry.station + ': ' if entry.station else ''}{words}"] if words else [])
    counts = [
        f"{len(named)} {what} (specimen{'s' * (len(named) > 1)} {', '.join(named[:_MOST_NAMED])}"
        f"{', ...' * (len(named) > _MOST_NAMED)})"
        for what in ("failed", "ran out", "censored", "mounted")
        if (named := labels[what])
    ]
    return ["; ".join(counts)] * bool(counts) + [line + f" ({n} times)" * (n > 1) for line, n in told.items()]
