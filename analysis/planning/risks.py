"""A plan's risks and what they assume, in words too. Needs no NumPy, since a campaign's status shows them."""

import math
from dataclasses import dataclass

from analysis.words import Numeral, joined, plural, stored, words

_WORTH_A_WARNING = 0.01  # of lots left undecided
_ROUNDING = 1e-9  # of an exact risk
_AS_PLANNED = words("the lives have exactly the plan's shape (rig report names it, and tries others)")


def margin(share: float, lots: int) -> float:
    """Half the width of Agresti and Coull's 95% interval, which unlike Wald's is not 0 at a share of 0."""
    if not lots:
        return 0.0
    middle = (share * lots + 2) / (lots + 4)
    return 1.96 * math.sqrt(middle * (1 - middle) / (lots + 4))


def percent(share: float, lots: int) -> str:
    if not lots:
        return words("under 0.01%") if share < 1e-4 else Numeral(f"{100 * share:.3g}%")
    error = 100 * margin(share, lots)
    digits = 1 if error >= 0.1 else 2
    return Numeral(f"{100 * share:.{digits}f}% ± {max(error, 0.01):.{digits}f}")


@dataclass(frozen=True)
class Limits:
    max_specimens: int | None
    accept_below: float
    reject_above: float
    final_cut: float

    def in_words(self) -> str:
        limits = words("Accept at LLR {low:.3f}, reject at {high:.3f}.", low=self.accept_below, high=self.reject_above)
        cut = words("At {count} specimens, accept below {cut:g}.", count=self.max_specimens, cut=self.final_cut)
        return joined(" ", (limits, cut if self.max_specimens else None))


@dataclass(frozen=True)
class Beyond:
    """The risks if the lives are not as the plan assumes, but as `lives` says."""

    lives: str
    producer_risk: float
    consumer_risk: float


@dataclass(frozen=True)
class Risks:
    """Shares of `lots` simulated lots of each kind; or with no lots, exact. Over a range, each is its worst.

    Journals store these fields: add to them, and never change them.
    """

    stations: int
    lots: int
    stated_producer_risk: float
    stated_consumer_risk: float
    producer_risk: float
    consumer_risk: float
    undecided_acceptable: float
    undecided_rejectable: float
    assumes: str = _AS_PLANNED
    beyond: tuple[Beyond, ...] = ()
    limits: Limits | None = None  # if they were calibrated, and so are in no file
    good_lot: str | None = None  # whose the producer's risk is, where nobody stated one

    @property
    def hold(self) -> bool:
        return not self._excesses()

    @property
    def guard_the_consumer(self) -> bool:
        """If not, a lower bound does not have the plan's confidence either."""
        return self.consumer_risk <= self.stated_consumer_risk + _ROUNDING

    def in_words(self) -> str:
        on_stations = plural("Risks on {count} station", "Risks on {count} stations", self.stations)
        stated = words("stated {percent:g}%", percent=100 * self.stated_producer_risk)
        risks = words(
            "{where}, if {assumed}: producer's {producer} ({whose}), consumer's {consumer} (stated {percent:g}%).",
            where=on_stations if self.lots else words("Exact risks"),
            assumed=stored(self.assumes),
            producer=percent(self.producer_risk, self.lots),
            whose=words("for {lot}", lot=stored(self.good_lot)) if self.good_lot else stated,
            consumer=percent(self.consumer_risk, self.lots),
            percent=100 * self.stated_consumer_risk,
        )
        beyond = (
            words(
                "At {lives}, they are {producer} and {consumer}.",
                lives=stored(each.lives),
                producer=_roughly(each.producer_risk),
                consumer=_roughly(each.consumer_risk),
            )
            for each in self.beyond
        )
        return joined(" ", (risks, *beyond))

    def excess(self) -> str | None:
        """In words, the risks that are above the stated ones."""
        return joined(" ", self._excesses()) or None

    def warnings(self) -> list[str]:
        found = [f"{excess} rig plan --optimize finds a plan that holds both."] if (excess := self.excess()) else []
        if max(self.undecided_acceptable, self.undecided_rejectable) >= _WORTH_A_WARNING:
            cut_off = f"Allow {self.limits.max_specimens} specimens, and a few to spare." if self.limits else ""
            found.append(
                f"It runs out of specimens undecided for {self.undecided_acceptable:.1%} of acceptable lots and "
                f"{self.undecided_rejectable:.1%} of rejectable ones. "
                + (cut_off or "Add specimens, or use rig plan --optimize.")
            )
        return found

    def _excesses(self) -> list[str]:
        return [
            words(
                "The {whose} risk is {risk}, above the stated {percent:g}%{though}.",
                whose=whose,
                risk=percent(found, self.lots),
                percent=100 * stated,
                though=words(", though within the simulation's error")
                if found - stated < margin(found, self.lots)
                else "",
            )
            for whose, found, stated in (
                (words("producer's"), self.producer_risk, self.stated_producer_risk),
                (words("consumer's"), self.consumer_risk, self.stated_consumer_risk),
            )
            if found > stated + _ROUNDING
        ]


def _roughly(share: float) -> str:
    return words("under 1%") if share < 0.005 else Numeral(f"{share:.0%}")
