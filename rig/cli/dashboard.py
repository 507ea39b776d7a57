"""rig dashboard and rig test-alert"""

import sys
from typing import Annotated

import typer

from analysis.errors import InputError
from rig.cli.options import DEFAULT_DB, By, Db
from rig.cli.output import NotDone
from rig.journal.database import Database


def dashboard(
    db: Db = DEFAULT_DB,
    read_only: Annotated[bool, typer.Option("--read-only", help="Watch, and give no orders.")] = False,
    by: By = None,
) -> None:
    """The technician's screen. Closing it never touches a test."""
    with Database(db) as database:
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise InputError("the dashboard needs a terminal. Without one, use rig status and rig log.")
        from rig.dashboard.app import Dashboard

        Dashboard(database, by, read_only=read_only).run()


def test_alert() -> None:
    """Send an alert to each service in RIG_ALERT_URLS."""
    from rig import alerts

    if not (services := alerts.services()):
        raise InputError(f"{alerts.URLS} is not set. Set it to one Apprise URL, or several separated by spaces.")
    sent = [alerts.send(service, "rig: test", "Alerts from rig reach you.") for service in services]
    if failed := [str(number) for number, ok in enumerate(sent, start=1) if not ok]:
        raise NotDone(f"{alerts.URLS}: nothing could be sent to URL number {', '.join(failed)}.")
    print(f"Sent to {len(sent)} of {len(sent)}.")
