"""The dashboard's pages and keys."""

import asyncio
import time
from collections.abc import Callable, Sequence
from functools import partial

from rich.text import Text
from textual.app import App, ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.events import Event, Key
from textual.screen import ModalScreen
from textual.widgets import ContentSwitcher, Input, Static

from analysis.errors import InputError
from rig.background import in_background
from rig.dashboard import frame, more, questions, station, wording
from rig.dashboard.bench import StationList, needs_a_person
from rig.dashboard.charts import CampaignChart, TelemetryChart
from rig.dashboard.form import NAME, Filled, Form, Question, Refusal
from rig.dashboard.log import LogList
from rig.dashboard.queue import queue_page
from rig.journal.database import Database
from rig.journal.mailbox import NotCarriedOut
from rig.orders import Orders, login_name
from rig.typed_text import NeedsForce
from rig.views.campaigns import CampaignSummary
from rig.views.readable import readable
from rig.views.screens import shift_lines
from rig.views.shift import Shift
from rig.views.watch import CampaignView, Look, StationView, Watch

LOOK_EVERY_S = 0.5
_MOST_LINES = 4  # of an answer
_OF_CAMPAIGNS = ("verdict", "queue")  # the pages
_ANSWER_STAYS_S = 20.0  # if it was done; a refusal stays until the next order
_ROWS_FOR_MORE, _COLUMNS_FOR_CHART = 18, 120  # beyond the stations' own, for the log; and for the chart beside it


class Help(ModalScreen[None]):
    BINDINGS = (Binding("escape,q,question_mark,enter", "dismiss"), Binding("s", "app.stop_all"))  # type: ignore[assignment]

    def compose(self) -> ComposeResult:
        with VerticalScroll(id="form"):
            yield Static(Text(frame.HELP))


class Dashboard(App[None]):
    CSS_PATH = "dashboard.tcss"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "StationList"
    BINDINGS = (
        Binding("f12", "stop_all", priority=True),
        Binding("s,S", "stop_all"),
        Binding("c,C", "confirm"),
        Binding("h,H", "hold"),
        Binding("r,R", "resume"),
        Binding("x,X", "ask('remove')"),
        Binding("n,N", "ask('note')"),
        Binding("e,E", "correct"),
        Binding("m,M", "more"),
        Binding("a,A", "acknowledge"),
        *(Binding(str(number), f"turn_to('{page}')") for number, page in enumerate(frame.PAGES, start=1)),
        Binding("enter", "turn_to('station')"),
        Binding("escape", "turn_to('bench')"),
        Binding("up", "choose(-1)"),
        Binding("down", "choose(1)"),
        Binding("slash", "search"),
        Binding("t", "next_measure"),
        Binding("space", "pace(0)"),
        Binding("plus,equals_sign", "pace(2)"),
        Binding("minus", "pace(0.5)"),
        Binding("question_mark,f1", "help"),
        Binding("q,Q,ctrl+c", "quit"),
    )  # type: ignore[assignment]

    def __init__(self, database: Database, by: str | None = None, *, read_only: bool = False) -> None:
        super().__init__(ansi_color=True)  # or NO_COLOR would give black on black
        self.theme = "ansi-dark"  # which is the terminal's own colours, light or dark
        self.look = Look(time.monotonic())
        self.was_used = False
        self._database, self._by, self._read_only = database, by or login_name(), read_only
        self._watch = Watch(database)
        self._trouble: str | None = None
        self._page = "bench"
        self._answer, self._answer_until, self._orders_given = Text(), 0.0, 0
        self._pace_before_pause = 1000.0
        self._stations = StationList()
        self._campaign: str | None = None  # chosen on the verdict's page or the queue's
        self._shift: tuple[int, Shift] | None = None  # as of that event

    def compose(self) -> ComposeResult:
        yield Static(id="banner")
        yield Static(id="to-do")
        with ContentSwitcher(initial="bench"):
            with Vertical(id="bench"):
                yield self._stations
                with Horizontal(id="below"):
                    yield CampaignChart()
                    yield LogList("latest")
                yield Static(id="bench-verdict")
            with Vertical(id="verdict"):
                yield Static(id="verdict-words")
                yield CampaignChart()
            with Vertical(id="station"):
                yield Static(id="standing")
                with Horizontal(id="middle"):
                    yield TelemetryChart()
                    yield Static(id="steps")
                yield LogList("history")
            with Vertical(id="log"):
                yield Input(placeholder=" Press / to search, as in: RB1 fault", id="search", compact=True)
                yield LogList("events")
            with VerticalScroll(id="queue", can_focus=False):
                yield Static(id="campaigns")
            with VerticalScroll(id="shift"):
                yield Static(id="summary")
        yield Static(id="answer")
        yield Static(id="keys")

    def on_mount(self) -> None:
        self._main = self.screen
        self.run_worker(self._keep_looking())
        self.set_interval(1, self._draw)  # on its own, so that a look that hangs is shown up

    async def on_event(self, event: Event) -> None:
        self.was_used |= isinstance(event, Key)
        await super().on_event(event)

    async def _keep_looking(self) -> None:
        while True:
            chosen = self._stations.chosen
            try:
                name, with_trends = chosen.name if chosen else None, self._page == "station"
                look = in_background(partial(self._watch.look, name, with_trends=with_trends))
                self.look = await asyncio.wrap_future(look)
                if self._page == "shift" and not (self._shift and self._shift[0] == self.look.last_event):
                    shift = in_background(partial(Orders(self._database, self._by).lab.shift, to_show=True))
                    self._shift = self.look.last_event, await asyncio.wrap_future(shift)
                self._trouble = None
            except InputError as error:
                self._trouble = str(error)
            self._draw()
            await asyncio.sleep(LOOK_EVERY_S)

    def _draw(self) -> None:
        look, main = self.look, self._main
        if not self.is_running or not main.query("#keys"):
            return
        banner = frame.banner(look, self._trouble, self._read_only)
        banner.pad_right(max(self.size.width - banner.cell_len, 0))
        self._put("#banner", banner)
        self._stations.show(look)
        chosen = self._stations.chosen
        self._put("#answer", self._answer if time.monotonic() < self._answer_until else Text())
        self._put("#keys", frame.keys(self._page, look, wording.key_hint(chosen) if chosen else "", self._read_only))
        rows = self.size.height // (5 if self._page == "bench" else 10)
        self._put("#to-do", needs_a_person(look, chosen, rows, self.size.width))
        if self._page == "bench":
            self._put("#bench-verdict", frame.verdicts(look, self.size.width - 2))
            main.query_one("#below").display = roomy = self.size.height - len(look.stations) >= _ROWS_FOR_MORE
            main.query_one("#below > CampaignChart").display = self.size.width >= _COLUMNS_FOR_CHART
            self._stations.styles.height = len(look.stations) + 1 if roomy else "1fr"
            if roomy:
                main.query_one("#latest", LogList).show(look.log)
        elif self._page == "verdict":
            view = self._campaign_view()
            name = (
                Text(f"{view.campaign.name} (Up and Down: another)\n", "bold")
                if view and len(look.campaigns) > 1
                else ""
            )
            self._put("#verdict-words", Text.assemble(name, frame.verdict(view) if view else ""))
        elif self._page == "queue":
            main.query_one("#campaigns", Static).update(
                queue_page(look.unfinished, self._in_the_queue(), self._read_only)
            )
        elif self._page == "shift":
            self._put("#summary", Text("\n").join(shift_lines(self._shift[1])) if self._shift else Text("Reading..."))
        elif self._page == "log":
            main.query_one("#events", LogList).show(look.log, main.query_one("#search", Input).value)
        elif chosen:
            self._put("#standing", station.standing(chosen))
            self._put("#steps", station.steps(chosen, max(main.query_one("#middle").size.height - 1, 3)))
            samples = [each for each in look.samples if each.station == chosen.name]
            main.query_one(TelemetryChart).show(
                samples, chosen.of.campaign if chosen.of else None, look.trends if samples else ()
            )
            main.query_one("#history", LogList).show(look.log, station=chosen.name)
        for chart in main.query(CampaignChart):
            chart.show(self._campaign_view())

    def _campaign_name(self) -> str | None:
        """On the pages about stations, that of the chosen one."""
        chosen = self._stations.chosen
        of_the_station = chosen.of.campaign.name if chosen and chosen.of else None
        return (self._campaign if self._page in _OF_CAMPAIGNS else None) or of_the_station

    def _campaign_view(self) -> CampaignView | None:
        return min(
            reversed(self.look.campaigns), key=lambda view: view.campaign.name != self._campaign_name(), default=None
        )

    def _in_the_queue(self) -> CampaignSummary | None:
        return min(self.look.unfinished, key=lambda each: each.name != self._campaign_name(), default=None)

    def _put(self, selector: str, text: Text) -> None:
        widget = self._main.query_one(selector, Static)
        widget.display = bool(text)
        text = Text.assemble(text)  # Textual reads a span's style in Rich's terms, but not a whole text's
        if widget.content != text:
            widget.update(text)

    def on_station_list_chosen(self) -> None:
        self._draw()

    def on_input_changed(self) -> None:
        self._draw()

    def on_input_submitted(self, submitted: Input.Submitted) -> None:
        if submitted.input.id == "search":
            self._main.query_one("#events").focus()

    def action_turn_to(self, page: str) -> None:
        self._page = self._main.query_one(ContentSwitcher).current = page
        self._main.set_focus(
            {
                "bench": self._stations,
                "log": self._main.query_one("#events"),
                "shift": self._main.query_one("#shift"),
            }.get(page)
        )
        self._shift = None
        self._draw()

    def action_choose(self, by: int) -> None:
        if self._page == "queue" and (in_the_queue := self._in_the_queue()):
            names, name = [each.name for each in self.look.unfinished], in_the_queue.name
        elif self._page == "verdict" and len(self.look.campaigns) > 1 and (view := self._campaign_view()):
            names, name = [each.campaign.name for each in self.look.campaigns], view.campaign.name
        else:
            self._stations.action_move(by)
            return
        self._campaign = names[(names.index(name) + by) % len(names)]
        self._draw()

    def action_search(self) -> None:
        self.action_turn_to("log")
        self._main.query_one("#search").focus()

    def action_next_measure(self) -> None:
        self._main.query_one(TelemetryChart).turn += 1
        self._draw()

    def action_help(self) -> None:
        self.push_screen(Help())

    def action_stop_all(self) -> None:
        self._order("Stop all", lambda orders: orders.stop())

    def action_hold(self) -> None:
        if view := self._stations.chosen:
            self._order(f"Hold {view.name}", lambda orders: orders.hold(view.name))

    def action_acknowledge(self) -> None:
        seen = self.look.last_event
        self._order("Acknowledge", lambda orders: orders.acknowledge(up_to=seen))

    def action_pace(self, factor: float) -> None:
        if (now := self.look.pace) is not None:
            self._pace_before_pause = now or self._pace_before_pause
            self._order("Pace", lambda orders: orders.pace(self._pace_before_pause * (factor if factor or now else 1)))

    def action_confirm(self) -> None:
        self._ask_if_it_wants("c", questions.confirm, "waiting to be confirmed")

    def action_resume(self) -> None:
        self._ask_if_it_wants("r", questions.resume, "held")

    def action_ask(self, what: str) -> None:
        if view := self._stations.chosen:
            self._ask(getattr(questions, what)(view))

    def action_correct(self) -> None:
        if last := questions.last_result(self.look, self._stations.chosen):
            self._ask(questions.correct(last))

    def action_more(self) -> None:
        if self._may_order():
            menu = more.menu(self.look, self._stations.chosen, self._in_the_queue())
            self.push_screen(menu, lambda question: self._ask(question) if question else None)

    def _ask_if_it_wants(self, key: str, question: Callable[[StationView], Question], state: str) -> None:
        """Only ever of the chosen station, so that a slip cannot start another. The key may move the choice."""
        if (chosen := self._stations.chosen) is None or not self._may_order():
            return
        if (wanted := wording.key_hint(chosen)) == key:
            self._ask(question(chosen))
        elif wanted:
            self._say(Text(f" {chosen.name} is not {state}. Its key is {wanted}."))
        elif other := self._stations.choose_first_that(lambda view: wording.key_hint(view) == key):
            self._say(Text(f" {chosen.name} is not {state}. {other.name} is, and is now chosen: press {key} again."))
        else:
            self._say(Text(f" No station is {state}."))

    def _ask(self, question: Question) -> None:
        following: list[Question] = []

        def order(orders: Orders, filled: Filled) -> str:
            if isinstance(answer := question.order(orders, filled), str):
                return answer
            following.append(answer)
            return ""

        async def give(filled: Filled) -> Refusal | None:
            self._by = filled[NAME] or self._by
            typed = [filled[key] for key in filled.values]
            return await self._carry_out(
                question.title, lambda orders: order(orders, filled), typed, question.of_a_file
            )

        if self._may_order():
            self.push_screen(Form(question, self._by, give), lambda _: self._ask(following[0]) if following else None)

    def _order(self, what: str, order: Callable[[Orders], str]) -> None:
        if self._may_order():
            self.run_worker(self._carry_out(what, order))

    def _may_order(self) -> bool:
        if self._read_only:
            self._say(Text.assemble((" NOT DONE ", wording.ALARM), " This screen is read-only."))
        return not self._read_only

    async def _carry_out(
        self, what: str, order: Callable[[Orders], str], typed: Sequence[str | None] = (), of_a_file: bool = False
    ) -> Refusal | None:
        """Returns why not, or None."""
        theirs = [*typed, self._by, *(text for view in self.look.stations for text in view.users_texts)]
        theirs += [each.name for each in self.look.unfinished]
        self._orders_given += 1
        number = self._orders_given
        self._say(Text(f" {what}: sent. Waiting for the answer..."), for_good=True)
        try:
            orders = Orders(self._database, self._by, time.time())
            answer = await asyncio.wrap_future(in_background(partial(order, orders)))
        except (InputError, NotCarriedOut) as refusal:
            words = " ".join(str(refusal).splitlines())
            # Other bad input quotes what was typed, and what to type.
            if isinstance(refusal, NotCarriedOut | NeedsForce) and not of_a_file:
                words = readable(words, *theirs)
            words = wording.in_dashboard_words(words, *theirs)
            at = time.strftime(" %H:%M:%S ")  # it stays up, and may no longer be so
            self._say(Text.assemble(at, (" NOT DONE ", wording.ALARM), f" {words}"), for_good=True)
            return Refusal(words, isinstance(refusal, NeedsForce))
        if number == self._orders_given:  # a later order's answer is not written over
            lines = (answer if of_a_file else readable(answer, *theirs)).splitlines()
            more_lines = f"; and so on, for {len(lines)} stations" * (len(lines) > _MOST_LINES)
            words = "; ".join(lines[:_MOST_LINES]) + more_lines
            self._say(Text.assemble((" DONE ", "bold reverse"), f" {words}") if words else Text())
        return None

    def _say(self, answer: Text, *, for_good: bool = False) -> None:
        self._answer, self._answer_until = answer, float("inf") if for_good else time.monotonic() + _ANSWER_STAYS_S
        self._draw()
