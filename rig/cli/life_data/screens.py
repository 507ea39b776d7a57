"""Results, drawn for a terminal."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from rig.cli.output import console, print_json, warn
from rig.views.screens import plain_table

if TYPE_CHECKING:
    from analysis.fitting.prediction import Percentile, Reliability
    from analysis.fitting.result import Fit
    from rig.cli.reading import Reading

Cell = str | float | None
_MOST_ROWS = 500
_METHODS = {"mle": "maximum likelihood", "rank": "rank regression", "cohen": "Cohen's method", "moments": "moments"}


def answer(
    as_json: bool,
    fields: Mapping[str, Any],
    warnings: Sequence[str],
    *screen: RenderableType | None,
    reading: "Reading | None" = None,
) -> None:
    if reading:
        fields, screen = {**fields, **reading.as_json()}, (Text(reading.in_words()), *screen)
    if as_json:
        print_json({**fields, "warnings": list(warnings)})
        return
    shown = console()
    # A wrapped number reads as two, so a wide table runs past the edge instead.
    shown.width = max([shown.width, *(_width(part) for part in screen if isinstance(part, Table))])
    shown.print(*[each for part in screen if part is not None for each in (Text(), part)][1:], sep="\n")
    warn(warnings)


def _width(rows: Table) -> int:
    return sum(max(len(str(cell)) for cell in (column.header, *column.cells)) + 2 for column in rows.columns)


def figure(value: Cell) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if not math.isfinite(value):
        return "" if math.isnan(value) else "unbounded"
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:,.6g}"


def table(headers: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Table | None:
    """Without the columns that hold nothing, and None if there are no rows."""
    if not (cells := list(rows)):
        return None
    kept = [index for index in range(len(headers)) if any(row[index] is not None for row in cells)]
    numeric = tuple(headers[index] for index in kept if not isinstance(cells[0][index], str))
    drawn = plain_table(*(headers[index] for index in kept), right=numeric)
    for row in cells[:_MOST_ROWS]:
        drawn.add_row(*(Text(figure(row[index])) for index in kept))
    if len(cells) > _MOST_ROWS:
        drawn.caption = f"The first {_MOST_ROWS} of {len(cells):,}. --json gives all."
    return drawn


def heading(fit: "Fit") -> Text:
    counts = f"{fit.failures:,} failed, {fit.n - fit.failures:,} censored"
    return Text.assemble((fit.in_words, "bold"), f", by {_METHODS[fit.method]}: {counts}.")


def fit_screen(fit: "Fit") -> list[RenderableType | None]:
    scores = {"Log-likelihood": fit.log_likelihood, "AICc": fit.aicc, "R squared": fit.r_squared}
    notes = [f"{name} {figure(value)}." for name, value in scores.items() if value is not None]
    if fit.interval_method:
        kind = "Wald" if fit.interval_method == "wald" else "likelihood-ratio"
        notes.append(f"Bounds are {100 * fit.confidence:g}% two-sided {kind}.")
    if (test := fit.lack_of_fit) and fit.fitted.sample.starts is None:
        notes.append(f"\nLack of fit: {tested(test.statistic, test.degrees_of_freedom, test.corrected_p_value)}.")
    if energy := fit.activation_energy:
        bounds = "" if energy.lower is None else f" ({energy.lower:.4g} to {energy.upper:.4g})"
        notes.append(f"\nActivation energy, for stresses in kelvin: {energy.ev:.4g} eV{bounds}.")
    if fit.limit_test:
        notes.append(f"\nAgainst no fatigue limit: p = {fit.limit_test.p_value:.2g}.")
    parameters = [
        (name, value, fit.standard_errors[name], *(fit.intervals[name] or (None, None)))
        for name, value in fit.parameters.items()
    ]
    is_endless = fit.never_failing and all(math.isinf(each.life) for each in fit.mean_lives)
    return [
        heading(fit),
        table(("Parameter", "Estimate", "Std. error", "Lower", "Upper"), parameters),
        Text(" ".join(notes).replace(" \n", "\n")),
        None if is_endless else table(("Stress", "Mean life"), ((each.stress, each.life) for each in fit.mean_lives)),
        table(
            ("Stress", "Never fail (%)", "Lower", "Upper"),
            ((each.stress, *map(_per_cent, (each.share, each.lower, each.upper))) for each in fit.never_failing),
        ),
        table(("Stress", "Scale", "Minimum life", "Lower", "Upper"), map(astuple, fit.minimum_lives)),
        percentiles_table(fit.percentiles),
        reliabilities_table(fit.reliabilities),
        table(
            ("Life", "Failed (%)", "Strength", "Lower", "Upper"),
            ((s.life, 100 * s.probability, s.stress, s.lower, s.upper) for s in fit.strengths),
        ),
    ]


def percentiles_table(percentiles: "Iterable[Percentile]") -> Table | None:
    return table(
        ("Stress", "Failed (%)", "Life", "Std. error", "Lower", "Upper"),
        ((p.stress, 100 * p.probability, p.life, p.standard_error, p.lower, p.upper) for p in percentiles),
    )


def reliabilities_table(reliabilities: "Iterable[Reliability]") -> Table | None:
    return table(("Stress", "Life", "Reliability", "Lower", "Upper", "Hazard"), map(astuple, reliabilities))


def tested(statistic: float, freedom: int, p_value: float) -> str:
    return f"{statistic:.3g} on {freedom} d.f., p = {p_value:.2g}"


def _per_cent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 3)
