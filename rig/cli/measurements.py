"""rig plot and rig calibrations"""

import time
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError
from rig.cli.options import DEFAULT_DB, CampaignName, Db, Json, one_name
from rig.cli.output import console, print_json, print_written, warn
from rig.lab.lab import Lab
from rig.lab.measured import register_of

if TYPE_CHECKING:
    from rig.files.channels import Measure


class Of(StrEnum):
    peak = "peak"
    valley = "valley"
    range = "range"
    mean = "mean"

    @property
    def measure(self) -> "Measure":
        return self.value


OfEachCycle = Annotated[Of, typer.Option(help="Which value of each cycle.")]
OneSpecimen = Annotated[str | None, typer.Option(metavar="LABEL", help="Only this specimen.")]


def plot(
    channel: Annotated[str, typer.Argument(metavar="CHANNEL", help="Its name, such as deflection or pressure.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="A PNG, an SVG or a PDF.")] = Path("trend.png"),
    specimen: OneSpecimen = None,
    of: OfEachCycle = Of.peak,
    waveforms: Annotated[bool, typer.Option("--waveforms", help="Draw the specimen's whole cycles instead.")] = False,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    as_json: Json = False,
) -> None:
    """Draw a channel against cycles."""
    from analysis.plots.canvas import format_of, save
    from rig.report.measured import MOST_TRACES, trend_figure, waveform_figure

    format_of(output)
    with Lab(db) as lab, lab.measurements(one_name(campaign)) as found:
        its = found.measurable(channel, of.measure)
        figure = waveform_figure(found, its, specimen) if waveforms else trend_figure(found, its, of.measure, specimen)
        too_many = len(found.specimens(specimen)) > MOST_TRACES
    if figure is None:
        what = "waveforms" if waveforms else f"{of}s" if of is not Of.peak else "readings"
        raise InputError(f"there are no {what} of {its.name} to draw. Choose another channel or specimen.")
    save(figure, output)
    warnings = [f"Only the first {MOST_TRACES} specimens are drawn. --specimen draws any other."] * too_many
    print_written(output, warnings, as_json)


def calibrations(
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Read this bench file, and no journal.")] = None,
    db: Db = DEFAULT_DB,
    as_json: Json = False,
) -> None:
    """List each instrument's and machine's calibration, the soonest due first."""
    from rich.text import Text

    from rig.files.bench import read_bench
    from rig.views.screens import plain_table

    if bench:
        register = register_of([read_bench(bench)])
    else:
        with Lab(db) as lab:
            register = lab.calibrations()
    now = time.time()
    rows = [
        {
            "station": each.station,
            **asdict(its := each.calibration),
            "due": str(its.due),
            "days_left": its.days_left(now),
        }
        for each in register
    ]
    warnings = [f"{each.station}: {words}." for each in register if (words := each.calibration.warning(now))]
    if as_json:
        print_json({"calibrations": rows, "warnings": warnings})
        return
    table = plain_table(
        "Station", "Of", "Due", "Serial", "Certificate", "Uncertainty", "Days left", right=("Days left",)
    )
    for row in rows:
        table.add_row(*(Text(str(value)) for value in row.values()))
    console().print(table if rows else "The bench file gives no calibration.")
    warn(warnings)
