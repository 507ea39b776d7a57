"""How a lab runs a plan: its stations, its specimens and their steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.lives import Exposure
from analysis.sequential import Plan

Indices = NDArray[np.intp]
Bools = NDArray[np.bool_]

MAX_SPECIMENS = 10_000
_LONGEST_LIFE = 1e100


class TooLarge(InputError):
    """The plan takes more work to simulate than is allowed."""


@dataclass(frozen=True)
class Setup:
    """With no `profiles`, every specimen runs to failure at the reference stress, and lives need not be whole."""

    stations: int = 1
    specimens: int = MAX_SPECIMENS
    profiles: Sequence[Sequence[Exposure]] = ()
    turns: Sequence[int] = (0,)  # each specimen's profile, starting again if there are more specimens
    end_at_failure: int | None = None
    finishes: bool = False  # specimens past the cut-off are run too, and the test is looked at when they end


def lives_at(lot: Distribution, shares: Floats) -> Floats:
    """Quantiles, kept small enough to be added up and squared."""
    with np.errstate(over="ignore"):
        return lot.quantile(shares).clip(max=_LONGEST_LIFE)


class Schedule:
    """Turns cycles into equivalent life at the reference stress and back, for specimens known by their numbers."""

    def __init__(self, plan: Plan, setup: Setup) -> None:
        self.turns = np.array(setup.turns, dtype=np.intp)
        self._corners = [
            (
                np.cumsum([0.0, *(step.life for step in steps)]),
                np.cumsum([0.0, *(step.life * plan.factor(step.stress) for step in steps)]),
            )
            for steps in setup.profiles
        ]
        self._run_outs = np.array([exposure[-1] for _, exposure in self._corners])

    def profile_of(self, numbers: Indices) -> Indices:
        return self.turns[numbers % len(self.turns)]

    def exposure(self, profiles: Indices, cycles: Floats) -> Floats:
        return self._along(profiles, cycles, 0, 1) if self._corners else cycles

    def ends(self, profiles: Indices, lives: Floats) -> tuple[Floats, Floats, Bools]:
        """The cycles that specimens of these equivalent lives run, their exposure then, and whether they fail."""
        if not self._corners:
            return np.maximum(lives, 0.0), lives, np.ones(len(lives), dtype=bool)
        cycles = np.maximum(np.ceil(self._along(profiles, lives, 1, 0)), 1.0)
        return cycles, self.exposure(profiles, cycles), lives <= self._run_outs[profiles]

    def _along(self, profiles: Indices, values: Floats, given: int, wanted: int) -> Floats:
        if len(self._corners) == 1:
            return np.asarray(np.interp(values, self._corners[0][given], self._corners[0][wanted]))
        answers = np.empty_like(values)
        for profile in np.flatnonzero(np.bincount(profiles)):
            these, corners = profiles == profile, self._corners[profile]
            answers[these] = np.interp(values[these], corners[given], corners[wanted])
        return answers
