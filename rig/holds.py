"""Gets a stop or a hold to its controllers: by the stop line at once, and through the journal where that will not do.

It imports no database library, so that `rig stop` waits for none.
"""

import os
from collections.abc import Callable, Container, Mapping
from contextlib import ExitStack
from typing import Any

from analysis.errors import InputError
from rig.background import in_background
from rig.journal.errors import BY_HAND, NotCarriedOut, NotUnlessForced
from rig.journal.location import journal_file
from rig.journal.stop_line import ANSWER_WITHIN_S, STANDS, Call, call_all
from rig.typed_text import checked_text, signature

Answer = tuple[bool, str]  # whether it was done, and the words
Post = Callable[[str, str | None, dict[str, Any], Container[int]], dict[int, Answer]]  # as Orders.post

_HEARD_WITHIN_S = 0.5
_JOURNAL_TAKES_S = 30.0  # at most, on top of the controller's time


class Doubt(str):
    """The words of an answer that `force` would overrule."""


def give(location: str, station: str | None, reason: str, by: str | None, post: Post) -> str:
    """With no station, to all. Returns the answer once it is carried out, or raises InputError or NotCarriedOut."""
    usual = "a stop of every station was asked for" if station is None else "a hold was asked for"
    # The controller carries an order out once, by however many ways it comes.
    hold = {"by": signature(by), "reason": checked_text("--reason", reason) or usual, "order": os.urandom(8).hex()}
    calls = call_all(location, hold | {"station": station})
    with ExitStack() as stack:
        for call in calls.values():
            stack.callback(call.close)
        # Other benches may share a server, so a stop of all goes there too.
        may_be_more = station is None and journal_file(location) is None
        heard = _heard(calls, _HEARD_WITHIN_S)
        answers: dict[int, Answer] = {}
        trouble: Exception | None = None
        if may_be_more or not heard:
            try:
                posting = in_background(lambda: post("hold", station, hold, set(heard)))
                answers = posting.result(_JOURNAL_TAKES_S + ANSWER_WITHIN_S)
            except TimeoutError:
                trouble = NotCarriedOut(f"no answer from the journal. Go and look. {BY_HAND}")
            except (InputError, NotCarriedOut) as error:
                trouble = error
        heard = _heard(calls, 0)
        for controller_id in heard:
            answers[controller_id] = calls[controller_id].answer(ANSWER_WITHIN_S) or (False, STANDS)
        if trouble and not heard:
            waiting = [call for call in calls.values() if not call.heard(0)]
            if waiting and (station is None or isinstance(trouble, NotCarriedOut)):
                raise NotCarriedOut(STANDS)
            raise trouble
    if trouble and {other for each in heard.values() for other in each["others"]} - heard.keys() and may_be_more:
        answers[0] = False, f"the other benches: {trouble}"
    return in_words(answers)


def in_words(answers: Mapping[int, Answer]) -> str:
    """Of each controller, refusals first. Raises NotCarriedOut if there are any."""
    in_order = sorted(answers, key=lambda controller_id: (answers[controller_id][0], controller_id))
    words = "\n".join(answers[controller_id][1] for controller_id in in_order)
    if not all(done for done, _ in answers.values()):
        needs_force = all(isinstance(said, Doubt) for _, said in answers.values())
        raise (NotUnlessForced if needs_force else NotCarriedOut)(words)
    return words


def _heard(calls: Mapping[int, Call], within_s: float) -> dict[int, dict[str, Any]]:
    """By the controllers that it concerns."""
    replies = {controller_id: call.heard(within_s) for controller_id, call in calls.items()}
    return {controller_id: reply for controller_id, reply in replies.items() if reply and reply["ours"]}
