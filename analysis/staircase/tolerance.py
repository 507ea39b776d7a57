"""The stress that a share of specimens withstands, at a stated confidence, from Dixon and Mood's mean and sd."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtri

from analysis.design import require_a_design, tolerance_factor
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.sample import Indices
from analysis.staircase.estimate import StaircaseResult, dixon_mood_sd
from analysis.words import words

_LOTS = 2000
_MOST_SIMULATED = 400  # specimens; a longer staircase's limit is then on the safe side
_TRUE_SDS = (0.5, 0.7, 1.0, 1.4, 2.0)  # in steps
_HIGHEST_CONFIDENCE = 0.995
_OFFSETS = (
    -1.0,
    -0.5,
    0.0,
    0.5,
    1.0,
)  # of the true mean from the estimated one, in steps or in sds if those are larger


@dataclass(frozen=True)
class Tolerance:
    """`conventional` is the standards' limit, and `coverage` the least share of simulated lots in which it held.

    `calibrated` holds its confidence in all of them. Their true sd was in `sd_range`.
    """

    reliability: float
    confidence: float
    conventional: float
    coverage: float
    calibrated: float
    sd_range: tuple[float, float]
    warnings: tuple[str, ...]


def tolerance_limits(result: StaircaseResult, reliability: float, confidence: float = 0.95) -> Tolerance:
    """The simulated staircases have this one's length, start and stations. The same result gives the same limits."""
    require_a_design(reliability, confidence)
    if confidence > _HIGHEST_CONFIDENCE:
        raise InputError(
            f"{_LOTS:,} simulated lots cannot calibrate a confidence of {confidence:g}. "
            f"Give {_HIGHEST_CONFIDENCE} or less."
        )
    rarer = min(result.failures, result.run_outs)
    if rarer < 2:
        raise NoEstimate(words("a tolerance limit needs two failures and two run-outs. Test more specimens."))

    def in_steps(stress: float) -> float:
        return (
            result.mean * math.log(stress / result.mean) if result.step_ratio else stress - result.mean
        ) / result.step

    def limit(factor: float) -> float:
        below = factor * result.sd
        return result.mean * math.exp(-below / result.mean) if result.step_ratio else max(result.mean - below, 0.0)

    starts = {each.staircase: in_steps(each.level) for each in reversed(result.specimens)}
    lengths = Counter(each.staircase for each in result.specimens[:_MOST_SIMULATED])
    # The estimate may be half the true sd, so the range reaches at least that far.
    sds = np.array(sorted({*_TRUE_SDS, max(2 * result.sd / result.step, _TRUE_SDS[-1])}))
    means, estimated_sds, counts = _simulated([(starts[name], length) for name, length in lengths.items()], sds)
    needed = (means + ndtri(reliability) * np.repeat(sds, len(_OFFSETS))[:, None]) / estimated_sds
    needed[counts < 2] = np.nan  # such a lot gets no limit
    factors = np.array([_factor(count, reliability, confidence) for count in range(max(counts.max(), rarer) + 1)])
    coverage = float(((needed <= factors[counts]).sum(axis=1) / (counts >= 2).sum(axis=1).clip(1)).min())
    usable = needed[(counts >= 2).any(axis=1)]
    calibrated = float(np.nanquantile(usable, confidence, axis=1).max()) if len(usable) else math.inf
    warning = words(
        "The conventional tolerance limit falls short of its {confidence:g}% confidence: in simulated staircases like "
        "this one it held in as few as {coverage:.0%} of lots. Use the calibrated limit.",
        confidence=100 * confidence,
        coverage=coverage,
    )
    low, high = (result.step * sds[[0, -1]]).tolist()
    limits = limit(float(factors[rarer])), coverage, limit(calibrated)
    return Tolerance(reliability, confidence, *limits, (low, high), (warning,) * (coverage < confidence))


def _factor(rarer: int, reliability: float, confidence: float) -> float:
    return tolerance_factor(rarer**-0.5, rarer - 1, reliability, confidence) if rarer > 1 else math.nan


def _simulated(staircases: list[tuple[float, int]], sds: Floats) -> tuple[Floats, Floats, Indices]:
    """From each staircase's start and length: a row for each sd and offset, and a column for each lot.

    They hold the estimated mean less the true one and the estimated sd, in steps, and the count of the rarer outcome.
    """
    random = np.random.default_rng(0)
    sd, offset = np.array(list(product(sds, _OFFSETS))).T[..., None]
    sums = np.zeros((2, 3, len(sd), _LOTS))  # of the failures and of all: the count, the levels and their squares
    for start, length in staircases:
        level = start - offset * sd.clip(1) + np.zeros(_LOTS)
        for _ in range(length):
            failed = level > sd * random.standard_normal(_LOTS)
            powers = np.array([np.ones_like(level), level, level**2])
            sums[0] += failed * powers
            sums[1] += powers
            level += 1 - 2 * failed
    of_failures = 2 * sums[0, 0] <= sums[1, 0]
    count, total, squares = np.where(of_failures, sums[0], sums[1] - sums[0])
    mean = total / count.clip(1)
    return mean + 0.5 - of_failures, dixon_mood_sd(squares / count.clip(1) - mean**2), count.astype(np.intp)
