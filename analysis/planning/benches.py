"""Many benches side by side, each with a lot of its own, taken from one look at the test to the next."""

from dataclasses import dataclass, fields

import numpy as np

from analysis.distributions import Distribution, Floats
from analysis.planning.setup import Schedule, Setup, lives_at
from analysis.sample import Bools, Indices
from analysis.sequential import Plan

_LOOKS_BETWEEN = 8  # where survival can raise the LLR again, so that its lowest point is not just before a failure
_HALVINGS = 14
# Work is counted in readings of one station. Each lot costs some besides.
_WORK_OF_A_LOT = 3


@dataclass
class _State:
    """The last axis is the lots. Time is in cycles, since every station runs at one speed and is refilled at once."""

    lot: Indices
    now: Floats
    settled: Floats  # the LLR of the specimens that have ended
    given_out: Indices
    ended: Indices
    ended_in_sample: Indices
    failures: Indices
    spent: Floats  # cycles, by the specimens that have ended
    # The rest have a row for each station.
    began: Floats
    ends: Floats  # infinite where it is empty
    profile: Indices
    in_sample: Bools
    will_fail: Bools
    last_term: Floats  # what the specimen will add to the LLR when it ends

    def only(self, lots: Indices) -> "_State":
        return _State(*(getattr(self, each.name).take(lots, axis=-1) for each in fields(self)))


@dataclass(frozen=True)
class Look:
    """Of each lot still being tested, as a specimen ends."""

    llr: Floats
    ended: Indices
    is_last: Bools
    specimens: Indices
    machine_time: Floats
    elapsed: Floats
    busy: Indices  # stations, since the look before
    # These two are for a plan that accepts between failures.
    lowest_before: Floats  # the LLR since the look before
    sooner: Floats  # by how long it was low enough to accept

    @property
    def machine_time_if_stopped_sooner(self) -> Floats:
        return self.machine_time - self.busy * self.sooner


class Benches:
    """As the scheduler does it: a look whenever specimens end, with those still running counted as censored."""

    def __init__(self, plan: Plan, setup: Setup, lot: Distribution, lots: int, random: np.random.Generator) -> None:
        self.work = self.looks = 0
        self._plan, self._setup, self._lives, self._random = plan, setup, lot, random
        self._schedule = Schedule(plan, setup)
        self._sample, self._supply = setup.sample_and_supply(plan.max_specimens)
        self._looks_between = 0 if not plan.accept_between_failures else 1 if _only_falls(plan) else _LOOKS_BETWEEN
        wide = (min(setup.stations, self._supply), lots)
        self._state = _State(
            lot=np.arange(lots),
            now=np.zeros(lots),
            settled=np.zeros(lots),
            given_out=np.zeros(lots, np.intp),
            ended=np.zeros(lots, np.intp),
            ended_in_sample=np.zeros(lots, np.intp),
            failures=np.zeros(lots, np.intp),
            spent=np.zeros(lots),
            began=np.zeros(wide),
            ends=np.full(wide, np.inf),
            profile=np.zeros(wide, np.intp),
            in_sample=np.zeros(wide, bool),
            will_fail=np.zeros(wide, bool),
            last_term=np.zeros(wide),
        )

    @property
    def lots(self) -> Indices:
        """Those still being tested."""
        return self._state.lot

    @property
    def results(self) -> Indices:
        """How many specimens of each have ended."""
        return self._state.ended

    def drop(self, done: Bools) -> None:
        if done.any():
            self._state = self._state.only(np.flatnonzero(~done))

    def look(self) -> Look:
        state = self._state
        self.work += state.ends.size * (1 + self._looks_between) + _WORK_OF_A_LOT * len(state.lot)
        self.looks += 1
        self._refill()
        then = state.ends.min(axis=0)
        lowest, stopped = self._between(then)
        busy, ending = np.isfinite(state.ends), state.ends == then
        machine_time = state.spent + ((then - state.began) * busy).sum(axis=0)
        with np.errstate(invalid="ignore"):  # one impossible failure for each lot gives NaN, which the plan rejects
            state.settled += np.where(ending & state.in_sample, state.last_term, 0.0).sum(axis=0)
        state.now = then
        state.spent += ((then - state.began) * ending).sum(axis=0)
        state.ended += ending.sum(axis=0)
        state.ended_in_sample += (ending & state.in_sample).sum(axis=0)
        state.failures += (ending & state.will_fail).sum(axis=0)
        np.putmask(state.ends, ending, np.inf)
        state.in_sample &= ~ending
        is_last = (state.ended_in_sample == self._sample) | (state.failures >= (self._setup.end_at_failure or np.inf))
        return Look(
            llr=self._llr(state, then),
            ended=state.ended_in_sample,
            is_last=is_last,
            specimens=state.given_out,
            machine_time=machine_time,
            elapsed=then,
            busy=busy.sum(axis=0),
            lowest_before=lowest,
            sooner=then - stopped,
        )

    def _refill(self) -> None:
        state = self._state
        empty = np.isinf(state.ends)
        numbers = state.given_out + (empty.cumsum(axis=0) - 1 if len(empty) > 1 else np.zeros(empty.shape, np.intp))
        empty &= numbers < self._supply
        places = np.flatnonzero(empty)
        numbers, now = numbers.take(places), state.now[places % len(state.lot)]
        profiles = self._schedule.profile_of(numbers)
        cycles, exposure, failed = self._schedule.ends(
            profiles, lives_at(self._lives, self._random.random(len(places)))
        )
        state.given_out += empty.sum(axis=0)
        state.began.put(places, now)
        state.ends.put(places, now + cycles)
        state.profile.put(places, profiles)
        state.in_sample.put(places, numbers < self._sample)
        state.will_fail.put(places, failed)
        state.last_term.put(places, self._plan.terms(exposure, failed))

    def _llr(self, state: _State, time: Floats) -> Floats:
        places = np.flatnonzero(state.in_sample)
        lots = places % len(state.lot)
        exposure = self._schedule.exposure(state.profile.take(places), time[lots] - state.began.take(places))
        return state.settled + np.bincount(lots, self._plan.survivor_terms(exposure), len(state.lot))

    def _between(self, then: Floats) -> tuple[Floats, Floats]:
        """The lowest LLR before `then`; and the time at which it first accepts, or else `then`."""
        state, limit = self._state, self._plan.accept_limit
        lowest, accepted_by = np.full(len(then), np.inf), then.copy()
        for share in np.linspace(1, 0, self._looks_between, endpoint=False):
            time = state.now + share * (then - state.now)
            llr = self._llr(state, time)
            lowest, accepted_by = np.minimum(lowest, llr), np.where(llr <= limit, time, accepted_by)
        if len(lots := np.flatnonzero(lowest <= limit)):
            few, early, late = state.only(lots), state.now[lots], accepted_by[lots]
            for _ in range(_HALVINGS):
                middle = (early + late) / 2
                accepts = self._llr(few, middle) <= limit
                early, late = np.where(accepts, early, middle), np.where(accepts, middle, late)
            accepted_by[lots] = late
        return lowest, accepted_by


def _only_falls(plan: Plan) -> bool:
    """Whether surviving longer always speaks for the lot."""
    shares = np.linspace(1e-4, 1 - 1e-4, 200)
    lives = np.sort(np.concatenate([lives_at(lot, shares) for lot in (plan.acceptable, plan.rejectable)]))
    return bool((np.diff(plan.survivor_terms(lives)) <= 1e-12).all())
