"""Rank regression: a least-squares line on probability paper."""

import math

import numpy as np

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.estimate import Estimate
from analysis.fitting.families import Family
from analysis.sample import Bools, Sample
from analysis.words import words

# The j-th of n failures is plotted at (j - a) / (n + b).
POSITIONS = {"naive": (0.0, 0.0), "mean": (0.0, 1.0), "hazen": (0.5, 0.0), "benard": (0.3, 0.4), "blom": (0.375, 0.25)}
MAX_RANKED = 2_000_000


def plotting_positions(
    life: Floats, failed: Bools, ranks: str = "benard", count: Floats | None = None
) -> tuple[Floats, Floats]:
    """The failures in order, and the share failed at each, from Johnson's adjusted ranks. A share of 1 is left out."""
    order = np.lexsort((~failed, life))
    failures, alike = failed[order], np.ones(len(life), np.int64) if count is None else count[order].astype(np.int64)
    n, tied = int(alike.sum()), alike[failures]
    if count is not None and tied.sum() > MAX_RANKED:
        raise NoEstimate(
            words(
                "each failure takes a rank, and {count:,} is past the limit of {most:,}. Use --method mle, without "
                "probability paper.",
                count=tied.sum(),
                most=MAX_RANKED,
            )
        )
    run_outs_before = np.cumsum(np.where(failures, 0, alike))[failures]
    remaining = n - np.repeat(run_outs_before, tied) - np.arange(tied.sum())
    adjusted = (n + 1) * -np.expm1(-np.cumsum(np.log1p(1 / remaining)))
    less, more = POSITIONS[ranks]
    shares = np.asarray((adjusted - less) / (n + more))
    kept = shares < 1 - 1e-9
    return np.repeat(life[order][failures], tied)[kept], shares[kept]


def by_ranks(
    family: Family, sample: Sample, ranks: str, shape: float | None, location: bool, x_on_y: bool = False
) -> Estimate:
    """The squares are of the distances along the probability axis; or with `x_on_y`, along the life axis."""
    lives, warnings = sample.midpoints()
    life, shares = plotting_positions(lives, sample.failed, ranks, sample.count)
    needed = 2 + location
    if len(np.unique(life)) < needed:
        raise NoEstimate(
            words(
                "rank regression needs {needed} different failure lives on the paper, and has {count}. Try --method "
                "mle, with a known --shape.",
                needed=needed,
                count=len(np.unique(life)),
            )
        )
    z = family.standard.quantile(shares)

    def line(minimum: float) -> Estimate:
        y = family.y(life - minimum)
        across, up = y - y.mean(), z - z.mean()
        slope = shape or float(up @ up / (across @ up) if x_on_y else across @ up / (across @ across))
        if not 0 < slope < math.inf:
            raise NoEstimate(words("the failures differ only by rounding. Try --method mle, with a known --shape."))
        r_squared = 1 - float(
            np.sum((up - slope * across) ** 2) / (slope**2 * (across @ across) if x_on_y else up @ up)
        )
        centre = np.array([y.mean() - z.mean() / slope])
        return Estimate(centre, 1 / slope, minimum, r_squared=r_squared, warnings=tuple(warnings))

    if not location:
        return line(0.0)
    from scipy.optimize import minimize_scalar  # slow to import

    from analysis.fitting.minimum_life import DEPTHS, location_at

    first = float(life[0])

    def misfit(depth: float) -> float:
        return -(line(location_at(depth, first)).r_squared or 0.0)

    best = int(np.argmin([misfit(depth) for depth in DEPTHS]))
    if best == len(DEPTHS) - 1:
        raise NoEstimate(words("the line keeps straightening up to the first failure. Try --method cohen."))
    around = DEPTHS[max(best - 1, 0)], DEPTHS[best + 1]
    depth = float(minimize_scalar(misfit, bounds=around, method="bounded", options={"xatol": 1e-9}).x)
    return line(location_at(min(depth, DEPTHS[best], key=misfit), first))
