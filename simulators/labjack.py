"""A LabJack T7 on a bending machine: its registers, its counter, and the stream that it pushes.

AIN0 has the specimen's deflection as it turns, AIN1 the force, and DIO18 one pulse a turn by way of the break switch.
"""

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simulators import modbus
from simulators.bending import BendingMachine, Stretch
from simulators.modbus import Refusal, ServedDevice

VOLTS_PER_MM = 2.0

_FIXED = {55100: struct.pack(">I", 0x00112233), 60000: struct.pack(">f", 7), 60028: struct.pack(">I", 470012345)}
_RATE, _ENTRIES, _PER_PACKET, _BUFFER, _TARGET, _DATA_TYPE, _LIST, _ENABLE = (
    4002,
    4004,
    4006,
    4012,
    4016,
    4018,
    4100,
    4990,
)
_RANGES, _NEGATIVES, _COUNTER_ON, _FEATURE, _COUNT, _HIGH_WORD = 40000, 41000, 44036, 44136, 3036, 4899
_POINTER, _FLASH, _CONSTANTS_AT, _LAST_ERROR = 61810, 61812, 0x3C4000, 55000
_SETTINGS = (range(4002, 4022), range(4100, 4356), range(40000, 40028), range(41000, 41014), range(61810, 61812))
_OF_THE_COUNTER = (_COUNTER_ON, _COUNTER_ON + 1, _FEATURE, _FEATURE + 1)
# This one's own, a little off the nominal ones: the two slopes, the centre and the offset of each range.
_CONSTANTS = [
    each / 10**n if at != 2 else each for n in range(4) for at, each in enumerate((3.18e-4, -3.14e-4, 33400, -10.6))
]
_COULD_NOT = 4  # its exception number for a refusal was not found
_RIPPLE = 0.005  # of the force, in each turn


class T7(ServedDevice):
    def __init__(self, machine: BendingMachine, volts_per_n: float) -> None:
        self.machine, self._volts_per_n = machine, volts_per_n
        self.streaming = False
        self.scans_dropped = 0
        self.congested = False  # its client takes nothing
        self._words = {at: 0 for block in (*_SETTINGS, _OF_THE_COUNTER, [_LAST_ERROR]) for at in block}
        self._pulses_at_zero = 0
        self._noise = np.random.default_rng(0)
        self._buffer, self._sent = bytearray(), bytearray()
        self._began = self._period_s = 0.0
        self._scans = self._skipped = self._packets = 0
        self._status_due = (0, 0)  # and its detail, for the next packet
        machine.on_stretch = self._sample

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function not in (modbus.READ_HOLDING, modbus.READ_INPUT):
            raise Refusal(modbus.BAD_FUNCTION)
        self.machine.catch_up()
        if address == _FLASH and 0 <= (at := self._whole(_POINTER) - _CONSTANTS_AT) <= 64 - 2 * count:
            data = struct.pack(">16f", *_CONSTANTS)[at : at + 2 * count]
        else:
            pairs = {
                _COUNT: struct.pack(">I", self._count(self.machine.pulses)),
                _ENABLE: struct.pack(">I", self.streaming),
            }
            words = {
                at + n: word
                for at, pair in (_FIXED | pairs).items()
                for n, word in enumerate(struct.unpack(">2H", pair))
            }
            return modbus.pick(self._words | words, address, count)
        return struct.unpack(f">{count}H", data)

    def write_registers(self, address: int, words: Sequence[int]) -> None:
        self.machine.catch_up()
        if address == _ENABLE and len(words) == 2:
            self._start() if words[1] else self._stop()
            return
        if not all(at in self._words for at in range(address, address + len(words))):
            raise Refusal(modbus.BAD_ADDRESS)
        if self.streaming and address not in (*_OF_THE_COUNTER, _POINTER):
            self._refuse(2605)
        self._words.update(enumerate(words, start=address))
        if address == _COUNTER_ON:
            self._pulses_at_zero = self.machine.pulses
        elif address == _RATE and (rate := self._real(_RATE)) > 152.588:
            self._words.update(enumerate(struct.unpack(">2H", struct.pack(">f", 1e7 / round(1e7 / rate))), start=_RATE))

    def lose_power(self) -> None:
        self.machine.catch_up()
        self.streaming, self._words = False, dict.fromkeys(self._words, 0)

    def pushed(self) -> bytes:
        """What it has sent to its stream's port since the last call."""
        self.machine.catch_up()
        self._send()
        data, self._sent = bytes(self._sent), bytearray()
        return data

    def _whole(self, address: int) -> int:
        return self._words[address] << 16 | self._words[address + 1]

    def _real(self, address: int) -> float:
        return float(struct.unpack(">f", struct.pack(">I", self._whole(address)))[0])

    def _count(self, pulses: int) -> int:
        return (pulses - self._pulses_at_zero) % 2**32 if self._is_counting else 0

    @property
    def _is_counting(self) -> bool:
        return bool(self._whole(_COUNTER_ON)) and self._whole(_FEATURE) == 7

    @property
    def _list(self) -> list[int]:
        return [self._whole(_LIST + 2 * at) for at in range(min(self._whole(_ENTRIES), 128))]

    def _refuse(self, code: int) -> None:
        self._words[_LAST_ERROR] = code
        raise Refusal(_COULD_NOT)

    def _start(self) -> None:
        entries, rate, buffer = self._list, self._real(_RATE), self._whole(_BUFFER)
        for code, is_wrong in (
            (2605, self.streaming),
            (2607, not entries or not {*entries} <= {*range(0, 28, 2), _COUNT, _HIGH_WORD}),
            (2608, not 0 < rate * len(entries) <= 100_000),
            (2615, buffer > 32768 or buffer & buffer - 1),
            (2618, not 0 < self._whole(_PER_PACKET) <= 512),
            (2607, self._whole(_TARGET) != 1 or self._whole(_DATA_TYPE)),
        ):
            if is_wrong:
                self._refuse(code)
        self.streaming, self._began, self._period_s = True, self.machine.time, 1 / rate
        self._buffer, self._scans, self._skipped, self._packets = bytearray(), 0, 0, 0

    def _stop(self) -> None:
        if not self.streaming:
            self._refuse(2620)
        self.streaming = False

    def _sample(self, stretch: Stretch) -> None:
        if not self.streaming or (due := int((stretch.until - self._began) / self._period_s)) <= self._scans:
            return
        into_s = self._began + self._period_s * np.arange(self._scans + 1, due + 1) - stretch.began
        self._scans = due
        turns = stretch.part_turn + stretch.speed * into_s + stretch.acceleration * into_s**2 / 2
        pulses = np.minimum(stretch.pulses + np.floor(turns).astype(np.int64), self.machine.pulses)
        counts = (pulses - self._pulses_at_zero) * self._is_counting
        amplitude_mm = np.interp(
            turns - stretch.part_turn,
            np.linspace(0, stretch.turns, len(stretch.deflections_mm)),
            stretch.deflections_mm,
        )
        volts = {
            0: VOLTS_PER_MM * amplitude_mm * (1 + self.machine.gauge_error) * np.sin(2 * np.pi * turns),
            2: self._volts_per_n * stretch.force_n * (1 + _RIPPLE * np.cos(2 * np.pi * turns)),
        }
        if self.machine.gauge_dead:  # an open input drifts to its rail
            volts[0] = np.full(len(turns), 99.0)
        columns = {_COUNT: counts & 0xFFFF, _HIGH_WORD: counts >> 16 & 0xFFFF}
        scans = [columns[at] if at in columns else self._raw(at, volts.get(at, 0 * turns)) for at in self._list]
        self._take(np.column_stack(scans).astype(">u2").tobytes())

    def _raw(self, address: int, volts: NDArray[np.float64]) -> NDArray[np.float64]:
        which = round(-np.log10((self._real(_RANGES + address) or 10) / 10))
        positive, negative, centre, _ = _CONSTANTS[4 * which : 4 * which + 4]
        raw = (
            centre + np.where(volts >= 0, volts / positive, -volts / negative) + self._noise.integers(-1, 2, len(volts))
        )
        return np.asarray(np.clip(np.round(raw), 0, 0xFFFE))

    @property
    def _is_held_up(self) -> bool:
        return self.congested or self.machine.stream_stalled

    def _take(self, scans: bytes) -> None:
        self._send()
        size = 2 * len(self._list)
        room = 0 if self._skipped else ((self._whole(_BUFFER) or 4096) - len(self._buffer)) // size * size
        kept = scans[:room] if self._is_held_up else scans
        self._buffer += kept
        self._skipped += (dropped := (len(scans) - len(kept)) // size)
        self.scans_dropped += dropped

    def _send(self) -> None:
        if self._is_held_up or not self.streaming:
            return
        self._send_whole_packets(2940 if self._skipped else 0)
        if self._skipped > 0xFFFF:
            self._packet(b"", 2943)
            self.streaming = False
        elif self._skipped:
            self._buffer += b"\xff\xff" * len(self._list)
            self._status_due, self._skipped = (2941, self._skipped), 0

    def _send_whole_packets(self, status: int) -> None:
        size = 2 * self._whole(_PER_PACKET)
        whole = len(self._buffer) // size * size
        for at in range(0, whole, size):
            self._packet(bytes(self._buffer[at : at + size]), *(self._status_due if self._status_due[0] else (status,)))
            self._status_due = (0, 0)
        del self._buffer[:whole]

    def _packet(self, samples: bytes, status: int, detail: int = 0) -> None:
        header = (self._packets % 0x10000, 0, 10 + len(samples), 1, 76, 16, 0, 0, status, detail)
        self._sent += struct.pack(">HHHBBBBHHH", *header) + samples
        self._packets += 1
