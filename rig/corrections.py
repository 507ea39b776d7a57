"""A person's correction of a result. It is added to the journal, and the original stays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from analysis.errors import InputError, nearest_hint
from rig.events import Assigned, Corrected, Forced, Outcome, StepBegun, StepRun
from rig.journal.queries import Entry
from rig.record import Record
from rig.station.state import listed_otherwise, rescaled
from rig.typed_text import OR_FORCE, Questioned, is_far_off

Status = Literal["failed", "censored", "invalid"]


PLAUSIBLE = 0.10  # how far a count may be from the recorded one without --force


def correction(
    entries: Sequence[Entry],
    campaign: str,
    label: str,
    status: Status | None,
    cycles: int | None,
    by: str,
    note: str,
    *,
    force: bool = False,
) -> Corrected:
    """`cycles` is the specimen's whole life, over all its steps. What is None stays as it stands."""
    record, place = Record.of(entries), f"specimen '{label}' of '{campaign}'"
    now = latest_result(record, label, campaign)
    status_now = _status_of(now)
    if not (now.steps or cycles):
        unit, option = record.meter.unit, "--life" if record.meter.is_timed else "--cycles"
        raise InputError(f"{place} has no {unit}, and is not in the test. If it did run, give them with {option}.")
    if status is None and status_now == "invalid":
        raise InputError(f"{place} is marked invalid. To put it back in the test, add --failed or --censored.")
    steps = now.steps if cycles is None else with_total(now.steps or _first_step(entries, now.number), cycles)
    if (status or status_now, steps) == (status_now, now.steps):
        raise InputError(f"{place} is already recorded so. Nothing was changed.")
    corrected = Corrected(now.number, label, status or status_now, steps, by, note)
    if not force and (far := far_off(record, corrected)):
        given, recorded = record.meter.words(far.given or 0), record.meter.figure(far.expected or 0)
        raise Questioned(f"{place}: {given} is far from the {recorded} recorded. {OR_FORCE}")
    return corrected


def far_off(record: Record, corrected: Corrected) -> Forced | None:
    """The life or the diameter that a correction would have to force. `record` is as it stood before."""
    label, by, mount = corrected.label, corrected.by, record.mounts.get(corrected.was or corrected.label)
    if (given_mm := corrected.diameter_mm) and mount and (was_mm := mount.diameter_mm):
        return Forced("diameter", label, by, given_mm, was_mm) if is_far_off(given_mm, was_mm) else None
    before, cycles = record.result(corrected.number).steps, sum(step.cycles for step in corrected.steps)
    least, more = sum(step.cycles for step in before), sum(step.uncounted for step in before)
    is_near = (1 - PLAUSIBLE) * least <= cycles <= (1 + PLAUSIBLE) * (least + more)
    return None if is_near else Forced("life", label, by, cycles, least)


def latest_result(record: Record, label: str, campaign: str) -> Outcome | Corrected:
    """Of a specimen that has ended, and is not to be tested again."""
    numbers, place = {record.result(n).label: n for n in record.outcomes}, f"specimen '{label}' of '{campaign}'"
    coming_back = (
        asked.specimen for n, asked in record.retests.items() if n not in record.outcomes and not record.ended
    )
    if label in record.labels - numbers.keys() or any(each.label == label for each in coming_back):
        raise InputError(f"{place} is still on test, and has no result yet. End it first with rig remove.")
    if label not in numbers:
        raise InputError(f"{place} has no result. {nearest_hint(label, numbers) if numbers else 'None has yet.'}")
    return record.result(numbers[label])


def reidentification(
    record: Record,
    campaign: str,
    was: str,
    label: str | None,
    diameter_mm: float | None,
    by: str,
    note: str,
    *,
    force: bool = False,
) -> list[Corrected]:
    """For each test that the specimen has had. Another diameter means that every stress was another."""
    latest_result(record, was, campaign)
    place, label, mount = f"specimen '{was}' of '{campaign}'", label or was, record.mounts.get(was)
    was_mm = mount.diameter_mm if mount else None
    if diameter_mm and not was_mm:
        raise InputError(f"{place} has no diameter. Leave out --diameter.")
    if label != was and label in record.labels:
        raise InputError(f"another specimen of '{campaign}' has the label '{label}'. Correct that one first.")
    if label != was and not diameter_mm and (why := listed_otherwise(record.listed.get(label), was_mm)):
        raise InputError(f"{place}: {why}")
    if (diameter_mm := None if diameter_mm == was_mm else diameter_mm) is None and label == was:
        raise InputError(f"{place} is already recorded so. Nothing was changed.")
    corrections = []
    for now in (result for result in map(record.result, record.outcomes) if result.label == was):
        steps = rescaled(now.steps, was_mm, diameter_mm) if was_mm and diameter_mm else now.steps
        corrections.append(Corrected(now.number, label, _status_of(now), steps, by, note, was, diameter_mm))
    if not force and far_off(record, corrections[-1]):
        raise Questioned(f"{place}: {diameter_mm:g} mm is far from the {was_mm:g} recorded. {OR_FORCE}")
    return corrections


def _status_of(result: Outcome | Corrected) -> Status:
    return result.status if isinstance(result, Corrected) else "failed" if result.failed else "censored"


def _first_step(entries: Sequence[Entry], number: int) -> tuple[StepRun, ...]:
    """Of a specimen that ended with no cycles counted, and so in that step."""
    numbers, stress = dict[str | None, int](), 0.0
    for entry in entries:
        if isinstance(entry.event, Assigned):
            numbers[entry.station] = entry.event.specimen.number
        elif isinstance(entry.event, StepBegun) and numbers[entry.station] == number:
            stress = entry.event.stress
    return (StepRun(stress, 0),)


def with_total(steps: tuple[StepRun, ...], cycles: int) -> tuple[StepRun, ...]:
    """Cycles found go to the steps in which some went uncounted, and then to the last. Cycles lost leave the end."""
    found, mended = cycles - sum(step.cycles for step in steps), []
    for step in steps:
        gain = found if step is steps[-1] else min(max(found, 0), step.uncounted)
        found -= gain
        if (run := min(step.cycles + max(gain, 0), cycles)) > 0:
            mended.append(replace(step, cycles=run, uncounted=0))
        cycles -= run
    return tuple(mended)
