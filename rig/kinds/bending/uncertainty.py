"""A bending stress goes as the load and the arm, and as the inverse cube of the diameter."""

import math
from typing import TYPE_CHECKING

from analysis.words import words
from rig.kinds.uncertainty import Applied, LoadUncertainty, Source, Uncertain

if TYPE_CHECKING:
    from rig.kinds.bending.keys import BendingStation

_OF_A_TOLERANCE = 2 / math.sqrt(3)  # with k = 2, of a diameter that is anywhere within it


class BendingUncertainty(LoadUncertainty):
    mass_kg: Uncertain = None
    force_n: Uncertain = None
    lever_ratio: Uncertain = None
    arm_mm: Uncertain = None
    diameter_mm: Uncertain = None

    def sources(self, station: "BendingStation", applied: Applied) -> list[Source]:
        if (weights := station.weights) and (mass_kg := applied.mass_kg):
            load = [Source(words("Mass"), mass_kg, "kg", self._of_the_load(self.mass_kg, mass_kg), "mass_kg")]
            if self.lever_ratio is not None:
                load.append(Source(words("Lever ratio"), weights.lever_ratio, "", self.lever_ratio, "lever_ratio"))
        else:
            force_n = applied.machine_load
            load = [Source(words("Force"), force_n, "N", self._of_the_load(self.force_n, force_n), "force_n")]
        if applied.diameter_is_measured:
            name, uncertainty, key = words("Measured diameter"), self.diameter_mm, "diameter_mm"
        else:
            tolerance = applied.diameter_tolerance_mm
            name, uncertainty = words("Nominal diameter"), tolerance and _OF_A_TOLERANCE * tolerance
            key = "diameter_tolerance_mm"
        return [
            *load,
            Source(words("Arm"), station.arm_mm, "mm", self.arm_mm, "arm_mm"),
            Source(name, applied.diameter_mm or math.nan, "mm", uncertainty, key, -3),
        ]

    def _of_the_load(self, fixed: float | None, load: float) -> float | None:
        if fixed is None and self.load_percent is None:
            return None
        return math.hypot(fixed or 0, (self.load_percent or 0) / 100 * load)
