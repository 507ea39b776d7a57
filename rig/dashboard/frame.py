"""The lines around every page: the banner above, and the keys below."""

import time

from rich.text import Text

from rig.dashboard.wording import ALARM, ATTENTION, shortened, suggested
from rig.views.readable import figure, readable
from rig.views.screens import KEPT_FROM_WRITING, verdict_line
from rig.views.sentences import duration
from rig.views.watch import CampaignView, Look

PAGES = ("bench", "verdict", "station", "log", "queue", "shift")
FROZEN_AFTER_S = 3.0
HELP = """\
Up and Down choose a station, and Enter opens its page. Esc goes back.

c  Confirm that the job shown is done. The machine then starts.
h  Hold the chosen station. It stops at once, and stays in the test.
r  Resume a held or faulted station. The machine may start.
x  Remove its specimen, as whole or as broken. This ends its test.
n  Add a note to the record.
e  Edit a result that is wrong. The original stays.
a  Acknowledge the alarms. This starts nothing.
m  More: set aside, out of service, a failure's details, and the campaigns.
s  STOP ALL, with no question. F12 does the same, also inside a form.
   It is not an emergency stop: for that, use the red button.

1 to 6  Turn the page.   /  Search the log.   t  Plot another measure.
Space, + and -  Pause, speed up and slow down a replay.
q  Quit. The tests go on."""


def banner(look: Look, trouble: str | None, read_only: bool) -> Text:
    """Its style is for the whole line."""
    if (frozen_s := time.monotonic() - look.taken_at) > FROZEN_AFTER_S or trouble:
        return Text(
            f" THIS SCREEN IS {readable(duration(round(frozen_s)))} OLD. {trouble or 'The journal does not answer.'}",
            ALARM,
        )
    if not (look.campaigns or look.benches):
        return Text(" No campaign has been started in this journal yet.", ATTENTION)
    unfinished = [view for view in look.campaigns if not view.status.record.ended]
    dead, dead_benches = (
        [view for view in unfinished if view.is_unattended],
        [b for b in look.benches if not b.controller_running],
    )
    if dead or dead_benches:
        if all(view.status.kept_from_writing for view in dead) and all(b.kept_from_writing for b in dead_benches):
            return Text(f" {KEPT_FROM_WRITING}", ALARM)
        last = readable(f"last heard {duration(round(max((dead or dead_benches)[0].silent_s, 0)))} ago")
        is_some = len(dead) < len(unfinished) or len(dead_benches) < len(look.benches)
        whose = ", ".join([view.campaign.name for view in dead] or [str(bench.name) for bench in dead_benches])
        return Text(f" NO CONTROLLER IS RUNNING{f' FOR {whose}' * is_some} ({last}). Look at the machines.", ALARM)
    ended, names = not (unfinished or look.benches), ", ".join(view.campaign.name for view in look.campaigns)
    if look.benches:
        running = sum(each.state == "running" for each in look.unfinished)
        names = f"{running} campaign{'s' * (running != 1)} on the bench, {len(look.unfinished) - running} queued"
    simulated = " (simulated)" * any(view.status.campaign.simulated for view in look.campaigns)
    pace = "" if look.pace is None else f" at {figure(f'{look.pace:,.6g}')}x" if look.pace else ", PAUSED"
    standing = "ended" if ended else f"controller running{pace}"
    return Text(
        f" {names}{simulated}: {standing}{', READ-ONLY' * read_only}   {time.strftime('%H:%M:%S')}", "bold reverse"
    )


def verdicts(look: Look, width: int) -> Text:
    """In full for one campaign, and a line each for several."""
    if len(look.campaigns) == 1 and not look.benches:
        return verdict(look.campaigns[0])
    lines = []
    for view in look.campaigns:
        record, so_far = view.status.record, view.so_far
        word = record.tested.verdict.upper() if record.tested else readable(so_far.words) if so_far else ""
        line = Text.assemble((f"{view.campaign.name}: ", "bold"), "Ended. " * bool(record.ended), _counts(view))
        doubts = "PLAN CHANGED. " * bool(record.plan_changes) + "SEE PAGE 2. " * bool(
            record.shape_alarm or view.status.verdict_would_change
        )
        line.append(doubts, "bold red").append("UNDECIDED" if word == "CONTINUE" and record.ended else word)
        lines.append(shortened(line, width))
    return Text("\n").join(lines)


def verdict(view: CampaignView) -> Text:
    shelved = f"\nSet aside: {view.shelved}." * bool(view.shelved)
    return Text.assemble(
        _counts(view), readable(view.so_far.words) if view.so_far else verdict_line(view.status), shelved
    )


def _counts(view: CampaignView) -> str:
    return f"{view.failures} failed, {view.censored} censored, of {view.status.campaign.specimens}. {suggested(view)}"


def keys(page: str, look: Look, key_to_press: str, read_only: bool) -> Text:
    def row(*pairs: tuple[str, str], lit: str) -> Text:
        return Text().join(
            Text.assemble(" ", (key, "bold"), f" {word} ", style="reverse" * (key == lit)) for key, word in pairs
        )

    paced = [("Space", "go on" if look.pace == 0 else "pause"), ("+ -", "speed")] * (
        look.pace is not None and not read_only
    )
    turning = row(
        *((str(n), name) for n, name in enumerate(PAGES[: 4 if paced else None], 1)),
        *(paced or [("m", "more")] * (not read_only)),
        ("?", "help"),
        ("q", "quit"),
        lit=str(PAGES.index(page) + 1),
    )
    if read_only:
        return turning
    orders = (
        ("c", "confirm"),
        ("h", "hold"),
        ("r", "resume"),
        ("x", "remove"),
        ("n", "note"),
        ("e", "edit"),
        ("a", "seen"),
    )
    return Text.assemble(row(*orders, lit=key_to_press), (" s STOP ALL ", ALARM), "\n", turning)
