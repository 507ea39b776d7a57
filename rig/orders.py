"""What a person can order, from the command line or the dashboard, taking values as people type them."""

import getpass
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlmodel import col, func, select

from analysis.errors import InputError, nearest_hint
from analysis.table.numbers import parse_number
from analysis.text import printable
from rig import corrections, events
from rig.journal import mailbox, queries
from rig.journal.database import Database
from rig.journal.location import OutOfReach
from rig.journal.remarks import append
from rig.journal.tables import CampaignRow, EventRow
from rig.record import Record
from rig.views.sentences import sentence
from rig.views.status import retested

_LONGEST_NAME, _LONGEST_TEXT = 80, 500
_SLOWEST, _FASTEST = 1e-3, 1e12


@dataclass(frozen=True)
class Orders:
    """Each returns its answer once it is carried out, or raises InputError or NotCarriedOut.

    `shown` is the prompt, cause or specimen that the person saw. If it has changed since, the order is refused.
    `given_at` is when the person gave it, in seconds since 1970, if that was before the call.
    """

    database: Database
    by: str | None = None
    given_at: float | None = None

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
        return self._send(
            "confirm",
            station,
            label=_text("--label", label or "", _LONGEST_NAME) or None,
            diameter_mm=_measurement("--diameter", diameter, "mm"),
            mass_kg=_measurement("--mass", mass, "kg"),
            force=force,
            shown=shown,
        )

    def hold(self, station: str, reason: str = "") -> str:
        return self._send("hold", station, reason=_text("--reason", reason) or "a hold was asked for")

    def stop(self, reason: str = "") -> str:
        return self._send("hold", None, reason=_text("--reason", reason) or "a stop of every station was asked for")

    def resume(self, station: str, shown: str | None = None) -> str:
        return self._send("resume", station, shown=shown)

    def remove(
        self, station: str, reason: str = "", *, broken: bool = False, force: bool = False, shown: str | None = None
    ) -> str:
        return self._send("remove", station, reason=_text("--reason", reason), broken=broken, force=force, shown=shown)

    def pace(self, speed: float) -> str:
        """Of a virtual clock. Zero pauses it."""
        if speed:
            check_speed("SPEED", speed)
        return self._send("pace", None, speed=speed)

    def note(self, text: str, station: str | None = None) -> str:
        if not (text := _text("TEXT", text)):
            raise InputError("the note is empty. Write something.")
        return self._remark(events.Noted(text, self._name()), station)

    def acknowledge(self, station: str | None = None, up_to: int | None = None) -> str:
        """The alarms up to that event; by default, all so far."""
        with self.database.session() as session:
            up_to = up_to or session.exec(select(func.max(col(EventRow.id)))).one() or 0
        return self._remark(events.Acknowledged(up_to, self._name()), station)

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
        if status is None and cycles is None:
            raise InputError("say what to correct: one of --invalid, --failed and --censored; or --cycles; or both.")
        by, reason = _text("--by", self.by or "", _LONGEST_NAME), _text("--reason", reason)
        if not (by and reason):
            raise InputError("a correction needs a name and a reason. Give --by and --reason.")
        label, whole = _text("SPECIMEN", specimen, _LONGEST_NAME), None if cycles is None else _cycles(cycles)
        # Worked out before the write begins: a controller that is kept from writing holds its machines.
        with self.database.session() as session:
            entries, stations = queries.entries(session, campaign.id), queries.stations(session, campaign)
        event = corrections.correction(entries, campaign.name, label, status, whole, by, reason, force=force)
        record = Record.of(corrected := [*entries, queries.Entry(campaign.id, time.time(), None, event)])
        if campaign.has_plan and not (force or record.decided or record.ended):
            verdict = retested(campaign, corrected, stations).verdict
            if verdict != "continue":
                raise InputError(
                    f"that would {verdict} the lot of '{campaign.name}', which cannot be undone. "
                    "Check it, and add --force if it is right."
                )
        with self.database.session(write=True) as session:
            if queries.entries(session, campaign.id, [events.Corrected], after=entries[-1].id):
                raise InputError(
                    f"someone has just corrected a result of '{campaign.name}'. Look at it, and try again."
                )
            append(session, campaign.id, None, event)
        return str(sentence(event, ""))

    def _send(self, verb: str, station: str | None, **arguments: Any) -> str:
        """With no station, to every bench at once, so that a dead one keeps no other waiting."""
        given_at, arguments["by"] = self.given_at or time.time(), self._name()
        places: list[tuple[CampaignRow, str | None]]
        with not_done_if_out_of_reach():
            places = [(row, None) for row in self._one_campaign_a_bench()] if station is None else [self._find(station)]

        def send(place: tuple[CampaignRow, str | None]) -> tuple[bool, str]:
            row, name = place
            try:
                with not_done_if_out_of_reach():
                    return True, mailbox.send(self.database, row.controller_id, verb, name, arguments, given_at)
            except mailbox.NotCarriedOut as refusal:
                return False, f"{row.name}: " * (len(places) > 1) + str(refusal)

        with ThreadPoolExecutor(len(places)) as senders:
            answers = sorted(senders.map(send, places), key=lambda answer: answer[0])  # refusals first
        words = "\n".join(answer for _, answer in answers)
        if not all(done for done, _ in answers):
            raise mailbox.NotCarriedOut(words)
        return words

    def _one_campaign_a_bench(self) -> list[CampaignRow]:
        rows = queries.latest_campaigns(self.database)
        with self.database.session() as session:
            rows = [row for row in rows if not queries.has_ended(session, row)] or rows[-1:]
        return list({row.controller_id: row for row in rows}.values())

    def _remark(self, event: events.Event, station: str | None) -> str:
        places: list[tuple[CampaignRow, str | None]]
        if station is None:
            places = [(row, None) for row in queries.latest_campaigns(self.database)]
        else:
            places = [self._find(station)]
        with self.database.session(write=True) as session:
            for row, name in places:
                append(session, row.id, name, event)
        return f"{places[0][1] + ': ' if places[0][1] else ''}{sentence(event, '')}"

    def _find(self, station: str) -> tuple[CampaignRow, str]:
        places = [(row, name) for row in queries.latest_campaigns(self.database) for name in row.stations]
        for row, name in places:
            if name.casefold() == station.casefold():
                return row, name
        hint = nearest_hint(station, [name for _, name in places])
        raise InputError(f"{self.database.place}: it has no station '{station}'. {hint}")

    def _name(self) -> str:
        return _text("--by", self.by or "", _LONGEST_NAME) or login_name()


@contextmanager
def not_done_if_out_of_reach() -> Iterator[None]:
    """The order may or may not have got through."""
    try:
        yield
    except OutOfReach as error:
        raise mailbox.NotCarriedOut(f"no answer. Go and look. {mailbox.BY_HAND} {error}") from None


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "an operator"


def check_speed(option: str, speed: float) -> None:
    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"{option} {speed:g}: give a number above 0, such as 1000.")


def _text(option: str, text: str, longest: int = _LONGEST_TEXT) -> str:
    if len(text) > longest:
        raise InputError(f"{option}: it is longer than the limit of {longest} characters. Shorten it.")
    return printable(text.encode(errors="replace").decode())


def _measurement(option: str, text: str | None, unit: str) -> float | None:
    """No specimen is a thousand millimetres thick, nor weight a thousand kilograms, so a comma is a decimal mark."""
    if text is None:
        return None
    value = parse_number(text.lower().strip().removesuffix(unit).replace(",", "."), "point")
    if value is None or not 1e-3 <= value < 1e6:
        raise InputError(f"{option}: '{text}' will not do. Give a number of {unit} above 0, such as 5.98 or 5,98.")
    return value


def _cycles(text: str) -> int:
    """Cycles are whole, so a mark before each three digits can only be for thousands."""
    if not re.fullmatch(r"[1-9][0-9]{0,11}|[1-9][0-9]{0,2}([.,_ ])[0-9]{3}(\1[0-9]{3}){0,2}", text.strip()):
        raise InputError(f"--cycles: '{text}' will not do. Give a whole number above 0, such as 152340.")
    return int(re.sub(r"\D", "", text))
