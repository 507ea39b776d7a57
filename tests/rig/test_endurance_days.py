"""Endurance campaigns under random commands, faults and crashes; and proof that their checks can fail."""

from dataclasses import replace

import pytest

from drivers.endurance import Relay
from rig.control.cabinets import Cabinets
from rig.station.tally import Tally
from tests.rig.endurance_days import live_an_endurance_day

SEEDS = 30


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_day(tmp_path, seed):
    happened = live_an_endurance_day(tmp_path, seed).happened
    assert happened["exact"] + happened["near"] + happened["interval"] == 4


def feed_the_watchdog_after_a_stop(monkeypatch):
    monkeypatch.setattr(Relay, "open", lambda relay: relay.device.command("stop", urgent=True))


def forget_uncounted_time(monkeypatch):
    monkeypatch.setattr(Tally, "closed", lambda tally, now, top_rate: (tally.cycles, 0))


def open_a_live_cabinet(monkeypatch):
    around = Cabinets.around
    monkeypatch.setattr(Cabinets, "around", lambda *given: replace(around(*given), under_pressure=False, claimed=False))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "caught_as"),
    [
        (feed_the_watchdog_after_a_stop, "runs when it should be at rest"),
        (forget_uncounted_time, "a count was lost"),
        (open_a_live_cabinet, "a live cabinet"),
    ],
)
def test_a_planted_fault_is_caught(tmp_path_factory, monkeypatch, plant, caught_as):
    plant(monkeypatch)
    with pytest.raises((AssertionError, ExceptionGroup)) as caught:
        for seed in range(SEEDS):
            live_an_endurance_day(tmp_path_factory.mktemp("day"), seed)
    assert caught_as in repr(caught.value)
