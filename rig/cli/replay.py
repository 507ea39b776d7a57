"""rig replay"""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from analysis.errors import InputError
from rig.cli.lives import Source, given_lives
from rig.cli.option_groups import with_option_groups
from rig.cli.options import DEFAULT_DB, Db, Json, RecordedName, Speed, Stations
from rig.cli.output import console, print_json, say, warn
from rig.cli.reading import Reading
from rig.journal.location import is_journal, same_journal
from rig.meter import CYCLES
from rig.views.lives import RecordedLives, reached, read_lives
from rig.views.screens import counts_line, plain_table, verdict_line
from rig.views.status import CampaignStatus


@dataclass(frozen=True)
class Replayed(Source):
    """Here --campaign is a file as well as a name, so the command has it."""

    name: RecordedName = None


@with_option_groups
def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A life table or a journal.")],
    campaigns: Annotated[
        list[Path] | None,
        typer.Option(
            "--campaign",
            metavar="CAMPAIGN",
            help="A campaign or plan file; or a name, as --name. [default: a journal's own]",
        ),
    ] = None,
    stations: Stations = None,
    speed: Speed = None,
    db: Db = DEFAULT_DB,
    *,
    source: Replayed,
    as_json: Json = False,
) -> None:
    """Run recorded specimens again on ideal simulated machines, as they were or under another plan."""
    from rig.cli.offline import answer, layout_for, run_to_end
    from rig.cli.risks import assessed
    from rig.files.campaign import holds_a_plan_only, parse_campaign, read_campaign
    from rig.files.thousands import file_doubts
    from rig.simulation.lots import lot_for, require_cycles
    from rig.simulation.replay import as_recorded, recorded_looks, replay_campaign, replay_queue

    campaign, names = _file_and_names(campaigns or [], is_journal(file))
    source = replace(source, name=[*(source.name or ()), *names])
    its_own = (
        read_campaign(campaign, with_list=False).campaign if campaign and not holds_a_plan_only(campaign) else None
    )
    given = given_lives(file, source, needs_cycles=not (its_own and its_own.meter.is_timed)).without_retests()
    reading = Reading.of(given)
    recorded_meter = given.campaigns[0].campaign.meter if given.campaigns else None
    meter = its_own.meter if its_own else recorded_meter or CYCLES
    if its_own:
        given.require_the_units_of(its_own, file, campaign)
    require_cycles(given.lives, file, meter)
    if len(given.campaigns) > 1 and campaign is None:
        raise InputError(f"{file}: pooled campaigns have no one file of their own. Name one with --campaign FILE.")
    recorded = given.recorded.campaign if given.recorded else None
    text = given.recorded.text if given.recorded else None
    setting = replay_campaign(campaign, text, given.lives, file)
    if recorded and same_journal(db, file):
        warn([f"{file}: status and export will now show this replay. To keep the original in view, give another --db."])
    its_own_plan = text and parse_campaign(text, file).campaign.plan == setting.campaign.plan
    queue, warnings = replay_queue(given.lives, setting, file, as_one_level=bool(its_own_plan))
    warnings = [*given.warnings, *(file_doubts(campaign) if campaign else ()), *warnings]
    if not as_json:
        say(reading.in_words())
    warn(warnings)
    layout = layout_for(
        setting.campaign, len(recorded.stations) if recorded and stations is None else stations, ideal=True
    )
    looks, risks, plan = None, None, setting.campaign.plan
    if given.recorded:
        queue = as_recorded(queue, given.recorded)
        if campaign is None and layout.stations == len(given.recorded.campaign.stations):
            looks = recorded_looks(setting, given.recorded)
            risks = given.recorded.record.risks if plan and plan.needs_calibrating else None
    elif campaign and plan and plan.needs_calibrating and holds_a_plan_only(campaign):
        risks = assessed(setting, layout.stations, len(queue), plan)  # a table's own lives must not set its limits
    status = run_to_end(db, setting, queue, lot_for(setting, 0, given.lives), layout, speed, looks, risks)
    more = reading.as_json() | {"warnings": warnings}
    if given.recorded and status.campaign.has_plan:
        _compare(status, read_lives(db, None), given.recorded, more if as_json else None)
    elif as_json:
        print_json(status.summary() | more)
    else:
        answer([status], as_json)


def _file_and_names(given: list[Path], has_names: bool) -> tuple[Path | None, list[str]]:
    files = [each for each in given if each.suffix.lower() == ".toml" or each.is_file() or not has_names]
    if len(set(files)) > 1:
        raise InputError("a replay runs under one campaign file. Give --campaign FILE once.")
    return files[0] if files else None, [str(each) for each in given if each not in files]


def _compare(
    status: CampaignStatus, replayed: RecordedLives, recorded: RecordedLives, json: dict[str, Any] | None
) -> None:
    then, now = reached(recorded), reached(replayed)
    if json:
        print_json(status.summary() | json | {"cycles_to_verdict": now.cycles, "recorded": asdict(then)})
        return
    numbers = ("Specimens ended", f"{status.campaign.meter.heading} run")
    rows = plain_table("", "Verdict", *numbers, right=numbers)
    for name, each in (("As recorded", then), ("In this replay", now)):
        verdict = {None: "no plan", "continue": "undecided"}.get(each.verdict, each.verdict)
        rows.add_row(name, verdict, f"{each.specimens:,}", f"{round(each.cycles, 6):,}")
    console().print(counts_line(status), verdict_line(status), "", rows, sep="\n")
