"""The manual's examples run."""

import re
from pathlib import Path

from simulators import modbus
from simulators.counters import AutonicsCt
from tests.rig.lab import in_lab
from tests.samples import bending, written

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_first_campaign(rig):
    (commands,) = [block.splitlines() for block in blocks("README.md", "sh") if block.startswith("rig init")]
    assert [rig(*command.split()[1:]).code for command in commands] == [0] * 7


def test_the_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks("docs/files.md", "python"), {})
    assert "LLR 3.26" in capsys.readouterr().out


class MadeUpCounter(AutonicsCt):
    """As the manual quoted in docs/profiles.md has it."""

    def read(self, function, address, count):
        self.machine.catch_up()
        high, low = divmod(self.machine.count, 0x10000)
        tables = {modbus.READ_INPUT: {16: low, 17: high}, modbus.READ_DISCRETE: {1: self.machine.switch_tripped}}
        return modbus.pick(tables[function], address, count)

    def write_coil(self, address, on):
        super().write_coil(address - 8, on)


def test_the_worked_profile_runs_a_campaign(rig, tmp_path):
    counter, plc = blocks("docs/profiles.md", "toml")
    assert rig("check", written("my-plc.toml", plc), "--json").json["role"] == "pressure-plc"
    name = written("my-counter.toml", counter)

    @in_lab(tmp_path, bending(), [120], edit_bench=lambda text: text.replace("autonics-ct", name))
    async def _(lab):
        lab.bench.lines["line1"].units[2] = MadeUpCounter(lab.machine())
        lab.machine().count = 77
        await lab.finish()
        assert lab.lives() == [("broke", 120)]


def test_every_link_between_pages_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
