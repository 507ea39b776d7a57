"""Random days with channels and criteria; and proof that their checks can fail."""

import pytest

from rig.control.acquisition.streamed import Streamed
from rig.files.criteria import Criterion
from rig.station import criteria, state
from tests.rig.random_days import live_a_measured_day

SEEDS = 12
RARE_DAYS = (76,)  # a PLC with no ring is stopped as it fills again


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(SEEDS), *RARE_DAYS])
def test_a_measured_day(tmp_path, seed):
    day = live_a_measured_day(tmp_path, seed)
    assert day.happened["exact"] + day.happened["interval"] + day.happened["by a criterion"] == day.specimens


def believe_one_reading(monkeypatch):
    judge = criteria._with_reading

    def at_once(turn, criterion: Criterion, *others):
        return judge(turn, criterion.model_copy(update={"for_readings": 1}), *others)

    monkeypatch.setattr(criteria, "_with_reading", at_once)


def keep_a_baseline_through_a_step(monkeypatch):
    replace = state.replace
    monkeypatch.setattr(
        state,
        "replace",
        lambda value, **changes: value if changes.get("baselines") == {} else replace(value, **changes),
    )


def misnumber_streamed_cycles(monkeypatch):
    stand_at = Streamed.stand_at
    monkeypatch.setattr(Streamed, "stand_at", lambda streamed, cycles: stand_at(streamed, cycles - 8))


PLANTED = {believe_one_reading: 0, keep_a_baseline_through_a_step: 1, misnumber_streamed_cycles: 3}  # tried first


@pytest.mark.slow
@pytest.mark.parametrize("plant", PLANTED)
def test_a_planted_fault_is_caught(tmp_path_factory, monkeypatch, plant):
    plant(monkeypatch)
    with pytest.raises(AssertionError, match=r"a sound specimen failed|wrong peak"):
        for seed in (PLANTED[plant], *range(SEEDS)):
            live_a_measured_day(tmp_path_factory.mktemp("day"), seed)
