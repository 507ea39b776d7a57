"""Specimens that accumulate damage and break, and the lots they come from."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from analysis.distributions import Distribution
from analysis.laws import Acceleration

_CRACKED_FOR = 0.1  # of a life
_READINGS_OF_A_CRACK = 100


@dataclass
class Specimen:
    """Breaks in the cycle that brings its cumulative exposure up to its life."""

    life: float  # in cycles at the reference stress
    acceleration: Acceleration | None = None
    exposure: float = 0.0
    cycles: int = 0
    broken: bool = False
    fatigue_limit: float = 0.0  # its law acts on the stress above this

    def cycles_left(self, stress: float) -> float:
        """A whole number, or infinity."""
        damage = self._damage_per_cycle(stress)
        left = (self.life - self.exposure) / damage if damage else math.inf
        return max(1, math.ceil(left)) if math.isfinite(left) else math.inf

    def crack(self, more_cycles: float = 0, stress: float = 0) -> float:
        """0 until the last tenth of its life, and then ever faster to 1."""
        exposure = self.exposure + more_cycles * self._damage_per_cycle(stress)
        return min(max(exposure / self.life - 1 + _CRACKED_FOR, 0) / _CRACKED_FOR, 1) ** 2 if self.life else 1.0

    def cycles_unchanged(self, stress: float) -> float:
        """Until its crack has grown by enough to see."""
        if not (damage := self._damage_per_cycle(stress)):
            return math.inf
        return (
            max((1 - _CRACKED_FOR) * self.life - self.exposure, _CRACKED_FOR * self.life / _READINGS_OF_A_CRACK)
            / damage
        )

    def run(self, cycles: int, stress: float) -> None:
        self.broken = self.broken or cycles >= self.cycles_left(stress)
        self.cycles += cycles
        self.exposure += cycles * self._damage_per_cycle(stress)

    def _damage_per_cycle(self, stress: float) -> float:
        if self.acceleration is None:
            return 1.0
        return self.acceleration.factor(stress - self.fatigue_limit) if stress > self.fatigue_limit else 0.0


@dataclass
class Lot:
    """The first specimens have the scripted lives, whatever their stress. The rest are drawn, or never break."""

    scripted: Sequence[float] = ()
    lives: Distribution | None = None
    acceleration: Acceleration | None = None
    seed: int = 0
    taken: dict[int, Specimen] = field(default_factory=dict)
    fatigue_limit: float = 0.0  # the median; `lives` are of a specimen that has it
    limit_sigma: float = 0.0  # the sd of ln(limit)
    shelf: dict[tuple[int, int], Specimen] = field(default_factory=dict)  # by campaign, from 0, and number
    resolution: float = 1.0  # of the meter: drawn lives are in its unit, and a specimen's in its counts

    def fetch(self, code: int) -> Specimen:
        """The low 16 bits are its number, and the next 14 its campaign. Bit 30 asks for it back, with its damage."""
        is_back, place = code >> 30, divmod(code % (1 << 30), 1 << 16)
        if not (is_back and place in self.shelf):
            self.shelf[place] = self.take(place[1])
        return self.shelf[place]

    def take(self, number: int) -> Specimen:
        """Specimen `number`, from 1. Its life depends on the seed and its number alone."""
        if 1 <= number <= len(self.scripted):
            specimen = Specimen(self.scripted[number - 1])
        elif self.lives:
            draws, law = random.Random(f"{self.seed}/{number}"), self.acceleration
            life = float(self.lives.quantile(draws.random())) / self.resolution
            law = law and replace(law, reference_stress=law.reference_stress - self.fatigue_limit)
            specimen = Specimen(life, law, fatigue_limit=self.fatigue_limit * draws.lognormvariate(0, self.limit_sigma))
        else:
            specimen = Specimen(math.inf)
        self.taken[number] = specimen
        return specimen
