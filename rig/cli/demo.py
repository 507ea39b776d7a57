"""rig demo"""

import sys
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import print_json


def demo(
    fast: Annotated[bool, typer.Option("--fast", help="Skip the live display.")] = False, as_json: Json = False
) -> None:
    """Run a whole campaign on each kind of simulated rig."""
    from rig.cli.demo_show import SHOWS, play
    from rig.cli.offline import answer

    summaries = []
    for show in SHOWS:
        result = play(show, live=sys.stdout.isatty() and not (fast or as_json))
        summaries.append(result.summary())
        if not as_json:
            answer([result], as_json=False)
            print()
    if as_json:
        print_json({"campaigns": summaries})
    else:
        print("Next: rig init lab   writes these campaigns, and benches for real machines.")
