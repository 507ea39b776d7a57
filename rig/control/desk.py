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
from rig.journal.database import Database
from rig.journal.location import JournalError
from rig.journal.tables import CommandRow
from rig.station.messages import Command, Confirm, Hold, Refused, Remove, Resume
from rig.station.state import Phase, Station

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
        return _answer(command, results, self._workers)

    async def serve(self, database: Database, controller_id: int, clock: Clock, recorder: Recorder) -> None:
        async def carry_out(row: CommandRow) -> None:
            try:
                if row.verb == "pace":
                    recorder.answer(row.id, True, _set_pace(clock, row.arguments["speed"]))
                    return
                if clock.pace == 0:
                    raise Refused("the simulation is paused. Let it go on first.")
                command = _parse(row)
                if not mailbox.is_fresh(database, row):  # this process may have been suspended since it took it
                    raise Refused(mailbox.TOO_LATE)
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


def _set_pace(clock: Clock, speed: float) -> str:
    if not clock.virtual:
        raise Refused("these machines run in real time. Only a replay or rig run --simulate has a pace.")
    clock.set_pace(speed)
    return f"going on at {speed:,.6g} times real time" if speed else "paused"


def _parse(row: CommandRow) -> Command:
    try:
        return TypeAdapter(_VERBS[row.verb]).validate_python(row.arguments)
    except (KeyError, ValueError):
        raise Refused("the controller does not know this command. Use the release of rig that it runs.") from None


async def _answer(
    command: Command, results: Mapping[str, asyncio.Future[Station]], workers: Mapping[str, Worker]
) -> str:
    stations = {name: await result for name, result in results.items()}
    if failures := [f"{name}: {why}" for name, station in stations.items() if (why := _failure(command, station))]:
        raise Refused("\n".join(failures))
    return "\n".join(f"{name}: {_standing(command, station, workers[name])}" for name, station in stations.items())


def _failure(command: Command, station: Station) -> str | None:
    if isinstance(command, Hold | Remove):
        if station.is_at_rest or (isinstance(command, Remove) and command.force and station.job is None):
            return None
        why = station.fault if station.unreachable else None
        why = why or ("it is started and stopped by hand" if station.prompt else station.fault or "it is still moving")
        ending = " Its test will end once it is read at rest." if station.job and station.job.ending else ""
        return f"THE STOP IS NOT CONFIRMED ({why}). Stop it at the machine.{ending}"
    cause = station.fault or station.hold
    return cause and f"it has not started: {cause}. Resume it when that is mended."


def _standing(command: Command, station: Station, worker: Worker) -> str:
    measured = isinstance(command, Confirm) and (command.diameter_mm or command.mass_kg)
    stress = (
        f" at {worker.setup.loading.spell(station.job.stress)}"
        if measured and station.job and station.job.stress
        else ""
    )
    pause = station.pause if station.state == Phase.PAUSED else None
    notice = station.prompt.text if station.prompt else pause or worker.warning()
    return station.state + stress + (f". {notice[0].upper()}{notice[1:]}" if notice else "")
