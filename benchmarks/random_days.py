"""Many seeded days of crashes and faults, under rig run or with --served under rig serve.

With --measured, the stations have channels and the campaign a criterion of failure.

From the checkout: python -m benchmarks.random_days [--served | --measured] [DAYS] [FIRST]
"""

import gc
import logging
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import track

from tests.rig.random_days import live_a_day, live_a_measured_day, live_a_served_day


def one_day(live, seed):
    logging.disable()
    gc.set_threshold(50_000)  # with every library loaded, collections are slow
    with tempfile.TemporaryDirectory() as folder:
        try:
            return live(Path(folder), seed).happened
        except Exception as error:
            print(f"Seed {seed} FAILED: {error!r}", flush=True)
            return Counter({"FAILED": 1})


if __name__ == "__main__":
    numbers = [int(each) for each in sys.argv[1:] if each not in ("--served", "--measured")]
    days, first = (*numbers, *(10_000, 0)[len(numbers) :])
    live = live_a_served_day if "--served" in sys.argv else live_a_day
    live = live_a_measured_day if "--measured" in sys.argv else live
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(one_day, live), range(first, first + days), chunksize=5)
        happened = sum(track(results, "Days", days, console=Console(stderr=True)), Counter())
    print(f"{happened.pop('FAILED', 0):,} of {days:,} days failed. In the others:")
    print(*(f"{times:10,} {what}" for what, times in sorted(happened.items())), sep="\n")
