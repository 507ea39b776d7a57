"""The precision that profiles really give, found by simulating campaigns and fitting each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.errors import NoEstimate
from analysis.fitting.families import FAMILIES
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import maximise
from analysis.lives import Exposure, Life
from analysis.sample import Sample
from analysis.step_design.forecast import Aim, Group

TRIALS, _FEWEST_TRIALS = 500, 100
_MOST_STEPS = 300_000  # over all trials


@dataclass(frozen=True)
class Rehearsal:
    """In 95% of the `trials`, the estimate was within the `factor` of the truth. None if over 5% gave no estimate."""

    trials: int
    factor: float | None
    no_estimate: float  # a share


def rehearse(aim: Aim, groups: Sequence[Group], seed: int = 0, trials: int = TRIALS) -> Rehearsal | None:
    """None for a campaign too large to simulate quickly."""
    trials = min(trials, _MOST_STEPS // sum(group.specimens * len(group.steps) for group in groups))
    if trials < _FEWEST_TRIALS:
        return None
    draws = np.random.default_rng(seed)
    misses = [_miss(aim, [life for group in groups for life in _lives(aim, group, draws)]) for _ in range(trials)]
    miss = sorted(misses)[math.ceil(0.95 * trials) - 1]
    return Rehearsal(trials, math.exp(miss) if miss < 100 else None, misses.count(math.inf) / trials)


def _miss(aim: Aim, lives: Sequence[Life]) -> float:
    """How far the likeliest ln(life) is from the true one."""
    sample = Sample.of_lives(lives)
    assert sample.stress is not None
    levels, level = np.unique(sample.stress, return_inverse=True)
    x = np.log(aim.rates(levels.tolist()))[None, level] if len(levels) > 1 else None
    if not sample.failures or (x is None and levels[0] != aim.use):
        return math.inf
    try:
        with np.errstate(all="ignore"):
            likelihood = Likelihood(FAMILIES[aim.distribution], sample, x)
            coefficients, sigma = maximise(likelihood, 1.0 if aim.distribution == "exponential" else None).natural
    except NoEstimate:
        return math.inf
    return abs(float(coefficients[0] + sigma * aim.standard.quantile(aim.probability)) - math.log(aim.life))


def _lives(aim: Aim, group: Group, draws: np.random.Generator) -> list[Life]:
    (centre, sigma), steps = aim.centre_and_sigma, group.steps
    rates = aim.rates([step.stress or 0 for step in steps])
    spent = np.concatenate([[0], np.cumsum(rates * [step.life for step in steps])])
    capacities = np.exp(centre + sigma * aim.standard.quantile(draws.random(group.specimens)))
    return [
        Life("", steps, False)
        if at == len(steps)
        else Life("", (*steps[:at], Exposure(steps[at].stress, (capacity - spent[at]) / rates[at])), True)
        for capacity, at in zip(capacities.tolist(), (np.searchsorted(spent, capacities) - 1).tolist(), strict=True)
    ]
