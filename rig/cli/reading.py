"""What was read from a table or a journal, so that a misreading shows before the results."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from analysis.counted import rows_of
from analysis.table import words
from analysis.table.outcomes import Phrase
from analysis.table.read import ColumnRole
from rig.cli.lives import GivenLives

_MOST_SHOWN = 12


@dataclass(frozen=True)
class Reading:
    specimens: int
    failures: int
    run_outs: int
    levels: int
    columns: tuple[ColumnRole, ...]
    campaigns: tuple[str, ...]
    left_censored: int
    interval_censored: int
    phrases: tuple[Phrase, ...]
    not_run_out: int = 0  # among the `run_outs`, those that a journal shows as stopped early or still on test

    @classmethod
    def of(cls, given: GivenLives) -> Self:
        import numpy as np

        from analysis.levels import levels_of

        rows, counts = rows_of(given.lives)
        failed = [(life, count) for life, count in zip(rows, counts or [1] * len(rows), strict=True) if life.failed]
        failures = sum(count for _, count in failed)
        left = sum(count for life, count in failed if life.last_intact == 0 and len(life.steps) == 1)
        interval = sum(count for life, count in failed if life.last_intact is not None) - left
        stresses = {step.stress for life in rows for step in life.steps if step.stress}
        levels = len(levels_of(np.array(list(stresses)))[0]) if stresses else 0
        names = tuple(each.campaign.name for each in given.campaigns)
        return cls(
            len(given.lives),
            failures,
            len(given.lives) - failures,
            levels,
            tuple(given.columns),
            names,
            left,
            interval,
            tuple(given.phrases),
            sum(
                not (each.life.failed or (each.outcome and each.outcome.reason == "run-out"))
                for campaign in given.campaigns
                for each in campaign.specimens
            ),
        )

    def as_json(self) -> dict[str, Any]:
        return {"read": asdict(self)}

    def in_words(self) -> str:
        kinds = {"left-censored": self.left_censored, "interval-censored": self.interval_censored}
        inexact = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items() if count)
        failures = _many(self.failures, "failure") + f" ({inexact})" * bool(inexact)
        run_outs = _many(self.run_outs - self.not_run_out, "run-out")
        others_censored = f"{self.not_run_out:,} stopped early or still on test"
        counts = f"{failures}, {run_outs} and {others_censored}" if self.not_run_out else f"{failures} and {run_outs}"
        levels = f" at {_many(self.levels, 'stress level')}" * bool(self.levels)
        if self.campaigns:
            names = " and ".join(f"'{name}'" for name in self.campaigns)
            return f"Read {counts}{levels}, of {names}{', pooled' * (len(self.campaigns) > 1)}."
        used = [
            _called(each) + f" as {each.role}" * (each.header != each.role)
            for each in self.columns
            if each.role in words.HEADERS
        ]
        others = [f"{_called(each)} ({each.role})" for each in self.columns if each.role not in words.HEADERS]
        taken = [f"'{each.text[:60]}' as {each.outcome} ({_many(each.rows, 'row')})" for each in self.phrases]
        return f"Read {counts}{levels}: {', '.join(used)}.{_line('Outcomes', taken)}{_line('Other columns', others)}"


def _line(title: str, items: list[str]) -> str:
    more = [f"and {len(items) - _MOST_SHOWN} more"] * (len(items) > _MOST_SHOWN)
    return f"\n{title}: {', '.join(items[:_MOST_SHOWN] + more)}." * bool(items)


def _many(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _called(column: ColumnRole) -> str:
    return f"'{column.header}'" if column.header else f"column {column.number}"
