"""A fit or a staircase, as a report gives it: its headline, its equation, and its tables with bounds."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from analysis.errors import InputError
from analysis.fitting import cautions
from analysis.fitting.equation import equation_of
from analysis.fitting.law import POWER_LAWS
from analysis.fitting.prediction import Percentile, StrengthAtLife
from analysis.fitting.result import Fit
from analysis.levels import levels_of
from analysis.names import parameter_in_words
from analysis.staircase.estimate import StaircaseResult
from analysis.staircase.tolerance import tolerance_limits
from analysis.words import Numeral, capitalized, joined, words
from rig.report.document import Block, Column, Paragraph, Table, number
from rig.report.subject import Subject

_SHARES = (0.5, 0.1)  # failed
_MOST_ROWS = 6
_AS_HUNG = 1.02  # weights give a stress only nearly, and that is no extrapolation
_WITHSTANDING, _CONFIDENCE = 0.9, 0.95

Bounds = tuple[float | None, float | None] | None


def bounds_note() -> Paragraph:
    return Paragraph(words("The bounds are 95% two-sided, by likelihood ratio."), "note")


def headline(subject: Subject, fit: Fit) -> Iterator[Block]:
    meter, model = subject.campaign.meter, capitalized(fit.in_words)
    if fit.law:
        yield Paragraph(model, lead=words("Life against stress") if meter.is_timed else words("S-N curve"))
    else:
        median = joined(" ", (number(fit.fitted.percentile(0.5).life, 3), meter.unit_in_words))
        yield Paragraph(words("median life ({model})", model=model), lead=median)
    yield from summary(subject, fit)


def summary(subject: Subject, fit: Fit) -> Iterator[Block]:
    if not fit.law:
        median, tenth = (fit.fitted.percentile(each) for each in _SHARES)
        yield Paragraph(
            words(
                "Half of the specimens fail by {median} {unit}, with bounds of {bounds}. "
                "A tenth fail by {tenth} (B10), with bounds of {its}.",
                median=number(median.life, 3),
                unit=subject.campaign.meter.unit_in_words,
                bounds=_between(median.lower, median.upper),
                tenth=number(tenth.life, 3),
                its=_between(tenth.lower, tenth.upper),
            )
        )
    yield from _equation(subject, fit)
    if limit := fit.parameters.get("fatigue_limit"):
        yield Paragraph(
            words(
                "The curve's fatigue limit is {stress} {unit}, with bounds of {bounds}.",
                stress=number(limit, 4),
                unit=subject.unit,
                bounds=_between(*fit.intervals["fatigue_limit"] or (None, None), figures=4),
            )
        )


def _equation(subject: Subject, fit: Fit) -> Iterator[Block]:
    if (written := equation_of(fit)) is None:
        return
    life, unit = subject.campaign.meter.unit_in_words, subject.unit
    half, tenth, most = (number(float(fit.fitted.model.family.standard.quantile(each)), 4) for each in (*_SHARES, 0.9))
    key = (
        words("N is the life in {life}, and S the stress in {unit}.", life=life, unit=unit),
        words("z and w are standard variables, of a specimen's life and of its own fatigue limit.")
        if "limit_sigma" in fit.parameters
        else words(
            "z is {half} for the median life, {tenth} for 10% failed and {most} for 90% failed.",
            half=half,
            tenth=tenth,
            most=most,
        ),
        _basquin(fit),
    )
    yield Paragraph(Numeral(written), "equation")
    yield Paragraph(joined(" ", key), "note")


def _basquin(fit: Fit) -> str | None:
    if fit.law not in POWER_LAWS or not (slope := fit.parameters.get("slope", 0)) < -1:
        return None
    median = float(fit.at(stress := float(np.median(np.asarray(fit.fitted.sample.stress)))).quantile(0.5))
    return words(
        "In Basquin's form, the median is S = {factor} N^({power}).",
        factor=number(stress * median ** (-1 / slope)),
        power=number(1 / slope),
    )


def predictions(subject: Subject, fit: Fit) -> Iterator[Block]:
    """Lives at the stresses that were tested, and strengths at round lives within those that were seen."""
    life, unit = subject.campaign.meter.unit_in_words, subject.unit
    stresses, lives = _stresses(subject, fit), _round_lives(fit)
    at_stresses, at_lives = [], []
    for stress in stresses:
        with suppress(InputError):  # past a turn of the curve
            if not fit.is_past_a_turn(stress, _SHARES):
                at_stresses.append((number(stress, 4), *_cells(fit.fitted.percentile(p, stress) for p in _SHARES)))
    for each in lives:
        with suppress(InputError):
            at_lives.append((number(each), *_cells(fit.fitted.strength(each, p) for p in _SHARES)))
    if at_stresses:
        headings = (
            words("Stress, {unit}", unit=unit),
            words("Median life, {unit}", unit=life),
            words("Life, 10% failed"),
        )
        yield _with_bounds(*headings, at_stresses)
    if at_lives:
        headings = (
            words("Life, {unit}", unit=life),
            words("Median strength, {unit}", unit=unit),
            words("Strength, 10% failed"),
        )
        yield _with_bounds(*headings, at_lives)
    sample = fit.fitted.sample
    failed_at = np.asarray(sample.stress)[np.repeat(sample.failed, sample.sizes)]
    beyond = [each for each in stresses if not failed_at.min() / _AS_HUNG <= each <= _AS_HUNG * failed_at.max()]
    yield from (Paragraph(each, "note") for each in cautions.of_stresses(fit.fitted, beyond, []))


def _with_bounds(given: str, median: str, tenth: str, rows: Sequence[Sequence[str]]) -> Table:
    return Table([Column(each, "number") for each in (given, median, words("Bounds"), tenth, words("Bounds"))], rows)


def _stresses(subject: Subject, fit: Fit) -> list[float]:
    tested = np.asarray(fit.fitted.sample.stress)
    asked = {load.asked for each in subject.histories for load in each.loads if load.asked}
    levels = sorted(asked) if 1 < len(asked) <= _MOST_ROWS else levels_of(tested)[0].tolist()
    if len(levels) > _MOST_ROWS:
        levels = [float(f"{each:.3g}") for each in np.linspace(tested.min(), tested.max(), _MOST_ROWS - 1)]
    reference = [law.reference_stress] if subject.plan and (law := subject.plan.acceleration) else []
    return sorted({*levels, *reference}, reverse=True)


def _round_lives(fit: Fit) -> list[float]:
    sample = fit.fitted.sample.carried()
    lives = sample.midpoints()[0]
    low, high = float(lives[sample.failed].min()), float(lives.max())
    for firsts in ((1, 2, 5), (1,)):
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        within = [life for power in decades for first in firsts if low <= (life := first * 10.0**power) <= high]
        if len(within) <= _MOST_ROWS:
            break
    return within[-_MOST_ROWS:] or [float(f"{high:.2g}")]


def _cells(answers: Iterable[Percentile | StrengthAtLife]) -> Iterator[str]:
    for each in answers:
        value, figures = (each.life, 3) if isinstance(each, Percentile) else (each.stress, 4)
        yield number(value, figures)
        yield _between(each.lower, each.upper, figures=figures)


def _between(lower: float | None, upper: float | None, *, figures: int = 3) -> str:
    if lower is None or upper is None:
        return words("not found")
    return words("{low} to {high}", low=number(lower, figures), high=number(upper, figures))


def parameters(fit: Fit) -> Table:
    rows = [(parameter_in_words(name), value, fit.intervals[name]) for name, value in fit.parameters.items()]
    return _table(words("{model}, by maximum likelihood", model=capitalized(fit.in_words)), rows)


def _table(heading: str, rows: Sequence[tuple[str, float, Bounds]], figures: int = 5) -> Table:
    columns = (words("Estimate"), words("95% lower"), words("95% upper"))
    return Table(
        [Column(heading), *(Column(each, "number") for each in columns)],
        [(name, *(number(each, figures) for each in (value, *(its or (None, None))))) for name, value, its in rows],
    )


def fatigue_strength(subject: Subject, stairs: StaircaseResult) -> Iterator[Block]:
    asked, unit = subject.campaign.staircase, subject.unit
    assert asked
    life = subject.life(asked.cycles)
    yield Paragraph(
        words("mean fatigue strength at {life}, after pre-damage", life=life)
        if asked.pre_damage
        else words("mean fatigue strength at {life} (the fatigue limit)", life=life),
        lead=joined(" ", (number(stairs.mean, 4), unit)),
    )
    method = [words("Standard deviation {sd:.3g} {unit}, by Dixon and Mood's method.", sd=stairs.sd, unit=unit)]
    method.append(
        words(
            "The steps are logarithmic, so the strength is taken as lognormal: the mean is geometric, and the "
            "standard deviation of its log10 is {sd:.3g}.",
            sd=stairs.log10_sd,
        )
        if stairs.step_ratio
        else words("The strength is taken as normally distributed.")
    )
    yield Paragraph(joined(" ", method))
    with suppress(InputError):  # too few failures or run-outs
        limits = tolerance_limits(stairs, _WITHSTANDING, _CONFIDENCE)
        yield Paragraph(
            words(
                "At {confidence:.0%} confidence, {share:.0%} of the specimens withstand {stress} {unit}. That limit is "
                "calibrated by simulation, for a true standard deviation of {range} {unit}.",
                confidence=_CONFIDENCE,
                share=_WITHSTANDING,
                stress=number(limits.calibrated, 4),
                unit=unit,
                range=_between(*limits.sd_range),
            )
        )


def staircase_estimates(subject: Subject, stairs: StaircaseResult) -> Table:
    rows: list[tuple[str, float, Bounds]] = [
        (words("Mean, by Dixon and Mood"), stairs.mean, None),
        (words("Standard deviation, by Dixon and Mood"), stairs.sd, None),
    ]
    if best := stairs.maximum_likelihood:
        rows.append((words("Mean, by maximum likelihood"), best.mean, best.mean_interval))
        rows.append((words("Standard deviation, by maximum likelihood"), best.sd, best.sd_interval))
    return _table(words("Fatigue strength, {unit}", unit=subject.unit), rows, 4).without_empty_columns()
