"""What an edited campaign file would change, and whether it may. It never rewrites what was run."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from analysis.errors import InputError
from analysis.words import Numeral, joined, words
from rig.definition import at_its_own_level, slots_of
from rig.events import ListedSpecimen, Step
from rig.files.campaign import Campaign, CampaignFile, in_turn
from rig.files.profiles import Profile
from rig.record import Record
from rig.station.state import Job
from rig.typed_text import OR_FORCE, Questioned

OnTest = Sequence[tuple[Job, int]]  # each mounted or set-aside specimen, with its cycles
Slots = tuple[tuple[int, int], ...]

_ONLY_WORDS = ("about", "simulation", "specimen.diameter_tolerance_mm")
_FIXED_BY_A_MOUNTING = ("cycle", "specimen.diameter_mm", "staircase.pre_damage")
_FIXED_BY_A_RESULT = ("staircase.start", "staircase.step", "staircase.step_ratio", "staircase.cycles")
_AFRESH = "Change it back; or close this campaign, and submit the file under a new name."
_MOST_SHOWN, _LONGEST_VALUE = 8, 120


@dataclass(frozen=True)
class Draft:
    changes: tuple[str, ...]
    notes: tuple[str, ...]
    slots: Slots
    changes_plan: bool
    changes_the_testing: bool  # and not only words
    extends: bool  # the campaign has more to do, even if it has ended


def draft(old: CampaignFile, new: CampaignFile, record: Record, on_test: OnTest, *, force: bool) -> Draft:
    before, after = old.campaign, new.campaign
    keys = _differences(_flat(before), _flat(after))
    pairs = _paired(before.profile, after.profile)
    changes: list[str] = [
        words("{key}: {was} -> {now}", key=key, was=_shown(was), now=_shown(now)) for key, (was, now) in keys.items()
    ]
    of_profiles = [*_of_profiles(before, after, pairs)]
    if not (changes := [*changes, *of_profiles, *_of_the_list(old.listed, new.listed)]):
        raise InputError(f"it is the same as the journal's '{after.name}'. Edit and save it first.")
    of_testing = [key for key in keys if not key.startswith((*_ONLY_WORDS, "specimen.list", "specimen.sheet"))]
    if record.closed and (of_testing or of_profiles):
        raise InputError(f"'{after.name}' was closed, so only its words can change. Submit the rest under a new name.")
    _refuse_what_is_fixed(before, after, keys, record)
    if lost := [label for label in record.listed if label in record.labels - {each.label for each in new.listed}]:
        raise InputError(
            f"specimen.list: '{lost[0]}' has been mounted. Keep its row; "
            "or, if its label is wrong, use rig correct first."
        )
    used = {*record.outcomes, *(job.specimen.number for job, _ in on_test)}
    _refuse_to_leave_a_choice_outside(after, record, used)
    slots = _slots(before, after, slots_of(before, record), pairs, used)
    notes = [
        *_check_steps(before, after, slots_of(before, record), slots, record, on_test),
        *_of_diameters(new, record),
    ]
    changes_plan = _rule_of(before) != _rule_of(after)
    notes += _of_the_criteria(before, after, record, on_test, force)
    if changes_plan:
        _question_the_plan(record, force)
    adds = len(slots) > len(slots_of(before, record))
    if (why_over := _why_over(after, record)) and adds:
        raise InputError(f"no more specimens would be run, since {why_over}")
    has_more = any(number not in record.outcomes for number, _ in slots) and not why_over and not record.closed
    extends = adds or (bool(record.ended) and (has_more or changes_plan))
    return Draft(tuple(changes), tuple(notes), slots, changes_plan, bool(of_testing or of_profiles), extends)


def _flat(campaign: Campaign) -> dict[str, Any]:
    def leaves(key: str, value: object) -> Iterator[tuple[str, object]]:
        if key == "failure" and isinstance(value, tuple):
            for number, each in enumerate(value, start=1):
                yield from leaves(f"{key}[{number}]", each)
            return
        if not isinstance(value, dict):
            yield key, value
            return
        for name, each in value.items():
            yield from leaves(f"{key}.{name}".removeprefix("."), each)

    return dict(leaves("", campaign.model_dump(by_alias=True, exclude={"profile"}, exclude_defaults=True)))


def _differences(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    return {key: (before.get(key), after.get(key)) for key in {**before, **after} if before.get(key) != after.get(key)}


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    text = words("nothing") if value is None else Numeral(f"{value:.12g}") if isinstance(value, float) else repr(value)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _paired(before: Sequence[Profile], after: Sequence[Profile]) -> dict[int, int]:
    """Each old profile's place in the new file, where a level may have been put in the middle."""
    pairs: dict[int, int] = {}
    for likeness in (lambda each: each.expanded, lambda each: each.expanded[0].stress, lambda _: None):
        free: dict[object, list[int]] = {}
        for at in sorted(set(range(len(after))) - set(pairs.values())):
            free.setdefault(likeness(after[at]), []).append(at)
        for at, profile in enumerate(before):
            if at not in pairs and (alike := free.get(likeness(profile))):
                pairs[at] = alike.pop(0)
    return pairs


def _of_profiles(before: Campaign, after: Campaign, pairs: Mapping[int, int]) -> Iterator[str]:
    def spelt(steps: Sequence[Step]) -> str:
        lives = (joined(" ", (Numeral(after.meter.life(step.cycles)), after.meter.unit_in_words)) for step in steps)
        shown = joined(
            ", ",
            (
                words("{life} at {stress:g} {unit}", life=life, stress=step.stress, unit=after.stress_unit)
                for step, life in zip(steps[:3], lives, strict=False)
            ),
        )
        if len(steps) > 3:
            return words("{steps} and {count} more steps", steps=shown, count=len(steps) - 3)
        return shown or words("nothing")

    came_from = {new: old for old, new in pairs.items()}
    for at, now in enumerate(after.profile):
        place = f"profile[{at + 1}]"
        if at not in came_from:
            yield words(
                "{key}: added, with {count} specimens: {steps}",
                key=place,
                count=now.specimens,
                steps=spelt(now.expanded),
            )
            continue
        was = before.profile[came_from[at]]
        if was.specimens != now.specimens:
            yield f"{place}.specimens: {was.specimens} -> {now.specimens}"
        steps = [
            (was.expanded[n : n + 1], now.expanded[n : n + 1]) for n in range(max(len(was.expanded), len(now.expanded)))
        ]
        lines: list[str] = [
            words("{key}, step {number}: {before} -> {after}", key=place, number=n, before=spelt(a), after=spelt(b))
            for n, (a, b) in enumerate(steps, start=1)
            if a != b
        ]
        yield from _first_few(lines, place)
    for at, was in enumerate(before.profile):
        if at not in pairs:
            yield words(
                "{key}: removed, with {count} specimens: {steps}",
                key=f"profile[{at + 1}]",
                count=was.specimens,
                steps=spelt(was.expanded),
            )


def _of_the_list(before: Sequence[ListedSpecimen], after: Sequence[ListedSpecimen]) -> list[str]:
    was, now = (
        {each.label: {"diameter": each.diameter_mm, **dict(each.fields)} for each in of} for of in (before, after)
    )
    lines: list[str] = [words("list: {label} added", label=label) for label in now if label not in was]
    lines += [words("list: {label} removed", label=label) for label in was if label not in now]
    for label in (label for label in now if label in was):
        lines += [
            words("list: {label}, {name}: {was} -> {now}", label=label, name=key, was=_shown(a), now=_shown(b))
            for key, (a, b) in _differences(was[label], now[label]).items()
        ]
    return _first_few(lines or [words("list: its order")] * (list(was) != list(now)), "list")


def _first_few(lines: list[str], place: str) -> list[str]:
    return lines[:_MOST_SHOWN] + [
        words("{key}: and {count} more changes", key=place, count=len(lines) - _MOST_SHOWN)
    ] * (len(lines) > _MOST_SHOWN)


def _refuse_what_is_fixed(before: Campaign, after: Campaign, keys: Mapping[str, object], record: Record) -> None:
    fixed = {"rig": "a campaign is for one kind of machine"}
    if record.specimens:
        fixed["stress_unit"] = "the campaign has begun"
    elif record.chosen:
        fixed["stress_unit"] = "a stress has been chosen in it"
    if record.mounts:
        fixed |= dict.fromkeys(_FIXED_BY_A_MOUNTING, "a specimen has been mounted under it")
        if type(before.own_levels) is not type(after.own_levels):
            raise InputError(f"a specimen has been mounted, so the way that stresses are set cannot change. {_AFRESH}")
    if record.outcomes:
        fixed |= dict.fromkeys(_FIXED_BY_A_RESULT, "the results so far would be of another staircase")
    for key in keys:
        if why := fixed.get(key) or fixed.get(key.partition(".")[0]):
            raise InputError(f"{key}: this cannot change, since {why}. {_AFRESH}")


def _refuse_to_leave_a_choice_outside(after: Campaign, record: Record, used: set[int]) -> None:
    for number, stress in record.chosen.items():
        if (sn := after.sn) and number <= sn.specimens and number not in used and not sn.lowest <= stress <= sn.highest:
            raise InputError(
                f"sn: specimen number {number} is to run at {stress:g}, outside the new range. First give it another "
                f"stress, with rig choose STRESS --specimen {number}."
            )


def _slots(before: Campaign, after: Campaign, slots: Slots, pairs: Mapping[int, int], used: set[int]) -> Slots:
    """No specimen changes its number. Those dropped are the last that have not been mounted."""
    if levels := after.own_levels:
        if (last := max((number for number, _ in slots if number in used), default=0)) > levels.specimens:
            raise InputError(f"specimens: specimen number {last} has been mounted. Give {last} or more.")
        return after.slots
    if before.own_levels:
        return after.slots
    room, kept = [profile.specimens for profile in after.profile], dict[int, int]()
    for number, profile in sorted(slots, key=lambda slot: slot[0] not in used):
        if profile in pairs and room[pairs[profile]]:
            kept[number] = pairs[profile]
            room[pairs[profile]] -= 1
        elif number in used:
            run = sum(n in used for n, of in slots if of == profile)
            which = (
                f"profile[{pairs[profile] + 1}].specimens" if profile in pairs else "a [[profile]] has been taken out"
            )
            raise InputError(f"{which}: {run} of its specimens have been mounted. Keep it, with {run} or more.")
    added = zip((number for number in count(1) if number not in kept), in_turn(room), strict=False)
    return tuple(sorted([*kept.items(), *added]))


def _check_steps(
    before: Campaign, after: Campaign, old: Slots, new: Slots, record: Record, on_test: OnTest
) -> Iterator[str]:
    """Yields what the person should know."""
    was = {specimen.number: specimen.steps for specimen in before.queue_in(old)}
    now = {specimen.number: specimen.steps for specimen in after.queue_in(new)}
    place = {n: "cycles" if after.own_levels else f"profile[{profile + 1}]" for n, profile in new}
    changed = {n for n in was.keys() & now.keys() if _as_planned(was[n], after) != _as_planned(now[n], after)}
    for job, cycles in on_test:
        if (number := job.specimen.number) in changed:
            steps = at_its_own_level(now[number], job.specimen) if after.own_levels else now[number]
            _refuse_to_rewrite(job, cycles, steps, place[number])
            total = sum(step.cycles for step in steps)
            yield (
                f"Specimen {job.specimen.label}, at {after.meter.words(cycles)}, gets the new steps and "
                f"runs out at {after.meter.figure(total)}."
            )
    ended = sorted(changed & record.outcomes.keys())
    if all_run := {place[n] for n in ended} - {place[n] for n in now if n not in record.outcomes}:
        mend = "Change it back, and add specimens; or use rig retest on a run-out."
        raise InputError(f"{min(all_run)}: all its specimens have ended, and what was run stays as it was. {mend}")
    if ended:
        labels = ", ".join(record.result(number).label for number in ended[:_MOST_SHOWN])
        yield f"Those that have ended keep the steps that they ran: {labels}{', ...' * (len(ended) > _MOST_SHOWN)}."


def _as_planned(steps: tuple[Step, ...], campaign: Campaign) -> object:
    return steps[-1].cycles if campaign.own_levels else steps


def _refuse_to_rewrite(job: Job, cycles: int, steps: tuple[Step, ...], place: str) -> None:
    kept, so_far, label = job.steps_kept(steps, cycles), job.progress_at(cycles), job.specimen.label
    if kept != steps:
        at = next(at for at, step in enumerate(kept) if steps[at : at + 1] != (step,))
        what = "has run" if at < so_far.steps_done else "is in"
        mend = "Change only later steps, or the length of its present one; or remove it first."
        raise InputError(f"{place}, step {at + 1}: specimen {label} {what} this step, at {kept[at].stress:g}. {mend}")
    if so_far.into_step and so_far.into_step > steps[so_far.steps_done].cycles:
        raise InputError(
            f"{place}, step {so_far.steps_done + 1}: specimen {label} has already run "
            f"{job.specimen.meter.words(so_far.into_step)} of it. Give more than that; or end its test with rig remove."
        )


def _of_diameters(new: CampaignFile, record: Record) -> Iterator[str]:
    for each in new.listed:
        mount, was = record.mounts.get(each.label), record.listed.get(each.label)
        if mount and each.diameter_mm not in (None, mount.diameter_mm, was and was.diameter_mm):
            yield (
                f"Specimen {each.label} was mounted as {mount.diameter_mm:g} mm, and stays so. "
                "rig correct changes that."
            )


def _of_the_criteria(before: Campaign, after: Campaign, record: Record, on_test: OnTest, force: bool) -> Iterator[str]:
    """A criterion or a band holds from now on. No result, baseline or count of cycles is worked out again."""
    if before.failure != after.failure:
        if record.outcomes and not (force or record.decided):
            raise Questioned(
                "failure: the results so far were found by another criterion, and would not be comparable with the "
                f"rest. {OR_FORCE}"
            )
        if on_test or record.outcomes:
            yield "The criteria hold from now on. Results stay as they were found, and baselines as they were taken."
    if before.tolerance != after.tolerance and (on_test or record.outcomes):
        yield "The tolerance band holds from now on. Cycles that have been run stay counted by the band of their time."


def _rule_of(campaign: Campaign) -> object:
    """All that the verdict depends on."""
    table = campaign.plan_table
    return table and (table.model_dump(exclude={"on_verdict"}), campaign.end_at_failure, campaign.failure)


def _question_the_plan(record: Record, force: bool) -> None:
    if record.decided:
        raise InputError("the plan has given its verdict, which stands. To try another on these lives, use rig replay.")
    if record.outcomes and not force:
        raise Questioned(
            "the plan would change after its first result, and its risks would then no longer hold. The change is "
            f"marked beside the verdict. {OR_FORCE}"
        )


def _why_over(campaign: Campaign, record: Record) -> str | None:
    table, last = campaign.plan_table, campaign.end_at_failure
    if record.decided and table and table.on_verdict == "stop":
        return 'the verdict has been given. To test them all the same, add on_verdict = "finish" to the plan.'
    if last and sum(life.failed for life in record.first_lives.values()) >= last:
        return f"failure {last} was to be the last. Raise end_at_failure too."
    return None
