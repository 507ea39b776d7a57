"""Fills the report's template from a journal."""

import base64
import math
import time
from collections import defaultdict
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
from rig.lab.lab import Lab
from rig.planning import assess
from rig.report.findings import find, review_of
from rig.report.measured import measured
from rig.verdict import in_force
from rig.views.calibrations import Calibrated
from rig.views.lives import RecordedLives, read_lives
from rig.views.plan_words import plan_in_words
from rig.views.sentences import bound_beside, findings, plan_changes_in_words, sentence, still_on_test, utc, when
from rig.views.status import read_status

_INCIDENTS = (
    *(events.Faulted, events.Held, events.Resumed, events.LimitPassed, events.Outage, events.CountBridged),
    *(events.StopUnconfirmed, events.ShapeContradicted, events.Corrected, events.Noted),
    *(events.Reidentified, events.SetAside, events.RetestAsked, events.ChannelLost, events.ChannelBack, events.Gap),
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
    campaign = parse_campaign(recorded.text, row.name).campaign
    with Database(db) as database:
        with Lab(database).measurements(row.name) as measurements:
            of_measuring = measured(measurements, campaign)
        (status,) = read_status(database, row.name).campaigns
        photographs = Lab(database).photographs(row.name) if record.examined else []
    plan = campaign.plan and in_force(campaign.plan, record)
    about = campaign.about.model_dump() | dict(choices.about)
    starts = [entry.event for entry in recorded.entries if isinstance(entry.event, events.ControllerStarted)]
    texts = (
        e.event.bench_text
        for e in recorded.entries
        if isinstance(e.event, events.ControllerStarted | events.BenchChanged)
    )
    benches = list(dict.fromkeys(texts))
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
        sentence=lambda e: sentence(e, row.stress_unit, meter=row.meter),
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
        text=recorded.text,
        plan_changes=plan_changes_in_words(record.plan_changes),
        amendments=[entry for entry in recorded.entries if isinstance(entry.event, events.Amended)],
        own_fields=list(dict.fromkeys(header for each in record.listed.values() for header, _ in each.fields)),
        photographs=[
            (each.specimen, f"data:{each.media_type};base64,{base64.b64encode(each.data).decode()}")
            for each in photographs
        ],
        machines=[machines[name] for name in row.stations if name in machines],
        found=find(recorded, campaign, choices.distribution, choices.law),
        specimens=_specimens(recorded),
        measured=of_measuring,
        calibrations=_calibrations(recorded),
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
    return assess(campaign, len(row.stations) or 1, row.specimens)[0] or risks


def _calibrations(recorded: RecordedLives) -> dict[Calibrated, list[str]]:
    """Each with the specimens that rest on it."""
    labels = defaultdict(list)
    for each in recorded.specimens:
        for calibration in each.calibrations:
            labels[calibration].append(each.life.specimen)
    return dict(sorted(labels.items(), key=lambda item: (item[0].station, item[0].calibration.of, item[0].run_out)))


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
    """Every one that was mounted, the invalid ones too. A retest comes after the test that it follows."""
    record, rows = recorded.record, dict[int, dict[str, Any]]()
    numbers, stations = dict[str | None, int](), defaultdict[int, dict[str | None, None]](dict)
    for entry in recorded.entries:
        if isinstance(entry.event, events.Assigned):
            numbers[entry.station] = entry.event.specimen.number
        elif isinstance(entry.event, events.Mounted):
            stations[numbers[entry.station]][entry.station] = None
    for number, outcome in record.outcomes.items():
        result = record.result(number)
        end = (
            "failed" if outcome.failed else "run-out" if outcome.reason == "run-out" else f"censored: {outcome.reason}"
        )
        if isinstance(result, events.Corrected):
            end = f"{result.status} (corrected)"
        rows[number] = {"label": result.label, "steps": result.steps, "end": end, "note": result.note}
    shelved = {each.specimen.number for each in record.shelved}
    for each in recorded.specimens:
        if each.outcome is None:
            steps = [
                events.StepRun(step.stress or 0, recorded.campaign.meter.count(step.life)) for step in each.life.steps
            ]
            end = "set aside" if each.planned.number in shelved else "on test"
            rows[each.planned.number] = {"label": each.life.specimen, "steps": steps, "end": end, "note": ""}
    late = {each.life.specimen for each in recorded.specimens if any(one.run_out for one in each.calibrations)}
    in_order = sorted(rows, key=lambda number: (record.first_number(number), number))
    for number, following in zip(in_order, [*in_order[1:], 0], strict=False):
        row, first = rows[number], record.first_number(number)
        mount, listed, seen = (
            record.mounts.get(row["label"]),
            record.listed.get(row["label"]),
            record.examined.get(first),
        )
        is_its_last = record.first_number(following) != first
        row |= {
            "calibration_run_out": row["label"] in late,
            "is_retest": number != first,
            "stations": list(stations[number]),
            "diameter_mm": mount and mount.diameter_mm,
            "fields": dict(listed.fields) if listed else {},
            "findings": findings(seen) if seen and is_its_last else "",
        }
    return [rows[number] for number in in_order]


def _number(value: float | None, figures: int = 5) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{float(f'{value:.{figures}g}'):,.12g}" if math.isfinite(value) else "unbounded"
