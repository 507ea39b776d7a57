"""rig analyze staircase"""

from dataclasses import asdict
from typing import Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, figure, table
from rig.cli.lives import LivesFile, Source
from rig.cli.options import Json


def staircase(
    file: LivesFile,
    *,
    step: Annotated[
        float | None, typer.Option(metavar="D", help="Between levels. [default: as the stresses show]")
    ] = None,
    run_out: Annotated[
        float | None,
        typer.Option(metavar="N", help="The life that counts as surviving. [default: the usual censored one]"),
    ] = None,
    confidence: options.Confidence = 0.95,
    plot: options.Plot = None,
    source: Source,
    as_json: Json = False,
) -> None:
    """Estimate the fatigue limit from an up-and-down test."""
    from analysis.staircase.estimate import staircase as of_lives
    from rig.cli.life_data.study import studying
    from rig.views.staircase import recorded_staircase

    with studying(file, source, by_stress=True) as study:
        given = study.given
        result = given.recorded and recorded_staircase(given.recorded, run_out, confidence)
        if result and step:
            raise InputError("the journal knows its staircase's step. Leave out --step.")
        warnings = given.recorded.warnings if result and given.recorded else given.warnings
        result = result or of_lives(given.lives, step=step, run_out=run_out, confidence=confidence)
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
    counts = f"{result.failures} failed and {result.run_outs} ran out, in steps of {figure(result.step)}"
    answer(
        as_json,
        asdict(result),
        [*warnings, *result.warnings],
        Text(f"Fatigue strength at a life of {figure(result.run_out)}: {counts}."),
        table(("Method", "", "Estimate", "Lower", "Upper"), rows),
        Text(f"Bounds are {100 * confidence:g}% two-sided likelihood-ratio.") if best else None,
    )
