"""S-N curves, against likelihoods and searches that share nothing with them."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import analysis
from analysis.comparison import rank_curves
from analysis.curves.differences import height_of
from analysis.curves.entry import surface_of
from analysis.errors import InputError, NoEstimate
from analysis.fitting.model import Model
from analysis.lives import Exposure, Life
from analysis.sample import Sample
from tests.analysis.curve_reference import (
    CURVES,
    LEVELS,
    RUN_OUT,
    as_lives,
    by_evolution,
    centre_of,
    chance,
    drawn,
    life_of,
    log_likelihood,
)
from tests.analysis.reference import highest, likelihood_of, natural, published

CLOSED = [name for name in CURVES if name != "random-limit"]
FAMILIES = ("lognormal", "weibull")
DROP = stats.chi2.ppf(0.95, 1) / 2
slow = pytest.mark.slow


def fitted(name, lives, distribution="lognormal", **more):
    return analysis.fit(*lives, distribution=distribution, **CURVES[name][0], **more)


def straight_lives(seed, each=4, bend=0.0):
    random, x = np.random.default_rng(seed), np.log(np.repeat(LEVELS, each) / 400)
    return np.exp(12 - 6 * x + bend * x**2 + 0.3 * random.standard_normal(len(x))), None, np.repeat(LEVELS, each)


def has(fit, words):
    return any(words in each for each in fit.warnings)


@settings(max_examples=25)
@given(st.sampled_from(CLOSED), st.sampled_from((*FAMILIES, "inverse-weibull")), st.integers(0, 10**6))
def test_the_likelihood_is_the_plain_one_with_run_outs_intervals_and_counts(name, distribution, seed):
    (life, failed, stress), random = drawn(name, 5, seed, distribution), np.random.default_rng(seed)
    intact = np.where(failed, life * random.choice([np.nan, np.nan, np.nan, 0, 0.6, 0.9995], len(life)), np.nan)
    count = random.integers(1, 4, len(life))
    fit = fitted(name, (life, failed, stress), distribution, last_intact=intact, count=count)
    written_out = (np.repeat(each, count) for each in (life, failed, stress, intact))
    assert fit.n == count.sum()
    assert fit.log_likelihood == approx(
        log_likelihood(fit.parameters, *written_out, distribution=distribution), abs=1e-4
    )


@settings(max_examples=15)
@given(st.sampled_from(FAMILIES), st.sampled_from(FAMILIES), st.floats(-5, 0), st.floats(-7, -2), st.floats(-0.3, 0.1))
def test_the_random_limits_integral_holds_whichever_scatter_is_narrower(of_life, of_limit, log_sigma, log_tau, mu):
    model = Model(of_life, "random-limit", limit_distribution=of_limit)
    surface = surface_of(model, Sample.of_arrays(*drawn("random-limit", 2)))
    theta = np.array([-4.0, 1.0, mu, log_sigma, log_tau])
    p = {each.name: float(each.shown(each.formula(theta))) for each in surface.parameters()}
    curve, units, stress = surface.curve, surface.curve.units, 1.2 * math.exp(p["limit_mu"])
    with np.errstate(all="ignore"):
        x = np.array(math.log(stress) - units.log_stress)
        y = curve.log_life(theta, curve.standard.quantile([0.001, 0.3, 0.8]), x)
        z, log_rate = curve.standardised(theta, y, x)
    life = np.exp(y + units.log_life)
    assert chance(p, life, stress, of_life, of_limit) == approx([0.001, 0.3, 0.8], rel=1e-5)
    density = np.exp(curve.standard.density(z)[0] + log_rate) / life
    assert chance(p, life, stress, of_life, of_limit, density=True) == approx(density, rel=1e-5)


@pytest.mark.parametrize(("of_life", "of_limit"), [("lognormal", "weibull"), ("weibull", "lognormal")])
def test_the_random_limit_with_run_outs_and_intervals(of_life, of_limit):
    life, failed, stress = drawn("random-limit", 4, 1)
    intact = np.where(failed, life * np.resize([np.nan, np.nan, 0.7, np.nan, 0], len(life)), np.nan)
    fit = fitted("random-limit", (life, failed, stress), of_life, last_intact=intact, limit_distribution=of_limit)
    plain = log_likelihood(fit.parameters, life, failed, stress, intact, distribution=of_life, of_limit=of_limit)
    assert (fit.on_boundary, fit.log_likelihood) == ((), approx(plain, abs=1e-5))
    surface, theta = fit.fitted.summit.surface, fit.fitted.theta.copy()
    theta[4], weights = -3.3, surface.points.weights[:, None]
    for theta[3] in (-1.0, -5.0):  # where sigma is small, the derivatives are differences of large numbers
        with np.errstate(all="ignore"):
            exact = surface.height(theta)
            differenced = height_of(lambda each: surface.curve.terms(each, surface.points) @ weights, theta)
        assert exact.gradient == approx(differenced.gradient, rel=1e-3, abs=1e-3)
        assert exact.hessian == approx(differenced.hessian, rel=1e-3, abs=0.05)


@pytest.mark.parametrize(
    ("name", "distribution", "seed"),
    [
        pytest.param(name, each, seed, marks=[slow] * (seed > 1 or each == "weibull" or "varying" in name))
        for name in CLOSED
        for each in FAMILIES
        for seed in (1, 2, 3)
    ],
)
def test_a_global_search_finds_nothing_higher(name, distribution, seed):
    lives = drawn("random-limit", 3, seed)
    fit = fitted(name, lives, distribution)
    assert fit.log_likelihood == approx(by_evolution(list(fit.parameters), lives, distribution=distribution), abs=1e-3)


@slow
@pytest.mark.parametrize(
    ("name", "distribution"), [("strength", "weibull"), ("stromeyer", "lognormal"), ("quadratic", "weibull")]
)
def test_a_global_search_finds_no_higher_random_limit(name, distribution):
    fit = fitted("random-limit", drawn(name, 3, 2), distribution)
    surface = fit.fitted.summit.surface

    def depth(models):
        return -np.nan_to_num(surface.curve.terms(models[..., None], surface.points) @ surface.points.weights, nan=-1e9)

    box = [(-8, 0), (-1, 3), (-6, 0.5), (-6, 1), (-8, 0)]
    with np.errstate(all="ignore"):
        found = optimize.differential_evolution(
            depth, box, seed=1, vectorized=True, updating="deferred", polish=False, tol=1e-5, recombination=0.95
        )
    assert fit.log_likelihood == approx(surface.points.constant - found.fun, abs=0.01)


@pytest.mark.parametrize(
    ("name", "seed"), [pytest.param(n, s, marks=[slow] * ((n, s) != ("strength", 1))) for n in CLOSED for s in (1, 2)]
)
def test_bounds_are_as_far_as_a_global_search_can_go_within_the_likelihoods_drop(name, seed):
    lives = drawn(name, 5, seed)
    fit = fitted(name, lives).predict([0.1], [3e5], [360], strength_at=[1e6])
    (percentile,), (reliability,), (strength,) = fit.percentiles, fit.reliabilities, fit.strengths

    def farthest(quantity, side):
        def within(p, height):
            return side * quantity(p) - 100 * np.maximum(fit.log_likelihood - DROP - height, 0)

        return side * by_evolution(list(fit.parameters), lives, within)

    assert math.log(percentile.lower) == approx(
        farthest(lambda p: np.log(life_of(p, 360, stats.norm.ppf(0.1))), -1), abs=2e-3
    )
    assert reliability.lower == approx(1 - farthest(lambda p: chance(p, 3e5, 360), 1), abs=2e-3)
    assert farthest(lambda p: chance(p, 1e6, strength.lower), 1) == approx(0.1, abs=2e-3)
    if "fatigue_limit" in fit.parameters:
        assert fit.intervals["fatigue_limit"][0] == approx(
            100 * farthest(lambda p: p["fatigue_limit"] / 100, -1), abs=0.2
        )


@slow
def test_the_random_limits_bound_is_where_scipys_constrained_search_ends():
    fit = fitted("random-limit", drawn("random-limit", 4, 3))
    surface, strength = fit.fitted.summit.surface, fit.fitted.strength(RUN_OUT, 0.1)
    curve, z = surface.curve, np.array(stats.norm.ppf(0.1))
    y = np.array(math.log(RUN_OUT) - curve.units.log_life)
    within = {"type": "ineq", "fun": lambda theta: surface.height(theta).value - fit.log_likelihood + DROP}
    with np.errstate(all="ignore"):
        box = [(each - 3, each + 1) for each in fit.fitted.theta]
        found = optimize.minimize(
            lambda t: 10 * curve.log_strength(t, z, y), fit.fitted.theta, bounds=box, constraints=within
        )
    assert math.log(strength.lower) == approx(found.fun / 10 + curve.units.log_stress, abs=1e-4)


@pytest.mark.parametrize("name", CURVES)
def test_percentiles_strengths_and_the_share_that_never_fails_agree_with_the_plain_distribution(name):
    fit = fitted(name, drawn(name, 5), intervals="wald").predict([0.1], [3e5], [300, 360], strength_at=[2e6])
    p = fit.parameters
    assert [chance(p, each.life, each.stress) for each in fit.percentiles] == approx([0.1, 0.1])
    assert [1 - chance(p, 3e5, each.stress) for each in fit.reliabilities] == approx(
        [e.reliability for e in fit.reliabilities]
    )
    assert chance(p, 2e6, fit.strengths[0].stress) == approx(0.1)
    assert fit.at(360).hazard(3e5) == approx(chance(p, 3e5, 360, density=True) / (1 - chance(p, 3e5, 360)))
    assert len(fit.never_failing) == 2 * (name in ("stromeyer", "stromeyer-varying", "strength", "random-limit"))
    for each in fit.never_failing:
        assert each.share == approx(1 - chance(p, 1e40, each.stress), abs=1e-7)


@settings(max_examples=10)
@given(st.sampled_from(CLOSED), st.floats(-20, 20), st.floats(-10, 10))
def test_no_result_depends_on_the_units(name, log_lives, log_stresses):
    (life, failed, stress), of_life, of_stress = drawn(name, 4), math.exp(log_lives), math.exp(log_stresses)
    plain, scaled = fitted(name, (life, failed, stress)), fitted(name, (life * of_life, failed, stress * of_stress))
    assert scaled.log_likelihood == approx(plain.log_likelihood - failed.sum() * log_lives, abs=1e-6)
    assert scaled.at(340 * of_stress).quantile(0.1) == approx(of_life * plain.at(340).quantile(0.1), rel=1e-4)


def test_below_the_limit_a_life_is_endless_and_its_bounds_say_how_sure_that_is():
    fit = fitted("stromeyer", drawn("stromeyer", 5))
    (low, high), limit = fit.intervals["fatigue_limit"], fit.parameters["fatigue_limit"]
    fit = fit.predict([0.1], stresses=[low - 1, (low + limit) / 2, (limit + high) / 2, high + 1])
    endless = [[math.isinf(each) for each in (p.lower, p.life, p.upper)] for p in fit.percentiles]
    assert endless == [[True] * 3, [False, True, True], [False, False, True], [False] * 3]
    assert [(e.lower, e.share, e.upper) for e in fit.never_failing] == [(1, 1, 1), (0, 1, 1), (0, 0, 1), (0, 0, 0)]
    assert pickle.loads(pickle.dumps(fit)) == fit


@pytest.mark.parametrize(
    ("name", "parameter"), [("stromeyer", "fatigue_limit"), ("strength", "fatigue_limit"), ("random-limit", "limit_mu")]
)
def test_with_no_limit_the_boundary_is_named_and_the_fit_is_basquins(name, parameter):
    lives = straight_lives(1, bend=-6)
    fit, line = fitted(name, lives), analysis.fit(*lives, distribution="lognormal", law="inverse-power")
    assert (fit.on_boundary, fit.standard_errors[parameter]) == ((parameter,), None)
    assert (fit.log_likelihood, fit.parameters["slope"]) == approx(
        (line.log_likelihood, line.parameters["slope"]), abs=1e-3
    )
    assert has(fit, "Basquin")


def test_a_limit_that_the_lives_do_not_show_is_said_to_be_unproven():
    lives = straight_lives(1, bend=4)
    fit, line = fitted("stromeyer", lives), analysis.fit(*lives, distribution="lognormal", law="inverse-power")
    assert fit.intervals["fatigue_limit"][0] == 0 < fit.parameters["fatigue_limit"]
    assert fit.limit_test.p_value == approx(
        stats.chi2.sf(2 * (fit.log_likelihood - line.log_likelihood), 1) / 2, rel=1e-4
    )
    assert has(fit, "interval reaches 0")


def test_a_random_limit_with_no_scatter_is_stromeyers():
    lives = drawn("stromeyer", 4, 5)
    fit = fitted("random-limit", lives)
    assert (fit.on_boundary, fit.parameters["limit_sigma"]) == (("limit_sigma",), 0)
    assert fit.log_likelihood == approx(fitted("stromeyer", lives).log_likelihood, abs=1e-3)


def test_a_quadratic_is_refused_past_its_turn():
    fit = fitted("quadratic", drawn("quadratic", 5))
    turn = math.exp(-fit.parameters["slope"] / fit.parameters["curvature"] / 2)
    assert fit.predict([0.1], stresses=[0.99 * turn]).percentiles
    with pytest.raises(InputError, match=f"turns back at a stress of {turn:.0f}"[:-1]):
        fit.predict([0.1], stresses=[1.01 * turn])
    with pytest.raises(InputError, match="turns back before"):
        fit.predict(strength_at=[100])


@pytest.mark.parametrize(
    "name", ["stromeyer", "strength", "stromeyer-varying", pytest.param("random-limit", marks=slow)]
)
def test_a_curves_slope_can_be_known(name):
    lives = drawn(name, 5)
    free = fitted(name, lives)
    at_bound = fitted(name, lives, slope=free.intervals["slope"][0])
    assert (at_bound.parameters["slope"], at_bound.intervals["slope"]) == (free.intervals["slope"][0], None)
    assert at_bound.log_likelihood == approx(free.log_likelihood - DROP, abs=1e-3)


@pytest.mark.parametrize(
    ("table", "law", "slope"), [("sae8620-steps", "inverse-power", -5), ("rails", "arrhenius", 2000)]
)
def test_a_lines_slope_can_be_known(table, law, slope):
    lives = published(table)
    fit, plain = analysis.fit(lives, law=law, slope=slope, intervals="likelihood"), likelihood_of(lives, "weibull", law)
    intercept, _, sigma, _ = natural(fit)
    assert (fit.parameters["slope"], fit.standard_errors["slope"]) == (slope, None)
    assert fit.log_likelihood == approx(highest(lambda a, s: plain(a, slope, s), [intercept + 0.1, 1.2 * sigma]))


def test_a_known_slope_needs_only_one_level():
    fit = analysis.fit([100, 200, 400], stress=[10, 10, 10], distribution="lognormal", law="inverse-power", slope=-3)
    assert fit.at(20).quantile(0.5) == approx(25)


@pytest.mark.parametrize("intervals", ["wald", "likelihood"])
def test_a_lines_strength_undoes_its_percentile(intervals):
    fit = analysis.fit(*drawn("quadratic", 4), law="inverse-power", intervals=intervals)
    (strength,) = fit.predict([0.1], strength_at=[1e6]).strengths
    low, middle, high = fit.predict([0.1], stresses=[strength.lower, strength.stress, strength.upper]).percentiles
    assert middle.life == approx(1e6)
    assert (low.lower, high.upper) == approx((1e6, 1e6), rel=1e-6 if intervals == "likelihood" else 0.05)


def stepped(p, seed=1):
    """Each specimen runs a block below the limit, a short high one, and then to its end."""
    lives = []
    for number, error in enumerate(np.random.default_rng(seed).standard_normal(25)):
        stress, left = LEVELS[number % 5], 1 - 1e4 / life_of(p, 420.0, error)
        last = min(left * life_of(p, stress, error), RUN_OUT)
        lives.append(
            Life(str(number), (Exposure(200, 1e6), Exposure(420, 1e4), Exposure(stress, last)), last < RUN_OUT)
        )
    return lives


@pytest.mark.parametrize("name", ["stromeyer", "quadratic"])
def test_steps_add_up_by_miners_rule(name):
    lives = stepped(CURVES[name][1])
    fit = analysis.fit(lives, distribution="lognormal", law=name)
    cycles, stresses = np.array([[(step.life, step.stress) for step in life.steps] for life in lives]).transpose(
        2, 0, 1
    )

    def plain(*values):
        p = dict(zip(fit.parameters, values, strict=True))
        rates = np.exp(-centre_of(p, stresses))
        damage = (cycles * rates).sum(axis=1)
        z = np.log(damage) / p["sigma"]
        failing = stats.norm.logpdf(z) + np.log(rates[:, -1] / damage / p["sigma"] + 1e-300)
        return np.where([life.failed for life in lives], failing, stats.norm.logsf(z)).sum()

    assert fit.log_likelihood == approx(plain(*fit.parameters.values()))
    assert fit.log_likelihood > plain(*CURVES[name][1].values())
    assert fit.damage(lives[4].steps).probability == approx(stats.norm.cdf(fit.residuals[4]))


@pytest.mark.parametrize("name", ["strength", "random-limit", "stromeyer-varying"])
def test_steps_are_refused_where_each_specimen_has_its_own_curve(name):
    with pytest.raises(InputError, match="ran steps, and Miner's sum"):
        analysis.fit(stepped(CURVES["stromeyer"][1]), **CURVES[name][0])


def test_lack_of_fit_is_the_analysis_of_variance_for_complete_lognormal_lives():
    life, _, stress = straight_lives(3, bend=14)
    fit, y = analysis.fit(life, stress=stress, distribution="lognormal", law="inverse-power"), np.log(life)
    about_line, within = np.polyfit(np.log(stress), y, 1, full=True)[1][0], y.reshape(5, 4).var(axis=1).sum() * 4
    test = fit.lack_of_fit
    assert (test.statistic, test.degrees_of_freedom) == (approx(20 * math.log(about_line / within)), 3)
    assert test.corrected_p_value == approx(stats.f.sf((about_line / within - 1) * 15 / 3, 3, 15), rel=0.03)
    assert has(fit, "lack of fit")
    assert not analysis.fit(*straight_lives(3), distribution="lognormal", law="inverse-power").warnings


@pytest.mark.parametrize(
    "options", [{"law": "inverse-power"}, {"law": "exponential"}, {"law": "stromeyer"}, {"law": "quadratic"}]
)
def test_every_law_is_tested_against_the_same_free_levels_and_a_level_of_run_outs_adds_nothing(options):
    life, failed, stress = drawn("stromeyer", 4)
    lives = np.append(life, [RUN_OUT] * 2), np.append(failed, [False] * 2), np.append(stress, [200] * 2)
    fit, level = analysis.fit(*lives, **options), np.unique(stress, return_inverse=True)[1]

    def depth(values):
        z = (np.log(life) - values[level]) * values[-1]
        return -np.where(failed, z + np.log(abs(values[-1]) / life), 0).sum() + np.exp(z).sum()

    free = -optimize.minimize(depth, np.append(np.log(life).reshape(5, 4).max(axis=1), 2)).fun
    assert fit.lack_of_fit.statistic == approx(2 * (free - fit.log_likelihood), abs=1e-3)
    assert fit.lack_of_fit.degrees_of_freedom == 6 - (len(fit.parameters) - 1)


def test_without_replicates_a_line_is_tested_against_the_quadratic():
    stress = np.geomspace(285, 450, 20)
    life = life_of(CURVES["quadratic"][1], stress, np.random.default_rng(1).standard_normal(20))
    line, quadratic = (analysis.fit(life, stress=stress, law=law) for law in ("inverse-power", "quadratic"))
    assert line.lack_of_fit.statistic == approx(2 * (quadratic.log_likelihood - line.log_likelihood))
    assert (line.lack_of_fit.against, quadratic.lack_of_fit.degrees_of_freedom) == ("a further term", 1)


@pytest.mark.parametrize("name", ["strength", "random-limit"])
def test_a_level_that_is_off_a_curve_with_a_limit_is_lack_of_fit(name):
    life, failed, stress = drawn(name, 6)
    assert not fitted(name, (life, failed, stress)).lack_of_fit.is_significant
    assert has(fitted(name, (np.where(stress == 380, 4 * life, life), failed, stress)), "lack of fit")


def test_a_line_through_many_run_outs_is_warned_of():
    life, failed, stress = drawn("strength", 6, 2)
    assert has(analysis.fit(life, failed, stress, law="inverse-power"), "run-outs at the lowest stresses")
    assert not has(analysis.fit(life[6:], failed[6:], stress[6:], law="inverse-power"), "run-outs")


def test_curves_are_ranked_and_those_that_cannot_be_fitted_are_named():
    found = rank_curves(Sample.of_arrays(*drawn("strength", 8)), distributions=["lognormal"])
    assert (found.candidates[0].name, found.candidates[-1].name) == ("strength, lognormal", "inverse-power, lognormal")
    of_steps = rank_curves(Sample.of_lives(stepped(CURVES["stromeyer"][1])), distributions=["lognormal"])
    assert (of_steps.candidates[0].name, len(of_steps.not_fitted)) == ("stromeyer, lognormal", 5)


@pytest.mark.parametrize("name", CURVES)
def test_lives_that_cannot_show_a_curve_are_refused(name):
    stress = np.repeat(LEVELS, 2)
    with pytest.raises(NoEstimate, match="no peak"):
        fitted(name, (1e20 * stress**-6.0, None, stress))
    with pytest.raises(NoEstimate, match="stress levels"):
        fitted(name, (np.arange(1.0, 11), None, np.full(10, 300)))


def with_means(exponent, seed=1):
    life, failed, stress = drawn("stromeyer", 6, seed)
    ratio = np.resize([0.0, 0.5, 2.0], len(life))  # of the mean to the amplitude
    amplitude = stress / (1 + ratio) ** (1 - exponent)
    return life, failed, amplitude, amplitude * ratio


@pytest.mark.parametrize(
    ("options", "equivalent"),
    [
        ({"mean_stress_rule": "goodman", "tensile_strength": 900}, lambda a, m: a / (1 - np.maximum(m, 0) / 900)),
        ({"mean_stress_rule": "gerber", "tensile_strength": 900}, lambda a, m: a / (1 - (np.maximum(m, 0) / 900) ** 2)),
        ({"mean_stress_rule": "swt"}, lambda a, m: np.sqrt(a * (a + m))),
        ({"mean_stress_rule": "walker", "walker_exponent": 0.3}, lambda a, m: a**0.3 * (a + m) ** 0.7),
    ],
)
def test_a_mean_stress_rule_fits_the_equivalent_amplitude(options, equivalent):
    life, failed, amplitude, mean = with_means(0.5)
    mean[0] = -50
    fit = analysis.fit(life, failed, amplitude, mean_stress=mean, law="strength", **options)
    assert fit.parameters == approx(
        analysis.fit(life, failed, equivalent(amplitude, mean), law="strength").parameters, rel=1e-4
    )


def test_walkers_exponent_is_a_regression_under_a_line_and_a_profiles_peak_under_a_curve():
    life, failed, amplitude, mean = with_means(0.4)
    options = {"mean_stress": mean, "distribution": "lognormal", "mean_stress_rule": "walker"}
    _, first, second = np.linalg.lstsq(
        np.log([np.full(30, math.e), amplitude, amplitude + mean]).T, np.log(life), rcond=None
    )[0]
    line = analysis.fit(life, None, amplitude, law="inverse-power", **options).parameters
    assert (line["slope"], line["walker_exponent"]) == approx((first + second, first / (first + second)), rel=1e-4)
    fit = analysis.fit(life, failed, amplitude, law="stromeyer", **options)
    low, high = fit.intervals["walker_exponent"]
    drops = [
        fit.log_likelihood
        - analysis.fit(life, failed, amplitude, law="stromeyer", walker_exponent=each, **options).log_likelihood
        for each in (low, fit.parameters["walker_exponent"], high)
    ]
    assert drops == approx([DROP, 0, DROP], abs=0.01)
    with pytest.raises(NoEstimate, match="two load ratios"):
        analysis.fit(life, failed, amplitude, law="stromeyer", **options | {"mean_stress": amplitude})


def test_a_cycle_wholly_in_compression_does_no_damage_by_swt():
    life, failed, stress = drawn("stromeyer", 4)
    lives = [replace(e, steps=(replace(e.steps[0], mean_stress=0.0),)) for e in as_lives(life, failed, stress)]
    pressed = Exposure(500, 1e6, mean_stress=-600)
    more = [*lives[1:], replace(lives[0], steps=(pressed, *lives[0].steps)), Life("idle", (pressed,), False)]
    fit = analysis.fit(more, law="strength", mean_stress_rule="swt")
    assert fit.log_likelihood == approx(analysis.fit(lives, law="strength").log_likelihood)
    with pytest.raises(InputError, match="wholly in compression"):
        analysis.fit([*lives, Life("broke", (pressed,), True)], law="strength", mean_stress_rule="swt")
