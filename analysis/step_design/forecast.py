"""The failures, time and large-sample precision that profiles give, if the planning values are right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.checks import require_fraction, require_positive
from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.fitting.families import FAMILIES, Standard
from analysis.laws import Acceleration
from analysis.lives import Exposure

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
WRONG_BY = 2  # how far out the planning life is tried
_TAIL = 1e-9
_VAGUE = 1e-9  # information that keeps a hopeless design's variance finite
_HOPELESS = 1e4  # a variance of ln(life)


class Group(NamedTuple):
    """Specimens that run one profile. Each step's `life` is its length."""

    specimens: int
    steps: tuple[Exposure, ...]


@dataclass(frozen=True)
class Aim:
    """Planning values, and the life that is wanted: that by which `probability` fail at the stress `use`.

    `lives` are at the law's reference stress. With no law, all steps are at one stress.
    """

    distribution: str
    lives: Distribution
    law: Acceleration | None
    probability: float
    use: float

    def __post_init__(self) -> None:
        require_fraction("percentile", self.probability)
        require_positive("stress in use", self.use)
        if not FAMILIES[self.distribution].of_logs or self.lives.minimum_life:
            raise InputError("steps are planned for Weibull, exponential or lognormal lives, with no minimum life.")

    @property
    def standard(self) -> Standard:
        return FAMILIES[self.distribution].standard

    @cached_property
    def centre_and_sigma(self) -> tuple[float, float]:
        """Of ln(life) at the stress in use."""
        (low, high), (z_low, z_high) = np.log(self.lives.quantile([0.25, 0.75])), self.standard.quantile([0.25, 0.75])
        sigma = float((high - low) / (z_high - z_low))
        return float(low - sigma * z_low) - (math.log(self.law.factor(self.use)) if self.law else 0), sigma

    @cached_property
    def z_range(self) -> tuple[float, float]:
        return float(self.standard.quantile(_TAIL)), float(self.standard.beyond(np.array(_TAIL)))

    @cached_property
    def life(self) -> float:
        return self.life_by(self.probability)

    def life_by(self, probability: float) -> float:
        centre, sigma = self.centre_and_sigma
        return math.exp(centre + sigma * float(self.standard.quantile(probability)))

    def rates(self, stresses: Sequence[float]) -> Floats:
        """How many cycles in use each cycle at these is worth."""
        if self.law is None:
            return np.ones(len(stresses))
        return np.asarray(np.divide([*map(self.law.factor, stresses)], self.law.factor(self.use)))


@dataclass(frozen=True)
class Forecast:
    """`error` is the standard error of ln(the life wanted), and `slope_error` is the slope's, as a share of it.

    Each is None if the profiles cannot give that estimate.
    """

    failures: tuple[tuple[float, ...], ...]  # of each group, in each step
    run_outs: tuple[float, ...]
    cycles: float  # of all specimens together
    error: float | None
    slope_error: float | None


class _OneSpecimen(NamedTuple):
    failing: Floats  # the chance, in each step
    cycles: float
    information: Floats  # about the centre, the slope as a share of itself, and ln(sigma)


def forecast(aim: Aim, groups: Sequence[Group], longer: float = 1.0) -> Forecast:
    """If lives are so many times `longer` than the planning values say."""
    each = [
        one_specimen(
            aim, aim.rates([step.stress or 0 for step in steps]), np.array([step.life for step in steps]) / longer
        )
        for _, steps in groups
    ]
    counts = [group.specimens for group in groups]
    life, slope = variances(
        aim, sum((n * one.information for n, one in zip(counts, each, strict=True)), np.zeros((3, 3)))
    )
    return Forecast(
        tuple(tuple((n * one.failing).tolist()) for n, one in zip(counts, each, strict=True)),
        tuple(n * max(1 - float(one.failing.sum()), 0) for n, one in zip(counts, each, strict=True)),
        longer * sum(n * one.cycles for n, one in zip(counts, each, strict=True)),
        *(math.sqrt(variance) if variance < _HOPELESS else None for variance in (life, slope)),
    )


def variances(aim: Aim, information: Floats) -> tuple[float, float]:
    """Of ln(the life wanted), and of the slope as a share of itself."""
    free = 2 if aim.distribution == "exponential" else 3
    wanted = np.array([1, 0, math.log(aim.life) - aim.centre_and_sigma[0]])[:free]
    curvatures, directions = np.linalg.eigh(information[:free, :free])
    spread = (directions / (curvatures.clip(0) + _VAGUE)) @ directions.T
    return float(wanted @ spread @ wanted), float(spread[1, 1])


def one_specimen(aim: Aim, rates: Floats, cycles: Floats) -> _OneSpecimen:
    """By Miner's rule. Fisher's information is the mean square of the score, over where the specimen may fail."""
    standard, (centre, sigma) = aim.standard, aim.centre_and_sigma
    x, spent = np.log(rates), rates * cycles
    exposure, weighted, time = (np.concatenate([[0], np.cumsum(each)]) for each in (spent, spent * x, cycles))
    with np.errstate(divide="ignore"):
        edges = np.clip((np.log(exposure) - centre) / sigma, *aim.z_range)
    half = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + half * (_NODES + 1)
    log_density, pull, _ = (each.reshape(z.shape) for each in standard.density(z.ravel()))
    chance = np.exp(log_density) * half * _WEIGHTS
    into_step = np.clip(np.exp(centre + sigma * z) - exposure[:-1, None], 0, spent[:, None])
    mean_x = (weighted[:-1, None] + into_step * x[:, None]) / (exposure[:-1, None] + into_step)
    scores = np.stack([-pull / sigma, (pull / sigma - 1) * mean_x + x[:, None], -pull * z - 1]).reshape(3, -1)
    end = edges[-1:]
    surviving = math.exp(standard.log_surviving(end)[0])
    hazard = math.exp(standard.density(end)[0][0]) / surviving
    of_a_run_out = hazard * np.array([1 / sigma, -weighted[-1] / exposure[-1] / sigma, end[0]])
    return _OneSpecimen(
        chance.sum(axis=1),
        float((chance * (time[:-1, None] + into_step / rates[:, None])).sum())
        + surviving * time[-1] * _ends_whole(aim, end),
        (scores * chance.ravel()) @ scores.T + surviving * np.outer(of_a_run_out, of_a_run_out),
    )


def _ends_whole(aim: Aim, end: Floats) -> bool:
    """Past the far tail, a step of any length adds no time."""
    return bool(end[0] < aim.z_range[1])
