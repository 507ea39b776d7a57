import os
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import alembic.command
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlmodel import SQLModel

from analysis.errors import InputError
from rig import events, orders
from rig.files.bench import parse_bench
from rig.journal import mailbox, queries, remarks
from rig.journal.database import SCHEMA_VERSION, Database
from rig.journal.location import JournalError
from rig.journal.ownership import latest_controller, owned, this_controller
from rig.journal.tables import CommandRow
from rig.lab import specimen_records
from tests.rig.lab import in_lab
from tests.samples import DATA, bending, plan, pressure, written


@pytest.fixture
def journal(location):
    with Database(location, create=True) as database:
        with database.session(write=True) as session:
            session.add(this_controller(database))
        yield database


def test_the_migrations_build_the_tables_that_the_code_uses(journal):
    with journal.transaction() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "journal_version"})
        assert context.get_current_revision() == SCHEMA_VERSION
        assert compare_metadata(context, SQLModel.metadata) == []


def test_a_file_is_in_wal_mode_and_fully_synchronous(tmp_path):
    with Database(str(tmp_path / "j.db"), create=True) as database, database.transaction() as connection:
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2
        assert connection.exec_driver_sql("PRAGMA fullfsync").scalar() == 1


def test_a_journal_is_migrated_with_its_rows(location, monkeypatch):
    upgrade = alembic.command.upgrade
    with monkeypatch.context() as patch:
        patch.setattr(alembic.command, "upgrade", lambda settings, _: upgrade(settings, "0001"))
        with Database(location, create=True) as database, database.transaction() as connection:
            connection.exec_driver_sql("INSERT INTO controller (host, pid, alive_at, ended) VALUES ('old', 7, 1, true)")
    with Database(location) as database, database.session() as session:
        assert (latest_controller(session).host, latest_controller(session).pace) == ("old", None)


def test_a_campaign_is_replayed_corrected_and_exported(rig, location):
    campaign = written("c.toml", pressure([(600, 9000)], specimens=12) + plan(3800, 1500, 1.1))
    answer = rig(
        "replay", DATA / "pet-bottles.csv", "--campaign", campaign, "--stations", 1, "--db", location, "--json"
    )
    assert (answer.json["verdict"], answer.json["failures"]) == ("reject", 4)
    assert rig("correct", 1, "--invalid", "--by", "tester", "--reason", "ação'; --", "--db", location).code == 0
    assert len(rig("export", "--db", location).out.splitlines()) == 4
    assert "ação'; --" in rig("log", "--db", location).out
    assert len(rig("analyze", "sequential", location, "--json").json["steps"]) == 3


@pytest.mark.parametrize("version", [f"{number:04}" for number in range(1, int(SCHEMA_VERSION) + 1)])
def test_a_stored_journal_of_each_format_opens_whole_with_its_campaign_and_bench(rig, version):
    with closing(sqlite3.connect("rig.db")) as connection:
        connection.executescript((DATA / f"journal-{version}.sql").read_text(encoding="utf-8"))
        (stored,) = connection.execute("SELECT count(*) FROM event").fetchone()
    assert rig("export").out == (DATA / f"journal-{version}.csv").read_text(encoding="utf-8")
    assert rig("status", "--json").json["verdict"] == "reject"
    assert rig("analyze", "sequential", "rig.db", "--json").json["steps"]
    events = rig("log", "--json").json["events"]
    benches = [event["data"]["bench_text"] for event in events if event["kind"] == "ControllerStarted"]
    assert len(events) == stored and parse_bench(benches[0], "bench.toml").bench.stations
    assert rig("report", "--output", "report.html").code == 0


def test_an_older_journal_that_may_only_be_read_is_read_whole_and_left_as_it_is(rig, monkeypatch):
    with closing(sqlite3.connect("backup.db")) as connection:
        connection.executescript((DATA / "journal-0002.sql").read_text(encoding="utf-8"))
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "backup.db")  # root may write anything
    assert rig("export", "--db", "backup.db").out == (DATA / "journal-0002.csv").read_text(encoding="utf-8")
    assert (
        "backup.db" in rig("correct", "A1", "--label", "A", "--by", "ana", "--reason", "x", "--db", "backup.db").refusal
    )
    with closing(sqlite3.connect("backup.db")) as connection:
        assert connection.execute("SELECT version_num FROM journal_version").fetchall() == [("0002",)]


def test_a_later_format_is_refused(journal, location):
    with journal.transaction() as connection:
        connection.exec_driver_sql("UPDATE journal_version SET version_num = '9999'")
    with pytest.raises(JournalError, match="later release"):
        Database(location)


def test_another_file_is_left_as_it_is(rig):
    written("notes.db", "weeks of notes\n" * 100)
    with closing(sqlite3.connect("other.db")) as connection:
        connection.execute("CREATE TABLE invoices (amount)")
    for name in ("notes.db", "other.db"):
        before = Path(name).read_bytes()
        assert name in rig("replay", DATA / "pet-bottles.csv", "--db", name).refusal
        assert Path(name).read_bytes() == before


def test_reading_makes_no_journal_and_shows_no_password(rig):
    assert "no journal here" in rig("status").refusal
    for url in ("mysql://lab:secret@127.0.0.1/rig", "sqlite://lab:secret@:x/", "sqlite://", "sqlite:///:memory:"):
        assert "secret" not in rig("status", "--db", url).refusal
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_a_second_controller_is_refused_by_name(journal):
    refused = pytest.raises(JournalError, match=r"another controller .*process \d+")
    with owned(str(journal.file)), refused, owned(f"sqlite:///{journal.file}"):
        pytest.fail("two controllers")


def test_a_command_that_was_not_taken_in_time_is_never_carried_out(journal, monkeypatch):
    monkeypatch.setattr(mailbox, "EXPIRES_S", 0.1)
    with pytest.raises(mailbox.NotCarriedOut, match="expired"):
        mailbox.send(journal, 1, "resume", "RB1", {}, time.time())
    monkeypatch.undo()
    with journal.session(write=True) as session:  # as if their senders were killed
        for age_s, station in ((60, "stale"), (0, "fresh")):
            session.add(
                CommandRow(controller_id=1, issued_at=time.time() - age_s, station=station, verb="resume", arguments={})
            )
    assert mailbox.take(journal, controller_id=2) == []
    assert [command.station for command in mailbox.take(journal, 1)] == ["fresh"]
    assert mailbox.take(journal, 1) == []


def test_a_correction_is_weighed_with_an_outcome_that_is_logged_just_before_it(tmp_path, monkeypatch):
    retested = specimen_records.retested

    @in_lab(tmp_path, bending([(250, 9000)], specimens=9) + plan(2000, 800), [800])
    async def _(lab):
        await lab.confirm()
        await lab.until(lambda: lab.journal(events.Tested))
        await lab.confirm()

        def and_then_another_breaks(*arguments):
            monkeypatch.undo()
            with lab.database.session(write=True) as session:
                remarks.append(session, 1, "RB1", events.Outcome(2, "2", "broke", (events.StepRun(250, 10),)))
            return retested(*arguments)

        monkeypatch.setattr(specimen_records, "retested", and_then_another_breaks)
        (campaign,) = queries.latest_campaigns(lab.database)
        with pytest.raises(InputError, match="would reject the lot"):
            orders.Orders(lab.database, "tester").correct(campaign, "1", None, "730", "read from the display")
        assert lab.journal(events.Corrected) == []
