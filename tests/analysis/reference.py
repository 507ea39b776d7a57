"""The likelihood written out plainly, sharing nothing with the product; and lives drawn from it."""

import math

import numpy as np
from scipy import optimize, stats

from analysis.lives import Exposure, Life
from analysis.table.read import read_life_table
from tests.samples import DATA

STANDARD = {"weibull": stats.gumbel_l, "inverse-weibull": stats.gumbel_r, "lognormal": stats.norm}
X = {"inverse-power": math.log, "arrhenius": lambda stress: 1 / stress, "exponential": float, None: lambda _: 0.0}


def published(name):
    return read_life_table(DATA / f"{name}.csv").lives


def likelihood_of(lives, distribution, law=None):
    """A function of intercept, slope, sigma and location."""
    standard, most = STANDARD[distribution], max(len(life.steps) for life in lives)
    padded = [[Exposure(life.steps[0].stress, 0.0)] * (most - len(life.steps)) + list(life.steps) for life in lives]
    cycles = np.array([[step.life for step in steps] for steps in padded])
    x = np.array([[X[law](step.stress) for step in steps] for steps in padded])
    failed = np.array([life.failed for life in lives])
    intact = np.array([life.last_intact for life in lives], dtype=float)

    def log_likelihood(intercept, slope, sigma, location=0.0):
        with np.errstate(all="ignore"):
            rate = np.exp(-intercept - slope * x)
            exposure = np.maximum((cycles * rate).sum(axis=1) - location * rate[:, -1], 0)
            z = np.log(exposure) / sigma
            terms = np.where(failed, standard.logpdf(z) + np.log(rate[:, -1] / exposure / sigma), standard.logsf(z))
            if not np.isnan(intact).all():
                before = np.log(np.maximum(exposure - (cycles[:, -1] - intact) * rate[:, -1], 0)) / sigma
                chance = np.where(z < 0, standard.cdf(z) - standard.cdf(before), standard.sf(before) - standard.sf(z))
                terms = np.where(np.isnan(intact), terms, np.log(chance))
            total = terms.sum()
        return max(total, -1e12) if np.isfinite(total) else -1e12

    return log_likelihood


def natural(fit):
    """A fit's intercept, slope, sigma and location."""
    p = fit.parameters
    intercept = math.log(p["scale"]) if "scale" in p else p.get("intercept", p.get("mu"))
    return intercept, p.get("slope", 0.0), p.get("sigma") or 1 / p["shape"], p.get("location", 0.0)


def highest(function, start):
    options = {"xatol": 1e-5, "fatol": 1e-8, "maxfev": 4000}
    return -optimize.minimize(lambda point: -function(*point), start, method="Nelder-Mead", options=options).fun


def stepped_lives(random, profiles, n, distribution="weibull", slope=-4.0, sigma=0.3, counted_every=None):
    """The scale is 1,000 at a stress of 100, under the inverse power law."""
    lives = []
    for number, z in enumerate(STANDARD[distribution].ppf(random.random(n))):
        left, steps, intact = math.exp(sigma * z), [], None
        for stress, cycles in profiles[number % len(profiles)]:
            scale = 1000 * (stress / 100) ** slope
            steps.append(Exposure(stress, min(cycles, left * scale)))
            if (left := left - cycles / scale) <= 0:
                break
        if counted_every and left <= 0 and number % 2:
            intact = steps[-1].life // counted_every * counted_every
            steps[-1] = Exposure(steps[-1].stress, intact + counted_every)
        lives.append(Life(str(number), tuple(steps), left <= 0, intact))
    return lives
