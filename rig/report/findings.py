"""The report's analyses and their plots. One that the lives cannot bear is left out, with the reason."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from matplotlib.figure import Figure

from analysis.curves.choice import with_a_limit_if_shown
from analysis.errors import InputError
from analysis.fitting.entry import fit
from analysis.fitting.result import Fit
from analysis.lives import SAME_LEVEL, Exposure, Life
from analysis.plots.canvas import Labels, drawn
from analysis.plots.probability import probability_plot
from analysis.plots.sequential import sequential_plot
from analysis.plots.staircase import staircase_plot
from analysis.plots.stress_life import stress_life_plot
from analysis.rule import Rule
from analysis.sequential import ChartPoint, SequentialResult
from analysis.staircase.estimate import StaircaseResult
from analysis.words import ENGLISH, Language, without_advice, words
from rig.events import Tested
from rig.files.campaign import Campaign
from rig.files.plans import ANY
from rig.journal.tables import CampaignRow
from rig.report.pictures import data_url
from rig.verdict import evidence_again, in_force, looks_under_the_plan
from rig.views.lives import RecordedLives
from rig.views.staircase import at_one_stress, recorded_staircase


@dataclass
class Findings:
    fit: Fit | None = None
    staircase: StaircaseResult | None = None
    plots: dict[str, str] = field(default_factory=dict)  # data URLs, by caption
    cautions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # for whoever writes the report


def find(
    recorded: RecordedLives, campaign: Campaign, distribution: str | None, law: str | None, language: Language = ENGLISH
) -> Findings:
    """The plot that answers the campaign's question comes first."""
    found, sequential, lives = Findings(), campaign.sequential, [each.life for each in recorded.specimens]
    labels = replace(labels_of(recorded.campaign, language), stress=words("Stress, {unit}", unit=campaign.stress_unit))
    looks = looks_under_the_plan(recorded.entries)
    if sequential and looks:
        chart = _chart(in_force(sequential.plan(), recorded.record), looks, labels)
        found.plots[words("The sequential test, as the controller took it")] = embedded(chart)
    try:
        if campaign.staircase and (stairs := recorded_staircase(recorded)):
            found.staircase, found.cautions = stairs, list(stairs.warnings)
            found.plots[words("The staircase")] = embedded(staircase_plot(stairs, labels))
            found.warnings += ["A staircase takes neither --distribution nor --law."] * bool(distribution or law)
        else:
            _fit_and_plot(found, recorded, campaign, distribution, law, labels)
    except InputError as error:
        found.cautions.append(words("No estimate is given: {reason}", reason=_why_none(lives, campaign, error)))
        found.warnings += [f"The report gives no estimate: {error}"] * any(each.failed for each in lives)
    return found


class _NoSlope(InputError):
    """Lives that all end at one stress leave the law free to be anything."""


def _fit_and_plot(
    found: Findings,
    recorded: RecordedLives,
    campaign: Campaign,
    distribution: str | None,
    asked: str | None,
    labels: Labels,
) -> None:
    sequential, lives = campaign.sequential, [each.life for each in recorded.specimens]
    stresses = [step.stress for life in lives for step in life.steps if step.stress]
    law = asked or (campaign.usual_law if stresses and max(stresses) > SAME_LEVEL * min(stresses) else None)
    planned = sequential.distribution if sequential else None
    distribution = distribution or (planned if isinstance(planned, str) and planned != ANY else "weibull")
    try:
        fitted = fit(lives, distribution=distribution, law=law, intervals="likelihood")
        if law and not asked:
            _require_a_slope(fitted)
            fitted = fitted if campaign.plan else with_a_limit_if_shown(fitted, lives)
    except InputError:
        if asked or not law or len({each.planned.steps for each in recorded.specimens}) > 1:
            raise
        fitted = fit(list(map(_as_one_run, lives)), distribution=distribution, intervals="likelihood")
        found.cautions.append(
            words(
                "These lives do not show how life depends on stress. They are fitted as totals, which hold only "
                "for the one profile that all ran."
            )
        )
    found.fit = fitted
    found.cautions += map(without_advice, fitted.warnings)
    if sequential and sequential.on_verdict == "stop" and recorded.record.decided:
        found.cautions.append(
            words(
                "The test stopped at its verdict, so the estimates lean towards that verdict, and their bounds "
                "cover less often than stated."
            )
        )
    try:
        if fitted.law:
            ran_out = np.array([bool(e.outcome and e.outcome.reason == "run-out") for e in recorded.specimens])
            found.plots[words("S-N-P curves")] = embedded(stress_life_plot(fitted, labels, run_outs=ran_out))
        found.plots[words("Probability plot")] = embedded(probability_plot(fitted, labels))
    except InputError as error:
        found.warnings.append(f"A plot is left out of the report: {error}")


def _why_none(lives: Sequence[Life], campaign: Campaign, error: InputError) -> str:
    """For the report's reader, to whom the error's own advice would mean nothing."""
    if not lives:
        return words("there is no valid result.")
    if not any(each.failed for each in lives):
        return words("no specimen has failed.")
    if campaign.staircase:
        return words("the failures and the run-outs do not bracket a fatigue limit.")
    return error.args[0] if isinstance(error, _NoSlope) else words("the results do not determine the model.")


def review_of(plan: Rule, recorded: RecordedLives) -> Tested:
    """The deciding look, as corrected. Its alarm is the first that was raised, or else that of all the lives."""
    recorded = recorded.without_retests()
    on_test = {each.planned.number: each.life for each in recorded.specimens if each.outcome is None}
    *_, (judge, evidence, _, ended) = evidence_again(plan, recorded.entries, on_test)
    look = judge.look(evidence, len(ended))
    alarm = recorded.record.shape_alarm or look.shape_alarm or judge.shape_alarm([e.life for e in recorded.specimens])
    return replace(look, shape_alarm=alarm)


def _as_one_run(life: Life) -> Life:
    return replace(at_one_stress(life), steps=(Exposure(None, life.total),))


def _require_a_slope(fitted: Fit) -> None:
    slope = fitted.intervals["slope"]
    if slope is None or not (slope[0] > 0 or slope[1] < 0):
        raise _NoSlope(words("these lives do not show how life depends on stress: the slope's interval includes 0."))


def _chart(plan: Rule, looks: list[Tested], labels: Labels) -> Figure:
    last = looks[-1]
    infinite = -math.inf if last.verdict == "accept" else math.inf
    points = tuple(ChartPoint(each.outcomes, infinite if each.llr is None else each.llr) for each in looks)
    decided_at = None if last.verdict == "continue" else last.outcomes
    return sequential_plot(plan, SequentialResult(last.verdict, decided_at, last.truncated, "", points, ()), labels)


def labels_of(campaign: CampaignRow, language: Language) -> Labels:
    return Labels(words("Simulated") if campaign.simulated else "", campaign.meter.heading, language=language)


def embedded(figure: Figure, height_in: float = 4.6) -> str:
    figure.set_figheight(height_in)
    return data_url("image/svg+xml", drawn(figure, "svg"))
