"""rig analyze groups"""

from dataclasses import asdict
from typing import Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from analysis.text import printable
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, table
from rig.cli.lives import Input
from rig.cli.options import Json
from rig.journal.location import is_journal

_QUESTIONS = {
    "overall": "Any difference",
    "shift": "A shift in life",
    "slopes": "Slopes, beyond a shift",
    "scatters": "Scatters, beyond those",
}


def groups(
    *,
    by: Annotated[
        str | None,
        typer.Option(metavar="HEADER", help="The groups' column; in a journal, campaign (the default) or station."),
    ] = None,
    law: options.OptionalLaw = None,
    distribution: options.Distribution = "weibull",
    shape: options.Shape = None,
    curve: options.Curve,
    confidence: options.Confidence = 0.95,
    selection: options.Selection,
    source: Input,
    as_json: Json = False,
) -> None:
    """Compare lots: whether they differ, and by what ratio in life."""
    from analysis.groups import compare_groups
    from rig.cli.life_data.study import studying

    model = curve.model(distribution, law, shape=shape, confidence=confidence)
    by = by or ("campaign" if is_journal(source.location) else None)
    with studying(source, selection, by_stress=law is not None, mean_stress=curve.mean_stress, by=by, law=law) as study:
        if not study.given.groups:
            raise InputError("nothing says which specimen is in which group. Name that column with --by HEADER.")
        result = compare_groups(study.sample, study.given.groups, model)
    fields = {
        "distribution": distribution,
        "law": law,
        "confidence": confidence,
        "log_likelihoods": dict(result.log_likelihoods),
        "life_ratio": result.life_ratio,
        "groups": [{**vars(each), "parameters": each.parameters and dict(each.parameters)} for each in result.groups],
        "tests": [asdict(each) for each in result.tests],
    }
    rows = [(printable(g.name), g.n, g.failures, g.life_ratio, g.lower, g.upper) for g in result.groups]
    tests = [
        (
            _QUESTIONS[t.name],
            t.statistic,
            t.degrees_of_freedom,
            float(f"{t.p_value:.2g}"),
            "yes" if t.differs else "no sign",
        )
        for t in result.tests
    ]
    answer(
        as_json,
        fields,
        [*study.given.warnings, *result.warnings],
        table(("Group", "Specimens", "Failed", "Life ratio", "Lower", "Upper"), rows),
        Text(f"Life ratios are to the first group, with {100 * confidence:g}% two-sided bounds."),
        table(("Test", "Likelihood ratio", "d.f.", "Corrected p", "Differ"), tests),
        reading=study.reading,
    )
