"""The lives that a command works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.levels import at_level
from analysis.sample import Sample
from rig.cli.life_data.options import Selection
from rig.cli.lives import GivenLives, Source, given_lives

if TYPE_CHECKING:
    from analysis.plots.canvas import Labels


@dataclass(frozen=True)
class Study:
    file: str
    given: GivenLives
    sample: Sample

    @property
    def labels(self) -> "Labels":
        from analysis.plots.canvas import Labels

        given = self.given
        title = given.recorded.campaign.name if given.recorded else Path(self.file).name
        life, stress = given.life_header or "life", given.stress_header or "stress"
        return Labels(title, *(header.capitalize() if header.isalpha() else header for header in (life, stress)))


@contextmanager
def studying(
    file: str, source: Source, selection: Selection | None = None, *, by_stress: bool = False
) -> Iterator[Study]:
    """Reads the file, and names it in any refusal that follows."""
    selection = selection or Selection()
    if by_stress + selection.pool + (selection.level is not None) > 1:
        raise InputError("--law, --level and --pool are three ways to treat several stresses. Choose one.")
    given = given_lives(file, source, needs_stress=by_stress or selection.level is not None)
    try:
        sample = Sample.of_lives(given.lives)
        if selection.level is not None:
            given = replace(given, lives=[given.lives[index] for index in at_level(sample, selection.level)])
            sample = Sample.of_lives(given.lives)
        yield Study(file, given, sample.carried() if selection.pool else sample)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
