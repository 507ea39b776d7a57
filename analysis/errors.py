"""The errors for input that a person can mend."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place and the mend, and is shown without a traceback."""


class NoEstimate(InputError):
    """Sound lives from which the model cannot be estimated. The message says why, and what to try."""


def nearest_hint(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known word, or lists them all."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := difflib.get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Use one of: {', '.join(choices)}."
