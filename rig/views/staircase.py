"""The estimates from a campaign that was run as a staircase."""

from analysis.staircase.estimate import StaircaseResult, staircase
from rig.files.campaign import parse_campaign
from rig.views.lives import RecordedLives


def recorded_staircase(
    recorded: RecordedLives, run_out: float | None = None, confidence: float = 0.95
) -> StaircaseResult | None:
    """With the levels that were asked for, whatever the weights gave. None for another kind of campaign."""
    stairs = parse_campaign(recorded.campaign.text, recorded.campaign.name).campaign.staircase
    if stairs is None:
        return None
    placed = all(each.planned.on_staircase for each in recorded.specimens)  # a replay's keep the stresses really run
    return staircase(
        [each.life for each in recorded.specimens],
        step=stairs.step,
        run_out=run_out or stairs.cycles,
        confidence=confidence,
        levels=[each.planned.steps[0].stress for each in recorded.specimens] if placed else None,
        staircases=[each.planned.station or "" for each in recorded.specimens],
    )
