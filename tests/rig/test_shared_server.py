"""Several benches on one PostgreSQL server."""

import asyncio
import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from rig import events
from rig.dashboard import frame
from rig.journal import engines
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.journal.location import JournalError, without_password
from rig.journal.ownership import bench_name, this_controller
from rig.orders import Orders
from rig.views import watch
from tests.rig.lab import in_lab
from tests.samples import DATA, bending, pressure
from tests.served import controlling, until

TWO = bending([(250, 9000)], specimens=2)


@contextmanager
def bench_running(url, name, text):
    with Database(url, create=True) as database, controlling(database, text, name=name) as bench:
        until(lambda: bench.running.done() or any(each.station.prompt for each in bench.controller.workers.values()))
        yield bench


def test_one_viewer_sees_and_commands_two_benches(rig, postgres, monkeypatch):
    url = postgres.new_database()
    with (
        bench_running(url, "north", TWO) as north,
        bench_running(url, "south", pressure()) as south,
        Database(url) as viewer,
    ):
        assert [rig("confirm", name, "--db", url).out for name in ("RB1", "PC1")] == [
            "RB1: running\n",
            "PC1: running\n",
        ]
        watching = watch.Watch(viewer)
        assert [(each.name, each.seen.state) for each in watching.look().stations] == [
            ("RB1", "running"),
            ("PC1", "running"),
        ]
        assert rig("stop", "--db", url).out == "RB1: held\nPC1: held\n"
        assert not (north.machines["RB1"].running or south.machines["PC1"].running)
        assert Orders(viewer).resume("RB1") == "RB1: running"
        south.loop.call_soon_threadsafe(south.controller.interrupt, "going home")
        until(south.running.done)
        assert "NO CONTROLLER IS RUNNING FOR bottles" in frame.banner(watching.look(), None, False).plain
        stop = rig("stop", "--db", url)
        assert (stop.code, north.machines["RB1"].running) == (1, False) and "bottles: no controller" in stop.err
        assert rig("status", "--db", url, "--json").json["controller"] == "stopped"


@pytest.mark.parametrize(
    ("name", "text", "why"),
    [
        ("north", pressure(), r"another controller is running the bench 'north' \(process"),
        ("south", TWO, "the campaign 'steel' is on the bench 'north'"),
        ("south", TWO.replace("steel", "brass"), "has a station RB1 too"),
    ],
    ids=["bench", "campaign", "station"],
)
def test_a_name_in_use_on_another_bench_is_refused(postgres, name, text, why):
    url = postgres.new_database()
    with bench_running(url, "north", TWO), pytest.raises(InputError, match=why), bench_running(url, name, text):
        pass


def test_when_the_server_goes_away_the_machines_are_held_and_nothing_is_lost(tmp_path, postgres, caplog):
    @in_lab(tmp_path, TWO, [8000, 20], stations=2, location=postgres.new_database())
    async def _(lab):
        await lab.confirm("RB1")
        await lab.confirm("RB2")
        postgres.stop()
        try:
            await asyncio.sleep(15)
            assert (lab.station().state, lab.machine().running) == ("held", False)
        finally:
            postgres.start()
        await asyncio.sleep(15)
        await lab.finish(resume=True)
        assert lab.lives() == [("broke", 8000), ("broke", 20)]

    assert "cannot be written" in caplog.text and "s3cret" not in caplog.text


def test_a_commit_whose_answer_was_lost_is_not_written_twice(tmp_path, postgres, monkeypatch):
    write = Batch.write

    def lose_the_answer(batch, *arguments, **options):
        write(batch, *arguments, **options)
        if any(isinstance(entry.event, events.Outcome) for entry in batch.entries):
            monkeypatch.undo()
            raise JournalError("the connection was lost.")

    monkeypatch.setattr(Batch, "write", lose_the_answer)

    @in_lab(tmp_path, TWO, [100, 200], location=postgres.new_database())
    async def _(lab):
        await lab.finish(resume=True)
        assert (lab.lives(), Batch.write) == ([("broke", 100), ("broke", 200)], write)


def test_a_controller_that_was_taken_over_holds_its_machines_and_writes_no_more(tmp_path, postgres, caplog):
    @in_lab(tmp_path, TWO, location=postgres.new_database())
    async def _(lab):
        await lab.confirm()
        with lab.database.session(write=True) as session:
            session.add(this_controller(lab.database, bench_name(lab.database, None)))
        written = len(lab.journal())
        await asyncio.sleep(15)
        assert (lab.machine().running, len(lab.journal())) == (False, written)

    assert "has taken over" in caplog.text


def test_time_is_the_servers_whatever_this_computers_clock_says(postgres, monkeypatch):
    now = time.time
    monkeypatch.setattr(engines, "time", SimpleNamespace(time=lambda: now() + 3600))
    with Database(postgres.new_database(), create=True) as database:
        assert database.now() == pytest.approx(now(), abs=60)


def test_no_answer_and_no_record_shows_the_password(rig, postgres):
    url = postgres.new_database()
    wrong = url.replace("s3cret", "s3cret-not")
    in_query = f"{without_password(url)}?password=s3cret%40pass"
    answers = [
        rig("status", "--db", url),
        rig("replay", DATA / "pet-bottles.csv", f"--db={url}"),
        rig("replay", url, "--db", url),
        rig("analyze", "sequential", url),
        rig("backup", "copy.db", "--db", url),
        rig("log", "--db", in_query, "--json"),
        rig("status", url),
        rig("status", "--db", wrong),
    ]
    assert [answer.code for answer in answers] == [2, 0, 0, 2, 2, 0, 2, 2]
    assert "password authentication failed" in answers[-1].err and "pg_dump" in answers[4].err
    assert not any("s3cret" in answer.out + answer.err for answer in answers)
