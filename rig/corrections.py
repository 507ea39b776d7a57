"""A person's correction of a result. It is added to the journal, and the original stays."""

from dataclasses import replace
from typing import Literal

from analysis.errors import InputError, nearest_hint
from rig.events import Corrected, StepRun
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow
from rig.record import Record

Status = Literal["failed", "censored", "invalid"]


def correct(
    database: Database, campaign: CampaignRow, label: str, status: Status | None, cycles: int | None, by: str, note: str
) -> Corrected:
    """`cycles` is the specimen's whole life, over all its steps. What is None stays as it stands."""
    with database.session(write=True) as session:
        record = Record.of(queries.entries(session, campaign.id))
        numbers = {outcome.label: number for number, outcome in record.outcomes.items()}
        place = f"{database.path}: specimen '{label}' of '{campaign.name}'"
        if label in record.labels - numbers.keys():
            raise InputError(f"{place} is still on test, and has no result yet. End it first with rig remove.")
        if label not in numbers:
            raise InputError(f"{place} has no result. {nearest_hint(label, numbers) if numbers else 'None has yet.'}")
        now = record.result(numbers[label])
        status_now: Status = now.status if isinstance(now, Corrected) else "failed" if now.failed else "censored"
        if not now.steps:
            raise InputError(f"{place} never ran, and is not in the test. There is nothing to correct.")
        if status is None and status_now == "invalid":
            raise InputError(f"{place} is marked invalid. To put it back in the test, add --failed or --censored.")
        steps = now.steps if cycles is None else with_total(now.steps, cycles)
        if (status or status_now, steps) == (status_now, now.steps):
            raise InputError(f"{place} is already recorded so. Nothing was changed.")
        event = Corrected(now.number, label, status or status_now, steps, by, note)
        append(session, campaign.id, None, event)
    return event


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
