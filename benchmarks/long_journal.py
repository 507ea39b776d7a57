"""A year of 32 stations beside a day: python benchmarks/long_journal.py [DAYS [FOLDER]]. About 40 minutes.

One campaign lasts the whole time, which is the worst case. The controller writes its events on a virtual clock. Its
telemetry, a sample in 5 s from each station, is made up in SQL, and thinned hour by hour with the controller's own
code. Journals left in FOLDER are used again.
"""

import asyncio
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

from rig import events
from rig.files.campaign import parse_campaign
from rig.journal import queries
from rig.journal.database import Database
from rig.journal.thinning import HOUR_S, thin_an_hour
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline

STATIONS, SAMPLE_S, DAY_S, TIMES = 32, 5, 86_400, 7
RIG = Path(sys.executable).with_name("rig")
# About 30 hours a specimen, and lots so alike that the test never decides.
FILE = parse_campaign(
    """
name = "long"
rig = "rotating-bending"
stress_unit = "MPa"
cycle.speed_rpm = 3000
specimen.diameter_mm = 6.0
profile = [{ specimens = 10_000, steps = [{ from = 250, to = 254, levels = 3, cycles_each = 3_000_000 }] }]
simulation = { distribution = "weibull", life = { shape = 2, scale = 6_300_000 } }
[sequential]
distribution = "exponential"
acceptable.scale = 6_000_100
rejectable.scale = 6_000_000
producer_risk = 0.01
consumer_risk = 0.01
""",
    "long",
)
SAMPLES = """
INSERT INTO sample (campaign_id, station, at, specimen, cycles, speed_rpm, current_a, temperature_c, before_failure)
SELECT 1, station, :hour + s, specimen, cast((:hour + s - began) * 50 AS INTEGER),
    3000 + random() / 1e18, 2 + random() / 1e20, 25 + random() / 1e19, 0
FROM tick CROSS JOIN on_test WHERE :hour + s BETWEEN began AND ended
"""
LAST_MOMENTS = """
INSERT INTO sample (campaign_id, station, at, specimen, cycles, speed_rpm, current_a, temperature_c, before_failure)
SELECT 1, station, ended - s / 25.0, specimen, cast((ended - began) * 50 AS INTEGER), 2999.5, 2.1, 25.1, 1
FROM on_test CROSS JOIN tick WHERE failed AND ended < :hour + 3600 AND s < 250
"""


def write_events(database, days):
    @contextmanager
    def for_so_long(controller):
        asyncio.get_running_loop().call_later(days * DAY_S, controller.interrupt, "measured")
        yield

    run_offline(database, FILE, FILE.campaign.queue, lot_for(FILE, 0), Layout(STATIONS), attend=for_so_long)
    with database.transaction() as connection:  # as if it had run in real time, until now
        ago = connection.exec_driver_sql("SELECT max(at) FROM event").scalar() - time.time()
        for change in (
            f"UPDATE event SET at = at - {ago}",
            f"UPDATE station SET counted_at = counted_at - {ago}",
            f"UPDATE campaign SET started_at = started_at - {ago}, virtual_clock = 0",
            "DELETE FROM sample",
        ):
            connection.exec_driver_sql(change)
    with closing(sqlite3.connect(database.file)) as connection:
        connection.execute("VACUUM")


def write_telemetry(database, days):
    with database.session() as session:
        start, spans, latest = queries.campaigns(session)[0].started_at, [], {}
        for entry in queries.entries(session, 1, [events.Assigned, events.Outcome]):
            if isinstance(entry.event, events.Assigned):
                latest[entry.station] = [entry.station, entry.event.specimen.number, entry.at, time.time(), False]
                spans.append(latest[entry.station])
            else:
                latest[entry.station][3:] = entry.at, entry.event.failed
    thinning_s = []
    for hour in (start + HOUR_S * n for n in range(24 * days)):
        with database.transaction() as connection:
            run = connection.exec_driver_sql
            (
                run("CREATE TEMP TABLE tick (s)"),
                run("CREATE TEMP TABLE on_test (station, specimen, began, ended, failed)"),
            )
            run("INSERT INTO tick VALUES (?)", [(s,) for s in range(0, 3600, SAMPLE_S)])
            on_test = [tuple(span) for span in spans if span[2] < hour + HOUR_S and span[3] >= hour]
            run("INSERT INTO on_test VALUES (?, ?, ?, ?, ?)", on_test)
            run(SAMPLES, {"hour": hour}), run(LAST_MOMENTS, {"hour": hour})
            run("DROP TABLE tick"), run("DROP TABLE on_test")
        began = time.perf_counter()
        with database.transaction() as connection:
            thin_an_hour(connection, 1, hour + HOUR_S)
        thinning_s.append(time.perf_counter() - began)
    if days > 2:
        print(f"Thinning an hour: median {statistics.median(thinning_s) * 1000:.0f} ms")


def value(journal, query):
    with closing(sqlite3.connect(journal)) as connection:
        return connection.execute(query).fetchone()[0]


def status_s(journal):
    began = time.perf_counter()
    subprocess.run([RIG, "status", "--db", journal], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def restart_s(journal):
    """From the start of `rig run` until it has taken the campaign up, and committed the outage."""
    outages = "SELECT count(*) FROM event WHERE campaign_id = 1 AND kind = 'Outage'"
    before, began = value(journal, outages), time.perf_counter()
    command = [RIG, "run", "long.toml", "--bench", "bench.toml", "--db", journal]
    with subprocess.Popen(command, cwd=journal.parent, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while value(journal, outages) == before:
            assert run.poll() is None, "rig run has ended"
            time.sleep(0.02)
        taken_s = time.perf_counter() - began
        run.terminate()
    return taken_s


def journal_of(days, folder):
    if not (journal := folder / f"{days}-days.db").exists():
        with Database(str(journal), create=True, durable=False) as database:
            write_events(database, days)
            write_telemetry(database, days)
    counts = ("event WHERE kind = 'Outcome'", "event", "sample")
    outcomes, logged, samples = (value(journal, f"SELECT count(*) FROM {rows}") for rows in counts)
    size_mb = journal.stat().st_size / 1e6
    print(f"{days} days: {size_mb:,.0f} MB; {outcomes:,} lives, {logged:,} events, {samples:,} samples")
    return journal


def compare(days, folder):
    journals = journal_of(1, folder), journal_of(days, folder)
    (folder / "long.toml").write_text(FILE.text)
    command = [RIG, "simulate", "long.toml", "--stations", str(STATIONS), "--write-bench", "bench.toml"]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE) as simulator:
        try:
            simulator.stderr.readline()
            for what, timed in (("rig status", status_s), ("A restart", restart_s)):
                in_turn = [[timed(journal) for journal in journals] for _ in range(TIMES)]
                day_s, long_s = map(statistics.median, zip(*in_turn, strict=True))
                print(f"{what}: {day_s:.2f} s on a day, {long_s:.2f} s on {days}. Ratio {long_s / day_s:.2f}")
        finally:
            simulator.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(int(sys.argv[1]) if sys.argv[1:] else 365, Path(sys.argv[2] if sys.argv[2:] else scratch).resolve())
