"""What the dashboard asks before each order that starts a machine, ends a specimen, or goes into the record."""

from analysis.errors import InputError
from rig.corrections import Status
from rig.dashboard.form import Field, Filled, Question
from rig.dashboard.wording import to_do
from rig.orders import Orders
from rig.views.watch import StationView

_BROKEN = "It is broken"
_CORRECTIONS: dict[str, Status | None] = {
    "Only cycles": None,
    "Failed": "failed",
    "Censored": "censored",
    "Invalid": "invalid",
}


def confirm(view: StationView) -> Question:
    prompt, campaign = view.station.prompt, view.of.campaign
    assert prompt
    fields = []
    if prompt.job == "mount":
        fields.append(Field("label", "Specimen label", str(view.seen.specimen)))
        if campaign.specimen.diameter_mm and campaign.kind.has_diameter:
            fields.append(Field("diameter", "Measured diameter, mm", f"{campaign.specimen.diameter_mm:g}"))
    if prompt.mass_kg is not None:
        fields.append(Field("mass", "Mass really hung, kg", f"{round(prompt.mass_kg, 3):g}"))

    def order(orders: Orders, filled: Filled) -> str:
        values = filled["label"], filled["diameter"], filled["mass"]
        return orders.confirm(view.name, *values, force=filled.anyway, shown=prompt.text)

    words = prompt.text + "\nLeave a field empty if it is as shown." * bool(fields)
    button = "Vent the cabinet" if prompt.job == "vent" else f"Done: start {view.name}"
    return Question(f"{view.name}: confirm", words, fields, [button], order, "It is right: start it")


def resume(view: StationView) -> Question:
    words = f"{to_do(view)}\nThe machine may start. Is that mended, and is everyone clear of it?"
    return Question(
        f"{view.name}: resume",
        words,
        [],
        [f"Resume {view.name}"],
        lambda orders, _: orders.resume(view.name, view.seen.cause),
    )


def remove(view: StationView) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        reason, broken = _needed(filled, "reason"), filled.button == _BROKEN
        return orders.remove(view.name, reason, broken=broken, force=filled.anyway, shown=view.seen.specimen)

    words = (
        f"This ends the test of specimen {view.seen.specimen} for good. "
        "A whole one is logged as censored, and a broken one as a failure."
        if view.station.job and view.station.job.mounted
        else "Nothing is mounted. Any specimen given to this station goes back to the queue."
    )
    return Question(
        f"{view.name}: remove", words, [Field("reason", "Reason")], ["It is whole", _BROKEN], order, "Remove anyway"
    )


def note(view: StationView) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        return orders.note(_needed(filled, "note"), None if filled.button == "Add to the campaign" else view.name)

    buttons = [f"Add to {view.name}", "Add to the campaign"]
    return Question(f"{view.name}: note", "It goes into the record.", [Field("note", "Note")], buttons, order)


def correct(view: StationView) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        specimen, reason = _needed(filled, "specimen"), _needed(filled, "reason")
        return orders.correct(
            view.of.status.campaign,
            specimen,
            _CORRECTIONS[filled.button],
            filled["cycles"],
            reason,
            force=filled.anyway,
        )

    fields = [
        Field("specimen", "Specimen", value=view.last_result or ""),
        Field("cycles", "Whole life, cycles", "as recorded"),
        Field("reason", "Reason"),
    ]
    words = "The original stays in the record. Choose what the result really is."
    return Question(
        f"{view.of.campaign.name}: correct a result", words, fields, list(_CORRECTIONS), order, "It is right"
    )


def _needed(filled: Filled, key: str) -> str:
    if (value := filled[key]) is None:
        raise InputError(f"the {key} is empty. Write one.")
    return value
