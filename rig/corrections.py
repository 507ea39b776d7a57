"""A person's correction of a result. It is added to the journal, and the original stays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from analysis.errors import InputError, nearest_hint
from rig.events import Corrected, Outcome, StepBegun, StepRun
from rig.journal.queries import Entry
from rig.record import Record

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
    record = Record.of(entries)
    numbers = {outcome.label: number for number, outcome in record.outcomes.items()}
    place = f"specimen '{label}' of '{campaign}'"
    if label in record.labels - numbers.keys():
        raise InputError(f"{place} is still on test, and has no result yet. End it first with rig remove.")
    if label not in numbers:
        raise InputError(f"{place} has no result. {nearest_hint(label, numbers) if numbers else 'None has yet.'}")
    now = record.result(numbers[label])
    status_now: Status = now.status if isinstance(now, Corrected) else "failed" if now.failed else "censored"
    if not (now.steps or cycles):
        raise InputError(f"{place} has no cycles, and is not in the test. If it did run, give them with --cycles.")
    if status is None and status_now == "invalid":
        raise InputError(f"{place} is marked invalid. To put it back in the test, add --failed or --censored.")
    steps = now.steps if cycles is None else with_total(now.steps or _first_step(entries, now.number), cycles)
    if (status or status_now, steps) == (status_now, now.steps):
        raise InputError(f"{place} is already recorded so. Nothing was changed.")
    least, more = sum(step.cycles for step in now.steps), sum(step.uncounted for step in now.steps)
    if cycles and not force and not (1 - PLAUSIBLE) * least <= cycles <= (1 + PLAUSIBLE) * (least + more):
        raise InputError(
            f"{place}: {cycles:,} is far from the {least:,} recorded. Check it, and add --force if it is right."
        )
    return Corrected(now.number, label, status or status_now, steps, by, note)


def _first_step(entries: Sequence[Entry], number: int) -> tuple[StepRun, ...]:
    """Of a specimen that ended with no cycles counted, and so in that step."""
    stresses: dict[str | None, float] = {}
    for entry in entries:
        if isinstance(entry.event, StepBegun):
            stresses[entry.station] = entry.event.stress
        elif isinstance(entry.event, Outcome) and entry.event.number == number:
            break
    return (StepRun(stresses[entry.station], 0),)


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
