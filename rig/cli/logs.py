"""The controller's log and the frame trace. Both are written from another thread, so that neither can stall control."""

import logging
import queue
from collections.abc import Iterator
from contextlib import closing, contextmanager
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from rig.journal.queries import Entry
from rig.meter import CYCLES
from rig.views.readable import readable_event, readers_language
from rig.views.sentences import sentence

if TYPE_CHECKING:
    from rig.control.controller import Controller

TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_TRACE_BYTES = 50_000_000  # in each of two files


@contextmanager
def logged(controller: "Controller") -> Iterator[None]:
    """Plain lines on standard error."""
    screen, log = logging.StreamHandler(), logging.getLogger("rig")
    screen.setFormatter(logging.Formatter("%(asctime)s  %(message)s", TIME_FORMAT))

    def write(entry: Entry) -> None:
        name, unit = (each.name, each.stress_unit) if (each := controller.campaign_of(entry)) else ("bench", "")
        if words := sentence(entry.event, unit, name, each.meter if each else CYCLES):
            controller.once_safe(
                entry, lambda: log.info("%s: %s", entry.station or name, readable_event(words, entry.event))
            )

    readers_language()  # loaded now, and not between two polls
    controller.observers.append(write)
    with _written_aside(log, logging.INFO, screen):
        yield


@contextmanager
def traced(path: Path | None) -> Iterator[None]:
    if path is None:
        yield
        return
    try:
        _refuse_another_file(path)
        to_screen = str(path) == "-"
        handler = logging.StreamHandler() if to_screen else RotatingFileHandler(path, "a", _TRACE_BYTES, 1, "utf-8")
    except OSError as error:
        raise InputError(f"--trace {path}: it cannot be written ({error.strerror}). Name another file.") from None
    handler.setFormatter(logging.Formatter("%(asctime)s.%(msecs)03d  %(message)s", TIME_FORMAT))
    with closing(handler), _written_aside(logging.getLogger("drivers.trace"), logging.DEBUG, handler):
        yield


def _refuse_another_file(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            first_line = file.readline(1000)
        if first_line and not (first_line[:4].isdigit() and (b" -> " in first_line or b" <- " in first_line)):
            raise InputError(f"--trace {path}: it exists, and is not a trace. Name another file.")


@contextmanager
def _written_aside(log: logging.Logger, level: int, destination: logging.Handler) -> Iterator[None]:
    lines: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    handler, listener = QueueHandler(lines), QueueListener(lines, destination)
    log.setLevel(level)
    log.addHandler(handler)
    listener.start()
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(logging.NOTSET)
        listener.stop()
