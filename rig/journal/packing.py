"""How a sample holds its named channels: four bytes each, under a number that stands for their columns."""

import math
import struct
import zlib
from collections.abc import Iterable, Sequence

from rig.events import Channel

_LARGEST = 3e38


def layout_of(channels: Iterable[Channel]) -> int:
    """The campaign's Instrumented events give the channels again."""
    return zlib.crc32("\n".join(f"{each.name}\t{each.unit}" for each in channels).encode()) >> 1


def packed(values: Sequence[float | None]) -> bytes:
    return struct.pack(f"<{len(values)}f", *(math.nan if v is None or abs(v) > _LARGEST else v for v in values))


def unpacked(data: bytes) -> tuple[float, ...]:
    """NaN where there was no reading."""
    return struct.unpack(f"<{len(data) // 4}f", data)


def shown(value: float) -> float | None:
    """Without the digits that four bytes add."""
    return None if math.isnan(value) else float(f"{value:.7g}")
