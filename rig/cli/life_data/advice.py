"""The fits' messages advise the options of rig analyze fit. This suits them to a command that has fewer."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from analysis.errors import InputError

_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_CLAUSES = re.compile(r"(; |, or )")


@dataclass(frozen=True)
class Lacking:
    """By each option that the command lacks: what to advise when no other advice is left."""

    instead: Mapping[str, str]

    def suited(self, message: str) -> str:
        """The first sentence says what is wrong, and is always kept."""
        fault, *advice = _SENTENCES.split(message)
        kept = [each for each in map(self._possible, advice) if each]
        return " ".join([fault, *(kept or [self.instead[each] for each in self._named(" ".join(advice))][:1])])

    @contextmanager
    def refusals(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise type(error)(self.suited(str(error))) from None

    def _named(self, text: str) -> list[str]:
        return [each for each in re.findall(r"--[a-z-]+", text) if each in self.instead]

    def _possible(self, sentence: str) -> str:
        if not self._named(sentence):
            return sentence
        parts = ["", *_CLAUSES.split(sentence.removesuffix("."))]
        kept = [part for pair in zip(parts[::2], parts[1::2], strict=True) if not self._named(pair[1]) for part in pair]
        rest = "".join(kept[1:])
        return rest and f"{rest[0].upper()}{rest[1:]}."
