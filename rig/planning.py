"""A campaign, as the working out of its plan's risks sees it."""

from dataclasses import replace

from analysis.lives import Exposure
from analysis.planning.any_plan import risks_of_any
from analysis.planning.limits import with_limits
from analysis.planning.risks import Limits, Risks
from analysis.planning.setup import Setup, TooLarge
from analysis.planning.survey import Progress
from analysis.requirement.plan import Requirement
from analysis.rule import Rule
from rig.files.campaign import Campaign

MAX_PROFILES = 100


def setup_of(campaign: Campaign, stations: int, specimens: int | None = None) -> Setup:
    """A replay has its own number of `specimens`."""
    distinct = {profile.expanded: None for profile in campaign.profile}
    if len(distinct) > MAX_PROFILES:
        raise TooLarge(f"a plan is simulated with at most {MAX_PROFILES} different profiles. Use fewer.")
    index = {id(profile.expanded): list(distinct).index(profile.expanded) for profile in campaign.profile}
    return Setup(
        stations,
        specimens or len(campaign.queue),
        [[Exposure(step.stress, campaign.meter.life(step.cycles)) for step in steps] for steps in distinct],
        [index[id(specimen.steps)] for specimen in campaign.queue],
        campaign.end_at_failure,
        campaign.plan_table is not None and campaign.plan_table.on_verdict == "finish",
        campaign.meter.resolution,
    )


def assess(
    subject: Campaign | Rule, stations: int, specimens: int | None = None, progress: Progress | None = None
) -> tuple[Risks | None, list[str]]:
    """The risks of a campaign or a plan alone, and the warnings that they call for.

    A plan that lacks limits is calibrated, for the campaign's own specimens, or refused.
    """
    if (plan := subject if isinstance(subject, Rule) else subject.plan) is None:
        return None, []
    try:
        if isinstance(subject, Rule):
            risks = risks_of_any(plan, Setup(stations), progress)
            return risks, [*lacking_profiles(plan), *risks.warnings()]
        setup = setup_of(subject, stations, None if plan.needs_calibrating else specimens)
        risks = risks_of_any(plan, setup, progress)
    except TooLarge:
        if plan.needs_calibrating:
            raise
        return None, ["The plan is too large for its risks to be worked out quickly. Try rig plan."]
    return risks, [*risks.warnings(), *(subject.lacking_spares(risks.limits.max_specimens) if risks.limits else ())]


def reassess(
    campaign: Campaign, stations: int, limits: Limits | None, progress: Progress | None = None
) -> tuple[Risks | None, list[str]]:
    """As `assess`; but calibrated `limits` stay as they are, as they must once there is a result."""
    if limits is None or (plan := campaign.plan) is None:
        return assess(campaign, stations, progress=progress)
    risks = replace(risks_of_any(with_limits(plan, limits), setup_of(campaign, stations), progress), limits=limits)
    return risks, risks.warnings()


def lacking_profiles(plan: Rule) -> list[str]:
    """Of a plan alone."""
    if not (isinstance(plan, Requirement) and plan.slope_range):
        return []
    return [
        "With no [[profile]], the risks are for lives at the reference stress, where the slope plays no part. "
        "They may not hold at other stresses: put the plan in its campaign."
    ]
