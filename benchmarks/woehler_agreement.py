"""rig's Wöhler parameters beside pyLife's, on seeded lots. It needs `pip install pylife`."""

import warnings
from collections import Counter

import numpy as np
import pandas
from curve_lots import Lot
from pylife.materialdata import woehler as peer

from analysis.errors import NoEstimate
from analysis.sample import Sample
from analysis.woehler import woehler

KINDS = {
    "elementary": peer.Elementary,
    "probit": peer.Probit,
    "max-like-inf": peer.MaxLikeInf,
    "max-like-full": peer.MaxLikeFull,
}
LEVELS = np.repeat([250, 265, 280, 295, 310, 350, 400, 450], 4)


def outcome(method, life, failed, stress):
    try:
        found = woehler(Sample.of_arrays(life, failed, stress), method)
        ours = [found.k, found.SD, found.ND, found.TN, found.TS]
    except NoEstimate:
        ours = None
    try:
        table = pandas.DataFrame({"load": stress, "cycles": life, "fracture": failed})
        theirs = KINDS[method](table).analyze()[["k_1", "SD", "ND", "TN", "TS"]].tolist()
    except ValueError:
        theirs = None
    if ours and theirs:
        return "agree to 0.1%" if np.allclose(ours, theirs, rtol=1e-3) else "differ"
    return "both refuse" if ours == theirs else "only pyLife refuses" if ours else "only rig refuses"


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the peer's
    random, lot = np.random.default_rng(1), Lot(limit=280, strength_sigma=0.05)
    lots = [lot.tested(random, LEVELS) for _ in range(40)]
    for method in KINDS:
        print(method, dict(Counter(outcome(method, *lives) for lives in lots)))
