"""Fits a minimum life or a damage exponent, starting from the law without it."""

import math
from dataclasses import replace

import numpy as np

from analysis.errors import NoEstimate
from analysis.fitting.estimate import Estimate
from analysis.fitting.families import FAMILIES
from analysis.fitting.model import MOST_DAMAGE_EXPONENT
from analysis.fitting.numerical.fitted import NO_RATIO, FittedNumerically, Quantity
from analysis.fitting.numerical.identify import order_warnings, require_steps
from analysis.fitting.numerical.order import USUAL_EXPONENT
from analysis.fitting.numerical.peak import Peak, highest_peak
from analysis.fitting.numerical.surface import Surface
from analysis.fitting.parameters import Parameters
from analysis.fitting.prediction import Fitted
from analysis.fitting.uncertainty import exp
from analysis.frozen import Frozen

_SHARES_OF_FIRST_FAILURE = (0.0, 0.5, 0.8, 0.93, 0.98)
_NO_MINIMUM = (
    "the likelihood keeps rising as the minimum life nears the first failure, so there is no maximum-likelihood "
    "estimate. Leave out --location; or carry the lives to one stress with rig analyze carry, and fit those with "
    "--method cohen."
)
_NO_EXPONENT = (
    "these lives cannot identify an order effect: the likelihood has no peak. Test both orders of the stresses, and "
    "each stress alone; or give a known --damage-exponent."
)


def fit_numerically(plain: Fitted) -> tuple[FittedNumerically, Parameters]:
    model, sample, law = plain.model, plain.sample, plain.law
    assert law and sample.stress is not None
    surface = Surface(plain)
    peak = _peak(surface)
    natural = surface.natural(peak.at)
    estimate = Estimate(natural.coefficients, natural.sigma, log_likelihood=peak.value)
    fitted = FittedNumerically(model, law, estimate, sample, surface=surface, peak=peak)
    parameters = _parameters(fitted)
    warnings = law.warnings(natural.coefficients[1:], float(sample.stress.min()), float(sample.stress.max()))
    warnings += law.unused(sample)
    warnings += _minimum_warnings(fitted) if model.location else order_warnings(fitted, parameters)
    return replace(fitted, estimate=replace(estimate, warnings=tuple(warnings))), parameters


def _peak(surface: Surface) -> Peak:
    model, sample = surface.model, surface.plain.sample
    if model.location:
        first = exp(float(surface.log_exposures(surface.natural(surface.start(0.0)))[0][sample.failed].min()))
        further = [share * min(first, 1.0) for share in _SHARES_OF_FIRST_FAILURE]
    elif model.damage_exponent is None:
        require_steps(sample)
        further = [0.0, USUAL_EXPONENT, -USUAL_EXPONENT]
    else:
        further = [0.0]
    peak = highest_peak(surface, surface.ranges, [*map(surface.start, further)], sample.failures)
    if peak is None or (model.damage_exponent is None and abs(peak.at[-1]) >= surface.ranges[-1][1]):
        raise NoEstimate(_NO_MINIMUM if model.location else _NO_EXPONENT)
    return peak


def _parameters(fitted: FittedNumerically) -> Parameters:
    model, law, family = fitted.model, fitted.law, fitted.model.family
    assert law

    def coefficient(place: int) -> Quantity:
        return lambda natural: float(natural.coefficients[place])

    quantities = {name: coefficient(place) for place, name in enumerate(("intercept", *law.slope_names))}
    quantities[family.spread_name] = lambda natural: family.spread(natural.sigma)
    if model.location:
        quantities["location_ratio"] = lambda natural: natural.ratio
    else:
        quantities["damage_exponent"] = lambda natural: natural.exponent
    values = {name: each(fitted.natural) for name, each in quantities.items()}
    known = {
        "slope": law.slope,
        "power": law.known_power,
        "shape": model.known_shape,
        "damage_exponent": model.damage_exponent,
    }
    values |= {name: value for name, value in known.items() if value is not None}
    estimated = [name for name in quantities if known.get(name) is None]

    def interval(name: str) -> tuple[float, float]:
        if name == family.spread_name:
            low, high = fitted.bounds(lambda natural: float(np.log(quantities[name](natural))))
            return exp(low), exp(high)
        low, high = fitted.bounds(quantities[name])
        if name == "damage_exponent" and model.intervals != "wald":  # the end of the search is no bound
            low, high = (e if abs(e) < 0.999 * MOST_DAMAGE_EXPONENT else e * math.inf for e in (low, high))
        return (0.0 if name == "location_ratio" and low < NO_RATIO else low), high

    def gradient(quantity: Quantity) -> list[float]:
        return list(fitted.peak.gradient(lambda at: quantity(fitted.surface.natural(at))))

    jacobian = np.array([gradient(quantities[name]) for name in estimated])
    matrix = jacobian @ fitted.peak.covariance @ jacobian.T
    free = {name: place for place, name in enumerate(estimated) if matrix[place, place] > 0}
    bounded = free if model.intervals == "wald" else estimated
    order = sorted(values, key=lambda name: (name != "shape", name != "intercept", name != "slope"))
    return Parameters(
        Frozen({name: values[name] for name in order}),
        Frozen({name: math.sqrt(matrix[free[name], free[name]]) if name in free else None for name in order}),
        Frozen({name: interval(name) if name in bounded else None for name in order}),
        Frozen({name: Frozen({other: float(matrix[i, j]) for other, j in free.items()}) for name, i in free.items()}),
    )


def _minimum_warnings(fitted: FittedNumerically) -> list[str]:
    if not fitted.natural.ratio:
        return ["The lives show no minimum life: the likelihood peaks at 0. The standard errors hold it there."]
    is_rough = fitted.model.family is FAMILIES["weibull"] and fitted.natural.sigma >= 0.5
    return ["With a minimum life and a shape of 2 or less, standard errors and intervals are rough."] * is_rough
