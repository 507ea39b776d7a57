"""How often equal lots are called different at a nominal 5%, and how often their life ratio's interval holds 1."""

import sys

import numpy as np
from curve_lots import LOTS, Lot
from scipy import stats

from analysis.errors import NoEstimate
from analysis.fitting.model import Model
from analysis.groups import compare_groups
from analysis.sample import Sample

LINE, WEIBULL = Lot(-9, sigma=0.4), Lot(-9, sigma=0.4, distribution="weibull")
THREE_LEVELS = (300, 350, 400)
# The lot, its law, the stresses of each group, and the run-out.
CASES = {
    "Lognormal line, 6 a lot": (LINE, "inverse-power", THREE_LEVELS * 2, 1e9),
    "Weibull line, 6 a lot": (WEIBULL, "inverse-power", THREE_LEVELS * 2, 1e9),
    "Weibull line, 15 a lot": (WEIBULL, "inverse-power", THREE_LEVELS * 5, 1e9),
    "Weibull line, 6 a lot, a sixth run out": (WEIBULL, "inverse-power", THREE_LEVELS * 2, 2.3e6),
    "Lognormal line, 9 a lot, a sixth run out": (LINE, "inverse-power", THREE_LEVELS * 3, 2.66e6),
    "Weibull at one stress, 6 a lot": (WEIBULL, None, (350,) * 6, 1e9),
    "Strength curve, 15 a lot": (LOTS["Strength"][0], "strength", (285, 305, 330, 380, 450) * 3, 1e7),
}


def main(pairs=1000):
    print("| Two equal lots | Overall, plain | Overall | Shift | Ratio's interval holds | No overall test |")
    for title, (lot, law, stresses, run_out) in CASES.items():
        random, rows, count = np.random.default_rng(1), [], pairs // (4 if law == "strength" else 1)
        for _ in range(count):
            sample = Sample.of_arrays(*lot.tested(random, stresses * 2, run_out))
            try:
                found = compare_groups(sample, np.repeat(["a", "b"], len(stresses)), Model(lot.distribution, law))
            except NoEstimate:
                continue
            tests, second = {each.name: each for each in found.tests}, found.groups[1]
            if overall := tests.get("overall"):
                plain = stats.chi2.sf(overall.statistic, overall.degrees_of_freedom) < 0.05
                rows.append((plain, overall.differs, tests["shift"].differs, second.lower <= 1 <= second.upper))
        shares = " | ".join(f"{100 * each:.1f}" for each in np.mean(rows, axis=0))
        print(f"| {title} | {shares} | {count - len(rows)} of {count:,} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
