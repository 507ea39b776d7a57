"""The operator's commands. Each returns only once the controller has carried it out."""

import getpass
from typing import Annotated, Any

import typer

from analysis.errors import InputError, nearest_hint
from analysis.table.numbers import parse_number
from analysis.text import printable
from rig.cli.options import DEFAULT_DB, Db, Json
from rig.cli.output import NotDone, print_json, warn
from rig.journal import mailbox, queries
from rig.journal.database import Database
from rig.views.status import unattended_warnings

LONGEST_NAME, _LONGEST_REASON = 80, 500

StationName = Annotated[str, typer.Argument(metavar="STATION", help="As rig status shows it.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who is doing this. [default: the login name]")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]


def confirm(
    station: StationName,
    db: Db = DEFAULT_DB,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="The specimen's own label.")] = None,
    diameter: Annotated[str | None, typer.Option(metavar="MM", help="The measured diameter.")] = None,
    mass: Annotated[str | None, typer.Option(metavar="KG", help="The mass really hung, in all.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Accept a value that is far from the plan.")] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Say that the prompt's job is done. The machine then starts."""
    arguments = {
        "label": None if label is None else typed_text("--label", label, LONGEST_NAME) or None,
        "diameter_mm": _measurement("--diameter", diameter, "mm"),
        "mass_kg": _measurement("--mass", mass, "kg"),
        "force": force,
    }
    _send(db, "confirm", station, by, arguments, as_json)


def hold(station: StationName, db: Db = DEFAULT_DB, reason: Reason = "", by: By = None, as_json: Json = False) -> None:
    """Stop one machine. Its specimen stays in the test."""
    _send(db, "hold", station, by, {"reason": typed_text("--reason", reason) or "a hold was asked for"}, as_json)


def resume(station: StationName, db: Db = DEFAULT_DB, by: By = None, as_json: Json = False) -> None:
    """Let a held or faulted station go on. The machine may start."""
    _send(db, "resume", station, by, {}, as_json)


def remove(
    station: StationName,
    db: Db = DEFAULT_DB,
    reason: Reason = "",
    broken: Annotated[bool, typer.Option("--broken", help="You can see that it broke: log a failure.")] = False,
    force: Annotated[bool, typer.Option("--force", help="The machine is dead, and you can see it is at rest.")] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """End a specimen's test. It is logged as censored at its present cycles."""
    _send(
        db, "remove", station, by, {"reason": typed_text("--reason", reason), "broken": broken, "force": force}, as_json
    )


def stop(db: Db = DEFAULT_DB, reason: Reason = "", by: By = None, as_json: Json = False) -> None:
    """Hold every station. This is not an emergency stop."""
    _send(db, "hold", None, by, {"reason": typed_text("--reason", reason) or "every station was stopped"}, as_json)


def _send(db: str, verb: str, station: str | None, by: str | None, arguments: dict[str, Any], as_json: bool) -> None:
    arguments["by"] = typed_text("--by", by or "", LONGEST_NAME) or _login_name()
    with Database(db) as database:
        if station is not None:
            names = {name.casefold(): name for row in queries.latest_campaigns(database) for name in row.stations}
            if station.casefold() not in names:
                raise InputError(
                    f"{database.path}: it has no station '{station}'. {nearest_hint(station, names.values())}"
                )
            station = names[station.casefold()]
        else:
            warn(unattended_warnings(database))
        try:
            answer = mailbox.send(database, verb, station, arguments)
        except mailbox.NotCarriedOut as error:
            raise NotDone(str(error)) from None
    if as_json:
        print_json({"done": True, "answer": answer})
    else:
        print(answer)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an operator"


def typed_text(option: str, text: str, longest: int = _LONGEST_REASON) -> str:
    if len(text) > longest:
        raise InputError(f"{option}: it is longer than the limit of {longest} characters. Shorten it.")
    return printable(text.encode(errors="replace").decode())


def _measurement(option: str, text: str | None, unit: str) -> float | None:
    """No specimen is a thousand millimetres thick, nor weight a thousand kilograms, so a comma is a decimal mark."""
    if text is None:
        return None
    value = parse_number(text.lower().removesuffix(unit).replace(",", "."), "point")
    if value is None or not 1e-3 <= value < 1e6:
        raise InputError(f"{option}: '{text}' will not do. Give a number of {unit} above 0, such as 5.98 or 5,98.")
    return value
