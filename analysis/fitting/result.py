"""The result of a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, is_dataclass, replace
from typing import Any

import numpy as np

from analysis.curves.fitted import FittedCurve
from analysis.curves.review import LimitTest
from analysis.distributions import Distribution, Floats
from analysis.errors import InputError
from analysis.fitting import cautions
from analysis.fitting.activation import ActivationEnergy
from analysis.fitting.lack_of_fit import LackOfFit
from analysis.fitting.numerical.fitted import FittedNumerically
from analysis.fitting.parameters import Interval
from analysis.fitting.prediction import (
    NO_THIRD_STRESS,
    Damage,
    Fitted,
    NeverFailing,
    Percentile,
    Reliability,
    StrengthAtLife,
    require_a_stress,
)
from analysis.levels import levels_of
from analysis.lives import Exposure, Life
from analysis.names import name_in_words
from analysis.words import joined, words

MOST_PREDICTIONS = 2000
_MOST_LEVELS_LISTED = 12


@dataclass(frozen=True)
class MeanLife:
    stress: float | None
    life: float


@dataclass(frozen=True)
class MinimumLife:
    """Under a law, with the scale that goes with it."""

    stress: float | None
    scale: float
    location: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Fit:
    """A parameter that was known, or whose method gives no standard error, has None for that and for its interval."""

    distribution: str
    law: str | None
    method: str
    n: int
    failures: int
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float | None]
    intervals: Mapping[str, Interval | None]
    covariance: Mapping[str, Mapping[str, float]]
    confidence: float
    interval_method: str | None
    log_likelihood: float
    aicc: float | None
    r_squared: float | None
    fitted: Fitted | FittedCurve = field(repr=False, compare=False)
    percentiles: tuple[Percentile, ...] = ()
    reliabilities: tuple[Reliability, ...] = ()
    mean_lives: tuple[MeanLife, ...] = ()
    warnings: tuple[str, ...] = ()
    strengths: tuple[StrengthAtLife, ...] = ()
    never_failing: tuple[NeverFailing, ...] = ()
    lack_of_fit: LackOfFit | None = None
    limit_test: LimitTest | None = None
    on_boundary: tuple[str, ...] = ()  # the parameters that are at an end of their range
    scatter: str = "constant"
    limit_distribution: str | None = None
    mean_stress_rule: str | None = None
    activation_energy: ActivationEnergy | None = None
    minimum_lives: tuple[MinimumLife, ...] = ()
    damage_rule: str = "miner"
    third_stress: float | None = None  # at which it answers

    @property
    def in_words(self) -> str:
        """The model's name."""
        damage, mean = name_in_words(self.damage_rule), name_in_words(self.mean_stress_rule or "")
        parts = (
            name_in_words(self.distribution),
            self.law and words("{law} law", law=name_in_words(self.law)),
            words("varying scatter") if self.scatter == "varying" else None,
            words("{rule} damage", rule=damage) if self.damage_rule != "miner" else None,
            mean and words("{rule} mean stress", rule=mean),
        )
        return joined(", ", parts)

    def at_third_stress(self, third_stress: float | None) -> "Fit":
        """This fit, giving all its answers at that third stress."""
        if third_stress is None:
            return self
        if not (isinstance(self.fitted, Fitted) and self.fitted.law and self.fitted.law.has_third_stress):
            raise InputError(NO_THIRD_STRESS)
        return replace(self, third_stress=third_stress, fitted=replace(self.fitted, third_stress=third_stress))

    def at_usual_third_stress(self) -> "Fit":
        """At the median of those tested, if the law has one and none was chosen."""
        tested = self.fitted.sample.third_stress
        if tested is None or self.third_stress is not None or "third_slope" not in self.parameters:
            return self
        return self.at_third_stress(float(np.median(tested)))

    def predict(
        self,
        percentiles: Sequence[float] = (),
        lives: Sequence[float] = (),
        stresses: Sequence[float] = (),
        second_stress: float | None = None,
        strength_at: Sequence[float] = (),
    ) -> "Fit":
        """This fit with its percentiles, reliabilities and mean lives at each stress, and any extrapolation warned of.

        Under a law, the stresses are the levels tested unless others are given. `strength_at` are lives at which the
        strength is wanted, for each percentile or else for the median.
        """
        fitted, probabilities, lives = self.fitted, [*map(float, percentiles)], [*map(float, lives)]
        asked = [(float(life), p) for life in strength_at for p in probabilities or [0.5]]
        has_limit = isinstance(fitted, FittedCurve) and fitted.curve.limit_axis is not None
        has_minimum = "location_ratio" in self.parameters
        by_one_stress = self.parameters.keys().isdisjoint(("second_slope", "third_slope"))
        at: Sequence[float | None] = [*map(float, stresses)] or self.usual_stresses(
            wanted=bool(probabilities or lives or has_limit or (has_minimum and by_one_stress)),
            needed=bool(lives or (probabilities and not asked)),
        )
        past = (
            []
            if stresses
            else [each for each in at if each and self.is_past_a_turn(each, probabilities or [0.5] * bool(lives))]
        )
        at = [each for each in at if each not in past]
        if len(at) * (len(probabilities) + len(lives) + has_limit) + len(asked) > MOST_PREDICTIONS:
            raise InputError(f"that is more than the limit of {MOST_PREDICTIONS:,} predictions. Ask for fewer.")
        never_failing: tuple[NeverFailing, ...] = ()
        if isinstance(fitted, FittedCurve):
            for stress in map(require_a_stress, at):
                for probability in [*probabilities, *[0.5] * bool(lives or (stresses and not probabilities))]:
                    fitted.require_falling(stress, probability)
                never_failing += (fitted.never_failing(stress),) if has_limit else ()
        answered = replace(
            self,
            percentiles=tuple(fitted.percentile(p, stress, second_stress) for stress in at for p in probabilities),
            reliabilities=tuple(fitted.reliability(life, stress, second_stress) for stress in at for life in lives),
            mean_lives=tuple(MeanLife(stress, fitted.at(stress, second_stress).mean_life) for stress in at),
            strengths=tuple(fitted.strength(life, p, second_stress) for life, p in asked),
            never_failing=never_failing,
        )
        if has_minimum and isinstance(fitted, FittedNumerically):
            minimum_lives = (MinimumLife(stress, *fitted.minimum_life(stress, second_stress)) for stress in at)
            answered = replace(answered, minimum_lives=tuple(minimum_lives))
        warnings = [
            *cautions.of_stresses(
                fitted, at if stresses or probabilities or lives else [], [second_stress], [self.third_stress]
            ),
            *cautions.of_probabilities(fitted, probabilities),
            *cautions.of_lives(fitted, lives, at, second_stress),
            *cautions.of_strengths(fitted, strength_at),
            *(
                words("The curve turns back before a stress of {stress:g}, so nothing is predicted there.", stress=each)
                for each in past
            ),
        ]
        return replace(answered, warnings=(*(w for w in self.warnings if not w.startswith("Extrapolation")), *warnings))

    def is_past_a_turn(self, stress: float, probabilities: Sequence[float]) -> bool:
        fitted = self.fitted
        return isinstance(fitted, FittedCurve) and any(fitted.turn_before(stress, each) for each in probabilities)

    def usual_stresses(self, *, wanted: bool, needed: bool) -> Sequence[float | None]:
        if (tested := self.fitted.sample.stress) is None:
            return [None]
        levels = levels_of(tested)[0].tolist() if wanted else []
        if len(levels) > _MOST_LEVELS_LISTED and needed:
            raise InputError(f"the specimens ran at {len(levels)} stresses. Say which are wanted with --stress.")
        return levels if len(levels) <= _MOST_LEVELS_LISTED else []

    def at(self, stress: float | None = None, second_stress: float | None = None) -> Distribution:
        """The distribution of life, with its mean life, reliability, hazard and quantiles."""
        if isinstance(self.fitted, FittedCurve):
            self.fitted.require_falling(require_a_stress(stress), 0.5)
        return self.fitted.at(stress, second_stress)

    def damage(self, profile: Sequence[Exposure], repeat: float = 1) -> Damage:
        """Of a profile run so many times. Under a straight law the bounds are Wald's."""
        damage = self.fitted.damage(profile, repeat)
        stresses, seconds = [step.stress for step in profile], [step.second_stress for step in profile]
        return replace(
            damage,
            warnings=tuple(cautions.of_stresses(self.fitted, stresses, seconds, [s.third_stress for s in profile])),
        )

    def carried(self, stress: float, second_stress: float | None = None) -> list[Life]:
        """The specimens' lives at one stress, in their order, as the sequential test takes them. One a counted row."""
        sample = self.fitted.sample_at(stress, second_stress)
        return sample.lives([str(number + 1) for number in range(sample.rows)], stress)

    @property
    def residuals(self) -> Floats:
        """Standardised, one for each specimen or counted row, and censored with it."""
        return self.fitted.residuals

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain dicts, lists and numbers."""
        return {each.name: _plain(getattr(self, each.name)) for each in fields(self) if each.name != "fitted"}


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value
