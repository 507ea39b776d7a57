"""What a campaign's events add up to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from analysis.lives import Exposure, Life
from rig import events
from rig.events import Event, Outcome, StepRun, Tested
from rig.journal.queries import Entry
from rig.station.state import Station, apply


@dataclass
class Record:
    outcomes: dict[int, Outcome] = field(default_factory=dict)  # by specimen number, in the order they ended
    on_test: list[int] = field(default_factory=list)  # in the order given out, less any that ended without a life
    labels: set[str] = field(default_factory=set)  # of every specimen mounted
    tested: Tested | None = None
    ended: str | None = None

    @classmethod
    def of(cls, entries: Iterable[Entry]) -> "Record":
        record = cls()
        for entry in entries:
            record.take(entry.event)
        return record

    def take(self, event: Event) -> None:
        match event:
            case events.Assigned(specimen):
                self.on_test.append(specimen.number)
            case events.Withdrawn(number):
                self.on_test.remove(number)
            case events.Mounted(label):
                self.labels.add(label)
            case Outcome(number):
                self.outcomes[number] = event
                if life_of(event.label, event.steps, event.failed) is None and number in self.on_test:
                    self.on_test.remove(number)
            case Tested():
                self.tested = event
            case events.CampaignEnded(reason):
                self.ended = reason

    @property
    def decided(self) -> bool:
        return self.tested is not None and self.tested.verdict != "continue"

    @property
    def lives(self) -> dict[int, Life]:
        """By specimen number, in that order, which unlike the order of ending says nothing about the lives."""
        lives = {number: life_of(o.label, o.steps, o.failed) for number, o in sorted(self.outcomes.items())}
        return {number: life for number, life in lives.items() if life}


def stations_of(entries: Iterable[Entry]) -> dict[str, Station]:
    stations: dict[str, Station] = {}
    for entry in entries:
        if entry.station is not None:
            stations[entry.station] = apply(stations.get(entry.station, Station()), entry.event)
    return stations


def life_of(label: str, steps: Sequence[StepRun], failed: bool) -> Life | None:
    """None if no cycle was run. Uncounted cycles widen a failure into an interval, and add nothing to a censoring."""
    uncounted = sum(step.uncounted for step in steps) if failed else 0
    exposures = [Exposure(step.stress, step.cycles) for step in steps]
    if uncounted:
        exposures[-1] = Exposure(steps[-1].stress, steps[-1].cycles + uncounted)
    run = tuple(exposure for exposure in exposures if exposure.life)
    return Life(label, run, failed, steps[-1].cycles if uncounted else None) if run else None
