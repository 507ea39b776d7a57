"""How often the further methods' 95% intervals hold the truth: method_coverage.py [LOTS] [STUDY ...]"""

import math
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

import analysis
from analysis.degradation.lot import fit_lot
from analysis.degradation.paths import Readings, fit_paths
from analysis.errors import InputError
from analysis.fitting.model import Model
from analysis.lives import Exposure, Life
from analysis.modes import fit_modes
from analysis.sample import Sample
from analysis.turnbull import turnbull

Held = dict[str, bool]
B10 = -math.log(0.9)


def holds(lower: float | None, upper: float | None, truth: float) -> bool:
    return lower is not None and upper is not None and lower <= truth <= upper


def minimum_life(random: Generator) -> Held:
    """16 at each of two temperatures; Weibull of shape 2.5, with a minimum life of half the scale."""
    stress = np.repeat([480.0, 520.0], 16)
    life, held = np.exp(4 + 1250 / stress) * (0.5 + random.weibull(2.5, 32)), {}
    for kind in ("likelihood", "wald"):
        fit = analysis.fit(life, stress=stress, law="arrhenius", location=True, intervals=kind)
        at = fit.fitted.percentile(0.1, 450)
        held[f"B10, {kind}"] = holds(at.lower, at.upper, math.exp(4 + 1250 / 450) * (0.5 + B10**0.4))
        held[f"ratio, {kind}"] = holds(*(fit.intervals["location_ratio"] or (None, None)), 0.5)
    return held


def order_effect(random: Generator) -> Held:
    """Six each of 400, 200, 400 then 200, and 200 then 400; an exponent of 0.4."""
    scale, lives = {400.0: 1e4, 200.0: 3.2e5}, []
    for first, then in [(400.0, 400.0), (200.0, 200.0), (400.0, 200.0), (200.0, 400.0)] * 6:
        own = math.exp(0.2 * random.normal())
        left = own * scale[then] * (1 - (0.3 / own) ** ((scale[first] / scale[then]) ** 0.4))
        lives.append(Life("", (Exposure(first, 0.3 * scale[first]), Exposure(then, left)), True))
    fit = analysis.fit(lives, distribution="lognormal", law="inverse-power", damage="manson-halford")
    return {"exponent": holds(*(fit.intervals["damage_exponent"] or (None, None)), 0.4)}


def degradation(noise: float, random: Generator, *, wanders: bool = False) -> Held:
    """Twelve straight paths to 1, read eight times up to half the median life; lognormal lives of sigma 0.2."""
    lives, at = np.exp(0.2 * random.normal(size=12)), np.linspace(0.0625, 0.5, 8)
    errors = noise * random.normal(size=(12, 8))
    values = at / lives[:, None] + (errors.cumsum(axis=1) if wanders else errors)
    found = fit_paths([Readings(str(n), at, each) for n, each in enumerate(values)], 1.0).crossings
    (b10,) = fit_lot(found, Model("lognormal"), [0.1]).percentiles
    plain = analysis.fit([each.as_life() for each in found], distribution="lognormal").fitted.percentile(0.1)
    truth = math.exp(0.2 * float(ndtri(0.1)))
    return {
        "one life": holds(found[0].lower, found[0].upper, lives[0]),
        "B10": holds(b10.lower, b10.upper, truth),
        "B10, plain fit": holds(plain.lower, plain.upper, truth),
    }


def modes(random: Generator) -> Held:
    """40 specimens, two Weibull modes, stopped at 1."""
    each = np.array([0.9 * random.weibull(4, 40), 1.3 * random.weibull(1.3, 40)])
    life = each.min(axis=0)
    found = fit_modes(Sample.of_arrays(np.minimum(life, 1), life < 1), [*map(str, each.argmin(axis=0))], Model())
    truth = math.exp(-((0.5 / 0.9) ** 4) - (0.5 / 1.3) ** 1.3)
    whole, percentile = found.reliability(0.5), found.percentile(1 - truth)
    return {
        "reliability": holds(whole.lower, whole.upper, truth),
        "percentile": holds(percentile.lower, percentile.upper, 0.5),
    }


def inspected(random: Generator, *, staggered: bool) -> Held:
    """50 Weibull lives, inspected every 0.25."""
    life, phase = random.weibull(2, 50), 0.25 * random.random(50) * staggered
    high = np.ceil((life - phase) / 0.25) * 0.25 + phase
    steps = turnbull(Sample.of_arrays(high, last_intact=np.maximum(high - 0.25, 0))).steps
    step = min(steps, key=lambda each: abs(each.life - 0.75))
    return {"reliability": holds(step.lower, step.upper, math.exp(-(step.life**2)))}


STUDIES: dict[str, Callable[[Generator], Held]] = {
    "minimum-life": minimum_life,
    "order-effect": order_effect,
    "paths-quiet": partial(degradation, 0.01),
    "paths-noisy": partial(degradation, 0.08),
    "paths-wandering": partial(degradation, 0.02, wanders=True),
    "modes": modes,
    "turnbull-together": partial(inspected, staggered=False),
    "turnbull-staggered": partial(inspected, staggered=True),
}


def main() -> None:
    lots = int(sys.argv[1]) if sys.argv[1:] else 200
    for name in sys.argv[2:] or STUDIES:
        random, held, refused = np.random.default_rng(18), Counter[str](), 0
        for _ in range(lots):
            try:
                held.update({what: int(did) for what, did in STUDIES[name](random).items()})
            except InputError:
                refused += 1
        shares = "; ".join(f"{what} {count / (lots - refused):.1%}" for what, count in held.items())
        print(f"{name}: {shares}; refused {refused} of {lots}", flush=True)


if __name__ == "__main__":
    main()
