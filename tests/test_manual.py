"""The manual's examples run."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_first_campaign(rig):
    (commands,) = [block.splitlines() for block in blocks("README.md", "sh") if block.startswith("rig init")]
    assert [rig(*command.split()[1:]).code for command in commands] == [0] * 5


def test_the_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks("docs/files.md", "python"), {})
    assert "LLR 3.26" in capsys.readouterr().out
