"""What a law with a minimum life, or with an order effect, says of lives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analysis.checks import require_fraction, require_positive
from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.fitting.crossing import falling_root
from analysis.fitting.numerical import order
from analysis.fitting.numerical.surface import Natural, Surface
from analysis.fitting.prediction import Damage, Fitted, Percentile, Reliability, StrengthAtLife
from analysis.fitting.uncertainty import exp, normal_deviate
from analysis.lives import Exposure
from analysis.sample import Sample

if TYPE_CHECKING:
    from analysis.fitting.numerical.peak import Peak

Quantity = Callable[[Natural], float]
NO_RATIO = 1e-6  # the search for a bound ends this near 0
_MOST_STEPS_RUN = 1000


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedNumerically(Fitted):
    surface: Surface
    peak: "Peak"

    @cached_property
    def natural(self) -> Natural:
        return self.surface.natural(self.peak.at)

    def error(self, quantity: Quantity) -> float:
        return self.peak.standard_error(lambda at: quantity(self.surface.natural(at)))

    def bounds(self, quantity: Quantity, *, wald: bool = False) -> tuple[float, float]:
        if wald or self.model.intervals == "wald":
            return self._uncertainty.wald(quantity(self.natural), self.error(quantity))
        drop = normal_deviate(self.model.confidence) ** 2 / 2
        surface = self.surface
        low, high = self.peak.bounds(lambda at: quantity(surface.natural(at)), drop)
        if not self.model.location:
            return low, high
        # Each search can stall where the other does not: one at the first failure, one where that changes specimen.
        near = self.peak.recast(surface.by_nearness, surface.from_nearness, surface.ranges_by_nearness)
        lower, higher = near.bounds(lambda at: quantity(surface.natural(surface.from_nearness(at))), drop)
        return min(low, lower), max(high, higher)

    def _log_scale(self, stress: float | None, second_stress: float | None) -> Quantity:
        row, offset = self.terms(stress, second_stress)
        return lambda natural: float(row @ natural.coefficients) + offset

    def at(self, stress: float | None = None, second_stress: float | None = None) -> Distribution:
        centre = self._log_scale(stress, second_stress)(self.natural)
        return self.model.family.distribution(centre, self.natural.sigma, self.natural.ratio * exp(centre))

    def minimum_life(self, stress: float | None, second_stress: float | None) -> tuple[float, float, float, float]:
        """The scale, and the minimum life with its bounds."""
        centre = self._log_scale(stress, second_stress)
        scale = exp(centre(self.natural))
        low, high = self.bounds(lambda natural: natural.ratio * exp(centre(natural)) / scale)
        return scale, scale * self.natural.ratio, scale * low if low > NO_RATIO else 0.0, scale * high

    def percentile(
        self, probability: float, stress: float | None = None, second_stress: float | None = None
    ) -> Percentile:
        require_fraction("percentile", probability)
        centre, z = self._log_scale(stress, second_stress), float(self.model.family.standard.quantile(probability))

        def log_life(natural: Natural) -> float:
            return centre(natural) + natural.log_life(z)

        life, (low, high) = exp(log_life(self.natural)), self.bounds(log_life)
        return Percentile(stress, probability, life, life * self.error(log_life), exp(low), exp(high))

    def reliability(self, life: float, stress: float | None = None, second_stress: float | None = None) -> Reliability:
        require_positive("life", life)
        centre, lives = self._log_scale(stress, second_stress), self.at(stress, second_stress)

        def z(natural: Natural) -> float:
            """Below the minimum life it goes on falling, so that a search can find its way from there."""
            beyond = exp(math.log(life) - centre(natural)) - natural.ratio
            knee = max(1e-6 * natural.ratio, 1e-300)
            return (float(np.log(beyond)) if beyond >= knee else math.log(knee) + beyond - knee) / natural.sigma

        bounds: Sequence[float | None] = (None, None)
        if life > lives.minimum_life:
            bounds = np.exp(self._log_surviving(self.bounds(z)))[::-1].tolist()
        elif self.model.intervals != "wald":
            bounds = self._lowest_reliability(life, stress, second_stress), 1.0
        return Reliability(
            stress, life, float(lives.reliability(life)), bounds[0], bounds[1], float(lives.hazard(life))
        )

    def _lowest_reliability(self, life: float, stress: float | None, second_stress: float | None) -> float:
        """Short of the minimum life: at the percentile whose lower bound is this life."""
        from scipy.optimize import brentq  # slow to import

        def excess(log_share: float) -> float:
            return (self.percentile(math.exp(log_share), stress, second_stress).lower or 0.0) - life

        rarest, commonest = math.log(1e-9), math.log(0.999)
        if excess(rarest) >= 0 or excess(commonest) <= 0:
            return float(excess(rarest) >= 0)
        return -math.expm1(brentq(excess, rarest, commonest, xtol=1e-3))

    def strength(self, life: float, probability: float, second_stress: float | None = None) -> StrengthAtLife:
        require_positive("life", life)
        require_fraction("percentile", probability)
        assert self.sample.stress is not None
        z, middle = float(self.model.family.standard.quantile(probability)), float(np.log(self.sample.stress).mean())

        def log_strength(natural: Natural) -> float:
            wanted = math.log(life) - natural.log_life(z)
            return falling_root(lambda log: self._log_scale(exp(log), second_stress)(natural) - wanted, middle)

        if not math.isfinite(found := log_strength(self.natural)):
            raise InputError(f"under this law no stress gives a life of {life:g}. Ask nearer the lives seen.")
        low, high = self.bounds(log_strength)
        return StrengthAtLife(life, probability, exp(found), exp(low), exp(high))

    def damage(self, profile: Sequence[Exposure], repeat: float) -> Damage:
        """With an order effect, `damage` is the share of the last step's scale that is spent."""
        from scipy.optimize import brentq  # slow to import

        rows, offsets = self.terms_of(profile, repeat)
        cycles = np.array([step.life for step in profile])

        def run(natural: Natural, times: float) -> tuple[Floats, Floats, float]:
            lengths = _repeated(cycles, times)
            log_scales = np.resize(rows @ natural.coefficients + offsets, len(lengths))
            return np.log(lengths)[:, None], log_scales[:, None], natural.exponent

        def z(natural: Natural) -> float:
            return float(natural.z(order.log_exposure(*run(natural, repeat))[0])[0])

        def past_the_median(log_times: float) -> float:
            log_cycles, log_scales, exponent = run(self.natural, math.exp(log_times))
            return float(order.log_spent(log_cycles, log_scales + log_median, exponent)[0][0])

        log_median = self.natural.log_life(float(self.model.family.standard.quantile(0.5)))
        with np.errstate(all="ignore"):
            at = z(self.natural)
            ends = self.bounds(z, wald=True) if math.isfinite(at) else (at, math.nan)
            probability, lower, upper = (-np.expm1(self._log_surviving((at, *ends)))).tolist()
            by_miner = log_median - float(
                np.logaddexp.reduce(np.log(cycles) - rows @ self.natural.coefficients - offsets)
            )
            low, high = by_miner - 50, by_miner + 50
            is_bracketed = past_the_median(low) < 0 < past_the_median(high)
            repeats = exp(brentq(past_the_median, low, high, xtol=1e-9)) if is_bracketed else math.nan
            spent = exp(float(order.log_spent(*run(self.natural, repeat))[0][0]))
        return Damage(spent, probability, lower, upper, repeats)

    @cached_property
    def residuals(self) -> Floats:
        with np.errstate(all="ignore"):
            life = self._carried(-self.natural.coefficients[0]).midpoints()[0]
            residuals = self.natural.z(np.log(life))
        residuals.flags.writeable = False
        return residuals

    def _carried(self, log_scale: Floats | float) -> Sample:
        if not self.natural.exponent:
            return super()._carried(log_scale)
        sample, natural = self.sample, self.natural
        at = natural.coefficients[0] + np.broadcast_to(log_scale, sample.life.shape)[sample.last_steps]
        with np.errstate(all="ignore"):
            life, intact = np.exp(at + self.surface.log_exposures(natural)[0]), sample.last_intact
            if intact is not None:
                between, intact = ~np.isnan(intact), intact.copy()
                intact[between] = np.exp(at[between] + self.surface.log_exposures(natural, intact=True)[0])
        return Sample(life, sample.failed, last_intact=intact, count=sample.count)


def _repeated(cycles: Floats, times: float) -> Floats:
    """The steps' lengths. A part of a repeat stops part of the way, and very many are run as fewer and longer ones."""
    if times > (most := max(_MOST_STEPS_RUN // len(cycles), 1)):
        return np.tile(cycles * times / most, most)
    left = (times % 1) * cycles.sum() - (np.cumsum(cycles) - cycles)
    return np.concatenate([np.tile(cycles, int(times)), np.minimum(cycles, left)[left > 0]])
