"""Which of a campaign's specimens comes next, under what label, and with what steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from analysis.staircase.outcome import outcome_of
from rig.definition import at_its_own_level
from rig.events import Specimen, Step
from rig.files.campaign import Campaign
from rig.record import Record
from rig.station.messages import Assign
from rig.station.state import Job


class SpecimenQueue:
    def __init__(self, campaign: Campaign, planned: Sequence[Specimen], record: Record) -> None:
        self._stairs, self._record = campaign.staircase, record
        self._planned = {specimen.number: specimen for specimen in planned}

    def coming_back(self) -> Iterator[Assign]:
        """Those set aside, and then run-outs to be retested. Both go before any fresh specimen."""
        record = self._record
        yield from (Assign(aside.specimen, aside.progress) for aside in record.shelved)
        waiting = (asked for number, asked in record.retests.items() if number not in record.given_out)
        yield from (Assign(asked.specimen, asked.earlier) for asked in waiting)

    def untested(self) -> Iterator[Assign]:
        given_out = set(self._record.given_out)
        return (Assign(specimen) for number, specimen in self._planned.items() if number not in given_out)

    def has_its_stress(self, specimen: Specimen) -> bool:
        return not specimen.to_be_chosen or specimen.number in self._record.chosen

    def made_ready(self, due: Assign, station: str, asked_for: Sequence[str]) -> Assign:
        """`asked_for` are the labels on the campaign's stations."""
        if due.earlier is None:
            return Assign(replace(self._placed(due.specimen, station), label=self._label(due.specimen, asked_for)))
        job = Job(due.specimen, earlier=due.earlier)
        steps = job.steps_kept(self.replanned(job, asked_for).steps, due.earlier.cycles)
        return replace(due, specimen=replace(due.specimen, steps=steps))

    def is_out_of_date(self, job: Job, station: str) -> bool:
        """Of one not yet mounted. A break in the grip is mostly corrected after the next has been asked for."""
        if job.earlier:
            return False
        planned = self._planned.get(job.specimen.number)
        if planned is None or _how_stress_is_set(planned) != _how_stress_is_set(job.specimen):
            return True
        return (
            any(_how_stress_is_set(planned))
            and self._placed(planned, station).steps[-1].stress != job.specimen.steps[-1].stress
        )

    def replanned(self, job: Job, asked_for: Sequence[str]) -> Specimen:
        """As the campaign now has it. The station keeps what has been run."""
        own = job.specimen
        if (planned := self._planned.get(own.number)) is None:
            return own
        steps = at_its_own_level(planned.steps, own) if any(_how_stress_is_set(own)) else planned.steps
        keeps_its_label = self._record.listed and not self.needs_another_label(job, lambda: asked_for)
        return replace(own, steps=steps, label=own.label if keeps_its_label else self._label(planned, asked_for))

    def needs_another_label(self, job: Job, asked_for: Callable[[], Sequence[str]]) -> bool:
        """With a list. The one that its prompt names may have been taken to another station."""
        if job.mounted or job.measured or job.earlier:
            return False
        label, record = job.specimen.label, self._record
        return label in record.labels or label not in record.listed or asked_for().count(label) > 1

    def _label(self, specimen: Specimen, asked_for: Sequence[str]) -> str:
        record = self._record
        unused = (label for label in record.listed if label not in record.labels and label not in asked_for)
        return next(unused, specimen.label)

    def _placed(self, specimen: Specimen, station: str) -> Specimen:
        """Each station climbs a staircase of its own, from its latest specimen that failed or ran out."""
        stairs, record = self._stairs, self._record
        if specimen.to_be_chosen:
            return replace(specimen, steps=(Step(record.chosen[specimen.number], specimen.steps[0].cycles),))
        if not (stairs and specimen.on_staircase):
            return specimen
        stress = stairs.start
        for number in reversed(record.outcomes):
            before, life = record.specimens[number], record.life(number)
            life = life and stairs.at_its_level(life)
            if before.station == station and life and (failed := outcome_of(life, stairs.cycles)) is not None:
                stress = stairs.after(before.steps[-1].stress, failed)
                break
        return replace(specimen, steps=stairs.steps_at(stress), station=station)


def _how_stress_is_set(specimen: Specimen) -> tuple[bool, bool]:
    return specimen.on_staircase, specimen.to_be_chosen
