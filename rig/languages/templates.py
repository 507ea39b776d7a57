"""The templates in the source, and a .po file that holds them."""

import ast
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from babel.messages.plurals import get_plural
from babel.messages.pofile import escape

from analysis.errors import InputError
from drivers import faults
from rig.languages.po import SHIPPED, locale_of, read_translations
from rig.views.stored_words import Template

_ROOT = Path(__file__).parents[2]
_LITERALS = {"words": 1, "plural": 2}
# Where the texts that journals store are made. Another template could only be mistaken for one of these.
_OF_STORED_TEXTS = (
    *("analysis/words", "analysis/names", "analysis/rule", "analysis/sequential", "analysis/requirement"),
    *("analysis/planning", "rig/amendments", "rig/control", "rig/events", "rig/files", "rig/simulation"),
    *("rig/station", "rig/terms", "rig/verdict", "rig/views/stored_words"),
)
_ADVICE = "# Translate each msgid in its msgstr. Keep every {placeholder}; what follows a colon in one may be left out."


def all_templates() -> list[Template]:
    """But for those of placeholders and punctuation alone. Raises ValueError if one is not a literal."""
    return [each for each in _templates_under(("analysis", "rig")) if has_words(each)]


def stored_templates() -> list[Template]:
    return _templates_under(_OF_STORED_TEXTS)


def has_words(template: Template) -> bool:
    return not isinstance(template, str) or any(map(str.isalpha, re.sub(r"\{.*?\}", "", template)))


def starter(language: str) -> bytes:
    """A .po file with every template, filled in where that language is shipped."""
    if not (locale := locale_of(language)):
        raise InputError(f"'{language}' is not a language. Give a code such as pt, es or de_CH.")
    ours = read_translations(SHIPPED[locale.language]) if locale.language in SHIPPED else None
    plural_forms = ours.plural_forms if ours else get_plural(locale).plural_forms
    headers = {
        "Language": ours.locale if ours and not locale.territory else locale,
        "MIME-Version": "1.0",
        "Content-Type": "text/plain; charset=UTF-8",
        "Content-Transfer-Encoding": "8bit",
        "Plural-Forms": plural_forms,
    }
    lines = [ours.comment if ours else _ADVICE, 'msgid ""', 'msgstr ""']
    lines += [escape(f"{name}: {value}\n") for name, value in headers.items()]
    for template in all_templates():
        written = ours.entries[template].written if ours and template in ours.entries else ()
        if isinstance(template, str):
            lines += ["", f"msgid {escape(template)}", f"msgstr {escape(''.join(written))}"]
        else:
            forms = written or ("",) * int(re.findall(r"\d+", plural_forms)[0])
            lines += ["", f"msgid {escape(template[0])}", f"msgid_plural {escape(template[1])}"]
            lines += [f"msgstr[{at}] {escape(form)}" for at, form in enumerate(forms)]
    return "\n".join([*lines, ""]).encode()


def templates_in(source: str, name: str) -> Iterator[Template]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and (count := _LITERALS.get(node.func.id)):
            texts = [e.value for e in node.args[:count] if isinstance(e, ast.Constant) and isinstance(e.value, str)]
            if len(texts) != count:
                raise ValueError(f"{name}: line {node.lineno}: the template of {node.func.id}() is not a literal.")
            yield texts[0] if count == 1 else (texts[0], texts[1])


def _templates_under(places: Iterable[str]) -> list[Template]:
    found = set[Template](faults.TEMPLATES)
    for place in map(_ROOT.joinpath, places):
        for path in place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")]:
            source = path.read_text(encoding="utf-8")
            if "analysis.words" in source or path == _ROOT / "analysis/words.py":
                found.update(templates_in(source, str(path)))
    return sorted(found, key=lambda each: (each,) if isinstance(each, str) else each)
