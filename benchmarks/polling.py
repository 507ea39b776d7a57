"""128 bending stations on Modbus TCP, with the journal on and the simulators in another process.

Eight minutes; or, given the names of some of its parts, only those: steady, served, flat-out.
"""

import asyncio
import multiprocessing
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from pymodbus.client import AsyncModbusTcpClient

from rig import Lab, events
from rig.control.clock import Clock
from rig.control.controller import Controller
from rig.control.startup import Enrolment
from rig.control.wiring import Wiring
from rig.files.bench import parse_bench
from rig.files.campaign import parse_campaign
from rig.journal.batch import Batch
from rig.journal.ownership import owned
from rig.simulation.bench import Layout, SimulatedBench
from rig.station.messages import Confirm, Refused
from simulators.specimens import Lot
from simulators.wires import LOOPBACK, on_tcp

STATIONS, POLL_S, LATE_BY_S, WINDOW_S, BREAKS = 128, 0.2, 0.05, 20, 200
REQUESTS_A_POLL, PAIRS = 3, 5
JOB_SIZE, JOBS_REPLACED = 16, 5
# Lots so alike that the test never decides.
FILE = parse_campaign(
    """
    name = "load"
    rig = "rotating-bending"
    stress_unit = "MPa"
    cycle.speed_rpm = 3000
    specimen.diameter_mm = 6.0
    profile = [{ specimens = 1000, steps = [{ stress = 250, cycles = 900_000 }] }]
    [sequential]
    distribution = "exponential"
    acceptable.scale = 100_001
    rejectable.scale = 100_000
    producer_risk = 0.01
    consumer_risk = 0.01
    """,
    "load",
)
HEAVY_FIT = """
import analysis, numpy
lives = numpy.random.default_rng(0).weibull(2, 100_000)
while True: analysis.fit(lives)
"""
REPORTS = """
import sys
from rig.report.page import Choices, write_page
while True: write_page(sys.argv[1], None, Choices({}, None, None))
"""


def simulate(pipe):
    async def serve():
        bench = SimulatedBench(
            FILE.campaign, FILE.campaign.queue, Lot(), Layout(STATIONS, framing="tcp"), time.monotonic
        )

        def obey():
            order, name = pipe.recv()
            if order == "silence":
                for device in bench.lines[name].units.values():
                    device.silent = True
            else:
                bench.machines[name].catch_up()
                bench.machines[name].specimen.life = 0  # it breaks within a turn, so this is up to 20 ms early
            pipe.send(time.monotonic())

        async with AsyncExitStack() as servers:
            ports = {
                name: {"host": LOOPBACK, "port": await servers.enter_async_context(on_tcp(line))}
                for name, line in bench.lines.items()
            }
            pipe.send(bench.file_text(ports, 60))
            asyncio.get_running_loop().add_reader(pipe.fileno(), obey)
            await asyncio.Event().wait()

    asyncio.run(serve())


@contextmanager
def simulators():
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=simulate, args=(theirs,))
    process.start()
    try:
        yield ours, ours.recv()
    finally:
        process.kill()
        process.join()


class Timed:
    """A controller with every station running, and the times of its polls, stops and commits."""

    def __init__(self, database, wiring):
        self.database, self.lines, controller = database, wiring.lines.values(), Controller(database, wiring, Clock())
        self.controller, self.polls, self.stops, self.tests = controller, defaultdict(list), {}, []

    def time(self, worker):
        """A worker gets another driver with another campaign, so its own methods are timed."""
        poll, stop = worker._poll, worker._stop

        async def timed_poll(asked_at):
            self.polls[worker.name].append(time.monotonic())
            await poll(asked_at)

        async def timed_stop():
            await stop()
            self.stops.setdefault(worker.name, time.monotonic())

        worker._poll, worker._stop = timed_poll, timed_stop

    def confirm(self, entry):
        def now():
            with suppress(Refused):
                self.controller.workers[entry.station].tell(Confirm("a benchmark"))

        if isinstance(entry.event, events.Prompted):
            asyncio.get_running_loop().call_later(random.random(), now)

    async def window(self, leaving_out=()):
        self.polls.clear()
        await asyncio.sleep(WINDOW_S)
        return np.array(
            [b - a for name, times in self.polls.items() if name not in leaving_out for a, b in pairwise(times)]
        )

    def running(self):
        return [name for name, worker in self.controller.workers.items() if worker.station.phase == "running"]


@asynccontextmanager
async def controlling(bench_text, poll_s, served_jobs=()):
    with tempfile.TemporaryDirectory() as folder, owned(f"{folder}/rig.db") as database:
        timed = Timed(database, Wiring(parse_bench(f"poll_s = {poll_s}\n{bench_text}", "bench")))
        controller, write = timed.controller, Batch.write

        def timed_write(batch, *arguments, **options):
            write(batch, *arguments, **options)
            timed.tests += [time.monotonic() for entry in batch.entries if isinstance(entry.event, events.Tested)]

        Batch.write = timed_write
        controller.observers.append(timed.confirm)
        for job in served_jobs:
            Lab(database).submit(job(folder))
        wanted = [Enrolment(FILE, FILE.campaign.queue)]
        running = asyncio.create_task(controller.serve() if served_jobs else controller.run(wanted))
        while len(timed.running()) < STATIONS and not running.done():
            await asyncio.sleep(0.2)
        yield timed
        controller.interrupt("measured")
        await running
        Batch.write = write


def report(what, gaps):
    on_time, worst = np.mean(gaps <= POLL_S + LATE_BY_S), np.percentile(gaps, 99)
    print(
        f"{what}: {on_time:.2%} of {len(gaps):,} polls on time; 99th percentile gap {worst * 1000:.0f} ms", flush=True
    )


async def steady(pipe, bench_text):
    async with controlling(bench_text, POLL_S) as timed:
        for worker in timed.controller.workers.values():
            timed.time(worker)
        began = time.process_time()
        report("Steady", await timed.window())
        print(f"  using {(time.process_time() - began) / WINDOW_S:.0%} of one core")
        to_stop, to_test = [], []
        for _ in range(BREAKS):
            await asyncio.sleep(random.random() * POLL_S)
            name = random.choice(timed.running())
            timed.stops.pop(name, None), timed.tests.clear()
            pipe.send(("break", name))
            broke_at = await asyncio.to_thread(pipe.recv)
            while not (timed.tests and name in timed.stops):
                await asyncio.sleep(0.01)
            to_stop.append(timed.stops[name] - broke_at), to_test.append(timed.tests[0] - broke_at)
        for what, times in (("the stop answered", to_stop), ("the test committed", to_test)):
            median, worst = np.percentile(times, [50, 99]) * 1000
            print(f"From a break to {what}: median {median:.0f} ms, 99th percentile {worst:.0f} ms, of {BREAKS}")
        while len(timed.running()) < STATIONS:
            await asyncio.sleep(0.2)
        for what, work in (("a heavy fit", HEAVY_FIT), ("a report on this journal", REPORTS)):
            command = [sys.executable, "-c", work, timed.database.place]
            with subprocess.Popen(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}) as working:
                report(f"Beside {what}", await timed.window())
                assert working.poll() is None, "it has failed"
                working.kill()
        pipe.send(("silence", "line1"))
        report("Beside a dead line", await timed.window(leaving_out=("RB1", "RB2", "RB3", "RB4")))


def job_file(name, specimens, folder):
    text = FILE.text.replace('"load"', f'"{name}"').replace("specimens = 1000", f"specimens = {specimens}")
    (path := Path(folder, f"{name}.toml")).write_text(text.replace("100_001", "300_000").replace("0.01", "0.1"))
    return path


async def while_jobs_come_and_go(_, bench_text):
    """Eight campaigns of 16 stations, each with a plan. Commands in other processes replace them one by one."""
    jobs = [partial(job_file, f"job{number}", JOB_SIZE) for number in range(STATIONS // JOB_SIZE)]
    async with controlling(bench_text, POLL_S, jobs) as timed:
        workers, folder, given = timed.controller.workers, timed.database.file.parent, 0

        async def rig(*arguments):
            nonlocal given
            command = [sys.executable, "-c", "from rig.cli.main import main; main()", *arguments, "--by", "a benchmark"]
            done = await asyncio.to_thread(subprocess.run, command, cwd=folder, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            given += 1

        for worker in workers.values():
            timed.time(worker)
        began, stops = time.monotonic(), []
        timed.controller.observers.append(
            lambda entry: stops.append(entry) if isinstance(entry.event, events.Stopping) else None
        )
        for number in range(JOBS_REPLACED):
            new = job_file(f"next{number}", JOB_SIZE - 4, folder)
            await rig("submit", new, "--priority", "1")
            await rig("set-aside", next(name for name, each in workers.items() if each.campaign_id == number + 1))
            await rig("amend", job_file(new.stem, JOB_SIZE, folder), "--reason", "four more")
            await rig("close", f"job{number}", "--reason", "replaced")
            while len(timed.running()) < STATIONS:
                await asyncio.sleep(0.2)
        gaps = np.array([b - a for times in timed.polls.values() for a, b in pairwise(times)])
        report(f"Through {given} commands on jobs, in {time.monotonic() - began:.0f} s", gaps)
        print(f"  {sum(entry.campaign_id > JOBS_REPLACED for entry in stops)} stops of a machine of another job")


async def flat_out(_, bench_text):
    async with controlling(bench_text, 0.01) as timed:
        before, began = sum(line.requests for line in timed.lines), time.monotonic()
        await asyncio.sleep(WINDOW_S)
        assert len(timed.running()) == STATIONS
        return (sum(line.requests for line in timed.lines) - before) / REQUESTS_A_POLL / (time.monotonic() - began)


async def bare_pymodbus(_, bench_text):
    bench, polls = parse_bench(bench_text, "bench").bench, 0

    async def poll_line(name, link):
        nonlocal polls
        async with AsyncModbusTcpClient(link.host, port=link.port) as client:
            ours = [station for station in bench.bending if station.drive.link == name]
            while time.monotonic() < until:
                for station in ours:
                    await client.read_holding_registers(0x2100, count=5, device_id=station.drive.unit)
                    await client.read_discrete_inputs(2, device_id=station.counter.unit)
                    await client.read_input_registers(1003, count=2, device_id=station.counter.unit)
                    polls += 1

    until = time.monotonic() + WINDOW_S
    await asyncio.gather(*(poll_line(*each) for each in bench.link.items()))
    return polls / WINDOW_S


def measured(how):
    with simulators() as (pipe, bench_text):
        return asyncio.run(how(pipe, bench_text))


def beside_a_bare_loop():
    ours, theirs = np.array([(measured(flat_out), measured(bare_pymodbus)) for _ in range(PAIRS)]).T
    print(f"Flat out: {np.median(ours):,.0f} polls a second; a bare pymodbus loop, {np.median(theirs):,.0f}")
    print(
        "Ratio, of {} pairs: median {:.2f}, from {:.2f} to {:.2f}".format(
            PAIRS, *np.percentile(ours / theirs, [50, 0, 100])
        )
    )


PARTS = {
    "steady": partial(measured, steady),
    "served": partial(measured, while_jobs_come_and_go),
    "flat-out": beside_a_bare_loop,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
