"""A journal's campaigns, past and to come, a line for each."""

import tomllib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from sqlmodel import Session

from rig import events
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.ownership import is_alive
from rig.journal.queries import Entry
from rig.journal.tables import CampaignRow, ControllerRow
from rig.kinds.known import KINDS
from rig.record import Record

State = Literal["queued", "running", "ended"]

_SUMMED_UP = (
    *(events.Outcome, events.Corrected, events.RetestAsked, events.SetAside, events.Mounted, events.Reidentified),
    *(events.Submitted, events.Reordered, events.Listed, events.Amended, events.Extended, events.Closed),
    events.CampaignEnded,
)
_MOST_NAMED = 4


@dataclass(frozen=True)
class CampaignSummary:
    """It is `running` while it has stations, moving or not. Times are seconds since 1970."""

    name: str
    state: State
    stations: tuple[str, ...]  # that it has now
    verdict: str | None
    rig: str
    specimens: int
    failures: int
    censored: int
    set_aside: tuple[str, ...]  # the labels of those that are off their machines
    priority: int
    position: int | None  # among the unfinished, from 1
    waits_for: str | None
    attended: bool  # a live controller has it
    bench: str | None
    about: dict[str, str]
    amendments: int
    plan_changed: bool  # after its first result
    simulated: bool
    submitted_at: float | None
    started_at: float | None
    ended_at: float | None
    ended_because: str | None


def summaries(
    database: Database, session: Session, rows: Sequence[CampaignRow], search: str = ""
) -> list[CampaignSummary]:
    """The unfinished first, in the order that they get stations; then the latest to end.

    Each word of `search` must be in a campaign's file, its labels or its specimen list.
    """
    histories: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in queries.entries_of(session, [row.id for row in rows], _SUMMED_UP):
        histories[entry.campaign_id].append(entry)
    lab = _Benches(database, session)
    ranked = []
    for row in rows:
        history = [*histories[row.id], *queries.latest_entries(session, row.id, [events.Tested], 1)]
        record = Record.of(history := sorted(history, key=lambda entry: entry.id))
        summary, (priority, place) = lab.summary(row, record, history), record.rank(row.id)
        order = (1, -summary.ended_at, 0) if summary.ended_at else (0, -priority, place)
        ranked.append((order, summary, _matches(row, record, search)))
    ranked.sort(key=lambda each: each[0])
    return [
        summary if summary.ended_at else replace(summary, position=position)
        for position, (_, summary, is_wanted) in enumerate(ranked, start=1)
        if is_wanted
    ]


def _matches(row: CampaignRow, record: Record, search: str) -> bool:
    if not (words := search.casefold().split()):
        return True
    listed = (text for each in record.listed.values() for text in (each.label, *(value for _, value in each.fields)))
    whole = "\n".join((*_texts_in(tomllib.loads(record.text or row.text)), *record.labels, *listed)).casefold()
    return all(word in whole for word in words)


def _texts_in(value: object) -> list[str]:
    inside = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return [value] if isinstance(value, str) else [text for each in inside for text in _texts_in(each)]


class _Benches:
    def __init__(self, database: Database, session: Session) -> None:
        self._database, self._session = database, session
        self._serving = [each for each in queries.serving_controllers(session) if is_alive(database, each)]
        self._places = {place.name: place for place in benches.places(session)}

    def summary(self, row: CampaignRow, record: Record, history: Sequence[Entry]) -> CampaignSummary:
        session, keys, lives = self._session, tomllib.loads(record.text or row.text), record.lives.values()
        held = [] if record.ended else [seen for seen in queries.stations(session, row) if self._has(row, seen.name)]
        stations, mounted = tuple(seen.name for seen in held), {seen.number for seen in held if seen.stress}
        controller = queries.controller_of(session, row) if row.controller_id else None
        state: State = "ended" if record.ended else "running" if stations else "queued"
        times = {type(entry.event): entry.at for entry in history}
        bench = controller.bench if controller else record.submitted.bench if record.submitted else None
        return CampaignSummary(
            name=row.name,
            state=state,
            stations=stations,
            verdict=record.tested.verdict if record.tested else "continue" if row.has_plan else None,
            rig=keys["rig"],
            specimens=row.specimens,
            failures=sum(life.failed for life in lives),
            censored=sum(not life.failed for life in lives),
            set_aside=tuple(each.specimen.label for number, each in record.aside.items() if number not in mounted),
            priority=record.rank(row.id)[0],
            position=None,
            waits_for=self._waits_for(keys, bench, row) if state == "queued" else None,
            attended=not record.ended and controller is not None and is_alive(self._database, controller),
            bench=bench,
            about={key: str(words) for key, words in keys.get("about", {}).items()},
            amendments=len(record.amendments),
            plan_changed=bool(record.plan_changes),
            simulated=row.simulated,
            submitted_at=times.get(events.Submitted),
            started_at=row.started_at if controller else None,
            ended_at=times[events.CampaignEnded] if record.ended else None,
            ended_because=record.ended,
        )

    def _has(self, row: CampaignRow, name: str) -> bool:
        """rig run may have dealt an empty station to another campaign since."""
        place = self._places.get(name)
        return bool(row.virtual_clock or not (place and place.campaign) or place.campaign.id == row.id)

    def _waits_for(self, keys: dict[str, Any], bench: str | None, row: CampaignRow) -> str:
        if not (serving := [each for each in self._serving if bench in (None, each.bench)]):
            return "a controller. Start one with rig serve"
        fitting = [name for each in serving for name in _stations_of_kind(each, keys["rig"])]
        names = [name.strip() for name in keys.get("stations", ())] or fitting
        if missing := [name for name in names if name not in fitting] or ([] if names else ["station"]):
            return f"a bench with a {keys['rig']} {missing[0]}"
        reasons = [f"{name} {self._standing(name, row)}" for name in names]
        more = [f"and {len(reasons) - _MOST_NAMED} more"] * (len(reasons) > _MOST_NAMED)
        return f"a station: {', '.join(reasons[:_MOST_NAMED] + more)}"

    def _standing(self, name: str, row: CampaignRow) -> str:
        place = self._places.get(name)
        if place and place.campaign:
            return f"is with '{place.campaign.name}'"
        seen = place.seen if place else None
        if seen and seen.state != "idle":
            return "is at fault" if seen.state == "fault" else f"is {seen.state.replace('-', ' ')}"
        if seen and seen.cause and row.controller_id:
            return "was given up (resume it to have it back)"
        return "is free (if it stays so, its limits or a shared cabinet rule it out)"


def _stations_of_kind(controller: ControllerRow, rig: str) -> list[str]:
    return [each["name"].strip() for each in tomllib.loads(controller.bench_text or "").get(KINDS[rig].heading, ())]
