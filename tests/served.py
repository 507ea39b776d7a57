"""Servers on loopback or a pseudo-terminal, run in a thread beside a test."""

import asyncio
import threading
import time
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager

from rig.control.clock import Clock
from rig.control.controller import Controller
from rig.control.startup import Enrolment
from rig.control.wiring import Wiring
from rig.files.bench import parse_bench
from rig.files.campaign import parse_campaign
from rig.simulation.bench import Layout, SimulatedBench
from simulators.specimens import Lot
from simulators.wires import LOOPBACK, InProcessPort, on_pseudo_terminal, on_tcp


@contextmanager
def in_thread():
    """Gives a function that enters an async context in another thread's loop, and returns its value."""
    loop, stack = asyncio.new_event_loop(), AsyncExitStack()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield lambda context: asyncio.run_coroutine_threadsafe(stack.enter_async_context(context), loop).result(60)
    finally:
        try:
            asyncio.run_coroutine_threadsafe(stack.aclose(), loop).result(60)
        finally:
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


@contextmanager
def controlling(database, text, lives=(), stations=1, name="bench", serves=False):
    """A controller on the real clock, in a thread, with simulated machines in process."""
    bench, file = simulated(text, stations, lives), parse_campaign(text, "c.toml")
    bench_text = bench.file_text({line: {"serial": line} for line in bench.lines}, 0.5)

    @asynccontextmanager
    async def controller():
        ports = {line: InProcessPort(each) for line, each in bench.lines.items()}
        wiring = Wiring(parse_bench(f'name = "{name}"\n{bench_text}', "bench.toml"), ports)
        bench.controller, bench.loop = Controller(database, wiring, Clock()), asyncio.get_running_loop()
        bench.running = asyncio.create_task(
            bench.controller.serve() if serves else bench.controller.run([Enrolment(file, file.campaign.queue)])
        )
        yield
        bench.controller.interrupt("the test is over")
        await bench.running

    with in_thread() as enter:
        enter(controller())
        yield bench
