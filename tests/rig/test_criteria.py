"""Failure by a criterion: what is one, and what never is."""

import asyncio
from itertools import cycle

import pytest

from analysis.errors import InputError
from drivers.errors import SensorFault
from drivers.sensors import Sensor
from rig import Lab, events
from rig.station.messages import GiveUp, Hold, Refused, Resume
from rig.views.watch import Watch
from simulators.gauges import Gauge
from tests.rig.lab import in_lab
from tests.rig.served_lab import served
from tests.samples import bending, criterion, pressure, written

LONG = bending([(250, 3000)]) + criterion()


async def with_a_baseline(lab):
    await lab.confirm()
    await lab.until(lambda: lab.station().job.baselines)


async def until_it_fails(lab):
    await lab.until(lambda: lab.station().job is None, 30)
    await asyncio.sleep(2)
    return lab.journal(events.Outcome)[-1]


def reading_off(lab, share):
    machine = lab.machine()
    machine.gauge_error = share
    return machine.specimen.cycles


@pytest.mark.parametrize(
    ("rule", "share", "words"),
    [
        ("drift_percent = 10", 0.12, "deflection drifts 10% from its baseline"),
        ('drift = 0.05\ndirection = "down"', -0.12, "deflection falls 0.05 mm from its baseline"),
        ("above = 0.55\nbelow = 0.1", 0.12, "deflection is above 0.55 mm or below 0.1 mm"),
    ],
)
def test_the_life_is_the_count_at_the_first_reading_that_met_it(tmp_path, rule, share, words):
    @in_lab(tmp_path, bending([(250, 3000)]) + criterion(rule))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(7)
        reading_off(lab, 0.7 * share)
        await asyncio.sleep(2)
        at = reading_off(lab, share)
        outcome = await until_it_fails(lab)
        assert (outcome.failed, outcome.criterion, lab.machine().running) == (True, words, False)
        assert at <= outcome.steps[0].cycles <= at + 12 < lab.machine().specimen.cycles - 15


@pytest.mark.slow
def test_a_spike_a_new_step_and_the_settling_after_a_hold_are_no_failure(tmp_path):
    @in_lab(tmp_path, bending([(250, 700), (400, 400)]) + criterion())
    async def _(lab):
        await with_a_baseline(lab)
        gauge = lab.fitted(Gauge)
        for _ in range(3):
            reading_off(lab, 1)
            await lab.until(lambda last=gauge.reads + 2: gauge.reads == last)
            reading_off(lab, 0)
            await asyncio.sleep(0.25)
        await lab.give(Hold("tester", "lunch"))
        reading_off(lab, -0.3)
        await lab.give(Resume("tester"))
        await asyncio.sleep(1.8)
        reading_off(lab, 0)
        await lab.finish()
        assert lab.lives()[0][0] == "run-out"
        assert [each.value for each in lab.journal(events.BaselineSet)] == pytest.approx([0.5, 0.8], rel=0.005)


@pytest.mark.parametrize("fault", ["dies", "trips"])
def test_a_fault_that_follows_the_wild_readings_is_no_failure(tmp_path, fault):
    @in_lab(tmp_path, LONG)
    async def _(lab):
        await with_a_baseline(lab)
        reading_off(lab, 1)
        await lab.until(lambda: lab.station().has_met)
        machine = lab.machine()
        machine.trip(3) if fault == "trips" else setattr(machine, "gauge_dead", True)
        await lab.until_phase("fault")
        assert lab.station().fault.kind == {"dies": "channel_lost", "trips": "drive_tripped"}[fault]
        assert lab.station().job and not lab.machine().running


@pytest.mark.slow
def test_a_test_does_not_start_or_run_without_its_criterions_sensor(tmp_path):
    @in_lab(tmp_path, LONG)
    async def _(lab):
        await with_a_baseline(lab)
        lab.machine().gauge_dead = True
        await lab.until_phase("fault")
        with pytest.raises(Refused, match="relies on its deflection channel"):
            await lab.give(Resume("tester"))
        lab.machine().gauge_dead = False
        await asyncio.sleep(1)
        assert (await lab.give(Resume("tester"))) and lab.station().phase == "running"
        await asyncio.sleep(1)
        assert (len(lab.journal(events.Starting)), lab.lives()) == (2, [])


@pytest.mark.parametrize("away_s", [1, 20])
def test_the_baseline_outlives_a_crash_and_the_gap_is_marked(tmp_path, away_s):
    @in_lab(tmp_path, LONG)
    async def _(lab):
        await with_a_baseline(lab)
        await asyncio.sleep(1)
        lab.kill()
        at = reading_off(lab, 0.15)
        await asyncio.sleep(away_s)
        lab.start()
        await lab.finish(resume=True)
        (gap,) = lab.journal(events.Gap)
        assert gap.first <= at + 1 < gap.last and gap.channels == ("deflection",)
        assert len(lab.journal(events.BaselineSet)) == 1 and lab.journal(events.Outcome)[0].criterion


@pytest.mark.slow
def test_a_crash_as_it_stops_keeps_the_failure_and_its_life(tmp_path):
    @in_lab(tmp_path, LONG)
    async def _(lab):
        await with_a_baseline(lab)
        reading_off(lab, 0.15)
        await lab.until(lambda: lab.journal(events.CriterionMet))
        lab.kill()
        await asyncio.sleep(10)
        lab.start()
        await lab.finish(resume=True)
        assert [each.steps for each in lab.journal(events.Outcome)] == [lab.journal(events.CriterionMet)[0].steps]


def test_a_drift_within_the_baselines_own_scatter_warns_and_fails_nothing(tmp_path):
    @in_lab(tmp_path, bending([(250, 700)]) + criterion("drift_percent = 0.05"))
    async def _(lab):
        await lab.finish()
        assert lab.lives()[0][0] == "run-out" and "no failure is found" in lab.journal(events.LimitPassed)[0].words


@pytest.mark.slow
def test_a_bottles_peak_must_stay_low_for_three_cycles_and_not_three_polls(tmp_path):
    @in_lab(tmp_path, pressure() + criterion("below = 590", "pressure", settle=1))
    async def _(lab):
        await lab.confirm()
        for first, last in ((3, 4), (7, 9)):
            await lab.until(lambda first=first: len(lab.machine().ring) == first - 1)
            lab.machine().load_error = -0.03
            await lab.until(lambda last=last: lab.machine().ring.get((last - 1) % 8, [0])[0] == last)
            lab.machine().load_error = 0
        assert (await until_it_fails(lab)).steps[0].cycles == 7


@pytest.mark.slow
def test_an_amendment_holds_from_now_on_and_a_moved_specimen_gets_a_new_baseline(tmp_path):
    text = bending([(250, 90_000)], specimens=2) + criterion("drift_percent = 30")

    @served(tmp_path, text, stations=1)
    async def _(lab):
        lab.submit(text)
        await with_a_baseline(lab)
        await lab.give(GiveUp("tester"))
        reading_off(lab, 0.5)  # as the gauge is set up again
        await lab.until(lambda: lab.station().kept_from)
        await lab.give(Resume("tester"))
        await with_a_baseline(lab)
        reading_off(lab, 0.8)
        await asyncio.sleep(5)
        at, tighter = lab.machine().specimen.cycles, text.replace("percent = 30", "percent = 10")
        assert lab.amend(tighter).changes == ("failure[1].drift_percent: 30 -> 10",)
        await lab.until(lambda: lab.lives(), 30)
        assert lab.lives()[0][1] >= at
        assert [each.value for each in lab.journal(events.BaselineSet)] == pytest.approx([0.5, 0.75], rel=0.005)
        lives = [each.life for each in Lab(lab.database).paths("deflection")]
        assert lives == sorted(set(lives)) and lives[-1] == lab.lives()[0][1]
        with pytest.raises(InputError, match="found by another criterion"):
            lab.amend(text)
        with pytest.raises(InputError, match="has no channel 'strain'"):
            lab.amend(text.replace("deflection", "strain"), force=True)
        assert "band holds from now on" in lab.amend(tighter + "[tolerance]\nspeed_percent = 1").notes[0]


@pytest.mark.slow
def test_the_dashboard_is_given_the_trend_and_where_it_fails(tmp_path):
    @in_lab(tmp_path, bending([(250, 3000)], 2) + criterion())
    async def _(lab):
        await with_a_baseline(lab)
        await asyncio.sleep(1)
        (trend,) = Watch(lab.database).look("RB1", with_trends=True).trends
        assert (trend.title, trend.limits) == ("deflection, mm", pytest.approx((0.55, 0.45), rel=0.005))
        reading_off(lab, 0.2)
        life = (await until_it_fails(lab)).steps[0].cycles
        (trend,) = Watch(lab.database).look("RB1", with_trends=True).trends
        assert trend.title.endswith("specimen 1") and trend.points[-1] == (
            pytest.approx(life + 20, abs=2),
            pytest.approx(0.6, rel=0.01),
        )


def giving(monkeypatch, values):
    """The gauge's next reads, each a value or an error; and then its own again."""
    read, values = Sensor.read, iter(values)

    async def next_one(sensor):
        own = await read(sensor)
        if isinstance(value := next(values, own), Exception):
            raise value
        return value

    monkeypatch.setattr(Sensor, "read", next_one)


def test_a_gauge_that_keeps_failing_past_the_criterion_is_a_fault_and_not_a_test_that_runs_on(tmp_path, monkeypatch):
    @in_lab(tmp_path, LONG)
    async def _(lab):
        await with_a_baseline(lab)
        giving(monkeypatch, cycle([2.0, 2.1, SensorFault("it reads nan")]))
        await lab.until(lambda: lab.station().phase == "fault", 15)
        assert lab.station().fault.kind == "channel_lost" and not (lab.lives() or lab.machine().running)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "values", "fails"),
    [
        ("", [5.0] * 6, False),
        ("", [5.0] * 10, True),
        ("", [5.0, 5.1, 5.2], True),
        ("for_s = 1\n", [5.0, 5.1, 5.2, 5.3], False),
        ("for_s = 1\n", [5.0, 5.1] * 4, True),
    ],
)
def test_one_sample_that_is_read_again_and_again_is_a_spike(tmp_path, monkeypatch, more, values, fails):
    @in_lab(tmp_path, LONG + more)
    async def _(lab):
        await with_a_baseline(lab)
        giving(monkeypatch, values)
        await asyncio.sleep(6)
        assert len(lab.lives()) == fails != lab.machine().running


def test_a_gap_is_dated_from_the_last_value(tmp_path):
    @in_lab(tmp_path, bending([(250, 3000)]), devices=("simulated-gauge",))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(3)
        lab.machine().gauge_dead, at = True, lab.machine().specimen.cycles
        await lab.until(lambda: lab.journal(events.ChannelLost), 30)
        assert at - 15 <= lab.journal(events.ChannelLost)[0].cycles <= at + 2


def test_a_step_too_short_for_its_baseline_is_warned_of(rig):
    for cycles, warns in ((300, True), (301, False)):
        warnings = rig("check", written("c.toml", bending([(250, cycles)]) + criterion()), "--json").json["warnings"]
        assert any("its own baseline" in each for each in warnings) == warns
