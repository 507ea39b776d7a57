"""A plan in words, in which a number that is a thousand times out stands out."""

from analysis.distributions import Distribution
from analysis.requirement.demonstration import GOOD_LOT_PASSES, FixedPlan
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.plan import Requirement
from analysis.requirement.point import life_in_words, share_in_words
from analysis.rule import Rule
from analysis.sequential import Plan
from analysis.words import Numeral, amount, joined, span, words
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
    parts = (campaign.meter.unit_in_words if campaign else "", _at_reference(plan, campaign) if plan else "")
    unit = joined("", (joined("", (" ", part)) for part in parts if part))
    if isinstance(plan, FixedPlan):
        lines = _of_a_demonstration(plan, unit)
    elif plan:
        lines = _of_the_lots(plan, unit)
    return [*lines, _of_the_run_out(campaign, plan)] if campaign else lines


def _of_the_lots(plan: Rule, unit: str) -> list[str]:
    if isinstance(plan, Requirement | PassFail):
        required, confidence = plan.rejectable.in_words(unit), share_in_words(1 - plan.consumer_risk)
        return [
            words(
                "The requirement is that {required}, at {confidence} confidence.",
                required=required,
                confidence=confidence,
            ),
            words(
                "A lot of which {acceptable} is to be rejected at most {percent:g}% of the time.",
                acceptable=plan.acceptable.in_words(unit),
                percent=100 * plan.producer_risk,
            ),
        ]
    lots = lots_of(plan)
    return [
        words(
            "{lot} has a median life of {median}{unit}, and a B10 of {b10}. It is to be {wrongly} at most "
            "{percent:g}% of the time.",
            lot=lot,
            median=_life(lots[name]["median"]),
            unit=unit,
            b10=_life(lots[name]["b10"]),
            wrongly=wrongly,
            percent=100 * risk,
        )
        for name, lot, wrongly, risk in (
            ("acceptable", words("An acceptable lot"), words("rejected"), plan.producer_risk),
            ("rejectable", words("A rejectable lot"), words("accepted"), plan.consumer_risk),
        )
    ]


def _of_a_demonstration(plan: FixedPlan, unit: str) -> list[str]:
    asked, specimens = plan.demonstration, plan.max_specimens or 0
    good = share_in_words(plan.good_reliability)
    return [
        words(
            "The requirement is that {required}, at {confidence} confidence.",
            required=plan.required.in_words(unit),
            confidence=share_in_words(asked.confidence),
        ),
        words(
            "It takes {count:,} specimens, each run to {life}{unit}, of which {failures} may fail.",
            count=specimens,
            life=life_in_words(plan.test_life),
            unit=unit,
            failures=asked.failures or words("none"),
        ),
        words(
            "To pass {often:.0%} of the time, a lot needs {share} to survive the required life.",
            often=GOOD_LOT_PASSES,
            share=good,
        ),
    ]


def _of_the_run_out(campaign: Campaign, plan: Rule | None) -> str:
    if stairs := campaign.staircase:
        step = (
            Numeral(f"{100 * (stairs.step_ratio - 1):g}%")
            if stairs.step_ratio
            else amount(f"{stairs.step:g}", campaign.stress_unit)
        )
        first = sum(each.cycles for each in stairs.first_steps)
        damage = words("Each specimen first gets {cycles:,} cycles of pre-damage.", cycles=first)
        rule = words(
            "The stress goes down {step} after a failure, and up after a run-out at {cycles:,} cycles.",
            step=step,
            cycles=stairs.cycles,
        )
        return joined(" ", (damage if first else None, rule))
    if levels := campaign.sn:
        return words(
            "The engineer chooses each stress, from {low:g} to {high:g} {unit}. The run-out is at {cycles:,} cycles.",
            low=levels.lowest,
            high=levels.highest,
            unit=campaign.stress_unit,
            cycles=levels.cycles,
        )
    meter, totals = campaign.meter, [sum(step.cycles for step in profile.expanded) for profile in campaign.profile]
    life = joined(" ", (span(meter.figure(min(totals)), meter.figure(max(totals))), meter.unit_in_words))
    if plan and plan.acceleration:
        carried = sorted(campaign.run_outs(plan))
        worth = joined(" ", (span(_life(carried[0]), _life(carried[-1])), _at_reference(plan, campaign)))
        return words("The run-out is at {life}, which is worth {worth}.", life=life, worth=worth)
    return words("The run-out is at {life}.", life=life)


def _at_reference(plan: Rule, campaign: Campaign | None) -> str:
    if not (law := plan.acceleration):
        return ""
    return words("at {stress}", stress=amount(f"{law.reference_stress:g}", campaign.stress_unit if campaign else ""))


def _life(value: float) -> str:
    return life_in_words(value, 4)
