"""Numbers with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from typing import Literal

DecimalMark = Literal["point", "comma"]
MARKS: tuple[DecimalMark, ...] = ("point", "comma")


class Spelled(str):
    """A number from a workbook's cell, spelled with a point whatever the table's decimal mark."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} \u00a0\u202f\u2009'\u2019][0-9]{{3}})+"
    return re.compile(rf"([+-]?)({whole})?(?:[{decimal}]([0-9]*))?([eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def parse_number(text: str, decimal: DecimalMark) -> float | None:
    """The finite number that the text spells with this decimal mark, or None."""
    if isinstance(text, Spelled) or (len(text) < 20 and text.isascii() and text.isdigit()):
        return float(text)
    match = _PATTERNS[decimal].fullmatch(text.strip().replace("\u2212", "-"))
    if not match or not (match[2] or match[3]):
        return None
    value = float(f"{match[1]}{re.sub('[^0-9]', '', match[2] or '0')}.{match[3] or 0}{match[4] or ''}")
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in MARKS)


def spell_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))
