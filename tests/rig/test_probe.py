"""rig probe, the frame trace, and the check of a line's load."""

import errno
import math
import os
from pathlib import Path

import pytest
import serial

from rig.commissioning import search
from rig.commissioning.line_load import round_s
from rig.control.port_locks import ports_locked
from rig.files.bench import read_bench
from simulators import modbus
from tests.samples import CONFIG, bending, pressure, written
from tests.served import ports_of, simulated

on_posix = pytest.mark.skipif(os.name != "posix", reason="needs pseudo-terminals")


@pytest.fixture
def probe(rig, serve):
    def run(bench, edit=str, *options, **line):
        ports = ports_of(serve, bench, **line)
        written("b.toml", edit(bench.file_text(ports, 1)))
        return rig("probe", "--bench", "b.toml", *options)

    return run


@pytest.fixture
def short_search(monkeypatch):
    monkeypatch.setattr(search, "_USUAL_UNITS", (7, 8))
    monkeypatch.setattr(search, "_USUAL_BAUDS", (19200,))
    monkeypatch.setattr(search, "_SEARCH_TIMEOUT_S", 0.5)


def said(answer):
    assert answer.code == 1
    return " ".join(answer.out.split())


@pytest.mark.parametrize(
    ("text", "devices"),
    [
        (bending(), ()),
        (bending(), ("weg-cfw500", "red-lion-cub5", "waveshare-analog")),
        (bending(), ("delta-ms300", "red-lion-paxi")),
        (bending(), ("gs2",)),
        (bending(), ("delta-vfd-e",)),
        (pressure(), ("click", "keller-30", "alicat", "waveshare-digital")),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, tuple) else "",
)
def test_it_reads_every_device_and_writes_to_none(probe, monkeypatch, text, devices):
    bench, functions, carry_out = simulated(text, devices=devices), set(), modbus._carry_out
    monkeypatch.setattr(modbus, "_carry_out", lambda device, asked: functions.add(asked[0]) or carry_out(device, asked))
    next(iter(bench.machines.values())).count = 70_000
    found = probe(bench, str, "--json", "--trace", "frames.log").json
    assert (found["ok"], found["stations"][0]["watchdog_s"]) == (True, 5)
    assert [each["signals"]["count"]["value"] for each in found["devices"] if "count" in each["signals"]] == [70_000]
    assert functions and max(functions) <= 4
    sent = [line.partition("-> ")[2] for line in Path("frames.log").read_text().splitlines() if "-text -> " in line]
    assert set(sent) <= {"'N1TA$'", r"'A\r'"}


def test_it_shows_raw_words_and_an_echo_and_traces_the_frames(probe):
    bench = simulated(bending())
    bench.machines["RB1"].count, bench.lines["line1"].echo = 123456, True
    answer = probe(bench, str, "--trace", "-")
    assert "count 123456 input 1003 E240 0001" in " ".join(answer.out.split())
    assert "The adapter echoes" in answer.out and "line1 -> 02 04 03 EB 00 02" in answer.err


def test_a_watchdog_that_is_off(probe):
    bench = simulated(bending())
    bench.machines["RB1"].watchdog_action = 3
    assert "Set parameter 09-02 to 1 or 2" in said(probe(bench))


@pytest.mark.slow
def test_a_wrong_unit_number(probe, short_search):
    bench = simulated(bending())
    bench.lines["line1"].units[7] = bench.lines["line1"].units.pop(2)
    assert "answers as unit 7" in said(probe(bench))


@pytest.mark.slow
@on_posix
def test_a_wrong_baud_rate(probe, short_search):
    assert "It answers with baud = 19200" in said(probe(simulated(pressure()), serial=True, baud=19200))


@pytest.mark.slow
def test_a_drive_still_in_ascii(probe, short_search):
    answer = probe(simulated(pressure(), framing="ascii"), lambda text: text.replace('"ascii"', '"rtu"'))
    assert 'It answers with framing = "ascii"' in said(answer)


@pytest.mark.parametrize(("count", "code"), [(875, 1), (3, 0)])
def test_a_wrong_word_order(probe, count, code):
    written("mine.toml", 'extends = "autonics-ct"\nword_order = "high-first"')
    bench = simulated(bending())
    bench.machines["RB1"].count = count
    answer = probe(bench, lambda text: text.replace("autonics-ct", "mine.toml"))
    assert answer.code == code and "change word_order" in " ".join(answer.out.split())


def test_an_address_that_is_one_off_and_a_dead_sensor(probe):
    written("mine.toml", 'extends = "keller-30"\nsignals.temperature_c = { address = 9, type = "float32" }')
    bench = simulated(pressure(), devices=("keller-30",))
    bench.lines["line1"].units[2].stuck_at_bar = math.nan
    words = said(probe(bench, lambda text: text.replace("keller-30", "mine.toml")))
    assert "count from 1 and not from 0" in words and "reads nan, which is a sensor fault" in words


@on_posix
def test_a_port_that_is_missing_or_in_use(rig, serve):
    bench = simulated(pressure())
    ports = ports_of(serve, bench, serial=True)
    written("b.toml", bench.file_text({"line1": {"serial": "no-such-port"}}, 1))
    assert "does not exist" in said(rig("probe", "--bench", "b.toml"))
    written("b.toml", bench.file_text(ports, 1))
    with serial.Serial(ports["line1"]["serial"], exclusive=True):
        assert "in use by another program" in said(rig("probe", "--bench", "b.toml"))
    Path("by-id").symlink_to(ports["line1"]["serial"])
    written("other.toml", bench.file_text({"line1": {"serial": "by-id"}}, 1))
    with ports_locked(read_bench(Path("other.toml")), ["line1"], "the controller of other.db"):
        assert "in use by the controller of other.db (process" in rig("probe", "--bench", "b.toml").refusal


def test_a_port_that_is_not_permitted(rig, monkeypatch):
    def deny(port):
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.Serial, "open", deny)
    written("b.toml", simulated(pressure()).file_text({"line1": {"serial": "theirs"}}, 1))
    assert "the group 'dialout'" in said(rig("probe", "--bench", "b.toml"))


def test_a_trace_never_goes_into_another_file(rig):
    bench = written("b.toml", text := simulated(pressure()).file_text({"line1": {"serial": "none"}}, 1))
    assert "is not a trace" in rig("probe", "--bench", bench, "--trace", bench).refusal
    assert Path(bench).read_text() == text


def test_check_warns_of_a_line_too_slow_for_its_stations(rig):
    text = (CONFIG / "bench-bending.toml").read_text()
    assert "too slow" not in rig("check", written("b.toml", text)).err
    assert "link.rs485 is too slow: at 2400 8N2" in rig("check", written("b.toml", text.replace("38400", "2400"))).err
    # Each machine: a drive read of 8 + 15 bytes, and counter reads of 8 + 6 and 8 + 9. The actuator: 8 + 15.
    # Each request also waits for the drive's 12 ms of silence, and the adapter's 16 ms.
    characters, waits_s = 2 * (23 + 14 + 17) + 23 + 7 * 7, 3 * 0.010 + 4 * 0.020 + 7 * (0.012 + 0.016)
    assert round_s(read_bench(Path("b.toml"))) == {"rs485": pytest.approx(characters * 11 / 2400 + waits_s)}
