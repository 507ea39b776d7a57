"""A campaign's events and telemetry, as CSV."""

import csv
import json
from collections.abc import Iterator, Sequence
from typing import TextIO

from sqlmodel import Session, col, select

from analysis.table.numbers import DecimalMark
from analysis.table.write import guarded
from rig.journal import queries
from rig.journal.codec import encode
from rig.journal.tables import MEASURES, CampaignRow, SampleRow
from rig.views.sentences import sentence, utc

Row = Sequence[str | float | None]

_NUMBERS = ("cycles", *MEASURES)


def event_rows(session: Session, campaign: CampaignRow) -> Iterator[Row]:
    yield "at", "station", "kind", "text", "data"
    for entry in queries.entries(session, campaign.id):
        stored, words = encode(entry.event), sentence(entry.event, campaign.stress_unit)
        yield utc(entry.at), entry.station, stored["kind"], words, json.dumps(stored["data"], ensure_ascii=False)


def telemetry_rows(session: Session, campaign: CampaignRow) -> Iterator[Row]:
    yield "at", "elapsed_s", "station", "specimen_number", *_NUMBERS
    query = select(SampleRow).where(SampleRow.campaign_id == campaign.id).order_by(col(SampleRow.id))
    for each in session.exec(query.execution_options(yield_per=5000)):
        elapsed_s = round(each.at - campaign.started_at, 2)
        yield utc(each.at), elapsed_s, each.station, each.specimen, *(getattr(each, name) for name in _NUMBERS)


def write_rows(rows: Iterator[Row], file: TextIO, spreadsheet: DecimalMark | None) -> None:
    comma = spreadsheet == "comma"

    def cell(value: str | float | None) -> str:
        if value is None or isinstance(value, str):
            return guarded(value or "")
        return str(value).replace(".", "," if comma else ".")

    file.write("\ufeff" if spreadsheet else "")
    csv.writer(file, delimiter=";" if comma else ",", lineterminator="\n").writerows(map(cell, row) for row in rows)
