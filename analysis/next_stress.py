"""Where to test next: the stress at which one more specimen most narrows the strength that is wanted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr

from analysis.checks import require_fraction, require_positive
from analysis.curves.curve import Curve
from analysis.curves.differences import derivatives, height_of
from analysis.curves.entry import surface_of
from analysis.curves.search import Summit, search
from analysis.distributions import Floats
from analysis.errors import InputError, NoEstimate
from analysis.fitting.model import Model
from analysis.fitting.uncertainty import exp
from analysis.levels import levels_of
from analysis.lives import Life
from analysis.sample import Sample

_FEWEST_FAILURES, _FEWEST_LEVELS = 4, 3
_MODEL = Model("lognormal", "strength")
_HIGHEST_SHARE = 0.25  # docs/analysis-measurements.md has the simulation that sets it
_CANDIDATES = 41
_FAR_SHORT = 2
_LEAST_GAIN = 1e-3  # as a share of the standard error
_BINS = np.linspace(-4, 4, 33)  # of z: a specimen's outcome is the bin that it fails in, or that it runs out
_VAGUE = 0.25  # information in each coordinate before any test: an sd of 2

Lack = Literal["too few", "steps", "past the run-out", "no curve", "no saving", "out of range"]


@dataclass(frozen=True)
class NextStress:
    """Either a `stress`, or the `lack` that stands in its way. `reason` says either in words.

    `strength` is the estimate so far. `error` and `error_after` are its rough relative standard errors, before and
    after the suggested specimen.
    """

    stress: float | None
    reason: str
    lack: Lack | None = None
    strength: float | None = None
    error: float | None = None
    error_after: float | None = None


def next_stress(
    lives: Sequence[Life],
    *,
    life: float,
    probability: float = 0.1,
    run_out: float,
    lowest: float,
    highest: float,
    running: Sequence[float] = (),
) -> NextStress:
    """For the stress at which the share `probability` fails by `life`. It is offered only where it saves specimens.

    `lives` have ended, and `running` are the stresses of specimens that are still on test. Only bad arguments raise.
    """
    found = best_stress(lives, life, probability, run_out, lowest, highest, running)
    if found.stress is None or probability <= _HIGHEST_SHARE:
        return found
    reason = (
        f"Suggestions are known to save specimens only for a strength at which {_HIGHEST_SHARE:.0%} or fewer fail. For "
        f"the median a staircase does as well. This strength is now about {found.strength:.4g}."
    )
    return replace(found, stress=None, reason=reason, lack="no saving", error_after=None)


def best_stress(
    lives: Sequence[Life],
    life: float,
    probability: float,
    run_out: float,
    lowest: float,
    highest: float,
    running: Sequence[float] = (),
) -> NextStress:
    """Under a lognormal `strength` curve, whether or not a staircase would do as well."""
    for name, value in (("life", life), ("run-out", run_out), ("lowest stress", lowest), ("highest stress", highest)):
        require_positive(name, value)
    for stress in running:
        require_positive("stress of a running specimen", stress)
    require_fraction("percentile", probability)
    if lowest >= highest:
        raise InputError(f"the lowest stress, {lowest:g}, is not below the highest, {highest:g}. Give a range.")
    if life > run_out:
        reason = f"A life of {life:g} is past the run-out of {run_out:g}, so no specimen can show that strength."
        return NextStress(None, f"{reason} Test for longer, or ask for a shorter life.", "past the run-out")
    sample = Sample.of_lives(lives) if lives else None
    if sample and sample.stress is None:
        raise InputError("the lives have no stresses. Add a 'stress' column, or name it with --column stress=HEADER.")
    if sample and sample.starts is not None:
        return NextStress(None, "Some specimens ran steps, which the strength curve cannot take.", "steps")
    if sample is None or not _is_enough(sample):
        reason = f"A precise suggestion takes {_FEWEST_FAILURES} failures, on {_FEWEST_LEVELS} stress levels."
        return NextStress(None, f"{reason} Until then, test at even levels from the highest down.", "too few")
    if life < (shortest := float(sample.life.min())) / _FAR_SHORT:
        reason = f"The shortest life so far is {shortest:g}, so the strength at {life:g} would be extrapolated."
        return NextStress(None, f"{reason} Test at higher stresses first.", "too few")
    with np.errstate(all="ignore"):
        try:
            summit = search(surface_of(_MODEL, sample)).checked()
        except NoEstimate:
            return _NO_CURVE
        return _best(summit, life, probability, run_out, _candidates(lowest, highest), running)


_NO_CURVE = NextStress(
    None, "These lives show no falling curve yet. Test at even levels over a wide range.", "no curve"
)


def _is_enough(sample: Sample) -> bool:
    assert sample.stress is not None
    return sample.failures >= _FEWEST_FAILURES and len(levels_of(sample.stress[sample.failed])[0]) >= _FEWEST_LEVELS


def _candidates(lowest: float, highest: float) -> Floats:
    """To three figures, or as many more as the range takes, since a person has to set them."""
    figures = 3 + max(0, math.ceil(math.log10(highest / (highest - lowest) / 5)))
    even = np.geomspace(lowest, highest, _CANDIDATES).tolist()
    return np.unique(np.clip([float(f"{each:.{figures}g}") for each in even], lowest, highest))


def _best(
    summit: Summit, life: float, probability: float, run_out: float, candidates: Floats, running: Sequence[float]
) -> NextStress:
    curve, theta, units = summit.surface.curve, summit.best.theta, summit.surface.curve.units
    z, y = curve.standard.quantile(probability), np.array(math.log(life) - units.log_life)
    wanted = height_of(lambda each: curve.log_strength(each, z, y), theta)
    x = np.log([*candidates, *running]) - units.log_stress
    gains = _information(curve, theta, x, math.log(run_out) - units.log_life)
    curvatures, directions = np.linalg.eigh(-summit.best.height.hessian)
    known = (directions * (curvatures.clip(0) + _VAGUE)) @ directions.T + gains[len(candidates) :].sum(axis=0)
    if wanted is None or not np.isfinite(gains).all() or abs(wanted.value) > 5:
        return _NO_CURVE
    informations = np.concatenate([known[None], known + gains[: len(candidates)]])
    before, *after = np.sqrt(np.linalg.inv(informations) @ wanted.gradient @ wanted.gradient).tolist()
    stress, strength = float(candidates[np.argmin(after)]), exp(wanted.value + units.log_stress)
    if min(after) > (1 - _LEAST_GAIN) * before and not candidates[0] <= strength <= candidates[-1]:
        reason = f"That strength is now about {strength:.4g}, and no specimen in this range would narrow it."
        return NextStress(None, f"{reason} Widen the range to take it in.", "out of range", strength, before)
    reason = (
        f"A specimen at {stress:g} most narrows the stress at which {100 * probability:g}% fail by {life:,.10g}, "
        f"now about {strength:.4g}: its standard error would go from about {before:.2%} to {min(after):.2%}."
    )
    return NextStress(stress, reason, None, strength, before, min(after))


def _information(curve: Curve, theta: Floats, x: Floats, run_out: float) -> Floats:
    """Fisher's, of one specimen at each x."""
    ends = np.minimum(curve.log_life(theta, _BINS, x[:, None]), run_out).ravel()
    failed_by, by_theta, _ = derivatives(lambda each: ndtr(curve.z(each, ends, np.repeat(x, len(_BINS)))), theta)
    chances = np.diff(failed_by.reshape(len(x), -1), prepend=0.0, append=1.0)
    slopes = np.diff(by_theta.reshape(len(theta), len(x), -1), prepend=0.0, append=0.0)
    return np.asarray(np.einsum("ick,jck->cij", slopes / np.maximum(chances, 1e-9), slopes))
