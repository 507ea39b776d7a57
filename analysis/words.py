"""Messages that keep their template and values, so that they can be said again in another language.

`words("{count:,} failed", count=1200)` is the plain text "1,200 failed" to every caller. A `Language` says it anew.
Joining, slicing or formatting one gives a bare `str`, which stays English: nest it in another message instead.
"""

import string
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from typing import Any, Self


class Words(str):
    template: str
    values: Mapping[str, Any]
    plural: tuple[str, int] | None  # the template for any count but 1, and the count

    def __new__(
        cls,
        text: str,
        template: str = "",
        values: Mapping[str, Any] | None = None,
        plural: tuple[str, int] | None = None,
    ) -> Self:
        made = super().__new__(cls, text)
        made.template, made.values, made.plural = template, values or {}, plural
        return made


class Advice(Words):
    """For whoever typed the command, and not for the reader of a report."""


class Numeral(str):
    """A number that is already written out, with a decimal point and any commas between its thousands."""


class Joined(str):
    separator: str
    parts: tuple[str, ...]


class Capitalized(str):
    inner: str


class Stored(str):
    """English that was kept as bare text. A language with a catalogue may recognise it, for display only."""


def words(template: str, /, **values: Any) -> Words:
    """The template is a literal, so that it can be listed for translators. A bare `str` value stays as it is."""
    return Words(template.format(**values), template, values)


def plural(one: str, other: str, count: int, /, **values: Any) -> Words:
    """Either template may use {count}."""
    values["count"] = count
    return Words((one if count == 1 else other).format(**values), one, values, (other, count))


def joined(separator: str, parts: Iterable[str | None]) -> str:
    """Without those that are empty."""
    kept = tuple(part for part in parts if part)
    made = Joined(separator.join(kept))
    made.separator, made.parts = separator, kept
    return made


def with_advice(fact: str, advice: Words) -> str:
    return joined(" ", (fact, Advice(advice, advice.template, advice.values)))


def without_advice(text: str) -> str:
    if isinstance(text, Joined):
        return joined(text.separator, (each for each in text.parts if not isinstance(each, Advice)))
    return text


def capitalized(text: str) -> str:
    made = Capitalized(_with_a_capital(text))
    made.inner = text
    return made


def stored(text: str) -> str:
    """For rig's own words as a journal gives them back, and never for what a person typed."""
    return text if isinstance(text, Words | Joined) else Stored(text)


def amount(number: str, unit: str) -> str:
    """The unit may be empty, and is the user's own."""
    return joined(" ", (Numeral(number), unit))


def either(parts: Iterable[str]) -> str:
    return reduce(lambda first, second: words("{first} or {second}", first=first, second=second), parts)


def both(parts: Iterable[str]) -> str:
    return reduce(lambda first, second: words("{first} and {second}", first=first, second=second), parts)


def span(low: str, high: str) -> str:
    """Of two numbers that are written out, and may be the same."""
    return Numeral(low) if low == high else words("{low} to {high}", low=Numeral(low), high=Numeral(high))


@dataclass(frozen=True)
class Language:
    """English, with these marks in its numbers. Another language overrides `template`."""

    decimal_mark: str = "."
    thousands_mark: str = ","

    def say(self, text: str) -> str:
        match text:
            case Words():
                return _Formatter(self).vformat(self.template(text), (), text.values)
            case Numeral():
                return self.numeral(text)
            case Joined():
                return self.say(text.separator).join(map(self.say, text.parts))
            case Capitalized():
                return _with_a_capital(self.say(text.inner))
        return text

    def template(self, message: Words) -> str:
        return message.plural[0] if message.plural and message.plural[1] != 1 else message.template

    def numeral(self, english: str) -> str:
        return english.translate({ord("."): self.decimal_mark, ord(","): self.thousands_mark})


ENGLISH = Language()


class _Formatter(string.Formatter):
    def __init__(self, language: Language) -> None:
        self._language = language

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Numeral):  # it may stand where the template expects a number
            return self._language.numeral(value)
        if isinstance(value, Real):
            return self._language.numeral(format(value, format_spec))
        return format(self._language.say(value) if isinstance(value, str) else value, format_spec)


def _with_a_capital(text: str) -> str:
    return text[:1].upper() + text[1:]
