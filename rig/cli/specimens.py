"""rig choose, examine, retest and correct"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from analysis.errors import InputError
from rig.cli.giving import give, readable_answer, readable_refusals
from rig.cli.options import DEFAULT_DB, By, CampaignName, Db, Json, Reason, Signature, SpecimenLabel, one_name
from rig.cli.output import console, print_json
from rig.corrections import Status
from rig.lab.lab import Lab
from rig.lab.specimen_records import campaign_with, campaign_with_levels_to_choose
from rig.orders import typed_cycles, typed_diameter, typed_life, typed_stress
from rig.views.readable import figure, readable, typeable
from rig.views.screens import plain_table, verdict_line

TimedLife = Annotated[str | None, typer.Option(metavar="T", help="In place of --cycles, in hours or seconds.")]


def choose(
    stress: Annotated[str | None, typer.Argument(metavar="[STRESS]", help="Without it, the results so far.")] = None,
    count: Annotated[int, typer.Option(metavar="N", help="For so many specimens.")] = 1,
    specimen: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Change the stress of one not yet mounted.")
    ] = None,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Give the next stress of an [sn] campaign."""
    name = one_name(campaign)
    if stress is not None:
        give(db, by, as_json, lambda lab: lab.choose(typed_stress(stress), count, specimen=specimen, campaign=name))
        return
    with Lab(db) as lab:
        row = campaign_with_levels_to_choose(lab.database, name)
        so_far = lab.so_far(row.name)
    assert so_far
    if as_json:
        print_json({"campaign": row.name, **asdict(so_far)})
        return
    table = plain_table("Specimen", row.stress_unit, "Cycles", "Result", right=(row.stress_unit, "Cycles"))
    for each in sorted(so_far.results, key=lambda each: (-each.stress, each.cycles)):
        table.add_row(
            Text(each.label),
            typeable(f"{each.stress:.4g}"),
            figure(f"{each.cycles:,.0f}"),
            "failed" if each.failed else "censored",
        )
    console().print(*[table] * bool(so_far.results), Text(readable(so_far.words)), sep="\n")
    for number, chosen in so_far.under_way:
        console().print(
            Text(readable(f"Specimen number {number} has been given {chosen:g} {row.stress_unit}, and has not ended."))
        )
    if so_far.suggestion:
        console().print(Text(readable(so_far.suggestion.reason)))


def examine(
    specimen: SpecimenLabel,
    mode: Annotated[str, typer.Option(metavar="TEXT", help="How it failed, as: surface crack.")] = "",
    place: Annotated[str, typer.Option(metavar="TEXT", help="Where, as: gauge section.")] = "",
    note: Annotated[str, typer.Option(metavar="TEXT")] = "",
    photo: Annotated[list[Path] | None, typer.Option(metavar="FILE", help="A JPEG or a PNG. Repeatable.")] = None,
    valid: Annotated[bool | None, typer.Option("--valid/--invalid", help="Whether it counts in the test.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Even if that decides the verdict.")] = False,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Record a failure's mode, place and photograph."""
    name, photos = one_name(campaign), photo or ()
    give(
        db,
        by,
        as_json,
        lambda lab: lab.examine(
            specimen, mode=mode, place=place, note=note, photographs=photos, valid=valid, campaign=name, force=force
        ),
    )


def retest(
    specimen: SpecimenLabel,
    stress: Annotated[str, typer.Option(metavar="S", help="Higher than it ran out at.")],
    cycles: Annotated[str | None, typer.Option(metavar="N", help="Its new run-out. [default: as before]")] = None,
    life: TimedLife = None,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    by: By = None,
    as_json: Json = False,
) -> None:
    """Test a run-out again, at a higher stress."""
    give(
        db,
        by,
        as_json,
        lambda lab: lab.retest(
            specimen, typed_stress(stress), typed_cycles(cycles), life=typed_life(life), campaign=one_name(campaign)
        ),
    )


def correct(
    specimen: SpecimenLabel,
    by: Signature = "",
    reason: Reason = "",
    invalid: Annotated[bool, typer.Option("--invalid", help="Take it out of the test.")] = False,
    failed: Annotated[bool, typer.Option("--failed", help="It is a failure.")] = False,
    censored: Annotated[bool, typer.Option("--censored", help="It is not a failure.")] = False,
    cycles: Annotated[str | None, typer.Option(metavar="N", help="Its whole life, over all steps.")] = None,
    life: TimedLife = None,
    label: Annotated[str | None, typer.Option(metavar="TEXT", help="Its right label.")] = None,
    diameter: Annotated[
        str | None, typer.Option(metavar="MM", help="Its right diameter, which changes its stresses.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Accept a value over 10% off, or one that decides the verdict.")
    ] = False,
    db: Db = DEFAULT_DB,
    campaign: CampaignName = None,
    as_json: Json = False,
) -> None:
    """Correct a result, a label or a diameter. The original stays, and the test is worked out again."""
    flags: dict[Status, bool] = {"invalid": invalid, "failed": failed, "censored": censored}
    chosen = [name for name, given in flags.items() if given]
    if len(chosen) > 1:
        raise InputError("say what to correct: only one of --invalid, --failed and --censored.")
    if (label or diameter) and (chosen or cycles or life):
        raise InputError("correct the label or the diameter first, and then the result, in another command.")
    with Lab(db, by) as lab, readable_refusals(lab, as_json):
        row = campaign_with(lab.database, specimen, one_name(campaign))
        if label or diameter:
            done = lab.reidentify(
                specimen, reason, label=label, diameter_mm=typed_diameter(diameter), campaign=row.name, force=force
            )
        else:
            status = chosen[0] if chosen else None
            done = lab.correct(
                specimen,
                reason,
                status=status,
                cycles=typed_cycles(cycles),
                life=typed_life(life),
                campaign=row,
                force=force,
            )
        (now,) = lab.status(row.name).campaigns
    if as_json:
        print_json({"done": True, "answer": done.words, **now.summary()})
    else:
        console().print(Text(readable_answer(done)), verdict_line(now), sep="\n")
