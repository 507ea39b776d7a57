"""What the person who writes a report chooses."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from analysis.errors import InputError
from analysis.fitting.model import Model
from rig.files.campaign import About
from rig.files.toml import validate


@dataclass(frozen=True)
class Choices:
    about: Mapping[str, str]
    distribution: str | None
    law: str | None
    language: str = "en"
    logo: Path | None = None
    time_zone: str | None = None  # this computer's, if none is named
    uncertainty: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        validate(About, dict(self.about), "--about")
        Model(self.distribution or "weibull", self.law)

    def zone(self) -> tzinfo | None:
        if self.time_zone is None:
            return None
        known = {name.casefold(): name for name in available_timezones()}
        if name := known.get(self.time_zone.strip().replace(" ", "_").casefold()):
            return ZoneInfo(name)
        raise InputError(
            f"--time-zone {self.time_zone[:60]}: there is no such zone. Give a region and a city, as America/Sao_Paulo."
        )
