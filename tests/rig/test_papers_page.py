"""Each paper goes from its table, through simulated machines, to the result that the manual shows."""

import shlex
import shutil

import pytest

from analysis.table.read import read_life_table
from rig.views.lives import read_lives
from tests.printed import as_shown, assert_the_plots_are_drawn
from tests.samples import CONFIG, DATA, written
from tests.test_manual import blocks

PAPERS = blocks("docs/papers.md", "console")


def test_the_page_replays_every_table():
    tables = {
        block.split()[3].removeprefix("tests/data/").removesuffix(".csv") for block in PAPERS if "replay" in block
    }
    assert tables == {"sae8620-steps", "pet-bottles", "electronics", "rails", "beams", "insulating-fluid"}


@pytest.mark.slow
def test_the_page_shows_what_its_commands_print(rig, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    shutil.copytree(DATA, "tests/data")
    shutil.copytree(CONFIG, "config")
    for session in (each for block in PAPERS for each in block.split("$ ")[1:]):
        command, _, shown = session.partition("\n")
        command, _, target = command.partition(" > ")
        answer = rig(*(words := shlex.split(command)[1:]))
        if target:
            written(target, answer.out)
        printed = answer.out * (not target) + answer.err * (words[0] != "replay")  # progress depends on the computer
        is_numerical = "--location" in words or "in-use.csv" in words
        assert (answer.code, as_shown(printed, shown) if is_numerical else printed.split()) == (0, shown.split()), (
            command
        )
        assert_the_plots_are_drawn(command)
        if words[0] == "replay":
            recorded = read_lives(words[words.index("--db") + 1], None)
            table = read_life_table(words[1], needs_cycles=False).lives
            ended_early = recorded.record.decided and len(recorded.specimens) < len(table)
            assert [_as_run(each.life) for each in recorded.specimens] == [
                _as_run(life) for life in (table[: recorded.record.tested.outcomes] if ended_early else table)
            ]


def _as_run(life):
    return life.specimen, [step.life for step in life.steps], life.failed
