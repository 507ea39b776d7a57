"""Reads a life table."""

import gc
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.checks import LARGEST, SMALLEST, require_positive
from analysis.counted import MAX_COUNT, CountedLives
from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.table import likely, mean_stress, units, words
from analysis.table.decimal_mark import decimal_mark
from analysis.table.file import MAX_MEGABYTES as MAX_MEGABYTES
from analysis.table.file import table_file
from analysis.table.grid import Grid, Row
from analysis.table.header import Naming
from analysis.table.marks import without_marks
from analysis.table.modes import with_outcomes_of_modes
from analysis.table.multiples import ask_for_unit, in_full, is_a_multiple
from analysis.table.numbers import DecimalMark, is_number, parse_number
from analysis.table.outcomes import Phrase, phrases, reversal_hint, stated_outcomes, with_run_out
from analysis.table.run_outs import signs_of_run_outs
from analysis.table.unread import Context, account_for_all
from analysis.table.write import unguarded

MAX_SPECIMENS = 200_000
MAX_STEPS = 2_000_000
_ENDLESS = ("inf", "infinity", "\u221e", "*")


@dataclass(frozen=True)
class ColumnRole:
    """`role` is one of a life table's columns, or says why this one is not read."""

    number: int
    header: str
    role: str


@dataclass(frozen=True)
class LifeTable:
    """The headers are for labelling a plot. `if_no_estimate` says what in the reading may be to blame for that."""

    lives: Sequence[Life]
    warnings: tuple[str, ...] = ()
    life_header: str = ""
    stress_header: str = ""
    columns: tuple[ColumnRole, ...] = ()
    phrases: tuple[Phrase, ...] = ()
    if_no_estimate: str = ""
    groups: tuple[str, ...] = ()  # for each specimen or counted row, if a column was named as the group or the mode


@contextmanager
def _without_collections() -> Iterator[None]:
    """The garbage collector would go through a long table's rows again and again, and find nothing."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_without_collections()
def read_life_table(
    path: str | Path,
    decimal: DecimalMark | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignored: Collection[str] = (),
    needs_stress: bool = False,
    needs_cycles: bool = False,
    where: Mapping[str, str | Collection[str]] | None = None,
    run_out: float | None = None,
    life_unit: str | float | None = None,
    meanings: Mapping[str, str] | None = None,
    weighted: bool = False,
    needs_mean_stress: bool = False,
    needs_mode: bool = False,
) -> LifeTable:
    """The specimens of a text file or a workbook, in the order they first appear.

    `Naming` explains `columns`, `ignored`, `needs_stress`, `needs_mean_stress` and `where`. `needs_cycles` refuses a
    unit such as kilocycles, unless `life_unit` converts it. A life of `run_out` or more is censored if no cell gives
    its outcome, and `meanings` gives the outcomes of the lab's own words. The lives are a tuple; but counted rows stay
    `CountedLives` if `weighted`, or if they are too many to write out.
    """
    with table_file(path, sheet, encoding) as grid_by:
        if run_out is not None:
            require_positive("run-out", run_out)
        wanted = {header: [each] if isinstance(each, str) else each for header, each in (where or {}).items()}
        naming = Naming(columns or {}, ignored, needs_stress, wanted, needs_mean_stress, needs_mode)
        grid = without_marks(_with_open_ends(_with_units(grid_by(naming), naming, life_unit, needs_cycles)))
        grid = with_outcomes_of_modes(grid, run_out) if needs_mode else grid
        table = _table(grid, decimal, life_unit, run_out, meanings or {})
        if weighted or not isinstance(table.lives, CountedLives):
            return table
        lives, counts = _one_by_one(table.lives), table.lives.counts
        groups = (group for group, count in zip(table.groups, counts, strict=False) for _ in range(count))
        return replace(table, lives=lives, groups=table.groups if lives is table.lives else tuple(groups))


def _with_units(grid: Grid, naming: Naming, life_unit: str | float | None, needs_cycles: bool) -> Grid:
    """Looks for units wherever a table may give them."""
    unread = [column for column in grid.columns if column.number not in grid.roles]
    if life_unit is None:
        warnings = naming.check_units(grid.headers, needs_cycles) + units.check_titles(grid.titles)
        units.refuse_multiples(unread, grid.notes, grid.headers["life"])
    else:
        warnings = units.check_given_unit(grid.headers["life"], units.life_conversion(life_unit))
    if "stress" in grid.headers and (degrees := units.degrees_column(unread, grid.headers["stress"])):
        headers = grid.headers | {"stress": f"{grid.headers['stress']} ({min(degrees.values)})"}
        grid = replace(grid, headers=headers, roles=grid.roles | {degrees.number: "unit"})
    return replace(grid, warnings=grid.warnings + warnings)


def _one_by_one(lives: CountedLives) -> Sequence[Life]:
    """A caller that has not asked for weights may walk through every specimen."""
    if sum(len(life.steps) * count for life, count in zip(lives.rows, lives.counts, strict=True)) > MAX_STEPS:
        raise InputError(
            f"its counts pass the limit of {MAX_SPECIMENS:,} specimens that are written out, and of {MAX_STEPS:,} "
            "steps that can be walked through. Read it with weighted=True."
        )
    return tuple(lives) if len(lives) <= MAX_SPECIMENS else lives


@dataclass(frozen=True)
class _Numbers:
    """Reads a row's cells in the units of the analysis."""

    decimal: DecimalMark
    converted: units.Conversion | None

    def life(self, row: Row, column: str = "life") -> float:
        value = _number(row, column, self.decimal)
        value = self.converted(value) if self.converted else value
        return _positive(row, column, value) if column == "life" else value


def _table(
    grid: Grid, mark: DecimalMark | None, unit: str | float | None, run_out: float | None, meanings: Mapping[str, str]
) -> LifeTable:
    if not grid.rows:
        raise InputError("it has a header and no specimens. Add a row for each specimen.")
    numbers = _Numbers(mark or decimal_mark(grid), None if unit is None else units.life_conversion(unit))
    _require_one_column_of_lives(grid)
    written = [numbers.life(row) for row in grid.rows]
    stated, of_outcomes = stated_outcomes(grid, written, meanings)
    unread = [column for column in grid.columns if column.number not in grid.roles]
    roles, of_unread = account_for_all(unread, Context(grid.headers.keys(), written, stated))
    roles, warnings = roles | grid.roles, [*grid.warnings, *of_unread]
    columns = [ColumnRole(c.number, c.header, roles[c.number]) for c in grid.columns if c.header or c.values]
    statuses, of_run_outs = with_run_out(grid, stated, written, run_out)
    steps, stress_header, of_stresses = _steps(grid, written, numbers.decimal)
    lives, groups = _lives(grid, statuses, steps, numbers)
    warnings += [*of_outcomes, *of_run_outs, *of_stresses, *_unnamed_end(grid, statuses)]
    if not (run_out or of_run_outs or any(stated)):
        labels = [c.cells for c in grid.columns if roles[c.number] in ("specimen", "identifier")]
        warnings += signs_of_run_outs([label for cells in labels for label in cells], grid.titles)
    if "count" in grid.headers and not any(row["count"] for row in grid.rows):
        warnings.append(f"The column '{grid.headers['count']}' is empty, so each row is taken as one specimen.")
    if unit is None:
        warnings += _part_cycles(grid, written)
    life_header = grid.headers["life"] if unit is None or (numbers.converted and numbers.converted(1) == 1) else "life"
    wordings, hint = phrases(grid, stated), reversal_hint(grid, stated, written)
    return LifeTable(lives, tuple(warnings), life_header, stress_header, tuple(columns), wordings, hint, groups)


def _require_one_column_of_lives(grid: Grid) -> None:
    """Some tables have one column for the failures' lives, and another for the run-outs'."""
    gaps = [words.is_blank(row["life"]) for row in grid.rows]
    for column in grid.columns if any(gaps) else ():
        index = gaps.index(True)
        if is_number(column.cells[index]) and all(
            gap != words.is_blank(cell) for gap, cell in zip(gaps, column.cells, strict=True)
        ):
            raise InputError(
                f"{grid.rows[index].place}: the lives are in two columns, '{grid.headers['life']}' and "
                f"{column.called}. Put them in one, and write each run-out's as in >1e7, or add a 'status' column."
            )


def _with_open_ends(grid: Grid) -> Grid:
    """Of an interval's two bounds, no upper one is a run-out, and no lower one a failure found at first look."""
    if "last_intact" not in grid.headers:
        return grid
    # Under other headers, no last_intact is an exact life.
    is_bound = likely.likely_column(grid.headers["last_intact"]) in ("lower", "start")

    def closed(row: Row) -> Row:
        no_lower, no_upper = (words.is_blank(row[c]) or row[c].lower() in _ENDLESS for c in ("last_intact", "life"))
        if no_upper and not no_lower:
            cells = {"life": row["last_intact"], "last_intact": "", "mark": ">"}
        elif is_bound and no_lower and not no_upper and not any(row[role] for role in words.OUTCOMES):
            cells = {"last_intact": "", "mark": "<"}
        else:
            return row
        return replace(row, cells={**row.cells, **cells, "as_written": f"{row['last_intact']} to {row['life']}"})

    return replace(grid, rows=list(map(closed, grid.rows)))


def _unnamed_end(grid: Grid, statuses: dict[int, str]) -> list[str]:
    *_, before, last = None, *grid.rows[-2:]
    if before and before["specimen"] and not last["specimen"] and statuses[before.line] != "survived":
        mend = "If it is a total, label it 'total'."
        return [f"The last row ({last.place}) names no specimen, and is taken as one. {mend}"]
    return []


def _part_cycles(grid: Grid, lives: Sequence[float]) -> list[str]:
    """A spreadsheet of another language turns 1.131 cycles into a little over one."""
    header = grid.headers["life"]
    if likely.counts_cycles(header) or likely.is_life_symbol(header):
        for row, life in zip(grid.rows, lives, strict=True):
            if life % 1 and life < 1000:
                return [
                    f"A specimen lasted {life:g} cycles ({row.place}). Was a thousands separator misread? "
                    f"If '{header}' holds thousands or logarithms, add --life-unit thousands or --life-unit log10."
                ]
    elif "stress" in grid.headers and not words.names_a_time(header) and 2 < min(lives) < max(lives) < 10:
        return [f"Every life is under 10. If '{header}' holds logarithms, add --life-unit log10."]
    return []


def _steps(grid: Grid, lives: Sequence[float], decimal: DecimalMark) -> tuple[dict[int, Exposure], str, list[str]]:
    """By line. With the stresses' header, and warnings."""
    first, second, third = (
        [_number(row, column, decimal) for row in grid.rows] if any(row[column] for row in grid.rows) else []
        for column in ("stress", "second_stress", "third_stress")
    )
    header, warnings = grid.headers.get("stress", ""), list[str]()
    if first:
        first, header, warnings = units.stresses_as_analysed(header, first)
    means, of_means = _mean_stresses(grid, first, decimal)
    return (
        {
            row.line: Exposure(
                _positive(row, "stress", first[n]) if first else None,
                lives[n],
                second[n] if second else None,
                means[n] if means else None,
                third[n] if third else None,
            )
            for n, row in enumerate(grid.rows)
        },
        header,
        warnings + of_means,
    )


def _mean_stresses(grid: Grid, amplitudes: Sequence[float], decimal: DecimalMark) -> tuple[list[float], list[str]]:
    """By row, with warnings."""
    column = next((each for each in mean_stress.COLUMNS if each in grid.headers), None)
    if column is None or not amplitudes:
        return [], []
    values = [_number(row, column, decimal) for row in grid.rows]
    if column == "stress_ratio":
        values = [
            mean_stress.of_ratio(ratio, amplitude, row.place)
            for ratio, amplitude, row in zip(values, amplitudes, grid.rows, strict=True)
        ]
    return values, mean_stress.doubts(grid.headers["stress"])


def _group(grid: Grid, rows: list[Row]) -> str:
    names = {row["group"] for row in rows if not words.is_blank(row["group"])}
    if len(names) != 1:
        fault = "changes between its steps" if names else "is empty"
        raise InputError(f"{rows[-1].place}: '{grid.headers['group']}' {fault}. Put each specimen in one group.")
    return names.pop()


def _lives(
    grid: Grid, statuses: dict[int, str], steps: dict[int, Exposure], numbers: _Numbers
) -> tuple[Sequence[Life], tuple[str, ...]]:
    """With each one's group, if the table has them."""
    lives, counts, groups = [], [], []
    for rows in _rows_by_specimen(grid, statuses):
        own, failed = tuple([steps[row.line] for row in rows]), _failed(grid, rows, statuses)
        status, last_intact = statuses[rows[-1].line], None
        if "last_intact" in grid.headers or status in ("left", "interval"):
            last_intact = _last_intact(rows, status, own[-1].life, numbers)
        # An inspection may have found no failures.
        if count := _count(rows, numbers.decimal) if "count" in grid.headers else 1:
            label = unguarded(rows[0]["specimen"])
            lives.append(Life(label, own, failed, last_intact))
            counts.append(count)
            if "group" in grid.headers:
                groups.append(_group(grid, rows))
            elif "mode" in grid.headers:
                groups.append("" if words.is_blank(rows[-1]["mode"]) else unguarded(rows[-1]["mode"]))
    if not lives:
        raise InputError("every count is 0, so there are no specimens. Check the 'count' column.")
    counted = CountedLives(tuple(lives), tuple(counts), frozenset(row["specimen"] for row in grid.rows))
    return counted if len(counted) > len(lives) else tuple(counted), tuple(groups)


def _count(rows: list[Row], decimal: DecimalMark) -> int:
    counts = {_number(row, "count", decimal): row for row in rows if row["count"]} or {1.0: rows[-1]}
    count, row = counts.popitem()
    if counts:
        raise InputError(f"{row.place}: the count is '{row['count']}' here, and not on its other steps. Give one.")
    if count % 1 or not 0 <= count <= MAX_COUNT:
        raise InputError(
            f"{row.place}: the count is '{row['count'][:40]}'. Give a whole number, up to the limit of {MAX_COUNT:,}."
        )
    return int(count)


def _rows_by_specimen(grid: Grid, statuses: dict[int, str]) -> list[list[Row]]:
    specimens: dict[str | int, list[Row]] = {}
    key: str | int = 0
    unfinished, outcomes = False, next((grid.headers[role] for role in words.OUTCOMES if role in grid.headers), "")
    for row in grid.rows:
        # A spreadsheet's merged cell names the specimen on its first step only.
        key = row["specimen"] or (key if unfinished else row.line)
        specimens.setdefault(key, []).append(row)
        unfinished = statuses[row.line] == "survived"
        if unfinished and isinstance(key, int):
            raise InputError(
                f"{row.place}: 'survived' under '{outcomes}' marks a step that the same specimen went on from, and "
                f"this row names no specimen. Write 'censored' for a run-out, or give --outcome "
                f"{row['status']}=censored; or add a 'specimen' column."
            )
    return list(specimens.values())


def _failed(grid: Grid, rows: list[Row], statuses: dict[int, str]) -> bool:
    *earlier, last = rows
    for row in earlier:
        if statuses[row.line] != "survived":
            raise InputError(
                f"{last.place}: this specimen is on {row.called} {row.line} too. Give each specimen its own label, "
                "or mark its earlier steps 'survived'. If the labels name groups, leave them out with --ignore-column "
                f'"{grid.headers["specimen"] or "NUMBER"}".'
            )
    status = statuses[last.line]
    if status == "survived":
        raise InputError(
            f"{last.place}: its last step says 'survived'. End it with 'failed' or 'censored'; or if that marks the "
            f"run-outs, give --outcome {last['status']}=censored."
        )
    return status != "censored"


def _last_intact(rows: list[Row], status: str, life: float, numbers: _Numbers) -> float | None:
    for row in rows if status == "censored" else rows[:-1]:
        if _has_last_intact(row) and numbers.life(row, "last_intact") != numbers.life(row):
            raise InputError(f"{row.place}: last_intact is for failures. Leave it empty on this row.")
    last = rows[-1]
    if status == "censored":
        return None
    last_intact = numbers.life(last, "last_intact") if _has_last_intact(last) else life
    if not 0 <= last_intact <= life:
        raise InputError(f"{last.place}: last_intact is '{last['last_intact']}'. It must lie between 0 and the life.")
    if last_intact < life:
        return last_intact
    if status == "interval":
        raise InputError(
            f"{last.place}: '{last['status']}' says that it failed between two lives, and only one is read. "
            "Name the column of the earlier with --column last_intact=HEADER."
        )
    return 0.0 if status == "left" else None


def _has_last_intact(row: Row) -> bool:
    """R and pandas write NA or NaN where others leave the cell empty."""
    return words.plain(row["last_intact"]) not in words.NO_VALUE


def _positive(row: Row, column: str, value: float) -> float:
    if value <= 0:
        mend = ", or keep those of the same sign with --where" * (column == "stress" and value < 0)
        if column == "life" and not row[column].isdigit():
            is_small = value > -100
            mend = ", or --life-unit log10 if these are logarithms" if is_small else ". Mark a run-out as in >1e7"
        raise InputError(f"{row.place}: the {column} is '{row[column]}'. Give a number above 0{mend}.")
    if not SMALLEST <= value <= LARGEST:
        raise InputError(f"{row.place}: the {column} is '{row[column][:40]}'. Give a number from 1e-100 to 1e100.")
    return value


def _number(row: Row, column: str, decimal: DecimalMark) -> float:
    cell = row[column]
    value = parse_number(cell[1:] if cell[:1] == "\u00b1" else cell, decimal)
    if value is None:
        what = f"'{cell[:40]}' is not a number" if cell else "is empty"
        if column == "life" and is_a_multiple(cell):
            raise InputError(
                f"{row.place}: the life {what}. If it is the unit, put it in brackets. {ask_for_unit(cell)}."
            )
        if column == "life" and (advice := in_full(cell)):
            raise InputError(f"{row.place}: the life {what}. {advice}.")
        mend = ". For a run-out, write the life that it reached, as in >1e7" * (column == "life")
        raise InputError(f"{row.place}: the {column} {what}. Write a plain number{mend}.")
    return value
