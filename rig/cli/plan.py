"""rig plan"""

from pathlib import Path
from typing import Annotated

import typer

from rig.cli.life_data.options import Plot
from rig.cli.options import Json


def plan(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="A campaign, or a plan.")],
    stations: Annotated[
        int | None, typer.Option(metavar="N", help="How many run side by side. [default: those named, or 1]")
    ] = None,
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Take the stations from this bench.")] = None,
    specimens: Annotated[
        int | None, typer.Option(metavar="N", help="How many there are, for a plan alone. [default: no end of them]")
    ] = None,
    optimize: Annotated[
        Path | None,
        typer.Option(metavar="OUT.toml", help="Write the file with limits that hold both risks; or better steps."),
    ] = None,
    max_specimens: Annotated[
        int | None, typer.Option(metavar="N", help="The cut-off for --optimize. [default: 1.3 fixed samples]")
    ] = None,
    percentile: Annotated[
        float | None,
        typer.Option(metavar="P", help="With no verdict: the share that fails by the life wanted. [default: 0.1]"),
    ] = None,
    use: Annotated[
        float | None,
        typer.Option(metavar="S", help="The stress at which it is wanted. [default: the reference stress]"),
    ] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="HOURS", help="The mean machine time for --optimize. [default: as now]")
    ] = None,
    lowest: Annotated[float | None, typer.Option(metavar="S", help="For a step. [default: the lowest now]")] = None,
    highest: Annotated[float | None, typer.Option(metavar="S", help="For a step. [default: the highest now]")] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same answer.")] = 0,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Show a plan's risks and costs, or how precisely a campaign will estimate a life."""
    from rig.cli.appraise import Question, answer_question
    from rig.cli.design_steps import Wanted

    wanted = Wanted(percentile, use, budget, lowest, highest)
    answer_question(
        Question(campaign, stations, bench, specimens, optimize, max_specimens, seed, plot, wanted), as_json
    )
