"""Which column is which: from the usual headers, or as the user names them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.errors import InputError, nearest_hint
from analysis.table import likely, mean_stress, words
from analysis.table.units import check_life_header
from analysis.table.unread import check_unread as check_unread
from analysis.table.words import OUTCOMES as OUTCOMES

_LETTER = re.compile(r"[^\W\d]")


@dataclass(frozen=True)
class Naming:
    """`columns` gives a header, or a number from 1, for any of the table's columns. `ignored` are left unread.

    With `needs_stress`, a lone column such as temperature or voltage is taken as the stress. `where` gives, by
    header, the values whose rows are kept. With `needs_mean_stress`, a column of mean stresses or of ratios is read.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: Collection[str] = ()
    needs_stress: bool = False
    where: Mapping[str, Collection[str]] = field(default_factory=dict)
    needs_mean_stress: bool = False
    needs_mode: bool = False  # a column of failure modes is read

    def __post_init__(self) -> None:
        for column in self.columns:
            if column not in words.HEADERS:
                raise InputError(f"a life table has no column '{column}'. {nearest_hint(column, words.HEADERS)}")

    def names(self, header: Sequence[str]) -> list[str | None]:
        """For each cell, its column; '' if it is to be ignored, and None if it is not known."""
        names = self.own_names(header)
        if "life" not in names and "life" not in self.columns:
            for index in _likely_lives(
                {n: cell for n, cell in enumerate(header) if names[n] is None}, "stress" in names
            ):
                names[index] = "life"
        return names

    def own_names(self, header: Sequence[str]) -> list[str | None]:
        """Without the headers that are only likely to be the life's."""
        taken = {*self.columns, *(OUTCOMES if self.columns.keys() & OUTCOMES else ())}
        names = [None if name in taken else name for name in map(words.column_named, header)]
        if self.needs_mean_stress and not taken & set(mean_stress.COLUMNS):
            for column, index in mean_stress.found_in(header):
                names[index] = column
        if self.needs_mode and "mode" not in taken:
            names = ["mode" if likely.is_failure_mode(cell) else name for cell, name in zip(header, names, strict=True)]
        for column, wanted in (*(("", each) for each in self.ignored), *self.columns.items()):
            for index in _matches(wanted, header):
                names[index] = column
        return names

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        for wanted in (*self.columns.values(), *self.ignored):
            places_of(wanted, header)
        names, positions = self.names(header), dict[str, int]()
        for index, column in enumerate(names):
            if column in positions:
                raise InputError(
                    f"both '{header[positions[column]]}' and '{header[index]}' could be the {column} column. "
                    f"Rename one, or choose with --column {column}={positions[column] + 1} or {column}={index + 1}."
                )
            if column:
                positions[column] = index
        if lost := self.columns.keys() - positions.keys():
            raise InputError(f"'{self.columns[min(lost)]}' is named for two columns. Give each its own.")
        if len(outcomes := [header[positions[column]] for column in OUTCOMES if column in positions]) > 1:
            raise InputError(
                f"both '{outcomes[0]}' and '{outcomes[1]}' give the outcome. Leave one out with --ignore-column. "
                "If they are counts, give each outcome its own row, with a 'status' and a 'count'."
            )
        others = [index for index, cell in enumerate(header) if names[index] is None and likely.may_be_stress(cell)]
        if self.needs_stress and "stress" not in positions and len(others) == 1:
            positions["stress"] = others[0]
        return positions

    def check_units(self, headers: Mapping[str, str], needs_cycles: bool = False) -> list[str]:
        """For lives that are read as they stand. Gives warnings, or refuses."""
        return check_life_header(headers["life"], is_chosen="life" in self.columns, needs_cycles=needs_cycles)


def _likely_lives(cells: Mapping[int, str], has_stress: bool) -> list[int]:
    """The best kind that there is: cycles, any life, its logarithm, the end of an interval, or N beside a stress."""
    cells = {index: cell for index, cell in cells.items() if _LETTER.search(cell)}
    suggested = {index: likely.likely_column(cell) for index, cell in cells.items()}
    lives = [index for index, each in suggested.items() if each == "life"]
    plain = [index for index in lives if not likely.is_logarithm(cells[index])]
    sides = {"upper": "lower", "end": "start"}
    has_stress = has_stress or any(map(likely.may_be_stress, cells.values()))
    symbols = [index for index, cell in cells.items() if has_stress and cell[:1] == "N" and likely.is_life_symbol(cell)]
    return (
        [index for index in plain if likely.counts_cycles(cells[index])]
        or plain
        or [index for index, each in suggested.items() if sides.get(each or "", "") in suggested.values()]
        or symbols
        or lives
    )


def places_of(wanted: str, header: Sequence[str]) -> list[int]:
    if found := _matches(wanted, header):
        return found
    raise InputError(f"there is no column '{wanted}'. {nearest_hint(wanted, filter(None, header))}")


def _matches(wanted: str, header: Sequence[str]) -> list[int]:
    if wanted.isdigit():
        return [index for index in range(len(header)) if str(index + 1) == wanted]
    for spelling in (str.strip, words.plain, words.without_unit):
        if found := [index for index, cell in enumerate(header) if spelling(cell) == spelling(wanted) != ""]:
            return found
    return []
