"""The answer to a command, once the read-back shows what came of it."""

import asyncio
from collections.abc import Mapping

from rig import events
from rig.control.worker import Worker
from rig.station.messages import Command, Confirm, GiveUp, Hold, Measure, Refused, Reidentify, Remove
from rig.station.state import AT_REST, Phase, Station

_STOP_GRACE_S = 15.0  # beyond the station's own stop_within_s
_START_WITHIN_S = 75.0
_WORTH_SAYING = 0.01  # how far a stress is from the plan


async def read_back(
    results: Mapping[str, asyncio.Future[Station]], workers: Mapping[str, Worker], *, of_a_stop: bool
) -> dict[str, Station | None]:
    """None for a station whose result is overdue."""
    stop_s = max((workers[name].setup.stop_within_s for name in results), default=0) + _STOP_GRACE_S
    if awaited := [result for result in results.values() if not result.done()]:
        await asyncio.wait(awaited, timeout=stop_s if of_a_stop else _START_WITHIN_S)
    return {name: result.result() if result.done() else None for name, result in results.items()}


async def answer_to(
    command: Command, results: Mapping[str, asyncio.Future[Station]], workers: Mapping[str, Worker]
) -> str:
    stations = await read_back(results, workers, of_a_stop=isinstance(command, Hold | Remove | GiveUp))
    if failures := [f"{name}: {why}" for name, station in stations.items() if (why := _failure(command, station))]:
        raise Refused("\n".join(failures))
    return "\n".join(f"{name}: {_standing(command, each, workers[name])}" for name, each in stations.items() if each)


def _failure(command: Command, station: Station | None) -> str | None:
    if isinstance(command, Hold | Remove | GiveUp):
        if station is None:
            return "THE STOP IS NOT CONFIRMED (it was not read back in time). Stop it at the machine."
        emptied = (
            isinstance(command, Remove | GiveUp) and station.job is None and (command.force or station.phase in AT_REST)
        )
        if station.is_at_rest or emptied:
            return None
        why: str | None = station.fault if station.unreachable else None
        why = why or ("it is started and stopped by hand" if station.prompt else station.fault or "it is still moving")
        then = "It will be set aside" if isinstance(command, GiveUp) else "Its test will end"
        ending = f" {then} once it is read at rest." if station.job and station.job.ending else ""
        return f"THE STOP IS NOT CONFIRMED ({why}). Stop it at the machine.{ending}"
    if isinstance(command, Measure | Reidentify):
        return None
    if station and (cause := station.fault or station.hold):
        return f"it has not started: {cause}. Resume it when that is mended."
    if station is None or (station.phase in (Phase.PREPARING, Phase.STARTING) and not station.prompt):
        return "it was not read back in time, and may yet start. Look at the machine."
    return None


def _standing(command: Command, station: Station, worker: Worker) -> str:
    job, spell = station.job, worker.setup.loading.spell
    if isinstance(command, GiveUp):
        return _given_up(station, worker)
    is_measured = isinstance(command, Confirm | Reidentify) and command.diameter_mm
    is_weighed = isinstance(command, Confirm) and command.mass_kg
    off_plan = _off_plan(station, worker) if isinstance(command, Confirm | Reidentify) and not is_weighed else None
    stress = f" at {spell(job.stress)}" if (is_measured or is_weighed or off_plan) and job and job.stress else ""
    recorded = _load_recorded(station, worker) if isinstance(command, Confirm) and not stress else None
    pause = station.pause if station.state == Phase.PAUSED else None
    notice = station.prompt.in_full if station.prompt else pause or worker.warning()
    if isinstance(command, Remove) and job is None and not notice:
        notice = "it now has no specimen"
    notices = "".join(f". {each[0].upper()}{each[1:]}" for each in (off_plan, recorded, notice) if each)
    return station.state + stress + notices


def _off_plan(station: Station, worker: Worker) -> str | None:
    job, loading = station.job, worker.setup.loading
    if not (job and job.stress):
        return None
    planned = loading.load_for(job.specimen.steps[job.steps_begun - 1].stress, job.diameter_mm)
    if abs(off := job.stress / planned.stress - 1) < _WORTH_SAYING:
        return None
    mass = f", for which {job.diameter_mm:g} mm takes {round(planned.mass_kg, 3):g} kg" if planned.mass_kg else ""
    return f"that is {abs(off):.1%} {'ABOVE' if off > 0 else 'BELOW'} the planned {loading.spell(planned.stress)}{mass}"


def _load_recorded(station: Station, worker: Worker) -> str | None:
    job, loading = station.job, worker.setup.loading
    if not (job and job.stress and loading.by_hand and worker.setup.prompts_may_change):
        return None
    mass_kg = loading.load_for(job.stress, job.diameter_mm).mass_kg
    mass = f"{round(mass_kg, 3):g} kg, " if mass_kg else ""
    return f"recorded: specimen {job.specimen.label}, {mass}{loading.spell(job.stress)}"


def _given_up(station: Station, worker: Worker) -> str:
    match station.came_off:
        case events.SetAside(specimen, progress):
            life = specimen.meter.words(progress.cycles)
            what = f"specimen {specimen.label} is set aside at {life}. Take it off, and keep it"
        case events.Outcome(label=label, reason=reason):
            what = f"the test of specimen {label} ended first ({reason})"
        case _ if station.job:
            raise Refused(f"{worker.name}: its specimen is not set aside: {station.cause}.")
        case _:
            what = "no specimen was mounted"
    warning = worker.warning()
    when = " once it is resumed" if station.hold or station.fault else ""
    return f"{what}. The station is free for another campaign{when}{f'; but {warning}' if warning else ''}."
