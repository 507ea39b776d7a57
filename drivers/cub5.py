"""The Red Lion CUB5 counter, in its own ASCII protocol."""

import re
import statistics
from collections.abc import Collection
from functools import partial

from drivers.device import Device, Inspected, Traffic
from drivers.errors import NotReady
from drivers.line import Line, Request, Wanted
from drivers.profile import Profile

_READS_PER_COUNT = 3  # a reply has no checksum, and the middle of three survives one damaged digit
_REPLY_BYTES = 20
_RESET_S = 0.1
_NAMES = {"A": "CTA", "D": "SFA"}
_VALUE = rb"([* ]) ([ \-.\d]{10})\r\n"


class Cub5(Device):
    signals: Collection[str] = ("count",)

    def __init__(self, name: str, profile: Profile, line: Line, unit: int) -> None:
        super().__init__(name, profile)
        self._line = line
        self._unit = unit

    async def read(self, *names: str) -> dict[str, float]:
        return {"count": statistics.median([(await self.inspect("count")).value for _ in range(_READS_PER_COUNT)])}

    async def inspect(self, name: str) -> Inspected:
        with self._named_in_errors():
            reply = await self._line.ask(self._request("A"))
            if b"." in reply[2]:
                raise NotReady(f"it shows {reply[2].strip().decode()}. Set counter A to show no decimal point")
        # Past full scale the digits mean nothing, so it reads as a counter stuck there.
        count = self.profile.full_scale if reply[1] == b"*" else int(reply[2])
        return Inspected(count, "counter A", reply[0].decode().rstrip())

    def traffic(self, *names: str) -> Traffic:
        return Traffic(_READS_PER_COUNT, _READS_PER_COUNT * (len(self._frame("TA")) + _REPLY_BYTES))

    async def command(self, name: str, *, urgent: bool = False, only_if: Wanted | None = None) -> None:
        """Its one command clears the count, and has no reply."""
        with self._named_in_errors():
            await self._line.tell(self._frame("RA"), _RESET_S)

    def _frame(self, command: str) -> bytes:
        return f"{f'N{self._unit}' if self._unit else ''}{command}$".encode()

    def _request(self, register: str) -> Request[re.Match[bytes]]:
        find_reply = partial(self._find_reply, register)
        return Request(
            self._unit, self._frame(f"T{register}"), find_reply, False, register, lambda: [self._request("D")]
        )

    def _find_reply(self, register: str, received: bytes) -> re.Match[bytes] | None:
        # How a one-digit address is padded is not sourced.
        address = f"{self._unit}" if self._unit > 9 else f"[ 0]{self._unit}" if self._unit else "  "
        for reply in re.finditer(f"{address} {_NAMES[register]}".encode() + _VALUE, received):
            if re.fullmatch(rb" *-?(\d+|\d*\.\d+)", reply[2]):
                return reply
        return None
