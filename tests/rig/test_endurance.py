"""Endurance stations: what stops them, what is a failure, and what a shared cabinet allows."""

import asyncio
import math
import re

import pytest

from analysis.errors import InputError
from rig import events
from rig.files.campaign import parse_campaign
from rig.kinds.endurance.simulator import FREE_COUNTER, NO_RELAY, NO_RUNNING_INPUT
from rig.record import life_of
from rig.station.messages import Hold, Refused, Remove, Resume
from tests.rig.lab import in_lab
from tests.rig.served_lab import Desk
from tests.samples import CONFIG, endurance, plan, simulation, written

HOURS = 'life_unit = "hours"\nresolution = 0.001'


async def running(lab, name=None):
    await lab.confirm(name)
    await lab.until_phase("running", name)


@pytest.mark.parametrize("devices", [(), (NO_RELAY,), (NO_RUNNING_INPUT,), ("waveshare-relay",)])
def test_steps_are_counted_by_the_meter(tmp_path, devices):
    @in_lab(tmp_path, endurance([[(480, 4), (520, 4)]], 2), [11, math.inf], devices=devices)
    async def _(lab):
        await lab.finish()
        broke, ran_out = lab.journal(events.Outcome)
        assert (broke.reason, broke.steps) == ("broke", (events.StepRun(480, 8), events.StepRun(520, 3)))
        assert (ran_out.reason, sum(step.cycles for step in ran_out.steps)) == ("run-out", lab.lot.taken[2].cycles)
        assert lab.machine().stress == (520 if NO_RELAY in devices else 0)


@pytest.mark.slow
def test_a_stalled_meter_is_a_fault_and_the_clock_adds_no_life(tmp_path):
    @in_lab(tmp_path, endurance())
    async def _(lab):
        await running(lab)
        await lab.until(lambda: lab.station().tally.cycles >= 4)
        lab.machine().counter_stalled = True
        counted = lab.machine().count
        await lab.until_phase("fault")
        assert lab.station().fault.kind == "counter_stalled"
        assert (
            lab.station().tally.cycles
            == counted
            < lab.machine().specimen.cycles
            <= counted + lab.station().job.uncounted
        )


def test_a_relay_whose_watchdog_is_off_is_not_closed(tmp_path):
    @in_lab(tmp_path, endurance())
    async def _(lab):
        await lab.until_phase("waiting")
        lab.machine().watchdog_s = 0
        with pytest.raises(Refused, match="watchdog is off"):
            await lab.confirm()
        assert not lab.machine().relay_closed


@pytest.mark.slow
def test_an_oven_that_is_not_yet_hot_waits_for_a_person(tmp_path):
    @in_lab(tmp_path, endurance())
    async def _(lab):
        lab.machine().stress_error = -0.02  # within the 5% that a load may be off
        with pytest.raises(Refused, match=r"reads 470\.4 K and should be at 480 K"):
            await lab.confirm()
        lab.machine().stress_error = 0
        await asyncio.sleep(5)
        assert not lab.machine().relay_closed
        await lab.give(Resume("tester"))
        assert lab.machine().running


def test_a_loss_of_power_that_trips_the_input_is_no_failure(tmp_path):
    @in_lab(tmp_path, endurance(), devices=(FREE_COUNTER,))
    async def _(lab):
        await running(lab)
        await asyncio.sleep(3)
        lab.machine().power_lost = lab.machine().switch_knocked = True
        await lab.until_phase("fault")
        assert lab.station().fault.values["why_kind"] == "stopped_too"
        assert not lab.journal(events.Outcome)


@pytest.mark.slow
def test_a_meter_that_ran_on_past_an_unseen_failure_gives_an_interval(tmp_path):
    @in_lab(tmp_path, endurance([[(480, 300)]]), [20], devices=(FREE_COUNTER, "waveshare-relay"))
    async def _(lab):
        await running(lab)
        await asyncio.sleep(5)
        lab.kill()
        await asyncio.sleep(60)
        lab.start()
        await lab.until_phase("fault")
        await lab.give(Remove("tester", "it has failed", broken=True))
        await lab.finish()
        ((step,),) = (each.steps for each in lab.journal(events.Outcome))
        assert step.cycles < 20 < 120 < step.cycles + step.uncounted


def test_a_failure_within_a_meters_first_count_is_kept(tmp_path):
    @in_lab(tmp_path, endurance([[(480, 1)]], 1, HOURS, "hours"))
    async def _(lab):
        await running(lab)
        lab.machine().specimen.broken = True
        await lab.until_phase("fault")
        await lab.give(Remove("tester", "it has failed", broken=True))
        await lab.finish()
        (outcome,) = lab.journal(events.Outcome)
        life = life_of("1", outcome.steps, outcome.failed, lab.files[0].campaign.meter)
        assert (life.failed, life.last_intact, life.total) == (True, 0, 0.001)


@pytest.mark.slow
def test_in_a_shared_oven_a_hold_or_a_failure_stops_one_and_the_last_turns_it_down(tmp_path):
    @in_lab(tmp_path, endurance([[(480, 20)]], 2), [10, math.inf], stations=2, shared_cabinet=True)
    async def _(lab):
        await lab.confirm("EN1")
        await running(lab, "EN2")
        await lab.until_phase("running", "EN1")
        await lab.give(Hold("tester", "to look"), "EN1")
        assert [lab.machine(name).running for name in lab.names] == [False, True]
        await lab.give(Resume("tester"), "EN1")
        await lab.until(lambda: lab.journal(events.Outcome) and lab.station("EN1").is_at_rest)
        await asyncio.sleep(2)
        assert (lab.machine("EN2").running, lab.machine("EN2").stress) == (True, 480)
        await lab.finish()
        assert (lab.lives(), lab.machine("EN2").stress) == ([("broke", 10), ("run-out", 40)], 0)


def test_a_specimen_for_another_temperature_waits_until_the_oven_is_empty(tmp_path):
    @in_lab(tmp_path, endurance([[(480, 5)], [(520, 5)]]), stations=2, shared_cabinet=True)
    async def _(lab):
        await running(lab, "EN1")
        assert "waits for 520 K" in lab.station("EN2").pause
        await lab.until_phase("waiting", "EN2")
        assert lab.lives() == [("run-out", 10)]
        await lab.finish()
        assert [each.steps[0].stress for each in lab.journal(events.Outcome)] == [480, 520]


@pytest.mark.slow
def test_a_criterion_fails_a_specimen_on_a_station_with_no_failure_input(tmp_path):
    criterion = '[[failure]]\nchannel = "deflection"\ndrift_percent = 10\nsettle_seconds = 1\nbaseline_seconds = 5\n'

    def without_its_input(bench):
        before, _, after = bench.partition("[endurance.failure]")
        assert after
        return before + after[after.index("\n[") :]

    @in_lab(tmp_path, endurance([[(480, 100)]]) + criterion, [150], edit_bench=without_its_input)
    async def _(lab):
        await lab.finish()
        ((reason, counts),) = lab.lives()
        assert reason == "broke"
        assert 135 < counts < lab.machine().specimen.cycles < 150


def test_an_oven_that_is_left_set_is_named_kept_from_other_stresses_and_turned_down_at_closing(tmp_path):
    @in_lab(tmp_path, 'stations = ["EN1"]\n' + endurance([[(480, 500)]]), stations=2, shared_cabinet=True)
    async def _(lab):
        await lab.confirm()
        assert "stays set to 480 K" in await lab.give(Hold("tester", "going home"))
        lab.controller.interrupt("going home")
        await lab.task
        own, lab.files = lab.files, [parse_campaign(endurance([[(520, 5)]]).replace("oven", "hotter"), "hotter.toml")]
        lab.start()
        with pytest.raises(InputError):
            await lab.task
        Desk(lab.database).close("oven", "enough")
        assert not lab.journal(events.CampaignEnded) and lab.machine().stress == 480
        lab.files = own
        lab.start()
        await lab.task
        assert lab.journal(events.CampaignEnded) and lab.machine().stress == 0


def test_a_free_counter_with_nothing_to_show_a_loss_of_power_is_warned_of(rig):
    text = (CONFIG / "bench-endurance.toml").read_text(encoding="utf-8")
    blind = re.sub(r'(?m)^running = .*"waveshare-digital".*\n', "", text)
    found = (rig("check", written("b.toml", each), "--json").json["warnings"] for each in (text, blind))
    assert [any("loss of power" in each for each in warnings) for warnings in found] == [False, True]


@pytest.mark.parametrize("unit", ["°C", "deg C", "degrees C", "℃", "oC", "Cel", "°F"])
def test_arrhenius_is_refused_with_any_spelling_of_celsius(rig, unit):
    law = 'acceleration = { law = "arrhenius", slope = 1000, reference_stress = 300 }'
    text = endurance().replace('"K"', f'"{unit}"') + simulation(10) + law
    assert "absolute temperature" in rig("check", written("c.toml", text)).refusal


def test_lives_in_another_unit_than_the_campaigns_are_refused(rig):
    written("c.toml", endurance() + plan(20, 10))
    written("hours.csv", "life (hours),status\n1.5,failed\n")
    assert "in hours" in rig("analyze", "sequential", "hours.csv", "--plan", "c.toml").refusal
    assert "in hours" in rig("replay", "hours.csv", "--campaign", "c.toml").refusal
    written("seconds.csv", "life (seconds),status\n1.5,failed\n")
    assert rig("analyze", "sequential", "seconds.csv", "--plan", "c.toml").code == 0
