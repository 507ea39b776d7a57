"""Photographs and the logo, made ready for a page."""

import base64
import io
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PIL import ExifTags, Image, ImageOps

from analysis.errors import InputError
from analysis.text import read_bytes
from analysis.words import joined, words
from rig.journal.database import Database
from rig.journal.tables import PhotographRow
from rig.record import Record
from rig.report.document import Block, Gallery, Heading, Paragraph, Picture

MAX_LOGO_MEGABYTES = 5
_LOGO_PIXELS, _FEW_PIXELS, _MANY_PIXELS = 800, 1000, 450  # along the longer side
_MANY_PHOTOGRAPHS = 100
_AT_ONCE = 4


def data_url(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def logo_url(path: Path) -> str:
    if (url := _fitted(read_bytes(path, MAX_LOGO_MEGABYTES), _LOGO_PIXELS, is_drawn=True)) is None:
        raise InputError(f"{path}: this is not a whole PNG or JPEG picture. Save the logo as one of those.")
    return url


def photographs(database: Database, record: Record) -> Iterator[Block]:
    """The journal keeps the originals, which are read one at a time."""
    every = [(number, seen, each) for number, seen in sorted(record.examined.items()) for each in seen.photographs]
    if not every:
        return

    def shown(photograph_id: int) -> str | None:
        with database.session() as session:
            row = session.get(PhotographRow, photograph_id)
        return _fitted(row.data, _MANY_PIXELS if len(every) > _MANY_PHOTOGRAPHS else _FEW_PIXELS) if row else None

    with warnings.catch_warnings(action="ignore"), ThreadPoolExecutor(_AT_ONCE) as pool:
        urls = list(pool.map(shown, [each for *_, each in every]))
    pictures, damaged = [], dict[str, None]()
    for (number, seen, _), url in zip(every, urls, strict=True):
        label = record.result(number).label
        if url:
            pictures.append(Picture(url, joined("; ", (words("Specimen {label}", label=label), seen.mode, seen.place))))
        else:
            damaged[label] = None
    yield Heading(words("Photographs"), 2)
    if damaged:
        yield Paragraph(words("A damaged photograph is left out, of: {labels}.", labels=", ".join(damaged)), "warning")
    if pictures:
        yield Gallery(pictures)


def _fitted(data: bytes, pixels: int, *, is_drawn: bool = False) -> str | None:
    """Upright, and no larger than a page can show. None if it cannot be read."""
    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as opened:
            is_ready = max(opened.size) <= pixels and opened.format == "PNG" and len(data) < pixels**2 // 4
            opened.draft("RGB", (pixels * 2 // 3,) * 2)
            image = ImageOps.exif_transpose(opened) or opened
            image.load()
            if is_ready and ExifTags.Base.Orientation not in opened.getexif():
                return data_url("image/png", data)
            if image.mode.startswith("I"):  # 16 bits, as from a microscope
                image = image.convert("I").point(lambda value: value / 256).convert("L")
            image = image.convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    image.thumbnail((pixels, pixels))
    file, kind = io.BytesIO(), "png" if is_drawn else "jpeg"
    Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB").save(file, kind, quality=85)
    return data_url(f"image/{kind}", file.getvalue())
