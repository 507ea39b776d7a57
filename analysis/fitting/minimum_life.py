"""Three-parameter fits: the minimum life by profile likelihood, or by Cohen's modification."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln

from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.estimate import Estimate, with_fixed_location
from analysis.fitting.families import FAMILIES, Family
from analysis.fitting.likelihood import Likelihood
from analysis.fitting.maximum import Maximum, maximise
from analysis.fitting.region import Region
from analysis.sample import Sample
from analysis.words import words

# A location is given by its depth, -ln(1 - location / first failure), since all that matters crowds near that failure.
DEPTHS: list[float] = np.concatenate([np.linspace(0, 6, 49), np.linspace(6.5, 21, 30)]).tolist()
_DEEPEST = 40.0  # stands in for the first failure itself, whose depth is infinite
_NUDGE = 1e-4


def location_at(depth: float, first_failure: float) -> float:
    return first_failure * -math.expm1(-depth)


class _Profile:
    def __init__(self, family: Family, sample: Sample, shape: float | None) -> None:
        self.family, self.sample, self.shape = family, sample, shape
        self.first = float(sample.life[sample.failed].min())
        self._found: dict[float, Maximum] = {}

    def location(self, depth: float) -> float:
        return location_at(depth, self.first)

    def at(self, depth: float) -> Maximum:
        if depth not in self._found:
            if len(self._found) * self.sample.rows > 1e6:  # each holds a copy of the lives
                self._found.clear()
            sample, gap = self.sample, self.first * math.exp(-depth)
            life = sample.life - self.first + gap
            intact = None if sample.last_intact is None else np.maximum(sample.last_intact - self.first + gap, 0.0)
            beyond = Sample(life, sample.failed, last_intact=intact, count=sample.count).only(life > 0)
            self._found[depth] = maximise(Likelihood(self.family, beyond), self.shape)
        return self._found[depth]

    def slope(self, depth: float) -> float:
        maximum = self.at(depth)
        return maximum.likelihood.slope_by_location(maximum.theta)

    def scan(self, measure: Callable[[float], float]) -> list[tuple[float, float]]:
        """A measure at each depth, as far as the other parameters can be estimated."""
        values = [(0.0, measure(0.0))]
        for depth in DEPTHS[1:]:
            try:
                values.append((depth, measure(depth)))
            except NoEstimate:
                break
        return values

    def covariance(self, depth: float) -> Floats | None:
        """From the profile's curvature, and from how the other estimates move along it."""
        before, after = depth - _NUDGE, depth + _NUDGE
        run = self.location(after) - self.location(before)
        curvature = (self.slope(after) - self.slope(before)) / run
        moves = (np.append(*self.at(after).natural) - np.append(*self.at(before).natural)) / run
        along = np.append(moves, 1.0)
        fixed = with_fixed_location(self.at(depth).covariance)
        return fixed - np.outer(along, along) / curvature if curvature < 0 else None


@dataclass(frozen=True)
class _AlongProfile:
    """The ratio bound over the minimum lives that lie within the drop and are joined to the peak."""

    profile: _Profile
    peak: float
    scanned: list[float]

    def __call__(self, drop: float, side: int, bound: Callable[[Region], float]) -> float:
        profile, floor = self.profile, self.profile.at(self.peak).value - drop

        def inward(depth: float) -> float:
            maximum = profile.at(depth)
            return -side * bound(Region(maximum, maximum.value - floor, profile.location(depth)))

        low = self._edge([depth for depth in reversed(self.scanned) if depth < self.peak], floor)
        high = self._edge([depth for depth in self.scanned if depth > self.peak], floor)
        depths = sorted({*(low + (high - low) * np.linspace(0, 1, 7) ** 2).tolist(), self.peak})
        values = [inward(depth) for depth in depths]
        best = int(np.argmin(values))
        around = depths[max(best - 1, 0)], depths[min(best + 1, len(depths) - 1)]
        if all(map(math.isfinite, values)) and around[0] < around[1]:
            values.append(minimize_scalar(inward, bounds=around, method="bounded", options={"xatol": 1e-2}).fun)
        return -side * float(min(values))

    def _edge(self, outwards: list[float], floor: float) -> float:
        for inner, outer in pairwise([self.peak, *outwards]):
            if self.profile.at(outer).value < floor:
                return float(brentq(lambda depth: self.profile.at(depth).value - floor, inner, outer))
        return outwards[-1] if outwards else self.peak


def by_profile(family: Family, sample: Sample, shape: float | None) -> Estimate:
    """The highest local peak. The rise at the first failure, which a shape below 1 always gives, is no estimate."""
    profile, weibull = _Profile(family, sample, shape), family is FAMILIES["weibull"]
    slopes = profile.scan(profile.slope)
    peaks = [0.0] if slopes[0][1] <= 0 else []
    peaks += [float(brentq(profile.slope, a, b)) for (a, up), (b, down) in pairwise(slopes) if up > 0 >= down]
    if not peaks and not (weibull and shape == 1):
        raise NoEstimate(
            words(
                "the likelihood keeps rising as the minimum life nears the first failure ({first:g}), so there is no "
                "maximum-likelihood estimate. Try --method cohen, or leave out --location.",
                first=profile.first,
            )
        )
    # The exponential's likelihood is highest, and finite, at the first failure itself.
    depth = max(peaks, key=lambda each: profile.at(each).value, default=math.inf)
    maximum = profile.at(min(depth, _DEEPEST))
    centre, sigma = maximum.natural
    covariance, warnings = with_fixed_location(maximum.covariance), []
    if depth == 0:
        warnings.append(
            words("The lives show no minimum life: the likelihood peaks at 0. The standard errors hold it there.")
        )
    elif depth == math.inf:
        warnings.append(
            words("The minimum life is the first failure itself, which overstates it. --method cohen does not.")
        )
    elif (joint := profile.covariance(depth)) is None:
        raise NoEstimate(
            words("the likelihood is level along the minimum life. Try --method cohen, or leave out --location.")
        )
    else:
        covariance = joint
        if weibull and sigma >= 0.5:
            warnings.append(
                words("With a minimum life and a shape of 2 or less, standard errors and intervals are rough.")
            )
    along = _AlongProfile(profile, min(depth, _DEEPEST), [each for each, _ in slopes])
    return Estimate(centre, sigma, profile.location(depth), maximum.value, covariance, along, warnings=tuple(warnings))


def by_cohen(family: Family, sample: Sample, shape: float | None) -> Estimate:
    """The smallest minimum life at which the first failure falls where it is expected."""
    life, warnings = sample.midpoints()
    profile = _Profile(family, Sample(life, sample.failed, count=sample.count), shape)
    at_risk = sample.how_many(life >= profile.first)

    def lateness(depth: float) -> float:
        """ln of the expected over the observed first failure, both from the minimum life."""
        centre, sigma = profile.at(depth).natural
        return min(float(centre[0]) + _log_expected_first(family, sigma, at_risk) + depth - math.log(profile.first), 50)

    for (before, first), (after, second) in pairwise(profile.scan(lateness)):
        if first * second <= 0:
            depth = float(brentq(lateness, before, after))
            return Estimate(*profile.at(depth).natural, profile.location(depth), warnings=tuple(warnings))
    when = words("earlier") if lateness(0.0) > 0 else words("later")
    raise NoEstimate(
        words(
            "Cohen's equation has no root: the first failure ({first:g}) came {when} than expected under every "
            "minimum life from 0 up. Leave out --location and --method cohen.",
            first=profile.first,
            when=when,
        )
    )


def _log_expected_first(family: Family, sigma: float, n: int) -> float:
    """Of n lives at a scale of 1."""
    if family is FAMILIES["weibull"]:
        return float(gammaln(1 + sigma)) - sigma * math.log(n)
    if sigma > 0.95 * n:  # the mean is infinite at n, and far past any first failure before then
        return math.inf
    standard = family.standard
    median = float(standard.quantile(-math.expm1(-math.log(2) / n)))

    def weighted(z: float) -> float:
        at = np.array([z])
        return math.exp(sigma * (z - median) + (standard.density(at)[0] + (n - 1) * standard.log_surviving(at))[0])

    mean = sum(quad(weighted, *part, full_output=True)[0] for part in ((-5.0, median), (median, math.inf)))
    return math.log(n * mean) + sigma * median
