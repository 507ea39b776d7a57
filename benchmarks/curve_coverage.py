"""How often the curves' likelihood bounds hold the truth, and how often their test of lack of fit cries wolf."""

import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from curve_lots import LEVELS, LOTS, RUN_OUT, Lot

import analysis
from analysis.design import design_curve
from analysis.errors import InputError
from analysis.fitting.model import Model
from analysis.sample import Sample

STRESS, LIFE = 330, 2e6


def holds(answer, truth):
    return answer.lower <= truth <= answer.upper


def trial(lot, options, lives, truths):
    fit = analysis.fit(*lives, distribution=lot.distribution, **options)
    life, strength = fit.fitted.percentile(0.1, STRESS), fit.fitted.strength(LIFE, 0.1)
    held = {"life": holds(life, truths[0]), "strength": holds(strength, truths[1])}
    if lot.limit:
        low, high = fit.intervals.get("fatigue_limit") or np.exp(fit.intervals["limit_mu"])
        held["limit"] = low <= lot.limit <= high
    return held | {"lack of fit": fit.lack_of_fit.is_significant}


def of_curves(lots):
    print("| Curve | Specimens | 10% life | 10% strength | Limit | False lack of fit | Refused |")
    for name, (lot, options) in LOTS.items():
        truths, count = (lot.percentile(0.1, STRESS), lot.strength(0.1, LIFE)), lots // (3 if lot.limit_sigma else 1)
        for each in (4, 10):
            random, results, refused = np.random.default_rng(each), defaultdict(list), 0
            for _ in range(count):
                try:
                    for key, value in trial(lot, options, lot.tested(random, np.repeat(LEVELS, each)), truths).items():
                        results[key].append(value)
                except InputError:
                    refused += 1
            shares = [
                f"{100 * np.mean(results[key]):.1f}" if results[key] else ""
                for key in ("life", "strength", "limit", "lack of fit")
            ]
            print(f"| {name} | {5 * each} | {' | '.join(shares)} | {refused} of {count} |", flush=True)


def of_designs(lots):
    print("| Lot | Specimens | R90C90 holds | Corrected |")
    line, curve = Lot(-9, sigma=0.4), LOTS["Strength"][0]
    for title, lot, law, run_out in (
        ("Lognormal line, by least squares", line, "inverse-power", 100 * RUN_OUT),
        ("Lognormal line, with run-outs", line, "inverse-power", 3e6),
        ("Weibull line, with run-outs", replace(line, distribution="weibull"), "inverse-power", 3e6),
        ("Strength curve", curve, "strength", RUN_OUT),
    ):
        for each in (3, 10):
            random, stress, lives = np.random.default_rng(each), np.repeat(LEVELS, each), []
            for _ in range(lots * (3 if run_out > RUN_OUT else 1)):
                with suppress(InputError):
                    sample = Sample.of_arrays(*lot.tested(random, stress, run_out))
                    (found,) = design_curve(sample, stresses=[STRESS], model=Model(lot.distribution, law)).lives
                    lives.append((found.design, found.corrected or found.design))
            plain, corrected = 100 * (np.array(lives) <= lot.percentile(0.1, STRESS)).mean(axis=0)
            print(f"| {title} | {5 * each} | {plain:.1f} | {corrected:.1f} |", flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 400
    of_curves(count)
    of_designs(count)
