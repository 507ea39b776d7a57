"""A port that plays back exact bytes."""

import asyncio

from drivers.alicat import Alicat
from drivers.cub5 import Cub5
from drivers.line import Line
from drivers.modbus import Modbus
from drivers.modbus_device import ModbusDevice
from drivers.profile import built_in_profiles
from simulators.framing import crc
from simulators.virtual_time import VirtualLoop


def rtu(text):
    body = bytes.fromhex(text)
    return (body + crc(body)).hex(" ")


class Script:
    """A port that answers each request with the next reply: hex, or (delay, hex) pieces."""

    def __init__(self, *replies):
        self.sent, self._replies, self._arrived = [], list(replies), bytearray()

    @property
    def sent_text(self):
        return [bytes.fromhex(frame).decode() for frame in self.sent]

    async def send(self, frame):
        self.sent.append(frame.hex(" ").upper())
        self._arrived.clear()
        reply = self._replies.pop(0)
        for delay, piece in [(0.01, reply)] if isinstance(reply, str) else reply:
            asyncio.get_running_loop().call_later(delay, self._arrived.extend, bytes.fromhex(piece))

    async def receive(self, timeout_s):
        for _ in range(round(timeout_s * 1000)):
            if self._arrived:
                break
            await asyncio.sleep(0.001)
        data = bytes(self._arrived)
        self._arrived.clear()
        return data

    async def close(self):
        pass


def text(*lines):
    return [line.encode().hex() for line in lines]


def device(name, port, framing="rtu", channel=1, unit=1):
    profile, line = built_in_profiles()[name], Line("line", port)
    if profile.protocol == "modbus":
        return ModbusDevice("it", profile, Modbus(line, framing), unit, channel)
    return {"cub5": Cub5, "alicat": Alicat}[profile.protocol]("it", profile, line, unit)


def run(coroutine):
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(coroutine)
