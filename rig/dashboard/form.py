"""A form that asks before an order is given, and stays open, with what was typed, if it is refused."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Static

from analysis.errors import InputError
from rig.dashboard.wording import ALARM
from rig.orders import Orders

NAME = "by"


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    hint: str = ""
    value: str = ""


@dataclass(frozen=True)
class Filled:
    values: Mapping[str, str]
    button: str
    anyway: bool  # the controller questioned these very values, and the person stands by them

    def needed(self, key: str) -> str:
        if (value := self[key]) is None:
            raise InputError(f"the {key} is empty. Write one.")
        return value

    def __getitem__(self, key: str) -> str | None:
        return self.values.get(key, "").strip() or None


@dataclass(frozen=True)
class Question:
    title: str
    words: str
    fields: Sequence[Field]
    buttons: Sequence[str]
    order: Callable[[Orders, Filled], "str | Question"]  # its answer, or what to ask next
    anyway: str = ""  # the button that stands by what was questioned
    of_a_file: bool = False  # its answers quote values, which stay as the file spells them


@dataclass(frozen=True)
class Refusal:
    words: str
    needs_force: bool


class Form(ModalScreen[None]):
    """`give` carries the order out, and returns why not, or None."""

    BINDINGS = (
        Binding("escape", "dismiss"),
        # With priority, so that keys that come in a burst over a slow link each reach their own field.
        Binding("enter", "go_on", priority=True),
        Binding("tab", "app.focus_next", priority=True),
        Binding("up,left", "app.focus_previous"),
        Binding("down,right", "app.focus_next"),
    )  # type: ignore[assignment]

    def __init__(self, question: Question, by: str, give: Callable[[Filled], Awaitable[Refusal | None]]) -> None:
        super().__init__()
        self._question, self._by, self._give = question, by, give
        self._questioned: Filled | None = None
        self._busy = False

    def compose(self) -> ComposeResult:
        question = self._question
        with VerticalScroll(id="form", can_focus=False):
            yield Static(Text(f" {question.title} ", "bold reverse"))
            yield Static(Text(question.words, "bold"), id="words")
            for field in (*question.fields, Field(NAME, "Your name", value=self._by)):
                with Horizontal(classes="field"):
                    yield Static(Text(field.label))
                    yield Input(field.value, field.hint, id=field.key, compact=True)
            yield Static(id="refusal")
            with Horizontal(id="buttons"):
                for label in question.buttons:
                    yield Button(Text(f"[{label}]"), name=label, compact=True)
                yield Button(Text(f"[{question.anyway}]"), id="anyway", compact=True)
                yield Button(Text("[Cancel]"), id="cancel", compact=True)
            yield Static("Enter or Tab: next field, then the button.  Esc: cancel.  F12: STOP ALL")

    def on_mount(self) -> None:
        self.query_one("#anyway").display = False
        (self.query(Input) if self._question.fields else self.query(Button)).first().focus()

    def action_go_on(self) -> None:
        if isinstance(self.focused, Button):
            self.focused.press()
        else:
            self.focus_next()  # never the order itself: the next field may still be empty

    def on_input_changed(self) -> None:
        self.query_one("#anyway").display = False

    def on_button_pressed(self, pressed: Button.Pressed) -> None:
        if pressed.button.id == "cancel":
            self.dismiss()
        elif not self._busy:
            self._busy = True
            self.query_one("#refusal", Static).update("Sent. Waiting for the answer...")
            self.app.run_worker(self._submit(pressed.button, list(self.query(Input))))

    async def _submit(self, button: Button, fields: Sequence[Input]) -> None:
        for field in fields:  # it may still be taking in its keys
            caught_up = asyncio.Event()
            if not field.call_later(caught_up.set):
                return
            await caught_up.wait()
        values, questioned = {str(field.id): field.value for field in fields}, self._questioned
        if button.id == "anyway" and questioned:
            filled = Filled(values, questioned.button, anyway=values == questioned.values)
        else:
            filled = Filled(values, str(button.name), anyway=False)
        refusal = await self._give(filled)
        self._busy = False
        if not self.is_current:
            return
        if refusal is None:
            self.dismiss()
            return
        self.query_one("#refusal", Static).update(Text.assemble((" NOT DONE ", ALARM), " ", refusal.words))
        may_stand = bool(self._question.anyway) and refusal.needs_force
        self._questioned, self.query_one("#anyway").display = filled if may_stand else None, may_stand
        self.query(Input).first().focus()  # so that a second Enter does not send it again
