"""The sequential test's chart."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.plots import canvas
from analysis.plots.canvas import COLOURS, Labels
from analysis.rule import Rule
from analysis.sequential import SequentialResult
from analysis.words import joined, plural, words

_PATH, _REJECT, _ACCEPT = COLOURS[:3]
_VERDICTS = {"accept": words("Accept"), "reject": words("Reject"), "continue": words("Continue")}


def sequential_plot(plan: Rule, result: SequentialResult, labels: Labels | None = None) -> Figure:
    """The LLR between its limits; and beside it, for the Weibull families, the same test as De Souza charts it."""
    last, with_x = result.steps[-1], result.steps[-1].x is not None
    labels = labels or Labels()
    say, when = labels.language.say, plural("after {count} specimen", "after {count} specimens", last.n)
    if result.decided_at:
        when = words("at specimen {number}", number=last.n)
    verdict = joined(" ", (_VERDICTS[result.verdict], when))
    if result.truncated:
        verdict = words("{verdict}, by the cut-off", verdict=verdict)
    figure, panels = canvas.new_figure(labels, verdict, panels=1 + with_x)
    n = np.array([0.0, *(step.n for step in result.steps)])
    llr = np.array([0.0, *(step.llr for step in result.steps)])
    across = np.array([0, 1.04 * last.n + 0.5])
    # X is n times a slope, less the LLR; so the LLR's own chart is that with no slope, upside down.
    charts: list[tuple[str, float, int]] = [(words("Log-likelihood ratio"), 0.0, 1)]
    if last.lower is not None:
        charts.append(("X", (last.lower + plan.reject_limit) / last.n, -1))
    for axes, (name, slope, sign) in zip(panels, charts, strict=True):
        path = slope * n + sign * llr
        accept, reject = (slope * across + sign * limit for limit in (plan.accept_limit, plan.reject_limit))
        seen = np.concatenate([path[np.isfinite(path)], accept, reject])
        bottom, top = seen.min() - 0.12 * np.ptp(seen), seen.max() + 0.12 * np.ptp(seen)
        path = np.nan_to_num(path, nan=top if sign > 0 else bottom).clip(bottom, top)
        for zone, limit, colour, is_above in (
            ("accept", accept, _ACCEPT, sign < 0),
            ("reject", reject, _REJECT, sign > 0),
        ):
            axes.plot(across, limit, c=colour, ls="-" if zone == "accept" else "--", label=say(_VERDICTS[zone]))
            axes.fill_between(across, limit, top if is_above else bottom, color=colour, alpha=0.12, lw=0)
        axes.plot(
            *canvas.thinned(n, path),
            "o-" if last.n <= 100 else "-",
            c=_PATH,
            ms=4,
            clip_on=False,
            label=say(words("The lot")),
        )
        if not np.isfinite(last.llr):
            axes.annotate(
                say(words("infinite")), (last.n, path[-1]), (6, 6 - 20 * (path[-1] == top)), textcoords="offset points"
            )
        if plan.max_specimens and plan.max_specimens <= across[1]:
            cut = slope * plan.max_specimens + sign * plan.limits.final_cut
            axes.axvline(plan.max_specimens, c="0.3", ls=":")
            axes.plot(plan.max_specimens, cut, "_", c="0.1", ms=14, mew=2, label=say(words("Final cut")))
        axes.set(xlim=across, ylim=(bottom, top))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        canvas.name_axes(axes, words("Specimens"), name, labels.language)
    canvas.legend_below(figure, panels[0])
    return figure
