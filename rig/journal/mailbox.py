"""Operator commands, left in the journal for the controller."""

import time
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import col, select, update

from rig.journal.database import Database
from rig.journal.ownership import is_alive
from rig.journal.tables import CommandRow, ControllerRow

EXPIRES_S = 5.0
_LOOK_EVERY_S = 0.05
BY_HAND = "If a machine is moving, stop it at the machine."
TOO_LATE = "the controller did not take the command in time. It has expired, and will never be carried out."
_PENDING = (
    select(CommandRow)
    .where(CommandRow.controller_id == bindparam("controller"), CommandRow.state == "pending")
    .order_by(col(CommandRow.id))
)


class NotCarriedOut(Exception):
    pass


def send(
    database: Database, controller_id: int, verb: str, station: str | None, arguments: dict[str, Any], given_at: float
) -> str:
    """Wait until the controller has carried the command out, and return its answer.

    Its time runs from `given_at`, by this computer's clock, since a hung server may hold it up on its way in.
    """
    with database.session(write=True) as session:
        if not is_alive(database, session.get_one(ControllerRow, controller_id)):
            raise NotCarriedOut(f"no controller is running on {database.place}. Start it with rig run. {BY_HAND}")
        issued_at = database.now() - (time.time() - given_at)
        command = CommandRow(
            controller_id=controller_id, issued_at=issued_at, station=station, verb=verb, arguments=arguments
        )
        session.add(command)
    deadline = time.monotonic() + EXPIRES_S
    while True:
        time.sleep(_LOOK_EVERY_S)
        with database.session() as session:
            command = session.get_one(CommandRow, command.id)
            alive = is_alive(database, session.get_one(ControllerRow, controller_id))
        if command.state == "done":
            return command.answer
        if command.state in ("refused", "expired"):
            raise NotCarriedOut(command.answer + f" {BY_HAND}" * (command.state == "expired" and verb == "hold"))
        if command.state == "taken" and not alive:
            raise NotCarriedOut("the controller went away while carrying this out. Look at the machine.")
        if command.state == "pending" and (time.monotonic() > deadline or not alive):
            _expire(database, command.id)


def take(database: Database, controller_id: int) -> list[CommandRow]:
    """The fresh commands, marked so that their senders can no longer withdraw them."""
    ours = {"controller": controller_id}
    with database.transaction(write=False) as connection:
        if connection.execute(_PENDING, ours).first() is None:
            return []
    with database.session(write=True) as session:
        commands = list(session.exec(_PENDING, params=ours))
        for command in commands:
            command.state, command.answer = ("taken", "") if is_fresh(database, command) else ("expired", TOO_LATE)
    return [command for command in commands if command.state == "taken"]


def is_fresh(database: Database, command: CommandRow) -> bool:
    return abs(database.now() - command.issued_at) <= EXPIRES_S


def _expire(database: Database, command_id: int) -> None:
    still_pending = update(CommandRow).where(col(CommandRow.id) == command_id, col(CommandRow.state) == "pending")
    with database.transaction() as connection:
        connection.execute(still_pending.values(state="expired", answer=TOO_LATE))
