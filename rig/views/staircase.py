"""The estimates from a campaign that was run as a staircase."""

from collections.abc import Sequence

from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.staircase.estimate import StaircaseResult, staircase
from rig.files.campaign import parse_campaign
from rig.views.lives import RecordedLives


def recorded_staircase(
    recorded: RecordedLives, run_out: float | None = None, confidence: float = 0.95
) -> StaircaseResult | None:
    """With the levels that were asked for, whatever the weights gave. None for another kind of campaign."""
    return pooled_staircase([recorded], run_out, confidence)


def pooled_staircase(
    campaigns: Sequence[RecordedLives], run_out: float | None = None, confidence: float = 0.95
) -> StaircaseResult | None:
    """None unless every campaign was a staircase."""
    tables = [parse_campaign(each.text, each.campaign.name).campaign.staircase for each in campaigns]
    if not tables or None in tables or (stairs := tables[0]) is None:
        return None
    if len({(each.step, each.step_ratio, run_out or each.cycles) for each in tables if each}) > 1:
        raise InputError("these staircases differ in their step or their run-out. Take one at a time.")
    prefixes = [f"{each.campaign.name}/" * (len(campaigns) > 1) for each in campaigns]
    specimens = [
        (prefix, each)
        for prefix, one in zip(prefixes, campaigns, strict=True)
        for each in one.without_retests().specimens
    ]
    placed = all(each.planned.on_staircase for _, each in specimens)  # a replay's keep the stresses really run
    return staircase(
        [at_one_stress(each.life) if placed else each.life for _, each in specimens],
        step=stairs.step or None,
        step_ratio=stairs.step_ratio,
        run_out=run_out or stairs.cycles,
        confidence=confidence,
        levels=[each.planned.steps[0].stress for _, each in specimens] if placed else None,
        staircases=[prefix + (each.planned.station or "") for prefix, each in specimens],
    )


def at_one_stress(life: Life) -> Life:
    """Mounted again with other weights, a specimen may have had its level at two stresses. This is their mean."""
    if len(life.steps) == 1:
        return life
    stress = sum((step.stress or 0) * step.life for step in life.steps) / life.total
    before = life.total - life.steps[-1].life
    last_intact = None if life.last_intact is None else before + life.last_intact
    return Life(life.specimen, (Exposure(stress, life.total),), life.failed, last_intact)
