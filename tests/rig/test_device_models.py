"""Devices that differ from their nearest relative, and what rig check and rig probe say of them."""

import asyncio
from contextlib import suppress
from pathlib import Path

import pytest

from analysis.errors import InputError
from drivers.errors import NotReady
from drivers.profile import built_in_profiles
from rig.commissioning.cautions import bench_cautions
from rig.commissioning.probe import probe
from rig.control.wiring import Wiring
from rig.files.bench import parse_bench, read_profile
from rig.files.campaign import Cycle, parse_campaign
from rig.simulation.bench import Layout, SimulatedBench
from simulators import drives
from simulators.specimens import Lot
from simulators.wires import InProcessPort
from tests.drivers.script import run
from tests.samples import CONFIG, bending, pressure, written

BENCH = (CONFIG / "bench-bending.toml").read_text()
OFF, ON = (3, 0, 5), (2, 1, 80)  # a GS4 watchdog's action, whether it is on, and its time


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Bench:
    """One simulated station, in process and on the virtual clock."""

    def __init__(self, profile, text=None, framing="rtu"):
        campaign, self.profile = parse_campaign(text or bending(), "c.toml").campaign, profile
        self._time, layout = 0.0, Layout(1, devices=(profile,), framing=framing)
        self.simulated = SimulatedBench(campaign, campaign.queue, Lot(()), layout, self._now)
        (self.machine,) = self.simulated.machines.values()
        self.units = list(self.simulated.lines.values())[-1].units

    def _now(self):
        with suppress(RuntimeError):  # between runs of the loop, time stands still
            return self._time + asyncio.get_running_loop().time()
        return self._time

    def wiring(self, profile=None):
        lines = self.simulated.lines
        text = self.simulated.file_text({name: {"host": "127.0.0.1", "port": n} for n, name in enumerate(lines, 1)}, 1)
        file = parse_bench(text.replace(f'"{self.profile}"', f'"{profile or self.profile}"'), "b.toml")
        return Wiring(file, {name: InProcessPort(line) for name, line in lines.items()})

    def probe(self, profile=None):
        return run(probe(self.wiring(profile)))

    def set_running(self):
        self.machine.command_hz, self.machine.watchdog_s = 30, 60
        self.machine.start()
        self._time += 20

    def as_advised(self, findings):
        """A profile with the very signals that the probe suggests."""
        (advice,) = findings.devices[0].advice
        signals = advice.partition(": try ")[2].partition(", under [signals]")[0].replace(" and ", "\n")
        return written("mine.toml", f'extends = "{self.profile}"\n[signals]\n{signals}')


def gs4(framing, *, card, on_card, in_use, other):
    bench = Bench("gs4", framing=framing)
    drive = bench.units[1]
    drive.card, drive.on_card, drive.other_watchdog = card, on_card, other
    bench.machine.watchdog_action = in_use[0]
    return bench


@pytest.mark.parametrize(
    ("profile", "card", "on_card", "in_use", "other", "mend"),
    [
        ("gs4", 4, True, OFF, ON, '"gs4-card" if'),
        ("gs4", 5, True, OFF, ON, '"gs4-card" if'),
        ("gs4", 4, False, OFF, ON, '"gs4-serial" if'),
        ("gs4", 0, False, OFF, ON, "Set P9.03"),
        ("gs4-card", 4, True, OFF, ON, "Set P9.93"),
        ("gs4-card", 4, True, ON, OFF, None),
        ("gs4-card", 0, False, OFF, ON, "no Ethernet card"),
        ("gs4-serial", 4, False, OFF, ON, "Set P9.03"),
        ("gs4-serial", 4, False, ON, OFF, None),
        ("gs4", 0, False, ON, OFF, None),
    ],
)
def test_on_modbus_tcp_a_gs4_needs_the_watchdog_of_the_port_in_use(profile, card, on_card, in_use, other, mend):
    wiring = gs4("tcp", card=card, on_card=on_card, in_use=in_use, other=other).wiring(profile)
    check = wiring.machine("RB1", Cycle(speed_rpm=3000)).check_watchdog()
    if mend:
        with pytest.raises(NotReady, match=mend):
            run(check)
    else:
        assert run(check) == 5


def test_a_gs4_whose_port_is_not_known_passes_with_both_watchdogs_and_is_given_the_longer():
    assert gs4("tcp", card=4, on_card=True, in_use=ON, other=ON).probe().stations[0].watchdog_s == 8


def test_on_a_serial_line_a_gs4s_card_is_not_asked_about():
    bench = gs4("rtu", card=4, on_card=False, in_use=ON, other=OFF)
    found = bench.probe()
    assert found.ok and not [name for name in found.devices[0].signals if "card" in name]
    with pytest.raises(InputError, match="is for an Ethernet card"):
        bench.wiring("gs4-card")


def test_what_relatives_inherit():
    profiles = built_in_profiles()
    assert [profiles[name].fault_names[58] for name in ("gs4", "gs4-card", "gs4-serial")] == ["link time-out"] * 3
    assert not profiles["gs2"].fault_names and Bench("gs2", framing="tcp").probe().ok
    assert all(profiles[f"delta-{name}"].frame_gap_s > 0.01 for name in ("vfd-b", "vfd-e", "ms300"))
    mine = read_profile(Path(written("mine.toml", 'extends = "gs4"\nfault_names = { 99 = "ours" }')))
    assert (mine.fault_names[99], mine.fault_names[4]) == ("ours", "ground fault")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('without = ["curent_a"]', "Did you mean 'current_a'?"),
        ('without = ["driven"]', "needs these in [signals]: driven"),
        ('without = "turning"', "without"),
        ("without = [[1]]", "without"),
        ('without = ["card_fitted"]', "Add that signal"),
        ('fault_names = { oc = "overcurrent" }', "fault_names"),
        ('signal_advice = { drivn = "Try" }', "Did you mean 'driven'?"),
        ("signals.driven = { address = 1, write_address = 2 }", "Take out write_address"),
    ],
)
def test_a_bad_profile_is_refused(rig, text, named):
    assert named in rig("check", written("mine.toml", f'extends = "gs4"\n{text}')).refusal


def cautions(text, about):
    return [each for each in bench_cautions(parse_bench(text, "b.toml")) if about in each]


def test_an_autonics_of_no_stated_model_still_loads_and_is_warned_of_once(rig):
    text = BENCH.replace('"autonics-ct6m"', '"autonics-ct"')
    assert "Name the model" in " ".join(rig("check", written("b.toml", text)).err.split())
    assert len(cautions(text, "INHIBIT")) == 1
    assert not cautions(BENCH, "INHIBIT")


@pytest.mark.parametrize("model", ["autonics-ct6s", "autonics-ct6y"])
def test_an_autonics_without_inhibit_needs_a_break_switch_of_its_own(model):
    text = BENCH[: BENCH.rindex("[[bending]]")].replace('"autonics-ct6m"', f'"{model}"')
    switch = 'break_switch = {{ link = "rs485", unit = 9, profile = "waveshare-digital", tripped_when = 0{} }}'
    with pytest.raises(InputError, match="Add break_switch"):
        parse_bench(text, "b.toml")
    with pytest.raises(InputError, match="inhibits_counter = false"):
        parse_bench(text + switch.format(""), "b.toml")
    assert not cautions(text + switch.format(", inhibits_counter = false"), "INHIBIT")


def test_a_watchdog_that_hears_the_whole_bus_is_warned_of_once_for_each_link():
    (caution,) = cautions(BENCH, "watchdog")
    assert "link.rs485" in caution and "RB1, RB2" in caution
    assert not cautions(BENCH.replace("delta-vfd-b", "weg-cfw500"), "watchdog")
    assert not cautions(f"simulated = true\n{BENCH}", "watchdog")


def test_only_another_station_on_its_line_feeds_a_drives_watchdog():
    """rig falls silent to the drive's own counter too."""
    assert cautions(BENCH, "watchdog of RB1")
    assert not cautions(BENCH[: BENCH.rindex("[[bending]]")], "watchdog")


class ShowsItsLamps(drives.DeltaVfdB):
    """Bit 0 is the RUN lamp, bit 1 the STOP lamp, and bit 12 running."""

    def _status_word(self):
        return 0x1001 if self.machine.run_command or self.machine.output_hz else 0b10


class LacksItsRunBit(drives.WegCfw500):
    def _registers(self):
        registers = super()._registers()
        return registers | {680: registers[680] & ~0b10}


class HidesItsSpeedCommand(drives.DeltaVfdB):
    def _registers(self):
        return {address: word for address, word in super()._registers().items() if address != 0x2001}


@pytest.mark.parametrize(
    ("profile", "drive", "running", "problem"),
    [
        ("delta-vfd-b", ShowsItsLamps, False, "running at 0 Hz"),
        ("delta-vfd-b", ShowsItsLamps, True, "reads as not running"),
        ("weg-cfw500", LacksItsRunBit, True, "reads as not running"),
        ("delta-vfd-b", HidesItsSpeedCommand, False, "command_hz: it refused"),
    ],
)
def test_the_probe_notices_a_misread_drive_and_its_advice_mends_it(profile, drive, running, problem):
    bench = Bench(profile)
    bench.units[1] = drive(bench.machine)
    if running:
        bench.set_running()
    found = bench.probe()
    assert problem in found.problems[0]
    mended = bench.probe(bench.as_advised(found))
    assert mended.ok and mended.devices[0].signals["driven"].value == running


def test_a_speed_written_at_one_address_is_read_back_at_another():
    bench = Bench("delta-vfd-b")
    bench.units[1] = HidesItsSpeedCommand(bench.machine)
    wiring = bench.wiring(bench.as_advised(bench.probe()))
    run(wiring.devices(wiring.file.bench.stations["RB1"])["drive"].set(command_hz=42))
    assert bench.machine.command_hz == 42


@pytest.mark.parametrize("profile", ["delta-vfd-b", "weg-cfw500", "gs4"])
@pytest.mark.parametrize("slowing", [False, True])
def test_a_sound_drive_that_runs_or_slows_is_not_blamed(profile, slowing):
    bench = Bench(profile)
    bench.set_running()
    if slowing:
        bench.machine.catch_up()
        bench.machine.stop()
    found = bench.probe()
    assert found.ok and found.devices[0].signals["output_hz"].value > 0


@pytest.mark.parametrize(("flag", "ok"), [("LCK", True), ("HLD", False)])
def test_the_probe_heeds_an_alicats_flags(flag, ok):
    bench = Bench("alicat", pressure())
    bench.units["A"].flags = (flag,)
    found = bench.probe()
    assert found.ok == ok and all(flag in problem for problem in found.problems)
