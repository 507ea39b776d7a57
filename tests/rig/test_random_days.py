"""Whole campaigns under random commands, faults and crashes; and proof that their checks can fail."""

from dataclasses import replace

import pytest

from drivers.owed import OwedReplies
from drivers.turns import Turns
from drivers.watchdog import WatchdogRule
from rig import amendments, events, record
from rig.control import campaigns
from rig.control.scheduler import Scheduler
from rig.control.wiring import Wiring
from rig.station import breaks, counting, glitches, turn
from rig.station.messages import EndCampaign
from rig.station.state import Job
from rig.station.tally import Tally
from tests.rig.random_days import live_a_day, live_a_served_day

SEEDS, QUICK_SEEDS = 200, 4
SERVED_SEEDS, QUICK_SERVED_SEEDS = 60, 1
RARE_SERVED_DAYS = (167,)  # a campaign ends as its closing is heard
RARE_DAYS = (
    1092,  # a wild sample as a lower step starts
    1860,  # a wild sample as a bottle bursts, in the first reading of its step
    3772,  # two readings of one wild sample
    4792,  # a crash as the count is cleared, under pressure
    6247,  # a machine dies while its break is weighed
    8063,  # a drive that ignores its stop turns a broken specimen
)


@pytest.mark.parametrize(
    "seed",
    [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK_SEEDS)) for seed in (*range(SEEDS), *RARE_DAYS)],
)
def test_a_day(tmp_path, seed):
    day = live_a_day(tmp_path, seed)
    assert day.happened["exact"] + day.happened["interval"] == day.specimens


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(seed, marks=[pytest.mark.slow] * (seed >= QUICK_SERVED_SEEDS))
        for seed in (*range(SERVED_SEEDS), *RARE_SERVED_DAYS)
    ],
)
def test_a_served_day(tmp_path, seed):
    day = live_a_served_day(tmp_path, seed)
    assert any(isinstance(event, events.CampaignEnded) for event in day.journal)


@pytest.mark.slow
def test_a_seed_repeats_exactly(tmp_path_factory):
    first, again, other = (live_a_day(tmp_path_factory.mktemp("day"), seed).journal for seed in (7, 7, 9))
    assert first == again != other


def forget_uncounted_cycles(monkeypatch):
    monkeypatch.setattr(Tally, "closed", lambda tally, now, top_rate: (tally.cycles, 0))


def drop_cycles_run_unseen(monkeypatch):
    monkeypatch.setattr(counting, "turns_at_rest", lambda turn, polled: 0)


def go_on_after_a_restart(monkeypatch):
    hold = turn.Turn.hold
    monkeypatch.setattr(
        turn.Turn,
        "hold",
        lambda self, reason, by=None, **more: "controller" in reason or hold(self, reason, by, **more),
    )


def skip_the_watchdog(monkeypatch):
    check = WatchdogRule.check
    monkeypatch.setattr(WatchdogRule, "check", lambda rule, device: check(replace(rule, waived=True), device))


def believe_every_break(monkeypatch):
    conclude = breaks._conclude
    monkeypatch.setattr(
        breaks, "_conclude", lambda turn, polled, doubt, coasted=0: conclude(turn, polled, None, coasted)
    )


def take_late_replies(monkeypatch):
    monkeypatch.setattr(OwedReplies, "includes", lambda owed, shape, now: False)


def forget_outcomes_at_a_restart(monkeypatch):
    apply = record.apply
    monkeypatch.setattr(
        record, "apply", lambda station, e: station if isinstance(e, events.Outcome) else apply(station, e)
    )


def allow_registers_no_lag(monkeypatch):
    setup = Wiring.setup
    monkeypatch.setattr(Wiring, "setup", lambda *arguments: replace(setup(*arguments), lag_s=0))


def name_a_cause_at_once(monkeypatch):
    monkeypatch.setattr(breaks, "suspect", lambda turn, cause: turn.fault(cause))


def believe_every_sample(monkeypatch):
    monkeypatch.setattr(glitches, "is_passed_over", lambda turn, reading, asked_at: False)


def let_dead_units_queue_with_the_rest(monkeypatch):
    take = Turns.take
    monkeypatch.setattr(Turns, "take", lambda turns, urgent, unit=None: take(turns, urgent=urgent))


PLANTED = {  # each with a day that catches it, which is tried first
    allow_registers_no_lag: 21,
    name_a_cause_at_once: 13,
    believe_every_sample: 20,
    let_dead_units_queue_with_the_rest: 7,
    forget_uncounted_cycles: 9,
    drop_cycles_run_unseen: 49,
    go_on_after_a_restart: 1,
    skip_the_watchdog: 81,
    believe_every_break: 33,
    take_late_replies: 266,
    forget_outcomes_at_a_restart: 0,
}


@pytest.mark.slow
@pytest.mark.parametrize("plant", PLANTED)
def test_a_planted_fault_is_caught(tmp_path_factory, monkeypatch, plant):
    live_a_day(tmp_path_factory.mktemp("day"), PLANTED[plant])
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        for seed in (PLANTED[plant], *range(SEEDS)):
            live_a_day(tmp_path_factory.mktemp("day"), seed)


def forget_the_count_of_one_set_aside(monkeypatch):
    monkeypatch.setattr(Job, "steps_at", Job.since_mounting)


def lend_behind_anothers_door(monkeypatch):
    lend = campaigns.lend
    monkeypatch.setattr(campaigns, "lend", lambda claims, free, cabinets: lend(claims, free, {}))


def close_every_campaign(monkeypatch):
    end = Scheduler._end_early

    def end_all(scheduler, reason):
        end(scheduler, reason)
        for worker in scheduler._workers[:1]:
            for other in worker.on_change.__self__.workers.values():
                other.tell(EndCampaign(reason))

    monkeypatch.setattr(Scheduler, "_end_early", end_all)


def rewrite_what_was_run(monkeypatch):
    monkeypatch.setattr(Job, "steps_kept", lambda job, planned, cycles: planned + job.specimen.steps[len(planned) :])
    monkeypatch.setattr(amendments, "_refuse_to_rewrite", lambda *_: None)


PLANTED_IN_THE_SERVICE = {
    forget_the_count_of_one_set_aside: 0,
    lend_behind_anothers_door: 2,
    close_every_campaign: 2,
    rewrite_what_was_run: 9,
}


@pytest.mark.slow
@pytest.mark.parametrize("plant", PLANTED_IN_THE_SERVICE)
def test_a_fault_planted_in_the_service_is_caught(tmp_path_factory, monkeypatch, plant):
    live_a_served_day(tmp_path_factory.mktemp("day"), PLANTED_IN_THE_SERVICE[plant])
    plant(monkeypatch)
    with pytest.raises(AssertionError):
        for seed in (PLANTED_IN_THE_SERVICE[plant], *range(SEEDS)):
            live_a_served_day(tmp_path_factory.mktemp("day"), seed)
