"""`rig.Lab`."""

import math
import time
from collections.abc import Callable, Container, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.errors import InputError
from analysis.lives import Life
from rig import corrections, holds
from rig.events import (
    Acknowledged,
    Closed,
    Corrected,
    Event,
    Examined,
    InService,
    Noted,
    OutOfService,
    Reidentified,
    Submitted,
)
from rig.journal import benches, queries
from rig.journal.database import Database
from rig.journal.errors import NotCarriedOut
from rig.journal.location import DEFAULT_DB
from rig.journal.remarks import append
from rig.journal.tables import BENCH, CampaignRow, PhotographRow
from rig.lab import closing, specimen_records
from rig.lab.measured import Measured
from rig.lab.post import find_station, let_controllers_catch_up, post
from rig.lab.results import Amendment, Done, Happening, Photograph, Submission
from rig.meter import Meter
from rig.record import Record
from rig.typed_text import LONGEST_NAME, checked_text, signature
from rig.views.campaigns import CampaignSummary, State, summaries
from rig.views.lives import RecordedLife, pooled_in
from rig.views.sentences import sentence
from rig.views.shift import Shift, since_my_shift
from rig.views.status import StationState, Status, read_status

if TYPE_CHECKING:
    from rig.views.so_far import SoFar

File = str | PathLike[str]
Progress = Callable[[str, float], None]  # what is being worked out, and the share that is done

_SLOWEST, _FASTEST = 1e-3, 1e12
_FOLLOW_EVERY_S = 0.2


class Lab(Measured):
    """A journal, and the machines behind it.

    Each order returns once it has been carried out. Bad input raises `analysis.errors.InputError`, and an order that
    was sound and did not happen raises `rig.journal.errors.NotCarriedOut`. `by` is the name that goes into the record.
    `shown` is the prompt, cause or specimen that a person saw: if it has changed since, the order is refused.
    """

    def __init__(
        self,
        db: File | Database = DEFAULT_DB,
        by: str | None = None,
        *,
        create: bool = False,
        given_at: float | None = None,
    ) -> None:
        """`given_at` is when a person gave the order, in seconds since 1970, if that was before the call."""
        self.by, self._given_at, self._opened_here = by, given_at, not isinstance(db, Database)
        self.database = db if isinstance(db, Database) else Database(str(db), create=create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def disconnect(self) -> None:
        """From the journal. The tests go on."""
        if self._opened_here:
            self.database.close()

    # Campaigns

    def submit(
        self, campaign: File, priority: int = 0, *, on: str | None = None, progress: Progress | None = None
    ) -> Submission:
        """Queue a campaign file. A higher priority goes first. `on` names the only bench that may run it."""
        from rig.files.campaign import read_campaign  # these are slow to import
        from rig.lab.queueing import submit

        submitted = Submitted(signature(self.by), _whole("--priority", priority) or 0, on)
        row, risks, warnings = submit(self.database, read_campaign(Path(campaign)), submitted, progress)
        return Submission(self._once_heard(row), risks, tuple(warnings))

    def amend(
        self,
        campaign: File,
        reason: str,
        *,
        force: bool = False,
        dry_run: bool = False,
        progress: Progress | None = None,
    ) -> Amendment:
        """Apply an edited file to the campaign of its name. `force` lets the plan change after the first result."""
        from rig.files.campaign import read_campaign
        from rig.lab.amending import amend

        by, reason = ("", "") if dry_run else self._signed("an amendment", reason)
        row = self._campaign((file := read_campaign(Path(campaign))).campaign.name)
        asked = {each.name: each.prompt for each in self.stations() if each.prompt}
        found = amend(self.database, row, file, by, reason, force=force, dry_run=dry_run, progress=progress)
        draft, summary = found.draft, self.campaign(row.name) if dry_run else self._once_heard(row)
        notes = draft.notes + tuple(
            f"Tell whoever is at {each.name} that it now asks for something else: {each.prompt}"
            for each in self.stations()
            if each.name in summary.stations and each.prompt and asked.get(each.name, each.prompt) != each.prompt
        )
        return Amendment(
            summary, draft.changes, notes, draft.changes_plan, found.risks, tuple(found.warnings), not dry_run
        )

    def close(self, name: str, reason: str) -> CampaignSummary:
        """End a campaign. Specimens on test are stopped and censored."""
        closed = Closed(*self._signed("closing a campaign", reason))
        closing.ask(self.database, row := self._campaign(name), closed)
        closing.wait_for_the_end(self.database, row.id)
        return self._once_heard(row)

    def reorder(
        self,
        name: str,
        *,
        priority: int | None = None,
        before: str | None = None,
        first: bool = False,
        last: bool = False,
    ) -> list[CampaignSummary]:
        """Move a campaign in the queue, and give the unfinished ones in their new order. None loses a station."""
        from rig.lab.queueing import reorder

        priority = _whole("--priority", priority)
        reorder(
            self.database, row := self._campaign(name), signature(self.by), priority, before, first=first, last=last
        )
        let_controllers_catch_up(self.database, row)
        with self.database.session() as session:
            return summaries(self.database, session, queries.unfinished_campaigns(session))

    def campaigns(
        self, search: str = "", *, state: State | None = None, since: float | None = None, until: float | None = None
    ) -> list[CampaignSummary]:
        """The unfinished first, in the order that they get stations; then the latest to end.

        Each word of `search` must be in a campaign's name, words, labels or specimen list. `since` and `until` are in
        seconds since 1970, and keep those that were open at some time between them.
        """
        with self.database.session() as session:
            found = summaries(self.database, session, queries.every_campaign(session), search)
        return [
            each
            for each in found
            if state in (None, each.state)
            and (since is None or (each.ended_at or math.inf) >= since)
            and (until is None or (each.submitted_at or each.started_at or 0) <= until)
        ]

    def campaign(self, name: str) -> CampaignSummary:
        row = self._campaign(name)
        with self.database.session() as session:
            rows = [each for each in queries.unfinished_campaigns(session) if each.name != name]
            return next(each for each in summaries(self.database, session, [*rows, row]) if each.name == name)

    # Stations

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
            label=_label(label),
            diameter_mm=_size("--diameter", diameter_mm),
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
        sizes = {"diameter_mm": _size("--diameter", diameter_mm), "mass_kg": _size("--mass", mass_kg)}
        return self._send("confirm", station, label=_label(label), **sizes, force=force, shown=shown)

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
        """Those that can go on do, even if another is refused. One whose specimen may have broken is."""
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
            serving = [each for each in queries.latest_controllers(session) if each.serves and not each.ended]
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
            rows, is_served = (
                queries.current_campaigns(session),
                any(each.serves for each in queries.latest_controllers(session)),
            )
            is_plain = not is_served or (len(rows) == 1 and not queries.has_ended(session, rows[0]))
        ids = [self._campaign(campaign).id] if campaign else [row.id for row in rows] if is_plain else [BENCH]
        return self._remark(Noted(text, signature(self.by)), station, ids)

    def acknowledge(self, station: str | None = None, up_to: int | None = None) -> Done:
        """The alarms up to the event with that id; by default, all so far."""
        with self.database.session() as session:
            event = Acknowledged(up_to or queries.last_id(session), signature(self.by))
            ids = [row.id for row in queries.shown_campaigns(session)]
            ids += [BENCH] * any(each.serves for each in queries.latest_controllers(session))
        return self._remark(event, station, ids)

    # Specimens

    def choose(
        self, stress: float, count: int = 1, *, specimen: int | None = None, campaign: str | None = None
    ) -> Done:
        """The stress for the next specimens of an [sn] campaign; or again for an unmounted one, by its number."""
        row = specimen_records.campaign_with_levels_to_choose(self.database, campaign)
        count, specimen = _whole("--count", count) or 0, _whole("--specimen", specimen)
        chosen = specimen_records.choose(self.database, row, float(stress), count, specimen, signature(self.by))
        let_controllers_catch_up(self.database, row)
        return _recorded(chosen, row)

    def correct(
        self,
        specimen: str,
        reason: str,
        *,
        status: corrections.Status | None = None,
        cycles: int | None = None,
        life: float | None = None,
        campaign: str | CampaignRow | None = None,
        force: bool = False,
    ) -> Done:
        """Correct a result, by the specimen's label. `cycles` is its whole life; or `life`, in the campaign's unit."""
        if status is None and cycles is None and life is None:
            raise InputError("say what to correct: one of --invalid, --failed and --censored; or --cycles; or both.")
        (by, reason), (label, row) = self._signed("a correction", reason), self._specimen(specimen, campaign)
        cycles = _counts(row.meter, cycles, life)

        def worked_out(entries: Sequence[queries.Entry]) -> list[Corrected]:
            return [corrections.correction(entries, row.name, label, status, cycles, by, reason, force=force)]

        return _recorded(specimen_records.correct(self.database, row, worked_out, force=force), row)

    def reidentify(
        self,
        specimen: str,
        reason: str,
        *,
        label: str | None = None,
        diameter_mm: float | None = None,
        campaign: str | None = None,
        force: bool = False,
    ) -> Done:
        """Correct a label, or a diameter and with it every stress that was recorded. The specimen may be on test."""
        (by, reason), (was, row) = self._signed("a correction", reason), self._specimen(specimen, campaign)
        label, diameter_mm = _label(label), _size("--diameter", diameter_mm)
        with self.database.session() as session:
            on = [seen.name for seen in queries.stations(session, row) if seen.specimen == was and seen.stress]
        record = specimen_records.record_of(self.database, row)
        if any(
            asked.specimen.label == was
            for n, asked in record.retests.items()
            if n not in record.outcomes and not record.ended
        ):
            raise InputError(f"specimen '{was}' is being retested. Correct it when that has ended.")
        if on:
            done = self._send(
                "reidentify", on[0], reason=reason, shown=was, label=label, diameter_mm=diameter_mm, force=force
            )
            return Done(
                f"{sentence(Reidentified(0, was, label or was, diameter_mm, by, reason), '')}\n{done.words}",
                done.stations,
            )
        if any(each.specimen.label == was for each in record.aside.values()):
            raise InputError(f"specimen '{was}' is set aside. Correct it once it is mounted again.")

        def worked_out(entries: Sequence[queries.Entry]) -> list[Corrected]:
            return corrections.reidentification(
                Record.of(entries), row.name, was, label, diameter_mm, by, reason, force=force
            )

        return _recorded(specimen_records.correct(self.database, row, worked_out, force=force)[-1:], row)

    def examine(
        self,
        specimen: str,
        *,
        mode: str = "",
        place: str = "",
        note: str = "",
        photographs: Sequence[File] = (),
        valid: bool | None = None,
        campaign: str | None = None,
        force: bool = False,
    ) -> Done:
        """Keep what was seen on a specimen that has ended. One that is not `valid` is taken out of the test."""
        (label, row), by = self._specimen(specimen, campaign), signature(self.by)
        words = (
            checked_text("--mode", mode, LONGEST_NAME),
            checked_text("--place", place, LONGEST_NAME),
            checked_text("--note", note),
        )
        if not (any(words) or photographs or valid is not None):
            raise InputError("say what you saw: --mode, --place, --note, --photo, --invalid or --valid.")
        record = specimen_records.record_of(self.database, row)
        seen = specimen_records.examination(record, row, Examined(0, label, by, *words), len(photographs))
        pictures, recorded = [specimen_records.read_photograph(Path(each)) for each in photographs], list[Event]()
        result = corrections.latest_result(record, label, row.name)
        if valid is not None and valid == (isinstance(result, Corrected) and result.status == "invalid"):
            if not (reason := "; ".join(filter(None, words))):
                raise InputError("say why, with --mode, --place or --note.")
            as_logged: corrections.Status = "failed" if record.outcomes[result.number].failed else "censored"
            signed, status = Lab(self.database, by), as_logged if valid else "invalid"
            recorded += signed.correct(label, reason[:500], status=status, campaign=row, force=force).recorded
        if any(words) or pictures:
            recorded.insert(0, specimen_records.keep(self.database, row, seen, pictures))
        return _recorded(recorded, row) if recorded else Done(f"specimen {label} is already recorded so")

    def retest(
        self,
        specimen: str,
        stress: float,
        cycles: int | None = None,
        *,
        life: float | None = None,
        campaign: str | None = None,
    ) -> Done:
        """Mount a run-out again, at a higher stress. By default it runs for as many cycles as before."""
        label, row = self._specimen(specimen, campaign)
        cycles = _counts(row.meter, cycles, life)
        asked = specimen_records.retest(
            self.database, row, label, _size("--stress", stress, 1e12) or 0, cycles, signature(self.by)
        )
        let_controllers_catch_up(self.database, row)
        return _recorded([asked], row)

    # Reading

    def status(self, campaign: str | None = None) -> Status:
        return read_status(self.database, campaign)

    def stations(self) -> list[StationState]:
        with self.database.session() as session:
            return [StationState.of(place.seen, place.campaign) for place in benches.places(session) if place.seen]

    def shift(self, since: float | None = None) -> Shift:
        """What has happened since then; by default, since this person's last shift."""
        return since_my_shift(self.database, signature(self.by), time.time(), since)

    def events(self, campaign: str | None = None, after: int = 0) -> list[Happening]:
        """Of one campaign, or of the whole journal, with ids above `after`."""
        wanted = self._campaign(campaign).id if campaign else None
        with self.database.session() as session:
            entries = queries.entries(session, wanted, after=after) if wanted else queries.news(session, after)
            rows = {row.id: row for row in queries.campaigns_by_id(session, {entry.campaign_id for entry in entries})}
        return [Happening.of(entry, rows.get(entry.campaign_id)) for entry in entries]

    def follow(
        self, campaign: str | None = None, after: int | None = None, within_s: float = math.inf
    ) -> Iterator[Happening]:
        """Events as they come, from now or from `after`, until the campaign named has ended or for `within_s`."""
        row, deadline = self._campaign(campaign) if campaign else None, time.monotonic() + within_s
        with self.database.session() as session:
            first = queries.last_id(session) if after is None else after

        def happenings(last: int) -> Iterator[Happening]:
            while True:
                with self.database.session() as session:
                    is_over = time.monotonic() > deadline or (row is not None and queries.has_ended(session, row))
                for each in self.events(campaign, last):
                    last = each.id
                    yield each
                if is_over:
                    return
                time.sleep(_FOLLOW_EVERY_S)

        return happenings(first)

    def specimens(self, *campaigns: str, running: bool = True) -> list[RecordedLife]:
        """Each with its life, station, diameter, own fields and what was seen on it. Invalid ones are left out."""
        return [
            each for one in pooled_in(self.database, campaigns) for each in (one.specimens if running else one.ended())
        ]

    def lives(self, *campaigns: str, running: bool = True) -> list[Life]:
        """Ready for `analysis.fit`. Those still `running` are censored; to leave them out makes a lot look worse."""
        return [each.life for each in self.specimens(*campaigns, running=running)]

    def so_far(self, campaign: str | None = None) -> "SoFar | None":
        """A staircase's estimate, or an S-N campaign's curve. None for another kind."""
        from rig.definition import file_of
        from rig.views.so_far import so_far

        record = specimen_records.record_of(
            self.database, row := queries.one_campaign(self.database, campaign, "--campaign")
        )
        return so_far(row, file_of(row, record).campaign, record)

    def photographs(self, campaign: str | None = None) -> list[Photograph]:
        record = specimen_records.record_of(self.database, queries.one_campaign(self.database, campaign, "--campaign"))
        with self.database.session() as session:
            return [
                Photograph(
                    record.result(number).label, (row := session.get_one(PhotographRow, each)).media_type, row.data
                )
                for number, seen in sorted(record.examined.items())
                for each in seen.photographs
            ]

    def _post(
        self, verb: str, station: str | None, arguments: dict[str, Any], leave_out: Container[int] = ()
    ) -> dict[int, holds.Answer]:
        return post(self.database, verb, station, arguments, leave_out, self._given_at)

    def _send(self, verb: str, station: str | None, **arguments: Any) -> Done:
        words = holds.in_words(self._post(verb, station, arguments | {"by": signature(self.by)}))
        return self._done(words, None if station is None else [station])

    def _done(self, words: str, names: Sequence[str] | None) -> Done:
        """The order has been carried out, even if the journal has just gone."""
        wanted = names and {name.casefold() for name in names}
        try:
            return Done(words, tuple(each for each in self.stations() if not wanted or each.name.casefold() in wanted))
        except InputError:
            return Done(words)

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

    def _signed(self, what: str, reason: str) -> tuple[str, str]:
        by, reason = checked_text("--by", self.by or "", LONGEST_NAME), checked_text("--reason", reason)
        if not (by and reason):
            raise InputError(f"{what} needs a name and a reason. Give --by and --reason.")
        return by, reason

    def _campaign(self, name: str) -> CampaignRow:
        return queries.one_campaign(self.database, name, "its name")

    def _specimen(self, label: str, campaign: str | CampaignRow | None) -> tuple[str, CampaignRow]:
        label = checked_text("SPECIMEN", label, LONGEST_NAME)
        return label, campaign if isinstance(campaign, CampaignRow) else specimen_records.campaign_with(
            self.database, label, campaign
        )

    def _once_heard(self, row: CampaignRow) -> CampaignSummary:
        let_controllers_catch_up(self.database, row)
        return self.campaign(row.name)


def check_speed(option: str, speed: float) -> None:
    if not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"{option} {speed:g}: give a number above 0, such as 1000.")


def _recorded(recorded: Sequence[Event], row: CampaignRow) -> Done:
    return Done(
        "\n".join(str(sentence(each, row.stress_unit, meter=row.meter)) for each in recorded), recorded=tuple(recorded)
    )


def _label(label: str | None) -> str | None:
    return checked_text("--label", label or "", LONGEST_NAME) or None


def _size(option: str, value: float | None, most: float = 1e6) -> float | None:
    if value is not None and not 1e-3 <= value < most:
        raise InputError(f"{option}: {value:g} will not do. Give a number above 0.")
    return None if value is None else float(value)


def _counts(meter: Meter, cycles: int | None, life: float | None) -> int | None:
    if life is None:
        if cycles is not None and meter.is_timed:
            raise InputError(f"--cycles: this campaign's lives are in {meter.unit}. Give them with --life.")
        return _whole("--cycles", cycles)
    if cycles is not None:
        raise InputError("--life and --cycles say the same thing. Give one.")
    if not (0 < life < 1e12 and meter.shows(life)):
        raise InputError(f"--life {life:g}: give {meter.unit} above 0, in steps of {meter.figure(1)}.")
    return meter.count(life)


def _whole(option: str, value: float | None) -> int | None:
    """A notebook's numbers are often NumPy's, or floats."""
    if value is not None and value % 1 != 0:
        raise InputError(f"{option} {value}: give a whole number.")
    return None if value is None else int(value)
