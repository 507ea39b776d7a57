"""Names, reasons and times, as people type them."""

import getpass
import re
import time
from contextlib import suppress
from datetime import UTC, datetime

from analysis.errors import InputError
from analysis.text import printable

LONGEST_NAME, _LONGEST_TEXT = 80, 500
NEAR_DIAMETER = 0.10  # how far one may be from the one expected, and not be questioned
OR_FORCE = "Check it, and add --force if it is right."  # ends each refusal that a person may overrule


class NeedsForce(Exception):
    """A refusal that a person may overrule, by giving the same order with `force`."""


class Questioned(InputError, NeedsForce):
    """Input that may well be wrong, and may be right."""


def is_far_off(diameter_mm: float, expected_mm: float) -> bool:
    return abs(diameter_mm / expected_mm - 1) > NEAR_DIAMETER


def checked_text(option: str, text: str, longest: int = _LONGEST_TEXT) -> str:
    if len(text) > longest:
        raise InputError(f"{option}: it is longer than the limit of {longest} characters. Shorten it.")
    return printable(text.encode(errors="replace").decode())


def signature(by: str | None) -> str:
    return checked_text("--by", by or "", LONGEST_NAME) or login_name()


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an operator"


def typed_time(option: str, text: str | None, *, its_end: bool = False) -> float | None:
    """A local year, month, day or minute, in seconds since 1970; or so many hours or days ago, as 8h or 3d."""
    if text is None:
        return None
    if ago := re.fullmatch(r"([0-9]{1,4}) ?([hd])", text.strip()):
        return time.time() - int(ago[1]) * (3600 if ago[2] == "h" else 86_400)
    if found := re.fullmatch(r"(2[0-9]{3})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](\d\d?):(\d\d))?)?)?", text.strip()):
        given = [int(part) for part in found.groups() if part]
        year, month, day, hour, minute = [*given, *(0, 1, 1, 0, 0)[len(given) :]]
        with suppress(ValueError):
            datetime(year, month, day, hour, minute, tzinfo=UTC)
            parts = [year, month, day, hour, minute]
            parts[len(given) - 1] += its_end  # which mktime carries over
            return time.mktime((parts[0], parts[1], parts[2], parts[3], parts[4], 0, 0, 0, -1))
    raise InputError(
        f"{option} {text[:40]}: write the year first, as 2025, 2025-03-01 or '2025-03-01 14:00'; or 8h or 3d ago."
    )
