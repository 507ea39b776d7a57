"""What a script hands to `rig.Lab`, checked."""

from collections.abc import Callable
from os import PathLike

from analysis.errors import InputError
from rig.meter import Meter
from rig.typed_text import LONGEST_NAME, checked_text

File = str | PathLike[str]
Progress = Callable[[str, float], None]  # what is being worked out, and the share that is done


def given_label(label: str | None) -> str | None:
    return checked_text("--label", label or "", LONGEST_NAME) or None


def given_size(option: str, value: float | None, most: float = 1e6) -> float | None:
    if value is not None and not 1e-3 <= value < most:
        raise InputError(f"{option}: {value:g} will not do. Give a number above 0, from 0.001 to under {most:.0f}.")
    return None if value is None else float(value)


def given_counts(meter: Meter, cycles: int | None, life: float | None) -> int | None:
    if life is None:
        if cycles is not None and meter.is_timed:
            raise InputError(f"--cycles: this campaign's lives are in {meter.unit}. Give them with --life.")
        return given_whole("--cycles", cycles)
    if cycles is not None:
        raise InputError("--life and --cycles say the same thing. Give one.")
    if not (0 < life < 1e12 and meter.shows(life)):
        raise InputError(f"--life {life:g}: give {meter.unit} above 0, in steps of {meter.figure(1)}.")
    return meter.count(life)


def given_whole(option: str, value: float | None) -> int | None:
    """A notebook's numbers are often NumPy's, or floats."""
    if value is not None and value % 1 != 0:
        raise InputError(f"{option} {value}: give a whole number.")
    return None if value is None else int(value)
