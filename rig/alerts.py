"""Alerts through Apprise, from a thread of their own. The services' URLs hold tokens, and are never shown or stored."""

import asyncio
import logging
import os
import queue
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from analysis.errors import InputError
from rig import events
from rig.control.controller import Controller
from rig.journal.queries import Entry
from rig.meter import CYCLES
from rig.views.alarms import alarm_kind
from rig.views.readable import readable_event, readers_language
from rig.views.sentences import sentence

if TYPE_CHECKING:
    from apprise import Apprise

URLS = "RIG_ALERT_URLS"
RETRY_AFTER_S = (5.0, 30.0, 120.0, 600.0)
LAST_WORDS_WITHIN_S = 5.0
_MOST_WAITING = 200
_MOST_LINES = 20

log = logging.getLogger(__name__)


def services(environment: Mapping[str, str] = os.environ) -> "list[Apprise]":
    """One for each URL, so that a dead one holds up no other."""
    if not (urls := environment.get(URLS, "").split()):
        return []
    try:
        import apprise
    except ImportError:
        raise InputError(f'{URLS} is set, and Apprise is not installed. Run: pip install ".[alerts]"') from None
    for name in ("apprise", "urllib3"):  # their messages may hold a URL
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    found = [apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False)) for _ in urls]
    for number, (service, url) in enumerate(zip(found, urls, strict=True), start=1):
        if not service.add(url):
            raise InputError(
                f"{URLS}: Apprise does not understand URL number {number}. Mend it, and part URLs by spaces."
            )
    return found


def send(service: "Apprise", title: str, body: str) -> bool:
    with suppress(Exception):  # whatever a plug-in raises may hold a URL
        return bool(service.notify(body, title, body_format="text"))
    return False


class _Sender(threading.Thread):
    """A daemon, so that a dead service cannot keep the controller from exiting."""

    def __init__(self, service: "Apprise", number: int) -> None:
        super().__init__(name=f"alerts {number}", daemon=True)
        self._service, self._number = service, number
        self._waiting: queue.Queue[tuple[str, str] | None] = queue.Queue()
        self._closing = threading.Event()

    def post(self, kind: str, words: str) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put((kind, words))

    def close(self) -> None:
        self._closing.set()
        self._waiting.put(None)

    def run(self) -> None:
        while True:
            batch = [self._waiting.get()]
            batch += [self._waiting.get() for _ in range(self._waiting.qsize())]
            if alerts := [alert for alert in batch if alert]:
                self._deliver(alerts)
            if None in batch:
                return

    def _deliver(self, alerts: list[tuple[str, str]]) -> None:
        title = "rig: " + ", ".join(dict.fromkeys(kind for kind, _ in alerts))
        more = [f"... and {len(alerts) - _MOST_LINES} more. See rig log."] * (len(alerts) > _MOST_LINES)
        body = "\n".join([*(words for _, words in alerts[:_MOST_LINES]), *more])
        for pause_s in (*RETRY_AFTER_S, None):
            if send(self._service, title, body):
                return
            log.warning("An alert could not be sent to URL number %d of %s.", self._number, URLS)
            if pause_s is None or self._closing.wait(pause_s):
                return


@contextmanager
def alerting(controller: Controller, to: "list[Apprise]", job_waits_s: float) -> Iterator[None]:
    """A job is alerted only once it has waited so long, since by day someone is usually there."""
    senders = [_Sender(service, number) for number, service in enumerate(to, start=1)]

    def post(kind: str, words: str) -> None:
        for sender in senders:
            sender.post(kind, words)

    def notice(entry: Entry) -> None:
        name, unit = (each.name, each.stress_unit) if (each := controller.campaign_of(entry)) else (None, "")
        what = sentence(entry.event, unit, meter=each.meter if each else CYCLES)
        words = f"{', '.join(filter(None, (name, entry.station)))}: {readable_event(what or '', entry.event)}"

        def if_still_waiting() -> None:
            if (worker := controller.workers.get(str(entry.station))) and worker.station.prompt is entry.event:
                post("job waiting", words)

        def wait_for_someone() -> None:
            asyncio.get_running_loop().call_later(job_waits_s, if_still_waiting)

        if kind := alarm_kind(entry.event):
            post(kind, words)
        elif isinstance(entry.event, events.CampaignEnded):
            controller.once_safe(entry, lambda: post("campaign ended", words))
        elif isinstance(entry.event, events.Prompted):
            controller.once_safe(entry, wait_for_someone)

    class Shouts(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            post("fault", record.getMessage())

    shouts, controllers_log = Shouts(logging.ERROR), logging.getLogger("rig.control")
    readers_language()  # loaded now, and not between two polls
    controller.observers.append(notice)
    controllers_log.addHandler(shouts)
    for sender in senders:
        sender.start()
    try:
        yield
    finally:
        controllers_log.removeHandler(shouts)
        for sender in senders:
            sender.close()
        for sender in senders:
            sender.join(LAST_WORDS_WITHIN_S / len(senders))
