"""A campaign's events and measurements, as CSV."""

import csv
import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, TextIO

from sqlmodel import Session

from analysis.table.numbers import DecimalMark
from analysis.table.write import guarded
from rig.journal import queries
from rig.journal.codec import encode
from rig.journal.tables import MEASURES, CampaignRow
from rig.views.sentences import sentence, utc

if TYPE_CHECKING:
    from rig.views.measurements import Cycles, Waveform

Row = Sequence[str | float | None]

_OF_CYCLES = ("specimen", "step", "cycle", "cycles", "channel", "peak", "valley", "unit")
_DETAILS = ("lowest_peak", "mean_peak", "mean_valley", "period_s")


def event_rows(session: Session, campaign: CampaignRow) -> Iterator[Row]:
    yield "at", "station", "kind", "text", "data"
    for entry in queries.entries(session, campaign.id):
        stored, words = encode(entry.event), sentence(entry.event, campaign.stress_unit, meter=campaign.meter)
        yield utc(entry.at), entry.station, stored["kind"], words, json.dumps(stored["data"], ensure_ascii=False)


def telemetry_rows(session: Session, campaign: CampaignRow, specimen: str | None = None) -> Iterator[Row]:
    from rig.views.measurements import Measurements  # which needs NumPy

    found = Measurements(session, campaign)
    found.specimens(specimen)  # a wrong label is refused before the header
    more = [each.column for each in found.channels() if each in found.named or each.column == "force_n"]
    more = [column for column in more if column not in MEASURES]
    yield "at", "elapsed_s", "station", "specimen_number", campaign.meter.unit, *MEASURES, "step", "stress", *more
    for each in found.samples(specimen):
        place = utc(each.at), round(each.at - campaign.started_at, 2), each.station, each.specimen_number
        yield (
            *place,
            campaign.meter.life(each.cycles),
            *map(each.values.get, MEASURES),
            each.step,
            each.stress,
            *map(each.values.get, more),
        )


def cycle_rows(cycles: "Iterator[Cycles]", *, details: bool) -> Iterator[Row]:
    yield (header := _OF_CYCLES + _DETAILS * details)
    yield from (each[: len(header)] for each in cycles)


def waveform_rows(waveforms: "Iterator[Waveform]") -> Iterator[Row]:
    yield "specimen", "cycle", "channel", "time_s", "value", "unit"
    for each in waveforms:
        for at, value in enumerate(each.values):
            yield each.specimen, each.cycle, each.channel, round(at * each.interval_s, 9), value, each.unit


def write_rows(rows: Iterator[Row], file: TextIO, spreadsheet: DecimalMark | None) -> None:
    comma = spreadsheet == "comma"

    def cell(value: str | float | None) -> str:
        if value is None or isinstance(value, str):
            return guarded(value or "")
        return str(value).replace(".", "," if comma else ".")

    file.write("\ufeff" if spreadsheet else "")
    csv.writer(file, delimiter=";" if comma else ",", lineterminator="\n").writerows(map(cell, row) for row in rows)
