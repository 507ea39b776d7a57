"""Maximum likelihood and its intervals, against a plainly written likelihood and general-purpose searches."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import analysis
from analysis.errors import NoEstimate
from analysis.lives import Exposure, Life
from benchmarks.interval_coverage import CASES, coverage
from tests.analysis.reference import STANDARD, highest, likelihood_of, natural, published, stepped_lives

CONSTANT = [[(80, 3000)], [(100, 1200)], [(130, 600)]]
STEPS = [[(80, 1200), (100, 400), (130, 80)], [(130, 150), (90, 1000)]]
TWO_PEAKS = stepped_lives(np.random.default_rng(112), STEPS[:1], 6)
DROP = stats.chi2.ppf(0.95, 1) / 2
distributions = st.sampled_from(list(STANDARD))


def curvature(function, point, sizes):
    """Minus the Hessian, by central differences."""
    moves = np.diag(sizes) * 1e-3
    signs = [(a, b) for a in (-1, 1) for b in (-1, 1)]
    differences = [[sum(a * b * function(*(point + a * u + b * v)) for a, b in signs) for v in moves] for u in moves]
    return -np.array(differences) / np.outer(sizes, sizes) / 4e-6


@settings(max_examples=25)
@given(
    st.integers(0, 999),
    distributions,
    st.sampled_from(["inverse-power", "arrhenius", "exponential"]),
    st.sampled_from([CONSTANT, STEPS]),
    st.sampled_from([None, 50, 700]),
)
def test_a_fit_is_a_peak_with_the_right_height_and_curvature(seed, distribution, law, profiles, counted_every):
    lives = stepped_lives(np.random.default_rng(seed), profiles, 40, distribution, counted_every=counted_every)
    fit, reference = analysis.fit(lives, distribution=distribution, law=law), likelihood_of(lives, distribution, law)
    assert fit.log_likelihood == approx(reference(*natural(fit)), abs=1e-7)

    names = list(fit.parameters)
    point, root = (
        np.array([*fit.parameters.values()]),
        np.linalg.cholesky([[*map(fit.covariance[n].get, names)] for n in names]),
    )

    def whitened(*offsets):
        return reference(*natural(replace(fit, parameters=dict(zip(names, point + root @ offsets, strict=True)))))

    assert [(whitened(*move) - whitened(*-move)) / 2e-4 for move in 1e-4 * np.eye(3)] == approx([0, 0, 0], abs=1e-5)
    assert curvature(whitened, np.zeros(3), np.ones(3)) == approx(np.eye(3), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lives", "distribution"),
    [
        (published("sae8620-steps"), "weibull"),
        (TWO_PEAKS, "weibull"),
        (stepped_lives(np.random.default_rng(4), STEPS, 8, "lognormal"), "lognormal"),
        (stepped_lives(np.random.default_rng(5), STEPS[:1], 12, counted_every=50), "inverse-weibull"),
    ],
)
def test_no_global_search_beats_the_step_stress_maximum(lives, distribution):
    reference = likelihood_of(lives, distribution, "inverse-power")
    # In parts, since one search of the whole range settles on the lower of the two peaks.
    searches = [
        optimize.differential_evolution(
            lambda p: -reference(p[0] - p[1] * math.log(150), p[1], math.exp(p[2])),
            [(-10, 30), slopes, (-6, 3)],
            seed=1,
            tol=1e-4,
            popsize=8,
        )
        for slopes in ((-40, -10), (-10, 10), (10, 40))
    ]
    fit = analysis.fit(lives, distribution=distribution, law="inverse-power")
    assert -1e-7 <= fit.log_likelihood + min(search.fun for search in searches) < 1e-3


def test_a_second_peak_is_warned_of():
    fit = analysis.fit(TWO_PEAKS, law="inverse-power")
    other = highest(likelihood_of(TWO_PEAKS, "weibull", "inverse-power"), [112, -22.4, 4.7])
    assert f"({fit.log_likelihood - other:.2f} lower in log-likelihood)" in fit.warnings[0]


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(0, 999), distributions, st.floats(-60, 60), st.sampled_from([CONSTANT, STEPS]))
def test_a_law_does_not_depend_on_the_units(seed, distribution, decades, profiles):
    lives, unit = stepped_lives(np.random.default_rng(seed), profiles, 20, distribution), 10**decades
    converted = [
        replace(life, steps=tuple(Exposure(s.stress * 145, s.life * unit) for s in life.steps)) for life in lives
    ]
    fit, other = (analysis.fit(each, distribution=distribution, law="arrhenius") for each in (lives, converted))
    assert other.parameters["slope"] == approx(fit.parameters["slope"] * 145)
    assert other.log_likelihood == approx(fit.log_likelihood - fit.failures * math.log(unit))
    assert other.fitted.percentile(0.1, 14500).lower / unit == approx(fit.fitted.percentile(0.1, 100).lower)


@pytest.mark.parametrize("unit", [1e-90, 1 / 3600, 1e90])
@pytest.mark.parametrize(
    "choices",
    [
        {"distribution": "normal"},
        {"distribution": "exponential"},
        {"intervals": "likelihood"},
        {"distribution": "inverse-weibull", "location": True},
        {"method": "cohen"},
        {"method": "rank", "location": True},
        {"method": "moments"},
    ],
    ids=str,
)
def test_no_method_depends_on_the_unit(unit, choices):
    life = np.array([each.total for each in published("rails-use-weibull")])
    plain, other = (analysis.fit(each, **choices).fitted.percentile(0.2) for each in (life, life * unit))
    assert other.life / unit == approx(plain.life)
    assert (other.upper or 0) / unit == approx(plain.upper or 0, rel=1e-5)


def test_closed_forms():
    life = np.array([3.0, 5, 9, 14, 20])
    normal = analysis.fit(life, distribution="normal")
    assert normal.parameters == approx({"mean": life.mean(), "sd": life.std()})
    assert normal.standard_errors == approx({"mean": life.std() / 5**0.5, "sd": life.std() / 10**0.5})
    assert normal.log_likelihood == approx(stats.norm(life.mean(), life.std()).logpdf(life).sum())
    exponential = analysis.fit(life, [1, 1, 0, 1, 0], distribution="exponential")
    assert exponential.parameters == approx({"shape": 1, "scale": 17})
    assert exponential.standard_errors == {"shape": None, "scale": approx(17 / 3**0.5)}
    assert analysis.fit(life, [0, 0, 0, 0, 1], shape=2.5).parameters["scale"] == approx((life**2.5).sum() ** 0.4)


def test_the_normal_with_censoring_and_intervals():
    data = stats.CensoredData([12, 15, 21], right=[18, 25], interval=[[0, 11], [14, 19]])
    intact = [None] * 5 + [0, 14]
    fit = analysis.fit([12, 15, 21, 18, 25, 11, 19], [1, 1, 1, 0, 0, 1, 1], distribution="normal", last_intact=intact)
    assert tuple(fit.parameters.values()) == approx(stats.norm.fit(data), rel=1e-4)


@pytest.mark.parametrize(
    ("lives", "shape", "scale"),
    [
        ({"life": [1, 2, 3, 4, 5] + [6] * 100, "failed": [1] * 5 + [0] * 100}, 1.2155449, 71.832225),
        ({"life": [1e5, 2e5, 2e5, 2e5], "failed": [1, 0, 0, 0]}, 1.6012004, 423916.66),
        ({"life": [10, 100, 1000], "last_intact": [1, 10, 100]}, 0.6530559, 73.39314),
    ],
)
def test_samples_that_break_other_fitters(lives, shape, scale):
    assert analysis.fit(**lives).parameters == approx({"shape": shape, "scale": scale}, rel=1e-6)


@pytest.mark.parametrize("shape", [0.05, 1e6])
def test_extreme_shapes(shape):
    unit_shape = np.random.default_rng(1).exponential(size=30)
    assert analysis.fit(1e6 * unit_shape ** (1 / shape)).parameters["shape"] == approx(
        shape * analysis.fit(unit_shape).parameters["shape"]
    )


@pytest.mark.parametrize("width", [1e-5, 1, 50, 500])
def test_a_narrow_interval_is_as_good_as_an_exact_life(width):
    life = 1e7 * np.random.default_rng(1).weibull(2, 20)
    exact, narrow = analysis.fit(life), analysis.fit(life + width / 2, last_intact=life - width / 2)
    assert narrow.standard_errors == approx(exact.standard_errors, rel=1e-6)
    assert narrow.log_likelihood == approx(exact.log_likelihood + 20 * math.log(width), abs=1e-3)


def test_eyring_is_least_squares_for_complete_lognormal_lives():
    kelvin, humidity = np.repeat([330.0, 360, 400, 450], 6), np.tile([0.0, 0.4, 0.8], 8)
    y = 4000 / kelvin - 2 * humidity + np.random.default_rng(1).normal(0, 0.2, 24)
    columns = np.column_stack([np.ones(24), 1 / kelvin, humidity, np.log(kelvin)])
    lives = {"life": np.exp(y), "stress": kelvin, "second_stress": humidity}
    names = ("intercept", "slope", "second_slope", "power")
    free = analysis.fit(**lives, distribution="lognormal", law="eyring", power=None)
    assert [free.parameters[name] for name in names] == approx(np.linalg.lstsq(columns, y, rcond=None)[0])
    usual = analysis.fit(**lives, distribution="lognormal", law="eyring")
    expected = [*np.linalg.lstsq(columns[:, :3], y + np.log(kelvin), rcond=None)[0], -1]
    assert [usual.parameters[name] for name in names] == approx(expected)
    assert usual.at(330, 0.4).mu == approx(columns[1] @ expected)


def test_a_life_split_into_steps_at_its_own_stress_changes_nothing():
    kelvin, volts = np.repeat([330.0, 360, 400], 6), np.tile([1.0, 2], 9)
    life = np.exp(4000 / kelvin - volts) * np.random.default_rng(2).weibull(3, 18)
    split = [
        Life("", (Exposure(t, each / 4, v), Exposure(t, 3 * each / 4, v)), True)
        for each, t, v in zip(life, kelvin, volts, strict=True)
    ]
    whole, stepped = (
        analysis.fit(life, None, kelvin, second_stress=volts, law="eyring"),
        analysis.fit(split, law="eyring"),
    )
    assert stepped.standard_errors == approx(whole.standard_errors)
    assert (*stepped.parameters.values(), stepped.log_likelihood) == approx(
        (*whole.parameters.values(), whole.log_likelihood)
    )


@pytest.mark.parametrize(("table", "distribution"), [("sae8620-steps", "lognormal"), ("insulating-fluid", "weibull")])
def test_at_each_ratio_bound_the_profile_has_fallen_by_half_chi_square(table, distribution):
    lives = published(table)
    fit = analysis.fit(lives, distribution=distribution, law="inverse-power", intervals="likelihood")
    reference, stress = likelihood_of(lives, distribution, "inverse-power"), lives[0].steps[-1].stress
    intercept, slope, sigma, _ = natural(fit)
    centre, standard = intercept + slope * math.log(stress), STANDARD[distribution]
    asked = fit.predict([0.1], [life := 0.8 * math.exp(centre)], [stress])
    (b10,), (reliability,) = asked.percentiles, asked.reliabilities

    def at(centre, slope, sigma):
        return reference(centre - slope * math.log(stress), slope, sigma)

    def through(life, failed):
        return highest(lambda b, s: at(math.log(life) - s * standard.ppf(failed), b, s), [slope, sigma])

    sigmas = fit.intervals.get("sigma") or [1 / shape for shape in fit.intervals["shape"]]
    heights = [
        *(highest(lambda c, s, b=b: at(c, b, s), [centre, sigma]) for b in fit.intervals["slope"]),
        *(highest(lambda c, b, s=s: at(c, b, s), [centre, slope]) for s in sigmas),
        *(through(bound, 0.1) for bound in (b10.lower, b10.upper)),
        *(through(life, 1 - bound) for bound in (reliability.lower, reliability.upper)),
    ]
    assert heights == approx([fit.log_likelihood - DROP] * 8, abs=1e-5)
    assert b10.lower < b10.life < b10.upper
    assert reliability.lower < reliability.reliability < reliability.upper


def test_ratio_bounds_with_one_failure_and_with_a_known_shape():
    lives = [Life("", (Exposure(None, life),), life < 2e5) for life in (1e5, 2e5, 2e5, 2e5)]
    fit, reference = analysis.fit(lives, intervals="likelihood"), likelihood_of(lives, "weibull")
    heights = [highest(lambda s, c=c: reference(math.log(c), 0, s), [3.0]) for c in fit.intervals["scale"]]
    assert heights == approx([fit.log_likelihood - DROP] * 2, abs=1e-5)
    known = analysis.fit(lives, shape=2, intervals="likelihood")
    heights = [reference(math.log(scale), 0, 0.5) for scale in known.intervals["scale"]]
    assert heights == approx([known.log_likelihood - DROP] * 2, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "intervals", "lots"),
    [("Weibull and inverse power, 3 levels of 20", "wald", 400), ("Weibull, 10", "likelihood", 200)],
)
def test_coverage(case, intervals, lots):
    shares, refused = coverage(CASES[case], intervals, lots)
    assert refused == 0
    assert all(0.9 <= share <= 0.98 for share in shares), shares


def stepping(*lasts):
    return [Life("", (Exposure(100, 500), Exposure(150, last)), True) for last in lasts]


@pytest.mark.parametrize("distribution", STANDARD)
@pytest.mark.parametrize(
    ("lives", "why"),
    [
        ({"life": [5, 6], "failed": [0, 0]}, "no specimen failed"),
        ({"life": [5]}, "there is one failure"),
        ({"life": [13760, 13467, 7798], "failed": [1, 0, 0]}, "there is one failure"),
        ({"life": [0.1] * 7}, "at one life"),
        ({"life": [10, 12, 9], "last_intact": [5, 8, 2]}, "at one life"),
        ({"life": [10, 12], "last_intact": [0, 0]}, "no lower bound"),
        ({"life": [5, 9], "stress": [2, 1], "law": "arrhenius"}, "one line passes"),
        ({"life": [5, 9, 7], "stress": [2, 2, 2], "law": "arrhenius"}, "every specimen ran at a stress of 2"),
        ({"life": [5, 9, 7, 20], "failed": [1, 1, 1, 0], "stress": [2, 2, 2, 1], "law": "exponential"}, "slope grows"),
        ({"life": [5, 9, 7, 3], "stress": [300, 300, 400, 400], "law": "eyring", "power": None}, "three temperatures"),
        ({"life": stepping(20, 35, 60, 200, 450), "law": "inverse-power"}, "no highest point"),
    ],
)
def test_where_no_estimate_exists_the_reason_is_given(distribution, lives, why):
    with pytest.raises(NoEstimate, match=why):
        analysis.fit(**lives, distribution=distribution)


def test_run_outs_on_both_sides_of_the_failures_pin_a_slope_down_with_a_warning():
    fit = analysis.fit([5, 9, 7, 8, 3], [1, 1, 1, 0, 0], [2, 2, 2, 1, 3], law="inverse-power")
    assert any("one stress level" in warning for warning in fit.warnings)


def test_with_no_failures_a_known_shape_bounds_the_scale():
    with pytest.raises(NoEstimate, match=f"scale is above {100 * (4 / -math.log(0.05)) ** 0.5:.6g} with 95%"):
        analysis.fit([100] * 4, [False] * 4, shape=2)
