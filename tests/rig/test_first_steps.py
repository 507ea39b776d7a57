"""demo, init and check; and what rig run refuses before anything moves."""

import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.samples import CONFIG, DATA, bending, plan, pressure, written

BENDING_BENCH = (CONFIG / "bench-bending.toml").read_text()


@pytest.mark.slow
def test_the_demo_takes_both_rigs_to_a_verdict_and_leaves_no_file(rig):
    assert [each["verdict"] for each in rig("demo", "--json").json["campaigns"]] == ["accept", "reject"]
    assert list(Path().iterdir()) == []


@pytest.mark.slow
def test_init_writes_examples_that_pass_check_and_overwrites_nothing(rig):
    assert rig("init", "lab").code == rig("init", "lab").code == 0
    kinds = {path.name: rig("check", path, "--json").json["kind"] for path in Path("lab").glob("*.toml")}
    assert kinds == {each.name: "bench" if each.match("bench-*") else "campaign" for each in CONFIG.glob("*.toml")}
    for campaign, bench in (
        ("steel-steps", "bending"),
        ("blocks-and-ramp", "bending"),
        ("steel-staircase", "bending"),
        ("pet-bottles", "pressure"),
    ):
        assert "valid campaign" in rig("check", f"lab/{campaign}.toml", "--bench", f"lab/bench-{bench}.toml").out
    written("lab/pet-bottles.toml", "mine")
    assert "pet-bottles.toml" in rig("init", "lab").refusal
    assert Path("lab/pet-bottles.toml").read_text() == "mine"


@pytest.mark.slow
def test_the_poor_bottles_are_rejected_at_the_default_seed(rig):
    assert rig("run", CONFIG / "pet-bottles.toml", "--simulate", "--json").json["verdict"] == "reject"


def test_check_shows_masses_and_durations(rig):
    answer = rig("check", written("c.toml", bending(specimens=3)), "--bench", CONFIG / "bench-bending.toml", "--json")
    assert [step["mass_kg"] for step in answer.json["profiles"][0]["steps"]] == [{"RB1": 2.16}, {"RB1": 1.73}]
    assert answer.json["longest_machine_s"] == 180
    exponential = pressure([(600, 10**6)], hold_s=30, vent_s=15) + plan(shape=1)
    expected_s = rig("check", written("p.toml", exponential), "--json").json["expected_machine_s"]
    assert expected_s == pytest.approx(2000 * 45, rel=0.001)
    assert "accept at LLR -2.251" in rig("check", written("plan.toml", plan())).out


@pytest.mark.parametrize("command", ["check", "run"])
@pytest.mark.parametrize(
    ("campaign", "bench", "named"),
    [
        (bending([(250, 9), (950, 9)]), "bending", "950 MPa is past the limit of 900 MPa"),
        (bending([(800, 9)]).replace("6.0", "8.0"), "bending", "16.40 kg, past the limit of 10 kg"),
        (bending([(520, 9)], top='stations = ["RB2"]').replace("6.0", "8.0"), "bending", "limit of 1000 N"),
        (bending().replace("3000", "4000"), "bending", "4000 rpm is past the limit"),
        (bending(top='stations = ["RB3"]'), "bending", "has no rotating-bending 'RB3'"),
        (pressure([(11, 9)]).replace("kPa", "bar"), "pressure", "11 bar is past the limit of 1000 kPa"),
        (pressure(), "bending", "no pressure-cycling station"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_a_campaign_past_the_machines_limits_is_refused(rig, command, campaign, bench, named):
    assert named in rig(command, written("c.toml", campaign), "--bench", CONFIG / f"bench-{bench}.toml").refusal


def test_a_missing_serial_port_is_named(rig):
    bench = written("b.toml", BENDING_BENCH.replace("/dev/ttyUSB0", "no-such-port"))
    refusal = rig("run", written("c.toml", bending()), "--bench", bench).refusal
    assert "b.toml: link.rs485: the serial port no-such-port does not exist" in refusal
    assert "no campaign has been started" in rig("status").refusal


def test_a_closed_tcp_port_is_named(rig):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        port = ours.getsockname()[1]
        bench = written("b.toml", (CONFIG / "bench-pressure.toml").read_text().replace("502", str(port)))
        assert (
            f"cannot connect to 127.0.0.1:{port}" in rig("run", written("c.toml", pressure()), "--bench", bench).refusal
        )


def test_simulate_does_not_overwrite_a_real_bench(rig):
    bench = written("b.toml", BENDING_BENCH)
    assert "not a simulated bench" in rig("simulate", CONFIG / "pet-bottles.toml", "--write-bench", bench).refusal
    assert Path(bench).read_text() == BENDING_BENCH


@pytest.mark.slow
@pytest.mark.parametrize("command", ["status", "stop"])
def test_status_and_stop_do_not_wait_for_heavy_libraries(rig, command):
    rig("replay", DATA / "pet-bottles.csv")
    program = [sys.executable, "-X", "importtime", "-c", "from rig.cli.main import main; main()", command]
    imported = re.findall(r"\| +(\w+)$", subprocess.run(program, capture_output=True, text=True).stderr, re.MULTILINE)
    assert "sqlalchemy" in imported and not {"numpy", "scipy", "matplotlib", "textual", "alembic"} & {*imported}


def test_a_bench_given_in_place_of_the_campaign_is_not_passed_as_valid(rig):
    assert "campaign first" in rig("check", CONFIG / "bench-bending.toml", "--bench", CONFIG / "practice.toml").refusal


def test_a_missing_key_is_given_its_choices(rig):
    bench = written("b.toml", BENDING_BENCH.replace('loading = "four-point"', ""))
    assert 'loading: this key is missing. Add it, as "four-point" or "cantilever".' in rig("check", bench).refusal


def test_a_bench_of_simulated_machines_must_say_so(rig):
    hands = 'simulated_hands = { link = "rs485", unit = 9, profile = "simulated-hands" }'
    assert "simulated = true" in rig("check", written("b.toml", BENDING_BENCH + hands)).refusal


def test_simulate_refuses_a_port_that_is_in_use(rig):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        options = "--write-bench", "b.toml", "--port", ours.getsockname()[1]
        assert "is in use" in rig("simulate", CONFIG / "practice.toml", *options).refusal
    assert not Path("b.toml").exists()
