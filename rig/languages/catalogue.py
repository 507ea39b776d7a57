"""A language that says messages from a catalogue of translations."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from babel import Locale
from babel.numbers import get_decimal_symbol

from analysis.errors import InputError
from analysis.words import Language, Stored, Words
from rig.languages.po import SHIPPED, Translation, locale_of, read_translations
from rig.languages.templates import has_words, stored_templates
from rig.views.stored_words import Recogniser, Template

_NARROW_SPACE = "\u202f"


@dataclass(frozen=True, kw_only=True)
class Catalogue(Language):
    """`untranslated` gathers each template, and each unrecognised stored text, that had to stay English."""

    locale: Locale
    entries: Mapping[Template, Translation] = field(repr=False, hash=False)
    untranslated: set[str] = field(default_factory=set, compare=False)

    def say(self, text: str) -> str:
        if isinstance(text, Stored) and text and (self.entries or not self._is_english):
            if recognised := self._recogniser.recognised(text):
                return super().say(recognised)
            self._lacks(text)
        return super().say(text)

    def template(self, message: Words) -> str:
        key = (message.template, message.plural[0]) if message.plural else message.template
        if entry := self.entries.get(key):
            return entry.forms[entry.form_for(message.plural[1]) if message.plural else 0]
        if has_words(key):
            self._lacks(message.template)
        return super().template(message)

    @property
    def _is_english(self) -> bool:
        return self.locale.language == "en"

    @cached_property
    def _recogniser(self) -> Recogniser:
        return Recogniser(stored_templates())

    def _lacks(self, text: str) -> None:
        if not self._is_english:
            self.untranslated.add(str(text))


def language_of(name: str) -> Catalogue:
    """By its code, or the path of a lab's own .po file, whose entries lie over any that are shipped."""
    own = read_translations(Path(name)) if name.lower().endswith(".po") else None
    locale = own.locale if own else locale_of(name)
    if not locale or not (own or locale.language in ("en", *SHIPPED)):
        raise InputError(f"there is no language '{name}'. Use en, {', '.join(SHIPPED)}, or the path of a .po file.")
    entries = read_translations(SHIPPED[locale.language]).entries if locale.language in SHIPPED else {}
    marks = (".", ",") if locale.language == "en" else (get_decimal_symbol(locale), _NARROW_SPACE)
    return Catalogue(*marks, locale=locale, entries=entries | (own.entries if own else {}))
