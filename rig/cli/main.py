"""The `rig` command."""

import io
import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext, redirect_stderr
from typing import NoReturn

from analysis.errors import InputError
from rig.cli import stop
from rig.cli.output import Interrupted, NotDone, say
from rig.journal.errors import NotCarriedOut
from rig.journal.passwords import hider, without_passwords


def __getattr__(name: str) -> object:
    # On first use, so that a stop does not wait for every other command's imports.
    if name != "app":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from rig.cli.commands import app

    return app


class _Discreet(io.StringIO):
    """Standard error, less any password that was typed in the wrong place."""

    def __init__(self, hide: Callable[[str], str]) -> None:
        super().__init__()
        self._hide, self._stream = hide, sys.stderr

    def write(self, text: str) -> int:
        self._stream.write(self._hide(text))
        self._stream.flush()
        return len(text)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        arguments = without_passwords(sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        _refuse(error)
    with redirect_stderr(_Discreet(hide)) if (hide := hider(arguments)) else nullcontext():
        try:
            if plain := stop.plainly_asked(arguments):
                plain()
                sys.exit(0)
            from rig.cli.commands import app
            from rig.cli.english_numbers import question_the_numbers

            if arguments[:1] in (["analyze"], ["plan"]):
                question_the_numbers(arguments[1:])
            app(arguments, prog_name="rig")
        except KeyboardInterrupt:
            sys.exit(128 + signal.SIGINT)
        except InputError as error:
            _refuse(error)
        except (NotDone, NotCarriedOut) as error:
            say(str(error) if isinstance(error, Interrupted) else f"Not done: {error}")
            sys.exit(error.exit_code if isinstance(error, NotDone) else 1)


def _refuse(error: InputError) -> NoReturn:
    say(f"Error: {error}")
    sys.exit(2)
