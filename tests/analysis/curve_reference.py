"""The S-N curves written out plainly in their published parameters, sharing nothing with the product."""

import math

import numpy as np
from scipy import integrate, optimize

from analysis.lives import Exposure, Life
from tests.analysis.reference import STANDARD

LEVELS = (285.0, 305.0, 330.0, 380.0, 450.0)
RUN_OUT = 1e7
_STROMEYER = {"intercept": 22.0, "slope": -2.0, "fatigue_limit": 265.0}
# By name: the options of the fit, and true parameters for which some specimens run out.
CURVES = {
    "basquin-varying": (
        {"law": "inverse-power", "scatter": "varying"},
        {"intercept": 72.0, "slope": -10.0, "sigma_intercept": 7.8, "sigma_slope": -1.5},
    ),
    "quadratic": ({"law": "quadratic"}, {"intercept": 622.6, "slope": -197.73, "curvature": 16.0, "sigma": 0.35}),
    "stromeyer": ({"law": "stromeyer"}, {**_STROMEYER, "sigma": 0.35}),
    "stromeyer-varying": (
        {"law": "stromeyer", "scatter": "varying"},
        {**_STROMEYER, "sigma_intercept": 7.8, "sigma_slope": -1.5},
    ),
    "strength": ({"law": "strength"}, {**_STROMEYER, "fatigue_limit": 275.0, "strength_sigma": 0.04}),
    "random-limit": (
        {"law": "random-limit"},
        {"intercept": 22.0, "slope": -2.0, "sigma": 0.25, "limit_mu": math.log(275), "limit_sigma": 0.04},
    ),
}


def sigma_of(p, stress):
    if "sigma_slope" in p:
        return np.exp(p["sigma_intercept"] + p["sigma_slope"] * np.log(stress))
    return p["sigma"] if "sigma" in p else 1 / p["shape"]


def centre_of(p, stress):
    with np.errstate(all="ignore"):
        excess = np.log(np.maximum(stress - p.get("fatigue_limit", 0.0), 0.0))
        return p["intercept"] + p["slope"] * excess + p.get("curvature", 0.0) * np.log(stress) ** 2


def life_of(p, stress, error):
    if "strength_sigma" in p:
        return np.exp(centre_of(p, stress * np.exp(-p["strength_sigma"] * error)))
    return np.exp(centre_of(p, stress) + sigma_of(p, stress) * error)


def drawn(name, each, seed=1, distribution="lognormal"):
    """Lives, whether each failed, and the stresses: `each` specimens at every level."""
    random, stress, p = np.random.default_rng(seed), np.repeat(LEVELS, each), dict(CURVES[name][1])
    if "limit_mu" in p:
        p["fatigue_limit"] = np.exp(p["limit_mu"] + p["limit_sigma"] * random.standard_normal(len(stress)))
    life = life_of(p, stress, STANDARD[distribution].ppf(random.random(len(stress))))
    return np.minimum(life, RUN_OUT), life < RUN_OUT, stress


def as_lives(life, failed, stress):
    return [Life(str(n), (Exposure(s, t),), f) for n, (t, f, s) in enumerate(zip(life, failed, stress, strict=True))]


def chance(p, life, stress, distribution="lognormal", of_limit="lognormal", density=False):
    """Of having failed by each life; or the density there."""
    standard, y = STANDARD[distribution], np.log(life)
    if "limit_mu" in p:
        return np.vectorize(_over_limits, excluded={0, 3, 4, 5})(p, life, stress, distribution, of_limit, density)
    with np.errstate(all="ignore"):
        if "strength_sigma" in p:
            above = np.exp((y - p["intercept"]) / p["slope"])
            z = np.log(stress / (p["fatigue_limit"] + above)) / p["strength_sigma"]
            rate = -above / (p["fatigue_limit"] + above) / p["slope"] / p["strength_sigma"]
        else:
            z, rate = (y - centre_of(p, stress)) / sigma_of(p, stress), 1 / sigma_of(p, stress)
        return standard.pdf(z) * rate / life if density else standard.cdf(z)


_DENSITY = {
    "lognormal": lambda z: math.exp(-z * z / 2) / math.sqrt(2 * math.pi),
    "weibull": lambda z: math.exp(z - math.exp(min(z, 50))),
}
_BELOW = {
    "lognormal": lambda z: math.erfc(-z / math.sqrt(2)) / 2,
    "weibull": lambda z: -math.expm1(-math.exp(min(z, 50))),
}


def _over_limits(p, life, stress, distribution, of_limit, density):
    """SciPy's adaptive quadrature, over the limit's own z."""
    sigma, top = sigma_of(p, stress), min((math.log(stress) - p["limit_mu"]) / p["limit_sigma"], 9.0)

    def integrand(own):
        excess = max(stress - math.exp(p["limit_mu"] + p["limit_sigma"] * own), 1e-300)
        z = (math.log(life) - p["intercept"] - p["slope"] * math.log(excess)) / sigma
        return _DENSITY[of_limit](own) * (
            _DENSITY[distribution](z) / sigma / life if density else _BELOW[distribution](z)
        )

    limits = stress - np.exp((math.log(life) - p["intercept"] + sigma * np.array([-8, -4, 0, 4, 8, 30])) / p["slope"])
    marks = [-8, -3, 0, *(np.log(limits[limits > 0]) - p["limit_mu"]) / p["limit_sigma"]]
    marks = [each for each in marks if -35 < each < top]
    return (
        integrate.quad(integrand, -35, top, points=marks or None, epsabs=0, epsrel=1e-9, limit=200)[0]
        if top > -35
        else 0.0
    )


def log_likelihood(p, life, failed, stress, last_intact=None, **families):
    below = chance(p, life, stress, **families)
    terms = np.where(failed, chance(p, life, stress, **families, density=True), 1 - below)
    if last_intact is not None:
        earlier = chance(p, np.where(last_intact > 0, last_intact, life * 1e-30), stress, **families)
        terms = np.where(np.isnan(last_intact), terms, below - earlier)
    with np.errstate(all="ignore"):
        total = np.log(terms).sum(axis=-1)
    return np.where(np.isfinite(total), total, -1e9)


def by_evolution(names, lives, of=lambda p, height: height, **families):
    """The most that `of` a closed-form model and its log-likelihood can be, by a global search."""
    ranges = {"intercept": (5, 20), "slope": (-25, -0.2), "fatigue_limit": (0, 330), "curvature": (-20, 50)}
    ranges |= {"sigma": (0.02, 3), "shape": (0.3, 50), "strength_sigma": (0.003, 0.3)}
    ranges |= {"sigma_intercept": (-4, 1), "sigma_slope": (-12, 12)}

    def depth(models):
        # Searched about a stress of 400, where the intercepts do not trade against the slopes.
        p = dict(zip(names, np.reshape(models, (len(names), -1, 1)), strict=True))
        p["slope"] = p["slope"] - 2 * p.get("curvature", 0) * math.log(400)
        p["intercept"] = 2 * p["intercept"] - centre_of(p, 400.0)
        if "sigma_slope" in p:
            p["sigma_intercept"] = p["sigma_intercept"] - p["sigma_slope"] * math.log(400)
        with np.errstate(all="ignore"):
            return -np.nan_to_num(of(p, log_likelihood(p, *lives, **families)[:, None])[:, 0], nan=-1e9)

    settings = {"recombination": 0.95, "tol": 0, "atol": 1e-6, "polish": False, "updating": "deferred"}
    return -optimize.differential_evolution(depth, [ranges[n] for n in names], seed=1, vectorized=True, **settings).fun
