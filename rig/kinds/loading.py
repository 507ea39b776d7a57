"""How a stress becomes a load on one machine, and where that machine's limits lie."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rig.files.campaign import Campaign

_PSI_KPA = 6.894757293168361
KILOPASCALS_IN = {"kPa": 1.0, "MPa": 1e3, "N/mm2": 1e3, "bar": 100.0, "psi": _PSI_KPA, "ksi": 1e3 * _PSI_KPA}
AT_THE_LIMIT = 1 + 1e-9  # a stress exactly at a limit is within it
LOAD_TOLERANCE = 0.05
RESOLUTION = 0.1  # of a setpoint or a pressure, in newtons or kilopascals


@dataclass(frozen=True)
class Load:
    stress: float
    mass_kg: float | None = None


@dataclass(frozen=True)
class Loading(ABC):
    """Stresses are in the campaign's unit. A diameter of None is the nominal one."""

    campaign: "Campaign"

    @property
    @abstractmethod
    def by_hand(self) -> bool: ...

    @abstractmethod
    def machine_load(self, stress: float, diameter_mm: float | None) -> float:
        """What the driver is given: newtons, kilopascals, or for an endurance machine the stress itself."""

    @abstractmethod
    def past_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        """Why the machine may not apply this stress, or None."""

    def load_for(self, stress: float, diameter_mm: float | None) -> Load:
        """The nearest that the machine can come to the stress."""
        return Load(stress)

    def past_nearest_limit(self, stress: float, diameter_mm: float | None) -> str | None:
        """As `past_limit`, for the nearest load that the machine can apply."""
        return self.past_limit(self.load_for(stress, diameter_mm).stress, diameter_mm)

    def load_of(self, mass_kg: float, diameter_mm: float | None) -> Load:
        """The stress that this mass really gives. Only where `load_for` gives a mass."""
        raise NotImplementedError

    def allowed_error(self, load: float) -> float:
        """Of a `machine_load`. More is a fault of the rig."""
        return LOAD_TOLERANCE * load + RESOLUTION

    def instruction(self, load: Load) -> str:
        return f"set the regulator to {self.spell(load.stress)}"

    def spell(self, stress: float) -> str:
        return (
            f"{stress:.5g} {self.campaign.stress_unit}" if stress < 1e5 else f"{stress:.0f} {self.campaign.stress_unit}"
        )
