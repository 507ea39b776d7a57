"""What lives say beside a verdict: whether they contradict the plan's scatter, and how good the lot is at least."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.distributions import Floats, InverseWeibull, Weibull
from analysis.lives import Life
from analysis.requirement.nodes import Assumed, Carried, Likelihood
from analysis.rule import odds
from analysis.words import words

ALARMING = math.log(20)
_RIVALS = np.array([1.5, 2, 3])  # times the highest k, and into the lowest
_NUDGE, _FLATTEST, _CLOSE_ENOUGH, _MOST_STEPS = 1e-3, 1e-9, 1e-8, 80
_DOUBLINGS, _HALVINGS = 12, 26


@dataclass(frozen=True)
class ModelCheck:
    log_odds: float  # for the rival scatters, over the plan's
    more_scatter: bool

    def alarm(self, assumed: Assumed) -> str | None:
        if not self.log_odds >= ALARMING:
            return None
        return words(
            "The lives contradict the plan's shape, so its risks may not hold. They are {odds} times as likely with "
            "{side} scatter than {scatter}.",
            odds=odds(self.log_odds),
            side=words("more") if self.more_scatter else words("less"),
            scatter=assumed.scatter_in_words,
        )


class Review:
    def __init__(self, assumed: Assumed, lives: Sequence[Life]) -> None:
        self._assumed = assumed
        self._lives = Carried.of(lives, assumed.laws, assumed.location)
        # A failure before the minimum life has no likelihood at any scale.
        self._is_possible = len(lives) > 0 and bool((self._lives.most[:, self._lives.failed] > 0).all())

    def model_check(self) -> ModelCheck | None:
        """The scale is free, so a lot that is merely very good or very bad does not trip it. None before a failure."""
        if not (self._is_possible and self._lives.failed.any()):
            return None
        heights = [peaks.max(axis=0) - np.log(likelihood.k) for likelihood, _, peaks in self._peaks]
        rivals = np.array([each[: 2 * len(_RIVALS)] for each in heights])
        plans = max(each[2 * len(_RIVALS) :].max() for each in heights)
        log_odds = float(_log_sum_exp(rivals.ravel())) - math.log(rivals.size) - plans
        return ModelCheck(float(log_odds), bool(rivals.max(axis=0).argmax() < len(_RIVALS)))

    def lower_bound(self, drop: float) -> float | None:
        """The least life whose highest ln L is within `drop` of the highest of all."""
        some_lasted = (self._lives.least > 0).any()
        if not (self._is_possible and some_lasted):
            return None
        own = slice(2 * len(_RIVALS), None)
        floor = max(peaks[:, own].max() for _, _, peaks in self._peaks) - drop
        bounds = []
        for likelihood, shifts, peaks in self._peaks:
            if len(reaching := own.start + np.flatnonzero((peaks[:, own] >= floor).any(axis=0))):
                few = Likelihood(likelihood.family, likelihood.k[reaching], self._lives)
                lives = few.life_at(_lowest_above(few, shifts[:, reaching], floor), self._assumed.reliability)
                bounds.append(lives[peaks[:, reaching] >= floor].min())
        return max(float(min(bounds)) + self._assumed.location, 0.0)

    @cached_property
    def _peaks(self) -> list[tuple[Likelihood, Floats, Floats]]:
        """For each family, the best shift and its ln L: at the rivals, and then at the plan's own nodes."""
        found = []
        for scatter in self._assumed.scatters:
            k = np.concatenate([scatter.lowest / _RIVALS, scatter.highest * _RIVALS, scatter.nodes()])
            likelihood = Likelihood(scatter.family, k, self._lives)
            found.append((likelihood, *_climbed(likelihood)))
        return found


def _climbed(likelihood: Likelihood) -> tuple[Floats, Floats]:
    """Newton's method at every node at once. Each ln L is concave in its shift."""
    shift, failed = _first_guess(likelihood), likelihood.lives.failed
    if not failed.any():  # it rises for ever, towards 0
        return shift + 40, np.zeros(shift.shape)
    best, height = shift, np.full(shift.shape, -np.inf)
    for _ in range(_MOST_STEPS):
        left, middle, right = likelihood.total(shift + np.array([-_NUDGE, 0, _NUDGE])[:, None, None])
        rose = middle >= height - _CLOSE_ENOUGH
        best, height = np.where(rose, shift, best), np.where(rose, middle, height)
        slope, bend = (right - left) / (2 * _NUDGE), np.maximum((2 * middle - left - right) / _NUDGE**2, _FLATTEST)
        furthest = 3.0 if likelihood.family.has_shape else 1e4  # an exponential tail is not to be leapt into
        step = (slope / bend).clip(-furthest, furthest)
        # A node that is far below the best, and has little to gain, changes no answer.
        if (rose & (slope * step < _CLOSE_ENOUGH * (1 + np.abs(middle - height.max())))).all():
            break
        shift = np.where(rose, shift + step, (shift + best) / 2)
    return best, height


def _first_guess(likelihood: Likelihood) -> Floats:
    """It leaves no life far up an exponential tail. For a Weibull with exact lives, it is the answer."""
    kx, failed, built = likelihood.kx, likelihood.lives.failed, likelihood.family.built
    if not failed.any():
        return np.asarray(kx.max(axis=-1))
    if built is Weibull:
        return _log_sum_exp(kx) - math.log(failed.sum())
    if built is InverseWeibull:
        return math.log(failed.sum()) - _log_sum_exp(-kx[..., failed])
    return np.asarray(kx[..., failed].mean(axis=-1))


def _log_sum_exp(values: Floats) -> Floats:
    return np.asarray(np.logaddexp.reduce(values, axis=-1))


def _lowest_above(likelihood: Likelihood, peak: Floats, floor: float) -> Floats:
    inside, outside = peak, peak - 1
    for doubling in range(_DOUBLINGS):
        if not (above := likelihood.total(outside) >= floor).any():
            break
        inside, outside = np.where(above, outside, inside), np.where(above, outside - 2**doubling, outside)
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        above = likelihood.total(middle) >= floor
        inside, outside = np.where(above, middle, inside), np.where(above, outside, middle)
    return inside
