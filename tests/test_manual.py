"""The manual's examples run."""

import re
import shlex
import socket
from contextlib import suppress
from pathlib import Path

import pypdf
import pytest
import typer

from rig import Lab
from rig.cli.main import app
from rig.journal.errors import NotCarriedOut
from simulators import modbus
from simulators.counters import AutonicsCt
from tests.rig.lab import in_lab
from tests.samples import bending, written
from tests.served import until

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    """Each as its arguments."""
    return [shlex.split(line)[1:] for block in blocks(page, "sh") for line in block.splitlines() if line[:4] == "rig "]


PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
FIRST_CAMPAIGN = "docs/first-campaign.md"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page) and page != FIRST_CAMPAIGN])
def test_a_pages_commands_run(rig, page):
    assert rig("init", "lab").code == rig("run", "lab/practice.toml", "--simulate", "--stations", 1).code == 0
    for command in commands(page):
        answer = rig(*command)
        assert answer.code == 0, (command, answer.err)


@pytest.mark.slow
def test_the_first_campaign_from_its_requirement_through_a_crash_to_its_report(room, rig):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    bench, channel, curve = (block.replace("5020", port) for block in blocks(FIRST_CAMPAIGN, "toml"))
    written("bench.toml", bench)
    written("curve.toml", curve)
    controller = None

    def station():
        return room.station("RB1")

    def confirmed_to_the_end():
        with Lab(by="tester") as lab:
            for each in lab.stations():
                if each.state == "waiting":
                    with suppress(NotCarriedOut):  # a verdict may take the prompt back
                        lab.confirm(each.name)
            return all(each.state == "ended" for each in lab.campaigns())

    for command in commands(FIRST_CAMPAIGN):
        verb = command[0]
        if verb == "out-of-service":
            written("bench.toml", bench + channel)
        elif verb == "status":
            until(lambda: station()["state"] == "waiting")

        if verb == "simulate":
            room.spawn(*(port if word == "5020" else word for word in command), "--state", "truth.json")
            until(Path("sim.toml").exists)
        elif verb == "serve" and controller is None:
            controller = room.spawn(*command)
            until(lambda: room.status().get("controller") == "running")
        elif verb == "serve":
            until(lambda: room.truth("cycles")[0] > 20)
            controller.kill()
            until(lambda: not any(room.truth("running")))
            controller = room.spawn(*command)
            until(lambda: station()["state"] == "held")
            assert station()["cycles"] == room.truth("cycles")[0]
        elif verb == "dashboard":
            assert room.on_a_terminal(command, once_shown="Mount specimen 1", press="q") == 0
            until(lambda: station()["state"] == "waiting")
            assert rig("confirm", "RB1").code == 0
            until(lambda: room.lives("--campaign", "practice"))
            assert room.lives("--campaign", "practice") == [(room.truth("cycles")[0], "failed")]
            until(confirmed_to_the_end, within_s=300)
        else:
            answer = rig(*command)
            assert answer.code == 0, (command, answer.err)
    assert [status for _, status in room.lives("--campaign", "curve")] == ["failed"] * 6
    assert rig("status", "--campaign", "practice", "--json").json["verdict"] == "reject"
    assert Path("curve.png").exists() and Path("deflection.png").exists()
    assert any("died without warning" in page.extract_text() for page in pypdf.PdfReader("report.pdf").pages)


def test_the_manual_names_every_command_and_none_that_is_not_there():
    def leaves(name, command):
        below = getattr(command, "commands", {})
        return {key: leaf for sub, each in below.items() for key, leaf in leaves(f"{name} {sub}", each).items()} or {
            name: {option for parameter in command.params for option in parameter.opts} | {"--help"}
        }

    options = leaves("rig", typer.main.get_command(app))
    for page in PAGES:
        for quoted in re.findall(r"`(rig [a-z][^`]*)`", (ROOT / page).read_text(encoding="utf-8")):
            name = next((name for name in options if f"{quoted} ".startswith(f"{name} ")), None)
            assert name or quoted == "rig analyze", (page, quoted)
            assert set(re.findall(r"--[a-z-]+", quoted)) <= options.get(name, set()), (page, quoted)
    reference = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [name for name in options if f"`{name}" not in reference and f"`{name.split()[-1]}`" not in reference] == []


def test_the_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(*blocks("docs/files.md", "python"), {})
    assert "LLR 3.26" in capsys.readouterr().out


class MadeUpCounter(AutonicsCt):
    """As the manual quoted in docs/links.md has it."""

    def read(self, function, address, count):
        self.machine.catch_up()
        high, low = divmod(self.machine.count, 0x10000)
        tables = {modbus.READ_INPUT: {16: low, 17: high}, modbus.READ_DISCRETE: {1: self.machine.switch_tripped}}
        return modbus.pick(tables[function], address, count)

    def write_coil(self, address, on):
        super().write_coil(address - 8, on)


def test_the_worked_profile_runs_a_campaign(rig, tmp_path):
    _link, counter, plc = blocks("docs/links.md", "toml")
    assert rig("check", written("my-plc.toml", plc), "--json").json["role"] == "pressure-plc"
    name = written("my-counter.toml", counter)

    @in_lab(tmp_path, bending(), [120], edit_bench=lambda text: text.replace("autonics-ct", name))
    async def _(lab):
        lab.bench.lines["line1"].units[2] = MadeUpCounter(lab.machine())
        lab.machine().count = 77
        await lab.finish()
        assert lab.lives() == [("broke", 120)]


def test_every_link_between_pages_leads_somewhere():
    for page in (ROOT / page for page in PAGES):
        for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
                assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
