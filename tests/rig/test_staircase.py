"""The staircase, as run and as analysed."""

import asyncio
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar
from scipy.stats import chi2, norm

from analysis.lives import Exposure, Life
from analysis.staircase.outcome import after_pre_damage
from rig import events
from rig.journal import queries
from rig.orders import Orders
from rig.station.messages import Remove
from tests.rig.lab import in_lab
from tests.samples import CONFIG, plan, pressure, written

STAIRS = pressure().partition("[[profile]]")[0] + (
    "[staircase]\nspecimens = 6\nstart = 500\nstep = 50\nlowest = 400\nhighest = 550\ncycles = 10\n"
)
STRESS = np.array([300, 310, 300, 310, 320, 310, 300, 290, 300, 310, 320, 330, 320, 310, 320])
FAILED = np.array([0, 1, 0, 0, 1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 1], dtype=bool)


def analysed(rig, stress, failed, more=""):
    rows = [f"{s},{'4000,failed' if f else '10000000,censored'}\n" for s, f in zip(stress, failed, strict=True)]
    return rig("analyze", "staircase", written("s.csv", "stress,life,status\n" + "".join(rows) + more), "--json")


def stresses(lab):
    return [outcome.steps[0].stress for outcome in lab.journal(events.Outcome)]


def test_both_estimates(rig):
    def deviance(mean, sd):
        return -2 * norm.logcdf(np.where(FAILED, 1, -1) * (STRESS - mean) / sd).sum()

    answer = analysed(rig, STRESS, FAILED).json
    assert (answer["mean"], answer["sd"], answer["warnings"]) == (
        pytest.approx(310.714, abs=1e-3),
        pytest.approx(13.694, abs=1e-3),
        [],
    )
    best, peak = answer["maximum_likelihood"], minimize(lambda p: deviance(*p), [310, 12], method="Nelder-Mead")
    assert [best["mean"], best["sd"]] == pytest.approx(peak.x, abs=0.01)
    for mean in best["mean_interval"]:
        profile = minimize_scalar(lambda sd, mean=mean: deviance(mean, sd), bounds=(1, 1e4), method="bounded")
        assert profile.fun - peak.fun == pytest.approx(chi2.ppf(0.95, 1), abs=1e-3)
    mirrored = analysed(rig, 620 - STRESS, ~FAILED).json
    assert (mirrored["based_on"], mirrored["mean"]) == ("run-outs", pytest.approx(620 - answer["mean"]))


def test_real_weights_and_a_specimen_stopped_early_change_little(rig):
    answer = analysed(rig, STRESS + np.resize([0.4, -0.3, 0.1, -0.5], 15), FAILED, "310,500,censored\n").json
    assert answer["mean"] == pytest.approx(310.714, abs=0.3) and "left out: specimen 16" in answer["warnings"][0]


def test_two_levels_give_no_maximum_and_a_warning_on_the_sd(rig):
    answer = analysed(rig, [300, 310] * 3, [False, True] * 3).json
    assert (answer["mean"], answer["sd"], answer["maximum_likelihood"]) == (305, pytest.approx(5.3), None)


@pytest.mark.parametrize(
    ("stress", "failed", "named"),
    [
        ([300, 290], [1, 1], "no run-out"),
        ([300, 300], [1, 0], "no staircase"),
        ([300, 310, 324, 310], [0, 0, 1, 1], "evenly"),
    ],
)
def test_no_estimate(rig, stress, failed, named):
    assert named in analysed(rig, stress, failed).refusal


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (STAIRS + plan(), "Take one out"),
        (STAIRS.replace("= 500", "= 900"), "start is 900"),
        (STAIRS.replace("= 50\n", "= 1\n"), "100 levels"),
    ],
)
def test_a_bad_staircase_is_refused(rig, text, named):
    assert named in rig("check", written("c.toml", text)).refusal


@pytest.mark.slow
def test_it_goes_on_across_restarts_and_stays_within_its_ends(tmp_path):
    @in_lab(tmp_path, STAIRS, [math.inf, math.inf, 3, 3, math.inf, 3])
    async def _(lab):
        for ended in (1, 2, 3):
            await lab.confirm()
            await lab.until(lambda ended=ended: len(lab.lives()) == ended)
            lab.kill()
            lab.start()
            await asyncio.sleep(1)
        await lab.finish(resume=True)
        assert stresses(lab) == [500, 550, 550, 500, 450, 500]


def test_an_invalid_or_removed_specimen_moves_nothing(tmp_path):
    @in_lab(tmp_path, STAIRS, [3, math.inf, 3, 3, 3, 3])
    async def _(lab):
        await lab.confirm()
        await lab.until_phase("waiting")
        await asyncio.sleep(2)
        assert lab.station().job.specimen.steps[0].stress == 450
        campaign = queries.one_campaign(lab.database, None, "")
        Orders(lab.database, "tester").correct(campaign, "1", "invalid", None, "a loose cap", force=False)
        await asyncio.sleep(10)
        await lab.confirm()
        await asyncio.sleep(4)
        await lab.give(Remove("tester"))
        await lab.finish()
        assert stresses(lab) == [500, 500, 500, 450, 400, 400]


@pytest.mark.slow
def test_each_station_climbs_its_own_and_a_replay_keeps_the_stresses(rig):
    written(
        "c.toml",
        (CONFIG / "steel-staircase.toml")
        .read_text()
        .replace("= 30", "= 12")
        .replace("10_000_000", "100_000")
        .replace("16.118", "11.513"),
    )
    rig("run", "c.toml", "--simulate", "--stations", 2)
    answer = rig("analyze", "staircase", "rig.db", "--json").json
    for station in ("RB1", "RB2"):
        own = [each for each in answer["specimens"] if each["staircase"] == station]
        moves = [-10 if each["failed"] else 10 for each in own[:-1]]
        assert len(own) > 3 and [each["level"] for each in own] == list(np.cumsum([200, *moves]))
    rig("replay", "rig.db", "--db", "b.db")
    assert rig("analyze", "staircase", "b.db", "--json").json == answer


@pytest.mark.parametrize("digits", [6, 1, 0])
def test_logarithmic_steps_are_even_steps_of_the_logarithm(rig, digits):
    even = analysed(rig, STRESS, FAILED).json
    answer = analysed(rig, np.round(300 * 1.08 ** ((STRESS - 300) / 10), digits), FAILED).json
    near, per_unit = 10.0**-digits / 50, math.log(1.08) / 10
    assert (even["step_ratio"], answer["step_ratio"]) == (None, pytest.approx(1.08, rel=near))
    for own, of_even in ((answer, even), (answer["maximum_likelihood"], even["maximum_likelihood"])):
        median = 300 * math.exp((of_even["mean"] - 300) * per_unit)
        assert [own["mean"], own["sd"]] == pytest.approx([median, median * of_even["sd"] * per_unit], rel=near + 1e-5)
    assert answer["log10_sd"] == pytest.approx(even["sd"] * per_unit / math.log(10), rel=near)


@pytest.mark.parametrize("logarithmic", [False, True])
@pytest.mark.parametrize(
    "strays", ["100,10000000,censored\n", "107,10000000,censored\n640,900,failed\n555,2000,failed\n"]
)
def test_specimens_off_the_stairs_move_nothing(rig, strays, logarithmic):
    stress = 300 * 1.08 ** ((STRESS - 300) / 10) if logarithmic else STRESS
    alone, answer = (analysed(rig, stress, FAILED, more).json for more in ("", strays))
    assert [answer["mean"], answer["sd"]] == pytest.approx([alone["mean"], alone["sd"]])
    assert "Off the stairs" in answer["warnings"][0] and "16 at 10" in answer["warnings"][0]


def test_one_specimen_between_two_levels_does_not_halve_the_step(rig):
    alone, answer = (analysed(rig, STRESS, FAILED, more).json for more in ("", "305,10000000,censored\n"))
    assert [answer[key] for key in ("step", "mean", "sd")] == [alone[key] for key in ("step", "mean", "sd")]
    assert answer["warnings"][0].endswith("16 at 305.")


def test_a_run_out_marks_the_survivors_of_a_table_with_no_outcomes(rig):
    rows = "".join(f"{s},{4000 + s if f else 10**7}\n" for s, f in zip(STRESS, FAILED, strict=True))
    answer = rig("analyze", "staircase", written("t.csv", f"stress,cycles\n{rows}"), "--run-out", "1e7", "--json").json
    assert (answer["mean"], answer["run_outs"]) == (pytest.approx(310.714, abs=1e-3), 8)
    assert "--run-out" in rig("analyze", "staircase", "t.csv").refusal


def test_a_campaign_climbs_logarithmic_steps(rig, tmp_path):
    text = STAIRS.replace("step = 50", "step_ratio = 1.1").replace("550", "605")
    assert "not both" in rig("check", written("c.toml", text + "step = 5\n")).refusal

    @in_lab(tmp_path, text, [math.inf, math.inf, math.inf, 3, 3, 3])
    async def _(lab):
        await lab.finish()
        assert stresses(lab) == pytest.approx([500, 550, 605, 605, 550, 500])

    (journal,) = tmp_path.glob("*.db")
    answer = rig("analyze", "staircase", journal, "--json").json
    assert (answer["step_ratio"], answer["mean"]) == pytest.approx((1.1, 550 / 1.1**0.5))


def test_small_logarithmic_steps_may_be_rounded_to_whole_numbers(rig):
    rows = [(155, 1), (150, 1), (146, 0), (150, 1), (146, 1), (142, 0), (146, 0), (150, 0), (155, 1), (150, 1)]
    text = "stress,cycles,failed\n" + "".join(f"{s},{10**7 - f * 9000 * s},{f}\n" for s, f in rows)
    assert rig("analyze", "staircase", written("s.csv", text), "--json").json["mean"] == pytest.approx(148.2, abs=0.2)


PRE_DAMAGED = STAIRS + "pre_damage = [{ stress = 600, cycles = 4 }, { stress = 580, cycles = 3 }]\n"


def test_a_staircase_follows_pre_damage_and_a_specimen_lost_in_that_moves_nothing(tmp_path, rig):
    @in_lab(tmp_path, PRE_DAMAGED, [math.inf, 6, 15, math.inf, 9, 12])
    async def _(lab):
        await lab.finish()
        steps = [[(step.stress, step.cycles) for step in each.steps] for each in lab.journal(events.Outcome)]
        assert steps[:2] == [[(600, 4), (580, 3), (500, 10)], [(600, 4), (580, 2)]]
        assert [each[2:] for each in steps[2:]] == [[(550, 8)], [(500, 10)], [(550, 2)], [(500, 5)]]

    found = rig("analyze", "staircase", "lab.db", "--json").json
    assert (found["failures"], found["run_outs"], found["mean"]) == (3, 2, 525)
    assert any("ended in their pre-damage are left out (2)" in each for each in found["warnings"])
    table = written("lives.csv", rig("export", "--db", "lab.db").out)
    assert "--pre-damage N" in rig("analyze", "staircase", table).refusal
    assert rig("analyze", "staircase", table, "--pre-damage", 2, "--step", 50, "--json").json["mean"] == 525
    assert "after pre-damage" in rig("analyze", "staircase", "lab.db").out
    assert rig("report", "--db", "lab.db").code == 0
    assert "7 cycles first, at up to 600 kPa" in Path("report.html").read_text(encoding="utf-8")
    assert "7 cycles of pre-damage" in rig("check", written("c.toml", PRE_DAMAGED)).out


def test_a_step_of_pre_damage_that_was_interrupted_is_still_one():
    runs = [Exposure(600, 3), Exposure(601, 2), Exposure(580, 3), Exposure(500, 9)]
    assert after_pre_damage(Life("1", tuple(runs), True), [4, 3]) == Life("1", (runs[-1],), True)
