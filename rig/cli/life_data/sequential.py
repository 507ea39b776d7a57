"""rig analyze sequential"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from analysis.planning.risks import Risks
from rig.cli.life_data.options import Plot
from rig.cli.lives import GivenLives, Input, given_lives
from rig.cli.options import Json
from rig.cli.output import console, print_json, warn
from rig.cli.reading import Reading
from rig.events import Tested
from rig.views.lives import RecordedLives
from rig.views.screens import plain_table
from rig.views.sentences import bound_in_words

if TYPE_CHECKING:
    from analysis.rule import Rule
    from analysis.sequential import SequentialResult
    from rig.files.campaign import Campaign

_MOST_ROWS_SHOWN = 200


def sequential(
    *,
    plan: Annotated[
        Path | None, typer.Option(metavar="CAMPAIGN", help="A file with [sequential]. [default: a journal's own]")
    ] = None,
    plot: Plot = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """Run the sequential test on the specimens in order, up to the verdict."""
    from analysis.requirement.demonstration import FixedPlan
    from analysis.sequential import sequential_test

    file = source.location
    given = given_lives(file, source).without_retests().in_order(file)
    recorded, reading = given.recorded, Reading.of(given)
    rule, risks, is_its_own, of_the_plan = _plan_for(given, plan, file)
    if plot and isinstance(rule, FixedPlan):
        raise InputError(f"--plot {plot}: a demonstration counts failures, and has no chart. Leave it out.")
    try:
        result = sequential_test(
            rule, given.lives, as_one_level=bool(recorded) and is_its_own, cut_short=_cut_short(given)
        )
    except InputError as error:
        raise InputError(f"{file}, with {plan or 'its own plan'}: {error}") from None
    warnings = [*given.warnings, *of_the_plan, *result.warnings]
    tested = recorded.record.tested if recorded else None
    if recorded and tested and (tested.verdict != result.verdict or len(recorded.campaign.stations) > 1):
        warnings.append(_beside_the_controller(recorded, tested, result.verdict, is_its_own))
    if plot:
        from analysis.plots.canvas import Labels, save
        from analysis.plots.sequential import sequential_plot

        title = ", ".join(reading.campaigns) or Path(file).name
        save(sequential_plot(rule, result, Labels(title)), plot)
    if as_json:
        more = {"controller_verdict": tested and tested.verdict, "assumes": rule.assumption()}
        limits = None if isinstance(rule, FixedPlan) else asdict(rule.limits)
        print_json({**asdict(result), **more, "plan": limits, **reading.as_json(), "warnings": warnings})
        return
    numbers = ("Life", "LLR", *(("X", "Reject at", "Accept at") if result.steps[0].x is not None else ()))
    numbers = numbers[: 1 if isinstance(rule, FixedPlan) else None]
    rows = plain_table("n", "Specimen", "Status", *numbers, right=("n", *numbers))
    for step, life in list(zip(result.steps, given.lives, strict=False))[-_MOST_ROWS_SHOWN:]:
        figures = [f"{value:.3f}" for value in (step.llr, step.x, step.lower, step.upper) if value is not None]
        status = life.status if life.last_intact is None else "failed by"
        rows.add_row(str(step.n), Text(life.specimen), status, f"{life.total:,.10g}", *figures[: len(numbers) - 1])
    when = f"at specimen {result.decided_at}" if result.decided_at else f"after all {len(result.steps)} specimens"
    console().print(Text(reading.in_words()), Text(), sep="\n")
    console().print(
        rows, Text(), Text.assemble((result.verdict.upper(), "bold"), f" {when}: {result.reason}"), sep="\n"
    )
    console().print(*map(Text, _beside_the_verdict(rule, risks, result, len(given.lives))), sep="\n")
    warn(warnings)


def _plan_for(given: GivenLives, path: Path | None, file: str) -> "tuple[Rule, Risks | None, bool, list[str]]":
    """With its limits; its risks, if they are at hand; whether it is the journal's own; and the warnings on it."""
    from analysis.planning.limits import with_limits
    from rig.cli.risks import worked_out
    from rig.files.campaign import parse_campaign
    from rig.verdict import in_force

    campaigns = [parse_campaign(each.text, file).campaign for each in given.campaigns]
    own = campaigns[0].plan if campaigns and all(each.plan == campaigns[0].plan for each in campaigns) else None
    plan, named, doubts = _read(path) if path else (own, None, [])
    if named:
        given.require_the_units_of(named, file, path)
    if plan is None:
        raise InputError(f"{file}: there is no plan to test it against. Name a file with [sequential] in --plan.")
    is_its_own, warnings = plan == own, [*doubts, *plan.warnings()]
    risks = None
    if given.recorded and is_its_own:
        plan, risks = in_force(plan, given.recorded.record), given.recorded.record.risks
    if plan.needs_calibrating:
        campaign = named or (campaigns[0] if campaigns else None)
        risks, found = worked_out(path or file, campaign or plan, stations=1)
        plan, warnings = with_limits(plan, risks.limits if risks else None), warnings + found
    return plan, risks, is_its_own, warnings


def _read(path: Path) -> "tuple[Rule, Campaign | None, list[str]]":
    """The file's plan; its campaign, unless it is a plan alone; and the doubts on its spelling."""
    from rig.files.campaign import holds_a_plan_only, read_campaign, read_plan
    from rig.files.thousands import file_doubts

    if not holds_a_plan_only(path):
        file = read_campaign(path, with_list=False)
        if plan := file.campaign.plan:
            return plan, file.campaign, file.spelling.checked(path)
    return read_plan(path).plan(), None, file_doubts(path)  # which refuses a campaign that has no plan


def _cut_short(given: GivenLives) -> set[int]:
    """The places of those that were removed, or are still on test."""
    specimens = [(recorded.record, each) for recorded in given.campaigns for each in recorded.specimens]
    labels = {e.life.specimen for record, e in specimens if e.outcome is None or record.cut_short(e.outcome.number)}
    return {place for place, life in enumerate(given.lives) if life.specimen in labels}


def _beside_the_controller(recorded: RecordedLives, tested: Tested, verdict: str, is_its_own: bool) -> str:
    if tested.verdict == verdict:
        return (
            f"This takes the specimens one at a time. The controller, which saw them side by side, said {verdict} too."
        )
    if not is_its_own:
        why = "It ran another plan"
    elif recorded.record.corrections:
        why = "Results have been corrected since; rig status gives its test again with them"
    else:
        why = "It took each specimen as far as it had run at each decision point, and this takes whole lives in turn"
    return f"This is not the campaign's verdict: the controller said {tested.verdict}. {why}."


def _beside_the_verdict(plan: "Rule", risks: Risks | None, result: "SequentialResult", specimens: int) -> list[str]:
    from analysis.requirement.demonstration import FixedPlan
    from rig.verdict import lower_bound_of

    assumed, whole = plan.assumed(), result.whole_table
    lines = [f"The plan assumes that {plan.assumption()}. rig plan gives its risks."]
    is_sure = risks.guard_the_consumer if risks else plan.accept_limit <= plan.walds_accept_limit
    if assumed and result.lower_bound and is_sure:
        lines.append(bound_in_words(lower_bound_of(plan, result.lower_bound, assumed.reliability)))
    if whole and specimens > len(result.steps) and not isinstance(plan, FixedPlan):
        lines.append(f"Over all {specimens:,} specimens, the LLR is {whole.llr:.2f}.")
    return lines
