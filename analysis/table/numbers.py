"""Numbers with a decimal point or a decimal comma, and with or without thousands separators."""

import math
import re
from typing import Literal

from analysis.errors import InputError

DecimalMark = Literal["point", "comma"]
MARKS: tuple[DecimalMark, ...] = ("point", "comma")


class Spelled(str):
    """A number from a workbook's cell, spelled with a point whatever the table's decimal mark."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    first_group = rf"(?P<gap>[{thousands} \u00a0\u202f\u2009'\u2019])[0-9]{{3}}"
    whole = rf"(?P<whole>[0-9]+|[1-9][0-9]{{0,2}}{first_group}(?:(?P=gap)[0-9]{{3}})*)"
    return re.compile(rf"(?P<sign>[+-]?){whole}?(?:[{decimal}](?P<part>[0-9]*))?(?P<power>[eE][+-]?[0-9]{{1,3}})?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_POWER_OF_TEN = re.compile(
    r"(?:(?P<factor>[0-9.,+-]+) *[xX\u00d7·⋅∙*.] *)?10 *"
    r"(?:(?:\^|\*\*) *[({]?(?P<power>[+-]?[0-9]{1,3})[)}]?|(?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]{1,3}))"
)
_DATE = re.compile(r"\d{1,4}([-/.])(\d{1,2}|[A-Za-z]{3})\1\d{2,4}([ T].*)?|\d{1,2}:\d\d(:\d\d)?")
_PLAIN = {"point": re.compile(r"-?[0-9]{1,20}\.[0-9]+"), "comma": re.compile(r"-?[0-9]{1,20},[0-9]+")}


def parse_number(text: str, decimal: DecimalMark) -> float | None:
    """The finite number that the text spells with this decimal mark, or None."""
    if isinstance(text, Spelled) or (len(text) < 20 and text.isascii() and text.isdigit()):
        return float(text)
    if _PLAIN[decimal].fullmatch(text):
        return float(text.replace(",", "."))
    text = text.strip().replace("\u2212", "-")
    if "10" in text and (ten := _POWER_OF_TEN.fullmatch(text)):
        text = f"{ten['factor'] or 1}e{ten['power'] or ten['raised'].translate(_SUPERSCRIPTS)}"
    match = _PATTERNS[decimal].fullmatch(text)
    # Nobody groups thousands before a power of ten, so 1.131e6 shows its decimal mark.
    if not match or not (match["whole"] or match["part"]) or (match["gap"] and match["power"]):
        return None
    whole = re.sub("[^0-9]", "", match["whole"] or "0")
    value = float(f"{match['sign']}{whole}.{match['part'] or 0}{match['power'] or ''}")
    return value if math.isfinite(value) else None


def option_number(option: str, text: str) -> float | None:
    """As a table may spell it. But 500.000 is refused, since nothing shows its decimal mark."""
    readings = sorted({number for mark in MARKS if (number := parse_number(text, mark)) is not None}, key=abs)
    if len(readings) > 1:
        small, large = map(spell_number, readings)
        small += "0" * (len(small.partition(".")[2]) == 3)
        raise InputError(f"{option} {text} could be {small} or {large}. Write the one that is meant.")
    try:
        return readings[0] if readings else float(text)
    except ValueError:
        return None


def measurement(text: str, unit: str) -> float | None:
    """Of what is never in the thousands, as a specimen's millimetres are not, so that a comma is a decimal mark."""
    return parse_number(text.lower().strip().removesuffix(unit).replace(",", "."), "point")


def is_number(text: str) -> bool:
    return parse_number(text, "point") is not None or parse_number(text, "comma") is not None


def is_date(text: str) -> bool:
    """Or a time of day."""
    return bool(_DATE.fullmatch(text))


def spell_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))
