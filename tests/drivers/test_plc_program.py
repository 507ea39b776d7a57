"""The shipped PLC program itself, interpreted scan by scan, with a simple bottle on its inputs and outputs."""

import math
import re

import pytest

from drivers.profile import RING_FIELDS, built_in_profiles
from tests.drivers.structured_text import Runtime
from tests.samples import CONFIG

pytestmark = pytest.mark.slow  # blark takes seconds to parse it

SOURCE = (CONFIG / "pressure-cycling.st").read_text()
RUN, STOP, RESET, CLEAR = 1, 2, 3, 4
CYCLING, VENTED, BURST, DOOR_OPEN, SUPPLY_LOW, LEAKED = 1, 2, 4, 8, 16, 32
AT_4_MA, AT_20_MA = 13107, 65535
SETTINGS = {"setpoint_kpa": 6000, "hold_s": 2000, "vent_s": 1000, "preset": 5, "leak_kpa": 600}  # in the map's units


class Channel:
    """One channel's registers and wires, by name, and the bottle on them."""

    def __init__(self, runtime, addresses, span_kpa):
        self.wires = {runtime.names[address]: runtime.memory[address] for address in addresses}
        self.span_kpa, self.kpa, self.highest_kpa = span_kpa, 0.0, 0.0
        self.supply_kpa, self.leak_kpa_per_s, self.vent_s = math.inf, 0, 0.05  # the last is a time constant
        self.beating, self.broken = True, False
        self.forced = {}  # inputs that do not show the truth

    def __getitem__(self, name):
        return self.wires[name].value

    def write(self, **values):
        for name, value in values.items():
            self.wires[name].value = value

    @property
    def shown(self):
        return self["status"], self["fault_code"], self["count"]

    @property
    def regulated_kpa(self):
        return max(self["regulator_output"] - AT_4_MA, 0) / (AT_20_MA - AT_4_MA) * self.span_kpa

    def sample(self):
        sensor = min(round(AT_4_MA + self.kpa / self.span_kpa * (AT_20_MA - AT_4_MA)), AT_20_MA)
        self.write(**{"sensor": sensor, "door_shut": True, "supply_good": True, "power_good": True} | self.forced)
        self.write(heartbeat=(self["heartbeat"] + self.beating) % 0x8000)

    def flow(self, seconds):
        if self.broken:
            self.kpa = 0.0
        elif self["fill_valve"]:
            self.kpa += (min(self.regulated_kpa, self.supply_kpa) - self.kpa) * (1 - math.exp(-seconds / 0.05))
        elif self["vent_valve"]:
            self.kpa -= self.leak_kpa_per_s * seconds
        else:
            self.kpa *= math.exp(-seconds / self.vent_s)
        self.highest_kpa = max(self.highest_kpa, self.kpa)


class Plc:
    """Unless told otherwise, it is set to 5 cycles at 600 kPa, held for 2 s and vented for 1 s."""

    def __init__(self, source=SOURCE, span_kpa=1000, scan_ms=20, **registers):
        source = re.sub(r"(SPAN : DINT := )10000", rf"\g<1>{span_kpa * 10}", source)
        self.runtime = Runtime(source.replace("INTERVAL := T#20ms", f"INTERVAL := T#{scan_ms}ms"))
        addresses, each = list(self.runtime.memory), len({*self.runtime.names.values()})
        self.channels = [
            Channel(self.runtime, addresses[n : n + each], span_kpa) for n in range(0, len(addresses), each)
        ]
        self.bottle = self.channels[0]
        for channel in self.channels:
            channel.write(**SETTINGS | registers)
        self.scan(1)

    def scan(self, seconds, forced=None, **registers):
        self.bottle.write(**registers)
        self.bottle.forced = forced or {}
        for _ in range(round(seconds * 1000 / self.runtime.scan_ms)):
            for channel in self.channels:
                channel.sample()
            self.runtime.scan()
            for channel in self.channels:
                channel.flow(self.runtime.scan_ms / 1000)
        return self.bottle.shown

    def seconds_until(self, condition):
        start_ms = self.runtime.now_ms
        while not condition():
            assert self.runtime.now_ms - start_ms < 200_000
            self.scan(self.runtime.scan_ms / 1000)
        return (self.runtime.now_ms - start_ms) / 1000


@pytest.fixture
def plc():
    """Half a second into its second cycle."""
    plc = Plc()
    assert plc.scan(3.5, command=RUN) == (CYCLING, 0, 2)
    return plc


def computed(kind, expression):
    program = f"PROGRAM P\nVAR\nx AT %MD0 : {kind};\nEND_VAR\nx := {expression};\nEND_PROGRAM\n"
    runtime = Runtime(program + SOURCE[SOURCE.index("CONFIGURATION Config0") :].replace("Bottles", "P"))
    runtime.scan()
    return runtime.memory["%MD0"].value


@pytest.mark.parametrize(
    ("kind", "expression", "value"),
    [
        ("INT", "x + 32767 + 1", -32768),
        ("DINT", "(x + 52428) * 100000", 52428 * 100000 - 2**32),
        ("UINT", "DINT_TO_UINT(0 - 1)", 65535),
        ("DINT", "(x - 7) / 2", -3),
        ("DINT", "REAL_TO_DINT(DINT_TO_REAL(16777217))", 16777216),
    ],
)
def test_the_interpreter_computes_as_a_plc_does(kind, expression, value):
    assert computed(kind, expression) == value


def test_the_interpreter_refuses_mixed_types():
    with pytest.raises(TypeError):
        computed("INT", "INT_TO_DINT(x)")


def test_it_has_the_configuration_that_openplc_needs_and_retains_only_the_count():
    runtime = Runtime(SOURCE)
    assert runtime.configuration.group("name", "resource", "ms") == ("Config0", "Res0", "20")
    assert [runtime.names[address] for address in runtime.retained] == ["count"]


def with_a_second_channel():
    """As the comment above the program says."""
    (line,) = re.findall(r"add the line: (.*;)", SOURCE)
    (name,) = re.findall(r"name the copy (\w+)", SOURCE)
    mw, md = re.search(r"add (\d+) to each %MW and (\d+) to each %MD", SOURCE).groups()
    wires = re.search(r"add (\d+) to the first number of each (.*);", SOURCE)
    steps = {"%MW": mw, "%MD": md} | dict.fromkeys(re.findall(r"%\w+", wires[2]), wires[1])
    (program,) = re.findall(r"(?ms)^PROGRAM Bottles$.*?^END_PROGRAM$", SOURCE)
    copy = re.sub(r"(%[A-Z]{2})(\d+)", lambda at: f"{at[1]}{int(at[2]) + int(steps[at[1]])}", program)
    source = SOURCE.replace(program, f"{program}\n\n{copy.replace('Bottles', name)}")
    return source.replace("    END_RESOURCE", f"        {line}\n    END_RESOURCE")


def test_its_addresses_are_those_of_the_openplc_profile_on_each_channel():
    profile, names = built_in_profiles()["openplc-ring"], Runtime(with_a_second_channel()).names
    at = {(1024 + int(a[3:]), 1) if a[2] == "W" else (2048 + 2 * int(a[3:]), 2): names[a] for a in names if a[1] == "M"}
    for shift in (0, profile.channel_stride):
        for name, signal in profile.signals.items():
            assert at[signal.address + shift, signal.width] == ("status" if signal.mask else name)
        assert {at[write.address + shift, 1] for (write,) in profile.commands.values()} == {"command"}


def test_a_second_channel_runs_on_when_the_first_bursts():
    plc = Plc(with_a_second_channel())
    first, second = plc.channels
    second.write(command=RUN, setpoint_kpa=3000, preset=3)
    plc.scan(3.5, command=RUN)
    first.broken = True
    plc.scan(7)
    assert (first.shown, second.shown) == ((VENTED | BURST, 0, 2), (VENTED, 0, 3))
    assert (first["peak_kpa"], second["peak_kpa"]) == pytest.approx((6000, 3000), abs=5)


def test_it_stops_at_the_preset_and_clears(plc):
    assert plc.scan(15) == (VENTED, 0, 5)
    assert plc.bottle["peak_kpa"] == pytest.approx(6000, abs=5)
    assert plc.scan(1, command=RUN) == (VENTED, 0, 5)
    assert plc.scan(1, command=CLEAR) == (VENTED, 0, 0)


def test_a_stop_vents_at_the_next_scan_and_a_clear_is_ignored_while_cycling(plc):
    assert plc.scan(0.1, command=CLEAR) == (CYCLING, 0, 2)
    assert plc.scan(0.02, command=STOP) == (0, 0, 2)
    assert not plc.bottle["fill_valve"] and not plc.bottle["vent_valve"]
    assert plc.scan(1) == (VENTED, 0, 2)


@pytest.mark.parametrize("scan_ms", [10, 20, 50])
def test_the_period_and_the_watchdog_do_not_depend_on_the_task(scan_ms):
    plc = Plc(scan_ms=scan_ms)
    plc.bottle.write(command=RUN)
    plc.seconds_until(lambda: plc.bottle["count"] == 2)
    assert plc.seconds_until(lambda: plc.bottle["count"] == 4) == 6
    plc.bottle.beating = False
    assert plc.seconds_until(lambda: plc.bottle["fault_code"] == 3) == pytest.approx(5, abs=0.11)


def test_the_first_scan_keeps_a_retained_count_and_obeys_no_retained_command():
    for command in (RUN, CLEAR):
        plc = Plc(count=3, command=command)
        assert (plc.bottle.shown, plc.bottle.highest_kpa) == ((VENTED, 0, 3), 0)
    assert plc.scan(10, command=RUN) == (VENTED, 0, 5)


@pytest.mark.parametrize(("seconds", "order"), [(15, {}), (0.02, {"command": STOP}), (0.1, {"forced": {"sensor": 0}})])
def test_the_regulator_is_set_only_while_it_cycles(plc, seconds, order):
    assert Plc().bottle.regulated_kpa == 0
    assert plc.bottle.regulated_kpa == pytest.approx(600, abs=0.1)
    plc.scan(seconds, **order)
    assert plc.bottle.regulated_kpa == 0


@pytest.mark.parametrize("span_kpa", [250, 1000, 10_000, 100_000, 1_000_000])
@pytest.mark.parametrize("share", [0.1, 0.5, 1])
def test_a_sensor_and_a_regulator_of_any_span_are_scaled_truly(span_kpa, share):
    kpa = span_kpa * share
    plc = Plc(span_kpa=span_kpa, setpoint_kpa=round(kpa * 10), leak_kpa=round(kpa), preset=1)
    assert plc.scan(3.5, command=RUN) == (VENTED, 0, 1)
    assert (plc.bottle.highest_kpa, plc.bottle["peak_kpa"] / 10) == pytest.approx((kpa, kpa), rel=0.001)


def test_a_setpoint_beyond_the_span_is_never_tried():
    plc = Plc(setpoint_kpa=10_200)
    assert (plc.scan(3, command=RUN), plc.bottle.highest_kpa) == ((VENTED, 4, 0), 0)


BAD_SAMPLES = [{"sensor": 0}, {"sensor": AT_4_MA}, {"sensor": 38_000}, {"sensor": AT_20_MA}]  # the third is 475 kPa
BAD_SWITCHES = [{"door_shut": False}, {"supply_good": False}, {"power_good": False}]


@pytest.mark.parametrize("bad", BAD_SAMPLES + BAD_SWITCHES, ids=str)
@pytest.mark.parametrize("bad_s", [0.02, 0.04])
def test_one_or_two_bad_samples_at_any_moment_of_the_cycle_change_nothing(bad, bad_s):
    plc, peaks = Plc(hold_s=600, vent_s=400, preset=55), set()
    plc.bottle.write(command=RUN)
    for _ in range(51):  # a scan later in each cycle
        for seconds, forced in ((bad_s, bad), (1.02 - bad_s, None)):
            assert plc.scan(seconds, forced)[0] & ~VENTED == CYCLING
        peaks.add(plc.bottle["peak_kpa"])
    assert plc.scan(4) == (VENTED, 0, 55)
    assert 5900 < min(peaks) <= max(peaks) <= 6000


def test_a_high_sample_counts_no_cycle():
    plc = Plc()
    plc.bottle.supply_kpa = 400
    plc.scan(0.5, command=RUN)
    plc.scan(0.02, {"sensor": AT_20_MA})
    assert plc.scan(2) == (VENTED, 4, 0)


@pytest.mark.parametrize("at_s", [0.46, 0.48, 0.5, 0.52])
def test_a_low_sample_as_the_bottle_is_sealed_hides_no_leak(plc, at_s):
    plc.bottle.leak_kpa_per_s = 80
    plc.scan(at_s)
    plc.scan(0.02, {"sensor": 38_000})
    assert plc.scan(3) == (VENTED | BURST | LEAKED, 0, 2)


def test_a_fall_that_does_not_last_is_no_failure(plc):
    plc.scan(0.8)
    plc.scan(0.1, {"sensor": AT_4_MA})
    assert plc.scan(15) == (VENTED, 0, 5)


def test_the_return_from_a_spike_is_no_burst():
    plc = Plc(setpoint_kpa=3000, preset=1)
    plc.scan(0.5, command=RUN)
    plc.scan(0.1, {"sensor": AT_20_MA})
    assert plc.scan(3) == (VENTED, 0, 1)


@pytest.mark.parametrize("at_s", [0, 0.48, 0.5, 1, 1.4, 1.48])
def test_a_burst_up_to_the_last_scan_of_the_hold_is_latched_and_shuts_the_supply(plc, at_s):
    plc.scan(at_s)
    plc.bottle.broken = True
    assert plc.seconds_until(lambda: not plc.bottle["fill_valve"] and not plc.bottle["vent_valve"]) <= 0.2
    assert plc.scan(5) == (VENTED | BURST, 0, 2)


def test_a_burst_is_latched_even_if_a_stop_comes_while_it_is_judged(plc):
    plc.bottle.broken = True
    plc.scan(0.3)
    assert plc.scan(1, command=STOP) == plc.scan(1, command=RUN) == (VENTED | BURST, 0, 2)


@pytest.mark.parametrize(("kpa_per_s", "result"), [(50, (VENTED, 0, 5)), (70, (VENTED | BURST | LEAKED, 0, 2))])
def test_a_leak_is_a_failure_only_past_the_limit(plc, kpa_per_s, result):
    plc.bottle.leak_kpa_per_s = kpa_per_s
    assert plc.scan(15) == result


@pytest.mark.parametrize(
    ("bad", "fault", "bit"),
    [("supply_good", 1, SUPPLY_LOW), ("door_shut", 2, DOOR_OPEN), ("sensor", 5, 0), ("power_good", 7, 0)],
)
@pytest.mark.parametrize("shows_after_s", [0, 0.4])
def test_a_rig_fault_is_no_burst_and_nothing_restarts(plc, bad, fault, bit, shows_after_s):
    plc.bottle.broken = True  # as the sensor sees it
    plc.scan(shows_after_s)
    status, *rest = plc.scan(0.06, {bad: 0})
    assert (status & ~VENTED, *rest) == (bit, fault, 2)
    plc.bottle.broken = False
    assert plc.scan(5) == plc.scan(1, command=RUN) == (VENTED, fault, 2)
    assert plc.scan(1, command=RESET) == (VENTED, 0, 2)
    assert plc.scan(1, command=RUN) == (CYCLING, 0, 3)


@pytest.mark.parametrize(("switch", "fault"), [("door_shut", 2), ("power_good", 7)])
def test_pressure_let_out_by_a_flicker_of_the_valves_power_is_no_leak(plc, switch, fault):
    plc.scan(0.7)
    plc.bottle.kpa = 450
    plc.scan(0.02, {switch: False})
    assert plc.scan(2) == (VENTED, fault, 2)


def test_low_pressure_stops_it_uncounted(plc):
    plc.bottle.supply_kpa = 550
    assert plc.scan(10) == (VENTED, 4, 2)


@pytest.mark.parametrize("preset", [1, 3])
@pytest.mark.parametrize("left_kpa", [283, 75, 45])
def test_a_cycle_must_vent_to_a_tenth_even_if_it_is_the_last(preset, left_kpa):
    plc = Plc(preset=preset)
    plc.bottle.vent_s = 1 / math.log(600 / left_kpa)
    assert plc.scan(20, command=RUN) == ((VENTED, 6, 1) if left_kpa > 60 else (VENTED, 0, preset))


def test_a_run_on_a_bottle_that_is_still_full_counts_nothing(plc):
    plc.bottle.vent_s = 1000
    plc.scan(1, command=STOP)
    assert plc.scan(1, command=RUN) == (0, 6, 2)


def ring(plc):
    slots = [[plc.bottle[f"ring_{slot}_{field}"] for field in RING_FIELDS] for slot in range(1, 9)]
    return {slot[0]: slot[1:] for slot in slots if slot[0]}


@pytest.mark.parametrize("scan_ms", [20, 50])
def test_the_ring_holds_the_last_eight_cycles_each_with_its_own_peak_valley_and_period(scan_ms):
    plc = Plc(scan_ms=scan_ms, preset=11, vent_s=1010)
    plc.bottle.vent_s = 0.3
    plc.bottle.write(command=RUN)
    plc.seconds_until(lambda: 6 in ring(plc))
    plc.bottle.supply_kpa = 580
    plc.seconds_until(lambda: 7 in ring(plc))
    plc.bottle.supply_kpa = math.inf
    plc.scan(15)
    assert sorted(ring(plc)) == list(range(4, 12)) and plc.bottle["ring_3_cycle"] == 11
    for number, (peak, valley, period_ms) in ring(plc).items():
        assert peak == pytest.approx(5800 if number == 7 else 6000, abs=5)
        assert 180 < valley < 320 and period_ms == math.ceil(3010 / scan_ms) * scan_ms
    plc.scan(0.2, command=CLEAR)
    assert ring(plc) == {}


@pytest.mark.parametrize("bursts", [False, True])
def test_a_cycle_that_is_cut_short_has_its_peak_and_no_period(plc, bursts):
    plc.bottle.broken = bursts
    plc.scan(2, command=0 if bursts else STOP)
    assert ring(plc) == {1: pytest.approx([6000, 0, 3000], abs=5), 2: pytest.approx([6000, 0, 0], abs=5)}
