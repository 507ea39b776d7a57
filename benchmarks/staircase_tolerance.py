"""How often a staircase's R90C95 limits lie below the true 10% strength, and by how much."""

import sys
from contextlib import suppress

import numpy as np
from scipy import stats

from analysis.errors import NoEstimate
from analysis.lives import Exposure, Life
from analysis.staircase.estimate import staircase
from analysis.staircase.tolerance import tolerance_limits

MEAN, SD = 500, 20
TRUTH = MEAN + SD * stats.norm.ppf(0.1)


def climbed(random, specimens, step):
    """From within one sd of the true mean."""
    lives, stress = [], MEAN + SD * random.uniform(-1, 1)
    for number in range(specimens):
        failed = bool(stress > random.normal(MEAN, SD))
        lives.append(Life(str(number), (Exposure(stress, 1e6 if failed else 1e7),), failed))
        stress += -step if failed else step
    return lives


def main(lots=200):
    print("| Specimens | Step, in sds | Conventional holds | Calibrated holds | Their median margins, in sds |")
    for specimens, step in ((15, 2), (15, 1), (15, 0.5), (15, 0.33), (30, 1), (30, 0.5)):
        random, limits = np.random.default_rng(1), []
        for _ in range(lots):
            with suppress(NoEstimate):
                found = tolerance_limits(staircase(climbed(random, specimens, step * SD), step=step * SD), 0.9, 0.95)
                limits.append((found.conventional, found.calibrated))
        margins = (TRUTH - np.array(limits)) / SD
        (plain, calibrated), medians = 100 * (margins >= 0).mean(axis=0), np.median(margins, axis=0)
        print(
            f"| {specimens} | {step} | {plain:.1f} | {calibrated:.1f} | {medians[0]:.1f}, {medians[1]:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
