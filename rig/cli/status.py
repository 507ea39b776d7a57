"""rig status and rig shift"""

from dataclasses import asdict
from typing import Annotated

import typer

from rig.cli.options import DEFAULT_DB, By, CampaignName, Db, Json, one_name
from rig.cli.output import console, print_json
from rig.lab.lab import Lab
from rig.typed_text import typed_time
from rig.views.screens import shift_lines, status_screen


def status(db: Db = DEFAULT_DB, campaign: CampaignName = None, as_json: Json = False) -> None:
    """Show each station, what needs a person, and the verdict so far."""
    with Lab(db) as lab:
        now = lab.status(one_name(campaign))
    if as_json:
        print_json(now.as_json())
    else:
        console().print(status_screen(now))


def shift(
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help="As 8h, or '2025-03-01 14:00'. [default: your last shift]")
    ] = None,
    db: Db = DEFAULT_DB,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Sum up what has happened since your last shift."""
    with Lab(db, by) as lab:
        found = lab.shift(typed_time("--since", since), to_show=not as_json)
    if as_json:
        print_json(asdict(found))
    else:
        console().print(*shift_lines(found), sep="\n")
