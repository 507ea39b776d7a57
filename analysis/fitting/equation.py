"""A fitted law or curve as an equation that a reader can work with."""

import re

from analysis.fitting.law import POWER_LAWS
from analysis.fitting.result import Fit
from analysis.laws import USAGE_SLOPE

_LINE = "{intercept} + {slope} ln S + {sigma} z"
# Each is ln N. z is the standard quantile of the share that has failed, and w that of a specimen's own limit.
_EQUATIONS = {
    **dict.fromkeys(POWER_LAWS, _LINE),
    **dict.fromkeys(("arrhenius", "black", "peck", "norris-landzberg"), "{intercept} + {slope} / S + {sigma} z"),
    "eyring": "{intercept} + {slope} / S + {power} ln S + {sigma} z",
    "exponential": "{intercept} + {slope} S + {sigma} z",
    "quadratic": "{intercept} + {slope} ln S + {curvature} (ln S)\u00b2 + {sigma} z",
    "stromeyer": "{intercept} + {slope} ln(S - {fatigue_limit}) + {sigma} z",
    "strength": "{intercept} + {slope} ln(S exp(-{strength_sigma} z) - {fatigue_limit})",
    "random-limit": "{intercept} + {slope} ln(S - exp({limit_mu} + {limit_sigma} w)) + {sigma} z",
}


def equation_of(fit: Fit) -> str | None:
    """None with no law, or with parameters that the equation has no place for."""
    given = dict(fit.parameters)
    sigma = 1 / given.pop("shape") if "shape" in given else given.pop("sigma", 1.0)
    equation = _EQUATIONS.get(fit.law or "")
    if equation is None or not given.keys() <= set(re.findall(r"\w+", equation)):
        return None
    values = {"slope": USAGE_SLOPE, "power": fit.fitted.model.power, "sigma": sigma} | given
    figures = 8 if "curvature" in values else 6  # a quadratic's terms nearly cancel
    written = equation.format(**{name: f"{value or 0:.{figures}g}" for name, value in values.items()})
    return f"ln N = {written}".replace("+ -", "- ").replace("-", "\u2212")
