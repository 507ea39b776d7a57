"""A report of 1,000 specimens beside one of 10: python benchmarks/report.py [FOLDER]. About five minutes.

Each specimen runs three steps on an actuator, whose force is recorded. One in ten has a 12-megapixel photograph.
Times are of the whole command, as medians of three. Journals left in FOLDER are used again.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pypdf
from PIL import Image

from rig import Lab

RIG, TIMES = Path(sys.executable).with_name("rig"), 3
CAMPAIGN = """
name = "many"
rig = "rotating-bending"
stress_unit = "MPa"
cycle.speed_rpm = 3000
specimen.diameter_mm = 6.0
[[profile]]
specimens = HALF
steps = [{ stress = 260, cycles = 9_000 }, { stress = 240, cycles = 9_000 }, { stress = 220, cycles = 2e6 }]
[[profile]]
specimens = HALF
steps = [{ stress = 260, cycles = 9_000 }, { stress = 240, cycles = 9_000 }, { stress = 180, cycles = 2e6 }]
[simulation]
distribution = "lognormal"
life = { mu = 12.5, sigma = 0.3 }
acceleration = { law = "inverse-power", slope = -4, reference_stress = 200 }
"""


def journal_of(specimens, folder):
    if not (journal := folder / f"{specimens}.db").exists():
        (campaign := folder / "many.toml").write_text(CAMPAIGN.replace("HALF", str(specimens // 2)))
        command = [RIG, "run", campaign, "--simulate", "--stations", "8", "--load", "machine", "--db", journal]
        subprocess.run(command, check=True, capture_output=True)
        grain = np.random.default_rng(0).integers(0, 255, (750, 1000, 3), dtype=np.uint8)
        Image.fromarray(grain).resize((4000, 3000)).save(photograph := folder / "face.jpg")
        with Lab(str(journal)) as lab:
            for label in range(1, specimens, 10):
                lab.examine(str(label), mode="surface crack", photographs=[photograph])
    return journal


def seconds(journal, output, language):
    began = time.perf_counter()
    command = [RIG, "report", "--db", journal, "--output", output, "--language", language]
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if sys.argv[1:] else scratch)
        journals = journal_of(10, folder), journal_of(1000, folder)
        for name, language in (("report.html", "en"), ("report.pdf", "en"), ("report.pdf", "pt")):
            in_turn = [[seconds(each, folder / name, language) for each in journals] for _ in range(TIMES)]
            few_s, many_s = map(statistics.median, zip(*in_turn, strict=True))
            print(f"{name}, {language}: {few_s:.1f} s for 10, {many_s:.1f} s for 1,000. Ratio {many_s / few_s:.1f}")
        print(f"{len(pypdf.PdfReader(folder / name).pages)} pages, {(folder / name).stat().st_size / 1e6:.0f} MB")
