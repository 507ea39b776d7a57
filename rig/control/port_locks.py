"""One user of each port on this computer, whichever journal it keeps."""

import hashlib
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from analysis.errors import InputError
from analysis.text import printable
from rig.files.bench import BenchFile

_FOR_EVERY_USER = 0o666


def lock_path(identity: str) -> Path:
    # Not TMPDIR, which differs between users and services.
    folder = Path("/tmp" if os.name == "posix" else tempfile.gettempdir())
    return folder / f"fatigue-rig-{hashlib.sha256(identity.encode()).hexdigest()[:16]}.lock"


@contextmanager
def ports_locked(bench: BenchFile, links: Collection[str], user: str) -> Iterator[None]:
    """`user` is what another is told. The system frees the locks however the process ends."""
    with ExitStack() as locks:
        for name in sorted(links):
            identity = bench.bench.link[name].identity
            path = lock_path(identity)
            note = path.with_suffix(".user")
            try:
                locks.enter_context(FileLock(path, timeout=0, mode=_FOR_EVERY_USER))
            except Timeout:
                other = f"{bench.source}: link.{name}: {identity} is in use by {_read(note)}. Stop that first."
                raise InputError(other) from None
            except OSError as error:
                raise InputError(f"{path}: this lock cannot be taken ({error.strerror}). Delete it.") from None
            with suppress(OSError):  # only the name in another's message depends on it
                note.unlink(missing_ok=True)
                with note.open("x", encoding="utf-8") as file:
                    locks.callback(note.unlink, missing_ok=True)
                    file.write(f"{user} (process {os.getpid()})")
        yield


def _read(note: Path) -> str:
    with suppress(OSError), note.open(encoding="utf-8", errors="replace") as file:
        return printable(file.read(500))
    return "another rig"
