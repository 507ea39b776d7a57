"""The report as a PDF. Typst sets it from data, so no text of a user's is ever read as markup."""

import base64
import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from rig.report.choices import Choices
from rig.report.contents import contents

# The plots were laid out in these. Matplotlib's other fonts have stand-ins for every letter, and are left out.
_FONTS = [Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{each}.ttf") for each in ("", "-Bold", "Mono")]
_ENDINGS = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg", "application/toml": "toml"}
_MOST_SHOWN = 8
# A table's widths, in digits of its type.
_LETTERS_ACROSS, _BETWEEN_COLUMNS, _NARROWEST = 108, 2, 8
_LETTER, _BOLD, _CAPITAL = {"number": 1.0, "time": 0.92, "text": 0.95}, 1.1, 1.4


def write_pdf(db: str, name: str | None, choices: Choices) -> tuple[bytes, list[str]]:
    """The PDF, and what its reader will miss in it."""
    document, warnings = contents(db, name, choices)
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        for number, part in enumerate(_parts(document)):
            for key in (key for key in ("url", "logo") if part.get(key)):
                media_type, _, data = part[key].removeprefix("data:").partition(";base64,")
                part[key] = f"{number}.{_ENDINGS[media_type]}"
                (folder / part[key]).write_bytes(base64.b64decode(data))
            if part["kind"] == "table":
                _share_out_the_width(part)
        text = json.dumps(document, ensure_ascii=False)
        (folder / "report.json").write_text(text, encoding="utf-8")
        (folder / "report.typ").write_bytes(files("rig.report").joinpath("templates/report.typ").read_bytes())
        for font in _FONTS:
            shutil.copyfile(font, folder / font.name)
        unusual = _lacking(set(text), _FONTS[0])
        fonts = typst.Fonts(include_system_fonts=bool(unusual), include_embedded_fonts=False, font_paths=[folder])
        pdf = typst.compile(folder / "report.typ", root=folder, font_paths=fonts)
        for path in {each.path for each in fonts.fonts() if each.path}:
            unusual = _lacking(unusual, Path(path))
    if unusual:
        shown = "".join(sorted(unusual)[:_MOST_SHOWN])
        warnings.append(
            f"No font here has '{shown}', so the PDF shows boxes. Install one, such as Noto, or write HTML."
        )
    return pdf, warnings


def _parts(part: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield part
    for each in (*part.get("blocks", ()), *part.get("pictures", ())):
        yield from _parts(each)


def _share_out_the_width(table: dict[str, Any]) -> None:
    """Each column gets its longest line. Where they do not all fit, the widest columns of text give way first."""
    columns = table["columns"]
    for at, column in enumerate(columns):
        lines = [line for row in table["rows"] for line in row[at].split("\n")]
        in_bold = max(map(len, column["heading"].split()), default=0) * _BOLD
        column["letters"] = max(in_bold, *map(len, lines)) * _LETTER[column["holds"]] + _BETWEEN_COLUMNS
    of_text, widest = [each for each in columns if each["holds"] == "text"], _LETTERS_ACROSS
    while (total := sum(each["letters"] for each in columns)) > _LETTERS_ACROSS and widest > _NARROWEST:
        widest -= 1
        for each in of_text:
            each["letters"] = min(each["letters"], widest)
    # What is left over goes mostly to the headings that would wrap.
    wants = [max(len(each["heading"]) * _BOLD + _BETWEEN_COLUMNS - each["letters"], 0) + 4 for each in columns]
    for each, wanted in zip(columns, wants, strict=True):
        each["letters"] += max(_LETTERS_ACROSS - total, 0) * wanted / sum(wants)
        # A word of capitals that is longer than this might not fit.
        each["room"] = int((each["letters"] - _BETWEEN_COLUMNS) / _CAPITAL) if each in of_text else _LETTERS_ACROSS


def _lacking(characters: set[str], font: Path) -> set[str]:
    if characters:
        with suppress(OSError, RuntimeError):  # a font that FreeType cannot open
            has = FT2Font(str(font)).get_charmap()
            return {each for each in characters if not each.isspace() and ord(each) not in has}
    return characters
