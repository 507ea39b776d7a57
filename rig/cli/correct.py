"""rig correct"""

import re
from typing import Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from rig import corrections
from rig.cli.operate import LONGEST_NAME, typed_text
from rig.cli.options import DEFAULT_DB, CampaignName, Db, Json
from rig.cli.output import console, print_json
from rig.cli.screens import verdict_line
from rig.journal import queries
from rig.journal.database import Database
from rig.views.sentences import sentence
from rig.views.status import read_status


def correct(
    specimen: Annotated[str, typer.Argument(metavar="SPECIMEN", help="Its label, as rig export shows it.")],
    by: Annotated[str, typer.Option(metavar="NAME", help="Who is correcting it.")] = "",
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    invalid: Annotated[bool, typer.Option("--invalid", help="Take it out of the test.")] = False,
    failed: Annotated[bool, typer.Option("--failed", help="It is a failure.")] = False,
    censored: Annotated[bool, typer.Option("--censored", help="It is not a failure.")] = False,
    cycles: Annotated[str | None, typer.Option(metavar="N", help="Its whole life, over all steps.")] = None,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    as_json: Json = False,
) -> None:
    """Correct a result. The original stays, and the test is worked out again."""
    flags: dict[corrections.Status, bool] = {"invalid": invalid, "failed": failed, "censored": censored}
    chosen = [name for name, given in flags.items() if given]
    status = chosen[0] if chosen else None
    if len(chosen) > 1 or (status is None and cycles is None):
        raise InputError("say what to correct: one of --invalid, --failed and --censored; or --cycles N; or both.")
    by, reason = typed_text("--by", by, LONGEST_NAME), typed_text("--reason", reason)
    if not (by and reason):
        raise InputError('a correction needs a name and a reason. Add --by NAME --reason "why".')
    with Database(db) as database:
        row = queries.one_campaign(database, campaign, "--campaign")
        label = typed_text("SPECIMEN", specimen, LONGEST_NAME)
        event = corrections.correct(
            database, row, label, status, None if cycles is None else _whole(cycles), by, reason
        )
        (now,) = read_status(database, row.name).campaigns
    if as_json:
        print_json({"done": True, "answer": sentence(event, row.stress_unit), **now.summary()})
    else:
        console().print(Text(str(sentence(event, row.stress_unit))), verdict_line(now), sep="\n")


def _whole(text: str) -> int:
    """Cycles are whole, so a mark before each three digits can only be for thousands."""
    if not re.fullmatch(r"[1-9][0-9]{0,11}|[1-9][0-9]{0,2}([.,_ ])[0-9]{3}(\1[0-9]{3}){0,2}", text.strip()):
        raise InputError(f"--cycles: '{text}' will not do. Give a whole number above 0, such as 152340.")
    return int(re.sub(r"\D", "", text))
