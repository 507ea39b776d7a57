"""Each cycle's peak and valley: from a PLC or a stream, against the band, and in the journal."""

import asyncio
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from rig import Lab, events
from rig.control.acquisition.cycle_log import CycleLog
from rig.journal import cycles
from rig.journal.backup import back_up
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.station.messages import Hold, Resume
from simulators.labjack import T7
from tests.rig.lab import in_lab
from tests.samples import bending, criterion, pressure
from tests.served import until

RINGS = ["rig-pressure-plc-ring", "click-ring", "openplc-ring"]


def stored(lab, channel=None):
    rows = Lab(lab.database).cycles(channel=channel)
    assert [row.cycle for row in rows] == [1, *(row.cycle + row.cycles for row in rows[:-1])]
    return rows


def gaps(rows):
    return [(row.cycle, row.cycles) for row in rows if row.peak is None]


@pytest.mark.parametrize("plc", [*RINGS, "rig-pressure-plc"])
def test_every_pressure_cycle_has_its_own_peak(tmp_path, plc):
    @in_lab(tmp_path, pressure([(600, 4), (400, 20)]), [10], devices=(plc,))
    async def _(lab):
        await lab.confirm()
        for number, error in ((1, -0.02), (2, 0)):
            await lab.until(lambda number=number: len(lab.machine().ring) == number)
            lab.machine().load_error = error
        await lab.finish()
        rows = stored(lab)
        assert [(row.step, row.peak) for row in rows] == [
            (1, 600),
            (1, 588),
            (1, 600),
            (1, 600),
            *[(2, 400)] * 5,
            (2, 380),
        ]
        ending = (0, 1.5) if plc in RINGS else (None, None)
        assert [(row.valley, row.period_s) for row in rows] == [*[ending] * 9, (None, None)]


@pytest.mark.parametrize(("away_s", "missed"), [(4, []), (16, [(3, 3)])])
def test_the_ring_bridges_a_crash_or_marks_what_it_could_not(tmp_path, away_s, missed):
    @in_lab(tmp_path, pressure([(600, 16)]) + "[tolerance]\npeak_percent = 1", devices=RINGS[:1])
    async def _(lab):
        lab.machine().watchdog_s = 30
        await lab.confirm()
        await asyncio.sleep(0.1)
        await lab.until(lambda: len(Lab(lab.database).cycles()) == 2)
        lab.kill()
        await asyncio.sleep(away_s)
        lab.start()
        await lab.finish()
        assert gaps(stored(lab)) == [(gap.first, gap.last - gap.first + 1) for gap in lab.journal(events.Gap)]
        assert len(gaps(stored(lab))) == len(missed) and (not missed or gaps(stored(lab))[0][0] == 3)
        assert Lab(lab.database).tolerance()[0].cycles == 16 - sum(count for _, count in gaps(stored(lab)))


def test_a_program_without_the_ring_warns_and_runs_on(tmp_path):
    @in_lab(tmp_path, pressure([(600, 4)]), edit_bench=lambda text: text.replace("-plc", "-plc-ring"))
    async def _(lab):
        await lab.finish()
        assert lab.lives() == [("run-out", 4)] and "may have no ring" in lab.journal(events.ChannelLost)[0].cause


@pytest.mark.parametrize("action", ["warn", "hold"])
def test_cycles_outside_the_band_are_counted_and_then_warn_or_hold(tmp_path, action):
    @in_lab(tmp_path, pressure([(600, 12)]) + f'[tolerance]\npeak_percent = 2\nvalley_percent = 5\naction = "{action}"')
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: len(lab.machine().ring) == 2)
        lab.machine().load_error = -0.03
        await lab.until(lambda: len(lab.machine().ring) >= 5)
        lab.machine().load_error = 0
        await lab.finish(resume=True)
        (told,) = lab.journal(events.Held) + lab.journal(events.LimitPassed)
        assert "peak is 582 kPa, outside its tolerance band of 588 to 612" in str(told)
        assert isinstance(told, events.Held) == (action == "hold")
        peak, valley = Lab(lab.database).tolerance()
        assert (peak.outside, peak.lowest, valley.outside) == (3, 582, 0) and peak.cycles >= 11


def test_a_low_force_is_counted_by_the_cycle_and_the_ramp_is_not(tmp_path):
    @in_lab(tmp_path, bending([(250, 600)]) + "[tolerance]\nforce_percent = 1\nspeed_percent = 1", by_hand=False)
    async def _(lab):
        await lab.confirm()
        for error in (0, -0.03, 0):
            lab.machine().load_error = error
            await asyncio.sleep(3)
        await lab.finish()
        force, speed = Lab(lab.database).tolerance()
        assert force.outside == pytest.approx(150, abs=11) and speed.outside == 0 and 540 < speed.cycles <= 600


@pytest.mark.parametrize("device", ["labjack-t7", "labjack-t7-counter"])
def test_a_stream_gives_each_cycle_and_keeps_the_right_waveforms(tmp_path, device):
    @in_lab(tmp_path, bending([(250, 130), (400, 900)]), [400], devices=(device,))
    async def _(lab):
        await lab.finish()
        rows, step_2 = stored(lab, "deflection"), lab.journal(events.StepBegun)[1].at_cycles
        assert lab.lives() == [("broke", 400)] and {row.cycle for row in rows if row.peak is None} <= {step_2, 400}
        for row in (row for row in rows if row.peak):
            crack = (max(row.cycle + 0.5 - 360, 0) / 40) ** 2
            expected = (0.5, 0.8)[row.cycle > step_2] * (1 + crack / 2)
            assert (row.step, row.peak, -row.valley) == pytest.approx(
                (1 + (row.cycle > step_2), expected, expected), rel=0.02
            )
        kept = Lab(lab.database).waveforms(channel="deflection")
        assert [each.cycle for each in kept] == [1, 2, 5, 10, 20, 50, 100, step_2 + 1, 200, *range(390, 400)]
        assert kept[6].values[:63] == pytest.approx(0.5 * np.sin(np.arange(63) * np.pi / 32), abs=0.06)
        assert kept[6].interval_s == pytest.approx(1 / 3200) and not lab.fitted(T7).streaming


@pytest.mark.slow
@pytest.mark.parametrize("trouble", ["stall", "power cut", "crash"])
def test_what_a_stream_misses_is_a_gap_and_the_numbers_hold_after_it(tmp_path, trouble):
    @in_lab(tmp_path, bending([(250, 2000)]), [900], devices=("labjack-t7",))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(3)
        at = lab.machine().count
        if trouble == "stall":
            lab.machine().stream_stalled = True
            await asyncio.sleep(1.9)
            lab.machine().stream_stalled = False
        elif trouble == "crash":
            lab.kill()
            await asyncio.sleep(2)
            lab.start()
        else:
            lab.fitted(T7).lose_power()
        await lab.finish()
        (gap,), rows = lab.journal(events.Gap), stored(lab, "deflection")
        first, count = gaps(rows)[0]
        assert lab.lives() == [("broke", 900)] and first == gap.first and count > 20 and not lab.journal(events.Faulted)
        peak = next(row.peak for row in rows if row.cycle == 880)
        assert peak == pytest.approx(0.5 + 0.25 * (70.25 / 90) ** 2, rel=0.1 if trouble == "power cut" else 0.003)
        assert ("matched" in str(lab.journal(events.LimitPassed))) == (trouble == "power cut")
        if trouble == "stall":
            assert f"dropped {lab.fitted(T7).scans_dropped:,} scans" in gap.cause and 55 < first - at < 70


@pytest.mark.slow
def test_a_streamed_criterion_keeps_the_cycles_before_its_life_and_a_railed_input_is_a_fault(tmp_path):
    @in_lab(tmp_path, bending([(250, 2000)]) + criterion('drift_percent = 5\nof = "range"'), [1200])
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.station().job.baselines)
        await lab.give(Hold("tester", "lunch"))
        await lab.give(Resume("tester"))
        lab.machine().gauge_dead = True
        await lab.until_phase("fault")
        lab.machine().gauge_dead = False
        await lab.finish(resume=True)
        ((_, life),) = lab.lives()
        assert 1118 <= life <= 1135 and Lab(lab.database).waveforms()[-1].cycle == life


def written_in_pieces(database, specimen, pieces, *, twice=False):
    recorder, channel = SimpleNamespace(batch=Batch()), events.Channel("strain", "%", True)
    log = CycleLog(recorder, 1, specimen)
    for step, first, values in pieces:
        log.add(channel, step, first, values)
        for _ in range(1 + twice):
            with database.transaction() as connection:
                recorder.batch.add(database, connection)
        recorder.batch = Batch()
    with database.transaction(write=False) as connection:
        return np.concatenate([blocks for _, _, blocks in cycles.stored(connection, 1, specimen, "strain")])


@pytest.mark.slow
def test_blocks_hold_each_cycle_once_with_its_extremes_on_either_database(tmp_path, location, monkeypatch):
    monkeypatch.setattr("rig.control.acquisition.cycle_log.FEW", 2000)
    in_lab(tmp_path, bending(), [20], location=location)(lambda lab: lab.finish())
    specimens = iter(range(2, 1000))

    @settings(max_examples=12)
    @given(
        st.lists(
            st.tuples(st.integers(1, 9000), st.sampled_from([0, 0, 1, 333]), st.booleans()), min_size=1, max_size=6
        ),
        st.booleans(),
    )
    def check(plan, twice):
        truth, pieces, step, last = np.full((60_000, 3), np.nan, np.float32), [], 1, 0
        for length, gap, is_new_step in plan:
            first, step = last + gap + 1, step + is_new_step
            truth[first : (last := first + length - 1) + 1] = values = np.random.default_rng(first).random((length, 3))
            pieces.append((step, first, values))
        blocks = written_in_pieces(database, next(specimens), pieces, twice=twice)
        known = np.flatnonzero(~np.isnan(truth[:, 0]))
        assert (
            np.concatenate([np.arange(n, n + size) for n, size in blocks[["cycle", "cycles"]].tolist()]).tolist()
            == known.tolist()
        )
        assert (blocks["cycles"][blocks["cycle"] > last - (1000 if last > 2000 else 2000)] == 1).all()
        assert len(blocks) < 2400
        for block in blocks[blocks["cycles"] > 1]:
            peaks, valleys, _ = truth[block["cycle"] :][: block["cycles"]].T
            assert (block["peak"], block["lowest_peak"], block["valley"]) == (peaks.max(), peaks.min(), valleys.min())
            assert block["mean_peak"] == pytest.approx(peaks.mean(), rel=1e-4)

    with Database(location) as database:
        check()


@pytest.mark.slow
def test_measurements_are_exported_from_either_database_and_from_a_backup(rig, tmp_path, location):
    text = bending([(250, 900)]) + "[tolerance]\nspeed_percent = 1"
    in_lab(tmp_path, text, [300], devices=("labjack-t7",), location=location)(lambda lab: lab.finish())
    headers = {
        "--cycles": "specimen,step,cycle,cycles,channel,peak,valley,unit",
        "--waveforms": "specimen,cycle,channel,time_s,value,unit",
        "--paths=deflection": "specimen,life,value",
        "--telemetry": "at,elapsed_s,station,specimen_number,cycles,speed_rpm,current_a,peak_kpa,temperature_c,"
        "step,stress,deflection_mm,load_n",
        "--tolerance": "specimen,step,quantity,unit,percent,target,allowed,cycles,outside,lowest,highest",
    }
    for option, header in headers.items():
        first, *lines = rig("export", "--db", location, option).out.splitlines()
        assert rig("export", "--db", location, option, "--parquet", "out.parquet").code == 0
        found = parquet.read_table("out.parquet")
        assert (first, ",".join(found.column_names), found.num_rows) == (header, header, len(lines)) and lines
    with Database(location) as database:
        if database.file:
            back_up(database, tmp_path / "copy.db")
            assert rig("export", "--db", "copy.db", "--cycles").out == rig("export", "--db", location, "--cycles").out
    assert "no specimen '7'" in rig("export", "--db", location, "--cycles", "--specimen", 7).refusal
    assert "not a mix" in rig("export", "--db", location, "--cycles", "--waveforms").refusal


@pytest.mark.slow
def test_a_real_stream_loses_under_two_seconds_to_a_kill_and_marks_the_gap(room):
    controller = room.open(bending([(250, 90_000)], 2), "life\n80000\n80000\n", "rtu", "--device", "labjack-t7")
    room.start_both()
    until(lambda: room.truth("cycles")[0] > 200)
    controller.kill()
    at = room.truth("cycles")[0]
    with Lab("rig.db") as lab:
        last = lab.cycles("1", "deflection")[-1]
        assert at - 100 <= last.cycle and last.peak == pytest.approx(0.5, rel=0.01)
        room.control()
        (gap,) = until(
            lambda: [h.event for h in lab.events() if h.station == "RB1" and isinstance(h.event, events.Gap)]
        )
        assert gap.first == last.cycle + 1 and gap.last > at
