"""An endpoint for Prometheus, served from a thread of its own. It only reads."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from analysis.errors import InputError
from rig.control.controller import Controller
from rig.control.wiring import Wiring
from rig.station.state import Phase

if TYPE_CHECKING:
    from prometheus_client.core import Metric

LOOPBACK = "127.0.0.1"
_STATES = [phase.value for phase in Phase if phase not in (Phase.PREPARING, Phase.RECONCILING)]


@contextmanager
def served(address: str | None, controller: Controller, wiring: Wiring) -> Iterator[int | None]:
    """`address` is PORT or HOST:PORT. Gives the port."""
    if address is None:
        yield None
        return
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 65535):
        raise InputError(f"--metrics {address}: give a port, such as 9464, or HOST:PORT.")
    try:
        from prometheus_client import CollectorRegistry, start_http_server
        from prometheus_client.registry import Collector
    except ImportError:
        raise InputError('--metrics needs prometheus-client. Run: pip install ".[metrics]"') from None

    class Bench(Collector):
        def collect(self) -> "Iterator[Metric]":
            return _metrics(controller, wiring)

    registry = CollectorRegistry()
    registry.register(Bench())
    try:
        server, thread = start_http_server(int(port), host or LOOPBACK, registry)
    except (OSError, UnicodeError) as error:
        raise InputError(f"--metrics {address}: it cannot be served there ({error}). Give another port.") from None
    try:
        yield server.server_port
    finally:
        server.shutdown()
        server.server_close()
        thread.join()


def _metrics(controller: Controller, wiring: Wiring) -> "Iterator[Metric]":
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

    cycles = GaugeMetricFamily(
        "rig_station_cycles", "Cycles, or an hour meter's counts, on the present specimen", labels=["station"]
    )
    lives = GaugeMetricFamily("rig_station_life", "What that count stands for", labels=["station", "unit"])
    states = GaugeMetricFamily("rig_station_state", "1 for the state that it is in", labels=["station", "state"])
    values = GaugeMetricFamily("rig_channel_value", "As last read", labels=["station", "channel", "unit"])
    for name, worker in list(controller.workers.items()):
        for channel, value in worker.channels().items():
            values.add_metric([name, channel.name, channel.unit], value)
        station = worker.station
        cycles.add_metric([name], count := station.tally.cycles if station.job else 0)
        lives.add_metric([name, worker.setup.meter.unit], worker.setup.meter.life(count))
        for state in _STATES:
            states.add_metric([name, state], station.state == state)
    requests = CounterMetricFamily("rig_link_requests", "Requests that were due a reply", labels=["link"])
    errors = CounterMetricFamily("rig_link_errors", "Those that got no sound one", labels=["link"])
    for name, line in list(wiring.lines.items()):
        requests.add_metric([name], line.requests)
        errors.add_metric([name], line.errors)
    yield from (cycles, lives, states, values, requests, errors)
