"""Competing failure modes and Turnbull's estimate, against SciPy and against known cases."""

from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import analysis
from analysis.fitting.model import Model
from analysis.modes import fit_modes
from analysis.sample import Sample
from analysis.survival import kaplan_meier
from analysis.table.read import read_life_table
from analysis.turnbull import turnbull
from tests.samples import DATA, written

SHAFTS = DATA / "shafts-made-up.csv"


def test_each_mode_is_scipys_censored_fit_and_the_whole_is_their_product():
    table = read_life_table(SHAFTS, needs_mode=True)
    sample = Sample.of_lives(table.lives)
    found, own = fit_modes(sample, table.groups, Model()), []
    for name, fit in found.fits.items():
        data = stats.CensoredData.right_censored(sample.life / 1e5, np.array(table.groups) != name)
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        assert list(fit.parameters.values()) == approx([shape, 1e5 * scale], rel=1e-3)
        own.append(stats.weibull_min(shape, scale=1e5 * scale))
    whole = found.reliability(5e4)
    assert whole.reliability == approx(own[0].sf(5e4) * own[1].sf(5e4), rel=1e-3)
    assert found.percentile(1 - whole.reliability).life == approx(5e4)
    life = np.linspace(0, 4e5, 2001)
    assert found.shares()["fillet crack"] == approx(
        integrate.trapezoid(own[0].pdf(life) * own[1].sf(life), life), abs=1e-3
    )


def test_exponential_modes_have_the_bounds_of_the_pooled_fit():
    life = np.random.default_rng(0).exponential(size=30)
    whole = fit_modes(Sample.of_arrays(life), ["a", "b", "b"] * 10, Model("exponential")).reliability(0.4)
    assert astuple(whole) == approx(astuple(analysis.fit(life, distribution="exponential").fitted.reliability(0.4)))


def test_a_slip_in_a_modes_name_is_warned_of():
    sample = Sample.of_arrays(np.arange(1, 7))
    for other, is_doubted in (("fillet crak", True), ("inclusion", False)):
        warnings = fit_modes(sample, ["fillet crack", other] * 3, Model()).warnings
        assert any("two modes" in each for each in warnings) == is_doubted


def test_a_mode_column_may_give_the_outcomes_and_each_mode_may_have_its_own_law(rig):
    rows = [line.split(",") for line in SHAFTS.read_text().splitlines()[1:]]
    lines = [f"{life},{mode or 'censored'},{300 + 50 * (int(n) % 2)}" for n, life, _, mode in rows]
    file = written("modes.csv", "\n".join(["life,Failure mode,stress", *lines]))
    pooled, plain = (rig("analyze", "modes", *each, "--json").json for each in ((file, "--pool"), (SHAFTS,)))
    assert pooled["modes"] == plain["modes"]
    laws = rig("analyze", "modes", file, "--law", "arrhenius", "--mode-law", "Inclusion=inverse-power", "--json").json
    assert [each["law"] for each in laws["modes"]] == ["arrhenius", "inverse-power"]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("life\n1\n2\n3", "--by HEADER"),
        ("life,mode\n1,wear\n2,\n3,wear", "line 3"),
        ("life,mode\n1,A\n2,B\n3,C", "could be a mode or a run-out"),
        ("life,mode\n1,wear\n2,wear\n3,crack", "too reliable"),
    ],
)
def test_refusals_of_modes(rig, table, words):
    assert words in rig("analyze", "modes", written("modes.csv", table), "--life", 1).refusal


def test_turnbulls_estimate_of_exact_lives_is_kaplan_and_meiers():
    random = np.random.default_rng(0)
    sample = Sample.of_arrays(random.integers(1, 15, 40), random.random(40) < 0.7, count=random.integers(1, 4, 40))
    found, known = (
        np.array([(s.life, s.reliability, s.standard_error, s.lower, s.upper) for s in estimate(sample).steps])
        for estimate in (turnbull, kaplan_meier)
    )
    assert found == approx(known, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("seed", range(6))
def test_no_distribution_is_likelier_than_turnbulls(seed):
    """The likelihood is concave, so it is enough that moving probability to any life gains nothing."""
    random = np.random.default_rng(seed)
    life = 1 + random.weibull(2, 60)
    low, high = np.maximum(life - random.exponential(0.3, 60), 0), life + random.exponential(0.3, 60)
    steps = turnbull(Sample.of_arrays(high, last_intact=low)).steps

    def covers(lives):
        return (low[:, None] < lives) & (lives <= high[:, None])

    chances = covers(np.array([each.life for each in steps])) @ [each.share for each in steps]
    assert ((1 / chances) @ covers(high)).max() == approx(60, rel=1e-4)


def test_modes_advises_only_its_own_options(rig):
    header, *rows = (DATA / "solder-made-up.csv").read_text().splitlines()
    modes = (f"{row},{'pad' if place % 8 else 'ball'}" for place, row in enumerate(rows))
    asked = ("analyze", "modes", written("modes.csv", "\n".join([f"{header},mode", *modes])))
    warnings = " ".join(rig(*asked, "--pool", "--json").json["warnings"])
    assert ("Wald's intervals are too narrow." in warnings, "--intervals" in warnings) == (True, False)
    refusal = rig(*asked, "--law", "norris-landzberg", "--stress", 373, "--second-stress", 80).refusal
    assert ("--where" in refusal, "--third-stress" in refusal, "--step" in refusal) == (True, False, False)
    one_level = written("one.csv", "life,stress,second_stress,mode\n5,400,1,a\n7,400,2,a\n9,400,1,a")
    assert "Test at more stress levels." in rig("analyze", "modes", one_level, "--law", "peck").refusal
