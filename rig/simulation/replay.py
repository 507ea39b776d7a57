"""Turns recorded lives into a campaign that runs them again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

import tomli_w

from analysis.errors import InputError
from analysis.lives import Life
from analysis.planning.setup import MAX_SPECIMENS
from analysis.requirement.pass_fail import PassFail
from analysis.rule import Rule
from analysis.sequential import require_one_level
from analysis.text import printable
from rig.events import Reason, Specimen, Step, Tested
from rig.files.campaign import CampaignFile, holds_a_plan_only, parse_campaign, read_campaign, read_plan
from rig.files.plans import key_of
from rig.files.toml import MAX_NAME, parse_toml
from rig.verdict import evidence_again, looks_under_the_plan
from rig.views.lives import RecordedLives

_NOMINAL_STRESS = 100  # for a table without stresses, replayed without a campaign


def replay_campaign(path: Path | None, recorded_text: str | None, lives: Sequence[Life], source: str) -> CampaignFile:
    """The campaign given; or else the journal's own or a plain bending one, with the plan given."""
    if path and not holds_a_plan_only(path):
        return read_campaign(path, with_list=False)
    plan = read_plan(path) if path else None
    reference = plan.acceleration.reference_stress if plan and plan.acceleration else _NOMINAL_STRESS
    rule = plan.plan() if plan else None
    data = parse_toml(recorded_text, source) if recorded_text else _plain_campaign(lives, reference, source, rule)
    if plan:
        data = {key: value for key, value in data.items() if key not in ("sequential", "demonstration")}
        data[key_of(plan)] = plan.model_dump(exclude_unset=True)
    return parse_campaign(tomli_w.dumps(data), str(path or source))


def _plain_campaign(lives: Sequence[Life], stress: float, source: str, plan: Rule | None) -> dict[str, Any]:
    to_pass, needed = (plan.test_life, plan.max_specimens or 0) if isinstance(plan, PassFail) else (0, 0)
    step = {"stress": stress, "cycles": max(int(max(life.total for life in lives)), math.ceil(to_pass))}
    return {
        "name": printable(Path(source).stem)[:MAX_NAME] or "replay",
        "rig": "rotating-bending",
        "stress_unit": "MPa",
        "cycle": {"speed_rpm": 3500},
        "specimen": {"diameter_mm": 6.0},
        "profile": [{"specimens": max(len(lives), min(needed, MAX_SPECIMENS)), "steps": [step]}],
    }


def replay_queue(
    lives: Sequence[Life], file: CampaignFile, source: str, *, as_one_level: bool = False
) -> tuple[list[Specimen], list[str]]:
    """Each life's own steps where it has stresses, and otherwise the campaign's profiles. With warnings."""
    queue, warnings, meter = [], [], file.campaign.meter
    for number, (life, planned) in enumerate(zip(lives, cycle(file.campaign.queue)), start=1):
        total = meter.count(life.total)
        own = [Step(step.stress, meter.count(step.life)) for step in life.steps if step.stress]
        if file.campaign.own_levels and not own:
            raise InputError(
                f"{source}: specimen {life.specimen} has no stress, which a staircase or an [sn] test "
                "needs. Add a 'stress' column."
            )
        run_out = sum(step.cycles for step in planned.steps)
        if own and life.failed:  # it must be the specimen that ends its last step, and not the schedule
            own[-1] = replace(own[-1], cycles=own[-1].cycles + 1)
        steps = tuple(own) or (planned.steps if life.failed else _cut(planned.steps, total))
        if not own and total > run_out:
            warnings.append(
                f"Specimen {life.specimen} outlives the campaign's run-out, and is censored at {meter.figure(run_out)}."
            )
        if life.last_intact is not None:
            warnings.append(f"Specimen {life.specimen} failed between two counts, and is replayed to the later one.")
        ends_as: Reason = "removed" if not life.failed and total < run_out else "run-out"
        queue.append(Specimen(number, printable(life.specimen), steps, ends_as, meter=meter))
    if (plan := file.campaign.plan) and not as_one_level:
        try:
            require_one_level(plan, [step.stress for each in queue for step in each.steps])
        except InputError as error:
            raise InputError(f"{source}, with {file.source}: {error}") from None
    return queue, warnings


def as_recorded(queue: Sequence[Specimen], recorded: RecordedLives) -> list[Specimen]:
    """With what a journal knows and a life table does not: why each survivor was stopped, and on whose staircase."""
    marked = []
    for specimen, each in zip(queue, recorded.specimens, strict=True):
        reason = each.outcome.reason if each.outcome and not each.outcome.failed else "removed"
        cut_short = each.outcome is None or recorded.record.cut_short(each.outcome.number)
        marked.append(replace(specimen, survives_as=reason, cut_short=cut_short, station=each.planned.station))
    return marked


def recorded_looks(file: CampaignFile, recorded: RecordedLives) -> list[Tested]:
    """The test, worked out again at the journal's own looks.

    How far the other specimens had got at each depended on operators and faults, which ideal machines do not have.
    """
    if not (plan := file.campaign.plan):
        return []
    on_test = {each.planned.number: each.life for each in recorded.specimens if each.outcome is None}
    looks, seen = [], set[str]()
    for judge, evidence, _, ended in evidence_again(plan, recorded.entries, on_test):
        newly_ended = tuple(life.specimen for life in ended if life.specimen not in seen)
        seen.update(newly_ended)
        looks.append(replace(judge.look(evidence, len(ended)), newly_ended=newly_ended))
    taken = len(looks_under_the_plan(recorded.entries))
    return looks if recorded.record.corrections else looks[:taken]


def _cut(steps: Sequence[Step], cycles: int) -> tuple[Step, ...]:
    cut = []
    for step in steps:
        if cycles > 0:
            cut.append(replace(step, cycles=min(step.cycles, cycles)))
        cycles -= step.cycles
    return tuple(cut)
