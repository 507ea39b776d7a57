"""A station's ordinary life, checked against the simulator's truth."""

import asyncio
import math

import pytest
from sqlmodel import select

from rig import events
from rig.journal.tables import SampleRow
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from tests.rig.lab import in_lab
from tests.samples import bending, pressure


def test_dead_weights_wait_for_a_person_at_each_step_and_coast_down_is_counted(tmp_path):
    @in_lab(tmp_path, bending(), [2500])
    async def _(lab):
        await lab.until_phase("waiting")
        # 250 MPa on 6 mm is 5301 N mm; over 50 mm in four-point loading, 212 N; through 10:1, 2.162 kg.
        assert lab.station().prompt.text == "Mount specimen 1 and hang 2.162 kg in all (250 MPa), then confirm."
        await asyncio.sleep(60)
        assert not lab.machine().running
        assert await lab.confirm() == "RB1: running"
        await lab.until_phase("waiting")
        first_step = lab.machine().specimen.cycles
        assert 1000 < first_step < 1020
        assert "step 2 of 2: hang 1.73 kg" in lab.station().prompt.text
        assert not lab.machine().running
        await lab.finish()
        (outcome,) = lab.journal(events.Outcome)
        assert outcome.steps == (events.StepRun(250, first_step), events.StepRun(200, 2500 - first_step))
        assert outcome.failed


def test_an_actuator_changes_steps_alone_and_is_unloaded_at_the_end(tmp_path):
    @in_lab(tmp_path, bending(), by_hand=False)
    async def _(lab):
        await lab.confirm()
        assert lab.machine().force_n == pytest.approx(212.06, abs=0.01)
        await lab.until(lambda: lab.station().job.stress == 200 and lab.machine().running)
        assert lab.machine().force_n == pytest.approx(169.65, abs=0.01)
        await lab.task
        assert lab.lives() == [("run-out", lab.machine().specimen.cycles)]
        assert (lab.machine().force_n, len(lab.journal(events.Prompted))) == (0, 1)


@pytest.mark.parametrize(("by_hand", "prompts"), [(False, 2), (True, 4)])
def test_a_plc_stops_at_each_steps_count_exactly(tmp_path, by_hand, prompts):
    @in_lab(tmp_path, pressure([(600, 10), (700, 10)], specimens=2), [math.inf, 20], by_hand=by_hand)
    async def _(lab):
        await lab.finish()
        assert [(o.reason, o.steps) for o in lab.journal(events.Outcome)] == [
            (reason, (events.StepRun(600, 10), events.StepRun(700, 10))) for reason in ("run-out", "broke")
        ]
        assert len(lab.journal(events.Prompted)) == prompts


def test_the_stress_recorded_is_the_one_that_the_mass_and_diameter_really_give(tmp_path):
    @in_lab(tmp_path, bending())
    async def _(lab):
        await lab.confirm(label="A7", diameter_mm=5.9, mass_kg=2.2)
        stress = 32 * (2.2 * 9.80665 * 10 * 50 / 2) / (math.pi * 5.9**3)
        assert lab.station().job.stress == pytest.approx(stress, rel=1e-5)
        assert lab.machine().force_n == pytest.approx(2.2 * 9.80665 * 10, rel=1e-5)
        await lab.until_phase("waiting")
        assert "Specimen A7, step 2 of 2: hang 1.645 kg" in lab.station().prompt.text


@pytest.mark.parametrize(
    ("values", "why"),
    [
        ({"mass_kg": 2.62}, "--force"),
        ({"mass_kg": 21.62}, "past the limit of 750 MPa"),
        ({"diameter_mm": 59.8}, "far from the nominal 6 mm"),
        ({"mass_kg": 21.62, "force": True}, "past the limit of 750 MPa"),
    ],
)
def test_an_implausible_value_starts_nothing(tmp_path, values, why):
    @in_lab(tmp_path, bending())
    async def _(lab):
        with pytest.raises(Refused, match=why):
            await lab.confirm(**values)
        await asyncio.sleep(5)
        assert (lab.station().phase, lab.machine().running, lab.journal(events.Mounted)) == ("waiting", False, [])


def test_two_specimens_cannot_share_a_label(tmp_path):
    @in_lab(tmp_path, pressure(specimens=2), [3])
    async def _(lab):
        await lab.confirm(label="2")
        with pytest.raises(Refused, match="already has the label '2'"):
            await lab.confirm()
        assert await lab.confirm(label="1") == "PC1: running"


@pytest.mark.parametrize("text", [bending([(250, 5000)]), pressure()])
def test_hold_resume_and_remove(tmp_path, text):
    @in_lab(tmp_path, text)
    async def _(lab):
        await lab.until_phase("waiting")
        for command in (Resume("tester"), Remove("tester")):
            with pytest.raises(Refused):
                await lab.give(command)
        await lab.confirm()
        with pytest.raises(Refused, match="not waiting"):
            await lab.give(Confirm("tester"))
        await asyncio.sleep(10)
        await lab.give(Hold("tester", "lunch"))
        assert (lab.station().state, lab.machine().running) == ("held", False)
        await asyncio.sleep(60)
        assert lab.station().tally.cycles == lab.machine().specimen.cycles > 0
        await lab.give(Resume("tester"))
        assert lab.machine().running
        await asyncio.sleep(10)
        await lab.give(Remove("tester", "scratched"))
        assert not lab.machine().running
        await lab.task
        assert lab.lives() == [("removed", lab.machine().specimen.cycles)]


@pytest.mark.parametrize("delay_s", [n * 0.007 for n in range(30)])
def test_a_hold_at_any_instant_of_a_start_leaves_the_machine_stopped(tmp_path, delay_s):
    @in_lab(tmp_path, bending())
    async def _(lab):
        await lab.until_phase("waiting")
        lab.controller.workers["RB1"].tell(Confirm("tester"))
        await asyncio.sleep(delay_s)
        await lab.give(Hold("tester", "wait"))
        for _ in range(20):
            assert not lab.machine().running
            await asyncio.sleep(0.1)
        assert lab.station().tally.cycles == lab.machine().specimen.cycles


def test_nobody_is_asked_to_mount_while_the_shaft_coasts_after_a_break(tmp_path):
    @in_lab(tmp_path, bending(specimens=2), [500])
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.journal(events.Outcome))
        assert lab.machine().running, "the failure is logged as it happens"
        await lab.until_phase("waiting")
        assert not lab.machine().running


def test_the_intent_to_start_is_in_the_journal_before_the_motor_turns(tmp_path):
    @in_lab(tmp_path, bending())
    async def _(lab):
        machine, committed = lab.machine(), []
        start = machine.start
        machine.start = lambda: (committed.append(len(lab.journal(events.Starting))), start())
        await lab.finish()
        assert committed == [1, 2]


@pytest.mark.parametrize(
    ("text", "column", "value"), [(bending([(250, 3000)]), "speed_rpm", 3000), (pressure([(600, 40)]), "peak_kpa", 600)]
)
def test_telemetry_is_sampled(tmp_path, text, column, value):
    @in_lab(tmp_path, text)
    async def _(lab):
        await lab.finish()
        with lab.database.session() as session:
            samples = session.exec(select(SampleRow)).all()
        assert 11 <= len(samples) <= 13  # a minute, at one in 5 s
        assert getattr(samples[-1], column) == pytest.approx(value, rel=0.01)
        assert bool(samples[-1].current_a) == (column == "speed_rpm")
