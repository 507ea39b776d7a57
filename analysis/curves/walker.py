"""Walker's exponent as one more coordinate of any curve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.curves.curve import Axis, Parameter
from analysis.curves.differences import STEP
from analysis.curves.points import Points
from analysis.curves.search import Summit, search
from analysis.curves.surface import Surface
from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.fitting.likelihood import Height
from analysis.mean_stress import log_peak_ratio, walker_equivalent
from analysis.sample import Sample
from analysis.words import words

_EXPONENTS = (0.0, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0)
_MOST_ROUNDS = 6


class WalkerSurface(Surface):
    """`plain` is the surface at `exponent`, and `start` its highest peak."""

    def __init__(self, plain: Surface, sample: Sample, exponent: float, start: Floats) -> None:
        super().__init__(plain.curve, plain.points)
        self._exponent, self._start = exponent, np.append(start, exponent)
        ratios = log_peak_ratio(sample)
        self._ratios = ratios[sample.last_steps][self.points.origin]
        self._earlier_ratios = self.points.by_earlier_step(sample, ratios, 0.0)

    def _axes(self) -> list[Axis]:
        return [*self.curve.axes(), Axis(words("Walker's exponent"), -2, 3)]

    def parameters(self) -> list[Parameter]:
        return [*self.curve.parameters(), Parameter("walker_exponent", lambda theta: theta[-1])]

    def starts(self) -> list[Floats]:
        return [self._start, *(np.append(each, self._exponent) for each in super().starts())]

    def points_at(self, theta: Floats) -> Points:
        points, change = self.points, self._exponent - theta[-1]
        earlier_x = None if points.earlier_x is None else points.earlier_x + change * self._earlier_ratios
        return replace(points, x=points.x + change * self._ratios, earlier_x=earlier_x)

    def height(self, theta: Floats) -> Height | None:
        below, here, above = (self.curve.height(theta[:-1], self.points_at(theta + each)) for each in (-STEP, 0, STEP))
        if not (below and here and above):
            return None
        hessian = np.empty((len(theta),) * 2)
        hessian[:-1, :-1] = here.hessian
        hessian[-1, :-1] = hessian[:-1, -1] = (above.gradient - below.gradient) / (2 * STEP)
        hessian[-1, -1] = (above.value - 2 * here.value + below.value) / STEP**2
        return Height(here.value, np.append(here.gradient, (above.value - below.value) / (2 * STEP)), hessian)


def search_with_exponent(sample: Sample, surface_of: Callable[[Sample, Floats], Surface]) -> Summit:
    """`surface_of` takes the equivalent sample, and what keeps its specimens from being merged."""
    ratios = log_peak_ratio(sample)
    if np.ptp(ratios[np.repeat(sample.failed, sample.sizes)]) < 0.02:
        raise NoEstimate(
            words(
                "Walker's exponent needs failures at two load ratios, and these are all at one. Give a known "
                "--walker-exponent, or use --mean-stress swt."
            )
        )

    def at(exponent: float) -> tuple[float, Summit]:
        return exponent, search(surface_of(walker_equivalent(sample, exponent), ratios[sample.last_steps]))

    exponent, plain = max(map(at, _EXPONENTS), key=lambda each: each[1].best.value)
    # A curve's coordinates depend on the lowest failing stress, which moves with the exponent.
    for _ in range(_MOST_ROUNDS):
        summit = search(WalkerSurface(plain.surface, sample, exponent, plain.best.theta))
        if abs(summit.best.theta[-1] - exponent) < 1e-3:
            break
        exponent, plain = at(float(summit.best.theta[-1]))
    return summit
