"""What a line does with replies that are late, wrong, damaged or echoed."""

import asyncio
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import CalledOff, DriverError, LinkError, NoReply, NotReady
from simulators.line import Mishap, SimulatedLine
from simulators.modbus import ServedDevice
from simulators.wires import InProcessPort
from tests.drivers.script import Script, device, rtu, run

READ_COUNT, COUNT = "01 04 03 EB 00 02 01 BB", "01 04 04 E2 40 00 01 0D E8"
STOP = "01 06 20 00 00 01 43 CA"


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


@pytest.mark.parametrize("late_s", [0.7, 0.95])
def test_a_late_reply_of_the_same_shape_is_not_the_next_answer(late_s):
    stale, marker, fresh = rtu("01 04 04 0001 0000"), rtu("01 04 02 0002"), rtu("01 04 04 0002 0000")
    counter = device("autonics-ct", port := Script([(late_s, stale)], [(late_s - 0.49, marker)], fresh))

    async def ask_twice():
        with pytest.raises(NoReply):
            await counter.read("count")
        return await counter.read("count")

    assert run(ask_twice()) == {"count": 2}
    assert port.sent == [READ_COUNT, rtu("01 04 03 EB 00 01").upper(), READ_COUNT]


class Numberer(ServedDevice):
    """Answers each request with its number, so that a stale reply shows."""

    asked = 0

    def read(self, function, address, count):
        self.asked += 1
        return [self.asked, 0, 0, 0][:count]


@pytest.mark.slow
@pytest.mark.parametrize("framing", ["rtu", "ascii", "tcp"])
@given(st.lists(st.sampled_from([None, None, *Mishap]), max_size=25), st.floats(0.4, 6), st.booleans())
def test_whatever_befalls_the_replies_an_answer_is_to_its_own_request(framing, mishaps, late_s, echo):
    async def ask_on():
        numberer, answers = Numberer(), 0
        line = SimulatedLine(framing, {1: numberer}, late_s=late_s, echo=echo and framing != "tcp")
        line.mishaps.extend(None if (framing, each) == ("tcp", Mishap.DAMAGED) else each for each in mishaps)
        counter = device("autonics-ct", InProcessPort(line), framing)
        while line.mishaps or answers < 3:
            assert asyncio.get_running_loop().time() < 200, "the line never recovered"
            with suppress(LinkError):
                assert await counter.read_one("count") == numberer.asked
                answers += not line.mishaps

    run(ask_on())


def test_a_unit_that_ignores_markers_is_not_shut_out_for_good():
    port = Script(*[""] * 2, COUNT)

    async def ask_now_and_later():
        counter = device("autonics-ct", port)
        for _ in range(2):
            with pytest.raises(NoReply):
                await counter.read("count")
        await asyncio.sleep(30)
        return await counter.read_one("count")

    assert run(ask_now_and_later()) == 123456


@pytest.mark.parametrize("stray", ["00", "01 04", "01 84", "FF FF 01", rtu("02 04 04 0009 0000")])
def test_stray_bytes_do_not_lose_a_good_reply(stray):
    assert run(device("autonics-ct", Script(f"{stray} {COUNT} 00")).read_one("count")) == 123456


def test_an_echo_is_not_taken_for_a_stop_that_was_heard():
    read = rtu("01 03 21 00 00 01")
    port = Script(f"{read} {rtu('01 03 02 0000')}", [(0.01, STOP), (0.05, STOP)], STOP)

    async def learn_then_stop():
        drive = device("delta-vfd-b", port)
        await drive.read("fault_code")
        await drive.command("stop")
        with pytest.raises(NoReply):
            await drive.command("stop")

    run(learn_then_stop())


def test_a_run_command_that_is_no_longer_wanted_is_not_sent():
    with pytest.raises(CalledOff):
        run(device("delta-vfd-b", port := Script()).command("run", only_if=lambda: False))
    assert port.sent == []


@pytest.mark.parametrize(
    ("name", "framing", "unit", "signal"),
    [
        *(("autonics-ct", framing, 1, "count") for framing in ("rtu", "ascii", "tcp")),
        ("red-lion-cub5", "text", 1, "count"),
        ("alicat", "text", "A", "pressure"),
    ],
)
def test_noise_is_a_driver_error_and_never_a_value(name, framing, unit, signal):
    pieces = [b":01", b"04", b"\r\n", b"\x00\x01\x00\x00", b"\x01\x04", b"01 CTA  ", b"A +", b"-", b"   "]
    chance = random.Random(1)
    for _ in range(30):
        noise = b"".join(chance.choice([*pieces, chance.randbytes(3)]) for _ in range(12))
        with pytest.raises(DriverError):
            run(device(name, Script(noise.hex()), framing, unit=unit).read(signal))


@pytest.mark.parametrize("code", ["0A", "0B"])
def test_a_gateways_word_that_a_unit_is_dead_is_silence_and_the_connection_is_kept(code):
    port = Script(f"00 01 00 00 00 03 01 86 {code}")
    port.close = pytest.fail
    drive = device("delta-vfd-b", port, "tcp")
    drive._modbus._line._reopen_after = 1
    with pytest.raises(NoReply, match="gateway"):
        run(drive.command("stop"))
    assert drive._modbus._line._units[1].misses == 1


def test_exception_5_accepts_a_write_and_gives_a_read_nothing():
    drive = device("delta-vfd-b", Script(rtu("01 86 05"), rtu("01 03 02 1388"), rtu("01 83 05")))
    run(drive.set(command_hz=50))
    with pytest.raises(LinkError, match="busy"):
        run(drive.read("fault_code"))


def test_a_gateway_that_waits_longer_than_we_do_is_named():
    late_word_on_the_first = [(0.7, "00 01 00 00 00 03 01 84 0B")]
    counter = device("autonics-ct", Script(late_word_on_the_first, ""), "tcp")

    async def two_reads():
        with suppress(NoReply):
            await counter.read("count")
        await counter.read("count")

    with pytest.raises(NoReply, match=r"gateway's own time-out below 0\.5 s"):
        run(two_reads())
