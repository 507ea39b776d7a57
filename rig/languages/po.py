"""Reads gettext .po files, and refuses one that would fail while a report is written."""

import gettext
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from string import Formatter

from babel import Locale, UnknownLocaleError
from babel.messages.pofile import PoFileError, read_po

from analysis.errors import InputError
from analysis.text import read_text
from rig.views.stored_words import Template

SHIPPED = {"pt": Path(__file__).with_name("pt.po")}
_MAX_MEGABYTES = 5
_LINE = re.compile(r'#.*|(?:(?:msgctxt|msgid|msgid_plural|msgstr(?:\[\d\])?)\s+)?"(?:[^"\\]|\\.)*"|')
_NUMBER_FORMAT = re.compile(r",?(?:(?:\.\d{1,2})?[efg%])?")


@dataclass(frozen=True)
class Translation:
    written: tuple[str, ...]  # one, or each plural form
    forms: tuple[str, ...]  # the same, with the English formats of their numbers
    form_for: Callable[[int], int]


@dataclass(frozen=True)
class Translations:
    locale: Locale
    entries: dict[Template, Translation]
    comment: str
    plural_forms: str


def locale_of(name: str) -> Locale | None:
    try:
        return Locale.parse(name.strip().replace("-", "_"))
    except (ValueError, UnknownLocaleError):
        return None


def read_translations(path: Path) -> Translations:
    """Without the entries that are fuzzy or empty."""
    lines = read_text(path, _MAX_MEGABYTES).split("\n")
    _require_the_form(path, lines)
    try:
        catalog = read_po(lines, abort_invalid=True)
    except PoFileError as error:
        mend = "Give each msgid its msgstr, and a plural as many as Plural-Forms says."
        raise InputError(f"{path}: line {error.lineno + 1}: this is out of place. {mend}") from None
    except (ValueError, LookupError):
        raise InputError(f"{path}: line 1: its header or entries cannot be read. Compare it with a new file.") from None
    if not (locale := locale_of(catalog.locale_identifier or "")):
        mend = 'Add a line such as "Language: pt_BR\\n" under the first msgstr.'
        raise InputError(f"{path}: line {_line_of('Language', lines)}: its header names no known language. {mend}")
    try:
        form_for = gettext.c2py(catalog.plural_expr)
        if not all(0 <= form_for(count) < catalog.num_plurals for count in range(200)):
            raise ValueError
    except (ValueError, SyntaxError, ArithmeticError):
        mend = "Write it as in nplurals=2; plural=(n != 1);"
        raise InputError(f"{path}: line {_line_of('Plural-Forms', lines)}: Plural-Forms is wrong. {mend}") from None
    entries = {}
    for message in catalog:
        template = message.id if isinstance(message.id, str) else (message.id[0], message.id[1])
        written = (message.string,) if isinstance(message.string, str) else tuple(message.string or ("",))
        if template and all(each.strip() for each in written) and not message.fuzzy:
            try:
                forms = tuple(_checked(each, template) for each in written)
            except ValueError as error:
                raise InputError(f"{path}: line {message.lineno}: {error}") from None
            entries[template] = Translation(written, forms, form_for)
    return Translations(locale, entries, catalog.header_comment, catalog.plural_forms)


def _require_the_form(path: Path, lines: list[str]) -> None:
    """Babel passes over a lost quotation mark or keyword, and makes something else of the entry."""
    last, at = "msgstr", 0
    for number, line in enumerate(map(str.strip, lines), start=1):
        if not _LINE.fullmatch(line):
            mend = 'Write msgid or msgstr, and then the text between quotation marks, with \\" for one inside it.'
            raise InputError(f"{path}: line {number}: this is not a line of a .po file. {mend}")
        if line.startswith("msg"):
            if ((keyword := line.split()[0]) in ("msgid", "msgctxt")) == last.startswith(
                "msgid"
            ) and "[" not in keyword:
                raise InputError(f"{path}: line {number}: {keyword} is out of place. Give each msgid one msgstr.")
            last, at = keyword, number
    if not last.startswith("msgstr"):
        raise InputError(f"{path}: line {at}: the file ends before this entry does. Give it a msgstr.")


def _line_of(header: str, lines: list[str]) -> int:
    return next((number for number, line in enumerate(lines, start=1) if line.startswith(f'"{header}:')), 1)


def _checked(translation: str, template: Template) -> str:
    is_plural = not isinstance(template, str)
    english = template if isinstance(template, str) else " ".join(template)
    specs = {"count": ""} if is_plural else {}
    specs |= {name: spec or "" for _, name, spec, _ in _parsed(english) if name is not None}
    made, missing = "", specs.keys() - ({"count"} if is_plural else set())
    for literal, name, spec, conversion in _parsed(translation):
        made += literal.replace("{", "{{").replace("}", "}}")
        if name is None:
            continue
        if name not in specs or not name.isidentifier() or conversion:
            known = ", ".join(f"{{{each}}}" for each in specs)
            mend = f"Use only {known}, as they are." if known else "Take it out."
            raise ValueError(
                f"{{{name}{'!' + conversion if conversion else ''}}} is no placeholder of its msgid. {mend}"
            )
        if spec and spec != specs[name] and not (specs[name] and _NUMBER_FORMAT.fullmatch(spec)):
            raise ValueError(f"'{spec}' is not a format for {{{name}}}. Write {{{name}}} alone.")
        made += f"{{{name}:{spec or specs[name]}}}"
        missing.discard(name)
    if missing:
        raise ValueError(f"the translation lacks {{{min(missing)}}}. Put it in, untranslated.")
    return made


def _parsed(text: str) -> list[tuple[str, str | None, str | None, str | None]]:
    try:
        return list(Formatter().parse(text))
    except ValueError:
        raise ValueError("a brace is not paired. Write {name} for a placeholder, or {{ for a brace itself.") from None
