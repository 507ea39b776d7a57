"""What a campaign will ask of a bench, worked out without touching it."""

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from analysis.errors import InputError
from analysis.planning.limits import with_limits
from analysis.planning.survey import middle_node
from analysis.requirement.demonstration import FixedPlan
from analysis.requirement.plan import Requirement
from analysis.rule import Rule
from analysis.sequential import Plan
from rig.cli.risks import worked_out
from rig.commissioning.cautions import bench_cautions
from rig.control.allocation import allocate, check_limits
from rig.events import Step
from rig.files.bench import BenchFile, read_bench, read_profile
from rig.files.campaign import Campaign, CampaignFile, is_plan_only, read_campaign, read_plan
from rig.files.thousands import file_doubts
from rig.files.toml import parse_toml, read_toml_text
from rig.kinds.known import KINDS
from rig.meter import SECONDS_IN
from rig.station.loading import Loading, loading_of
from rig.views.plan_words import demonstration_of, lots_of, plan_in_words
from rig.views.readable import figure, in_grams, readable, typeable
from rig.views.screens import plain_table
from rig.views.sentences import duration

_QUANTILES = 1000
_MOST_STEPS_SHOWN = 12
_COARSE_WEIGHTS = 0.02


def preview(path: Path, bench_path: Path | None) -> dict[str, Any]:
    data = parse_toml(read_toml_text(path), path)
    is_profile = bool(data.keys() & {"role", "extends", "signals", "commands"})
    is_bench = bool(data.keys() & {"link", *(kind.heading for kind in KINDS.values())}) and "rig" not in data
    if bench_path and (is_profile or is_bench):
        kind = "profile" if is_profile else "bench"
        raise InputError(f"{path}: this is a {kind}. Check it alone; or give the campaign first, and then --bench.")
    if is_profile:
        return {"file": str(path), "kind": "profile", "role": read_profile(path).role, "warnings": []}
    bench = read_bench(path) if is_bench else read_bench(bench_path) if bench_path else None
    answer: dict[str, Any] = {"file": str(path), "warnings": _bench_warnings(bench) if bench else []}
    if bench and (cabinets := bench.bench.cabinets):
        answer["cabinets"] = cabinets
    if bench and is_bench:
        return answer | {"kind": "bench", "stations": list(bench.bench.stations)}
    if is_plan_only(data):
        table = read_plan(path)
        answer["warnings"] += file_doubts(path) + table.plan().warnings()
        return (
            answer
            | {"kind": "plan", "in_words": plan_in_words(table)}
            | _of_the_plan(path, table.plan(), 1, answer["warnings"])
        )
    file = read_campaign(path)
    answer["warnings"] += file.spelling.checked(path) + file.campaign.warnings()
    return answer | _campaign(file, bench, answer["warnings"])


def _campaign(file: CampaignFile, bench: BenchFile | None, warnings: list[str]) -> dict[str, Any]:
    campaign = file.campaign
    stations = allocate([file], bench, {})[campaign.name] if bench else []
    weights: dict[str, Loading] = {}
    if bench:
        check_limits(file, campaign.queue, bench, stations)
        loadings = {name: loading_of(campaign, bench.bench.stations[name]) for name in stations}
        weights = {name: loading for name, loading in loadings.items() if loading.load_for(1, None).mass_kg}
    stairs = campaign.staircase
    profiles = (
        [(stairs.specimens, stairs.steps_at(stairs.start))]
        if stairs
        else [(campaign.sn.specimens, campaign.queue[0].steps)]
        if campaign.sn
        else [(each.specimens, each.expanded) for each in campaign.profile]
    )
    stresses = stairs.levels if stairs else {step.stress for _, steps in profiles for step in steps}
    every = sorted({*stresses, *(step.stress for _, steps in profiles for step in steps)})
    loads = {stress: {name: w.load_for(stress, None) for name, w in weights.items()} for stress in every}
    for name in weights:
        worst = max(loads, key=lambda stress: abs(loads[stress][name].stress / stress - 1))
        if abs((nearest := loads[worst][name].stress) / worst - 1) > _COARSE_WEIGHTS:
            warnings.append(
                f"the weights of {name} come no nearer to {worst:g} than {nearest:g} {campaign.stress_unit}."
            )
    per_second = campaign.cycle.per_second
    longest = sum(specimens * sum(step.cycles for step in steps) for specimens, steps in profiles)
    expected = [None if campaign.sn else _expected_cycles(campaign, steps) for _, steps in profiles]

    def described(step: Step) -> dict[str, Any]:
        masses = {name: load.mass_kg for name, load in loads[step.stress].items()}
        return {
            "stress": step.stress,
            "cycles": step.cycles,
            "life": campaign.meter.life(step.cycles),
            "duration_s": step.cycles / per_second,
            "mass_kg": masses,
        }

    return {
        "kind": "campaign",
        "name": campaign.name,
        "rig": campaign.rig,
        "stress_unit": campaign.stress_unit,
        "life_unit": campaign.meter.unit,
        "specimens": len(campaign.queue),
        "listed": list(map(asdict, file.listed)),
        "stations": stations,
        "profiles": [{"specimens": specimens, "steps": list(map(described, steps))} for specimens, steps in profiles],
        "staircase": stairs
        and {**stairs.model_dump(), "levels": [described(Step(s, stairs.cycles)) for s in stresses]},
        "longest_machine_s": longest / per_second,
        "expected_machine_s": (
            sum(specimens * (cycles or 0) for (specimens, _), cycles in zip(profiles, expected, strict=True))
            / per_second
            if all(expected)
            else None
        ),
        "in_words": [*plan_in_words(campaign.plan_table, campaign), *campaign.criteria_in_words()],
    } | _of_the_plan(file.source, campaign, len(stations or set(campaign.stations)) or 1, warnings)


def _of_the_plan(source: object, subject: Campaign | Rule, stations: int, warnings: list[str]) -> dict[str, Any]:
    plan = subject if isinstance(subject, Rule) else subject.plan
    risks, found = worked_out(source, subject, stations)
    warnings += [each for each in found if each not in warnings]
    answer: dict[str, Any] = {"sequential": None, "risks": risks and asdict(risks), "risks_in_words": []}
    if isinstance(plan, FixedPlan):
        answer["demonstration"] = demonstration_of(plan)
    elif plan:
        limits = with_limits(plan, risks.limits if risks else None).limits
        answer["sequential"] = asdict(limits) | lots_of(plan)
        words = limits.in_words()
        answer["risks_in_words"].append(
            f"Sequential test{', calibrated' * plan.needs_calibrating}: {words[0].lower()}{words[1:]}"
        )
    if risks:
        answer["risks_in_words"].append(f"{risks.in_words()} rig plan says more.")
    return answer


def _expected_cycles(campaign: Campaign, steps: Sequence[Step]) -> float | None:
    """A specimen's mean cycles, for the simulated lot or else the acceptable one."""
    plan = campaign.plan
    if model := campaign.simulation:
        lot, law = model.lives(), model.acceleration.built() if model.acceleration else None
    elif isinstance(plan, Plan):
        lot, law = plan.acceptable, plan.acceleration
    elif isinstance(plan, Requirement):
        lot, law = middle_node(plan).truth(plan.acceptable).lives, plan.acceleration
    else:
        return None
    limit = (model and model.fatigue_limit) or 0.0  # the median specimen's
    law = law and replace(law, reference_stress=law.reference_stress - limit)
    factors = (1.0 if not law else law.factor(step.stress - limit) if step.stress > limit else 0.0 for step in steps)
    exposure = np.cumsum([0, *(step.cycles * factor for step, factor in zip(steps, factors, strict=True))])
    cycles = np.cumsum([0, *(step.cycles for step in steps)])
    lives = lot.quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    return float(np.interp(lives / campaign.meter.resolution, exposure, cycles).mean())


def _bench_warnings(file: BenchFile) -> list[str]:
    absent = [
        f"{file.source}: link.{name}: the port {link.serial} is not on this computer. Set it before rig run."
        for name, link in file.bench.link.items()
        if link.serial and os.name == "posix" and not Path(link.serial).exists()
    ]
    unguarded = [
        f"{file.source}: station {name} may run without a watchdog: {station.run_without_watchdog}"
        for name, station in file.bench.stations.items()
        if station.run_without_watchdog
    ]
    return absent + unguarded + bench_cautions(file)


def preview_screen(answer: dict[str, Any]) -> RenderableType:
    parts: list[RenderableType] = [Text(f"{answer['file']} is a valid {answer['kind']}.", "bold green")]
    if answer.get("stations"):
        parts.append(Text(f"Stations: {', '.join(answer['stations'])}"))
    for cabinet in dict.fromkeys(answer.get("cabinets", {}).values()):
        behind = [name for name, its in answer["cabinets"].items() if its == cabinet]
        parts.append(Text(f"Behind the door of cabinet {cabinet}: {', '.join(behind)}"))
    if answer["kind"] == "campaign":
        parts += [Text(f"{answer['name']}: {answer['specimens']} specimens, {answer['rig']}."), Text()]
        parts += [_steps_table(answer), Text(), *_durations(answer)]
        parts += [Text(_list_in_words(answer["listed"]))] if answer["listed"] else []
    parts += [Text(readable(each)) for each in (*answer.get("in_words", ()), *answer.get("risks_in_words", ()))]
    return Group(*parts)


def _list_in_words(listed: Sequence[dict[str, Any]]) -> str:
    diameters = [each["diameter_mm"] for each in listed if each["diameter_mm"]]
    sizes = (
        readable(f"{len(diameters)} have diameters, from {min(diameters):g} to {max(diameters):g} mm")
        if diameters
        else "None has a diameter"
    )
    own = ", ".join(header for header, _ in listed[0]["fields"]) or "none"
    return (
        f"The list has {len(listed)} specimens, from {listed[0]['label']} to {listed[-1]['label']}. {sizes}. "
        f"Its own columns: {own}."
    )


def _steps_table(answer: dict[str, Any]) -> RenderableType:
    stairs = answer["staircase"]
    every_step = stairs["levels"] if stairs else [step for profile in answer["profiles"] for step in profile["steps"]]
    alike: dict[tuple[float, ...], list[str]] = {}  # stations that take the same masses share a column
    for name in every_step[0]["mass_kg"]:
        alike.setdefault(tuple(step["mass_kg"][name] for step in every_step), []).append(name)
    masses = ["kg" if len(alike) == 1 else f"kg on {', '.join(names)}" for names in alike.values()]
    places = ("Staircase",) if stairs else ("Profile", "Specimens", "Step")
    headers = (*places, answer["stress_unit"], answer["life_unit"].capitalize(), "Time", *masses)
    table = plain_table(*headers, right=headers)

    def cells(step: dict[str, Any]) -> list[str]:
        hung = (f"{step['mass_kg'][names[0]]:.3f}" for names in alike.values())
        life = (typeable if answer["life_unit"] in SECONDS_IN else figure)(f"{step['life']:,.13g}")
        lasts = readable(duration(step["duration_s"]))
        return [typeable(f"{step['stress']:g}"), life, lasts, *(figure(kg) + in_grams(kg) for kg in hung)]

    if stairs:
        for level in reversed(every_step):
            table.add_row("start" * (level["stress"] == stairs["start"]), *cells(level))
        return table
    for number, profile in enumerate(answer["profiles"], start=1):
        steps = profile["steps"]
        for index, step in enumerate(steps, start=1):
            if index < _MOST_STEPS_SHOWN or index == len(steps):
                first = (str(number), str(profile["specimens"])) if index == 1 else ("", "")
                table.add_row(*first, str(index), *cells(step))
            elif index == _MOST_STEPS_SHOWN:
                table.add_row("", "", "...")
    return table


def _durations(answer: dict[str, Any]) -> list[Text]:
    stations = min(len(answer["stations"]), answer["specimens"])
    lines = []
    for words, seconds in (
        ("Expected duration, testing every specimen", answer["expected_machine_s"]),
        ("Longest duration, if all run out", answer["longest_machine_s"]),
    ):
        if seconds:
            shared = f", or {duration(seconds / stations)} on {stations}" if stations > 1 else ""
            lines.append(Text(readable(f"{words}: {duration(seconds)} on one station{shared}.")))
    if KINDS[answer["rig"]].has_diameter and not stations:
        lines.append(Text("Add --bench FILE to see the masses, and to check the machines' limits."))
    return lines
