"""rig analyze woehler"""

from dataclasses import asdict
from typing import Annotated

import typer
from rich.text import Text

from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, table
from rig.cli.lives import Input
from rig.cli.options import Json

_MEANINGS = {
    "k": "The slope: life = ND (stress / SD)^-k",
    "SD": "The median fatigue strength",
    "ND": "The life at the knee",
    "TN": "Life at 90% failed, over life at 10%",
    "TS": "Strength at 90% failed, over strength at 10%",
}


def woehler(
    *,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="elementary, probit, max-like-inf or max-like-full.")
    ] = "max-like-full",
    plot: options.Plot = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """The Wöhler parameters k, SD, ND, TN and TS."""
    from analysis.woehler import woehler as of_sample
    from rig.cli.life_data.study import studying

    with studying(source, by_stress=True) as study:
        run_outs = study.run_outs(source.run_out_life())
        result = of_sample(study.sample, method, run_outs, source.run_out_life())
    if plot:
        from analysis.plots.canvas import save
        from analysis.plots.stress_life import woehler_plot

        save(woehler_plot(result, study.sample, study.labels, run_outs), plot)
    rows = [(name, getattr(result, name), meaning) for name, meaning in _MEANINGS.items()]
    answer(
        as_json,
        asdict(result),
        [*study.given.warnings, *result.warnings],
        Text(f"Wöhler parameters, by {method}."),
        table(("Parameter", "Estimate", "Meaning"), rows),
        reading=study.reading,
    )
