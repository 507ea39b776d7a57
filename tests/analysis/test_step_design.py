"""What step profiles are expected to show, and better ones."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import optimize as scipy_optimize
from scipy import stats

from analysis.distributions import Lognormal, Weibull
from analysis.laws import Acceleration
from analysis.lives import Exposure
from analysis.step_design.forecast import Aim, Group, forecast
from analysis.step_design.optimize import Room, optimize
from analysis.step_design.rehearsal import rehearse
from tests.samples import CONFIG, bending, plan, simulation, written

LAW = Acceleration("inverse-power", -4, 200)
LAW_KEY = 'acceleration = { law = "inverse-power", slope = -4, reference_stress = 200 }\n'
STEPS = bending([(200, 800), (300, 400)], specimens=30) + simulation(1000, 3) + LAW_KEY


def group(specimens, *steps):
    return Group(specimens, tuple(Exposure(*step) for step in steps))


def test_complete_lognormal_lives_at_two_levels_have_the_textbook_error_and_time():
    aim = Aim("lognormal", Lognormal(7, 0.3), LAW, 0.01, 150)
    expected = forecast(aim, [group(12, (200, 1e12)), group(8, (300, 1e12))])
    x = np.log(np.repeat([200, 300], [12, 8]) / 150)
    squares = ((x - x.mean()) ** 2).sum()
    assert expected.error == approx(0.3 * math.sqrt(1 / 20 + x.mean() ** 2 / squares + stats.norm.ppf(0.01) ** 2 / 40))
    assert expected.slope_error == approx(0.3 / math.sqrt(squares) / 4)
    assert expected.cycles == approx(math.exp(7 + 0.045) * (12 + 8 / 1.5**4))
    assert aim.life == approx(stats.lognorm.ppf(0.01, 0.3, scale=math.exp(7) / 0.75**4))


@pytest.mark.parametrize("seed", range(6))
def test_the_error_under_steps_is_that_of_finely_binned_lives(seed):
    draws = np.random.default_rng(seed)
    stresses, lengths, shape = draws.uniform(170, 280, 3), draws.uniform(150, 400, 3), draws.uniform(1, 4)
    ends = np.append(0, lengths.cumsum())
    time = np.unique([*ends[1:], *np.geomspace(1e-4, ends[-1], 30_000)])

    def chances(log_life, slope, log_shape):
        exposure = np.interp(time, ends, np.append(0, (lengths * (stresses / 200) ** -slope).cumsum()))
        return np.diff(1 - 0.9 ** (exposure / math.exp(log_life)) ** math.exp(log_shape), prepend=0, append=1)

    aim = Aim("weibull", Weibull(shape, 1000), LAW, 0.1, 200)
    true = np.array([math.log(aim.life), -4, math.log(shape)])
    slopes = np.array([(chances(*true + step) - chances(*true - step)) / 2e-4 for step in 1e-4 * np.eye(3)])
    usable = (bins := chances(*true)) > 1e-13
    spread = np.linalg.inv(10 * (slopes[:, usable] / bins[usable]) @ slopes[:, usable].T)
    expected = forecast(aim, [group(10, *zip(stresses, lengths, strict=True))])
    assert (expected.error, 4 * expected.slope_error) == approx(np.sqrt(spread.diagonal()[:2]), 0.01)
    assert expected.failures[0] == approx(
        10 * np.diff(np.append(0, bins.cumsum()[np.searchsorted(time, ends[1:])])), 1e-3
    )
    assert expected.cycles == approx(10 * bins @ np.append(time, ends[-1]), 2e-3)


def test_the_best_change_of_one_step_is_millers_and_nelsons():
    """For exponential lives, the share that fails at the low stress is (1 + e) / (1 + 2e), with e the extrapolation."""
    aim, beyond = Aim("exponential", Weibull(1, 1000), LAW, 0.1, 100), math.log(200 / 100) / math.log(300 / 200)
    best = scipy_optimize.minimize_scalar(
        lambda length: forecast(aim, [group(20, (200, length), (300, 1e9))]).error, bounds=(10, 5000)
    )
    assert 1 - math.exp(-best.x / 1000) == approx((1 + beyond) / (1 + 2 * beyond), 1e-3)


@pytest.mark.slow
def test_better_steps_keep_to_their_limits_and_simulated_campaigns_bear_the_gain_out():
    aim, groups = Aim("weibull", Weibull(3, 1000), LAW, 0.1, 150), [group(60, (260, 150), (240, 2000))]
    room = Room(200, 300, forecast(aim, groups).cycles, 2150)
    (better,) = optimize(aim, groups, room)
    expected = forecast(aim, [better])
    assert better.specimens == 60 and expected.cycles <= room.cycles and sum(s.life for s in better.steps) <= 2150
    assert all(200 <= step.stress <= 300 for step in better.steps) and expected.error < forecast(aim, groups).error / 2
    assert math.log(rehearse(aim, [better]).factor) == approx(1.96 * expected.error, 0.2)


def test_one_level_cannot_give_a_life_at_another():
    one = [group(20, (250, 1000))]
    assert forecast(Aim("weibull", Weibull(3, 1000), LAW, 0.1, 200), one).error is None
    there = forecast(Aim("weibull", Weibull(3, 1000), LAW, 0.1, 250), one)
    assert there.slope_error is None and 0 < there.error < 0.2


@pytest.mark.slow
def test_pintos_profiles_are_bettered_within_their_own_time(rig):
    text = (CONFIG / "steel-steps.toml").read_text(encoding="utf-8")
    written("c.toml", text[: text.index("# After each failure")] + text[text.index("# The lot that simulated") :])
    asked = "--percentile", 0.01, "--use", 150, "--json"
    found = rig("plan", "c.toml", "--optimize", "better.toml", "--plot", "p.png", *asked).json
    assert found["machine_s"] <= found["as_written"]["machine_s"] and Path("p.png").stat().st_size
    assert math.log(found["simulated"]["factor"]) < 0.7 * math.log(found["as_written"]["simulated"]["factor"])
    assert "# Specimens take the profiles in turn" in (better := Path("better.toml").read_text(encoding="utf-8"))
    assert [[(s["stress"], s["cycles"]) for s in each["steps"]] for each in tomllib.loads(better)["profile"]] == [
        [(s["stress"], s["cycles"]) for s in each["steps"]] for each in found["profiles"]
    ]
    assert rig("check", "better.toml").code == 0


@pytest.mark.parametrize(
    ("text", "options", "why"),
    [
        (bending(), (), "Add a [simulation] table"),
        (bending() + simulation(), (), "take a law with a slope"),
        (STEPS + "fatigue_limit = 100\n", (), "under a straight law"),
        ("end_at_failure = 3\n" + STEPS, (), "end_at_failure"),
        (STEPS, ("--budget", 5), "goes with --optimize"),
        (STEPS, ("--percentile", 10), "percentile"),
        (STEPS, ("--use", 0), "above 0"),
        (STEPS, ("--specimens", 5), "no [sequential]"),
        (bending([(250, 1000)]) + plan(), ("--use", 100), "no verdict"),
    ],
)
def test_what_cannot_be_planned_is_refused(rig, text, options, why):
    assert why in rig("plan", written("c.toml", text), *options).refusal
