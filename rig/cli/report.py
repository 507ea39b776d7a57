"""rig report, rig verify and rig catalogue"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.text import printable, write_file
from rig.cli.life_data.options import OptionalLaw
from rig.cli.options import DEFAULT_DB, CampaignName, Db, Json, one_name
from rig.cli.output import print_json, print_written
from rig.journal.database import Database

_MOST_SHOWN = 10


def report(
    db: Db = DEFAULT_DB,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A .pdf or an .html file.")] = Path("report.html"),
    campaign: CampaignName = None,
    about: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=TEXT", help="Add to or replace a key of [about], such as report_number. Repeatable."),
    ] = None,
    distribution: Annotated[
        str | None, typer.Option(metavar="NAME", help="To fit to the lives. [default: the plan's, or weibull]")
    ] = None,
    law: OptionalLaw = None,
    as_json: Json = False,
    language: Annotated[str, typer.Option(metavar="en|pt|FILE.po", help="English, Portuguese, or your own.")] = "en",
    logo: Annotated[
        Path | None, typer.Option(metavar="FILE", envvar="RIG_LOGO", help="The lab's logo, as a PNG or a JPEG.")
    ] = None,
    time_zone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Such as America/Sao_Paulo. [default: this computer's]")
    ] = None,
    uncertainty: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=NUMBER", help="Add to or replace a station's uncertainty, as arm_mm=0.1. Repeatable."
        ),
    ] = None,
) -> None:
    """Write the test report, as a PDF or an HTML file."""
    from rig.report.page import Choices, write_page
    from rig.report.pdf import write_pdf

    if (kind := output.suffix.lower()) not in (".html", ".htm", ".pdf"):
        raise InputError(f"--output {output}: the report is a PDF or HTML. End the name with .pdf or .html.")
    stated = {
        key: _number(key, text) for key, text in _pairs("--uncertainty", uncertainty, "NUMBER", "arm_mm=0.1").items()
    }
    words = _pairs("--about", about, "TEXT", 'material="SAE 8620"')
    choices = Choices(words, distribution, law, language, logo, time_zone, stated)
    if kind == ".pdf":
        data, warnings = write_pdf(db, one_name(campaign), choices)
    else:
        page, warnings = write_page(db, one_name(campaign), choices)
        data = page.encode(errors="replace")
    write_file(output, data)
    print_written(output, warnings, as_json)


def _pairs(option: str, given: list[str] | None, value: str, example: str) -> dict[str, str]:
    pairs = {}
    for each in given or ():
        key, has_text, text = each.partition("=")
        if not has_text:
            raise InputError(f"{option} {each}: write KEY={value}, such as {example}.")
        pairs[key.strip()] = text.encode(errors="replace").decode()
    return pairs


def _number(key: str, text: str) -> float:
    """No uncertainty is in the thousands, so either mark is the decimal one."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise InputError(
            f"--uncertainty {key}={text[:40]}: give a number alone, in the unit that the key names."
        ) from None


def verify(
    report: Annotated[
        str | None,
        typer.Argument(metavar="[REPORT]", help="Its file, or the seal on its last page. [default: the journal alone]"),
    ] = None,
    db: Db = DEFAULT_DB,
    campaign: Annotated[
        str | None, typer.Option("--campaign", "--name", metavar="NAME", help="With no report. [default: every one]")
    ] = None,
    as_json: Json = False,
) -> None:
    """Check that a record has not been changed since a report."""
    from rig.report.verify import against_a_seal, by_itself, seal_of

    if report and campaign:
        raise InputError("a report says which campaign it is of. Leave out --campaign.")
    seal = None if report is None else seal_of(report)
    with Database(db) as database:
        found = [against_a_seal(database, seal)] if seal else by_itself(database, campaign)
    warnings = [
        f"{each.added:,} event{'s were' if each.added > 1 else ' was'} added after the report. It may be out of date."
        for each in found
        if each.added
    ]
    intact = not any(each.faults for each in found)
    if as_json:
        print_json({"intact": intact, "campaigns": list(map(asdict, found)), "warnings": warnings})
    for each in () if as_json else found:
        sound = (
            f"its first {seal.events:,} events are as the report found them" if seal else "its events fit their digests"
        )
        print(f"{printable(each.campaign)}: {'THE RECORD DOES NOT MATCH' if each.faults else sound}.")
        more = [f"And {len(each.since) - _MOST_SHOWN:,} more; see rig log."] * (len(each.since) > _MOST_SHOWN)
        for line in (*each.faults, *warnings, *(f"Since: {one}" for one in each.since[:_MOST_SHOWN]), *more):
            print(f"  {printable(line)}")
    raise typer.Exit(0 if intact else 1)


def catalogue(
    language: Annotated[str, typer.Argument(metavar="LANGUAGE", help="Its code, such as de, es or pt.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE.po", help="[default: LANGUAGE.po]")] = None,
    as_json: Json = False,
) -> None:
    """Write the report's phrases to a file, for you to translate."""
    from rig.languages.templates import starter

    data, output = starter(language), output or Path(f"{language}.po")
    if output.exists():
        raise InputError(f"{output}: it exists, and may hold a translation. Name a new file with --output.")
    write_file(output, data)
    print_written(output, [], as_json)
