"""Degradation readings from whichever a command was given: a table, or a channel of a journal."""

from collections import defaultdict

import numpy as np

from analysis.degradation.paths import Readings
from analysis.degradation.review import named
from analysis.errors import InputError
from analysis.lives import SAME_LEVEL
from analysis.table.readings import ReadingsTable, read_readings
from rig.cli.lives import Input, given_lives
from rig.cli.options import decimal_mark
from rig.files.channels import Measure
from rig.journal.location import is_journal
from rig.lab.lab import Lab


def given_readings(source: Input, channel: str | None, of: Measure, *, needs_stress: bool) -> ReadingsTable:
    file = source.location
    if source.run_out or source.outcome:
        raise InputError(f"{file}: readings have no outcomes. Leave out --run-out and --outcome.")
    if is_journal(file):
        return _of_journal(source, channel, of)
    if channel or of != "peak" or source.name:
        raise InputError(f"{file}: a table has no channels or campaigns. Name its readings with --column value=HEADER.")
    return read_readings(
        file,
        decimal_mark(source.decimal),
        sheet=source.sheet,
        encoding=source.encoding,
        columns=source.columns(),
        ignored=source.ignore_column or (),
        where=source.wanted(),
        needs_stress=needs_stress,
        life_unit=source.life_unit,
    )


def _of_journal(source: Input, channel: str | None, of: Measure) -> ReadingsTable:
    file = source.location
    given = given_lives(file, source).without_retests()
    paths: dict[str, list[tuple[float, float]]] = defaultdict(list)
    lives, columns = {each.specimen: each for each in given.lives}, set()
    with Lab(file) as lab:
        for name in (each.campaign.name for each in given.campaigns):
            with lab.measurements(name) as found:
                if channel is None:
                    known = ", ".join(each.name for each in found.channels()) or "none"
                    raise InputError(f"{file}: say what was measured with --channel. '{name}' has: {known}.")
                columns.add(found.measurable(channel, of).column)
                retested = set()
                for point in found.paths(channel, of):
                    label = f"{name}/{point.specimen}" if len(given.campaigns) > 1 else point.specimen
                    if paths[label] and point.life <= paths[label][-1][0]:  # a retest counts from 0 again
                        retested.add(label)
                    if label not in retested:
                        paths[label].append((point.life, point.value))
    if len(columns) > 1:
        raise InputError(f"{file}: the campaigns measured {' and '.join(sorted(columns))}. Take one at a time.")
    readings, stepped = [], []
    for label, life in lives.items():
        if paths[label]:
            stresses = [step.stress for step in life.steps if step.stress]
            is_level = bool(stresses) and max(stresses) <= SAME_LEVEL * min(stresses)
            stepped += [label] * (bool(stresses) and not is_level)
            cycles, values = np.array(paths[label], dtype=np.float64).T
            readings.append(Readings(label, cycles, values, stresses[0] if is_level else None))
    if not readings:
        raise InputError(f"{file}: no specimen has readings of {channel} yet. Try again later, or another --channel.")
    if stepped:
        raise InputError(
            f"{file}: a path needs one stress, and these specimens ran steps: {named(stepped)}. Take one step from "
            "rig export --telemetry, with --where step=N."
        )
    about = {
        "No readings, so left out": [label for label in lives if not paths[label]],
        "These failed on the machine, and their lives here are still their paths'": [
            label for label, life in lives.items() if life.failed and paths[label]
        ],
    }
    warnings = [each for recorded in given.campaigns for each in recorded.warnings]
    warnings += [f"{what}: {named(labels)}." for what, labels in about.items() if labels]
    return ReadingsTable(tuple(readings), {"life": "cycles", "value": columns.pop()}, tuple(warnings))
