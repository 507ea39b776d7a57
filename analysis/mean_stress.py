"""Mean-stress corrections: the fully reversed amplitude that does the same damage."""

from dataclasses import replace

import numpy as np

from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.sample import Bools, Sample

BY_TENSILE_STRENGTH = {"goodman": 1, "gerber": 2}  # the power of mean / tensile strength
RULES = (*BY_TENSILE_STRENGTH, "swt", "walker")
_SWT_EXPONENT = 0.5


def equivalent(
    sample: Sample, rule: str, tensile_strength: float | None = None, exponent: float | None = None
) -> tuple[Sample, list[str]]:
    """The sample at its equivalent amplitudes, with warnings. Without Walker's `exponent`, its stresses stay."""
    amplitude, mean = _cycle(sample)
    if rule in BY_TENSILE_STRENGTH:
        assert tensile_strength
        if mean.max() >= tensile_strength:
            raise InputError(
                f"a mean stress of {mean.max():g} is not below the tensile strength of {tensile_strength:g}. "
                "Check --tensile-strength, which is in the unit of the stresses."
            )
        left = 1 - (np.maximum(mean, 0.0) / tensile_strength) ** BY_TENSILE_STRENGTH[rule]
        warnings = [f"{rule.title()}'s rule gives a compressive mean stress no credit here."] * bool(mean.min() < 0)
        if (peak := (amplitude + mean).max()) > tensile_strength:
            warnings.append(f"A cycle peaks at {peak:g}, above the tensile strength. Check --tensile-strength.")
        return replace(sample, stress=amplitude / left, mean_stress=None), warnings
    sample, warnings = _in_tension(sample, rule)
    exponent = _SWT_EXPONENT if rule == "swt" else exponent
    return sample if exponent is None else walker_equivalent(sample, exponent), warnings


def walker_equivalent(sample: Sample, exponent: float) -> Sample:
    return replace(sample, stress=_cycle(sample)[0] * np.exp((1 - exponent) * log_peak_ratio(sample)), mean_stress=None)


def log_peak_ratio(sample: Sample) -> Floats:
    """ln(the cycle's peak / its amplitude), for each step."""
    amplitude, mean = _cycle(sample)
    return np.asarray(np.log1p(mean / amplitude))


def damaged(sample: Sample, rule: str | None) -> Bools:
    """The specimens that the rule gives any damage. A fit leaves the others out."""
    if rule is None or rule in BY_TENSILE_STRENGTH:
        return np.ones(sample.rows, dtype=bool)
    return np.asarray(_steps_in_tension(sample) > 0)


def _steps_in_tension(sample: Sample) -> Floats:
    amplitude, mean = _cycle(sample)
    return np.bincount(np.repeat(np.arange(sample.rows), sample.sizes), amplitude + mean > 0).astype(np.float64)


def _in_tension(sample: Sample, rule: str) -> tuple[Sample, list[str]]:
    amplitude, mean = _cycle(sample)
    if (kept := amplitude + mean > 0).all():
        return sample, []
    if (impossible := sample.failed & ~kept[sample.last_steps]).any():
        step = sample.last_steps[impossible.argmax()]
        raise InputError(
            f"a specimen failed at an amplitude of {amplitude[step]:g} and a mean of {mean[step]:g}, wholly in "
            f"compression, where the {rule} rule does no damage. Use goodman, or leave it out with --where."
        )
    left_out = f"Steps and run-outs that were wholly in compression ({(~kept).sum()}) do no damage, and are left out."
    return sample.with_steps(kept), [left_out]


def _cycle(sample: Sample) -> tuple[Floats, Floats]:
    if sample.stress is None or sample.mean_stress is None:
        raise InputError(
            "a mean-stress rule needs each specimen's mean stress, and these lives have none. Add a 'mean_stress' or "
            "a 'stress_ratio' column, or name one with --column mean_stress=HEADER."
        )
    return sample.stress, sample.mean_stress
