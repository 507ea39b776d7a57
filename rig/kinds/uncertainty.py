"""The uncertainty of a stress, from those of what it is worked out from. Each is expanded, with k = 2."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from analysis.words import words
from rig.files.toml import Number, Table

Uncertain = Annotated[Number, Field(ge=0)] | None


class Applied(NamedTuple):
    """One step's load. `machine_load` is in newtons or kilopascals."""

    machine_load: float
    mass_kg: float | None
    diameter_mm: float | None
    diameter_is_measured: bool
    diameter_tolerance_mm: float | None


@dataclass(frozen=True)
class Source:
    """One quantity that a stress rests on, and goes as to this `power`. `key` is what would state its uncertainty."""

    name: str
    value: float
    unit: str
    uncertainty: float | None
    key: str
    power: int = 1

    @property
    def share(self) -> float | None:
        """Of the stress."""
        return None if self.uncertainty is None else abs(self.power) * self.uncertainty / self.value


def combined(sources: list[Source]) -> float | None:
    """As a share of the stress, taking the sources as independent. None if one is not stated."""
    shares = [each.share for each in sources if each.share is not None]
    return math.hypot(*shares) if len(shares) == len(sources) else None


class LoadUncertainty(Table):
    load_percent: Annotated[Number, Field(ge=0, le=100)] | None = None

    def sources(self, station: Any, applied: Applied) -> list[Source]:
        return [Source(words("Load"), 100, "%", self.load_percent, "load_percent")]
