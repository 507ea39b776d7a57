"""A life law as a linear model: ln(scale or median) = intercept + slopes @ x + offset."""

from dataclasses import dataclass

import numpy as np

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.laws import LAWS

LAW_NAMES = (*LAWS, "eyring")
EYRING_POWER = -1.0  # as reaction-rate theory has it
_KELVIN_FROM = 200


@dataclass(frozen=True)
class Law:
    """Eyring's is Arrhenius's with a power of temperature (None if it is estimated) and perhaps a second stress."""

    name: str
    power: float | None = EYRING_POWER
    has_second_stress: bool = False
    slope: float | None = None  # if it is known

    def __post_init__(self) -> None:
        if self.name not in LAW_NAMES:
            raise InputError(f"this takes a straight law, and '{self.name}' is not one. Use {', '.join(LAW_NAMES)}.")

    @property
    def slope_names(self) -> tuple[str, ...]:
        """Of those that are estimated."""
        estimated = {"slope": self.slope is None, "power": self._has_free_power, "second_slope": self.has_second_stress}
        return tuple(name for name, is_estimated in estimated.items() if is_estimated)

    @property
    def known_power(self) -> float | None:
        return self.power if self.name == "eyring" else None

    @property
    def _has_free_power(self) -> bool:
        return self.name == "eyring" and self.power is None

    def of_stress(self, stress: Floats) -> Floats:
        """What the slope multiplies."""
        if self.name == "inverse-power":
            return np.log(stress)
        of_one = LAWS["arrhenius" if self.name == "eyring" else self.name]
        return np.fromiter(map(of_one, stress.tolist()), np.float64, len(stress))

    def x(self, stress: Floats, second_stress: Floats | None = None) -> Floats:
        rows = [self.of_stress(stress)] if self.slope is None else []
        if self._has_free_power:
            rows.append(np.log(stress))
        if self.has_second_stress:
            if second_stress is None:
                raise InputError(
                    "the law was fitted with a second stress. Give it with --second-stress, or in each --step."
                )
            rows.append(second_stress)
        return np.array(rows).reshape(len(rows), len(stress))

    def offset(self, stress: Floats) -> Floats | None:
        of_power = None if self.known_power is None else self.known_power * np.log(stress)
        if self.slope is None:
            return of_power
        return self.slope * self.of_stress(stress) + (0.0 if of_power is None else of_power)

    def log_scales(self, slopes: Floats, stress: Floats, second_stress: Floats | None = None) -> Floats:
        """Without the intercept."""
        offset = self.offset(stress)
        return slopes @ self.x(stress, second_stress) + (0.0 if offset is None else offset)

    def warnings(self, slopes: Floats, low: float, high: float) -> list[str]:
        """For a law drawn through stresses from `low` to `high`."""
        warnings = []
        at_low, at_high = self.log_scales(slopes, np.array([low, high]), np.zeros(2))
        if at_high > at_low:
            warnings.append("The law makes life longer at a higher stress. Check the stresses, and the law.")
        if self.name in ("arrhenius", "eyring") and low < _KELVIN_FROM:
            warnings.append(f"The lowest stress is {low:g}. If it is a temperature, this law needs it in kelvin.")
        return warnings
