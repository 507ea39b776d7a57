"""Named channels and calibrations: their keys, and what becomes of their readings."""

import asyncio
import csv
import io
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from analysis.errors import InputError
from rig import Lab, events, metrics
from rig.files.bench import parse_bench
from rig.files.campaign import parse_campaign
from rig.journal import thinning
from simulators.gauges import Laumas
from tests.rig.lab import in_lab
from tests.samples import CONFIG, DATA, bending, criterion, pressure, simulation, written

BENCH = (CONFIG / "bench-instrumented.toml").read_text(encoding="utf-8")


def table(answer):
    assert answer.code == 0, answer.err
    return list(csv.DictReader(io.StringIO(answer.out)))


def with_keys(keys):
    return lambda text: text.replace('name = "RB1"\n', f'name = "RB1"\n{keys}\n')


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('name = "force"', 'name = "speed"', "already has a channel"),
        ('name = "force"', 'name = "=force"', "Begin it with a letter"),
        ("gain = 0.1", "gain = 0", "bending[1].channels[1]: a gain of 0"),
        ("gain = 0.1", 'signal = "nett"', "Did you mean 'net'"),
        ("unit = 3, profile", "unit = 3, profil", "channels[1].device.profil: unknown key"),
        ('"laumas-tlb" }', '"laumas-tlb", span = [0, 1] }', "span is for an analog input"),
        ('"laumas-tlb"', '"laumas"', "Did you mean 'laumas-tlb'"),
        ('device = "daq"', 'device = "dac"', "no device 'dac'"),
        ('"ain0"', '"ain14"', "up to ain13"),
        ("gain = 0.5", "range_v = 5", "no range of 5 V"),
        ('on = "deflection"', 'on = "deflexion"', "Did you mean 'deflection_mm'"),
        ("2099-03-31 }\nlimits", '"31/03/2099" }\nlimits', "calibration.due: '31/03/2099' is not a date"),
        ('daq = { link = "t7", profile = "labjack-t7" }', 'daq = { link = "rs485", unit = 9 }', "speaks Modbus TCP"),
    ],
)
def test_a_bad_channel_is_refused_with_its_place(old, new, words):
    assert old in BENCH
    with pytest.raises(InputError, match=r"^bench\.toml: ") as refusal:
        parse_bench(BENCH.replace(old, new), "bench.toml")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (criterion("drift = 1\nabove = 2"), r"failure\[1\]: give one of"),
        (criterion("drift_percent = -5"), 'direction = "down"'),
        (criterion(settle=-1), "settle_cycles"),
        ("[tolerance]\npeak_percent = 1", "has force_percent and speed_percent"),
    ],
)
def test_a_bad_criterion_or_band_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        parse_campaign(bending() + more, "c.toml")


def test_a_bench_must_measure_what_the_campaign_goes_by(rig):
    def refusal(text, bench):
        return rig("check", written("c.toml", text), "--bench", CONFIG / f"bench-{bench}.toml").refusal

    assert "Did you mean 'deflection'" in refusal(bending() + criterion(channel="deflexion"), "instrumented")
    assert "valleys of force" in refusal(bending() + criterion('drift = 1\nof = "range"', "force"), "instrumented")
    assert "measures the valley" in refusal(pressure() + "[tolerance]\nvalley_percent = 5", "pressure")
    answer = rig("check", CONFIG / "steel-stiffness.toml", "--bench", CONFIG / "bench-instrumented.toml", "--json")
    assert "also fails when deflection rises 10%" in " ".join(answer.json["in_words"])


def test_any_signal_is_a_channel_with_its_gain_and_zero(rig, tmp_path):
    keys = """channels = [
      { name = "frequency", unit = "Hz", device = "drive", signal = "output_hz" },
      { name = "flow", unit = "l/min", device = { link = "line1", unit = 5, profile = "waveshare-analog", channel = 2, span = [0, 10] } },
      { name = "loop", unit = "%", device = { link = "line1", unit = 5, profile = "waveshare-analog" }, zero = 4, gain = 6.25 },
      { name = "net", unit = "kN", device = { link = "line1", unit = 6, profile = "laumas-tlb" }, signal = "net", gain = 1e-4 },
    ]"""  # noqa: E501

    @in_lab(tmp_path, bending([(250, 300), (200, 300)]), devices=("waveshare-analog",), by_hand=False, start=False)
    async def _(lab):
        lab.bench.lines["line1"].units[6], lab.edit_bench = Laumas(lab.machine(), tare_n=1000), with_keys(keys)
        lab.start()
        await lab.confirm()
        await asyncio.sleep(3)
        (family,) = (each for each in metrics._metrics(lab.controller, lab.wiring) if each.name == "rig_channel_value")
        shown = {each.labels["channel"]: each.value for each in family.samples}
        assert (shown["flow"], shown["speed"]) == (4, 3000)
        assert Lab(lab.database).stations()[0].channels["loop_percent"] == 12.5
        await lab.finish()

    rows = table(rig("export", "--db", "lab.db", "--telemetry"))
    assert ",".join(rows[0]).endswith("_c,step,stress,force_n,frequency_hz,flow_l_min,loop_percent,net_kn")
    assert [float(value) for value in list(rows[-1].values())[9:]] == [2, 200, 169.65, 60, 4, 12.5, -0.8304]


@pytest.mark.slow
@pytest.mark.parametrize("how", ["silent", "refuses_with", "gauge_dead"])
def test_a_channel_that_is_only_recorded_warns_and_leaves_a_gap(tmp_path, how):
    @in_lab(tmp_path, bending([(250, 1200)]), devices=("laumas-tlb",))
    async def _(lab):
        await lab.confirm()
        failing = lab.machine() if how == "gauge_dead" else lab.fitted(Laumas)
        await asyncio.sleep(2)
        setattr(failing, how, 1)
        await asyncio.sleep(10)
        assert lab.station().phase == "running" and "force channel" in Lab(lab.database).stations()[0].warning
        setattr(failing, how, 0)
        await lab.finish()
        (lost,), (back,) = lab.journal(events.ChannelLost), lab.journal(events.ChannelBack)
        forces = {each.cycles: each.values["force_n"] for each in Lab(lab.database).telemetry()}
        assert {force for cycles, force in forces.items() if lost.cycles <= cycles < back.cycles} == {None}
        assert forces[back.cycles] == 212.1 and not lab.journal(events.Faulted)


def test_a_limit_takes_any_channel(tmp_path):
    limit = with_keys('limits = [{ on = "deflection_mm", above = 0.6, for_s = 1, action = "hold" }]')

    @in_lab(tmp_path, bending(), devices=("simulated-gauge",), edit_bench=limit)
    async def _(lab):
        await lab.confirm()
        lab.machine().gauge_error = 0.5
        await lab.until_phase("held")
        assert lab.station().hold.startswith("the deflection is 0.7") and "mm, above its limit" in lab.station().hold


@pytest.mark.slow
def test_thinning_keeps_a_named_channels_extremes_and_its_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(thinning, "HOUR_S", 200)

    @in_lab(tmp_path, bending([(250, 7000)], 2), devices=("laumas-tlb",))
    async def _(lab):
        await lab.confirm()
        for error, dead in ((0, 0), (0.1, 0), (0, 1), (-0.1, 0), (0, 0)):
            lab.machine().load_error, lab.machine().gauge_dead = error, dead
            await asyncio.sleep(20)
        await lab.until_phase("waiting")
        lab.wall_clock_step_s = thinning.KEPT_WHOLE_S + 200
        await asyncio.sleep(30)
        forces = [each.values["force_n"] for each in Lab(lab.database).telemetry()]
        assert len(forces) <= 8 and set(forces) == {212.1, 233.3, None, 190.9}


def test_results_keep_their_calibrations_and_are_marked_once_one_has_run_out(rig, tmp_path):
    keys = 'calibration = { serial = "<b>7", certificate = 2291, uncertainty = 0.5, due = 2001-09-20 }'

    @in_lab(tmp_path, bending(specimens=2), [60, 60], edit_bench=with_keys(keys))
    async def _(lab):
        await lab.confirm()
        await lab.until_phase("waiting")
        lab.wall_clock_step_s = 12 * 86_400
        await lab.finish()
        assert ["runs out on" in each.words for each in lab.journal(events.LimitPassed)] == [True, False]

    answer = rig("export", "--db", "lab.db", "--details")
    assert [row["calibration_overdue"] for row in table(answer)] == ["", "RB1 machine, due 2001-09-20"]
    assert "serial <b>7, certificate 2291, uncertainty 0.5" in table(answer)[0]["calibrations"]
    assert "run out (RB1 machine, due 2001-09-20): 2." in answer.err
    register = rig("calibrations", "--db", "lab.db", "--json").json
    assert register["calibrations"][0]["days_left"] < 0 and "ran out" in register["warnings"][0]


@pytest.mark.slow
def test_the_report_and_the_plots_take_any_channel(rig):
    more = criterion('drift_percent = 10\nof = "range"') + "[tolerance]\nforce_percent = 1" + simulation(3000, 9)
    campaign = written("c.toml", bending([(250, 9000)], 2) + more + "load_error_percent = -2")
    assert rig("run", campaign, "--simulate", "--stations", 2, "--json").json["failures"] == 2
    assert all("range of deflection" in row["criterion"] for row in table(rig("export", "--details")))
    assert rig("report").code == 0
    page = Path("report.html").read_text(encoding="utf-8")
    for words in ("Range of deflection, mm, against cycles", "Whole cycles of deflection", "lay outside the band"):
        assert words in page
    for options in (("temperature",), ("deflection", "--of", "valley"), ("deflection", "--waveforms", "--specimen", 1)):
        assert rig("plot", *options, "--output", "p.svg").code == 0 and "Simulated" in Path("p.svg").read_text("utf-8")
    assert "Did you mean 'deflection'" in rig("plot", "deflexion").refusal
    assert "one value a reading" in rig("export", "--paths", "force", "--of", "range").refusal
    warm = [float(row["value"]) for row in table(rig("export", "--paths", "temperature")) if row["specimen"] == "1"]
    assert warm == sorted(warm) and warm[0] == 25 < warm[-1] - 5
    lives = rig("export").out
    assert rig("replay", "rig.db", "--db", "again.db").code == 0 and rig("export", "--db", "again.db").out == lives


@pytest.mark.parametrize("name", ["journal-0002", "journal-0002-unfinished"])
def test_the_telemetry_of_format_0002_migrates_whole(rig, name):
    columns = ("station", "cycles", "speed_rpm", "current_a", "peak_kpa", "temperature_c")
    with closing(sqlite3.connect("rig.db")) as connection:
        connection.executescript((DATA / f"{name}.sql").read_text(encoding="utf-8"))
        stored = connection.execute(
            f"SELECT {', '.join(columns)} FROM sample WHERE campaign_id = 1 ORDER BY id"
        ).fetchall()
        (campaign,) = connection.execute("SELECT name FROM campaign WHERE id = 1").fetchone()
    rows = table(rig("export", "--telemetry", "--campaign", campaign))
    assert [[row[key] for key in columns] for row in rows] == [["" if v is None else str(v) for v in r] for r in stored]
    assert stored and all(row["step"] and row["stress"] for row in rows)
