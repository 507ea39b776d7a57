"""A cycle's mean stress, from a column of its own or from the stress ratio."""

from collections.abc import Sequence

from analysis.errors import InputError
from analysis.table import words

COLUMNS = {
    "mean_stress": (
        *("mean stress", "mean stress mpa", "mean stress ksi", "mean", "sm", "s m", "sigma m", "\u03c3m"),
        *("tensao media", "mittelspannung", "contrainte moyenne", "tension media"),
    ),
    "stress_ratio": ("stress ratio", "load ratio", "r", "r ratio", "razao de tensao", "spannungsverhaltnis"),
}
_NOT_AMPLITUDES = {"max", "maximum", "maxima", "smax", "peak", "range"}


def found_in(header: Sequence[str]) -> list[tuple[str, int]]:
    """Each column's name and place. Beside a column of means, one of ratios says nothing more."""
    found = (
        [(column, index) for index, cell in enumerate(header) if words.without_unit(cell) in names]
        for column, names in COLUMNS.items()
    )
    return next(filter(None, found), [])


def of_ratio(ratio: float, amplitude: float, place: str) -> float:
    if ratio == 1:
        raise InputError(f"{place}: a stress ratio of 1 is no cycle. Give the least stress over the greatest, as -1.")
    return amplitude * (1 + ratio) / (1 - ratio)


def doubts(stress_header: str) -> list[str]:
    warning = f"The stress is taken as the cycle's amplitude, though it is headed '{stress_header}'. Check that."
    return [warning] * bool(_NOT_AMPLITUDES & set(words.plain(stress_header).split()))
