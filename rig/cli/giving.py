"""What the commands that give an order share."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from analysis.errors import InputError
from rig.cli.output import print_answer
from rig.journal.errors import NotCarriedOut, not_done_if_out_of_reach
from rig.lab.lab import Lab
from rig.lab.results import Done
from rig.typed_text import Questioned
from rig.views.readable import readable, users_texts
from rig.views.status import StationState, users_texts_on


def give(db: str, by: str | None, as_json: bool, order: Callable[[Lab], Done], *, of_a_file: bool = False) -> None:
    """What is said `of_a_file` quotes its values, which stay as the file spells them."""
    given_at, as_it_is = time.time(), as_json or of_a_file
    with not_done_if_out_of_reach(), Lab(db, by, given_at=given_at) as lab, readable_refusals(lab, as_it_is):
        done = order(lab)
        print_answer(done.words if as_it_is else readable_answer(done), as_json)


def readable_answer(done: Done) -> str:
    return readable(done.words, *users_texts(done.recorded), *_users_texts(done.stations))


@contextmanager
def readable_refusals(lab: Lab, as_it_is: bool) -> Iterator[None]:
    """Other bad input is left as it is, since its message quotes what was typed and what to type."""
    try:
        yield
    except (NotCarriedOut, Questioned) as refusal:
        if as_it_is or readable(str(refusal)) == str(refusal):  # a journal that hangs is not asked again
            raise
        stations = list[StationState]()
        with suppress(InputError):
            stations = lab.stations()
        raise type(refusal)(readable(str(refusal), *_users_texts(stations))) from None


def _users_texts(stations: Iterable[StationState]) -> list[str | None]:
    return [text for station in stations for text in users_texts_on(station)]
