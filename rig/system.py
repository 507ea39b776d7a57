"""What differs between Linux, macOS and Windows. Only Linux has been tried."""

import os
import signal
import stat
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# Ctrl-C, a service's stop, a closed terminal, and Windows's Ctrl-Break.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_CTRL_CLOSE_EVENT = 2  # a log-off and a shutdown have higher numbers, and the keys lower
_WINDOW_CLOSES_WITHIN_S = 20.0
_LONGEST_LOCALE_NAME = 85  # on Windows
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1
# Each keeps the computer awake for as long as the command after it runs.
_WAKERS = {
    "linux": ("systemd-inhibit", "--what=sleep:idle", "--who=rig", "--why=Machines are under test"),
    "darwin": ("caffeinate", "-i", "-s"),
}


@contextmanager
def endings_caught(handle: Callable[[str], None]) -> Iterator[None]:
    """Instead of ending the process, they call `handle` with the signal's name, on any thread."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    known = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    # Under nohup the hang-up is ignored, and stays so.
    wanted = [each for each in known if not (each.name == "SIGHUP" and signal.getsignal(each) is signal.SIG_IGN)]
    before = {each: signal.signal(each, lambda number, _: handle(signal.Signals(number).name)) for each in wanted}
    try:
        with _closed_window_caught(lambda: handle("SIGBREAK")):
            yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


@contextmanager
def _closed_window_caught(handle: Callable[[], None]) -> Iterator[None]:
    if sys.platform == "win32":
        import ctypes

        finished = threading.Event()

        def caught(event: int) -> bool:
            if event < _CTRL_CLOSE_EVENT:
                return False  # it goes on to become a signal
            handle()
            finished.wait(_WINDOW_CLOSES_WITHIN_S)  # Windows ends the process as soon as this returns
            return True

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(caught)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            finished.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield


@contextmanager
def kept_awake(if_not: Callable[[str], None]) -> Iterator[None]:
    """`if_not` is told why it cannot be done, on any thread. Nothing waits for the system's answer."""
    if sys.platform == "win32":
        import ctypes

        ask = ctypes.windll.kernel32.SetThreadExecutionState
        if not ask(ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED)):
            if_not("Windows refused")
        try:
            yield
        finally:
            ask(ctypes.c_uint(_ES_CONTINUOUS))
    else:
        with _waker_running(_WAKERS.get(sys.platform, _WAKERS["linux"]), if_not):
            yield


@contextmanager
def _waker_running(waker: tuple[str, ...], if_not: Callable[[str], None]) -> Iterator[None]:
    """It runs cat on a pipe of ours, and so ends with this process, however that ends."""
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen([*waker, "cat"], stdin=pipe, stderr=pipe, start_new_session=True)
    except OSError as error:
        if_not(f"{waker[0]}: {error.strerror}")
        yield
        return

    def watch() -> None:
        assert process.stderr
        with process.stderr:
            said = process.stderr.read().decode(errors="replace").strip()
        if process.wait() > 0:
            if_not(f"{waker[0]}: {said}")

    (watching := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        assert process.stdin
        process.stdin.close()
        watching.join(1)
        process.kill()


def sync(descriptor: int) -> None:
    """Right onto the disk. On macOS, fsync leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """So that a new file's name outlasts a power cut. Windows cannot be asked."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def locked(path: Path, mode: int) -> Iterator[None]:
    """Raises BlockingIOError if another has it. The system frees it however the process ends."""
    if sys.platform == "win32":
        from filelock import FileLock, Timeout

        try:
            held = FileLock(path, timeout=0, thread_local=False).acquire()
        except Timeout:
            raise BlockingIOError from None
        with held:
            yield
    else:
        import fcntl

        # filelock will not take a file that another user's controller left. This only reads one, and follows no link.
        try:
            descriptor = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_EXCL)
            with suppress(OSError):  # not every file system has modes
                os.fchmod(descriptor, mode)
        except FileExistsError:
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.fstat(descriptor).st_nlink:  # another had it just now
                raise BlockingIOError
            try:
                yield
            finally:
                with suppress(OSError):
                    if os.path.samestat(os.fstat(descriptor), path.stat()):
                        path.unlink()
        finally:
            os.close(descriptor)


def has_gone(pid: int) -> bool:
    """Known to have. Windows cannot be asked in this way."""
    if os.name == "posix":
        with suppress(PermissionError):
            try:
                os.kill(pid, 0)  # signal 0 only asks whether the process is there
            except ProcessLookupError:
                return True
    return False


def common_folder() -> Path:
    """A temporary one. Not TMPDIR, which differs between users and services; on Windows each user has their own."""
    return Path("/tmp" if os.name == "posix" else tempfile.gettempdir())


def usual_mode() -> int:
    """Of a new file."""
    os.umask(umask := os.umask(0o077))
    return 0o666 & ~umask


def share_like(model: Path, path: Path, mode: int | None = None) -> None:
    """Give a file of ours the model's group, and its mode or this one. On Windows files take their folder's rights."""
    if sys.platform != "win32":
        with suppress(OSError):  # it is another's, or we are not of that group
            wanted, found = model.stat(), path.lstat()
            if not stat.S_ISREG(found.st_mode):
                return
            with suppress(PermissionError):
                if found.st_gid != wanted.st_gid:
                    os.chown(path, -1, wanted.st_gid)
            if stat.S_IMODE(found.st_mode) != (mode := stat.S_IMODE(wanted.st_mode) if mode is None else mode):
                path.chmod(mode)


def yield_the_processor() -> None:
    """For work that can wait, beside a controller."""
    if sys.platform != "win32":
        os.nice(19)


def users_locale() -> str:
    """The name of the regional format in the computer's settings, as pt-BR. Empty where there are no such settings."""
    if sys.platform == "win32":
        import ctypes

        name = ctypes.create_unicode_buffer(_LONGEST_LOCALE_NAME)
        ctypes.windll.kernel32.GetUserDefaultLocaleName(name, len(name))
        return name.value
    if sys.platform == "darwin":
        with suppress(OSError, subprocess.SubprocessError):
            asked = ("defaults", "read", "-g", "AppleLocale")
            found = subprocess.run(asked, capture_output=True, text=True, timeout=2).stdout.strip()
            region = found.partition("@rg=")[2][:2]  # as in en_US@rg=brzzzz
            return f"{found.partition('_')[0]}_{region.upper()}" if region else found
    return ""
