"""Finds the highest peak of a curve's likelihood, and says where it lies on a boundary."""

from dataclasses import dataclass

import numpy as np

from analysis.curves.ascent import Peak, ascend
from analysis.curves.curve import LEAST_SIGMA, Edge
from analysis.curves.surface import Surface
from analysis.distributions import Floats
from analysis.errors import NoEstimate
from analysis.names import name_in_words
from analysis.words import words

_AS_HIGH = 1e-4  # in log-likelihood
_LEVEL = 1e-3  # a curvature below this is a standard error above 30, in coordinates of order 1
_NEARLY_LEVEL = 0.05
_MEND = words("Try a simpler curve (rig analyze compare --curves), or test more specimens at more stresses.")


@dataclass(frozen=True, eq=False)
class Summit:
    """`straight` is the best of the models with no fatigue limit, if the curve has one. `others` are lower peaks."""

    surface: Surface
    best: Peak
    straight: Peak | None
    others: tuple[Peak, ...]

    @property
    def edges(self) -> dict[int, Edge]:
        """By axis, those on which the maximum lies."""
        reached = {
            index: edge
            for index, (axis, at) in enumerate(zip(self.surface.axes, self.best.theta.tolist(), strict=True))
            if (edge := axis.at_low if at <= axis.low else axis.at_high if at >= axis.high else None)
        }
        idle = [index for edge in reached.values() for index in edge.idle]
        return {index: edge for index, edge in reached.items() if index not in idle}

    @property
    def free(self) -> list[int]:
        """The axes along which the maximum is a peak."""
        held = [each for index, edge in self.edges.items() for each in (index, *edge.idle)]
        return [index for index, axis in enumerate(self.surface.axes) if axis.low < axis.high and index not in held]

    @property
    def covariance(self) -> Floats:
        """Of the coordinates; 0 for those that are not free."""
        covariance, free = np.zeros_like(self.best.height.hessian), np.ix_(self.free, self.free)
        covariance[free] = np.linalg.inv(-self.best.height.hessian[free])
        return covariance

    def checked(self) -> "Summit":
        """Refuses a maximum that is no peak."""
        axes, free, best = self.surface.axes, self.free, self.best
        astray = [index for index in free if not axes[index].low < best.theta[index] < axes[index].high]
        curvatures, directions = np.linalg.eigh(-best.height.hessian[np.ix_(free, free)])
        if astray or curvatures[0] < _LEVEL or best.rise_left > 10 * _AS_HIGH:
            running = axes[astray[0] if astray else free[int(np.abs(directions[:, 0]).argmax())]].name
        elif self.edges and self._scatter() < 2 * LEAST_SIGMA:  # of two scatters, either may vanish, but not both
            running = words("the scatter")
        else:
            return self
        raise NoEstimate(
            words(
                "the {law} curve's likelihood has no peak: it keeps rising, or is level, as {running} runs to the end "
                "of its range. These lives do not pin it down. {mend}",
                law=name_in_words(self.surface.curve.name),
                running=running,
                mend=_MEND,
            )
        )

    def _scatter(self) -> float:
        """In ln(life), at the top stress."""
        curve = self.surface.curve
        low, high = curve.log_life(self.best.theta, np.array([-1.0, 0.0]), np.array(curve.units.width)).tolist()
        return float(high - low)


def search(surface: Surface) -> Summit:
    starts, axis, peaks = surface.starts(), surface.curve.limit_axis, list[Peak]()
    straight = None if axis is None else _on_the_edge(surface, starts[0], axis)
    for start in starts:
        if peak := ascend(surface.height, start, surface.box, known=peaks):
            peaks.append(peak)
    if straight and all(peak.value < straight.value for peak in peaks):
        peaks.append(ascend(surface.height, straight.theta, surface.box) or straight)
    if not peaks:
        raise NoEstimate(
            words(
                "no {law} curve gives these lives any chance. {mend}", law=name_in_words(surface.curve.name), mend=_MEND
            )
        )
    best, *others = sorted(peaks, key=lambda peak: -peak.value)
    best = straight if straight and straight.value > best.value - _AS_HIGH else _settled(surface, best)
    return Summit(surface, best, straight, tuple(each for each in others if not best.is_near(each.theta)))


def _on_the_edge(surface: Surface, near: Floats, index: int) -> Peak | None:
    """The best model at the low end of an axis."""
    axis, theta = surface.axes[index], near.copy()
    assert axis.at_low
    theta[index] = axis.low
    theta = theta.clip(*surface.box)
    return ascend(surface.height, theta, surface.box.holding(theta, [index, *axis.at_low.idle]))


def _settled(surface: Surface, peak: Peak) -> Peak:
    """A climb towards a scatter of 0 levels off, in its logarithm, long before the end of the axis."""
    for index, axis in enumerate(surface.axes):
        if axis.at_low and peak.theta[index] > axis.low and abs(peak.height.hessian[index, index]) < _NEARLY_LEVEL:
            on_edge = _on_the_edge(surface, peak.theta, index)
            if on_edge and on_edge.value > peak.value - _AS_HIGH:
                return on_edge
    return peak
