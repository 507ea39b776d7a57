"""Specimens on an S-N diagram: failures, run-outs, and those that were stopped early."""

import numpy as np
from matplotlib.axes import Axes

from analysis.distributions import Floats
from analysis.levels import levels_of
from analysis.plots import canvas
from analysis.run_outs import run_outs_of
from analysis.sample import Bools, Sample
from analysis.words import ENGLISH, Language, words

_MOST_COUNTED = 40


def mark_specimens(
    axes: Axes, sample: Sample, life: Floats, run_outs: Bools | None, near: float, language: Language = ENGLISH
) -> None:
    """Each at its `life` and its last stress. Run-outs within a ratio of `near` share a mark, with their count."""
    assert sample.stress is not None
    stress, order = sample.stress[sample.last_steps], np.argsort(life)
    ran_out = ~sample.failed & (run_outs_of(sample) if run_outs is None else run_outs)
    failures, lasting, stopped = (order[each[order]] for each in (sample.failed, ran_out, ~sample.failed & ~ran_out))
    axes.plot(
        *canvas.thinned(life[failures], stress[failures]), "o", c="0.15", ms=4, label=language.say(words("Failed"))
    )
    if len(stopped):
        axes.plot(
            *canvas.thinned(life[stopped], stress[stopped]),
            "s",
            c="0.4",
            mfc="white",
            ms=5,
            label=language.say(words("Unbroken, short of run-out")),
        )
    if len(lasting):
        x, y, counts = canvas.thinned(*_gathered(life[lasting], stress[lasting], sample.weights[lasting], near))
        axes.plot(x, y, "o", c="0.15", mfc="white", ms=5, label=language.say(words("Run-out")))
        axes.quiver(x, y, np.ones(len(x)), np.zeros(len(x)), color="0.15", scale=28, width=0.003, headwidth=5)
        if len(x) <= _MOST_COUNTED:
            for at_life, at_stress, count in zip(x[counts > 1], y[counts > 1], counts[counts > 1], strict=True):
                axes.annotate(
                    language.numeral(f"{count:,.0f}"),
                    (at_life, at_stress),
                    (20, 0),
                    textcoords="offset points",
                    va="center",
                )


def _gathered(lives: Floats, stresses: Floats, counts: Floats, near: float) -> Floats:
    """Lives, stresses and counts. Of sorted lives, those within a ratio of `near` would hide each other."""
    marks: list[list[float]] = []
    latest: dict[int, list[float]] = {}
    columns = (each.tolist() for each in (lives, stresses, counts, levels_of(stresses)[1]))
    for life, stress, count, level in zip(*columns, strict=True):
        if level not in latest or life > near * latest[level][0]:
            latest[level] = [life, stress, 0]
            marks.append(latest[level])
        latest[level][2] += count
    return np.array(marks).T
