"""The specimens that a simulated bench is given: drawn from the campaign's model, or scripted by a life table."""

import math
from collections.abc import Sequence

from analysis.errors import InputError
from analysis.lives import Life
from analysis.planning.setup import MAX_SPECIMENS
from rig.files.campaign import CampaignFile
from rig.files.profiles import MAX_STEPS
from rig.meter import CYCLES, Meter
from simulators.specimens import Lot

MAX_CYCLES = 10**10


def lot_for(file: CampaignFile, seed: int, scripted: Sequence[Life] = ()) -> Lot:
    """A scripted specimen breaks at its total cycles, or never if it was censored."""
    model = file.campaign.simulation
    if model is None and not scripted:
        raise InputError(
            f"{file.source}: it has no [simulation] table to draw lives from. Add one with distribution and life, "
            'such as distribution = "weibull" and life = { shape = 2, scale = 50000 }.'
        )
    meter = file.campaign.meter
    lives = [meter.count(life.total) if life.failed else math.inf for life in scripted]
    if model is None:
        return Lot(lives, seed=seed)
    acceleration = model.acceleration.built() if model.acceleration else None
    return Lot(
        lives,
        model.lives(),
        acceleration,
        seed,
        fatigue_limit=model.fatigue_limit or 0.0,
        limit_sigma=model.limit_sigma,
        resolution=meter.resolution,
    )


def require_cycles(lives: Sequence[Life], source: str, meter: Meter = CYCLES) -> None:
    if len(lives) > MAX_SPECIMENS:
        raise InputError(f"{source}: {len(lives):,} specimens is past the limit of {MAX_SPECIMENS:,}. Use fewer.")
    for life in lives:
        place = f"{source}: specimen {life.specimen}"
        if life.total > meter.life(MAX_CYCLES) or len(life.steps) > MAX_STEPS:
            raise InputError(f"{place}: it is past the limit of {meter.words(MAX_CYCLES)} or {MAX_STEPS:,} steps.")
        for step in life.steps:
            if meter.is_timed and not meter.shows(step.life):
                raise InputError(
                    f"{place}: a meter that counts in steps of {meter.words(1)} cannot show a life of "
                    f"{step.life:.12g}. Give the campaign's [cycle] a finer resolution."
                )
            if not meter.shows(step.life):
                raise InputError(
                    f"{place}: a life of {step.life:g} is not a whole number of cycles, so no machine can run it. "
                    "For lives in hours, give an endurance campaign with --campaign, or use rig analyze sequential."
                )
