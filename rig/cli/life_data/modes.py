"""rig analyze modes"""

from dataclasses import asdict
from typing import Annotated, Any

import typer
from rich.console import RenderableType
from rich.text import Text

from analysis.errors import InputError
from analysis.text import printable
from rig.cli.life_data import options
from rig.cli.life_data.advice import Lacking
from rig.cli.life_data.screens import Cell, answer, percentiles_table, reliabilities_table, table
from rig.cli.lives import Input
from rig.cli.options import Json

_LACKING = Lacking(
    {
        **dict.fromkeys(("--slope", "--power"), "Test at more stress levels."),
        "--intervals": "Test more specimens.",
        "--third-stress": "This command takes no third stress: keep the rows of one with --where.",
        "--step": "Give it with --second-stress.",
    }
)


def modes(
    *,
    by: Annotated[str | None, typer.Option(metavar="HEADER", help="The modes' column. [default: 'mode']")] = None,
    distribution: options.Distribution = "weibull",
    shape: options.Shape = None,
    law: Annotated[str | None, typer.Option(metavar="NAME", help="How each mode's life depends on stress.")] = None,
    mode_law: Annotated[
        list[str] | None, typer.Option(metavar="MODE=LAW", help="Another law for one mode. Repeatable.")
    ] = None,
    percentile: options.Percentiles = None,
    life: options.Lives = None,
    stress: options.Stresses = None,
    second_stress: options.SecondStress = None,
    confidence: options.Confidence = 0.95,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
) -> None:
    """Fit each failure mode, and give the reliability of a specimen on which they compete."""
    from analysis.fitting.model import Model
    from analysis.modes import fit_modes
    from rig.cli.life_data.study import studying

    model, laws = Model(distribution, law, shape=shape, confidence=confidence), _laws(mode_law or [], law)
    probabilities, lives = percentile or [], life or []
    with (
        studying(source, selection, by_stress=law is not None, law=law, by=by, modes=True) as study,
        _LACKING.refusals(),
    ):
        found = fit_modes(study.sample, study.given.groups, model, laws)
        at: list[float | None] = [*stress] if stress else [None]
        if law and not stress:
            needs_more = any("second_slope" in fit.parameters for fit in found.fits.values()) and second_stress is None
            first = next(iter(found.fits.values()))
            at = [
                *first.usual_stresses(
                    wanted=bool(probabilities or lives) or not needs_more, needed=bool(probabilities or lives)
                )
            ]
        percentiles = [found.percentile(p, s, second_stress) for s in at for p in probabilities]
        reliabilities = [found.reliability(each, s, second_stress) for s in at for each in lives]
        shares = [] if found.not_fitted else [(s, found.shares(s, second_stress)) for s in at]
        asked = (
            found.extrapolations(probabilities, lives, at, second_stress)
            if probabilities or lives or (stress and shares)
            else []
        )
    not_fitted = {name: _LACKING.suited(why) for name, why in found.not_fitted.items()}
    fields: dict[str, Any] = {
        "modes": [{"mode": name, **fit.as_dict()} for name, fit in found.fits.items()],
        "not_fitted": not_fitted,
        "shares": [{"stress": s, "mode": name, "share": share} for s, each in shares for name, share in each.items()],
        "percentiles": [*map(asdict, percentiles)],
        "reliabilities": [*map(asdict, reliabilities)],
    }
    parameters: list[tuple[Cell, ...]] = [
        (printable(name), fit.failures, parameter, value, *(fit.intervals[parameter] or (None, None)))
        for name, fit in found.fits.items()
        for parameter, value in fit.parameters.items()
    ]
    screen: list[RenderableType | None] = [
        table(("Mode", "Failed", "Parameter", "Estimate", "Lower", "Upper"), parameters),
        Text(f"Each mode is {distribution}. Bounds are {100 * confidence:g}% two-sided Wald."),
        *(Text(f"Not fitted, {printable(name)}: {why}") for name, why in not_fitted.items()),
        table(
            ("Stress", "Mode", "Share of all failures (%)"),
            ((s, printable(name), round(100 * share, 1)) for s, each in shares for name, share in each.items()),
        ),
        percentiles_table(percentiles),
        reliabilities_table(reliabilities),
    ]
    answer(
        as_json,
        fields,
        [*study.given.warnings, *map(_LACKING.suited, found.warnings), *asked],
        *screen,
        reading=study.reading,
    )


def _laws(given: list[str], law: str | None) -> dict[str, str]:
    laws = {}
    for each in given:
        mode, _, own = each.rpartition("=")
        if not (mode and own and law):
            raise InputError(f"--mode-law {each}: write MODE=LAW, and give the other modes' law in --law.")
        laws[mode] = own.strip()
    return laws
