"""What a report is made of. The HTML and the PDF are both set from this, and so say the same."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

from analysis.words import Language, Numeral, words

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """`lead` comes first, in large letters."""

    text: str
    style: Literal["plain", "warning", "note", "equation", "seal"] = "plain"
    lead: str = ""


@dataclass(frozen=True)
class Facts:
    rows: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Column:
    """A number or a time is never wrapped."""

    heading: str
    holds: Literal["text", "number", "time"] = "text"


@dataclass(frozen=True)
class Table:
    """A cell may have several lines."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]

    def without_empty_columns(self) -> "Table":
        kept = [at for at in range(len(self.columns)) if any(row[at].strip() for row in self.rows)]
        return Table([self.columns[at] for at in kept], [[row[at] for at in kept] for row in self.rows])


@dataclass(frozen=True)
class Picture:
    url: str  # which holds its data
    caption: str


@dataclass(frozen=True)
class Gallery:
    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Panel:
    blocks: Sequence["Block"]
    tone: str = ""  # accept or reject


@dataclass(frozen=True)
class Signatures:
    """Each row is a role, the name if it is known, and the words under the two blanks."""

    rows: Sequence[tuple[str, str, str, str]]


@dataclass(frozen=True)
class Attachment:
    name: str
    description: str
    url: str


@dataclass(frozen=True)
class Together:
    """Kept on one page."""

    blocks: Sequence["Block"]


Block = Heading | Paragraph | Facts | Table | Picture | Gallery | Panel | Signatures | Attachment | Together


@dataclass(frozen=True)
class Document:
    """`identity`, `mark` and `page` stand on every page. `page` has {page} and {pages} in it."""

    title: str
    identity: str
    laboratory: str
    logo: str | None
    mark: str
    page: str
    blocks: Sequence[Block]
    end: str


def set_in(language: Language, part: object) -> Any:
    """Plain dicts, lists and text in that language, for a template."""
    if isinstance(part, str):
        return _CONTROL.sub(" ", language.say(part))
    if isinstance(part, list | tuple):
        return [set_in(language, each) for each in part]
    if is_dataclass(part):
        parts = {each.name: set_in(language, getattr(part, each.name)) for each in fields(part)}
        return {"kind": type(part).__name__.lower(), **parts}
    return part


def number(value: float | None, figures: int = 5) -> str:
    """Rounded, and written out unless it is huge or tiny."""
    if value is None or math.isnan(value):
        return ""
    return Numeral(f"{float(f'{value:.{figures}g}'):,.12g}") if math.isfinite(value) else words("unbounded")


def two_figures(uncertainty: float) -> str:
    """With a last zero kept, as in 3.0."""
    rounded = float(f"{uncertainty:.2g}")
    return Numeral(f"{rounded:,.{max(1 - math.floor(math.log10(rounded or 1)), 0)}f}")
