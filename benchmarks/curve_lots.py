"""Seeded S-N lots for the benchmarks of curves. They are drawn from the formulas, and share no code with the fits."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

RUN_OUT = 1e7
ERRORS = {"lognormal": stats.norm, "weibull": stats.gumbel_l}


@dataclass(frozen=True)
class Lot:
    """ln N = intercept + slope ln(S exp(-strength_sigma e) - g) + curvature ln(S / 400)^2 + sigma (S / 400)^power e.

    A specimen's limit g is lognormal about `limit`. The intercept is such that a life at 400 is about `at_400`.
    """

    slope: float = -2.0
    limit: float = 0.0
    sigma: float = 0.0
    strength_sigma: float = 0.0
    limit_sigma: float = 0.0
    curvature: float = 0.0
    power: float = 0.0
    at_400: float = 2e5
    distribution: str = "lognormal"

    def life(self, stress, error, limit_error=0.0):
        excess = stress * np.exp(-self.strength_sigma * error) - self.limit * np.exp(self.limit_sigma * limit_error)
        with np.errstate(divide="ignore"):
            centre = self.slope * np.log(np.maximum(excess, 0) / (400 - self.limit))
        bend, sigma = self.curvature * np.log(stress / 400) ** 2, self.sigma * (stress / 400) ** self.power
        return self.at_400 * np.exp(centre + bend + sigma * error)

    def tested(self, random, stress, run_out=RUN_OUT):
        """Lives, whether each failed, and the stresses."""
        stress = np.asarray(stress, dtype=float)
        error = ERRORS[self.distribution].ppf(random.random(len(stress)))
        life = self.life(stress, error, random.standard_normal(len(stress)))
        return np.minimum(life, run_out), life < run_out, stress

    def failed_by(self, life, stress):
        """For a random limit: the mean, over 20,000 evenly likely limits, of the chance with that limit."""
        limit_errors = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
        centres = np.log(self.life(stress, 0.0, limit_errors))
        return ERRORS[self.distribution].cdf((np.log(life) - centres) / self.sigma).mean()

    def percentile(self, probability, stress):
        if self.limit_sigma:
            return np.exp(optimize.brentq(lambda y: self.failed_by(np.exp(y), stress) - probability, 0, 40))
        return float(self.life(stress, ERRORS[self.distribution].ppf(probability)))

    def strength(self, probability, life):
        if self.limit_sigma:
            return optimize.brentq(lambda stress: self.failed_by(life, stress) - probability, 150, 600)
        return optimize.brentq(lambda stress: life / self.percentile(probability, stress) - 1, 150, 600)


LEVELS = (285, 305, 330, 380, 450)
# By name: the lot, and the options of the fit whose model it follows.
LOTS = {
    "Basquin, varying scatter": (Lot(-9, sigma=0.3, power=-1.5), {"law": "inverse-power", "scatter": "varying"}),
    "Quadratic": (Lot(-6, sigma=0.35, curvature=12), {"law": "quadratic"}),
    "Stromeyer": (Lot(limit=265, sigma=0.35), {"law": "stromeyer"}),
    "Stromeyer, varying scatter": (Lot(limit=265, sigma=0.3, power=-1.5), {"law": "stromeyer", "scatter": "varying"}),
    "Strength": (Lot(limit=275, strength_sigma=0.04), {"law": "strength"}),
    "Strength, Weibull": (Lot(limit=275, strength_sigma=0.035, distribution="weibull"), {"law": "strength"}),
    "Random limit": (Lot(limit=275, sigma=0.25, limit_sigma=0.04), {"law": "random-limit"}),
}
