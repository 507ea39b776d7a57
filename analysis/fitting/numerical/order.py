"""Manson and Halford's rule: damage is (n / N)^x, with x proportional to N to the power of the damage exponent.

Arrays have a row for each step and a column for each specimen. Those with fewer steps are padded at the start.
"""

import numpy as np

from analysis.distributions import Floats
from analysis.sample import Indices, Sample

USUAL_EXPONENT = 0.4  # Manson and Halford's own
_MOST_STEPS = 60


def step_places(sample: Sample) -> Indices:
    """Where each step is in the sample, and -1 for padding."""
    back = np.arange(sample.sizes.max())[::-1, None]
    return np.where(back < sample.sizes, sample.last_steps - back, -1)


def log_spent(log_cycles: Floats, log_lives: Floats, exponent: float) -> tuple[Floats, Floats]:
    """ln of the share of the last step's life that is spent, and how fast that falls as all ln(lives) rise."""
    parts, powers = log_cycles - log_lives, np.exp(-exponent * np.diff(log_lives, axis=0))
    spent, fall = parts[0], np.ones(parts.shape[1])
    for part, power in zip(parts[1:], powers, strict=True):
        carried = power * spent
        spent = np.logaddexp(carried, part)
        kept = np.exp(np.where(np.isneginf(carried), -np.inf, carried - spent))
        fall = kept * power * fall + 1 - kept
    return spent, fall


def log_exposure(log_cycles: Floats, log_scales: Floats, exponent: float) -> tuple[Floats, Floats]:
    """ln of the life, over the scale, of the specimen that these steps would just break; and ln of its rate of rise.

    That is Miner's sum if the exponent is 0. The share spent is convex in it, so Newton's steps cannot go astray.
    """
    exposure = np.logaddexp.reduce(log_cycles - log_scales, axis=0)
    for _ in range(_MOST_STEPS):
        spent, fall = log_spent(log_cycles, log_scales + exposure, exponent)
        exposure = exposure + spent / fall
        if not np.abs(spent / fall).max() > 1e-11:
            break
    return exposure, -exposure - log_scales[-1] - np.log(fall)
