"""rig plan, the risks in the other commands, accepting between failures, and what-if replays."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest

from analysis.planning.trials import try_both
from rig import events
from rig.files.campaign import parse_campaign
from rig.journal.database import Database
from rig.planning import setup_of
from rig.simulation.bench import Layout
from rig.simulation.lots import lot_for
from rig.simulation.offline import run_offline
from rig.views.screens import verdict_line
from rig.views.watch import Watch
from tests.rig.lab import in_lab
from tests.samples import bending, plan, pressure, simulation, written

LAW = 'acceleration = { law = "inverse-power", slope = -2, reference_stress = 600 }\n'
CUT = pressure([(600, 9000)], specimens=9) + plan(more="max_specimens = 2") + simulation()
LOTS = 120


@pytest.mark.slow
@pytest.mark.parametrize(("scale", "between"), [(2000, "true"), (1400, "false")])
def test_the_simulation_agrees_with_whole_campaigns_run_by_the_scheduler(tmp_path, monkeypatch, scale, between):
    monkeypatch.setattr("rig.simulation.offline._SAMPLES_PER_RUN_OUT", 1)  # telemetry is most of the work
    more = f"max_specimens = 6\naccept_below = -1.2\nreject_above = 1.2\naccept_between_failures = {between}\n{LAW}"
    text = pressure([(500, 600), (700, 1200)], specimens=8) + plan(2000, 1400, more=more) + simulation(scale) + LAW
    file, seen = parse_campaign(text, "lot"), []
    with Database(str(tmp_path / "lots.db"), create=True, durable=False) as database:
        for seed in range(LOTS):
            ended = run_offline(database, file, file.campaign.queue, lot_for(file, seed), Layout(3, ideal=True))
            (record,) = (scheduler.record for scheduler in ended.schedulers.values())
            lives = record.lives.values()
            seen.append((record.tested.verdict == "accept", len(lives), sum(life.total for life in lives)))
    trials = try_both(file.campaign.sequential.plan(), setup_of(file.campaign, 3), 20_000, 0)[scale == 1400]
    for real, simulated in zip(np.array(seen).T, (trials.accepted, trials.specimens, trials.machine_time), strict=True):
        assert real.mean() == pytest.approx(simulated.mean(), abs=3 * simulated.std() / math.sqrt(LOTS))


@pytest.mark.slow
@pytest.mark.parametrize("campaign", [pressure, bending])
def test_survivors_are_accepted_as_soon_as_their_cycles_are_enough(rig, campaign):
    written("c.toml", campaign([(250, 9000)], specimens=2) + plan(more="accept_between_failures = true"))
    answer = rig("replay", written("l.csv", "8000\n8000\n"), "--campaign", "c.toml", "--json").json
    enough = math.sqrt(math.log(9.5) / 2 / (1200**-2 - 2000**-2))
    assert (answer["verdict"], answer["failures"], answer["decided_at"]) == ("accept", 0, 0)
    assert all(enough <= int(row.split(",")[2]) < enough + 15 for row in rig("export").out.splitlines()[1:])
    assert rig("replay", "rig.db", "--db", "b.db", "--json").json["llr"] == pytest.approx(answer["llr"])
    assert rig("report").code == 0


def test_accepting_between_failures_carries_on_after_a_restart(tmp_path):
    @in_lab(tmp_path, pressure() + plan(20, 12, more="accept_between_failures = true"))
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.machine().count == 5)
        lab.kill()
        lab.start()
        await lab.finish(resume=True)
        assert [each.verdict for each in lab.journal(events.Tested)] == ["accept"]
        assert lab.lives()[0][1] in (23, 24)


@pytest.mark.slow
def test_a_risk_above_the_stated_one_is_told_everywhere(rig):
    told = "above the stated 5%"
    assert told in rig("check", written("c.toml", CUT)).err
    assert told in rig("run", "c.toml", "--simulate").err
    assert told in " ".join(rig("status").out.split()) and not rig("status", "--json").json["risks"]["hold"]
    with Database("rig.db") as database:
        assert told in verdict_line(Watch(database).look().campaigns[0].status).plain
    assert rig("report").code == 0 and told in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_optimize_keeps_the_file_and_writes_a_plan_that_holds(rig):
    written("c.toml", "# ours\n" + pressure([(600, 9000)], specimens=30) + plan(2000, 600, more="max_specimens = 2"))
    answer = rig("plan", "c.toml", "--stations", 2, "--optimize", "new.toml", "--plot", "p.svg", "--json").json
    text = Path("new.toml").read_text()
    assert text.startswith("# ours") and tomllib.loads(text)["sequential"]["final_cut"] == answer["plan"]["final_cut"]
    assert answer["risks_hold"] and answer["warnings"] == [] and "Fixed sample" in Path("p.svg").read_text()


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--stations", 0), "--stations 0"),
        (("--specimens", 5), "Leave out --specimens"),
        (("--optimize", "c.toml"), "overwrite"),
        (("--optimize", "new.toml", "--max-specimens", 3), "a fixed sample takes"),
        (("--seed", -1), "--seed"),
    ],
)
def test_refusals(rig, options, named):
    assert named in rig("plan", written("c.toml", CUT), *options).refusal
    assert not Path("new.toml").exists()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_journal_replays_to_its_own_lives_and_verdict_whatever_the_operators_did(rig, seed):
    written("c.toml", bending([(250, 3000)], specimens=20) + plan() + simulation(1600))
    first = rig("run", "c.toml", "--simulate", "--seed", seed, "--json").json
    again = rig("replay", "rig.db", "--db", "b.db", "--json").json
    assert (again["verdict"], again["llr"]) == (first["verdict"], pytest.approx(first["llr"]))
    assert rig("export").out == rig("export", "--db", "b.db").out
    assert rig("replay", "b.db", "--db", "c.db", "--json").json["llr"] == pytest.approx(first["llr"])


def test_a_replays_risks_are_for_as_many_specimens_as_it_has(rig):
    written("c.toml", pressure([(600, 9000)], specimens=1) + plan())
    risks = rig("replay", written("l.csv", "100\n" * 40), "--campaign", "c.toml", "--json").json["risks"]
    assert risks["undecided_acceptable"] < 0.01


@pytest.mark.slow
def test_another_plan_shows_when_it_would_have_decided(rig):
    written("c.toml", pressure([(600, 9000)], specimens=4) + plan())
    rig("replay", written("l.csv", "100\n150\n120\n3000\n"), "--campaign", "c.toml", "--stations", 1)
    hasty = written("p.toml", plan(more="reject_above = 1.5"))
    answer = rig("replay", "rig.db", "--campaign", hasty, "--db", "b.db", "--json").json
    assert (answer["decided_at"], answer["cycles_to_verdict"]) == (2, 250)
    assert answer["recorded"].items() >= {"verdict": "reject", "specimens": 3, "cycles": 370}.items()
