"""The papers' worked examples. Where a paper is wrong, the value is one worked out apart from this code, with SciPy."""

import math

import pytest
from pytest import approx

import analysis
from analysis.comparison import compare_positions
from analysis.errors import NoEstimate
from analysis.factor import acceleration_factor, carry
from analysis.fitting.law import Law
from analysis.sample import Sample
from tests.analysis.reference import likelihood_of, published

STEEL = published("sae8620-steps")


def at(stress, name):
    return [life for life in published(name) if life.steps[0].stress == stress]


def pintos_a(fit):
    return math.exp((fit.parameters["intercept"] - math.log(1e4)) / -fit.parameters["slope"])


@pytest.fixture(scope="module")
def steel():
    return analysis.fit(STEEL, distribution="lognormal", law="inverse-power")


def test_pinto_tables_7_3_and_7_4(steel):
    assert (pintos_a(steel), steel.parameters["slope"], steel.parameters["sigma"]) == approx(
        (634.82, -4.0977, 0.23798), rel=2e-5
    )
    assert steel.intervals["slope"] == approx((-4.9639, -3.2315), abs=1e-4)
    assert steel.covariance["slope"]["slope"] == approx(0.195293, rel=1e-4)
    assert steel.covariance["sigma"] == approx(
        {"intercept": steel.covariance["intercept"]["sigma"], "slope": 0.000627078, "sigma": 0.000821348}, rel=1e-3
    )


@pytest.mark.parametrize(
    ("stress", "probability", "life", "error"),
    [
        (260, 0.01, 222920, 29279),
        (240, 0.99, 936410, 106890),
        (220, 0.5, 768911, 41800),
        (200, 0.01, 653213, 47412),
        (200, 0.5, 1136294, 43022),
        (170, 0.01, 1271378, 135333),
        (150, 0.99, 6425226, 965363),
    ],
)
def test_pinto_table_7_7(steel, stress, probability, life, error):
    (percentile,) = steel.predict([probability], stresses=[stress]).percentiles
    assert percentile.life == approx(life, rel=1e-4)
    # His errors come from a rounded covariance matrix whose terms nearly cancel, which costs them a digit.
    assert percentile.standard_error == approx(error, rel=5e-4)
    assert (percentile.lower, percentile.upper) == approx(
        [life * math.exp(side * 1.95996 * error / life) for side in (-1, 1)], rel=1e-4
    )


def test_pintos_weibull_stopped_short_of_the_maximum(steel):
    fit = analysis.fit(STEEL, law="inverse-power")
    assert (pintos_a(fit), fit.parameters["slope"], fit.parameters["shape"]) == approx((668.41, -4.0068, 5.1778), 2e-5)
    his = likelihood_of(STEEL, "weibull", "inverse-power")(
        4.4192 * math.log(598.27) + math.log(1e4), -4.4192, 1 / 5.0829
    )
    assert fit.log_likelihood - his == approx(0.49, abs=0.005)
    assert fit.log_likelihood - steel.log_likelihood == approx(0.08, abs=0.005)


def test_rocha_tables_3_to_5():
    fits = {each.name: each.fit for each in compare_positions(Sample.of_lives(published("pet-bottles"))).candidates}
    assert {name: (*f.parameters.values(), f.r_squared, f.at().reliability(1500)) for name, f in fits.items()} == {
        "naive": approx((1.1587, 1512.92, 0.9347, 0.3715), rel=1e-4),
        "mean": approx((0.9686, 1975.77, 0.9191, 0.4650), rel=1e-4),
        "hazen": approx((1.1595, 1895.23, 0.9222, 0.4665), rel=1e-4),
        "benard": approx((1.0691, 1928.16, 0.9218, 0.4655), rel=1e-4),
        "blom": approx((1.1000, 1915.99, 0.9222, 0.4658), rel=1e-4),
    }


@pytest.mark.parametrize(
    ("table", "distribution", "law", "parameters", "log_likelihood"),
    [
        ("sae8620-steps", "inverse-weibull", "inverse-power", (3.9805742, 36.986865, -4.3703122), -500.205098),
        ("rails", "weibull", "arrhenius", (6.0191987, 4.8862598, 994.66235), -165.753786),
        ("rails", "inverse-weibull", "arrhenius", (6.9734215, 4.2150634, 1252.0869), -158.194868),
        ("rails", "lognormal", "arrhenius", (4.4547512, 1170.4561, 0.17551027), -161.77281),
        ("insulating-fluid", "inverse-weibull", "arrhenius", (0.49466353, -11.500817, 545.47925), -204.965824),
        ("beams", "weibull", "inverse-power", (10.888911, 18.545445, -0.99983906), -269.014069),
    ],
)
def test_laws_through_the_papers_tables(table, distribution, law, parameters, log_likelihood):
    fit = analysis.fit(published(table), distribution=distribution, law=law)
    assert tuple(fit.parameters.values()) == approx(parameters, rel=1e-5)
    assert fit.log_likelihood == approx(log_likelihood, abs=1e-5)


def test_the_rails_at_520_kelvin_have_cohens_estimate_and_no_maximum():
    with pytest.raises(NoEstimate, match="--method cohen"):
        analysis.fit(published("rails-520K"), location=True)
    cohen = analysis.fit(published("rails-520K"), method="cohen")
    assert cohen.parameters == approx({"shape": 1.01596, "scale": 226.832, "location": 637.789}, rel=1e-5)


def test_the_fluid_one_voltage_at_a_time():
    censored = analysis.fit(at(25, "insulating-fluid"), distribution="inverse-weibull")
    assert censored.parameters["scale"] == approx(47987, abs=1)
    assert analysis.fit(at(40, "insulating-fluid"), distribution="normal").parameters["mean"] == approx(1064 / 12)


@pytest.mark.parametrize(
    ("points", "use", "printed"),
    [
        ([(480, 879.3), (520, 718.3)], 296, (1262.0, 6.28, 4510.9)),
        ([(30, 408.025), (40, 21.926)], 25, (350.837, 192.974, 4231.148)),
        ([(30, 422.027), (40, 23.576)], 25, (346.183, 179.919, 4241.770)),
    ],
)
def test_acceleration_factors(points, use, printed):
    result = acceleration_factor(Law("arrhenius"), points, use)
    assert (result.slope, result.factor, result.life) == approx(printed, rel=1e-3)


def test_fonsecas_lives_in_use_are_those_at_520_kelvin_times_six():
    carried = carry(at(520, "rails"), Law("arrhenius"), math.log(6) / (1 / 296 - 1 / 520), 296)
    printed = [life.total for life in published("rails-use-weibull")]
    assert [life.total for life in carried if life.failed] == approx(printed)
