"""Many specimens' lives as arrays, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.checks import GIVE_A_POSITIVE, LARGEST, SMALLEST
from analysis.counted import MAX_COUNT, CountedLives
from analysis.distributions import Floats
from analysis.errors import InputError
from analysis.lives import SAME_LEVEL, Exposure, Life
from analysis.words import words

Bools = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Sample:
    """`life` and the stresses have an entry for each step; the rest, one for each specimen.

    With `count`, each of those entries is a row that stands for so many specimens.
    """

    life: Floats
    failed: Bools
    stress: Floats | None = None
    second_stress: Floats | None = None
    last_intact: Floats | None = None  # NaN where the life is exact
    starts: Indices | None = None  # each specimen's first step; None when all have one step
    count: Floats | None = None
    mean_stress: Floats | None = None
    third_stress: Floats | None = None

    @classmethod
    def of_arrays(
        cls,
        life: ArrayLike,
        failed: ArrayLike | None = None,
        stress: ArrayLike | None = None,
        second_stress: ArrayLike | None = None,
        last_intact: ArrayLike | None = None,
        count: ArrayLike | None = None,
        mean_stress: ArrayLike | None = None,
        third_stress: ArrayLike | None = None,
    ) -> Self:
        lives = _positive("life", _numbers("life", life))
        outcomes = _outcomes(failed, len(lives))
        return cls(
            lives,
            outcomes,
            None if stress is None else _positive("stress", _numbers("stress", stress, len(lives))),
            None if second_stress is None else _finite("second_stress", second_stress, len(lives)),
            None if last_intact is None else _last_intact(last_intact, lives, outcomes),
            count=None if count is None else _counts(_numbers("count", count, len(lives))),
            mean_stress=None if mean_stress is None else _finite("mean_stress", mean_stress, len(lives)),
            third_stress=None if third_stress is None else _finite("third_stress", third_stress, len(lives)),
        )

    @classmethod
    def of_lives(cls, lives: Sequence[Life]) -> Self:
        if isinstance(lives, CountedLives):
            return replace(cls.of_lives(lives.rows), count=np.array(lives.counts, dtype=np.float64))
        if not all(life.steps for life in lives):
            raise InputError("a specimen has no steps. Leave it out.")
        steps = [step for life in lives for step in life.steps]
        stresses, seconds = [step.stress for step in steps], [step.second_stress for step in steps]
        means = _if_any([step.mean_stress for step in steps])
        thirds = _if_any([step.third_stress for step in steps])
        by_step = cls.of_arrays(
            [step.life for step in steps],
            None,
            _if_any(stresses),
            _if_any(seconds),
            mean_stress=means,
            third_stress=thirds,
        )
        sizes = np.array([len(life.steps) for life in lives])
        ends = np.cumsum(sizes)
        failed = np.array([life.failed for life in lives], dtype=bool)
        intact = _if_any([life.last_intact for life in lives])
        return replace(
            by_step,
            failed=failed,
            last_intact=None if intact is None else _last_intact(intact, by_step.life[ends - 1], failed),
            starts=None if len(steps) == len(lives) else ends - sizes,
        )

    @property
    def rows(self) -> int:
        return len(self.failed)

    @property
    def n(self) -> int:
        return self.rows if self.count is None else int(self.count.sum())

    @property
    def failures(self) -> int:
        return self.how_many(self.failed)

    @property
    def weights(self) -> Floats:
        return np.ones(self.rows) if self.count is None else self.count

    def how_many(self, chosen: Bools) -> int:
        """The specimens in these rows."""
        return int(np.count_nonzero(chosen) if self.count is None else self.count @ chosen)

    @property
    def sizes(self) -> Indices:
        """How many steps each specimen has."""
        return np.ones(self.rows, np.intp) if self.starts is None else np.diff(self.starts, append=len(self.life))

    @property
    def last_steps(self) -> Indices:
        return np.arange(self.rows) if self.starts is None else np.cumsum(self.sizes) - 1

    def steps_of(self, specimens: Indices) -> tuple[Indices, Indices]:
        """The steps of these specimens, and where each specimen starts among them."""
        if self.starts is None:
            return specimens, np.arange(len(specimens))
        sizes = self.sizes[specimens]
        starts = np.cumsum(sizes) - sizes
        return np.repeat(self.starts[specimens] - starts, sizes) + np.arange(sizes.sum()), starts

    def carried(self, factor: Floats | float = 1.0) -> "Sample":
        """One life for each specimen and no stresses: the sum of its steps, each times its factor."""
        parts = self.life * factor
        totals = parts if self.starts is None else np.add.reduceat(parts, self.starts)
        if self.last_intact is None:
            return Sample(totals, self.failed, count=self.count)
        last = self.last_steps
        unseen = parts[last] * (1 - self.last_intact / self.life[last])
        return Sample(totals, self.failed, last_intact=totals - unseen, count=self.count)

    def only(self, specimens: Bools | Indices) -> "Sample":
        """Some specimens of a sample with no steps, without their stresses."""
        intact = None if self.last_intact is None else self.last_intact[specimens]
        count = None if self.count is None else self.count[specimens]
        return Sample(self.life[specimens], self.failed[specimens], last_intact=intact, count=count)

    def with_steps(self, kept: Bools) -> "Sample":
        """Only these steps, with their stresses, and only the specimens that have any of them."""
        sizes = np.bincount(np.repeat(np.arange(self.rows), self.sizes)[kept], minlength=self.rows)
        left, sizes = sizes > 0, sizes[sizes > 0]
        stress, second, mean, third = (
            None if each is None else each[kept]
            for each in (self.stress, self.second_stress, self.mean_stress, self.third_stress)
        )
        intact, count = (None if each is None else each[left] for each in (self.last_intact, self.count))
        starts = None if (sizes == 1).all() else np.cumsum(sizes) - sizes
        return Sample(self.life[kept], self.failed[left], stress, second, intact, starts, count, mean, third)

    def as_one_level(self) -> tuple["Sample", list[str]]:
        """The lives without their stresses, which must be one level's. With warnings."""
        if self.stress is None and self.starts is None:
            return self, []
        low, high = (1.0, 1.0) if self.stress is None else (self.stress.min(), self.stress.max())
        if high > SAME_LEVEL * low:
            raise InputError(
                words(
                    "the stresses run from {low:g} to {high:g}, so the lives are not from one distribution. Fit a law "
                    "to them (rig analyze fit --law), take one level with --level, or ignore the stresses with "
                    "--pool.",
                    low=low,
                    high=high,
                )
            )
        warnings: list[str] = (
            [words("The stresses, from {low:g} to {high:g}, are taken as one level.", low=low, high=high)]
            if high > low
            else []
        )
        return self.carried(), warnings + self.unused_second_stress()

    def unused_second_stress(self, third_too: bool = True) -> list[str]:
        varies = self.second_stress is not None and bool(np.ptp(self.second_stress))
        warning = words(
            "The second stress varies, and is ignored. Only --law eyring, black, peck and norris-landzberg take it."
        )
        return [warning] * varies + self.unused_third_stress() * third_too

    def unused_third_stress(self) -> list[str]:
        varies = self.third_stress is not None and bool(np.ptp(self.third_stress))
        return [words("The third stress varies, and is ignored. Only --law norris-landzberg takes it.")] * varies

    def unused_mean_stress(self) -> list[str]:
        if self.mean_stress is None or not self.mean_stress.any():
            return []
        return [words("The mean stresses are ignored. --mean-stress corrects for them.")]

    def midpoints(self) -> tuple[Floats, list[str]]:
        """One number for each life of a sample with no steps, for methods that know no intervals. With warnings."""
        if self.last_intact is None:
            return self.life, []
        between = ~np.isnan(self.last_intact)
        many = self.how_many(between)
        warning = words(
            "Failures between two counts ({many}) are put midway. Maximum likelihood takes them whole.", many=many
        )
        return np.where(between, (self.life + self.last_intact) / 2, self.life), [warning]

    def lives(self, labels: Sequence[str], stress: float) -> list[Life]:
        """A sample with no steps, as specimens run at one stress."""
        intact = np.full(self.rows, np.nan) if self.last_intact is None else self.last_intact
        return [
            Life(label, (Exposure(stress, life),), failed, low if low < life else None)
            for label, life, failed, low in zip(
                labels, self.life.tolist(), self.failed.tolist(), intact.tolist(), strict=True
            )
        ]


def _if_any(values: list[float | None]) -> Floats | None:
    return None if values.count(None) == len(values) else np.array(values, dtype=np.float64)


def _numbers(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    try:
        given = np.asanyarray(values)
        if given.dtype.kind not in "biufO" or np.ma.is_masked(given):
            raise TypeError
        array = np.array(given, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} holds something that is not a number. Give a list of numbers.") from None
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} is empty or not a flat list. Give one number for each specimen.")
    if size is not None and len(array) != size:
        raise InputError(f"{name} has {len(array)} entries and life has {size}. Give one for each specimen.")
    return array


def _require(name: str, values: Floats, sound: Bools, mend: str) -> Floats:
    if not sound.all():
        index = int(np.argmin(sound))
        raise InputError(f"{name} number {index + 1} is {values[index]:g}. {mend}")
    return values


def _positive(name: str, values: Floats) -> Floats:
    return _require(name, values, (values >= SMALLEST) & (values <= LARGEST), GIVE_A_POSITIVE)


def _finite(name: str, given: ArrayLike, size: int) -> Floats:
    values = _numbers(name, given, size)
    return _require(name, values, np.abs(values) <= LARGEST, "Give a number.")


def _counts(values: Floats) -> Floats:
    sound = (values >= 1) & (values <= MAX_COUNT) & (values == np.floor(values))
    return _require("count", values, sound, f"Give a whole number from 1 to {MAX_COUNT:,}.")


def _outcomes(failed: ArrayLike | None, size: int) -> Bools:
    if failed is None:
        return np.ones(size, dtype=bool)
    values = _numbers("failed", failed, size)
    outcomes: Bools = values == 1
    _require("failed", values, outcomes | (values == 0), "Give True or 1 for a failure, False or 0 for a run-out.")
    return outcomes


def _last_intact(given: ArrayLike, lives: Floats, failed: Bools) -> Floats | None:
    values = _numbers("last_intact", given, len(lives))
    exact = np.isnan(values) | (values == lives)
    sound = exact | (failed & (values >= 0) & (values < lives))
    _require("last_intact", values, sound, "It is for failures, from 0 to the life. Give None for the others.")
    return None if exact.all() else np.where(exact, np.nan, values)
