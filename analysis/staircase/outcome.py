"""What a life means on a staircase. The scheduler and the analysis must agree on it."""

from analysis.lives import Life

NEAR_RUN_OUT = 0.02  # machines overshoot, and people round


def outcome_of(life: Life, run_out: float) -> bool | None:
    """True for a failure, False for a run-out, and None for one stopped too early to tell."""
    if life.failed:
        intact = life.total if life.last_intact is None else life.total - life.steps[-1].life + life.last_intact
        return intact <= (1 + NEAR_RUN_OUT) * run_out
    return False if life.total >= (1 - NEAR_RUN_OUT) * run_out else None
