"""Lives from paths, against SciPy's regressions and integrals."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from analysis.degradation.lot import _log_blurred, fit_lot
from analysis.degradation.paths import Readings, fit_paths
from analysis.degradation.review import warnings_of
from analysis.fitting.families import FAMILIES
from analysis.fitting.model import Model
from rig import Lab
from tests.samples import DATA, bending, criterion, simulation, written

AT = np.arange(1.0, 9.0)
ZIGZAG = np.array([1, -1, 1, -1, -1, 1, -1, 1])  # which no line or run can follow
WEAR = DATA / "wear-made-up.csv"


@pytest.mark.parametrize(
    ("form", "x", "y"), [("linear", +AT, None), ("exponential", +AT, np.log), ("power", np.log(AT), np.log)]
)
def test_the_bounds_are_where_the_lines_band_meets_the_threshold(form, x, y):
    value, y = 2 + 0.5 * AT + 0.2 * ZIGZAG, y or np.asarray
    found = fit_paths([Readings("A", AT, value)], 7, form)
    line, (crossing,) = stats.linregress(x, y(value)), found.crossings
    widening = math.sqrt((1 + found.correlation) / (1 - found.correlation))
    for life, side in ((crossing.life, 0), (crossing.lower, 1), (crossing.upper, -1)):
        at = math.log(life) if form == "power" else life
        error = widening * line.stderr * math.sqrt(x.var() + (at - x.mean()) ** 2)
        assert line.intercept + line.slope * at + side * stats.t.ppf(0.975, 6) * error == approx(y(7))


def test_falling_paths_cross_and_one_that_heads_away_is_censored():
    paths = [Readings(name, AT, 100 - rate * AT) for name, rate in (("A", 5), ("B", 2), ("C", -1), ("D", 0))]
    found = fit_paths(paths, 80)
    assert [(c.life, c.status, c.observed) for c in found.crossings] == [
        (approx(4), "failed", approx(4)),
        (approx(10), "failed", None),
        (8, "censored", None),
        (8, "censored", None),
    ]
    assert "C, D" in warnings_of(found)[0]


def test_a_wrong_path_is_warned_of():
    random = np.random.default_rng(0)
    paths = [Readings(str(rate), AT, np.exp(rate * AT + random.normal(0, 0.01, 8))) for rate in (0.3, 0.35, 0.4, 0.45)]
    assert any("bend away" in each for each in warnings_of(fit_paths(paths, 5)))
    assert not any("bend away" in each for each in warnings_of(fit_paths(paths, 5, "exponential")))


@pytest.mark.parametrize(("name", "form"), [("weibull", stats.gumbel_l), ("lognormal", stats.norm)])
@pytest.mark.parametrize("error", [0.05, 0.9, 1.2, 6])
def test_the_likelihood_of_a_measured_life_is_the_convolution(name, form, error):
    z = np.array([-3.0, 0.3, 2.0])
    true = np.linspace(-30, 10, 8001)[:, None]
    expected = integrate.trapezoid(form.pdf(true) * stats.norm.pdf(z, true, error), true, axis=0)
    assert _log_blurred(FAMILIES[name].standard, z, np.full(3, error)) == approx(np.log(expected), abs=1e-3)


def test_exact_paths_give_students_interval_and_noisy_ones_less_scatter():
    lives = np.exp(np.random.default_rng(0).normal(2.5, 0.2, 9))

    def lot(noise):
        paths = [Readings(str(each), AT, AT / each + noise * ZIGZAG) for each in lives]
        return fit_lot(fit_paths(paths, 1).crossings, Model("lognormal")).parameters

    (mu, sigma), logs = lot(0), np.log(lives)
    assert (mu.lower, mu.upper) == approx(stats.t.interval(0.95, 8, logs.mean(), stats.sem(logs)), abs=1e-4)
    assert lot(0.04)[1].value < 0.95 * sigma.value


@pytest.mark.slow
def test_the_output_is_a_life_table_and_the_columns_may_have_other_names(rig):
    written("lives.csv", rig("analyze", "degradation", WEAR, "--threshold", 0.55).out)
    assert rig("analyze", "fit", "lives.csv", "--json").json["failures"] == 8
    text = WEAR.read_text().replace("specimen,life,value", "Amostra,Ciclos,Desgaste (mm)")
    written("other.csv", text.replace(",", ";").replace(".", ","))
    first, second = (rig("analyze", "degradation", f, "--threshold", 0.55, "--json").json for f in (WEAR, "other.csv"))
    assert first["lives"] == second["lives"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("specimen,life,a,b\nA,1,2,3\nA,2,3,4", "--column value=HEADER"),
        ("specimen,life,value\nA,1,2\nA,2,three\nA,3,4", "line 3, specimen A"),
        ("life,value\n1,2\n2,3\n1,2\n2,4", "--column specimen=HEADER"),
        ("specimen,life,value\nA,1,2\nB,1,3", "at two lives"),
        ("specimen,life,value,stress\nA,1,2,300\nA,2,3,350", "one stress"),
        ("specimen,life,value\nA,1,2\nA,2,3\nB,1,2\nB,2,3\nC,1,11\nC,2,12", "specimen C"),
        ("specimen,life,value,status\nA,1,2,survived\nA,2,3,failed", "'status' gives outcomes"),
        ("specimen,life,value,failed\nA,1,2,0\nA,2,3,1", "--ignore-column 4"),
    ],
)
def test_refusals_name_the_file_and_the_mend(rig, table, words):
    refusal = rig("analyze", "degradation", written("paths.csv", table), "--threshold", 9).refusal
    assert (words in refusal, "paths.csv" in refusal) == (True, True)


def test_outcomes_that_are_ignored_leave_the_paths_lives(rig):
    table = written("paths.csv", "specimen,life,value,status\nA,1,2,survived\nA,2,3,failed")
    found = rig("analyze", "degradation", table, "--threshold", 9, "--ignore-column", 4, "--json").json
    assert found["lives"][0]["life"] == approx(8)


@pytest.mark.parametrize(
    ("asked", "ending"),
    [
        (("--threshold", -9, "--where", "stress=400"), "no estimate. Test more specimens, or for longer."),
        (("--threshold", 9, "--law", "inverse-power"), "Test more specimens."),
        (("--threshold", 9, "--law", "peck"), "Use --law arrhenius."),
    ],
)
def test_a_refusal_advises_only_what_this_command_can_do(rig, asked, ending):
    rows = "A,1,2,400\nA,2,3,400\nB,1,2,400\nB,2,4,400\nC,1,2,300\nC,2,2,300"
    table = written("paths.csv", f"specimen,life,value,stress\n{rows}")
    refusal = rig("analyze", "degradation", table, *asked, "--percentile", 0.1).refusal
    assert " ".join(refusal.split()).endswith(ending)


@pytest.mark.slow
def test_a_journals_channel_and_its_recorded_modes(rig):
    campaign = written("c.toml", bending([(250, 90_000)], specimens=5) + criterion() + simulation(20_000, 4))
    assert rig("run", campaign, "--simulate", "--db", "lab.db").code == 0
    asked = ("analyze", "degradation", "lab.db", "--json", "--threshold")
    assert "deflection" in rig(*asked, 1).refusal
    found = rig(*asked, 0.6, "--channel", "deflection").json
    labels = [each["specimen"] for each in found["lives"]]
    assert (len(labels), {each["stress"] for each in found["lives"]}) == (5, {250})
    with Lab("lab.db") as lab:
        life, value = np.array([each[1:] for each in lab.paths("deflection") if each.specimen == labels[0]]).T
    assert found["lives"][0]["slope"] == approx(stats.linregress(life, value).slope)

    assert "rig examine" in rig("analyze", "modes", "lab.db").refusal
    for label, mode in zip(labels, ("Crack", "pit", "crack", "pit", "crack"), strict=True):
        assert rig("examine", label, "--mode", mode, "--db", "lab.db").code == 0
    modes = rig("analyze", "modes", "lab.db", "--json").json["modes"]
    assert [(each["mode"], each["failures"]) for each in modes] == [("Crack", 3), ("pit", 2)]
