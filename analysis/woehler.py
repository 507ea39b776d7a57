"""The Wöhler parameters, by the four estimators of pyLife: N = ND (S / SD)^-k down to the fatigue strength SD."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from analysis.checks import require_one_of
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.families import FAMILIES
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import maximise
from analysis.fitting.uncertainty import exp
from analysis.levels import levels_of, totals
from analysis.run_outs import run_outs_of
from analysis.sample import Bools, Sample
from analysis.staircase.outcome import NEAR_RUN_OUT
from analysis.straight_line import Line, least_squares

METHODS = ("elementary", "probit", "max-like-inf", "max-like-full")
_TENTH_TO_NINTH = 2 * float(ndtri(0.9))  # standard deviations from the 10% point to the 90% point
_MOST_SPECIMENS = 200_000
_FEWEST_FAILURES = 3
_FARTHEST_SD, _WIDEST_TS = math.log(2), math.log(10)  # SD as a ratio to the nearest stress tested


@dataclass(frozen=True)
class Woehler:
    """TN and TS are the 90% point over the 10% point, of life and of strength. With no run-out, SD and ND are None."""

    method: str
    k: float
    SD: float | None
    ND: float | None
    TN: float
    TS: float
    warnings: tuple[str, ...] = ()


class _Tests(NamedTuple):
    """One entry for each specimen. x is ln(stress), y is ln(life), and `level` is ln(its level's stress)."""

    x: Floats
    y: Floats
    level: Floats
    failed: Bools

    @property
    def mixed_levels(self) -> int:
        return len(np.intersect1d(self.level[self.failed], self.level[~self.failed]))

    @property
    def finite(self) -> Bools:
        """The zone above the highest run-out."""
        return np.asarray(self.level > self.level[~self.failed].max(initial=-math.inf))


def woehler(
    sample: Sample, method: str = "max-like-full", run_outs: Bools | None = None, run_out: float | None = None
) -> Woehler:
    """Censored specimens that are not `run_outs` are left out. By default, those are told from the lives.

    A specimen that failed past the `run_out` counts as a run-out.
    """
    require_one_of("a Wöhler estimator", method, METHODS)
    tests, warnings = _tests(sample, run_outs, run_out)
    finite = tests.finite
    if len(np.unique(tests.level[finite])) < 2 or finite.sum() < _FEWEST_FAILURES:
        raise NoEstimate(
            f"the slope needs {_FEWEST_FAILURES} failures, on two stress levels above the highest run-out. Test at "
            "higher stresses, or use every specimen with rig analyze fit --law strength."
        )
    line = _falling_line(tests, finite)
    residuals = np.sort(tests.y[finite] - line.at(tests.x[finite]))
    if np.ptp(residuals) < 1e-9:
        raise NoEstimate("one line passes through every failure above the run-outs, so there is no scatter. Test more.")
    life_sd = 1 / least_squares(residuals, _scores(np.arange(1.0, len(residuals) + 1), len(residuals))).slope
    log_strength, strength_sd = None, life_sd / -line.slope
    if tests.failed.all():
        warnings.append("No specimen ran out, so there is no SD or ND, and TS is only TN to the power 1 / k.")
    else:
        log_strength, strength_sd, of_strength = _strength(tests, method, strength_sd)
        warnings += of_strength + ([] if method == "elementary" else _check_its_place(tests, log_strength, strength_sd))
    if method == "max-like-full":
        lowest = tests.level[tests.failed & ~finite].max(initial=-math.inf)
        line = _falling_line(tests, used := tests.failed & (tests.level >= lowest))
        life_sd = float((tests.y[used] - line.at(tests.x[used])).std())
    strength = None if log_strength is None else exp(log_strength)
    knee = None if log_strength is None else exp(line.intercept + line.slope * log_strength)
    scatters = exp(_TENTH_TO_NINTH * life_sd), exp(_TENTH_TO_NINTH * strength_sd)
    return Woehler(method, -line.slope, strength, knee, *scatters, tuple(warnings))


def _tests(sample: Sample, run_outs: Bools | None, run_out: float | None) -> tuple[_Tests, list[str]]:
    if sample.stress is None:
        raise InputError("the lives have no stresses. Add a 'stress' column, or name it with --column stress=HEADER.")
    if sample.starts is not None:
        raise InputError(
            "some specimens ran steps, and these estimators sort each specimen by its one stress. "
            "Give a retested run-out a label of its own, or use rig analyze fit --law stromeyer."
        )
    if sample.n > _MOST_SPECIMENS:
        raise InputError(f"{sample.n:,} specimens is past the limit of {_MOST_SPECIMENS:,}. Check the counts.")
    life, warnings = sample.midpoints()
    ended = sample.failed | (run_outs_of(sample, run_out) if run_outs is None else run_outs)
    failed = sample.failed & (life <= (1 + NEAR_RUN_OUT) * (run_out or math.inf))
    if late := sample.how_many(sample.failed & ~failed):
        warnings.append(f"Specimens that failed after the run-out ({late}) count as run-outs.")
    if early := sample.how_many(~ended):
        warnings.append(f"Specimens that were stopped before the run-out ({early}) are left out. --run-out sets it.")
    middles, level = levels_of(sample.stress)
    stress = middles[level]
    # As in pyLife, levels that are below every failure say no more than the highest of them.
    idle = stress[ended & (stress < stress[failed].min(initial=math.inf))]
    only_ran_out = np.setdiff1d(stress[ended], stress[failed])
    used = ended & (stress >= (idle.max() if len(idle) and idle.max() == only_ran_out.max() else 0.0))
    rows = np.repeat(np.arange(sample.rows), (sample.weights * used).astype(np.intp))
    tests = _Tests(np.log(sample.stress[rows]), np.log(life[rows]), np.log(stress[rows]), failed[rows])
    return tests, warnings + sample.unused_mean_stress()


def _falling_line(tests: _Tests, chosen: Bools) -> Line:
    line = least_squares(tests.x[chosen], tests.y[chosen])
    if line.slope >= 0:
        raise NoEstimate("the failures above the run-outs last no longer at a lower stress. Test over a wider range.")
    return line


def _scores(failed: Floats, tested: Floats | int) -> Floats:
    """Normal scores of Rossow's plotting positions."""
    return np.asarray(ndtri((3 * failed - 1) / (3 * tested + 1)))


def _strength(tests: _Tests, method: str, sd_by_slope: float) -> tuple[float, float, list[str]]:
    """The mean and sd of ln(strength), with warnings."""
    finite = tests.finite
    midway = math.log((math.exp(tests.x[finite].min()) + math.exp(tests.x[~tests.failed].max())) / 2)
    if method == "elementary":
        return midway, sd_by_slope, []
    if method == "probit":
        levels, level = np.unique(tests.level[~finite], return_inverse=True)
        if len(levels) < 2:
            return (
                midway,
                sd_by_slope,
                ["The probit needs two levels up to the highest run-out, so this is elementary."],
            )
        tested, failed = totals(level, np.ones(len(level))), totals(level, tests.failed[~finite].astype(np.float64))
        all_failed = ndtri(0.5 ** (1 / tested))
        scores = np.select([failed == 0, failed == tested], [-all_failed, all_failed], _scores(failed, tested))
        line = least_squares(levels, scores)
        _require_rising(line.slope > 1e-9)
        return -line.intercept / line.slope, 1 / line.slope, []
    if tests.mixed_levels >= 2:
        return *_likeliest_strength(tests, None), []
    lacking = "two stress levels that each have a failure and a run-out"
    if method == "max-like-inf":
        raise NoEstimate(f"max-like-inf needs {lacking}. Test more specimens there, or use --method max-like-full.")
    return *_likeliest_strength(tests, sd_by_slope), [f"Without {lacking}, TS is the elementary one."]


def _check_its_place(tests: _Tests, log_strength: float, sd: float) -> list[str]:
    """With a failure share that barely rises, the line through it crosses a half far from any test."""
    beyond = max(tests.x.min() - log_strength, log_strength - tests.x.max())
    if beyond > _FARTHEST_SD or _TENTH_TO_NINTH * sd > _WIDEST_TS:
        raise NoEstimate(
            "the share that fails rises so little with stress that SD and TS are not known. Test more specimens near "
            "the fatigue strength, or try --method elementary."
        )
    outside = "SD is outside the stresses tested, so it and ND are extrapolated. Test more specimens near it."
    wide = "TS is over 2, so these results say little of SD. Test more specimens near it."
    return [outside] * bool(beyond > 0) + [wide] * (_TENTH_TO_NINTH * sd > math.log(2))


def _likeliest_strength(tests: _Tests, known_sd: float | None) -> tuple[float, float]:
    """A failure's strength is below its stress and a run-out's above, so this is a lognormal fit of censored values."""
    _require_rising(tests.x[tests.failed].mean() > tests.x[~tests.failed].mean())
    strengths = Sample(np.exp(tests.x), tests.failed, last_intact=np.where(tests.failed, 0.0, np.nan))
    with np.errstate(all="ignore"):
        (mean,), sd = maximise(Likelihood(FAMILIES["lognormal"], strengths), known_sd and 1 / known_sd).natural
    return float(mean), sd


def _require_rising(rises: bool) -> None:
    if not rises:
        raise NoEstimate("failures are no commoner at the higher stresses, so there is no SD. Try --method elementary.")
