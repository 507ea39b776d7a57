"""Two benches, on computers of their own, share one queue while a cable is cut."""

import json
import subprocess
from collections import Counter
from contextlib import closing, suppress
from pathlib import Path

import pytest

from rig import Lab, events
from rig.journal.errors import NotCarriedOut
from tests.conftest import lacking
from tests.networks import Networks
from tests.rig.served_lab import named
from tests.samples import pressure, written
from tests.served import until

pytestmark = pytest.mark.slow

LIVES = [90, 12]
JOB = pressure([(600, 500)], specimens=2, hold_s=0.03, vent_s=0.03)


@pytest.fixture
def networks(postgres, program, tmp_path_factory):
    program("socat")
    try:
        made = Networks(tmp_path_factory.mktemp("net"), postgres.port)
    except (OSError, subprocess.CalledProcessError):
        lacking("a way to make network namespaces")
    with closing(made):
        yield made


def test_nothing_is_lost_or_run_twice(networks, room, postgres):
    url, lives = postgres.new_database(), written("lives.csv", "life\n" + "\n".join(map(str, LIVES)))

    def truth(bench):
        return json.loads(Path(f"{bench}.json").read_text(encoding="utf-8"))["stations"][0]

    def work(*stations):
        for each in (each for each in lab.stations() if each.name in stations and each.state in ("waiting", "held")):
            with suppress(NotCarriedOut):
                (lab.confirm if each.prompt else lab.resume)(each.name)

    def states():
        return {each.name: (each.state, each.bench) for each in lab.campaigns()}

    with Lab(url, "tester", create=True) as lab:
        for bench in ("north", "south"):
            there, within = url.replace(f"127.0.0.1:{postgres.port}", networks.connect(bench)), networks.within(bench)
            shape = written(f"{bench}-shape.toml", f'stations = ["{bench}"]\n{JOB}')
            files = "--write-bench", f"{bench}.toml", "--state", f"{bench}.json", "--lives", lives
            room.spawn("simulate", shape, *files, within=within)
            until(Path(f"{bench}.toml").exists)
            written(f"{bench}.toml", f'name = "{bench}"\n' + Path(f"{bench}.toml").read_text(encoding="utf-8"))
            room.spawn("serve", "--bench", f"{bench}.toml", "--db", there, within=within)
        until(lambda: len(lab.stations()) == 2)
        jobs = [f"job {number}" for number in range(1, 6)]
        for name in jobs[:3]:  # both benches are free, and reach for the first at once
            lab.submit(written("job.toml", named(JOB, name)))
        until(lambda: [each.state for each in lab.stations()] == ["waiting"] * 2)
        (norths,) = (name for name, (_, bench) in states().items() if bench == "north")
        lab.confirm("north")
        networks.cut_off("north")

        for name in jobs[3:]:
            lab.submit(written("job.toml", named(JOB, name)))
        until(lambda: work("south") or Counter(states().values())["ended", "south"] >= 2, 120)
        assert states()[norths] == ("running", "north") and not lab.campaign(norths).attended
        assert truth("north") | {"name": None} == {"name": None, "running": False, "cycles": LIVES[0], "broken": True}
        assert not lab.lives(norths, running=False), "the break is known only to its own bench"

        networks.cut_off("north", False)
        until(lambda: work("north", "south") or all(state == "ended" for state, _ in states().values()), 180)
        for name in jobs:
            assert [(life.total, life.failed) for life in lab.lives(name)] == [(life, True) for life in LIVES]
            happened = lab.events(name)
            kinds = Counter(type(each.event) for each in happened)
            assert [kinds[kind] for kind in (events.ControllerStarted, events.Mounted, events.Outcome)] == [1, 2, 2]
            assert {each.station for each in happened} == {None, states()[name][1]}
