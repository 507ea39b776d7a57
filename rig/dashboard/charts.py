"""A campaign's chart, and a station's telemetry."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import plotext
from rich.text import Text
from textual.widget import Widget

from rig.dashboard import wording
from rig.files.campaign import Campaign
from rig.journal.tables import SampleRow
from rig.verdict import in_force
from rig.views.readable import figure, readable, typeable
from rig.views.so_far import Result, SoFar
from rig.views.trends import TrendView
from rig.views.watch import CampaignView

_MEASURES = {
    "current_a": "Current, A",
    "speed_rpm": "Speed, rpm",
    "peak_kpa": "Peak, {unit}",
    "temperature_c": "Temperature, °C",
}
_SMALLEST = 24, 6


class _Chart(Widget):
    """Drawn again only when its data or its size changes."""

    def __init__(self) -> None:
        super().__init__()
        self._data: object = None
        self._draw: Callable[[], None] | str = ""

    def _show(self, data: object, draw: Callable[[], None] | str) -> None:
        if data != self._data:
            self._data, self._draw = data, draw
            self.refresh()

    def render(self) -> Text:
        if isinstance(self._draw, str) or self.size.width < _SMALLEST[0] or self.size.height < _SMALLEST[1]:
            return Text(f" {self._draw}" if isinstance(self._draw, str) else "")
        plotext.clear_figure()
        plotext.limit_size(False, False)
        plotext.plot_size(self.size.width, self.size.height)
        for paint in (plotext.canvas_color, plotext.axes_color, plotext.ticks_color):
            paint("default")
        self._draw()
        return Text.from_ansi(plotext.build(), no_wrap=True)


class CampaignChart(_Chart):
    """Its sequential test, its staircase or its S-N curve."""

    def show(self, view: CampaignView | None) -> None:
        if view is None:
            self._show((), "No campaign is running.")
        elif (so_far := view.so_far) and so_far.results:
            draw = _draw_staircase if view.campaign.staircase else _draw_curve
            self._show((view.status.campaign.id, so_far), partial(draw, so_far, view.campaign.stress_unit))
        elif so_far:
            self._show(so_far, "The chart begins with the first result.")
        else:
            self._show_test(view)

    def _show_test(self, view: CampaignView) -> None:
        sequential = view.campaign.sequential
        if sequential is None:
            why = "A demonstration counts failures, and has no chart." * bool(view.campaign.demonstration)
            self._show(view.campaign.name, why or "This campaign has no sequential test.")
            return

        def draw() -> None:
            plan = in_force(sequential.plan(), view.status.record)
            low, high = plan.accept_limit, plan.reject_limit
            margin = (high - low) / 5
            bottom, top = low - margin, high + margin
            ended = [0, *(point.tested.outcomes for point in view.chart)]
            # An infinite LLR, or one far out, is drawn at the edge.
            llrs = [
                point.tested.llr
                if point.tested.llr is not None
                else top
                if point.tested.verdict == "reject"
                else bottom
                for point in view.chart
            ]
            heights = [0.0, *(min(max(llr, bottom), top) for llr in llrs)]
            last = max(ended[-1] + 2, 10)
            plotext.plot([0, last], [high, high], marker="─", color="red")
            plotext.plot([0, last], [low, low], marker="─", color="green")
            plotext.plot(ended, heights, marker="·", color="default")
            for failed, mark in ((True, "x"), (False, "o")):
                places = [at for at, point in enumerate(view.chart, start=1) if point.after_failure == failed]
                if places:
                    plotext.scatter(
                        [ended[at] for at in places],
                        [heights[at] for at in places],
                        marker=mark,
                        color="default",
                        style="bold",
                    )
            plotext.xlim(0, last)
            plotext.ylim(bottom, top)
            plotext.xticks(list(range(0, last + 1, last // 12 + 1)))
            plotext.yticks([low, 0, high], [readable(f"ACCEPT {low:.2f}"), "0", readable(f"REJECT {high:.2f}")])
            plotext.xlabel("specimens ended (x failed, o censored)")

        self._show((view.status.campaign.id, len(view.chart), view.status.record.risks, sequential), draw)


def _draw_staircase(so_far: SoFar, unit: str) -> None:
    order, last = range(1, len(so_far.results) + 1), max(len(so_far.results) + 1, 8)
    if so_far.fatigue_limit:
        plotext.plot([0, last], [so_far.fatigue_limit] * 2, marker="─", color="green")
    _mark_results(so_far.results, order, unit)
    plotext.xlim(0, last)
    plotext.xticks(list(range(0, last + 1, last // 12 + 1)))
    plotext.xlabel("specimens (x failed, o survived" + (", ─ the mean)" if so_far.fatigue_limit else ")"))


def _draw_curve(so_far: SoFar, unit: str) -> None:
    decades = [math.log10(each.cycles) for each in so_far.results]
    first, last = math.ceil(min(decades)) - 1, math.floor(max(decades)) + 1
    if within := [(math.log10(life), stress) for stress, life in so_far.curve if first <= math.log10(life) <= last]:
        plotext.plot(*zip(*within, strict=True), marker="·", color="green")
    _mark_results(so_far.results, decades, unit)
    plotext.xlim(first, last)
    plotext.xticks(
        list(range(first, last + 1)), [figure(f"{10**n:,}") if n < 6 else f"1e{n}" for n in range(first, last + 1)]
    )
    plotext.xlabel("life (x failed, o survived" + (", · the median)" if within else ")"))


def _mark_results(results: Sequence[Result], places: Sequence[float], unit: str) -> None:
    for failed, mark in ((True, "x"), (False, "o")):
        if points := [(x, each.stress) for x, each in zip(places, results, strict=True) if each.failed == failed]:
            plotext.scatter(*zip(*points, strict=True), marker=mark, color="default", style="bold")
    levels = sorted({float(f"{each.stress:.3g}") for each in results})
    margin = (levels[-1] - levels[0]) / 10 or levels[0] / 20
    plotext.ylim(levels[0] - margin, levels[-1] + margin)
    shown = levels[:: len(levels) // 7 + 1]
    plotext.yticks(shown, [f"{typeable(f'{level:g}')} {unit}" for level in shown])


def _draw_trend(trend: TrendView, another: str) -> None:
    cycles, values = zip(*trend.points, strict=True)
    low, high, last = min(*values, *trend.limits, values[0]), max(*values, *trend.limits, values[0]), max(cycles[-1], 2)
    margin = max((high - low) / 10, abs(high) / 100) or 1
    for limit in trend.limits:
        plotext.plot([0, last], [limit, limit], marker="─", color="red")
    plotext.scatter(cycles, values, marker="•", color="default")
    plotext.xlim(0, last)
    plotext.ylim(low - margin, high + margin)
    marks = sorted({values[-1], *(each for each in (low, high) if abs(each - values[-1]) > margin), *trend.limits})
    plotext.yticks(marks, ["FAILS " * (mark in trend.limits) + figure(f"{mark:.4g}") for mark in marks])
    plotext.xticks(ticks := [0, last // 2, last], [figure(f"{tick:,.0f}") for tick in ticks])
    plotext.title(readable(f"{trend.title[0].upper()}{trend.title[1:]}{another}"))
    plotext.xlabel(trend.life_unit)


class TelemetryChart(_Chart):
    turn = 0  # which of the measures that the station has

    def show(self, samples: Sequence[SampleRow], campaign: Campaign | None, trends: Sequence[TrendView] = ()) -> None:
        measures = [name for name in _MEASURES if any(getattr(sample, name) is not None for sample in samples)]
        charts = len(trends) + len(measures)
        another = "  (t: another)" * (charts > 1)
        if charts and (turn := self.turn % charts) < len(trends):
            self._show((trends[turn], another), partial(_draw_trend, trends[turn], another))
            return
        if not (measures and campaign):
            self._show((), "No telemetry yet.")
            return
        name = measures[self.turn % charts - len(trends)]
        per_unit = campaign.unit_kpa if name == "peak_kpa" else 1
        points = [(sample.at, value / per_unit) for sample in samples if (value := getattr(sample, name)) is not None]

        def draw() -> None:
            times, values = zip(*points, strict=True)
            ticks = sorted({times[0], (times[0] + times[-1]) / 2, times[-1]})
            plotext.scatter(times, values, marker="•", color="default")
            low, high = min(0, *values), 1.15 * max(values) if max(values) > 0 else 1
            plotext.ylim(low, high)
            plotext.yticks(marks := [low, max(values) / 2, max(values)], [figure(f"{mark:.4g}") for mark in marks])
            plotext.xticks(ticks, [wording.clock_time(at, with_date=True)[:-3] for at in ticks])
            plotext.title(_MEASURES[name].format(unit=campaign.stress_unit) + another)

        self._show((name, points), draw)
