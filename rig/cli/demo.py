"""rig demo"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from rig.cli.options import Json
from rig.cli.output import print_json


def demo(
    fast: Annotated[bool, typer.Option("--fast", help="Skip the dashboard.")] = False, as_json: Json = False
) -> None:
    """Run a whole campaign on each kind of simulated rig."""
    from rig.cli.demo_show import play_in_dashboard, play_unseen
    from rig.cli.offline import answer
    from rig.journal.ownership import owned

    seen = sys.stdin.isatty() and sys.stdout.isatty() and not (fast or as_json)
    with TemporaryDirectory() as folder, owned(str(Path(folder, "demo.db")), durable=False) as database:
        results = (play_in_dashboard if seen else play_unseen)(database)
    if as_json:
        print_json({"campaigns": [each.summary() for each in results]})
        return
    for each in results:
        answer([each], as_json=False)
        print()
    print("Next: rig init lab   writes these campaigns, and benches for real machines.")
