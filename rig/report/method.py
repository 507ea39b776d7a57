"""What was tested, and how: the report's short tables of conditions and settings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from analysis.names import name_in_words, parameter_in_words
from analysis.planning.risks import Risks
from analysis.words import joined, words
from rig.files.profiles import Profile, Staircase
from rig.report.document import Block, Facts, Heading, number
from rig.report.subject import Subject, few, stated
from rig.views.plan_words import plan_in_words

_MOST_STEPS, _MOST_PROFILES = 6, 12

Fact = tuple[str, str]


def method(subject: Subject, risks: Risks | None) -> Iterator[Block]:
    yield Heading(words("Material, specimen, machine and conditions"))
    yield Facts(list(_conditions(subject)))
    yield Heading(words("Method and settings"))
    yield Facts([*_settings(subject), *_plan(subject, risks)])


def _conditions(subject: Subject) -> Iterator[Fact]:
    about, campaign = subject.about, subject.campaign
    yield words("Material"), stated(about.material)
    yield from [(words("Lot"), about.lot)] * bool(about.lot)
    yield words("Specimen"), stated(about.specimen)
    if nominal_mm := campaign.specimen.diameter_mm:
        sizes = number(nominal_mm), number(campaign.specimen.diameter_tolerance_mm)
        yield words("Nominal diameter"), joined(" ", (joined(" \u00b1 ", sizes), "mm"))
    yield words("Conditions"), stated(about.conditions)
    yield from [(words("Machine"), about.machine)] * bool(about.machine)
    alike = defaultdict[str, dict[str, None]](dict)
    for machine in (each for history in subject.histories for each in history.machines):
        alike[campaign.kind.station_in_words(machine)][machine.name] = None
    if alike:
        each_kind = (joined(": ", (few(list(names)), its)) for its, names in alike.items())
        yield words("Stations"), joined("\n", each_kind)


def _settings(subject: Subject) -> Iterator[Fact]:
    campaign = subject.campaign
    yield from [(words("Method, as the laboratory names it"), subject.about.standard)] * bool(subject.about.standard)
    yield words("Loading"), campaign.kind.cycle_in_words(campaign.cycle)
    yield (
        words("Failure"),
        joined("\n", (campaign.kind.failure, *(each.in_full(campaign.meter) for each in campaign.failure))),
    )
    if campaign.tolerance:
        yield words("Load control"), campaign.tolerance.in_full()
    if campaign.staircase:
        yield from _staircase(subject, campaign.staircase)
    if campaign.sn:
        yield words("Stresses"), plan_in_words(None, campaign)[-1]
    if _is_replayed(subject):
        yield (
            words("Replay"),
            words(
                "The stresses and lives are those of an earlier record, replayed on simulated machines. The machines, "
                "the masses and the dates are the simulator's."
            ),
        )
        return
    for at, profile in enumerate(campaign.profile[:_MOST_PROFILES], start=1):
        yield words("Profile {number}", number=at), _profile(subject, profile)
    if (more := len(campaign.profile) - _MOST_PROFILES) > 0:
        yield words("Further profiles"), words("{more:,} more are in the attached campaign file.", more=more)
    if subject.record.amendments:
        as_run = words("This is the plan as last amended. Each specimen is listed with the steps that it really ran.")
        yield words("Amended"), as_run


def _is_replayed(subject: Subject) -> bool:
    """If so, the campaign's own profiles were not run."""
    own, planned = {each.expanded for each in subject.campaign.profile}, subject.record.specimens.values()
    return bool(subject.recorded.campaign.virtual_clock and own and any(each.steps not in own for each in planned))


def _staircase(subject: Subject, stairs: Staircase) -> Iterator[Fact]:
    yield words("Run-out"), subject.life(stairs.cycles)
    if stairs.pre_damage:
        life, top = subject.life(sum(e.cycles for e in stairs.first_steps)), max(e.stress for e in stairs.first_steps)
        yield (
            words("Pre-damage"),
            words(
                "{life} first, at up to {stress:g} {unit}. Specimens that failed in it are left out.",
                life=life,
                stress=top,
                unit=subject.unit,
            ),
        )
    step = (
        (number(100 * (stairs.step_ratio - 1)), "%") if stairs.step_ratio else (number(stairs.step), " ", subject.unit)
    )
    yield (
        words("Staircase"),
        words(
            "From {start:g} {unit} in steps of {step}, within {lowest:g} to {highest:g}. "
            "Each station has its own staircase.",
            start=stairs.start,
            unit=subject.unit,
            step=joined("", step),
            lowest=stairs.lowest,
            highest=stairs.highest,
        ),
    )


def _profile(subject: Subject, profile: Profile) -> str:
    steps, meter = profile.expanded, subject.campaign.meter
    shown = [
        words("{life} at {stress} {unit}", life=meter.words(each.cycles), stress=number(each.stress), unit=subject.unit)
        for each in steps[:_MOST_STEPS]
    ]
    shown += [words("and {more:,} more steps", more=len(steps) - _MOST_STEPS)] * (len(steps) > _MOST_STEPS)
    return joined("; ", (*shown, words("run-out at {life}", life=meter.words(sum(each.cycles for each in steps)))))


def _plan(subject: Subject, risks: Risks | None) -> Iterator[Fact]:
    if (plan := subject.plan) is None:
        return
    sequential = subject.campaign.sequential
    if sequential and "life" not in sequential.rejectable:
        yield words("Acceptable lot"), _lot(str(sequential.distribution), sequential.acceptable)
        yield words("Rejectable lot"), _lot(str(sequential.distribution), sequential.rejectable)
    if law := plan.acceleration:
        yield (
            words("Life law"),
            words(
                "{law}, carried to {stress:g} {unit}",
                law=name_in_words(law.law),
                stress=law.reference_stress,
                unit=subject.unit,
            ),
        )
    if not sequential:
        return
    limits = {"accept": plan.accept_limit, "reject": plan.reject_limit}
    rule = [
        words(
            "Accept at a log-likelihood ratio (LLR) of {accept:.3f}, between failures too; reject at {reject:.3f}.",
            **limits,
        )
        if sequential.accept_between_failures
        else words("Accept at a log-likelihood ratio (LLR) of {accept:.3f}; reject at {reject:.3f}.", **limits)
    ]
    if plan.max_specimens:
        rule.append(
            words("At {count} specimens, accept below {cut}.", count=plan.max_specimens, cut=number(plan.final_cut))
        )
    rule += [words("These limits were calibrated before the test began.")] * bool(risks and risks.limits)
    yield words("Decision rule"), joined(" ", rule)


def _lot(distribution: str, parameters: Mapping[str, float]) -> str:
    named = (joined(" ", (parameter_in_words(name), number(value, 10))) for name, value in parameters.items())
    return joined(": ", (name_in_words(distribution), joined(", ", named)))
