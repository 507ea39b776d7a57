"""The event log, newest first."""

from collections.abc import Sequence

from rich.text import Text
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from rig.dashboard.wording import log_text
from rig.views.watch import LogLine


class LogList(ScrollView, can_focus=True):
    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._given: tuple[Sequence[LogLine], str, str | None] = ((), "", None)
        self.lines: list[LogLine] = []

    def show(self, log: Sequence[LogLine], words: str = "", station: str | None = None) -> None:
        """Only the lines that hold every one of the words."""
        if log is self._given[0] and (words, station) == self._given[1:]:
            return
        self._given, wanted = (log, words, station), words.casefold().split()
        lines = [
            line
            for line in reversed(log)
            if station in (None, line.entry.station)
            and all(word in f"{line.who}: {line.words}".casefold() for word in wanted)
        ]
        # Someone who has scrolled down keeps their place as lines come in above.
        newer = sum(line.entry.id > self.lines[0].entry.id for line in lines) if self.lines and self.scroll_y else 0
        self.lines = lines
        self.virtual_size = Size(max((len(line.who) + len(line.words) + 20 for line in lines), default=0), len(lines))
        self.scroll_relative(y=newer, animate=False)
        self.refresh()

    def render_line(self, y: int) -> Strip:
        left, top = self.scroll_offset
        if top + y < len(self.lines):
            text = Text.assemble(" ", log_text(self.lines[top + y]))
        else:
            text = Text(" Nothing to show." if y == 0 else "")
        strip = Strip(text.render(self.app.console)).apply_style(self.rich_style)
        return strip.crop_extend(left, left + self.size.width, self.rich_style)
