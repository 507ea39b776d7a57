"""Lives and stresses that are not written in the units that they are analysed in."""

import math
import re
from collections.abc import Callable, Sequence

from analysis.checks import LARGEST, SMALLEST
from analysis.errors import InputError
from analysis.table import likely, words
from analysis.table.multiples import ask_for_unit, gives_a_multiple, multiple_in
from analysis.table.numbers import option_number
from analysis.table.roles import Column

Conversion = Callable[[float], float]
_ZERO_CELSIUS = 273.15
_LOGARITHMS = {"log10": 10.0, "ln": math.e}
_NAMED_UNITS = {"thousands": 1e3, "millions": 1e6}
_DEGREES = re.compile(r"(?i)(?:[\u00b0\u00ba] ?|deg(?:rees)? ?)[CF]|[\u2103\u2109]|celsius|fahrenheit")
_MOST_NOTES = 12
_IN_A_TITLE = re.compile(r"\b(thousands|millions|kilocycles|milhares|milliers|tausend|x ?1 ?000|log10|logarithms?)\b")


def life_conversion(unit: str | float) -> Conversion:
    """`unit` is log10, ln, thousands, millions, or what one of the table's numbers stands for."""
    if base := _LOGARITHMS.get(str(unit)):
        return lambda value: base ** min(value, 300.0)
    given = _NAMED_UNITS.get(unit) or option_number("--life-unit", unit) if isinstance(unit, str) else unit
    factor = given or math.nan
    if not SMALLEST <= factor <= LARGEST:
        raise InputError(f"--life-unit {unit}: give thousands, millions, log10, ln, or a number above 0.")
    return lambda value: float(f"{value * factor:.15g}")  # 5.733 thousand is a whole number


def check_life_header(header: str, *, is_chosen: bool, needs_cycles: bool = False) -> list[str]:
    """For lives that are read as they stand. `is_chosen` if the user has named the column. Gives warnings."""
    if likely.is_logarithm(header):
        raise InputError(f"'{header}' gives the lives as logarithms. {ask_for_unit(header)}.")
    if is_chosen:
        return []
    factor = likely.own_multiple(header)
    if likely.in_multiples(header) or (factor and needs_cycles):
        raise InputError(f"'{header}' gives the lives in multiples. {ask_for_unit(header)}.")
    if factor:
        return [
            f"The lives, and so the results, are in the unit of '{header}'. --life-unit {factor:.10g} gives cycles."
        ]
    if likely.strange_unit(header):
        return [
            f"The unit of '{header}' is not known, and the lives are read as they stand. --life-unit converts them."
        ]
    return []


def check_given_unit(header: str, converted: Conversion) -> list[str]:
    factor = multiple_in(header) if likely.in_multiples(header) and not likely.is_logarithm(header) else None
    if factor and converted(1) not in (1, factor):
        return [f"'{header}' suggests --life-unit {factor:.10g}, and another is given. Check which is right."]
    return []


def refuse_multiples(unread: Sequence[Column], notes: Sequence[str], life_header: str) -> None:
    """For lives that are read as they stand, where another column or a note below the table gives their unit."""
    if likely.own_multiple(life_header):
        return
    for note in filter(gives_a_multiple, notes):
        raise InputError(f"a note below the table reads '{note[:60]}'. {ask_for_unit(note)}.")
    for column in unread:
        for cell in sorted(column.values) if len(column.values) <= _MOST_NOTES else ():
            if gives_a_multiple(cell, column.header):
                is_mixed = len(column.values) > 1 and likely.kind_of(column.header) != "remarks"
                mend = "Write every life in one unit" if is_mixed else ask_for_unit(cell)
                raise InputError(
                    f"{column.called} has '{cell[:60]}', which may be the lives' unit. {mend}; or if it is not, add "
                    f"--ignore-column {column.number}."
                )


def degrees_column(unread: Sequence[Column], stress_header: str) -> Column | None:
    """The column that says in what degrees the stress is, where its header does not."""
    is_bare = words.without_unit(stress_header) == words.plain(stress_header) and not words.is_in_degrees(stress_header)
    may_be_heat = likely.is_climate(stress_header) or words.plain(stress_header) in ("stress", "t")
    if not (is_bare and may_be_heat) or any(likely.is_climate(c.header) and c.is_numeric for c in unread):
        return None
    for column in unread:
        cells = {c.upper() for c in column.values} if len(column.values) <= _MOST_NOTES else set()
        are_letters = likely.names_a_unit(column.header) and not cells.isdisjoint("CF")
        if any(map(_DEGREES.fullmatch, cells)) or (are_letters and likely.is_climate(stress_header)):
            if len(cells) > 1:
                raise InputError(f"{column.called} gives '{stress_header}' several units. Write every row in one.")
            return column
    return None


def check_titles(titles: Sequence[str]) -> list[str]:
    """The rows above a header may be where the unit is given."""
    return [
        f"A title reads '{title[:80]}', and the lives are read as they stand. --life-unit converts them."
        for title in titles
        if _IN_A_TITLE.search(words.plain(title.replace("\u00d7", "x"))) or gives_a_multiple(title)
    ][:1]


def is_in_other_degrees(header: str) -> bool:
    """Than kelvin."""
    unit = words.plain(header).rpartition(" ")[2]
    return words.is_in_degrees(header) or (likely.is_climate(header) and unit in ("c", "oc", "f", "degreesc"))


def stresses_as_analysed(header: str, written: list[float]) -> tuple[list[float], str, list[str]]:
    """Temperatures in kelvin, and compression by its size. With the header that fits them, and warnings."""
    if likely.is_logarithm(header):
        raise InputError(f"'{header}' gives the stresses as logarithms. Write the stresses themselves.")
    name = words.plain(header).split()
    if is_in_other_degrees(header):
        fahrenheit = bool({"f", "of", "degf", "tempf", "fahrenheit"} & set(name[-1:])) or "\u2109" in header
        kelvin = [round(((each - 32) / 1.8 if fahrenheit else each) + _ZERO_CELSIUS, 9) for each in written]
        warning = f"'{header}' is converted to kelvin. Every stress in the options and the results is in kelvin."
        return kelvin, "Temperature (K)", [warning]
    if likely.is_climate(header) and name[-1] in ("deg", "degrees", "graus", "grados", "grad", "degres"):
        return written, header, [f"'{header}' is read as kelvin. If it is Celsius, write °C in the header."]
    if written and max(written) < 0 and not likely.is_climate(header):
        warning = f"'{header}' is negative throughout, so it is taken as compression, and read without the sign."
        return [-each for each in written], header, [warning]
    return written, header, []
