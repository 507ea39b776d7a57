"""Operator commands, left in the journal for the controller."""

import time
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import Session, col, or_, select, update

from rig.journal.database import Database
from rig.journal.errors import BY_HAND as BY_HAND
from rig.journal.errors import Locked, NotUnlessForced
from rig.journal.errors import NotCarriedOut as NotCarriedOut
from rig.journal.ownership import has_gone, is_alive, latest_controller
from rig.journal.stop_line import ANSWER_WITHIN_S, STANDS
from rig.journal.tables import CommandRow, ControllerRow

EXPIRES_S = 5.0
# Added to a refused command's arguments. A state of its own would leave an earlier release waiting for an answer.
NEEDS_FORCE = "needs_force"
_HOLD_WAITS_FOR_A_LOCK_S = 10.0
_LOOK_EVERY_S = 0.05
TOO_LATE = "the controller did not take the command in time. It has expired, and will never be carried out."
_OURS = select(CommandRow).where(CommandRow.controller_id == bindparam("controller")).order_by(col(CommandRow.id))
_PENDING = _OURS.where(CommandRow.state == "pending")
# A hold in any state, since an older rig marks its own as expired when it tires of waiting.
_NEWS = _OURS.where(
    col(CommandRow.id) > bindparam("after"), or_(CommandRow.state == "pending", CommandRow.verb == "hold")
)


def send(
    database: Database, controller_id: int, verb: str, station: str | None, arguments: dict[str, Any], given_at: float
) -> str:
    """Wait until the controller has carried the command out, and return its answer.

    Its time runs from `given_at`, by this computer's clock, since a hung server may hold it up on its way in.
    A hold has no such time: it stands, even when this gives up waiting.
    """
    is_hold, began = verb == "hold", time.monotonic()
    while True:
        try:
            command = _leave(database, controller_id, verb, station, arguments, given_at)
            break
        except Locked:
            if time.monotonic() > began + (_HOLD_WAITS_FOR_A_LOCK_S if is_hold else EXPIRES_S):
                raise
            time.sleep(_LOOK_EVERY_S)
    left_at = time.monotonic()
    while (waited_s := time.monotonic() - left_at) < ANSWER_WITHIN_S:
        time.sleep(_LOOK_EVERY_S)
        with database.session() as session:
            command = session.get_one(CommandRow, command.id)
            controller = session.get_one(ControllerRow, command.controller_id)
        alive = is_alive(database, controller)
        if command.state == "done":
            return command.answer
        if command.state in ("refused", "expired"):
            raise (NotUnlessForced if _needs_force(command) else NotCarriedOut)(command.answer)
        if is_hold:
            if has_gone(controller):
                raise no_controller(database)
            if waited_s > EXPIRES_S and not alive:
                raise NotCarriedOut(STANDS)
        elif command.state == "taken" and not alive:
            raise NotCarriedOut("the controller went away while carrying this out. Look at the machine.")
        elif command.state == "pending" and (waited_s > EXPIRES_S or not alive):
            with suppress(Locked):
                _expire(database, command.id)
    no_answer = f"the controller has not answered in {ANSWER_WITHIN_S:g} s. Look at the machine."
    raise NotCarriedOut(STANDS if is_hold else no_answer)


def _needs_force(command: CommandRow) -> bool:
    """A controller of an earlier release says so only in its words, which can no longer change."""
    return bool(command.arguments.get(NEEDS_FORCE, "add --force" in command.answer))


def _leave(
    database: Database, controller_id: int, verb: str, station: str | None, arguments: dict[str, Any], given_at: float
) -> CommandRow:
    with database.session(write=True) as session:
        controller = session.get_one(ControllerRow, controller_id)
        if verb == "hold":  # one that died may have left machines running, for the next to take up
            controller = latest_controller(session, controller.bench) or controller
        if controller.ended or not (verb == "hold" or is_alive(database, controller)):
            raise no_controller(database)
        issued_at = database.now() - (time.time() - given_at)
        command = CommandRow(
            controller_id=controller.id, issued_at=issued_at, station=station, verb=verb, arguments=arguments
        )
        session.add(command)
    return command


def no_controller(database: Database) -> NotCarriedOut:
    return NotCarriedOut(f"no controller is running on {database.place}. Start it with rig serve or rig run. {BY_HAND}")


def news(database: Database, controller_id: int, after: int) -> list[CommandRow]:
    """The holds and the waiting commands, with ids above `after`. It only reads, so a locked journal will do."""
    with database.transaction(write=False) as connection:
        rows = connection.execute(_NEWS, {"controller": controller_id, "after": after})
        return [CommandRow(**row) for row in rows.mappings()]


def take(database: Database, controller_id: int) -> list[CommandRow]:
    """The holds and the fresh commands, marked so that their senders can no longer withdraw them."""
    with database.session(write=True) as session:
        commands = list(session.exec(_PENDING, params={"controller": controller_id}))
        for command in commands:
            stands = command.verb == "hold" or is_fresh(database, command)
            command.state, command.answer = ("taken", "") if stands else ("expired", TOO_LATE)
    return [command for command in commands if command.state == "taken"]


def hand_on_holds(session: Session, earlier: Collection[int], controller_id: int) -> None:
    """Those that earlier controllers never answered go to the one that takes up their campaigns."""
    unanswered = update(CommandRow).where(
        col(CommandRow.state).in_(("pending", "taken")),
        col(CommandRow.verb) == "hold",
        col(CommandRow.controller_id).in_(earlier),
    )
    session.connection().execute(unanswered.values(controller_id=controller_id, state="pending"))


def is_fresh(database: Database, command: CommandRow) -> bool:
    return abs(database.now() - command.issued_at) <= EXPIRES_S


def _expire(database: Database, command_id: int) -> None:
    still_pending = update(CommandRow).where(col(CommandRow.id) == command_id, col(CommandRow.state) == "pending")
    with database.transaction() as connection:
        connection.execute(still_pending.values(state="expired", answer=TOO_LATE))
