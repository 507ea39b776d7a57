"""What cannot be seen is not taken on trust: not rest, not the load, and not a break."""

import asyncio

import pytest

from analysis.errors import InputError
from analysis.lives import Exposure
from rig import events
from rig.files.campaign import parse_campaign
from rig.record import life_of
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from rig.views.status import read_status
from tests.rig.lab import in_lab
from tests.samples import bending, plan, pressure

LONG_BENDING = bending([(250, 9000)])
DRIVE, COUNTER = 1, 2


def test_a_keypad_start_is_stopped_on_the_drives_word_alone_and_no_stop_is_confirmed_blind(tmp_path):
    @in_lab(tmp_path, LONG_BENDING, [3000])
    async def _(lab):
        await lab.confirm()
        await lab.give(Hold("tester", "lunch"))
        lab.device(COUNTER).silent = True
        await lab.until(lambda: lab.station().unreachable)
        lab.machine().start()
        await asyncio.sleep(4)
        assert not lab.machine().running
        with pytest.raises(Refused, match=r"NOT CONFIRMED \(the counter"):
            await lab.give(Hold("tester", "again"))
        lab.controller.interrupt("going home")
        await lab.task
        assert lab.controller.not_confirmed_stopped == ["RB1"]
        lab.device(COUNTER).silent = False
        lab.start()
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 3000)]


@pytest.mark.parametrize("by", ["hold", "shutdown"])
def test_a_stop_is_sent_and_read_back_even_to_a_station_thought_at_rest(tmp_path, by):
    @in_lab(tmp_path, LONG_BENDING)
    async def _(lab):
        await lab.until_phase("waiting")
        await asyncio.sleep(1)
        lab.machine().command_hz = 60
        lab.machine().start()
        if by == "hold":
            await lab.give(Hold("tester", "now"))
        else:
            lab.controller.interrupt("going home")
            await lab.task
        assert not lab.machine().running


@pytest.mark.parametrize("across_a_crash", [False, True])
def test_an_actuator_that_loses_its_setpoint_is_a_rig_fault(tmp_path, across_a_crash):
    @in_lab(tmp_path, LONG_BENDING, by_hand=False)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(1)
        if across_a_crash:
            lab.kill()
            lab.start()
        lab.machine().set_actuator(0)
        await asyncio.sleep(3)
        assert "the load is set to 0 MPa, and the step is at 250 MPa" in lab.station().fault
        assert not lab.machine().running
        await lab.give(Resume("tester"))
        assert lab.machine().force_n == pytest.approx(212.06, abs=0.01)


@pytest.mark.parametrize("life", [1, 50])
def test_over_pressure_is_a_rig_fault_even_if_the_bottle_bursts(tmp_path, life):
    @in_lab(tmp_path, pressure(), [life])
    async def _(lab):
        lab.machine().regulator_gain = 1.3
        await lab.confirm()
        await lab.until_phase("fault")
        assert "the pressure reached 7" in lab.station().fault
        assert (lab.lives(), lab.machine().count) == ([], 1)


def test_the_last_steps_peak_is_not_held_against_a_lower_one(tmp_path):
    @in_lab(tmp_path, pressure([(900, 3), (300, 3)]))
    async def _(lab):
        await lab.finish()
        assert (lab.journal(events.Faulted), lab.lives()) == ([], [("run-out", 6)])


@pytest.mark.parametrize("really_broken", [False, True])
def test_a_break_found_after_a_blind_spell_is_left_to_a_person(tmp_path, really_broken):
    @in_lab(tmp_path, LONG_BENDING, [100 if really_broken else 3000])
    async def _(lab):
        await lab.confirm()
        lab.device(COUNTER).silent = True
        await asyncio.sleep(600)
        lab.machine().switch_knocked = not really_broken
        lab.device(COUNTER).silent = False
        await lab.until_phase("fault")
        assert "it shows a break, but it could not be watched (the counter" in lab.station().fault
        assert lab.lives() == []
        lab.machine().switch_knocked = False
        await lab.give(Remove("tester", broken=True) if really_broken else Resume("tester"))
        await lab.task
        assert lab.lives() == [("broke", 100 if really_broken else 3000)]


def test_a_specimen_broken_before_it_ever_ran_is_spoiled_and_no_evidence(tmp_path):
    @in_lab(tmp_path, bending([(200, 50)]) + plan())
    async def _(lab):
        await lab.until_phase("waiting")
        lab.machine().switch_knocked = True
        with pytest.raises(Refused):
            await lab.confirm()
        await lab.give(Remove("tester", "dropped the weights", broken=True))
        await lab.task
        assert (lab.lives(), lab.journal(events.Tested)[0].llr) == ([("removed", 0)], 0)


@pytest.mark.parametrize(("stalls_at", "life"), [(1160, 1200), (1000, 1200), (0, 30), (0, 200)])
def test_a_stall_just_before_a_break_gives_an_interval(tmp_path, stalls_at, life):
    @in_lab(tmp_path, LONG_BENDING, [life])
    async def _(lab):
        lab.machine().counted_share = bool(stalls_at)
        await lab.confirm()
        await lab.until(lambda: lab.machine().specimen.cycles >= stalls_at)
        lab.machine().counted_share = 0
        await lab.finish(resume=True)
        (step,) = lab.journal(events.Outcome)[0].steps
        assert step.cycles < life <= step.cycles + step.uncounted


def test_uncounted_cycles_of_a_higher_step_bound_the_life_at_that_stress():
    life = life_of("1", [events.StepRun(300, 100, uncounted=40), events.StepRun(200, 500)], failed=True)
    assert (life.steps, life.last_intact) == ((Exposure(300, 100), Exposure(200, 500), Exposure(300, 40)), 0)


@pytest.mark.parametrize("turns", [3, 200])
def test_cycles_run_while_held_and_unwatched_are_counted(tmp_path, turns):
    @in_lab(tmp_path, LONG_BENDING, [3000])
    async def _(lab):
        await lab.confirm()
        lab.controller.interrupt("going home")
        await lab.task
        lab.machine().count += turns
        lab.machine().specimen.run(turns, 250)
        await asyncio.sleep(60)
        lab.start()
        await asyncio.sleep(5)
        assert lab.station().state == ("held" if turns == 3 else "fault")
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 3000)]


def test_a_long_silence_raises_no_false_alarm_when_it_ends(tmp_path):
    @in_lab(tmp_path, LONG_BENDING)
    async def _(lab):
        await lab.confirm()
        lab.device(DRIVE).silent = True
        await asyncio.sleep(600)
        lab.device(DRIVE).silent = False
        await lab.until_phase("fault")
        assert [fault.cause for fault in lab.journal(events.Faulted)] == ["the drive (unit 1 on link line1): no reply"]


def test_a_stop_that_we_did_not_send_is_a_fault_however_near_the_steps_end(tmp_path):
    @in_lab(tmp_path, bending(), by_hand=False)
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.machine().specimen.cycles >= 997)
        lab.machine().stop(coast=True)
        await asyncio.sleep(20)
        assert (lab.station().state, lab.machine().running) == ("fault", False)


def test_a_machine_dead_for_good_is_given_up_only_by_force(tmp_path):
    @in_lab(tmp_path, LONG_BENDING)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(10)
        lab.device(COUNTER).silent = True
        await asyncio.sleep(10)
        with pytest.raises(Refused, match="--force"):
            await lab.give(Remove("tester"))
        assert lab.journal(events.Ending) == []
        await lab.give(Remove("tester", "the counter burnt out", force=True))
        await lab.task
        (step,) = lab.journal(events.Outcome)[0].steps
        assert step.cycles < lab.machine().specimen.cycles < step.cycles + step.uncounted
        assert lab.journal(events.CampaignEnded)


def test_a_campaign_left_running_cannot_be_left_out_and_one_left_at_rest_is_shown(tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)], top='stations = ["RB1"]'), stations=2)
    async def _(lab):
        await lab.confirm()
        steel, brass = lab.files, [parse_campaign(bending().replace("steel", "brass"), "brass.toml")]
        lab.kill()
        lab.files = brass
        lab.start()
        with pytest.raises(InputError, match="'steel' was left with RB1 running"):
            await lab.task
        lab.files = steel
        lab.start()
        await lab.until_phase("running")
        lab.controller.interrupt("going home")
        await lab.task
        lab.files = brass
        lab.start()
        await lab.until_phase("waiting", "RB2")
        assert "'steel' is unfinished" in read_status(lab.database).warnings[0]


def test_a_start_that_was_slow_to_come_is_called_off(tmp_path):
    @in_lab(tmp_path, bending())
    async def _(lab):
        await lab.until_phase("waiting")
        lab.controller.workers["RB1"].tell(Confirm("tester"))
        asyncio.get_running_loop()._now += 60  # as if the process had been suspended
        await asyncio.sleep(10)
        assert (lab.station().state, lab.machine().specimen.cycles) == ("held", 0)


def test_the_last_burst_in_a_cabinet_still_warns_against_opening_it(tmp_path):
    @in_lab(tmp_path, pressure(specimens=2), [3], stations=2, shared_cabinet=True)
    async def _(lab):
        for name in lab.names:
            await lab.confirm(name)
        await asyncio.sleep(20)
        assert "do NOT open" in read_status(lab.database).as_json()["stations"][0]["warning"]
