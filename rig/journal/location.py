"""Where a journal is: an SQLite file, or a PostgreSQL database."""

import re
from pathlib import Path
from urllib.parse import unquote

from analysis.errors import InputError

_SERVER_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
_SERVER_FORM = "postgresql://USER@HOST/DATABASE"
_SECRETS = ("password", "sslpassword")
_HOST = r"(?:[\w.%-]*|\[[\w:.%]+\])(?::\d+)?"
_AFTER_THE_USER = re.compile(
    rf"(?P<place>{_HOST}(?:,{_HOST})*(?:/[^/?@;=:]*)?)(?:\?(?P<query>\w+=[^&]*(?:&\w+=[^&]*)*))?"
)
# A URL with a slip in its scheme, or libpq's own keywords. As a file's name, it would hide that no server is used.
_MEANT_FOR_A_SERVER = re.compile(
    r"postgres\S*?(:|//)|(?![a-z]:[\\/])[^/\\]+:.*@|(.*\s)?(host|user|dbname|password)\s*=", re.IGNORECASE | re.DOTALL
)

_secrets: dict[str, dict[str, str]] = {}


class JournalError(InputError):
    """The journal could not be read or written."""


class OutOfReach(JournalError):
    """For now: its server or its disk does not answer, or will not take a write."""


def without_password(text: str) -> str:
    """Takes the password out of a server's URL, and keeps it for `secrets_of`. What never holds one cannot show one.

    A password may be written as it is, with any @ or / in it, so long as the URL can be read in only one way.
    """
    scheme, is_url, rest = text.partition("://")
    if not is_url or scheme not in _SERVER_SCHEMES:
        return text
    starts = [0, *(found.end() for found in re.finditer("@", rest))]
    readings = [(rest[:at], found) for at in starts if (found := _AFTER_THE_USER.fullmatch(rest, at))]
    readings = [(login, found) for login, found in readings if "/" not in login.partition(":")[0]]
    if len(readings) != 1:
        raise _not_understood()
    ((login, found),) = readings
    user, has_password, password = login.removesuffix("@").partition(":")
    options = dict(option.split("=", 1) for option in (found["query"] or "").split("&") if option)
    secrets = ({"password": password} if has_password else {}) | {
        key: options.pop(key) for key in _SECRETS if key in options
    }
    if any(re.search("pass(?!file)|pwd", key, re.IGNORECASE) for key in options):
        raise _not_understood()
    query = "&".join(f"{key}={value}" for key, value in options.items())
    url = f"{scheme}://{user.replace('@', '%40')}{user and '@'}{found['place']}{query and '?'}{query}"
    try:
        unquote(url, errors="strict")
        if secrets:
            _secrets[url] = {key: unquote(secret, errors="strict") for key, secret in secrets.items()}
    except UnicodeError:
        raise _not_understood() from None
    return url


def secrets_of(url: str) -> dict[str, str]:
    return _secrets.get(url, {})


def without_passwords(arguments: list[str]) -> list[str]:
    """Before the command line is parsed, since its errors repeat what they do not understand."""
    safe = []
    for argument in arguments:
        option = "--db=" * argument.startswith("--db=")
        value = argument.removeprefix(option)
        if re.match(r"postgres\S*@", value, re.IGNORECASE):
            journal_file(value)  # which refuses a slip in the scheme
        safe.append(option + without_password(value))
    return safe


def journal_file(location: str) -> Path | None:
    """None for a server. `location` is a path, or a URL such as sqlite:///rig.db."""
    scheme, is_url, rest = location.partition("://")
    if is_url and scheme in _SERVER_SCHEMES:
        return None
    if not (is_url and re.fullmatch(r"[\w+]+", scheme)):
        if _MEANT_FOR_A_SERVER.match(location):
            raise _not_understood()
        return Path(location)
    if scheme.partition("+")[0] != "sqlite" or not rest.startswith("/") or rest in ("/", "/:memory:"):
        raise JournalError(f"--db {scheme}://...: give a path, sqlite:///PATH, or {_SERVER_FORM}.")
    return Path(rest[1:].partition("?")[0])


def is_journal(location: str) -> bool:
    """Whether this is a database, and so not a life table."""
    try:
        with Path(location).open("rb") as file:
            return file.read(16) == b"SQLite format 3\x00"
    except OSError:
        return "://" in location or bool(_MEANT_FOR_A_SERVER.match(location))


def same_journal(one: str, other: str) -> bool:
    first, second = journal_file(one), journal_file(other)
    return first.resolve() == second.resolve() if first and second else one == other


def _not_understood() -> JournalError:
    return JournalError(
        f"the server's address is not understood, and is not repeated here in case it holds a password. Write it as "
        f"{_SERVER_FORM}, and put the password in PGPASSWORD or ~/.pgpass. In a URL, write @ as %40 and % as %25."
    )
