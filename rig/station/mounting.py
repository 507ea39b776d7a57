"""What a person says of a specimen and its load, and whether that can be so."""

from collections.abc import Sequence

from rig import events
from rig.events import Forced, Step
from rig.station.loading import Load
from rig.station.messages import Confirm, Measure, Refused, RefusedUnlessForced, Reidentify, refuse_if_changed
from rig.station.resting import carry_on, next_load
from rig.station.state import Phase, listed_otherwise
from rig.station.turn import Turn
from rig.typed_text import OR_FORCE, is_far_off

PLAUSIBLE = 0.10  # how far a stress may be from the plan without --force
SAME_STRESS = 0.05  # the same for a stress, where the verdict cannot allow for the difference


def measure(turn: Turn, measure: Measure) -> None:
    prompt, job = turn.station.prompt, turn.station.job
    if not (job and prompt and prompt.job == "mount"):
        raise Refused("it is not waiting for a specimen to be mounted. One on test is put right with rig correct.")
    refuse_if_changed("prompt", measure.shown, prompt.text)
    if measure.diameter_mm and not turn.setup.loading.campaign.kind.has_diameter:
        raise Refused("its specimens have no diameter. Give only the label.")
    label, diameter_mm = _identity(turn, measure)
    if why := past_limit(turn, job.specimen.steps[job.steps_begun :], diameter_mm):
        raise Refused(f"{why}.")
    _question_the_diameter(turn, measure, label)
    # The list's diameter is not kept as though it had been measured, since the list may be amended.
    turn.log(events.Measured(label, measure.diameter_mm or turn.typed_mm(label), measure.by))
    carry_on(turn)


def confirm(turn: Turn, confirm: Confirm) -> None:
    prompt, job = turn.station.prompt, turn.job
    assert prompt
    refuse_if_changed("prompt", confirm.shown, prompt.text)
    if job.ending:
        raise Refused(f"the test of specimen {job.specimen.label} is being ended.")
    _refuse_needless_values(turn, confirm, prompt.job)
    if prompt.job == "vent":
        turn.log(events.CabinetAsked(confirm.by))
        carry_on(turn)
        return
    label, diameter_mm = _identity(turn, confirm) if prompt.job == "mount" else (job.specimen.label, job.diameter_mm)
    measured = bool(diameter_mm) and not job.earlier  # one that comes back brings its diameter, even a nominal one
    diameter_mm = diameter_mm or turn.setup.loading.campaign.specimen.diameter_mm
    load = _load_really_applied(turn, confirm, label, diameter_mm)
    if prompt.job == "mount":
        counter = turn.station.tally.counter if turn.station.was_read else None
        turn.log(events.Mounted(label, diameter_mm, confirm.by, counter, measured))
    turn.log(events.StepBegun(job.steps_begun + 1, load.stress, turn.station.tally.cycles, load.mass_kg, confirm.by))
    carry_on(turn)


def reidentify(turn: Turn, order: Reidentify) -> None:
    job = turn.station.job
    refuse_if_changed("specimen", order.shown, job.specimen.label if job and job.mounted else None)
    job = turn.job
    label = order.label or job.specimen.label
    diameter_mm = None if order.diameter_mm == job.diameter_mm else order.diameter_mm
    if label == job.specimen.label and not diameter_mm:
        raise Refused(f"specimen {label} is already recorded so. Nothing was changed.")
    if label != job.specimen.label and label in turn.labels_in_use:
        raise Refused(f"another specimen already has the label '{label}'. Correct that one first.")
    if not order.diameter_mm and (why := listed_otherwise(turn.setup.listed.get(label), job.diameter_mm)):
        raise Refused(why)
    if diameter_mm and (why := past_limit(turn, job.specimen.steps[job.steps_begun :], diameter_mm)):
        raise Refused(f"at a later step, {why}. Amend that step, or remove the specimen, and then correct it.")
    _question_the_diameter(turn, order, label)
    turn.log(events.Reidentified(job.specimen.number, job.specimen.label, label, diameter_mm, order.by, order.reason))
    if turn.station.phase is Phase.WAITING:
        carry_on(turn)


def _refuse_needless_values(turn: Turn, confirm: Confirm, job: str) -> None:
    loading = turn.setup.loading
    if confirm.label is not None and job != "mount":
        raise Refused("a label is given when mounting. Leave out --label.")
    if confirm.diameter_mm is not None and (job != "mount" or not loading.campaign.kind.has_diameter):
        raise Refused("a diameter is given when mounting a bending specimen. Leave out --diameter.")
    if confirm.mass_kg is not None and next_load(turn).mass_kg is None:
        raise Refused("this station has no dead weights. Leave out --mass.")


def _identity(turn: Turn, given: Confirm | Measure) -> tuple[str, float | None]:
    """The label and the measured diameter of the specimen that is to be mounted."""
    job, listed = turn.job, turn.setup.listed
    label = given.label or job.specimen.label
    if job.earlier:
        if label != job.specimen.label or given.diameter_mm not in (None, job.diameter_mm):
            raise Refused("it has been mounted before. Confirm it as it is, and then put it right with rig correct.")
    elif label in turn.labels_in_use:
        raise Refused(f"another specimen already has the label '{label}'. Give this one its own with --label.")
    elif listed and label not in listed and label != job.specimen.label:
        _question(turn, given, f"'{label}' is not in the specimen list.", Forced("label", label, given.by))
    return label, given.diameter_mm or turn.measured_mm(label)


def _question(turn: Turn, given: Confirm | Measure | Reidentify, doubt: str, forced: Forced) -> None:
    if not given.force:
        raise RefusedUnlessForced(f"{doubt} {OR_FORCE}")
    turn.log(forced)


def _question_the_diameter(turn: Turn, given: Confirm | Measure | Reidentify, label: str) -> None:
    given_mm, nominal_mm = given.diameter_mm, turn.setup.loading.campaign.specimen.diameter_mm
    if given_mm and nominal_mm and is_far_off(given_mm, nominal_mm):
        doubt = f"{given_mm:g} mm is far from the nominal {nominal_mm:g} mm."
        _question(turn, given, doubt, Forced("diameter", label, given.by, given_mm, nominal_mm))


def past_limit(turn: Turn, steps: Sequence[Step], diameter_mm: float | None) -> str | None:
    """A thick specimen needs more force at every step."""
    return turn.setup.loading.past_nearest_limit(max(step.stress for step in steps), diameter_mm) if steps else None


def _load_really_applied(turn: Turn, confirm: Confirm, label: str, diameter_mm: float | None) -> Load:
    loading, job, load = turn.setup.loading, turn.job, next_load(turn)
    nominal_mm, planned = loading.campaign.specimen.diameter_mm, load.stress
    mass_kg = confirm.mass_kg or load.mass_kg
    if mass_kg and (confirm.mass_kg or diameter_mm != (turn.measured_mm() or nominal_mm)):
        load = loading.load_of(mass_kg, diameter_mm)
    later = job.specimen.steps[job.steps_begun + 1 :]
    if why := loading.past_limit(load.stress, diameter_mm) or past_limit(turn, later, diameter_mm):
        raise Refused(f"{why}.")
    _question_the_diameter(turn, confirm, label)
    off_by, test = abs(load.stress / planned - 1), loading.campaign.sequential
    if off_by > (SAME_STRESS if test and not test.acceleration else PLAUSIBLE):
        doubt = f"that gives {loading.spell(load.stress)}, and the plan is {loading.spell(planned)}."
        doubt += " With no [sequential.acceleration], the verdict cannot allow for that." * (off_by <= PLAUSIBLE)
        _question(turn, confirm, doubt, Forced("stress", label, confirm.by, load.stress, planned))
    return load
