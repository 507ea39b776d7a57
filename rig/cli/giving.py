"""What the commands that give an order share."""

import time
from collections.abc import Callable

from rig.cli.output import print_answer
from rig.journal.errors import not_done_if_out_of_reach
from rig.lab.lab import Lab
from rig.lab.results import Done


def give(db: str, by: str | None, as_json: bool, order: Callable[[Lab], Done]) -> None:
    given_at = time.time()
    with not_done_if_out_of_reach(), Lab(db, by, given_at=given_at) as lab:
        print_answer(order(lab).words, as_json)
