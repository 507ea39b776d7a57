"""The likelihood-ratio test of a law against a model that can bend where the law cannot."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from analysis.distributions import Floats
from analysis.fitting.small_samples import corrected_p_value, shortfall
from analysis.levels import MOST_LEVELS, SIGNIFICANCE
from analysis.words import with_advice, words

TRY_A_CURVE = words("rig analyze compare --curves ranks the S-N curves.")


@dataclass(frozen=True)
class LackOfFit:
    """`p_value` is the chi-square one, which is too small with few failures. The corrected one decides."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    corrected_p_value: float
    against: str  # 'levels', each with a free location, or 'a further term'

    @property
    def is_significant(self) -> bool:
        return self.corrected_p_value < SIGNIFICANCE

    def warnings(self) -> list[str]:
        rival = (
            words("a free life at each stress level")
            if self.against == "levels"
            else words("a curve with one more term")
        )
        found = words(
            "There is lack of fit: {rival} fits better than this law (p = {p_value:.2g}).",
            rival=rival,
            p_value=self.corrected_p_value,
        )
        return [with_advice(found, TRY_A_CURVE)] * self.is_significant


def lack_of_fit(gain: float, freedom: int, failures: int, coefficients: int, against: str) -> LackOfFit:
    """`gain` is in log-likelihood, and `coefficients` are the law's own."""
    statistic = 2 * max(gain, 0.0)
    # A level of run-outs takes a degree of freedom, and no failure to fit it.
    wider = max(min(coefficients + freedom, failures - 1), coefficients + 1)
    mean = (shortfall(failures, wider) - shortfall(failures, coefficients)) * freedom / (wider - coefficients)
    p_value = float(chdtrc(freedom, statistic))
    return LackOfFit(statistic, freedom, p_value, corrected_p_value(statistic, freedom, mean), against)


def has_replicates(failures: Floats) -> bool:
    """From the failures at each level: whether half of them, and at least two, repeat a level."""
    repeats = failures.sum() - np.count_nonzero(failures)
    return bool(len(failures) <= MOST_LEVELS and repeats >= max(2, failures.sum() / 2))
