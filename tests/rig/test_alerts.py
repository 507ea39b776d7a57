"""Alerts through Apprise, to servers on loopback."""

import asyncio
import json
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from rig import alerts
from tests.rig.lab import in_lab
from tests.samples import CONFIG, bending, plan, written
from tests.served import until

# One of Apprise's own plug-ins imports it.
pytestmark = pytest.mark.filterwarnings("ignore:'imghdr' is deprecated:DeprecationWarning")

TOKEN = "s3cret-t0ken"


@pytest.fixture
def service(monkeypatch):
    """Starts a server that answers with the statuses given, then 200; with `hangs`, only at the test's end."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    servers, over = [], threading.Event()

    def start(*statuses, hangs=False):
        arrived, statuses = [], list(statuses)

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                alert = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if hangs:
                    over.wait(60)
                self.send_response(status := statuses.pop(0) if statuses else 200)
                self.end_headers()
                arrived.extend([f"{alert['title']}\n{alert['message']}"] * (status == 200))

            def log_message(self, *_):
                pass

        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        return f"json://127.0.0.1:{server.server_port}/{TOKEN}", arrived

    yield start
    over.set()
    for sender in [thread for thread in threading.enumerate() if thread.name.startswith("alerts")]:
        sender.join(60)
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.slow
def test_each_kind_arrives_and_a_dead_service_delays_nothing_and_no_token_is_kept(
    tmp_path, service, monkeypatch, caplog
):
    monkeypatch.setattr(alerts, "RETRY_AFTER_S", (0.01,))
    monkeypatch.setattr(alerts, "LAST_WORDS_WITHIN_S", 0.1)
    caplog.set_level(logging.DEBUG)
    (dead, never), (shaky, arrived) = service(hangs=True), service(500)
    to = alerts.services({alerts.URLS: f"{dead} {shaky}"})

    @in_lab(tmp_path, bending([(250, 9000)], specimens=2) + plan(20_000, 1200), [500])
    async def _(lab):
        with alerts.alerting(lab.controller, to, job_waits_s=60):
            await asyncio.sleep(100)
            await lab.confirm()
            lab.machine().trip(7)
            await lab.finish(resume=True)
            assert (lab.lives(), never) == ([("broke", 500)], [])
            until(lambda: "campaign ended" in "".join(arrived))

    said = "\n".join(arrived)
    for words in (
        "job waiting",
        "steel, RB1: WAITING. Mount specimen 1",
        "fault code 7",
        "FAILED at 500",
        "steel: REJECT",
    ):
        assert words in said
    assert "could not be sent to URL number 2" in caplog.text
    assert TOKEN not in caplog.text and not any(TOKEN.encode() in file.read_bytes() for file in tmp_path.iterdir())


@pytest.mark.slow
def test_a_job_done_in_time_is_not_alerted_and_a_stop_that_failed_is(tmp_path, service):
    url, arrived = service()

    @in_lab(tmp_path, bending([(250, 90_000)]))
    async def _(lab):
        with alerts.alerting(lab.controller, alerts.services({alerts.URLS: url}), job_waits_s=60):
            await lab.confirm()
            await asyncio.sleep(100)
            lab.device(1).silent = True
            lab.controller.interrupt("going home")
            await lab.task
            until(lambda: "RB1: NOT CONFIRMED STOPPED" in "".join(arrived))

    assert "WAITING" not in "".join(arrived)


def test_the_test_alert_and_a_bad_url(rig, service, monkeypatch):
    assert "is not set" in rig("test-alert").refusal
    (good, arrived), (bad, _) = service(), service(500)
    monkeypatch.setenv(alerts.URLS, f"{good} {bad}")
    answer = rig("test-alert")
    assert (answer.code, arrived) == (1, ["rig: test\nAlerts from rig reach you."])
    assert "URL number 2" in answer.err and TOKEN not in answer.err
    monkeypatch.setenv(alerts.URLS, f"nonsense://{TOKEN}")
    bench = written("b.toml", (CONFIG / "bench-bending.toml").read_text().replace("/dev/ttyUSB0", "no-such-port"))
    refusal = rig("run", written("c.toml", bending()), "--bench", bench).refusal
    assert "does not understand URL number 1" in refusal and TOKEN not in refusal and not Path("rig.db").exists()
