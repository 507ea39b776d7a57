"""Carries out operators' commands, and answers once the read-back shows the result."""

import asyncio
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from pydantic import TypeAdapter

from rig.control.clock import Clock
from rig.control.recorder import Recorder
from rig.control.worker import Worker
from rig.journal import mailbox
from rig.journal.database import Database, JournalError
from rig.journal.tables import CommandRow
from rig.station.messages import Command, Confirm, Hold, Refused, Remove, Resume
from rig.station.state import AT_REST, Station

_VERBS: dict[str, type[Command]] = {"confirm": Confirm, "hold": Hold, "resume": Resume, "remove": Remove}


class Desk:
    def __init__(self, workers: Mapping[str, Worker]) -> None:
        self.closed = False
        self._workers = workers

    def give(self, command: Command, *stations: str) -> Coroutine[Any, Any, str]:
        """Tell the stations now. Await the result for the answer, which is Refused if it was not carried out."""
        if self.closed and not isinstance(command, Hold):
            raise Refused("the controller is shutting down.")
        results = {}
        for name in stations:
            if name not in self._workers:
                raise Refused(f"{name}: the controller is not running this station.")
            try:
                self._workers[name].tell(command)
            except Refused as refusal:
                raise Refused(f"{name}: {refusal}") from None
            results[name] = self._workers[name].result()
        return _answer(command, results)

    async def serve(self, database: Database, controller_id: int, clock: Clock, recorder: Recorder) -> None:
        async def carry_out(row: CommandRow) -> None:
            try:
                command = _parse(row)
                recorder.answer(
                    row.id, True, await self.give(command, *([row.station] if row.station else self._workers))
                )
            except Refused as refusal:
                recorder.answer(row.id, False, str(refusal))

        async with asyncio.TaskGroup() as under_way:
            while not self.closed:
                await clock.tick()
                with suppress(JournalError):  # the recorder meets it too, and holds the machines
                    for row in await clock.offload(partial(mailbox.take, database, controller_id)):
                        under_way.create_task(carry_out(row))


def _parse(row: CommandRow) -> Command:
    try:
        return TypeAdapter(_VERBS[row.verb]).validate_python(row.arguments)
    except (KeyError, ValueError):
        raise Refused("the controller does not know this command. Use the release of rig that it runs.") from None


async def _answer(command: Command, results: Mapping[str, asyncio.Future[Station]]) -> str:
    stations = {name: await result for name, result in results.items()}
    if failures := [f"{name}: {why}" for name, station in stations.items() if (why := _failure(command, station))]:
        raise Refused("\n".join(failures))
    return "\n".join(f"{name}: {_standing(station)}" for name, station in stations.items())


def _failure(command: Command, station: Station) -> str | None:
    if isinstance(command, Hold | Remove):
        stopped = station.phase in AT_REST
        return None if stopped else f"THE STOP IS NOT CONFIRMED ({station.fault}). Stop it at the machine."
    cause = station.fault or station.hold
    return cause and f"it has not started: {cause}. Resume it when that is mended."


def _standing(station: Station) -> str:
    return station.state + (f". {station.prompt.text}" if station.prompt else "")
