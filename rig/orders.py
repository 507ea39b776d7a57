"""Orders as people type them, with answers in words. Each is a call of `rig.Lab`."""

import re
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from analysis.errors import InputError
from analysis.table.numbers import measurement, option_number
from rig import corrections, holds
from rig.journal.database import Database
from rig.journal.errors import not_done_if_out_of_reach as not_done_if_out_of_reach
from rig.journal.tables import CampaignRow
from rig.lab.lab import Lab
from rig.lab.post import post
from rig.lab.station_orders import check_speed as check_speed
from rig.typed_text import login_name as login_name


@dataclass(frozen=True)
class Orders:
    """Each returns its answer once it is carried out, or raises InputError or NotCarriedOut."""

    database: Database
    by: str | None = None
    given_at: float | None = None

    @property
    def lab(self) -> Lab:
        return Lab(self.database, self.by, given_at=self.given_at)

    def confirm(
        self,
        station: str,
        label: str | None = None,
        diameter: str | None = None,
        mass: str | None = None,
        *,
        force: bool = False,
        shown: str | None = None,
    ) -> str:
        return self.lab.confirm(
            station, label, typed_diameter(diameter), typed_mass(mass), force=force, shown=shown
        ).words

    def hold(self, station: str, reason: str = "") -> str:
        return self.lab.hold(station, reason).words

    def stop(self, reason: str = "") -> str:
        return self.lab.stop(reason).words

    def resume(self, station: str, shown: str | None = None) -> str:
        return self.lab.resume(station, shown=shown).words

    def remove(
        self, station: str, reason: str = "", *, broken: bool = False, force: bool = False, shown: str | None = None
    ) -> str:
        return self.lab.remove(station, reason, broken=broken, force=force, shown=shown).words

    def pace(self, speed: float) -> str:
        return self.lab.pace(speed).words

    def note(self, text: str, station: str | None = None) -> str:
        return self.lab.note(text, station).words

    def acknowledge(self, station: str | None = None, up_to: int | None = None) -> str:
        return self.lab.acknowledge(station, up_to).words

    def correct(
        self,
        campaign: CampaignRow,
        specimen: str,
        status: corrections.Status | None,
        cycles: str | None,
        reason: str,
        *,
        force: bool = False,
    ) -> str:
        whole = typed_cycles(cycles)
        return self.lab.correct(specimen, reason, status=status, cycles=whole, campaign=campaign, force=force).words

    def post(
        self, verb: str, station: str | None, arguments: dict[str, Any], leave_out: Container[int] = ()
    ) -> dict[int, holds.Answer]:
        return post(self.database, verb, station, arguments, leave_out, self.given_at)


def typed_diameter(text: str | None) -> float | None:
    return _measurement("--diameter", text, "mm")


def typed_mass(text: str | None) -> float | None:
    """In kilograms; or in grams, as a prompt also gives it."""
    if text and (grams := re.fullmatch(r"([1-9][0-9]{0,8}) ?g", text.strip().lower())):
        return int(grams[1]) / 1000
    if text and (both := re.fullmatch(r"([0-9]+)[.,]([0-9]{3})(?: kg)? \(\1\2 g\)", text.strip())):
        text = f"{both[1]}.{both[2]}"
    return _measurement("--mass", text, "kg")


def _measurement(option: str, text: str | None, unit: str) -> float | None:
    if text is None:
        return None
    # Neither is ever in the thousands, so either mark is a decimal one, and a gap is a slip.
    if (value := measurement(text, unit)) is None or not 1e-3 <= value < 1e6 or re.search(r"\d[\s'\u2019]\d", text):
        example = "2.5 or 2,5; or whole grams, as 2500 g" if unit == "kg" else "5.98 or 5,98"
        raise InputError(f"{option}: '{text}' will not do. Give a number of {unit} above 0, such as {example}.")
    return value


def typed_stress(text: str) -> float:
    if (stress := option_number("the stress", text)) is None or not 0 < stress < 1e12:
        raise InputError(f"the stress '{text}' will not do. Give a number in the campaign's unit, such as 280.")
    return stress


def typed_life(text: str | None) -> float | None:
    if text is None:
        return None
    if (life := option_number("--life", text)) is None:
        raise InputError(f"--life: '{text}' will not do. Give a number in the campaign's unit, such as 812.4.")
    return life


def typed_cycles(text: str | None) -> int | None:
    """Cycles are whole, so a mark before each three digits can only be for thousands."""
    if text is None:
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,11}|[1-9][0-9]{0,2}([.,_'\s])[0-9]{3}(\1[0-9]{3}){0,2}", text.strip()):
        raise InputError(f"--cycles: '{text}' will not do. Give a whole number above 0, such as 152340.")
    return int(re.sub(r"\D", "", text))
