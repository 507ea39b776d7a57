"""rig export"""

import io
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer
from sqlmodel import Session

from analysis.errors import InputError
from analysis.table.words import column_named
from analysis.table.write import guarded, write_life_table
from analysis.text import write_file
from rig.cli.measurements import Of, OfEachCycle, OneSpecimen
from rig.cli.options import DEFAULT_DB, CampaignNames, Db, Mark, Spreadsheet, decimal_mark, one_name
from rig.cli.output import warn
from rig.events import Examined
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.tables import CampaignRow
from rig.lab.lab import Lab
from rig.views.calibrations import run_out_in_words
from rig.views.lives import RecordedLife, read_pooled
from rig.views.parquet import write_parquet
from rig.views.sentences import utc
from rig.views.sheets import Row, cycle_rows, event_rows, telemetry_rows, waveform_rows, write_rows


def export(
    db: Db = DEFAULT_DB,
    campaign: CampaignNames = None,
    running: Annotated[bool, typer.Option("--running", help="Add the specimens still on test, as censored.")] = False,
    details: Annotated[
        bool, typer.Option("--details", help="Add each specimen's station, end, time and note; or each cycle's period.")
    ] = False,
    events: Annotated[bool, typer.Option("--events", help="Write every event instead.")] = False,
    telemetry: Annotated[bool, typer.Option("--telemetry", help="Write the stored readings instead.")] = False,
    photographs: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the photographs there instead.")
    ] = None,
    spreadsheet: Spreadsheet = None,
    cycles: Annotated[bool, typer.Option("--cycles", help="Write the cycles' peaks and valleys instead.")] = False,
    waveforms: Annotated[
        bool, typer.Option("--waveforms", help="Write the whole cycles that were kept instead.")
    ] = False,
    tolerance: Annotated[bool, typer.Option("--tolerance", help="Write the counts outside the band instead.")] = False,
    paths: Annotated[
        str | None, typer.Option(metavar="CHANNEL", help="Write its values against each specimen's life instead.")
    ] = None,
    of: OfEachCycle = Of.peak,
    specimen: OneSpecimen = None,
    parquet: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the events or measurements to this Parquet file.")
    ] = None,
) -> None:
    """Write the life table, the events or measurements as CSV on standard output. End with > FILE.csv to keep it."""
    others = events + telemetry + cycles + waveforms + tolerance + (paths is not None)
    if others + (running or (details and not cycles)) > 1:
        raise InputError(
            "give one of --events, --telemetry, --cycles, --waveforms, --tolerance and --paths; "
            "or the life table's --running and --details; not a mix."
        )
    if specimen is not None and not (telemetry or cycles or waveforms):
        raise InputError("--specimen goes with --telemetry, --cycles or --waveforms. Leave it out.")
    if of is not Of.peak and paths is None:
        raise InputError("--of goes with --paths. Leave it out.")
    if parquet and (spreadsheet or not others):
        raise InputError(
            "--parquet is for the events or the measurements. Add one such as --cycles, and no --spreadsheet."
        )
    if photographs:
        if others or running or details:
            raise InputError("--photographs writes pictures, and no table. Give it alone.")
        _write_photographs(db, one_name(campaign), photographs)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")

    def rows_of(session: Session, row: CampaignRow) -> Iterator[Row]:
        from rig.views.measurements import BandCount, Measurements  # which need NumPy

        if events or telemetry:
            return event_rows(session, row) if events else telemetry_rows(session, row, specimen)
        (found := Measurements(session, row)).specimens(specimen)
        if paths is not None:
            found.measurable(paths, of.measure)
            return chain([("specimen", row.meter.column, "value")], found.paths(paths, of.measure))
        if tolerance:
            return chain([BandCount._fields], found.band_counts())
        return (
            cycle_rows(found.cycles(specimen), details=details) if cycles else waveform_rows(found.waveforms(specimen))
        )

    if others:
        name = one_name(campaign)
        with Database(db) as database:
            row = queries.one_campaign(database, name, "--campaign")
            with database.session() as session:
                if parquet:
                    write_parquet(rows_of(session, row), parquet)
                    print(f"Wrote {parquet}")
                else:
                    write_rows(rows_of(session, row), sys.stdout, decimal_mark(spreadsheet))
        return
    campaigns = read_pooled(db, campaign or ())
    every = [each for recorded in campaigns for each in recorded.specimens]
    specimens = every if running else [each for recorded in campaigns for each in recorded.ended()]
    warn(warning for recorded in campaigns for warning in recorded.warnings)
    if left_out := len(every) - len(specimens):
        warn([f"{left_out} still on test are left out, which makes the lot look worse. --running adds them."])
    columns = _details(specimens, "," if spreadsheet is Mark.comma else ".") if details else {}
    write_life_table(
        [each.life for each in specimens],
        sys.stdout,
        _with_own_fields(columns, specimens),
        decimal_mark(spreadsheet),
        life_header=campaigns[0].campaign.meter.column,
    )


def _details(specimens: list[RecordedLife], mark: str) -> dict[str, list[str]]:
    return {
        "station": [each.station for each in specimens],
        "end": [each.outcome.reason if each.outcome else "on test" for each in specimens],
        "at": [utc(each.at) for each in specimens],
        "note": list(map(_note, specimens)),
        **{header: column for header, column in _of_the_specimens(specimens, mark).items() if any(column)},
    }


def _of_the_specimens(specimens: list[RecordedLife], mark: str) -> dict[str, list[str]]:
    is_measured = len({each.diameter_mm for each in specimens}) > 1 or any(each.fields for each in specimens)
    is_measured &= all(each.diameter_mm for each in specimens)
    seen = [each.examined or Examined(0, "", "") for each in specimens]
    return {
        "diameter_mm": [f"{each.diameter_mm or 0:g}".replace(".", mark) * is_measured for each in specimens],
        "failure_mode": [each.mode for each in seen],
        "failure_place": [each.place for each in seen],
        "findings": [each.note for each in seen],
        "criterion": [each.outcome.criterion if each.outcome else "" for each in specimens],
        "calibrations": ["; ".join(one.in_words() for one in each.calibrations) for each in specimens],
        "calibration_overdue": [run_out_in_words(each.calibrations) for each in specimens],
    }


def _with_own_fields(columns: dict[str, list[str]], specimens: list[RecordedLife]) -> dict[str, list[str]]:
    """One that could be taken for a column of a life table says where it is from."""
    fields = [dict(each.fields) for each in specimens]
    for header in dict.fromkeys(header for each in fields for header in each):
        name = f"listed {header}" if header in columns or column_named(header) else header
        columns[guarded(name)] = [each.get(header, "") for each in fields]
    return columns


def _write_photographs(db: str, campaign: str | None, folder: Path) -> None:
    with Lab(db) as lab:
        photographs = lab.photographs(campaign)
    if not photographs:
        raise InputError("this campaign has no photographs. rig examine --photo adds them.")
    with suppress(OSError):  # writing a file then says why
        folder.mkdir(exist_ok=True)
    counts = Counter[str]()
    for each in photographs:
        counts[(stem := re.sub(r"[^\w-]", "_", each.specimen)).casefold()] += 1
        path = folder / f"{stem}-{counts[stem.casefold()]}.{each.media_type.removeprefix('image/')}"
        write_file(path, each.data)
        print(f"Wrote {path}")


def _note(specimen: RecordedLife) -> str:
    if correction := specimen.correction:
        return f"corrected by {correction.by}: {correction.note}"
    if (outcome := specimen.outcome) is None:
        return ""
    uncounted, meter = sum(step.uncounted for step in outcome.steps), specimen.planned.meter
    return "; ".join(
        filter(
            None, (outcome.note, f"up to {meter.life(uncounted)} more {meter.unit} went uncounted" * (uncounted > 0))
        )
    )
