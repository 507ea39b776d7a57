"""Reads a journal, and puts the report's parts in order."""

import time
from collections.abc import Iterator
from datetime import tzinfo
from importlib.metadata import version
from typing import Any

from analysis.errors import InputError
from analysis.planning.risks import Risks
from analysis.words import joined, words
from rig import events
from rig.files.campaign import Campaign, parse_campaign
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.verification import chain_of
from rig.languages.catalogue import Catalogue, language_of
from rig.planning import assess
from rig.report.answer import analysis, answer
from rig.report.choices import Choices
from rig.report.deviations import deviations
from rig.report.document import Attachment, Block, Document, Facts, Heading, Paragraph, Signatures, Together, set_in
from rig.report.findings import find
from rig.report.histories import histories_of
from rig.report.instruments import instruments, lacking_uncertainties
from rig.report.measured import measurements
from rig.report.method import method
from rig.report.pictures import data_url, logo_url, photographs
from rig.report.specimens import specimens
from rig.report.subject import Subject, stated
from rig.report.verify import were_simulated
from rig.verdict import in_force
from rig.views.lives import RecordedLives, lives_in
from rig.views.measurements import Measurements
from rig.views.status import read_status

_EXPECTED = ("report_number", "laboratory", "customer", "received", "material")


def contents(db: str, name: str | None, choices: Choices) -> tuple[dict[str, Any], list[str]]:
    """The report as a template takes it, and what its reader will miss in it."""
    language, zone = language_of(choices.language), choices.zone()
    logo = logo_url(choices.logo) if choices.logo else None
    with Database(db) as database:
        try:
            document, warnings = _document(database, name, choices, language, zone, logo)
        except (LookupError, ValueError, TypeError, AssertionError):
            row = queries.one_campaign(database, name, "--campaign")
            with database.session() as session:
                if chain_of(session, row.id).is_whole:
                    raise
            raise InputError(
                f"{database.place}: the record of '{row.name}' has been altered, and cannot be read. "
                "rig verify shows where. Write the report from a backup."
            ) from None
    written = set_in(language, document) | {"language": language.locale.language}
    if left := len(language.untranslated):
        first = min(language.untranslated, key=len)
        warnings.append(f"{left} of the report's phrases have no translation, and stand in English. One is: {first}")
    return written, warnings


def _document(
    database: Database, name: str | None, choices: Choices, language: Catalogue, zone: tzinfo | None, logo: str | None
) -> tuple[Document, list[str]]:
    recorded = lives_in(database, name)
    row, record = recorded.campaign, recorded.record
    row.simulated |= were_simulated(recorded.entries)
    campaign = parse_campaign(recorded.text, row.name).campaign
    (status,) = read_status(database, row.name).campaigns
    with database.session() as session:
        found = Measurements(session, row)
        subject = Subject(
            recorded,
            campaign,
            campaign.about.model_copy(update=choices.about),
            campaign.plan and in_force(campaign.plan, record),
            status,
            histories_of(recorded, campaign, found, choices.uncertainty),
            chain_of(session, row.id),
            zone,
        )
        bands = found.band_counts()
        measured = list(measurements(found, campaign, bands, language))
    findings, risks = find(recorded, campaign, choices.distribution, choices.law, language), _risks(campaign, recorded)
    marks = words("SIMULATED: not a physical test") if row.simulated else "", "" if record.ended else words("INTERIM")
    document = Document(
        title=words("Fatigue test report: {name}", name=row.name),
        identity=_identity(subject),
        laboratory=subject.about.laboratory,
        logo=logo,
        mark=joined(". ", marks),
        page=words("Page {page} of {pages}", page="{page}", pages="{pages}"),
        blocks=[
            *_opening(subject),
            *answer(subject, findings, risks, bands),
            *method(subject, risks),
            *deviations(subject, bands),
            *specimens(subject, bands),
            *photographs(database, record),
            *analysis(subject, findings),
            *measured,
            *instruments(subject),
            *_closing(subject, is_translated=language.locale.language != "en"),
        ],
        end=words("End of the report"),
    )
    return document, [*recorded.warnings, *findings.warnings, *_lacking(subject)]


def _risks(campaign: Campaign, recorded: RecordedLives) -> Risks | None:
    """An older journal lacks them, or lacks what they assume."""
    row, risks, plan = recorded.campaign, recorded.record.risks, campaign.plan
    if risks and plan and (risks.limits or risks.assumes == plan.assumption()):
        return risks
    return assess(campaign, len(row.stations) or 1, row.specimens)[0] or risks


def _identity(subject: Subject) -> str:
    """With no number of the lab's, it takes one from the record itself."""
    number = subject.about.report_number.strip() or subject.seal.digest[:8].upper()
    return words("Report {number}, revision {revision}", number=number, revision=subject.about.revision.strip() or "0")


def _opening(subject: Subject) -> Iterator[Block]:
    about, row = subject.about, subject.recorded.campaign
    if row.simulated:
        yield Paragraph(words("SIMULATED. These results are not from a physical test."), "warning")
    if not subject.record.ended:
        yield Paragraph(words("Interim report: the campaign has not ended."), "warning")
    began = [each.began_at for each in subject.histories if each.began_at is not None]
    ended = [each.at for each in subject.recorded.specimens] + [e.ended_at for e in subject.histories if e.ended_at]
    period: str = words("Not begun")
    if began:
        period = words("{start} to {end}", start=subject.local(min(began)), end=subject.local(max(began + ended)))
    yield Facts(
        [
            (words("Customer"), stated(about.customer)),
            (words("Items received"), stated(about.received)),
            (words("Tested"), joined(", ", (period, words("on a virtual clock") if row.virtual_clock else None))),
            (words("Issued"), subject.local(time.time())),
            *[(words("This revision"), about.revision_note)] * bool(about.revision_note),
        ]
    )


def _closing(subject: Subject, *, is_translated: bool) -> Iterator[Block]:
    about, recorded = subject.about, subject.recorded
    yield Heading(words("Attached files"))
    yield from _attachments(subject)
    statements = [
        words("The results relate only to the items tested, as they were received."),
        words("This report claims conformity with no standard."),
        words("It may be reproduced only in full."),
        words("Times are local, and each has its offset from UTC."),
    ]
    # Each catalogue says here who translated it.
    statements += [words("This report was translated from English.")] * is_translated
    starts = (each.event for each in recorded.entries if isinstance(each.event, events.ControllerStarted))
    software = words(
        "The test was run by fatigue-rig {run_by}, and this report was written by fatigue-rig {version}.",
        run_by=", ".join(dict.fromkeys(each.version for each in starts)) or "-",
        version=version("fatigue-rig"),
    )
    covers = words(
        "The seal below is a SHA-256 digest of the campaign file, its {events:,} recorded events and their "
        "photographs. Sensor readings, and the figures taken from them, are not in it. "
        "The command rig verify shows whether the laboratory's journal "
        "still matches it.",
        events=subject.seal.events,
    )
    later = subject.chain.chained_later and words(
        "The first {events:,} events got their digests only when the journal was upgraded, so an earlier change to "
        "them would not show.",
        events=subject.chain.chained_later,
    )
    blanks = words("Signature"), words("Date")
    yield Together(
        [
            Heading(
                words("Signatures: for simulated results only") if recorded.campaign.simulated else words("Signatures")
            ),
            Paragraph(joined(" ", statements)),
            Signatures(
                [(words("Tested by"), about.tested_by, *blanks), (words("Approved by"), about.approved_by, *blanks)]
            ),
            Paragraph(joined(" ", (software, covers, later or None)), "note"),
            Paragraph(str(subject.seal), "seal"),
        ]
    )


def _attachments(subject: Subject) -> Iterator[Attachment]:
    recorded = subject.recorded
    files = [("campaign.toml", words("The campaign file, as first given"), recorded.campaign.text)]
    if recorded.record.text:
        files.append(("campaign-amended.toml", words("The campaign file, as last amended"), recorded.text))
    benches = dict[str, float]()
    for entry in recorded.entries:
        if isinstance(entry.event, events.ControllerStarted | events.BenchChanged):
            benches.setdefault(entry.event.bench_text, entry.at)
    for number, (text, at) in enumerate(benches.items(), start=1):
        name = f"bench{f'-{number}' * (number > 1)}.toml"
        files.append((name, words("The bench file, from {time}", time=subject.local(at)), text))
    for name, description, text in files:
        yield Attachment(name, description, data_url("application/toml", text.encode(errors="replace")))


def _lacking(subject: Subject) -> Iterator[str]:
    if keys := [key for key in _EXPECTED if not getattr(subject.about, key).strip()]:
        yield f'The report names no {", ".join(keys)}. Add --about {keys[0]}="..." and so on, or use [about].'
    if keys := list(lacking_uncertainties(subject)):
        yield f"The stress's uncertainty needs {', '.join(keys)}. Add --uncertainty KEY=NUMBER for each."
    if not subject.chain.is_whole:
        yield "The record does not fit its own digests, and the report says so. rig verify shows where."
