"""rig analyze compare, ranks and survival: help in choosing a model."""

from dataclasses import asdict, astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from analysis.checks import require_one_of
from analysis.errors import InputError
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, figure, table
from rig.cli.lives import Input
from rig.cli.options import Json

if TYPE_CHECKING:
    from analysis.comparison import Comparison


def compare(
    *,
    law: options.OptionalLaw = None,
    location: Annotated[bool, typer.Option("--location", help="Add the fits with a minimum life.")] = False,
    power: options.Power = None,
    curves: Annotated[bool, typer.Option("--curves", help="Rank the S-N curves too, in place of one --law.")] = False,
    distribution: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With --curves: whose lives. Repeatable. [default: lognormal and weibull]"),
    ] = None,
    curve: options.Curve = options.PLAIN,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
) -> None:
    """Rank the distributions, or with --curves the S-N curves, by AICc."""
    from analysis.comparison import rank_curves, rank_distributions
    from rig.cli.life_data.study import studying

    if curves and (law or curve.scatter != "constant" or curve.limit_distribution):
        raise InputError("--curves tries every curve and scatter. Leave out --law, --scatter and --limit-distribution.")
    if distribution and not curves:
        raise InputError("every distribution is ranked. Leave out --distribution, or add --curves.")
    law = "inverse-power" if curves else law
    model = curve.model("weibull", law, location=location, power=options.power_of(power))
    with studying(source, selection, by_stress=law is not None, mean_stress=curve.mean_stress, law=law) as study:
        found = (
            rank_curves(study.sample, model, distribution or ()) if curves else rank_distributions(study.sample, model)
        )
    fits = [{"name": c.name, "delta": c.delta, "weight": c.weight, **c.fit.as_dict()} for c in found.candidates]
    rows = [
        (c.name, c.fit.log_likelihood, c.fit.aicc, *(x if x is None else round(x, 3) for x in (c.delta, c.weight)))
        for c in found.candidates
    ]
    answer(
        as_json,
        {"fits": fits, "not_fitted": dict(found.not_fitted)},
        [*study.given.warnings, *found.warnings],
        table(("Curve" if curves else "Distribution", "Log-likelihood", "AICc", "Above best", "Weight"), rows),
        *_not_fitted(found),
        reading=study.reading,
    )


def ranks(
    *,
    distribution: options.Distribution = "weibull",
    life: options.Lives = None,
    regress: options.Regress = None,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
) -> None:
    """Rank regression with the five plotting positions, side by side."""
    from analysis.comparison import compare_positions
    from analysis.fitting.model import Model
    from rig.cli.life_data.study import studying

    model, lives = Model(distribution, method="rank", regress=regress), life or []
    with studying(source, selection) as study:
        found = compare_positions(study.sample, model)
        fits = {each.name: each.fit.predict(lives=lives) for each in found.candidates}
    first = next(iter(fits.values()))
    rows = [
        (name, *fit.parameters.values(), fit.r_squared, *(each.reliability for each in fit.reliabilities))
        for name, fit in fits.items()
    ]
    answer(
        as_json,
        {
            "fits": [{"ranks": name, **fit.as_dict()} for name, fit in fits.items()],
            "not_fitted": dict(found.not_fitted),
        },
        [*study.given.warnings, *first.warnings],
        table(("Ranks", *first.parameters, "R squared", *(f"Reliability at {figure(each)}" for each in lives)), rows),
        *_not_fitted(found),
        reading=study.reading,
    )


def survival(
    *,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="kaplan-meier, or turnbull for lives between inspections.")
    ] = "kaplan-meier",
    confidence: options.Confidence = 0.95,
    plot: options.Plot = None,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
) -> None:
    """Kaplan and Meier's estimate of reliability, or Turnbull's. Neither assumes a distribution."""
    from analysis.survival import kaplan_meier
    from rig.cli.life_data.study import studying

    require_one_of("a method", method, ("kaplan-meier", "turnbull"))
    if method == "turnbull":
        _turnbull(confidence, plot, selection, source, as_json)
        return
    with studying(source, selection) as study:
        result = kaplan_meier(study.sample, confidence)
    if plot:
        from analysis.plots.canvas import save
        from analysis.plots.survival import survival_plot

        save(survival_plot(result, study.sample, study.labels), plot)
    headers = ("Life", "At risk", "Failed", "Reliability", "Std. error", "Lower", "Upper")
    rows = None if as_json else table(headers, map(astuple, result.steps))
    answer(
        as_json,
        asdict(result) if as_json else {},
        [*study.given.warnings, *result.warnings],
        rows,
        reading=study.reading,
    )


def _turnbull(confidence: float, plot: Path | None, selection: options.Selection, source: Input, as_json: bool) -> None:
    from analysis.turnbull import turnbull
    from rig.cli.life_data.study import studying

    with studying(source, selection) as study:
        result = turnbull(study.sample, confidence)
    if plot:
        from analysis.plots.canvas import save
        from analysis.plots.survival import turnbull_plot

        save(turnbull_plot(result, study.sample, study.labels), plot)
    rows = table(("After", "By", "Share", "Reliability", "Std. error", "Lower", "Upper"), map(astuple, result.steps))
    answer(as_json, asdict(result), [*study.given.warnings, *result.warnings], rows, reading=study.reading)


def _not_fitted(found: "Comparison") -> list[Text]:
    reasons = dict.fromkeys(found.not_fitted.values())
    names = {why: [name for name, own in found.not_fitted.items() if own == why] for why in reasons}
    return [Text(f"Not fitted, {'; '.join(each)}: {why}") for why, each in names.items()]
