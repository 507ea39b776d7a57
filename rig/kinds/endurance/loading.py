"""An endurance stress is its own load, in whatever unit the station has."""

from dataclasses import dataclass

from rig.kinds.endurance.keys import EnduranceStation
from rig.kinds.loading import AT_THE_LIMIT, Load, Loading

_FOR_ROUNDING = 0.2


@dataclass(frozen=True)
class AsGiven(Loading):
    station: EnduranceStation

    @property
    def by_hand(self) -> bool:
        return self.station.setpoint is None

    def machine_load(self, stress: float, diameter_mm: float | None) -> float:
        return stress

    def past_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        if stress > (limit := self.station.max_stress) * AT_THE_LIMIT:
            return f"{self.spell(stress)} is past the limit of {limit:g} {self.station.stress_unit} (max_stress)"
        return None

    def allowed_error(self, load: float) -> float:
        """How far the setpoint may be from the step's stress. Little, since the real one may be `within` further."""
        return _FOR_ROUNDING * self.station.setpoint.within if self.station.setpoint else super().allowed_error(load)

    def instruction(self, load: Load) -> str:
        return f"set it to {self.spell(load.stress)}"
