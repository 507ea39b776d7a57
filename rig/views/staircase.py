"""The estimates from a campaign that was run as a staircase."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.errors import InputError
from analysis.lives import Exposure, Life
from analysis.staircase.estimate import StaircaseResult, staircase
from analysis.staircase.outcome import of_those_left_out
from analysis.words import words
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
    if len({(each.step, each.step_ratio, run_out or each.cycles, each.first_steps) for each in tables if each}) > 1:
        raise InputError("these staircases differ in their step, run-out or pre-damage. Take one at a time.")
    prefixes = [f"{each.campaign.name}/" * (len(campaigns) > 1) for each in campaigns]
    every = [
        (prefix, each, stairs.at_its_level(each.life))
        for prefix, one in zip(prefixes, campaigns, strict=True)
        for each in one.without_retests().specimens
    ]
    specimens = [(prefix, each.planned, life) for prefix, each, life in every if life]
    if not specimens:
        raise InputError(words("no specimen has reached its level on the staircase."))
    placed = all(planned.on_staircase for _, planned, _ in specimens)  # a replay's keep the stresses really run
    found = staircase(
        [at_one_stress(life) if placed else life for _, _, life in specimens],
        step=stairs.step or None,
        step_ratio=stairs.step_ratio,
        run_out=run_out or stairs.cycles,
        confidence=confidence,
        levels=[planned.steps[-1].stress for _, planned, _ in specimens] if placed else None,
        staircases=[prefix + (planned.station or "") for prefix, planned, _ in specimens],
    )
    left_out = of_those_left_out([each.life.specimen for _, each, life in every if each.outcome and not life])
    return replace(found, warnings=(*found.warnings, *left_out))


def has_pre_damage(recorded: RecordedLives) -> bool:
    stairs = parse_campaign(recorded.text, recorded.campaign.name).campaign.staircase
    return bool(stairs and stairs.pre_damage)


def at_one_stress(life: Life) -> Life:
    """Mounted again with other weights, a specimen may have had its level at two stresses. This is their mean."""
    if len(life.steps) == 1:
        return life
    stress = sum((step.stress or 0) * step.life for step in life.steps) / life.total
    before = life.total - life.steps[-1].life
    last_intact = None if life.last_intact is None else before + life.last_intact
    return Life(life.specimen, (Exposure(stress, life.total),), life.failed, last_intact)
