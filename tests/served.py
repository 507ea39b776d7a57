"""Servers on loopback or a pseudo-terminal, run in a thread beside a test."""

import asyncio
import threading
import time
from contextlib import AsyncExitStack, contextmanager

from rig.files.campaign import parse_campaign
from rig.simulation.bench import Layout, SimulatedBench
from simulators.specimens import Lot
from simulators.wires import LOOPBACK, on_pseudo_terminal, on_tcp


@contextmanager
def in_thread():
    """Gives a function that enters an async context in another thread's loop, and returns its value."""
    loop, stack = asyncio.new_event_loop(), AsyncExitStack()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield lambda context: asyncio.run_coroutine_threadsafe(stack.enter_async_context(context), loop).result(60)
    finally:
        asyncio.run_coroutine_threadsafe(stack.aclose(), loop).result(60)
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def simulated(text, stations=1, lives=(), **layout):
    campaign = parse_campaign(text, "campaign.toml").campaign
    return SimulatedBench(campaign, campaign.queue, Lot(lives), Layout(stations, **layout), time.monotonic)


def ports_of(enter, bench, serial=False, baud=None):
    """Serves each line, and gives its keys for a bench file."""
    if serial:
        return {name: {"serial": enter(on_pseudo_terminal(line, baud))} for name, line in bench.lines.items()}
    return {name: {"host": LOOPBACK, "port": enter(on_tcp(line))} for name, line in bench.lines.items()}


def until(condition, within_s=60):
    deadline = time.monotonic() + within_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return result
