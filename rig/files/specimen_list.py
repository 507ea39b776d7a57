"""The lab's list of a campaign's specimens: a label for each, perhaps its diameter, and columns of the lab's own."""

import re
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from analysis.planning.setup import MAX_SPECIMENS
from analysis.table.numbers import measurement
from analysis.table.records import Record, delimited
from analysis.table.words import SUMMARY_LABELS, is_blank, plain, without_unit
from analysis.table.write import unguarded
from analysis.text import ARCHIVE_MARK, OLD_OFFICE_MARK, decoded, read_bytes
from rig.events import ListedSpecimen
from rig.files.toml import MAX_NAME
from rig.typed_text import NEAR_DIAMETER, is_far_off

MAX_MEGABYTES, MAX_FIELDS, MAX_TEXT = 5, 30, 200
_TITLE_ROWS = 20
_NUMBERED = r"(?: (?:id|no|nr|number|name|label|code))?"
# The surest first.
_LABELS = (
    rf"(?:specimen|corpo de prova|cp|probe|probeta|eprouvette){_NUMBERED}|label|identifier|identificacao",
    rf"(?:sample|amostra|test ?piece|coupon|serial){_NUMBERED}|id",
)
_DIAMETER = r"(?:measured |gauge |gage )?(?:diameter|diametro|diametre|durchmesser|diam|dia|d|ø|φ)(?: medido)?(?: mm)?"
_MAY_BE_A_DIAMETER = r"diam|durchm|ø|φ|\bdia\b|^o?d ?\d?(?: |$)|^(?:measured|medido|gemessen)(?: mm)?$|^mm$"


def read_specimen_list(path: Path, sheet: str | None, nominal_mm: float | None) -> tuple[ListedSpecimen, ...]:
    """With no nominal diameter, a column of diameters is just one of the lab's own."""
    data = read_bytes(path, MAX_MEGABYTES)
    text = None if data.startswith((ARCHIVE_MARK, OLD_OFFICE_MARK)) else decoded(data, path)
    try:
        header, *rows = _of_a_workbook(data, sheet) if text is None else _of_text(text)
        if len(rows) > MAX_SPECIMENS:
            raise InputError(f"it has more than the limit of {MAX_SPECIMENS:,} specimens. Is it the right file?")
        return _specimens(header, rows, nominal_mm)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _of_a_workbook(data: bytes, sheet: str | None) -> list[Record]:
    from analysis.table.workbook import sheets

    tables = {name: table for name, records in sheets(data, sheet).items() if (table := _from_the_header(records))}
    if len(tables) > 1:
        raise InputError(f"its sheets {', '.join(tables)} each list specimens. Name one with sheet, under [specimen].")
    return _the_widest([*tables.values()])


def _of_text(text: str) -> list[Record]:
    tables, faults = [], []
    for delimiter in ",;\t|":
        try:
            tables.append(_from_the_header([*delimited(text, delimiter)]))
        except InputError as fault:
            faults += [fault] * (delimiter in text)
    if faults and not any(tables):
        raise faults[0]
    return _the_widest([table for table in tables if table])


def _the_widest(tables: Sequence[list[Record]]) -> list[Record]:
    if not tables:
        raise InputError("no column is headed 'specimen'. Give that header to the column of labels.")
    return max(tables, key=lambda table: len(table[0].cells))


def _from_the_header(records: list[Record]) -> list[Record]:
    """A title block may say 'Specimen: hourglass' too, so the header is the fullest row that names the labels."""
    named = [at for at, record in enumerate(records[:_TITLE_ROWS]) if _label_columns(record.cells)]
    return records[max(named, key=lambda at: sum(map(bool, records[at].cells))) :] if named else []


def _label_columns(headers: Sequence[str]) -> list[int]:
    found = ([at for at, header in enumerate(headers) if re.fullmatch(names, plain(header))] for names in _LABELS)
    return next(filter(None, found), [])


def _diameter_column(header: Record) -> int | None:
    """A diameter that was passed over would put every stress out, so a doubtful header is refused."""
    headers, mend = header.cells, "Head the one to use 'diameter_mm', and give it in millimetres."
    sure = [at for at, each in enumerate(headers) if re.fullmatch(_DIAMETER, plain(each))]
    sure = [at for at in sure if plain(headers[at]) == "diameter mm"] or sure
    doubtful = [at for at, each in enumerate(headers) if re.search(_MAY_BE_A_DIAMETER, without_unit(each))]
    doubtful += [at for at, each in enumerate(headers) if "⌀" in each]
    if len(sure) > 1 or (doubtful and not sure):
        names = " or ".join(f"'{headers[at]}'" for at in sure or doubtful)
        raise InputError(f"line {header.line}: the diameter may be under {names}. {mend}")
    return sure[0] if sure else None


def _specimens(header: Record, rows: Sequence[Record], nominal_mm: float | None) -> tuple[ListedSpecimen, ...]:
    headers = header.cells
    labels, *others = _label_columns(headers)
    if others:
        names = " or ".join(f"'{headers[at]}'" for at in (labels, *others))
        raise InputError(f"line {header.line}: the labels may be under {names}. Head only one 'specimen'.")
    diameters = _diameter_column(header) if nominal_mm else None
    own = [at for at, each in enumerate(headers) if each and at not in (labels, diameters)]
    if len({headers[at] for at in own}) < len(own) or len(own) > MAX_FIELDS:
        raise InputError(f"line {header.line}: give each column a header of its own, and keep to {MAX_FIELDS} columns.")
    lines: dict[str, int] = {}
    specimens: list[ListedSpecimen] = []
    for line, cells in rows:
        cells = [*cells, *[""] * (len(headers) - len(cells))]
        if any(cells[max(at for at, each in enumerate(headers) if each) + 1 :]):
            mend = "Give each column a header; and if commas part the cells, put a number such as 5,98 in quotes."
            raise InputError(f"line {line}: it has more cells than the header. {mend}")
        is_of_units = not (specimens or cells[labels]) and {plain(cell) for cell in cells} == {"", "mm"}
        if is_of_units or plain(cells[labels]) in SUMMARY_LABELS:
            continue
        if not 0 < len(label := unguarded(cells[labels])) <= MAX_NAME:
            raise InputError(
                f"line {line}: give '{headers[labels]}' a label of 1 to {MAX_NAME} characters, or delete the row."
            )
        if lines.setdefault(label, line) != line:
            raise InputError(f"line {line}: the label '{label}' is on line {lines[label]} too. Give each its own.")
        if long := [headers[at] for at in own if max(len(cells[at]), len(headers[at])) > MAX_TEXT]:
            raise InputError(
                f"line {line}: '{long[0][:MAX_NAME]}' is past the limit of {MAX_TEXT} characters. Shorten it."
            )
        diameter_mm = _diameter(cells[diameters], nominal_mm, line) if diameters is not None and nominal_mm else None
        specimens.append(ListedSpecimen(label, diameter_mm, tuple((headers[at], unguarded(cells[at])) for at in own)))
    return tuple(specimens)


def _diameter(cell: str, nominal_mm: float, line: int) -> float | None:
    if is_blank(cell):
        return None
    diameter_mm = measurement(cell, "mm")
    if diameter_mm and not is_far_off(diameter_mm, nominal_mm):
        return diameter_mm
    raise InputError(
        f"line {line}: '{cell[:40]}' is not a diameter within {NEAR_DIAMETER:.0%} of the nominal {nominal_mm:g} mm. "
        "Mend it; or leave it empty, to give it when the specimen is mounted."
    )
