"""rig submit, amend, close, reorder and campaigns"""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from analysis.text import printable
from rig.cli.options import DEFAULT_DB, By, CampaignPath, Db, Json, OnBench, Reason, Signature
from rig.cli.output import console, print_json, warn
from rig.journal.errors import not_done_if_out_of_reach
from rig.lab.lab import Lab
from rig.typed_text import typed_time
from rig.views.campaigns import CampaignSummary
from rig.views.screens import campaigns_table, standing_of

Name = Annotated[str, typer.Argument(metavar="NAME", help="As rig campaigns shows it.")]


class State(StrEnum):
    queued = "queued"
    running = "running"
    ended = "ended"


def submit(
    campaign: CampaignPath,
    priority: Annotated[int, typer.Option(metavar="N", help="A higher one gets free stations first.")] = 0,
    on: OnBench = None,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Put a campaign in the queue of rig serve."""
    from rig.cli.risks import showing_progress
    from rig.files.campaign import read_campaign

    read_campaign(campaign)  # so that a bad file makes no journal
    with not_done_if_out_of_reach(), Lab(db, by, create=True) as lab, showing_progress() as progress:
        submission = lab.submit(campaign, priority, on=on, progress=progress)
    if as_json:
        print_json({"done": True, **asdict(submission.campaign), "warnings": submission.warnings})
        return
    print(_standing(submission.campaign))
    if submission.risks:
        print(submission.risks.in_words())
        print("rig works them out again if it starts on another number of stations.")
    warn(submission.warnings)


def amend(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="The edited file, with its name unchanged.")],
    by: Signature = "",
    reason: Reason = "",
    force: Annotated[bool, typer.Option("--force", help="Change the plan even after the first result.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would change, and change nothing.")] = False,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """Change a campaign: its specimens, steps, stations or description."""
    from rig.cli.risks import showing_progress

    with not_done_if_out_of_reach(), Lab(db, by) as lab, showing_progress() as progress:
        found = lab.amend(campaign, reason, force=force, dry_run=dry_run, progress=progress)
    if as_json:
        print_json({"done": found.applied, **asdict(found), **asdict(found.campaign), "campaign": found.campaign.name})
        return
    print(f"{'Amended' if found.applied else 'This would amend'} '{found.campaign.name}':")
    print(*(f"  {printable(change)}" for change in found.changes), *found.notes, sep="\n")
    print(*([found.risks.in_words()] if found.risks else ()), _standing(found.campaign), sep="\n")
    warn(found.warnings)


def close(name: Name, by: Signature = "", reason: Reason = "", db: Db = DEFAULT_DB, as_json: Json = False) -> None:
    """End a campaign. Specimens on test are stopped and censored."""
    with not_done_if_out_of_reach(), Lab(db, by) as lab:
        closed = lab.close(name, reason)
    if as_json:
        print_json({"done": True, **asdict(closed)})
    else:
        print(
            f"'{closed.name}' has ended, with {closed.failures} failed and {closed.censored} censored of "
            f"{closed.specimens}."
        )


def reorder(
    name: Name,
    first: Annotated[bool, typer.Option("--first", help="Ahead of all the others.")] = False,
    last: Annotated[bool, typer.Option("--last", help="Behind all the others.")] = False,
    before: Annotated[str | None, typer.Option(metavar="NAME", help="Just ahead of this one.")] = None,
    priority: Annotated[int | None, typer.Option(metavar="N", help="A higher one goes first.")] = None,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Move a campaign in the queue. No specimen is disturbed."""
    with not_done_if_out_of_reach(), Lab(db, by) as lab:
        _show(lab.reorder(name, priority=priority, before=before, first=first, last=last), as_json)


def campaigns(
    search: Annotated[
        list[str] | None, typer.Argument(metavar="[WORD]...", help="In its name, [about], labels or specimen list.")
    ] = None,
    state: Annotated[State | None, typer.Option(help="Only these.")] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="Open on or after this, as 2025-03-01.")] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="Open on or before this.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """List the queue and past campaigns, or search them."""
    times = {"since": typed_time("--since", since), "until": typed_time("--until", until, its_end=True)}
    with Lab(db) as lab:
        _show(lab.campaigns(" ".join(search or ()), state=state.value if state else None, **times), as_json)


def _show(found: list[CampaignSummary], as_json: bool) -> None:
    if as_json:
        print_json({"campaigns": list(map(asdict, found))})
    else:
        console().print(campaigns_table(found) if found else "No campaign was found.")


def _standing(campaign: CampaignSummary) -> str:
    if campaign.state == "ended":
        return f"'{campaign.name}' has ended: {campaign.ended_because}."
    return f"'{campaign.name}' is {campaign.state}{', and' * (campaign.state == 'queued')} {standing_of(campaign)}."
