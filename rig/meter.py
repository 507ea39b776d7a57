"""What a machine's counter counts. Stations and events deal in whole counts; lives and people, in the meter's unit."""

import math
from dataclasses import dataclass
from typing import Literal

from analysis.words import Numeral, capitalized, joined
from rig.terms import term_in_words

LifeUnit = Literal["cycles", "hours", "seconds"]
SECONDS_IN = {"hours": 3600.0, "seconds": 1.0}


@dataclass(frozen=True, slots=True)
class Meter:
    unit: str = "cycles"
    resolution: float = 1.0  # one count, in that unit

    @property
    def is_timed(self) -> bool:
        return self.unit in SECONDS_IN

    @property
    def unit_in_words(self) -> str:
        return term_in_words(self.unit)

    @property
    def heading(self) -> str:
        return capitalized(self.unit_in_words)

    @property
    def column(self) -> str:
        """The header of lives in a table."""
        return f"life ({self.unit})" if self.is_timed else "life"

    def life(self, count: float) -> float:
        return float(f"{count * self.resolution:.12g}") if self.is_timed else count

    def count(self, life: float) -> int:
        """The nearest."""
        return round(life / self.resolution)

    def shows(self, life: float) -> bool:
        """Whether it is a whole number of counts."""
        return math.isclose(self.life(self.count(life)), life, rel_tol=1e-11 * self.is_timed)

    def figure(self, count: float) -> str:
        """With as many decimals as the meter shows."""
        decimals = len(f"{self.resolution:.9f}".rstrip("0").partition(".")[2])
        return Numeral(f"{self.life(count):,.{decimals}f}")

    def words(self, count: float) -> str:
        return joined(" ", (self.figure(count), self.unit_in_words))


CYCLES = Meter()
