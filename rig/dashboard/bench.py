"""The bench at a glance: what needs a person, and a row for each station."""

from collections.abc import Callable
from dataclasses import dataclass

from rich.text import Text
from textual.binding import Binding
from textual.events import Click
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from rig.dashboard import wording
from rig.meter import CYCLES
from rig.views.alarms import alarm_kind
from rig.views.readable import typeable
from rig.views.screens import life_figure
from rig.views.watch import Look, StationView


@dataclass(frozen=True)
class _Column:
    header: str
    width: int
    cell: Callable[[StationView], Text | str]
    right: bool = True


def _progress(width: int) -> Callable[[StationView], str]:
    def bar(view: StationView) -> str:
        job = view.station.job
        if job is None or job.step_end <= job.step_from:
            return ""
        done = int(width * min(max((view.seen.cycles - job.step_from) / (job.step_end - job.step_from), 0), 1))
        return "■" * done + "·" * (width - done)

    return bar


def _step(view: StationView) -> str:
    return f"{view.seen.step}/{view.seen.steps}" if view.seen.step else ""


def _stress(view: StationView) -> str:
    stress = view.seen.stress
    return f"{typeable(f'{stress:.4g}')} {view.of.campaign.stress_unit}" if stress and view.of else ""


def _columns(look: Look, width: int) -> list[_Column]:
    """What does not fit is left out from the least needed on. The station's own page has it all."""

    def fitted(header: str, cell: Callable[[StationView], str], most: int, right: bool = True) -> _Column:
        widest = max((Text(cell(view)).cell_len for view in look.stations), default=0)
        return _Column(header, min(max(widest, len(header)), most), cell, right)

    meters = {view.meter.heading for view in look.stations if view.of}

    def life(view: StationView) -> str:
        unit = f" {view.meter.unit[0]}" * (len(meters) > 1 and view.meter.is_timed)
        return life_figure(view.meter, view.seen.cycles) + unit if view.seen.step else ""

    wide = width >= 120
    bar = 20 if wide else 6
    columns = [
        fitted("Station", lambda view: view.name, 20 if wide else 10, right=False),
        _Column(
            "State",
            max((8, *(wording.state_badge(view).cell_len for view in look.stations))),
            wording.state_badge,
            right=False,
        ),
        fitted("Specimen", lambda view: view.seen.specimen or "", 20 if wide else 8, right=False),
        fitted("Step", _step, 11),
        fitted("Stress", _stress, 14),
        fitted("Life" if len(meters) > 1 else min(meters, default=CYCLES.heading), life, 15),
        _Column("Of step" if wide else "", bar, _progress(bar), right=False),
        _Column("Left", 6, lambda view: wording.time_left(view, view.seen.step_end)),
        _Column("Run-out", 7, lambda view: wording.time_left(view, wording.run_out_at(view))),
        _Column("Now", 9, lambda view: wording.measured(view)),
        _Column("Link", 4, wording.link_badge, right=False),
    ]
    if len(look.campaigns) > 1 or look.benches:
        columns.insert(
            2,
            fitted("Campaign", lambda view: view.of.campaign.name if view.of else "", 24 if wide else 10, right=False),
        )
    for header in ("Run-out", "Of step", "", "Now", "Left", "Step", "Campaign"):
        if sum(column.width + 1 + wide for column in columns) > width:
            columns = [column for column in columns if column.header != header]
    return columns


class StationList(ScrollView, can_focus=True):
    """The choice follows a station, not a row, since rows change places as stations come to need someone."""

    BINDINGS = (
        *(Binding(key, f"move({by})", show=False) for key, by in (("up", -1), ("down", 1))),
        *(Binding(key, f"move({by})", show=False) for key, by in (("pageup", -10), ("pagedown", 10))),
        *(Binding(key, f"move({by})", show=False) for key, by in (("home", -999), ("end", 999))),
    )  # type: ignore[assignment]

    class Chosen(Message):
        pass

    def __init__(self) -> None:
        super().__init__()
        self.chosen: StationView | None = None
        self._views: list[StationView] = []
        self._columns: list[_Column] = []

    def show(self, look: Look) -> None:
        self._views = sorted(look.stations, key=wording.urgency)
        self._columns = _columns(look, self.app.size.width - 2)
        name = self.chosen and self.chosen.name
        self.chosen = next((view for view in self._views if view.name == name), next(iter(self._views), None))
        self.virtual_size = Size(0, len(self._views) + 1)
        self.refresh()

    def choose(self, view: StationView) -> None:
        self.chosen = view
        self.scroll_to_region(Region(0, self._views.index(view), 1, 2), animate=False, immediate=True)
        self.refresh()
        self.post_message(self.Chosen())

    def choose_first_that(self, wanted: Callable[[StationView], object]) -> StationView | None:
        if view := next(filter(wanted, self._views), None):
            self.choose(view)
        return view

    def action_move(self, by: int) -> None:
        if self.chosen:
            self.choose(self._views[min(max(self._views.index(self.chosen) + by, 0), len(self._views) - 1)])

    def on_click(self, click: Click) -> None:
        if click.y and 0 <= (row := click.y - 1 + self.scroll_offset.y) < len(self._views):
            self.choose(self._views[row])

    def render_line(self, y: int) -> Strip:
        row = y - 1 + self.scroll_offset.y
        if y == 0:  # the header stays in place
            line = self._line(" ", [Text(column.header, "bold") for column in self._columns])
        elif row < len(self._views):
            view = self._views[row]
            cells = [column.cell(view) for column in self._columns]
            texts = [Text(cell) if isinstance(cell, str) else cell for cell in cells]
            if view is self.chosen:
                texts[0].style = "bold reverse"
            line = self._line(">" if view is self.chosen else " ", texts)
        else:
            line = Text()
        strip = Strip(line.render(self.app.console)).apply_style(self.rich_style)
        return strip.crop_extend(0, self.size.width, self.rich_style)

    def _line(self, mark: str, cells: list[Text]) -> Text:
        line, gap = Text(mark), " " * (1 + (self.size.width >= 120))
        for column, cell in zip(self._columns, cells, strict=True):
            cell.truncate(column.width, overflow="ellipsis")
            padding = " " * (column.width - cell.cell_len)
            line.append_text(Text.assemble(padding, cell, gap) if column.right else Text.assemble(cell, padding, gap))
        return line


def needs_a_person(look: Look, chosen: StationView | None, most: int, width: int) -> Text:
    """The chosen station's job is always among those shown."""
    views = sorted((view for view in look.stations if not view.is_unattended), key=wording.urgency)
    jobs = [(view, words) for view in views if (words := wording.to_do(view))]
    said = {view.name for view, _ in jobs if view.seen.cause}
    raised = (*(alarm for each in look.campaigns for alarm in each.alarms), *look.bench_alarms)
    alarms = [alarm for alarm in raised if alarm.who not in said or alarm_kind(alarm.entry.event) != "fault"]
    shown_here = {view.campaign.name for view in look.campaigns}
    forgotten = [
        each.name for each in look.unfinished if each.started_at and not each.attended and each.name not in shown_here
    ]
    warning = Text.assemble(
        (" UNFINISHED ", wording.ALARM), f" Nothing runs or watches {', '.join(forgotten)}. See page 5."
    )
    if not (jobs or alarms):
        is_unknown = any(view.is_unattended for view in look.stations) or any(
            each.is_unattended for each in look.campaigns
        )
        return warning if forgotten else Text() if is_unknown else Text(" Nothing needs you.", wording.GOOD)
    room = max(most - bool(alarms), 1)
    shown = jobs[:room] if len(jobs) <= room else jobs[: max(room - 1, 1)]
    if (its := next((job for job in jobs if job[0] is chosen), None)) and its not in shown:
        shown[-1] = its
    lines = [
        Text.assemble(
            (f" {view.name} ", wording.ALARM if wording.urgency(view) == 0 else wording.ATTENTION), " ", (words, "bold")
        )
        for view, words in shown
    ]
    if len(jobs) > len(shown):
        lines.append(Text(f" and {len(jobs) - len(shown)} more, at the top of the list", "bold"))
    room = max(most - len(lines), 1)
    for at, alarm in enumerate(alarms[:room], start=1):
        kind, more = str(alarm_kind(alarm.entry.event)), len(alarms) - room if at == room else 0
        what = wording.log_words(alarm).removeprefix("FAULT: ")
        words = f" {wording.clock_time(alarm.entry.at)} {alarm.who}: {what}"
        line = Text.assemble((f" {kind.upper()} ", wording.ALARM if kind == "fault" else "bold reverse"), words)
        tail = f" (and {more} more)" * (more > 0)
        lines.append(wording.shortened(line, width - len(tail)).append(tail))
    return Text("\n").join(lines + [warning] * bool(forgotten))
