"""rig analyze design"""

from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Annotated

import typer
from rich.text import Text

from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, figure, table, tested
from rig.cli.lives import Input
from rig.cli.options import Json

if TYPE_CHECKING:
    from analysis.design import Design


def design(
    *,
    reliability: Annotated[float, typer.Option(metavar="R", help="The share that outlasts the design life.")] = 0.9,
    confidence: Annotated[
        float, typer.Option(metavar="C", help="One-sided for the design curve, and two-sided for the band.")
    ] = 0.9,
    stress: options.Stresses = None,
    strength_at: options.StrengthAt = None,
    law: options.OptionalLaw = "inverse-power",
    distribution: options.Distribution = "lognormal",
    curve: options.Curve,
    levels_by: Annotated[
        str | None, typer.Option(metavar="HEADER", help="The column that names each level, for the test of linearity.")
    ] = None,
    plot: options.Plot = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """A design curve, such as R90C90, with the median curve and its band."""
    from analysis.design import design_curve, require_a_design
    from rig.cli.life_data.study import studying

    require_a_design(reliability, confidence)
    model = curve.model(distribution, law)
    levels_by = None if levels_by == "stress" else levels_by  # as by default
    with studying(source, by_stress=True, mean_stress=curve.mean_stress, by=levels_by) as study:
        asked = stress or (), strength_at or ()
        result = design_curve(study.sample, reliability, confidence, *asked, model, study.given.groups)
    if plot:
        from analysis.plots.canvas import save
        from analysis.plots.stress_life import design_plot

        save(design_plot(result, study.labels, study.run_outs(source.run_out_life(), curve.mean_stress)), plot)
    fit = result.fit
    fields = {name: getattr(result, name) for name in ("method", "reliability", "confidence", "A", "B", "s")} | {
        "distribution": fit.distribution,
        "law": fit.law,
        "parameters": dict(fit.parameters),
        "linearity": result.linearity and asdict(result.linearity),
        "lives": [asdict(each) for each in result.lives],
        "strengths": [asdict(each) for each in result.strengths],
    }
    answer(
        as_json,
        fields,
        [*study.given.warnings, *result.warnings],
        _summary(result),
        table(
            ("Stress", "Median life", "Band from", "Band to", result.name, "Corrected", "Factor"),
            ((e.stress, e.median, e.lower, e.upper, e.design, e.corrected, e.factor) for e in result.lives),
        ),
        table(("Life", "Median strength", result.name, "Corrected"), map(astuple, result.strengths)),
        reading=study.reading,
    )


def _summary(result: "Design") -> Text:
    from analysis.design import Linearity

    lines = [f"{result.name} design curve: {result.fit.in_words}, by {result.method}."]
    if result.A is None:
        lines.append(", ".join(f"{name} {figure(value)}" for name, value in result.fit.parameters.items()) + ".")
    else:
        lines.append(
            f"log10(life) = A + B log10(stress): A {figure(result.A)}, B {figure(result.B)}, s {figure(result.s)}."
        )
    if isinstance(test := result.linearity, Linearity):
        freedoms = f"{test.degrees_of_freedom} and {test.error_degrees_of_freedom}"
        lines.append(
            f"Linearity, against {test.against}: F = {test.statistic:.3g} on {freedoms} d.f., p = {test.p_value:.2g}."
        )
    elif test:
        lines.append(f"Lack of fit: {tested(test.statistic, test.degrees_of_freedom, test.corrected_p_value)}.")
    return Text("\n".join(lines))
