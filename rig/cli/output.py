"""Answers go to standard output, and everything else to standard error. Users' text is never read as markup."""

import json
import math
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from analysis.text import printable

if TYPE_CHECKING:
    from pathlib import Path

    from rich.console import Console


class NotDone(Exception):
    """The input was good, and the thing asked for did not happen."""

    def __init__(self, message: str, exit_code: int = 1) -> None:
        super().__init__(message)
        self.exit_code = exit_code


class Interrupted(NotDone):
    """A service was ended by a signal, which is its only way to end."""


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console  # which a stop does not wait for

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(message: str) -> None:
    with suppress(OSError):  # the terminal may have gone
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def print_json(answer: dict[str, Any]) -> None:
    print(json.dumps(_finite(answer), allow_nan=False))


def print_written(file: "Path", warnings: list[str], as_json: bool) -> None:
    if as_json:
        print_json({"done": True, "file": str(file), "warnings": warnings})
    else:
        print(f"Wrote {file}")
        warn(warnings)


def print_answer(answer: str, as_json: bool) -> None:
    """To an order that was carried out."""
    if as_json:
        print_json({"done": True, "answer": answer})
    else:
        print(answer)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
