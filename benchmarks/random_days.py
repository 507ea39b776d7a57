"""Many seeded days of crashes and faults, under rig run or with --served under rig serve.

With --measured, the stations have channels and the campaign a criterion of failure.
With --endurance, they are of that kind.

From the checkout: python -m benchmarks.random_days [--served | --measured | --endurance] [DAYS] [FIRST]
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

from tests.rig.endurance_days import live_an_endurance_day
from tests.rig.random_days import live_a_day, live_a_measured_day, live_a_served_day

KINDS = {"--served": live_a_served_day, "--measured": live_a_measured_day, "--endurance": live_an_endurance_day}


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
    numbers = [int(each) for each in sys.argv[1:] if each not in KINDS]
    days, first = (*numbers, *(10_000, 0)[len(numbers) :])
    live = next((KINDS[each] for each in sys.argv if each in KINDS), live_a_day)
    with ProcessPoolExecutor() as pool:
        results = pool.map(partial(one_day, live), range(first, first + days), chunksize=5)
        happened = sum(track(results, "Days", days, console=Console(stderr=True)), Counter())
    print(f"{happened.pop('FAILED', 0):,} of {days:,} days failed. In the others:")
    print(*(f"{times:10,} {what}" for what, times in sorted(happened.items())), sep="\n")
