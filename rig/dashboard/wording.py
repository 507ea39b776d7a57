"""The dashboard's words and styles. Colour is never the only sign, and only the terminal's own colours are used."""

import re
import time
from operator import methodcaller

from rich.console import Console
from rich.text import Text

from rig import events
from rig.journal.tables import OUT_OF_SERVICE
from rig.typed_text import OR_FORCE
from rig.views.alarms import alarm_kind
from rig.views.readable import changed, readable, typeable, users_texts
from rig.views.sentences import duration
from rig.views.watch import CampaignView, LogLine, StationView

# Reversed, so that they still stand out with no colour.
ALARM, ATTENTION, GOOD = "bold reverse red on bright_white", "reverse bright_yellow on black", "green"
_NARROWEST = 10
_STATE_STYLES = {"fault": ALARM, "waiting": ATTENTION, "held": ATTENTION, "running": GOOD}
_FROM_COMMAND_LINE = (
    (re.escape(OR_FORCE), "Check it."),
    (r"see that it is at rest and add --force", "see that it is at rest, and choose 'It is at rest'"),
    (r"remove it with --broken", "remove it as broken"),
    (r"\bwith rig measure\b", "with c"),
    (r"\bwith rig remove\b", "with the remove key"),
    (r"\bwith rig choose\b", "(press m, then g)"),
    (r"\bwith rig amend\b", "(press m, then w)"),
    (r"\bwith rig correct\b", "under m"),
    (r"--by\b", "your name"),
    (r"(?<![\w-])--(\w+)", r"\1"),
)


def in_dashboard_words(text: str, *theirs: str | None) -> str:
    """With keys in place of commands and options, but for any in `theirs`: the users' own texts that it may hold."""
    for pattern, ours in _FROM_COMMAND_LINE:
        text = changed(re.compile(pattern), methodcaller("expand", ours), text, theirs)
    return text


def log_words(line: LogLine) -> str:
    return in_dashboard_words(line.words, *users_texts(line.entry.event))


def is_unknown(view: StationView) -> bool:
    """Whether what the journal says of it may no longer be so."""
    return view.seen.state != OUT_OF_SERVICE and (view.is_unattended or view.old_by_s is not None)


def state_badge(view: StationView) -> Text:
    state = view.seen.state
    if is_unknown(view) and (state != "fault" or view.is_unattended):
        return Text("UNKNOWN", ALARM)
    style = ATTENTION if view.seen.prompt and state != "fault" else _STATE_STYLES.get(state, "")
    return Text(state.upper() if style in (ALARM, ATTENTION) else state.replace("-", " "), style)


def link_badge(view: StationView) -> Text:
    if (view.of and view.of.status.record.ended) or view.seen.state == OUT_OF_SERVICE:
        return Text()
    if view.is_unattended:
        return Text("?", ALARM)
    if view.seen.link == "lost" or view.old_by_s is not None:
        return Text("LOST" if view.seen.link == "lost" else "OLD", ALARM)
    return Text("weak", ATTENTION) if view.seen.link == "weak" else Text(view.seen.link or "")


def urgency(view: StationView) -> int:
    """Lowest first."""
    seen = view.seen
    signs = (seen.state == "fault" or is_unknown(view), seen.prompt, seen.state == "held", seen.warning)
    return next((rank for rank, sign in enumerate(signs) if sign), len(signs))


def said_of(view: StationView, text: str | None) -> str:
    """A stored prompt, cause or warning, as it is shown."""
    return in_dashboard_words(readable(text or "", *view.users_texts), *view.users_texts)


def to_do(view: StationView) -> str | None:
    seen = view.seen
    cause = said_of(view, seen.cause) if seen.state in ("fault", "held", "idle") else ""
    cause = cause and f"{cause[:1].upper()}{cause[1:]}."
    old = view.old_by_s is not None and not cause and f"No reading for {duration(round(view.old_by_s))}. Look at it."
    warning = said_of(view, seen.warning)
    parts = (old and readable(old), cause, said_of(view, seen.prompt_in_full), warning and f"Warning: {warning}.")
    return " ".join(part for part in parts if part) or None


def suggested(view: CampaignView) -> str:
    """To stand before other words. Empty unless an [sn] campaign has a stress to suggest."""
    stress = view.so_far and view.so_far.suggestion and view.so_far.suggestion.stress
    return f"Suggested next: {typeable(f'{stress:g}')} {view.campaign.stress_unit}. " if stress else ""


def key_hint(view: StationView) -> str:
    if (prompt := view.station.prompt) and view.seen.prompt:
        return "c" if prompt.needs_confirming else ""
    is_kept = view.of is None and view.seen.state == "idle" and view.seen.cause
    return "r" if view.seen.state in ("fault", "held") or is_kept else ""


def measured(view: StationView) -> str:
    seen = view.seen
    if seen.link == "lost":
        return ""
    if seen.speed_rpm or (seen.speed_rpm == 0 and seen.state == "running"):
        return readable(f"{seen.speed_rpm:,.0f} rpm")
    if not (seen.peak_kpa and seen.state == "running" and view.of):
        return ""
    campaign = view.of.campaign
    peak = seen.peak_kpa / campaign.unit_kpa
    return f"{typeable(format(peak, ',.0f' if peak >= 100 else '.3g'))} {campaign.stress_unit}"


def time_left(view: StationView, until_cycles: int | None) -> str:
    if view.seen.state != "running" or until_cycles is None or view.of is None:
        return ""
    seconds = max(until_cycles - view.seen.cycles, 0) / view.of.campaign.cycle.per_second
    for unit, size, upto in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 100)):
        if round(seconds / size) < upto:
            return readable(f"{seconds / size:.{int(unit == 'h')}f} {unit}")
    return readable(f"{seconds / 86400:,.0f} d")


def run_out_at(view: StationView) -> int | None:
    job = view.station.job
    return job.step_end + sum(step.cycles for step in job.specimen.steps[job.steps_begun :]) if job else None


def clock_time(at: float, with_date: bool = False) -> str:
    return time.strftime("%b %d %H:%M:%S" if with_date else "%H:%M", time.localtime(min(at, 1e11)))


def log_rows(line: LogLine, console: Console, width: int) -> list[Text]:
    """Broken between words, with the time standing out on the left."""
    event, when = line.entry.event, f" {clock_time(line.entry.at, True)}  "
    is_remark = isinstance(event, events.Outcome | events.Noted | events.Corrected | events.Amended)
    style = "bold red" if alarm_kind(event) == "fault" else "bold" if alarm_kind(event) or is_remark else ""
    words, room = Text(f"{line.who}: {log_words(line)}", style), max(width - len(when), _NARROWEST)
    rows = [words] if words.cell_len <= room else words.wrap(console, room)
    return [Text.assemble(" " * len(when) if at else when, row) for at, row in enumerate(rows)]


def shortened(text: Text, width: int) -> Text:
    """Between words."""
    if text.cell_len <= width:
        return text
    text.truncate(width - 1)
    return text[: max(text.plain.rfind(" "), 1)].append("…")
