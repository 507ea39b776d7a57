"""`rig plan` for a campaign with no verdict: what its profiles will show, and better ones."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import tomlkit
from rich.console import RenderableType
from rich.text import Text

from analysis.errors import InputError
from analysis.fitting.uncertainty import normal_deviate
from analysis.lives import SAME_LEVEL, Exposure
from analysis.requirement.point import life_in_words
from analysis.step_design.forecast import WRONG_BY, Aim, Forecast, Group, forecast
from analysis.step_design.optimize import Room, optimize
from analysis.step_design.rehearsal import Rehearsal, rehearse
from analysis.text import write_file
from rig.cli.life_data.screens import answer
from rig.cli.risks import working_out
from rig.files.campaign import Campaign, CampaignFile
from rig.files.thousands import file_doubts
from rig.meter import Meter
from rig.views.screens import plain_table
from rig.views.sentences import duration

_Z95 = normal_deviate(0.95)
_FEW_FAILURES, _MOST_STEPS_SHOWN = 10, 60
_BELIED = 1.3  # how much wider than the formula's the simulated spread of ln(life) may be without a warning


@dataclass(frozen=True)
class Wanted:
    percentile: float | None = None
    use: float | None = None
    budget_h: float | None = None
    lowest: float | None = None
    highest: float | None = None

    @property
    def given(self) -> dict[str, float]:
        return {f"--{key.removesuffix('_h')}": value for key, value in asdict(self).items() if value is not None}


@dataclass(frozen=True)
class _Weighed:
    groups: Sequence[Group]
    expected: Forecast
    rehearsal: Rehearsal | None
    if_shorter: Forecast
    if_longer: Forecast


def design_steps(
    file: CampaignFile,
    wanted: Wanted,
    stations: int,
    write_to: Path | None,
    plot: Path | None,
    seed: int,
    as_json: bool,
) -> None:
    campaign, meter = file.campaign, file.campaign.meter
    groups = [
        Group(each.specimens, tuple(Exposure(step.stress, meter.life(step.cycles)) for step in each.expanded))
        for each in campaign.profile
    ]
    for option, value in wanted.given.items():
        if not 0 < value < math.inf:
            raise InputError(f"{option} {value:g}: give a number above 0.")
        if write_to is None and option in ("--budget", "--lowest", "--highest"):
            raise InputError(f"{option} goes with --optimize OUT.toml. Add that, or leave it out.")
    with working_out(file.source) as progress:
        aim = _aim(campaign, groups, wanted)
        found = {"As written": _weighed(aim, groups, seed)}
        if write_to:
            room = _room(campaign, aim, groups, wanted, found["As written"].expected)
            better = optimize(aim, groups, room, seed, lambda share: progress("Moving the steps", share))
            found["Optimised"] = _weighed(aim, _as_metered(better, meter), seed)
    first, last = next(iter(found.values())), [*found.values()][-1]
    if write_to:
        write_file(
            write_to, (file.text if last.groups == groups else _with_steps(file.text, last.groups, meter)).encode()
        )
    if plot:
        from analysis.plots.canvas import Labels, save
        from analysis.plots.step_design import profiles_plot

        labels = Labels((write_to or Path(file.source)).name, meter.heading, f"Stress, {campaign.stress_unit}")
        save(profiles_plot(aim, last.groups, labels), plot)
    per_second, unit = campaign.life_per_second, campaign.stress_unit
    fields = {
        "percentile": aim.probability,
        "use": aim.use,
        "life": aim.life,
        "life_unit": meter.unit,
        **_fields(last, per_second, stations),
    }
    fields |= {"as_written": _fields(first, per_second, stations)} if write_to else {}
    heading = (
        f"By the planning values of [simulation], {100 * aim.probability:g}% fail by {life_in_words(aim.life, 3)} "
        f"{meter.unit} at {aim.use:g} {unit}. This is how well the profiles would find that life."
    )
    answer(
        as_json,
        fields,
        [*file_doubts(Path(file.source)), *_warnings(aim, first, last)],
        Text(heading),
        _steps_table(last, unit, meter),
        _comparison(found, per_second, stations),
        Text(f"Wrote {write_to}") if write_to else None,
    )


def _aim(campaign: Campaign, groups: Sequence[Group], wanted: Wanted) -> Aim:
    if not groups:
        raise InputError("it sets each stress as results come, so it has no profiles to plan. rig check describes it.")
    if campaign.end_at_failure:
        raise InputError("end_at_failure: steps are planned for a test of every specimen. Take it out of a copy.")
    if (model := campaign.simulation) is None:
        raise InputError(
            "it has no [sequential] table, and no planning values for its profiles. Add a [simulation] table with "
            "the distribution, life and acceleration that you expect."
        )
    if model.fatigue_limit:
        raise InputError("simulation.fatigue_limit: steps are planned under a straight law. Take it out.")
    stresses = {step.stress or 0 for group in groups for step in group.steps}
    law = model.acceleration.built() if model.acceleration and model.acceleration.slope else None
    others = stresses | {each for each in (wanted.use, wanted.lowest, wanted.highest) if each}
    if law is None and len(others) > 1:
        raise InputError("simulation.acceleration: several stresses take a law with a slope. Add the one you expect.")
    use = wanted.use or (law.reference_stress if law else min(stresses))
    return Aim(model.distribution, model.lives(), law, wanted.percentile or 0.1, use)


def _room(campaign: Campaign, aim: Aim, groups: Sequence[Group], wanted: Wanted, expected: Forecast) -> Room:
    stresses = [step.stress or 0 for group in groups for step in group.steps]
    lowest, highest = wanted.lowest or min(stresses), wanted.highest or max(stresses)
    if lowest > highest:
        raise InputError(f"the lowest stress, {lowest:g}, is above the highest. Mend --lowest or --highest.")
    budget = wanted.budget_h * 3600 * campaign.life_per_second if wanted.budget_h else expected.cycles
    return Room(lowest, highest, budget, max(sum(step.life for step in group.steps) for group in groups))


def _as_metered(groups: Sequence[Group], meter: Meter) -> list[Group]:
    return [
        Group(specimens, tuple(Exposure(step.stress, meter.life(max(meter.count(step.life), 1))) for step in steps))
        for specimens, steps in groups
    ]


def _weighed(aim: Aim, groups: Sequence[Group], seed: int) -> _Weighed:
    expected = forecast(aim, groups)
    rehearsal = rehearse(aim, groups, seed) if expected.error else None
    return _Weighed(groups, expected, rehearsal, forecast(aim, groups, 1 / WRONG_BY), forecast(aim, groups, WRONG_BY))


def _factor(expected: Forecast) -> float | None:
    return expected.error and math.exp(_Z95 * expected.error)


def _fields(found: _Weighed, per_second: float, stations: int) -> dict[str, Any]:
    def precision(expected: Forecast) -> dict[str, Any]:
        return {"error": expected.error, "factor": _factor(expected), "machine_s": expected.cycles / per_second}

    expected = found.expected
    return precision(expected) | {
        "elapsed_s": _elapsed_s(found, per_second, stations),
        "slope_error": expected.slope_error,
        "simulated": found.rehearsal and asdict(found.rehearsal),
        "if_lives_are_half": precision(found.if_shorter),
        "if_lives_are_double": precision(found.if_longer),
        "profiles": [
            {
                "specimens": specimens,
                "steps": [
                    {"stress": step.stress, "cycles": step.life, "failures": failing}
                    for step, failing in zip(steps, failures, strict=True)
                ],
                "run_outs": run_outs,
            }
            for (specimens, steps), failures, run_outs in zip(
                found.groups, expected.failures, expected.run_outs, strict=True
            )
        ],
    }


def _elapsed_s(found: _Weighed, per_second: float, stations: int) -> float:
    """At the least: with no station idle."""
    return found.expected.cycles / per_second / min(stations, sum(group.specimens for group in found.groups))


def _steps_table(found: _Weighed, unit: str, meter: Meter) -> RenderableType:
    headers, expected = ("Specimens", unit, meter.heading, "Expected failures", "Run-outs"), found.expected
    rows = plain_table("Profile", *headers, right=headers)
    for at, (specimens, steps) in enumerate(found.groups):
        for number, (step, failures) in enumerate(zip(steps, expected.failures[at], strict=True), start=1):
            if rows.row_count == _MOST_STEPS_SHOWN:
                rows.caption = f"The first {_MOST_STEPS_SHOWN} steps. --json gives all."
                return rows
            first = (str(at + 1), f"{specimens:,}") if number == 1 else ("", "")
            run_outs = f"{expected.run_outs[at]:.1f}" * (number == len(steps))
            rows.add_row(*first, f"{step.stress:g}", meter.figure(meter.count(step.life)), f"{failures:.1f}", run_outs)
    return rows


def _comparison(found: dict[str, _Weighed], per_second: float, stations: int) -> RenderableType:
    def within(factor: float | None) -> str:
        return f"{factor:.3f}" if factor and factor < 10 else f"{factor:.3g}" if factor else "no estimate"

    rows, columns = plain_table("", *found, right=tuple(found)), list(found.values())
    rows.add_row("Within this factor, 95% of the time", *(within(_factor(e.expected)) for e in columns), style="bold")
    if rehearsals := [each.rehearsal for each in columns if each.rehearsal]:
        simulated = (within(each.rehearsal.factor if each.rehearsal else None) for each in columns)
        rows.add_row(f"  in {min(each.trials for each in rehearsals)} simulated campaigns", *simulated)
    rows.add_row("  if lives are half as long", *(within(_factor(each.if_shorter)) for each in columns))
    rows.add_row("  if lives are twice as long", *(within(_factor(each.if_longer)) for each in columns))
    slopes = (f"{error:.0%}" if (error := each.expected.slope_error) else "no estimate" for each in columns)
    rows.add_row("The slope's standard error", *slopes)
    rows.add_row("Machine time: mean", *(duration(e.expected.cycles / per_second) for e in columns), style="bold")
    rows.add_row("  if lives are twice as long", *(duration(each.if_longer.cycles / per_second) for each in columns))
    if stations > 1:
        rows.add_row(
            f"On {stations} stations, at least", *(duration(_elapsed_s(e, per_second, stations)) for e in columns)
        )
    return rows


def _warnings(aim: Aim, first: _Weighed, last: _Weighed) -> list[str]:
    expected, rehearsal, found = last.expected, last.rehearsal, []
    failing_at = sorted(
        step.stress or 0
        for group, failures in zip(last.groups, expected.failures, strict=True)
        for step, each in zip(group.steps, failures, strict=True)
        if each >= 0.5
    )
    levels = 1 + sum(high > SAME_LEVEL * low for low, high in pairwise(failing_at))
    if expected.error is None:
        found.append("These profiles cannot give that life. Let specimens fail at two stresses, or at the one in use.")
    elif (failures := sum(map(sum, expected.failures))) < _FEW_FAILURES:
        found.append(f"Only {failures:.1f} failures are expected, so the formula's factor is rough.")
    if expected.error and rehearsal and math.log(rehearsal.factor or math.inf) > _BELIED * _Z95 * expected.error:
        found.append(
            f"Simulated campaigns do worse than the formula says, and {rehearsal.no_estimate:.0%} of them gave no "
            "estimate. Do not rely on the formula's factor."
        )
    if failing_at and not failing_at[0] / SAME_LEVEL <= aim.use <= failing_at[-1] * SAME_LEVEL:
        found.append(f"No failures are expected near {aim.use:g}, so that life rests on the law's holding there.")
    if last is not first and last.groups == first.groups:
        found.append("Nothing better was found within these limits, so the profiles are as they were.")
    elif last is not first and levels < 3:
        found.append("Failures fall on fewer than three levels, so the test could not show a curve or a fatigue limit.")
    if any(len(group.steps) > 1 for group in last.groups):
        found.append("This takes damage to add up by Miner's rule, in whatever order the steps come.")
    return found


def _with_steps(text: str, groups: Sequence[Group], meter: Meter) -> str:
    """The same file, with its comments and layout."""
    document: Any = tomlkit.parse(text)
    for profile, (_, steps) in zip(document["profile"], groups, strict=True):
        lives = (_plain(step.life) if step.life % 1 else f"{step.life:_.0f}" for step in steps)
        rows = "".join(
            f"  {{ stress = {_plain(step.stress or 0)}, {meter.unit} = {life} }},\n"
            for step, life in zip(steps, lives, strict=True)
        )
        profile["steps"] = tomlkit.array(f"[\n{rows}]")
    return tomlkit.dumps(document)


def _plain(stress: float) -> str:
    """Three decimals, as in 1.205, could be read as thousands."""
    text = f"{stress:.10g}"
    return text + "0" * (len(text.partition(".")[2]) == 3)
