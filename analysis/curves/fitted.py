"""What a fitted curve says of lives and strengths, and how sure that is. It answers as `Fitted` does for a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis.checks import require_fraction, require_positive
from analysis.curves.curve import Curve
from analysis.curves.differences import Formula, height_of, value_of
from analysis.curves.lives import CurveLives
from analysis.curves.points import Points
from analysis.curves.region import Bound, CurveRegion
from analysis.curves.scaled import Scaled
from analysis.curves.search import Summit
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.fitting.model import Model
from analysis.fitting.prediction import (
    Damage,
    NeverFailing,
    Percentile,
    Reliability,
    StrengthAtLife,
    carried_by,
    require_a_profile,
    require_a_stress,
)
from analysis.fitting.uncertainty import exp, normal_deviate
from analysis.lives import Exposure
from analysis.sample import Sample
from analysis.words import words


@dataclass(frozen=True, eq=False)
class FittedCurve:
    model: Model
    summit: Summit
    sample: Sample
    usual_second_stress: None = None
    _limits: dict[float, tuple[Bound, Bound]] = field(default_factory=dict, repr=False)

    @property
    def curve(self) -> Curve:
        return self.summit.surface.curve

    @property
    def theta(self) -> Floats:
        return self.summit.best.theta

    @property
    def placing(self) -> int:
        """How many estimated parameters place the median."""
        return self.curve.centre_size - (self.model.slope is not None) + self.model.fits_walker

    @cached_property
    def region(self) -> CurveRegion:
        return CurveRegion(self.summit, normal_deviate(self.model.confidence))

    def at(self, stress: float | None = None, second_stress: float | None = None) -> CurveLives:
        return CurveLives(self.curve, self.theta, self._x(stress, second_stress))

    def percentile(
        self, probability: float, stress: float | None = None, second_stress: float | None = None
    ) -> Percentile:
        x, z = self._x(stress, second_stress), self._z(probability)

        def log_life(theta: Floats) -> Floats:
            return self.curve.log_life(theta, z, x) + self.curve.units.log_life

        with np.errstate(all="ignore"):
            # The life is endless, at a bound, just when the limit's own bound reaches the stress.
            also = [each.theta for each in self._bounds_of_limit(z)]
            life, error = exp(value_of(log_life, self.theta)), self.standard_error(log_life)
            lower, upper = (None if each is None else exp(each) for each in self._bounds(log_life, also))
        return Percentile(stress, probability, life, None if error is None else life * error, lower, upper)

    def strength(self, life: float, probability: float, second_stress: float | None = None) -> StrengthAtLife:
        _refuse_second(second_stress)
        require_positive("life", life)
        y, z = self._y(life), self._z(probability)

        def log_strength(theta: Floats) -> Floats:
            return self.curve.log_strength(theta, z, y) + self.curve.units.log_stress

        with np.errstate(all="ignore"):
            if not math.isfinite(log_stress := value_of(log_strength, self.theta)):
                raise InputError(
                    words(
                        "the curve for {percent:g}% failed turns back before it reaches a life of {life:g}, so it has "
                        "no strength there. Ask nearer the lives seen, or use --law strength.",
                        percent=100 * probability,
                        life=life,
                    )
                )
            lower, upper = (None if each is None else exp(each) for each in self._bounds(log_strength))
        return StrengthAtLife(life, probability, exp(log_stress), lower, upper)

    def strengths(self, lives: Floats, probability: float) -> Floats:
        """Without bounds, and NaN where the curve has turned back."""
        with np.errstate(all="ignore"):
            x = self.curve.log_strength(self.theta, self._z(probability), np.log(lives) - self.curve.units.log_life)
        return np.where(np.isfinite(x), np.exp(x + self.curve.units.log_stress), np.nan)

    def reliability(self, life: float, stress: float | None = None, second_stress: float | None = None) -> Reliability:
        require_positive("life", life)
        lives, y = self.at(stress, second_stress), self._y(life)
        with np.errstate(all="ignore"):
            lower, upper = self._surviving(self._bounds(lambda theta: self.curve.z(theta, y, lives.x)))
        return Reliability(stress, life, float(lives.reliability(life)), lower, upper, float(lives.hazard(life)))

    def never_failing(self, stress: float) -> NeverFailing:
        lives = self.at(stress)
        with np.errstate(all="ignore"):
            lower, upper = self._surviving(self._bounds(lambda theta: self.curve.endless(theta, lives.x)))
        return NeverFailing(stress, lives.never_failing, lower, upper)

    def require_falling(self, stress: float, probability: float) -> None:
        """Refuses a stress past the point at which this percentile's life starts to rise with the stress."""
        if turn := self.turn_before(stress, probability):
            raise InputError(
                words(
                    "the curve for {percent:g}% failed turns back at a stress of {turn:.4g}, and {stress:g} is past "
                    "that turn. Give a --stress on this side of it, or use --law strength, which never turns.",
                    percent=100 * probability,
                    turn=turn,
                    stress=stress,
                )
            )

    def turn_before(self, stress: float, probability: float) -> float | None:
        """The first turn on the way to this stress from the middle of the failures."""
        if not self.curve.scales_life:
            return None
        x = np.linspace(self.curve.units.width / 2, self._x(stress), 2001)
        with np.errstate(all="ignore"):
            rising = np.diff(self.curve.log_life(self.theta, self._z(probability), x)) * np.diff(x) > 0
        return exp(x[rising.argmax()] + self.curve.units.log_stress) if rising.any() else None

    def damage(self, profile: Sequence[Exposure], repeat: float) -> Damage:
        curve = self.curve
        if not isinstance(curve, Scaled) or curve.form.varying:
            raise InputError(self.model.why_no_steps)
        require_a_profile(profile, repeat)
        x = np.array([self._x(step.stress, step.second_stress) for step in profile])
        y = np.array([self._y(repeat * step.life) for step in profile])

        def log_damage(theta: Floats) -> Floats:
            return np.asarray(np.logaddexp.reduce(y - curve.centre(theta, x), axis=-1, keepdims=True))

        def z(theta: Floats) -> Floats:
            return np.asarray(log_damage(theta) * np.exp(-curve.log_sigma(theta, x)))

        with np.errstate(all="ignore"):
            estimate, logs = value_of(z, self.theta), value_of(log_damage, self.theta)
            ends = [estimate if each is None else each for each in (estimate, *self._bounds(z))]
            probability, lower, upper = np.exp(curve.standard.log_failed_by(np.array(ends))).tolist()
        log_median = float(np.exp(curve.log_sigma(self.theta, x)) * self._z(0.5))
        return Damage(exp(logs), probability, lower, upper, repeat * exp(log_median - logs))

    def sample_at(self, stress: float | None = None, second_stress: float | None = None) -> Sample:
        """The life that each specimen would have had at this stress alone: the same percentile."""
        x, sample = self._x(stress, second_stress), self.sample.carried()
        lives = self._carried(self._standardised(self.sample.life), x)
        if not (np.isfinite(lives) & (lives > 0)).all():
            raise InputError(
                words(
                    "some specimens have no life to carry to a stress of {stress:g}: there, or where they ran, they "
                    "are below the fatigue limit. Use a straight law.",
                    stress=stress,
                )
            )
        carried = carried_by(sample, np.log(lives / sample.life))
        if self.sample.last_intact is None:
            return carried
        last, until_intact = self.sample.last_steps, self.sample.life.copy()
        until_intact[last] = np.maximum(np.fmin(self.sample.last_intact, until_intact[last]), 1e-100)
        intact = np.where(sample.last_intact == 0, 0.0, self._carried(self._standardised(until_intact), x))
        return replace(carried, last_intact=np.where(np.isnan(self.sample.last_intact), np.nan, intact))

    def lives_at_last_stress(self, second_stress: float | None = None) -> Floats:
        """The life that each specimen would have had at its last stress alone; its own, if that does no damage."""
        sample, own = self.sample, self.sample.carried().midpoints()[0]
        if sample.starts is None or sample.stress is None:
            return own
        lives = self._carried(self.residuals, np.log(sample.stress[sample.last_steps]) - self.curve.units.log_stress)
        return np.where(np.isfinite(lives) & (lives > 0), lives, own)

    @cached_property
    def residuals(self) -> Floats:
        """Each specimen's z, censored with it. A run-out below a fixed limit has minus infinity."""
        sample, life = self.sample, self.sample.life.copy()
        if sample.last_intact is not None:
            last = sample.last_steps
            life[last] = (life[last] + np.fmin(sample.last_intact, life[last])) / 2
        residuals = self._standardised(life)
        residuals.flags.writeable = False
        return residuals

    def standard_error(self, formula: Formula) -> float | None:
        if (height := height_of(formula, self.theta)) is None:
            return None
        return math.sqrt(max(float(height.gradient @ self.summit.covariance @ height.gradient), 0.0))

    def wald(self, formula: Formula) -> tuple[float, float] | tuple[None, None]:
        if not (error := self.standard_error(formula)):
            return None, None
        value, reach = value_of(formula, self.theta), normal_deviate(self.model.confidence) * error
        return value - reach, value + reach

    def _bounds(self, formula: Formula, also: Sequence[Floats] = ()) -> tuple[float, float] | tuple[None, None]:
        if self.model.intervals == "wald":
            return self.wald(formula)
        return self.region.bound(formula, -1, also).value, self.region.bound(formula, 1, also).value

    def _bounds_of_limit(self, z: Floats) -> Sequence[Bound]:
        if self.model.intervals == "wald" or self.curve.scales_life:  # a fixed limit is one of the parameters
            return ()
        if (key := float(z)) not in self._limits:
            low, high = (self.region.bound(lambda theta: self.curve.limit(theta, z), side) for side in (-1, 1))
            self._limits[key] = low, high
        return self._limits[key]

    def _surviving(self, z: tuple[float, float] | tuple[None, None]) -> tuple[float, float] | tuple[None, None]:
        if z[0] is None:
            return None, None
        upper, lower = np.exp(self.curve.standard.log_surviving(np.array(z))).tolist()
        return lower, upper

    def _standardised(self, life: Floats) -> Floats:
        """Each specimen's z, if its steps had these lives."""
        sample = replace(self.sample, life=life, last_intact=None)
        points, z = Points.of(sample, self.curve.units, np.arange(float(sample.rows))), np.empty(sample.rows)
        with np.errstate(all="ignore"):
            z[points.origin] = self.curve.of_points(self.theta, points)[0]
        return z

    def _carried(self, z: Floats, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.exp(self.curve.log_life(self.theta, z, x) + self.curve.units.log_life))

    def _x(self, stress: float | None, second_stress: float | None = None) -> Floats:
        _refuse_second(second_stress)
        return np.array(math.log(require_a_stress(stress)) - self.curve.units.log_stress)

    def _y(self, life: float) -> Floats:
        return np.array(math.log(life) - self.curve.units.log_life)

    def _z(self, probability: float) -> Floats:
        require_fraction("percentile", probability)
        return self.curve.standard.quantile(probability)


def _refuse_second(second_stress: float | None) -> None:
    if second_stress is not None:
        raise InputError("an S-N curve has no second stress. Leave it out.")
