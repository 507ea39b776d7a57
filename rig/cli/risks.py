"""The risks and limits of campaigns about to be run. They are worked out before the controller starts."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from analysis.errors import InputError
from analysis.planning import survey
from analysis.planning.risks import Risks
from analysis.rule import Rule
from rig.cli.output import console, say, warn
from rig.control.clock import Clock
from rig.control.startup import Enrolment, arrange
from rig.events import Amended, Assessed
from rig.files.bench import BenchFile
from rig.files.campaign import Campaign, CampaignFile, parse_campaign
from rig.journal import queries
from rig.journal.database import Database
from rig.planning import assess
from rig.record import Record

_LINE_EVERY_S = 5.0


@contextmanager
def working_out(source: object) -> Iterator[survey.Progress]:
    """A refusal gains the file's name."""
    try:
        with showing_progress() as progress:
            yield progress
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


@contextmanager
def showing_progress() -> Iterator[survey.Progress]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, console=console(stderr=True), transient=True, disable=not sys.stderr.isatty())
    task, said_at = bar.add_task("", total=1), time.monotonic()

    def show(doing: str, share: float) -> None:
        nonlocal said_at
        bar.update(task, description=doing, completed=share)
        bar.start()
        if bar.disable and time.monotonic() > said_at + _LINE_EVERY_S:
            said_at = time.monotonic()
            say(f"{doing}: {share:.0%}")

    try:
        yield show
    finally:
        if not bar.disable:
            bar.stop()


def worked_out(
    source: object, subject: Campaign | Rule, stations: int, specimens: int | None = None
) -> tuple[Risks | None, list[str]]:
    with working_out(source) as progress:
        return assess(subject, stations, specimens, progress)


def assessed(file: CampaignFile, stations: int, specimens: int, plan: Rule | None = None) -> Risks | None:
    """Of the campaign; or of `plan` alone."""
    risks, warnings = worked_out(file.source, plan or file.campaign, stations, specimens)
    warn(f"{file.source}: {warning}" for warning in warnings)
    return risks


def enrolments(database: Database, files: Sequence[CampaignFile], bench: BenchFile) -> list[Enrolment]:
    """A campaign that is taken up may have machines running, and is not kept waiting: its risks are on record."""
    with database.session() as session:
        begun = {row.name: row.id for row in queries.campaigns(session) if not row.virtual_clock}
        for file in (file for file in files if file.campaign.name in begun):
            warn(f"{file.source}: it goes on as it began, though {fault}" for fault in file.spelling.faults)
            record = Record.of(queries.entries(session, begun[file.campaign.name], [Assessed, Amended]))
            warn(f"{file.source}: {warning}" for warning in (record.risks.warnings() if record.risks else ()))
            if record.text and parse_campaign(record.text, file.source).campaign != file.campaign:
                warn(
                    [
                        f"{file.source}: it is not as '{file.campaign.name}' was last amended. "
                        "The journal's version counts."
                    ]
                )
    risks = {}
    if any(file.campaign.name not in begun for file in files):
        arranged = arrange(database, [Enrolment(file, file.campaign.queue) for file in files], bench, Clock())
        risks = {
            e.file.campaign.name: assessed(e.file, len(e.stations), len(e.queue)) for e in arranged if e.row is None
        }
    return [Enrolment(file, file.campaign.queue, risks=risks.get(file.campaign.name)) for file in files]
