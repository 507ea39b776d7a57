"""What differs between SQLite and PostgreSQL. In both, one transaction writes at a time, and reads see one instant."""

import sqlite3
import time
from pathlib import Path

import sqlalchemy as sa

from rig.journal.location import JournalError

BUSY_TIMEOUT_S = 3.0
# The server drops a writer that stalls, as on a computer going to sleep, before those behind it give up.
_STALLED_WRITER_MS, _WAIT_FOR_A_TURN_MS = 3000, 4500
_WRITERS_LOCK = 0x726967  # "rig"


class Sqlite:
    advice = "Check that it is a journal, that you may write to its folder, and that the disk has room."

    def __init__(self, path: Path, *, create: bool, durable: bool) -> None:
        if not create and not path.is_file():
            raise JournalError(f"{path}: there is no journal here. Name the right one with --db.")

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(path, timeout=BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False)
            try:
                connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                connection.execute("PRAGMA foreign_keys = ON")
                if create and not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    connection.execute("PRAGMA journal_mode = WAL")
            except sqlite3.Error:
                connection.close()
                raise
            return connection

        self.engine = sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool)
        self._path = path
        self._opened: tuple[int, int] | None = None

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        # Left to itself, sqlite3 would run reads and schema changes outside any transaction.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
        self._opened = self._opened or self._identity()
        if write and self._opened != self._identity():  # SQLite would go on writing to a file that nobody can find
            raise JournalError(f"{self._path}: the journal has been moved or deleted. Put it back.")

    def now(self) -> float:
        return time.time()

    def _identity(self) -> tuple[int, int] | None:
        try:
            found = self._path.stat()
        except OSError:
            return None
        return found.st_dev, found.st_ino


class Postgres:
    advice = "Check the server, the URL and the password, and that the database exists."

    def __init__(self, url: str) -> None:
        try:
            from rig.journal.server import connect
        except ImportError:
            raise JournalError(f'{url}: this needs psycopg. Run: pip install ".[postgres]"') from None
        self.engine = sa.create_engine("postgresql+psycopg://", creator=lambda: connect(url))
        self._server_ahead_s = 0.0

    def begin(self, connection: sa.Connection, *, write: bool) -> None:
        """Writers take turns, so that ids rise in the order of commit, and a reader following them skips none."""
        writing = (
            f"SET LOCAL lock_timeout = {_WAIT_FOR_A_TURN_MS}; SET LOCAL idle_in_transaction_session_timeout = "
            f"{_STALLED_WRITER_MS}; SELECT pg_advisory_xact_lock({_WRITERS_LOCK})"
        )
        connection.exec_driver_sql(writing if write else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        server_now = connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())::float8").scalar_one()
        self._server_ahead_s = server_now - time.time()

    def now(self) -> float:
        """By the server's clock, since those of the computers that share it may differ."""
        return time.time() + self._server_ahead_s
