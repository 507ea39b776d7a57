"""What a station does next, each time it is at rest."""

from dataclasses import replace

from drivers.machine import Setting
from rig import events
from rig.events import Ending
from rig.station.loading import Load
from rig.station.messages import Prepare, Unload
from rig.station.state import Phase
from rig.station.turn import Turn

_LOT_SHIFT, _LOTS, _MOUNTED_AGAIN = 16, 1 << 14, 1 << 30
_MOST_FIELDS, _LONGEST_FIELD = 6, 40  # in a prompt


def carry_on(turn: Turn) -> None:
    station, job = turn.station, turn.station.job
    if job is None or (station.has_break_in_doubt and not (job.ending and job.ending.by)):
        return
    if job.ending and station.rest_asked:
        return  # for a fresh count
    step_done = station.tally.cycles >= job.step_end
    ran_out = step_done and job.next_step is None
    if job.ending and job.ending.set_aside and not ran_out:
        progress = job.progress_at(station.tally.cycles)
        turn.log(events.SetAside(job.specimen, progress, str(job.ending.by), job.ending.note))
        turn.action = Unload()
    elif job.ending and not job.ending.set_aside and (job.ending.by or not ran_out):
        log_outcome(turn, job.ending, station.tally.cycles)
    elif ran_out:
        log_outcome(turn, Ending(job.specimen.survives_as), station.tally.cycles)
    elif station.fault or station.hold:
        return
    elif step_done and (theirs := turn.cabinet.stress) not in (None, next_load(turn).stress):
        _give_way(turn, theirs)
    elif not job.mounted:
        _ask_to_mount(turn)
    elif step_done and turn.setup.loading.by_hand:
        instruction = turn.setup.loading.instruction(load := next_load(turn))
        place = f"Specimen {job.specimen.label}, step {job.steps_begun + 1} of {len(job.specimen.steps)}"
        hint = turn.setup.loading.campaign.kind.before_confirming
        prompt(turn, events.Prompted("load", f"{place}: {instruction}, then confirm.", load.mass_kg, hint))
    elif turn.cabinet.claimed:
        _pause(turn, "its cabinet is needed for another station")
    else:
        if step_done:
            turn.log(events.StepBegun(job.steps_begun + 1, next_load(turn).stress, station.tally.cycles))
        turn.note(since=turn.now)
        prepare(turn)


def next_load(turn: Turn) -> Load:
    job, step = turn.job, turn.job.next_step
    assert step
    # A step that was interrupted goes on at the stress that it really had.
    stress = job.earlier.runs[-1].stress if job.earlier and job.earlier.into_step and not job.stress else step.stress
    return turn.setup.loading.load_for(stress, turn.measured_mm())


def prepare(turn: Turn) -> None:
    station, job = turn.station, turn.job
    assert job.stress
    turn.note(phase=Phase.PREPARING, stop_sent=True, rest_asked=False)
    turn.action = Prepare(
        Setting(
            load=turn.setup.loading.machine_load(job.stress, job.diameter_mm),
            specimen=_specimen_code(turn),
            diameter_mm=job.diameter_mm,
            new_specimen=not job.started,
            clear_counter=not job.started or station.tally.counter >= turn.setup.clear_counter_at,
            # Only a fault that the last reading showed: the permission does not cover one that comes later.
            clear_faults=station.has_leave and station.trouble_shown,
        )
    )


def _specimen_code(turn: Turn) -> int:
    """Its number. A simulator is also told its campaign, and whether it comes back with the damage that it had."""
    job, lot = turn.job, turn.setup.simulated_lot
    number = job.specimen.retest_of or job.specimen.number
    return number if lot is None else number | (lot % _LOTS) << _LOT_SHIFT | _MOUNTED_AGAIN * bool(job.earlier)


def log_outcome(turn: Turn, ending: Ending, cycles: int, uncounted: int = 0) -> None:
    job = turn.job
    every = job.steps_at(cycles, uncounted + job.inhibited * (ending.reason != "broke"))
    steps = tuple(step for step in every if step.cycles or step.uncounted)
    only_handled = not job.started and sum(step.cycles + step.uncounted for step in steps) <= turn.setup.counts_by_hand
    # A meter's first count can take minutes, and a specimen that fails in them has still been tested.
    if ending.reason == "broke" and ending.by and not steps and job.started and turn.setup.meter.is_timed:
        steps = (replace(every[-1], uncounted=1),)
    elif ending.reason == "broke" and ending.by and (only_handled or not steps):
        ending, steps = Ending("removed", f"broken before its first cycle. {ending.note}".strip(), ending.by), ()
    elif ending.reason == "broke" and not ending.by and not (every[-1].cycles or every[-1].uncounted):
        steps += (replace(every[-1], uncounted=1),)  # within the first cycle of its step
    outcome = events.Outcome(job.specimen.number, job.specimen.label, ending.reason, steps, ending.note, ending.by)
    if met := job.met:  # whatever became of it as the machine stopped
        note = f"{met.criterion}: {met.reading}"
        outcome = replace(outcome, reason="broke", steps=met.steps, note=note, by=None, criterion=met.criterion)
    turn.log(outcome)
    if turn.station.phase is not Phase.STOPPING:
        turn.action = Unload()


def _ask_to_mount(turn: Turn) -> None:
    label, words = turn.job.specimen.label, turn.setup.loading.campaign.kind.cabinet_words
    if not turn.cabinet.under_pressure:
        prompt(turn, _how_to_mount(turn))
    elif turn.station.claims_cabinet:
        _pause(turn, f"do not open the cabinet yet: its other {words.members} are {words.coming_to_rest}")
    else:
        text = (
            f"Do NOT open the cabinet: other {words.members} are {words.live}. "
            f"Confirm to {words.make_safe} them for specimen {label}."
        )
        prompt(turn, events.Prompted("vent", text))


def _how_to_mount(turn: Turn) -> events.Prompted:
    job, loading, load = turn.job, turn.setup.loading, next_load(turn)
    campaign, listed, measured_mm = loading.campaign, turn.setup.listed.get(job.specimen.label), turn.measured_mm()
    facts = [f"{measured_mm:g} mm"] if measured_mm else []
    facts += [f"{header} {text}"[:_LONGEST_FIELD] for header, text in listed.fields if text] if listed else []
    facts = facts[:_MOST_FIELDS] + ([f"{turn.setup.meter.words(job.earlier.cycles)} so far"] if job.earlier else [])
    which = job.specimen.label + " again" * bool(job.earlier) + f" ({', '.join(facts)})" * bool(facts)
    text = f"Mount specimen {which}{f' and {loading.instruction(load)}' * loading.by_hand}, then confirm."
    if load.mass_kg and not measured_mm:
        return events.Prompted(
            "mount",
            text,
            load.mass_kg,
            f"That mass is for {campaign.specimen.diameter_mm:g} mm: give its own diameter first with rig measure.",
        )
    return events.Prompted("mount", text, load.mass_kg, campaign.kind.before_confirming)


def prompt(turn: Turn, job: events.Prompted) -> None:
    if turn.station.prompt != job:
        turn.log(job)


def _give_way(turn: Turn, theirs: float | None) -> None:
    spell = turn.setup.loading.spell
    reason = (
        f"it waits for {spell(next_load(turn).stress)}, until the specimens at {spell(theirs or 0)} in its cabinet end"
    )
    if (turn.station.phase, turn.station.pause) != (Phase.PAUSED, reason):
        turn.log(events.Paused(reason, gives_way=True))


def _pause(turn: Turn, reason: str) -> None:
    if turn.station.phase is not Phase.PAUSED:
        turn.log(events.Paused(reason))
