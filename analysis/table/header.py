"""Which column is which: from the usual headers, or as the user names them."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.errors import InputError, nearest_hint
from analysis.table import words

OUTCOMES = ("status", "failed", "censored")
_EASILY_MISSPELT = ("status", "specimen", "stress", "count", "last_intact")


@dataclass(frozen=True)
class Naming:
    """`columns` gives a header, or a number from 1, for any of the table's columns. `ignored` are left unread.

    With `needs_stress`, a lone column such as temperature or voltage is taken as the stress.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: Collection[str] = ()
    needs_stress: bool = False

    def __post_init__(self) -> None:
        for column in self.columns:
            if column not in words.HEADERS:
                raise InputError(f"a life table has no column '{column}'. {nearest_hint(column, words.HEADERS)}")

    def names(self, header: Sequence[str]) -> list[str | None]:
        """For each cell, its column; '' if it is to be ignored, and None if it is not known."""
        taken = {*self.columns, *(OUTCOMES if self.columns.keys() & OUTCOMES else ())}
        names = ["" if name in taken else name for name in map(words.column_named, header)]
        for column, wanted in (*(("", each) for each in self.ignored), *self.columns.items()):
            for index in _matches(wanted, header):
                names[index] = column
        return names

    def positions(self, header: Sequence[str]) -> dict[str, int]:
        for wanted in (*self.columns.values(), *self.ignored):
            if not _matches(wanted, header):
                raise InputError(f"there is no column '{wanted}'. {nearest_hint(wanted, filter(None, header))}")
        names, positions = self.names(header), dict[str, int]()
        for index, column in enumerate(names):
            if column in positions:
                raise InputError(
                    f"both '{header[positions[column]]}' and '{header[index]}' could be the {column} column. "
                    f"Rename one, or choose with --column {column}=HEADER."
                )
            if column:
                positions[column] = index
        if lost := self.columns.keys() - positions.keys():
            raise InputError(f"'{self.columns[min(lost)]}' is named for two columns. Give each its own.")
        if len(outcomes := [header[positions[column]] for column in OUTCOMES if column in positions]) > 1:
            raise InputError(f"both '{outcomes[0]}' and '{outcomes[1]}' give the outcome. Keep one, or use --column.")
        others = [index for index, cell in enumerate(header) if names[index] is None and words.may_be_stress(cell)]
        if self.needs_stress and "stress" not in positions and len(others) == 1:
            positions["stress"] = others[0]
        return positions

    def check_units(self, headers: Mapping[str, str]) -> None:
        life, stress = headers["life"], headers.get("stress", "")
        if words.has_multiplier(life) and "life" not in self.columns:
            raise InputError(
                f"'{life}' gives the lives in multiples. Write them out in full, and head the column "
                f"'{words.without_unit(life)}'; or keep that unit with --column life=HEADER."
            )
        if words.is_in_degrees(stress):
            raise InputError(f"'{stress}' is in degrees. Give temperatures in kelvin, which is Celsius plus 273.15.")


def _matches(wanted: str, header: Sequence[str]) -> list[int]:
    if wanted.isdigit():
        return [index for index in range(len(header)) if str(index + 1) == wanted]
    for spelling in (str.strip, words.plain, words.without_unit):
        if found := [index for index, cell in enumerate(header) if spelling(cell) == spelling(wanted) != ""]:
            return found
    return []


def check_unread(number: int, name: str, cells: Sequence[str], read: Collection[str]) -> list[str]:
    """Other columns are ignored, unless that would change the answer unseen. Gives warnings, or refuses."""
    values = {words.plain(cell) for cell in set(cells)} - {""}
    leave = f"or leave it out with --ignore-column {number}"
    if values and not any(column in read for column in OUTCOMES):
        statuses = set(filter(words.status_named, values))
        if statuses == values or any(len(each) > 1 for each in statuses):
            raise InputError(f"column {number} ('{name}') seems to say who failed. Name it 'status', {leave}.")
        if len(values) > 1 and values <= {*words.YES, *words.NO, "s"}:
            raise InputError(
                f"column {number} ('{name}') may say who failed. Name it 'failed' if 1 is a failure "
                f"(--column failed={number}), 'censored' if 1 is a run-out, {leave}."
            )
    bare, absent = words.without_unit(name), [column for column in _EASILY_MISSPELT if column not in read]
    if close := difflib.get_close_matches(bare, absent, n=1, cutoff=0.8) or [c for c in absent if c in bare.split()]:
        raise InputError(f"the column '{name}' is not known. Name it '{close[0]}' if it is that, {leave}.")
    if len(values) < 2:
        return []
    if words.may_be_stress(name):
        column = "second_stress" if "stress" in read else "stress"
    elif bare in words.MAY_BE_COUNT and len(values) < len(cells):
        column = "count"
    else:
        return []
    warning = f"The column '{name}' varies, and is not read. If it is the {column}, add --column {column}={number}."
    return [] if column in read else [warning]
