"""A plan's true risks, and the words for them. Needs no NumPy, since every look at a campaign's status shows them."""

import math
from dataclasses import dataclass

_WORTH_A_WARNING = 0.01  # of lots left undecided


def margin(share: float, lots: int) -> float:
    """Half the width of Agresti and Coull's 95% interval, which unlike Wald's is not 0 at a share of 0."""
    middle = (share * lots + 2) / (lots + 4)
    return 1.96 * math.sqrt(middle * (1 - middle) / (lots + 4))


def percent(share: float, lots: int) -> str:
    error = 100 * margin(share, lots)
    digits = 1 if error >= 0.1 else 2
    return f"{100 * share:.{digits}f}% ± {max(error, 0.01):.{digits}f}"


@dataclass(frozen=True)
class Risks:
    """Shares of `lots` simulated lots of each kind. Journals store these fields: add to them, and never change them."""

    stations: int
    lots: int
    stated_producer_risk: float
    stated_consumer_risk: float
    producer_risk: float
    consumer_risk: float
    undecided_acceptable: float
    undecided_rejectable: float

    @property
    def hold(self) -> bool:
        return not self._excesses()

    def in_words(self) -> str:
        return (
            f"True risks on {self.stations} station{'s' * (self.stations != 1)}: "
            f"producer's {percent(self.producer_risk, self.lots)} (stated {100 * self.stated_producer_risk:g}%), "
            f"consumer's {percent(self.consumer_risk, self.lots)} (stated {100 * self.stated_consumer_risk:g}%)."
        )

    def excess(self) -> str | None:
        """In words, the true risks that are above the stated ones."""
        return " ".join(self._excesses()) or None

    def warnings(self) -> list[str]:
        found = [f"{excess} rig plan --optimize finds a plan that holds both."] if (excess := self.excess()) else []
        if max(self.undecided_acceptable, self.undecided_rejectable) >= _WORTH_A_WARNING:
            found.append(
                f"It runs out of specimens undecided for {self.undecided_acceptable:.1%} of acceptable lots and "
                f"{self.undecided_rejectable:.1%} of rejectable ones. Add specimens, or use rig plan --optimize."
            )
        return found

    def _excesses(self) -> list[str]:
        return [
            f"The true {whose} risk is {percent(true, self.lots)}, above the stated {100 * stated:g}%"
            + (", though within the simulation's error." if true - stated < margin(true, self.lots) else ".")
            for whose, true, stated in (
                ("producer's", self.producer_risk, self.stated_producer_risk),
                ("consumer's", self.consumer_risk, self.stated_consumer_risk),
            )
            if true > stated
        ]
