"""Compares what a command prints with what a page of the manual shows."""

import re
from decimal import Decimal
from pathlib import Path

_NUMBER = re.compile(r"(\(?)(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)([.,;:)]*)")
_STARTS = {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}


def as_shown(printed, shown):
    """The words printed, with the page's own for a number that is within one in its sixth digit.

    A fit that climbs by numerical derivatives repeats to about seven digits, and the rest depend on the BLAS and its
    threads. That is enough to round the sixth the other way.
    """
    words, wanted = printed.split(), shown.split()
    if len(words) != len(wanted):
        return words
    return [theirs if _is_near(own, theirs) else own for own, theirs in zip(words, wanted, strict=True)]


def _is_near(*words):
    own, theirs = map(_NUMBER.fullmatch, words)
    if not (own and theirs) or own.group(1, 3) != theirs.group(1, 3):
        return False
    first, second = (Decimal(each[2].replace(",", "")) for each in (own, theirs))
    return bool(second) and 0 < abs(first - second) <= Decimal(1).scaleb(second.adjusted() - 5)


def assert_the_plots_are_drawn(command):
    for name, kind in re.findall(r"plot (\S+\.(\w+))", command):
        assert Path(name).read_bytes().startswith(_STARTS[kind])
