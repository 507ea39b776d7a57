"""A campaign on an hour meter has `hours` or `seconds` in every key where another has `cycles`."""

import math
from typing import Any

from rig.files.toml import Location, ThreeDecimals, excerpt, place_of
from rig.meter import SECONDS_IN, Meter

_KEYS = ("{}", "{}_each", "settle_{}", "baseline_{}")
_IN_CYCLES = {key.format(unit): (key.format("cycles"), unit) for key in _KEYS for unit in ("cycles", *SECONDS_IN)}
_LONGEST = 1e12


def in_counts(value: Any, meter: Meter, location: Location) -> Any:
    """Steps or criteria as they are written, with each length as a count under its key for cycles."""
    if isinstance(value, list):
        return [in_counts(each, meter, (*location, at)) for at, each in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if meter.is_timed and "stress" in value and not value.keys() & _IN_CYCLES.keys():
        raise ValueError(f"{place_of(location)}a step has the keys stress and {meter.unit}. Add {meter.unit}.")
    table = {}
    for key, each in value.items():
        as_cycles, unit = _IN_CYCLES.get(key, (key, None))
        place = place_of((*location, key))
        if unit and unit != meter.unit:
            raise ValueError(f"{place}this campaign's lives are in {meter.unit}. Give {key.replace(unit, meter.unit)}.")
        table[as_cycles] = (
            _count(each, meter, place) if unit and meter.is_timed else in_counts(each, meter, (*location, key))
        )
    return table


def _count(life: object, meter: Meter, place: str) -> int:
    if isinstance(life, ThreeDecimals):
        raise ValueError(
            f"{place}{life:.3f} could be {life:g} or {life * 1000:.0f}. Write {life * 1000:.0f}, or {life:.4f}."
        )
    if (
        isinstance(life, bool)
        or not isinstance(life, int | float)
        or not (0 <= life <= _LONGEST and math.isfinite(life))
    ):
        raise ValueError(
            f"{place}{excerpt(life)} will not do. Give a number of {meter.unit}, without quotes or a unit."
        )
    if not meter.shows(life):
        raise ValueError(f"{place}the meter counts in steps of {meter.words(1)}, and cannot show {life:g}. Round it.")
    return meter.count(life)
