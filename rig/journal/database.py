"""Opens a journal, and brings its schema up to date."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

import sqlalchemy as sa
from sqlmodel import Session

from rig.journal.engines import Postgres, Sqlite
from rig.journal.errors import JournalError, Locked, OutOfReach
from rig.journal.location import journal_file
from rig.journal.passwords import without_password

SCHEMA_VERSION = "0004"


class Database:
    """Unless `durable` is off, as for a run that can be repeated at will, a commit survives a power cut."""

    def __init__(self, location: str, *, create: bool = False, durable: bool = True) -> None:
        self.location = location = without_password(location)
        self.durable = durable
        self.encoding = "UTF8"
        self.file = journal_file(location)
        self.place = str(self.file or location)  # for messages
        self._kind = Sqlite(self.file, create=create, durable=durable) if self.file else Postgres(location)
        self._engine = self._kind.engine
        self._scratch, self._is_a_copy = ExitStack(), False
        try:
            self._upgrade(create)
        except JournalError:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()
        self._scratch.close()

    def now(self) -> float:
        """Real time, as all who share this journal reckon it."""
        return self._kind.now()

    @contextmanager
    def transaction(self, *, write: bool = True) -> Iterator[sa.Connection]:
        if write and self._is_a_copy:
            raise JournalError(f"{self.place}: the journal cannot be written (it is read-only). {self._kind.advice}")
        try:
            with self._engine.begin() as connection:
                self._kind.begin(connection, write=write)
                yield connection
        except sa.exc.DBAPIError as error:
            why = str(error.orig).strip().partition("\n")[0]
            doing = "written" if write else "read"
            kind = OutOfReach if isinstance(error, sa.exc.OperationalError | sa.exc.InternalError) else JournalError
            kind = Locked if self._kind.is_lock(error.orig) else kind
            raise kind(f"{self.place}: the journal cannot be {doing} ({why}). {self._kind.advice}") from None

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
            if not self.file:
                self.encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        if version == SCHEMA_VERSION:
            return
        if not tables and self.encoding != "UTF8":
            raise JournalError(
                f"{self.place}: the database's encoding is {self.encoding}, which cannot hold every name. "
                "Make one with: createdb --encoding UTF8 --template template0 --locale C NAME"
            )
        if not (tables or create or self.file):
            raise JournalError(
                f"{self.place}: the database is empty. The first rig serve, run or submit makes the journal in it."
            )
        if version is None and (tables or not create):
            raise JournalError(f"{self.place}: this is not a journal. Name another with --db.")
        if version and version > SCHEMA_VERSION:
            raise JournalError(f"{self.place}: a later release of rig wrote this journal. Upgrade rig to open it.")
        if (
            self.file
            and tables
            and not (os.access(self.file, os.W_OK) and os.access(self.file.resolve().parent, os.W_OK))
        ):
            self._read_from_a_copy(self.file)
        else:
            self._migrate()

    def _read_from_a_copy(self, original: Path) -> None:
        """An older journal that may only be read, as a backup may, is brought up to date elsewhere."""
        copy = Path(self._scratch.enter_context(TemporaryDirectory()), original.name)
        with self.transaction(write=False) as reading, closing(sqlite3.connect(copy)) as target:
            source = reading.connection.driver_connection
            assert source
            source.backup(target)
        self._engine.dispose()
        self._kind = Sqlite(copy, create=False, durable=False)
        self._engine = self._kind.engine
        self._migrate()
        self._is_a_copy = True

    def _migrate(self) -> None:
        from alembic import command, config  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", "rig.journal:migrations")
        with self.transaction() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")
