"""Lives from whichever a command was given: a life table or a journal."""

from dataclasses import dataclass

from analysis.errors import InputError
from analysis.lives import Life
from analysis.table.read import read_life_table
from rig.cli.options import Mark, decimal_mark
from rig.journal.database import is_journal
from rig.views.lives import RecordedLives, read_lives


@dataclass(frozen=True)
class GivenLives:
    lives: list[Life]
    warnings: list[str]
    recorded: RecordedLives | None = None


def given_lives(file: str, decimal: Mark | None, name: str | None) -> GivenLives:
    if not is_journal(file):
        table = read_life_table(file, decimal_mark(decimal))
        return GivenLives(list(table.lives), list(table.warnings))
    recorded = read_lives(file, name, "--name")
    if not recorded.specimens:
        raise InputError(f"{file}: no specimen of '{recorded.campaign.name}' has run a cycle yet. Try again later.")
    on_test = sum(each.outcome is None for each in recorded.specimens)
    warnings = [f"{on_test} still on test are counted as censored at their present cycles."] if on_test else []
    return GivenLives([each.life for each in recorded.specimens], recorded.warnings + warnings, recorded)
