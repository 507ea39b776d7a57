"""rig analyze next-stress"""

from dataclasses import asdict
from typing import Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from rig.cli.life_data.screens import answer, figure
from rig.cli.lives import Input
from rig.cli.options import Json


def next_stress(
    *,
    strength_at: Annotated[float, typer.Option(metavar="LIFE", help="The life at which the strength is wanted.")],
    percentile: Annotated[float, typer.Option(metavar="P", help="The share that fails at that strength.")] = 0.1,
    lowest: Annotated[float, typer.Option(metavar="S", help="The lowest stress allowed.")],
    highest: Annotated[float, typer.Option(metavar="S", help="The highest stress allowed.")],
    source: Input,
    as_json: Json = False,
) -> None:
    """Suggest the next stress, to improve the estimate of a strength most.

    --run-out is the life at which the specimen will be stopped.
    """
    from analysis.next_stress import next_stress as of_lives
    from rig.cli.life_data.study import studying

    with studying(source, by_stress=True) as study:
        run_out = source.run_out_life() or float(study.sample.carried().life[study.run_outs()].max(initial=0.0))
        if not run_out:
            raise InputError(
                "no specimen has run out, so the life at which they are stopped is not known. Give --run-out."
            )
        recorded = [each for one in study.given.campaigns for each in one.specimens]
        ended = [each.life for each in recorded if each.outcome] if recorded else study.given.lives
        running = [each.life.steps[-1].stress or lowest for each in recorded if not each.outcome]
        result = of_lives(
            ended,
            life=strength_at,
            probability=percentile,
            run_out=run_out,
            lowest=lowest,
            highest=highest,
            running=running,
        )
    heading = "There is no suggestion." if result.stress is None else f"Test next at {figure(result.stress)}."
    fields = {**asdict(result), "run_out": run_out}
    answer(as_json, fields, study.given.warnings, Text(f"{heading}\n{result.reason}"), reading=study.reading)
