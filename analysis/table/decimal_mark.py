"""Works out from a table itself whether 1.131 is a little over one, or over a thousand."""

from analysis.errors import InputError
from analysis.table import likely, words
from analysis.table.grid import Grid, Row
from analysis.table.numbers import DecimalMark, parse_number

_LIFE_COLUMNS = ("life", "last_intact")


def decimal_mark(grid: Grid) -> DecimalMark:
    """The table's decimal mark. Where the table does not show it and it matters, ask."""
    shown: dict[DecimalMark, tuple[Row, str]] = {}
    unclear: list[tuple[Row, str]] = []
    columns = [
        each
        for each in (
            *_LIFE_COLUMNS,
            "stress",
            "second_stress",
            "third_stress",
            "mean_stress",
            "stress_ratio",
            "count",
            "value",
        )
        if each in grid.headers
    ]
    seen = {""}
    for row in grid.rows:
        for column in columns:
            if (cell := row[column]).isdigit() or cell in seen:
                continue
            with_point, with_comma = parse_number(cell, "point"), parse_number(cell, "comma")
            if with_point is not None and with_comma is not None:
                if with_point != with_comma:
                    unclear.append((row, column))
            elif with_point is not None or with_comma is not None:
                shown.setdefault("comma" if with_point is None else "point", (row, column))
                seen.add(cell)
    if len(shown) == 2:
        first, second = (f"{row.place} has '{row[column]}'" for row, column in shown.values())
        raise InputError(f"{first} but {second}. Use one decimal mark throughout.")
    if shown:
        return next(iter(shown))
    if not unclear:
        return "point"
    if mark := _mark_from_layout(grid, unclear):
        return mark
    row, column = unclear[0]
    small, large = sorted(parse_number(row[column], mark) or 0 for mark in ("point", "comma"))
    raise InputError(
        f"{row.place}: '{row[column]}' could be {small:g} or {large:.0f}. Say which is the decimal mark with "
        "--decimal point or --decimal comma."
    )


def _mark_from_layout(grid: Grid, unclear: list[tuple[Row, str]]) -> DecimalMark | None:
    """Every unclear number has one separator with three digits after it."""
    separators = {"." if "." in row[column] else "," for row, column in unclear}
    if len(separators) > 1:
        return None
    dotted = separators == {"."}
    lives = [row[column] for row, column in unclear if column in _LIFE_COLUMNS]
    header = grid.headers["life"]
    in_cycles = likely.counts_cycles(header)
    whole = [float(row["life"]) for row in grid.rows if row["life"].isascii() and row["life"].isdigit()]
    # 182, 889, 1.131: read as decimals, the longest-looking lives would be the shortest of all.
    smallest = min((float(life.replace(",", ".").replace("\u2212", "-")) for life in lives), default=0.0)
    look_grouped = bool(lives and whole) and smallest < min(whole) and max(whole) < 1000
    if grid.delimiter == "," and dotted:
        return None if lives and (in_cycles or look_grouped) else "point"
    layout_agrees = grid.delimiter == (";" if dotted else ",")
    if lives and (in_cycles or (look_grouped and layout_agrees and not words.names_a_time(header))):
        return "comma" if dotted else "point"
    return None
