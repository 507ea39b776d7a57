"""analysis.fit beside surpyval (pip install surpyval), on the same lives. Ours includes covariance and warnings."""

import statistics
import time
import warnings
from importlib.metadata import version

import numpy as np
import surpyval

import analysis

ROUNDS = 7


def seconds_each(call, seconds=0.3):
    began, calls = time.process_time(), 0
    while (taken := time.process_time() - began) < seconds:
        call()
        calls += 1
    return taken / calls


def compare(title, ours, theirs, their_shape):
    shapes = ours().parameters["shape"], their_shape(theirs())
    if abs(shapes[0] / shapes[1] - 1) > 1e-3:
        raise SystemExit(f"{title}: the shapes differ: {shapes}")
    rounds = [(seconds_each(ours), seconds_each(theirs)) for _ in range(ROUNDS)]
    our_ms, their_ms = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratios = sorted(peer / own for own, peer in rounds)
    spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f}"
    print(f"| {title} | {our_ms:.3g} ms | {their_ms:.3g} ms | {statistics.median(ratios):.1f} ({spread}) |")


def censored(life):
    end = np.quantile(life, 0.75)
    return np.minimum(life, end), life < end


def weibull(random, n):
    life, failed = censored(1000 * random.weibull(2, n))
    flags = (~failed).astype(int)
    compare(
        f"Weibull, {n:,} specimens",
        lambda: analysis.fit(life, failed),
        lambda: surpyval.Weibull.fit(life, flags),
        lambda model: model.params[1],
    )


def inverse_power(random):
    stress = np.repeat([200.0, 250.0, 300.0], 20)
    life, failed = censored(1000 * (stress / 250) ** -4 * random.weibull(2, 60))
    flags, peer = (~failed).astype(int), surpyval.AcceleratedLife(surpyval.Weibull, surpyval.life_models.Power)
    compare(
        "Weibull and inverse power, 60 specimens",
        lambda: analysis.fit(life, failed, stress, law="inverse-power"),
        lambda: peer.fit(x=life, Z=stress, c=flags),
        lambda model: model.params[1],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the peer's
    print(f"| A quarter censored | rig | surpyval {version('surpyval')} | Ratio (range of {ROUNDS} rounds) |")
    random = np.random.default_rng(1)
    weibull(random, 20)
    weibull(random, 100_000)
    inverse_power(random)
