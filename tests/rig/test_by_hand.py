"""A machine with only a counter and a break switch, which a person starts and stops."""

import asyncio

import pytest

from rig import events
from rig.station.messages import Hold, Refused, Resume
from simulators.loads import Hands
from tests.rig.lab import in_lab
from tests.samples import bending, plan, simulation, written

NO_DRIVE = {"devices": ("no-drive",)}


async def mount_and_start(lab):
    lab.fitted(Hands).at_the_switch = False
    assert await lab.confirm() == "RB1: starting. Start the machine by hand."
    await asyncio.sleep(60)
    lab.machine().start()
    await lab.until_phase("running")


@pytest.mark.slow
def test_it_runs_on_until_someone_stops_it_and_every_cycle_is_logged(tmp_path):
    @in_lab(tmp_path, bending([(250, 500), (200, 500)]), [4000], **NO_DRIVE)
    async def _(lab):
        await mount_and_start(lab)
        await asyncio.sleep(60)
        assert (lab.station().state, lab.station().prompt.text) == ("stopping", "Stop the machine by hand.")
        lab.machine().stop()
        await lab.until_phase("waiting")
        first = lab.machine().specimen.cycles
        await mount_and_start(lab)
        await lab.task
        assert lab.journal(events.Outcome)[0].steps == (events.StepRun(250, first), events.StepRun(200, 4000 - first))
        assert lab.journal(events.Faulted) == []


def test_a_hold_says_that_rig_cannot_stop_it(tmp_path):
    @in_lab(tmp_path, bending(), **NO_DRIVE)
    async def _(lab):
        await mount_and_start(lab)
        with pytest.raises(Refused, match=r"NOT CONFIRMED \(it is started and stopped by hand"):
            await lab.give(Hold("tester", "lunch"))
        lab.machine().stop()
        await lab.until_phase("held")
        assert lab.station().tally.cycles == lab.machine().specimen.cycles


@pytest.mark.slow
def test_a_count_that_stands_still_is_not_a_failure(tmp_path):
    @in_lab(tmp_path, bending(), **NO_DRIVE)
    async def _(lab):
        await mount_and_start(lab)
        lab.machine().stop()
        await lab.until_phase("fault")
        lab.machine().switch_knocked = True
        await asyncio.sleep(10)
        with pytest.raises(Refused, match="break switch"):
            await lab.give(Resume("tester"))
        assert lab.lives() == []


def test_a_shutdown_leaves_it_running_says_so_and_the_next_controller_takes_up_its_count(tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)]), [8000], **NO_DRIVE)
    async def _(lab):
        await mount_and_start(lab)
        lab.controller.interrupt("an upgrade")
        await lab.task
        assert lab.controller.not_confirmed_stopped == ["RB1"]
        await asyncio.sleep(120)
        lab.start()
        await lab.task
        assert lab.journal(events.Outcome)[0].steps == (events.StepRun(250, 8000),)


@pytest.mark.slow
def test_a_counter_reset_while_it_runs_costs_only_the_cycles_of_one_poll(tmp_path):
    @in_lab(tmp_path, bending([(250, 9000)]), [4000], **NO_DRIVE)
    async def _(lab):
        await mount_and_start(lab)
        await asyncio.sleep(10)
        lab.machine().count = 0
        await lab.until(lambda: lab.journal(events.Outcome))
        (step,) = lab.journal(events.Outcome)[0].steps
        assert step.cycles <= 4000 <= step.cycles + step.uncounted < step.cycles + 20


def test_it_gets_a_verdict(rig):
    campaign = written("c.toml", bending([(250, 5000)], specimens=30) + plan() + simulation(600))
    assert rig("run", campaign, "--simulate", "--device", "no-drive", "--json").json["verdict"] == "reject"
