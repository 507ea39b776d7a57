"""The report's tables of specimens and of their loads."""

import operator
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from analysis.words import joined, plural, words
from rig import events
from rig.kinds.uncertainty import combined
from rig.report.document import Block, Column, Heading, Paragraph, Table, number, two_figures
from rig.report.histories import History, LoadRun
from rig.report.subject import Subject, whole
from rig.terms import SIMULATED_OPERATOR, term_in_words
from rig.views.measurements import BandCount
from rig.views.sentences import findings, note_in_words

_MOST_STEPS_LISTED = 12
_FIELDS_ACROSS = 6


def specimens(subject: Subject, bands: Sequence[BandCount]) -> Iterator[Block]:
    yield Heading(words("Specimens"))
    if not subject.histories:
        yield Paragraph(words("No specimen has been mounted."))
        return
    yield _results(subject)
    if any(each.loads for each in subject.histories):
        yield from _loads(subject, bands)
    yield from _own_fields(subject)


def name_of(history: History) -> str:
    return words("{label}, retested", label=history.label) if history.is_retest else history.label


def _results(subject: Subject) -> Table:
    record, meter = subject.record, subject.campaign.meter
    columns = (
        Column(words("Specimen")),
        Column(words("Station, operator")),
        Column(words("Mounted, ended"), "time"),
        Column(words("Diameter, mm"), "number"),
        Column(words("Last stress, {unit}", unit=subject.unit), "number"),
        Column(meter.heading, "number"),
        Column(words("Result")),
    )
    late = set(subject.after_a_calibration_ran_out)
    last_tests, shelved = {each.label: each for each in subject.histories}, {e.specimen.number for e in record.shelved}
    rows = []
    for each in subject.histories:
        seen = record.examined.get(record.first_number(each.number)) if last_tests[each.label] is each else None
        uncounted = sum(step.uncounted for step in each.steps)
        result = (
            *_result(subject, each, each.number in shelved),
            words("up to {life} more went uncounted", life=meter.words(uncounted)) if uncounted else None,
            words("{findings} (examined by {name})", findings=findings(seen), name=seen.by) if seen else None,
            words("calibration overdue") if each.label in late else None,
        )
        how = words("measured") if each.is_measured else words("nominal")
        where = (
            (machine.name for machine in each.machines),
            (SIMULATED_OPERATOR if name == SIMULATED_OPERATOR else name for name in each.operators),
        )
        rows.append(
            (
                name_of(each),
                joined("\n", (joined(", ", dict.fromkeys(names)) for names in where)),
                joined("\n", map(subject.local, (each.began_at, each.ended_at))),
                joined("\n", (number(each.diameter_mm), how)) if each.diameter_mm else "",
                number(each.steps[-1].stress) if each.steps else "",
                meter.figure(sum(step.cycles for step in each.steps)),
                joined("\n", result),
            )
        )
    return Table(columns, rows).without_empty_columns()


def _result(subject: Subject, history: History, is_set_aside: bool) -> tuple[str, ...]:
    """How it ended, and what showed that."""
    if (outcome := subject.record.outcomes.get(history.number)) is None:
        return (words("set aside") if is_set_aside else words("on test"),)
    result = subject.record.result(history.number)
    if isinstance(result, events.Corrected) and not _has_its_ending(result, outcome):
        return words("{status} (corrected)", status=term_in_words(result.status)), result.note
    mended = words("its record was corrected") if result is not outcome else ""
    if outcome.by and outcome.failed:
        ending = words("failed, as {name} found", name=outcome.by)
    elif outcome.by:
        ending = words("censored: removed by {name}", name=outcome.by)
    elif outcome.criterion:
        ending = words("failed by a criterion")
    elif outcome.failed:
        ending = words("failed")
    elif outcome.reason == "run-out":
        ending = words("run-out")
    else:
        return (words("censored: {reason}", reason=term_in_words(outcome.reason)), mended)
    return ending, note_in_words(outcome), mended


def _has_its_ending(corrected: events.Corrected, outcome: events.Outcome) -> bool:
    """As when only its label or its diameter was wrong."""
    cycles = ([step.cycles for step in each.steps] for each in (corrected, outcome))
    return corrected.status != "invalid" and corrected.failed == outcome.failed and operator.eq(*cycles)


def _loads(subject: Subject, bands: Sequence[BandCount]) -> Iterator[Block]:
    unit, meter = subject.unit, subject.campaign.meter
    columns = (
        Column(words("Specimen")),
        Column(words("Step"), "number"),
        Column(words("Asked, {unit}", unit=unit), "number"),
        Column(words("Applied, {unit}", unit=unit), "number"),
        Column(words("Uncertainty, {unit}", unit=unit), "number"),
        Column(words("Mass, kg"), "number"),
        Column(words("Measured, {unit}", unit=unit), "number"),
        Column(meter.heading, "number"),
        Column(words("Out of tolerance"), "number"),
    )
    # A cycle may lie outside several bands, so the count is that of the worst.
    outside = defaultdict[tuple[str, int], Counter[str]](Counter)
    for band in bands:
        outside[band.specimen, band.step][band.quantity] += band.outside
    rows, is_summed = [], False
    for each in (history for history in subject.histories if history.loads):
        before = len(each.steps) - len(each.loads) if each.is_retest else 0
        lines, groups = [], _grouped(each.loads)
        is_summed |= len(groups) < len(each.loads)
        for group in groups:
            steps = sorted({load.step for load in group})
            counts = [max(its.values()) for step in steps if (its := outside.pop((each.label, step + before), None))]
            lines.append(
                (
                    whole(steps[0] + before)
                    if len(steps) == 1
                    else plural("{count} step", "{count:,} steps", len(steps)),
                    *_stresses(group),
                    meter.figure(sum(load.run.cycles for load in group)),
                    whole(sum(counts)) if counts else "",
                )
            )
        rows.append((name_of(each), *map(_stacked, zip(*lines, strict=True))))
    yield Heading(words("Loads"), 2)
    loads = [load for each in subject.histories for load in each.loads]
    notes = (
        words("The applied stress follows from the load that was set or hung, and the analysis uses it."),
        words("The measured stress is the median of the load sensor's stored readings.")
        if any(load.measured is not None for load in loads)
        else words("No sensor recorded the load."),
        words("Steps at one stress are added up, and a long programme is given as a range.") if is_summed else None,
    )
    yield Paragraph(joined(" ", notes), "note")
    yield Table(columns, rows).without_empty_columns()


def _grouped(loads: list[LoadRun]) -> list[list[LoadRun]]:
    """Each by itself; or of many, those at one stress together; or of many stresses, all but the last together."""
    if len(loads) <= _MOST_STEPS_LISTED:
        return [[each] for each in loads]
    by_stress = defaultdict[float, list[LoadRun]](list)
    for each in loads:
        by_stress[each.run.stress].append(each)
    return list(by_stress.values()) if len(by_stress) <= _MOST_STEPS_LISTED else [loads[:-1], loads[-1:]]


def _stresses(group: list[LoadRun]) -> Iterator[str]:
    yield _span([each.asked for each in group])
    yield _span([each.run.stress for each in group])
    margins = [share * each.run.stress for each in group if (share := combined(each.sources)) is not None]
    yield joined("", ("\u00b1", two_figures(max(margins)))) if margins else ""
    yield _span([each.mass_kg and round(each.mass_kg, 3) for each in group])
    yield _span([each.measured for each in group], 4)


def _span(values: Sequence[float | None], figures: int = 5) -> str:
    known = sorted(each for each in values if each is not None)
    return joined("\u2013", dict.fromkeys(number(each, figures) for each in (*known[:1], *known[-1:])))


def _stacked(lines: Sequence[str]) -> str:
    """An empty line keeps its place."""
    return joined("\n", (each or " " for each in lines))


def _own_fields(subject: Subject) -> Iterator[Block]:
    labels = [each.label for each in subject.histories if not each.is_retest]
    listed = [subject.record.listed.get(label) or events.ListedSpecimen(label) for label in labels]
    headers = list(dict.fromkeys(header for each in listed for header, _ in each.fields))
    if headers:
        yield Heading(words("From the specimen list"), 2)
    for first in range(0, len(headers), _FIELDS_ACROSS):
        shown = headers[first : first + _FIELDS_ACROSS]
        rows = [(each.label, *(dict(each.fields).get(header, "") for header in shown)) for each in listed]
        yield Table([Column(words("Specimen")), *map(Column, shown)], rows)
