"""What people add to a specimen's record, and the stresses that an engineer chooses. None of it needs a controller."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.errors import InputError
from analysis.text import read_bytes
from rig import events
from rig.corrections import far_off, latest_result
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow, PhotographRow
from rig.lab.post import controller_for
from rig.record import Record, stations_of
from rig.typed_text import OR_FORCE, Questioned
from rig.views.status import retested

MAX_PHOTOGRAPH_MEGABYTES, MAX_PHOTOGRAPHS = 15, 10  # for one specimen
_TRIES_TO_CORRECT = 5
_PICTURE_MARKS = {b"\xff\xd8\xff": "image/jpeg", b"\x89PNG\r\n\x1a\n": "image/png"}
_LONGEST_RETEST = 10**12


def campaign_with(database: Database, label: str, name: str | None) -> CampaignRow:
    """Among those on show, the only one that has mounted a specimen of that label; or else the one named or current."""
    if name is None:
        with database.session() as session:
            rows = queries.shown_campaigns(session)
            having = [row for row in rows if label in Record.of(queries.history(session, row)).labels]
        if len(having) == 1:
            return having[0]
        if having:
            raise InputError(
                f"several campaigns have a specimen '{label}'. Choose with --campaign: "
                f"{', '.join(row.name for row in having)}."
            )
    return queries.one_campaign(database, name, "--campaign")


def correct(
    database: Database,
    row: CampaignRow,
    worked_out: Callable[[Sequence[Entry]], Sequence[events.Corrected]],
    *,
    force: bool,
) -> Sequence[events.Corrected]:
    for _ in range(_TRIES_TO_CORRECT):
        # Worked out before the write begins: a controller that is kept from writing holds its machines.
        with database.session() as session:
            entries, stations = queries.entries(session, row.id), queries.stations(session, row)
        corrections = worked_out(entries)
        record = Record.of(corrected := [*entries, *(Entry(row.id, time.time(), None, each) for each in corrections)])
        only_renames = all(each.is_only_of_its_label for each in corrections)
        last = corrections[-1]
        forced = [far] if (far := far_off(Record.of(entries), last)) else []
        if row.has_plan and not (only_renames or record.decided or record.ended):
            verdict = retested(row, corrected, stations).verdict
            if verdict != "continue" and not force:
                raise Questioned(f"that would {verdict} the lot of '{row.name}', which cannot be undone. {OR_FORCE}")
            forced += [events.Forced("verdict", last.label, last.by)] * (verdict != "continue")
        with database.session(write=True) as session:
            if queries.entries(session, row.id, [events.Corrected], after=entries[-1].id):
                raise InputError(f"someone has just corrected a result of '{row.name}'. Look at it, and try again.")
            if force or not queries.entries(session, row.id, [events.Outcome], after=entries[-1].id):
                for each in (*forced, *corrections):
                    append(session, row.id, None, each)
                return corrections
    raise InputError(f"specimens of '{row.name}' keep ending while this is worked out. Try again.")


def record_of(database: Database, row: CampaignRow) -> Record:
    with database.session() as session:
        return Record.of(queries.history(session, row))


def examination(record: Record, row: CampaignRow, seen: events.Examined, pictures: int) -> events.Examined:
    """`seen` lacks only the specimen's number."""
    number = record.first_number(latest_result(record, seen.label, row.name).number)
    if pictures + len(record.examined[number].photographs if number in record.examined else ()) > MAX_PHOTOGRAPHS:
        raise InputError(
            f"specimen '{seen.label}' would have more than the limit of {MAX_PHOTOGRAPHS} photographs. Give fewer."
        )
    return replace(seen, number=number)


def read_photograph(path: Path) -> PhotographRow:
    data = read_bytes(path, MAX_PHOTOGRAPH_MEGABYTES)
    for mark, media_type in _PICTURE_MARKS.items():
        if data.startswith(mark):
            return PhotographRow(media_type=media_type, data=data)
    raise InputError(f"{path}: this is not a JPEG or a PNG picture. Save it as one of those.")


def keep(
    database: Database, row: CampaignRow, seen: events.Examined, photographs: Sequence[PhotographRow]
) -> events.Examined:
    for photograph in photographs:  # each by itself, so that no controller waits long to write
        with database.session(write=True) as session:
            session.add(photograph)
    seen = replace(seen, photographs=tuple(each.id for each in photographs))
    with database.session(write=True) as session:
        append(session, row.id, None, seen)
    return seen


def retest(
    database: Database, row: CampaignRow, label: str, stress: float, cycles: int | None, by: str
) -> events.RetestAsked:
    from analysis.planning.setup import MAX_SPECIMENS  # these are slow to import
    from rig.definition import file_of
    from rig.lab.known_benches import own_bench, stations_for

    with database.session() as session:
        controller_for(database, session, row)
        record, bench, last_id = (
            Record.of(queries.history(session, row)),
            own_bench(session, row),
            queries.last_id(session),
        )
        held = [seen.name for seen in queries.stations(session, row)]
    result, place = latest_result(record, label, row.name), f"specimen '{label}' of '{row.name}'"
    if row.virtual_clock or record.closed:
        raise InputError(
            f"'{row.name}' {'was closed' if record.closed else 'ran on a virtual clock'}, and takes no more tests."
        )
    if result.failed or record.outcomes[result.number].reason != "run-out" or not record.life(result.number):
        raise InputError(f"{place} is not a run-out. Only one that has run out whole can be retested.")
    planned = record.specimens[result.number]
    own = slice(-1, None) if planned.on_staircase else slice(None)  # without its pre-damage
    if stress <= (highest := max(step.stress for step in result.steps[own])):
        raise InputError(
            f"--stress {stress:g}: {place} ran out at {highest:g} {row.stress_unit}. Give a higher stress."
        )
    cycles = sum(step.cycles for step in planned.steps[own]) if cycles is None else cycles
    if not 0 < cycles <= _LONGEST_RETEST:
        raise InputError(f"--cycles {cycles}: give a number from 1 to {_LONGEST_RETEST:,}.")
    if bench:
        try:
            stations_for(file_of(row, record).campaign, stress, bench, held)
        except InputError as error:
            raise InputError(f"--stress {stress:g}: {str(error).partition(': ')[2]}") from None
    number, first = MAX_SPECIMENS + len(record.retests) + 1, record.first_number(result.number)
    specimen = events.Specimen(number, label, (events.Step(stress, cycles),), retest_of=first, meter=row.meter)
    asked = events.RetestAsked(
        specimen, events.Progress(result.steps, diameter_mm=record.mounts[label].diameter_mm), by
    )
    with database.session(write=True) as session:
        if queries.entries(session, row.id, [events.RetestAsked, events.Corrected, events.Closed], last_id):
            raise InputError(f"someone has just changed '{row.name}'. Look at it, and try again.")
        append(session, row.id, None, asked)
        append(session, row.id, None, events.Extended())
    return asked


def campaign_with_levels_to_choose(database: Database, name: str | None) -> CampaignRow:
    from rig.definition import file_of

    with database.session() as session:
        rows = queries.unfinished_campaigns(session) if name is None else queries.latest_campaigns(database, name)
        rows = [
            row
            for row in rows
            if file_of(row, Record.of(queries.entries(session, row.id, [events.Amended]))).campaign.sn
        ]
    if not rows:
        which = f"'{name}' has no" if name else "no unfinished campaign has an"
        raise InputError(f"{which} [sn] table. Only such a campaign has its stresses chosen.")
    if len(rows) > 1:
        raise InputError(
            "several campaigns have stresses to choose. Name one with --campaign: "
            f"{', '.join(row.name for row in rows)}."
        )
    return rows[0]


def choose(
    database: Database, row: CampaignRow, stress: float, count: int, number: int | None, by: str
) -> list[events.Chosen]:
    """For the next `count` specimens that have no stress; or again for that `number`, if it is not yet mounted."""
    from rig.definition import file_of

    with database.session(write=True) as session:
        record = Record.of(history := queries.history(session, row))
        levels = file_of(row, record).campaign.sn
        assert levels
        if not levels.lowest <= stress <= levels.highest:
            within = f"{levels.lowest:g} to {levels.highest:g} {row.stress_unit}"
            raise InputError(
                f"{stress:g} is outside {within}, the range of '{row.name}'. Choose within it, or amend it."
            )
        jobs = (station.job for station in stations_of(history).values())
        mounted = {*record.outcomes, *record.aside, *(job.specimen.number for job in jobs if job and job.mounted)}
        open_ = [n for n in range(1, levels.specimens + 1) if n not in mounted and not (record.closed or record.ended)]
        if number is not None and number not in open_:
            raise InputError(
                f"--specimen {number}: only one that is still to be mounted can change: "
                f"{', '.join(map(str, open_)) or 'none is'}."
            )
        numbers = [n for n in open_ if n not in record.chosen] if number is None else [number]
        if not 1 <= count <= len(numbers):
            raise InputError(
                f"'{row.name}' has {len(numbers)} specimens left with no stress, and {count} were asked "
                "for. rig amend adds more."
            )
        chosen = [events.Chosen(each, stress, by) for each in numbers[:count]]
        for event in chosen:
            append(session, row.id, None, event)
    return chosen
