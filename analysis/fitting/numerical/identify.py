"""Whether lives can show that the order of the stresses matters."""

import math

import numpy as np
from scipy.special import chdtrc

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.numerical.fitted import FittedNumerically
from analysis.fitting.numerical.order import USUAL_EXPONENT
from analysis.fitting.parameters import Parameters
from analysis.levels import FEWEST_FAILURES, levels_of, totals
from analysis.sample import Sample

_DESIGN = "Test both orders of the stresses, and each stress alone."


def _changes(sample: Sample) -> Floats:
    """Each rise or fall in stress that a failed specimen went through."""
    if sample.starts is None or sample.stress is None:
        return np.zeros(0)
    counted = np.repeat(sample.failed, sample.sizes)
    counted[sample.starts] = False
    changes = np.diff(levels_of(sample.stress)[1], prepend=0).astype(np.float64)[counted]
    return np.asarray(changes[changes != 0])


def require_steps(sample: Sample) -> None:
    if not len(_changes(sample)):
        raise NoEstimate(
            f"these lives cannot identify an order effect: no specimen failed after a change of stress. {_DESIGN} "
            "Or give a known --damage-exponent."
        )


def why_no_order_effect(sample: Sample, known_slope: bool = False) -> str:
    """Empty if the design can tell the damage exponent from the slope."""
    changes = _changes(sample)
    if sample.stress is None or not len(changes):
        return "no specimen failed after a change of stress"
    level = levels_of(sample.stress)[1]
    alone = np.maximum.reduceat(level, starts := sample.last_steps - sample.sizes + 1) == np.minimum.reduceat(
        level, starts
    )
    controls = totals(level[sample.last_steps], sample.weights * sample.failed * alone)
    if known_slope or changes.min() < 0 < changes.max() or (controls >= FEWEST_FAILURES - 1).sum() > 1:
        return ""
    way = "high to low" if changes[0] < 0 else "low to high"
    return f"every change of stress ran {way}, and there are no two stresses with failures at that stress alone"


def order_warnings(fitted: FittedNumerically, parameters: Parameters) -> list[str]:
    if (interval := parameters.intervals["damage_exponent"]) is None:
        return []
    if why := why_no_order_effect(fitted.sample, "slope" not in parameters.covariance):
        return [
            f"These lives cannot identify an order effect: {why}. The damage exponent trades against the slope, so "
            f"trust neither. {_DESIGN}"
        ]
    if not interval[0] <= 0 <= interval[1]:
        return []
    if interval[1] >= USUAL_EXPONENT:
        return [
            "These lives cannot identify an order effect: the damage exponent's interval holds both Miner's 0 and "
            f"the usual {USUAL_EXPONENT}. Test more specimens, at stresses further apart."
        ]
    gain = max(fitted.peak.value - (fitted.surface.plain.estimate.log_likelihood or -math.inf), 0.0)
    return [f"There is no sign of an order effect (p = {chdtrc(1, 2 * gain):.2g}): Miner's rule fits as well."]
