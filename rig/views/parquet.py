"""Writes an export's rows as Parquet, a batch at a time."""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from analysis.errors import InputError
from rig.views.sheets import Row

_BATCH = 50_000
_TEXT = {"at", "station", "kind", "text", "data", "specimen", "channel", "unit", "quantity"}
_WHOLE = {"specimen_number", "cycles", "cycle", "step", "life", "outside"}


def write_parquet(rows: Iterator[Row], path: Path) -> None:
    """The first row is the header. The file appears whole, or not at all."""
    try:
        import pyarrow as pa
        from pyarrow.parquet import ParquetWriter
    except ImportError:
        raise InputError('--parquet needs pyarrow. Run: pip install ".[parquet]"') from None
    if path.suffix.lower() != ".parquet":
        raise InputError(f"--parquet {path}: end the name with .parquet, so that no other file is written over.")
    schema = pa.schema(
        [
            (name, pa.string() if name in _TEXT else pa.int64() if name in _WHOLE else pa.float64())
            for name in next(rows)
        ]
    )
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file, ParquetWriter(file, schema, compression="zstd") as writer:
            while batch := list(islice(rows, _BATCH)):
                writer.write_batch(pa.record_batch(list(map(list, zip(*batch, strict=True))), schema=schema))
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Name a file in a folder that exists."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
