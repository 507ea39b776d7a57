"""Stress levels, and whether they share one shape, as every life law assumes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from analysis.checks import require_one_of
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.families import FAMILIES
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import maximise
from analysis.fitting.newton import FOR_A_TEST
from analysis.fitting.small_samples import shortfall
from analysis.fitting.uncertainty import exp
from analysis.frozen import Frozen
from analysis.lives import SAME_LEVEL
from analysis.sample import Indices, Sample

MOST_LEVELS = 30
FEWEST_FAILURES = 3
_NEIGHBOURS = 1.01
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Level:
    stress: float
    second_stress: float | None
    n: int
    failures: int
    parameters: Mapping[str, float]
    log_likelihood: float
    third_stress: float | None = None
    method: str = "mle"


@dataclass(frozen=True)
class EqualShape:
    """`common` is the one shape, or sigma, that fits best, with `log_likelihood`.

    `statistic` is corrected for small samples.
    """

    levels: tuple[Level, ...]
    common: float
    statistic: float
    degrees_of_freedom: int
    p_value: float
    warnings: tuple[str, ...]
    log_likelihood: float = math.nan

    @property
    def differs(self) -> bool:
        return self.p_value < SIGNIFICANCE


def levels_of(stress: Floats) -> tuple[Floats, Indices]:
    """Each level's middle stress, and each entry's level. A level has gaps up to 1%, and is up to 5% wide."""
    ordered = np.sort(stress)
    values = [float(ordered[0]), *ordered[1:][ordered[1:] != ordered[:-1]].tolist()]
    groups = [[values[0]]]
    for value in values[1:]:
        if value <= _NEIGHBOURS * groups[-1][-1] and value <= SAME_LEVEL * groups[-1][0]:
            groups[-1].append(value)
        else:
            groups.append([value])
    middles = np.array([group[len(group) // 2] for group in groups])
    return middles, np.searchsorted([group[-1] for group in groups], stress)


def totals(level: Indices, amounts: Floats, levels: int = 0) -> Floats:
    """The sum of the amounts at each level."""
    return np.asarray(np.bincount(level, amounts, levels), dtype=np.float64)


def at_level(sample: Sample, stress: float) -> Indices:
    """The specimens that ran at this level and no other."""
    if sample.stress is None:
        raise InputError("the lives have no stresses to choose a level from. Leave out --level.")
    middles, level = levels_of(sample.stress)
    nearest = int(np.argmin(np.abs(sample.stress - stress)))
    starts = np.arange(sample.rows) if sample.starts is None else sample.starts
    chosen = np.logical_and.reduceat(level == level[nearest], starts).nonzero()[0]
    if not (len(chosen) and 1 / _NEIGHBOURS <= stress / sample.stress[nearest] <= _NEIGHBOURS):
        listed = ", ".join(f"{each:g}" for each in middles[:MOST_LEVELS])
        raise InputError(f"no specimen ran at {stress:g} alone. The stresses are {listed}.")
    return chosen


def equal_shape(sample: Sample, distribution: str = "weibull") -> EqualShape:
    """The likelihood-ratio test of a shape for each level against one for all, each level having its own scale."""
    require_one_of("a distribution", distribution, FAMILIES)
    family = FAMILIES[distribution]
    if distribution == "exponential":
        raise InputError("the exponential's shape is always 1. Use --distribution weibull.")
    plain, levels, members, left_out = sample.carried(), [], [], []
    with np.errstate(all="ignore"):
        for (stress, second, third), specimens in specimens_by_level(sample):
            part = plain.only(specimens)
            try:
                maximum = (
                    maximise(Likelihood(family, part), tolerance=FOR_A_TEST)
                    if part.failures >= FEWEST_FAILURES
                    else None
                )
            except NoEstimate:
                maximum = None
            if maximum is None:
                left_out.append(level_in_words(stress, second, third))
                continue
            (centre,), sigma = maximum.natural
            scale = exp(centre) if family.has_shape else float(centre)
            parameters = Frozen({family.spread_name: family.spread(sigma), family.centre_name: scale})
            levels.append(Level(stress, second, part.n, part.failures, parameters, maximum.value, third))
            members.append(specimens)
        if len(levels) < 2:
            raise NoEstimate(f"the test needs two stress levels with {FEWEST_FAILURES} different failures each.")
        marks = np.eye(len(levels))[1:].repeat(list(map(len, members)), axis=1)
        common = maximise(Likelihood(family, plain.only(np.concatenate(members)), marks), tolerance=FOR_A_TEST)
    ratio = max(2 * (sum(level.log_likelihood for level in levels) - common.value), 0.0)
    freedom = len(levels) - 1
    statistic = ratio * freedom / _expected_ratio([level.failures for level in levels])
    warnings = [f"Left out, for too few different failures: the levels at {', '.join(left_out)}."] if left_out else []
    p_value = float(chdtrc(freedom, statistic))
    spread = family.spread(common.natural[1])
    return EqualShape(tuple(levels), spread, statistic, freedom, p_value, tuple(warnings), common.value)


def level_in_words(*stresses: float | None) -> str:
    return " with ".join(f"{each:g}" for each in stresses if each is not None)


def specimens_by_level(sample: Sample) -> list[tuple[tuple[float, float | None, float | None], Indices]]:
    """Each level's three stresses, and its specimens."""
    if sample.stress is None:
        raise InputError("the lives have no stresses. Add a 'stress' column, or name it with --column stress=HEADER.")
    middles, level = levels_of(sample.stress)
    stresses = middles[level]
    for further in (sample.second_stress, sample.third_stress):
        if further is not None:
            values, place = np.unique(further, return_inverse=True)
            level = level * len(values) + place
    if sample.starts is not None:
        if (level != np.repeat(level[sample.starts], sample.sizes)).any():
            raise NoEstimate("specimens that ran steps belong to no one level. Look at the fit's residuals instead.")
        level = level[sample.starts]
    present = sorted(set(level.tolist()))
    if len(present) > MOST_LEVELS:
        raise NoEstimate(f"there are {len(present)} stress levels, and the limit is {MOST_LEVELS}. Group them.")
    found = []
    for each in present:
        specimens = (level == each).nonzero()[0]
        step = specimens[0] if sample.starts is None else sample.starts[specimens[0]]
        second, third = (None if s is None else float(s[step]) for s in (sample.second_stress, sample.third_stress))
        found.append(((float(stresses[step]), second, third), specimens))
    return found


def _expected_ratio(failures: list[int]) -> float:
    """The statistic's mean for complete normal samples of these sizes. Dividing by it is Bartlett's correction."""

    return sum(shortfall(n, 1) for n in failures) - shortfall(sum(failures), len(failures))
