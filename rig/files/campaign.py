"""The campaign file: what to test, how, and when to stop."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, field_validator, model_validator

from analysis.errors import InputError, nearest_hint
from analysis.lives import SAME_LEVEL
from analysis.planning.setup import MAX_SPECIMENS
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.plan import Requirement
from analysis.requirement.point import life_in_words
from analysis.rule import Rule
from analysis.sequential import require_one_level
from rig.events import ListedSpecimen, Specimen, Step
from rig.files.criteria import MAX_CRITERIA, Criterion, Tolerance
from rig.files.plans import AccelerationTable as AccelerationTable
from rig.files.plans import DemonstrationTable, PlanTable
from rig.files.plans import Sequential as Sequential
from rig.files.plans import Simulation as Simulation
from rig.files.profiles import ChosenLevels, Profile, Staircase
from rig.files.thousands import Spelling, file_doubts, spelling_of
from rig.files.timed import in_counts
from rig.files.toml import MAX_NAME, Count, Name, Positive, Table, parse_toml, read_toml_text, validate
from rig.kinds.kind import MachineKind
from rig.kinds.known import KINDS
from rig.kinds.known import Cycle as Cycle
from rig.kinds.known import Rig as Rig
from rig.kinds.loading import KILOPASCALS_IN as KILOPASCALS_IN
from rig.meter import Meter

_WITH_ROOM_FOR_A_LOW_LOAD = 1.5
_WITH_LENGTHS = ("profile", "failure", "staircase", "sn")
_FEWEST_COUNTS = 1000  # of a meter in a run-out, so that rounding a life to one matters little


class SpecimenTable(Table):
    diameter_mm: Annotated[Positive, Field(ge=0.1, le=500)] | None = None
    label_prefix: Annotated[Name, Field(max_length=40)] | None = None
    list_file: Annotated[str, Field(min_length=1, max_length=250, pattern=r"^[^\x00-\x1f]+$")] | None = Field(
        default=None, alias="list"
    )
    sheet: Name | None = None
    diameter_tolerance_mm: Positive | None = None  # on each side of the nominal one


def _as_typed(value: object) -> object:
    """TOML reads a date or a whole number that has no quotes as such."""
    return str(value) if isinstance(value, date | int) and not isinstance(value, bool) else value


Words = Annotated[str, Field(max_length=2000)]
FewWords = Annotated[str, Field(max_length=MAX_NAME), BeforeValidator(_as_typed)]


class About(Table):
    """For the report, in the lab's own words."""

    laboratory: Words = ""
    customer: Words = ""
    standard: Words = ""
    material: Words = ""
    lot: Words = ""
    specimen: Words = ""
    machine: Words = ""
    conditions: Words = ""
    report_number: FewWords = ""
    revision: FewWords = ""
    revision_note: Words = ""
    received: FewWords = ""
    tested_by: FewWords = ""
    approved_by: FewWords = ""


class Campaign(Table):
    name: Name
    rig: Rig
    stress_unit: Annotated[Name, Field(max_length=20)]
    stations: tuple[Name, ...] = ()
    end_at_failure: Count | None = None
    cycle: Cycle
    specimen: SpecimenTable = SpecimenTable()
    profile: tuple[Profile, ...] = ()
    staircase: Staircase | None = None
    sequential: Sequential | None = None
    demonstration: DemonstrationTable | None = None
    simulation: Simulation | None = None
    about: About = About()
    sn: ChosenLevels | None = None
    failure: tuple[Criterion, ...] = ()
    tolerance: Tolerance | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_counts(cls, data: Any) -> Any:
        try:
            kind, cycle = KINDS.get(data["rig"]), Cycle.model_validate(data["cycle"])
        except (KeyError, TypeError, ValidationError):  # the fields say what is wrong
            return data
        if kind and (why := kind.misfit_cycle(set(cycle.model_dump(exclude_defaults=True)))):
            raise ValueError(f"cycle: {why}")
        meter = kind.meter(cycle) if kind else cycle.meter  # a misspelt rig is then the only fault
        return data | {key: in_counts(data[key], meter, (key,)) for key in _WITH_LENGTHS if key in data}

    @field_validator("stress_unit")
    @classmethod
    def _suits_its_kind(cls, unit: str, info: ValidationInfo) -> str:
        units = KINDS[info.data["rig"]].stress_units if "rig" in info.data else ()
        if units and unit not in units:
            raise ValueError(f"{unit!r} is not known. {nearest_hint(unit, units)}")
        return unit

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if why := self.kind.misfit_campaign(self):
            raise ValueError(why)
        if self.kind.has_diameter and self.specimen.diameter_mm is None:
            raise ValueError("specimen.diameter_mm: this key is missing. Add the nominal diameter under [specimen].")
        if not (self.profile or self.own_levels):
            raise ValueError("profile: this is missing or empty. Add a [[profile]], a [staircase] or an [sn] table.")
        if len(self.failure) > MAX_CRITERIA:
            raise ValueError(f"failure: {len(self.failure)} criteria is past the limit of {MAX_CRITERIA}. Use fewer.")
        for quantity in self.tolerance.percents if self.tolerance else ():
            if quantity not in self.kind.banded:
                keys = " and ".join(f"{each}_percent" for each in self.kind.banded)
                raise ValueError(f"tolerance.{quantity}_percent: a {self.rig} campaign has {keys}. Take it out.")
        if self.staircase and self.sn:
            raise ValueError("sn: a [staircase] sets its own stresses. Take one out.")
        table = "staircase" if self.staircase else "sn" if self.sn else "profile"
        for key in ("profile", "sequential", "demonstration", "end_at_failure"):
            if self.own_levels and getattr(self, key):
                sets = (
                    "a [staircase] sets its own stresses" if self.staircase else "an [sn] test has its stresses chosen"
                )
                raise ValueError(f"{key}: {sets} and runs every specimen. Take one out.")
        total = self.own_levels.specimens if self.own_levels else sum(profile.specimens for profile in self.profile)
        if total > MAX_SPECIMENS:
            raise ValueError(f"{table}: {total:,} specimens is past the limit of {MAX_SPECIMENS:,}. Use fewer.")
        if self.end_at_failure and self.end_at_failure > total:
            raise ValueError(f"end_at_failure: there are only {total} specimens. Lower it, or add specimens.")
        if plan := self.plan:
            require_one_level(plan, [step.stress for profile in self.profile for step in profile.expanded])
        if isinstance(plan, PassFail):
            self._require_room_to_pass(plan, total)
        return self

    def _require_room_to_pass(self, plan: PassFail, specimens: int) -> None:
        if self.end_at_failure:
            raise ValueError("end_at_failure: a pass-or-fail test ends at its own verdict. Take this out.")
        for number, run_out in enumerate(self.run_outs(plan), start=1):
            if not plan.is_passed_at(run_out):
                raise ValueError(
                    f"profile[{number}]: its steps are worth {life_in_words(run_out)} {self.meter.unit}, and a "
                    f"specimen must get to {life_in_words(plan.test_life)} to pass. Lengthen its last step."
                )
        if self.demonstration and specimens < (plan.max_specimens or 0):
            raise ValueError(
                f"profile: the demonstration takes {plan.max_specimens} specimens, not {specimens}. Add some."
            )

    @property
    def kind(self) -> MachineKind[Any, Any]:
        return KINDS[self.rig]

    @property
    def meter(self) -> Meter:
        return self.kind.meter(self.cycle)

    @property
    def life_per_second(self) -> float:
        return self.cycle.per_second * self.meter.resolution

    @property
    def own_levels(self) -> Staircase | ChosenLevels | None:
        """If each specimen's stress is set only as it is given out."""
        return self.staircase or self.sn

    @property
    def plan_table(self) -> PlanTable | None:
        return _the_one(self.sequential, self.demonstration)

    @property
    def plan(self) -> Rule | None:
        """As the file has it, and so without calibrated limits."""
        return self.plan_table.plan() if self.plan_table else None

    @property
    def usual_law(self) -> str:
        """Of life against stress, where nobody has chosen one."""
        if (plan := self.plan) and plan.acceleration:
            return plan.acceleration.law
        return "arrhenius" if self.stress_unit.casefold() in ("k", "kelvin") else "inverse-power"

    def run_outs(self, plan: Rule) -> list[float]:
        """Each profile's, as a life at the reference stress."""
        return [
            math.fsum(self.meter.life(step.cycles) * plan.factor(step.stress) for step in each.expanded)
            for each in self.profile
        ]

    def warnings(self) -> list[str]:
        found = [
            f"failure[{number}]: with for_readings = 1, a single spike of its sensor fails a specimen."
            for number, criterion in enumerate(self.failure, start=1)
            if criterion.for_readings == 1
        ]
        found += self._of_steps_without_a_baseline()
        if self.meter.is_timed and any(sum(s.cycles for s in each.expanded) < _FEWEST_COUNTS for each in self.profile):
            found.append(
                f"A life is read to {self.meter.words(1)}, rounded down, which is coarse for so short a run-out. "
                "Use a finer meter."
            )
        if (plan := self.plan) is None:
            return found
        found, cut_off = found + plan.warnings(), plan.max_specimens
        if cut_off and cut_off > len(self.queue):
            found.append(f"max_specimens is {cut_off} and there are {len(self.queue)}, so it may end undecided.")
        return [*found, *self.plan_warnings(plan)]

    def _of_steps_without_a_baseline(self) -> list[str]:
        shortest = min(step.cycles for steps in distinct_profiles(self.queue) for step in steps)
        return [
            f"failure[{number}]: each step takes its own baseline, which needs {self.meter.words(needed)}, and a step "
            f"has only {self.meter.words(shortest)}. No drift is found in such a step. Lengthen it, or use a threshold."
            for number, criterion in enumerate(self.failure, start=1)
            if criterion.is_drift and shortest <= (needed := criterion.settle_cycles + criterion.baseline_cycles)
        ]

    def criteria_in_words(self) -> list[str]:
        return [each.in_full(self.meter) for each in self.failure] + (
            [self.tolerance.in_full()] if self.tolerance else []
        )

    def plan_warnings(self, plan: Rule) -> list[str]:
        """Of how the plan and the profiles fit together."""
        found = self.lacking_spares(plan.max_specimens)
        if isinstance(plan, Requirement) and (longest := max(self.run_outs(plan))) < plan.rejectable.life / SAME_LEVEL:
            found.append(
                f"The run-out is worth {life_in_words(longest)} {self.meter.unit}, short of the required "
                f"{life_in_words(plan.rejectable.life)}. The test then rests on the scatter alone, and takes many "
                "specimens. Lengthen the last step."
            )
        return found + self._run_out_warnings(plan) if isinstance(plan, PassFail) else found

    def lacking_spares(self, cut_off: int | None) -> list[str]:
        if cut_off != len(self.queue):
            return []
        return [
            f"The test may need all {cut_off} specimens, so one that is removed or invalid can leave no verdict. "
            "Add a few spare specimens; they are run only if they are needed."
        ]

    def _run_out_warnings(self, plan: PassFail) -> list[str]:
        run_outs, needed = self.run_outs(plan), life_in_words(plan.test_life)
        if plan.acceleration and min(run_outs) < SAME_LEVEL * plan.test_life:
            return [
                f"A profile is worth barely the {needed} {self.meter.unit} to pass. A specimen whose load is a "
                "little low would stop short of that, and not count. Lengthen its last step by a tenth."
            ]
        if max(run_outs) > (_WITH_ROOM_FOR_A_LOW_LOAD if plan.acceleration else 1) * math.ceil(plan.test_life):
            return [
                f"Specimens run on to {life_in_words(max(run_outs))} {self.meter.unit}, and the verdict needs "
                f"only {needed} of each. A shorter run-out saves machine time."
            ]
        return []

    @property
    def unit_kpa(self) -> float:
        return KILOPASCALS_IN.get(self.stress_unit, 1.0)

    @cached_property
    def queue(self) -> tuple[Specimen, ...]:
        return self.queue_in(self.slots)

    @property
    def slots(self) -> tuple[tuple[int, int], ...]:
        """Each specimen's number and its profile, from 0."""
        counts = [self.own_levels.specimens] if self.own_levels else [profile.specimens for profile in self.profile]
        return tuple(enumerate(in_turn(counts), start=1))

    def queue_in(self, slots: Sequence[tuple[int, int]]) -> tuple[Specimen, ...]:
        prefix, stairs = self.specimen.label_prefix or "", self.staircase
        if levels := self.own_levels:
            top = stairs.steps_at(stairs.levels[-1]) if stairs else (Step(levels.highest, levels.cycles),)
            return tuple(
                Specimen(n, f"{prefix}{n}", top, on_staircase=bool(stairs), to_be_chosen=not stairs) for n, _ in slots
            )
        return tuple(
            Specimen(n, f"{prefix}{n}", self.profile[profile].expanded, meter=self.meter) for n, profile in slots
        )


def in_turn(counts: Sequence[int]) -> list[int]:
    """Specimens take the profiles in turn, so that an early verdict has seen them all."""
    rounds = zip_longest(*([profile] * count for profile, count in enumerate(counts)))
    return [profile for round_ in rounds for profile in round_ if profile is not None]


def distinct_profiles(queue: Sequence[Specimen]) -> list[tuple[Step, ...]]:
    """Specimens of one profile share its steps, which may be thousands long."""
    return list({id(specimen.steps): specimen.steps for specimen in queue}.values())


def highest_stress(queue: Sequence[Specimen]) -> float:
    return max(step.stress for steps in distinct_profiles(queue) for step in steps)


class PlanOnly(Table):
    name: Name | None = None
    sequential: Sequential | None = None
    demonstration: DemonstrationTable | None = None

    @model_validator(mode="after")
    def _has_one_plan(self) -> Self:
        _the_one(self.sequential, self.demonstration)
        return self


def _the_one(sequential: Sequential | None, demonstration: DemonstrationTable | None) -> PlanTable | None:
    if sequential and demonstration:
        raise ValueError("demonstration: it gives a verdict of its own, and so does [sequential]. Take one out.")
    return sequential or demonstration


@dataclass(frozen=True)
class CampaignFile:
    """A faulty `spelling` is refused when the campaign is first given stations, so that one already begun goes on."""

    source: str
    text: str
    campaign: Campaign
    spelling: Spelling = field(default_factory=Spelling)
    listed: tuple[ListedSpecimen, ...] = ()


def read_campaign(path: Path, *, with_list: bool = True) -> CampaignFile:
    file = parse_campaign(read_toml_text(path), str(path))
    file, table = replace(file, spelling=spelling_of(file.text, path)), file.campaign.specimen
    if not (table.list_file and with_list):
        return file
    from rig.files.specimen_list import read_specimen_list  # the table readers are slow to import

    nominal_mm = table.diameter_mm if file.campaign.kind.has_diameter else None
    listed = read_specimen_list(list_path := path.parent / table.list_file, table.sheet, nominal_mm)
    if len(listed) < (specimens := len(file.campaign.queue)):
        raise InputError(
            f"{list_path}: it lists {len(listed)} specimens, and {path} has {specimens}. Add rows, or test fewer."
        )
    return replace(file, listed=listed)


def parse_campaign(text: str, source: str) -> CampaignFile:
    data = parse_toml(text, source)
    if is_plan_only(data):
        raise InputError(f"{source}: this is a plan alone. To run it, add name, rig, [cycle] and a [[profile]].")
    return CampaignFile(source, text, validate(Campaign, data, source))


def read_plan(path: Path) -> PlanTable:
    """The [sequential] or [demonstration] table of a campaign, or of a file that has nothing else."""
    data = parse_toml(read_toml_text(path), path)
    tables = validate(PlanOnly, data, path) if is_plan_only(data) else validate(Campaign, data, path)
    file_doubts(path)
    if (table := tables.sequential or tables.demonstration) is None:
        raise InputError(f"{path}: it has no [sequential] table. Add one, with the two lots and the two risks.")
    return table


def is_plan_only(data: dict[str, Any]) -> bool:
    return bool(data.keys() & {"sequential", "demonstration"}) and not data.keys() & {
        "rig",
        "cycle",
        "profile",
        "staircase",
        "sn",
    }


def holds_a_plan_only(path: Path) -> bool:
    return is_plan_only(parse_toml(read_toml_text(path), path))
