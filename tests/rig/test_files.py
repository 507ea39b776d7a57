import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from rig.files.bench import parse_bench
from rig.files.campaign import parse_campaign, read_campaign
from rig.station.loading import loading_of
from tests.samples import CONFIG, bending, plan, pressure, written

BENCH = (CONFIG / "bench-bending.toml").read_text()
STEEL = (CONFIG / "steel-steps.toml").read_text()


def with_steps(steps):
    return bending([(1, 1)]).replace("{ stress = 1, cycles = 1 }", steps)


def test_blocks_and_ramps_become_steps():
    text = with_steps(
        "{ repeat = 2, steps = [{ stress = 9, cycles = 1e3 }, { from = 0.3, to = 0.1, levels = 3, cycles_each = 5 }] }"
    )
    steps = parse_campaign(text, "c").campaign.queue[0].steps
    assert [(step.stress, step.cycles) for step in steps] == [(9, 1000), (0.3, 5), (0.2, 5), (0.1, 5)] * 2


def test_specimens_take_the_profiles_in_turn():
    text = bending([(250, 9)], specimens=3) + "[[profile]]\nspecimens = 1\nsteps = [{ stress = 100, cycles = 9 }]"
    assert [each.steps[0].stress for each in parse_campaign(text, "c").campaign.queue] == [250, 100, 250, 250]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (bending().replace("speed_rpm", "speed_rmp"), "cycle.speed_rmp: unknown key. Did you mean 'speed_rpm'?"),
        (with_steps("{ stres = 1, cycles = 1 }"), "profile[1].steps[1].stres: unknown key. Did you mean 'stress'?"),
        (bending() + "end_at_failure = 1", "belongs at the top level"),
        (bending().replace("rotating-bending", "rotating bending"), "Did you mean 'rotating-bending'?"),
        (bending().replace("diameter_mm = 6.0", ""), "specimen.diameter_mm: this key is missing"),
        (bending().replace("6.0", "6,0"), "decimal point"),
        (bending().replace('"steel"', "\u201csteel\u201d"), "straight quotes"),
        (bending().replace("[[profile]]", "[profile]"), "[[profile]]"),
        (bending(top="end_at_failure = 2"), "only 1 specimens"),
        (bending(specimens=10**6), "limit of 10,000"),
        (pressure().replace("vent_s", "speed_rpm = 3\nvent_s"), "hold_s and vent_s"),
        (with_steps(""), "this is empty"),
        (with_steps("{ stress = 1, cycles = 35.000 }"), "could be 35 or 35000"),
        (with_steps("{ stress = 1, cycles = 2.5 }"), "not a whole number"),
        (with_steps("{ stress = -1, cycles = 2 }"), "greater than 0"),
        (with_steps("{ stress = nan, cycles = 2 }"), "stress: nan"),
        (with_steps('{ stress = "250 MPa", cycles = true }'), "without quotes"),
        (with_steps("{ stress = 1 }"), "Add cycles"),
        (with_steps("{ repeat = 1000000000, steps = [{ stress = 1, cycles = 1 }] }"), "limit of 10,000"),
        (bending() + plan(), "[sequential.acceleration]"),
        (pressure() + plan().replace("scale = 2000", "scael = 2000"), "Did you mean 'scale'?"),
        (pressure() + plan(bad=2000), "the same lot"),
        (pressure() + plan(more="max_specimen = 3"), "Did you mean 'max_specimens'?"),
        (plan(), "a plan alone"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_a_bad_campaign_is_refused_with_the_key_and_the_mend(text, named):
    with pytest.raises(InputError, match=r"^lot7\.toml: ") as refusal:
        parse_campaign(text, "lot7.toml")
    assert named in str(refusal.value)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("arm_mm", "arm", "bending[1].arm: unknown key. Did you mean 'arm_mm'?"),
        ('link = "rs485", unit = 2', 'link = "rs458", unit = 2', "Did you mean 'rs485'?"),
        ("unit = 2", "unit = 1", "the same link and unit"),
        ("unit = 2", "unit = 0", "every device"),
        ('"RB2"', '"rb1"', "the same name"),
        ('"autonics-ct6m"', '"delta-vfd-b"', "not a counter profile"),
        ('"autonics-ct6m"', '"mine.toml"', "mine.toml: there is no such file"),
        ("baud = 38400", "port = 502", "does not apply"),
        ("max_force_n = 1000", "", "needs max_force_n"),
        ("weights = ", "# ", "either weights or actuator"),
    ],
)
def test_a_bad_bench_is_refused(old, new, named):
    with pytest.raises(InputError) as refusal:
        parse_bench(BENCH.replace(old, new, 1), "bench.toml")
    assert named in str(refusal.value)


MIXED = (CONFIG / "bench-mixed.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('link = "counter", unit = 0', 'link = "drives", unit = 9', 'with framing = "text"'),
        ('link = "far", unit = 1', 'link = "counter", unit = 1', "it speaks Modbus"),
        ('link = "counter", unit = 0', 'link = "counter", unit = 100', "from 0 to 99"),
        ('unit = "A"', "unit = 1", "goes by its letter"),
        ('unit = "A"', 'unit = "AB"', "is not a unit"),
        ("break_switch =", "# ", "cannot show the break switch"),
        (", tripped_when = 0", "", "tripped_when: this key is missing"),
        ("channel = 2, good_when", "channel = 1, good_when", "the same link, unit and channel"),
        ("channel = 2, good_when", "channel = 9, good_when", "from 1 to 8"),
        (", good_when = 1", "", "give good_when"),
        (", span = [0, 200]", "", "it needs span"),
        ("[0, 200]", "[5, 5]", "two that differ"),
        ('"coolant"', '"guard"', "the same name"),
        ("run_without_watchdog =", "# ", "rig cannot stop this machine"),
        ('on = "pressure_kpa"', 'on = "current_a"', "could never act"),
        ("above = 900", "below = 900", "falls to zero in every cycle"),
        ('"stop-bench"', '"stop"', "Use one of: warn, hold, stop-bench"),
        ('regulator = "remote"', 'regulator = "plc"', "go together"),
        ('framing = "rtu"', "", 'for a serial converter add framing = "rtu"'),
        ("arm_mm = 50", "arm_mm = 1e-320", "too small"),
        ('"weg-cfw500"', r'"\u0000.toml"', "is not a drive profile"),
        ("baud = 19200", "data_bits = 7", "needs 8 data bits"),
    ],
)
def test_a_bench_with_devices_that_do_not_fit_is_refused(old, new, named):
    with pytest.raises(InputError) as refusal:
        parse_bench(MIXED.replace(old, new, 1), "bench.toml")
    assert named in str(refusal.value)


@pytest.mark.parametrize("names", [("COM3", "com3"), ("COM12", r"\\.\COM12"), ("/dev/ttyUSB0", "/dev/../dev/ttyUSB0")])
def test_one_port_under_two_names_is_refused(names):
    text = MIXED.replace('"/dev/ttyUSB0"', f"'{names[0]}'")
    assert parse_bench(text, "bench.toml").bench.link["drives"].serial == names[0]
    with pytest.raises(InputError, match="the same port"):
        parse_bench(text.replace('"/dev/ttyUSB1"', f"'{names[1]}'"), "bench.toml")


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('extends = "autonix-ct"', "Did you mean 'autonics-ct'?"),
        ('extends = "gs4"\nsignals.watchdog_onn = { address = 1 }', "Did you mean 'watchdog_on'?"),
        ('extends = "gs4"\nsignals.command_hz = { table = "input", address = 1 }', "Make it a holding register"),
        ('extends = "gs4"\nsignals.driven = { adress = 1 }', "Did you mean 'address'?"),
        ('extends = "gs4"\ncommands.stop = { adress = 1, value = 0 }', "Did you mean 'address'?"),
        ('extends = "gs4"\nsignals.driven = { address = 408450 }', "signals.driven.address"),
        ('extend = "gs4"\nsignals.driven = { address = 1 }', "Did you mean 'extends'?"),
        ('extends = "logo-8"\nchannel_stride = 2', "channels overlap"),
        ('extends = "click"\nchannels = 9999', "pass 65535"),
        ('role = "counter"\nsignals.count = { address = 0 }', "needs these in [commands]: clear"),
        (
            'role = "counter"\nsignals.count = { address = 0 }\ncommands.clear = { address = 1, value = 1 }',
            "full_scale",
        ),
    ],
)
def test_a_bad_profile_is_refused(rig, text, named):
    assert named in rig("check", written("mine.toml", text)).refusal


def test_the_service_file_is_sound(program, tmp_path):
    unit = (CONFIG / "rig.service").read_text()
    (tmp_path / "rig.service").write_text(unit.replace("/opt/rig/bin/rig", sys.executable))
    verified = subprocess.run([program("systemd-analyze"), "verify", tmp_path / "rig.service"], capture_output=True)
    assert (verified.returncode, b"rig.service" in verified.stderr) == (0, False), verified.stderr


def test_a_bench_may_name_a_profile_file_of_its_own(rig):
    written("mine.toml", (CONFIG.parent / "drivers/profiles/autonics-ct.toml").read_text().replace("1003", "7"))
    file = parse_bench(BENCH.replace('"autonics-ct6m"', '"mine.toml"'), "bench.toml")
    assert file.profiles["mine.toml"].signals["count"].address == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_campaign_saved_on_windows_reads_the_same(rig, encoding):
    text = STEEL.replace('"steel-steps"', '"aço"')
    Path("c.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_campaign(Path("c.toml")).campaign == parse_campaign(text, "c").campaign


@given(st.data())
def test_any_value_in_any_place_gives_a_campaign_or_a_message(data):
    parse, text = data.draw(st.sampled_from([(parse_campaign, STEEL), (parse_bench, BENCH), (parse_bench, MIXED)]))
    places = [at for at in range(len(text)) if text.startswith(" = ", at)]
    at = data.draw(st.sampled_from(places)) + 3
    end = min(found for mark in ",}\n" if (found := text.find(mark, at)) > 0)
    value = data.draw(
        st.sampled_from(["0", "-1", "1e400", "1e-320", "9" * 400, "''", "[]", "{}", "true", "1979-05-27"])
    )
    with suppress(InputError):
        assert parse(text[:at] + value + text[end:], "file.toml").source == "file.toml"


@pytest.mark.parametrize(
    ("loading", "unit", "stress", "mass_kg"),
    [("four-point", "MPa", 258, 2.23), ("cantilever", "MPa", 258, 1.12), ("four-point", "ksi", 37.42, 2.23)],
)
def test_the_mass_is_the_nearest_that_the_weights_make(loading, unit, stress, mass_kg):
    station = parse_bench(BENCH.replace('"four-point"', f'"{loading}"'), "b").bench.bending[0]
    load = loading_of(parse_campaign(bending().replace("MPa", unit), "c").campaign, station).load_for(stress, None)
    assert load.mass_kg == mass_kg
    assert load.stress == pytest.approx(stress, rel=0.005) and load.stress != stress
