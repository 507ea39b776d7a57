"""One controller to a journal file, and how others tell whether it is alive."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from sqlmodel import Session, col, select

from rig.journal.database import Database
from rig.journal.location import JournalError, journal_file
from rig.journal.tables import ControllerRow

SILENT_FOR_DEAD_S = 5.0


@contextmanager
def owned(location: str, *, durable: bool = True) -> Iterator[Database]:
    """Open or create the journal, as its only controller. The system frees the lock however the process ends."""
    from filelock import FileLock, Timeout

    if (path := journal_file(location)) is None:  # a server has one for each bench, which is settled as it enrols
        with Database(location, create=True) as database:
            yield database
        return
    if path.is_dir() or not path.parent.is_dir():
        raise JournalError(f"{path}: a journal cannot be kept here. Give --db a file name in a folder that exists.")
    lock = FileLock(f"{path.resolve()}.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        with Database(location) as database, database.session() as session:
            other = latest_controller(session)
        who = f" (process {other.pid} on {other.host})" if other else ""
        raise JournalError(f"{path}: another controller is running on this journal{who}. Stop it first.") from None
    except OSError as error:
        raise JournalError(f"{path}: its folder cannot be written ({error.strerror}). Give another --db.") from None
    try:
        with Database(location, create=True, durable=durable) as database:
            yield database
    finally:
        lock.release()


def this_controller(database: Database, bench: str | None = None) -> ControllerRow:
    return ControllerRow(host=socket.gethostname(), pid=os.getpid(), alive_at=database.now(), bench=bench)


def bench_name(database: Database, given: str | None) -> str | None:
    """A file serves one bench, which needs no name."""
    return None if database.file else given or socket.gethostname()


def latest_controller(session: Session, bench: str | None = None) -> ControllerRow | None:
    ours = select(ControllerRow).where(ControllerRow.bench == bench)
    return session.exec(ours.order_by(col(ControllerRow.id).desc()).limit(1)).first()


def is_alive(database: Database, controller: ControllerRow) -> bool:
    if controller.ended or abs(database.now() - controller.alive_at) > SILENT_FOR_DEAD_S:
        return False
    if os.name == "posix" and controller.host == socket.gethostname():
        try:
            os.kill(controller.pid, 0)  # signal 0 only asks whether the process is there
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return True
