"""A campaign is its first text and its amendments."""

import asyncio
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.errors import InputError
from rig import events
from rig.amendments import draft
from rig.control import campaigns
from rig.definition import queue_of
from rig.files.campaign import parse_campaign
from rig.record import Record
from rig.report.page import Choices, write_page
from rig.station.messages import Replan
from rig.views.screens import verdict_line
from tests.rig.lab import in_lab
from tests.rig.served_lab import Desk, served
from tests.samples import bending, plan, pressure, requirement, written

STEPS = pressure([(400, 10), (500, 20), (600, 30)], specimens=2)


def levels(counts):
    head = pressure().partition("[[profile]]")[0]
    profiles = (f"[[profile]]\nspecimens = {n}\nsteps = [{{ stress = {s}, cycles = 9 }}]\n" for s, n in counts.items())
    return parse_campaign(head + "".join(profiles), "c.toml")


COUNTS = st.dictionaries(st.sampled_from([300, 400, 500, 600]), st.integers(1, 4), min_size=1)


@given(COUNTS, COUNTS, st.integers(0, 6))
def test_a_specimen_that_has_run_keeps_its_number_and_each_level_gets_its_count(before, after, ended):
    old, new, record = levels(before), levels(after), Record()
    for specimen in old.campaign.queue[:ended]:
        record.take(events.Outcome(specimen.number, specimen.label, "run-out", ()))
    run = [specimen.steps[0].stress for specimen in old.campaign.queue[:ended]]
    has_room = all(run.count(stress) <= after.get(stress, 0) for stress in run)
    try:
        drafted = draft(old, new, record, [], force=False)
    except InputError:
        assert before == after or not has_room
        return
    record.take(events.Amended(new.text, drafted.slots, drafted.changes, "tester", "why"))
    queue = queue_of(new.campaign, record)
    stresses = [specimen.steps[0].stress for specimen in queue]
    assert {stress: stresses.count(stress) for stress in stresses} == after
    assert len({specimen.number for specimen in queue}) == len(queue) and drafted.changes
    assert [specimen.number for specimen in queue[: len(run)]] == list(range(1, len(run) + 1))
    assert not has_room or stresses[: len(run)] == run


@pytest.mark.slow
@pytest.mark.parametrize("cycles", [150, 60])
def test_a_plc_gets_the_new_run_out_of_its_mounted_specimen_exactly(tmp_path, cycles):
    @served(tmp_path, pressure())
    async def _(lab):
        lab.submit(pressure())
        await lab.confirm()
        await asyncio.sleep(30)
        amendment = lab.amend(pressure([(600, cycles)]))
        assert amendment.changes == (f"profile[1], step 1: 100 cycles at 600 kPa -> {cycles} cycles at 600 kPa",)
        await lab.work("bottles")
        assert lab.ends("bottles") == [("run-out", (600, cycles))] and lab.machine().specimen.cycles == cycles
        assert not lab.events_of("bottles", events.Faulted | events.Held)


def test_a_bending_machine_runs_on_through_a_longer_run_out_under_rig_run_too(tmp_path):
    @in_lab(tmp_path, bending([(250, 1000)]), [2500])
    async def _(lab):
        await lab.confirm()
        Desk(lab.database).amend(written(tmp_path / "c.toml", bending([(250, 5000)])), "longer")
        await asyncio.sleep(30)
        lab.kill()
        lab.start()  # with the first file
        await lab.task
        assert lab.lives() == [("broke", 2500)] and len(lab.journal(events.Starting)) == 1


@pytest.mark.slow
def test_later_steps_change_and_what_was_run_does_not(tmp_path):
    @served(tmp_path, STEPS)
    async def _(lab):
        lab.submit(STEPS)
        await lab.confirm()
        await lab.until(lambda: lab.station().tally.cycles > 18)
        for edit, why in (
            (("400", "410"), "step 1: specimen 1 has run this step"),
            (("cycles = 10", "cycles = 11"), "step 1: specimen 1 has run this step"),
            (("500", "510"), "step 2: specimen 1 is in this step"),
            (("cycles = 20", "cycles = 3"), "has already run"),
            (("600", "6000"), "past the limit of 1800 kPa"),
            (("hold_s = 1", "hold_s = 2"), "cycle.hold_s: this cannot change"),
            (('"kPa"', '"bar"'), "stress_unit: this cannot change"),
            (("[cycle]", "# a comment\n[cycle]"), "it is the same"),
        ):
            with pytest.raises(InputError, match=rf"job.toml: .*{why}"):
                lab.amend(STEPS.replace(*edit))
        assert not lab.amend(STEPS.replace("600", "900"), dry_run=True).applied
        lab.amend(STEPS.replace("600", "700"))
        await lab.work("bottles")
        assert lab.ends("bottles") == [("run-out", (400, 10), (500, 20), (700, 30))] * 2
        assert len(lab.events_of("bottles", events.Amended)) == 1


@pytest.mark.slow
def test_a_step_that_ends_before_the_controller_hears_of_its_change_stays_as_it_was_and_nothing_starts(tmp_path):
    text = bending([(250, 100), (200, 100)])

    @served(tmp_path, text)
    async def _(lab):
        lab.submit(text)
        await lab.confirm()
        await lab.until_phase("waiting")
        longer = replace(lab.station().job.specimen, steps=(events.Step(250, 900), events.Step(220, 100)))
        lab.controller.workers["RB1"].tell(Replan(longer))
        await asyncio.sleep(10)
        assert lab.station().job.specimen.steps == (events.Step(250, 100), events.Step(220, 100))
        assert "220 MPa" in lab.station().prompt.text and not lab.machine().running


@pytest.mark.slow
def test_five_more_specimens_and_a_level_reopen_a_campaign_that_has_ended(tmp_path):
    text = pressure([(600, 5)], specimens=2)

    @served(tmp_path, text)
    async def _(lab):
        lab.submit(text)
        await lab.work("bottles")
        assert lab.amend(text + '[about]\ncustomer = "<b>Acme"').campaign.state == "ended"
        with pytest.raises(InputError, match="all its specimens have ended"):
            lab.amend(text.replace("600", "500"))
        lower = "[[profile]]\nspecimens = 2\nsteps = [{ stress = 300, cycles = 4 }]\n[[profile]]"
        assert lab.amend(text.replace("= 2", "= 5").replace("[[profile]]", lower)).campaign.state == "queued"
        await lab.work("bottles")
        assert [end[1][0] for end in lab.ends("bottles")] == [600, 600, 300, 600, 300, 600, 600]
        page, _ = write_page(lab.database.location, None, Choices({}, None, None))
        assert "profile[2].specimens: 2 -&gt; 5" in page and "the customer asked" in page and "<b>Acme" not in page


@pytest.mark.slow
def test_specimens_added_just_as_it_ends_are_still_run(tmp_path):
    text = pressure([(600, 5)])

    @served(tmp_path, text)
    async def _(lab):
        lab.submit(text)
        await lab.confirm()
        await lab.until(lambda: lab.station().tally.cycles == 4)
        await asyncio.sleep(1.2)
        lab.amend(text.replace("specimens = 1", "specimens = 2"))
        await lab.work("bottles")
        assert len(lab.ends("bottles")) == 2


@pytest.mark.slow
def test_stations_are_added_and_one_that_is_dropped_finishes_its_specimen(tmp_path):
    text = pressure([(600, 30)], specimens=4)

    @served(tmp_path, text, stations=3)
    async def _(lab):
        lab.submit(f'stations = ["PC1", "PC2"]\n{text}')
        await lab.confirm("PC1")
        lab.amend(f'stations = ["PC3"]\n{text}')
        await lab.until_holders("bottles", None, "bottles")
        await lab.until(lambda: lab.holder("PC1") is None)
        await lab.work("bottles")
        assert lab.ends("bottles") == [("run-out", (600, 30))] * 4


@pytest.mark.slow
def test_a_plan_changed_after_a_result_needs_force_and_is_marked_beside_the_verdict(tmp_path):
    text = pressure([(600, 60)], specimens=9)

    @served(tmp_path, text, [30] * 9)
    async def _(lab):
        lab.submit(text + plan(31, 29))
        lab.amend(text + plan(32, 28))
        await lab.confirm()
        await lab.until(lambda: lab.events_of("bottles", events.Tested))
        assert not lab.desk.campaign("bottles").plan_changed
        with pytest.raises(InputError, match="add --force"):
            lab.amend(text + plan(900, 30))
        assert lab.amend(text + plan(900, 30), force=True).risks
        await lab.work("bottles")
        (status,) = lab.desk.status("bottles").campaigns
        assert (status.summary()["verdict"], status.summary()["plan_changed"]) == ("reject", True)
        assert "THE PLAN WAS CHANGED after 1 result, by tester" in verdict_line(status).plain
        page, _ = write_page(lab.database.location, None, Choices({}, None, None))
        assert "THE PLAN WAS CHANGED" in page.partition("</section>")[0]
        for edited, why in (
            (text + plan(32, 28), "has given its verdict"),
            (text.replace("= 9", "= 12") + plan(900, 30), "on_verdict"),
        ):
            with pytest.raises(InputError, match=why):
                lab.amend(edited, force=True)
        lab.amend(text + plan(900, 30, more='on_verdict = "finish"'))
        await lab.work("bottles")
        assert len(lab.ends("bottles")) == 9 and lab.desk.campaign("bottles").verdict == "reject"


@pytest.mark.slow
def test_the_risks_follow_the_stations_and_calibrated_limits_stay_once_there_is_a_result(tmp_path, monkeypatch):
    monkeypatch.setattr(campaigns, "_TICKS_TO_SETTLE", 2)
    text = pressure([(600, 100)], specimens=30) + requirement(50, 0.95, 0.5, scatter="shape_range = [2, 2.2]")

    @served(tmp_path, text, [70], stations=2, start=False)
    async def _(lab):
        def risks():
            return lab.desk.status("bottles").campaigns[0].record.risks

        assert lab.submit(text).risks.stations == 1
        lab.start()
        await lab.until(lambda: risks().stations == 2)
        limits = risks().limits
        await lab.confirm("PC1")
        await lab.until(lambda: lab.events_of("bottles", events.Tested))
        await lab.order("out-of-service", "PC2", reason="repair", force=False)
        await lab.until(lambda: risks().stations == 1)
        assert limits and risks().limits == limits
        before = risks()
        assert lab.amend(text.replace("cycles = 100", "cycles = 55")).risks == risks() != before
        assert risks().limits == limits
