"""The commands for S-N curves, their plots, and simulated lots with a fatigue limit."""

import math
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import analysis
from analysis.design import design_curve
from analysis.errors import InputError
from analysis.fitting.model import Model
from analysis.plots.stress_life import design_plot, stress_life_plot
from analysis.sample import Sample
from analysis.table.read import read_life_table
from rig.files.campaign import parse_campaign
from rig.simulation.lots import lot_for
from tests.analysis.curve_reference import LEVELS, RUN_OUT, chance, drawn
from tests.samples import written

LIVES = drawn("strength", 5, 2)
CURVE = ("--distribution", "lognormal", "--law", "strength")
CAMPAIGN = """
name = "{name}"
rig = "rotating-bending"
stress_unit = "MPa"
[cycle]
speed_rpm = 3500
[specimen]
diameter_mm = 6.0
{profiles}
[simulation]
distribution = "lognormal"
life = {{ mu = {mu}, sigma = 0.2 }}
acceleration = {{ law = "inverse-power", slope = -2, reference_stress = 400 }}
{limit}
"""


def campaign(name="steel", mu=12.0, limit="fatigue_limit = 290\nlimit_sigma = 0.03", each=3):
    profiles = "\n".join(
        f"[[profile]]\nspecimens = {each}\nsteps = [{{ stress = {stress}, cycles = 10_000_000 }}]"
        for stress in (270, *LEVELS[1:])
    )
    return CAMPAIGN.format(name=name, mu=mu, limit=limit, profiles=profiles)


def table(**more):
    life, failed, stress = LIVES
    columns = {"life": life.round(), "status": np.where(failed, "failed", "censored"), "stress": stress}
    columns |= {header: np.resize(cells, len(life)) for header, cells in more.items()}
    return written(
        "lives.csv", "\n".join(",".join(map(str, row)) for row in (columns, *zip(*columns.values(), strict=True)))
    )


def drawn_lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_a_curves_fields(rig):
    answer = rig(
        "analyze", "fit", table(), *CURVE, "--percentile", 0.1, "--stress", 200, "--strength-at", 1e8, "--json"
    ).json
    assert list(answer["parameters"]) == ["intercept", "slope", "fatigue_limit", "strength_sigma"]
    assert (answer["interval_method"], answer["percentiles"][0]["life"], answer["on_boundary"]) == (
        "likelihood",
        None,
        [],
    )
    assert answer["strengths"][0].keys() == {"life", "probability", "stress", "lower", "upper"}
    assert answer["lack_of_fit"].keys() >= {"statistic", "degrees_of_freedom", "p_value"}
    assert answer["never_failing"][0]["share"] == approx(1)
    assert any("strength at a life of 1e+08" in each for each in answer["warnings"])


@pytest.mark.parametrize(
    ("command", "shown"),
    [
        (
            "fit --law stromeyer --strength-at 1e6 --residuals",
            ("Never fail (%)", "Strength", "Against no fatigue limit"),
        ),
        ("compare --curves --distribution lognormal", ("strength, lognormal", "stromeyer, varying scatter")),
        ("compare --law strength", ("inverse-weibull",)),
        ("design --strength-at 1e6", ("R90C90 design curve", "by likelihood", "Median strength")),
        ("woehler --method elementary", ("SD", "The life at the knee")),
        ("groups --by lot --law inverse-power", ("[b]", "Any difference", "no sign")),
        ("next-stress --strength-at 1e7 --lowest 230 --highest 450", ("Test next at",)),
        ("damage --law stromeyer --step 400:1000 --step 100:1e9", ("Miner's sum",)),
    ],
)
def test_each_command_has_a_screen(rig, command, shown):
    answer = rig("analyze", *command.split(), table(lot=["a", "[b]"]))
    assert [each for each in shown if each not in answer.out] == [], answer


def test_a_stress_ratio_gives_the_same_fit_as_its_mean_stress(rig):
    ratios = np.resize([-1, 0.1, 0.5], 25)
    rule = ("--law", "inverse-power", "--mean-stress", "goodman", "--tensile-strength", 5000, "--json")
    by_ratio = rig("analyze", "fit", table(R=ratios), *rule).json
    by_mean = rig("analyze", "fit", table(**{"Mean stress (MPa)": LIVES[2] * (1 + ratios) / (1 - ratios)}), *rule).json
    assert by_ratio["parameters"] == approx(by_mean["parameters"])
    ignored = rig("analyze", "fit", "lives.csv", "--law", "inverse-power", "--column", "mean_stress=4", "--json").json
    assert "The mean stresses are ignored. --mean-stress corrects for them." in ignored["warnings"]


def test_groups_follow_counted_rows_and_steps(rig):
    rows = "1,5,survived,2,a\n1,7,failed,2,\n2,9,failed,3,b\n3,4,failed,0,c\n"
    file = written("steps.csv", f"specimen,life,status,count,lot\n{rows}")
    assert read_life_table(file, columns={"group": "lot"}, weighted=True).groups == ("a", "b")
    assert read_life_table(file, columns={"group": "lot"}).groups == tuple("aabbb")


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("fit --law stromayer", "Did you mean 'stromeyer'"),
        ("fit --law strength --scatter varying", "widens at low stress already"),
        ("fit --law quadratic --slope -5", "cannot be given"),
        ("fit --law inverse-power --slope 5", "a slope of -5"),
        ("fit --law stromeyer --limit-distribution weibull", "is for --law random-limit"),
        ("fit --pool --strength-at 1e6", "needs a life law"),
        ("fit --law strength --strength-at 0", "the life is 0"),
        ("fit --law strength --mean-stress goodman", "--tensile-strength"),
        ("fit --law strength --mean-stress swt", "lives.csv: a mean-stress rule needs"),
        ("fit --law strength --mean-stress swt --column stress_ratio=lot", "line 2: a stress ratio of 1"),
        (
            "fit --law strength --mean-stress gerber --tensile-strength 2 --column mean_stress=lot",
            "not below the tensile",
        ),
        ("compare --curves --law strength", "--curves tries every curve"),
        ("design --reliability 0.1", "no safe limit"),
        ("design --confidence 90", "0.9 for 90%"),
        ("woehler --method maxlike-full", "Did you mean 'max-like-full'"),
        ("groups --law inverse-power", "--by HEADER"),
        ("groups --law inverse-power --by lott", "Did you mean 'lot'"),
        ("carry --law strength --slope -2 --use 300", "straight law"),
        ("carry --law stromeyer --use 100", "below the fatigue limit"),
        ("damage --law strength --step 400:10", "Miner's sum"),
    ],
)
def test_refusals(rig, command, named):
    assert named in rig("analyze", *command.split(), table(lot=[1, 2])).refusal


def test_a_staircases_tolerance_limits(rig):
    outcomes, stress, rows = "rffrrfrrfffrrrf", 500, []
    for outcome in outcomes:
        rows.append(f"{stress},{'2e6,failed' if outcome == 'f' else '1e7,censored'}")
        stress += -20 if outcome == "f" else 20
    file = written("stairs.csv", "\n".join(["stress,life,status", *rows]))
    answer = rig("analyze", "staircase", file, "--reliability", 0.9, "--json").json
    assert answer["tolerance_limit"] == approx(answer["mean"] - 2.755 * answer["sd"], abs=0.02)  # the tabled factor
    assert answer["calibrated_limit"] < answer["tolerance_limit"]
    assert "tolerance_limit" not in rig("analyze", "staircase", file, "--json").json


def test_the_plot_draws_the_curve_and_tells_run_outs_from_specimens_stopped_early():
    life, failed, stress = LIVES
    fit = analysis.fit([*life, 4e4], [*failed, False], [*stress, 380], distribution="lognormal", law="strength")
    lines = drawn_lines(stress_life_plot(fit))
    assert chance(fit.parameters, *lines["10% failed"].T) == approx(0.1)
    assert set(lines["Run-out"][:, 0]) == {RUN_OUT}
    assert lines["Unbroken, short of run-out"].tolist() == [[4e4, 380]]


def test_the_plotted_design_curve_is_the_tabled_one():
    design = design_curve(Sample.of_arrays(*LIVES), strength_at=[7e5], model=Model("lognormal", "strength"))
    assert np.interp(7e5, *drawn_lines(design_plot(design))["R90C90, corrected"].T) == approx(
        design.strengths[0].corrected, rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "fit --law stromeyer --sn-plot a.svg --plot b.svg --residual-plot c.svg",
        "fit --law quadratic --scatter varying --intervals wald --sn-plot a.svg --plot b.svg",
        "design --plot a.svg",
        "woehler --plot a.svg",
    ],
)
def test_plots_are_written(rig, command):
    assert rig("analyze", *command.split(), table()).code == 0
    assert {"Failed", "Run-out"} <= set(ElementTree.parse("a.svg").getroot().itertext())


def test_simulated_specimens_follow_the_random_limit():
    lot = lot_for(parse_campaign(campaign(), "steel.toml"), seed=1)
    lives = np.array([lot.take(number).cycles_left(295) for number in range(1, 2001)])
    p = {"intercept": 12 + 2 * math.log(110), "slope": -2, "sigma": 0.2, "limit_mu": math.log(290), "limit_sigma": 0.03}
    assert [(lives < each).mean() for each in (RUN_OUT, math.inf)] == approx(
        chance(p, np.array([RUN_OUT, 1e30]), 295), abs=0.03
    )


@pytest.mark.parametrize(
    ("limit", "named"), [("limit_sigma = 0.1", "Add fatigue_limit"), ("fatigue_limit = 400", "not above")]
)
def test_a_simulated_limit_is_checked(limit, named):
    with pytest.raises(InputError, match=named):
        parse_campaign(campaign(limit=limit), "steel.toml")


@pytest.mark.slow
def test_campaigns_with_a_limit_are_compared_and_reported(rig):
    for name, mu in (("old", 12.0), ("new", 12.7)):
        assert (
            rig(
                "run", written(f"{name}.toml", campaign(name, mu)), "--simulate", "--seed", len(name) + int(mu * 10)
            ).code
            == 0
        )
    answer = rig("analyze", "groups", "--campaign", "old", "--campaign", "new", *CURVE, "--json").json
    assert answer["groups"][1]["lower"] < math.exp(0.7) < answer["groups"][1]["upper"]
    assert "each with a --campaign" in rig("analyze", "groups", *CURVE).refusal
    advice = rig("analyze", "next-stress", "--strength-at", 1e7, "--lowest", 250, "--highest", 450, "--json").json
    assert (advice["run_out"], advice["stress"]) == (approx(RUN_OUT, rel=0.01), approx(290, rel=0.1))
    assert rig("report", "--output", "report.html").code == 0
    assert "strength law" in Path("report.html").read_text(encoding="utf-8")
