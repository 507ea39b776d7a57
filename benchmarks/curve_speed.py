"""The curves' processor time beside a straight fit's; the straight fits' beside an earlier version's; and pyLife's.

python benchmarks/curve_speed.py OTHER PYTHON [TABLE]: OTHER is a checkout of the earlier version, PYTHON an
interpreter that has pyLife, and TABLE a life table to use in place of the 125 seeded specimens.
"""

import json
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from curve_lots import LOTS, Lot

from analysis.sample import Sample
from analysis.table.read import read_life_table

ROUNDS = 5
# Each program runs in a process of its own. It answers each line with a result, and the seconds that one call takes.
TIMER = """
import json, sys, time, warnings
warnings.simplefilter("ignore")
import numpy as np
for line in sys.stdin:
    (life, failed, stress), options = json.loads(line)
    life, failed, stress = np.array(life), np.array(failed), np.array(stress)
    result, began, calls = call(life, failed, stress, **options), time.process_time(), 0
    while (taken := time.process_time() - began) < 0.15:
        call(life, failed, stress, **options)
        calls += 1
    print(json.dumps([result, taken / calls]), flush=True)
"""
RIG = """
import analysis
def call(life, failed, stress, method=None, bounds=False, **options):
    if method is None:
        fit = analysis.fit(life, failed, stress, **options)
        return dict(fit.intervals) if bounds else fit.log_likelihood
    from analysis.sample import Sample
    from analysis.woehler import woehler
    found = woehler(Sample.of_arrays(life, failed, stress), method)
    return [found.k, found.SD, found.ND, found.TN, found.TS]
"""
PYLIFE = """
import pandas, pylife.materialdata.woehler as w
def call(life, failed, stress, method):
    kinds = {"elementary": w.Elementary, "probit": w.Probit, "max-like-inf": w.MaxLikeInf}
    found = kinds.get(method, w.MaxLikeFull)(pandas.DataFrame({"load": stress, "cycles": life, "fracture": failed}))
    return found.analyze()[["k_1", "SD", "ND", "TN", "TS"]].tolist()
"""


class Timer:
    def __init__(self, python, program, folder):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process = subprocess.Popen([python, "-c", program + TIMER], cwd=folder, text=True, **pipes)

    def __call__(self, lives, **options):
        print(json.dumps([[each.tolist() for each in lives], options]), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def beside(title, first, second, same=False):
    rounds = [(first(), second()) for _ in range(ROUNDS)]
    if same and not np.allclose(rounds[0][0][0], rounds[0][1][0], rtol=1e-3):
        raise SystemExit(f"{title}: the results differ: {rounds[0]}")
    first_ms, second_ms = (1e3 * statistics.median(each[1] for each in side) for side in zip(*rounds, strict=True))
    ratios = sorted(one[1] / other[1] for one, other in rounds)
    spread = f"{ratios[0]:.3g} to {ratios[-1]:.3g}"
    print(f"| {title} | {first_ms:.3g} ms | {second_ms:.3g} ms | {statistics.median(ratios):.3g} ({spread}) |")


def main(other, python, table=None):
    random, here = np.random.default_rng(1), Path(__file__).parent.parent
    ours, earlier, pylife = (
        Timer(sys.executable, RIG, here),
        Timer(sys.executable, RIG, other),
        Timer(python, PYLIFE, None),
    )
    lives = LOTS["Random limit"][0].tested(random, np.repeat([300, 320, 350, 390, 450], 25))
    if table:
        sample = Sample.of_lives(read_life_table(table).lives)
        lives = sample.life, sample.failed, sample.stress
    straight = {"distribution": "lognormal", "law": "inverse-power"}
    for heading, both in (("The fit", {}), ("With likelihood intervals", {"intervals": "likelihood", "bounds": True})):
        print(f"| {heading} | The curve | The straight fit | Ratio |")
        for title, (lot, options) in LOTS.items():
            own = both | {"distribution": lot.distribution}
            beside(title, partial(ours, lives, **own, **options), partial(ours, lives, **straight | own))
    print("| Straight fits | Now | The other version | Ratio |")
    spread_out = Lot(-9, sigma=0.4).tested(random, random.uniform(260, 450, 125))
    for title, these, options in (
        ("Lognormal, 5 levels", lives, straight),
        ("Weibull, 5 levels", lives, {"law": "inverse-power"}),
        ("Weibull, 125 different stresses", spread_out, {"law": "inverse-power"}),
        ("Weibull, 15 specimens on 5 levels", [each[4::8][:15] for each in lives], {"law": "inverse-power"}),
        (
            "Weibull, 20 specimens with no replicates",
            Lot(-9, sigma=0.4).tested(random, np.geomspace(260, 450, 20)),
            {"law": "inverse-power"},
        ),
        ("Weibull, no law", (lives[0], lives[1], np.ones(len(lives[0]))), {}),
    ):
        beside(title, partial(ours, these, **options), partial(earlier, these, **options), same=True)
    print("| Wöhler parameters, 30 specimens | pyLife | rig | Ratio |")
    lives = Lot(limit=290, strength_sigma=0.05).tested(
        np.random.default_rng(2), np.repeat([280, 295, 310, 350, 400, 450], 5)
    )
    for method in ("elementary", "probit", "max-like-inf", "max-like-full"):
        beside(method, partial(pylife, lives, method=method), partial(ours, lives, method=method), same=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
