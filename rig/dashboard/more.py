"""The orders that are given now and then, and so have no key of their own."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.events import Key
from textual.screen import ModalScreen
from textual.widgets import Static

from analysis.errors import InputError
from rig.dashboard.form import Field, Filled, Question
from rig.dashboard.questions import LastResult, last_result
from rig.dashboard.wording import suggested
from rig.journal.tables import OUT_OF_SERVICE
from rig.orders import Orders, typed_diameter, typed_stress
from rig.views.campaigns import CampaignSummary
from rig.views.readable import readable, typeable
from rig.views.screens import standing_of
from rig.views.watch import CampaignView, Look, StationView

_AT_REST = "It is at rest"


@dataclass(frozen=True)
class Item:
    key: str
    words: str
    question: Question


class Menu(ModalScreen[Question | None]):
    BINDINGS = (Binding("escape,m", "dismiss"), Binding("s,S", "app.stop_all"))  # type: ignore[assignment]

    def __init__(self, groups: dict[str, list[Item]]) -> None:
        super().__init__()
        self._groups = groups

    def compose(self) -> ComposeResult:
        lines = []
        for title, items in self._groups.items():
            lines += [Text(title, "bold")] * bool(items)
            lines += [Text.assemble("  ", (item.key, "bold"), f"  {item.words}") for item in items]
        with VerticalScroll(id="form"):
            yield Static(Text("\n").join([*lines, Text("\nPress a letter. Esc: go back.")]))

    def on_key(self, key: Key) -> None:
        for item in (item for items in self._groups.values() for item in items if item.key == key.key.lower()):
            key.stop()
            self.dismiss(item.question)


def menu(look: Look, view: StationView | None, campaign: CampaignSummary | None) -> Menu:
    last, stopped = (
        last_result(look, view),
        [each.name for each in look.stations if each.seen.state in ("held", "fault")],
    )
    to_choose = [each for each in look.campaigns if each.campaign.sn and not each.status.record.ended]
    to_choose.sort(key=lambda each: not campaign or each.campaign.name != campaign.name)
    return Menu(
        {
            f"Station {view.name if view else ''}": _of_a_station(view) if view else [],
            "Specimens": [
                *(_of_a_result(last) if last else ()),
                *(Item("g", f"Give the next stress of {each.campaign.name}", _choose(each)) for each in to_choose[:1]),
            ],
            "Campaigns (choose another on page 5)": [
                Item("j", "Submit a new campaign to the queue", _submit()),
                Item("w", "Amend a campaign, from its edited file", _amend()),
                *(_of_a_campaign(campaign, look.unfinished) if campaign else ()),
            ],
            "The bench": [
                *[Item("r", f"Resume all {len(stopped)} that are held or at fault", _resume_all(stopped))]
                * bool(stopped),
                *[Item("b", "Take in stations added to the bench file", _reload(look))] * bool(look.benches),
            ],
        }
    )


def _of_a_station(view: StationView) -> list[Item]:
    name, specimen, reason = view.name, view.seen.specimen, [Field("reason", "Reason")]
    if view.seen.state == OUT_OF_SERVICE:
        words = f"It was taken out: {view.seen.cause}.\nrig will read it again, and may ask for a specimen on it."
        back = Question(
            f"{name}: back in service", words, [], ["Put it back"], lambda o, _: o.lab.put_in_service(name).words
        )
        return [Item("o", "Put it back in service", back)]

    def set_aside(orders: Orders, filled: Filled) -> str:
        return orders.lab.set_aside(name, filled["reason"] or "", force=filled.anyway, shown=specimen).words

    def take_out(orders: Orders, filled: Filled) -> str:
        return orders.lab.take_out_of_service(name, filled.needed("reason"), force=filled.anyway).words

    words = "rig will not read it, stop it or lend it until it is put back. It must have no specimen."
    items = [
        Item(
            "o",
            "Take it out of service",
            Question(f"{name}: out of service", words, reason, ["Take it out"], take_out, _AT_REST),
        )
    ]
    if view.of is None:
        return items
    is_mounted = bool(view.station.job and view.station.job.mounted)
    what = f"Set specimen {specimen} aside, and free {name}" if is_mounted else f"Free {name} for another campaign"
    words = f"{name} stops, and goes to the next campaign that can use it."
    words += f" Specimen {specimen} keeps its count, and is asked for again later." * is_mounted
    items.insert(
        0, Item("a", what, Question(f"{name}: set aside", words, reason, [f"Free {name}"], set_aside, _AT_REST))
    )
    if is_mounted:
        on_test = LastResult(view.of.campaign.name, str(specimen), is_the_only_campaign=True)
        items.append(Item("l", f"Correct the label or diameter of specimen {specimen}", _reidentify(on_test)))
    return items


def _of_a_result(last: LastResult) -> list[Item]:
    def examine(orders: Orders, filled: Filled) -> str:
        return orders.lab.examine(
            filled.needed("specimen"),
            mode=filled["mode"] or "",
            place=filled["place"] or "",
            note=filled["note"] or "",
            photographs=[_path(photo)] if (photo := filled["photo"]) else [],
            valid=filled.button == "It is valid",
            campaign=filled["campaign"] or last.campaign,
            force=filled.anyway,
        ).words

    def retest(orders: Orders, filled: Filled) -> str:
        stress, (cycles, life) = typed_stress(filled.needed("stress")), last.cycles_or_life(filled)
        return orders.lab.retest(
            filled.needed("specimen"), stress, cycles, life=life, campaign=filled["campaign"] or last.campaign
        ).words

    seen = [
        Field("mode", "How it failed", "as: surface crack"),
        Field("place", "Where", "as: gauge section"),
        Field("note", "Note"),
        Field("photo", "Photograph's file", "a JPEG or a PNG"),
    ]
    words = "It is kept with the specimen. One that is invalid, as after a break in the grip, leaves the test."
    details = Question(
        "What was seen", words, [*last.fields(), *seen], ["It is valid", "It is invalid"], examine, "It is right"
    )
    again = [
        *last.fields(),
        Field("stress", "Higher stress"),
        Field("cycles", f"Run-out, {last.meter.unit}", "as before"),
    ]
    words = "It is asked for on the next free station, as the same specimen with its history."
    return [
        Item("f", "A failure's mode, place and photograph", details),
        Item("t", "Test a run-out again, at a higher stress", Question("Retest", words, again, ["Retest it"], retest)),
        Item("d", "Correct the label or diameter of one that has ended", _reidentify(last)),
    ]


def _reidentify(which: LastResult) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        return orders.lab.reidentify(
            filled.needed("specimen"),
            filled.needed("reason"),
            label=filled["label"],
            diameter_mm=typed_diameter(filled["diameter"]),
            campaign=filled["campaign"] or which.campaign,
            force=filled.anyway,
        ).words

    right = [Field("label", "Right label", "as it is"), Field("diameter", "Right diameter, mm", "as it is")]
    words = "The original stays in the record. Another diameter changes every stress that it has run at."
    fields = [*which.fields(), *right, Field("reason", "Reason")]
    return Question(f"{which.campaign}: correct a specimen", words, fields, ["Correct it"], order, "It is right")


def _choose(view: CampaignView) -> Question:
    campaign, levels = view.campaign, view.campaign.sn
    assert levels and view.so_far
    lowest, highest = (typeable(f"{each:g}") for each in (levels.lowest, levels.highest))
    field = Field("stress", f"Stress, {campaign.stress_unit}", f"from {lowest} to {highest}")

    def order(orders: Orders, filled: Filled) -> str:
        return orders.lab.choose(typed_stress(filled.needed("stress")), campaign=campaign.name).words

    words = view.so_far.words + (f"\n{suggestion.reason}" if (suggestion := view.so_far.suggestion) else "")
    return Question(
        f"{campaign.name}: the next stress", suggested(view) + readable(words), [field], ["Choose it"], order
    )


def _submit() -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        if not (priority := filled["priority"] or "0").removeprefix("-").isdecimal() or len(priority) > 9:
            raise InputError(f"the priority '{priority}' will not do. Give a whole number, such as 5.")
        found = orders.lab.submit(_path(filled.needed("file")), int(priority))
        return " ".join([f"'{found.campaign.name}' is submitted: it {_stands(found.campaign)}.", *found.warnings])

    fields = [Field("file", "Campaign file"), Field("priority", "Priority", "0; higher goes first")]
    return Question(
        "Submit a campaign", "Working out a plan's risks can take a minute.", fields, ["Submit"], order, of_a_file=True
    )


def _amend() -> Question:
    def show(orders: Orders, filled: Filled) -> Question:
        path, reason = _path(filled.needed("file")), filled.needed("reason")
        found = orders.lab.amend(path, reason, dry_run=True)

        def order(orders: Orders, filled: Filled) -> str:
            done = orders.lab.amend(path, reason, force=filled.anyway)
            return " ".join([f"'{done.campaign.name}' is amended: {'; '.join(done.changes)}.", *done.warnings])

        words = "\n".join([*found.changes, *found.notes, *found.warnings])
        return Question(
            f"{found.campaign.name}: amend", words, [], ["Amend it"], order, "Change the plan", of_a_file=True
        )

    fields = [Field("file", "The edited file"), Field("reason", "Reason")]
    return Question(
        "Amend a campaign",
        "You see the changes before they are made.",
        fields,
        ["Show the changes"],
        show,
        of_a_file=True,
    )


def _of_a_campaign(campaign: CampaignSummary, queue: Sequence[CampaignSummary]) -> list[Item]:
    name, names = campaign.name, [each.name for each in queue]
    at = names.index(name)

    def move(orders: Orders, filled: Filled) -> str:
        place = {"First": 0, "Up one": max(at - 1, 0), "Down one": at + 1, "Last": len(names)}[filled.button]
        ahead_of = next(iter([each for each in names if each != name][place:]), None)
        moved = orders.lab.reorder(name, before=ahead_of, last=ahead_of is None)
        return f"The order is now: {', '.join(each.name for each in moved)}"

    def close(orders: Orders, filled: Filled) -> str:
        return f"'{orders.lab.close(name, filled.needed('reason')).name}' has ended"

    words = "This ends the campaign for good. Its specimens on test are stopped, and censored."
    closing = Question(f"{name}: close", words, [Field("reason", "Reason")], [f"Close {name}"], close)
    words = f"It is number {at + 1} of {len(names)}. Free stations go in this order, and no campaign loses one."
    moving = Question(f"{name}: move", words, [], ["First", "Up one", "Down one", "Last"], move)
    return [*[Item("v", f"Move {name} in the queue", moving)] * (len(names) > 1), Item("z", f"Close {name}", closing)]


def _resume_all(names: Sequence[str]) -> Question:
    def order(orders: Orders, _: Filled) -> str:
        return orders.lab.resume_several(names).words

    words = f"{', '.join(names)} may start. Is every fault mended, and is everyone clear of all of them?"
    return Question("Resume all", words, [], [f"Resume {len(names)}"], order)


def _reload(look: Look) -> Question:
    benches = {f"Read {bench.name or 'it'} again": bench.name for bench in look.benches}

    def order(orders: Orders, filled: Filled) -> str:
        return orders.lab.reload(benches[filled.button]).words

    return Question(
        "The bench file",
        "Add the station to the file that rig serve was given, and save it.",
        [],
        [*benches],
        order,
        of_a_file=True,
    )


def _stands(campaign: CampaignSummary) -> str:
    return "is " * (campaign.state == "running") + standing_of(campaign)


def _path(typed: str) -> Path:
    """A file dragged into a terminal comes in quotes."""
    return Path(os.path.expanduser(typed.strip("'\"")))  # noqa: PTH111 - never raises
