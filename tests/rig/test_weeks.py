"""A lab's weeks on a served bench, with real processes on the real clock."""

import signal
from pathlib import Path

import pytest

import analysis
from rig import Lab, events
from rig.journal.errors import NotCarriedOut
from tests.rig.served_lab import named
from tests.samples import bending, written
from tests.served import until

pytestmark = pytest.mark.slow

ROUTINE = bending([(300, 5000)], specimens=2) + '[about]\ncustomer = "Acme Ltda"\nmaterial = "SAE 8602"\n'
SIGNED = "--by", "tester", "--reason"


def test_jobs_come_and_go_with_a_kill_in_the_middle(room, rig):
    def campaigns():
        return {
            each["name"]: (each["state"], each["stations"]) for each in rig("campaigns", "--json").json["campaigns"]
        }

    def mount(station, campaign, *options):
        until(lambda: (room.station(station)["campaign"], room.station(station)["state"]) == (campaign, "waiting"))
        assert rig("confirm", station, *options).code == 0

    def ended(name):
        until(lambda: campaigns()[name][0] == "ended")
        return room.lives("--campaign", name)

    files = (
        "--lives",
        written("lives.csv", "life,status\n9000,censored\n120,failed\n60,failed\n"),
        "--state",
        "truth.json",
    )
    room.spawn("simulate", written("c.toml", ROUTINE), "--stations", 3, "--write-bench", "all.toml", *files)
    until(Path("all.toml").exists)
    whole = Path("all.toml").read_text(encoding="utf-8")
    written("bench.toml", whole.rpartition("[[bending]]")[0])
    controller = room.serve()
    assert [(each["state"], each["campaign"]) for each in room.status()["stations"]] == [("idle", None)] * 2

    # A long job on one machine, which nothing else may disturb, and a routine one on the other.
    endurance = named(bending([(200, 10**6)], top='stations = ["RB1"]'), "endurance")
    assert rig("submit", written("endurance.toml", endurance)).out == "'endurance' is running on RB1.\n"
    assert rig("submit", "c.toml", "--json").json["stations"] == ["RB2"]
    mount("RB1", "endurance")
    assert "hang 2.405 kg" in rig("measure", "RB2", "5,85").out
    mount("RB2", "steel")

    for name in ("withdrawn", "urgent"):
        assert "is queued" in rig("submit", written(f"{name}.toml", named(bending([(350, 50)]), name))).out
    assert rig("reorder", "urgent", "--first").code == rig("close", "withdrawn", *SIGNED, "no order").code == 0
    until(lambda: room.station("RB2")["cycles"] > 50)
    assert "RB2 is now with 'urgent'" in rig("set-aside", "RB2", "--reason", "urgent job").out
    aside_at = room.truth("cycles")[1]
    assert room.lives("--campaign", "steel", "--running") == [(aside_at, "censored")]

    controller.kill()
    controller.wait()
    amended = ROUTINE.replace("specimens = 2", "specimens = 3").replace("8602", "8620")
    difference = rig("amend", written("c.toml", amended), *SIGNED, "a typo, and one more").out
    assert "about.material: 'SAE 8602' -> 'SAE 8620'" in difference and "specimens: 2 -> 3" in difference
    controller = room.serve()
    assert campaigns() == {
        "urgent": ("running", ["RB2"]),
        "endurance": ("running", ["RB1"]),
        "steel": ("queued", []),
        "withdrawn": ("ended", []),
    }
    until(lambda: room.station("RB1")["state"] in ("running", "held"))
    if was_stopped := room.station("RB1")["state"] == "held":  # by its watchdog, on a slow computer
        assert rig("resume", "--all").out == "RB1: running\n"
    mount("RB2", "urgent")
    assert ended("urgent")[0][1] == "censored"

    # The routine job's machine needs repair, and a new one arrives.
    assert rig("out-of-service", "RB2", "--reason", "bearing").code == 0
    written("bench.toml", whole)
    assert rig("reload").out == "RB3: added\n"
    mount("RB3", "steel")
    assert room.station("RB3")["cycles"] >= aside_at
    written("c.toml", amended.replace("5000", str(run_out := aside_at + 1200)))
    assert rig("amend", "c.toml", *SIGNED, "a shorter run-out").code == rig("in-service", "RB2").code == 0
    mount("RB2", "steel")
    until(lambda: room.station("RB2")["specimen"] == "3")
    mount("RB2", "steel")
    assert ended("steel") == [(room.truth("cycles")[2], "censored"), (120, "failed"), (60, "failed")]
    assert run_out <= room.truth("cycles")[2] < run_out + 100
    assert rig("examine", 3, "--mode", "inclusion", "--place", "gauge").code == 0

    with Lab() as lab:
        stops = [each for each in lab.events("endurance") if isinstance(each.event, events.Stopping)]
        assert len(stops) == was_stopped and room.truth("running") == [True, False, False]
        assert analysis.fit(lab.lives("steel")).failures == 2
    assert rig("close", "endurance", *SIGNED, "enough").code == 0
    assert room.lives("--campaign", "endurance") == [(room.truth("cycles")[0], "censored")]
    assert [each["name"] for each in rig("campaigns", "acme", "8620", "--json").json["campaigns"]] == ["steel"]
    assert "2 failed (specimens 2, 3)" in rig("shift").out

    controller.send_signal(signal.SIGINT)
    assert controller.wait(60) == 128 + signal.SIGINT
    assert rig("report", "--campaign", "steel").code == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert "a shorter run-out" in page and "RB2, RB3" in page and "SIGINT" not in page


def test_a_script_submits_gives_orders_and_follows_a_campaign_to_its_lives(room, capsys):
    page = (Path(__file__).parents[2] / "docs/commands.md").read_text(encoding="utf-8")
    text = bending([(300, 500)], specimens=3)
    lives = written("lives.csv", "life\n40\n90\n65\n")
    room.spawn(
        "simulate", written("lot-41.toml", text), "--stations", 2, "--write-bench", "bench.toml", "--lives", lives
    )
    until(Path("bench.toml").exists)
    room.serve()
    exec(page.split("```python\n")[1].partition("```")[0], names := {})
    assert [life.total for life in names["lives"]] == [40, 90, 65] and "FAILED at 90 cycles" in capsys.readouterr().out
    with Lab(by="tester") as lab:
        assert [each.state for each in lab.stations()] == ["idle", "idle"]
        with pytest.raises(NotCarriedOut, match="not held"):
            lab.resume("RB1")
        lab.stop()
        assert [(each.name, each.state) for each in lab.resume_several(["rb2"]).stations] == [("RB2", "idle")]
