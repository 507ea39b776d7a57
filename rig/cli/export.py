"""rig export"""

import io
import sys
from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from analysis.table.write import write_life_table
from rig.cli.options import DEFAULT_DB, CampaignName, Db, Spreadsheet, decimal_mark
from rig.cli.output import warn
from rig.views.lives import RecordedLife, read_lives


def export(
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    running: Annotated[bool, typer.Option("--running", help="Add the specimens still on test, as censored.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Add each specimen's station, end, time and note.")
    ] = False,
    spreadsheet: Spreadsheet = None,
) -> None:
    """Write the life table as CSV on standard output."""
    recorded = read_lives(db, campaign)
    specimens = [each for each in recorded.specimens if running or each.outcome]
    warn(recorded.warnings)
    if left_out := len(recorded.specimens) - len(specimens):
        warn([f"{left_out} still on test are left out, which makes the lot look worse. --running adds them."])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_life_table(
        [each.life for each in specimens],
        sys.stdout,
        _details(specimens) if details else None,
        decimal_mark(spreadsheet),
    )


def _details(specimens: list[RecordedLife]) -> dict[str, list[str]]:
    return {
        "station": [each.station for each in specimens],
        "end": [each.outcome.reason if each.outcome else "on test" for each in specimens],
        "at": [_utc(each.at) for each in specimens],
        "note": list(map(_note, specimens)),
    }


def _note(specimen: RecordedLife) -> str:
    if correction := specimen.correction:
        return f"corrected by {correction.by}: {correction.note}"
    return specimen.outcome.note if specimen.outcome else ""


def _utc(seconds: float) -> str:
    try:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")
    except OverflowError:  # a virtual clock can pass the year 9999
        return ""
