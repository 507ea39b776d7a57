"""Every device and framing through the whole controller, on good lines and bad."""

import asyncio
import math

import pytest

from rig import events
from rig.simulation.bench import COUNTERS, DRIVES, PLCS
from rig.station.messages import Refused, Remove, Resume
from simulators.drives import WegCfw500
from simulators.instruments import Alicat, Keller30, WaveshareAnalog
from simulators.line import Mishap
from tests.rig.lab import in_lab
from tests.samples import bending, pressure

LONG_BENDING = bending([(250, 9000)])
INPUTS = ("waveshare-digital", "waveshare-analog")
BOTH_RIGS = pytest.mark.parametrize(
    ("text", "life"), [(LONG_BENDING, 1500), (pressure(), 20)], ids=["bending", "pressure"]
)


@pytest.mark.slow
@pytest.mark.parametrize("framing", ["rtu", "ascii"])
@pytest.mark.parametrize("device", [*DRIVES, *COUNTERS])
def test_each_bending_device_runs_trips_and_gives_the_exact_life(tmp_path, device, framing):
    @in_lab(tmp_path, bending([(250, 300), (200, 300)]), [500], devices=(device,), framing=framing)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(2)
        assert lab.machine().output_hz == 60
        lab.machine().trip(7)
        await lab.until_phase("fault")
        assert "fault code 7" in lab.station().fault
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 500)]


@pytest.mark.parametrize("drive", DRIVES)
def test_no_drive_starts_with_its_watchdog_off_or_restarts_after_it(tmp_path, drive):
    @in_lab(tmp_path, LONG_BENDING, devices=(drive,))
    async def _(lab):
        await lab.until_phase("waiting")
        lab.machine().watchdog_s = 0
        with pytest.raises(Refused, match="watchdog is off"):
            await lab.confirm()
        lab.machine().watchdog_s = 5
        await lab.give(Resume("tester"))
        lab.kill()
        await asyncio.sleep(6)
        cycles = lab.machine().specimen.cycles
        lab.start()
        await asyncio.sleep(30)
        assert (lab.station().state, lab.station().tally.cycles, lab.machine().specimen.cycles) == (
            "held",
            cycles,
            cycles,
        )


@pytest.mark.parametrize("restarts", [True, False])
def test_a_weg_that_only_raises_an_alarm_is_refused_and_one_changed_since_is_not_restarted(tmp_path, restarts):
    @in_lab(tmp_path, LONG_BENDING, devices=("weg-cfw500",))
    async def _(lab):
        weg = lab.fitted(WegCfw500)
        weg.restarts_after_alarm = restarts
        await lab.confirm()
        weg.write_registers(313, [1])
        lab.kill()
        await asyncio.sleep(30)
        cycles = lab.machine().specimen.cycles
        lab.start()
        await asyncio.sleep(30)
        assert (lab.station().state, lab.machine().specimen.cycles) == ("held", cycles)
        with pytest.raises(Refused, match="P0313 to 5"):
            await lab.give(Resume("tester"))


@pytest.mark.slow
@pytest.mark.parametrize("plc", PLCS)
def test_each_plc_runs_two_channels_past_sixteen_bits(tmp_path, plc):
    text = pressure([(600, 70_000), (7000, 10)], specimens=2, hold_s=0.001, vent_s=0.001)

    @in_lab(tmp_path, text, [70_004, 9], stations=2, devices=(plc,), framing="tcp")
    async def _(lab):
        await lab.finish()
        assert lab.lives() == [("broke", 70_004), ("broke", 9)]


@pytest.mark.slow
@BOTH_RIGS
@pytest.mark.parametrize("mishap", Mishap)
@pytest.mark.parametrize("echo", [False, True])
def test_with_each_mishap_to_one_reply_in_nine_the_life_is_exact(tmp_path, text, life, mishap, echo):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await lab.until_phase("waiting")
        line = lab.bench.lines["line1"]
        line.echo, line.late_s = echo, 0.7
        await lab.confirm()
        line.mishaps.extend(([None] * 8 + [mishap]) * 1000)
        await lab.task
        assert len(line.mishaps) < 8950
        assert (lab.journal(events.Faulted), lab.lives()) == ([], [("broke", life)])


@pytest.mark.slow
def test_a_cub5_on_a_noisy_line_gives_the_exact_life(tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)], specimens=8), range(101, 901, 100), devices=("red-lion-cub5",))
    async def _(lab):
        await lab.until_phase("waiting")
        lab.bench.lines["line1-text"].mishaps.extend([None, None, None, None, Mishap.DAMAGED] * 2000)
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", life) for life in range(101, 901, 100)]


@BOTH_RIGS
@pytest.mark.parametrize(("fault", "cause"), [("unplugged", "unplugged"), ("refuses_with", "exception 4")])
def test_a_lasting_line_fault_holds_the_station_and_names_the_cause(tmp_path, text, life, fault, cause):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await lab.confirm()
        culprit = lab.bench.lines["line1"] if fault == "unplugged" else lab.device(1)
        setattr(culprit, fault, 4)
        await asyncio.sleep(15)
        assert (lab.station().state, lab.machine().running) == ("fault", False)
        assert cause in lab.station().fault
        setattr(culprit, fault, 0)
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", life)]


@BOTH_RIGS
@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_a_peer_that_dies_without_closing_is_dialled_again(tmp_path, text, life, framing):
    @in_lab(tmp_path, text, [life], framing=framing)
    async def _(lab):
        await lab.confirm()
        lab.bench.lines["line1"].epoch += 1
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", life)]


@BOTH_RIGS
@pytest.mark.parametrize("step_s", [-86_400, -3, 86_400])
def test_a_step_of_the_wall_clock_changes_nothing_even_across_a_crash(tmp_path, text, life, step_s):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await lab.confirm()
        lab.wall_clock_step_s += step_s
        await asyncio.sleep(10)
        assert lab.station().state == "running"
        lab.kill()
        lab.wall_clock_step_s += step_s
        await asyncio.sleep(4)
        lab.start()
        await lab.finish(resume=True)
        assert (lab.journal(events.CountDoubted), lab.lives()) == ([], [("broke", life)])


@pytest.mark.slow
@BOTH_RIGS
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda lab, on: setattr(lab.machine(), "guard_open", on), "the guard interlock is open"),
        (
            lambda lab, on: setattr(lab.machine(), "coolant_flow", 0.5 if on else 4),
            "coolant interlock reads 0.5, below 1",
        ),
        (
            lambda lab, on: setattr(lab.fitted(WaveshareAnalog), "cut_wires", {0} if on else set()),
            "0 mA, which is a sensor",
        ),
    ],
)
def test_an_open_interlock_or_a_dead_sensor_is_a_rig_fault(tmp_path, text, life, fault, cause):
    @in_lab(tmp_path, text, [life], devices=INPUTS)
    async def _(lab):
        await lab.confirm()
        fault(lab, True)
        await lab.until_phase("fault")
        assert cause in lab.station().fault and not lab.machine().running
        with pytest.raises(Refused, match=cause):
            await lab.give(Resume("tester"))
        fault(lab, False)
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", life)]


def test_an_analog_input_set_for_volts_starts_nothing(tmp_path):
    @in_lab(tmp_path, bending(), devices=INPUTS)
    async def _(lab):
        await lab.until_phase("waiting")
        lab.fitted(WaveshareAnalog).range_code = 0
        with pytest.raises(Refused, match="Set it to 4-20 mA"):
            await lab.confirm()


def test_a_switch_knocked_as_the_guard_opens_is_not_a_failure(tmp_path):
    @in_lab(tmp_path, LONG_BENDING, devices=INPUTS)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(5)
        lab.machine().guard_open = lab.machine().switch_knocked = True
        await lab.until_phase("fault")
        assert "it shows a break, but the guard interlock is open" in lab.station().fault
        assert lab.lives() == []


@pytest.mark.parametrize("reading", [math.nan, math.inf])
def test_a_keller_fault_is_no_burst(tmp_path, reading):
    @in_lab(tmp_path, pressure(), [20], devices=("keller-30",))
    async def _(lab):
        await lab.confirm()
        lab.fitted(Keller30).stuck_at_bar = reading
        await lab.until_phase("fault")
        assert "sensor fault" in lab.station().fault and lab.lives() == []
        lab.fitted(Keller30).stuck_at_bar = None
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 20)]


def test_a_channel_is_not_vented_while_its_transmitter_shows_pressure(tmp_path):
    @in_lab(tmp_path, pressure(), devices=("keller-30",))
    async def _(lab):
        await lab.confirm()
        lab.fitted(Keller30).stuck_at_bar = 3
        with pytest.raises(Refused, match="NOT CONFIRMED"):
            await lab.give(Remove("tester"))


def test_an_alicat_sets_each_step_and_is_turned_down_at_the_end(tmp_path):
    @in_lab(tmp_path, pressure([(600, 5), (750, 5)]), devices=("alicat",))
    async def _(lab):
        await lab.confirm()
        assert lab.machine().regulated_kpa == 600
        await lab.until(lambda: lab.machine().count == 6)
        assert lab.machine().regulated_kpa == 750
        await lab.task
        assert (lab.machine().regulated_kpa, lab.lives()) == (0, [("run-out", 10)])


@pytest.mark.parametrize("how", ["refuses", "falls short", "is turned up"])
def test_an_alicat_that_does_not_give_the_step_is_a_rig_fault(tmp_path, how):
    @in_lab(tmp_path, pressure(), devices=("alicat",))
    async def _(lab):
        await lab.until_phase("waiting")
        lab.fitted(Alicat).takes_serial_setpoint = how != "refuses"
        lab.machine().regulator_gain = 0.9 if how == "falls short" else 1
        if how == "is turned up":
            await lab.confirm()
            lab.machine().regulated_kpa = 700
            await lab.until_phase("fault")
            assert "set to 700 kPa, and the step is at 600" in lab.station().fault
        else:
            with pytest.raises(Refused, match="source to serial" if how == "refuses" else "gives 540 kPa"):
                await lab.confirm()


@pytest.mark.parametrize(("leak_percent", "life"), [(10, ("broke", 4)), (15, ("run-out", 10))])
def test_a_slow_leak_is_a_failure_by_the_campaigns_rule(tmp_path, leak_percent, life):
    @in_lab(tmp_path, pressure([(600, 10)], hold_s=10, vent_s=f"2\nleak_percent = {leak_percent}"))
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.machine().count == 4)
        lab.machine().leak_kpa_per_s = 15  # 12.5% over the five sealed seconds
        await lab.task
        assert lab.lives() == [life]
        assert lab.journal(events.Outcome)[0].note == ("it leaked" if life[0] == "broke" else "")
