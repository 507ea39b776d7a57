"""rig analyze, and the plots, as a user meets them."""

import re
import shlex
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

import analysis
from analysis.plots.probability import probability_plot
from analysis.plots.stress_life import stress_life_plot
from tests.analysis.reference import published
from tests.printed import as_shown, assert_the_plots_are_drawn
from tests.samples import DATA, bending, plan, simulation, written
from tests.test_manual import blocks

BOTTLES, RAILS, STEEL = (DATA / f"{name}.csv" for name in ("pet-bottles", "rails", "sae8620-steps"))


def test_the_fields_that_scripts_rely_on(rig):
    asked = ("--stress", 260, "--stress", 200, "--percentile", 0.01, "--percentile", 0.5, "--residuals")
    answer = rig(
        "analyze", "fit", STEEL, "--distribution", "lognormal", "--law", "inverse-power", *asked, "--json"
    ).json
    plain = {"distribution": "lognormal", "law": "inverse-power", "method": "mle", "n": 44, "failures": 35}
    assert answer.items() >= {**plain, "r_squared": None}.items()
    assert list(answer["parameters"]) == list(answer["standard_errors"]) == ["intercept", "slope", "sigma"]
    assert answer["intervals"]["slope"] == approx([-4.9639, -3.2315], abs=1e-4)
    assert [(p["stress"], p["probability"]) for p in answer["percentiles"]] == [
        (260, 0.01),
        (260, 0.5),
        (200, 0.01),
        (200, 0.5),
    ]
    assert answer["percentiles"][0].keys() == {"stress", "probability", "life", "standard_error", "lower", "upper"}
    assert [each["status"] for each in answer["residuals"]].count("censored") == 9
    lack_of_fit, extrapolation = answer["warnings"]
    assert ("lack of fit" in lack_of_fit, "260" in extrapolation) == (True, True)


def test_what_is_infinite_or_unknown_is_null(rig):
    fluid = DATA / "insulating-fluid.csv"
    answer = rig("analyze", "fit", fluid, "--level", 25, "--distribution", "inverse-weibull", "--json").json
    assert (answer["n"], answer["mean_lives"]) == (12, [{"stress": None, "life": None}])
    assert rig("analyze", "survival", BOTTLES, "--json").json["steps"][-1]["lower"] is None
    assert rig("analyze", "fit", BOTTLES, "--method", "rank", "--json").json["intervals"] == {
        "shape": None,
        "scale": None,
    }


@pytest.mark.slow
def test_a_journal_fits_like_its_export(rig):
    campaign = written("lot.toml", bending([(250, 3000)], specimens=8) + simulation())
    assert rig("run", campaign, "--simulate", "--db", "lot.db").code == 0
    written("lot.csv", rig("export", "--db", "lot.db").out)
    journal, table = (rig("analyze", "fit", file, "--json").json for file in ("lot.db", "lot.csv"))
    assert (journal["n"], journal["parameters"]) == (8, table["parameters"])
    assert "no columns" in rig("analyze", "fit", "lot.db", "--sheet", "A").refusal


def test_every_command_takes_the_table_options(rig):
    table, options = (
        written("lab.csv", "Revs;Broke\n120;1\n90;1\n130;0\n"),
        ("--column", "life=Revs", "--column", "failed=2"),
    )
    assert rig("analyze", "fit", table, *options, "--json").json["failures"] == 2
    assert (
        len(
            rig(
                "analyze", "sequential", table, "--plan", written("plan.toml", plan(120, 110)), *options, "--json"
            ).json["steps"]
        )
        == 3
    )
    assert rig("replay", table, *options, "--json").json["censored"] == 1


def test_carried_lives_are_ready_for_the_sequential_test(rig):
    use = ("analyze", "carry", STEEL, "--law", "inverse-power", "--slope", -4, "--use", 200)
    carried = written("use.csv", rig(*use, "--spreadsheet", "comma").out)
    lots = plan(1.2e6, 0.9e6, 5)
    law = '[sequential.acceleration]\nlaw = "inverse-power"\nslope = -4\nreference_stress = 200'
    after, direct = (
        rig("analyze", "sequential", table, "--plan", written("plan.toml", text), "--json").json["steps"]
        for table, text in ((carried, lots), (STEEL, lots + law))
    )
    assert [step["llr"] for step in after] == approx([step["llr"] for step in direct])
    assert rig(*use, "--json").json["lives"][0]["life"] == approx(50032 * 1.29**4 + 100019 * 1.19**4 + 212848 * 1.09**4)


def test_the_other_commands_answer_in_json(rig):
    def answer(*arguments):
        return rig("analyze", *arguments, "--json").json

    assert answer("compare", RAILS, "--law", "arrhenius")["fits"][0]["name"] == "inverse-weibull"
    assert answer("ranks", BOTTLES, "--life", 1500)["fits"][0]["reliabilities"][0]["reliability"] == approx(
        0.3715, 1e-3
    )
    assert [level["stress"] for level in answer("levels", RAILS)["levels"]] == [480, 520]
    assert answer("damage", RAILS, "--law", "arrhenius", "--step", "500:484")["damage"] == approx(0.5, 1e-3)
    assert answer("factor", "--law", "inverse-power", "--point", "10:80", "--point", "20:10", "--use", 5)[
        "life"
    ] == approx(640)
    assert answer("fit", RAILS, "--pool")["n"] == 32


@pytest.mark.parametrize(
    ("command", "named"),
    [
        ("fit rails.csv", "rails.csv: the stresses run from 480 to 520"),
        ("fit rails.csv --level 500", "rails.csv: no specimen ran at 500 alone. The stresses are 480, 520"),
        ("fit rails.csv --level 520 --location", "rails.csv: the likelihood keeps rising"),
        ("fit rails.csv --law arrhenius --pool", "Choose one"),
        ("fit rails.csv --law arrhenius --percentile 10", "0.1 for 10%"),
        ("fit rails.csv --law arrhenius --stress 0", "stress is 0"),
        ("fit rails.csv --law arrhenius --stress 0.001", "past any number"),
        ("fit rails.csv --law arrhenius --power 2", "only Eyring's"),
        ("fit rails.csv --law eyring --power x", "or 'fit'"),
        ("fit rails.csv --pool --stress 300", "Add --law"),
        ("fit rails.csv --pool --life nan", "life is nan"),
        ("fit rails.csv --pool --method ranks", "Did you mean 'rank'"),
        ("fit rails.csv --pool --plot a.jpg", "PNG, SVG or PDF"),
        ("fit rails.csv --pool --plot nowhere/a.svg", "cannot be written"),
        ("fit rails.csv --pool --sn-plot a.png", "needs a life law"),
        ("fit rails.csv --column life", "NAME=HEADER"),
        ("fit absent.csv", "absent.csv: there is no such file"),
        ("factor --law arrhenius --point 480:879 --use 296", "two different stresses"),
        ("factor --law arrhenius --point 480:879,3 --point 520:7 --use 296", "--point 480:879,3"),
        ("factor --law arrhenius --point 480:0 --point 520:7 --use 296", "life of a point is 0"),
        ("damage rails.csv --law arrhenius --step 500:5:2", "no second stress"),
        ("carry rails.csv --law arrhenius --slope 1e9 --use 296", "past any number"),
    ],
)
def test_refusals(rig, command, named):
    shutil.copy(RAILS, ".")
    assert named in rig("analyze", *command.split()).refusal


def test_users_text_stays_text(rig):
    table = written("$a_{$.csv", "id,life ($\\bad$ 寿命),stress\n[red]x[/b],5,2\n=A1,9,2\nc,30,1\nd,22,1\n")
    shown = rig("analyze", "fit", table, "--law", "inverse-power", "--residuals", "--plot", "p.svg")
    assert "[red]x[/b]" in shown.out
    assert {table, "life ($\\bad$ 寿命)"} <= set(ElementTree.parse("p.svg").getroot().itertext())
    assert "\n'=A1,1," in rig("analyze", "carry", table, "--law", "inverse-power", "--use", 1).out


def test_the_sequential_chart_shows_an_infinite_ratio(rig):
    lots = plan().replace("scale = 2000", "scale = 2000, location = 800")
    table = written("early.csv", "life\n1400\n700\n")
    assert rig("analyze", "sequential", table, "--plan", written("plan.toml", lots), "--plot", "s.svg").code == 0
    assert {"Reject at specimen 2", "infinite"} <= set(ElementTree.parse("s.svg").getroot().itertext())


def lines(figure):
    return {line.get_label(): line.get_xydata() for line in figure.axes[0].lines}


def test_probability_paper_puts_points_and_fit_where_they_belong():
    fit = analysis.fit(published("pet-bottles"))
    figure = probability_plot(fit)
    drawn, (shape, scale) = lines(figure), fit.parameters.values()
    assert drawn["Failed"][0] == approx([182, np.log(-np.log(1 - 0.7 / 12.4))])
    assert drawn["Fit"][:, 1] == approx(shape * np.log(drawn["Fit"][:, 0] / scale))
    ticks = {tick.get_text(): tick.get_position()[1] for tick in figure.axes[0].get_yticklabels()}
    assert ticks["50"] == approx(np.log(np.log(2)))


def test_stress_life_curves_reach_the_stress_asked_for_and_mark_run_outs():
    fit = analysis.fit(published("rails"), law="arrhenius").predict([0.05], stresses=[400])
    figure = stress_life_plot(fit)
    drawn = lines(figure)
    life, stress = drawn["5% failed"][0]
    assert stress < 400
    assert life == approx(fit.at(stress).quantile(0.05))
    assert drawn["Run-out"].tolist() == [[981.9, 520], [1123.6, 480]]
    assert [note.get_text() for note in figure.axes[0].texts] == ["4", "4"]
    nearly_alike = stress_life_plot(analysis.fit(published("sae8620-steps"), law="inverse-power"))
    assert [note.get_text() for note in nearly_alike.axes[0].texts] == ["3", "6"]


def run_the_examples_of(page, rig, monkeypatch, at_least, words=as_shown):
    monkeypatch.setenv("COLUMNS", "120")
    shutil.copytree(DATA, "tests/data")
    sessions = [each for block in blocks(page, "console") for each in block.split("$ ")[1:]]
    assert len(sessions) >= at_least
    for session in sessions:
        command, _, shown = session.partition("\n")
        command, _, target = command.partition(" > ")
        answer = rig(*shlex.split(command)[1:])
        if target:
            written(target, answer.out)
        assert words(answer.err if target else answer.out + answer.err, shown) == shown.split(), command
        assert_the_plots_are_drawn(command)


def test_only_a_numbers_sixth_digit_may_differ_from_the_page():
    shown = "life 3,318.380111 (0.00481925) 12 0 1,500"
    assert as_shown("life 3,318.379566 (0.00481926) 12 0 1,500", shown) == shown.split()
    wrong = "Life 3,318.40 (0.00481927) 13 1e-09 1500"
    assert as_shown(wrong, shown) == wrong.split()


@pytest.mark.slow
@pytest.mark.parametrize(("page", "examples"), [("docs/methods.md", 9), ("docs/curves.md", 1)])
def test_the_further_methods_print_what_their_page_shows(rig, monkeypatch, page, examples):
    run_the_examples_of(page, rig, monkeypatch, examples)


def test_the_worked_examples_print_what_the_page_shows(rig, capsys, monkeypatch):
    run_the_examples_of("docs/analysis.md", rig, monkeypatch, 11, words=lambda printed, _: printed.split())
    (code,) = blocks("docs/analysis.md", "python")
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*# (.*)", code, re.MULTILINE)
