"""Lives from whichever a command was given: a life table or a journal."""

from dataclasses import dataclass
from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.lives import Life
from analysis.table.read import read_life_table
from rig.cli.options import Decimal, RecordedName, decimal_mark
from rig.journal.location import is_journal
from rig.views.lives import RecordedLives, read_lives

LivesFile = Annotated[str, typer.Argument(metavar="FILE", help="A life table or a journal.")]


@dataclass(frozen=True)
class Source:
    """The options for reading lives."""

    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Which column is which, as in life=Revs or failed=3. Repeatable."),
    ] = None
    ignore_column: Annotated[
        list[str] | None, typer.Option(metavar="HEADER", help="A column to leave unread, or its number. Repeatable.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet, if a workbook has several.")] = None
    decimal: Decimal = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="A code page other than the Western one, such as cp1251.")
    ] = None
    name: RecordedName = None

    def columns(self) -> dict[str, str]:
        columns: dict[str, str] = {}
        for given in self.column or ():
            column, _, header = (part.strip() for part in given.partition("="))
            column = column.lower().replace("-", "_")
            if not header or column in columns:
                raise InputError(f"--column {given}: give each column once, as NAME=HEADER, such as life=Revs.")
            columns[column] = header
        return columns


@dataclass(frozen=True)
class GivenLives:
    lives: list[Life]
    warnings: list[str]
    recorded: RecordedLives | None = None
    life_header: str = ""
    stress_header: str = ""


def given_lives(file: str, source: Source, *, needs_stress: bool = False) -> GivenLives:
    if not is_journal(file):
        table = read_life_table(
            file,
            decimal_mark(source.decimal),
            sheet=source.sheet,
            encoding=source.encoding,
            columns=source.columns(),
            ignored=source.ignore_column or (),
            needs_stress=needs_stress,
        )
        return GivenLives(list(table.lives), list(table.warnings), None, table.life_header, table.stress_header)
    if source != Source(name=source.name, decimal=source.decimal):
        raise InputError(f"{file}: a journal has no columns, sheets or encoding to choose. Leave those options out.")
    recorded = read_lives(file, source.name, "--name")
    if not recorded.specimens:
        raise InputError(f"{file}: no specimen of '{recorded.campaign.name}' has run a cycle yet. Try again later.")
    on_test = sum(each.outcome is None for each in recorded.specimens)
    warnings = [f"{on_test} still on test are counted as censored at their present cycles."] if on_test else []
    return GivenLives([each.life for each in recorded.specimens], recorded.warnings + warnings, recorded, "Cycles")
