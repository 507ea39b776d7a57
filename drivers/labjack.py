"""A LabJack T7's stream: sets it up over Modbus, keeps it going, and gives each cycle in its channels' units."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.device import Device
from drivers.errors import DriverError, NotReady
from drivers.profile import Profile, Signal
from drivers.reduction import Reduced, Reducer
from drivers.sensors import Scale
from drivers.stream_packets import MOST_SAMPLES, Packets
from drivers.stream_port import StreamPort

Floats = NDArray[np.float64]

_RANGES_V = (10.0, 1.0, 0.1, 0.01)  # in the order of their constants
_TEST_PATTERN, _MODEL = 0x00112233, 7
_HIGH_WORD, _SINGLE_ENDED, _PUSHED, _LARGEST_BUFFER = 4899, 199, 1, 32768
_CONSTANTS_AT, _NOMINAL_SLOPE, _NOMINAL_CENTRE = 0x3C4000, 0.000315805780, 33523
_RAILS = 1, 0xFFFE  # a sample here is out of the input's range
_PACKET_S = 0.04
_SILENT_S, _RETRY_S = 2.0, 3.0
_MOST_WAITING = 5000  # pieces of about 0.1 s that no poll has taken


@dataclass(frozen=True)
class Input:
    name: str
    number: int  # of AIN
    range_v: float
    differential: bool
    scale: Scale


@dataclass(frozen=True)
class _Conversion:
    rising: float
    falling: float
    centre: float
    scale: Scale

    def __call__(self, raw: NDArray[np.uint16]) -> Floats:
        """NaN where it is no measurement."""
        above = raw.astype(np.float64) - self.centre
        values = (np.where(above >= 0, above * self.rising, -above * self.falling) - self.scale.zero) * self.scale.gain
        lowest, highest = self.scale.valid
        return np.where(
            (raw > _RAILS[0]) & (raw < _RAILS[1]) & (values >= lowest) & (values <= highest), values, np.nan
        )


class StreamedCycles:
    """Whole cycles in a row, from the counter's `first`. Peaks and valleys have a row for each input."""

    def __init__(self, reduced: Reduced, conversions: Sequence[_Conversion], scan_s: float) -> None:
        self._reduced, self._conversions = reduced, conversions
        self.first, self.scan_s = reduced.first, scan_s
        self.periods_s = np.diff(reduced.starts) * scan_s
        ends = np.array(
            [convert(np.array((reduced.lowest[at], reduced.highest[at]))) for at, convert in enumerate(conversions)]
        )
        self.peaks: Floats = ends.max(axis=1)  # a negative gain turns them over
        self.valleys: Floats = ends.min(axis=1)

    def __len__(self) -> int:
        return len(self.periods_s)

    def waveform(self, cycle: int, of_input: int) -> Floats:
        """`cycle` is its place among these."""
        start, end = self._reduced.starts[cycle : cycle + 2]
        return self._conversions[of_input](self._reduced.scans[start:end, of_input])


class _Intake:
    """One start's bytes, on the port's thread."""

    def __init__(self, entries: int, give: Callable[[Reduced], None]) -> None:
        self.packets, self._reducer, self._give = Packets(entries), Reducer(entries), give

    def take(self, data: bytes) -> None:
        for after_a_gap, scans in enumerate(self.packets.take(data)):
            if after_a_gap:
                self._reducer.skip()
            for reduced in self._reducer.take(scans):
                self._give(reduced)


def stream_profile(profile: Profile, inputs: Sequence[Input]) -> Profile:
    """With the registers that set a stream up."""
    whole = {"test": 55100, "entries": 4004, "packet": 4006, "resolution": 4010, "buffer": 4012, "target": 4016}
    whole |= {"data_type": 4018, "scans": 4020, "streaming": 4990, "pointer": 61810}
    whole |= {f"entry{at}": 4100 + 2 * at for at in range(len(inputs) + 2)}
    floats = {"model": 60000, "scans_per_s": 4002, "settling": 4008}
    floats |= {f"flash{at}": 61812 + 2 * at for at in range(4)}
    floats |= {f"range{each.number}": 40000 + 2 * each.number for each in inputs}
    words = {f"negative{each.number}": 41000 + each.number for each in inputs}
    signals = {
        name: Signal.model_validate({"address": address, "type": kind})
        for kind, addresses in (("uint32", whole), ("float32", floats), ("uint16", words))
        for name, address in addresses.items()
    }
    return profile.model_copy(update={"signals": profile.signals | signals})


class Stream:
    """`device` has a `stream_profile`. What goes wrong does not raise: `trouble` says it, and it is tried again."""

    def __init__(self, device: Device, port: StreamPort, inputs: Sequence[Input]) -> None:
        self.inputs = inputs
        self.trouble: str | None = None
        self.count_at_start: int | None = None  # while it streams
        self.starts = 0
        self._device, self._port = device, port
        self._scans_per_s = 0.0  # as wanted
        self._intake: _Intake | None = None
        self._cycles: deque[StreamedCycles] = deque(maxlen=_MOST_WAITING)
        self._scans_before = self._dropped_before = 0
        self._heard = 0, 0.0  # so many scans, first at that time
        self._changed, self._tried = asyncio.Event(), asyncio.Event()

    @property
    def scans(self) -> int:
        return self._scans_before + (self._intake.packets.scans if self._intake else 0)

    @property
    def dropped(self) -> int:
        """By the T7's own count."""
        return self._dropped_before + (self._intake.packets.dropped if self._intake else 0)

    def want(self, scans_per_s: float) -> None:
        """Zero stops it."""
        if scans_per_s != self._scans_per_s:
            self._scans_per_s = scans_per_s
            self._changed.set()

    async def begin_afresh(self, scans_per_s: float, within_s: float) -> None:
        self._scans_per_s, self.count_at_start = scans_per_s, None
        self._changed.set()
        self._tried.clear()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._tried.wait(), within_s)

    def drain(self) -> list[StreamedCycles]:
        """The cycles since the last call."""
        if self._intake and self.count_at_start is not None:
            self._port.catch_up()
            self._look_for_an_end(self._intake.packets)
        return [self._cycles.popleft() for _ in range(len(self._cycles))]

    async def run(self) -> None:
        try:
            while True:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._changed.wait(), _RETRY_S if self._is_down() else None)
                self._changed.clear()
                await self._restart()
                if not self._changed.is_set():
                    self._tried.set()
        finally:
            self._port.close()

    def _is_down(self) -> bool:
        return bool(self._scans_per_s) and self.count_at_start is None

    def _look_for_an_end(self, packets: Packets) -> None:
        now = asyncio.get_running_loop().time()
        if packets.scans != self._heard[0]:
            self._heard, self.trouble = (packets.scans, now), None
        if packets.ended or now - self._heard[1] > _SILENT_S + 2 / (self._scans_per_s or 1):
            self.trouble = f"{self._device.name}: {packets.ended or 'its stream has fallen silent'}"
            self.count_at_start = None
            if packets.scans:  # or else it is failing at every start, and waits its turn
                self._changed.set()
            else:
                asyncio.get_running_loop().call_later(_RETRY_S, self._retry)

    def _retry(self) -> None:
        if self._is_down():
            self._changed.set()

    async def _restart(self) -> None:
        self._port.close()
        self._scans_before, self._dropped_before = self.scans, self.dropped
        self._intake = self.count_at_start = None
        try:
            if await self._device.read_one("streaming"):  # a stream outlives its client
                await self._device.write("streaming", 0)
            if scans_per_s := self._scans_per_s:
                await self._start(scans_per_s)
        except DriverError as error:
            self._port.close()
            self.trouble = str(error)
        if not self._scans_per_s:
            self.trouble = None

    async def _start(self, scans_per_s: float) -> None:
        device, inputs = self._device, self.inputs
        if await device.read("test", "model") != {"test": _TEST_PATTERN, "model": _MODEL}:
            raise NotReady(f"{device.name}: it does not answer as a LabJack T7 does")
        conversions = [await self._conversion(each) for each in inputs]
        if not await device.read_one("info_counter_on"):
            await device.command("clear")
        entries = [*(2 * each.number for each in inputs), device.profile.signals["count"].address, _HIGH_WORD]
        settings: dict[str, float] = {f"entry{at}": address for at, address in enumerate(entries)}
        for each in inputs:
            settings[f"range{each.number}"] = each.range_v
            settings[f"negative{each.number}"] = each.number + 1 if each.differential else _SINGLE_ENDED
        packet = min(max(round(scans_per_s * _PACKET_S), 1) * len(entries), MOST_SAMPLES)
        settings |= {"entries": len(entries), "scans_per_s": scans_per_s, "packet": packet, "settling": 0}
        settings |= {"resolution": 0, "buffer": _LARGEST_BUFFER, "target": _PUSHED, "data_type": 0, "scans": 0}
        for name, value in settings.items():
            await device.write(name, value)
        if (true_rate := await device.read_one("scans_per_s")) <= 0:
            raise NotReady(f"{device.name}: it did not take a rate of {scans_per_s:g} scans a second")
        intake = _Intake(
            len(entries), lambda each: self._cycles.append(StreamedCycles(each, conversions, 1 / true_rate))
        )
        await self._port.open(intake.take)
        await device.write("streaming", 1)
        self.count_at_start, self._intake = round(await device.read_one("count")), intake
        self._heard, self.starts = (0, asyncio.get_running_loop().time()), self.starts + 1

    async def _conversion(self, of: Input) -> _Conversion:
        """By the constants that were stored in it at the factory."""
        await self._device.write("pointer", _CONSTANTS_AT + 16 * _RANGES_V.index(of.range_v))
        rising, falling, centre, _ = (await self._device.read(*(f"flash{at}" for at in range(4)))).values()
        nominal = _NOMINAL_SLOPE * of.range_v / _RANGES_V[0]
        if max(abs(share - 1) for share in (rising / nominal, -falling / nominal, centre / _NOMINAL_CENTRE)) > 0.1:
            raise NotReady(f"{self._device.name}: its calibration constants are far from any T7's")
        return _Conversion(rising, falling, centre, of.scale)
