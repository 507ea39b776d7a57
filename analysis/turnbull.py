"""Turnbull's estimate of reliability, for lives that are known only between inspections. It assumes no distribution."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.sample import Indices, Sample
from analysis.survival import log_log_bounds, with_failures_at_one_level

_MOST_WITH_BOUNDS = 2000
_ROUNDS, _STEPS_A_ROUND = 20, 100
_SETTLED = 1e-5


@dataclass(frozen=True, slots=True)
class TurnbullStep:
    """A `share` fails after `after` and by `life`, and the lives do not say where. The two are equal if it is exact.

    The reliability is just after `life`. Once none is left, the error and bounds are NaN.
    """

    after: float
    life: float
    share: float
    reliability: float
    standard_error: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Turnbull:
    steps: tuple[TurnbullStep, ...]
    confidence: float
    warnings: tuple[str, ...]


def turnbull(sample: Sample, confidence: float = 0.95) -> Turnbull:
    """With standard errors from the observed information, and bounds that are symmetric in ln(-ln R)."""
    sample, warnings = with_failures_at_one_level(sample, confidence)
    intact = np.full(sample.rows, np.nan) if sample.last_intact is None else sample.last_intact
    exact = sample.failed & np.isnan(intact)
    low = np.where(exact, np.nextafter(sample.life, 0), np.where(sample.failed, intact, sample.life))
    high = np.where(sample.failed, sample.life, np.inf)
    after, by = _innermost(low, high)
    spans, span = np.unique(
        [np.searchsorted(after, low), np.searchsorted(by, high, "right")], axis=1, return_inverse=True
    )
    weights = np.asarray(np.bincount(span.ravel(), sample.weights), dtype=np.float64)
    shares = _shares(spans[0], spans[1], weights / weights.sum(), len(by))
    kept = shares > 0
    first, end = np.append(0, np.cumsum(kept))[spans]
    after, by, shares = after[kept], by[kept], shares[kept]
    reliability = np.append(np.cumsum(shares[::-1])[::-1][1:], 0.0)
    error = np.full(len(by), np.nan)
    if len(by) <= _MOST_WITH_BOUNDS:
        error[:-1] = _errors(first, end, weights, shares)
    else:
        warnings.append(f"There are more than {_MOST_WITH_BOUNDS:,} steps, so no bounds are worked out.")
    if ((end - first > 1) & (end < len(by))).any():
        warnings.append("The specimens' inspections overlap, so the bounds are rough, and likely too narrow.")
    with np.errstate(all="ignore"):
        bounds = np.where(np.isnan(error), np.nan, log_log_bounds(reliability, error / reliability, confidence))
        columns = (np.where(after == np.nextafter(by, 0), by, after), by, shares, reliability, error, *bounds)
    steps = map(TurnbullStep, *(column[np.isfinite(by)].tolist() for column in columns))
    return Turnbull(tuple(steps), confidence, tuple(warnings))


def _innermost(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The spans from a lower end to an upper one with no end between. Only these can hold any probability."""
    lows, highs = np.unique(low), np.unique(high)
    latest, first = np.unique(np.searchsorted(lows, highs) - 1, return_index=True)
    return lows[latest], highs[first]


def _chances(first: Indices, end: Indices, shares: Floats) -> Floats:
    failed_by = np.append(0.0, np.cumsum(shares))
    return np.asarray(np.maximum(failed_by[end] - failed_by[first], 1e-14))


def _shares(first: Indices, end: Indices, weights: Floats, size: int) -> Floats:
    """Turnbull's own iteration only creeps towards a share of 0, so a bounded search finishes each round."""

    def pull(shares: Floats) -> Floats:
        """1 where the maximum has a share, and at most 1 elsewhere."""
        each = weights / _chances(first, end, shares)
        return np.asarray(np.cumsum(np.bincount(first, each, size + 1) - np.bincount(end, each, size + 1))[:-1])

    def loss(scaled: Floats) -> tuple[float, Floats]:
        shares = scaled * unit
        return float(shares.sum() - weights @ np.log(_chances(first, end, shares))), unit * (1 - pull(shares))

    shares = np.full(size, 1 / size)
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_A_ROUND):
            shares = shares * pull(shares)
        if np.abs(pull(shares) - 1).max() < 1e-9:
            return shares
        unit = np.sqrt(shares + 0.01 / size) * 0.1
        found = minimize(
            loss,
            shares / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, None)] * size,
            options={"ftol": 0, "gtol": 1e-13},
        )
        shares = np.where(found.x * unit > 1e-7 * weights.min(), found.x * unit, 0.0)
        shares = shares * pull(shares)
        if pull(shares).max() < 1 + _SETTLED:
            return np.asarray(shares)
        shares = shares + 1e-6 / size
    raise NoEstimate("Turnbull's estimate does not settle. Round the inspection times, or fit a distribution.")


def _errors(first: Indices, end: Indices, weights: Floats, shares: Floats) -> Floats:
    """Of the share failed after each step but the last."""
    information = np.zeros((len(shares) + 1,) * 2)
    each = weights / _chances(first, end, shares) ** 2
    for rows, columns, sign in ((first, first, 1), (end, end, 1), (first, end, -1), (end, first, -1)):
        np.add.at(information, (rows, columns), sign * each)
    return np.asarray(np.sqrt(np.linalg.inv(information[1:-1, 1:-1]).diagonal()))
