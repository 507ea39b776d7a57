"""Reads a life table."""

from dataclasses import dataclass, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.table import words
from analysis.table.decimal_mark import decimal_mark
from analysis.table.grid import Grid, Row, find_grid
from analysis.table.numbers import DecimalMark, parse_number
from analysis.table.write import unguarded
from analysis.text import read_text

MAX_MEGABYTES = 20
MAX_SPECIMENS = 200_000


@dataclass(frozen=True)
class LifeTable:
    lives: tuple[Life, ...]
    warnings: tuple[str, ...] = ()


def read_life_table(path: str | Path, decimal: DecimalMark | None = None) -> LifeTable:
    """The specimens of a CSV or TSV file, in the order they first appear."""
    text = read_text(Path(path), MAX_MEGABYTES)
    try:
        grid = find_grid(text)
        summaries = list(filter(_is_summary, grid.rows))
        grid = replace(grid, rows=[row for row in grid.rows if not _is_summary(row)])
        lives = _lives(grid, decimal or decimal_mark(grid))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings = [f"Line {row.line} ('{row['specimen']}') is a summary, and is left out." for row in summaries]
    return LifeTable(lives, tuple(warnings))


def _is_summary(row: Row) -> bool:
    return words.plain(row["specimen"]) in words.SUMMARY_LABELS and not words.status_named(row["status"])


def _lives(grid: Grid, decimal: DecimalMark) -> tuple[Life, ...]:
    lives: list[Life] = []
    labels = {row["specimen"] for row in grid.rows}
    has_stresses = any(row["stress"] for row in grid.rows)
    for rows in _rows_by_specimen(grid):
        last = rows[-1]
        steps = tuple(
            Exposure(_positive(row, "stress", decimal) if has_stresses else None, _life(row, decimal)) for row in rows
        )
        failed = _failed(rows, grid)
        last_intact = _last_intact(rows, failed, steps[-1].life, decimal)
        alike = _positive(last, "count", decimal) if last["count"] else 1
        if alike != int(alike):
            raise InputError(f"{last.place}: the count is '{last['count']}'. Give a whole number.")
        if len(lives) + alike > MAX_SPECIMENS:
            raise InputError(f"{last.place}: the table passes the limit of {MAX_SPECIMENS:,} specimens. Split it.")
        label = unguarded(rows[0]["specimen"])
        for copy in range(1, int(alike) + 1):
            name = (label if alike == 1 else f"{label}-{copy}") if label else str(len(lives) + 1)
            while (not label or alike > 1) and name in labels:
                name += "*"
            lives.append(Life(name, steps, failed, last_intact))
    if not lives:
        raise InputError("it has a header and no specimens. Add a row for each specimen.")
    return tuple(lives)


def _rows_by_specimen(grid: Grid) -> list[list[Row]]:
    specimens: dict[str | int, list[Row]] = {}
    key: str | int = 0
    unfinished = False
    for row in grid.rows:
        # A spreadsheet's merged cell names the specimen on its first step only.
        key = row["specimen"] or (key if unfinished else row.line)
        specimens.setdefault(key, []).append(row)
        unfinished = _status(row, grid) == "survived"
        if unfinished and isinstance(key, int):
            raise InputError(
                f"{row.place}: 'survived' marks a step that the same specimen went on from, and this row names no "
                "specimen. Write 'censored' for a run-out, or add a 'specimen' column."
            )
    return list(specimens.values())


def _status(row: Row, grid: Grid) -> str:
    """failed, censored or survived."""
    for column, opposite in (("failed", "censored"), ("censored", "failed")):
        if column in grid.headers:
            answer = words.plain(row[column])
            if answer in words.YES or answer in words.NO:
                return column if answer in words.YES else opposite
            # Under such a header, S is 'sim' to some and 'suspended' to others.
            if len(answer) > 1 and (status := words.status_named(answer)):
                return status
            raise InputError(f"{row.place}: '{row[column]}' under '{grid.headers[column]}' is unclear. Write 1 or 0.")
    if not row["status"]:
        return "failed"
    if status := words.status_named(row["status"]):
        return status
    if row["status"] in ("0", "1"):
        raise InputError(
            f"{row.place}: the status '{row['status']}' could mean either outcome. Head the column 'failed' if 1 is "
            "a failure, or 'censored' if 1 is a run-out."
        )
    raise InputError(f"{row.place}: the status '{row['status']}' is not known. Write failed, censored or survived.")


def _failed(rows: list[Row], grid: Grid) -> bool:
    *earlier, last = rows
    for row in earlier:
        if _status(row, grid) != "survived":
            raise InputError(
                f"{last.place}: this specimen is on line {row.line} too. Give each specimen its own label, or mark "
                "its earlier steps 'survived'."
            )
    status = _status(last, grid)
    if status == "survived":
        raise InputError(f"{last.place}: its last step says 'survived'. End it with 'failed' or 'censored'.")
    return status != "censored"


def _last_intact(rows: list[Row], failed: bool, life: float, decimal: DecimalMark) -> float | None:
    for row in rows if not failed else rows[:-1]:
        if row["last_intact"] and _number(row, "last_intact", decimal) != _life(row, decimal):
            raise InputError(f"{row.place}: last_intact is for failures. Leave it empty on this row.")
    last = rows[-1]
    if not failed or not last["last_intact"]:
        return None
    last_intact = _number(last, "last_intact", decimal)
    if not 0 <= last_intact <= life:
        raise InputError(f"{last.place}: last_intact is '{last['last_intact']}'. It must lie between 0 and the life.")
    return last_intact if last_intact < life else None


def _life(row: Row, decimal: DecimalMark) -> float:
    return _positive(row, "life", decimal)


def _positive(row: Row, column: str, decimal: DecimalMark) -> float:
    value = _number(row, column, decimal)
    if value <= 0:
        raise InputError(f"{row.place}: the {column} is '{row[column]}'. Give a number above 0, or delete the row.")
    return value


def _number(row: Row, column: str, decimal: DecimalMark) -> float:
    value = parse_number(row[column], decimal)
    if value is None:
        what = f"'{row[column][:40]}' is not a number" if row[column] else "is empty"
        raise InputError(f"{row.place}: the {column} {what}. Write a plain number, or delete the row.")
    return value
