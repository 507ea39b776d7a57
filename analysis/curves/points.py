"""A sample as the curves take it: in logarithms, in units of its own failures, and with like specimens merged."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.distributions import Floats
from analysis.sample import Indices, Sample

# An interval narrower than this share of the life is a density times its width; a difference would lose its digits.
_NARROW = 1e-3
_NO_LIFE = 1e-130  # as a share of the life: stands for 0, and has a logarithm
_LEAST_WIDTH, _LEAST_DEPTH = 0.05, 0.1


@dataclass(frozen=True)
class Units:
    """x = ln(stress / the lowest at which a specimen failed), and y = ln(life / the longest failure's).

    The failures lie within x from 0 to `width`, and y from -`depth` to 0.
    """

    log_stress: float
    log_life: float
    width: float
    depth: float

    @classmethod
    def of(cls, sample: Sample) -> Self:
        assert sample.stress is not None
        lowest = math.log(sample.stress[sample.last_steps][sample.failed].min())
        highest = math.log(sample.stress[np.repeat(sample.failed, sample.sizes)].max())
        lives = np.log(sample.carried().life[sample.failed])
        return cls(
            lowest, float(lives.max()), max(highest - lowest, _LEAST_WIDTH), max(float(np.ptp(lives)), _LEAST_DEPTH)
        )


@dataclass(frozen=True, eq=False)
class Points:
    """The rows are the exact failures, the censored lives and the intervals' upper ends. Their lower ends follow.

    `y` and `x` are of each point's last step. With steps, `earlier_y` and `earlier_x` have a column for each other one.
    """

    y: Floats
    x: Floats
    exact: int
    single: int  # the exact and the censored
    weights: Floats  # of the rows
    constant: float  # turns the log-likelihood of y into that of the lives
    origin: Indices  # each point's row in the sample
    earlier_y: Floats | None = None
    earlier_x: Floats | None = None

    @classmethod
    def of(cls, sample: Sample, units: Units, apart: Floats | None = None) -> Self:
        """Specimens that differ in `apart` are not merged."""
        assert sample.stress is not None
        life, stress = sample.life[sample.last_steps], sample.stress[sample.last_steps]
        width = np.zeros(sample.rows) if sample.last_intact is None else np.nan_to_num(life - sample.last_intact)
        wide = width > _NARROW * sample.carried().life
        kind = np.where(wide, 2, ~sample.failed)
        if sample.starts is not None:
            apart = np.arange(sample.rows, dtype=np.float64)
        keys = np.array([life, stress, width, *([] if apart is None else [apart]), kind])
        order = np.lexsort(keys)
        firsts = np.append(True, np.diff(keys[:, order]).any(axis=0)).nonzero()[0]
        rows, weights = order[firsts], np.add.reduceat(sample.weights[order], firsts)
        exact, single = np.searchsorted(kind[rows], [1, 2]).tolist()
        ends = np.where(wide, life, life - width / 2)[rows]
        lower_ends = np.maximum(life - width, _NO_LIFE * life)[rows[single:]]
        constant = np.log(np.where(width > 0, width, 1.0)[rows] / ends)[:exact] @ weights[:exact]
        origin = np.concatenate([rows, rows[single:]])
        y, x = np.log(np.concatenate([ends, lower_ends])) - units.log_life, np.log(stress[origin]) - units.log_stress
        points = cls(y, x, exact, single, weights, float(constant), origin)
        if sample.starts is None:
            return points
        earlier_y = points.by_earlier_step(sample, np.log(sample.life) - units.log_life, -np.inf)
        earlier_x = points.by_earlier_step(sample, np.log(sample.stress) - units.log_stress, 0.0)
        return replace(points, earlier_y=earlier_y, earlier_x=earlier_x)

    def by_earlier_step(self, sample: Sample, of_steps: Floats, filling: float) -> Floats:
        """A value for each of the sample's steps, laid out like `earlier_x`."""
        back = np.arange(1, sample.sizes.max())
        steps = np.maximum(sample.last_steps[self.origin, None] - back, 0)
        return np.where(back < sample.sizes[self.origin, None], of_steps[steps], filling)

    @property
    def rows(self) -> int:
        return len(self.weights)

    @property
    def failures(self) -> Indices:
        """Their rows."""
        return np.concatenate([np.arange(self.exact), np.arange(self.single, self.rows)])
