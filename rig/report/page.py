"""Fills the report's template from a journal."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from analysis.fitting.model import Model
from analysis.planning.risks import Risks
from rig import events
from rig.files.bench import recorded_bench
from rig.files.campaign import About, Campaign, parse_campaign
from rig.files.toml import validate
from rig.journal.database import Database
from rig.journal.remarks import REMARKS
from rig.planning import assess
from rig.report.findings import find, review_of
from rig.verdict import in_force
from rig.views.lives import RecordedLives, read_lives
from rig.views.plan_words import plan_in_words
from rig.views.sentences import bound_beside, sentence, still_on_test, utc, when
from rig.views.status import read_status

_INCIDENTS = (
    *(events.Faulted, events.Held, events.Resumed, events.LimitPassed, events.Outage, events.CountBridged),
    *(events.StopUnconfirmed, events.ShapeContradicted, events.Corrected, events.Noted),
)


@dataclass(frozen=True)
class Choices:
    about: Mapping[str, str]
    distribution: str | None
    law: str | None

    def __post_init__(self) -> None:
        validate(About, dict(self.about), "--about")
        Model(self.distribution or "weibull", self.law)


def write_page(db: str, name: str | None, choices: Choices) -> tuple[str, list[str]]:
    """The HTML, and what its reader will miss in it."""
    recorded = read_lives(db, name)
    row, record = recorded.campaign, recorded.record
    with Database(db) as database:
        (status,) = read_status(database, row.name).campaigns
    campaign = parse_campaign(row.text, row.name).campaign
    plan = campaign.plan and in_force(campaign.plan, record)
    about = campaign.about.model_dump() | dict(choices.about)
    starts = [entry.event for entry in recorded.entries if isinstance(entry.event, events.ControllerStarted)]
    benches = list(dict.fromkeys(each.bench_text for each in starts))
    machines = {name: each for text in benches for name, each in recorded_bench(text, db).bench.stations.items()}
    environment = Environment(
        loader=PackageLoader("rig.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters.update(
        bound=bound_beside,
        still_on_test=still_on_test,
        utc=utc,
        number=_number,
        when=when,
        sentence=lambda e: sentence(e, row.stress_unit),
    )
    page = environment.get_template("report.html").render(
        row=row,
        record=record,
        status=status,
        counts=status.summary(),
        campaign=campaign,
        plan=plan,
        plan_in_words=plan_in_words(campaign.plan_table, campaign),
        risks=_risks(campaign, recorded),
        review=plan and review_of(plan, recorded),
        about=about,
        machines=[machines[name] for name in row.stations if name in machines],
        found=find(recorded, campaign, choices.distribution, choices.law),
        specimens=_specimens(recorded),
        incidents=[entry for entry in recorded.entries if _is_incident(entry.event)],
        last_at=max((e.at for e in recorded.entries if not isinstance(e.event, REMARKS)), default=row.started_at),
        versions=list(dict.fromkeys(each.version for each in starts)),
        benches=benches,
        version=version("fatigue-rig"),
        now=time.time(),
    )
    lacking = [] if about["material"] else ['The report names no material. Add --about material="...".']
    return page, [*recorded.warnings, *lacking]


def _risks(campaign: Campaign, recorded: RecordedLives) -> Risks | None:
    """An older journal lacks them, or lacks what they assume."""
    row, risks, plan = recorded.campaign, recorded.record.risks, campaign.plan
    if risks and plan and (risks.limits or risks.assumes == plan.assumption()):
        return risks
    return assess(campaign, len(row.stations), row.specimens)[0] or risks


def _is_incident(event: events.Event) -> bool:
    match event:
        case events.Outcome(by=by):
            return by is not None
        case events.Stopped(uncounted=uncounted):
            return uncounted > 0
        case events.ControllerStopped(reason):
            return reason != "every campaign has ended"
    return isinstance(event, _INCIDENTS)


def _specimens(recorded: RecordedLives) -> list[dict[str, Any]]:
    """Every one that was mounted, the invalid ones too."""
    record, rows = recorded.record, {}
    mounts = {e.event.label: e for e in recorded.entries if isinstance(e.event, events.Mounted)}
    for number, outcome in record.outcomes.items():
        result = record.result(number)
        end = (
            "failed"
            if outcome.failed
            else outcome.reason
            if outcome.reason == "run-out"
            else f"censored: {outcome.reason}"
        )
        if isinstance(result, events.Corrected):
            end = f"{result.status} (corrected)"
        rows[number] = {"label": outcome.label, "steps": result.steps, "end": end, "note": result.note}
    for each in recorded.specimens:
        if each.outcome is None:
            steps = [events.StepRun(step.stress or 0, int(step.life)) for step in each.life.steps]
            rows[each.planned.number] = {"label": each.life.specimen, "steps": steps, "end": "on test", "note": ""}
    return [rows[number] | {"mount": mounts.get(str(rows[number]["label"]))} for number in sorted(rows)]


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{float(f'{value:.5g}'):,.12g}" if math.isfinite(value) else "unbounded"
