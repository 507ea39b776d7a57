"""Events in plain words."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from analysis.planning.risks import Risks
from analysis.requirement.point import life_in_words, share_in_words
from analysis.words import amount, both, joined, plural, stored, words
from rig import events
from rig.events import Event
from rig.meter import CYCLES, Meter
from rig.terms import channel_in_words as channel_in_words
from rig.terms import subject_in_words, term_in_words

_VERDICTS = {"accept": words("ACCEPT"), "reject": words("REJECT"), "continue": words("CONTINUE")}
_BROKEN_UNTESTED = words("broken before its first cycle.")


def sentence(event: Event, stress_unit: str, campaign: str | None = None, meter: Meter = CYCLES) -> str | None:
    """None for an event that the next one says better."""
    match event:
        case events.Prompted():
            return words("WAITING. {job}", job=stored(event.in_full))
        case events.Withdrawn(number):
            return words("specimen {number} was not mounted, and is back in the queue", number=number)
        case events.CabinetAsked(by):
            return words("{by} asked for the cabinet", by=by)
        case events.Paused(reason):
            return words("paused: {reason}", reason=stored(reason))
        case events.Mounted(label, diameter_mm, by):
            return words(
                "specimen {label}{diameter} mounted by {by}",
                label=label,
                diameter=words(" ({diameter:g} mm)", diameter=diameter_mm) if diameter_mm else "",
                by=by,
            )
        case events.StepBegun(step, stress, _, mass_kg):
            begun = words("step {step} at {stress:g} {unit}", step=step, stress=stress, unit=stress_unit)
            return joined(", ", (begun, amount(f"{round(mass_kg, 3):g}", "kg") if mass_kg else None))
        case events.Running(adopted):
            return words("found still running, and taken up") if adopted else words("running")
        case events.Stopping(reason):
            return words("stopping: {reason}", reason=stored(reason))
        case events.Stopped(cycles, _, uncounted, inhibited):
            if_whole = (
                words(
                    "; if it is whole, up to {count} more ran under its tripped switch", count=meter.figure(inhibited)
                )
                if inhibited
                else ""
            )
            return words(
                "at rest at {life}{uncounted}{if_whole}",
                life=meter.words(cycles),
                uncounted=_and_uncounted(uncounted, meter),
                if_whole=if_whole,
            )
        case events.Turned(cycles, _, turns) if turns:
            moved = {"turns": meter.words(turns), "life": meter.figure(cycles)}
            if meter.is_timed:
                return words("counted {turns} at rest, to {life}", **moved)
            return words("turned {turns} at rest, to {life}", **moved)
        case events.StopUnconfirmed():
            return words("the stop is NOT CONFIRMED: it could not be read back at rest")
        case events.CountDoubted(cycles, _, stalled, unwitnessed):
            why = (
                words("fell behind")
                if stalled
                else words("has nothing to bear it out")
                if unwitnessed
                else words("was reset, or jumped")
            )
            return words("the count is in doubt from {life} on: the counter {why}", life=meter.words(cycles), why=why)
        case events.CountBridged(cycles, _, uncounted):
            return words(
                "the counter starts afresh at {life}{uncounted}",
                life=meter.words(cycles),
                uncounted=_and_uncounted(uncounted, meter),
            )
        case events.LimitPassed(warning, "warn"):
            return words("WARNING: {warning}", warning=stored(warning))
        case events.Held(reason, by):
            return (
                words("HELD by {by}: {note}", by=by, note=reason)
                if by
                else words("HELD: {reason}", reason=stored(reason))
            )
        case events.Faulted(cause):
            return words("FAULT: {cause}", cause=stored(cause))
        case events.Resumed(by):
            return words("resumed by {by}", by=by)
        case events.Outcome(label=label, reason=reason, steps=steps, by=by):
            life = _life(steps, meter)
            what = (
                words("specimen {label} FAILED at {life}", label=label, life=life)
                if event.failed
                else words(
                    "specimen {label} censored at {life} ({reason})",
                    label=label,
                    life=life,
                    reason=term_in_words(reason),
                )
            )
            return joined(": ", (_says(what, by) if by else what, note_in_words(event)))
        case events.Corrected(_, label, status, steps, by, note, was, diameter_mm):
            life = _life(steps, meter)
            what = (
                words("{label} is invalid", label=label)
                if status == "invalid"
                else words("{label} is failed at {life}", label=label, life=life)
                if status == "failed"
                else words("{label} is censored at {life}", label=label, life=life)
            )
            return _corrected(by, _identity(was or label, label, diameter_mm) or what, note)
        case events.Reidentified(_, was, label, diameter_mm, by, note):
            return _corrected(by, _identity(was, label, diameter_mm), note)
        case events.Forced():
            return words("FORCED by {by}: {what}", by=event.by, what=_what_was_forced(event, stress_unit, meter))
        case events.Noted(text, by):
            return words("note by {by}: {note}", by=by, note=text)
        case events.Acknowledged(_, by):
            return words("alarms acknowledged by {by}", by=by)
        case events.Outage(seconds, clean):
            return words(
                "no controller ran for {time}{how}",
                time=duration(seconds),
                how="" if clean else words("; the last one died without warning"),
            )
        case events.Tested(verdict=verdict, reason=reason):
            return words("{verdict}: {reason}", verdict=_VERDICTS[verdict], reason=stored(reason))
        case events.ShapeContradicted(warning):
            return words("WARNING: {warning}", warning=stored(warning))
        case events.Assessed(risks):
            return (
                words("Calibrated. {limits} {risks}", limits=risks.limits.in_words(), risks=risks.in_words())
                if risks.limits
                else risks.in_words()
            )
        case events.ControllerStarted(version):
            return words("controller {version} started", version=version)
        case events.ControllerStopped(reason):
            return words("controller stopped: {reason}", reason=stored(reason))
        case events.CampaignEnded(reason):
            return words("campaign ended: {reason}", reason=stored(reason))
    return _of_measuring(event, meter) or _of_the_service(
        event, stress_unit, meter, f"'{campaign}'" if campaign else words("the campaign")
    )


def _what_was_forced(forced: events.Forced, stress_unit: str, meter: Meter) -> str:
    label, given, expected = forced.label, forced.given or 0, forced.expected or 0
    match forced.what:
        case "label":
            return words("specimen {label} is not in the specimen list", label=label)
        case "diameter":
            return words(
                "specimen {label} measures {given:g} mm, where {expected:g} mm was expected",
                label=label,
                given=given,
                expected=expected,
            )
        case "stress":
            return words(
                "specimen {label} is loaded to {given:.5g} {unit}, where the plan is {expected:g} {unit}",
                label=label,
                given=given,
                unit=stress_unit,
                expected=expected,
            )
        case "life":
            return words(
                "specimen {label} ran {given}, where {expected} were recorded",
                label=label,
                given=meter.words(given),
                expected=meter.figure(expected),
            )
        case "verdict":
            return words("the correction of specimen {label} decides the verdict", label=label)
    return words("the machine does not answer, and was seen to be at rest")


def _of_measuring(event: Event, meter: Meter) -> str | None:
    match event:
        case events.BaselineSet(channel, of, value, _, unit, cycles):
            subject = subject_in_words(channel, of)
            return words(
                "the baseline of {subject} is {amount}, at {life}",
                subject=subject,
                amount=amount(f"{value:.5g}", unit),
                life=meter.words(cycles),
            )
        case events.CriterionMet(_, criterion, reading, steps):
            return words(
                "from {life} on, {criterion}: {reading}",
                life=_life(steps, meter),
                criterion=stored(criterion),
                reading=stored(reading),
            )
        case events.ChannelLost(channel, cause, cycles):
            return words(
                "WARNING: a gap in the {channel} channel begins by {life}: {cause}",
                channel=channel_in_words(channel),
                life=meter.words(cycles),
                cause=stored(cause),
            )
        case events.ChannelBack(channel, cycles):
            return words(
                "the gap in the {channel} channel ends at {life}",
                channel=channel_in_words(channel),
                life=meter.words(cycles),
            )
        case events.Gap(channels, first, last, cause):
            return words(
                "a gap in {channels} from cycle {first:,} to {last:,}: {cause}",
                channels=joined(", ", map(channel_in_words, channels)),
                first=first,
                last=last,
                cause=stored(cause),
            )
    return None


def _of_the_service(event: Event, stress_unit: str, meter: Meter, campaign: str) -> str | None:
    match event:
        case events.Measured(label, diameter_mm, by):
            if diameter_mm:
                return _says(words("specimen {label} measures {diameter:g} mm", label=label, diameter=diameter_mm), by)
            return _says(words("specimen {label} is the next", label=label), by)
        case events.Replanned(specimen):
            return words(
                "specimen {label} is now to run out at {life}",
                label=specimen.label,
                life=meter.words(sum(s.cycles for s in specimen.steps)),
            )
        case events.GivenUp(by, note):
            return words("{by} gave the station up for another campaign{note}", by=by, note=f": {note}" if note else "")
        case events.SetAside(specimen, progress, by, note):
            life = _life(progress.runs, meter)
            return words(
                "specimen {label} set aside at {life} by {by}{note}",
                label=specimen.label,
                life=life,
                by=by,
                note=f": {note}" if note else "",
            )
        case events.Lent():
            return words("lent to {campaign}", campaign=campaign)
        case events.Returned():
            return words("returned by {campaign}", campaign=campaign)
        case events.Submitted(by, priority):
            return words(
                "submitted by {by}{priority}",
                by=by,
                priority=words(", with priority {priority}", priority=priority) if priority else "",
            )
        case events.Reordered(priority, _, by):
            return words("moved in the queue by {by}, with priority {priority}", by=by, priority=priority)
        case events.Listed(specimens):
            return words("a list of {count} specimens", count=len(specimens))
        case events.Amended(changes=changes, by=by, reason=reason):
            return words("AMENDED by {by}: {note} ({changes})", by=by, note=reason, changes=_changes(changes))
        case events.Closed(by, reason):
            return words("CLOSED by {by}: {note}", by=by, note=reason)
        case events.Chosen(number, stress, by):
            return words(
                "{by} chose {stress:g} {unit} for specimen number {number}",
                by=by,
                stress=stress,
                unit=stress_unit,
                number=number,
            )
        case events.RetestAsked(specimen, _, by):
            (step,) = specimen.steps
            return words(
                "{by} asked to retest specimen {label}: {life} at {stress:g} {unit}",
                by=by,
                label=specimen.label,
                life=meter.words(step.cycles),
                stress=step.stress,
                unit=stress_unit,
            )
        case events.Examined(label=label, by=by):
            return words("specimen {label} examined by {by}: {findings}", label=label, by=by, findings=findings(event))
        case events.OutOfService(by, reason):
            return words("taken out of service by {by}: {note}", by=by, note=reason)
        case events.InService(by):
            return words("put back in service by {by}", by=by)
        case events.BenchChanged(_, changes, by) if by:
            return words("{by} changed the bench: {changes}", by=by, changes=_changes(changes))
    return None


def findings(seen: events.Examined) -> str:
    photographs = plural("{count} photograph", "{count} photographs", len(seen.photographs))
    mode, place = words("mode: {mode}", mode=seen.mode), words("place: {place}", place=seen.place)
    return joined(
        "; ", (seen.mode and mode, seen.place and place, seen.note, photographs if seen.photographs else None)
    )


def note_in_words(result: events.Outcome | events.Corrected) -> str:
    """rig's own words, marked as stored; or a person's, as they are."""
    note = result.note
    if result.by is None:
        return stored(note)
    if isinstance(result, events.Outcome) and result.reason == "removed" and note.startswith(_BROKEN_UNTESTED):
        return joined("", (_BROKEN_UNTESTED, note.removeprefix(_BROKEN_UNTESTED)))
    return note


def _says(what: str, by: str) -> str:
    return words("{what}, says {by}", what=what, by=by)


def _corrected(by: str, what: str, note: str) -> str:
    return words("CORRECTED by {by}: specimen {what}: {note}", by=by, what=what, note=note)


def _changes(changes: Sequence[str]) -> str:
    return joined("; ", map(stored, changes))


def plan_changes_in_words(changes: Sequence[tuple[int, events.Amended]]) -> list[str]:
    return [
        words(
            "THE PLAN WAS CHANGED after {results}, by {by}: {note}. The risks hold only for a plan that was fixed "
            "beforehand.",
            results=plural("{count} result", "{count} results", results),
            by=each.by,
            note=each.reason,
        )
        for results, each in changes
    ]


def _identity(was: str, label: str, diameter_mm: float | None) -> str:
    facts = [words("is {label}", label=label)] * (label != was)
    facts += [words("measures {diameter:g} mm", diameter=diameter_mm)] if diameter_mm else []
    return joined(" ", (was, both(facts))) if facts else ""


def bound_in_words(bound: events.LowerBound, stress_unit: str | None = None, meter: Meter = CYCLES) -> str:
    """With no `stress_unit` it is of a table, whose lives need not be cycles."""
    life = joined(" ", (life_in_words(bound.life, 4), stress_unit and meter.unit_in_words))
    if bound.stress and stress_unit:
        life = words("{life} at {stress:g} {unit}", life=life, stress=bound.stress, unit=stress_unit)
    elif bound.stress:
        life = words("{life} at a stress of {stress:g}", life=life, stress=bound.stress)
    return words(
        "On the plan's assumptions, {share} of the lot survive at least {life}, at {confidence} confidence.",
        share=share_in_words(bound.reliability),
        life=life,
        confidence=share_in_words(bound.confidence),
    )


def still_on_test(tested: events.Tested) -> str:
    """To follow the reason."""
    counted = tested.running and not tested.pass_or_fail
    return words(" It counted {count} still on test as censored.", count=len(tested.running)) if counted else ""


def bound_beside(tested: events.Tested, risks: Risks | None, stress_unit: str, meter: Meter = CYCLES) -> str | None:
    if not (tested.lower_bound and risks and risks.guard_the_consumer):
        return None
    is_cut_off = tested.truncated and tested.verdict == "accept"
    why = words("After the cut-off, this cautious bound may lie below what the verdict accepts.")
    return joined(" ", (bound_in_words(tested.lower_bound, stress_unit, meter), why if is_cut_off else None))


def when(tested: events.Tested) -> str:
    if not tested.outcomes:
        return words("before any specimen ended")
    return plural("after {count} specimen had ended", "after {count} specimens had ended", tested.outcomes)


def _life(steps: tuple[events.StepRun, ...], meter: Meter) -> str:
    uncounted = _and_uncounted(sum(step.uncounted for step in steps), meter)
    return joined("", (meter.words(sum(step.cycles for step in steps)), uncounted))


def _and_uncounted(uncounted: int, meter: Meter) -> str:
    return words(", and up to {count} uncounted", count=meter.figure(uncounted)) if uncounted else ""


def utc(seconds: float) -> str:
    try:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")
    except OverflowError:  # a virtual clock can pass the year 9999
        return ""


def duration(seconds: float) -> str:
    for unit, size, upto in (("s", 1, 120), ("min", 60, 120), ("h", 3600, 72)):
        if seconds / size < upto:
            return amount(f"{seconds / size:.3g}", unit)
    return words("{days:,.1f} days", days=seconds / 86400)
