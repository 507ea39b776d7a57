"""What a person can order, from the command line or the dashboard, taking values as people type them."""

import getpass
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from sqlmodel import col, func, select

from analysis.errors import InputError, nearest_hint
from analysis.table.numbers import parse_number
from analysis.text import printable
from rig import corrections, events
from rig.journal import mailbox, queries
from rig.journal.database import Database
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
    """

    database: Database
    by: str | None = None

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
        return self._send("hold", None, reason=_text("--reason", reason) or "every station was stopped")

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
        return self._send_to_all("pace", {"speed": speed})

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
        with self.database.session(write=True) as session:  # a refusal takes the correction back out
            event = corrections.correct(session, campaign, label, status, whole, by, reason, force=force)
            record = Record.of(queries.entries(session, campaign.id))
            still_open = not (force or record.decided or record.ended)
            decision = retested(session, campaign, record, queries.stations(session, campaign)) if still_open else None
            if decision and decision.verdict != "continue":
                raise InputError(
                    f"that would {decision.verdict} the lot of '{campaign.name}', which cannot be undone. "
                    "Check it, and add --force if it is right."
                )
        return str(sentence(event, ""))

    def _send(self, verb: str, station: str | None, **arguments: Any) -> str:
        arguments["by"] = self._name()
        if station is None:
            return self._send_to_all(verb, arguments)
        campaign, name = self._find(station)
        return mailbox.send(self.database, campaign.controller_id, verb, name, arguments)

    def _send_to_all(self, verb: str, arguments: dict[str, Any]) -> str:
        """To every bench at once, so that a dead one keeps no other waiting."""
        rows = queries.latest_campaigns(self.database)
        with self.database.session() as session:
            rows = [row for row in rows if not queries.has_ended(session, row)] or rows[-1:]
        names = {row.controller_id: row.name for row in rows}

        def send(controller_id: int) -> str | mailbox.NotCarriedOut:
            try:
                return mailbox.send(self.database, controller_id, verb, None, arguments)
            except mailbox.NotCarriedOut as refusal:
                return mailbox.NotCarriedOut(f"{names[controller_id]}: " * (len(names) > 1) + str(refusal))

        with ThreadPoolExecutor(len(names)) as senders:
            answers = list(senders.map(send, names))
        if refusals := [str(answer) for answer in answers if not isinstance(answer, str)]:
            raise mailbox.NotCarriedOut("\n".join(refusals))
        return "\n".join(map(str, answers))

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
