"""rig analyze fit"""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.counted import rows_of
from analysis.errors import InputError
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, fit_screen, table
from rig.cli.lives import Input
from rig.cli.options import Json

if TYPE_CHECKING:
    from analysis.fitting.model import Model
    from analysis.fitting.result import Fit
    from rig.cli.life_data.study import Study


@dataclass(frozen=True)
class Choices:
    distribution: options.Distribution = "weibull"
    law: options.OptionalLaw = None
    location: options.Location = False
    shape: options.Shape = None
    method: Annotated[str, typer.Option(metavar="NAME", help="mle, rank, cohen or moments.")] = "mle"
    ranks: Annotated[
        str | None, typer.Option(metavar="NAME", help="naive, mean, hazen, benard or blom. [default: benard]")
    ] = None
    power: options.Power = None
    intervals: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="wald, or likelihood, which is truer for few failures. [default: wald; likelihood for a curve, "
            "and for a law with --location or --damage]",
        ),
    ] = None
    confidence: options.Confidence = 0.95
    regress: options.Regress = None
    damage: Annotated[str, typer.Option(metavar="RULE", help="Over steps: miner or manson-halford.")] = "miner"
    damage_exponent: options.DamageExponent = None

    def model(self, curve: options.Curve = options.PLAIN) -> "Model":
        choices = {**vars(self), "power": options.power_of(self.power), "intervals": self.intervals or ""}
        return curve.model(**choices)


@dataclass(frozen=True)
class Questions:
    percentile: options.Percentiles = None
    life: options.Lives = None
    stress: options.Stresses = None
    second_stress: options.SecondStress = None
    residuals: Annotated[bool, typer.Option("--residuals", help="List the standardised residuals.")] = False
    strength_at: options.StrengthAt = None
    third_stress: options.ThirdStress = None


@dataclass(frozen=True)
class Plots:
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Probability paper, as .png, .svg or .pdf.")] = None
    sn_plot: Annotated[Path | None, typer.Option(metavar="FILE", help="S-N-P curves, under a law.")] = None
    residual_plot: Annotated[Path | None, typer.Option(metavar="FILE", help="The residuals.")] = None
    density_plot: Annotated[Path | None, typer.Option(metavar="FILE", help="The density, at each stress.")] = None
    hazard_plot: Annotated[Path | None, typer.Option(metavar="FILE", help="The hazard, at each stress.")] = None

    def check(self, law: str | None) -> None:
        if self.sn_plot and not law:
            raise InputError("--sn-plot needs a life law. Name one with --law.")
        paths = [path for path in vars(self).values() if path]
        if len(set(paths)) < len(paths):
            raise InputError("two plots would go to one file. Give each its own.")
        for path in paths:
            from analysis.plots.canvas import format_of

            format_of(path)

    def draw(self, result: "Fit", study: "Study", second_stress: float | None, run_out: float | None = None) -> None:
        if not any(vars(self).values()):
            return
        from analysis.plots.canvas import save
        from analysis.plots.probability import probability_plot, residual_plot
        from analysis.plots.rates import rate_plot
        from analysis.plots.stress_life import stress_life_plot

        if self.plot:
            save(probability_plot(result, study.labels), self.plot)
        if self.sn_plot:
            run_outs = study.run_outs(run_out, result.mean_stress_rule)
            save(stress_life_plot(result, study.labels, second_stress, run_outs), self.sn_plot)
        if self.residual_plot:
            save(residual_plot(result, study.labels), self.residual_plot)
        if self.density_plot:
            save(rate_plot(result, "density", study.labels, second_stress), self.density_plot)
        if self.hazard_plot:
            save(rate_plot(result, "hazard", study.labels, second_stress), self.hazard_plot)


def fit(
    choices: Choices,
    asked: Questions,
    plots: Plots,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
    curve: options.Curve = options.PLAIN,
) -> None:
    """Fit a distribution, and with --law its dependence on stress."""
    from analysis.fitting.entry import fit_sample
    from analysis.mean_stress import damaged
    from rig.cli.life_data.study import studying

    model = choices.model(curve)
    plots.check(model.law)
    with studying(
        source,
        selection,
        by_stress=model.law is not None,
        listing=asked.residuals,
        mean_stress=curve.mean_stress,
        law=model.law,
    ) as study:
        result = fit_sample(study.sample, model).at_third_stress(asked.third_stress)
        result = result.predict(
            asked.percentile or (), asked.life or (), asked.stress or (), asked.second_stress, asked.strength_at or ()
        )
    plots.draw(result, study, asked.second_stress, source.run_out_life())
    fields, listed = result.as_dict(), None
    if asked.residuals:
        lives, counts = rows_of(study.given.lives)
        rows = damaged(study.sample, curve.mean_stress).nonzero()[0].tolist()
        fields["residuals"] = [
            {"specimen": lives[row].specimen, "status": lives[row].status, "residual": residual}
            | ({"count": counts[row]} if counts else {})
            for row, residual in zip(rows, result.residuals.tolist(), strict=True)
        ]
        headers = [name.capitalize() for name in fields["residuals"][0]]
        listed = table(headers, (list(each.values()) for each in fields["residuals"]))
    warnings = [*study.given.warnings, *result.warnings]
    answer(as_json, fields, warnings, *fit_screen(result), listed, reading=study.reading)
