"""A year of 32 stations beside a day of them: the journal's size, and the times of status and of a restart.

The events come from the controller on a virtual clock. The telemetry is made up, one noisy sample a minute for each
station, and is passed through the controller's rule for thinning. About five minutes.
"""

import asyncio
import random
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa

from rig.control.telemetry import MOST_LAST_READINGS
from rig.files.campaign import parse_campaign
from rig.journal import thinning
from rig.journal.database import Database
from rig.journal.tables import SampleRow
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline

STATIONS, DAY_S = 32, 86_400
# Lots so alike that the test never decides. A specimen lasts about a day and a quarter.
FILE = parse_campaign(
    """
name = "long"
rig = "pressure-cycling"
stress_unit = "kPa"
cycle = { hold_s = 30, vent_s = 15 }
profile = [{ specimens = 10_000, steps = [{ stress = 600, cycles = 500 }, { stress = 600, cycles = 9500 }] }]
simulation = { distribution = "weibull", life = { shape = 2, scale = 2800 } }
[sequential]
distribution = "exponential"
acceptable.scale = 2481
rejectable.scale = 2480
producer_risk = 0.01
consumer_risk = 0.01
""",
    "long",
)
RIG = [sys.executable, "-c", "from rig.cli.main import main; main()"]


def run_for(database, days):
    @contextmanager
    def ended_in_time(controller):
        asyncio.get_running_loop().call_later(days * DAY_S, controller.interrupt, "time is up")
        yield

    run_offline(database, FILE, FILE.campaign.queue, lot_for(FILE, 0), Layout(STATIONS), attend=ended_in_time)
    with database.transaction() as connection:
        connection.exec_driver_sql("UPDATE campaign SET virtual_clock = 0, thinned_until = 1e12")
        connection.exec_driver_sql("DELETE FROM sample")


def add_telemetry(database, days):
    noise = random.Random(0).random
    for day in range(days):
        rows = []
        for station, hour in ((f"PC{n + 1}", hour) for hour in range(24) for n in range(STATIONS)):
            start = day * DAY_S + hour * 3600
            same = {"campaign_id": 1, "station": station, "specimen": day, "cycles": 10**6, "peak_kpa": None}
            samples = [
                same | {"at": start + at, "before_failure": at < 0}
                | {"speed_rpm": noise(), "current_a": noise(), "temperature_c": noise()}
                for at in (*range(-MOST_LAST_READINGS * (hour == 0), 0), *range(0, 3600, 60))
            ]  # fmt: skip
            rows += samples if day == days - 1 else thinning.worth_keeping(samples)
        with database.transaction() as connection:
            connection.execute(sa.insert(SampleRow), rows)


def timed(command, until=None):
    began = time.perf_counter()
    with subprocess.Popen([*RIG, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        assert until is None or any(until in line for line in process.stderr)
        seconds = time.perf_counter() - began if until else None
        if until:
            process.terminate()
        process.communicate()
        assert process.returncode in (0, 143)
    return seconds or time.perf_counter() - began


def measure(days, folder):
    db, campaign, bench = (str(Path(folder, name)) for name in (f"{days}.db", "c.toml", "bench.toml"))
    with Database(db, create=True, durable=False) as database:
        run_for(database, days)
        add_telemetry(database, days)
        with database.transaction() as connection:
            events, samples = (
                connection.exec_driver_sql(f"SELECT count(*) FROM {t}").scalar() for t in ("event", "sample")
            )
    status_s = statistics.median(timed(["status", "--db", db]) for _ in range(5))
    restart_s = statistics.median(timed(["run", campaign, "--bench", bench, "--db", db], " started") for _ in range(5))
    size = f"{events:,} events, {samples:,} samples, {Path(db).stat().st_size / 1e6:,.0f} MB"
    print(f"{days} days: {size}; status {status_s:.2f} s; restart {restart_s:.2f} s", flush=True)
    return status_s, restart_s


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "c.toml").write_text(FILE.text)
        options = ["--stations", str(STATIONS), "--write-bench", f"{folder}/bench.toml"]
        with subprocess.Popen([*RIG, "simulate", f"{folder}/c.toml", *options], stderr=subprocess.DEVNULL) as simulator:
            try:
                day, year = measure(1, folder), measure(365, folder)
            finally:
                simulator.terminate()
    print(f"The year over the day: status {year[0] / day[0]:.2f}, restart {year[1] / day[1]:.2f}")
