"""The reference PLC program: it parses, its addresses are the profile's, and its logic does as the manual says.

The logic is run by a line-for-line translation into Python, which is no PLC and no compiler.
"""

import re
import subprocess
import sys

import pytest

from drivers.profile import built_in_profiles
from tests.samples import CONFIG

PATH = CONFIG / "pressure-cycling.st"
SOURCE = re.sub(r"\(\*.*?\*\)", "", PATH.read_text(), flags=re.DOTALL)
RUN, STOP, RESET, CLEAR = 1, 2, 3, 4
CYCLING, VENTED, BURST, LEAKED = 1, 2, 4, 32


def test_it_parses_and_the_parser_can_refuse(tmp_path):
    (tmp_path / "broken.st").write_text(PATH.read_text().replace("END_IF;", "", 1))
    # In a process of its own, since blark warns of deprecations as it loads.
    code = "import sys, blark; print([r.exception is None for f in sys.argv[1:] for r in blark.parse.parse(f)])"
    parsed = subprocess.run([sys.executable, "-c", code, PATH, tmp_path / "broken.st"], capture_output=True, text=True)
    assert parsed.stdout.strip() == "[True, False]", parsed.stderr


def test_its_addresses_are_those_of_the_openplc_profile():
    located = re.findall(r"(\w+) AT %M([WD])(\d+)", SOURCE)
    at = {name: (1024 + int(n), 1) if size == "W" else (2048 + 2 * int(n), 2) for name, size, n in located}
    profile = built_in_profiles()["openplc"]
    for name, signal in profile.signals.items():
        assert (signal.address, signal.width) == at["status" if signal.mask else name]
    assert {write.address for writes in profile.commands.values() for write in writes} == {at["command"][0]}


def translated(block):
    lines, depth = [], 0
    for line in filter(None, map(str.strip, block.splitlines())):
        for ours, pythons in ((" = ", " == "), (":=", "="), ("<>", "!="), (" / ", " // "), (" THEN", ":"), (";", "")):
            line = line.replace(ours, pythons)
        line = re.sub(r"\b(IF|AND|OR|NOT|MAX)\b", lambda word: word[0].lower(), line)
        line = re.sub(r"\b\w+_TO_D?INT\b", "int", line).replace("ELSIF", "elif").replace("ELSE", "else:")
        depth -= line.startswith(("elif", "else", "END_IF"))
        lines += [] if line == "END_IF" else ["    " * depth + line]
        depth += line.endswith(":")
    return compile("\n".join(lines), str(PATH), "exec")


class Plc:
    """One channel, cycling a bottle at 600 kPa for 2 s and venting it for 1 s."""

    def __init__(self):
        declarations, _, body = SOURCE.partition("END_FUNCTION_BLOCK")[0].rpartition("END_VAR")
        self.logic = translated(body)
        self.memory = {name: int(value or 0) for name, value in re.findall(r"(\w+) : \w+(?: := (\d+))?;", declarations)}
        self.memory |= {"new_setpoint": 6000, "new_hold_ms": 2000, "new_vent_ms": 1000, "new_preset": 5}
        self.memory |= {
            "new_leak_limit": 600,
            "watchdog_tenths": 50,
            "sensor_good": 1,
            "door_shut": 1,
            "supply_good": 1,
            "power_good": 1,
        }
        self.supply, self.leak_per_scan, self.vent_share, self.beating = 6000, 0, 0.3, True

    def scan(self, seconds, **changes):
        memory = self.memory
        memory.update(changes)
        for _ in range(round(seconds / 0.02)):
            memory["heartbeat"] += self.beating
            exec(self.logic, {"TRUE": True, "FALSE": False}, memory)
            flow = 0.3 * (self.supply - memory["pressure"]) if memory["fill_open"] else -self.leak_per_scan
            memory["pressure"] += round(flow if memory["vent_shut"] else -self.vent_share * memory["pressure"])
        return memory["status"] & ~0b11000, memory["fault"], memory["count"]


@pytest.fixture
def plc():
    plc = Plc()
    assert plc.scan(3.5, command=RUN) == (CYCLING, 0, 2)
    return plc


def test_it_stops_at_the_preset_and_clears(plc):
    assert plc.scan(30) == (VENTED, 0, 5)
    assert plc.memory["last_peak"] == pytest.approx(6000, abs=5)
    assert plc.scan(1, command=RUN) == (VENTED, 0, 5)
    assert plc.scan(1, command=CLEAR) == (VENTED, 0, 0)


def test_a_stop_vents_and_a_clear_is_ignored_while_cycling(plc):
    assert plc.scan(0.1, command=CLEAR) == (CYCLING, 0, 2)
    assert plc.scan(1, command=STOP) == (VENTED, 0, 2)


def test_a_burst_is_latched_even_if_a_stop_comes_while_it_is_judged(plc):
    plc.scan(0.1, pressure=0)
    plc.scan(0.1, command=STOP)
    assert plc.scan(1, pressure=0) == plc.scan(1, command=RUN) == (VENTED | BURST, 0, 2)


@pytest.mark.parametrize(("leak_per_scan", "result"), [(10, (VENTED, 0, 5)), (15, (VENTED | BURST | LEAKED, 0, 2))])
def test_a_leak_is_a_failure_only_past_the_limit(plc, leak_per_scan, result):
    plc.leak_per_scan = leak_per_scan
    assert plc.scan(30) == result


@pytest.mark.parametrize(
    ("good", "fault"), [("supply_good", 1), ("door_shut", 2), ("sensor_good", 5), ("power_good", 7)]
)
@pytest.mark.parametrize("shows_after_s", [0, 0.4])
def test_a_rig_fault_is_no_burst_and_nothing_restarts(plc, good, fault, shows_after_s):
    plc.scan(shows_after_s, pressure=0)
    plc.scan(1, pressure=0, **{good: 0})
    assert plc.scan(5, **{good: 1}) == plc.scan(1, command=RUN) == plc.scan(1) == (VENTED, fault, 2)
    assert plc.scan(1, command=RESET) == (VENTED, 0, 2)
    assert plc.scan(1, command=RUN) == (CYCLING, 0, 3)


@pytest.mark.parametrize(
    ("change", "fault", "count"), [({"beating": False}, 3, 3), ({"supply": 5500}, 4, 2), ({"vent_share": 0.001}, 6, 2)]
)
def test_silence_low_pressure_and_a_blocked_vent_stop_it(plc, change, fault, count):
    vars(plc).update(change)
    status, *rest = plc.scan(30)
    assert (status & (CYCLING | BURST), *rest) == (0, fault, count)
