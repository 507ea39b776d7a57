"""The part of `rig.Lab` that gives orders to stations."""

from collections.abc import Sequence
from typing import Any

from analysis.errors import InputError
from rig import holds
from rig.events import Acknowledged, Event, InService, Noted, OutOfService
from rig.journal import queries
from rig.journal.errors import NotCarriedOut
from rig.journal.remarks import append
from rig.journal.tables import BENCH
from rig.lab.connection import Connection
from rig.lab.given import given_label, given_size
from rig.lab.post import find_station, let_controllers_catch_up, post
from rig.lab.results import Done
from rig.typed_text import checked_text, signature
from rig.views.sentences import sentence

_SLOWEST, _FASTEST = 1e-3, 1e12


class StationOrders(Connection):
    def measure(
        self,
        station: str,
        diameter_mm: float | None = None,
        label: str | None = None,
        *,
        force: bool = False,
        shown: str | None = None,
    ) -> Done:
        """Say which specimen is to be mounted, and how thick it is. The prompt then gives the mass for it."""
        return self._send(
            "measure",
            station,
            label=given_label(label),
            diameter_mm=given_size("--diameter", diameter_mm),
            force=force,
            shown=shown,
        )

    def confirm(
        self,
        station: str,
        label: str | None = None,
        diameter_mm: float | None = None,
        mass_kg: float | None = None,
        *,
        force: bool = False,
        shown: str | None = None,
    ) -> Done:
        """Say that the prompt's job is done. The machine starts. With no mass, it is the prompt's that was hung."""
        sizes = {"diameter_mm": given_size("--diameter", diameter_mm), "mass_kg": given_size("--mass", mass_kg)}
        return self._send("confirm", station, label=given_label(label), **sizes, force=force, shown=shown)

    def hold(self, station: str, reason: str = "") -> Done:
        """Stop one machine. It waits for no journal, so its result lists no stations."""
        return Done(holds.give(self.database.location, station, reason, self.by, self._post))

    def stop(self, reason: str = "") -> Done:
        """Hold every station."""
        return Done(holds.give(self.database.location, None, reason, self.by, self._post))

    def resume(self, station: str, *, shown: str | None = None) -> Done:
        """Let a held or faulted station go on. The machine may start."""
        return self._send("resume", station, shown=shown)

    def resume_several(self, stations: Sequence[str]) -> Done:
        """Resume each that can go on, even if others are refused. One whose specimen may have broken is refused."""
        places = [find_station(self.database, name) for name in stations]
        answers: dict[int, holds.Answer] = {}
        for controller_id in dict.fromkeys(place.controller_id for place in places):
            names = list(dict.fromkeys(place.name for place in places if place.controller_id == controller_id))
            arguments = {"by": signature(self.by), "stations": names}
            answers |= post(self.database, "resume", None, arguments, given_at=self._given_at, only_to=controller_id)
        return self._done(holds.in_words(answers), [place.name for place in places])

    def resume_all(self) -> Done:
        """Every station that is held or at fault, except one whose specimen may have broken."""
        return self._send("resume", None)

    def remove(
        self, station: str, reason: str = "", *, broken: bool = False, force: bool = False, shown: str | None = None
    ) -> Done:
        """End a specimen's test, as censored or as `broken`. `force` gives up on a machine that does not answer."""
        return self._send(
            "remove", station, reason=checked_text("--reason", reason), broken=broken, force=force, shown=shown
        )

    def set_aside(self, station: str, reason: str = "", *, force: bool = False, shown: str | None = None) -> Done:
        """Take its specimen off, to be mounted again later, and give the station to another campaign."""
        campaign = find_station(self.database, station).campaign
        done = self._send("set-aside", station, reason=checked_text("--reason", reason), force=force, shown=shown)
        if campaign:
            let_controllers_catch_up(self.database, campaign)
        return self._done(done.words, [station])

    def take_out_of_service(self, station: str, reason: str, *, force: bool = False) -> Done:
        """rig then neither reads it nor lends it. `force` says that one that does not answer is at rest."""
        if not (reason := checked_text("--reason", reason)):
            raise InputError("say why it is out of service, for the others. Give --reason.")
        return self._service(
            "out-of-service", station, OutOfService(signature(self.by), reason), reason=reason, force=force
        )

    def put_in_service(self, station: str) -> Done:
        return self._service("in-service", station, InService(signature(self.by)))

    def reload(self, on: str | None = None) -> Done:
        """Have rig serve read its bench file again, for added stations. `on` names the bench, if several are served."""
        with self.database.session() as session:
            serving = [each for each in queries.serving_controllers(session) if not each.ended]
        if len(chosen := [each for each in serving if on in (None, each.bench)]) != 1:
            if not serving:
                raise NotCarriedOut("rig serve is not running. It reads the bench file when it starts.")
            mend = (
                "Leave out --on."
                if self.database.file
                else f"Give --on with one of: {', '.join(str(each.bench) for each in serving)}."
            )
            raise InputError(f"which bench is to be read again? {mend}")
        arguments = {"by": signature(self.by)}
        return Done(
            holds.in_words(
                post(self.database, "reload", None, arguments, given_at=self._given_at, only_to=chosen[0].id)
            )
        )

    def pace(self, speed: float) -> Done:
        """Of a virtual clock, in times real time. Zero pauses it."""
        if speed:
            check_speed("SPEED", speed)
        return Done(holds.in_words(self._post("pace", None, {"speed": speed})))

    def note(self, text: str, station: str | None = None, campaign: str | None = None) -> Done:
        """On a served bench with several campaigns, one that names neither goes into no campaign's report."""
        if not (text := checked_text("TEXT", text)):
            raise InputError("the note is empty. Write something.")
        with self.database.session() as session:
            rows, is_served = queries.current_campaigns(session), bool(queries.serving_controllers(session))
            is_plain = not is_served or (len(rows) == 1 and not queries.has_ended(session, rows[0]))
        ids = [self._campaign(campaign).id] if campaign else [row.id for row in rows] if is_plain else [BENCH]
        return self._remark(Noted(text, signature(self.by)), station, ids)

    def acknowledge(self, station: str | None = None, up_to: int | None = None) -> Done:
        """The alarms up to the event with that id; by default, all so far."""
        with self.database.session() as session:
            event = Acknowledged(up_to or queries.last_id(session), signature(self.by))
            ids = [row.id for row in queries.shown_campaigns(session)]
            ids += [BENCH] * bool(queries.serving_controllers(session))
        return self._remark(event, station, ids)

    def _service(self, verb: str, station: str, event: OutOfService | InService, **arguments: Any) -> Done:
        from rig.lab.known_benches import mark_service

        name = find_station(self.database, station).name
        if mark_service(self.database, name, event):
            return Done(f"{name}: {sentence(event, '')}", recorded=(event,))
        return self._send(verb, name, **arguments)

    def _remark(self, event: Event, station: str | None, campaign_ids: Sequence[int]) -> Done:
        place = find_station(self.database, station) if station else None
        if not (place or campaign_ids):
            raise queries.no_campaign(self.database)
        with self.database.session(write=True) as session:
            for campaign_id in [place.campaign_id] if place else campaign_ids:
                append(session, campaign_id, place.name if place else None, event)
        return Done(f"{place.name + ': ' if place else ''}{sentence(event, '')}", recorded=(event,))


def check_speed(option: str, speed: float) -> None:
    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"{option} {speed:g}: give a number above 0, from {_SLOWEST:g} to {_FASTEST:g}, such as 1000.")
