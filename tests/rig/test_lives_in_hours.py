"""An hour meter's unit, from the campaign file to every result; and what an endurance file may not say."""

import re
from pathlib import Path

import pytest

from rig import Lab
from tests.samples import CONFIG, DATA, bending, endurance, plan, simulation, written

HOURS = 'life_unit = "hours"\nresolution = 0.1'
OVEN = endurance([[(480, 1200)]], 4, HOURS, "hours")
BENCH = (CONFIG / "bench-endurance.toml").read_text(encoding="utf-8")
LAW = 'acceleration = { law = "arrhenius", slope = 1262, reference_stress = 296 }\n'
TWO_STEPS = endurance([[(480, 500), (520, 700)]], 4, HOURS, "hours")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            OVEN.replace("hours = 1200", "cycles = 1200"),
            "profile[1].steps[1].cycles: this campaign's lives are in hours",
        ),
        (OVEN.replace("1200", "1200.25"), "steps[1].hours: the meter counts in steps of 0.1 hours"),
        (OVEN.replace("1200", "1.200"), "could be 1.2 or 1200"),
        (OVEN.replace("1200", '"long"'), "Give a number of hours"),
        (OVEN.replace(", hours = 1200", ""), "Add hours"),
        (OVEN.replace("resolution = 0.1", ""), "cycle: an endurance campaign has per_hour here"),
        (bending().replace("cycles = 1000", "hours = 10"), "lives are in cycles. Give cycles"),
        (OVEN.replace('"K"', '"°C"') + plan() + LAW, "needs an absolute temperature"),
        (TWO_STEPS.replace("520", "490") + plan(), "would take them as one"),
        (TWO_STEPS, "would change that of every specimen in the cabinet 'oven'"),
        (OVEN.replace("0.1", "0.01"), "one count is 0.01 hours here, and 0.1 hours"),
        (OVEN.replace('"K"', '"kV"'), "it is 'kV' here, and 'K' on station OV1"),
        (OVEN.replace("480", "600"), "600 K is past the limit of 570 K"),
    ],
)
def test_a_campaign_is_refused_with_its_place(rig, text, said):
    refusal = rig("check", written("oven.toml", text), "--bench", CONFIG / "bench-endurance.toml").refusal
    assert said in " ".join(refusal.split())


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('relay", channel = 2', 'relay", channel = 1', "a stop for either would stop both"),
        ('counter", channel = 2', 'counter", channel = 1', "have one counter"),
        ('cabinet = "oven"\n', "", "Give both the same cabinet"),
        ('unit = 2, profile = "rig-setpoint"', 'unit = 3, profile = "rig-setpoint"', "which has one stress"),
        ("run_without_watchdog", "# ", "'waveshare-relay' has no watchdog"),
        ('relay = { link = "oven"', "# ", "only on a machine that it can stop"),
        ('relay = { link = "rs485", unit = 1, profile = "waveshare-relay" }\nrunning', "# ", "Add running"),
        ('relay = { link = "rs485"', "# ", "its counter would run on past a failure"),
        ('failure = { link = "rs485"', "# ", "nothing on it could show a failure"),
        ("max_per_hour = 2400", "", "give max_per_hour for a cycle counter"),
    ],
)
def test_a_bench_is_refused_with_the_mend(rig, old, new, said):
    assert old in BENCH
    assert said in " ".join(rig("check", written("bench.toml", BENCH.replace(old, new, 1))).refusal.split())


def test_a_campaign_is_dealt_only_the_stations_of_its_meter(rig):
    answer = rig("check", written("oven.toml", OVEN), "--bench", CONFIG / "bench-endurance.toml", "--json").json
    assert (answer["stations"], answer["life_unit"], answer["longest_machine_s"]) == (
        ["OV1", "OV2"],
        "hours",
        4800 * 3600,
    )


@pytest.mark.slow
def test_a_plans_risks_do_not_depend_on_the_unit(rig):
    seconds = endurance([[(480, 3600)]], 20, 'life_unit = "seconds"\nresolution = 0.36') + plan(1800, 1080)
    hours = endurance([[(480, 1)]], 20, 'life_unit = "hours"\nresolution = 0.0001', "hours") + plan(0.5, 0.3)
    one, other = (rig("check", written("c.toml", text), "--json").json["risks_in_words"] for text in (seconds, hours))
    assert one == other


@pytest.mark.slow
def test_optimised_steps_are_written_in_hours(rig):
    campaign = written("oven.toml", TWO_STEPS.replace("specimens = 4", "specimens = 30") + simulation(5200, 3) + LAW)
    planned = rig("plan", campaign, "--use", 480, "--optimize", "better.toml", "--json").json
    (profile,) = rig("check", "better.toml", "--json").json["profiles"]
    assert [step["life"] for step in profile["steps"]] == [step["cycles"] for step in planned["profiles"][0]["steps"]]
    assert 30 * 500 * 3600 < planned["as_written"]["machine_s"] < 30 * 1200 * 3600


def test_a_replay_refuses_a_life_that_the_meter_cannot_show(rig):
    refusal = rig("replay", DATA / "electronics.csv", "--campaign", written("oven.toml", OVEN)).refusal
    assert "cannot show a life of 467.02" in " ".join(refusal.split())


@pytest.mark.slow
def test_the_live_verdict_is_that_of_the_table_in_hours(rig):
    campaign = written("oven.toml", TWO_STEPS + plan(5200, 3900, 6, 'on_verdict = "finish"\n' + LAW))
    written("lives.csv", "specimen,stress,life,status\n1,480,500,survived\n1,520,100.3,failed\n")
    live = rig("replay", "lives.csv", "--campaign", campaign, "--json").json
    factors = [2.718281828459045 ** (1262 * (1 / 296 - 1 / kelvin)) for kelvin in (480, 520)]
    life = 500 * factors[0] + 100.3 * factors[1]
    assert live["llr"] == pytest.approx(6 * 0.28768207245 - (life / 3900) ** 6 + (life / 5200) ** 6)


@pytest.mark.slow
def test_no_screen_speaks_of_cycles(rig):
    criterion = '[[failure]]\nchannel = "deflection"\ndrift_percent = 10\nsettle_hours = 5\nbaseline_hours = 50\n'
    campaign = written("oven.toml", OVEN + plan(1000, 700, 6) + criterion + simulation(1000, 6))
    shown = [rig("check", campaign), rig("run", campaign, "--simulate", "--stations", 2), rig("log"), rig("status")]
    shown += [rig("export", *more) for more in ([], ["--details"], ["--telemetry"], ["--paths", "deflection"])]
    assert [each.code for each in shown] == [0] * len(shown)
    assert [line for each in shown for line in each.out.splitlines() if "cycle" in line.lower()] == []
    header, first, *_ = rig("export").out.splitlines()
    assert header == "specimen,stress,life (hours),status"
    life = float(first.split(",")[2])
    assert f"specimen 1 FAILED at {life:,.1f} hours" in rig("log").out
    assert life / 2 < float(shown[-1].out.split("\n2,")[0].splitlines()[-1].split(",")[1]) <= life

    signed = ("--by", "Ana", "--reason", "from the display", "--force")
    assert "Give them with --life" in rig("correct", 1, "--cycles", 900, *signed).refusal
    assert "at 900.5 hours" in rig("correct", 1, "--life", "900,5", *signed).out
    assert rig("export").out.splitlines()[1] == "1,480,900.5,failed"
    assert rig("report", "--output", "report.html").code == 0
    page = Path("report.html").read_text(encoding="utf-8").partition("<h3>The campaign file")[0]
    assert re.findall(r".{0,40}cycle.{0,40}", re.sub(r'src="[^"]*"', "", page), re.IGNORECASE) == []
    assert "run-out at 1,200.0 hours" in page


def test_an_oven_with_no_plan_is_fitted_by_arrhenius_and_told_in_hours(rig):
    text = re.sub(
        r"\[sequential.*?(?=\[simulation)", "", (CONFIG / "rails-oven.toml").read_text("utf-8"), flags=re.DOTALL
    )
    assert rig("run", written("c.toml", text.replace("specimens = 16", "specimens = 4")), "--simulate").code == 0
    with Lab("rig.db") as lab:
        assert re.search(r"hours at 480 K.*by the arrhenius law", lab.so_far().words)
    assert rig("report").code == 0 and "arrhenius law" in Path("report.html").read_text(encoding="utf-8")
    assert rig("analyze", "fit", "rig.db", "--law", "arrhenius", "--sn-plot", "p.svg").code == 0
    assert all(each in Path("p.svg").read_text(encoding="utf-8") for each in ("Simulated: ", "Stress, K", "Hours"))
