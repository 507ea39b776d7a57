"""The likelihood of lives at each node of a range: a family, a shape and a slope.

A node leaves only the lot's scale open. With x = ln(life), z = k x - shift, and the shift stands for the scale.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.distributions import Distribution, Floats, log_chance_between
from analysis.errors import InputError
from analysis.fitting.families import FAMILIES, Family
from analysis.laws import Acceleration
from analysis.lives import Life
from analysis.names import name_in_words
from analysis.requirement.point import Point
from analysis.sample import Bools, Indices
from analysis.words import either, span, words

LOWEST_K, HIGHEST_K = 0.01, 100.0
_NODES_PER_E_FOLD = 10
_FURTHEST_Z = 300.0  # keeps exp(z) finite, so that two hopeless likelihoods can still be subtracted
_AT_ONCE = 500_000  # terms, which bounds the memory that a long table takes


@dataclass(frozen=True)
class Scatter:
    """A family, and a range of k: the shape, or 1 / sigma."""

    distribution: str
    lowest: float
    highest: float

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    def nodes(self) -> Floats:
        steps = math.ceil(_NODES_PER_E_FOLD * math.log(self.highest / self.lowest) - 1e-9)
        return np.geomspace(self.lowest, self.highest, 1 + steps)

    def only(self, k: float) -> "Scatter":
        return replace(self, lowest=k, highest=k)

    def times(self, factor: float) -> "Scatter":
        """With its shape, or its sigma, so many times as large."""
        factor = factor if self.family.has_shape else 1 / factor
        return replace(self, lowest=factor * self.lowest, highest=factor * self.highest)

    def spread_in_words(self) -> str:
        ends = sorted(self.family.spread(1 / k) for k in (self.lowest, self.highest))
        within = span(*(f"{float(f'{end:.3g}'):,.12g}" for end in ends))
        if self.family.has_shape:
            return words("shape {span}", span=within)
        return words("sigma {span}", span=within) if self.family.of_logs else words("sd {span}", span=within)

    @property
    def name(self) -> str:
        return name_in_words(self.distribution.replace("-", " ").replace("weibull", "Weibull"))

    def in_words(self) -> str:
        return words("{distribution} with {spread}", distribution=self.name, spread=self.spread_in_words())

    def lot(self, k: float, life: float, reliability: float, location: float = 0.0) -> Distribution:
        """The one with this k, of which that share survives that life."""
        centre = float(
            _x(self.family, np.array([life - location]))[0] - self.family.standard.quantile(1 - reliability) / k
        )
        return self.family.distribution(
            min(max(centre, -_FURTHEST_Z), _FURTHEST_Z) if self.family.of_logs else centre, 1 / k, location
        )


def spreads_in_words(acceptable: Scatter, rejectable: Scatter) -> str:
    """Of two stated lots, which is no range."""
    good, bad = acceptable.spread_in_words(), rejectable.spread_in_words()
    return good if good == bad else words("{good} if acceptable and {bad} if rejectable", good=good, bad=bad)


def one_scatter(shape: float | None, sigma: float | None) -> Scatter | None:
    """A Weibull of that shape, or a lognormal of that sigma."""
    if shape is not None and sigma is not None:
        raise InputError("shape is the Weibull's, and sigma the lognormal's. Give one.")
    for name, value in (("shape", shape), ("sigma", sigma)):
        if value is not None and not LOWEST_K <= value <= HIGHEST_K:
            raise InputError(f"the {name} is {value:g}. Give one from {LOWEST_K:g} to {HIGHEST_K:g}.")
    return Scatter("weibull", shape, shape) if shape else Scatter("lognormal", 1 / sigma, 1 / sigma) if sigma else None


def scatter_of(lot: Distribution) -> Scatter | None:
    """None for a distribution of a program's own."""
    for name, family in FAMILIES.items():
        if type(lot) is family.built:
            k = 1 / family.spread(getattr(lot, family.spread_name))
            return Scatter(name, k, k)
    return None


@dataclass(frozen=True)
class Assumed:
    """What a plan takes for granted. Its lower bound is on the life that `reliability` of the lot survive."""

    scatters: tuple[Scatter, ...]
    laws: Sequence[Acceleration | None]
    reliability: float
    location: float = 0.0

    @property
    def scatter_in_words(self) -> str:
        return either(scatter.in_words() for scatter in self.scatters)

    def in_words(self, scatter: str | None = None) -> str:
        scatter = scatter or self.scatter_in_words
        if not (slopes := [f"{law.slope:g}" for law in (self.laws[0], self.laws[-1]) if law]):
            return words("the lives are {scatter}", scatter=scatter)
        return words(
            "the lives are {scatter}, and the slope is {span}", scatter=scatter, span=span(slopes[0], slopes[-1])
        )


@dataclass(frozen=True)
class Carried:
    """Lives at the reference stress, a row for each slope. `least` is below `most` for a failure between counts."""

    least: Floats
    most: Floats
    last_factor: Floats
    failed: Bools

    @classmethod
    def of(cls, lives: Sequence[Life], laws: Sequence[Acceleration | None], location: float = 0.0) -> "Carried":
        steps = [step for life in lives for step in life.steps]
        stresses = {stress: index for index, stress in enumerate(dict.fromkeys(step.stress for step in steps))}
        by_stress = np.array([[law.factor(stress) if law and stress else 1.0 for stress in stresses] for law in laws])
        factors = by_stress[:, [stresses[step.stress] for step in steps]]
        counts = np.array([len(life.steps) for life in lives], np.intp)
        last, cycles = counts.cumsum() - 1, np.array([step.life for step in steps], float)
        most = np.add.reduceat(factors * cycles, last - counts + 1, axis=1) if lives else factors
        unsure = [0.0 if life.last_intact is None else life.steps[-1].life - life.last_intact for life in lives]
        least = most - factors[:, last] * unsure
        failed = np.array([life.failed for life in lives], bool)
        return cls(least - location, most - location, factors[:, last], failed)

    def in_parts(self, nodes: int) -> Iterator["Carried"]:
        size = max(_AT_ONCE // nodes, 1)
        for first in range(0, len(self.failed), size):
            part = slice(first, first + size)
            yield Carried(self.least[:, part], self.most[:, part], self.last_factor[:, part], self.failed[part])


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Of some lives, in one family. Arrays are indexed by slope, then k; shifts may have more axes before those."""

    family: Family
    k: Floats
    lives: Carried

    def shift_at(self, point: Point) -> Floats:
        x = self.family.y(np.asarray(float(point.life)))
        return np.asarray(self.k * x - self.family.standard.quantile(1 - point.reliability))[None, :]

    def life_at(self, shift: Floats, reliability: float) -> Floats:
        x = (shift + self.family.standard.quantile(1 - reliability)) / self.k
        return np.exp(x.clip(max=_FURTHEST_Z)) if self.family.of_logs else x

    def terms(self, shift: Floats) -> Floats:
        """With a last axis for the specimens."""
        exact, between, censored = self._kinds
        standard, z = self.family.standard, self.kx - shift[..., None]
        if self.family.has_shape:
            z = z.clip(-_FURTHEST_Z, _FURTHEST_Z)
        terms = np.empty(z.shape)
        terms[..., exact] = standard.density(z[..., exact])[0] + self._jacobians
        terms[..., censored] = standard.log_surviving(z[..., censored])
        if len(between):
            high = z[..., between]
            low = np.minimum(high - self._widths, high - 1e-9).clip(min=high - _FURTHEST_Z)
            ends = (each(end) for each in (standard.log_failed_by, standard.log_surviving) for end in (low, high))
            with np.errstate(divide="ignore", invalid="ignore"):
                terms[..., between] = np.fmax(log_chance_between(*ends), -np.exp(_FURTHEST_Z))
        return terms

    def total(self, shift: Floats) -> Floats:
        return np.asarray(sum(part.terms(shift).sum(axis=-1) for part in self._parts))

    @cached_property
    def kx(self) -> Floats:
        return self.k[:, None] * _x(self.family, self.lives.most)[:, None, :]

    @cached_property
    def _parts(self) -> list["Likelihood"]:
        parts = list(self.lives.in_parts(len(self.k) * len(self.lives.most)))
        return [self] if len(parts) < 2 else [replace(self, lives=part) for part in parts]

    @cached_property
    def _kinds(self) -> list[Indices]:
        lives = self.lives
        between = lives.failed & (lives.least < lives.most).any(axis=0)
        return [np.flatnonzero(kind) for kind in (lives.failed & ~between, between, ~lives.failed)]

    @cached_property
    def _jacobians(self) -> Floats:
        """The last step's factor stays in, since it differs between slopes."""
        exact = self._kinds[0]
        per_cycle = (
            np.log(self.lives.last_factor[:, exact]) - _x(self.family, self.lives.most[:, exact]) * self.family.of_logs
        )
        return np.asarray(np.log(self.k)[:, None] + per_cycle[:, None, :])

    @cached_property
    def _widths(self) -> Floats:
        between = self._kinds[1]
        return (
            self.k[:, None]
            * (_x(self.family, self.lives.most[:, between]) - _x(self.family, self.lives.least[:, between]))[:, None]
        )


def _x(family: Family, life: Floats) -> Floats:
    return np.log(life.clip(min=1e-300)) if family.of_logs else life
