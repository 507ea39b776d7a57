"""Where a journal is: an SQLite file, or a PostgreSQL database."""

import re
from pathlib import Path
from urllib.parse import unquote

from analysis.errors import InputError

_SERVER_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
_BEFORE_THE_HOST = re.compile(r"(?P<before>.*?://[^:/@]*):(?P<password>.*)(?P<after>@[^@]*)", re.DOTALL)
_IN_THE_QUERY = re.compile(r"(?P<before>.*?://.*?[?&])password=(?P<password>[^&]*)&?(?P<after>.*)", re.DOTALL)

_passwords: dict[str, str] = {}


class JournalError(InputError):
    """The journal could not be read or written."""


def without_password(text: str) -> str:
    """Takes the password out of a URL, and keeps it for `password_of`. What never holds one cannot show one."""
    for pattern in (_IN_THE_QUERY, _BEFORE_THE_HOST):
        if found := pattern.fullmatch(text):
            text = without_password((found["before"] + found["after"]).rstrip("?&"))
            _passwords[text.removeprefix("--db=")] = unquote(found["password"])
    return text


def password_of(url: str) -> str | None:
    return _passwords.get(url)


def journal_file(location: str) -> Path | None:
    """None for a server. `location` is a path, or a URL such as sqlite:///rig.db."""
    scheme, is_url, rest = location.partition("://")
    if not is_url:
        return Path(location)
    if scheme in _SERVER_SCHEMES:
        return None
    if scheme.partition("+")[0] != "sqlite" or not rest.startswith("/") or rest in ("/", "/:memory:"):
        raise JournalError(f"--db {scheme}://...: give a path, sqlite:///PATH, or postgresql://USER@HOST/DATABASE.")
    return Path(rest[1:].partition("?")[0])


def is_journal(location: str) -> bool:
    """Whether this is a database, and so not a life table."""
    try:
        with Path(location).open("rb") as file:
            return file.read(16) == b"SQLite format 3\x00"
    except OSError:
        return "://" in location


def same_journal(one: str, other: str) -> bool:
    first, second = journal_file(one), journal_file(other)
    return first.resolve() == second.resolve() if first and second else one == other
