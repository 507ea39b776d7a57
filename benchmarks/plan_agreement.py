"""rig plan's simulation beside whole campaigns run by the controller: python -m benchmarks.plan_agreement [LOTS]"""

import sys
from tempfile import TemporaryDirectory

import numpy as np

from analysis.planning.risks import percent
from analysis.planning.trials import try_both
from rig.files.campaign import parse_campaign
from rig.journal.database import Database
from rig.planning import setup_of
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from tests.samples import plan, pressure, simulation

STATIONS, SCALES = 4, (2000, 1400)


def main(lots: int) -> None:
    for kind, scale in enumerate(SCALES):
        text = pressure([(600, 10**6)], specimens=6) + plan(*SCALES, more="max_specimens = 6") + simulation(scale)
        file, wrong, specimens = parse_campaign(text, "lot"), [], []
        with TemporaryDirectory() as folder, Database(f"{folder}/lots.db", create=True, durable=False) as database:
            for seed in range(lots):
                lot, layout = lot_for(file, seed), Layout(STATIONS, ideal=True)
                (scheduler,) = run_offline(database, file, file.campaign.queue, lot, layout).schedulers.values()
                wrong.append(scheduler.record.tested.verdict == ("reject", "accept")[kind])
                specimens.append(len(scheduler.record.lives))
        trials = try_both(file.campaign.sequential.plan(), setup_of(file.campaign, STATIONS), 200_000, 0)[kind]
        simulated = (trials.rejected, trials.accepted)[kind].mean()
        print(f"Scale {scale}: wrong verdicts {percent(np.mean(wrong), lots)}, planned {percent(simulated, 200_000)}")
        print(f"  mean specimens {np.mean(specimens):.2f}, planned {trials.specimens.mean():.2f}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
