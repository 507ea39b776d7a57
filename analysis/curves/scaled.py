"""Curves under which stress only stretches the life: y = centre(x) + sigma z, where sigma may vary with x."""

import math
from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from analysis.curves.curve import Axis, Curve, Parameter, centre_and_spread, straight_fall
from analysis.curves.points import Points
from analysis.curves.roots import rising_root
from analysis.distributions import Floats
from analysis.words import words

_SCAN = np.sinh(np.linspace(-7, 7, 141)) / 30  # offsets in x: close together near the failures, and out to e^18
_FALLS_OF_STEPS = (0.3, 1.0, 3.0, 9.0)  # a line through the last steps says little of the true one
_WIDENINGS = (0.0, -2.5, 2.5)


class Scaled(Curve):
    """The first coordinate adds to the centre. ln(sigma) at the middle stress follows the centre's coordinates, and
    then, if it varies, its change across the failures."""

    scales_life = True

    @abstractmethod
    def centre(self, theta: Floats, x: Floats) -> Floats:
        """Infinite where no specimen fails."""

    @abstractmethod
    def centre_axes(self) -> list[Axis]: ...

    @abstractmethod
    def centre_parameters(self) -> list[Parameter]: ...

    @abstractmethod
    def guesses(self, fall: float) -> list[tuple[float, ...]]:
        """The centre's coordinates after the first, for curves that fall so far across the failures."""

    def log_sigma(self, theta: Floats, x: Floats) -> Floats:
        at_middle: Floats = theta[self.centre_size]
        return (
            at_middle + theta[self.centre_size + 1] * (x / self.units.width - 0.5) if self.form.varying else at_middle
        )

    def axes(self) -> list[Axis]:
        return [
            *self.centre_axes(),
            self._sigma_axis(),
            *[Axis(words("the scatter's slope"), -12, 12)] * self.form.varying,
        ]

    def parameters(self) -> list[Parameter]:
        if not self.form.varying:
            return [*self.centre_parameters(), self._spread(self.centre_size)]
        return [
            *self.centre_parameters(),
            Parameter("sigma_intercept", lambda theta: self.log_sigma(theta, np.array(-self.units.log_stress))),
            Parameter("sigma_slope", lambda theta: theta[self.centre_size + 1] / self.units.width),
        ]

    def starts(self, points: Points) -> Iterator[Floats]:
        falls = [straight_fall(points, self.units)] if points.earlier_y is None else _FALLS_OF_STEPS
        for guess in (guess for fall in falls for guess in self.guesses(fall)):
            centre, spread = centre_and_spread(self.log_damage(np.array([0.0, *guess]), points), points)
            if self.form.varying:
                yield from (np.array([centre, *guess, math.log(spread) + abs(w) / 4, w]) for w in _WIDENINGS)
            else:
                yield np.array([centre, *guess, math.log(spread)])

    def standardised(self, theta: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
        log_rate = -self.log_sigma(theta, x)
        return (y - self.centre(theta, x)) * np.exp(log_rate), log_rate

    def log_damage(self, theta: Floats, points: Points) -> Floats:
        """ln of Miner's sum against exp(centre)."""
        last = points.y - self.centre(theta, points.x)
        if points.earlier_y is None or points.earlier_x is None:
            return last
        earlier = points.earlier_y - self.centre(theta[..., None], points.earlier_x)
        return np.asarray(np.log(np.exp(last) + np.exp(earlier).sum(axis=-1)))

    def of_points(self, theta: Floats, points: Points) -> tuple[Floats, Floats]:
        if points.earlier_y is None:
            return super().of_points(theta, points)
        log_damage, log_sigma = self.log_damage(theta, points), self.log_sigma(theta, points.x)
        return log_damage / np.exp(log_sigma), points.y - self.centre(theta, points.x) - log_damage - log_sigma

    def log_life(self, theta: Floats, z: Floats, x: Floats) -> Floats:
        return np.asarray(self.centre(theta, x) + z * np.exp(self.log_sigma(theta, x)))

    def log_strength(self, theta: Floats, z: Floats, y: Floats) -> Floats:
        """On the stretch of the curve that falls without a turn from the middle of the failures."""
        x, middle = self.units.width / 2 + _SCAN, len(_SCAN) // 2
        lives = self.log_life(theta[..., None], np.asarray(z)[..., None], x)
        turns = np.cumsum(np.diff(lives, prepend=np.inf) > 0, axis=-1)
        on_stretch, short = turns == turns[..., middle, None], lives <= np.asarray(y)[..., None]
        crossings = on_stretch[..., :-1] & on_stretch[..., 1:] & ~short[..., :-1] & short[..., 1:]
        before = crossings.argmax(axis=-1)
        found = rising_root(lambda at: y - self.log_life(theta, z, at), x[before], x[before + 1])
        return np.where(crossings.any(axis=-1), found, np.where(short[..., middle], -np.inf, np.inf))
