"""Copies of the station's frozen values, several times a poll."""

from typing import Any, TypeVar

T = TypeVar("T")


def changed(value: T, **changes: Any) -> T:
    """As dataclasses.replace, in a tenth of its time. For a dataclass without slots."""
    copy = object.__new__(type(value))
    object.__setattr__(copy, "__dict__", fields := value.__dict__ | changes)
    assert len(fields) == len(value.__dict__), changes
    return copy
