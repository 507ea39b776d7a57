"""The demonstration's campaigns, and their live display."""

import asyncio
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Group
from rich.live import Live
from rich.text import Text

from rig import events
from rig.cli.attend import interruptible, require_clean_end
from rig.cli.examples import EXAMPLES
from rig.cli.output import console
from rig.cli.screens import status_screen
from rig.control.controller import Controller
from rig.files.campaign import read_campaign
from rig.journal.database import Database
from rig.journal.ownership import owned
from rig.journal.queries import Entry
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from rig.views.sentences import duration, sentence
from rig.views.status import CampaignStatus, read_status

_REDRAW_S = 0.25
_LINES_SHOWN = 6


@dataclass(frozen=True)
class Show:
    title: str
    example: str
    seed: int
    speed: float


SHOWS = (
    Show("Steel in rotating bending, under step stress", "steel-steps.toml", seed=1, speed=4_000),
    Show("PET bottles under pressure cycling", "pet-bottles.toml", seed=1, speed=20_000),
)


def play(show: Show, *, live: bool) -> CampaignStatus:
    file = read_campaign(EXAMPLES / show.example)
    with TemporaryDirectory() as folder, owned(str(Path(folder, "demo.db")), durable=False) as database:
        speed, attend = (show.speed, partial(_shown_live, show, database)) if live else (None, interruptible)
        lot = lot_for(file, show.seed)
        require_clean_end(run_offline(database, file, file.campaign.queue, lot, Layout(), speed, attend))
        return read_status(database).campaigns[0]


@contextmanager
def _shown_live(show: Show, database: Database, controller: Controller) -> Iterator[None]:
    loop, lines = asyncio.get_running_loop(), deque[Text](maxlen=_LINES_SHOWN)

    def notice(entry: Entry) -> None:
        if isinstance(entry.event, events.Outcome | events.StepBegun):
            words = sentence(entry.event, controller.schedulers[entry.campaign_id].campaign.stress_unit)
            style = "" if isinstance(entry.event, events.Outcome) else "dim"
            lines.append(Text(f"{duration(loop.time()):>9}  {entry.station}: {words}", style, no_wrap=True))

    async def redraw(live: Live) -> None:
        while True:
            await asyncio.sleep(_REDRAW_S * show.speed)
            title = Text.assemble((show.title, "bold cyan"), f"   {duration(loop.time())} at {show.speed:,.0f}x")
            live.update(Group(title, status_screen(read_status(database)), Text(), *lines), refresh=True)

    controller.observers.append(notice)
    with interruptible(controller), Live(console=console(), auto_refresh=False, transient=True) as live:
        drawing = loop.create_task(redraw(live))
        try:
            yield
        finally:
            drawing.cancel()
