"""A life law as a linear model: ln(scale or median) = intercept + slopes @ x + offset."""

from dataclasses import dataclass

import numpy as np

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.laws import LAWS, USAGE_RATE, USAGE_SLOPE
from analysis.names import name_in_words
from analysis.sample import Sample
from analysis.words import words

# What each takes the logarithm of, as its second stress and its third.
FURTHER_STRESSES = {
    "black": (words("current density"),),
    "peck": (words("humidity"),),
    "norris-landzberg": (words("temperature swing"), words("frequency")),
}
OF_TEMPERATURE = ("arrhenius", "eyring", *FURTHER_STRESSES)
COFFIN_MANSON = "coffin-manson"
POWER_LAWS = ("inverse-power", USAGE_RATE, COFFIN_MANSON)
LAW_NAMES = (*LAWS, "eyring", *FURTHER_STRESSES, COFFIN_MANSON)
EYRING_POWER = -1.0  # as reaction-rate theory has it
KELVIN_FROM, _ROOM_KELVIN = 200, 300
USAGE_ASSUMES = words(
    "The usage-rate law takes the lives as times, and the cycles to failure as the same at every rate. Heating or "
    "creep can break that; with two rates, --law inverse-power estimates the slope."
)
_ORDINALS = ("second", "third")


@dataclass(frozen=True)
class Law:
    """Eyring's is Arrhenius's with a power of temperature (None if it is estimated) and perhaps a second stress."""

    name: str
    power: float | None = EYRING_POWER
    has_second_stress: bool = False
    slope: float | None = None  # if it is known
    has_third_stress: bool = False

    def __post_init__(self) -> None:
        if self.name not in LAW_NAMES:
            raise InputError(f"this takes a straight law, and '{self.name}' is not one. Use {', '.join(LAW_NAMES)}.")
        if self.name == USAGE_RATE and self.slope is None:
            object.__setattr__(self, "slope", USAGE_SLOPE)

    @classmethod
    def for_sample(cls, name: str, power: float | None, slope: float | None, sample: Sample) -> "Law":
        """With each further stress that it takes and that varies in the sample."""
        columns, takes = (sample.second_stress, sample.third_stress), FURTHER_STRESSES.get(name, ())
        for what, ordinal, column in zip(takes, _ORDINALS, columns, strict=False):
            if column is None:
                raise InputError(
                    words(
                        "the {law} law needs each specimen's {what}. Add a '{ordinal}_stress' column, or name it with "
                        "--column {ordinal}_stress=HEADER.",
                        law=name_in_words(name),
                        what=what,
                        ordinal=ordinal,
                    )
                )
        second, third = (column is not None and bool(np.ptp(column)) for column in columns)
        return cls(name, power, second and (bool(takes) or name == "eyring"), slope, third and len(takes) > 1)

    @property
    def slope_names(self) -> tuple[str, ...]:
        """Of those that are estimated."""
        estimated = {
            "slope": self.slope is None,
            "power": self._has_free_power,
            "second_slope": self.has_second_stress,
            "third_slope": self.has_third_stress,
        }
        return tuple(name for name, is_estimated in estimated.items() if is_estimated)

    @property
    def known_power(self) -> float | None:
        return self.power if self.name == "eyring" else None

    @property
    def _has_free_power(self) -> bool:
        return self.name == "eyring" and self.power is None

    def of_stress(self, stress: Floats) -> Floats:
        """What the slope multiplies."""
        if self.name in POWER_LAWS:
            return np.log(stress)
        of_one = LAWS["arrhenius" if self.name in OF_TEMPERATURE else self.name]
        return np.fromiter(map(of_one, stress.tolist()), np.float64, len(stress))

    def x(self, stress: Floats, second_stress: Floats | None = None, third_stress: Floats | None = None) -> Floats:
        rows = [self.of_stress(stress)] if self.slope is None else []
        if self._has_free_power:
            rows.append(np.log(stress))
        if self.has_second_stress:
            rows.append(self._of_further(0, second_stress))
        if self.has_third_stress:
            rows.append(self._of_further(1, third_stress))
        return np.array(rows).reshape(len(rows), len(stress))

    def _of_further(self, place: int, values: Floats | None) -> Floats:
        ordinal = _ORDINALS[place]
        if values is None:
            raise InputError(
                f"the law was fitted with a {ordinal} stress. Give it with --{ordinal}-stress; "
                "for damage, in each --step."
            )
        if self.name not in FURTHER_STRESSES:
            return values
        if not (np.isfinite(values) & (values > 0)).all():
            raise InputError(
                f"a {ordinal} stress is {values.min():g}, and the {self.name} law takes its logarithm. Give the "
                f"{FURTHER_STRESSES[self.name][place]} as measured, above 0."
            )
        return np.log(values)

    def x_of(self, sample: Sample) -> Floats:
        assert sample.stress is not None
        return self.x(sample.stress, sample.second_stress, sample.third_stress)

    def offset(self, stress: Floats) -> Floats | None:
        of_power = None if self.known_power is None else self.known_power * np.log(stress)
        if self.slope is None:
            return of_power
        return self.slope * self.of_stress(stress) + (0.0 if of_power is None else of_power)

    def log_scales(
        self, slopes: Floats, stress: Floats, second_stress: Floats | None = None, third_stress: Floats | None = None
    ) -> Floats:
        """Without the intercept."""
        offset = self.offset(stress)
        return slopes @ self.x(stress, second_stress, third_stress) + (0.0 if offset is None else offset)

    def warnings(self, slopes: Floats, low: float, high: float) -> list[str]:
        """For a law drawn through stresses from `low` to `high`."""
        warnings: list[str] = []
        at_low, at_high = self.log_scales(slopes, np.array([low, high]), np.ones(2), np.ones(2))
        if at_high > at_low:
            warnings.append(words("The law makes life longer at a higher stress. Check the stresses, and the law."))
        if self.name in OF_TEMPERATURE and low < KELVIN_FROM:
            warnings.append(
                words("The lowest stress is {low:g}. If it is a temperature, this law needs it in kelvin.", low=low)
            )
        elif self.name in FURTHER_STRESSES and self.name in OF_TEMPERATURE and high < _ROOM_KELVIN:
            warnings.append(
                words(
                    "The highest temperature is {high:g}, which in kelvin is cold. Is it in degrees Celsius?", high=high
                )
            )
        if self.name == USAGE_RATE:
            warnings.append(USAGE_ASSUMES)
        return warnings

    def unused(self, sample: Sample) -> list[str]:
        """Warnings of further stresses that have no slope."""
        varied = (self.has_second_stress, self.has_third_stress)
        warnings: list[str] = [
            words("The {what} is the same for every specimen, so the fit holds at that one alone.", what=what)
            for what, varies in zip(FURTHER_STRESSES.get(self.name, ()), varied, strict=False)
            if not varies
        ]
        warnings += [] if self.has_second_stress else sample.unused_second_stress(third_too=False)
        return warnings + ([] if self.has_third_stress else sample.unused_third_stress())
