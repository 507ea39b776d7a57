"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from analysis.errors import InputError
from analysis.table.numbers import DecimalMark
from rig.journal.location import DEFAULT_DB as DEFAULT_DB


class Mark(StrEnum):
    point = "point"
    comma = "comma"


class Load(StrEnum):
    hand = "hand"
    machine = "machine"


CampaignPath = Annotated[Path, typer.Argument(metavar="CAMPAIGN", help="The campaign file.")]
Db = Annotated[str, typer.Option("--db", metavar="DB", help="The journal: a path, or a postgresql:// URL.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who is doing this. [default: the login name]")]
Signature = Annotated[str, typer.Option("--by", metavar="NAME", help="Who is doing this, for the record.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")]
StationName = Annotated[str, typer.Argument(metavar="STATION", help="As rig status shows it.")]
SpecimenLabel = Annotated[str, typer.Argument(metavar="SPECIMEN", help="Its label, as rig export shows it.")]
IsDead = Annotated[bool, typer.Option("--force", help="The machine is dead, and you can see it is at rest.")]
OnBench = Annotated[str | None, typer.Option("--on", metavar="BENCH", help="Which bench, if several share a server.")]
AlertAfter = Annotated[
    float, typer.Option(metavar="SECONDS", min=0, max=1e6, help="How long a prompt waits before it is alerted.")
]
Metrics = Annotated[
    str | None, typer.Option(metavar="[HOST:]PORT", help="Serve Prometheus metrics, on 127.0.0.1 by default.")
]
Json = Annotated[bool, typer.Option("--json", help="Answer with one JSON object.")]
# A list, for one_name to check: of a plain option that is given twice, the last is taken in silence.
CampaignName = Annotated[
    list[str] | None,
    typer.Option(
        "--campaign",
        "--name",
        metavar="NAME",
        help="Which campaign; needed if several are running. [default: the one now running, or last run]",
    ),
]
_POOLED = "Which campaign in the journal. Repeat it to pool several. [default: the one now running, or last run]"
CampaignNames = Annotated[list[str] | None, typer.Option("--campaign", "--name", metavar="NAME", help=_POOLED)]
RecordedName = Annotated[list[str] | None, typer.Option("--name", metavar="NAME", help=_POOLED)]
Decimal = Annotated[Mark | None, typer.Option(help="The life table's decimal mark, where the file does not show it.")]
Spreadsheet = Annotated[Mark | None, typer.Option(help="Write for a spreadsheet with this decimal mark.")]
Stations = Annotated[int | None, typer.Option(metavar="N", help="How many simulated stations. [default: 4]")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="The same seed draws the same lives. [default: 0]")]
Speed = Annotated[float | None, typer.Option(metavar="X", help="Run X times faster than real time, not flat out.")]
SimulatedLoad = Annotated[
    Load | None,
    typer.Option("--load", help="Who sets a simulated load. [default: hand for bending, else machine]"),
]
Trace = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Add every frame sent and received to this file; - for the screen.")
]
SimulatedDevices = Annotated[
    list[str] | None,
    typer.Option("--device", metavar="PROFILE", help="Fit this to each simulated station; or no-drive. Repeatable."),
]
SharedCabinet = Annotated[
    bool, typer.Option("--shared-cabinet", help="Put each four simulated stations in one cabinet.")
]


def one_name(names: list[str] | None) -> str | None:
    """For what cannot pool campaigns."""
    if len(set(names or ())) > 1:
        raise InputError("this takes one campaign at a time. Give --campaign once.")
    return names[0] if names else None


def decimal_mark(mark: Mark | None) -> DecimalMark | None:
    return None if mark is None else "point" if mark is Mark.point else "comma"
