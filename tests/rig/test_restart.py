import asyncio

import pytest

from analysis.errors import InputError
from rig import events
from rig.files.campaign import parse_campaign
from rig.station.messages import Resume
from tests.rig.lab import in_lab
from tests.samples import bending, plan, pressure

# Each breaks after about 60 s.
BOTH_RIGS = pytest.mark.parametrize(("text", "life"), [(bending([(250, 9000)]), 3000), (pressure(), 40)])


async def crash(lab, after_s, away_s):
    await lab.confirm()
    await asyncio.sleep(after_s)
    lab.kill()
    await asyncio.sleep(away_s)
    lab.start()


@BOTH_RIGS
def test_a_machine_still_running_is_adopted(tmp_path, text, life):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await crash(lab, 20, 2)
        await lab.task
        assert lab.lives() == [("broke", life)]
        assert lab.journal(events.Running) == [events.Running(), events.Running(adopted=True)]


@BOTH_RIGS
def test_one_that_its_watchdog_stopped_is_held(tmp_path, text, life):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await crash(lab, 20, 3600)
        await asyncio.sleep(60)
        assert (lab.station().state, lab.machine().running) == ("held", False)
        await lab.give(Resume("tester"))
        await lab.task
        assert lab.lives() == [("broke", life)]


@BOTH_RIGS
def test_a_break_meanwhile_is_logged_once(tmp_path, text, life):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await crash(lab, 57, 600)
        await lab.task
        lab.start()
        await lab.task
        assert lab.lives() == [("broke", life)]


@BOTH_RIGS
def test_an_interrupted_controller_stops_its_machines_and_the_next_waits_for_a_person(tmp_path, text, life):
    @in_lab(tmp_path, text, [life])
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(20)
        lab.controller.interrupt("going home")
        await lab.task
        assert not lab.machine().running
        assert lab.journal(events.Stopped)[-1].cycles == lab.machine().specimen.cycles
        lab.start()
        await asyncio.sleep(60)
        assert not lab.machine().running
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", life)]


def test_a_changed_campaign_is_refused_with_the_difference_and_a_new_comment_is_not(tmp_path):
    @in_lab(tmp_path, bending(), [1500])
    async def _(lab):
        await lab.confirm()
        lab.kill()
        lab.files = [parse_campaign(bending().replace("3000", "3100"), "campaign.toml")]
        lab.start()
        with pytest.raises(InputError, match=r"-speed_rpm = 3000\n\+speed_rpm = 3100"):
            await lab.task
        lab.files = [parse_campaign("# lot 7" + bending(), "campaign.toml")]
        lab.start()
        await lab.finish()
        assert lab.lives() == [("broke", 1500)]


def test_a_station_with_another_campaigns_specimen_is_not_given_out(tmp_path):
    @in_lab(tmp_path, bending())
    async def _(lab):
        await lab.confirm()
        lab.controller.interrupt("going home")
        await lab.task
        lab.files = [parse_campaign(bending().replace("steel", "brass"), "brass.toml")]
        lab.start()
        with pytest.raises(InputError, match=r"no station is free.*steel"):
            await lab.task


def test_one_controller_runs_two_campaigns_to_their_own_ends(tmp_path):
    @in_lab(tmp_path, pressure(specimens=9) + plan(), [3, 4, 5, 6], stations=2, start=False)
    async def _(lab):
        lab.files.append(parse_campaign(pressure(specimens=4).replace("bottles", "jars"), "jars.toml"))
        lab.start()
        await lab.finish()
        assert [event.reason for event in lab.journal(events.CampaignEnded)] == ["the verdict is reject"]
        assert [len(lab.journal(events.Outcome, campaign)) for campaign in (1, 2)] == [3, 4]
