"""Pass or fail, and the fixed demonstrations."""

import math
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.lives import Exposure, Life
from analysis.planning.exact import chances, exact_risks, fixed_sample
from analysis.planning.limits import with_limits
from analysis.planning.setup import Setup
from analysis.requirement.demonstration import Demonstration
from analysis.requirement.pass_fail import PassFail, Result
from analysis.requirement.point import Point
from tests.samples import DATA, requirement, written

SHORT_PLAN = PassFail(Point(1000, 0.9), Point(1000, 0.5), 0.05, 0.1, 9, -2.0, 2.4, 0.3)
ONE_MAY_FAIL = Demonstration(0.6, 0.9, failures=1).plan(1000)


@pytest.mark.parametrize(
    ("life", "failed", "last_intact", "result"),
    [
        (1000, False, None, Result.PASSED),
        (999, False, None, Result.SHORT),
        (1000, True, None, Result.FAILED),
        (1001, True, None, Result.PASSED),
        (1010, True, 990, Result.FAILED),
        (1010, True, 1000, Result.PASSED),
    ],
)
def test_what_a_life_counts_as(life, failed, last_intact, result):
    assert SHORT_PLAN.result(Life("1", (Exposure(None, life),), failed, last_intact)) is result


@pytest.mark.parametrize("plan", [SHORT_PLAN, ONE_MAY_FAIL])
def test_the_risks_are_those_of_every_sequence_added_up(plan):
    accepted = sum(
        math.prod(0.7 if each is Result.PASSED else 0.3 for each in results)
        for results in product((Result.PASSED, Result.FAILED), repeat=plan.max_specimens)
        if plan.decide_on(results).verdict == "accept"
    )
    found = chances(plan, 0.7, 100)
    assert (found.accepted, found.rejected, found.undecided) == pytest.approx((accepted, 1 - accepted, 0))


@pytest.mark.parametrize("plan", [SHORT_PLAN, ONE_MAY_FAIL])
@given(st.lists(st.sampled_from([*Result, Result.PASSED]), max_size=12).filter(lambda r: r.count(Result.RUNNING) < 5))
def test_a_verdict_comes_just_when_those_still_running_cannot_change_it(plan, results):
    ways = [(Result.PASSED, Result.FAILED) if each is Result.RUNNING else (each,) for each in results]
    verdicts, now = {plan.decide_on(ended).verdict for ended in product(*ways)}, plan.decide_on(results).verdict
    if plan is ONE_MAY_FAIL and verdicts == {"accept"} and now == "continue":  # a demonstration runs all its specimens
        assert Result.RUNNING in results
    else:
        assert now == (verdicts.pop() if len(verdicts) == 1 else "continue")


@pytest.mark.parametrize(("good", "bad"), [(0.97, 0.8), (0.974, 0.9), (0.999, 0.99), (0.7, 0.5)])
def test_calibrated_limits_hold_exactly_on_fewer_specimens_than_a_fixed_sample(good, bad):
    bare = PassFail(Point(1, good), Point(1, bad), 0.05, 0.1)
    risks = exact_risks(bare, Setup())
    assert 0.03 < risks.producer_risk <= 0.05 and 0.07 < risks.consumer_risk <= 0.1
    plan = with_limits(bare, risks.limits)
    assert max(chances(plan, share, 10_000).mean_specimens for share in (good, bad)) < 0.8 * fixed_sample(bare)


def test_a_table_is_tested_by_who_got_past_the_life(rig):
    files = DATA / "verdicts/pass-fail.csv", "--plan", DATA / "verdicts/pass-fail.toml"
    answer = rig("analyze", "sequential", *files, "--json").json
    assert (answer["verdict"], answer["decided_at"]) == ("accept", 23)
    assert answer["steps"][22]["llr"] == pytest.approx(22 * math.log(0.8 / 0.97) + math.log(0.2 / 0.03))
    assert (answer["plan"]["accept_below"], answer["whole_table"]["model_check"]) == (-2.25, None)


@pytest.mark.parametrize(
    ("options", "field", "value"),
    [
        ("0.9 0.9", "specimens", 22),
        ("0.95 0.9", "specimens", 45),
        ("0.99 0.95", "specimens", 299),
        ("0.5 0.75", "specimens", 2),
        ("0.9 0.9 --failures 1", "specimens", 38),
        ("0.9 0.9 --failures 2", "specimens", 52),
        ("0.9 0.9 --lives 2 --shape 2", "specimens", 6),
        ("0.9 0.9 --lives 2 --shape 2 --failures 1", "specimens", 10),
        ("0.9 0.9 --lives 2 --sigma 0.5", "specimens", 3),
        ("0.9 0.9 --lives 2 --shape 2", "achieved_confidence", 1 - 0.9**24),
        ("0.9 0.9 --specimens 6 --shape 2", "lives", 1.9085),
        ("0.9 0.9 --specimens 6 --shape 2 --failures 1", "lives", 2.6032),
    ],
)
def test_demonstrations(rig, options, field, value):
    reliability, confidence, *more = options.split()
    command = "analyze", "demonstrate", "--reliability", reliability, "--confidence", confidence, *more
    assert rig(*command, "--json").json[field] == pytest.approx(value, abs=1e-4)
    assert "A lot needs" in rig(*command).out


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("--reliability 90 --confidence 0.9", "0.9 for 90%"),
        ("--reliability 0.9 --confidence 1", "confidence"),
        ("--reliability 0.9 --confidence 0.9 --lives 2", "shape"),
        ("--reliability 0.9 --confidence 0.9 --lives 1e9 --shape 9", "nearer one life"),
        ("--reliability 0.9 --confidence 0.9 --lives 2 --shape 0", "shape is 0"),
        ("--reliability 0.9 --confidence 0.9 --lives nan --shape 2", "lives"),
        ("--reliability 0.9 --confidence 0.9 --failures -1", "failures"),
        ("--reliability 0.9 --confidence 0.9 --failures 3 --specimens 3 --shape 2", "more than the failures"),
        ("--reliability 0.9999999999 --confidence 0.9", "over 1,000,000,000"),
    ],
)
def test_a_demonstration_that_cannot_be(rig, options, named):
    assert named in rig("analyze", "demonstrate", *options.split()).refusal


@pytest.mark.slow
def test_rig_plan_sets_the_fixed_plans_beside_it(rig):
    text = requirement(1000, 0.974, 0.9, '"any"', "")
    answer = rig("plan", written("p.toml", text), "--stations", 16, "--plot", "p.svg", "--json").json
    assert (answer["producer_risk_error"], answer["risks_hold"], answer["fixed_sample_size"]) == (0, True, 91)
    first, second = answer["other_plans"]
    assert (first["specimens"], first["machine_time"], first["good_lot_passes"]) == (
        22,
        22_000,
        pytest.approx(0.974**22),
    )
    assert second["specimens"] == 91 and second["good_lot_passes"] >= 0.95
    assert "Success run, no failure" in rig("plan", "p.toml").out
