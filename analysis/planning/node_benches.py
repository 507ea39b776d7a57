"""Many benches side by side that test a requirement, each with a lot of its own.

A look needs every specimen's term at every node. So the terms are tabulated once, on a fine grid of lives, and a look
adds up rows of that table.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from analysis.distributions import Distribution, Floats
from analysis.laws import Acceleration
from analysis.lives import Exposure
from analysis.planning.benches import Look
from analysis.planning.setup import Schedule, Setup, lives_at, step_ends
from analysis.requirement.nodes import Carried
from analysis.requirement.plan import Requirement
from analysis.sample import Bools, Indices

_ROW_IN_Z = 0.03  # at the steepest shape; so a term is out by 1.5% at most, either way alike
_MOST_TERMS = 2e7
_NEVER_SEEN = 1e-6  # the share of a lot that lies beyond each end of the grid
_HOPELESS = -1e30
# Work is counted in terms added up. A look costs so many rows besides its stations', and a row so many terms besides.
_ROWS_OF_A_LOOK, _TERMS_OF_A_ROW = 7, 250


@dataclass(frozen=True)
class Truth:
    """A lot as it really is."""

    lives: Distribution
    law: Acceleration | None


class TermTable:
    """For each profile, rows that rise evenly in ln(exposure) to its run-out. Its first row is 0, for no cycles."""

    def __init__(self, plan: Requirement, setup: Setup, truths: Sequence[Truth]) -> None:
        shares = np.array([_NEVER_SEEN, 1 - _NEVER_SEEN])
        ends = np.array([lives_at(truth.lives, shares) for truth in truths]).clip(min=1e-100)
        profiles = setup.profiles or [[Exposure(None, float(ends.max()))]]
        cycles, exposures = step_ends(plan, profiles)
        self.plan, self.columns = plan, 2 * len(plan.laws) * sum(len(each.nodes()) for each in plan.scatters)
        self.run_outs = np.array([each[-1] for each in cycles])
        # Whatever the slope does to an exposure, it is within these.
        spread = max(
            abs(math.log(law.factor(step.stress) / plan.factor(step.stress))) if law and step.stress else 0.0
            for law in (plan.laws[0], plan.laws[-1])
            for steps in profiles
            for step in steps
        )
        span = max(math.log(max(each[-1] for each in exposures) / ends.min()) + spread, 1.0)
        steepest = max(scatter.highest for scatter in plan.scatters)
        self._rows = int(min(span * steepest / _ROW_IN_Z, _MOST_TERMS / 2 / self.columns / len(profiles))) + 2
        self._rows_per_e_fold = (self._rows - 1) / span
        # The profiles are laid end to end, so that one interpolation serves them all.
        self.origins = np.cumsum([0.0, *(2 * self.run_outs[:-1])])
        self._places = np.concatenate([origin + each for origin, each in zip(self.origins, cycles, strict=True)])
        self._shares = np.concatenate([each / each[-1] for each in exposures])
        grid = np.exp((np.arange(self._rows) - (self._rows - 1)) / self._rows_per_e_fold)
        on_grid = [np.interp(grid, e / e[-1], c) for e, c in zip(exposures, cycles, strict=True)]
        self.terms = np.concatenate(
            [self._terms(*each, failed) for failed in (False, True) for each in zip(profiles, on_grid, strict=True)]
        )
        self.to_failed = self._rows * len(profiles)

    def work_of_a_look(self, stations: int) -> int:
        return (stations + _ROWS_OF_A_LOOK) * (self.columns + _TERMS_OF_A_ROW)

    def rows(self, profiles: Indices, places: Floats) -> NDArray[np.int32]:
        """Of survivors. A place is the cycles run, from the profile's origin."""
        shares = np.interp(places, self._places, self._shares).astype(np.float32)
        above_first = np.log(shares.clip(min=1e-37)) * np.float32(self._rows_per_e_fold) + np.float32(self._rows - 0.5)
        rows: NDArray[np.int32] = above_first.clip(0, self._rows - 1).astype(np.int32)
        return rows if len(self.origins) == 1 else rows + (self._rows * profiles).astype(np.int32)

    def _terms(self, steps: Sequence[Exposure], cycles: Floats, failed: bool) -> NDArray[np.float32]:
        ends = np.cumsum([0.0, *(step.life for step in steps)])
        lengths, last_step = np.diff(ends), np.searchsorted(ends[1:-1], cycles)
        factors = np.array(
            [[law.factor(s.stress) if law and s.stress else 1.0 for s in steps] for law in self.plan.laws]
        )
        exposures = np.array([np.interp(cycles, ends, np.cumsum([0.0, *(lengths * each)])) for each in factors])
        terms = self.plan.terms_of(Carried(exposures, exposures, factors[:, last_step], np.full(len(cycles), failed)))
        terms[0] *= failed
        return np.ascontiguousarray(terms.clip(min=_HOPELESS), np.float32)


@dataclass
class _State:
    """The first axis is the lots. Time is in cycles, as for `Benches`."""

    lot: Indices
    now: Floats
    settled: NDArray[np.float32]  # the terms of the specimens that have ended
    ended_in_sample: Indices
    failures: Indices
    started: Indices  # before now
    spent: Floats
    # The rest have a column for each station.
    ends: Floats  # infinite where it is empty
    origin: Floats  # the time at which its specimen's place in the table was 0; infinite if the test leaves it out
    profile: Indices
    last_row: Indices

    def only(self, lots: Indices) -> "_State":
        return _State(*(getattr(self, each.name).take(lots, axis=0) for each in fields(self)))


class NodeBenches:
    """Each look ends one specimen of each lot. If another ends at the same moment, it shows no evidence till then."""

    def __init__(
        self, table: TermTable, setup: Setup, cut_off: int | None, truth: Truth, lots: int, seed: tuple[int, ...]
    ) -> None:
        self.work = self.looks = 0
        self._table, self._setup, self._lives, self._lots = table, setup, truth.lives, lots
        self._random = np.random.default_rng(seed)
        self._schedule = Schedule(replace(table.plan, acceleration=truth.law, slope_range=None), setup)
        self._sample, self._supply = setup.sample_and_supply(cut_off)
        self._stations = min(setup.stations, self._supply)
        wide = lots, self._stations
        self._state = _State(
            lot=np.arange(lots),
            now=np.zeros(lots),
            settled=np.zeros((lots, table.columns), np.float32),
            ended_in_sample=np.zeros(lots, np.intp),
            failures=np.zeros(lots, np.intp),
            started=np.full(lots, self._stations),
            spent=np.zeros(lots),
            ends=np.zeros(wide),
            origin=np.zeros(wide),
            profile=np.zeros(wide, np.intp),
            last_row=np.zeros(wide, np.intp),
        )
        for number in range(self._stations):
            self._give_out(number, np.arange(lots) * self._stations + number)

    @property
    def lots(self) -> Indices:
        """Those still being tested."""
        return self._state.lot

    def drop(self, done: Bools) -> None:
        if done.any():
            self._state = self._state.only(np.flatnonzero(~done))

    def look(self) -> Look:
        state, table, stations = self._state, self._table, self._stations
        self.work += len(state.lot) * table.work_of_a_look(stations)
        given_out = min(stations + self.looks, self._supply)
        busy = given_out - self.looks
        self.looks += 1
        places = np.arange(len(state.lot)) * stations + state.ends.argmin(axis=1)
        then, rows, in_sample = (
            state.ends.take(places),
            state.last_row.take(places),
            np.isfinite(state.origin.take(places)),
        )
        state.started = np.where(then > state.now, given_out, state.started)
        state.spent = state.spent + busy * (then - state.now)
        state.now = then
        state.ended_in_sample = state.ended_in_sample + in_sample
        state.failures += rows >= table.to_failed
        state.settled += table.terms.take(rows * in_sample, axis=0)
        state.ends.put(places, np.inf)
        state.origin.put(places, np.inf)
        waits = (state.ends == then[:, None]).any(axis=1) & (state.ended_in_sample < self._sample)
        llr = np.where(waits, 0.0, self._llr(busy > 1))
        if given_out < self._supply:
            self._give_out(given_out, places)
        enough_failures = (state.failures >= (self._setup.end_at_failure or np.inf)) & ~waits
        return Look(
            llr=llr,
            ended=state.ended_in_sample,
            is_last=(state.ended_in_sample == self._sample) | enough_failures,
            specimens=state.started,
            machine_time=state.spent,
            elapsed=then,
            busy=np.zeros(len(llr), np.intp),
            lowest_before=np.full(len(llr), np.inf),
            sooner=np.zeros(len(llr)),
        )

    def _give_out(self, number: int, places: Indices) -> None:
        """A lot's draws do not depend on which others are left, so that every node meets the same luck."""
        state, table = self._state, self._table
        profiles = self._schedule.profile_of(np.full(len(places), number))
        lives = lives_at(self._lives, self._random.random(self._lots).take(state.lot))
        cycles, _, failed = self._schedule.ends(profiles, lives)
        origin = table.origins[profiles[0]]
        state.ends.put(places, state.now + cycles)
        state.origin.put(places, state.now - origin if number < self._sample else np.inf)
        state.profile.put(places, profiles)
        state.last_row.put(places, table.rows(profiles, origin + cycles) + table.to_failed * failed)

    def _llr(self, some_running: bool) -> Floats:
        state, table = self._state, self._table
        sums = state.settled
        if some_running:
            rows = table.rows(state.profile, state.now[:, None] - state.origin).ravel()
            firsts = np.arange(0, len(rows) + 1, self._stations, dtype=np.int32)
            picks = csr_array((np.ones(len(rows), np.float32), rows, firsts), (len(state.lot), len(table.terms)))
            sums = np.asarray(picks @ table.terms)
            sums += state.settled
        good, bad = np.maximum.reduceat(sums.ravel(), np.arange(0, sums.size, table.columns // 2)).reshape(-1, 2).T
        return np.asarray(bad - good, float)
