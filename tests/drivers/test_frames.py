"""The drivers against exact bytes: the manuals' published frames, and frames computed from their tables."""

import asyncio

import pytest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest

from drivers.device import Device
from drivers.errors import LinkError, NotReady
from drivers.link import ModbusLink
from drivers.profile import built_in_profiles
from simulators.modbus import crc
from simulators.virtual_time import VirtualLoop


def rtu(text):
    body = bytes.fromhex(text)
    return (body + crc(body)).hex(" ")


class Script:
    """A port that answers each request with the next reply: hex, or (delay, hex) pieces."""

    def __init__(self, *replies):
        self.sent, self._replies, self._arrived = [], list(replies), bytearray()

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


def device(profile, port, framing="rtu", channel=1):
    return Device("it", ModbusLink(port, framing), 1, built_in_profiles()[profile], channel)


def run(coroutine):
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(coroutine)


@pytest.mark.parametrize(
    ("profile", "command", "frame"),
    [
        ("delta-vfd-b", "run", "01 06 20 00 00 12 02 07"),
        ("delta-vfd-b", "stop", "01 06 20 00 00 01 43 CA"),
        ("autonics-ct", "clear", "01 05 00 00 FF 00 8C 3A"),
    ],
)
def test_commands(profile, command, frame):
    run(device(profile, port := Script(frame)).command(command))
    assert port.sent == [frame]


def test_the_drive_frequency_is_in_hundredths():
    run(device("delta-vfd-b", port := Script("01 06 20 01 13 88 DE 9C")).write("command_hz", 50))
    assert port.sent == ["01 06 20 01 13 88 DE 9C"]


def test_deltas_published_read():
    port = Script("01 03 04 17 70 00 00 FE 5C")
    reply = run(ModbusLink(port, "rtu").ask(ReadHoldingRegistersRequest(address=0x2102, count=2, dev_id=1)))
    assert (port.sent, reply.registers) == (["01 03 21 02 00 02 6F F7"], [6000, 0])


def test_the_count_is_low_word_first_and_in_one_request():
    port = Script("01 04 04 E2 40 00 01 0D E8")
    assert run(device("autonics-ct", port).read("count")) == {"count": 123456}
    assert port.sent == ["01 04 03 EB 00 02 01 BB"]


def test_a_plc_channel_over_tcp():
    port = Script("0001 0000 0007 01 03 04 0001 E240")
    assert run(device("rig-pressure-plc", port, "tcp", channel=2).read("count")) == {"count": 123456}
    assert port.sent == ["00 01 00 00 00 06 01 03 00 32 00 02"]


def test_deltas_published_exception():
    with pytest.raises(NotReady, match="exception 2, unknown address"):
        run(device("delta-vfd-b", Script("01 86 02 C3 A1")).command("stop"))


@pytest.mark.parametrize(
    "reply",
    [
        "",
        "01 06 20 00 00 01 43 CB",  # a bad CRC
        "01 06 20 00 00 12 02 07",  # the answer to an earlier run
        "01 03 04 17 70 00 00 FE 5C",  # the answer to an earlier read
        rtu("02 06 20 00 00 01"),  # another unit
    ],
)
def test_a_stop_is_not_taken_as_done_on_a_wrong_reply_nor_sent_twice(reply):
    with pytest.raises(LinkError):
        run(device("delta-vfd-b", port := Script(reply)).command("stop"))
    assert len(port.sent) == 1


def test_a_split_reply_is_put_together():
    port = Script([(0.01, "01 04 04 E2"), (0.1, "40 00 01 0D E8")])
    assert run(device("autonics-ct", port).read("count")) == {"count": 123456}


def test_a_late_reply_of_the_same_shape_is_not_the_next_answer():
    counter = device("autonics-ct", Script([(0.7, rtu("01 04 04 0001 0000"))], [(0.3, rtu("01 04 04 0002 0000"))]))

    async def ask_twice():
        with pytest.raises(LinkError):
            await counter.read("count")
        return await counter.read("count")

    assert run(ask_twice()) == {"count": 2}


def test_a_stop_goes_ahead_of_waiting_requests():
    read, stop = rtu("01 03 02 0000"), "01 06 20 00 00 01 43 CA"
    drive = device("delta-vfd-b", port := Script(read, stop, read))

    async def crowd():
        await asyncio.gather(drive.read("fault_code"), drive.read("fault_code"), drive.command("stop", urgent=True))

    run(crowd())
    assert port.sent[1] == stop


def test_a_setting_that_does_not_read_back_is_not_done():
    drive = device("delta-vfd-b", Script("01 06 20 01 13 88 DE 9C", rtu("01 03 02 0BB8")))
    with pytest.raises(NotReady, match="set to 50 but reads 30"):
        run(drive.set(command_hz=50))
