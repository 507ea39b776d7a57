"""Laws with a minimum life, several stresses or an order effect, against SciPy and against formulas written out."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import analysis
from analysis.damage import Rule, damage_of
from analysis.fitting.model import Model
from analysis.fitting.numerical import order
from analysis.levels_with_minimum import equal_shape_with_minimum
from analysis.lives import Exposure, Life
from analysis.sample import Sample
from analysis.table.read import read_life_table
from tests.samples import DATA, written

RAILS, STEEL, SEQUENCE, SOLDER = (
    DATA / f"{name}.csv" for name in ("rails", "sae8620-steps", "sequence-made-up", "solder-made-up")
)
SCIPY = {"weibull": stats.weibull_min, "inverse-weibull": stats.invweibull}


def sample_of(path):
    return Sample.of_lives(read_life_table(path).lives)


def lowest(loss, start):
    options = {"xatol": 1e-6, "fatol": 1e-8, "maxfev": 4000}
    return optimize.minimize(loss, start, method="Nelder-Mead", options=options)


def by_scipy(name, sample, shape, intercept, slope, ratio):
    scale = np.exp(intercept + slope / sample.stress)
    own, form = (shape, ratio * scale, scale), SCIPY[name]
    with np.errstate(all="ignore"):
        terms = np.where(sample.failed, form.logpdf(sample.life, *own), form.logsf(sample.life, *own))
        if sample.last_intact is not None:
            chance = np.log(form.cdf(sample.life, *own) - form.cdf(sample.last_intact, *own))
            terms = np.where(np.isnan(sample.last_intact), terms, chance)
    return terms @ sample.weights


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("seed", range(2))
def test_a_minimum_life_under_a_law_is_a_peak_of_scipys_likelihood(name, seed):
    random, stress = np.random.default_rng(seed), np.repeat([400.0, 450.0, 500.0], 20)
    life = np.exp(3 + 1500 / stress) * (1 + SCIPY[name].rvs(3, size=60, random_state=random))
    failed = random.random(60) < 0.85
    intact = np.where(failed & (random.random(60) < 0.3), 0.9 * life, np.nan)
    columns = {"last_intact": intact, "count": random.integers(1, 3, 60)}
    fit = analysis.fit(
        life, failed, stress, distribution=name, law="arrhenius", location=True, intervals="wald", **columns
    )
    at = np.array([fit.parameters[each] for each in ("shape", "intercept", "slope", "location_ratio")])
    assert by_scipy(name, fit.fitted.sample, *at) == approx(fit.log_likelihood, abs=1e-7)
    for nudge in 1e-3 * at * np.vstack([np.eye(4), -np.eye(4)]):
        assert by_scipy(name, fit.fitted.sample, *(at + nudge)) < fit.log_likelihood
    hot, cold = fit.at(500), fit.at(300)
    assert cold.location / hot.location == approx(cold.scale / hot.scale)


@pytest.mark.slow
@pytest.mark.parametrize("probability", [0.1, 0.9, 0.95])
def test_the_rails_bounds_are_where_scipys_profile_has_fallen(probability):
    lives = read_life_table(RAILS).lives
    fit = analysis.fit(lives, distribution="inverse-weibull", law="arrhenius", location=True)
    found = fit.fitted.percentile(probability, 480)
    for bound in (found.lower, found.upper):
        at = [fit.parameters["shape"], fit.parameters["slope"], fit.parameters["location_ratio"]]
        for life in np.geomspace(found.life, bound, 12):

            def loss(at, life=life):
                shape, slope, ratio = at
                if min(at) <= 0:
                    return 1e9
                intercept = math.log(life / (ratio + stats.invweibull.ppf(probability, shape))) - slope / 480
                return min(-by_scipy("inverse-weibull", fit.fitted.sample, shape, intercept, slope, ratio), 1e9)

            best = lowest(loss, min((np.multiply(at, [1, 1, less]) for less in (1, 0.9, 0.7, 0.4)), key=loss))
            at = best.x
        assert fit.log_likelihood + best.fun == approx(stats.chi2.ppf(0.95, 1) / 2, abs=0.01)


@pytest.mark.slow
def test_a_usage_rate_with_a_minimum_life_is_the_plain_fit_in_cycles():
    random, rate = np.random.default_rng(1), np.repeat([40.0, 10_800.0], 20)
    cycles = 1e6 * (1 + random.weibull(2.5, 40))
    plain = analysis.fit(cycles, location=True, intervals="likelihood")
    fit = analysis.fit(cycles / rate, stress=rate, law="usage-rate", location=True).predict(stresses=[1])
    assert fit.parameters["slope"] == -1
    assert fit.parameters["shape"] == approx(plain.parameters["shape"], rel=1e-3)
    assert fit.standard_errors["shape"] == approx(plain.standard_errors["shape"], rel=1e-2)
    (at_one,) = fit.minimum_lives
    assert at_one.location == approx(plain.parameters["location"], rel=1e-3)
    assert at_one.lower == approx(plain.intervals["location"][0], rel=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_bounds_that_reach_a_minimum_life_of_zero_are_the_plain_fits(seed):
    life = 1 + np.random.default_rng(seed).weibull(3, 20)
    plain = analysis.fit(life, location=True, intervals="likelihood")
    fit = analysis.fit(life, stress=np.ones(20), law="usage-rate", location=True)
    assert fit.intervals["shape"][1] == approx(plain.intervals["shape"][1], rel=1e-3)


@pytest.mark.slow
def test_a_minimum_life_that_peaks_at_zero_has_the_plain_fits_bounds():
    sample = sample_of(DATA / "beams.csv")
    plain = analysis.fit(sample.life * sample.stress, location=True, intervals="likelihood")
    fit = analysis.fit(sample.life, stress=sample.stress, law="usage-rate", location=True).predict(stresses=[1])
    assert fit.intervals["shape"] == approx(plain.intervals["shape"], rel=1e-2)
    assert (fit.minimum_lives[0].lower, fit.minimum_lives[0].upper) == approx(plain.intervals["location"], rel=1e-2)


@pytest.mark.slow
def test_the_common_shape_of_three_parameter_levels_is_scipys():
    sample = sample_of(RAILS)
    test = equal_shape_with_minimum(sample, "inverse-weibull")

    def loss(at):
        scale, location = (np.where(sample.stress == 480, *pair) for pair in (at[1:3], at[3:]))
        own = sample.life, at[0], location, scale
        return -np.where(sample.failed, stats.invweibull.logpdf(*own), stats.invweibull.logsf(*own)).sum()

    best = lowest(loss, [1.5, 200, 150, 700, 600])
    assert (test.common, test.log_likelihood) == approx((best.x[0], -best.fun), rel=1e-3)


def test_further_stresses_enter_as_logarithms_and_the_slope_is_an_energy():
    sample = sample_of(SOLDER)
    given = {"second_stress": sample.second_stress, "third_stress": sample.third_stress}
    fit = analysis.fit(sample.life, None, sample.stress, distribution="lognormal", law="norris-landzberg", **given)
    x = np.array([np.ones(60), 1 / sample.stress, np.log(sample.second_stress), np.log(sample.third_stress)]).T
    expected = np.linalg.lstsq(x, np.log(sample.life), rcond=None)[0]
    assert list(fit.parameters.values())[:4] == approx(expected, rel=1e-6)
    assert fit.activation_energy.ev == approx(expected[1] * 8.617333e-5)
    median = fit.at_third_stress(2).at(330, 40).quantile(0.5)
    assert median == approx(math.exp(expected @ [1, 1 / 330, math.log(40), math.log(2)]))
    for law in ("black", "peck"):
        fit = analysis.fit(sample.life, None, sample.stress, distribution="lognormal", law=law, **given)
        assert list(fit.parameters.values())[:3] == approx(
            np.linalg.lstsq(x[:, :3], np.log(sample.life), rcond=None)[0]
        )
        assert any("third stress varies" in each for each in fit.warnings)


def test_x_on_y_is_the_other_regression():
    life = np.sort(sample_of(DATA / "pet-bottles.csv").life)
    line = stats.linregress(np.log(-np.log1p(-(np.arange(1, 13) - 0.3) / 12.4)), np.log(life))
    fit = analysis.fit(life, method="rank", regress="x-on-y")
    assert [*fit.parameters.values(), fit.r_squared] == approx(
        [1 / line.slope, math.exp(line.intercept), line.rvalue**2]
    )


@pytest.mark.parametrize("seed", range(5))
def test_exposure_under_an_order_effect_solves_the_rule_as_written(seed):
    random = np.random.default_rng(seed)
    cycles, scales, exponent = random.uniform(1, 9, 4), random.uniform(5, 200, 4), random.uniform(-0.5, 1)

    def exposure(cycles):
        def damage(own):
            done = 0.0
            for n, life in zip(cycles, scales, strict=True):
                done = (done ** (1 / life**exponent) + n / life / own) ** life**exponent
            return done - 1

        return math.log(optimize.brentq(damage, (cycles / scales).max(), 1e3, xtol=1e-14))

    found, rate = order.log_exposure(np.log(cycles)[:, None], np.log(scales)[:, None], exponent)
    assert found == approx(exposure(cycles))
    assert np.exp(rate) == approx((exposure(cycles + np.array([0, 0, 0, 1e-6])) - exposure(cycles)) / 1e-6, rel=1e-3)


def test_an_exponent_of_zero_is_miners_rule_with_intervals_and_run_outs():
    lives = [
        replace(each, last_intact=each.steps[-1].life * 0.1 * (n % 3)) if each.failed and n % 2 else each
        for n, each in enumerate(read_life_table(STEEL).lives)
    ]
    miner = analysis.fit(lives, law="inverse-power")
    nearly = analysis.fit(lives, law="inverse-power", damage="manson-halford", damage_exponent=1e-9, intervals="wald")
    assert nearly.log_likelihood == approx(miner.log_likelihood)
    assert nearly.intervals["slope"] == approx(miner.intervals["slope"], rel=1e-4)
    assert nearly.residuals == approx(miner.residuals, abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "high_then_low", "low_then_high"),
    [
        (Rule(), 240_000, 7500),
        (Rule("manson-halford"), 320_000 * (1 - 0.25**0.25), 10_000 * (1 - 0.25**4)),
        (Rule("corten-dolan", 4), 120_000, 5000),
        (Rule("haibach", knee=250), 585_937.5, 8976),
    ],
)
def test_the_cycles_left_after_a_quarter_of_one_life(rule, high_then_low, low_then_high):
    lives = [Life("", (Exposure(s, n * own),), True) for s, n in ((400, 1e4), (200, 32e4)) for own in (0.8, 1.25)]
    for steps in ([(400, 2500), (200, high_then_low)], [(200, 80_000), (400, low_then_high)]):
        profile = [Exposure(*each) for each in steps]
        _, damage = damage_of(Sample.of_lives(lives), Model("lognormal", "inverse-power"), profile, 1, rule)
        assert (damage.damage, damage.probability, damage.repeats_to_median) == approx((1, 0.5, 1), abs=1e-4)


@pytest.mark.slow
def test_pintos_steps_cannot_identify_an_order_effect_and_a_design_with_both_orders_can(rig):
    asked = ("--law", "inverse-power", "--distribution", "lognormal", "--damage", "manson-halford", "--json")
    steel, sound = (rig("analyze", "fit", each, *asked).json for each in (STEEL, SEQUENCE))
    assert any("cannot identify an order effect" in each for each in steel["warnings"])
    assert (sound["parameters"]["damage_exponent"], sound["warnings"]) == (approx(0.288062, abs=1e-5), [])
    assumed = rig("analyze", "damage", STEEL, *asked, "--step", "250:1e4").json
    assert (assumed["damage_exponent"], "is assumed" in assumed["warnings"][-1]) == (0.4, True)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (f"fit {RAILS} --law black", "current density"),
        (f"fit {RAILS} --law usage-rate --slope -2", "slope of -1"),
        (f"fit {RAILS} --law arrhenius --damage manson-halford", "cannot identify"),
        (f"fit {RAILS} --law arrhenius --third-stress 2", "no third stress"),
        (f"fit {RAILS} --level 480 --regress x-on-y", "--method rank"),
        (f"fit {SOLDER} --law norris-landzberg --stress 300 --second-stress 9", "--third-stress"),
        (f"fit {SOLDER} --law peck --stress 300 --second-stress 0", "above 0"),
        (f"carry {RAILS} --law arrhenius --use 296 --level 500", "480, 520"),
        (f"damage {STEEL} --law inverse-power --step 9:9 --damage haibach", "--knee"),
        (f"damage {STEEL} --law inverse-power --step 9:9 --damage corten-dolan", "--damage-exponent"),
        ("fit swing.csv --law coffin-manson", "takes its swing"),
    ],
)
def test_refusals_name_the_mend(rig, command, words):
    written("swing.csv", "life,Temperature (°C)\n900,60\n800,60\n300,100\n200,100\n")
    assert words in rig("analyze", *command.split()).refusal
