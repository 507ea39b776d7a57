"""The packets that a LabJack T7 pushes, put back together as scans."""

import struct

import numpy as np
from numpy.typing import NDArray

from drivers.errors import BadReply

Scans = NDArray[np.uint16]  # a row for each, in the order of the scan list

MOST_SAMPLES = 512  # in a packet

_HEADER = struct.Struct(">HHHxBBxxxHH")
_COUNTED_HEADER_BYTES = 10  # its length counts so much of the header
_FUNCTION, _TYPE = 76, 16
_RECOVERING, _RECOVERED = 2940, 2941
_MARKER = 0xFFFF  # which an analog entry never reads
_ENDINGS = {
    2942: "its scans overlap. Lower points_per_cycle",
    2943: "it dropped more scans than it can count",
    2945: "its buffer filled",
}


class Packets:
    """The first entry of a scan must be an analog one."""

    def __init__(self, entries: int) -> None:
        self.scans = self.dropped = 0
        self.ended: str | None = None  # why nothing more can be believed
        self._entries = entries
        self._received = self._part_scan = b""
        self._number = 0

    def take(self, data: bytes) -> list[Scans]:
        """Any piece of the stream. Scans were dropped between each array and the next, so one may be empty."""
        received, at, payloads = self._received + data, 0, [self._part_scan]
        try:
            while not self.ended and len(received) - at >= _HEADER.size:
                if (end := self._end_of_packet(received, at)) is None:
                    break
                payloads.append(received[at + _HEADER.size : end])
                at = end
        except BadReply as error:
            self.ended = str(error)
        self._received, samples = b"" if self.ended else received[at:], b"".join(payloads)
        whole = len(samples) // (2 * self._entries)
        self._part_scan = samples[2 * self._entries * whole :]
        scans = np.frombuffer(samples, ">u2", whole * self._entries).astype(np.uint16).reshape(whole, self._entries)
        markers = np.flatnonzero(scans[:, 0] == _MARKER).tolist()
        self.scans += whole - len(markers)
        return [scans[after + 1 : before] for after, before in zip([-1, *markers], [*markers, whole], strict=True)]

    def _end_of_packet(self, received: bytes, at: int) -> int | None:
        """None until all of it has come."""
        number, protocol, length, function, kind, status, detail = _HEADER.unpack_from(received, at)
        size = length - _COUNTED_HEADER_BYTES
        if (protocol, function, kind) != (0, _FUNCTION, _TYPE) or size % 2 or not 0 <= size <= 2 * MOST_SAMPLES:
            raise BadReply("it sent something that is no stream packet")
        if number != self._number:
            raise BadReply("a packet of its stream is missing")
        if status not in (0, _RECOVERING, _RECOVERED):
            raise BadReply(_ENDINGS.get(status, f"its stream ended with status {status}"))
        if (end := at + _HEADER.size + size) > len(received):
            return None
        self._number = (number + 1) % 0x10000
        self.dropped += detail if status == _RECOVERED else 0
        return int(end)
