import asyncio

import pytest

from rig import events
from rig.station.messages import Hold, Resume
from tests.rig.lab import in_lab
from tests.samples import pressure

THREE_BOTTLES = pressure(specimens=3)


async def burst_first_of_two(lab):
    assert await lab.confirm("PC1") == "PC1: paused. Its cabinet is needed for another station"
    await asyncio.sleep(10)
    assert not lab.machine("PC1").running, "the door is still open for PC2"
    await lab.confirm("PC2")
    await lab.until_phase("waiting", "PC1")


@pytest.mark.slow
def test_neighbours_run_on_until_a_person_comes_and_are_vented_before_the_door_opens(tmp_path):
    @in_lab(tmp_path, THREE_BOTTLES, [5, 70, 9], stations=2, shared_cabinet=True)
    async def _(lab):
        await burst_first_of_two(lab)
        await asyncio.sleep(30)
        assert "Do NOT open" in lab.station("PC1").prompt.text
        assert lab.machine("PC2").running
        await lab.confirm("PC1")
        await lab.until_phase("waiting", "PC1")
        assert lab.station("PC1").prompt.text == "Mount specimen 3, then confirm."
        assert lab.machine("PC2").vented and not lab.machine("PC2").running
        await lab.confirm("PC1")
        await lab.task
        assert lab.lives() == [("broke", 5), ("broke", 70), ("broke", 9)]


def test_a_job_left_undone_does_not_restart_the_neighbours(tmp_path):
    @in_lab(tmp_path, THREE_BOTTLES, [5], stations=2, shared_cabinet=True)
    async def _(lab):
        await burst_first_of_two(lab)
        await lab.confirm("PC1")
        await lab.until_phase("waiting", "PC1")
        await lab.give(Hold("tester", "the fitting leaks"), "PC1")
        await asyncio.sleep(30)
        assert (lab.station("PC2").state, lab.machine("PC2").running) == ("held", False)
        assert await lab.give(Resume("tester"), "PC2") == "PC2: running"


@pytest.mark.slow
def test_a_channel_that_does_not_answer_is_not_taken_for_vented(tmp_path):
    @in_lab(tmp_path, pressure(specimens=6), [5], stations=5, edit_bench=one_cabinet)
    async def _(lab):
        for name in lab.names:
            await lab.confirm(name)
        await lab.until_phase("waiting", "PC1")
        lab.bench.lines["line2"].units[1].silent = True
        prompts = len(lab.journal(events.Prompted))
        await lab.confirm("PC1")
        await asyncio.sleep(60)
        assert (lab.station("PC1").state, len(lab.journal(events.Prompted))) == ("paused", prompts)


def one_cabinet(text):
    return text.replace('cabinet = "PC', 'cabinet = "all" #')
