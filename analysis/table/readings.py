"""Reads a table of degradation readings: a specimen, a life and a value on each row."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.checks import LARGEST
from analysis.degradation.paths import Readings
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.table import likely, units, words
from analysis.table.decimal_mark import decimal_mark
from analysis.table.file import table_file
from analysis.table.grid import Grid, Row
from analysis.table.header import Naming, places_of
from analysis.table.numbers import DecimalMark, is_number, parse_number
from analysis.table.roles import Column
from analysis.table.write import unguarded

_VALUES = ("value", "values", "valor", "reading", "measurement", "degradation", "degradacao", "medida")
_READ = ("specimen", "life", "value", "stress")
_OUTCOMES = ("status", "failed", "censored")


@dataclass(frozen=True)
class ReadingsTable:
    """`headers` are by role, for the columns that are read."""

    readings: tuple[Readings, ...]
    headers: Mapping[str, str]
    warnings: tuple[str, ...] = ()


def read_readings(
    path: str | Path,
    decimal: DecimalMark | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignored: Collection[str] = (),
    where: Mapping[str, Collection[str]] | None = None,
    needs_stress: bool = False,
    life_unit: str | None = None,
) -> ReadingsTable:
    """The specimens, as they first appear. The options are a life table's, and `columns` also takes 'value'."""
    columns = dict(columns or {})
    value = columns.pop("value", None)
    with table_file(path, sheet, encoding) as grid_by:
        grid = grid_by(Naming(columns, [*ignored, *filter(None, [value])], needs_stress, where or {}))
        if not grid.rows:
            raise InputError("it has a header and no readings. Add a row for each reading.")
        _require_no_outcomes(grid)
        found = _columns(grid, value)
        cells = (dict(zip(found, row, strict=True)) for row in zip(*(c.cells for c in found.values()), strict=True))
        rows = [replace(row, cells=own) for row, own in zip(grid.rows, cells, strict=True)]
        headers = {role: column.header for role, column in found.items()}
        mark = decimal or decimal_mark(replace(grid, rows=rows, headers=headers))
        warnings = list(grid.warnings)
        if unread := [c.called for c in _spare(grid, also_read=True) if c not in found.values() and len(c.values) > 1]:
            warnings.append(f"These columns vary, and are not read: {', '.join(unread)}. --where takes one group.")
        if gaps := [row for row in rows if words.plain(row["value"]) in words.NO_VALUE]:
            warnings.append(f"Rows with no value ({len(gaps)}) are left out. The first is {gaps[0].place}.")
        converted = units.life_conversion(life_unit) if life_unit else None
        readings = []
        for label, own in _by_specimen(rows).items():
            stress, notes = _stress(own, headers.get("stress", ""), mark)
            warnings += notes
            if own := [row for row in own if words.plain(row["value"]) not in words.NO_VALUE]:
                life, values = (np.array([_number(row, role, mark) for row in own]) for role in ("life", "value"))
                life = np.array([*map(converted, life.tolist())]) if converted else life
                _require_one_path(own, life, "specimen" in found)
                order = np.argsort(life, kind="stable")
                readings.append(Readings(label, life[order], values[order], stress))
        if not readings:
            raise InputError(f"{found['value'].called} is empty. Name the readings' column with --column value=HEADER.")
        return ReadingsTable(tuple(readings), headers, tuple(dict.fromkeys(warnings)))


def _require_no_outcomes(grid: Grid) -> None:
    """Passed over, they would let a specimen that broke be given a longer life than it had."""
    for column in grid.columns:
        if column.values and grid.roles.get(column.number) in _OUTCOMES:
            raise InputError(
                f"{column.called} gives outcomes, but each life here comes from the readings alone, even for a "
                f"specimen that broke. To go on without the outcomes, add --ignore-column {column.number}."
            )


def _spare(grid: Grid, *, also_read: bool = False) -> list[Column]:
    taken = ("ignored", "where") if also_read else ("ignored", "where", *_READ)
    return [each for each in grid.columns if each.values and grid.roles.get(each.number) not in taken]


def _columns(grid: Grid, value: str | None) -> dict[str, Column]:
    found = {role: each for each in grid.columns if (role := grid.roles.get(each.number, "")) in _READ}
    spare = _spare(grid)
    labels = [
        c for c in spare if likely.likely_column(c.header) == "specimen" or likely.kind_of(c.header) == "identifier"
    ]
    labels += [each for each in spare if words.plain(each.header) in ("unit", "unidade", "item")]
    if "specimen" not in found and len(set(labels)) == 1:
        found["specimen"] = labels[0]
    if value:
        return found | {"value": grid.columns[places_of(value, [each.header for each in grid.columns])[0]]}
    numeric = [c for c in spare if c not in found.values() and 2 * sum(map(is_number, c.values)) > len(c.values)]
    possible = [each for each in numeric if words.without_unit(each.header) in _VALUES] or numeric
    if len(possible) != 1:
        raise InputError(
            f"{'several columns could hold' if possible else 'no column holds'} the readings. Give each reading a "
            "row, with 'specimen', 'life' and 'value', or name the column with --column value=HEADER."
        )
    return found | {"value": possible[0]}


def _by_specimen(rows: list[Row]) -> dict[str, list[Row]]:
    specimens: dict[str, list[Row]] = {}
    label = "1"
    for row in rows:
        label = unguarded(row["specimen"]) or label  # a merged cell names the specimen on its first row only
        specimens.setdefault(label, []).append(row)
    return specimens


def _require_one_path(rows: list[Row], life: Floats, is_labelled: bool) -> None:
    """A life may be read twice running. One that comes round again is another specimen's."""
    seen: set[float] = set()
    for place, (row, each) in enumerate(zip(rows, life.tolist(), strict=True)):
        if each < 0:
            raise InputError(f"{row.place}: the life is '{row['life']}'. Give a number from 0 up.")
        if each in seen and (each != life[place - 1] or not is_labelled):
            mend = (
                "Give each specimen its own label" if is_labelled else "Name the labels with --column specimen=HEADER"
            )
            raise InputError(f"{row.place}: the life {row['life']} comes again in one path. {mend}, or use --where.")
        seen.add(each)


def _stress(rows: list[Row], header: str, mark: DecimalMark) -> tuple[float | None, list[str]]:
    if not (stated := [row for row in rows if row["stress"]]):
        return None, []
    stresses, _, warnings = units.stresses_as_analysed(header, [_number(row, "stress", mark) for row in stated])
    for row, stress in zip(stated, stresses, strict=True):
        if stress != stresses[0] or stress <= 0:
            raise InputError(
                f"{row.place}: a path needs one stress, above 0, and '{header}' has '{row['stress']}'. "
                f'If that is what was measured, add --column value="{header}"; otherwise --ignore-column leaves it out.'
            )
    return stresses[0], warnings


def _number(row: Row, role: str, mark: DecimalMark) -> float:
    value = parse_number(row[role], mark)
    if value is None or abs(value) > LARGEST:
        raise InputError(f"{row.place}: the {role} is '{row[role][:40]}'. Write a plain number, up to 1e100.")
    return value
