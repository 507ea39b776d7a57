"""rig analyze staircase"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, figure, table
from rig.cli.lives import Input
from rig.cli.options import Json

if TYPE_CHECKING:
    from analysis.staircase.tolerance import Tolerance

_ANY_LENGTH = 1e-300


def staircase(
    *,
    step: Annotated[
        float | None, typer.Option(metavar="D", help="Between levels. [default: as the stresses show]")
    ] = None,
    step_ratio: Annotated[
        float | None, typer.Option(metavar="Q", help="Of each level to the one below, for logarithmic steps.")
    ] = None,
    reliability: Annotated[
        float | None,
        typer.Option(metavar="R", help="Give the stress that this share withstands, at a one-sided --confidence."),
    ] = None,
    pre_damage: Annotated[
        int, typer.Option(metavar="N", min=0, max=10_000, help="In a table, pass over each specimen's first N steps.")
    ] = 0,
    confidence: options.Confidence = 0.95,
    plot: options.Plot = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """Estimate the fatigue limit from an up-and-down test."""
    from analysis.staircase.estimate import staircase as of_lives
    from analysis.staircase.outcome import after_pre_damage, of_those_left_out
    from analysis.staircase.tolerance import tolerance_limits
    from rig.cli.life_data.study import studying
    from rig.views.staircase import has_pre_damage, pooled_staircase

    with studying(source, by_stress=True, listing=True) as study:
        given = study.given
        result = pooled_staircase(given.campaigns, source.run_out_life(), confidence)
        if result and (step or step_ratio or pre_damage):
            raise InputError(
                "the journal knows its staircase's steps. Leave out --step, --step-ratio and --pre-damage."
            )
        warnings = [each for recorded in given.campaigns for each in recorded.warnings] if result else given.warnings
        if result is None:
            left = [(life.specimen, after_pre_damage(life, [_ANY_LENGTH] * pre_damage)) for life in given.lives]
            warnings = [*warnings, *of_those_left_out([label for label, life in left if not life])]
            if not (lives := [life for _, life in left if life]):
                raise InputError(f"no specimen has more than {pre_damage} steps. Lower --pre-damage.")
            result = of_lives(
                lives, step=step, step_ratio=step_ratio, run_out=source.run_out_life(), confidence=confidence
            )
        limits = None if reliability is None else tolerance_limits(result, reliability, confidence)
    if plot:
        from analysis.plots.canvas import save
        from analysis.plots.staircase import staircase_plot

        save(staircase_plot(result, study.labels), plot)
    rows: list[tuple[str, str, float, float | None, float | None]] = [
        (f"Dixon and Mood, from the {result.based_on}", "mean", result.mean, None, None),
        ("", "sd", result.sd, None, None),
    ]
    if best := result.maximum_likelihood:
        rows += [("Maximum likelihood", "mean", best.mean, *best.mean_interval), ("", "sd", best.sd, *best.sd_interval)]
    steps = f"{100 * (result.step_ratio - 1):.3g}%" if result.step_ratio else figure(result.step)
    counts = f"{result.failures} failed and {result.run_outs} ran out, in steps of {steps}"
    after = ", after pre-damage" * bool(pre_damage or any(map(has_pre_damage, given.campaigns)))
    of_logs = f"The strength is lognormal: 'mean' is its median, and the sd of its log10 is {result.log10_sd or 0:.3g}."
    answer(
        as_json,
        asdict(result) | (_fields(limits) if limits else {}),
        [*warnings, *result.warnings, *(limits.warnings if limits else ())],
        Text(f"Fatigue strength at a life of {figure(result.run_out)}{after}: {counts}."),
        table(("Method", "", "Estimate", "Lower", "Upper"), rows),
        Text(f"Bounds are {100 * confidence:g}% two-sided likelihood-ratio.") if best else None,
        Text(of_logs) if result.step_ratio else None,
        _in_words(limits) if limits else None,
        reading=study.reading,
    )


def _fields(limits: "Tolerance") -> dict[str, object]:
    return {
        "reliability": limits.reliability,
        "tolerance_limit": limits.conventional,
        "tolerance_coverage": limits.coverage,
        "calibrated_limit": limits.calibrated,
        "calibrated_sd_range": limits.sd_range,
    }


def _in_words(limits: "Tolerance") -> Text:
    low, high = limits.sd_range
    return Text(
        f"The stress that {100 * limits.reliability:g}% withstand, at {100 * limits.confidence:g}% confidence:\n"
        f"{figure(limits.conventional)} by the conventional tolerance limit;\n"
        f"{figure(limits.calibrated)} calibrated by simulation, for a true sd of {low:.3g} to {high:.3g}."
    )
