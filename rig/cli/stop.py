"""rig stop and rig hold. The order is on its way before any heavy library is imported."""

import re
from collections.abc import Callable, Container
from contextlib import suppress
from typing import Any

from rig import holds
from rig.background import in_background
from rig.cli.output import print_answer, warn
from rig.journal.errors import JournalError, OutOfReach, not_done_if_out_of_reach
from rig.journal.location import DEFAULT_DB

_WARNINGS_WITHIN_S = 10.0


def plainly_asked(arguments: list[str]) -> Callable[[], None] | None:
    """The stop or the hold, if nothing about its arguments needs the real parser, which is slow to load."""
    words, named, options, as_json = (
        iter(arguments),
        list[str](),
        {"--db": DEFAULT_DB, "--reason": "", "--by": ""},
        False,
    )
    for word in words:
        option, has_value, value = word.partition("=")
        if word == "--json" and named:
            as_json = True
        elif option in options and named and (given := value if has_value else next(words, None)) is not None:
            options[option] = given
        elif word.startswith("-"):
            return None
        else:
            named.append(word)
    match named:
        case ["stop"]:
            return lambda: stop(options["--db"], options["--reason"], options["--by"], as_json)
        case ["hold", station]:
            return lambda: hold(station, options["--db"], options["--reason"], options["--by"], as_json)
    return None


def hold(station: str, db: str, reason: str, by: str | None, as_json: bool) -> None:
    _answer(_give(db, station, reason, by), as_json)


def stop(db: str, reason: str, by: str | None, as_json: bool) -> None:
    try:
        _answer(_give(db, None, reason, by), as_json)
    finally:
        with suppress(JournalError, TimeoutError):
            warn(in_background(lambda: _warnings(db)).result(_WARNINGS_WITHIN_S))


def _answer(words: str, as_json: bool) -> None:
    if not as_json and re.search(r"\d[.,]\d", words):
        from rig.views.readable import readable

        words = readable(words)
    print_answer(words, as_json)


def _give(db: str, station: str | None, reason: str, by: str | None) -> str:
    def post(verb: str, name: str | None, order: dict[str, Any], leave_out: Container[int]) -> dict[int, holds.Answer]:
        from rig.journal.database import Database
        from rig.lab.post import post as through_the_journal

        with not_done_if_out_of_reach(), Database(db) as database:
            return through_the_journal(database, verb, name, order, leave_out)

    return holds.give(db, station, reason, by, post)


def _warnings(db: str) -> list[str]:
    from rig.journal.database import Database
    from rig.views.status import unattended_warnings

    try:
        with Database(db) as database:
            return unattended_warnings(database)
    except OutOfReach:
        return ["The journal is out of reach, so only a controller on this computer can have been stopped."]
