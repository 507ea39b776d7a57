"""A pressure is its own load."""

from dataclasses import dataclass

from rig.kinds.loading import AT_THE_LIMIT, Loading
from rig.kinds.pressure.keys import PressureStation


@dataclass(frozen=True)
class Pressure(Loading):
    station: PressureStation

    @property
    def by_hand(self) -> bool:
        return self.station.regulator == "manual"

    def machine_load(self, stress: float, diameter_mm: float | None) -> float:
        return stress * self.campaign.unit_kpa

    def past_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        if self.machine_load(stress, None) > self.station.max_pressure_kpa * AT_THE_LIMIT:
            return f"{self.spell(stress)} is past the limit of {self.station.max_pressure_kpa:g} kPa (max_pressure_kpa)"
        return None
