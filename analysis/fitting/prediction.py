"""What a fitted model says of lives at a stress, and how sure that is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from analysis.checks import LARGEST, require_fraction, require_positive
from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.fitting.crossing import falling_root
from analysis.fitting.estimate import Estimate
from analysis.fitting.law import Law
from analysis.fitting.model import Model
from analysis.fitting.region import Region
from analysis.fitting.uncertainty import Uncertainty, exp
from analysis.lives import Exposure
from analysis.sample import Sample
from analysis.words import words

NO_THIRD_STRESS = (
    "the fit has no third stress, which needs --law norris-landzberg and a column that varies. Leave it out."
)
_LARGEST_LOG = 3 * math.log(LARGEST)


@dataclass(frozen=True)
class Percentile:
    stress: float | None
    probability: float
    life: float
    standard_error: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Reliability:
    stress: float | None
    life: float
    reliability: float
    lower: float | None
    upper: float | None
    hazard: float


@dataclass(frozen=True)
class StrengthAtLife:
    """The stress at which this share fails by this life."""

    life: float
    probability: float
    stress: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class NeverFailing:
    """The share of specimens whose fatigue limit is at or above this stress."""

    stress: float
    share: float
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Damage:
    """`damage` is Miner's sum against the scale, or the lognormal's median. The bounds are on `probability`."""

    damage: float
    probability: float
    lower: float
    upper: float
    repeats_to_median: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model with its estimate and the sample that gave it. Under a law, every question needs a stress."""

    model: Model
    law: Law | None
    estimate: Estimate
    sample: Sample
    third_stress: float | None = None  # at which it answers, if the law has one

    def at(self, stress: float | None = None, second_stress: float | None = None) -> Distribution:
        row, offset = self.terms(stress, second_stress)
        centre = float(row @ self.estimate.coefficients) + offset
        return self.model.family.distribution(centre, self.estimate.sigma, self.estimate.location)

    def percentile(
        self, probability: float, stress: float | None = None, second_stress: float | None = None
    ) -> Percentile:
        require_fraction("percentile", probability)
        family, estimate, uncertainty = self.model.family, self.estimate, self._uncertainty
        row, offset = self.terms(stress, second_stress)
        z = float(family.standard.quantile(probability))
        from_y = exp if family.of_logs else float
        beyond = from_y(float(row @ estimate.coefficients) + offset + z * estimate.sigma)
        life = estimate.location + beyond
        # Relative to the life, so that no square overflows.
        size = life if family.of_logs and 0 < life < math.inf else 1.0
        by_y = min(beyond / size, 1.0) if family.of_logs else 1.0
        error = uncertainty.standard_error(by_y * row, by_y * z, 1 / size if self.model.has_location else 0.0)
        if error is None:
            return Percentile(stress, probability, life, None, None, None)
        error *= life if family.of_logs else 1.0
        if uncertainty.by_ratio:
            bounds = uncertainty.ratio(
                lambda region, side: region.location + from_y(region.line(row, z, side) + offset)
            )
        else:
            bounds = (uncertainty.wald_of_positive if family.of_logs else uncertainty.wald)(life, error)
        return Percentile(stress, probability, life, error, *bounds)

    def reliability(self, life: float, stress: float | None = None, second_stress: float | None = None) -> Reliability:
        require_positive("life", life)
        family, estimate, uncertainty = self.model.family, self.estimate, self._uncertainty
        row, offset = self.terms(stress, second_stress)
        lives = self.at(stress, second_stress)

        def y_from(location: float) -> float:
            return float(family.y(np.array(life - location))) - offset

        def z_bound(region: Region, side: int) -> float:
            return region.standardised(row, y_from(region.location), side) if life > region.location else -math.inf

        z_bounds = None
        if uncertainty.by_ratio:
            z_bounds = uncertainty.ratio(z_bound)
        elif life > estimate.location:
            by_location = -1 / (life - estimate.location) if self.model.has_location else 0.0
            z_bounds = self._wald_of_z(row, y_from(estimate.location), by_location)
        upper, lower = (None, None) if z_bounds is None else np.exp(self._log_surviving(z_bounds)).tolist()
        return Reliability(stress, life, float(lives.reliability(life)), lower, upper, float(lives.hazard(life)))

    def cumulative_hazard(self, life: float, stress: float | None, second_stress: float | None) -> tuple[float, float]:
        """With its standard error. For a fit on ln(life) with no minimum life."""
        (row, offset), lives = self.terms(stress, second_stress), self.at(stress, second_stress)
        z = (math.log(life) - offset - float(row @ self.estimate.coefficients)) / self.estimate.sigma
        of_log_life = self._uncertainty.standard_error(row, z, 0.0) or 0.0
        return -float(lives.log_surviving(life)), life * float(lives.hazard(life)) * of_log_life

    def strength(self, life: float, probability: float, second_stress: float | None = None) -> StrengthAtLife:
        """A likelihood bound is the stress at which the percentile's own bound is this life."""
        if self.law is None or self.sample.stress is None:
            raise InputError(words("a strength needs a life law. Name one with --law, or leave out --strength-at."))
        require_positive("life", life)
        require_fraction("percentile", probability)
        z, estimate = float(self.model.family.standard.quantile(probability)), self.estimate
        middle = float(np.log(self.sample.stress).mean())
        self.terms(exp(middle), second_stress)

        def excess(log_stress: float, side: int = 0) -> float:
            row, offset = self.terms(exp(log_stress), second_stress)
            if not side:
                return float(row @ estimate.coefficients) + z * estimate.sigma + offset - math.log(life)
            return self._uncertainty.one_ratio(lambda region: region.line(row, z, side), side) + offset - math.log(life)

        found = falling_root(excess, middle)
        if not math.isfinite(found):
            raise InputError(
                words(
                    "under this law no stress gives a life of {life:g}, or life does not fall as the stress rises. "
                    "Ask nearer the lives seen, and check the slope.",
                    life=life,
                )
            )
        if self._uncertainty.by_ratio:
            low, high = (falling_root(partial(excess, side=side), found) for side in (-1, 1))
        else:
            error = self._uncertainty.standard_error(self.terms(exp(found), second_stress)[0], z, 0.0) or 0.0
            low, high = self._uncertainty.wald(found, error * 2e-5 / (excess(found - 1e-5) - excess(found + 1e-5)))
        return StrengthAtLife(life, probability, exp(found), exp(low), exp(high))

    def damage(self, profile: Sequence[Exposure], repeat: float) -> Damage:
        return self.miners_sum(profile, repeat, *self.terms_of(profile, repeat))

    def terms_of(self, profile: Sequence[Exposure], repeat: float) -> tuple[Floats, Floats]:
        """The centre at each step is rows @ coefficients + offsets."""
        if self.law is None:
            raise InputError("damage needs a life law. Name one with --law.")
        require_a_profile(profile, repeat)
        rows, offsets = zip(*(self.terms(s.stress, s.second_stress, s.third_stress) for s in profile), strict=True)
        return np.array(rows), np.array(offsets)

    def miners_sum(self, profile: Sequence[Exposure], repeat: float, rows: Floats, offsets: Floats) -> Damage:
        coefficients, sigma = self.estimate.coefficients, self.estimate.sigma
        log_parts = np.log([repeat * step.life for step in profile]) - rows @ coefficients - offsets
        log_damage = float(np.logaddexp.reduce(log_parts))
        row = np.exp(log_parts - log_damage) @ rows
        z_bounds = self._wald_of_z(row, log_damage + float(row @ coefficients), 0.0)
        assert z_bounds
        probability, lower, upper = (-np.expm1(self._log_surviving((log_damage / sigma, *z_bounds)))).tolist()
        log_median = sigma * float(self.model.family.standard.quantile(0.5))
        return Damage(exp(log_damage), probability, lower, upper, repeat * exp(log_median - log_damage))

    def sample_at(self, stress: float | None = None, second_stress: float | None = None) -> Sample:
        """The life that each specimen would have had at this stress alone."""
        row, offset = self.terms(stress, second_stress)
        if self.law is None:
            return self.sample
        return self._carried(float(row[1:] @ self.estimate.coefficients[1:]) + offset)

    def lives_at_last_stress(self, second_stress: float | None = None) -> Floats:
        """The life that each specimen would have had at its last stress alone."""
        sample = self.sample
        assert self.law and sample.stress is not None
        last = np.repeat(sample.stress[sample.last_steps], sample.sizes)
        second = None if second_stress is None else np.full(len(last), second_stress)
        third = None if self.third_stress is None else np.full(len(last), self.third_stress)
        return self._carried(self.law.log_scales(self.estimate.coefficients[1:], last, second, third)).midpoints()[0]

    def _carried(self, log_scale: Floats | float) -> Sample:
        """To where the law, without its intercept, has this value."""
        return carried_by(self.sample, log_scale - self.log_scales)

    @property
    def placing(self) -> int:
        """How many estimated parameters place the median."""
        return len(self.estimate.coefficients)

    @property
    def usual_second_stress(self) -> float | None:
        """The median of those tested, if the law has one."""
        tested = self.sample.second_stress if self.law and self.law.has_second_stress else None
        return None if tested is None else float(np.median(tested))

    @cached_property
    def residuals(self) -> Floats:
        """Each specimen's z, censored with it. A run-out short of the minimum life has minus infinity."""
        estimate, sample = self.estimate, self.sample
        middle = 0.0 if self.law is None else float(self.log_scales.mean())
        life = (sample if self.law is None else carried_by(sample, middle - self.log_scales)).midpoints()[0]
        with np.errstate(divide="ignore"):
            y = self.model.family.y(np.maximum(life - estimate.location, 0.0))
        residuals: Floats = (y - middle - estimate.coefficients[0]) / estimate.sigma
        residuals.flags.writeable = False
        return residuals

    @cached_property
    def log_scales(self) -> Floats:
        """At each step, without the intercept."""
        sample = self.sample
        assert self.law and sample.stress is not None
        return self.law.log_scales(
            self.estimate.coefficients[1:], sample.stress, sample.second_stress, sample.third_stress
        )

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        return Uncertainty(self.model, self.estimate)

    def terms(
        self, stress: float | None, second_stress: float | None = None, third_stress: float | None = None
    ) -> tuple[Floats, float]:
        """The centre at a stress is row @ coefficients + offset."""
        if second_stress is not None and not (self.law and self.law.has_second_stress):
            raise InputError(
                "the fit has no second stress, which needs a law such as eyring and a column that varies. Leave it out."
            )
        third_stress = self.third_stress if third_stress is None else third_stress
        if third_stress is not None and not (self.law and self.law.has_third_stress):
            raise InputError(NO_THIRD_STRESS)
        if self.law is None:
            if stress is not None:
                raise InputError("without a law the fit says nothing of other stresses. Add --law, or drop --stress.")
            return np.ones(1), 0.0
        stress = require_a_stress(stress)
        if second_stress is not None and not abs(second_stress) <= LARGEST:
            raise InputError(f"the second stress is {second_stress:g}. Give a number.")
        at = np.array([stress], dtype=np.float64)
        further = (None if each is None else np.array([each]) for each in (second_stress, third_stress))
        row = np.append(1.0, self.law.x(at, *further))
        offsets = self.law.offset(at)
        offset = 0.0 if offsets is None else float(offsets[0])
        if abs(row @ self.estimate.coefficients + offset) > _LARGEST_LOG:
            raise InputError(
                words(
                    "at a stress of {stress:g} the law's life is past any number. Stay nearer those tested.",
                    stress=stress,
                )
            )
        return row, offset

    def _wald_of_z(self, row: Floats, y: float, y_by_location: float) -> tuple[float, float] | None:
        sigma = self.estimate.sigma
        z = (y - float(row @ self.estimate.coefficients)) / sigma
        error = self._uncertainty.standard_error(-row / sigma, -z / sigma, y_by_location / sigma)
        return None if error is None else self._uncertainty.wald(z, error)

    def _log_surviving(self, z: Sequence[float]) -> Floats:
        with np.errstate(over="ignore"):
            return self.model.family.standard.log_surviving(np.array(z))


def require_a_stress(stress: float | None) -> float:
    if stress is None:
        raise InputError("under a law, life depends on the stress. Give one with --stress.")
    require_positive("stress", stress)
    return stress


def require_a_profile(profile: Sequence[Exposure], repeat: float) -> None:
    if not profile:
        raise InputError("the profile has no steps. Give each as --step STRESS:LIFE.")
    require_positive("number of repeats", repeat)
    for step in profile:
        require_positive("life of a step", step.life)


def carried_by(sample: Sample, log_factors: Floats) -> Sample:
    """Each step's life times its factor, refused if that leaves the range of numbers."""
    if not max(np.abs(log_factors).max(), np.abs(log_factors + np.log(sample.life)).max()) <= _LARGEST_LOG:
        raise InputError(
            words("the law carries the lives past any number. Check the slope, and stay nearer the stresses run.")
        )
    return sample.carried(np.exp(log_factors))
