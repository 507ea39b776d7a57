"""The curve to show where nobody has chosen one."""

from collections.abc import Sequence

from analysis.errors import InputError
from analysis.fitting.entry import fit
from analysis.fitting.result import Fit
from analysis.levels import SIGNIFICANCE
from analysis.lives import Life


def with_a_limit_if_shown(straight: Fit, lives: Sequence[Life]) -> Fit:
    """The strength curve, where it is significantly better than the straight line that it includes."""
    if straight.law != "inverse-power":
        return straight
    try:
        curved = fit(lives, distribution=straight.distribution, law="strength")
    except InputError:  # steps, or too few levels
        return straight
    return curved if curved.limit_test and curved.limit_test.p_value < SIGNIFICANCE else straight
