"""A mapping for results: it cannot be changed, prints like a dict, and can be pickled."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import TypeVar

Value = TypeVar("Value")


class Frozen(Mapping[str, Value]):
    def __init__(self, entries: Mapping[str, Value]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, name: str) -> Value:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


class OnDemand(Mapping[str, Value]):
    """Like `Frozen`, for values that are slow to find and often not wanted. Each is found when it is first read."""

    def __init__(self, names: Iterable[str], find: Callable[[str], Value]) -> None:
        self._names, self._find = tuple(names), cache(find)

    def __getitem__(self, name: str) -> Value:
        if name not in self._names:
            raise KeyError(name)
        return self._find(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[object, ...]:
        return Frozen, (dict(self),)
