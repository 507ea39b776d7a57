"""What a station does when a person, or the scheduler, tells it something."""

from dataclasses import replace

from analysis.words import words
from drivers.faults import Kind, fault
from rig import events
from rig.events import Ending
from rig.station import criteria
from rig.station.counting import within_preset
from rig.station.messages import (
    Assign,
    CabinetChanged,
    EndCampaign,
    GiveUp,
    Hold,
    Refused,
    RefusedUnlessForced,
    Remove,
    Replan,
    Resume,
    ShutDown,
    Stop,
    TakeUp,
    Unload,
    refuse_if_changed,
)
from rig.station.mounting import PLAUSIBLE as PLAUSIBLE
from rig.station.mounting import SAME_STRESS as SAME_STRESS
from rig.station.mounting import confirm as confirm
from rig.station.mounting import past_limit
from rig.station.resting import carry_on
from rig.station.state import AT_REST, MAY_BE_MOVING, Phase
from rig.station.turn import Turn

_WATCHDOG_MARGIN_S = 1.0


def assign(turn: Turn, assign: Assign) -> None:
    turn.log(events.Assigned(assign.specimen, assign.earlier))
    carry_on(turn)


def replan(turn: Turn, replan: Replan) -> None:
    """It starts nothing that was waiting for a person."""
    station, job, specimen = turn.station, turn.station.job, replan.specimen
    if job is None or job.ending:
        return
    steps = job.steps_kept(specimen.steps, station.tally.cycles)
    is_known = job.mounted or job.measured or job.earlier
    specimen = replace(specimen, steps=steps, label=job.specimen.label if is_known else specimen.label)
    if specimen != job.specimen and not (job.mounted and past_limit(turn, steps[job.steps_begun :], job.diameter_mm)):
        turn.log(events.Replanned(specimen))
    if station.phase is Phase.WAITING:
        carry_on(turn)
    elif turn.job.step_end != job.step_end and turn.setup.stops_at_preset and station.phase in MAY_BE_MOVING:
        turn.stop(words("its step has a new length"))  # a PLC takes its preset only at rest


def hold(turn: Turn, hold: Hold) -> None:
    turn.hold(hold.reason, hold.by, door_may_be_open=hold.door_may_be_open)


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
    refuse_if_changed("trouble", resume.shown, turn.station.cause)
    if turn.station.unreachable:
        raise Refused(f"it still does not answer ({turn.station.fault}).")
    turn.log(events.Resumed(resume.by))
    if turn.station.job is None:
        turn.action = Unload()  # the fault may have been that it could not
    carry_on(turn)


def remove(turn: Turn, remove: Remove) -> None:
    station, job = turn.station, turn.station.job
    refuse_if_changed("specimen", remove.shown, job.specimen.label if job else None)
    lost_in_motion = _give_up_if_lost(turn, remove)
    if job and (job.mounted or (job.earlier and station.phase is Phase.WAITING)):
        ending = Ending("broke" if remove.broken else "removed", remove.reason, remove.by)
        _end(turn, ending, given_up=station.unreachable)
    elif job and turn.station.phase in (Phase.HELD, Phase.FAULT):
        turn.log(events.Withdrawn(job.specimen.number))  # so that another station can take it
    elif not lost_in_motion:
        raise Refused("no specimen is mounted.")


def give_up(turn: Turn, order: GiveUp) -> None:
    station, job = turn.station, turn.station.job
    refuse_if_changed("specimen", order.shown, job.specimen.label if job else None)
    if job and job.mounted and station.has_break_in_doubt:
        raise Refused("its specimen may have broken. Look at it; then remove it as broken, or resume it, first.")
    if job and job.ending and not job.ending.set_aside:
        raise Refused(f"the test of specimen {job.specimen.label} is being ended.")
    _give_up_if_lost(turn, order)
    turn.log(events.GivenUp(order.by, order.reason))
    if job and job.mounted:
        _end(turn, Ending("removed", order.reason, order.by, set_aside=True), given_up=station.unreachable)
    elif job:
        turn.log(events.Withdrawn(job.specimen.number))


def _give_up_if_lost(turn: Turn, order: Remove | GiveUp) -> bool:
    """Whether it fell silent in motion, so that only a person's word can say that it is at rest."""
    station, job = turn.station, turn.station.job
    lost_in_motion = station.unreachable and station.phase in MAY_BE_MOVING
    if lost_in_motion or (station.unreachable and job and job.mounted):
        if not order.force:
            raise RefusedUnlessForced(
                f"it does not answer ({station.fault}), so its count cannot be read. Mend it first; or, if it is dead "
                "for good, see that it is at rest and add --force."
            )
        turn.log(events.Forced("at rest", job.specimen.label if job else "", order.by))
    if lost_in_motion:
        tally = station.tally
        uncounted = within_preset(turn, tally.most_since_sure(turn.now, turn.setup.top_rate))
        turn.log(events.Stopped(tally.cycles, tally.counter, uncounted))
    return lost_in_motion


def end_campaign(turn: Turn, end: EndCampaign) -> None:
    job = turn.station.job
    if job and not job.mounted and not job.ending:
        turn.log(events.Withdrawn(job.specimen.number))
    elif job and not job.ending:
        _end(turn, Ending("campaign ended", end.reason))


def reconsider(turn: Turn, _: CabinetChanged) -> None:
    carry_on(turn)


def vent_if_claimed(turn: Turn, _: CabinetChanged) -> None:
    if turn.cabinet.claimed:
        turn.stop(words("its cabinet is needed for another station"))


def take_up(turn: Turn, take_up: TakeUp) -> None:
    """Only a machine found still running goes on without a person."""
    if turn.station.has_met:
        criteria.conclude(turn)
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
            turn.note(break_doubt=fault(Kind.UNWATCHED, what=words("no controller ran after it was told to start")))
        elif not turn.setup.break_stops_it:
            turn.note(break_doubt=fault(Kind.UNWATCHED, what=words("no controller ran")))
        if 0 < station.watchdog_s < take_up.away_s - _WATCHDOG_MARGIN_S:
            turn.make_sure_of_rest()  # some drives may run again at the first frame they hear
        return
    if station.phase is Phase.STOPPING:
        turn.action = Stop()
        turn.note(stop_sent=False)
        if station.fault or not turn.setup.latches_break:
            turn.note(break_doubt=fault(Kind.UNWATCHED, what=words("no controller ran after it was told to stop")))
    if station.phase is not Phase.WAITING and station.has_specimen_mounted and not station.fault:
        turn.hold(words("the controller was restarted"))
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
