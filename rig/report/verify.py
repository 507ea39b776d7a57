"""Whether a journal is as it was written, and as a report found it."""

import io
import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from sqlmodel import Session

from analysis.errors import InputError
from analysis.text import read_bytes
from rig import events
from rig.files.toml import parse_toml
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.queries import Entry
from rig.journal.tables import CampaignRow
from rig.journal.verification import Chain, Seal, chain_of
from rig.views.sentences import sentence

MAX_MEGABYTES = 500
_LAST_PAGES, _MOST_NAMED = 20, 5
# What makes a report out of date, beyond more results.
_REVISING = (events.Corrected, events.Reidentified, events.Amended, events.Examined, events.Forced, events.Noted)


@dataclass(frozen=True)
class Verified:
    campaign: str
    events: int
    seal: str  # as it now stands
    faults: tuple[str, ...]
    added: int = 0  # events since the report
    since: tuple[str, ...] = ()  # those of them that bear on it, in words


def seal_of(report: str) -> Seal:
    """From the report's file, or as typed from its last page."""
    typed = "".join(report.lower().split())
    if (seal := Seal.last_in(typed)) and str(seal) == typed:
        return seal
    path = Path(report)
    if typed.startswith("rig-") and not path.suffix:
        raise InputError(f"{report[:100]}: a seal is rig-, two numbers and 64 hexadecimal digits. Check each of them.")
    data = read_bytes(path, MAX_MEGABYTES)
    seal = _in_a_pdf(data, path) if b"%PDF-" in data[:1024] else Seal.last_in(data.decode(errors="replace"))
    if seal is None:
        raise InputError(
            f"{path}: it has no seal. Name a report that rig wrote; or, for a scan, type the seal from its last page."
        )
    return seal


def _in_a_pdf(data: bytes, path: Path) -> Seal | None:
    """From the printed text, so that what is checked is what a reader sees."""
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        pages = reversed(list(pypdf.PdfReader(io.BytesIO(data)).pages)[-_LAST_PAGES:])
        return next(filter(None, (Seal.last_in(page.extract_text()) for page in pages)), None)
    except Exception:  # pypdf raises errors of many kinds on a damaged file
        raise InputError(f"{path}: the PDF is damaged or locked. Type the seal from its last page instead.") from None


def against_a_seal(database: Database, seal: Seal) -> Verified:
    with database.session() as session:
        if not (rows := queries.campaigns_by_id(session, [seal.campaign_id])):
            raise InputError(f"{database.place}: the report is not of this journal. Name its own with --db.")
        (row,), chain = rows, chain_of(session, seal.campaign_id)
        if not chain.bears_out(seal):
            differs = "It has been changed since the report was written, or the report is of another journal."
            return _verified(session, row, chain, differs)
        added, later = chain.links[seal.events :], []
        if added and all(each.fits for each in added):
            later = queries.entries(session, row.id, [*_REVISING, events.Outcome], after=added[0].event_id - 1)
        said = tuple(str(sentence(each.event, row.stress_unit, meter=row.meter)) for each in later)
        return replace(_verified(session, row, chain), added=len(added), since=said)


def by_itself(database: Database, name: str | None) -> list[Verified]:
    """Every campaign, or the latest of that name."""
    with database.session() as session:
        rows = queries.latest_campaigns(database, name) if name else queries.every_campaign(session)
        if not rows:
            raise queries.no_campaign(database)
        return [_verified(session, row, chain_of(session, row.id)) for row in rows]


def _verified(session: Session, row: CampaignRow, chain: Chain, *faults: str) -> Verified:
    found = list(faults)
    for each in (breaks := chain.breaks)[:_MOST_NAMED]:
        or_else = "the campaign's file was" if each is chain.links[0] else "the event before it was taken out"
        found.append(
            f"Event {each.event_id} ({each.kind}) does not fit its digest: it was changed, or {or_else}."
            if each.has_digest
            else f"Event {each.event_id} ({each.kind}) has no digest: it was added by hand, or by an older rig."
        )
    found += [f"{len(breaks) - _MOST_NAMED} more events do not fit."] * (len(breaks) > _MOST_NAMED)
    found += ["Its last events have been taken out."] * (not chain.ends_at_its_head)
    if (
        chain.is_whole
        and not row.simulated
        and were_simulated(queries.entries(session, row.id, [events.ControllerStarted]))
    ):
        found.append("It ran on simulated machines, and is no longer marked so.")
    return Verified(row.name, len(chain.links), str(chain.seal(len(chain.links))), tuple(found))


def were_simulated(entries: Iterable[Entry]) -> bool:
    """By the bench files, which are in the chain. The campaign's own mark is not."""
    texts = {each.event.bench_text for each in entries if isinstance(each.event, events.ControllerStarted)}
    return any(parse_toml(text, "the journal's bench").get("simulated") for text in texts)
