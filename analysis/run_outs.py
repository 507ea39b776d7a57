"""Which censored specimens are true run-outs, and which were stopped early."""

import numpy as np

from analysis.levels import levels_of
from analysis.sample import Bools, Sample
from analysis.staircase.outcome import NEAR_RUN_OUT


def run_outs_of(sample: Sample, run_out: float | None = None) -> Bools:
    """For each specimen, whether it lasted to the end of its test.

    Without the `run_out`, a censored specimen did if none lasted longer. It also did if another was stopped at the
    same life, and that is the longest at its stress, or at least the median censored life.
    """
    life, censored, near = sample.carried().life, ~sample.failed, 1 - NEAR_RUN_OUT
    to_the_end: Bools = censored & (life >= near * (run_out or life.max()))
    if run_out is not None or (to_the_end == censored).all():
        return to_the_end
    order = np.flatnonzero(censored)[np.argsort(life[censored])]
    stops, before = life[order], np.append(0.0, sample.weights[order].cumsum())
    is_shared = before[np.searchsorted(stops, life / near, "right")] - before[np.searchsorted(stops, life * near)] > 1
    level = np.zeros(sample.rows, np.intp) if sample.stress is None else levels_of(sample.stress[sample.last_steps])[1]
    longest = np.zeros(level.max() + 1)
    np.maximum.at(longest, level, life)
    usual = stops[np.searchsorted(before[1:], before[-1] / 2, "right")]
    return np.asarray(to_the_end | (censored & is_shared & (life >= near * np.minimum(longest[level], usual))))
