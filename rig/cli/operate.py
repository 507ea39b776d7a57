"""The operator's commands. Each returns only once it has been carried out."""

from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.table.numbers import parse_number
from rig.cli import stop as stopping
from rig.cli.giving import give
from rig.cli.options import DEFAULT_DB, By, Db, IsDead, Json, OnBench, Reason, StationName
from rig.lab.lab import Lab
from rig.lab.results import Done
from rig.orders import typed_diameter, typed_mass


def measure(
    station: StationName,
    diameter: Annotated[str | None, typer.Argument(metavar="[MM]", help="The measured diameter.")] = None,
    db: Db = DEFAULT_DB,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="The specimen's own label.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Accept a value that is far from the plan.")] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Give a diameter before mounting, and get the mass for it."""
    if diameter is None and label is None:
        raise InputError(f"give the diameter, as in: rig measure {station} 5.98")
    give(db, by, as_json, lambda lab: lab.measure(station, typed_diameter(diameter), label, force=force))


def confirm(
    station: StationName,
    db: Db = DEFAULT_DB,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="The specimen's own label.")] = None,
    diameter: Annotated[
        str | None,
        typer.Option(metavar="MM", help="The measured diameter, if you hung the prompt's mass. Prefer rig measure."),
    ] = None,
    mass: Annotated[str | None, typer.Option(metavar="KG", help="The mass really hung, in all.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Accept a value that is far from the plan.")] = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Say that you have done what the prompt asks. The machine then starts."""
    give(
        db,
        by,
        as_json,
        lambda lab: lab.confirm(station, label, typed_diameter(diameter), typed_mass(mass), force=force),
    )


def hold(station: StationName, db: Db = DEFAULT_DB, reason: Reason = "", by: By = None, as_json: Json = False) -> None:
    """Stop one machine. Its specimen stays in the test."""
    stopping.hold(station, db, reason, by, as_json)


def resume(
    stations: Annotated[list[str] | None, typer.Argument(metavar="STATION...", help="One, or several.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every station that is held or at fault.")] = False,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Let held or faulted stations go on. The machines may start."""
    if bool(stations) == every:
        raise InputError("name the stations to resume, or give --all; not both.")
    if stations and len(stations) == 1:
        give(db, by, as_json, lambda lab: lab.resume(stations[0]))
    else:
        give(db, by, as_json, lambda lab: lab.resume_several(stations) if stations else lab.resume_all())


def remove(
    station: StationName,
    db: Db = DEFAULT_DB,
    reason: Reason = "",
    broken: Annotated[bool, typer.Option("--broken", help="You can see that it broke: log a failure.")] = False,
    force: IsDead = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """End a specimen's test. It is logged as censored at its life so far."""
    give(db, by, as_json, lambda lab: lab.remove(station, reason, broken=broken, force=force))


def set_aside(
    station: StationName,
    db: Db = DEFAULT_DB,
    reason: Reason = "",
    force: IsDead = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take a specimen off for now, and free its machine."""

    def order(lab: Lab) -> Done:
        done = lab.set_aside(station, reason, force=force)
        then = [
            f"{each.name} is now with '{each.campaign}'. {each.prompt or ''} {each.hint or ''}".strip()
            for each in done.stations
            if each.campaign
        ]
        return Done("\n".join([done.words, *then]), done.stations)

    give(db, by, as_json, order)


def out_of_service(
    station: StationName,
    db: Db = DEFAULT_DB,
    reason: Reason = "",
    force: IsDead = False,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Take an empty station out of service, for repair."""
    give(db, by, as_json, lambda lab: lab.take_out_of_service(station, reason, force=force))


def in_service(station: StationName, db: Db = DEFAULT_DB, by: By = None, as_json: Json = False) -> None:
    """Put a station back in service."""
    give(db, by, as_json, lambda lab: lab.put_in_service(station))


def reload(db: Db = DEFAULT_DB, on: OnBench = None, by: By = None, as_json: Json = False) -> None:
    """Make rig serve read its bench file again."""
    give(db, by, as_json, lambda lab: lab.reload(on), of_a_file=True)


def stop(db: Db = DEFAULT_DB, reason: Reason = "", by: By = None, as_json: Json = False) -> None:
    """Hold every station. This is not an emergency stop."""
    stopping.stop(db, reason, by, as_json)


def note(
    text: Annotated[str, typer.Argument(metavar="TEXT")],
    station: Annotated[str | None, typer.Option(metavar="NAME", help="The station that it is about.")] = None,
    campaign: Annotated[str | None, typer.Option(metavar="NAME", help="The campaign that it is about.")] = None,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Put a note in the record."""
    give(db, by, as_json, lambda lab: lab.note(text, station, campaign))


def acknowledge(
    station: Annotated[str | None, typer.Argument(metavar="[STATION]", help="[default: all]")] = None,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Say that the alarms have been seen. It starts nothing."""
    give(db, by, as_json, lambda lab: lab.acknowledge(station))


def pace(
    speed: Annotated[str, typer.Argument(metavar="SPEED", help="Times real time, or pause.")],
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Pause a replay or a simulated run, or change its speed."""
    if (times := 0 if speed == "pause" else parse_number(speed, "point")) is None:
        raise InputError(f"SPEED: '{speed}' will not do. Give a number, such as 1000, or pause.")
    give(db, None, as_json, lambda lab: lab.pace(times))
