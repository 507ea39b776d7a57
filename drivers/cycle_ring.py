"""The PLC's record of its last few cycles, so that a missed poll loses none."""

from dataclasses import dataclass
from typing import NamedTuple

from drivers.device import Device
from drivers.errors import DriverError, LinkError
from drivers.profile import RING_FIELDS, ring_signal


class PlcCycle(NamedTuple):
    """One that a stop or a burst cut short has no valley and no period."""

    number: int  # as the PLC counts
    peak_kpa: float
    valley_kpa: float | None = None
    period_s: float | None = None


class Ring(NamedTuple):
    cycles: tuple[PlcCycle, ...] = ()  # the latest, oldest first
    trouble: str | None = None


@dataclass
class RingReader:
    """It reads only the slots that are new. Each reading has them all, since a reading may be passed over."""

    plc: Device
    _ring: Ring = Ring()  # noqa: RUF009 - a tuple
    _read_to: int = 0
    _missed: bool = False

    async def read(self, count: int, *, cycling: bool) -> Ring:
        """It never raises: the machine has been read, and only a record is at stake."""
        slots, finished = len(self.plc.profile.ring), count - cycling
        if count < self._read_to:  # it has been cleared
            self._ring, self._read_to = Ring(), 0
        if not (new := range(max(self._read_to, finished - slots) + 1, finished + 1)):
            return self._ring
        names = [[ring_signal((number - 1) % slots, field) for field in RING_FIELDS] for number in new]
        try:
            values = await self.plc.read(*(name for slot in names for name in slot))
        except LinkError:
            return self._ring
        except DriverError as error:
            return Ring(trouble=f"{error}. Its program may have no ring")
        found = []
        for number, slot in zip(new, names, strict=True):
            held, peak_kpa, valley_kpa, period_s = (values[name] for name in slot)
            if held == number:
                found.append(PlcCycle(number, peak_kpa, *((valley_kpa, period_s) if period_s else ())))
        # A PLC that has lost its power keeps its count and not its ring, so one miss says nothing.
        is_empty = not found and (self._ring.trouble or self._missed)
        trouble = f"{self.plc.name}: its ring does not hold its cycles. Check its program" if is_empty else None
        self._ring = Ring((*self._ring.cycles, *found)[-slots:], trouble)
        self._read_to, self._missed = finished, not found
        return self._ring
