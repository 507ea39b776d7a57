"""rig analyze factor, levels, carry and damage: from the stresses tested to those of use."""

import io
import sys
from dataclasses import asdict, replace
from typing import Annotated

import typer
from rich.text import Text

from analysis.counted import rows_of
from analysis.errors import InputError
from analysis.laws import USAGE_RATE, USAGE_SLOPE
from analysis.lives import Exposure
from analysis.table.write import write_life_table
from rig.cli.life_data import options
from rig.cli.life_data.screens import answer, figure, heading, table
from rig.cli.lives import Input
from rig.cli.options import Json, Spreadsheet, decimal_mark
from rig.cli.output import say, warn


def factor(
    law: options.RequiredLaw,
    point: Annotated[
        list[str], typer.Option(metavar="STRESS:LIFE", help="A characteristic life at a stress. Give two or more.")
    ],
    use: options.Use,
    power: options.Power = None,
    as_json: Json = False,
) -> None:
    """Convert characteristic lives to the use stress."""
    from analysis.factor import acceleration_factor
    from analysis.fitting.law import Law
    from analysis.fitting.model import Model

    model = Model(law=law, power=options.power_of(power))
    points = [(stress, life) for stress, life in (options.numbers_of("--point", p, "STRESS:LIFE") for p in point)]
    result = acceleration_factor(Law(law, model.power), points, use)
    headers = ("Slope", "Intercept", f"Factor from {figure(points[-1][0])}", f"Life at {figure(use)}")
    row = (result.slope, result.intercept, result.factor, result.life)
    answer(as_json, asdict(result), result.warnings, table(headers, [row]))


def levels(
    *,
    distribution: options.Distribution = "weibull",
    location: options.Location = False,
    source: Input,
    as_json: Json = False,
) -> None:
    """Fit each stress level alone, and test whether they share one shape."""
    from analysis.fitting.model import Model
    from analysis.levels import equal_shape
    from rig.cli.life_data.study import studying

    name = Model(distribution, location=location).family.spread_name
    with studying(source, by_stress=True) as study:
        if location:
            from analysis.levels_with_minimum import equal_shape_with_minimum

        test = (equal_shape_with_minimum if location else equal_shape)(study.sample, distribution)
    each_level = [{**vars(level), "parameters": dict(level.parameters)} for level in test.levels]
    rows = [(e.stress, e.second_stress, e.third_stress, e.n, e.failures, *e.parameters.values()) for e in test.levels]
    answer(
        as_json,
        {"distribution": distribution, **vars(test), "levels": each_level},
        [*study.given.warnings, *test.warnings],
        table(("Stress", "Second stress", "Third stress", "Specimens", "Failed", *test.levels[0].parameters), rows),
        Text(
            f"One {name} for all: {figure(test.common)}. Chi-square {test.statistic:.3g} on {test.degrees_of_freedom} "
            f"d.f., p = {test.p_value:.2g}: {'they differ' if test.differs else 'no sign that they differ'}."
        )
        if test.degrees_of_freedom
        else None,
        reading=study.reading,
    )


def carry(
    *,
    law: options.RequiredLaw,
    use: options.Use,
    slope: Annotated[float | None, typer.Option(metavar="B", help="A known slope. [default: fitted]")] = None,
    distribution: options.Distribution = "weibull",
    shape: options.Shape = None,
    power: options.Power = None,
    location: options.Location = False,
    level: Annotated[
        float | None, typer.Option(metavar="S", help="Write only the specimens at this stress. All give the slope.")
    ] = None,
    second_stress: options.SecondStress = None,
    third_stress: options.ThirdStress = None,
    spreadsheet: Spreadsheet = None,
    source: Input,
    as_json: Json = False,
) -> None:
    """Write the lives that the specimens would have had at the use stress, as a life table on standard output."""
    from analysis import factor
    from analysis.fitting.entry import fit_sample
    from analysis.fitting.law import USAGE_ASSUMES, Law
    from analysis.fitting.model import Model
    from analysis.levels import at_level
    from rig.cli.life_data.study import studying

    model = Model(distribution, law, shape=shape, power=options.power_of(power), location=location)
    slope = USAGE_SLOPE if law == USAGE_RATE and slope is None else slope
    if slope is not None and (location or any(each is not None for each in (shape, second_stress, third_stress))):
        raise InputError(
            "with a known slope nothing is fitted. Leave out --shape, --location and the further stresses."
        )
    with studying(source, by_stress=True, listing=True, law=law) as study:
        (given, counts), warnings = rows_of(study.given.lives), study.given.warnings
        if slope is None:
            fit = fit_sample(study.sample, model).at_third_stress(third_stress)
            fit = fit.predict(stresses=[use], second_stress=second_stress)
            carried = zip(fit.carried(use, second_stress), given, strict=True)
            lives, slope = [replace(life, specimen=own.specimen) for life, own in carried], fit.parameters["slope"]
            note = f"The slope, {slope:.6g}, is fitted to these lives. A test on them leaves out its error."
            warnings = [*warnings, *fit.warnings, note]
        else:
            lives = factor.carry(given, Law(law, model.power), slope, use)
            warnings = [*warnings, *[USAGE_ASSUMES] * (law == USAGE_RATE)]
        if level is not None:
            chosen = at_level(study.sample, level).tolist()
            lives, counts = [lives[row] for row in chosen], counts and [counts[row] for row in chosen]
    if as_json:
        rows = [
            {"specimen": life.specimen, "life": life.total, "status": life.status, "last_intact": life.last_intact}
            | ({"count": counts[row]} if counts else {})
            for row, life in enumerate(lives)
        ]
        answer(as_json, {"stress": use, "slope": slope, "lives": rows}, warnings, reading=study.reading)
        return
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    say(study.reading.in_words())
    write_life_table(
        lives, sys.stdout, {"count": list(map(str, counts))} if counts else None, decimal_mark(spreadsheet)
    )
    warn(warnings)


def _step_of(given: str) -> Exposure:
    stress, life, *further = options.numbers_of("--step", given, "STRESS:LIFE", (2, 3, 4))
    second, third = (*further, None, None)[:2]
    return Exposure(stress, life, second, third_stress=third)


def damage(
    *,
    law: options.RequiredLaw,
    step: Annotated[
        list[str],
        typer.Option(metavar="STRESS:LIFE", help="A step of the profile; add :SECOND and :THIRD for further stresses."),
    ],
    repeat: Annotated[float, typer.Option(metavar="N", help="How many times the profile is run.")] = 1,
    rule: Annotated[
        str, typer.Option("--damage", metavar="RULE", help="miner, manson-halford, haibach or corten-dolan.")
    ] = "miner",
    damage_exponent: options.DamageExponent = None,
    knee: Annotated[
        float | None, typer.Option(metavar="S", help="The stress below which Haibach's line bends.")
    ] = None,
    distribution: options.Distribution = "weibull",
    shape: options.Shape = None,
    power: options.Power = None,
    confidence: options.Confidence = 0.95,
    source: Input,
    as_json: Json = False,
) -> None:
    """The damage of a profile under the fitted law, and the chance of failing in it."""
    from analysis.damage import Rule, damage_of
    from analysis.fitting.model import Model
    from rig.cli.life_data.study import studying

    model = Model(distribution, law, shape=shape, power=options.power_of(power), confidence=confidence)
    profile, chosen = [*map(_step_of, step)], Rule(rule, damage_exponent, knee)
    with studying(source, by_stress=True, law=law) as study:
        fit, result = damage_of(study.sample, model, profile, repeat, chosen)
    exponent = fit.parameters.get("damage_exponent", damage_exponent)
    fields = {**asdict(result), "rule": rule, "damage_exponent": exponent, "knee": knee}
    headers = (
        "Miner's sum" if rule == "miner" else f"Damage ({rule})",
        "Exponent",
        "Chance of failure",
        "Lower",
        "Upper",
        "Repeats until half fail",
    )
    row = (result.damage, exponent, result.probability, result.lower, result.upper, result.repeats_to_median)
    warnings = [*study.given.warnings, *fit.warnings, *result.warnings]
    basis = Text(f"The damage is the share of life spent at {profile[-1].stress:g}, the last step's stress.")
    parts = heading(fit), table(headers, [row]), basis if rule == "manson-halford" else None
    answer(as_json, fields, warnings, *parts, reading=study.reading)
