import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from analysis.distributions import InverseWeibull, Lognormal, Normal, Weibull
from analysis.errors import InputError
from analysis.laws import Acceleration
from analysis.lives import Exposure, Life
from analysis.sequential import Plan, sequential_test
from analysis.table.read import read_life_table
from tests.samples import DATA

RAILS = Plan(Weibull(4.4, 4499, 853), Weibull(3.6, 4650, 830), 0.05, 0.10)
INVERSE_RAILS = Plan(InverseWeibull(9.4, 4511, 856), InverseWeibull(8.6, 4650, 830), 0.05, 0.10)
SIMPLE = Plan(Weibull(2, 2000), Weibull(2, 1200), 0.05, 0.10)


def table(name):
    return read_life_table(DATA / f"{name}.csv").lives


def life(cycles, failed=True, last_intact=None, stress=None):
    return Life("x", (Exposure(stress, cycles),), failed, last_intact)


def test_de_souzas_weibull_example():
    result = sequential_test(Plan(Weibull(9.2, 420), Weibull(8.4, 490), 0.05, 0.10), table("electronics"))
    last = result.steps[-1]
    assert (result.verdict, result.decided_at, result.warnings) == ("accept", 15, ())
    assert last.llr == pytest.approx(-2.492184, abs=1e-5)
    assert (last.x, last.lower, last.upper) == pytest.approx((54.188, 48.806, 53.947), abs=0.002)


def test_de_souzas_inverse_weibull_example_without_his_slip():
    plan = Plan(InverseWeibull(9.2, 420), InverseWeibull(8.4, 490), 0.05, 0.10)
    result = sequential_test(plan, table("electronics"))
    assert (result.verdict, result.decided_at) == ("accept", 6)
    assert [step.x for step in result.steps[:2]] == pytest.approx([-3.7968, -7.8128], abs=1e-3)


@pytest.mark.parametrize(
    ("plan", "name", "llr", "x", "llr_at_seven"),
    [
        (RAILS, "rails-use-weibull", -1.575672, 78.492962, -0.690931),
        (INVERSE_RAILS, "rails-use-inverse-weibull", -1.367373, -77.345077, -0.480683),
    ],
)
def test_fonsecas_rails_are_undecided_unless_cut_off(plan, name, llr, x, llr_at_seven):
    whole = sequential_test(plan, table(name))
    assert (whole.verdict, whole.decided_at, whole.truncated) == ("continue", None, False)
    assert (whole.steps[-1].llr, whole.steps[-1].x) == pytest.approx((llr, x), abs=1e-5)
    assert "sorted by life" in whole.warnings[0]
    cut = sequential_test(replace(plan, max_specimens=7), table(name))
    assert (cut.verdict, cut.decided_at, cut.truncated) == ("accept", 7, True)
    assert cut.steps[-1].llr == pytest.approx(llr_at_seven, abs=1e-5)
    assert sequential_test(replace(plan, max_specimens=7, final_cut=-1), table(name)).verdict == "reject"


def test_pintos_steps_are_carried_to_the_reference_stress():
    plan = Plan(Lognormal(13.94, 0.24), Lognormal(13.76, 0.24), 0.05, 0.10)
    with pytest.raises(InputError, match=r"sequential\.acceleration"):
        sequential_test(plan, table("sae8620-steps"))
    carried = replace(plan, acceleration=Acceleration("inverse-power", -4.0977, 200))
    result = sequential_test(carried, table("sae8620-steps"))
    assert (result.verdict, result.decided_at, result.steps[-1].x) == ("accept", 8, None)
    assert result.steps[-1].llr == pytest.approx(-2.732236, abs=1e-5)
    assert "no stresses" in sequential_test(carried, [life(10)]).warnings[0]


@pytest.mark.parametrize("cycles", [700, 840, 853])
def test_a_failure_before_the_minimum_life_rejects_at_once(cycles):
    result = sequential_test(RAILS, [life(4400), life(cycles), life(4500)])
    assert (result.verdict, result.decided_at) == ("reject", 2)
    assert "minimum life of 853" in result.reason


def test_a_censoring_before_the_minimum_life_says_nothing():
    assert sequential_test(RAILS, [life(700, failed=False)]).steps[0].llr == 0


def test_a_failure_that_only_an_acceptable_lot_can_have_accepts():
    assert sequential_test(Plan(Weibull(2, 900), Weibull(2, 500, 100), 0.05, 0.1), [life(50)]).verdict == "accept"


def test_own_limits_replace_walds():
    lives = [life(300), life(300), life(300), life(300)]
    assert sequential_test(SIMPLE, lives).decided_at == 3
    assert sequential_test(replace(SIMPLE, reject_above=1.5), lives).decided_at == 2
    assert sequential_test(replace(SIMPLE, accept_below=-0.1), [life(1000, failed=False)]).verdict == "accept"


@given(st.floats(500, 1400), st.floats(1, 200))
def test_each_kind_of_specimen_adds_its_own_term(cycles, width):
    good, bad = stats.norm(1000, 120), stats.norm(850, 150)
    plan = Plan(Normal(1000, 120), Normal(850, 150), 0.05, 0.1)
    lives = [life(cycles), life(cycles, failed=False), life(cycles + width, last_intact=cycles)]
    between = [lot.cdf(cycles + width) - lot.cdf(cycles) for lot in (bad, good)]
    expected = [
        bad.logpdf(cycles) - good.logpdf(cycles),
        bad.logsf(cycles) - good.logsf(cycles),
        math.log(between[0] / between[1]),
    ]
    assert plan.log_ratios(lives) == pytest.approx(expected, abs=1e-6)


@given(st.floats(1, 3000), st.floats(0.01, 0.99), st.booleans())
def test_splitting_a_step_changes_nothing(cycles, share, failed):
    plan = replace(SIMPLE, acceleration=Acceleration("inverse-power", -3, 200))
    split = Life("x", (Exposure(250, cycles * share), Exposure(250, cycles * (1 - share))), failed)
    assert plan.log_ratios([split]) == pytest.approx(SIMPLE.log_ratios([life(cycles * 1.25**3, failed)]), abs=1e-9)


@pytest.mark.parametrize(
    "change", [{"rejectable": SIMPLE.acceptable}, {"producer_risk": 5}, {"consumer_risk": 0}, {"accept_below": 2}]
)
def test_a_plan_that_cannot_work_is_refused(change):
    with pytest.raises(InputError):
        replace(SIMPLE, **change)


def test_swapped_lots_draw_a_warning():
    swapped = replace(SIMPLE, acceptable=SIMPLE.rejectable, rejectable=SIMPLE.acceptable)
    assert SIMPLE.warnings() == []
    assert "not swapped" in swapped.warnings()[0]
