"""What a campaign's events add up to."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

from analysis.lives import Exposure, Life
from analysis.planning.risks import Risks
from rig import events
from rig.events import Corrected, Event, ListedSpecimen, Outcome, Specimen, StepRun, Tested
from rig.journal.queries import Entry
from rig.meter import CYCLES, Meter
from rig.station.state import Station, apply


@dataclass
class Record:
    """Specimens go by their numbers."""

    outcomes: dict[int, Outcome] = field(default_factory=dict)  # as first logged, in the order they ended
    corrections: dict[int, Corrected] = field(default_factory=dict)  # the latest of each specimen
    given_out: list[int] = field(default_factory=list)
    specimens: dict[int, Specimen] = field(default_factory=dict)  # as last given out
    labels: set[str] = field(default_factory=set)  # of every specimen mounted
    tested: Tested | None = None
    risks: Risks | None = None
    test_due: bool = False
    ended: str | None = None
    _lives: dict[int, Life] = field(default_factory=dict)
    shape_alarm: str | None = None
    mounts: dict[str, events.Mounted] = field(default_factory=dict)  # each specimen's first, by its label, as corrected
    aside: dict[int, events.SetAside] = field(default_factory=dict)  # until it ends, even once it is mounted again
    on_stations: set[int] = field(default_factory=set)
    listed: dict[str, ListedSpecimen] = field(default_factory=dict)  # by label
    chosen: dict[int, float] = field(default_factory=dict)
    retests: dict[int, events.RetestAsked] = field(default_factory=dict)  # by the retest's own number
    examined: dict[int, events.Examined] = field(default_factory=dict)  # all that has been said of each
    amendments: list[events.Amended] = field(default_factory=list)
    plan_changes: list[tuple[int, events.Amended]] = field(default_factory=list)  # each after so many results, not 0
    extensions: int = 0
    closed: events.Closed | None = None
    submitted: events.Submitted | None = None
    reordered: events.Reordered | None = None
    results_corrected: bool = False  # and not only labels
    meter: Meter = CYCLES  # as its specimens have it

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Record":
        record = cls()
        for entry in entries:
            record.take(entry.event)
        return record

    def take(self, event: Event) -> None:
        match event:
            case events.Assigned(specimen):
                if specimen.number not in self.aside:
                    self.given_out.append(specimen.number)
                self.specimens[specimen.number] = specimen
                self.meter = specimen.meter
                self.on_stations.add(specimen.number)
            case events.Replanned(specimen):
                self.specimens[specimen.number] = specimen
            case events.Withdrawn(number):
                if number not in self.aside:
                    self.given_out.remove(number)
                self.on_stations.discard(number)
            case events.Mounted(label):
                self.labels.add(label)
                self.mounts.setdefault(label, event)
            case events.Reidentified(was=was, label=label, diameter_mm=diameter_mm):
                self._reidentify(was, label, diameter_mm)
            case events.SetAside(specimen):
                self.aside[specimen.number] = event
                self.on_stations.discard(specimen.number)
            case Outcome(number):
                self.outcomes[number] = event
                self.aside.pop(number, None)
                self.on_stations.discard(number)
                self._settle(number)
            case Corrected(number):
                self.corrections[number] = event
                self._reidentify(event.was or event.label, event.label, event.diameter_mm)
                self.results_corrected |= not event.is_only_of_its_label
                self._settle(number)
            case Tested():
                self.tested, self.test_due = event, False
            case events.Assessed(risks, amendments) if amendments >= len(self.amendments):
                self.risks = risks
            case events.ShapeContradicted(words):
                self.shape_alarm = words
            case events.CampaignEnded(reason, extensions) if extensions >= self.extensions:
                self.ended = reason
            case _:
                self._take_remark(event)

    def _take_remark(self, event: Event) -> None:
        match event:
            case events.Amended():
                self.amendments.append(event)
                self.risks = event.risks if event.changes_plan else event.risks or self.risks
                if event.changes_plan and self.outcomes and not self.decided:
                    self.plan_changes.append((len(self.outcomes), event))
                    self.tested, self.test_due, self.shape_alarm = None, True, None
            case events.Extended():
                self.extensions, self.ended = self.extensions + 1, None
            case events.Listed(specimens):
                self.listed = {each.label: each for each in specimens}
            case events.Chosen(number, stress):
                self.chosen[number] = stress
            case events.RetestAsked(specimen):
                self.retests[specimen.number] = event
            case events.Examined(number):
                before = self.examined.get(number) or replace(event, photographs=())
                said = {key: getattr(event, key) or getattr(before, key) for key in ("mode", "place", "note")}
                self.examined[number] = replace(event, **said, photographs=before.photographs + event.photographs)
            case events.Closed():
                self.closed = self.closed or event
            case events.Submitted():
                self.submitted = event
            case events.Reordered():
                self.reordered = event

    def _reidentify(self, was: str, label: str, diameter_mm: float | None) -> None:
        if mount := self.mounts.pop(was, None):
            self.labels.remove(was)
            self.labels.add(label)
            self.mounts[label] = replace(mount, label=label, diameter_mm=diameter_mm or mount.diameter_mm)

    def rank(self, campaign_id: int) -> tuple[int, float]:
        """Its priority, and its place among campaigns of that priority."""
        if self.reordered:
            return self.reordered.priority, self.reordered.place
        return self.submitted.priority if self.submitted else 0, campaign_id

    @property
    def text(self) -> str | None:
        """Of the campaign file, if it has been amended."""
        return self.amendments[-1].text if self.amendments else None

    @property
    def shelved(self) -> list[events.SetAside]:
        """The specimens that are set aside, and have no station."""
        return [each for number, each in self.aside.items() if number not in self.on_stations]

    @property
    def decided(self) -> bool:
        return self.tested is not None and self.tested.verdict != "continue"

    @property
    def lives(self) -> dict[int, Life]:
        """As corrected, in the order of the numbers, which unlike the order of ending says nothing about the lives.

        A specimen that was retested has its whole life.
        """
        return {self.first_number(number): life for number, life in sorted(self._lives.items())}

    @property
    def first_lives(self) -> dict[int, Life]:
        """Without retests, as the verdict and the staircase take them."""
        return {number: life for number, life in sorted(self._lives.items()) if number not in self.retests}

    def first_number(self, number: int) -> int:
        """Of the specimen itself, which a retest's own number is not."""
        retest = self.retests.get(number)
        return (retest and retest.specimen.retest_of) or number

    def life(self, number: int) -> Life | None:
        """None if it has not ended, is invalid, or ran no cycle."""
        return self._lives.get(number)

    def result(self, number: int) -> Outcome | Corrected:
        return self.corrections.get(number) or self.outcomes[number]

    def sample(self, cut_off: int | None, cut_short: Callable[[int], bool] | None = None) -> list[int]:
        """The specimens that the test takes: those given out first. One cut short leaves its place to another."""
        sample, places = [], 0
        for number in self.given_out:
            if places == cut_off:
                break
            if number not in self.retests and (number in self._lives or number not in self.outcomes):
                sample.append(number)
                places += not (cut_short or self.cut_short)(number)
        return sample

    def cut_short(self, number: int) -> bool:
        """Whether it was censored by a person or by the campaign's end, and so says less than was planned."""
        outcome = self.outcomes.get(number)
        if outcome is None or self.result(number).failed:
            return False
        replayed_so = number in self.specimens and self.specimens[number].cut_short
        return replayed_so or outcome.by is not None or outcome.reason == "campaign ended" or outcome.failed

    def _settle(self, number: int) -> None:
        result = self.result(number)
        # A look at a moment of someone's choosing is not among those for which the risks hold.
        cut_by_closing = self.closed and isinstance(result, Outcome) and result.reason == "campaign ended"
        only_renamed = isinstance(result, Corrected) and result.is_only_of_its_label
        self.test_due |= not (cut_by_closing or only_renamed or number in self.retests)
        self._lives.pop(number, None)
        valid = not (isinstance(result, Corrected) and result.status == "invalid")
        if valid and (life := life_of(result.label, result.steps, result.failed, self.meter)):
            self._lives[number] = life


def stations_of(entries: Iterable[Entry]) -> dict[str, Station]:
    """A specimen is given only to a station with nothing the matter, so what came before it does not count."""
    since_assigned: dict[str, list[Event]] = {}
    for entry in entries:
        if entry.station is not None:
            if isinstance(entry.event, events.Assigned):
                since_assigned[entry.station] = []
            since_assigned.setdefault(entry.station, []).append(entry.event)
    return {name: reduce(apply, happened, Station()) for name, happened in since_assigned.items()}


def life_of(label: str, steps: Sequence[StepRun], failed: bool, meter: Meter = CYCLES) -> Life | None:
    """None if no cycle was run. Uncounted cycles widen a failure into an interval, and add nothing to a censoring."""
    run = [Exposure(step.stress, meter.life(step.cycles)) for step in steps if step.cycles]
    doubtful = [step for step in steps if step.uncounted and failed]
    if not doubtful:
        return Life(label, tuple(run), failed) if run else None
    # Only the last step can be an interval. At the highest stress they may have run at, they bound the life.
    stress, uncounted = max(step.stress for step in (*doubtful, steps[-1])), sum(step.uncounted for step in doubtful)
    last_intact = run.pop().life if run and run[-1].stress == stress else 0
    return Life(label, (*run, Exposure(stress, meter.life(meter.count(last_intact) + uncounted))), failed, last_intact)
