"""One controller to a journal file, and how others tell whether it is alive."""

import os
import socket
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sqlmodel import Session, col, select

from rig import system
from rig.journal import stop_line
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.location import beside, journal_file
from rig.journal.tables import ControllerRow

SILENT_FOR_DEAD_S = 5.0
_KEPT_FROM_WRITING_S = 15.0  # after that, what the journal shows of its stations is too old to go by
_AS_SQLITE_MAKES_IT = 0o644


@contextmanager
def owned(location: str, *, durable: bool = True) -> Iterator[Database]:
    """Open or create the journal, as its only controller. The system frees the lock however the process ends."""
    if (path := journal_file(location)) is None:  # a server has one for each bench, which is settled as it enrols
        with Database(location, create=True) as database:
            yield database
        return
    if path.is_dir() or not path.parent.is_dir():
        raise JournalError(f"{path}: a journal cannot be kept here. Give --db a file name in a folder that exists.")
    lock = ExitStack()
    try:
        lock.enter_context(system.locked(beside(path, ".lock"), system.usual_mode()))
    except BlockingIOError:
        with Database(location) as database, database.session() as session:
            other = latest_controller(session)
        who = f" (process {other.pid} on {other.host})" if other else ""
        raise JournalError(f"{path}: another controller is running on this journal{who}. Stop it first.") from None
    except OSError as error:
        raise JournalError(f"{path}: its folder cannot be written ({error.strerror}). Give another --db.") from None
    with lock, Database(location, create=True, durable=durable) as database:
        _share_with_the_group(path.resolve())
        yield database


def _share_with_the_group(journal: Path) -> None:
    """If the umask lets the group write. Where a group may write the folder, that is the group."""
    with suppress(OSError):
        mode, usual = stat.S_IMODE(journal.stat().st_mode), system.usual_mode()
        if usual & stat.S_IWGRP and mode in (_AS_SQLITE_MAKES_IT, usual):
            folder_is_shared = journal.parent.stat().st_mode & (stat.S_IWGRP | stat.S_IWOTH) == stat.S_IWGRP
            system.share_like(journal.parent if folder_is_shared else journal, journal, mode | stat.S_IWGRP)
    for ending in ("-wal", "-shm", ".lock"):
        system.share_like(journal, beside(journal, ending))


def this_controller(database: Database, bench: str | None = None) -> ControllerRow:
    return ControllerRow(host=socket.gethostname(), pid=os.getpid(), alive_at=database.now(), bench=bench)


def bench_name(database: Database, given: str | None) -> str | None:
    """A file serves one bench, which needs no name."""
    return None if database.file else given or socket.gethostname()


def latest_controller(session: Session, bench: str | None = None) -> ControllerRow | None:
    ours = select(ControllerRow).where(ControllerRow.bench == bench)
    return session.exec(ours.order_by(col(ControllerRow.id).desc()).limit(1)).first()


def has_gone(controller: ControllerRow) -> bool:
    """Known to have ended, which silence alone does not show."""
    return controller.ended or (controller.host == socket.gethostname() and system.has_gone(controller.pid))


def is_alive(database: Database, controller: ControllerRow) -> bool:
    if has_gone(controller):
        return False
    silent_s = abs(database.now() - controller.alive_at)
    if SILENT_FOR_DEAD_S < silent_s <= _KEPT_FROM_WRITING_S:  # the journal may have been locked
        silent_s = stop_line.silent_s(database.location, controller.id)
    return silent_s <= SILENT_FOR_DEAD_S


def is_kept_from_writing(database: Database, controller: ControllerRow) -> bool:
    """Of one that the journal has not heard from, whether it still touches its stop line on this computer."""
    return not has_gone(controller) and stop_line.silent_s(database.location, controller.id) <= SILENT_FOR_DEAD_S
