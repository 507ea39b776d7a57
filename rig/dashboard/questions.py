"""What the dashboard asks before an order that starts a machine, ends a specimen, or goes into the record."""

from dataclasses import dataclass

from analysis.errors import InputError
from rig.corrections import Status
from rig.dashboard.form import Field, Filled, Question
from rig.dashboard.wording import to_do
from rig.events import Outcome
from rig.meter import CYCLES, Meter
from rig.orders import Orders, typed_cycles, typed_diameter, typed_life
from rig.views.readable import readable
from rig.views.watch import Look, StationView

_AS_SHOWN = "\nLeave a field empty if it is as shown."
_BROKEN = "It is broken"
_CORRECTIONS: dict[str, Status] = {
    "Failed": "failed",
    "Censored": "censored",
    "Invalid": "invalid",
}


@dataclass(frozen=True)
class LastResult:
    """The specimen that a person most likely means."""

    campaign: str
    label: str
    is_the_only_campaign: bool
    meter: Meter = CYCLES

    def fields(self) -> list[Field]:
        campaign = [] if self.is_the_only_campaign else [Field("campaign", "Campaign", value=self.campaign)]
        return [Field("specimen", "Specimen", value=self.label), *campaign]

    def cycles_or_life(self, filled: Filled) -> tuple[int | None, float | None]:
        """One is None. Cycles stay cycles, so that a campaign in hours refuses them."""
        if not self.meter.is_timed:
            return typed_cycles(filled["cycles"]), None
        if filled["cycles"] and (filled["campaign"] or self.campaign) != self.campaign:
            raise InputError(f"this form is in the {self.meter.unit} of '{self.campaign}'. Use the command line.")
        return None, typed_life(filled["cycles"])


def last_result(look: Look, view: StationView | None) -> LastResult | None:
    """On that station, whichever campaign has it now."""
    ends = [line.entry for line in reversed(look.log) if isinstance(line.entry.event, Outcome)]
    campaigns = {each.status.campaign.id: each.campaign for each in look.campaigns}
    for entry in sorted(ends, key=lambda entry: not view or entry.station != view.name)[:1]:
        assert isinstance(entry.event, Outcome)
        its = campaigns[entry.campaign_id]
        return LastResult(its.name, entry.event.label, len(campaigns) == 1, its.meter)
    of = view.of if view and view.of else next(iter(look.campaigns), None)
    return (
        LastResult(of.campaign.name, (view.last_result if view else None) or "", len(campaigns) == 1, of.campaign.meter)
        if of
        else None
    )


def confirm(view: StationView) -> Question:
    """With dead weights the diameter comes first, and then the mass for it."""
    prompt, job = view.station.prompt, view.station.job
    assert prompt and job and view.of
    campaign, fields = view.of.campaign, list[Field]()
    if prompt.job == "mount" and not job.earlier:
        fields.append(Field("label", "Specimen label", job.specimen.label))
        if campaign.kind.has_diameter:
            known_mm = job.diameter_mm or view.of.listed_mm.get(job.specimen.label)
            hint = f"{known_mm:g}" if known_mm else f"nominally {campaign.specimen.diameter_mm:g}"
            fields.append(Field("diameter", "Measured diameter, mm", readable(hint)))
    if not (fields and prompt.mass_kg):
        return _is_it_done(view, prompt.text, fields)

    def measure(orders: Orders, filled: Filled) -> Question:
        _refuse_a_stray_key(filled)
        text, diameter_mm = prompt.text, typed_diameter(filled["diameter"])
        if filled["label"] or diameter_mm:
            done = orders.lab.measure(view.name, diameter_mm, filled["label"], force=filled.anyway, shown=text)
            text = next((each.prompt for each in done.stations if each.prompt), text)
        return _is_it_done(view, text, [], filled["label"])

    words = (
        f"Specimen {job.specimen.label} of {campaign.name}: read its label, and measure it. "
        f"The mass comes next.{_AS_SHOWN}"
        + " Another label from the list brings its own diameter."
        * bool(view.of.listed_mm)
    )
    return Question(f"{view.name}: measure the specimen", words, fields, ["Next: the mass"], measure, "It is right")


def _refuse_a_stray_key(filled: Filled) -> None:
    if set(filled["label"] or "") == {"c"}:
        raise InputError("the label is only the key that opened this form. Clear it, or type the specimen's own.")


def _is_it_done(view: StationView, text: str, fields: list[Field], label: str | None = None) -> Question:
    prompt = view.station.prompt
    assert prompt and view.of
    fields = fields + [Field("mass", "Mass really hung, kg", "as above")] * (prompt.mass_kg is not None)

    def order(orders: Orders, filled: Filled) -> str:
        _refuse_a_stray_key(filled)
        values = filled["label"], filled["diameter"], filled["mass"]
        return orders.confirm(view.name, *values, force=filled.anyway, shown=text)

    words, button = readable(text, label, *view.users_texts), f"Done: start {view.name}"
    if prompt.job == "vent":
        button = f"{view.of.campaign.kind.cabinet_words.make_safe.capitalize()} the cabinet"
    elif first := view.of.campaign.kind.before_confirming:
        words, button = f"{words}\n{first}", f"It is shut: start {view.name}"
    return Question(
        f"{view.name}: confirm", words + _AS_SHOWN * bool(fields), fields, [button], order, "It is right: start it"
    )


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
        reason, broken = filled.needed("reason"), filled.button == _BROKEN
        return orders.remove(view.name, reason, broken=broken, force=filled.anyway, shown=view.seen.specimen)

    words = (
        f"This ends the test of specimen {view.seen.specimen} for good. "
        "A whole one is logged as censored, and a broken one as a failure."
        if view.station.job and (view.station.job.mounted or view.station.job.earlier)
        else "Nothing is mounted. Any specimen given to this station goes back to the queue."
    )
    return Question(
        f"{view.name}: remove", words, [Field("reason", "Reason")], ["It is whole", _BROKEN], order, "It is at rest"
    )


def note(view: StationView) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        if view.of and filled.button == "Add to the campaign":
            return orders.lab.note(filled.needed("note"), campaign=view.of.campaign.name).words
        return orders.note(filled.needed("note"), view.name)

    buttons = [f"Add to {view.name}", *["Add to the campaign"] * bool(view.of)]
    return Question(f"{view.name}: note", "It goes into the record.", [Field("note", "Note")], buttons, order)


def correct(last: LastResult) -> Question:
    def order(orders: Orders, filled: Filled) -> str:
        specimen, reason, (cycles, life) = (
            filled.needed("specimen"),
            filled.needed("reason"),
            last.cycles_or_life(filled),
        )
        status, campaign = _CORRECTIONS.get(filled.button), filled["campaign"]
        return orders.lab.correct(
            specimen,
            reason,
            status=status,
            cycles=cycles,
            life=life,
            campaign=campaign or last.campaign,
            force=filled.anyway,
        ).words

    fields = [
        *last.fields(),
        Field("cycles", f"Whole life, {last.meter.unit}", "as recorded"),
        Field("reason", "Reason"),
    ]
    words = "The original stays in the record. Choose what the result really is."
    return Question(
        f"{last.campaign}: correct a result",
        words,
        fields,
        [f"Only {last.meter.unit}", *_CORRECTIONS],
        order,
        "It is right",
    )
