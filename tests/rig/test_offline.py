"""replay and run --simulate, with export, status and analyze on their journals."""

import csv
import io
import math

import pytest

from simulators.bending import BendingMachine
from simulators.pressure import PressureChannel
from tests.samples import CONFIG, DATA, bending, plan, pressure, simulation, written

STEEL = (CONFIG / "steel-steps.toml").read_text()


def exported(rig, *options):
    return list(csv.DictReader(io.StringIO(rig("export", *options).out)))


def replayed(rig, lives, campaign, stations, *options):
    table = written("lives.csv", "life,status\n" + "\n".join(map(str, lives)))
    arguments = ("--campaign", written("c.toml", campaign), "--stations", stations, "--json", *options)
    return rig("replay", table, *arguments).json


def ends(rig):
    return [(int(row["life"]), row["end"]) for row in exported(rig, "--details")]


@pytest.mark.slow
def test_pintos_44_specimens_come_back_exactly(rig):
    finish = written("c.toml", STEEL.replace('on_verdict = "stop"', 'on_verdict = "finish"'))
    answer = rig("replay", DATA / "sae8620-steps.csv", "--campaign", finish, "--stations", 4, "--json").json
    assert [answer[key] for key in ("verdict", "specimens", "failures", "censored")] == ["accept", 44, 35, 9]
    assert rig("export").out == (DATA / "sae8620-steps.csv").read_text()
    assert rig("analyze", "sequential", "rig.db", "--json").json["decided_at"] == 8


def test_rochas_bottles_are_rejected_at_the_fourth(rig):
    arguments = ("--campaign", CONFIG / "pet-bottles.toml", "--stations", 1, "--json")
    answer = rig("replay", DATA / "pet-bottles.csv", *arguments).json
    assert (answer["verdict"], answer["failures"], answer["llr"]) == ("reject", 4, pytest.approx(3.26213, abs=1e-5))
    status = rig("status", "--json").json
    assert (status["campaign"], status["controller"], status["llr"]) == ("pet-bottles", "stopped", answer["llr"])
    assert status["stations"][0].items() >= {"name": "PC1", "state": "idle", "specimen": None, "prompt": None}.items()
    assert "REJECT after 4 specimens" in rig("status").out


# A bending machine's break is weighed for half a second, in which the others turn 25 times.
@pytest.mark.parametrize(("campaign", "others"), [(pressure([(600, 9000)]), 2000), (bending([(250, 9000)]), 2025)])
def test_running_specimens_count_as_censored_and_are_stopped_at_the_verdict(rig, campaign, others):
    answer = replayed(rig, [2000, 8000, 8000, 8000, 8000], campaign + plan(), 4)
    one_failure_and_three_running = 2 * math.log(2000 / 1200) - (2000**2 + 3 * others**2) * (1200**-2 - 2000**-2)
    assert (answer["verdict"], answer["llr"]) == ("accept", pytest.approx(one_failure_and_three_running))
    assert ends(rig) == [(2000, "broke"), *[(others, "campaign ended")] * 3]


@pytest.mark.slow
def test_the_rth_failure_ends_the_campaign(rig):
    answer = replayed(rig, [10, 500, 30, 500, 500], pressure([(600, 900)], 5, top="end_at_failure = 2"), 3)
    assert (answer["verdict"], answer["llr"], answer["failures"]) == (None, None, 2)
    assert [end for _, end in ends(rig)] == ["broke", "campaign ended", "broke", "campaign ended"]


@pytest.mark.slow
@pytest.mark.parametrize(("on_verdict", "specimens"), [("stop", 3), ("finish", 6)])
def test_a_cut_off_test_takes_its_first_specimens_however_many_stations(rig, on_verdict, specimens):
    more = f'max_specimens = 3\non_verdict = "{on_verdict}"'
    answer = replayed(rig, [1500, 1560, 1600, 5, 5, 5], pressure([(600, 9000)]) + plan(more=more), 6)
    in_order = rig("analyze", "sequential", "lives.csv", "--plan", "c.toml", "--json").json
    assert (answer["verdict"], answer["truncated"], answer["specimens"]) == ("accept", True, specimens)
    assert answer["llr"] == pytest.approx(in_order["steps"][2]["llr"])


def test_a_failure_before_the_minimum_life_rejects_with_a_null_llr(rig):
    answer = replayed(rig, [50, 900], pressure([(600, 9000)]) + plan("2000, location = 100"), 1)
    assert (answer["verdict"], answer["llr"], answer["specimens"]) == ("reject", None, 1)
    assert "minimum life" in answer["reason"]


@pytest.mark.parametrize("campaign", [pressure, bending])
def test_lives_without_stresses_go_through_the_campaigns_steps(rig, campaign):
    replayed(rig, [1, 10, 11, 30, 31, "15,censored", "99,censored"], campaign([(300, 10), (200, 20)]), 2)
    assert [f"{row['life']} {row['status']}" for row in exported(rig)] == [
        *("1 failed", "10 failed", "10 survived", "1 failed", "10 survived", "20 failed"),
        *("10 survived", "20 censored", "10 survived", "5 censored", "10 survived", "20 censored"),
    ]


def test_a_six_digit_counter_never_fills_in_ten_million_cycles(rig):
    replayed(rig, [950_000, 950_001, 9_999_999, 10**7 + 1], bending([(250, 10**7)]), 2)
    assert ends(rig) == [(950_000, "broke"), (950_001, "broke"), (9_999_999, "broke"), (10**7, "run-out")]


@pytest.mark.slow
def test_a_seed_repeats_a_run_and_its_journal_replays_to_the_same_lives(rig):
    def simulate(seed, db):
        answer = rig("run", CONFIG / "steel-steps.toml", "--simulate", "--seed", seed, "--db", db, "--json").json
        return answer, rig("export", "--db", db).out

    first, again, other = simulate(3, "a.db"), simulate(3, "b.db"), simulate(4, "c.db")
    assert first == again and first[1] != other[1]
    rig("replay", "a.db", "--campaign", written("plain.toml", bending()), "--db", "d.db")
    assert rig("export", "--db", "d.db").out == first[1]
    assert rig("replay", "a.db", "--db", "e.db", "--json").json["verdict"] == first[0]["verdict"]


@pytest.mark.slow
@pytest.mark.parametrize("campaign", [pressure, bending])
def test_the_polls_that_the_virtual_clock_skips_would_have_changed_nothing(rig, monkeypatch, campaign):
    def lives(db):
        replayed(rig, [90, 40, 500, 141], campaign([(300, 60), (200, 90)]), 2, "--db", db)
        return rig("export", "--db", db).out

    skipping = lives("a.db")
    for machine in (BendingMachine, PressureChannel):
        monkeypatch.setattr(machine, "quiet_s", lambda self: 0)
    assert lives("b.db") == skipping != ""


def test_a_journal_replays_under_a_plan_alone(rig):
    replayed(rig, [100, 200, 150, 120], pressure([(600, 9000)]), 1)
    assert rig("replay", "rig.db", "--campaign", written("p.toml", plan()), "--json").json["verdict"] == "reject"


@pytest.mark.slow
@pytest.mark.parametrize("options", [("--load", "machine"), ("--load", "hand", "--speed", 1e7), ("--shared-cabinet",)])
@pytest.mark.parametrize("campaign", [pressure, bending])
def test_every_simulated_layout_runs_to_the_end(rig, campaign, options):
    text = campaign([(300, 900), (200, 1500)], specimens=7) + simulation()
    answer = rig("run", written("c.toml", text), "--simulate", "--stations", 5, "--json", *options).json
    assert (answer["specimens"], answer["ended"]) == (7, True)
    assert 0 < answer["failures"] < 7


def test_labels_stay_text(rig):
    rig("replay", written("t.csv", 'specimen,life\n=A1,5\n"[red]x[/b]",6\n'), "--stations", 1)
    assert [row["specimen"] for row in exported(rig)] == ["'=A1", "[red]x[/b]"]
    assert "[red]x[/b]" in rig("analyze", "sequential", "rig.db", "--plan", written("p.toml", plan())).out


def test_each_campaign_in_a_journal_can_be_exported(rig):
    rig("replay", written("first.csv", "5\n"))
    rig("replay", written("second.csv", "6\n"))
    assert (exported(rig)[0]["life"], exported(rig, "--campaign", "first")[0]["life"]) == ("6", "5")
    assert "first" in rig("export").err


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("replay", DATA / "electronics.csv"), "not a whole number of cycles"),
        (("replay", DATA / "pet-bottles.csv", "--stations", 0), "--stations 0"),
        (("replay", DATA / "pet-bottles.csv", "--speed", 0), "--speed"),
        (("replay", DATA / "pet-bottles.csv", "--db", "no/such.db"), "folder"),
        (("replay", DATA / "sae8620-steps.csv", "--campaign", CONFIG / "pet-bottles.toml"), "acceleration"),
        (("replay", "absent.csv"), "absent.csv"),
        (("run", CONFIG / "pet-bottles.toml"), "--bench"),
        (("run", "c.toml", "--simulate"), "[simulation]"),
        (("analyze", "sequential", DATA / "pet-bottles.csv"), "--plan"),
        (("analyze", "sequential", DATA / "pet-bottles.csv", "--plan", "c.toml"), "no [sequential]"),
    ],
)
def test_refusals(rig, arguments, named):
    written("c.toml", pressure())
    assert named in rig(*arguments).refusal
