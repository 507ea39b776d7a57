"""Numbers such as 3.800, which TOML reads as 3.8, and which a Brazilian or a German writes for 3,800."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.files.toml import Location, ThreeDecimals, parse_toml, place_of, read_toml_text

_LIVES = {"scale", "location", "mean", "sd", "life"}
# Below these, only the thousands make sense. Above, 650.000 MPa may well be 650.
_SMALLEST = {
    **dict.fromkeys(("speed_rpm", "rated_rpm", "max_rpm", "max_pressure_kpa"), 100),
    **dict.fromkeys(("max_stress_mpa", "max_force_n", "per_hour", "max_per_hour"), 10),
}
_NEVER_THOUSANDS = {
    *("shape", "sigma", "mu", "shape_range", "sigma_range", "slope", "slope_range", "step_ratio", "leak_percent"),
    *("accept_below", "reject_above", "final_cut", "diameter_mm", "poll_s", "timeout_s", "stop_within_s", "coast_s"),
    *("lag_s", "rated_hz", "lever_ratio", "smallest_kg", "vented_kpa", "drift_percent", "uncertainty"),
    "resolution",
    *("peak_percent", "valley_percent", "force_percent", "speed_percent", "load_error_percent"),
}
_STRESSES = {"stress", "from", "to", "start", "step", "lowest", "highest", "reference_stress"}
_HIGHEST_STRESS = {"MPa": 1e4, "N/mm2": 1e4, "bar": 2e4, "ksi": 1e3}  # of any test, in these units
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Spelling:
    """`faults` are where only the thousands make sense, and `doubts` where either reading could be meant."""

    faults: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    def checked(self, source: str | Path) -> list[str]:
        """Refuses the faults, and gives the doubts as warnings."""
        if self.faults:
            raise InputError("\n".join(f"{source}: {fault}" for fault in self.faults))
        return [f"{source}: {doubt}" for doubt in self.doubts]


def spelling_of(text: str, source: str | Path) -> Spelling:
    """Of a campaign, a plan or a bench."""
    data, faults, doubts = parse_toml(text, source), list[str](), list[str]()
    for location, table, value in _three_decimals(data, (), data):
        key = next(part for part in reversed(location) if isinstance(part, str))
        small, large = f"{value:g}", f"{value * 1000:.0f}"
        both = f"{place_of(location)}{value:.3f} could be {small} or {large}"
        # A plan alone may be for lives in hours. A campaign's are in its meter's counts, and many.
        is_speed = key in ("above", "below") and table.get("on") == "speed_rpm"
        if (key in _LIVES and "rig" in data) or 0 < value < _SMALLEST.get("speed_rpm" if is_speed else key, 0):
            faults.append(f"{both}. Write {large}; or {value:.4f} if you do mean {small}.")
        elif _could_be_thousands(key, value, table, data):
            doubts.append(f"{both}, and is read as {small}. Write {large}, or {value:.4f} to leave no doubt.")
    return Spelling(tuple(faults[:_MOST_SHOWN]), tuple(doubts[:_MOST_SHOWN]))


def file_doubts(path: Path) -> list[str]:
    """The warnings on a file's spelling, or its refusal."""
    return spelling_of(read_toml_text(path), path).checked(path)


def _could_be_thousands(key: str, value: float, table: dict[str, Any], data: dict[str, Any]) -> bool:
    if key in _STRESSES:
        return value * 1000 <= _HIGHEST_STRESS.get(str(data.get("stress_unit")), 1e6)
    return key not in _NEVER_THOUSANDS or table.get("law") == "arrhenius"  # whose slope is in kelvin


def _three_decimals(
    value: object, location: Location, table: dict[str, Any]
) -> Iterator[tuple[Location, dict[str, Any], float]]:
    """Each with its place, and the table that holds it."""
    if isinstance(value, ThreeDecimals):
        yield location, table, value
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from _three_decimals(each, (*location, key), value)
    elif isinstance(value, list):
        for index, each in enumerate(value):
            yield from _three_decimals(each, (*location, index), table)
