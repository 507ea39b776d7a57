"""rig analyze degradation"""

import io
import sys
from dataclasses import asdict, astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.errors import InputError, NoEstimate
from analysis.lives import SAME_LEVEL
from analysis.table.write import write_life_table
from rig.cli.life_data import options
from rig.cli.life_data.advice import Lacking
from rig.cli.life_data.screens import answer, percentiles_table, table
from rig.cli.lives import Input
from rig.cli.measurements import Of, OfEachCycle
from rig.cli.options import Json, Spreadsheet, decimal_mark
from rig.cli.output import console, say, warn

if TYPE_CHECKING:
    from analysis.degradation.lot import Lot
    from analysis.degradation.paths import Paths
    from analysis.fitting.model import Model

_LACKING = Lacking(
    {
        **dict.fromkeys(("--slope", "--power", "--level"), "Test at more stress levels."),
        "--shape": "Test more specimens, or for longer.",
    }
)


def degradation(
    *,
    threshold: Annotated[float, typer.Option(metavar="X", help="The value at which a specimen has failed.")],
    path: Annotated[str, typer.Option(metavar="KIND", help="linear, proportional, exponential or power.")] = "linear",
    channel: Annotated[str | None, typer.Option(metavar="NAME", help="In a journal: what was measured.")] = None,
    of: OfEachCycle = Of.peak,
    distribution: Annotated[
        str, typer.Option(metavar="NAME", help="weibull, inverse-weibull, lognormal or exponential.")
    ] = "weibull",
    law: Annotated[str | None, typer.Option(metavar="NAME", help="How life depends on stress.")] = None,
    percentile: options.Percentiles = None,
    stress: options.Stresses = None,
    confidence: options.Confidence = 0.95,
    plot: options.Plot = None,
    spreadsheet: Spreadsheet = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """Write the lives at which measured paths reach a threshold, as a life table on standard output."""
    from analysis.degradation.paths import fit_paths
    from analysis.degradation.review import warnings_of
    from analysis.fitting.law import FURTHER_STRESSES
    from analysis.fitting.model import Model
    from rig.cli.life_data.readings import given_readings

    if law in FURTHER_STRESSES:
        raise InputError(f"--law {law} needs a second stress, and a path has only one. Use --law arrhenius.")
    model, file = Model(distribution, law, confidence=confidence), source.location
    given = given_readings(source, channel, of.measure, needs_stress=law is not None)
    try:
        found = fit_paths(given.readings, threshold, path, confidence)
        lot, of_lot = _lot(found, model, percentile or [], stress or [])
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    warnings = [*given.warnings, *warnings_of(found), *of_lot]
    if plot:
        from analysis.plots.canvas import Labels, save
        from analysis.plots.paths import paths_plot

        labels = Labels(Path(file).name, given.headers["life"] or "Life")
        save(paths_plot(found, labels, given.headers["value"] or "Value"), plot)
    if as_json:
        fields = {"path": path, "threshold": threshold, "confidence": confidence, "columns": dict(given.headers)}
        answer(as_json, {**fields, "lives": [*map(asdict, found.crossings)], "lot": lot and asdict(lot)}, warnings)
        return
    read = ", ".join(f"'{header}'" + f" as {role}" * (header != role) for role, header in given.headers.items())
    count = sum(each.readings for each in found.crossings)
    say(f"Read {count:,} readings of {len(found.crossings):,} specimens: {read}.")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_life_table([each.as_life() for each in found.crossings], sys.stdout, None, decimal_mark(spreadsheet))
    sys.stdout.flush()
    _show(found, lot, confidence)
    warn(warnings)


def _lot(
    found: "Paths", model: "Model", probabilities: list[float], stresses: list[float]
) -> "tuple[Lot | None, list[str]]":
    """The lives stand without their distribution, unless it was asked for."""
    from analysis.degradation.lot import fit_lot

    tested = [each.stress for each in found.crossings if each.stress is not None]
    if model.law is None and tested and max(tested) > SAME_LEVEL * min(tested):
        if probabilities or stresses:
            raise InputError("the specimens ran at several stresses. Name a --law, or take one with --where.")
        return None, ["The specimens ran at several stresses, so no distribution is fitted without a --law."]
    try:
        with _LACKING.refusals():
            lot = fit_lot(found.crossings, model, probabilities or [0.1, 0.5], stresses)
    except NoEstimate as error:
        if probabilities or stresses or model.law:
            raise
        return None, [f"No distribution is fitted: {error}"]
    return lot, list(lot.warnings)


def _show(found: "Paths", lot: "Lot | None", confidence: float) -> None:
    """On standard error, so that the life table can be saved as it is."""
    rows = ((c.specimen, c.status, c.life, c.lower, c.upper, c.observed) for c in found.crossings)
    parts = [table(("Specimen", "Status", "Life", "Lower", "Upper", "Observed"), rows)]
    if lot:
        parts += [table((lot.distribution, "Estimate", "Lower", "Upper"), map(astuple, lot.parameters))]
        parts += [percentiles_table(lot.percentiles)]
    for part in filter(None, parts):
        console(stderr=True).print("", part, sep="\n")
    say(f"\nBounds are {100 * confidence:g}% two-sided, and include the paths' errors.")
