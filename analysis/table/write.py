"""Writes a life table."""

import csv
import re
from collections.abc import Mapping, Sequence
from typing import TextIO

from analysis.lives import Life
from analysis.table.numbers import DecimalMark, spell_number

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_life_table(
    lives: Sequence[Life],
    file: TextIO,
    details: Mapping[str, Sequence[str]] | None = None,
    spreadsheet: DecimalMark | None = None,
    *,
    life_header: str = "life",
) -> None:
    """One row for each step. `details` are further columns, with one text for each specimen.

    `spreadsheet` is the decimal mark of the one that will open the file. It gets the byte-order mark without which
    Excel misreads accents, and with a decimal comma, semicolons.
    """
    details = details or {}
    optional = {
        "second_stress": any(step.second_stress is not None for life in lives for step in life.steps),
        "third_stress": any(step.third_stress is not None for life in lives for step in life.steps),
        "last_intact": any(life.last_intact is not None for life in lives),
    }
    extra = [column for column, is_used in optional.items() if is_used]

    def cell(value: float | None) -> str:
        return "" if value is None else _unmistakable(value).replace(".", "," if spreadsheet == "comma" else ".")

    file.write("\ufeff" if spreadsheet else "")
    writer = csv.writer(file, delimiter=";" if spreadsheet == "comma" else ",", lineterminator="\n")
    writer.writerow(["specimen", "stress", life_header, "status", *extra, *details])
    for index, life in enumerate(lives):
        for number, step in enumerate(life.steps, start=1):
            is_last = number == len(life.steps)
            status = life.status if is_last else "survived"
            values = {
                "second_stress": step.second_stress,
                "third_stress": step.third_stress,
                "last_intact": life.last_intact if is_last else None,
            }
            row = [guarded(life.specimen), cell(step.stress), cell(step.life), status]
            row += [cell(values[column]) for column in extra]
            writer.writerow([*row, *(guarded(column[index]) if is_last else "" for column in details.values())])


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text.removeprefix("'") if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _unmistakable(value: float) -> str:
    """1.131 could be read as over a thousand, and 1.1310 cannot."""
    text = spell_number(value)
    return f"{text}0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
