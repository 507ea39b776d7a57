"""Whether a curve's maximum is the highest: differential evolution over the same likelihood, on seeded lots.

Each curve meets lots of every kind, and so mostly lives that do not follow it, where false peaks are likeliest.
"""

import sys
from itertools import cycle

import numpy as np
from curve_lots import LEVELS, LOTS, Lot
from scipy.optimize import differential_evolution

from analysis.curves.entry import surface_of
from analysis.curves.search import search
from analysis.errors import NoEstimate
from analysis.fitting.model import Model
from analysis.sample import Sample

KINDS = [lot for lot, _ in LOTS.values()] + [Lot(-8, sigma=0.4), Lot(-1.5, 290, 0.5, limit_sigma=0.08)]


def by_evolution(surface, seed):
    def depth(models):
        heights = surface.curve.terms(models[..., None], surface.points) @ surface.points.weights
        return -np.nan_to_num(heights, nan=-1e12).clip(-1e12) - surface.points.constant

    box = list(zip(surface.box.low.clip(-12), surface.box.high.clip(max=12), strict=True))
    settings = {"strategy": "randtobest1bin", "recombination": 0.95, "popsize": 12, "maxiter": 300, "tol": 0}
    found = differential_evolution(
        depth, box, seed=seed, atol=1e-3, vectorized=True, updating="deferred", polish=False, **settings
    )
    return -found.fun


def awkward(random, lot, each):
    """Half of the lots have uneven stresses, and a third have one life that is far out."""
    stress = np.repeat(LEVELS, each) if random.random() < 0.5 else random.uniform(275, 450, len(LEVELS) * each)
    life, failed, stress = lot.tested(random, stress)
    if random.random() < 1 / 3:
        life[random.choice(np.flatnonzero(failed))] *= random.choice([0.03, 10])
    return Sample.of_arrays(life, failed, stress)


def main(lots=150):
    print("| Curve | Lots | Evolution higher by 0.01 | By at most | rig higher by 0.01 | Refused | On a boundary |")
    for options in {str(options): options for _, options in LOTS.values()}.values():
        random, gaps, refused, on_edge = np.random.default_rng(2), [], 0, 0
        count = lots // 3 if options["law"] == "random-limit" else lots
        for seed, lot, each, name in zip(
            range(count), cycle(KINDS), cycle((2, 3, 4, 6, 8)), cycle(("lognormal", "weibull"))
        ):
            surface = surface_of(Model(name, **options), awkward(random, lot, each))
            summit = search(surface)
            gaps.append(by_evolution(surface, seed) - summit.best.value)
            try:
                on_edge += bool(summit.checked().edges)
            except NoEstimate:
                refused += 1
        missed, better = sum(gap > 0.01 for gap in gaps), sum(gap < -0.01 for gap in gaps)
        title = ", ".join(options.values())
        print(f"| {title} | {count} | {missed} | {max(gaps):.2g} | {better} | {refused} | {on_edge} |", flush=True)


if __name__ == "__main__":
    np.seterr(all="ignore")
    main(*map(int, sys.argv[1:]))
