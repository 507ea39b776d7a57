"""A lot, as a customer states it."""

from dataclasses import dataclass

from analysis.checks import require_fraction, require_positive
from analysis.words import Numeral, joined, words


@dataclass(frozen=True)
class Point:
    """This share of the lot survives this life."""

    life: float
    reliability: float

    def __post_init__(self) -> None:
        require_positive("life", self.life)
        require_fraction("reliability", self.reliability)

    def in_words(self, unit: str = "") -> str:
        life = joined("", (life_in_words(self.life), unit))
        return words("{share} survive {life}", share=share_in_words(self.reliability), life=life)


def share_in_words(share: float) -> str:
    """With as many digits as tell it from 100%."""
    digits = next((n for n in range(3, 12) if share < 1 - 10.0 ** (1 - n)), 12)
    return Numeral(f"{100 * share:.{digits}g}%")


def life_in_words(life: float, figures: int = 7) -> str:
    return Numeral(f"{float(f'{life:.{figures}g}'):,.12g}")
