"""A plan in words, in which a number that is a thousand times out stands out."""

from collections.abc import Sequence

from analysis.distributions import Distribution
from analysis.requirement.demonstration import GOOD_LOT_PASSES, FixedPlan
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.plan import Requirement
from analysis.requirement.point import life_in_words, share_in_words
from analysis.rule import Rule
from analysis.sequential import Plan
from rig.files.campaign import Campaign
from rig.files.plans import PlanTable


def lots_of(plan: Rule) -> dict[str, dict[str, float]]:
    """A stated lot's median life and B10, by which a tenth have failed; or a requirement's life and reliability."""
    if isinstance(plan, Plan):
        return {"acceptable": _of_a_lot(plan.acceptable), "rejectable": _of_a_lot(plan.rejectable)}
    assert isinstance(plan, Requirement | PassFail)
    return {"acceptable": vars(plan.acceptable), "rejectable": vars(plan.rejectable)}


def demonstration_of(plan: FixedPlan) -> dict[str, float | None]:
    return {"specimens": plan.max_specimens, "failures": plan.demonstration.failures, "test_life": plan.test_life}


def _of_a_lot(lot: Distribution) -> dict[str, float]:
    return {"median": float(lot.quantile(0.5)), "b10": float(lot.quantile(0.1))}


def plan_in_words(table: PlanTable | None, campaign: Campaign | None = None) -> list[str]:
    plan, lines = table.plan() if table else None, list[str]()
    unit = " cycles" * bool(campaign) + (_at_reference(plan, campaign) if plan else "")
    if isinstance(plan, FixedPlan):
        lines = _of_a_demonstration(plan, unit)
    elif plan:
        lines = _of_the_lots(plan, unit)
    return [*lines, _of_the_run_out(campaign, plan)] if campaign else lines


def _of_the_lots(plan: Rule, unit: str) -> list[str]:
    if isinstance(plan, Requirement | PassFail):
        required, confidence = plan.rejectable.in_words(unit), share_in_words(1 - plan.consumer_risk)
        return [
            f"The requirement is that {required}, at {confidence} confidence.",
            f"A lot of which {plan.acceptable.in_words(unit)} is to be rejected at most "
            f"{100 * plan.producer_risk:g}% of the time.",
        ]
    lots = lots_of(plan)
    return [
        f"{lot} has a median life of {_life(lots[name]['median'])}{unit}, and a "
        f"B10 of {_life(lots[name]['b10'])}. It is to be {wrongly} at most {100 * risk:g}% of the time."
        for name, lot, wrongly, risk in (
            ("acceptable", "An acceptable lot", "rejected", plan.producer_risk),
            ("rejectable", "A rejectable lot", "accepted", plan.consumer_risk),
        )
    ]


def _of_a_demonstration(plan: FixedPlan, unit: str) -> list[str]:
    asked, specimens = plan.demonstration, plan.max_specimens or 0
    good = share_in_words(plan.good_reliability)
    return [
        f"The requirement is that {plan.required.in_words(unit)}, at {share_in_words(asked.confidence)} confidence.",
        f"It takes {specimens:,} specimens, each run to {life_in_words(plan.test_life)}{unit}, of which "
        f"{asked.failures or 'none'} may fail.",
        f"To pass {GOOD_LOT_PASSES:.0%} of the time, a lot needs {good} to survive the required life.",
    ]


def _of_the_run_out(campaign: Campaign, plan: Rule | None) -> str:
    if stairs := campaign.staircase:
        step = f"{100 * (stairs.step_ratio - 1):g}%" if stairs.step_ratio else f"{stairs.step:g} {campaign.stress_unit}"
        first = sum(each.cycles for each in stairs.first_steps)
        return f"Each specimen first gets {first:,} cycles of pre-damage. " * bool(first) + (
            f"The stress goes down {step} after a failure, and up after a run-out at {stairs.cycles:,} cycles."
        )
    if levels := campaign.sn:
        within = f"{levels.lowest:g} to {levels.highest:g} {campaign.stress_unit}"
        return f"The engineer chooses each stress, from {within}. The run-out is at {levels.cycles:,} cycles."
    totals = sorted(sum(step.cycles for step in profile.expanded) for profile in campaign.profile)
    words = f"The run-out is at {_span([f'{total:,}' for total in totals])} cycles"
    if plan and plan.acceleration:
        carried = [_life(each) for each in sorted(campaign.run_outs(plan))]
        words += f", which is worth {_span(carried)}{_at_reference(plan, campaign)}"
    return f"{words}."


def _at_reference(plan: Rule, campaign: Campaign | None) -> str:
    law = plan.acceleration
    return f" at {law.reference_stress:g} {campaign.stress_unit if campaign else ''}".rstrip() if law else ""


def _span(ordered: Sequence[str]) -> str:
    return " to ".join(dict.fromkeys((ordered[0], ordered[-1])))


def _life(value: float) -> str:
    return life_in_words(value, 4)
