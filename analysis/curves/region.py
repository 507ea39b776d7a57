"""Likelihood-ratio bounds under a curve: how far a quantity goes among the models within a drop of the maximum."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from analysis.curves.ascent import Box, Peak, Terrain, ascend
from analysis.curves.differences import Formula, height_of, value_of
from analysis.curves.search import Summit
from analysis.distributions import Floats
from analysis.fitting.likelihood import Height

_STIFFNESS = 10.0  # of the spring that holds the quantity, against the likelihood's own curvature
_MOST_ROUNDS, _MOST_STALLS = 60, 4
_CLOSE, _CLOSE_ENOUGH = 4e-3, 0.05  # in the signed root of the likelihood ratio
_TOLERANCE = 1e-5
# At the last, the limit all but meets a failure's stress.
_BENDS = (0.0, 0.5, 1.0, 1.6, 2.3, 3.0, 4.0, 5.5, 7.5, 10.0, 14.0, 20.0, 40.0, 600.0)
_RUN_OUT_LEVELS = 3
_HEAVY_TAIL, _RIDGES_TRIED = 2.0, 3  # a small lot's region may reach twice as far as its curvature says
_LEVELLED_OFF = 1e-3


class Bound(NamedTuple):
    """`theta` is a model at the bound; or for an infinite one, the farthest that was reached."""

    value: float
    theta: Floats


class _Endless(Exception):
    """Holds a model inside the region at which the quantity is infinite."""


class CurveRegion:
    """A `side` is -1 or 1, for lower or upper. `deviate` is 1.96 for two-sided 95% bounds."""

    def __init__(self, summit: Summit, deviate: float) -> None:
        self._summit, self._deviate = summit, deviate
        self._floor = floor = summit.best.value - deviate**2 / 2
        self._rivals = [each.theta for each in summit.others if each.value > floor]
        self._straight = [summit.straight.theta] if summit.straight and summit.straight.value > floor else []

    @cached_property
    def of_parameters(self) -> dict[str, tuple[Bound, Bound]]:
        formulas = {each.name: each.formula for each in self._summit.surface.parameters() if each.known is None}
        first = {(name, side): self._from_peaks(formulas[name], side) for name in formulas for side in (-1, 1)}
        models = [*self._straight, *(each.theta for each in first.values())]
        return {
            name: (self._past(first[name, -1], formula, -1, models), self._past(first[name, 1], formula, 1, models))
            for name, formula in formulas.items()
        }

    def bound(self, formula: Formula, side: int, also: Sequence[Floats] = ()) -> Bound:
        """`also` are further models in the region, to search from if they are beyond what the peaks lead to."""
        models = [*self._straight, *(each.theta for both in self.of_parameters.values() for each in both), *also]
        return self._along_the_ridge(self._past(self._from_peaks(formula, side), formula, side, models), formula, side)

    @cached_property
    def _ridge(self) -> list[tuple[Peak, Box]]:
        """In the region, the best model at each of several fixed limits, with the box that holds that limit."""
        surface, theta, found = self._summit.surface, self._summit.best.theta, []
        if (axis := surface.curve.limit_axis) is None or not surface.curve.scales_life:
            return []
        # Just above a level of run-outs, those cost the likelihood nothing.
        below = np.unique(surface.points.x[surface.points.x < 0])[-_RUN_OUT_LEVELS:]
        for bend in sorted((*_BENDS, *(1e-9 - np.log(-np.expm1(below))).tolist())):
            theta = theta.copy()
            theta[axis] = bend
            if peak := ascend(surface.height, theta, box := surface.box.holding(theta, [axis]), _TOLERANCE):
                theta = peak.theta
                found += [(peak, box)] * (peak.value > self._floor)
        return found

    def _along_the_ridge(self, found: Bound, formula: Formula, side: int) -> Bound:
        """Under a limit that every specimen shares, the region may reach out again at quite another limit."""
        reaches = []
        for peak, box in self._ridge if side * found.value < math.inf else ():
            free = box.low < box.high
            if height := height_of(formula, peak.theta):
                slopes, spread = height.gradient[free], np.linalg.pinv(-peak.height.hessian[np.ix_(free, free)])
                reach = math.sqrt(2 * (peak.value - self._floor) * abs(slopes @ spread @ slopes))
                reaches.append((side * height.value + _HEAVY_TAIL * reach, peak.theta, box))
        for reach, start, box in sorted(reaches, key=lambda each: -each[0])[:_RIDGES_TRIED]:
            if (
                reach > side * found.value
                and side * (held := self._farthest(formula, side, start, box)).value > side * found.value
            ):
                found = max(held, self._farthest(formula, side, held.theta), key=lambda each: side * each.value)
        return found

    def _from_peaks(self, formula: Formula, side: int) -> Bound:
        found = [self._farthest(formula, side, start) for start in (self._summit.best.theta, *self._rivals)]
        return max(found, key=lambda each: side * each.value)

    def _past(self, found: Bound, formula: Formula, side: int, models: Sequence[Floats]) -> Bound:
        """The region may bend, and a search along one arm of it then ends short of a model that is in another."""
        if side * found.value == math.inf:
            return found
        values = np.nan_to_num(side * formula(np.array(models).T[..., None])[:, 0], nan=-np.inf, posinf=np.inf)
        start = models[int(values.argmax())]
        if not values.max() > side * found.value or start is found.theta:
            return found
        return max(found, self._farthest(formula, side, start), key=lambda each: side * each.value)

    @cached_property
    def _spread(self) -> Floats:
        """A rough covariance that is finite on a boundary too. It only sizes the first step."""
        box, height = self._summit.surface.box, self._summit.best.height
        free = np.outer(box.low < box.high, box.low < box.high)
        curvatures, directions = np.linalg.eigh(free * (np.diag(height.gradient**2) - height.hessian))
        return np.asarray(free * ((directions / (np.abs(curvatures) + 0.5)) @ directions.T))

    def _farthest(self, formula: Formula, side: int, start: Floats, box: Box | None = None) -> Bound:
        top = self._summit.best
        likelihood = _remembering(self._summit.surface.height, top.theta, top.height)

        def quantity(theta: Floats) -> Height | None:
            height = height_of(lambda each: side * formula(each), theta)
            is_endless = height is None and side * value_of(formula, theta) == math.inf
            if is_endless and (here := likelihood(theta)) and here.value > self._floor:
                raise _Endless(theta)
            return height

        try:
            found = self._walk(likelihood, _remembering(quantity), start, box or self._summit.surface.box)
        except _Endless as reached:
            return Bound(side * math.inf, reached.args[0])
        return Bound(side * found.value, found.theta) if found else Bound(value_of(formula, start), start)

    def _walk(self, likelihood: Terrain, quantity: Terrain, start: Floats, box: Box) -> Bound | None:
        """Walks out along the profile. A spring pulls the quantity towards an aim; wherever the climb then rests is a
        point of the profile, and the spring's pull is the profile's slope there, which sets the next aim."""
        top, wanted = self._summit.best, self._deviate
        if (here := quantity(start)) is None or not here.gradient.any():
            return None
        scale = math.sqrt(here.gradient @ self._spread @ here.gradient) or 1.0
        origin = inside = here.value
        outside, theta, within, stalls = math.inf, start, start, 0
        target, pull = origin + wanted * scale * (1 if start is top.theta else 0.1), wanted / scale
        for _ in range(_MOST_ROUNDS):
            stiffness = _STIFFNESS / scale**2
            aim = target + pull / stiffness
            rest = ascend(partial(_sprung, likelihood, quantity, aim, stiffness, pull), theta, box, _TOLERANCE)
            if not (rest and (height := likelihood(rest.theta)) and (here := quantity(rest.theta))):
                break
            root = math.sqrt(2 * max(top.value - height.value, 1e-12))
            pull = max(stiffness * (aim - here.value), 1e-9 / scale)
            target = here.value + (wanted - root) * root / pull
            if abs(root - wanted) < _CLOSE and abs(target - here.value) < _CLOSE_ENOUGH * scale:
                return Bound(target, rest.theta)
            if root > wanted:
                outside = min(outside, here.value)
            elif here.value > inside + 1e-7 * scale:
                inside, within = here.value, rest.theta
            elif wanted - root < _CLOSE_ENOUGH:
                return Bound(inside, within)
            elif (stalls := stalls + 1) > _MOST_STALLS:
                break
            else:
                pull *= 10
            if outside - inside < 1e-4 * scale:
                break
            if outside == math.inf:
                scale = max(scale, (inside - origin) / wanted)
                target = min(max(target, inside), inside + 2 * wanted * scale)
            else:
                scale = min(scale, max(outside - origin, 0.01 * scale) / wanted)
                target = target if inside < target < outside else (inside + outside) / 2
            pull *= min(wanted / root, 3.0)
            theta = rest.theta if root < wanted + 1 else within
        has_levelled_off = (here := quantity(within)) and np.abs(
            here.gradient[box.low < box.high]
        ).max() < _LEVELLED_OFF
        return Bound(inside if has_levelled_off else outside, within)


def _sprung(
    likelihood: Terrain, quantity: Terrain, aim: float, stiffness: float, usual_pull: float, theta: Floats
) -> Height | None:
    if not ((held := quantity(theta)) and (height := likelihood(theta))):
        return None
    pull = stiffness * (aim - held.value)
    # Far from rest the pull is huge, and the quantity's own curvature times that would mislead the step.
    bend = min(max(pull, 0.0), 1.5 * usual_pull) * held.hessian - stiffness * held.gradient[:, None] * held.gradient
    return Height(
        height.value - pull**2 / (2 * stiffness), height.gradient + pull * held.gradient, height.hessian + bend
    )


def _remembering(terrain: Terrain, theta: Floats | None = None, height: Height | None = None) -> Terrain:
    seen = {} if theta is None else {theta.tobytes(): height}

    def at(theta: Floats) -> Height | None:
        if (key := theta.tobytes()) not in seen:
            seen[key] = terrain(theta)
        return seen[key]

    return at
