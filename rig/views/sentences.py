"""Events in plain words."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from analysis.planning.risks import Risks
from analysis.requirement.point import life_in_words, share_in_words
from rig import events
from rig.events import Event
from rig.meter import CYCLES, Meter


def sentence(event: Event, stress_unit: str, campaign: str | None = None, meter: Meter = CYCLES) -> str | None:
    """None for an event that the next one says better."""
    match event:
        case events.Prompted():
            return f"WAITING. {event.in_full}"
        case events.Withdrawn(number):
            return f"specimen {number} was not mounted, and is back in the queue"
        case events.CabinetAsked(by):
            return f"{by} asked for the cabinet"
        case events.Paused(reason):
            return f"paused: {reason}"
        case events.Mounted(label, diameter_mm, by):
            return f"specimen {label}{f' ({diameter_mm:g} mm)' if diameter_mm else ''} mounted by {by}"
        case events.StepBegun(step, stress, _, mass_kg):
            return f"step {step} at {stress:g} {stress_unit}" + (f", {round(mass_kg, 3):g} kg" if mass_kg else "")
        case events.Running(adopted):
            return "found still running, and taken up" if adopted else "running"
        case events.Stopping(reason):
            return f"stopping: {reason}"
        case events.Stopped(cycles, _, uncounted, inhibited):
            if_whole = (
                f"; if it is whole, up to {meter.figure(inhibited)} more ran under its tripped switch"
                if inhibited
                else ""
            )
            return f"at rest at {meter.words(cycles)}{_and_uncounted(uncounted, meter)}{if_whole}"
        case events.Turned(cycles, _, turns) if turns:
            return (
                f"{'counted' if meter.is_timed else 'turned'} {meter.words(turns)} at rest, to {meter.figure(cycles)}"
            )
        case events.StopUnconfirmed():
            return "the stop is NOT CONFIRMED: it could not be read back at rest"
        case events.CountDoubted(cycles, _, stalled, unwitnessed):
            why = "fell behind" if stalled else "has nothing to bear it out" if unwitnessed else "was reset, or jumped"
            return f"the count is in doubt from {meter.words(cycles)} on: the counter {why}"
        case events.CountBridged(cycles, _, uncounted):
            return f"the counter starts afresh at {meter.words(cycles)}{_and_uncounted(uncounted, meter)}"
        case events.LimitPassed(words, "warn"):
            return f"WARNING: {words}"
        case events.Held(reason, by):
            return f"HELD{f' by {by}' if by else ''}: {reason}"
        case events.Faulted(cause):
            return f"FAULT: {cause}"
        case events.Resumed(by):
            return f"resumed by {by}"
        case events.Outcome(label=label, reason=reason, steps=steps, note=note, by=by):
            what = (
                f"FAILED at {_life(steps, meter)}" if event.failed else f"censored at {_life(steps, meter)} ({reason})"
            )
            return f"specimen {label} {what}{f', says {by}' if by else ''}{f': {note}' if note else ''}"
        case events.Corrected(_, label, status, steps, by, note, was, diameter_mm):
            what = "invalid" if status == "invalid" else f"{status} at {_life(steps, meter)}"
            return (
                f"CORRECTED by {by}: specimen "
                f"{_identity(was or label, label, diameter_mm) or f'{label} is {what}'}: {note}"
            )
        case events.Reidentified(_, was, label, diameter_mm, by, note):
            return f"CORRECTED by {by}: specimen {_identity(was, label, diameter_mm)}: {note}"
        case events.Forced():
            return f"FORCED by {event.by}: {_what_was_forced(event, stress_unit, meter)}"
        case events.Noted(text, by):
            return f"note by {by}: {text}"
        case events.Acknowledged(_, by):
            return f"alarms acknowledged by {by}"
        case events.Outage(seconds, clean):
            return f"no controller ran for {duration(seconds)}{'' if clean else '; the last one died without warning'}"
        case events.Tested(verdict=verdict, reason=reason):
            return f"{verdict.upper()}: {reason}"
        case events.ShapeContradicted(words):
            return f"WARNING: {words}"
        case events.Assessed(risks):
            return f"Calibrated. {risks.limits.in_words()} {risks.in_words()}" if risks.limits else risks.in_words()
        case events.ControllerStarted(version):
            return f"controller {version} started"
        case events.ControllerStopped(reason):
            return f"controller stopped: {reason}"
        case events.CampaignEnded(reason):
            return f"campaign ended: {reason}"
    return _of_measuring(event, meter) or _of_the_service(
        event, stress_unit, meter, f"'{campaign}'" if campaign else "the campaign"
    )


def _what_was_forced(forced: events.Forced, stress_unit: str, meter: Meter) -> str:
    label, given, expected = forced.label, forced.given or 0, forced.expected or 0
    match forced.what:
        case "label":
            return f"specimen {label} is not in the specimen list"
        case "diameter":
            return f"specimen {label} measures {given:g} mm, where {expected:g} mm was expected"
        case "stress":
            return (
                f"specimen {label} is loaded to {given:g} {stress_unit}, where the plan is {expected:g} {stress_unit}"
            )
        case "life":
            return f"specimen {label} ran {meter.words(given)}, where {meter.figure(expected)} were recorded"
        case "verdict":
            return f"the correction of specimen {label} decides the verdict"
    return "the machine does not answer, and was seen to be at rest"


def _of_measuring(event: Event, meter: Meter) -> str | None:
    match event:
        case events.BaselineSet(channel, of, value, _, unit, cycles):
            subject = channel if of == "peak" else f"the {of} of {channel}"
            return f"the baseline of {subject} is {f'{value:.5g} {unit}'.strip()}, at {meter.words(cycles)}"
        case events.CriterionMet(_, criterion, reading, steps):
            return f"from {_life(steps, meter)} on, {criterion}: {reading}"
        case events.ChannelLost(channel, cause, cycles):
            return f"WARNING: a gap in the {channel} channel begins by {meter.words(cycles)}: {cause}"
        case events.ChannelBack(channel, cycles):
            return f"the gap in the {channel} channel ends at {meter.words(cycles)}"
        case events.Gap(channels, first, last, cause):
            return f"a gap in {', '.join(channels)} from cycle {first:,} to {last:,}: {cause}"
    return None


def _of_the_service(event: Event, stress_unit: str, meter: Meter, campaign: str) -> str | None:
    match event:
        case events.Measured(label, diameter_mm, by):
            return f"specimen {label}{f' measures {diameter_mm:g} mm' if diameter_mm else ' is the next'}, says {by}"
        case events.Replanned(specimen):
            return (
                f"specimen {specimen.label} is now to run out at {meter.words(sum(s.cycles for s in specimen.steps))}"
            )
        case events.GivenUp(by, note):
            return f"{by} gave the station up for another campaign{f': {note}' if note else ''}"
        case events.SetAside(specimen, progress, by, note):
            life = _life(progress.runs, meter)
            return f"specimen {specimen.label} set aside at {life} by {by}{f': {note}' if note else ''}"
        case events.Lent():
            return f"lent to {campaign}"
        case events.Returned():
            return f"returned by {campaign}"
        case events.Submitted(by, priority):
            return f"submitted by {by}{f', with priority {priority}' if priority else ''}"
        case events.Reordered(priority, _, by):
            return f"moved in the queue by {by}, with priority {priority}"
        case events.Listed(specimens):
            return f"a list of {len(specimens)} specimens"
        case events.Amended(changes=changes, by=by, reason=reason):
            return f"AMENDED by {by}: {reason} ({'; '.join(changes)})"
        case events.Closed(by, reason):
            return f"CLOSED by {by}: {reason}"
        case events.Chosen(number, stress, by):
            return f"{by} chose {stress:g} {stress_unit} for specimen number {number}"
        case events.RetestAsked(specimen, _, by):
            (step,) = specimen.steps
            return (
                f"{by} asked to retest specimen {specimen.label}: "
                f"{meter.words(step.cycles)} at {step.stress:g} {stress_unit}"
            )
        case events.Examined(label=label, by=by):
            return f"specimen {label} examined by {by}: {findings(event)}"
        case events.OutOfService(by, reason):
            return f"taken out of service by {by}: {reason}"
        case events.InService(by):
            return f"put back in service by {by}"
        case events.BenchChanged(_, changes, by) if by:
            return f"{by} changed the bench: {'; '.join(changes)}"
    return None


def findings(seen: events.Examined) -> str:
    photographs = len(seen.photographs)
    parts = (seen.mode and f"mode: {seen.mode}", seen.place and f"place: {seen.place}", seen.note)
    return "; ".join(filter(None, (*parts, f"{photographs} photograph{'s' * (photographs > 1)}" * bool(photographs))))


def plan_changes_in_words(changes: Sequence[tuple[int, events.Amended]]) -> list[str]:
    return [
        f"THE PLAN WAS CHANGED after {results} result{'s' * (results != 1)}, by {each.by}: {each.reason}. "
        "The risks hold only for a plan that was fixed beforehand."
        for results, each in changes
    ]


def _identity(was: str, label: str, diameter_mm: float | None) -> str:
    facts = [f"is {label}"] * (label != was) + ([f"measures {diameter_mm:g} mm"] if diameter_mm else [])
    return f"{was} {' and '.join(facts)}" if facts else ""


def bound_in_words(bound: events.LowerBound, stress_unit: str | None = None, meter: Meter = CYCLES) -> str:
    """With no `stress_unit` it is of a table, whose lives need not be cycles."""
    life = life_in_words(bound.life, 4) + f" {meter.unit}" * bool(stress_unit)
    at = ""
    if bound.stress:
        at = f" at {bound.stress:g} {stress_unit}" if stress_unit else f" at a stress of {bound.stress:g}"
    return (
        f"On the plan's assumptions, {share_in_words(bound.reliability)} of the lot survive at least {life}{at}, at "
        f"{share_in_words(bound.confidence)} confidence."
    )


def still_on_test(tested: events.Tested) -> str:
    """To follow the reason."""
    counted = tested.running and not tested.pass_or_fail
    return f" It counted {len(tested.running)} still on test as censored." if counted else ""


def bound_beside(tested: events.Tested, risks: Risks | None, stress_unit: str, meter: Meter = CYCLES) -> str | None:
    if not (tested.lower_bound and risks and risks.guard_the_consumer):
        return None
    is_cut_off = tested.truncated and tested.verdict == "accept"
    why = " After the cut-off, this cautious bound may lie below what the verdict accepts." * is_cut_off
    return bound_in_words(tested.lower_bound, stress_unit, meter) + why


def when(tested: events.Tested) -> str:
    count = tested.outcomes
    return f"after {count} specimen{'s' * (count != 1)} had ended" if count else "before any specimen ended"


def _life(steps: tuple[events.StepRun, ...], meter: Meter) -> str:
    return meter.words(sum(step.cycles for step in steps)) + _and_uncounted(
        sum(step.uncounted for step in steps), meter
    )


def _and_uncounted(uncounted: int, meter: Meter) -> str:
    return f", and up to {meter.figure(uncounted)} uncounted" if uncounted else ""


def utc(seconds: float) -> str:
    try:
        return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)).strftime("%Y-%m-%dT%H:%M:%SZ")
    except OverflowError:  # a virtual clock can pass the year 9999
        return ""


def duration(seconds: float) -> str:
    for unit, size, upto in (("s", 1, 120), ("min", 60, 120), ("h", 3600, 72)):
        if seconds / size < upto:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 86400:,.1f} days"
