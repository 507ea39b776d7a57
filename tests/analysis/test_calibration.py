"""The simulation of a requirement at every node, and the limits that are found with it."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.laws import Acceleration
from analysis.lives import Exposure
from analysis.planning import calibration
from analysis.planning.limits import Grid, with_limits, without_limits
from analysis.planning.over_a_range import appraise_over_the_range, risks_over_the_range
from analysis.planning.risks import Limits
from analysis.planning.setup import Setup, TooLarge
from analysis.planning.survey import Budget, Survey
from analysis.planning.trials import true_risks, try_lots, with_other_scatters
from analysis.requirement.nodes import Scatter
from analysis.requirement.plan import Requirement
from analysis.requirement.point import Point
from analysis.sequential import Plan

W = Requirement(Point(4e5, 0.9), Point(2e5, 0.9), (Scatter("weibull", 1.4, 3),), 0.05, 0.1, 50, -3.2, 3.36, -0.24)
TO_TWO_MILLION = Setup(4, 1000, [[Exposure(None, 2e6)]])
STEPS = [[Exposure(250, 1e5), Exposure(stress, 6e5)] for stress in (180, 220)]


@pytest.mark.parametrize(
    "setup",
    [
        Setup(1),
        Setup(4, 30, STEPS, (0, 1)),
        Setup(16, 30, STEPS, (0, 0, 1), finishes=True),
        Setup(5, 7, STEPS),
        Setup(3, 30, STEPS, end_at_failure=3),
    ],
)
@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_at_one_node_it_agrees_with_the_simulation_of_two_stated_lots(setup, family):
    one, rule = Scatter(family, 2, 2), (0.05, 0.1, 9, -1.5, 1.8, 0.2, Acceleration("inverse-power", -4, 200))
    required = Requirement(Point(3e5, 0.9), W.rejectable, (one,), *rule)
    stated = Plan(one.lot(2, 3e5, 0.9), one.lot(2, 2e5, 0.9), *rule)
    survey, lots = Survey(required, setup, 0, None), 8000
    ours = survey.trials(required, setup, survey.nodes()[0].truth(W.rejectable), lots, 1)
    theirs = try_lots(stated, setup, stated.rejectable, lots, (2,))
    for name in ("accepted", "rejected", "specimens", "machine_time", "elapsed"):
        expected = getattr(theirs, name)
        assert getattr(ours, name).mean() == pytest.approx(expected.mean(), abs=5 * expected.std() / lots**0.5), name


def test_one_simulation_gives_the_counts_of_every_set_of_limits():
    survey, grid = Survey(W, TO_TWO_MILLION, 0, None), Grid.around(without_limits(W, 20), 20)
    truth = survey.nodes()[3].truth(W.rejectable)
    benches = survey.benches(with_limits(W, grid.widest), TO_TWO_MILLION, truth, 500, 7)
    accepted, started = calibration._at_every_limit(benches, grid)
    for low, high, cut in ((0, 0, 50), (71, 71, 0), (30, 5, 100), (8, 60, 37), (40, 40, 61)):
        plan = with_limits(W, Limits(20, grid.lows[low], grid.highs[high], grid.cuts[cut]))
        trials = survey.trials(plan, TO_TWO_MILLION, truth, 500, 7)
        assert (accepted[low, high, cut], started[low, high]) == (trials.accepted.sum(), trials.specimens.sum())


@pytest.mark.slow
def test_given_limits_are_checked_over_the_range_and_beyond_it():
    risks = risks_over_the_range(W, TO_TWO_MILLION)
    assert (risks.producer_risk, risks.consumer_risk) == pytest.approx((0.047, 0.091), abs=0.012)
    assert (risks.limits, [each.lives for each in risks.beyond]) == (None, ["shape 1", "shape 4.2"])
    assert risks.beyond[0].consumer_risk == pytest.approx(0.89, abs=0.03)


@pytest.mark.slow
def test_walds_limits_do_not_hold_over_a_range():
    assert not risks_over_the_range(replace(W, accept_below=-2.25, reject_above=2.89), TO_TWO_MILLION).hold


@pytest.mark.slow
def test_calibrated_limits_hold_on_far_fewer_specimens_than_a_fixed_sample_and_repeat():
    told = []
    found = appraise_over_the_range(without_limits(W, None), TO_TWO_MILLION, progress=lambda *said: told.append(said))
    assert found.risks.hold and found.fixed_sample_size in (37, 38, 39)
    assert max(found.specimens.acceptable.mean, found.specimens.rejectable.mean) <= 27
    assert len(found.nodes) == 9 + 8 and ("Calibrating the limits", 1.0) in told
    assert risks_over_the_range(without_limits(W, None), TO_TWO_MILLION) == found.risks


@pytest.mark.slow
def test_limits_that_are_given_stay_and_only_the_rest_are_calibrated():
    risks = risks_over_the_range(replace(W, accept_below=-4.0, reject_above=None, final_cut=None), TO_TWO_MILLION)
    assert (risks.limits.max_specimens, risks.limits.accept_below, risks.hold) == (50, -4.0, True)


def test_a_cut_off_too_early_for_any_limits_is_told():
    risks = risks_over_the_range(
        replace(without_limits(W, 3), scatters=(Scatter("weibull", 1.4, 1.6),)), TO_TWO_MILLION
    )
    assert risks.limits.max_specimens == 3 and "above the stated" in risks.warnings()[0]


def test_a_large_plan_is_simulated_at_fewer_nodes_and_a_huge_one_is_refused():
    survey = Survey(W, TO_TWO_MILLION, 0, None)
    every, thinned = (survey.share_out(1.0, Budget(work, 10_000))[0] for work in (9 * 2000, 5 * 2000))
    assert (len(every), len(thinned), thinned[0], thinned[-1]) == (9, 5, every[0], every[-1])
    with pytest.raises(TooLarge):
        survey.share_out(1.0, Budget(2000, 10_000))


@pytest.mark.slow
def test_two_stated_lots_are_tried_at_other_shapes_with_the_same_b10():
    one = Scatter("weibull", 1.1, 1.1)
    bottles = Plan(one.family.built(1.1, 3800), one.family.built(1.1, 1500), 0.05, 0.1)
    setup = Setup(4, 40, [[Exposure(None, 10_000)]])
    wider, narrower = with_other_scatters(true_risks(bottles, setup), bottles, setup).beyond
    assert wider.lives.startswith("shape 0.77") and wider.consumer_risk == pytest.approx(0.85, abs=0.03)
    assert narrower.lives.startswith("shape 1.54") and np.greater(narrower.producer_risk, 0.5)
