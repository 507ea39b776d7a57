"""Moves the steps' lengths and levels, to narrow the life that is wanted within a budget of machine time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np
from scipy.optimize import NonlinearConstraint

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.lives import Exposure
from analysis.slsqp import slsqp
from analysis.step_design.forecast import WRONG_BY, Aim, Group, forecast, one_specimen, variances

MAX_STEPS = 40  # of all profiles together
SLOPE_ERROR = 0.25  # or the profiles' own, if that is more. Left free, they would gather at one stress.
# Lives so many times the planning life, and their weights. Steps tuned to that life alone do badly at another.
_CASES, _WEIGHTS = (1, 1 / WRONG_BY, WRONG_BY), np.array([0.7, 0.15, 0.15])
_STARTS = 4
_FOR_ROUNDING = 0.99
_NO_ESTIMATE = 100.0  # as a standard error
_THRIFT = 0.02  # of two designs that are as precise, the quicker: twice the time must gain 1.4% of the variance
_NEGLIGIBLE = 0.005  # of a specimen's median life, or of all that it gets if that is less
_NEVER_REACHED = 0.001  # by more than this share of the specimens
_DAMAGE_BOUNDS = (-9.0, 4.0)  # ln(exposure / scale)


@dataclass(frozen=True)
class Room:
    """`cycles` is the budget, for the mean of all specimens together. None runs longer than `run_out`."""

    lowest: float
    highest: float
    cycles: float
    run_out: float


def optimize(
    aim: Aim, groups: Sequence[Group], room: Room, seed: int = 0, progress: Callable[[float], None] | None = None
) -> list[Group]:
    """Each group keeps its specimens, and gets no more steps. They stay as they are if nothing better is found."""
    if (steps := sum(len(group.steps) for group in groups)) > MAX_STEPS:
        raise InputError(f"{steps:,} steps is past the limit of {MAX_STEPS} that can be optimised. Use fewer.")
    search, draws = _Search(aim, groups, room), np.random.default_rng(seed)
    found = [list(groups)]
    for number in range(_STARTS):
        found.append(search.from_(search.scattered(draws) if number else search.as_given()))
        if progress:
            progress((number + 1) / _STARTS)
    if not (usable := [(cost, at) for at, each in enumerate(found) if (cost := _cost_within(aim, each, room))]):
        raise InputError(
            "no profiles within these limits give an estimate. Allow more time, more steps, or a wider range of stress."
        )
    return found[min(usable)[1]]


def _cost_within(aim: Aim, groups: Sequence[Group], room: Room) -> float | None:
    expected, *others = (forecast(aim, groups, longer) for longer in _CASES)
    fits = expected.cycles <= room.cycles and all(
        sum(step.life for step in steps) <= room.run_out
        and all(room.lowest <= (step.stress or 0) <= room.highest for step in steps)
        for _, steps in groups
    )
    if not (fits and expected.error):
        return None
    return math.exp(_cost([(each.error or _NO_ESTIMATE) ** 2 for each in (expected, *others)], expected.cycles))


def _cost(variances: Sequence[float], cycles: float) -> float:
    return float(_WEIGHTS @ np.log(variances)) + _THRIFT * math.log(cycles)


class _Search:
    """A point has each step's level, from 0 at the lowest to 1 at the highest; and then the damage that each does."""

    def __init__(self, aim: Aim, groups: Sequence[Group], room: Room) -> None:
        self._aim, self._groups, self._room = aim, groups, room
        self._ends = np.cumsum([len(group.steps) for group in groups])
        self._size, self._scale = int(self._ends[-1]), math.exp(aim.centre_and_sigma[0])
        can_find_a_slope = self._size > 1 and room.lowest < room.highest
        self._slope_error = max(forecast(aim, groups).slope_error or 0, SLOPE_ERROR) if can_find_a_slope else None
        self._of_point = lru_cache(4 * MAX_STEPS)(self._weigh)
        self._of_group = lru_cache(8 * MAX_STEPS)(
            lambda rates, cycles: [one_specimen(aim, np.frombuffer(rates), np.frombuffer(cycles) / n) for n in _CASES]
        )

    def as_given(self) -> Floats:
        room, steps = self._room, [step for group in self._groups for step in group.steps]
        stresses = [step.stress or 0 for step in steps]
        levels = np.log(np.divide(stresses, room.lowest)) / (math.log(room.highest / room.lowest) or 1)
        damage = np.log(self._aim.rates(stresses) * [step.life for step in steps] / self._scale)
        return np.concatenate([levels.clip(0, 1), damage.clip(*_DAMAGE_BOUNDS)])

    def scattered(self, draws: np.random.Generator) -> Floats:
        return np.concatenate([draws.random(self._size), draws.uniform(-2.5, 0, self._size)])

    def from_(self, start: Floats) -> list[Group]:
        with np.errstate(all="ignore"):
            best = slsqp(
                self._cost,
                start,
                bounds=[(0.0, 1.0)] * self._size + [_DAMAGE_BOUNDS] * self._size,
                constraints=NonlinearConstraint(lambda point: self._of_point(point.tobytes())[1:].copy(), 0, np.inf),
                tol=1e-4,
                options={"maxiter": 60},
            )
        steps = zip(self._groups, *(np.split(each, self._ends[:-1]) for each in self._steps(best.x)), strict=True)
        return [Group(group.specimens, self._tidied(*its_own)) for group, *its_own in steps]

    def _cost(self, point: Floats) -> float:
        return float(self._of_point(point.tobytes())[0])

    def _steps(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """Their stresses, rates and cycles."""
        room = self._room
        stresses = room.lowest * (room.highest / room.lowest) ** point[: self._size]
        rates = self._aim.rates(stresses.tolist())
        return stresses, rates, self._scale * np.exp(point[self._size :]) / rates

    def _weigh(self, point: bytes) -> Floats:
        """What is to be least; and then what each limit has to spare."""
        _, rates, cycles = self._steps(np.frombuffer(point))
        informations, total, spare = np.zeros((len(_CASES), 3, 3)), 0.0, []
        for group, end in zip(self._groups, self._ends.tolist(), strict=True):
            own = slice(end - len(group.steps), end)
            cases = self._of_group(rates[own].tobytes(), cycles[own].tobytes())
            informations += group.specimens * np.array([each.information for each in cases])
            total += group.specimens * cases[0].cycles
            spare.append(_FOR_ROUNDING * self._room.run_out / cycles[own].sum())
        lives, slopes = zip(*(variances(self._aim, each) for each in informations), strict=True)
        spare += [_FOR_ROUNDING * self._room.cycles / total]
        spare += [self._slope_error**2 / slopes[0]] if self._slope_error else []
        return np.append(_cost(lives, total), np.log(spare))

    def _tidied(self, stresses: Floats, rates: Floats, cycles: Floats) -> tuple[Exposure, ...]:
        """In round figures, without steps that do nothing, and with neighbours at one level as one."""
        room, spent = self._room, rates * cycles
        figures = 3 + (room.highest < 1.2 * room.lowest)
        reached = np.cumsum(spent) - spent < self._aim.life_by(1 - _NEVER_REACHED)
        stresses = np.where(reached, stresses, stresses[reached][-1])
        steps = [
            (min(max(_rounded(stress, figures), room.lowest), room.highest), length)
            for stress, length, its_own in zip(stresses.tolist(), cycles.tolist(), spent.tolist(), strict=True)
            if its_own >= _NEGLIGIBLE * min(self._scale, spent.sum())
        ]
        return tuple(
            Exposure(stress, max(round(_rounded(sum(length for _, length in alike), 3)), 1))
            for stress, alike in groupby(steps, key=lambda step: step[0])
        )


def _rounded(value: float, figures: int) -> float:
    return float(f"{value:.{figures}g}")
