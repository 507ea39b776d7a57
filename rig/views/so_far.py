"""What a campaign with no verdict has shown so far: its staircase, or its S-N curve."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.lives import SAME_LEVEL
from analysis.requirement.point import life_in_words
from rig.files.campaign import Campaign
from rig.files.profiles import ChosenLevels
from rig.journal.tables import CampaignRow
from rig.record import Record
from rig.views.lives import RecordedLife, RecordedLives
from rig.views.staircase import at_one_stress, recorded_staircase

if TYPE_CHECKING:
    from analysis.next_stress import NextStress

_CURVE_POINTS = 24


@dataclass(frozen=True)
class Result:
    label: str
    stress: float
    cycles: float
    failed: bool


@dataclass(frozen=True)
class SoFar:
    """`results` are in the order that they ended. `curve` has stresses and their median lives."""

    words: str
    results: tuple[Result, ...] = ()
    curve: tuple[tuple[float, float], ...] = ()
    fatigue_limit: float | None = None
    under_way: tuple[tuple[int, float], ...] = ()  # the number and chosen stress of each that has not ended
    suggestion: "NextStress | None" = None  # while a specimen has no stress


def so_far(row: CampaignRow, campaign: Campaign, record: Record) -> SoFar | None:
    """None for a campaign that is neither a staircase nor a test at several constant stresses."""
    profiles = [profile.expanded for profile in campaign.profile]
    is_at_levels = len({steps[0].stress for steps in profiles}) > 1 and all(len(steps) == 1 for steps in profiles)
    if campaign.plan_table or not (campaign.own_levels or is_at_levels):
        return None
    found = _of_the_results(row, campaign, record)
    return _with_the_choices(found, campaign.sn, record) if campaign.sn else found


def _with_the_choices(found: SoFar, levels: ChosenLevels, record: Record) -> SoFar:
    from analysis.next_stress import next_stress

    to_come = [number for number in range(1, levels.specimens + 1) if number not in record.outcomes]
    if record.ended or record.closed:
        return found
    under_way = tuple((number, record.chosen[number]) for number in to_come if number in record.chosen)
    if len(under_way) == len(to_come):
        return replace(found, under_way=under_way)
    suggestion = next_stress(
        [at_one_stress(life) for life in record.first_lives.values()],
        life=levels.strength_at or levels.cycles,
        probability=levels.percentile,
        run_out=levels.cycles,
        lowest=levels.lowest,
        highest=levels.highest,
        running=[stress for _, stress in under_way],
    )
    return replace(found, under_way=under_way, suggestion=suggestion)


def _of_the_results(row: CampaignRow, campaign: Campaign, record: Record) -> SoFar:
    lives = record.first_lives
    ended = [
        RecordedLife(lives[n], record.specimens[n], "", outcome, 0)
        for n, outcome in record.outcomes.items()
        if n in lives
    ]
    results = tuple(Result(e.life.specimen, e.life.steps[-1].stress or 0, e.life.total, e.life.failed) for e in ended)
    try:
        if not results:
            raise InputError("no specimen has ended.")
        if campaign.staircase:
            return _staircase(RecordedLives(row, ended, record, [], []), results)
        return _curve(record, results, campaign)
    except InputError as why:
        return SoFar(f"No estimate yet: {str(why).partition('. ')[0].removesuffix('.')}.", results)


def _staircase(recorded: RecordedLives, results: tuple[Result, ...]) -> SoFar:
    stairs, unit = recorded_staircase(recorded), recorded.campaign.stress_unit
    assert stairs
    words = (
        f"Mean fatigue strength so far: {stairs.mean:.4g} {unit}, with a standard deviation of {stairs.sd:.2g}, "
        f"from {len(stairs.specimens)} specimens (Dixon and Mood)."
    )
    return SoFar(words, results, fatigue_limit=stairs.mean)


def _curve(record: Record, results: tuple[Result, ...], campaign: Campaign) -> SoFar:
    from analysis import fit
    from analysis.curves.choice import with_a_limit_if_shown

    broke_at = [each.stress for each in results if each.failed]
    if len(broke_at) < 3 or max(broke_at) < SAME_LEVEL * min(broke_at):
        raise InputError("a curve takes three failures, at two stresses or more.")
    lives = [at_one_stress(life) for life in record.first_lives.values()]
    fitted = with_a_limit_if_shown(fit(lives, distribution="lognormal", law=campaign.usual_law), lives)
    low, high = min(each.stress for each in results), max(each.stress for each in results)
    stresses = [low * (high / low) ** (at / _CURVE_POINTS) for at in range(_CURVE_POINTS + 1)]
    medians = ((stress, float(fitted.at(stress).quantile(0.5))) for stress in stresses)
    curve = tuple((stress, life) for stress, life in medians if life < math.inf)
    if not (curve and 0 < curve[-1][1] < curve[0][1]):
        raise InputError("these lives do not shorten as the stress rises.")
    limit = fitted.parameters.get("fatigue_limit")
    shape = f"a straight line of slope {fitted.parameters['slope']:.3g}. No fatigue limit shows yet"
    shape = shape if fitted.law == "inverse-power" else f"by the {fitted.law} law"
    words = (
        f"Median life so far: {life_in_words(curve[0][1], 3)} {campaign.meter.unit} at {curve[0][0]:.4g} "
        f"{campaign.stress_unit}, and "
        f"{life_in_words(curve[-1][1], 3)} at {high:.4g}. That is "
        f"{f'a curve with a fatigue limit of about {limit:.3g}' if limit else shape}."
    )
    return SoFar(words, results, curve, limit)
