"""S-N lots so small or so awkward that a plain answer would mislead."""

import numpy as np
import pytest
from pytest import approx

import analysis
from analysis.degradation.paths import Readings, fit_paths
from analysis.design import design_curve
from analysis.errors import InputError, NoEstimate
from analysis.fitting.model import Model
from analysis.groups import compare_groups
from analysis.next_stress import next_stress
from analysis.sample import Sample
from analysis.table.read import read_life_table
from analysis.woehler import woehler
from tests.analysis.curve_reference import RUN_OUT, as_lives, drawn
from tests.samples import DATA


def lot(levels):
    life, stress = np.array([(each, level) for level, own in levels.items() for each in own], float).T
    return life, life != RUN_OUT, stress


ODD_ONE_BELOW = lot(
    {400: [1e5, 1.4e5], 360: [3e5, 4.5e5], 330: [RUN_OUT, 9e5], 310: [RUN_OUT] * 2, 290: [2e6, RUN_OUT]}
)
FOUR_FAILURES = {420: [163423, 93584], 380: [381015], 340: [385019], 315: [RUN_OUT], 300: [RUN_OUT]}
SEVEN_FAILURES = {420: [104859, 148095], 380: [435918, 287035], 340: [501243, 724530]}
SEVEN_FAILURES |= {315: [RUN_OUT, 1185491], 300: [RUN_OUT] * 2}


@pytest.mark.parametrize(
    ("levels", "lower", "lowest_failure"), [(FOUR_FAILURES, 84213, 340), (SEVEN_FAILURES, 81386, 315)]
)
def test_stromeyers_bounds_take_in_a_far_arm_of_the_region(levels, lower, lowest_failure):
    """The lower bounds are from a profile likelihood by Nelder and Mead's method."""
    fit = analysis.fit(*lot(levels), distribution="lognormal", law="stromeyer")
    found = fit.predict([0.1], stresses=[320], strength_at=[RUN_OUT])
    assert found.percentiles[0].lower == approx(lower, 0.02)
    assert found.strengths[0].upper == approx(lowest_failure, 1e-3)


def test_a_probit_line_that_barely_rises_gives_no_strength():
    with pytest.raises(NoEstimate, match="rises so little"):
        woehler(Sample.of_arrays(*ODD_ONE_BELOW), "probit")


def test_a_failure_past_the_run_out_is_a_run_out_to_woehlers_estimators():
    levels = {400: [1e5, 1.4e5], 360: [3e5, 4.5e5], 330: [9e5, 1.3e6], 300: [RUN_OUT] * 2}
    late, stopped = (Sample.of_arrays(*lot(levels | {315: [life, 3e6]})) for life in (1.3e7, RUN_OUT))
    found, expected = (woehler(each, run_out=RUN_OUT) for each in (late, stopped))
    assert (found.k, found.SD) == (expected.k, expected.SD) and "after the run-out (1)" in found.warnings[0]


def test_a_design_curve_that_turns_back_gives_the_strength_that_it_has_and_names_one_that_it_lacks():
    sample = Sample.of_arrays(*lot({400: [1e5, 7e5], 380: [3e5, 9e5], 360: [2e5, 8.5e5]}))
    found = design_curve(sample, strength_at=[26_000, 3e5])
    assert found.curve.life(found.strengths[0].design).design == approx(26_000) and found.strengths[1].design == 0
    assert [any(words in each for each in found.warnings) for words in ("turns back", "never reaches")] == [True, True]


def test_levels_that_nobody_asked_for_are_left_out_past_a_turn():
    fit = analysis.fit(
        *ODD_ONE_BELOW, distribution="lognormal", law="inverse-power", scatter="varying", intervals="wald"
    )
    found = fit.predict([0.1])
    assert [each.stress for each in found.percentiles] == [360, 400] and "turns back" in found.warnings[-1]


def test_no_stress_is_suggested_where_it_could_not_help():
    asked = {"life": RUN_OUT, "run_out": RUN_OUT, "lowest": 230, "highest": 450}
    tied, sound = as_lives(*lot({400: [1e5] * 2, 350: [3e5] * 2, 300: [2e6] * 2})), as_lives(*drawn("strength", 4))
    assert next_stress(tied, **asked).lack == "no curve"
    assert next_stress(sound, **asked | {"lowest": 100, "highest": 150}).lack == "out of range"
    assert next_stress(sound, **asked | {"life": 10}).lack == "too few"


def test_lots_of_different_strength_are_not_summed_up_by_one_life_ratio():
    life, failed, stress = (
        np.concatenate(both) for both in zip(*(drawn("strength", 4, n) for n in (1, 2)), strict=True)
    )
    labels = ["A"] * (len(life) // 2) + ["B"] * (len(life) // 2)
    sample = Sample.of_arrays(life, failed, stress * np.where(np.array(labels) == "B", 1.1, 1))
    assert "the fatigue limit is" in compare_groups(sample, labels, Model("lognormal", "strength")).warnings[-1]


def test_a_minimum_lifes_bounds_follow_the_region_along_the_first_failure():
    """The bounds are from a grid over the region."""
    lives = read_life_table(DATA / "minimum-life-made-up.csv").lives
    found = analysis.fit(lives, law="inverse-power", location=True).predict([0.05, 0.5], stresses=[400])
    assert [each.lower for each in found.percentiles] == approx([12_140, 16_339], 0.005)
    assert found.intervals["location_ratio"][1] == approx(2.30, 0.02)


@pytest.mark.parametrize("more", [{"location": True}, {"damage": "manson-halford", "damage_exponent": 0.4}])
def test_a_further_parameter_keeps_the_test_of_the_law(more):
    life, failed, stress = drawn("stromeyer", 10)
    found = analysis.fit(
        life, failed, stress, distribution="inverse-weibull", law="inverse-power", intervals="wald", **more
    )
    assert found.lack_of_fit.p_value < 1e-4 and any("lack of fit" in each for each in found.warnings)


def test_a_specimen_that_starts_past_the_threshold_is_no_survivor():
    life = np.array([0.0, 1, 2])
    paths = [Readings(name, life, value) for name, value in (("A", life), ("B", 1.1 * life), ("C", 6 - life / 9))]
    with pytest.raises(InputError, match="C: it is past the threshold"):
        fit_paths(paths, 5)
