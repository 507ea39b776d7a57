"""The stress at which a life that falls with stress has a given value."""

import math
from collections.abc import Callable

from analysis.errors import InputError

_FIRST_STEP, _FARTHEST = 0.03, 30.0  # in ln(stress)
_GROWTH = 1.3  # a confidence bound may cross and turn back


def falling_root(excess: Callable[[float], float], start: float) -> float:
    """The ln(stress) nearest `start` at which `excess` falls through 0. Infinite, on that side, if there is none."""
    from scipy.optimize import brentq  # slow to import, and most fits do without

    def bounded(at: float) -> float:
        return min(max(excess(at), -1e6), 1e6)

    side = 1 if excess(start) > 0 else -1
    near, step = start, _FIRST_STEP
    while step < _FARTHEST:
        far = start + side * step
        try:
            if side * excess(far) <= 0:
                return float(brentq(bounded, near, far, xtol=1e-10))
        except InputError:  # the law's life is past any number
            break
        near, step = far, _GROWTH * step
    return side * math.inf
