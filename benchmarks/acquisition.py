"""What acquiring the data costs. From the checkout: python -m benchmarks.acquisition [PART...]

The parts are streams, reduction, channels, specimen, year and kill. Each takes under three minutes.
"""

import asyncio
import json
import math
import multiprocessing
import random
import resource
import sqlite3
import struct
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, closing, contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import tomli_w

from benchmarks import long_journal, polling
from drivers import labjack
from drivers.reduction import Reducer
from drivers.sensors import Scale
from rig import Lab, events
from rig.control.acquisition.cycle_log import CycleLog
from rig.control.acquisition.streamed import Streamed
from rig.files.campaign import parse_campaign
from rig.files.toml import parse_toml
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.journal.packing import layout_of
from rig.journal.thinning import HOUR_S, thin_an_hour
from rig.simulation.bench import Layout, SimulatedBench
from rig.simulation.offline import run_offline
from rig.simulation.serve import listening
from simulators.specimens import Lot
from tests.samples import bending
from tests.served import until

POINTS, ENTRIES, PER_PACKET, TOP_RATE = 64, 4, 512, 100_000
SHORT = parse_campaign(bending(), "short")


def simulate(pipe, file, stations, devices, fitted):
    """Only the first `fitted` stations keep the channels of these devices."""

    async def serve():
        layout = Layout(stations, framing="tcp", devices=devices)
        bench = SimulatedBench(file.campaign, file.campaign.queue, Lot(), layout, time.monotonic)
        del bench.daqs[fitted:]
        async with listening(bench, False, None) as links:
            keys = parse_toml(bench.file_text(links, 60), "bench")
            for station in keys["bending"][fitted:]:
                station.pop("daq", None), station.pop("channels", None)
            pipe.send(tomli_w.dumps(keys))
            await asyncio.Event().wait()

    asyncio.run(serve())


def measured(how, stations, devices=(), fitted=0):
    polling.STATIONS, polling.FILE = stations, parse_campaign(polling.FILE.text.replace("= 3000", "= 3520"), "load")
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=simulate, args=(theirs, polling.FILE, stations, devices, fitted))
    process.start()
    try:
        return asyncio.run(how(ours.recv()))
    finally:
        process.kill()
        process.join()


async def beside_streams(bench_text):
    async with polling.controlling(bench_text, polling.POLL_S) as timed:
        workers = timed.controller.workers.values()
        streams = [each.instruments.streamed.stream for each in workers if each.instruments.streamed]
        for worker in workers:
            timed.time(worker)
        await asyncio.sleep(2)
        scans, began, processor = sum(each.scans for each in streams), time.monotonic(), time.process_time()
        polling.report(f"{len(workers)} stations, {len(streams)} of them streaming", await timed.window())
        took_s = time.monotonic() - began
        print(f"  using {(time.process_time() - processor) / took_s:.0%} of one core")
        if streams:
            rate = (sum(each.scans for each in streams) - scans) * ENTRIES / len(streams) / took_s
            rows = await asyncio.to_thread(Lab(timed.database).cycles)
            missed, restarts = sum(row.cycles for row in rows if row.peak is None), sum(s.starts - 1 for s in streams)
            print(f"  {rate:,.0f} samples a second each; {sum(each.dropped for each in streams)} scans dropped")
            print(f"  {restarts} restarts; {missed} of {sum(row.cycles for row in rows):,} stored cycles are gaps")


def streams():
    """Eight stations with a T7 beside 32 without; and as a baseline, the same 40 with no stream."""
    polling.WINDOW_S = 30
    measured(beside_streams, 40)
    measured(beside_streams, 40, ("labjack-t7",), 8)


def channels():
    """Flat out, the processor time of a plain poll, and of one with a named channel, which is a fourth request."""

    async def cost_us(bench_text):
        async with polling.controlling(bench_text, 0.01) as timed:
            for worker in timed.controller.workers.values():
                timed.time(worker)
            began = time.process_time()
            polls = len(await timed.window())
            return (time.process_time() - began) / polls * 1e6

    polling.WINDOW_S = 4
    plain, named = np.median([[measured(cost_us, 64), measured(cost_us, 64, ("laumas-tlb",), 64)] for _ in range(3)], 0)
    print(f"A poll: {plain:.0f} us; with a named channel, {named:.0f} us. Ratio {named / plain:.2f}")


def made_up_scans(first, cycles):
    turns = np.arange(first * POINTS, (first + cycles) * POINTS)
    wave = (
        33523 + 9000 * np.sin(turns % POINTS * (2 * np.pi / POINTS)) + np.random.default_rng(0).normal(0, 9, len(turns))
    )
    return np.column_stack((wave, wave[::-1], turns // POINTS & 0xFFFF, turns // POINTS >> 16)).astype(np.uint16)


def converted(reduced):
    return labjack.StreamedCycles(reduced, [labjack._Conversion(3.158e-4, -3.158e-4, 33523, Scale())] * 2, 1 / 3200)


def reduction():
    """From bytes to each cycle's peak and valley in its unit, in the pieces that the stream's thread gets."""
    scans = made_up_scans(0, 20_000)
    samples = scans.astype(">u2").tobytes()
    data = b"".join(
        struct.pack(">HHHBBBBHHH", n, 0, 10 + 2 * PER_PACKET, 1, 76, 16, 0, 0, 0, 0) + samples[at : at + 2 * PER_PACKET]
        for n, at in enumerate(range(0, len(samples), 2 * PER_PACKET))
    )

    def ours(piece):
        found = []
        intake = labjack._Intake(ENTRIES, lambda reduced: found.append(len(converted(reduced))))
        for at in range(0, len(data), piece * 2):
            intake.take(data[at : at + piece * 2])
        assert sum(found) == 19_998

    def bare(piece):
        """It is told where the cycles begin, and has no packets, gaps or units."""
        cycles = scans.reshape(-1, POINTS, ENTRIES)
        for at in range(0, len(cycles), each := piece // POINTS // ENTRIES):
            for entry in (0, 1):
                cycles[at : at + each, :, entry].min(axis=1), cycles[at : at + each, :, entry].max(axis=1)

    def rate(work, piece):
        began = time.process_time()
        work(piece)
        return scans.size / (time.process_time() - began)

    for piece in (TOP_RATE * 8 // 100, 2**20):
        reduced, baseline = np.median([(rate(ours, piece), rate(bare, piece)) for _ in range(7)], axis=0)
        print(
            f"In pieces of {piece:,} samples: {reduced / 1e6:.0f} million a second, {reduced / TOP_RATE:,.0f} times "
            f"the T7's top rate, and {reduced / baseline:.2f} of a bare NumPy minimum and maximum"
        )


@contextmanager
def journal_with_a_campaign():
    with tempfile.TemporaryDirectory() as folder, Database(f"{folder}/rig.db", create=True, durable=False) as database:
        run_offline(database, SHORT, SHORT.campaign.queue, Lot([10]), Layout(1))
        yield database


def size_mb(database):
    with closing(sqlite3.connect(database.file)) as connection:
        return math.prod(connection.execute(f"PRAGMA page_{each}").fetchone()[0] for each in ("count", "size")) / 1e6


def specimen():
    """Made-up scans through the real reduction and store. It commits every 2,000 cycles, and not every 25."""
    names, piece = [events.Channel(name, "mm", True) for name in ("a", "b")], 200
    with journal_with_a_campaign() as database:
        recorder, reducer, scans = SimpleNamespace(batch=Batch()), Reducer(ENTRIES), made_up_scans(0, piece)
        log, streamed, empty_mb = CycleLog(recorder, 1, 2), Streamed(None, names, POINTS, True, 0), size_mb(database)
        for first in range(0, 10**7 + 1, piece):
            counts = np.repeat(np.arange(first, first + piece), POINTS)
            scans[:, 2], scans[:, 3] = counts & 0xFFFF, counts >> 16
            streamed._waiting += map(converted, reducer.take(scans))
            for each in streamed.due(log.stored_to, 10**7):
                streamed.store(log, 1, each)
            if first == 10**7:
                streamed.keep_the_last(log, first)
            if first % 2000 == 0:
                with database.transaction() as connection:
                    recorder.batch.add(database, connection)
                recorder.batch = Batch()
            if first in (10**5, 10**6, 10**7):
                memory_mb = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
                print(
                    f"{log.stored_to:,} cycles: {size_mb(database) - empty_mb:.2f} MB; "
                    f"resident memory {memory_mb:.1f} MB"
                )
        with database.transaction() as connection:
            used = connection.exec_driver_sql("SELECT sum(length(data)) FROM cycles").scalar() / 1e6
        print(f"Its cycles end as {used:.2f} MB, and the rest is room that the next specimen uses again")
        print(f"Every cycle kept singly would be {2 * 12 * 10**7 / 1e6:.0f} MB")


def year():
    """Four days of long_journal.py's 32 stations with six noisy channels, and the year that their growth adds up to."""
    days = 4
    for named, words in ((3, "Three measures and three named channels"), (6, "Three measures and six named channels")):
        sizes = []
        with (
            tempfile.TemporaryDirectory() as folder,
            Database(f"{folder}/rig.db", create=True, durable=False) as database,
        ):
            long_journal.write_events(database, days)
            events_mb, start = size_mb(database), Lab(database).campaigns()[0].started_at
            layout = layout_of(events.Channel(f"c{n}", "mm") for n in range(named))
            for hour in range(24 * days):
                with database.transaction() as connection:
                    connection.exec_driver_sql(
                        MADE_UP_HOUR, {"at": start + hour * HOUR_S, "hour": hour, "layout": layout, "size": 4 * named}
                    )
                    thin_an_hour(connection, 1, start + (hour + 1) * HOUR_S)
                sizes.append(size_mb(database))
        day_mb = (sizes[-1] - sizes[-49]) / 2 + events_mb / days
        year_mb = sizes[-1] + (365 - days) * day_mb
        print(f"{words}: {sizes[-1]:.0f} MB after {days} days, and {day_mb:.2f} MB a day")
        print(f"  so a year is {year_mb:,.0f} MB; unthinned, {365 * (sizes[23] - events_mb):,.0f}")


# One sample in 5 s. A specimen lasts 30 hours, and its last 50 samples are kept whole. Each value is a float of noise.
MADE_UP_HOUR = """
WITH RECURSIVE tick(s) AS (SELECT 0 UNION ALL SELECT s + 5 FROM tick WHERE s < 3595),
    place(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM place WHERE n < 32)
INSERT INTO sample
    (campaign_id, station, at, specimen, cycles, speed_rpm, current_a, temperature_c, before_failure, layout, channels)
SELECT 1, 'RB' || n, :at + s, (:hour + n) / 30 * 32 + n, ((:hour + n) % 30 * 3600 + s) * 50,
    3000 + random() / 1e18, 2 + random() / 1e20, 25 + random() / 1e19, (:hour + n) % 30 = 29 AND s >= 3350,
    :layout, CAST(substr(hex(randomblob(:size)), 1, :size) AS BLOB)
FROM tick CROSS JOIN place
"""


def kill():
    """A controller with a stream is killed ten times. The loss is the machine's count less the last stored cycle."""
    command, losses_s, marked = [sys.executable, "-c", "from rig.cli.main import main; main()"], [], 0
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("c.toml").write_text(bending([(250, 10**6)])), Path("lives.csv").write_text("life\n900000\n")
        options = ["--device", "labjack-t7", "--stations", "1", "--lives", "lives.csv", "--state", "truth.json"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(
            [*command, "simulate", "c.toml", "--write-bench", "b.toml", *options], **quiet
        ) as machines:
            try:
                until(Path("b.toml").exists)
                lab = Lab("rig.db", "a benchmark", create=True)
                for _ in range(11):
                    with subprocess.Popen([*command, "run", "c.toml", "--bench", "b.toml"], **quiet) as controller:
                        try:
                            run_for_a_while(lab, controller)
                        finally:
                            controller.kill()
                    truth = json.loads(Path("truth.json").read_text())["stations"][0]["cycles"]
                    losses_s.append(((last := lab.cycles(channel="deflection")[-1].cycle), (truth - last) / 50))
                firsts = {each.event.first for each in lab.events() if isinstance(each.event, events.Gap)}
                marked = sum(last + 1 in firsts for last, _ in losses_s[:-1])
            finally:
                machines.terminate()
    median_s, worst_s = np.percentile([lost_s for _, lost_s in losses_s[:-1]], [50, 100])
    print(f"Lost to a kill: median {median_s:.2f} s, worst {worst_s:.2f} s. The gap was marked {marked} times of 10")


def run_for_a_while(lab, controller):
    since = time.time()

    def is_streaming():
        assert controller.poll() is None, "rig run has ended"
        if not any(isinstance(each.event, events.ControllerStarted) and each.at > since for each in lab.events()):
            return False
        (station,) = lab.stations()
        if station.state in ("waiting", "held", "fault"):
            (lab.confirm if station.state == "waiting" else lab.resume)(station.name)
        return station.state == "running"

    until(is_streaming)
    time.sleep(2 + random.random())


PARTS = {each.__name__: each for each in (streams, reduction, channels, specimen, year, kill)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
