"""What a lab reports of an S-N test: design curves, Wöhler parameters, tolerance limits, lots, and the next stress."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import analysis
from analysis.design import design_curve, tolerance_factor
from analysis.errors import InputError, NoEstimate
from analysis.fitting.model import Model
from analysis.groups import compare_groups
from analysis.lives import Exposure, Life
from analysis.next_stress import best_stress, next_stress
from analysis.run_outs import run_outs_of
from analysis.sample import Sample
from analysis.staircase.estimate import staircase
from analysis.staircase.tolerance import tolerance_limits
from analysis.woehler import woehler
from tests.analysis.curve_reference import CURVES, RUN_OUT, as_lives, drawn, life_of
from tests.analysis.reference import published

STRESS = np.repeat([200.0, 250.0, 300.0, 400.0], 3)
LINE = Model("lognormal", "inverse-power")
ASKED = {"life": RUN_OUT, "run_out": RUN_OUT, "lowest": 230, "highest": 450}


def on_a_line(random, stress=STRESS):
    return np.exp(40 - 5 * np.log(stress) + 0.3 * random.standard_normal(len(stress)))


def test_least_squares_gives_the_textbook_line_band_factor_and_linearity():
    life = on_a_line(np.random.default_rng(1))
    found = design_curve(Sample.of_arrays(life, None, STRESS), 0.95, 0.9, [220], [1e5])
    x, y, (at,) = np.log10(STRESS), np.log10(life), found.lives
    line = stats.linregress(x, y)
    squares, within = ((y - line.intercept - line.slope * x) ** 2).sum(), y.reshape(4, 3).var(axis=1).sum() * 3
    s, root_h = math.sqrt(squares / 10), math.sqrt(1 / 12 + (math.log10(220) - x.mean()) ** 2 / (12 * x.var()))
    assert (found.method, [found.A, found.B, found.s]) == ("least squares", approx([line.intercept, line.slope, s]))
    assert math.log10(at.median / at.design) == approx(
        s * root_h * stats.nct.ppf(0.9, 10, stats.norm.ppf(0.95) / root_h)
    )
    assert math.log10(at.upper / at.median) == approx(s * root_h * math.sqrt(2 * stats.f.ppf(0.9, 2, 10)))
    assert found.linearity.p_value == approx(stats.f.sf((squares - within) / 2 / (within / 8), 2, 8))
    assert found.curve.life(found.strengths[0].design).design == approx(1e5)


def test_owens_factor_is_the_tabled_one_and_holds_for_any_sample():
    assert tolerance_factor(10**-0.5, 9, 0.9, 0.95) == approx(2.355, abs=1e-3)
    assert tolerance_factor(1e-4, 10**8, 0.9, 0.95) == approx(1.2816, abs=1e-3)


def test_counts_are_so_many_specimens_to_a_design_curve_and_to_woehlers_parameters():
    lives, count = drawn("strength", 5, 2), np.resize([1, 2, 3], 25)
    counted, written_out = (
        Sample.of_arrays(*lives, count=count),
        Sample.of_arrays(*(np.repeat(e, count) for e in lives)),
    )
    assert woehler(counted) == woehler(written_out)
    one, other = (design_curve(replace(each, failed=each.life > 0)) for each in (counted, written_out))
    assert (one.lives[0].design, one.linearity.p_value) == approx((other.lives[0].design, other.linearity.p_value))


@pytest.mark.parametrize("law", ["inverse-power", "strength"])
def test_with_run_outs_the_design_curve_is_the_one_sided_likelihood_bound(law):
    lives = drawn("strength", 5, 2)
    found = design_curve(Sample.of_arrays(*lives), 0.9, 0.95, [330], [2e6], Model("lognormal", law))
    fit = analysis.fit(*lives, distribution="lognormal", law=law, intervals="likelihood", confidence=0.9)
    fit = fit.predict([0.1], stresses=[330], strength_at=[2e6])
    assert (found.lives[0].design, found.strengths[0].design) == approx(
        (fit.percentiles[0].lower, fit.strengths[0].lower)
    )
    assert (found.method, found.A is None) == ("likelihood", law == "strength")
    assert any("approximate" in each for each in found.warnings)


def test_the_corrected_likelihood_bound_is_owens_limit_where_that_is_exact():
    life, x = on_a_line(np.random.default_rng(1)), np.log(STRESS)
    stress = math.exp(x.mean() + x.std())  # of average leverage
    exact = design_curve(Sample.of_arrays(life, None, STRESS), stresses=[stress]).lives[0]
    # A run-out this early says nothing, but sends the lives to the likelihood.
    bound = design_curve(Sample.of_arrays([*life, 1], [1] * 12 + [0], [*STRESS, 200]), stresses=[stress]).lives[0]
    assert bound.design > bound.corrected == approx(exact.design, rel=1e-5)


def test_a_design_line_through_a_curve_is_warned_of_once():
    life, _, stress = drawn("stromeyer", 4)
    assert sum("lack of fit" in each for each in design_curve(Sample.of_arrays(life, None, stress)).warnings) == 1


def woehler_lives():
    """Made up, with a level of run-outs below another."""
    lives = {
        240: [RUN_OUT] * 3,
        260: [RUN_OUT] * 3,
        280: [RUN_OUT, RUN_OUT, RUN_OUT, 3.1e6],
        300: [RUN_OUT, 2.2e6, 9e5, 1.4e6],
        340: [6.1e5, 3.3e5, 8.4e5],
        400: [1.2e5, 2.1e5, 9e4],
    }
    life, stress = np.array([(each, level) for level, own in lives.items() for each in own]).T
    return life, life < RUN_OUT, stress


@pytest.mark.parametrize(
    ("method", "by_pylife"),  # version 2.3.1
    [
        ("elementary", [8.84316, 320.0, 945233.0, 3.27625, 1.14361]),
        ("probit", [8.84316, 299.011, 1722180.0, 3.27625, 1.39823]),
        ("max-like-inf", [8.84316, 290.069, 2252650.0, 3.27625, 1.1275]),
        ("max-like-full", [8.26594, 290.069, 1925260.0, 2.59029, 1.12751]),
    ],
)
def test_woehlers_parameters_are_pylifes(method, by_pylife):
    found = woehler(Sample.of_arrays(*woehler_lives()), method)
    assert [found.k, found.SD, found.ND, found.TN, found.TS] == approx(by_pylife, rel=2e-4)


def test_woehlers_estimators_say_what_they_lack():
    life, failed, stress = woehler_lives()
    plain, high, one_mixed = woehler(Sample.of_arrays(life, failed, stress)), stress > 300, stress != 280
    with_early = woehler(Sample.of_arrays([*life, 5e4], [*failed, False], [*stress, 400]))
    assert (with_early.SD, len(with_early.warnings)) == (plain.SD, 1)
    assert woehler(Sample.of_arrays(life[high], None, stress[high])).SD is None
    few = Sample.of_arrays(life[one_mixed], failed[one_mixed], stress[one_mixed])
    assert approx(woehler(few, "elementary").TS) == woehler(few).TS
    with pytest.raises(NoEstimate, match="two stress levels that each have"):
        woehler(few, "max-like-inf")
    with pytest.raises(InputError, match="ran steps"):
        woehler(Sample.of_lives(published("sae8620-steps")))


def test_only_a_specimen_that_lasted_to_the_end_is_a_run_out():
    life, stress = [1e7, 1.01e7, 3e6, 1.2e7, 2e5, 2e5, 4e5, 5e4], [200, 200, 200, 200, 300, 300, 300, 400]
    sample = Sample.of_arrays(life, [0, 0, 0, 1, 0, 0, 1, 0], stress)
    assert run_outs_of(sample).nonzero()[0].tolist() == [0, 1]
    assert run_outs_of(sample, 3e6).nonzero()[0].tolist() == [0, 1, 2]


def climbed(random, specimens=15, step=10.0):
    """A strength of 500, with an sd of 20."""
    lives, stress = [], 500.0
    for number in range(specimens):
        failed = bool(stress > random.normal(500, 20))
        lives.append(Life(str(number), (Exposure(stress, 1e6 if failed else RUN_OUT),), failed))
        stress += -step if failed else step
    return lives


def test_the_conventional_tolerance_limit_is_given_with_its_true_coverage():
    result = staircase(climbed(np.random.default_rng(1)))
    found, rarer = tolerance_limits(result, 0.9), min(result.failures, result.run_outs)
    factor = stats.nct.ppf(0.95, rarer - 1, stats.norm.ppf(0.9) * math.sqrt(rarer)) / math.sqrt(rarer)
    assert found.conventional == approx(result.mean - factor * result.sd)
    assert (found.calibrated < found.conventional, found.coverage < 0.7, len(found.warnings)) == (True, True, 1)


def test_logarithmic_steps_give_the_same_limits_in_the_logarithm():
    lives = climbed(np.random.default_rng(1))
    in_logs = [replace(e, steps=(Exposure(math.exp(e.steps[0].stress / 100), e.total),)) for e in lives]
    plain, logs = tolerance_limits(staircase(lives), 0.9), tolerance_limits(staircase(in_logs), 0.9)
    assert 100 * np.log([logs.conventional, logs.calibrated]) == approx([plain.conventional, plain.calibrated])


@pytest.mark.slow
def test_the_calibrated_limit_holds_where_the_conventional_does_not():
    random, truth = np.random.default_rng(1), stats.norm.ppf(0.1, 500, 20)
    limits = [tolerance_limits(staircase(climbed(random), step=10), 0.9) for _ in range(100)]
    assert sum(each.conventional <= truth for each in limits) <= 75
    assert sum(each.calibrated <= truth for each in limits) >= 91


def test_lots_are_compared_by_the_analysis_of_covariance():
    random, lot = np.random.default_rng(2), np.repeat([0, 1], 12)
    life, stress = np.append(on_a_line(random), 2 * on_a_line(random)), np.tile(STRESS, 2)
    found = compare_groups(Sample.of_arrays(life, None, stress), ["old"] * 12 + ["new"] * 12, LINE)
    columns = np.array([np.ones(24), np.log(stress), lot, lot * np.log(stress)]).T
    fits = [np.linalg.lstsq(columns[:, :size], np.log(life), rcond=None) for size in (2, 3, 4)]
    squares = [float(each[1][0]) for each in fits]
    heights = [-12 * math.log(2 * math.pi * math.e * each / 24) - np.log(life).sum() for each in squares]
    alone = sum(
        analysis.fit(life[lot == n], None, STRESS, **{"distribution": "lognormal", "law": LINE.law}).log_likelihood
        for n in (0, 1)
    )
    assert list(found.log_likelihoods.values()) == approx([*heights, alone])
    assert [(each.name, each.degrees_of_freedom) for each in found.tests] == [
        ("overall", 3),
        ("shift", 1),
        ("slopes", 1),
        ("scatters", 1),
    ]
    assert found.tests[2].p_value == approx(stats.f.sf(20 * (squares[1] / squares[2] - 1), 1, 20), rel=0.01)
    reach = stats.t.ppf(0.975, 21) * math.sqrt(squares[1] / 21 / 6)
    new = found.groups[1]
    assert np.log([new.lower, found.life_ratio, new.upper]) == approx(
        fits[1][0][2] + np.array([-reach, 0, reach]), abs=1e-3
    )


@pytest.mark.parametrize(
    ("table", "law"),
    [("sae8620-steps", "inverse-power"), (None, "strength"), (None, "stromeyer"), ("pet-bottles", None)],
)
def test_a_lot_that_lasts_three_times_as_long_has_that_life_ratio(table, law):
    lives = published(table) if table else as_lives(*drawn(law, 4))
    longer = [replace(e, steps=tuple(replace(step, life=3 * step.life) for step in e.steps)) for e in lives]
    found = compare_groups(Sample.of_lives([*lives, *longer]), ["a"] * len(lives) + ["b"] * len(lives), Model(law=law))
    assert found.groups[1].lower < found.life_ratio == approx(3, rel=1e-3)
    assert found.log_likelihoods["shifted"] == approx(found.log_likelihoods["separate"], abs=1e-4)


@pytest.mark.slow
def test_equal_lots_of_six_are_called_different_one_time_in_twenty():
    random, stress = np.random.default_rng(1), np.tile([200.0, 300.0, 400.0], 4)
    samples = (Sample.of_arrays(on_a_line(random, stress), None, stress) for _ in range(800))
    overall = [compare_groups(each, "aaaaaabbbbbb", LINE).tests[0] for each in samples]
    assert np.mean([each.differs for each in overall]) == approx(0.05, abs=0.02)
    assert np.mean([stats.chi2.sf(each.statistic, 3) < 0.05 for each in overall]) > 0.13


@pytest.mark.parametrize(
    ("labels", "failed", "words"),
    [
        ("aaaaaaaaaaaa", None, "every specimen is in 'a'"),
        ("abababababab", [1, 0] * 6, "no specimen of 'b' failed"),
        ("aaabbbcccddd", None, "stress of its own"),
    ],
)
def test_lots_that_cannot_be_compared_are_refused(labels, failed, words):
    with pytest.raises(InputError, match=words):
        compare_groups(Sample.of_arrays(on_a_line(np.random.default_rng(1)), failed, STRESS), labels, LINE)


def test_the_next_stress_is_near_the_strength_wanted_and_within_the_range():
    lives = as_lives(*drawn("strength", 4, 2))
    at_limit, finite = next_stress(lives, **ASKED), next_stress(lives, **ASKED | {"life": 2e5})
    assert at_limit.stress == approx(at_limit.strength, rel=0.1)
    assert finite.stress == approx(finite.strength, rel=0.15)
    assert finite.stress > 1.15 * at_limit.stress
    assert 320 <= next_stress(lives, **ASKED | {"lowest": 320}).stress <= 450
    assert next_stress(lives, **ASKED, running=[at_limit.stress]).error == approx(at_limit.error_after)
    assert at_limit.error_after < at_limit.error


def test_the_suggestions_error_is_walds():
    lives = drawn("strength", 30, 2)
    wald = analysis.fit(*lives, distribution="lognormal", law="strength", intervals="wald").fitted.strength(
        RUN_OUT, 0.1
    )
    assert next_stress(as_lives(*lives), **ASKED).error == approx(math.log(wald.upper / wald.stress) / 1.96, rel=0.02)


def test_where_there_is_no_suggestion_the_lack_is_named():
    lives = as_lives(*drawn("strength", 4, 2))
    cases = {
        "too few": next_stress([], **ASKED),
        "steps": next_stress(published("sae8620-steps"), **ASKED),
        "past the run-out": next_stress(lives, **ASKED | {"life": 1e8}),
        "no saving": next_stress(lives, **ASKED, probability=0.5),
    }
    assert [(each.stress, each.lack) for each in cases.values()] == [(None, lack) for lack in cases]
    with pytest.raises(InputError, match="not below the highest"):
        next_stress(lives, **ASKED | {"lowest": 500})


@pytest.mark.slow
def test_following_the_suggestions_beats_even_levels():
    random, p, even = np.random.default_rng(1), CURVES["strength"][1], np.geomspace(450, 230, 6)
    truth = optimize.brentq(lambda stress: RUN_OUT / life_of(p, stress, stats.norm.ppf(0.1)) - 1, 200, 450)

    def error(follows):
        lives = []
        for stress in np.resize(even, 24):
            stress = (follows and best_stress(lives, RUN_OUT, 0.1, RUN_OUT, 230, 450).stress) or stress
            life = life_of(p, stress, random.standard_normal())
            lives.append(Life("", (Exposure(stress, min(life, RUN_OUT)),), life < RUN_OUT))
        return math.log(next_stress(lives, **ASKED).strength / truth) ** 2

    assert np.mean([error(True) for _ in range(40)]) < 0.7 * np.mean([error(False) for _ in range(40)])
