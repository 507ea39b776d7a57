"""One controller to a journal, and how others tell whether it is alive."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager

from sqlmodel import Session, col, select

from rig.journal.database import Database, JournalError, journal_path
from rig.journal.tables import ControllerRow

SILENT_FOR_DEAD_S = 5.0


@contextmanager
def owned(location: str, *, durable: bool = True) -> Iterator[Database]:
    """Open or create the journal, as its only controller. The system frees the lock however the process ends."""
    from filelock import FileLock, Timeout

    path = journal_path(location)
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


def this_controller() -> ControllerRow:
    return ControllerRow(host=socket.gethostname(), pid=os.getpid(), alive_at=time.time())


def latest_controller(session: Session) -> ControllerRow | None:
    return session.exec(select(ControllerRow).order_by(col(ControllerRow.id).desc()).limit(1)).first()


def live_controller(session: Session) -> ControllerRow | None:
    row = latest_controller(session)
    if row is None or row.ended or abs(time.time() - row.alive_at) > SILENT_FOR_DEAD_S:
        return None
    if os.name == "posix" and row.host == socket.gethostname():
        try:
            os.kill(row.pid, 0)  # signal 0 only asks whether the process is there
        except ProcessLookupError:
            return None
        except PermissionError:
            pass
    return row
