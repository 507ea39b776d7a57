"""Many roots at once. SciPy's vectorised solver needs version 1.15."""

from collections.abc import Callable

import numpy as np

from analysis.distributions import Floats

_MOST_STEPS = 100
_TOLERANCE = 1e-13  # tight, since the roots are then differenced


def rising_root(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each entry crosses 0 between its `low` and `high`, by Anderson and Bjorck. Infinities are allowed."""
    kept, latest, at_kept, at_latest = np.broadcast_arrays(low, high, function(low), function(high))
    for _ in range(_MOST_STEPS):
        done = ~(np.abs(at_latest) > _TOLERANCE) | ~(np.abs(latest - kept) > _TOLERANCE * (1 + np.abs(latest)))
        if done.all():
            break
        share = at_latest / (at_latest - at_kept)
        share = np.where((share > 0) & (share < 1), share, 0.5)
        trial = np.where(done, latest, latest + share * (kept - latest))
        at_trial = function(trial)
        crossed, shrink = (at_trial > 0) != (at_latest > 0), 1 - at_trial / at_latest
        kept = np.where(crossed, latest, kept)
        at_kept = np.where(crossed, at_latest, at_kept * np.where(shrink > 0.05, shrink, 0.5))
        latest, at_latest = trial, at_trial
    return np.asarray(latest)
