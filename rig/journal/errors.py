"""What goes wrong with a journal, and with an order sent through it."""

from collections.abc import Iterator
from contextlib import contextmanager

from analysis.errors import InputError
from rig.typed_text import NeedsForce

BY_HAND = "If a machine is moving, stop it at the machine."


class JournalError(InputError):
    """The journal could not be read or written."""


class OutOfReach(JournalError):
    """For now: its server or its disk does not answer, or will not take a write."""


class Locked(OutOfReach):
    """Another is writing. That usually passes."""


class NotCarriedOut(Exception):
    pass


class NotUnlessForced(NotCarriedOut, NeedsForce):
    """The controller would carry it out with `force`."""


@contextmanager
def not_done_if_out_of_reach() -> Iterator[None]:
    """The order may or may not have got through."""
    try:
        yield
    except OutOfReach as error:
        raise NotCarriedOut(f"no answer. Go and look. {BY_HAND} {error}") from None
