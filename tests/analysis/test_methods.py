"""Minimum life, ranks, moments, and what is worked out from a fit."""

import math
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import analysis
from analysis.comparison import rank_distributions
from analysis.distributions import InverseWeibull, Lognormal, Normal, Weibull
from analysis.errors import InputError, NoEstimate
from analysis.factor import acceleration_factor, carry
from analysis.fitting.law import Law
from analysis.fitting.model import Model
from analysis.fitting.ranks import plotting_positions
from analysis.levels import equal_shape, levels_of
from analysis.lives import Exposure, Life
from analysis.sample import Sample
from analysis.survival import kaplan_meier
from benchmarks.interval_coverage import false_alarms
from tests.analysis.reference import highest, likelihood_of, natural, published

SCIPY = {"weibull": stats.weibull_min, "inverse-weibull": stats.invweibull}
BOTTLES = np.array([life.total for life in published("pet-bottles")])


def frozen(fit):
    p = fit.parameters
    return SCIPY[fit.distribution](p["shape"], p.get("location", 0), p["scale"])


def with_minimum_life(distribution):
    """Among them an early run-out, late ones, and intervals."""
    drawn = SCIPY[distribution](2.5, 500, 400).ppf(np.random.default_rng(3).random(60))
    lives = [Life("", (Exposure(None, min(life, 1100)),), life < 1100) for life in drawn[5:]]
    lives += [Life("", (Exposure(None, life + 30),), True, life - 30) for life in drawn[:5]]
    return [*lives, Life("", (Exposure(None, 50),), False)]


@pytest.mark.slow
@pytest.mark.parametrize("distribution", SCIPY)
def test_the_minimum_life_is_a_peak_and_its_bounds_lie_on_the_profile(distribution):
    lives = with_minimum_life(distribution)
    fit = analysis.fit(lives, distribution=distribution, location=True, intervals="likelihood", confidence=0.8)
    reference, (centre, _, sigma, location) = likelihood_of(lives, distribution), natural(fit)
    assert 0 < location < 800
    assert highest(lambda c, s, m: reference(c, 0, s, m), [centre, sigma, location]) == approx(fit.log_likelihood, 1e-9)
    upper, b10 = fit.intervals["location"][1], fit.fitted.percentile(0.1)
    z = math.log(SCIPY[distribution](1).ppf(0.1))
    heights = [
        highest(lambda c, s: reference(c, 0, s, upper), [centre, sigma]),
        highest(lambda c, m: reference(c, 0, 1 / fit.intervals["shape"][0], m), [centre, location]),
        highest(lambda s, m: reference(math.log(abs(b10.upper - m)) - s * z, 0, s, abs(m)), [sigma, location]),
    ]
    assert heights == approx([fit.log_likelihood - stats.chi2.ppf(0.8, 1) / 2] * 3, abs=1e-3)


def test_the_three_parameter_covariance_is_the_inverse_curvature():
    lives = with_minimum_life("weibull")
    fit, reference = analysis.fit(lives, location=True), likelihood_of(lives, "weibull")
    covariance = np.array([[fit.covariance[a][b] for b in fit.parameters] for a in fit.parameters])
    for move in 0.01 * np.linalg.cholesky(covariance).T:
        sides = [np.array([*fit.parameters.values()]) + side * move for side in (-1, 1)]
        fall = sum(fit.log_likelihood - reference(math.log(scale), 0, 1 / shape, at) for shape, scale, at in sides)
        assert fall == approx(1e-4, rel=2e-3)
    z = math.log(-math.log(0.9))
    shape, scale, _ = fit.parameters.values()
    gradient = np.array([-scale * z / shape**2, 1, 0]) * math.exp(z / shape) + [0, 0, 1]
    assert fit.fitted.percentile(0.1).standard_error == approx(math.sqrt(gradient @ covariance @ gradient))


def test_a_minimum_life_at_either_end_of_its_range():
    life = [life.total for life in published("electronics")]
    none = analysis.fit(life, location=True)
    assert none.parameters == approx({**analysis.fit(life).parameters, "location": 0})
    assert "no minimum life" in none.warnings[0]
    exponential = analysis.fit([10, 12, 17, 25], distribution="exponential", location=True)
    assert exponential.parameters == approx({"shape": 1, "scale": 6, "location": 10})
    with pytest.raises(NoEstimate, match="keeps rising"):
        analysis.fit([500, 600, 700, 800], location=True)
    with pytest.raises(NoEstimate, match="no root"):
        analysis.fit([500, 600, 700, 800], method="cohen")


@pytest.mark.parametrize("distribution", SCIPY)
def test_cohen_expects_the_first_failure_where_it_came(distribution):
    fit = analysis.fit(published("rails-520K"), distribution=distribution, method="cohen")
    lives, location = frozen(fit), fit.parameters["location"]
    assert location + integrate.quad(lambda life: lives.sf(life) ** 16, location, 3000)[0] == approx(652.5)
    assert fit.log_likelihood == approx(likelihood_of(published("rails-520K"), distribution)(*natural(fit)))


@pytest.mark.parametrize("distribution", SCIPY)
def test_moments(distribution):
    assert frozen(analysis.fit(BOTTLES, distribution=distribution, method="moments")).stats() == approx(
        (BOTTLES.mean(), BOTTLES.var(ddof=1))
    )
    life = SCIPY[distribution](5, 900, 400).ppf(np.linspace(0.002, 0.998, 200))
    three = frozen(analysis.fit(life, distribution=distribution, method="moments", location=True))
    assert three.stats("mvs") == approx((life.mean(), life.var(ddof=1), stats.skew(life)))
    assert frozen(analysis.fit(life, distribution=distribution, method="moments", shape=3)).mean() == approx(
        life.mean()
    )


def test_moments_of_the_others_and_where_there_are_none():
    mu, sigma = analysis.fit(BOTTLES, distribution="lognormal", method="moments").parameters.values()
    assert stats.lognorm(sigma, scale=math.exp(mu)).stats() == approx((BOTTLES.mean(), BOTTLES.var(ddof=1)))
    rochas = {"mean": 1861, "sd": 2193}
    assert analysis.fit(BOTTLES, distribution="normal", method="moments").parameters == approx(rochas, abs=0.5)
    with pytest.raises(NoEstimate, match="censored"):
        analysis.fit([1, 2, 3], [1, 1, 0], method="moments")
    with pytest.raises(NoEstimate, match="not between 0 and the first failure"):
        analysis.fit(BOTTLES, method="moments", location=True)


def test_johnsons_ranks_put_a_failure_before_a_run_out_at_the_same_life():
    life, shares = plotting_positions(np.array([30.0, 10, 30, 20, 50]), np.array([0, 1, 1, 0, 1], dtype=bool), "mean")
    assert life.tolist() == [10, 30, 50]
    assert shares * 6 == approx([1, 1 + 5 / 4, 2.25 + 3.75 / 2])


@pytest.mark.parametrize(
    ("truth", "choices"),
    [
        (Weibull(2, 300, 100), {"location": True}),
        (Weibull(2, 300), {"shape": 2}),
        (InverseWeibull(3, 50), {"distribution": "inverse-weibull"}),
        (Lognormal(4, 0.5), {"distribution": "lognormal"}),
        (Normal(100, 10), {"distribution": "normal"}),
    ],
)
def test_rank_regression_recovers_lives_that_lie_on_a_line(truth, choices):
    fit = analysis.fit(truth.quantile((np.arange(1, 11) - 0.3) / 10.4), method="rank", **choices)
    assert vars(fit.at()) == approx(vars(truth), rel=1e-5)
    assert fit.r_squared == approx(1)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Weibull(2.5, 300, 40), stats.weibull_min(2.5, 40, 300)),
        (InverseWeibull(3, 200, 40), stats.invweibull(3, 40, 200)),
        (Lognormal(5, 0.5), stats.lognorm(0.5, scale=math.exp(5))),
        (Normal(200, 50), stats.norm(200, 50)),
    ],
)
def test_mean_life_reliability_and_hazard(ours, theirs):
    life = np.array([20.0, 150, 500])
    assert ours.mean_life == approx(theirs.mean())
    assert ours.reliability(life) == approx(theirs.sf(life))
    assert ours.hazard(life) == approx(theirs.pdf(life) / theirs.sf(life))


def test_far_tails():
    assert Weibull(10, 1).hazard(1000) == approx(1e28)
    assert InverseWeibull(0.9, 5).mean_life == math.inf


def test_wald_bounds_on_reliability_meet_those_on_life_at_the_estimate():
    fit = analysis.fit(BOTTLES)
    b10 = fit.fitted.percentile(0.1)
    reliability = fit.fitted.reliability(b10.life)
    assert (reliability.lower, reliability.upper) == approx(tuple(fit.at().reliability([b10.upper, b10.lower])))


def test_damage_residuals_and_carried_lives_are_one_exposure():
    lives = published("sae8620-steps")
    fit = analysis.fit(lives, law="inverse-power")
    shape, intercept, slope = fit.parameters.values()
    sums = np.array([sum(s.life / math.exp(intercept) / s.stress**slope for s in life.steps) for life in lives])
    assert fit.residuals == approx(shape * np.log(sums))
    assert [life.total for life in fit.carried(200)] == approx(sums * fit.at(200).scale)
    damage = fit.damage([Exposure(s.stress, s.life / 4) for s in lives[0].steps], repeat=4)
    assert (damage.damage, damage.probability) == approx((sums[0], -math.expm1(-(sums[0] ** shape))))
    assert fit.damage(lives[0].steps, damage.repeats_to_median / 4).probability == approx(0.5)
    one_step, same = fit.damage([Exposure(200, 8e5)]), fit.fitted.reliability(8e5, 200)
    assert (one_step.lower, one_step.upper) == approx((1 - same.upper, 1 - same.lower))
    assert "a stress of 100 is outside" in fit.damage([Exposure(100, 5)]).warnings[0]


def test_carrying_keeps_outcomes_and_intervals():
    life = Life("A", (Exposure(200, 10), Exposure(100, 30)), True, 20)
    (carried,) = carry([life], Law("inverse-power"), -2, 100)
    assert (carried.specimen, carried.steps[0].stress, carried.failed) == ("A", 100, True)
    assert (carried.total, carried.last_intact) == approx((70, 60))
    with pytest.raises(InputError, match="Write -2"):
        carry([life], Law("inverse-power"), 2, 100)


def test_a_factor_through_more_points_and_by_eyrings_law():
    points = [(kelvin, math.exp(3000 / kelvin) / kelvin) for kelvin in (350, 380, 420)]
    result = acceleration_factor(Law("eyring"), points, 300)
    assert (result.slope, result.life) == approx((3000, math.exp(10) / 300))
    assert result.factor == approx(result.life / points[-1][1])


def test_kaplan_meier_agrees_with_scipy():
    life, failed = np.array([3.0, 5, 5, 5, 8, 9, 12, 15]), np.array([1, 1, 0, 1, 0, 1, 1, 0], dtype=bool)
    steps, theirs = (
        kaplan_meier(Sample.of_arrays(life, failed)).steps,
        stats.ecdf(stats.CensoredData.right_censored(life, ~failed)).sf,
    )
    bounds, at = theirs.confidence_interval(method="log-log"), [step.life for step in steps]
    assert [(step.at_risk, step.failures) for step in steps] == [(8, 1), (7, 2), (3, 1), (2, 1)]
    assert (
        approx(np.array([each.evaluate(at) for each in (theirs, bounds.low, bounds.high)]))
        == np.array([(step.reliability, step.lower, step.upper) for step in steps]).T
    )


def test_the_ranking_goes_on_past_a_distribution_that_cannot_be_fitted():
    found = rank_distributions(Sample.of_lives(published("rails-520K")), Model(location=True))
    assert list(found.not_fitted) == ["weibull with location"]
    best, *others = found.candidates
    assert (best.name, len(others)) == ("inverse-weibull with location", 5)
    assert best.fit.aicc == approx(-2 * best.fit.log_likelihood + 2 * 3 + 2 * 3 * 4 / (16 - 3 - 1))
    assert others[0].weight / best.weight == approx(math.exp(-others[0].delta / 2))
    assert [each.name for each in rank_distributions(Sample.of_arrays([7, 7, 7])).candidates] == ["exponential"]


def test_equal_shape_is_near_bartletts_test_for_lognormal_lives():
    logs = np.random.default_rng(1).normal([[5], [4], [3]], [[0.2], [0.3], [0.7]], (3, 12))
    life, stress = np.exp(logs).ravel(), np.repeat([100, 120, 150], 12)
    test = equal_shape(Sample.of_arrays(life, None, stress), "lognormal")
    assert (test.statistic, test.degrees_of_freedom) == (approx(stats.bartlett(*logs).statistic, rel=1e-3), 2)
    assert test.common == approx(logs.var(axis=1).mean() ** 0.5)
    assert (
        "sigma differs" in analysis.fit(life, None, stress, distribution="lognormal", law="inverse-power").warnings[0]
    )


def test_equal_shapes_are_seldom_called_different():
    assert 0.02 <= false_alarms(8, 400) <= 0.08


def test_levels_take_in_the_scatter_of_measured_diameters():
    middles, level = levels_of(np.array([201.0, 199, 200, 250, 480, 500]))
    assert (middles.tolist(), level.tolist()) == ([200, 250, 480, 500], [0, 0, 0, 1, 2, 3])


def test_warnings():
    def said(fit):
        return " ".join(fit.warnings)

    steel = analysis.fit(published("sae8620-steps"), law="inverse-power")
    assert said(steel.predict([0.1, 0.5], [1e6], [200])) == said(analysis.fit(BOTTLES)) == ""
    assert "a stress of 120 is outside" in said(steel.predict(stresses=[120, 200]))
    assert "percentile at 0.0001, 0.9999 lies beyond" in said(steel.predict([1e-4, 0.5, 0.9999], stresses=[200]))
    assert "a life of 9e+06 lies beyond" in said(steel.predict(lives=[9e6], stresses=[200]))
    assert "only 3 failures" in said(analysis.fit(BOTTLES[:3]))
    assert "a life below 0" in said(analysis.fit(BOTTLES, distribution="normal"))
    assert "put midway" in said(analysis.fit(BOTTLES, last_intact=BOTTLES - 10, method="rank"))
    backwards = said(analysis.fit(BOTTLES, None, np.repeat([40, 80], 6), law="arrhenius"))
    assert "longer at a higher stress" in backwards
    assert "kelvin" in backwards
    assert "taken as one level" in said(analysis.fit(BOTTLES, None, np.tile([200, 201], 6)))


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"life": []}, "empty"),
        ({"life": [[1, 2]]}, "flat list"),
        ({"life": ["1", "2"]}, "not a number"),
        ({"life": [1, math.nan]}, "life number 2 is nan"),
        ({"life": [1, None]}, "life number 2 is nan"),
        ({"life": [1, 2, 0]}, "life number 3 is 0"),
        ({"failed": [1]}, "failed has 1 entries and life has 3"),
        ({"failed": [1, 2, 0]}, "failed number 2 is 2"),
        ({"failed": ["failed"] * 3}, "not a number"),
        ({"last_intact": [0, 5, 0]}, "last_intact number 2"),
        ({"stress": [1, 2, 3]}, "not from one distribution"),
        ({"stress": [1, -2, 3], "law": "arrhenius"}, "stress number 2"),
        ({"law": "arrhenius"}, "needs each specimen's stress"),
        ({"law": "arrenius"}, "Did you mean 'arrhenius'"),
        ({"distribution": "weibul"}, "Did you mean 'weibull'"),
        ({"distribution": "normal", "law": "arrhenius"}, "Use lognormal"),
        ({"distribution": "lognormal", "shape": 2}, "no shape"),
        ({"law": "stromeyer", "location": True}, "rig analyze carry"),
        ({"ranks": "hazen"}, "--method rank"),
        ({"shape": -1}, "shape is -1"),
        ({"confidence": 95}, "0.95 for 95%"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(InputError, match=named):
        analysis.fit(**{"life": [1, 2, 3], **arguments})


def test_a_result_is_frozen_and_can_be_pickled():
    life = BOTTLES.copy()
    fit = analysis.fit(life, intervals="likelihood")
    with pytest.raises(FrozenInstanceError):
        fit.n = 3
    with pytest.raises(TypeError):
        fit.parameters["shape"] = 3
    life[:] = 1
    assert pickle.loads(pickle.dumps(fit)).predict([0.1]) == analysis.fit(BOTTLES, intervals="likelihood").predict(
        [0.1]
    )
