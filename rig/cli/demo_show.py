"""The demonstration's campaigns, and their showing in the dashboard."""

import asyncio
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from analysis.planning.risks import Risks
from rig.cli.attend import interruptible, require_clean_end
from rig.cli.examples import EXAMPLES
from rig.cli.risks import worked_out
from rig.control.controller import Controller
from rig.files.campaign import CampaignFile, parse_campaign
from rig.files.toml import read_toml_text
from rig.journal.database import Database
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import Attend, run_offline
from rig.views.status import CampaignStatus, read_status

_LINGER_S = 5.0  # on each verdict
_SPEEDS = {"steel-requirement.toml": 8_000, "bottles-requirement.toml": 15_000}
_ADDED = {
    "steel-requirement.toml": """
[[failure]]
channel = "deflection"
drift_percent = 25
direction = "up"
settle_cycles = 500
baseline_cycles = 2000
"""
}


@dataclass(frozen=True)
class Show:
    file: CampaignFile
    risks: Risks | None
    speed: float


def _shows() -> list[Show]:
    texts = {name: read_toml_text(EXAMPLES / name) + _ADDED.get(name, "") for name in _SPEEDS}
    files = [(parse_campaign(texts[name], name), speed) for name, speed in _SPEEDS.items()]
    return [Show(file, worked_out(file.source, file.campaign, Layout.stations)[0], speed) for file, speed in files]


def play_unseen(database: Database) -> list[CampaignStatus]:
    results = []
    for show in _shows():
        require_clean_end(_play(show, database, None, interruptible))
        results += read_status(database).campaigns
    return results


def play_in_dashboard(database: Database) -> list[CampaignStatus]:
    """The dashboard closes after the last verdict, unless someone has taken to its keys."""
    from rig.dashboard.app import Dashboard

    shows, dashboard, closed = _shows(), Dashboard(database, "a visitor"), threading.Event()

    @contextmanager
    def until_closed(controller: Controller) -> Iterator[None]:
        async def watch() -> None:
            while not closed.is_set():
                await controller.clock.tick()
            controller.interrupt("the demonstration was closed")

        watching = asyncio.get_running_loop().create_task(watch())
        try:
            yield
        finally:
            watching.cancel()

    def play_all() -> list[CampaignStatus]:
        results = []
        try:
            for show in shows:
                if not _play(show, database, show.speed, until_closed).interrupted:
                    results += read_status(database).campaigns
                if closed.wait(_LINGER_S):
                    break
        finally:
            if not (closed.is_set() or dashboard.was_used):
                with suppress(RuntimeError):  # it closed meanwhile
                    dashboard.call_from_thread(dashboard.exit)
        return results

    with ThreadPoolExecutor(1) as stage:
        playing = stage.submit(play_all)
        try:
            dashboard.run()
        finally:
            closed.set()
        return playing.result()


def _play(show: Show, database: Database, speed: float | None, attend: Attend) -> Controller:
    file = show.file
    layout = Layout(ring=True)
    return run_offline(database, file, file.campaign.queue, lot_for(file, 0), layout, speed, attend, risks=show.risks)
