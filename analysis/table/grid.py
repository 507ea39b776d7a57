"""Finds the table in a file: its delimiter or sheet, its header and its rows."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from analysis.errors import InputError
from analysis.table import words
from analysis.table.header import Naming, check_unread
from analysis.table.numbers import is_number
from analysis.table.records import NO_DELIMITER, Record, delimited, require_size

_DELIMITERS = ("\t", ";", "|", ",")  # a comma may also be a decimal mark, so it loses a tie
_HEADER_WITHIN_ROWS = 50
_EMPTY = "it is empty. A life table needs a 'life' column with one row for each specimen."


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: dict[str, str]
    called: str = "line"

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    @property
    def place(self) -> str:
        return f"{self.called} {self.line}" + (f", specimen {self['specimen']}" if self["specimen"] else "")


@dataclass(frozen=True)
class Grid:
    delimiter: str | None  # None in a workbook
    headers: dict[str, str]  # column -> its header as written
    rows: list[Row]
    warnings: list[str]


def text_grid(text: str, naming: Naming) -> Grid:
    require_size(text.rstrip("\n\t ,;").count("\n"), 0)
    tops = {delimiter: _top(delimited(text, delimiter)) for delimiter in (*_DELIMITERS, " ")}
    headers = {delimiter: header for delimiter, top in tops.items() if (header := _header(top, naming))}
    # Any title splits at its spaces, so those part columns only under a header that is known throughout.
    if " " in headers and not (len(headers[" "].cells) > 1 and all(map(words.column_named, headers[" "].cells))):
        del headers[" "]
    if headers:
        delimiter = max(headers, key=lambda each: (_score(headers[each], naming), len(headers[each].cells)))
        if len(headers[delimiter].cells) == 1:
            delimiter = NO_DELIMITER  # so that a decimal comma does not split the only column
    else:
        # One that failed on the first row is kept, so that the refusal gives the true cause.
        parting = [d for d in _DELIMITERS if d in text and (not tops[d] or any(len(r.cells) > 1 for r in tops[d]))]
        delimiter = next((each for each in parting if each != "," or naming.columns), NO_DELIMITER)
    return _grid(list(delimited(text, delimiter)), delimiter, naming)


def workbook_grid(sheets: Mapping[str, list[Record]], naming: Naming) -> tuple[str, Grid]:
    """The one sheet that holds a life table, with its name."""
    filled = [name for name, records in sheets.items() if records]
    headed = [name for name in filled if _header(_top(sheets[name]), naming)]
    names = headed or filled
    if not names:
        raise InputError(_EMPTY)
    if len(names) > 1:
        raise InputError(f"the lives could be on several sheets. Choose with --sheet: {', '.join(names)}.")
    try:
        return names[0], _grid(sheets[names[0]], None, naming)
    except InputError as error:
        raise InputError(f"sheet '{names[0]}': {error}") from None


def _top(records: Iterable[Record]) -> list[Record]:
    top: list[Record] = []
    with suppress(InputError):  # perhaps only from trying the wrong delimiter
        top.extend(islice(records, _HEADER_WITHIN_ROWS))
    return top


def _score(header: Record, naming: Naming) -> int:
    return sum(name is not None for name in naming.names(header.cells))


def _life_under(header: Record, record: Record, naming: Naming) -> str:
    index = naming.names(header.cells).index("life")
    return record.cells[index] if index < len(record.cells) else ""


def _header(top: list[Record], naming: Naming) -> Record | None:
    """The likeliest of the rows that name the life column, down to the first life."""
    best = None
    for record in top:
        if best and is_number(_life_under(best, record, naming)):
            break
        if "life" not in naming.names(record.cells):
            continue
        if not any(map(is_number, record.cells)):
            if best is None or (not _is_units(record, best, naming) and _score(record, naming) >= _score(best, naming)):
                best = record
        elif best is None and is_number(_life_under(record, record, naming)):
            break  # the columns were given by number, and there is no header
    return best


def _is_units(record: Record, header: Record, naming: Naming) -> bool:
    """A second row of the header, such as: -, MPa, cycles."""
    cell = _life_under(header, record, naming)
    if any(is_number(each) or words.column_named(each) not in (None, "life") for each in record.cells):
        return False
    if cell == "-":  # as the first specimen's missing life may be
        return all(each == "-" or words.plain(each) in words.STRESS_UNITS for each in record.cells if each)
    return words.plain(cell) in words.LIFE_UNITS or cell.startswith(("(", "["))


def _grid(records: list[Record], delimiter: str | None, naming: Naming) -> Grid:
    if not records:
        raise InputError(_EMPTY)
    called, warnings = "line" if delimiter else "row", []
    if header := _header(records[:_HEADER_WITHIN_ROWS], naming):
        titles = header.cells
        records = [record for record in records if record.line > header.line and record.cells != titles]
        if records and _is_units(records[0], header, naming):
            units = records.pop(0).cells + [""] * len(titles)
            titles = [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=False)]
    else:
        titles = [""] * max(len(record.cells) for record in records)
        if not naming.columns.get("life", "").isdigit():
            naming = _of_bare_column(records, called, naming)
        warnings += _if_two_columns(records) if delimiter == NO_DELIMITER else []
    for line, cells in records:
        if any(cells[len(titles) :]):
            raise InputError(
                f"line {line} has more cells than the header. If a number holds a '{delimiter}', put it in quotes."
            )
    try:
        written = header.cells if header else titles
        positions, names = naming.positions(written), naming.names(written)
        headers = {column: titles[index] for column, index in positions.items()}
        naming.check_units(headers)
    except InputError as error:
        raise InputError(f"{called} {header.line}: {error}" if header else str(error)) from None
    records, summaries = _without_summaries(records, positions)
    warnings += [f"{called.title()} {line} ('{label}') is a summary, and is left out." for line, label in summaries]
    for index, title in enumerate(titles):
        if names[index] is None and index not in positions.values():
            warnings += check_unread(
                index + 1, title, [r.cells[index] for r in records if index < len(r.cells)], headers
            )
    rows = [
        Row(line, {column: cells[index] for column, index in positions.items() if index < len(cells)}, called)
        for line, cells in records
    ]
    return Grid(delimiter, headers, rows, warnings)


def _of_bare_column(records: list[Record], called: str, naming: Naming) -> Naming:
    line, cells = records[0]
    filled = [index for index, cell in enumerate(cells) if cell]
    if "life" in naming.columns:
        raise InputError(f"no header has a column '{naming.columns['life']}'. Check --column against the file.")
    if len(filled) > 1 or not is_number(cells[filled[0]]) or any(sum(map(bool, r.cells)) > 1 for r in records):
        raise InputError(
            f"no 'life' column was found; {called} {line} reads '{' | '.join(filter(None, cells))[:60]}'. Head the "
            "column of cycles or hours 'life', or name it with --column life=HEADER or --column life=NUMBER."
        )
    return Naming({**naming.columns, "life": str(filled[0] + 1)})


def _if_two_columns(records: list[Record]) -> list[str]:
    """With no header, 120,1 may be a life and its status."""
    if not all(re.fullmatch(r"[0-9]+,[0-9]+", record.cells[0]) for record in records):
        return []
    return [f"'{records[0].cells[0]}' and the rest are read as one number each. If they are two columns, add a header."]


def _without_summaries(records: list[Record], positions: dict[str, int]) -> tuple[list[Record], list[tuple[int, str]]]:
    """A total or a mean is labelled in the specimen's column; or, below the last specimen, in any before the life."""
    kept: list[Record] = []
    summaries: list[tuple[int, str]] = []
    for record in reversed(records):
        cells = record.cells + [""] * (max(positions.values()) + 1 - len(record.cells))
        specimen = cells[positions["specimen"]] if "specimen" in positions else ""
        labels = [specimen] if specimen or kept else cells[: positions["life"]]
        label = next((each for each in labels if words.plain(each) in words.SUMMARY_LABELS), None)
        if label and not ("status" in positions and words.status_named(cells[positions["status"]])):
            summaries.append((record.line, label))
        else:
            kept.append(record)
    return kept[::-1], summaries[::-1]
