"""What surrounds a running controller: signals, its log, and a display of its progress."""

import asyncio
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from rig import events, system
from rig.cli.output import Interrupted, NotDone, console, say, warn
from rig.control.controller import Controller
from rig.journal.queries import Entry
from rig.views.readable import readable
from rig.views.sentences import duration

_PROGRESS_LINE_EVERY_S = 3.0


@contextmanager
def on_signals(handle: Callable[[str], None]) -> Iterator[None]:
    """Calls `handle` in the running event loop, with the signal's name."""
    loop = asyncio.get_running_loop()

    def caught(name: str) -> None:
        loop.call_soon_threadsafe(handle, name)

    with system.endings_caught(caught):
        yield


@contextmanager
def interruptible(controller: Controller) -> Iterator[None]:
    with on_signals(lambda name: controller.interrupt("the controller was shut down", signal.Signals[name])):
        yield


def kept_awake() -> AbstractContextManager[None]:
    return system.kept_awake(
        lambda why: warn([f"This computer cannot be kept from sleeping ({why}). Turn sleep off in its settings."])
    )


def require_clean_end(controller: Controller, advice: str = "", *, serves: bool = False) -> None:
    if controller.interrupted and (stations := controller.not_confirmed_stopped):
        raise NotDone(f"NOT CONFIRMED STOPPED: {', '.join(stations)}. Stop them at the machine.")
    if why := controller.interrupted:
        why = f"the controller got {signal.Signals(controller.signal).name}" if controller.signal else why
        code = 128 + controller.signal if controller.signal else 1
        if serves and controller.signal:
            raise Interrupted(f"Ended: {why}, and stopped every machine. {advice}", code)
        raise NotDone(f"{why}, and stopped every machine. {advice}", code)


@contextmanager
def with_progress(controller: Controller, name: str, specimens: int) -> Iterator[None]:
    """A bar on a terminal, and otherwise a line every few seconds."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    bar = Progress(
        *columns,
        TextColumn("specimens, {task.fields[lab_time]} of lab time"),
        console=console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task(name, total=specimens, lab_time="0 s")
    ended, said_at = 0, time.monotonic()

    def notice(entry: Entry) -> None:
        nonlocal ended, said_at
        ended += isinstance(entry.event, events.Outcome)
        lab_time = readable(duration(asyncio.get_running_loop().time()))
        bar.update(task, completed=ended, lab_time=lab_time)
        if bar.disable and time.monotonic() > said_at + _PROGRESS_LINE_EVERY_S:
            said_at = time.monotonic()
            say(f"{name}: {ended} of {specimens} specimens, {lab_time} of lab time")

    controller.observers.append(notice)
    with interruptible(controller), bar:
        yield
