"""The lives that a command works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.counted import chosen_rows
from analysis.errors import InputError, NoEstimate
from analysis.fitting.law import COFFIN_MANSON
from analysis.levels import at_level
from analysis.mean_stress import damaged
from analysis.run_outs import run_outs_of
from analysis.sample import Bools, Sample
from analysis.table.units import is_in_other_degrees
from rig.cli.life_data.options import Selection
from rig.cli.lives import GivenLives, Input, given_lives
from rig.cli.reading import Reading

if TYPE_CHECKING:
    from analysis.plots.canvas import Labels


@dataclass(frozen=True)
class Study:
    file: str
    given: GivenLives
    sample: Sample
    reading: Reading

    @property
    def labels(self) -> "Labels":
        from analysis.plots.canvas import Labels

        given = self.given
        title = ", ".join(self.reading.campaigns) or Path(self.file).name
        life, stress = given.life_header or "life", given.stress_header or "stress"
        life, stress = (header.capitalize() if header.isalpha() else header for header in (life, stress))
        if rows := [each.campaign for each in given.campaigns]:
            title = "Simulated: " * any(row.simulated for row in rows) + title
            life, stress = rows[0].meter.heading, f"Stress, {rows[0].stress_unit}"
        return Labels(title, life, stress)

    def run_outs(self, run_out: float | None = None, mean_stress: str | None = None) -> Bools:
        """Of the specimens that a fit keeps under this mean-stress rule, the true run-outs. A journal knows them."""
        outcomes = [e.outcome for one in self.given.campaigns for e in one.specimens]
        if outcomes and run_out is None:
            planned_end = [each is not None and each.reason == "run-out" for each in outcomes]
            return np.asarray(~self.sample.failed & planned_end)
        return run_outs_of(self.sample, run_out)[damaged(self.sample, mean_stress)]


def _require_swings(given: GivenLives) -> None:
    """The reader turns degrees into kelvin, which would add 273 to a difference."""
    for column in given.columns:
        if column.role == "unit" or (column.role == "stress" and is_in_other_degrees(column.header)):
            raise InputError(
                f"'{column.header}' makes the stress a temperature, and this law takes its swing. Give the swing in "
                "kelvin, which is the same as in Celsius, under a header such as 'stress'."
            )


@contextmanager
def studying(
    source: Input,
    selection: Selection | None = None,
    *,
    by_stress: bool = False,
    listing: bool = False,
    mean_stress: str | None = None,
    by: str | None = None,
    modes: bool = False,
    law: str | None = None,
) -> Iterator[Study]:
    """Reads the file, and names it in any refusal that follows. `listing` is for a command that lists each specimen.

    `mean_stress` is the rule, if there is one, and `by` is what parts the specimens into groups, or
    with `modes` gives their failure modes.
    """
    file, selection = source.location, selection or Selection()
    if by_stress + selection.pool + (selection.level is not None) > 1:
        raise InputError("--law, --level and --pool are three ways to treat several stresses. Choose one.")
    needs_stress = by_stress or selection.level is not None
    given = given_lives(
        file,
        source,
        needs_stress=needs_stress,
        needs_cycles=False,
        needs_mean_stress=bool(mean_stress),
        by=by,
        modes=modes,
    )
    reading, given = Reading.of(given), given.listed() if listing else given
    try:
        if law == COFFIN_MANSON:
            _require_swings(given)
        sample = Sample.of_lives(given.lives)
        if selection.level is not None:
            rows = at_level(sample, selection.level).tolist()
            groups = [given.groups[row] for row in rows] if given.groups else ()
            given = replace(given, lives=chosen_rows(given.lives, rows), groups=groups)
            sample = Sample.of_lives(given.lives)
        yield Study(file, given, sample.carried() if selection.pool else sample, reading)
    except InputError as error:
        hint = given.if_no_estimate * isinstance(error, NoEstimate)
        raise InputError(f"{file}: {error} {hint}".rstrip()) from None
