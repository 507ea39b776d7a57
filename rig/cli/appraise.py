"""What `rig plan` works out and writes."""

import re
import tomllib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import tomlkit
from rich.text import Text

from analysis.errors import InputError
from analysis.planning.any_plan import appraise_any, optimize_any
from analysis.planning.appraisal import Appraisal
from analysis.planning.fixed_plans import alternatives
from analysis.planning.risks import margin
from analysis.planning.setup import MAX_SPECIMENS, Setup
from analysis.requirement.demonstration import FixedPlan
from analysis.rule import Rule
from analysis.sequential import Plan
from analysis.text import write_file
from rig.cli.design_steps import Wanted, design_steps
from rig.cli.life_data.screens import answer
from rig.cli.plan_screen import plan_screen
from rig.cli.risks import working_out
from rig.control.allocation import allocate
from rig.files.bench import MAX_STATIONS, BenchFile, read_bench
from rig.files.campaign import Campaign, CampaignFile, is_plan_only, parse_campaign, read_plan
from rig.files.thousands import file_doubts
from rig.files.toml import parse_toml, read_toml_text
from rig.planning import lacking_profiles, setup_of
from rig.views.plan_words import demonstration_of, plan_in_words


@dataclass(frozen=True)
class Question:
    path: Path
    stations: int | None
    bench: Path | None
    specimens: int | None
    optimize: Path | None
    cut_off: int | None
    seed: int
    plot: Path | None
    wanted: Wanted

    def __post_init__(self) -> None:
        for option, value, least, most in (
            ("--stations", self.stations, 1, MAX_STATIONS),
            ("--specimens", self.specimens, 1, MAX_SPECIMENS),
            ("--max-specimens", self.cut_off, 1, MAX_SPECIMENS),
            ("--seed", self.seed, 0, 2**63),
        ):
            if value is not None and not least <= value <= most:
                raise InputError(f"{option} {value}: give a number from {least} to {most:,}.")
        if self.stations and self.bench:
            raise InputError("--stations and --bench both say how many stations there are. Give one.")
        if self.cut_off and not self.optimize:
            raise InputError("--max-specimens goes with --optimize. To try a cut-off, put max_specimens in the file.")
        if self.optimize and self.optimize.suffix.lower() != ".toml":
            raise InputError(f"--optimize {self.optimize}: the plan is written as TOML. End the name with .toml.")
        if self.optimize and self.optimize.resolve() == self.path.resolve():
            raise InputError(f"--optimize {self.optimize}: that would overwrite the original. Name a new file.")
        if self.plot:
            from analysis.plots.canvas import format_of

            format_of(self.plot)


def answer_question(asked: Question, as_json: bool) -> None:
    text = read_toml_text(asked.path)
    file = None if is_plan_only(parse_toml(text, asked.path)) else parse_campaign(text, str(asked.path))
    campaign = file.campaign if file else None
    stations = _stations_on(read_bench(asked.bench), file) if asked.bench else asked.stations
    if file and not file.campaign.plan_table:
        if asked.specimens or asked.cut_off:
            raise InputError(f"{asked.path}: it has no [sequential] table. Leave out --specimens and --max-specimens.")
        stations = stations or len(set(file.campaign.stations)) or 1
        design_steps(file, asked.wanted, stations, asked.optimize, asked.plot, asked.seed, as_json)
        return
    if asked.wanted.given:
        raise InputError(
            f"{asked.path}: {min(asked.wanted.given)} is for a campaign with no verdict. Leave it out; or, to plan "
            "the steps, take the plan's table out of a copy."
        )
    table = read_plan(asked.path)
    with working_out(asked.path) as progress:
        setup = _setup(campaign, stations, asked.specimens)
        if asked.optimize:
            found = optimize_any(table.plan(), setup, asked.cut_off, asked.seed, progress)
        else:
            found = appraise_any(table.plan(), setup, asked.seed, progress)
    plan, others = found.plan, alternatives(found.plan, setup)
    if asked.optimize:
        write_file(asked.optimize, _with_limits(text, plan).encode())
    if asked.plot:
        from analysis.plots.canvas import Labels, save
        from analysis.plots.plan import plan_plot

        save(plan_plot(found, Labels((asked.optimize or asked.path).name)), asked.plot)
    per_second = campaign.cycle.per_second if campaign else None
    warnings = [*file_doubts(asked.path), *plan.warnings(), *found.risks.warnings()]
    warnings += campaign.plan_warnings(plan) if campaign else lacking_profiles(plan)
    if not (campaign or asked.specimens or plan.max_specimens):
        most = max(found.specimens.acceptable.p95, found.specimens.rejectable.p95)
        warnings.append(
            f"With no max_specimens, 1 lot in 20 can take more than {most:,.0f} specimens. "
            "--specimens N shows how often N would run out undecided."
        )
    wrote = Text(f"Wrote {asked.optimize}") if asked.optimize else None
    fields = _fields(found, per_second) | {"other_plans": list(map(asdict, others))}
    words = Text("\n".join(plan_in_words(table, campaign)))
    answer(as_json, fields, warnings, words, *plan_screen(found, others, per_second), wrote)


def _stations_on(bench: BenchFile, file: CampaignFile | None) -> int:
    return len(allocate([file], bench, {})[file.campaign.name] if file else bench.bench.stations)


def _setup(campaign: Campaign | None, stations: int | None, specimens: int | None) -> Setup:
    if campaign is None:
        return Setup(stations or 1, specimens or MAX_SPECIMENS)
    if specimens:
        raise InputError("a campaign has its own number of specimens, under [[profile]]. Leave out --specimens.")
    return setup_of(campaign, stations or len(set(campaign.stations)) or 1)


def _with_limits(text: str, plan: Rule) -> str:
    """The same file, with its comments and layout."""
    document: Any = tomlkit.parse(text)
    limits = asdict(plan.limits)
    new = {key: value for key, value in limits.items() if key not in document["sequential"]}
    document["sequential"].update({key: limits[key] for key in limits.keys() - new.keys()})
    # At the table's end, tomlkit would put new keys under the comment that heads the next table.
    at_its_head = re.sub(r"(?m)^\[sequential\].*\n", lambda head: head[0] + tomlkit.dumps(new), tomlkit.dumps(document))
    document["sequential"].update(new)
    return at_its_head if tomllib.loads(at_its_head) == document.unwrap() else tomlkit.dumps(document)


def _fields(found: Appraisal, per_second: float | None) -> dict[str, Any]:
    risks, spreads = (
        found.risks,
        {name: asdict(getattr(found, name)) for name in ("specimens", "machine_time", "elapsed")},
    )
    return {
        **asdict(risks),
        "risks_hold": risks.hold,
        "producer_risk_error": margin(risks.producer_risk, risks.lots),
        "consumer_risk_error": margin(risks.consumer_risk, risks.lots),
        **{
            key.format(name): {lot: spread[part] for lot, spread in both.items()}
            for name, both in spreads.items()
            for part, key in (("mean", "mean_{}"), ("error", "mean_{}_error"), ("p95", "p95_{}"))
        },
        "saved_between_failures": asdict(found.saved_between_failures),
        "cycles_per_second": per_second,
        "wald_specimens": asdict(found.wald_specimens),
        "fixed_sample_size": found.fixed_sample_size,
        "operating_characteristic": [asdict(point) for point in found.curve],
        "nodes": list(map(asdict, found.nodes)),
        "plan": demonstration_of(plan)
        if isinstance(plan := found.plan, FixedPlan)
        else asdict(plan.limits) | {"accept_between_failures": isinstance(plan, Plan) and plan.accept_between_failures},
    }
