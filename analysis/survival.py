"""The Kaplan-Meier estimate of reliability, which assumes no distribution."""

from dataclasses import dataclass

import numpy as np

from analysis.checks import require_fraction
from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.uncertainty import normal_deviate
from analysis.sample import Sample


@dataclass(frozen=True, slots=True)
class SurvivalStep:
    """Just after the failures at `life`. Once none is left, the error and bounds are NaN."""

    life: float
    at_risk: int
    failures: int
    reliability: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Survival:
    steps: tuple[SurvivalStep, ...]
    confidence: float
    warnings: tuple[str, ...]


def kaplan_meier(sample: Sample, confidence: float = 0.95) -> Survival:
    """With Greenwood's standard errors, and bounds that are symmetric in ln(-ln R)."""
    sample, warnings = with_failures_at_one_level(sample, confidence)
    life, of_midpoints = sample.midpoints()
    of_midpoints = [f"{each} So does --method turnbull." for each in of_midpoints]
    ends, row_end = np.unique(life, return_inverse=True)
    ended, failed = (np.bincount(row_end, sample.weights * chosen).astype(np.int64) for chosen in (1, sample.failed))
    lives, failures, at_risk = (each[failed > 0] for each in (ends, failed, np.cumsum(ended[::-1])[::-1]))
    reliability = np.cumprod(1 - failures / at_risk, dtype=np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_error = np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
        columns = (reliability, reliability * log_error, *log_log_bounds(reliability, log_error, confidence))
    steps = map(SurvivalStep, *(column.tolist() for column in (lives, at_risk, failures, *columns)))
    return Survival(tuple(steps), confidence, (*warnings, *of_midpoints))


def with_failures_at_one_level(sample: Sample, confidence: float) -> tuple[Sample, list[str]]:
    """What an estimate with no distribution starts from, with warnings."""
    require_fraction("confidence", confidence)
    sample, warnings = sample.as_one_level()
    if not sample.failures:
        raise NoEstimate("no specimen failed, so the reliability is 1 as far as the test went. Test for longer.")
    return sample, warnings


def log_log_bounds(reliability: Floats, log_error: Floats, confidence: float) -> tuple[Floats, Floats]:
    """Symmetric in ln(-ln R). `log_error` is that of ln R."""
    widening = np.exp(-normal_deviate(confidence) * log_error / np.log(reliability))
    return reliability**widening, reliability ** (1 / widening)
