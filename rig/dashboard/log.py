"""The event log, newest first."""

from collections.abc import Sequence

from rich.text import Text
from textual.geometry import Size
from textual.scroll_view import ScrollView
from textual.strip import Strip

from rig.dashboard.wording import log_rows
from rig.views.watch import LogLine


class LogList(ScrollView, can_focus=True):
    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self._given: tuple[Sequence[LogLine], str, str | None] = ((), "", None)
        self._rows: dict[int, list[Text]] = {}  # by event, at the present width
        self._shown: list[tuple[int, Text]] = []
        self._width = 0

    def show(self, log: Sequence[LogLine], words: str = "", station: str | None = None) -> None:
        """Only the lines that hold every one of the words."""
        width = max(self.size.width - self.styles.scrollbar_size_vertical, 0)  # or that hides a line's last digit
        if log is self._given[0] and (words, station, width) == (*self._given[1:], self._width):
            return
        known = self._rows if width == self._width else {}
        self._given, self._width, wanted = (log, words, station), width, words.casefold().split()
        self._rows = {
            line.entry.id: known.get(line.entry.id) or log_rows(line, self.app.console, width)
            for line in (reversed(log) if width else ())
            if station in (None, line.entry.station)
            and all(word in f"{line.who}: {line.words}".casefold() for word in wanted)
        }
        shown = [(id_, row) for id_, rows in self._rows.items() for row in rows]
        # Someone who has scrolled down keeps their place as lines come in above.
        newer = sum(id_ > self._shown[0][0] for id_, _ in shown) if self._shown and self.scroll_y else 0
        self._shown, self.virtual_size = shown, Size(0, len(shown))
        self.scroll_relative(y=newer, animate=False)
        self.refresh()

    def on_resize(self) -> None:
        self.show(*self._given)

    def render_line(self, y: int) -> Strip:
        row = self.scroll_offset.y + y
        text = self._shown[row][1] if row < len(self._shown) else Text(" Nothing to show." if y == 0 else "")
        strip = Strip(text.render(self.app.console)).apply_style(self.rich_style)
        return strip.crop_extend(0, self.size.width, self.rich_style)
