"""The tables of a campaign that say how a verdict is reached, and what a simulated lot is like."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from analysis import distributions
from analysis.distributions import Distribution
from analysis.errors import nearest_hint
from analysis.laws import Acceleration
from analysis.planning.setup import MAX_SPECIMENS
from analysis.requirement.demonstration import Demonstration, FixedPlan
from analysis.requirement.nodes import HIGHEST_K, LOWEST_K, Scatter, one_scatter
from analysis.requirement.pass_fail import PassFail
from analysis.requirement.plan import Requirement
from analysis.requirement.point import Point
from analysis.rule import Rule
from analysis.sequential import Plan
from rig.files.toml import Count, Number, Positive, Table, excerpt

ANY = "any"
_FAMILIES_OF_A_REQUIREMENT = ("weibull", "lognormal")
_POINT_KEYS = ("life", "reliability")
_RULE_KEYS = ("producer_risk", "consumer_risk", "max_specimens", "accept_below", "reject_above", "final_cut")
_KEYS_FROM_ELSEWHERE = {
    "confidence": "Give consumer_risk, which is 1 - confidence: 0.1 for 90%.",
    "slope_range": "Put it under [sequential.acceleration].",
}
_WIDEST_RANGE = 100


def _two_ends(value: object) -> object:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise ValueError(f"{excerpt(value)} is not a range. Write its two ends in square brackets, as [1.4, 3].")
    return value


def _in_order(ends: tuple[float, float]) -> tuple[float, float]:
    return min(ends), max(ends)


def _not_too_wide(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] < LOWEST_K or ends[1] > HIGHEST_K or ends[1] > _WIDEST_RANGE * ends[0]:
        raise ValueError(
            f"{ends[0]:g} to {ends[1]:g} is past the limits. Keep within {LOWEST_K:g} to {HIGHEST_K:g}, and the high "
            f"end within {_WIDEST_RANGE} times the low one."
        )
    return ends


Range = Annotated[tuple[Number, Number], BeforeValidator(_two_ends), AfterValidator(_in_order)]
ScatterRange = Annotated[Range, AfterValidator(_not_too_wide)]
OnVerdict = Literal["stop", "finish"]


class AccelerationTable(Table):
    law: str
    slope: Number
    reference_stress: Positive

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        self.built()
        return self

    def built(self) -> Acceleration:
        return Acceleration(self.law, self.slope, self.reference_stress)


class RangedAcceleration(AccelerationTable):
    """With a `slope_range`, `slope` is its middle."""

    slope: Number = 0.0
    slope_range: Range | None = None

    @model_validator(mode="after")
    def _has_one_slope(self) -> Self:
        if ("slope" in self.model_fields_set) == bool(self.slope_range):
            raise ValueError("give slope, or in a requirement slope_range, and not both.")
        return self

    def built(self) -> Acceleration:
        for end in self.slope_range or ():
            Acceleration(self.law, end, self.reference_stress)
        return Acceleration(
            self.law, sum(self.slope_range) / 2 if self.slope_range else self.slope, self.reference_stress
        )


def _require_known(name: object, known: tuple[str, ...]) -> None:
    if name not in known:
        raise ValueError(f"'{str(name)[:60]}' is not known. {nearest_hint(str(name), known)}")


class Sequential(Table):
    """Two fully stated lots; or a requirement, whose lots are each a life and a reliability."""

    distribution: str | tuple[str, ...]
    acceleration: RangedAcceleration | None = None
    acceptable: dict[str, Number]
    rejectable: dict[str, Number]
    shape_range: ScatterRange | None = None
    sigma_range: ScatterRange | None = None
    producer_risk: Number
    consumer_risk: Number
    max_specimens: Count | None = None
    accept_below: Number | None = None
    reject_above: Number | None = None
    final_cut: Number = 0.0
    accept_between_failures: Annotated[bool, Field(strict=True)] = False
    on_verdict: OnVerdict = "stop"

    @model_validator(mode="before")
    @classmethod
    def _has_no_key_from_elsewhere(cls, table: object) -> object:
        for key, mend in _KEYS_FROM_ELSEWHERE.items():
            if isinstance(table, dict) and key in table:
                raise ValueError(f"{key} is no key of this table. {mend}")
        return table

    @field_validator("acceleration", mode="before")
    @classmethod
    def _takes_a_plain_one(cls, table: object) -> object:
        return table.model_dump() if type(table) is AccelerationTable else table

    @field_validator("distribution", mode="before")
    @classmethod
    def _is_known(cls, given: object) -> object:
        if isinstance(given, str) and all(name in given.lower() for name in _FAMILIES_OF_A_REQUIREMENT):
            raise ValueError('two families go in a list. Write ["weibull", "lognormal"].')
        if not isinstance(given, list | tuple):
            _require_known(given, (*distributions.NAMES, ANY))
            return given
        if not given or any(name not in _FAMILIES_OF_A_REQUIREMENT for name in given):
            raise ValueError('a list holds the families that a requirement allows. Write ["weibull", "lognormal"].')
        names = tuple(name for name in _FAMILIES_OF_A_REQUIREMENT if name in given)
        return names if len(names) > 1 else names[0]

    @field_validator("acceptable", "rejectable")
    @classmethod
    def _is_a_lot(cls, lot: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        name = info.data.get("distribution")
        if (
            _is_a_point(lot)
            or any(re.fullmatch(r"[bB]\d+", key) for key in lot)
            or name == ANY
            or isinstance(name, tuple)
        ):
            if set(lot) != set(_POINT_KEYS):
                raise ValueError(
                    "in a requirement, a lot has just these two keys: { life = 200_000, reliability = 0.9 }."
                )
            Point(**lot)
        elif name:
            distributions.distribution(name, lot)
        return lot

    @model_validator(mode="after")
    def _is_a_plan(self) -> Self:
        self.plan()
        return self

    def plan(self) -> Rule:
        law = self.acceleration.built() if self.acceleration else None
        slopes = self.acceleration.slope_range if self.acceleration else None
        ranges = [key for key in ("shape_range", "sigma_range") if getattr(self, key)] + ["slope_range"] * bool(slopes)
        rule: dict[str, Any] = {key: getattr(self, key) for key in _RULE_KEYS} | {"acceleration": law}
        if _is_a_point(self.acceptable) != _is_a_point(self.rejectable):
            raise ValueError("one lot is a life and a reliability, and the other is not. Write both the same way.")
        if not _is_a_point(self.acceptable):
            if ranges:
                raise ValueError(
                    f"{ranges[0]} goes with a requirement. Write each lot as {{ life = ..., reliability = ... }}."
                )
            good, bad = (
                distributions.distribution(str(self.distribution), lot) for lot in (self.acceptable, self.rejectable)
            )
            return Plan(good, bad, **rule, accept_between_failures=self.accept_between_failures)
        points = Point(**self.acceptable), Point(**self.rejectable)
        if "final_cut" not in self.model_fields_set:
            rule["final_cut"] = None
        if self.distribution == ANY:
            if ranges:
                raise ValueError(f'with distribution = "{ANY}", nothing is assumed of the lives. Take out {ranges[0]}.')
            return PassFail(*points, **rule)
        if self.accept_between_failures:
            raise ValueError(
                "a requirement's limits hold only for decisions taken as specimens end. "
                "Take out accept_between_failures."
            )
        return Requirement(*points, self._scatters(), **rule, slope_range=slopes)

    def _scatters(self) -> tuple[Scatter, ...]:
        """With both families, one range serves for the other too, as sigma = 1 / shape."""
        names = (self.distribution,) if isinstance(self.distribution, str) else self.distribution
        if names[0] not in _FAMILIES_OF_A_REQUIREMENT:
            raise ValueError(f'a requirement\'s distribution is "weibull", "lognormal", a list of the two, or "{ANY}".')
        sigmas = self.sigma_range and (1 / self.sigma_range[1], 1 / self.sigma_range[0])
        own = {"weibull": self.shape_range, "lognormal": sigmas}
        keys = {"weibull": "shape_range", "lognormal": "sigma_range"}
        if stray := [keys[name] for name in own if own[name] and name not in names]:
            raise ValueError(f"{stray[0]} is for the other family. A {names[0]} requirement takes {keys[names[0]]}.")
        if not (either := self.shape_range or sigmas):
            example = "[1, 4]" if names[0] == "weibull" else "[0.15, 0.5]"
            raise ValueError(
                f"say within what range the scatter lies, as {keys[names[0]]} = {example}; or assume nothing, with "
                f'distribution = "{ANY}".'
            )
        return tuple(Scatter(name, *(own[name] or either)) for name in names)


def _is_a_point(lot: dict[str, float]) -> bool:
    return any(key in lot for key in _POINT_KEYS)


class DemonstrationTable(Table):
    """A success run; or with `lives`, an extended test."""

    life: Positive
    reliability: Number
    confidence: Number
    failures: Annotated[int, Field(strict=True, ge=0, le=MAX_SPECIMENS)] = 0
    lives: Positive = 1.0
    shape: Positive | None = None
    sigma: Positive | None = None
    acceleration: AccelerationTable | None = None
    on_verdict: OnVerdict = "stop"

    @model_validator(mode="after")
    def _is_a_plan(self) -> Self:
        if (specimens := self.plan().max_specimens or 0) > MAX_SPECIMENS:
            raise ValueError(
                f"it takes {specimens:,} specimens, past the limit of {MAX_SPECIMENS:,}. Test for more lives."
            )
        return self

    def plan(self) -> FixedPlan:
        scatter = one_scatter(self.shape, self.sigma)
        asked = Demonstration(self.reliability, self.confidence, self.failures, self.lives, scatter)
        return asked.plan(self.life, self.acceleration.built() if self.acceleration else None)


PlanTable = Sequential | DemonstrationTable


def key_of(table: PlanTable) -> str:
    return "sequential" if isinstance(table, Sequential) else "demonstration"


class Simulation(Table):
    """With a `fatigue_limit`, the law acts on the stress above it. `limit_sigma` is the sd of its logarithm."""

    distribution: str
    acceleration: AccelerationTable | None = None
    life: dict[str, Number]
    fatigue_limit: Positive | None = None
    limit_sigma: Annotated[Number, Field(ge=0, le=1)] = 0.0
    load_error_percent: Annotated[Number, Field(ge=-4, le=4)] = 0.0  # more would be a fault of the rig

    @model_validator(mode="after")
    def _has_a_curve_for_its_limit(self) -> Self:
        if self.fatigue_limit is None:
            if self.limit_sigma:
                raise ValueError("limit_sigma is the scatter of a fatigue limit. Add fatigue_limit, or take it out.")
        elif self.acceleration is None or self.acceleration.law != "inverse-power":
            raise ValueError(
                'a fatigue_limit bends the inverse power law. Add acceleration, with law = "inverse-power".'
            )
        elif self.fatigue_limit >= self.acceleration.reference_stress:
            raise ValueError(
                f"no specimen fails at a reference_stress of {self.acceleration.reference_stress:g}, which is not "
                "above the fatigue_limit. Give the life at a higher stress."
            )
        return self

    @field_validator("distribution")
    @classmethod
    def _is_known(cls, name: str) -> str:
        _require_known(name, distributions.NAMES)
        return name

    @field_validator("life")
    @classmethod
    def _fits_the_distribution(cls, parameters: dict[str, float], info: ValidationInfo) -> dict[str, float]:
        if "distribution" in info.data:
            distributions.distribution(info.data["distribution"], parameters)
        return parameters

    def lives(self) -> Distribution:
        return distributions.distribution(self.distribution, self.life)
