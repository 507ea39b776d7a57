"""Lives from whichever a command was given: a life table or a journal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

import typer

from analysis.counted import CountedLives
from analysis.errors import InputError
from analysis.lives import Life
from analysis.table.numbers import option_number
from analysis.table.outcomes import Phrase
from analysis.table.read import MAX_SPECIMENS, ColumnRole, read_life_table
from analysis.table.words import plain
from rig.cli.options import DEFAULT_DB, CampaignNames, Decimal, decimal_mark
from rig.journal.location import is_journal
from rig.views.lives import RecordedLives, read_pooled

if TYPE_CHECKING:
    from rig.files.campaign import Campaign

LivesFile = Annotated[
    str | None, typer.Argument(metavar="[FILE]", help="A life table or a journal. [default: the journal in --db]")
]


@dataclass(frozen=True)
class Source:
    """The options for reading lives."""

    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADER", help="Which column is which, as in life=Revs or failed=3. Repeatable."),
    ] = None
    ignore_column: Annotated[
        list[str] | None, typer.Option(metavar="HEADER", help="A column to leave unread, or its number. Repeatable.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Which sheet, if a workbook has several.")] = None
    decimal: Decimal = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="A code page other than the Western one, such as cp1251.")
    ] = None
    name: CampaignNames = None
    where: Annotated[
        list[str] | None, typer.Option(metavar="HEADER=VALUE", help="Keep only these rows, as in R=0.1. Repeatable.")
    ] = None
    run_out: Annotated[
        str | None, typer.Option(metavar="N", help="A life of N or more is censored, if no column gives its status.")
    ] = None
    outcome: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD=OUTCOME", help="What a word or a code means, as in 2=censored. Repeatable."),
    ] = None
    life_unit: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Convert lives from thousands, millions, log10, ln, or a factor.")
    ] = None

    def columns(self) -> dict[str, str]:
        columns: dict[str, str] = {}
        for given in self.column or ():
            column, _, header = (part.strip() for part in given.partition("="))
            column = column.lower().replace("-", "_")
            if not header or column in columns:
                raise InputError(f"--column {given}: give each column once, as NAME=HEADER, such as life=Revs.")
            columns[column] = header
        return columns

    def run_out_life(self) -> float | None:
        if self.run_out is None:
            return None
        if (life := option_number("--run-out", self.run_out)) is None:
            raise InputError(f"--run-out {self.run_out}: give a number, such as 10000000, 1e7 or 10^7.")
        return life

    def wanted(self) -> dict[str, list[str]]:
        wanted: dict[str, list[str]] = {}
        for given in self.where or ():
            header, equals, value = (part.strip() for part in given.partition("="))
            if not (header and equals):
                raise InputError(f"--where {given}: write HEADER=VALUE, such as R=0.1.")
            wanted.setdefault(header, []).append(value)
        return wanted

    def meanings(self) -> dict[str, str]:
        meanings: dict[str, str] = {}
        for given in self.outcome or ():
            word, equals, meaning = (part.strip() for part in given.rpartition("="))
            if not equals or word in meanings:
                raise InputError(f"--outcome {given}: give each word once, as WORD=failed or WORD=censored.")
            meanings[word] = meaning.lower()
        return meanings


@dataclass(frozen=True)
class Input(Source):
    """The file as well, which the analyses also take as --db."""

    file: LivesFile = None
    db: Annotated[str | None, typer.Option("--db", metavar="DB", help="A journal, in place of FILE.")] = None

    @property
    def location(self) -> str:
        if self.file and self.db:
            raise InputError(f"{self.file}: --db names the lives too. Give FILE or --db, and not both.")
        if not (self.file or self.db or is_journal(DEFAULT_DB)):
            raise InputError(f"there is no journal {DEFAULT_DB} here. Name a life table, or a journal with --db.")
        return self.file or self.db or DEFAULT_DB


@dataclass(frozen=True)
class GivenLives:
    """`recorded` is for one campaign of a journal. `campaigns` has it, or each of those that are pooled."""

    lives: Sequence[Life]
    warnings: list[str]
    recorded: RecordedLives | None = None
    life_header: str = ""
    stress_header: str = ""
    columns: Sequence[ColumnRole] = ()
    campaigns: Sequence[RecordedLives] = ()
    phrases: Sequence[Phrase] = ()
    if_no_estimate: str = ""
    groups: Sequence[str] = ()  # of each specimen or counted row, where they were asked for

    def listed(self) -> "GivenLives":
        """With counted rows written out as specimens, unless they are too many."""
        return replace(self, lives=list(self.lives)) if len(self.lives) <= MAX_SPECIMENS else self

    def without_retests(self) -> "GivenLives":
        campaigns = [each.without_retests() for each in self.campaigns]
        lives = [each.life for recorded in campaigns for each in recorded.specimens]
        return (
            replace(self, lives=lives, campaigns=campaigns, recorded=self.recorded and campaigns[0])
            if campaigns
            else self
        )

    def require_the_units_of(self, campaign: "Campaign", file: str, plan: object) -> None:
        """As far as a journal, or the header of a table's lives, shows its own."""
        theirs = campaign.meter.unit
        if self.campaigns:
            own: str = self.campaigns[0].campaign.meter.unit
        else:  # any table may be tested against a campaign that names no unit of time
            named = [unit for unit in ("cycles", "hours", "seconds") if unit in plain(self.life_header).split()]
            own = named[0] if len(named) == 1 and campaign.meter.is_timed else theirs
        if own != theirs:
            raise InputError(f"{file}: its lives are in {own}, and {plan} has {theirs}. Use a campaign in {own}.")
        unit = self.campaigns[0].campaign.stress_unit if self.campaigns else campaign.stress_unit
        if unit != campaign.stress_unit and (rule := campaign.plan) and rule.acceleration:
            raise InputError(
                f"{file}: its stresses are in {unit}, and {plan} has {campaign.stress_unit}, so the lives would be "
                f"carried to the wrong reference stress. Use a campaign in {unit}."
            )

    def in_order(self, file: str) -> "GivenLives":
        """For a test that takes the specimens one at a time."""
        if isinstance((listed := self.listed()).lives, CountedLives):
            raise InputError(
                f"{file}: this test takes the specimens in order, and {len(self.lives):,} is past its limit of "
                f"{MAX_SPECIMENS:,}. Use rig analyze fit, which takes counts as weights."
            )
        return listed


def given_lives(
    file: str,
    source: Source,
    *,
    needs_stress: bool = False,
    needs_cycles: bool = True,
    needs_mean_stress: bool = False,
    by: str | None = None,
    modes: bool = False,
) -> GivenLives:
    """`needs_cycles` unless the results are in the table's own unit, whatever that is.

    `by` is the header of the groups' column; or for a journal, 'campaign' or 'station'. With `modes` the
    groups are the failure modes, which a journal has as they were examined.
    """
    if is_journal(file):
        given = _of_journal(file, source)
        if modes:
            if by is not None:
                raise InputError(f"{file}: a journal's modes are those recorded with rig examine. Leave out --by.")
            seen = [each.examined for one in given.campaigns for each in one.specimens]
            return replace(given, groups=[each.mode if each else "" for each in seen])
        return given if by is None else replace(given, groups=_groups_of_journal(file, given.campaigns, by))
    table = read_life_table(
        file,
        decimal_mark(source.decimal),
        sheet=source.sheet,
        encoding=source.encoding,
        columns=source.columns() | ({"mode" if modes else "group": by} if by else {}),
        ignored=source.ignore_column or (),
        needs_stress=needs_stress,
        needs_cycles=needs_cycles,
        where=source.wanted(),
        run_out=source.run_out_life(),
        life_unit=source.life_unit,
        meanings=source.meanings(),
        weighted=True,
        needs_mean_stress=needs_mean_stress,
        needs_mode=modes,
    )
    unused = [f"{file} is a table, which has no campaigns to choose from. --where picks rows."] * bool(source.name)
    return GivenLives(
        table.lives,
        [*table.warnings, *unused],
        None,
        table.life_header,
        table.stress_header,
        table.columns,
        phrases=table.phrases,
        if_no_estimate=table.if_no_estimate,
        groups=table.groups,
    )


def _groups_of_journal(file: str, campaigns: Sequence[RecordedLives], by: str) -> list[str]:
    if by not in ("campaign", "station"):
        raise InputError(f"{file}: a journal has no column '{by}'. Give --by campaign or --by station.")
    if by == "campaign" and len(campaigns) < 2:
        raise InputError(f"{file}: name the campaigns to compare, each with a --campaign of its own.")
    return [each.station if by == "station" else one.campaign.name for one in campaigns for each in one.specimens]


def _of_journal(file: str, source: Source) -> GivenLives:
    of_tables = (source.column, source.ignore_column, source.sheet, source.encoding, source.where, source.outcome)
    if any(of_tables) or source.life_unit:
        raise InputError(f"{file}: a journal has no columns, sheets or encoding to choose. Leave those options out.")
    source.run_out_life()  # a slip is refused even where the option has no use
    campaigns = read_pooled(file, source.name or ())
    for recorded in campaigns:
        if not recorded.specimens:
            raise InputError(f"{file}: no specimen of '{recorded.campaign.name}' has run a cycle yet. Try again later.")
    specimens = [each for recorded in campaigns for each in recorded.specimens]
    warnings = [warning for recorded in campaigns for warning in recorded.warnings]
    if on_test := sum(each.outcome is None for each in specimens):
        warnings.append(f"{on_test} still on test are counted as censored at their present cycles.")
    alone = campaigns[0] if len(campaigns) == 1 else None
    return GivenLives(
        [each.life for each in specimens], warnings, alone, campaigns[0].campaign.meter.heading, campaigns=campaigns
    )
