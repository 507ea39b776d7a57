"""Gets an order to its controllers through the journal."""

import time
from collections.abc import Container
from contextlib import suppress
from functools import partial
from typing import Any

from sqlmodel import Session

from analysis.errors import InputError, nearest_hint
from rig import holds
from rig.background import in_background
from rig.journal import benches, mailbox, queries
from rig.journal.benches import Place
from rig.journal.database import Database
from rig.journal.errors import JournalError, NotCarriedOut, NotUnlessForced, not_done_if_out_of_reach
from rig.journal.ownership import has_gone, is_alive
from rig.journal.tables import CampaignRow, ControllerRow


def find_station(database: Database, station: str) -> Place:
    with database.session() as session:
        places = benches.places(session)
    if not places:
        raise queries.no_campaign(database)
    for place in places:
        if place.name.casefold() == station.casefold():
            return place
    hint = nearest_hint(station, [place.name for place in places])
    raise InputError(f"{database.place}: it has no station '{station}'. {hint}")


def post(
    database: Database,
    verb: str,
    station: str | None,
    arguments: dict[str, Any],
    leave_out: Container[int] = (),
    given_at: float | None = None,
    only_to: int | None = None,
) -> dict[int, holds.Answer]:
    """To each controller concerned but those left out. A dead one keeps no other waiting."""
    given_at, name = given_at or time.time(), None
    with not_done_if_out_of_reach():
        if station is None:
            controllers = {only_to: ""} if only_to else _every_controller(database)
        else:
            place = find_station(database, station)
            controllers, name = {place.controller_id: ""}, place.name

    def send(controller_id: int) -> holds.Answer:
        try:
            with not_done_if_out_of_reach():
                return True, mailbox.send(database, controller_id, verb, name, arguments, given_at)
        except NotCarriedOut as refusal:
            words = f"{controllers[controller_id]}: " * (len(controllers) > 1) + str(refusal)
            return False, holds.Doubt(words) if isinstance(refusal, NotUnlessForced) else words

    sent = {each: in_background(partial(send, each)) for each in controllers if each not in leave_out}
    return {controller_id: answer.result() for controller_id, answer in sent.items()}


def _every_controller(database: Database) -> dict[int, str]:
    """Each with what to call it: its bench if it serves one, and else one of its campaigns."""
    with database.session() as session:
        latest, at_work = queries.latest_controllers(session), queries.controllers_at_work(session)
        called = {row.controller_id: row.name for row in queries.current_campaigns(session)}
    if not latest:
        raise mailbox.no_controller(database)
    wanted = [each for each in latest if each.id in at_work] or latest[-1:]
    return {each.id: (None if each.serves else called.get(each.id)) or f"the bench '{each.bench}'" for each in wanted}


def controller_for(database: Database, session: Session, row: CampaignRow) -> ControllerRow | None:
    """The one that has the campaign, unless that is known to have gone."""
    controller = queries.controller_of(session, row) if row.controller_id else None
    if (
        controller is None
        or has_gone(controller)
        or not any(each.id == controller.id for each in queries.latest_controllers(session))
    ):
        return None
    if controller.serves is None and is_alive(database, controller) and not queries.has_ended(session, row):
        raise NotCarriedOut("its controller is of an earlier release, and would not hear of this. Restart that first.")
    return controller


def let_controllers_catch_up(database: Database, row: CampaignRow) -> None:
    """With what has just been written of a campaign, which stands whether or not they do."""
    with suppress(JournalError):
        with database.session() as session:
            latest = queries.latest_controllers(session)
        concerned = [
            each.id for each in latest if is_alive(database, each) and (each.serves or each.id == row.controller_id)
        ]
        asked = [
            in_background(partial(mailbox.send, database, each, "catch-up", None, {}, time.time()))
            for each in concerned
        ]
        for answer in asked:
            with suppress(NotCarriedOut):
                answer.result()
