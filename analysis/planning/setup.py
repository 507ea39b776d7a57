"""How a lab runs a plan: its stations, its specimens and their steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.lives import Exposure
from analysis.rule import Rule
from analysis.sample import Bools, Indices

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
    resolution: float = 1.0  # lives along a profile are whole numbers of this, as a meter counts them

    def sample_and_supply(self, cut_off: int | None) -> tuple[int, int]:
        """How many specimens count towards the verdict, and how many may be run."""
        sample = min(cut_off or self.specimens, self.specimens)
        return sample, self.specimens if self.finishes else sample


def lives_at(lot: Distribution, shares: Floats) -> Floats:
    """Quantiles, kept small enough to be added up and squared."""
    with np.errstate(over="ignore"):
        return lot.quantile(shares).clip(max=_LONGEST_LIFE)


def step_ends(plan: Rule, profiles: Sequence[Sequence[Exposure]]) -> tuple[list[Floats], list[Floats]]:
    """For each profile, the cycles and the equivalent life at its start and at the end of every step."""
    cycles = [np.cumsum([0.0, *(step.life for step in steps)]) for steps in profiles]
    exposures = [np.cumsum([0.0, *(step.life * plan.factor(step.stress) for step in steps)]) for steps in profiles]
    return cycles, exposures


class Schedule:
    """Turns cycles into equivalent life at the reference stress and back, for specimens known by their numbers."""

    def __init__(self, plan: Rule, setup: Setup) -> None:
        self._resolution = setup.resolution
        self.turns = np.array(setup.turns, dtype=np.intp)
        self._cycles, self._exposures = step_ends(plan, setup.profiles)
        self._run_outs = np.array([exposures[-1] for exposures in self._exposures])

    def profile_of(self, numbers: Indices) -> Indices:
        return self.turns[numbers % len(self.turns)]

    def exposure(self, profiles: Indices, cycles: Floats) -> Floats:
        return _converted(profiles, cycles, self._cycles, self._exposures) if self._cycles else cycles

    def ends(self, profiles: Indices, lives: Floats) -> tuple[Floats, Floats, Bools]:
        """The cycles that specimens of these equivalent lives run, their exposure then, and whether they fail."""
        if not self._cycles:
            return np.maximum(lives, 0.0), lives, np.ones(len(lives), dtype=bool)
        counts = np.ceil(_converted(profiles, lives, self._exposures, self._cycles) / self._resolution)
        cycles = np.maximum(counts, 1.0) * self._resolution
        return cycles, self.exposure(profiles, cycles), lives <= self._run_outs[profiles]


def _converted(profiles: Indices, values: Floats, given: list[Floats], wanted: list[Floats]) -> Floats:
    """Each value from the given measure to the wanted one, along its own profile."""
    if len(given) == 1:
        return np.asarray(np.interp(values, given[0], wanted[0]))
    answers = np.empty_like(values)
    for profile in np.flatnonzero(np.bincount(profiles)):
        these = profiles == profile
        answers[these] = np.interp(values[these], given[profile], wanted[profile])
    return answers
