"""The report as a PDF. Typst sets it from data, so no text of a user's is ever read as markup."""

import base64
import json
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

_FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")  # which the plots were laid out in
_ENDINGS = {"image/svg+xml": "svg", "image/png": "png", "image/jpeg": "jpg", "application/toml": "toml"}
_MOST_SHOWN = 8


def write_pdf(db: str, name: str | None, choices: Choices) -> tuple[bytes, list[str]]:
    """The PDF, and what its reader will miss in it."""
    document, warnings = contents(db, name, choices)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, (holder, key) in enumerate(_urls(document)):
            media_type, _, data = holder[key].removeprefix("data:").partition(";base64,")
            holder[key] = f"{number}.{_ENDINGS[media_type]}"
            (folder / holder[key]).write_bytes(base64.b64decode(data))
        text = json.dumps(document, ensure_ascii=False)
        (folder / "report.json").write_text(text, encoding="utf-8")
        (folder / "report.typ").write_bytes(files("rig.report").joinpath("templates/report.typ").read_bytes())
        unusual = _lacking(set(text), _FONTS / "DejaVuSans.ttf")
        fonts = typst.Fonts(include_system_fonts=bool(unusual), include_embedded_fonts=False, font_paths=[_FONTS])
        pdf = typst.compile(folder / "report.typ", root=folder, font_paths=fonts)
    for path in {each.path for each in fonts.fonts() if each.path}:
        unusual = _lacking(unusual, Path(path))
    if unusual:
        shown = "".join(sorted(unusual)[:_MOST_SHOWN])
        warnings.append(
            f"No font here has '{shown}', so the PDF shows boxes. Install one, such as Noto, or write HTML."
        )
    return pdf, warnings


def _urls(part: Any) -> Iterator[tuple[dict[str, Any], str]]:
    """Each place that holds a picture or a file."""
    if part.get("url") or part.get("logo"):
        yield part, "url" if "url" in part else "logo"
    for each in (*part.get("blocks", ()), *part.get("pictures", ())):
        yield from _urls(each)


def _lacking(characters: set[str], font: Path) -> set[str]:
    if characters:
        with suppress(OSError, RuntimeError):  # a font that FreeType cannot open
            has = FT2Font(str(font)).get_charmap()
            return {each for each in characters if each.isprintable() and ord(each) not in has}
    return characters
