"""Numbers with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from typing import Literal

DecimalMark = Literal["point", "comma"]
MARKS: tuple[DecimalMark, ...] = ("point", "comma")


class Spelled(str):
    """A number from a workbook's cell, spelled with a point whatever the table's decimal mark."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    first_group = rf"(?P<gap>[{thousands} \u00a0\u202f\u2009'\u2019])[0-9]{{3}}"
    whole = rf"(?P<whole>[0-9]+|[1-9][0-9]{{0,2}}{first_group}(?:(?P=gap)[0-9]{{3}})*)"
    return re.compile(rf"(?P<sign>[+-]?){whole}?(?:[{decimal}](?P<part>[0-9]*))?(?P<power>[eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def parse_number(text: str, decimal: DecimalMark) -> float | None:
    """The finite number that the text spells with this decimal mark, or None."""
    if isinstance(text, Spelled) or (len(text) < 20 and text.isascii() and text.isdigit()):
        return float(text)
    match = _PATTERNS[decimal].fullmatch(text.strip().replace("\u2212", "-"))
    if not match or not (match["whole"] or match["part"]):
        return None
    whole = re.sub("[^0-9]", "", match["whole"] or "0")
    value = float(f"{match['sign']}{whole}.{match['part'] or 0}{match['power'] or ''}")
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return any(parse_number(text, mark) is not None for mark in MARKS)


def spell_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))
