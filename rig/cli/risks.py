"""The true risks of campaigns about to be run. They are worked out before the controller starts, and handed to it."""

from collections.abc import Sequence

from analysis.planning.risks import Risks
from rig.cli.output import warn
from rig.control.clock import Clock
from rig.control.startup import Enrolment, arrange
from rig.files.bench import BenchFile
from rig.files.campaign import CampaignFile
from rig.journal.database import Database
from rig.planning import assess
from rig.record import Record


def assessed(file: CampaignFile, stations: int, specimens: int) -> Risks | None:
    risks, warnings = assess(file.campaign, stations, specimens)
    warn(f"{file.source}: {warning}" for warning in warnings)
    return risks


def enrolments(database: Database, files: Sequence[CampaignFile], bench: BenchFile) -> list[Enrolment]:
    """A campaign that is taken up may have machines running, and is not kept waiting: its risks are on record."""
    risks = {}
    for each in arrange(database, [Enrolment(file, file.campaign.queue) for file in files], bench, Clock()):
        if each.row is None:
            risks[each.file.campaign.name] = assessed(each.file, len(each.stations), len(each.queue))
        elif recorded := Record.of(each.history).risks:
            warn(f"{each.file.source}: {warning}" for warning in recorded.warnings())
    return [Enrolment(file, file.campaign.queue, risks=risks.get(file.campaign.name)) for file in files]
