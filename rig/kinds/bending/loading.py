"""How a bending stress becomes a force or a mass."""

import math
from dataclasses import dataclass

from rig.kinds.bending.keys import BendingStation, Weights
from rig.kinds.loading import AT_THE_LIMIT, Load, Loading

GRAVITY = 9.80665


@dataclass(frozen=True)
class Bending(Loading):
    """Stress amplitude is 32 M / (pi d^3), with M = F a / 2 in four-point loading and F a on a cantilever."""

    station: BendingStation

    @property
    def by_hand(self) -> bool:
        return False

    def machine_load(self, stress: float, diameter_mm: float | None) -> float:
        diameter_mm = diameter_mm or self.campaign.specimen.diameter_mm or 0
        moment = self._megapascals(stress) * math.pi * diameter_mm**3 / 32
        return moment / self.station.arm_mm * (2 if self.station.loading == "four-point" else 1)

    def past_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        if self._megapascals(stress) > self.station.max_stress_mpa * AT_THE_LIMIT:
            return f"{self.spell(stress)} is past the limit of {self.station.max_stress_mpa:g} MPa (max_stress_mpa)"
        force_n, limit_n = self.machine_load(stress, diameter_mm), self.station.max_force_n
        if limit_n and force_n > limit_n * AT_THE_LIMIT:
            return f"{self.spell(stress)} takes {force_n:.0f} N, past the limit of {limit_n:g} N (max_force_n)"
        return None

    def _megapascals(self, stress: float) -> float:
        return stress * self.campaign.unit_kpa / 1000


@dataclass(frozen=True)
class DeadWeights(Bending):
    weights: Weights

    @property
    def by_hand(self) -> bool:
        return True

    def load_for(self, stress: float, diameter_mm: float | None) -> Load:
        mass_kg, smallest = stress * self._kg_per_unit(diameter_mm), self.weights.smallest_kg
        if smallest is None:
            return Load(stress, mass_kg)
        return self.load_of(round(max(round(mass_kg / smallest), 1) * smallest, 6), diameter_mm)

    def load_of(self, mass_kg: float, diameter_mm: float | None) -> Load:
        return Load(float(f"{mass_kg / self._kg_per_unit(diameter_mm):.6g}"), mass_kg)

    def instruction(self, load: Load) -> str:
        return f"hang {round(load.mass_kg or 0, 3):g} kg in all ({self.spell(load.stress)})"

    def past_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        mass_kg, limit_kg = stress * self._kg_per_unit(diameter_mm), self.weights.max_kg
        if why := super().past_limit(stress, diameter_mm):
            return why
        if round(mass_kg, 4) > limit_kg:
            return f"{self.spell(stress)} takes {mass_kg:.2f} kg, past the limit of {limit_kg:g} kg (max_kg)"
        return None

    def _kg_per_unit(self, diameter_mm: float | None) -> float:
        return self.machine_load(1, diameter_mm) / self.weights.lever_ratio / GRAVITY
