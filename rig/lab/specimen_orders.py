"""The part of `rig.Lab` that adds to a specimen's record."""

from collections.abc import Sequence
from pathlib import Path

from analysis.errors import InputError
from rig import corrections
from rig.events import Corrected, Event, Examined, Reidentified
from rig.journal import queries
from rig.journal.tables import CampaignRow
from rig.lab import specimen_records
from rig.lab.connection import Connection
from rig.lab.given import File, given_label, given_size, given_whole
from rig.lab.post import let_controllers_catch_up
from rig.lab.results import Done
from rig.record import Record
from rig.typed_text import LONGEST_NAME, checked_text, signature
from rig.views.sentences import sentence


class SpecimenOrders(Connection):
    def choose(
        self, stress: float, count: int = 1, *, specimen: int | None = None, campaign: str | None = None
    ) -> Done:
        """The stress for the next specimens of an [sn] campaign; or again for an unmounted one, by its number."""
        row = specimen_records.campaign_with_levels_to_choose(self.database, campaign)
        count, specimen = given_whole("--count", count) or 0, given_whole("--specimen", specimen)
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
        campaign: str | CampaignRow | None = None,
        force: bool = False,
    ) -> Done:
        """Correct a result, by the specimen's label. `cycles` is its whole life. The original stays."""
        if status is None and cycles is None:
            raise InputError("say what to correct: one of --invalid, --failed and --censored; or --cycles; or both.")
        (by, reason), (label, row) = self._signed("a correction", reason), self._specimen(specimen, campaign)
        cycles = given_whole("--cycles", cycles)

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
        label, diameter_mm = given_label(label), given_size("--diameter", diameter_mm)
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
            signed, status = SpecimenOrders(self.database, by), as_logged if valid else "invalid"
            recorded += signed.correct(label, reason[:500], status=status, campaign=row, force=force).recorded
        if any(words) or pictures:
            recorded.insert(0, specimen_records.keep(self.database, row, seen, pictures))
        return _recorded(recorded, row) if recorded else Done(f"specimen {label} is already recorded so")

    def retest(self, specimen: str, stress: float, cycles: int | None = None, *, campaign: str | None = None) -> Done:
        """Mount a run-out again, at a higher stress. By default it runs for as many cycles as before."""
        (label, row), cycles = self._specimen(specimen, campaign), given_whole("--cycles", cycles)
        asked = specimen_records.retest(
            self.database, row, label, given_size("--stress", stress, 1e12) or 0, cycles, signature(self.by)
        )
        let_controllers_catch_up(self.database, row)
        return _recorded([asked], row)

    def _specimen(self, label: str, campaign: str | CampaignRow | None) -> tuple[str, CampaignRow]:
        label = checked_text("SPECIMEN", label, LONGEST_NAME)
        return label, campaign if isinstance(campaign, CampaignRow) else specimen_records.campaign_with(
            self.database, label, campaign
        )


def _recorded(recorded: Sequence[Event], row: CampaignRow) -> Done:
    return Done("\n".join(str(sentence(each, row.stress_unit)) for each in recorded), recorded=tuple(recorded))
