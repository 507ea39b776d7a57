"""A copy of a journal as it stood at one instant, taken while its controller runs on."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from rig.journal.database import Database
from rig.journal.location import JournalError


def back_up(database: Database, copy: Path) -> None:
    """The copy appears whole and checked, or not at all."""
    if database.file is None:
        raise JournalError(
            f"{database.place}: a server has backups of its own. Use pg_dump, which is safe during a run."
        )
    if copy.exists():
        raise JournalError(f"{copy}: it exists, and a backup never overwrites. Give a new file's name.")
    if str(copy.resolve()).removeprefix(str(database.file.resolve())) in ("-journal", "-wal", "-shm", ".lock"):
        raise JournalError(f"{copy}: that name belongs to the journal itself. Give another.")
    draft = copy.with_name(f".{copy.name}.{os.getpid()}")
    try:
        with closing(sqlite3.connect(database.file)) as source, closing(sqlite3.connect(draft)) as target:
            source.backup(target)
            with target:  # commands and a live controller belong to the original alone
                target.execute("UPDATE controller SET ended = 1")
            if (found := target.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                raise JournalError(
                    f"{database.place}: it is damaged ({found}). Keep it, and go back to the last backup."
                )
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(copy)
    except (OSError, sqlite3.Error) as error:
        raise JournalError(
            f"{copy}: it cannot be written ({error}). Check that its folder exists and has room."
        ) from None
    finally:
        for leftover in ("", "-wal", "-shm", "-journal"):
            with suppress(OSError):
                Path(f"{draft}{leftover}").unlink()
