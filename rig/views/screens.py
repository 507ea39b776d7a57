"""A journal's status, drawn for a terminal."""

import time
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from analysis.text import printable
from rig.journal.tables import StationRow
from rig.meter import Meter
from rig.record import Record
from rig.views.campaigns import CampaignSummary
from rig.views.readable import figure, readable, typeable
from rig.views.sentences import bound_beside, plan_changes_in_words, still_on_test, when
from rig.views.shift import Shift
from rig.views.status import CampaignStatus, Status, users_texts_on

KEPT_FROM_WRITING = "THE CONTROLLER CANNOT WRITE THE JOURNAL. Leave it running, and read its log."
_NO_CONTROLLER = "NO CONTROLLER IS RUNNING. These are the last states it saw."
_LONGEST_ABOUT = 30
_STYLES = {"running": "green", "waiting": "bold yellow", "held": "yellow", "fault": "bold red", "idle": "dim"}
_VERDICT_STYLES = {"accept": "bold green", "reject": "bold red", "continue": "bold"}


def plain_table(*headers: str, right: tuple[str, ...] = ()) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for header in headers:
        table.add_column(header, justify="right" if header in right else "left", overflow="fold")
    return table


def status_screen(status: Status) -> RenderableType:
    parts: list[RenderableType] = []
    for each in status.campaigns:
        parts += [Text()] if parts else []
        parts += [counts_line(each)]
        if not each.record.ended:
            if each.kept_from_writing:
                parts.append(Text(f"{KEPT_FROM_WRITING} These states are old.", "bold red"))
            elif not each.campaign.controller_id:
                parts.append(Text("It is in the queue. rig campaigns says what it waits for."))
            elif not each.controller_running:
                parts.append(Text(_NO_CONTROLLER, "bold red"))
                advice = Text("Take the campaign up with rig serve, or the same rig run.")
                parts += [] if each.campaign.virtual_clock else [advice]
            parts += [Text(), _stations_table(each), Text()] if each.stations else []
            parts += [
                Text(f"{row.name}: {channels_in_words(row)}") for row in each.stations if row.channels and row.specimen
            ]
            parts += _needing_a_person(each.stations, each)
            parts += [Text(f"Set aside: {shelved_in_words(each.record)}.")] if each.record.shelved else []
        if status.served or not each.record.ended:
            parts += [_alarm(words, each.campaign.name, *each.users_texts) for words in each.alarms]
        parts += [verdict_line(each)]
    parts += _rest_of_the_bench(status)
    return Group(*parts, *(Text(warning, "bold yellow") for warning in status.warnings))


def _rest_of_the_bench(status: Status) -> list[RenderableType]:
    parts: list[RenderableType] = []
    if not all(status.served) and not any(not each.record.ended for each in status.campaigns):
        parts.append(Text(_NO_CONTROLLER, "bold red"))
    elif status.served and not status.queue and all(each.record.ended for each in status.campaigns):
        parts.append(Text("The controller is running, and has no campaign. Give it one with rig submit."))
    if idle := status.without_campaign:
        table = plain_table("With no campaign", "State")
        for row in idle:
            table.add_row(Text(row.name), Text(row.state, _STYLES.get(row.state, "")))
        parts += [table, *_needing_a_person(idle, None)]
    parts += map(_alarm, status.bench_alarms)
    if status.unwatched and not status.served:
        parts.append(Text(f"Not watched, since this rig run does not use them: {', '.join(status.unwatched)}."))
    parts += [
        Text.assemble("In the queue: ", (each.name, "bold"), f", which waits for {each.waits_for}.")
        for each in status.queue
    ]
    return [Text(), *parts] if parts and status.campaigns else parts


def _alarm(words: str, *theirs: str) -> Text:
    return Text(f"ALARM, not yet acknowledged: {readable(words, *theirs)}", "red")


def channels_in_words(row: StationRow) -> str:
    """The named ones, as last read."""
    shown = (
        f"{name} not read" if value is None else f"{name} {figure(f'{value:.5g}')} {unit}"
        for name, unit, value in row.channels or ()
    )
    return ", ".join(each.strip() for each in shown)


def life_figure(meter: Meter, count: float) -> str:
    return (typeable if meter.is_timed else figure)(meter.figure(count))


def shelved_in_words(record: Record) -> str:
    return ", ".join(
        f"specimen {each.specimen.label} at {readable(each.specimen.meter.words(each.progress.cycles))}"
        for each in record.shelved
    )


def counts_line(each: CampaignStatus) -> Text:
    summary = each.summary()
    line = Text.assemble((each.campaign.name, "bold"), " (simulated)" if each.campaign.simulated else "")
    line.append(
        f": {summary['failures']} failed, {summary['censored']} censored, of {each.campaign.specimens} specimens."
    )
    return line.append(f"\nEnded: {each.record.ended}." if each.record.ended else "")


def verdict_line(each: CampaignStatus) -> Text:
    """With the bound and the risks beside a verdict. Risks above the stated ones are told from the start."""
    line, record = _verdict(each), each.record
    line.append("".join(f"\n{each}" for each in plan_changes_in_words(record.plan_changes)), "bold red")
    if record.shape_alarm:
        line.append(f"\n{readable(record.shape_alarm)}", "bold yellow")
    elif record.tested and not each.retested:
        bound = bound_beside(record.tested, record.risks, each.campaign.stress_unit, each.campaign.meter)
        line.append(f"\n{readable(bound)}" if bound else "")
    if record.risks and record.decided:
        line.append(f"\n{readable(record.risks.in_words())}")
    if record.risks and (excess := record.risks.excess()):
        line.append(f"\n{readable(excess)}", "bold yellow")
    return line


def _verdict(each: CampaignStatus) -> Text:
    tested = each.record.tested
    if tested is None:
        why = "the new plan has not yet been applied" if each.record.plan_changes else "no specimen has ended"
        why = "it was closed first" if each.record.closed else why
        return Text(
            f"No verdict{' yet' * (not each.record.ended)}: {why}."
            if each.campaign.has_plan
            else "No sequential test is set."
        )
    word = "UNDECIDED" if tested.verdict == "continue" and each.record.ended else tested.verdict.upper()
    line = Text.assemble(
        (word, _VERDICT_STYLES[tested.verdict]), f" {when(tested)}: {readable(tested.reason)}{still_on_test(tested)}"
    )
    if retested := each.retested:
        if each.verdict_would_change:
            line.append(f"\nWITH THE CORRECTIONS THE VERDICT WOULD BE {retested.verdict.upper()}", "bold red")
        else:
            line.append(f"\nWith the corrections it is still {retested.verdict}")
        line.append(f": {readable(retested.reason)}")
    return line


def _stations_table(each: CampaignStatus) -> Table:
    meter = each.campaign.meter
    numbers = ("Step", each.campaign.stress_unit, meter.heading, "Step ends at")
    table = plain_table("Station", "State", "Specimen", *numbers, right=numbers)
    for row in each.stations:
        lives = life_figure(meter, row.cycles), life_figure(meter, row.step_end or 0)
        begun = (f"{row.step}/{row.steps}", typeable(f"{row.stress:g}"), *lives) if row.step else ()
        state = "was running" if row.state == "running" and not each.controller_running else row.state
        table.add_row(Text(row.name), Text(state, _STYLES.get(state, "")), Text(row.specimen or ""), *begun)
    return table


def _needing_a_person(rows: Sequence[StationRow], of: CampaignStatus | None) -> list[Text]:
    lines = []
    for row in (row for row in rows if row.prompt or row.cause):
        in_doubt = row.state == "fault" and of and row.name in of.breaks_in_doubt  # its own words say what to do
        resumable = row.state in ("held", "fault") and not (in_doubt or row.prompt or row.link == "lost")
        cause = row.cause and f"{row.state}: {row.cause}.{' Resume it when ready.' * resumable}"
        words = readable(" ".join(filter(None, (cause, row.prompt_in_full))), *users_texts_on(row, of))
        lines.append(Text.assemble((f"{row.name}: ", _STYLES.get(row.state, "bold")), words))
    return lines + [Text(f"{row.name}: {readable(row.warning)}.", "bold yellow") for row in rows if row.warning]


def campaigns_table(campaigns: Sequence[CampaignSummary], chosen: CampaignSummary | None = None) -> Table:
    numbers = ("Priority", "Ended")
    table = plain_table("Campaign", "State", *numbers, "Verdict", "Notes", right=numbers)
    for each in campaigns:
        verdict = "undecided" if each.verdict == "continue" and each.ended_at else each.verdict or ""
        cells = (
            ("> " if each is chosen else "  ") * bool(chosen) + each.name,
            each.state,
            str(each.priority),
            f"{each.failures + each.censored} of {each.specimens}",
        )
        verdict += ", plan changed" * each.plan_changed
        table.add_row(*map(Text, cells), Text(verdict, _VERDICT_STYLES.get(verdict, "")), Text(standing_of(each)))
    return table


def standing_of(each: CampaignSummary) -> str:
    if each.ended_at:
        about = [
            printable(each.about[key])[:_LONGEST_ABOUT]
            for key in ("customer", "material", "lot")
            if each.about.get(key)
        ]
        return "; ".join([time.strftime("%Y-%m-%d", time.localtime(min(each.ended_at, 1e11))), *about])
    if each.waits_for:
        return f"waits for {each.waits_for}"
    return f"on {', '.join(each.stations)}" + ", and NO CONTROLLER RUNS IT" * (not each.attended)


def shift_lines(shift: Shift) -> list[Text]:
    since = time.strftime("%a %Y-%m-%d %H:%M", time.localtime(shift.since))
    lines = [Text(f"Since {since}, {shift.why_then}:", "bold")]
    for campaign, its in shift.lines.items():
        lines += [Text(), Text(campaign or "The bench", "bold"), *(Text(f"- {printable(line)}") for line in its)]
    return lines if shift.lines else [*lines, Text("Nothing has happened.")]
