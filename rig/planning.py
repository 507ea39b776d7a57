"""A campaign, as the simulation of its plan sees it."""

from analysis.lives import Exposure
from analysis.planning.risks import Risks
from analysis.planning.setup import Setup, TooLarge
from analysis.planning.trials import true_risks
from analysis.sequential import Plan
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
        [[Exposure(step.stress, step.cycles) for step in steps] for steps in distinct],
        [index[id(specimen.steps)] for specimen in campaign.queue],
        campaign.end_at_failure,
        campaign.sequential is not None and campaign.sequential.on_verdict == "finish",
    )


def assess(subject: Campaign | Plan, stations: int, specimens: int | None = None) -> tuple[Risks | None, list[str]]:
    """The true risks of a campaign or a plan alone, in a second or so, and the warnings that they call for."""
    try:
        if isinstance(subject, Plan):
            risks = true_risks(subject, Setup(stations))
        elif subject.sequential:
            risks = true_risks(subject.sequential.plan(), setup_of(subject, stations, specimens))
        else:
            return None, []
    except TooLarge:
        return None, ["The plan is too large for its true risks to be worked out quickly. Try rig plan."]
    return risks, risks.warnings()
