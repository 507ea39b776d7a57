"""Recognises the English that a journal holds as bare text, so that it can be said in another language.

It is for display only. A placeholder's name tells what may stand in it: see `_value`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from string import Formatter
from typing import NamedTuple

from analysis.words import Numeral, Words, amount, joined, words
from analysis.words import stored as stored
from rig.terms import channel_in_words, subject_in_words, term_in_words

Template = str | tuple[str, str]  # or the two of a plural

# Texts that are put together where they cannot be marked.
MADE_ELSEWHERE = (
    words("above"),
    words("the {part} (unit {code} on link {name}): {what}", part="", code="", name="", what=""),
    words("no reply"),
    words("the gateway gets no reply from it"),
    words("the controller was shut down"),
    words("the demonstration was closed"),
    words("{amount} is past the limit of {limit:g} kPa (max_pressure_kpa)", amount="", limit=0),
)

_LONGEST = 1000
_NUMBER = r"-?(?:\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?|inf|nan)%?"
_UNIT = r"(?!.*(?:[,:] | (?:or|and|at|to|->) )).{0,24}"
_JOINT = re.compile(r"(?<=\.) |[,:] ")
_USERS = ("label", "name", "by", "note", "station")
_SHAPED = {"unit": _UNIT, "key": r"[\w.\[\]-]+", "due": r"[\d-]+", "code": r"\w+"}
_AMOUNTS = ("amount", "set_to", "step", "reached")
_MAY_STAY_ENGLISH = ("what", "why")  # such as a device's own error


class _Field(NamedTuple):
    name: str
    is_number: bool
    followed_by: str


class _Form(NamedTuple):
    template: Template
    is_other: bool  # of a plural
    start: str
    fields: tuple[_Field, ...]

    @property
    def precedence(self) -> tuple[bool, int]:
        """Nothing is to be found inside what a person typed. Then the wordiest is the surest."""
        ends_as_typed = bool(self.fields) and self.fields[-1].name in ("note", "now")
        return ends_as_typed, len(self.start) + sum(len(each.followed_by) for each in self.fields)


class Recogniser:
    def __init__(self, templates: Iterable[Template]) -> None:
        forms = (form for template in templates for form in _forms(template))
        self._forms = sorted((f for f in forms if f.precedence[1]), key=lambda form: form.precedence, reverse=True)
        self._known: dict[str, str | None] = {}

    def recognised(self, text: str) -> str | None:
        """The same English, with its template and values; or None."""
        if text not in self._known:
            self._known[text] = next(self._readings(text), None) if len(text) <= _LONGEST else None
        return self._known[text]

    def _readings(self, text: str) -> Iterator[str]:
        if re.fullmatch(_NUMBER, text):
            yield Numeral(text)
        if life := re.fullmatch(rf"({_NUMBER}) (cycles|hours|seconds)", text):
            yield joined(" ", (Numeral(life[1]), term_in_words(life[2])))
        for template, is_other, start, fields in self._forms:
            if not (text.startswith(start) and all(each.followed_by in text for each in fields)):
                continue
            if (values := self._values(fields, text[len(start) :])) is None:
                continue
            if isinstance(template, str):
                yield Words(text, template, values)
            elif (count := values.setdefault("count", Numeral(1 + is_other)).replace(",", "")).isdecimal():
                yield Words(text, template[0], values, (template[1], int(count)))
        for joint in _JOINT.finditer(text):
            if (first := self.recognised(text[: joint.start()])) and (rest := self.recognised(text[joint.end() :])):
                yield joined(joint[0], (first, rest))

    def _values(self, fields: Sequence[_Field], text: str) -> dict[str, str] | None:
        if not fields:
            return None if text else {}
        field, after = fields[0], fields[0].followed_by
        if len(fields) == 1:
            ends = [len(text) - len(after)] * text.endswith(after)
        else:
            ends = [each.start() for each in re.finditer(f"(?={re.escape(after)})", text)]
        for end in ends:
            value = self._value(field, text[:end])
            if value is not None and (rest := self._values(fields[1:], text[end + len(after) :])) is not None:
                return {field.name: value, **rest}
        return None

    def _value(self, field: _Field, text: str) -> str | None:
        name = field.name
        if field.is_number:
            return Numeral(text) if re.fullmatch(_NUMBER, text) else None
        if name in ("channel", "subject") or field.followed_by.startswith(" channel"):
            if re.search("[,:] ", text):  # which is where the next part of the text begins
                return None
            of = re.fullmatch(r"the (valley|range|mean) of (.+)", text) if name == "subject" else None
            return subject_in_words(of[2], of[1]) if of else channel_in_words(text)
        if name == "part":
            return term_in_words(text)
        if name in _USERS:
            return text
        if name in _SHAPED:
            return text if re.fullmatch(_SHAPED[name], text) else None
        if name in ("was", "now"):  # a setting, in which any text is quoted
            return self.recognised(text) if re.fullmatch(f"{_NUMBER}|nothing", text) else text
        if name in _AMOUNTS:
            found = re.fullmatch(rf"({_NUMBER})(?: (?=.)({_UNIT}))?", text)
            return amount(found[1], found[2] or "") if found else None
        return self.recognised(text) or (stored(text) if name in _MAY_STAY_ENGLISH else None)


def _forms(template: Template) -> Iterator[_Form]:
    for at, text in enumerate([template] if isinstance(template, str) else template):
        literals, fields = [""], []
        for literal, name, spec, _ in Formatter().parse(text):
            literals[-1] += literal
            if name is not None:
                fields.append((name, bool(spec) or name == "count"))
                literals.append("")
        followed = (_Field(*field, after) for field, after in zip(fields, literals[1:], strict=True))
        yield _Form(template, at > 0, literals[0], tuple(followed))
