"""What is a break, on machines whose signals bounce, lag and come apart."""

import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.faults import Kind
from rig import events
from rig.journal.codec import decode
from rig.station.evidence import Finding, Sighting, first_sign, settle_s, weighed
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from rig.station.state import Station, apply
from simulators.instruments import WaveshareDigital
from simulators.quirks import Quirks
from tests.rig.lab import in_lab
from tests.samples import bending, plan

LONG_BENDING = bending([(250, 9000)])
LAG_S = 0.3


def eight_breaks(tmp_path, quirks, poll_s=0.2, **layout):
    lives = list(range(101, 270, 23))
    text, edit = bending([(250, 9000)], specimens=len(lives)), f"poll_s = {poll_s}\n".__add__

    @in_lab(tmp_path, text, lives, edit_bench=edit, quirks=quirks, **layout)
    async def _(lab):
        lab.controller.observers.append(lambda e: isinstance(e.event, events.Faulted) and lab.controller.interrupt("!"))
        await lab.finish()
        assert (lab.journal(events.Faulted), lab.journal(events.CountDoubted)) == ([], [])
        assert [outcome.steps for outcome in lab.journal(events.Outcome)] == [(events.StepRun(250, n),) for n in lives]
        assert all(outcome.failed for outcome in lab.journal(events.Outcome))


@pytest.mark.slow
@pytest.mark.parametrize(("refresh_s", "poll_s"), [(0.05, 0.2), (0.1, 0.2), (0.1, 0.03), (0.27, 0.2)])
def test_a_stale_register_is_neither_a_cut_wire_nor_an_impossible_count(tmp_path, refresh_s, poll_s):
    eight_breaks(tmp_path, Quirks(refresh_s=refresh_s, skew_s=-0.4), poll_s)


@pytest.mark.slow
@pytest.mark.parametrize("skew_s", [0.05, 0.3, 0.5])
@pytest.mark.parametrize("trips", [False, True])
def test_a_break_that_cuts_the_drive_and_drops_the_load_before_its_switch_reads_is_a_failure(tmp_path, skew_s, trips):
    eight_breaks(tmp_path, Quirks(skew_s=skew_s, break_trips_drive=trips, refresh_s=0.1), by_hand=False)


def test_a_bouncing_switch_is_a_failure(tmp_path):
    eight_breaks(tmp_path, Quirks(bounce_s=0.4))


def test_slip_on_a_long_ramp_is_no_loss_of_pulses_wherever_a_hold_comes(tmp_path):
    @in_lab(tmp_path, LONG_BENDING, quirks=Quirks(slip=0.06, ramp_s=10, refresh_s=0.1))
    async def _(lab):
        await lab.confirm()
        for run_s in (1, 4.5, 6, 25):
            await asyncio.sleep(run_s)
            await lab.give(Hold("tester", "now"))
            assert lab.station().tally.cycles == lab.machine().specimen.cycles
            await lab.give(Resume("tester"))
        assert lab.journal(events.Faulted) == []


def test_a_drive_trip_stops_the_machine_at_once_and_is_named_when_no_break_follows(tmp_path):
    @in_lab(tmp_path, LONG_BENDING, devices=("gs4",), quirks=Quirks())
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(3)
        lab.machine().trip(21)
        await asyncio.sleep(0.3)
        assert (lab.station().state, lab.station().fault) == ("stopping", None)
        await lab.until_phase("fault")
        await asyncio.sleep(0.1)
        (logged,) = lab.journal(events.Faulted)
        assert (logged.kind, logged.values["code"]) == (Kind.DRIVE_TRIPPED, 21)
        assert "overload" in logged.cause


@pytest.mark.slow
@pytest.mark.parametrize("knock_s", [0.4, 600])
@pytest.mark.parametrize("drive_says_it_runs", [False, True])
def test_a_switch_knocked_on_a_shaft_that_never_turned_is_no_failure(tmp_path, knock_s, drive_says_it_runs):
    @in_lab(tmp_path, bending([(250, 9000)], specimens=3) + plan(), [500], quirks=Quirks())
    async def _(lab):
        machine = lab.machine()

        def knocked():
            machine.switch_glitches, machine.run_command, machine.command_hz = True, drive_says_it_runs, 0
            asyncio.get_running_loop().call_later(knock_s, setattr, machine, "switch_glitches", False)

        machine.start = knocked
        await lab.until_phase("waiting")
        lab.controller.workers["RB1"].tell(Confirm("tester"))
        await lab.until_phase("fault")
        why = Kind.SWITCH_CLEARED if knock_s < 1 else Kind.NEVER_TURNED
        assert (lab.station().fault.kind, lab.station().fault.values["why_kind"]) == (Kind.BREAK_IN_DOUBT, why)
        assert lab.journal(events.Outcome | events.Tested) == []
        del machine.start
        machine.switch_glitches = False
        await lab.give(Resume("tester"))
        await lab.until(lambda: lab.journal(events.Outcome))
        assert lab.journal(events.Outcome)[0].steps == (events.StepRun(250, 500),)


@pytest.mark.parametrize("glitch_s", [0.25, 600])
@pytest.mark.parametrize("after_s", [0.1, 2.03, 4.11])
def test_a_switch_that_trips_on_the_ramp_down_with_the_counter_counting_on_is_no_failure(tmp_path, glitch_s, after_s):
    @in_lab(tmp_path, bending([(250, 400), (200, 900)]), [1000], quirks=Quirks(ramp_s=10, refresh_s=0.05))
    async def _(lab):
        await lab.confirm()
        await lab.until_phase("stopping")
        await asyncio.sleep(after_s)
        lab.machine().switch_glitches = True
        asyncio.get_running_loop().call_later(glitch_s, setattr, lab.machine(), "switch_glitches", False)
        await lab.until_phase("fault")
        assert lab.lives() == []
        lab.machine().switch_glitches = False
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 1000)]


@pytest.mark.parametrize("refresh_s", [0, 0.1])
def test_a_cut_wire_shows_even_on_a_machine_that_stops_in_no_time(tmp_path, refresh_s):
    @in_lab(tmp_path, LONG_BENDING, devices=("waveshare-digital",), quirks=Quirks(refresh_s=refresh_s, ramp_s=0.01))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(3)
        lab.fitted(WaveshareDigital).inputs[1] = lambda: False
        await asyncio.sleep(1.2)
        assert not lab.machine().running
        assert (lab.station().fault.values["why_kind"], lab.lives()) == (Kind.COUNTED_ON, [])


@pytest.mark.parametrize("across_a_restart", [False, True])
def test_turns_lost_while_a_knock_inhibited_the_counter_make_the_life_an_interval(tmp_path, across_a_restart):
    @in_lab(tmp_path, LONG_BENDING, [600], quirks=Quirks())
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(3)
        lab.machine().switch_knocked = True
        await asyncio.sleep(0.4)
        lab.machine().switch_knocked = False
        await lab.until_phase("fault")
        if across_a_restart:
            await asyncio.sleep(1)
            lab.kill()
            lab.start()
        await lab.finish(resume=True)
        (step,) = lab.journal(events.Outcome)[0].steps
        assert step.cycles < 600 < step.cycles + step.uncounted < 700


def test_a_break_in_doubt_that_a_person_confirms_has_its_exact_count(tmp_path):
    @in_lab(tmp_path, LONG_BENDING, [300], devices=("waveshare-digital",), quirks=Quirks())
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.machine().specimen.broken)
        lab.machine().guard_open = True
        await lab.until_phase("fault")
        with pytest.raises(Refused):
            await lab.give(Confirm("tester"))
        await lab.give(Remove("tester", broken=True))
        await lab.task
        assert lab.journal(events.Outcome)[0].steps == (events.StepRun(250, 300),)


def test_with_no_inhibit_the_life_is_the_count_when_the_switch_tripped(tmp_path):
    def not_inhibited(text):
        return text.replace("tripped_when = 0", "tripped_when = 0\ninhibits_counter = false")

    @in_lab(tmp_path, LONG_BENDING, devices=("red-lion-paxi",), edit_bench=not_inhibited, quirks=Quirks(ramp_s=10))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(12)
        lab.machine().switch_glitches, tripped_at = True, lab.machine().count
        await lab.task
        ((reason, life),) = lab.lives()
        assert reason == "broke" and tripped_at <= life <= tripped_at + 12 < lab.machine().count - 200


@pytest.mark.parametrize(
    ("stored", "kind"),
    [
        ('{"cause": "it shows a break, but the guard interlock is open. Look", "silence": false}', Kind.BREAK_IN_DOUBT),
        ('{"cause": "IT DID NOT STOP WHEN TOLD. If it is still moving"}', Kind.DID_NOT_STOP),
        ('{"cause": "the drive: no reply", "silence": true}', Kind.NO_ANSWER),
        ('{"cause": "the air supply is low"}', Kind.OTHER),
        ('{"cause": "in any words", "kind": "break_in_doubt"}', Kind.BREAK_IN_DOUBT),
        ('{"cause": "it shows a break, but ", "kind": "of a later release"}', Kind.OTHER),
    ],
)
def test_a_stored_fault_goes_by_its_kind_and_is_given_one_if_it_has_none(stored, kind):
    station = apply(Station(), decode("Faulted", stored))
    assert (station.fault.kind, station.has_break_in_doubt) == (kind, kind is Kind.BREAK_IN_DOUBT)


def finding_of(gaps, tripped, count):
    """Reads a machine, whose switch and counter are functions of time, until there is a finding."""
    evidence, now = first_sign(0), 0
    for gap in [0, *gaps, *[0.2] * 60]:
        now += gap
        evidence = weighed(evidence, Sighting(now, now + 0.01, tripped(now), count(now)), LAG_S)
        if evidence.is_settled:
            return evidence.finding
    return Finding.UNSETTLED


GAPS = st.lists(st.floats(0.02, 1.5), max_size=30)


@given(GAPS, st.floats(0, 0.5), st.floats(0, 0.3), st.floats(0, LAG_S))
def test_a_break_is_found_however_it_is_polled_and_its_signals_skew_bounce_and_lag(gaps, skew_s, bounce_s, lag_s):
    def tripped(now):
        return now >= skew_s + bounce_s or (now >= skew_s and int(now * 77) % 2 == 0)

    assert finding_of(gaps, tripped, lambda now: int(50 * min(now - lag_s, 0))) is Finding.BROKE


@given(GAPS, st.floats(0, settle_s(LAG_S)), st.booleans())
def test_a_switch_that_clears_is_never_a_break(gaps, lasts_s, counts):
    assert finding_of(gaps, lambda now: now <= lasts_s, lambda now: int(50 * now) * counts) is not Finding.BROKE


@given(GAPS)
def test_a_counter_that_counts_on_is_never_a_break_and_a_flickering_switch_gets_an_answer(gaps):
    assert finding_of(gaps, lambda now: True, lambda now: int(50 * now)) is Finding.COUNTED_ON
    flickers = iter([True, False] * 100)
    assert finding_of(gaps, lambda now: next(flickers), lambda now: 0) is Finding.CLEARED


@pytest.mark.parametrize("after_s", [3.0, 3.07, 3.13, 3.19])
def test_a_register_that_catches_up_under_a_knock_does_not_hide_the_turns_lost(tmp_path, after_s):
    @in_lab(tmp_path, LONG_BENDING, [600], quirks=Quirks(refresh_s=0.23))
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(after_s)
        lab.machine().switch_knocked = True
        await asyncio.sleep(0.35)
        lab.machine().switch_knocked = False
        await lab.finish(resume=True)
        (step,) = lab.journal(events.Outcome)[0].steps
        assert step.cycles < 600 < step.cycles + step.uncounted
