"""What a life means on a staircase. The scheduler and the analysis must agree on it."""

from collections import deque
from collections.abc import Sequence

from analysis.lives import Life
from analysis.words import words

NEAR_RUN_OUT = 0.02  # machines overshoot, and people round


def outcome_of(life: Life, run_out: float) -> bool | None:
    """True for a failure, False for a run-out, and None for one stopped too early to tell."""
    if life.failed:
        intact = life.total if life.last_intact is None else life.total - life.steps[-1].life + life.last_intact
        return intact <= (1 + NEAR_RUN_OUT) * run_out
    return False if life.total >= (1 - NEAR_RUN_OUT) * run_out else None


def after_pre_damage(life: Life, lengths: Sequence[float]) -> Life | None:
    """Without its first steps, which were to last so long. None if it ended in them.

    A step that was interrupted may stand in the life as several.
    """
    steps = deque(life.steps)
    for to_go in lengths:
        while steps and to_go > 0:
            to_go -= steps.popleft().life
    return Life(life.specimen, tuple(steps), life.failed, life.last_intact) if steps else None


def of_those_left_out(labels: Sequence[str]) -> list[str]:
    warning = words(
        "Specimens that ended in their pre-damage are left out ({labels}{more}). The estimates are of those that "
        "survive it.",
        labels=", ".join(labels[:8]),
        more=", ..." * (len(labels) > 8),
    )
    return [warning] * bool(labels)
