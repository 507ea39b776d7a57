"""Reads a life table."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from analysis.checks import LARGEST, SMALLEST
from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.table import words
from analysis.table.decimal_mark import decimal_mark
from analysis.table.grid import Grid, Row, text_grid, workbook_grid
from analysis.table.header import Naming
from analysis.table.numbers import DecimalMark, parse_number
from analysis.table.outcomes import outcomes
from analysis.table.write import unguarded
from analysis.text import ARCHIVE_MARK, decoded, read_bytes

MAX_MEGABYTES = 20
MAX_SPECIMENS = 200_000
MAX_STEPS = 2_000_000


@dataclass(frozen=True)
class LifeTable:
    """The headers are as written, for labelling a plot."""

    lives: tuple[Life, ...]
    warnings: tuple[str, ...] = ()
    life_header: str = ""
    stress_header: str = ""


def read_life_table(
    path: str | Path,
    decimal: DecimalMark | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignored: Collection[str] = (),
    needs_stress: bool = False,
) -> LifeTable:
    """The specimens of a CSV, TSV or xlsx file, in the order they first appear. `Naming` explains the last three."""
    data = read_bytes(Path(path), MAX_MEGABYTES)
    text = None if data.startswith(ARCHIVE_MARK) else decoded(data, Path(path), encoding, "give --encoding")
    where = str(path)
    try:
        naming = Naming(columns or {}, ignored, needs_stress)
        if text is None:
            from analysis.table.workbook import sheets

            sheet, grid = workbook_grid(sheets(data, sheet), naming)
            where += f": sheet '{sheet}'"
        elif sheet is not None:
            raise InputError("it is a text file, and has no sheets. Leave out --sheet.")
        else:
            grid = text_grid(text, naming)
        statuses, warnings = outcomes(grid)
        lives = _lives(grid, statuses, decimal or decimal_mark(grid))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    warnings = [*grid.warnings, *warnings, *_part_cycles(grid, lives), *_unnamed_end(grid, lives)]
    return LifeTable(lives, tuple(warnings), grid.headers["life"], grid.headers.get("stress", ""))


def _unnamed_end(grid: Grid, lives: tuple[Life, ...]) -> list[str]:
    last = grid.rows[-1]
    if len(lives[-1].steps) == 1 and not last["specimen"] and len(lives) > 1 and grid.rows[-2]["specimen"]:
        return [f"The last row ({last.place}) names no specimen, and is taken as one. If it is a total, delete it."]
    return []


def _part_cycles(grid: Grid, lives: tuple[Life, ...]) -> list[str]:
    """A spreadsheet of another language turns 1.131 cycles into a little over one."""
    if words.is_in_single_cycles(grid.headers["life"]):
        for life in lives:
            if life.total % 1 and life.total < 1000:
                return [f"Specimen {life.specimen} lasted {life.total:g} cycles. Was a thousands separator misread?"]
    return []


def _lives(grid: Grid, statuses: dict[int, str], decimal: DecimalMark) -> tuple[Life, ...]:
    lives: list[Life] = []
    labels = {row["specimen"] for row in grid.rows}
    stresses = [column for column in ("stress", "second_stress") if any(row[column] for row in grid.rows)]
    steps_in_all = 0
    for rows in _rows_by_specimen(grid, statuses):
        last = rows[-1]
        steps = tuple(_step(row, stresses, decimal) for row in rows)
        failed = _failed(rows, statuses)
        last_intact = _last_intact(rows, failed, steps[-1].life, decimal)
        alike = _count(rows, decimal)
        steps_in_all += alike * len(steps)
        if len(lives) + alike > MAX_SPECIMENS or steps_in_all > MAX_STEPS:
            raise InputError(
                f"{last.place}: the table passes the limit of {MAX_SPECIMENS:,} specimens or {MAX_STEPS:,} steps. "
                "Split it."
            )
        label = unguarded(rows[0]["specimen"])
        for copy in range(1, alike + 1):
            name = (label if alike == 1 else f"{label}-{copy}") if label else str(len(lives) + 1)
            while (not label or alike > 1) and name in labels:
                name += "*"
            lives.append(Life(name, steps, failed, last_intact))
    if not lives:
        raise InputError("it has a header and no specimens. Add a row for each specimen.")
    return tuple(lives)


def _step(row: Row, stresses: list[str], decimal: DecimalMark) -> Exposure:
    return Exposure(
        _positive(row, "stress", decimal) if "stress" in stresses else None,
        _life(row, decimal),
        _number(row, "second_stress", decimal) if "second_stress" in stresses else None,
    )


def _count(rows: list[Row], decimal: DecimalMark) -> int:
    counts = {_positive(row, "count", decimal): row for row in rows if row["count"]} or {1.0: rows[-1]}
    count, row = counts.popitem()
    if counts:
        raise InputError(f"{row.place}: the count is '{row['count']}' here, and not on its other steps. Give one.")
    if count % 1:
        raise InputError(f"{row.place}: the count is '{row['count']}'. Give a whole number.")
    return int(count)


def _rows_by_specimen(grid: Grid, statuses: dict[int, str]) -> list[list[Row]]:
    specimens: dict[str | int, list[Row]] = {}
    key: str | int = 0
    unfinished = False
    for row in grid.rows:
        # A spreadsheet's merged cell names the specimen on its first step only.
        key = row["specimen"] or (key if unfinished else row.line)
        specimens.setdefault(key, []).append(row)
        unfinished = statuses[row.line] == "survived"
        if unfinished and isinstance(key, int):
            raise InputError(
                f"{row.place}: 'survived' marks a step that the same specimen went on from, and this row names no "
                "specimen. Write 'censored' for a run-out, or add a 'specimen' column."
            )
    return list(specimens.values())


def _failed(rows: list[Row], statuses: dict[int, str]) -> bool:
    *earlier, last = rows
    for row in earlier:
        if statuses[row.line] != "survived":
            raise InputError(
                f"{last.place}: this specimen is on {row.called} {row.line} too. Give each specimen its own label, "
                "or mark its earlier steps 'survived'."
            )
    status = statuses[last.line]
    if status == "survived":
        raise InputError(f"{last.place}: its last step says 'survived'. End it with 'failed' or 'censored'.")
    return status != "censored"


def _last_intact(rows: list[Row], failed: bool, life: float, decimal: DecimalMark) -> float | None:
    for row in rows if not failed else rows[:-1]:
        if _has_last_intact(row) and _number(row, "last_intact", decimal) != _life(row, decimal):
            raise InputError(f"{row.place}: last_intact is for failures. Leave it empty on this row.")
    last = rows[-1]
    if not failed or not _has_last_intact(last):
        return None
    last_intact = _number(last, "last_intact", decimal)
    if not 0 <= last_intact <= life:
        raise InputError(f"{last.place}: last_intact is '{last['last_intact']}'. It must lie between 0 and the life.")
    return last_intact if last_intact < life else None


def _has_last_intact(row: Row) -> bool:
    """R and pandas write NA or NaN where others leave the cell empty."""
    return words.plain(row["last_intact"]) not in words.NO_VALUE


def _life(row: Row, decimal: DecimalMark) -> float:
    return _positive(row, "life", decimal)


def _positive(row: Row, column: str, decimal: DecimalMark) -> float:
    value = _number(row, column, decimal)
    if value <= 0:
        raise InputError(f"{row.place}: the {column} is '{row[column]}'. Give a number above 0, or delete the row.")
    if not SMALLEST <= value <= LARGEST:
        raise InputError(f"{row.place}: the {column} is '{row[column][:40]}'. Give a number from 1e-100 to 1e100.")
    return value


def _number(row: Row, column: str, decimal: DecimalMark) -> float:
    value = parse_number(row[column], decimal)
    if value is None:
        what = f"'{row[column][:40]}' is not a number" if row[column] else "is empty"
        marks_a_run_out = column == "life" and (row[column].startswith((">", "\u2265")) or row[column].endswith("+"))
        mend = " with the status 'censored' for a run-out" if marks_a_run_out else ", or delete the row"
        raise InputError(f"{row.place}: the {column} {what}. Write a plain number{mend}.")
    return value
