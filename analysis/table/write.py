"""Writes a life table."""

import csv
from collections.abc import Mapping, Sequence
from typing import TextIO

from analysis.lives import Life
from analysis.table.numbers import spell_number

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_life_table(lives: Sequence[Life], file: TextIO, details: Mapping[str, Sequence[str]] | None = None) -> None:
    """One row for each step. `details` are further columns, with one text for each specimen."""
    details = details or {}
    with_intervals = any(life.last_intact is not None for life in lives)
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["specimen", "stress", "life", "status", *(["last_intact"] if with_intervals else []), *details])
    for index, life in enumerate(lives):
        for number, step in enumerate(life.steps, start=1):
            is_last = number == len(life.steps)
            status = ("failed" if life.failed else "censored") if is_last else "survived"
            row = [guarded(life.specimen), _cell(step.stress), _cell(step.life), status]
            if with_intervals:
                row.append(_cell(life.last_intact if is_last else None))
            writer.writerow([*row, *(guarded(column[index]) if is_last else "" for column in details.values())])


def guarded(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text.removeprefix("'") if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def _cell(value: float | None) -> str:
    return "" if value is None else spell_number(value)
