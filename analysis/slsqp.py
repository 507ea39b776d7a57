"""SciPy's SLSQP minimiser, without a warning that says nothing of its result."""

import warnings
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult, minimize

from analysis.distributions import Floats


def slsqp(loss: Callable[[Floats], float], start: Floats, **settings: Any) -> OptimizeResult:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # older SciPy warns when it clips a step to the bounds
        found: OptimizeResult = minimize(loss, start, method="SLSQP", **settings)
    return found
