"""The answer to the campaign's question, with which a report leads, and the analysis behind it."""

from collections.abc import Iterator, Sequence

from analysis.planning.risks import Risks
from analysis.rule import Rule
from analysis.words import capitalized, joined, plural, stored, words
from rig.report import estimates
from rig.report.deviations import deviating_events, of_the_conditions
from rig.report.document import Block, Heading, Panel, Paragraph, Picture
from rig.report.findings import Findings, review_of
from rig.report.subject import Subject
from rig.views.measurements import BandCount
from rig.views.plan_words import plan_in_words
from rig.views.sentences import bound_beside, plan_changes_in_words, still_on_test, when

_VERDICTS = {"accept": words("ACCEPT"), "reject": words("REJECT"), "continue": words("UNDECIDED")}


def answer(subject: Subject, found: Findings, risks: Risks | None, bands: Sequence[BandCount]) -> Iterator[Block]:
    """Without a plan, the estimates are the answer, and their cautions belong with it."""
    tested, plan = subject.record.tested, subject.plan
    lead = _verdict(subject, plan, risks) if plan else _estimate(subject, found)
    stands = tested and not (subject.status.verdict_would_change or subject.record.shape_alarm)
    yield Panel([*lead, *_standing(subject, bands)], tested.verdict if tested and stands else "")
    if not plan:
        yield from _tables(subject, found)
    yield from _plots(found)[:1]


def analysis(subject: Subject, found: Findings) -> Iterator[Block]:
    blocks = list[Block]()
    if subject.plan and found.fit:
        blocks += [*estimates.summary(subject, found.fit), *_tables(subject, found)]
    if found.fit:
        blocks += [estimates.parameters(found.fit), estimates.bounds_note()]
    blocks += [Paragraph(each) for each in found.cautions if subject.plan]
    if blocks := [*blocks, *_plots(found)[1:]]:
        yield Heading(words("Analysis"))
        yield from blocks


def _plots(found: Findings) -> list[Picture]:
    return [Picture(url, caption) for caption, url in found.plots.items()]


def _tables(subject: Subject, found: Findings) -> Iterator[Block]:
    if found.staircase:
        yield estimates.staircase_estimates(subject, found.staircase)
    elif found.fit and found.fit.law:
        yield from estimates.predictions(subject, found.fit)
    if not subject.plan and (found.fit or (found.staircase and found.staircase.maximum_likelihood)):
        yield estimates.bounds_note()


def _estimate(subject: Subject, found: Findings) -> Iterator[Block]:
    if found.staircase:
        yield from estimates.fatigue_strength(subject, found.staircase)
    elif found.fit:
        yield from estimates.headline(subject, found.fit)
    else:
        yield Paragraph("", lead=words("No estimate"))
    yield from map(Paragraph, found.cautions)


def _verdict(subject: Subject, plan: Rule, risks: Risks | None) -> Iterator[Block]:
    record, status, campaign = subject.record, subject.status, subject.campaign
    tested, again = record.tested, status.retested
    if tested and again and status.verdict_would_change:
        yield Paragraph(words("with the corrections"), lead=_VERDICTS[again.verdict])
        first = words(
            "Before them, the verdict was {verdict}, {when}.", verdict=_VERDICTS[tested.verdict], when=when(tested)
        )
        yield Paragraph(first, "warning")
    elif tested:
        yield Paragraph(when(tested), lead=_VERDICTS[tested.verdict])
    else:
        why = words("No sequential test was taken.") if record.outcomes else words("No specimen has ended.")
        yield Paragraph(why, lead=words("No verdict"))
    yield Paragraph(joined(" ", plan_in_words(campaign.plan_table, campaign)[:-1]))
    if again:
        yield Paragraph(words("With the corrections, {reason}", reason=stored(again.reason)))
    elif tested:
        yield Paragraph(joined("", (capitalized(stored(tested.reason)), still_on_test(tested))))
    yield from (Paragraph(each, "warning") for each in plan_changes_in_words(record.plan_changes))
    review = review_of(plan, subject.recorded)
    if review.shape_alarm:
        yield Paragraph(stored(review.shape_alarm), "warning")
    elif bound := bound_beside(review, risks, subject.unit, campaign.meter):
        yield Paragraph(
            joined(
                " ",
                (bound, words("That bound rests on the results up to the verdict, and allows for the stopping rule.")),
            )
        )
    if risks:
        yield from _risks(risks, is_checked=review.model_check is not None and not review.shape_alarm)
    else:
        yield Paragraph(words("The verdict assumes that {assumption}.", assumption=plan.assumption()))
        yield Paragraph(words("The plan's risks were not worked out, and may be above the stated ones."), "warning")


def _risks(risks: Risks, *, is_checked: bool) -> Iterator[Block]:
    said = [
        risks.in_words(),
        words(
            "The producer's risk is that of rejecting an acceptable lot. "
            "The consumer's is that of accepting a rejectable one."
        ),
    ]
    if risks.lots:
        said.append(
            words("The figures come from {lots:,} simulated lots of each kind, with 95% margins.", lots=risks.lots)
        )
    if is_checked:
        said.append(words("The model check raised no alarm on the assumed scatter, which does not prove it."))
    if risks.undecided_acceptable or risks.undecided_rejectable:
        said.append(
            words(
                "Besides, {acceptable:.1%} of acceptable lots and {rejectable:.1%} of rejectable ones end undecided.",
                acceptable=risks.undecided_acceptable,
                rejectable=risks.undecided_rejectable,
            )
        )
    yield Paragraph(joined(" ", said))
    if excess := risks.excess():
        yield Paragraph(excess, "warning")


def _standing(subject: Subject, bands: Sequence[BandCount]) -> Iterator[Block]:
    """How many specimens it rests on, and what a reader must know before trusting it."""
    record, lives = subject.record, subject.record.lives.values()
    failures = sum(each.failed for each in lives)
    said = [
        words(
            "{failures:,} failed and {censored:,} were censored, of {planned:,} specimens planned.",
            failures=failures,
            censored=len(lives) - failures,
            planned=subject.recorded.campaign.specimens,
        )
    ]
    if corrected := len(record.corrections):
        said.append(
            plural(
                "That is after {count} result had been corrected or marked invalid.",
                "That is after {count} results had been corrected or marked invalid.",
                corrected,
            )
        )
    if record.ended:
        said.append(words("The campaign ended because {reason}.", reason=stored(record.ended)))
    yield Paragraph(joined(" ", said))
    if count := len(deviating_events(subject)) + len(list(of_the_conditions(subject, bands))):
        yield Paragraph(
            plural(
                "{count} deviation is listed under Deviations, amendments and corrections.",
                "{count:,} deviations are listed under Deviations, amendments and corrections.",
                count,
            ),
            "warning",
        )
    if not subject.chain.is_whole:
        yield Paragraph(words("The record does not fit its own digests, so it may have been altered."), "warning")
