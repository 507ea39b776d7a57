"""The lists of commands."""

import re

import pytest
import typer

from rig.cli.main import app


@pytest.mark.parametrize("path", [(), ("analyze",)], ids=["rig", "analyze"])
def test_every_command_is_under_one_heading_with_its_whole_summary_in_80_columns(rig, monkeypatch, path):
    monkeypatch.setenv("COLUMNS", "80")
    group = typer.main.get_command(app)
    commands = (group.commands[path[0]] if path else group).commands
    page = rig(*path, "--help").out
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", page, re.MULTILINE))
    del sections["Options"]
    assert len(sections) > 3 and "Commands" not in sections
    listed = "".join(sections.values())
    assert sorted(re.findall(r"^  (\S+)", listed, re.MULTILINE)) == sorted(commands)
    assert max(map(len, page.splitlines())) <= 80 and "..." not in listed
    for name, command in commands.items():
        summary = command.help.partition("\n\n")[0]
        assert summary and "".join(f"{name}{summary}".split()) in "".join(listed.split())
