"""What a station does when a person, or the scheduler, tells it something."""

from dataclasses import replace

from drivers.faults import Kind, fault
from rig import events
from rig.events import Ending
from rig.station.counting import within_preset
from rig.station.loading import Load
from rig.station.messages import (
    Assign,
    CabinetChanged,
    Confirm,
    EndCampaign,
    Hold,
    Refused,
    Remove,
    Resume,
    ShutDown,
    Stop,
    TakeUp,
    Unload,
)
from rig.station.resting import carry_on, next_load
from rig.station.state import AT_REST, MAY_BE_MOVING, Phase
from rig.station.turn import Turn

PLAUSIBLE = 0.10  # how far a diameter or a stress may be from the plan without --force
SAME_STRESS = 0.05  # the same for a stress, where the verdict cannot allow for the difference
_WATCHDOG_MARGIN_S = 1.0


def assign(turn: Turn, assign: Assign) -> None:
    turn.log(events.Assigned(assign.specimen))
    carry_on(turn)


def confirm(turn: Turn, confirm: Confirm) -> None:
    prompt, job = turn.station.prompt, turn.job
    assert prompt
    _refuse_if_changed("job", confirm.shown, prompt.text)
    if job.ending:
        raise Refused(f"the test of specimen {job.specimen.label} is being ended.")
    _refuse_needless_values(turn, confirm, prompt.job)
    if prompt.job == "vent":
        turn.log(events.CabinetAsked(confirm.by))
        carry_on(turn)
        return
    diameter_mm = confirm.diameter_mm or job.diameter_mm or turn.setup.loading.campaign.specimen.diameter_mm
    load = _load_really_applied(turn, confirm, diameter_mm)
    if prompt.job == "mount":
        if (label := confirm.label or job.specimen.label) in turn.labels_in_use:
            raise Refused(f"another specimen already has the label '{label}'. Give this one its own with --label.")
        counter = turn.station.tally.counter if turn.station.was_read else None
        turn.log(events.Mounted(label, diameter_mm, confirm.by, counter))
    turn.log(events.StepBegun(job.steps_begun + 1, load.stress, turn.station.tally.cycles, load.mass_kg, confirm.by))
    carry_on(turn)


def hold(turn: Turn, hold: Hold) -> None:
    turn.hold(hold.reason, hold.by)


def shut_down(turn: Turn, shut_down: ShutDown) -> None:
    """A prompt is kept for the next controller. So is the count of a machine that nothing here can stop."""
    station = turn.station
    if turn.setup.hand_started and station.phase in (Phase.RUNNING, Phase.RECONCILING):
        return
    if station.needs_no_person:
        turn.hold(shut_down.reason)
    elif station.phase in AT_REST:
        turn.make_sure_of_rest()


def resume(turn: Turn, resume: Resume) -> None:
    _refuse_if_changed("trouble", resume.shown, turn.station.cause)
    if turn.station.unreachable:
        raise Refused(f"it still does not answer ({turn.station.fault}).")
    turn.log(events.Resumed(resume.by))
    if turn.station.job is None:
        turn.action = Unload()  # the fault may have been that it could not
    carry_on(turn)


def remove(turn: Turn, remove: Remove) -> None:
    station, job = turn.station, turn.station.job
    _refuse_if_changed("specimen", remove.shown, job.specimen.label if job else None)
    lost_in_motion = station.unreachable and station.phase in MAY_BE_MOVING
    if station.unreachable and not remove.force and (lost_in_motion or (job and job.mounted)):
        raise Refused(
            f"it does not answer ({station.fault}), so its count cannot be read. Mend it first; or, if it is dead for "
            "good, see that it is at rest and add --force."
        )
    if lost_in_motion:
        tally = station.tally
        uncounted = within_preset(turn, tally.most_since_sure(turn.now, turn.setup.top_rate))
        turn.log(events.Stopped(tally.cycles, tally.counter, uncounted))
    if job and job.mounted:
        _end(
            turn,
            Ending("broke" if remove.broken else "removed", remove.reason, remove.by),
            given_up=station.unreachable,
        )
    elif job and turn.station.phase in (Phase.HELD, Phase.FAULT):
        turn.log(events.Withdrawn(job.specimen.number))  # so that another station can take it
    elif not lost_in_motion:
        raise Refused("no specimen is mounted.")


def end_campaign(turn: Turn, end: EndCampaign) -> None:
    job = turn.station.job
    if job and not job.mounted:
        turn.log(events.Withdrawn(job.specimen.number))
    elif job and not job.ending:
        _end(turn, Ending("campaign ended", end.reason))


def reconsider(turn: Turn, _: CabinetChanged) -> None:
    carry_on(turn)


def vent_if_claimed(turn: Turn, _: CabinetChanged) -> None:
    if turn.cabinet.claimed:
        turn.stop("its cabinet is needed for another station")


def take_up(turn: Turn, take_up: TakeUp) -> None:
    """Only a machine found still running goes on without a person."""
    station = turn.station
    tally = station.tally
    gained = max(take_up.cycles - tally.cycles, 0) if station.phase in MAY_BE_MOVING and not tally.doubt else 0
    # The wall clock may have been set back meanwhile, and the machine ran until its watchdog stopped it.
    unwatched_s = max(take_up.away_s, station.watchdog_s + _WATCHDOG_MARGIN_S + turn.setup.coast_s)
    tally = replace(tally, cycles=tally.cycles + gained).rebased(tally.counter + gained, turn.now - unwatched_s)
    turn.note(tally=replace(tally, doubt=station.tally.doubt), since=turn.now)
    if station.phase in (Phase.STARTING, Phase.RUNNING):
        turn.note(phase=Phase.RECONCILING, prompt=None)
        if station.phase is Phase.STARTING and not turn.setup.latches_break:
            turn.note(break_doubt=fault(Kind.UNWATCHED, what="no controller ran after it was told to start"))
        if 0 < station.watchdog_s < take_up.away_s - _WATCHDOG_MARGIN_S:
            turn.make_sure_of_rest()  # some drives may run again at the first frame they hear
        return
    if station.phase is Phase.STOPPING:
        turn.action = Stop()
        turn.note(stop_sent=False)
        if station.fault or not turn.setup.latches_break:
            turn.note(break_doubt=fault(Kind.UNWATCHED, what="no controller ran after it was told to stop"))
    if station.phase is not Phase.WAITING and station.job and station.job.mounted and not station.fault:
        turn.hold("the controller was restarted")
    if turn.station.phase in AT_REST:
        if station.job is None:
            turn.action = Unload()
        elif station.job.ending:
            turn.make_sure_of_rest()
        carry_on(turn)


def _end(turn: Turn, ending: Ending, *, given_up: bool = False) -> None:
    turn.log(ending)
    if given_up:
        turn.note(rest_asked=False)
        carry_on(turn)
    elif turn.station.phase in MAY_BE_MOVING:
        turn.stop(ending.reason)
    else:
        if turn.station.phase is Phase.PREPARING:
            turn.note(phase=Phase.IDLE)
        turn.make_sure_of_rest()  # it may have been run at its keypad since it was last read


def _refuse_if_changed(what: str, shown: str | None, now: str | None) -> None:
    if shown is not None and shown != now:
        raise Refused(f"its {what} has changed since you were shown it. Look again.")


def _refuse_needless_values(turn: Turn, confirm: Confirm, job: str) -> None:
    loading = turn.setup.loading
    if confirm.label is not None and job != "mount":
        raise Refused("a label is given when mounting. Leave out --label.")
    if confirm.diameter_mm is not None and (job != "mount" or not loading.campaign.kind.has_diameter):
        raise Refused("a diameter is given when mounting a bending specimen. Leave out --diameter.")
    if confirm.mass_kg is not None and next_load(turn).mass_kg is None:
        raise Refused("this station has no dead weights. Leave out --mass.")


def _load_really_applied(turn: Turn, confirm: Confirm, diameter_mm: float | None) -> Load:
    loading, job, load = turn.setup.loading, turn.job, next_load(turn)
    nominal_mm, planned = loading.campaign.specimen.diameter_mm, load.stress
    mass_kg = confirm.mass_kg or load.mass_kg
    if mass_kg and (confirm.mass_kg or diameter_mm != (job.diameter_mm or nominal_mm)):
        load = loading.load_of(mass_kg, diameter_mm)
    # A thick specimen needs more force at every later step too.
    later = [loading.load_for(step.stress, diameter_mm) for step in job.specimen.steps[job.steps_begun + 1 :]]
    if why := loading.past_limit(max(each.stress for each in (load, *later)), diameter_mm):
        raise Refused(f"{why}.")
    if not confirm.force:
        again = "Check it, and add --force if it is right."
        if confirm.diameter_mm and nominal_mm and abs(confirm.diameter_mm / nominal_mm - 1) > PLAUSIBLE:
            raise Refused(f"{confirm.diameter_mm:g} mm is far from the nominal {nominal_mm:g} mm. {again}")
        off = f"that gives {loading.spell(load.stress)}, and the plan is {loading.spell(planned)}."
        if abs(load.stress / planned - 1) > PLAUSIBLE:
            raise Refused(f"{off} {again}")
        test = loading.campaign.sequential
        if abs(load.stress / planned - 1) > SAME_STRESS and test and not test.acceleration:
            raise Refused(f"{off} With no [sequential.acceleration], the verdict cannot allow for that. {again}")
    return load
