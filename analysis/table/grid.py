"""Finds the table in a text file: its delimiter, its header and its rows."""

import csv
import difflib
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from analysis.errors import InputError
from analysis.table import words
from analysis.table.numbers import is_number
from analysis.text import printable

MAX_ROWS = 200_000
_DELIMITERS = (",", ";", "\t", "|")
_NO_DELIMITER = "\x00"
_HEADER_WITHIN_ROWS = 50


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    @property
    def place(self) -> str:
        return f"line {self.line}" + (f", specimen {self['specimen']}" if self["specimen"] else "")


@dataclass(frozen=True)
class Grid:
    delimiter: str
    headers: dict[str, str]  # column -> its header as written
    rows: list[Row]


def find_grid(text: str) -> Grid:
    found = [each for delimiter in _DELIMITERS if (each := _find_header(text, delimiter))]
    if not found:
        return _bare_column(text)
    delimiter, header_line, header = max(found, key=lambda h: (sum(map(_is_known, h[2])), len(h[2])))
    if len(header) == 1:
        delimiter = _NO_DELIMITER  # so that a decimal comma does not split the only column
    positions = _positions(header, header_line)
    records = [(line, cells) for line, cells in _records(text, delimiter) if line > header_line and cells != header]
    for line, cells in records:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line} has more cells than the header. If a number holds a '{delimiter}', put it in quotes."
            )
    _refuse_overlooked_columns(header, positions, [cells for _, cells in records])
    rows = [Row(line, {name: cells[i] for name, i in positions.items() if i < len(cells)}) for line, cells in records]
    return Grid(delimiter, {name: header[i] for name, i in positions.items()}, rows)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, with their line numbers."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, raw in enumerate(reader):
            if number > MAX_ROWS:
                raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows. Use a count column for ties.")
            cells = [printable(re.sub("[\ufeff\u200b]", "", cell)) for cell in raw]
            is_comment = any(cells) and cells[0].startswith("#") and not any(map(is_number, cells[1:]))
            if any(cells) and not (is_comment and not any(map(_is_known, cells[1:]))):
                yield reader.line_num, cells
    except csv.Error:
        raise InputError(f"line {reader.line_num}: a cell is too long. Look for a quote left open.") from None


def _is_known(cell: str) -> bool:
    return words.column_named(cell) is not None


def _find_header(text: str, delimiter: str) -> tuple[str, int, list[str]] | None:
    candidates = [
        (line, cells)
        for line, cells in islice(_records(text, delimiter), _HEADER_WITHIN_ROWS)
        if "life" in map(words.column_named, cells) and not any(map(is_number, cells))
    ]
    if not candidates:
        return None
    return delimiter, *max(candidates, key=lambda candidate: sum(map(_is_known, candidate[1])))


def _positions(header: list[str], line: int) -> dict[str, int]:
    positions: dict[str, int] = {}
    for index, cell in enumerate(header):
        if (column := words.column_named(cell)) is None:
            continue
        if column == "life" and words.has_multiplier(cell):
            raise InputError(
                f"line {line}: '{cell}' gives the lives in multiples. Write them out in full, and head the column "
                f"'{words.without_unit(cell)}'."
            )
        if column in positions:
            other = header[positions[column]]
            raise InputError(f"line {line}: both '{other}' and '{cell}' could be the {column} column. Rename one.")
        positions[column] = index
    outcomes = [header[positions[column]] for column in ("status", "failed", "censored") if column in positions]
    if len(outcomes) > 1:
        raise InputError(f"line {line}: both '{outcomes[0]}' and '{outcomes[1]}' give the outcome. Keep one.")
    return positions


def _refuse_overlooked_columns(header: list[str], positions: dict[str, int], records: list[list[str]]) -> None:
    """Other columns are ignored, unless ignoring one would change the answer unseen."""
    absent = [column for column in ("status", "specimen", "stress", "count", "last_intact") if column not in positions]
    has_outcome = bool(positions.keys() & {"status", "failed", "censored"})
    for index, name in enumerate(header):
        if index in positions.values():
            continue
        values = {words.plain(cells[index]) for cells in records if index < len(cells)} - {""}
        if not has_outcome and values and any(map(words.status_named, values)):
            raise InputError(f"column {index + 1} ('{name}') seems to say who failed. Name it 'status', or delete it.")
        if not has_outcome and len(values) > 1 and values <= {*words.YES, *words.NO}:
            raise InputError(
                f"column {index + 1} ('{name}') may say who failed. Name it 'failed' if 1 is a failure, "
                "'censored' if 1 is a run-out, or delete it."
            )
        bare = words.without_unit(name)
        close = difflib.get_close_matches(bare, absent, n=1, cutoff=0.8) or [c for c in absent if c in bare.split()]
        if close:
            raise InputError(f"the column '{name}' is not known. Name it '{close[0]}' if it is that, or delete it.")


def _bare_column(text: str) -> Grid:
    records = list(_records(text, _NO_DELIMITER))
    if not records:
        raise InputError("it is empty. A life table needs a 'life' column with one row for each specimen.")
    line, cells = records[0]
    if not is_number(cells[0]):
        raise InputError(
            f"no 'life' column was found; line {line} reads '{cells[0][:60]}'. "
            "Head the column of cycles or hours 'life', and separate columns by commas, semicolons or tabs."
        )
    return Grid(_NO_DELIMITER, {"life": ""}, [Row(line, {"life": cells[0]}) for line, cells in records])
