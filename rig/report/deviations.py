"""Where the test left its plan, and what interrupted it."""

from collections.abc import Iterator, Sequence

from analysis.words import capitalized, joined, stored, words
from rig import events
from rig.journal.queries import Entry
from rig.report.document import Block, Column, Heading, Paragraph, Table
from rig.report.subject import Subject, few
from rig.views.measurements import BandCount
from rig.views.sentences import sentence

_DEVIATIONS = (events.Forced, events.Amended, events.Corrected, events.Reidentified, events.Closed, events.RetestAsked)
_INTERRUPTIONS = (
    *(events.Faulted, events.Held, events.Resumed, events.LimitPassed, events.Outage, events.CountBridged),
    *(events.StopUnconfirmed, events.ShapeContradicted, events.Noted, events.SetAside),
    *(events.ChannelLost, events.ChannelBack, events.Gap),
)
_OF_THE_ITEMS = ("customer", "received", "material", "lot", "specimen", "machine", "conditions", "standard")
_MOST_INTERRUPTIONS = 1000


def deviating_events(subject: Subject) -> list[Entry]:
    """With each test that a person ended."""
    return [
        each
        for each in subject.recorded.entries
        if isinstance(each.event, _DEVIATIONS) or (isinstance(each.event, events.Outcome) and each.event.by)
    ]


def deviations(subject: Subject, bands: Sequence[BandCount]) -> Iterator[Block]:
    yield Heading(words("Deviations, amendments and corrections"))
    entries, standing = deviating_events(subject), list(of_the_conditions(subject, bands))
    yield from (Paragraph(each, "warning") for each in standing)
    if entries:
        yield _table(subject, entries)
    elif not standing:
        yield Paragraph(words("None was recorded."))
    yield Heading(words("Interruptions, faults and notes"))
    happened = list(_interruptions(subject.recorded.entries))
    yield _table(subject, happened[:_MOST_INTERRUPTIONS]) if happened else Paragraph(words("None was recorded."))
    if (more := len(happened) - _MOST_INTERRUPTIONS) > 0:
        yield Paragraph(words("The laboratory's journal holds {more:,} more.", more=more))


def of_the_conditions(subject: Subject, bands: Sequence[BandCount]) -> Iterator[str]:
    """What was not as it should be, and is in no event."""
    if late := subject.after_a_calibration_ran_out:
        yield words("Tested after a calibration had run out: {labels}.", labels=few(late))
    if outside := list(dict.fromkeys(each.specimen for each in bands if each.outside)):
        yield words("Some cycles lay outside the tolerance band, for: {labels}.", labels=few(outside))
    if uncounted := [each.label for each in subject.histories if any(step.uncounted for step in each.steps)]:
        yield words("The life is known only between two counts, for: {labels}.", labels=few(uncounted))
    for key in _OF_THE_ITEMS:
        if (was := getattr(subject.campaign.about, key)).strip() and was != (now := getattr(subject.about, key)):
            yield words("This report gives “{now}” where the campaign file has “{was}”.", now=now, was=was)


def _interruptions(entries: Sequence[Entry]) -> Iterator[Entry]:
    has_ended = False
    for each in entries:
        match each.event:
            case events.CampaignEnded() | events.Extended():
                has_ended = isinstance(each.event, events.CampaignEnded)
            case events.Stopped(uncounted=uncounted) if uncounted:
                yield each
            case events.ControllerStopped() if not has_ended:
                yield each
            case event if isinstance(event, _INTERRUPTIONS):
                yield each


def _table(subject: Subject, entries: Sequence[Entry]) -> Table:
    columns = Column(words("When"), "time"), Column(words("Station")), Column(words("What"))
    rows = [(subject.local(each.at), each.station or "", _what(subject, each)) for each in entries]
    return Table(columns, rows).without_empty_columns()


def _what(subject: Subject, entry: Entry) -> str:
    match entry.event:
        case events.Amended(changes=changes, by=by, reason=reason):
            return joined("\n", (words("AMENDED by {name}: {reason}", name=by, reason=reason), *map(stored, changes)))
        case events.Corrected(number):
            first = sentence(subject.record.outcomes[number], subject.unit, meter=subject.campaign.meter)
            return joined("\n", (subject.said(entry), words("First logged as: {result}", result=first)))
    said, name = subject.said(entry), getattr(entry.event, "by", None)
    return said if name and said.startswith(name) else capitalized(said)
