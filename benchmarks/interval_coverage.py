"""How often nominal 95% intervals hold the truth, and how often the test of equal shape cries wolf. Seeded."""

import math
import sys

import numpy as np

import analysis
from analysis.distributions import InverseWeibull, Lognormal, Weibull
from analysis.errors import NoEstimate
from analysis.levels import equal_shape
from analysis.lives import Exposure, Life
from analysis.sample import Sample

SLOPE = -4.0


def ended_at(life, end):
    return {"life": np.minimum(life, end), "failed": life < end}


def plain(truth, n, share_failing=1.0, **choices):
    end = truth.quantile(share_failing) if share_failing < 1 else math.inf
    return truth, None, lambda random: ended_at(truth.quantile(random.random(n)), end) | choices


def inspected(truth, n, every):
    def draw(random):
        intact = truth.quantile(random.random(n)) // every * every
        return {"life": intact + every, "last_intact": intact}

    return truth, None, draw


def three_levels(truth, each):
    """The truth is at a stress of 150, below those tested."""
    stress = np.repeat([200.0, 250.0, 300.0], each)

    def draw(random):
        life = truth.quantile(random.random(len(stress))) * (stress / 150) ** SLOPE
        return ended_at(life, truth.quantile(0.5) * (200 / 150) ** SLOPE) | {"stress": stress, "law": "inverse-power"}

    return truth, 150, draw


def pintos_steps(truth):
    """The truth is at a stress of 200."""

    def specimen(left, last_stress):
        steps = []
        for stress, cycles in ((258, 35_000), (238, 65_000), (last_stress, 2_000_000)):
            factor = (stress / 200) ** SLOPE
            steps.append(Exposure(stress, min(cycles, left * factor)))
            if (left := left - cycles / factor) <= 0:
                break
        return Life("", tuple(steps), left <= 0)

    def draw(random):
        lives = list(map(specimen, truth.quantile(random.random(44)), [218, 198, 178, 158] * 11))
        return {"life": lives, "law": "inverse-power", "distribution": "lognormal"}

    return truth, 200, draw


WEIBULL = Weibull(2, 1000)
CASES = {
    "Weibull, 5": plain(WEIBULL, 5),
    "Weibull, 10": plain(WEIBULL, 10),
    "Weibull, 20, half censored": plain(WEIBULL, 20, 0.5),
    "Weibull, 100, half censored": plain(WEIBULL, 100, 0.5),
    "Weibull, 30, between inspections": inspected(WEIBULL, 30, 400),
    "Inverse Weibull, 20, a quarter censored": plain(InverseWeibull(3, 1000), 20, 0.75, distribution="inverse-weibull"),
    "Lognormal, 20, a quarter censored": plain(Lognormal(7, 0.5), 20, 0.75, distribution="lognormal"),
    "Weibull and inverse power, 3 levels of 20": three_levels(WEIBULL, 20),
    "Lognormal, Pinto's steps, 44": pintos_steps(Lognormal(13.94, 0.24)),
    "Weibull of shape 3 with a minimum life, 50": plain(Weibull(3, 1000, 1000), 50, location=True),
}


def coverage(case, intervals, lots):
    """The share of the fitted lots whose interval held the shape or sigma, B10 and the slope; and how many were not."""
    truth, stress, draw = case
    random, held = np.random.default_rng(1), []
    for _ in range(lots):
        try:
            fit = analysis.fit(**draw(random), intervals=intervals)
        except NoEstimate:
            continue
        name, b10 = "sigma" if isinstance(truth, Lognormal) else "shape", fit.fitted.percentile(0.1, stress)
        checks = [(fit.intervals[name], getattr(truth, name)), ((b10.lower, b10.upper), truth.quantile(0.1))]
        checks += [(fit.intervals["slope"], SLOPE)] if stress else []
        held.append([low <= true <= high for (low, high), true in checks])
    return np.mean(held, axis=0), lots - len(held)


def false_alarms(each, lots):
    random, draw, alarms = np.random.default_rng(1), three_levels(WEIBULL, each)[2], []
    for lot in (draw(random) for _ in range(lots)):
        try:
            alarms.append(equal_shape(Sample.of_arrays(lot["life"], lot["failed"], lot["stress"])).differs)
        except NoEstimate:
            continue
    return np.mean(alarms)


if __name__ == "__main__":
    lots = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| Lives | Wald: shape, B10, slope | Likelihood ratio | No estimate |")
    for title, case in CASES.items():
        # Each of its likelihood-ratio bounds is a search over the minimum life.
        these = lots // 4 if case[0].minimum_life else lots
        (wald, refused), (ratio, _) = (coverage(case, kind, these) for kind in ("wald", "likelihood"))
        shares = [", ".join(f"{100 * share:.1f}" for share in each) for each in (wald, ratio)]
        print(f"| {title} | {shares[0]} | {shares[1]} | {refused} of {these:,} |", flush=True)
    for each in (5, 20):
        print(f"Equal shapes called different, 3 levels of {each}: {false_alarms(each, lots):.1%}")
