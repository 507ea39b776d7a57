"""rig check"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import console, print_json, warn


def check(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="A campaign; or a plan, a bench or a profile.")],
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Check it against this bench's limits.")] = None,
    as_json: Json = False,
) -> None:
    """Validate, and show steps, masses and duration. Moves nothing."""
    from rig.cli.preview import preview, preview_screen

    answer = preview(campaign, bench)
    if as_json:
        print_json(answer)
    else:
        console().print(preview_screen(answer))
        warn(answer["warnings"])
