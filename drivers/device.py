"""A device in any protocol, read and written by the names that its role gives."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from drivers.errors import DriverError, NotReady
from drivers.line import Wanted
from drivers.profile import Profile

_LOOKS_AFTER_CLEARING = 4
_LOOK_EVERY_S = 0.1


@dataclass(frozen=True)
class Inspected:
    """A signal as read, for a person commissioning the device."""

    value: float
    place: str
    raw: str
    swapped: float | None = None  # the value, were its two words the other way round


@dataclass(frozen=True)
class Traffic:
    requests: int
    characters: int


class Device(ABC):
    def __init__(self, name: str, profile: Profile) -> None:
        self.name = name
        self.profile = profile

    @property
    @abstractmethod
    def signals(self) -> Collection[str]: ...

    @abstractmethod
    async def read(self, *names: str) -> dict[str, float]: ...

    @abstractmethod
    async def inspect(self, name: str) -> Inspected: ...

    @abstractmethod
    def traffic(self, *names: str) -> Traffic:
        """What one read of these puts on the line."""

    async def write(self, name: str, value: float) -> None:
        raise NotReady(f"{self.name}: {name} cannot be written")

    async def set(self, **values: float) -> None:
        """Write each signal, and see that it reads back."""
        for name, value in values.items():
            await self.write(name, value)
        for name, held in (await self.read(*values)).items():
            if not self._holds(name, held, values[name]):
                raise NotReady(f"{self.name}: {name} was set to {values[name]:g} but reads {held:g}")

    async def command(self, name: str, *, urgent: bool = False, only_if: Wanted | None = None) -> None:
        raise NotReady(f"{self.name}: it has no {name} command")

    async def read_one(self, name: str) -> float:
        return (await self.read(name))[name]

    def those_it_has(self, *names: str) -> tuple[str, ...]:
        return tuple(name for name in names if name in self.signals)

    async def clear_count(self) -> None:
        """At rest. The command goes once, and the device is given a moment to act on it."""
        await self.command("clear")
        for _ in range(_LOOKS_AFTER_CLEARING):
            if not (count := await self.read_one("count")):
                return
            await asyncio.sleep(_LOOK_EVERY_S)
        raise NotReady(f"{self.name}: it shows {count:.0f} after being cleared. Is the machine moving?")

    def _holds(self, name: str, held: float, written: float) -> bool:
        return held == written

    @contextmanager
    def _named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except DriverError as error:
            raise self._named(error) from None

    def _named(self, error: DriverError) -> DriverError:
        return type(error)(f"{self.name}: {error}")


Poll = tuple[Device, tuple[str, ...]]
