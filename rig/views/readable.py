"""Numbers as the person at this screen writes them.

The journal, JSON and `rig.Lab` hold plain English, in which a number has a decimal point and commas between its
thousands. It is changed only where it is shown, and what a user wrote is never changed.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache

from analysis.words import ENGLISH, Language
from rig import events, system

_VARIABLES = ("RIG_LOCALE", "LC_ALL", "LC_NUMERIC", "LANG")
# One that stands alone: not part of a name, a path, a time, a version or an address, nor the value of a key.
_NUMBER = re.compile(
    r"(?<![^\s(±])(?<!= )(?P<number>[+-]?(?:[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?|\d+\.\d+(?:e[+-]?\d+)?))"
    r"(?![\w/\\]|[.,:-]\w)(?P<unit> (?:kg|mm|cycles|rpm|hours|seconds|[kM]Pa|N/mm2|bar|[pk]si)\b)?"
)
READS_TWO_WAYS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SIZE_IS_PLAIN = (" kg", " mm", " cycles", " rpm")  # never in thousands, or always whole
_OTHER_UNIT = re.compile(r" (?:°|[a-zµ]?[A-Z][a-zA-Z]?\b)")  # an endurance machine's, such as kV
# Where rig's messages hold a user's text. A stored prompt has nothing else to tell a list's own columns by.
_THEIR_PLACES = (
    re.compile(r"(?<!\w)('[^'\n]*')(?!\w)"),
    re.compile(r"^(\S+): ", re.MULTILINE),
    re.compile(r"\b[Ss]pecimen (\S+)"),
    re.compile(r"\bSpecimen (.*?), step \d+ of \d+: "),
    re.compile(
        r"\bMount specimen (.*?)(?: again)?(?: \((?:[\d.]+ mm\b)?(.*?)(?:[\d.,]+ \w+ so far)?\))?"
        r"(?: and (?:hang|set) [^,]*)?, then confirm\."
    ),
)
# Any other text of an event is taken for a user's, so that a new field is left alone.
_RIGS_OWN: dict[type, tuple[str, ...]] = {
    events.Prompted: ("text", "hint"),
    events.Paused: ("reason",),
    events.LimitPassed: ("words",),
    events.Faulted: ("cause", "values"),
    events.Tested: ("reason",),
    events.Assessed: ("risks",),
    events.ShapeContradicted: ("words",),
    events.CriterionMet: ("criterion", "reading"),
    events.ChannelLost: ("cause",),
    events.Gap: ("cause",),
}


def readable(text: str, *theirs: str | None) -> str:
    """rig's English with the reader's numbers. `theirs` are the users' own texts that it may hold."""
    return changed(_NUMBER, _quantity, text, theirs)


def readable_event(words: str, event: events.Event, *theirs: str | None) -> str:
    return readable(words, *theirs, *users_texts(event))


def figure(english: str) -> str:
    """A number on its own, as in a table."""
    return readers_language().numeral(english)


def typeable(english: str) -> str:
    """As `figure`, for a stress or a time. Typed back, 1,200 and 1.125 would be refused: each reads two ways."""
    if READS_TWO_WAYS.fullmatch(english):
        english = english.replace(",", "") if "," in english else f"{english}0"
    return figure(english)


def in_grams(kilograms: str) -> str:
    """To follow a mass that reads two ways, since the computer's locale need not be the technician's."""
    is_in_doubt = "." in kilograms and READS_TWO_WAYS.fullmatch(kilograms)
    return f" ({kilograms.replace('.', '')} g)" if is_in_doubt else ""


def _quantity(found: re.Match[str]) -> str:
    number, unit = found["number"], found["unit"] or ""
    may_be_typed = unit not in _SIZE_IS_PLAIN if unit else _OTHER_UNIT.match(found.string, found.end())
    return (typeable if may_be_typed else figure)(number) + unit + in_grams(number) * (unit == " kg")


def changed(
    pattern: re.Pattern[str], change: Callable[[re.Match[str]], str], text: str, theirs: Iterable[str | None]
) -> str:
    """Each match, but for those that lie within a user's text."""
    if not pattern.search(text):
        return text
    kept = [
        found.span(group)
        for place in _THEIR_PLACES
        for found in place.finditer(text)
        for group in range(1, place.groups + 1)
    ]
    for each in theirs:
        kept += [found.span() for found in re.finditer(re.escape(each), text)] if each and each in text else []

    def unless_kept(found: re.Match[str]) -> str:
        return found[0] if any(start <= found.start() and found.end() <= end for start, end in kept) else change(found)

    return pattern.sub(unless_kept, text)


def users_texts(value: object) -> Iterator[str]:
    """Of an event, or of a part of one."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple):
        for each in value:
            yield from users_texts(each)
    elif is_dataclass(value):
        own = _RIGS_OWN.get(type(value), ())
        if isinstance(value, events.Held) and value.by is None:
            own = ("reason",)
        elif isinstance(value, events.Outcome) and value.criterion:
            own = ("note", "criterion")
        yield from users_texts(tuple(getattr(value, each.name) for each in fields(value) if each.name not in own))


def readers_language() -> Language:
    """The first call loads Babel, unless the locale is C. It needs no locale to be installed."""
    return _language(tuple(name for variable in _VARIABLES if (name := os.environ.get(variable))))


@cache
def _language(names: tuple[str, ...]) -> Language:
    """Of the first that is a locale's name. A mistyped one must not keep anyone from a machine."""
    for name in names or (system.users_locale(),):
        language, *rest = re.split("[_-]", re.split("[.@]", name)[0])
        if not name or language in ("C", "POSIX"):
            break
        from babel import Locale, UnknownLocaleError, localedata
        from babel.numbers import get_decimal_symbol, get_group_symbol

        # Babel has no en_BR, which is English with Brazil's numbers.
        whole = "_".join([language, *rest])
        with suppress(ValueError, UnknownLocaleError):
            locale = Locale.parse(whole if len(rest) != 1 or localedata.exists(whole) else f"und_{rest[0]}")
            group = get_group_symbol(locale)
            # In ASCII, which any terminal shows and any keyboard has.
            return Language(get_decimal_symbol(locale), " " if group.isspace() else group.replace("\u2019", "'"))
    return ENGLISH
