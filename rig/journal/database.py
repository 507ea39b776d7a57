"""Opens a journal, and brings its schema up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import sqlalchemy as sa
from sqlmodel import Session

from analysis.errors import InputError

SCHEMA_VERSION = "0002"
_BUSY_TIMEOUT_S = 3.0


class JournalError(InputError):
    """The journal could not be read or written."""


def journal_path(location: str) -> Path:
    """`location` is a path, or a URL such as sqlite:///rig.db."""
    scheme, is_url, rest = location.partition("://")
    if not is_url:
        return Path(location)
    if scheme.partition("+")[0] != "sqlite" or not rest.startswith("/") or rest in ("/", "/:memory:"):
        # The rest of a URL may hold a password, and is not shown.
        raise JournalError(f"--db {scheme}://...: a journal is an SQLite file. Give a path, or sqlite:///PATH.")
    return Path(rest[1:].partition("?")[0])


def is_journal(location: str) -> bool:
    """Whether this is a database, and so not a life table."""
    try:
        with Path(location).open("rb") as file:
            return file.read(16) == b"SQLite format 3\x00"
    except OSError:
        return "://" in location


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino


class Database:
    """Unless `durable` is off, as for a run that can be repeated at will, a commit survives a power cut."""

    def __init__(self, location: str, *, create: bool = False, durable: bool = True) -> None:
        self.path = journal_path(location)
        if not create and not self.path.is_file():
            raise JournalError(f"{self.path}: there is no journal here. Name the right one with --db.")

        def connect() -> sqlite3.Connection:
            connection = sqlite3.connect(
                self.path, timeout=_BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
            )
            try:
                connection.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                connection.execute("PRAGMA foreign_keys = ON")
                if create and not connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
                    connection.execute("PRAGMA journal_mode = WAL")
            except sqlite3.Error:
                connection.close()
                raise
            return connection

        self._engine = sa.create_engine("sqlite://", creator=connect, poolclass=sa.QueuePool)
        self._file = None
        try:
            self._upgrade(create)
        except JournalError:
            self.close()
            raise
        self._file = _identity(self.path)  # SQLite would go on writing to a file that nobody can find

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[sa.Connection]:
        if write and self._file and self._file != _identity(self.path):
            raise JournalError(f"{self.path}: the journal has been moved or deleted. Put it back.")
        try:
            with self._engine.begin() as connection:
                # Left to itself, sqlite3 would run reads and schema changes outside any transaction.
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
                yield connection
        except sa.exc.DBAPIError as error:
            raise JournalError(
                f"{self.path}: the journal cannot be {'written' if write else 'read'} ({error.orig}). Check that it "
                "is a journal, that you may write to its folder, and that the disk has room."
            ) from None

    @contextmanager
    def session(self, *, write: bool = False) -> Iterator[Session]:
        with self.transaction(write=write) as connection, Session(connection, expire_on_commit=False) as session:
            yield session
            session.flush()

    def _upgrade(self, create: bool) -> None:
        with self.transaction(write=False) as connection:
            tables = sa.inspect(connection).get_table_names()
            versioned = "journal_version" in tables
            version = connection.scalar(sa.text("SELECT version_num FROM journal_version")) if versioned else None
        if version == SCHEMA_VERSION:
            return
        if version is None and (tables or not create):
            raise JournalError(f"{self.path}: this is not a journal. Name another file with --db.")
        if version and version > SCHEMA_VERSION:
            raise JournalError(f"{self.path}: a later release of rig wrote this journal. Upgrade rig to open it.")
        from alembic import command, config  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", "rig.journal:migrations")
        with self.transaction() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
