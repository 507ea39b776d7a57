"""analysis.fit beside its peers, on the same lives. Ours includes covariance and warnings.

It needs `pip install surpyval lifelines reliability`, and R with the survival package.
"""

import statistics
import subprocess
import time
import warnings
from functools import partial
from importlib.metadata import version

import lifelines
import numpy as np
import surpyval
from reliability.Fitters import Fit_Weibull_2P

import analysis

ROUNDS = 5
SURVREG = """
library(survival); lives <- read.table(file("stdin")); fit <- function() survreg(Surv(V1, V2) ~ 1, lives)
shape <- 1 / fit()$scale; used <- function() sum(proc.time()[1:2]); began <- used(); calls <- 0
while (used() - began < 0.5) { fit(); calls <- calls + 1 }
cat(shape, (used() - began) / calls)
"""


def seconds_each(call, seconds=0.3):
    began, calls = time.process_time(), 0
    while (taken := time.process_time() - began) < seconds:
        call()
        calls += 1
    return taken / calls


def compare(title, ours, peer, theirs, their_shape, their_seconds=None):
    shapes = ours().parameters["shape"], their_shape(theirs())
    if abs(shapes[0] / shapes[1] - 1) > 1e-3:
        raise SystemExit(f"{title}, {peer}: the shapes differ: {shapes}")
    rounds = [(seconds_each(ours), (their_seconds or seconds_each)(theirs)) for _ in range(ROUNDS)]
    our_ms, their_ms = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    ratios = sorted(peer / own for own, peer in rounds)
    spread = f"{ratios[0]:.1f} to {ratios[-1]:.1f}"
    print(f"| {title} | {peer} | {our_ms:.3g} ms | {their_ms:.4g} ms | {statistics.median(ratios):.1f} ({spread}) |")


def survreg(life, failed):
    """Its shape, and its processor time for one fit, timed inside R."""
    table = "\n".join(f"{each!r} {int(flag)}" for each, flag in zip(life.tolist(), failed, strict=True))
    answer = subprocess.run(["Rscript", "-e", SURVREG], input=table, capture_output=True, text=True, check=True)
    return tuple(map(float, answer.stdout.split()))


def censored(life):
    end = np.quantile(life, 0.75)
    return np.minimum(life, end), life < end


def weibull(random, n):
    life, failed = censored(1000 * random.weibull(2, n))
    flags, quietly = (~failed).astype(int), {"show_probability_plot": False, "print_results": False}
    beside = partial(compare, f"Weibull, {n:,} specimens", lambda: analysis.fit(life, failed))
    beside(named("surpyval"), lambda: surpyval.Weibull.fit(life, flags), lambda model: model.params[1])
    beside(named("lifelines"), lambda: lifelines.WeibullFitter().fit(life, failed), lambda model: model.rho_)
    beside(
        named("reliability"), lambda: Fit_Weibull_2P(life[failed], life[~failed], **quietly), lambda model: model.beta
    )
    beside("R's survreg", lambda: survreg(life, failed), lambda answer: answer[0], lambda call: call()[1])


def named(package):
    return f"{package} {version(package)}"


def inverse_power(random):
    stress = np.repeat([200.0, 250.0, 300.0], 20)
    life, failed = censored(1000 * (stress / 250) ** -4 * random.weibull(2, 60))
    flags, peer = (~failed).astype(int), surpyval.AcceleratedLife(surpyval.Weibull, surpyval.life_models.Power)
    compare(
        "Weibull and inverse power, 60 specimens",
        lambda: analysis.fit(life, failed, stress, law="inverse-power"),
        named("surpyval"),
        lambda: peer.fit(x=life, Z=stress, c=flags),
        lambda model: model.params[1],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the peer's
    print(f"| A quarter censored | Peer | rig | The peer | Ratio (range of {ROUNDS} rounds) |")
    random = np.random.default_rng(1)
    weibull(random, 20)
    weibull(random, 100_000)
    inverse_power(random)
