"""Several benches on one PostgreSQL server."""

import asyncio
import socket
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from analysis.errors import InputError
from rig import events
from rig.dashboard import frame
from rig.journal import engines, server
from rig.journal.batch import Batch
from rig.journal.database import Database
from rig.journal.location import JournalError, OutOfReach, secrets_of, without_password
from rig.journal.mailbox import NotCarriedOut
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


@pytest.mark.slow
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
        assert "RB1: held" in stop.err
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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("url", "shown", "secrets"),
    [
        ("lab:a@b/c?d#e f@db:5432/rig", "lab@db:5432/rig", {"password": "a@b/c?d#e f"}),
        ("me@lab:a%25b@db/rig?sslmode=require", "me%40lab@db/rig?sslmode=require", {"password": "a%b"}),
        ("lab:a?password=b@db/rig", "lab@db/rig", {"password": "a?password=b"}),
        ("lab@[::1]/rig?sslpassword=a&passfile=f", "lab@[::1]/rig?passfile=f", {"sslpassword": "a"}),
        ("/rig?host=/run/pg", "/rig?host=/run/pg", {}),
    ],
)
def test_a_url_is_parted_from_its_secrets(url, shown, secrets):
    url = without_password(f"postgresql://{url}")
    assert (url, without_password(url), secrets_of(url)) == (f"postgresql://{shown}", url, secrets)


@pytest.mark.parametrize(
    "slip",
    [
        *(
            f"{start}lab:s3cret@HERE/rig"
            for start in ("postgresql:/", "postgresql//", "postgres:", "postgresql:///", "")
        ),
        *(f"postgresql://lab@HERE/rig{end}" for end in ("?Password=s3cret", "?pwd=s3cret", ";password=s3cret")),
        "postgresql://lab@HERE/rig?password=a&s3cret",
        "postgresql://lab:s3cretHERE/rig",
        "postgresql://lab:s3cret@HERE/rig?application_name=me@127.0.0.1",
        "postgresql://lab:s3cret@HERE/rig%ff",
        "lab:s3cret@HERE",
        "host=127.0.0.1 user=lab password=s3cret",
    ],
)
def test_a_slip_in_the_address_is_refused_unrepeated_and_makes_no_file(rig, postgres, slip):
    slip = slip.replace("HERE", f"127.0.0.1:{postgres.port}")
    for command in (("status", "--db"), ("replay", DATA / "pet-bottles.csv", "--db"), ("analyze", "fit")):
        refusal = rig(*command, slip).refusal
        assert "is not understood" in refusal and "s3cret" not in refusal
    assert list(Path().iterdir()) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "stray",
    [
        "db=postgresql://lab:s3cret@127.0.0.1/rig",
        "--database=postgresql://lab:s3cret@127.0.0.1/rig",
        "password=s3cret",
        "PGPASSWORD=it's s3cret",
        "host=127.0.0.1 password = 'a s3cret\\\\'",
        "mysql://lab:s3cret@127.0.0.1/rig",
        "mysql+pymysql://lab:a//b@s3cret@127.0.0.1/rig",
        "mysql://127.0.0.1/rig?pwd=s3cret",
        "lab:s3cret@127.0.0.1",
    ],
)
def test_a_password_in_a_stray_argument_is_not_repeated(rig, stray):
    rig("replay", DATA / "pet-bottles.csv")
    for command in ((), ("status",), ("stop",), ("resume",), ("check",), ("analyze", "fit"), ("log", "--campaign")):
        answer = rig(*command, stray)
        assert answer.code == 2 and answer.err and "s3cret" not in answer.out + answer.err, command


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_a_database_not_in_utf8_is_refused_with_the_mend(rig, postgres, encoding):
    refusal = rig("replay", DATA / "pet-bottles.csv", "--db", postgres.new_database(encoding)).refusal
    assert f"encoding is {encoding}" in refusal and "createdb" in refusal


def test_a_journal_already_in_another_encoding_goes_on_and_keeps_every_label(tmp_path, postgres, monkeypatch):
    url = postgres.new_database("LATIN1")
    with monkeypatch.context() as patch:
        patch.setattr(Database, "encoding", property(lambda _: "UTF8", lambda *_: None), raising=False)
        Database(url, create=True).close()

    @in_lab(tmp_path, TWO, [100, 200], location=url)
    async def _(lab):
        await lab.confirm(label="试-1")
        await lab.finish()
        assert [outcome.label for outcome in lab.journal(events.Outcome)] == ["试-1", "2"]


def test_a_note_that_looks_like_an_address_is_kept_whole(rig):
    rig("replay", DATA / "pet-bottles.csv")
    assert (note := "see http://wiki:8080/rig, or ask lab@works") in rig("note", note).out


def test_a_silent_server_is_given_up_and_then_tried_afresh(postgres, monkeypatch):
    with Database(postgres.new_database(), create=True) as database:
        with monkeypatch.context() as patch, pytest.raises(OutOfReach, match="has not answered"):
            patch.setattr(server, "SILENT_FOR_GONE_S", 0.3)
            with database.transaction(write=False) as connection:
                connection.exec_driver_sql("SELECT pg_sleep(60)")
        with database.transaction() as connection:
            assert connection.exec_driver_sql("SELECT 7").scalar() == 7


@pytest.mark.slow
def test_a_writer_that_stalls_is_dropped_before_the_others_give_up(postgres):
    url = postgres.new_database()
    with Database(url, create=True) as asleep, Database(url) as awake:
        with pytest.raises(OutOfReach), asleep.transaction(), awake.session(write=True) as session:
            session.add(this_controller(awake))
        with awake.transaction(write=False) as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM controller").scalar() == 1


def test_a_start_held_up_on_its_way_to_the_server_has_expired(postgres):
    url = postgres.new_database()
    with bench_running(url, "north", TWO) as north, Database(url) as viewer:
        with pytest.raises(NotCarriedOut, match="expired"):
            Orders(viewer, given_at=time.time() - 38).confirm("RB1")
        assert north.controller.workers["RB1"].station.state == "waiting"


def test_a_stop_that_cannot_reach_the_server_is_not_done_and_says_to_go_to_the_machine(rig):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        answer = rig("stop", "--db", f"postgresql://lab@127.0.0.1:{ours.getsockname()[1]}/rig")
    assert answer.code == 1 and "stop it at the machine" in answer.err


def test_sample_ids_go_past_32_bits(postgres):
    with Database(postgres.new_database(), create=True) as database, database.transaction() as connection:
        connection.exec_driver_sql("SELECT setval('sample_id_seq', 2147483647)")
        assert connection.exec_driver_sql("SELECT nextval('sample_id_seq')").scalar() == 2**31
