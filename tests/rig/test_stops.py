"""A stop or a hold never expires, needs no journal on the controller's computer, and is never waited on for ever."""

import asyncio
import json
import re
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from sqlalchemy import event

from rig import events, holds
from rig.cli import stop
from rig.control.clock import Clock
from rig.files.campaign import parse_campaign
from rig.journal import engines, mailbox, ownership, queries, stop_line
from rig.journal.database import Database
from rig.journal.mailbox import NotCarriedOut
from rig.journal.tables import CommandRow, ControllerRow
from rig.orders import Orders
from rig.simulation.bench import Layout
from rig.simulation.offline import run_offline
from rig.station.messages import Confirm, Hold, Refused, Remove, Resume
from rig.views.status import read_status
from simulators.specimens import Lot
from tests.rig.lab import in_lab
from tests.rig.test_dashboard import at_the_screen
from tests.samples import bending, pressure
from tests.served import controlling, until

LONG = pressure([(600, 10**6)], specimens=2, hold_s=0.1, vent_s=0.05)
STEEL = bending([(250, 90_000)], specimens=2)
HOLD = {"by": "tester", "reason": "why not"}


@contextmanager
def running(location, text=LONG, name="bench", stations=1):
    with Database(location, create=True) as database, controlling(database, text, (), stations, name) as bench:
        bench.database = database
        for station in bench.machines:
            until(lambda station=station: state_of(bench, station) == "waiting")
            Orders(database).confirm(station)
        yield bench


def state_of(bench, station="PC1"):
    return station in bench.controller.workers and bench.controller.workers[station].station.state


def held_by(bench):
    with bench.database.session() as session:
        return [entry.event.by for entry in queries.entries(session, 1, [events.Held])]


def leave(database, verb, arguments, age_s=0, state="pending", station=None):
    """As a sender would that then went away."""
    issued_at = database.now() - age_s
    row = CommandRow(controller_id=1, issued_at=issued_at, station=station, verb=verb, arguments=arguments, state=state)
    with database.session(write=True) as session:
        session.add(row)

    def answer():
        with database.session() as session:
            return session.get_one(CommandRow, row.id).answer

    return answer


@contextmanager
def locked(database):
    if database.file:
        with closing(sqlite3.connect(database.file, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            yield
    else:
        with Database(database.location) as other, other.transaction() as connection:
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
            yield


@contextmanager
def moved(database):
    away = database.file.rename(database.file.with_name("elsewhere"))
    try:
        yield
    finally:
        away.rename(database.file)


@contextmanager
def unwritable(database):
    setting = ["ON"]
    event.listen(database._engine, "checkout", lambda link, *_: link.execute(f"PRAGMA query_only = {setting[0]}"))
    try:
        yield
    finally:
        setting[0] = "OFF"


@pytest.mark.parametrize("spoiled", [locked, moved, unwritable])
def test_stop_and_hold_need_no_journal(rig, spoiled):
    with running("rig.db", stations=2) as bench:
        with spoiled(bench.database):
            assert rig("hold", "pc1", "--by", "Ana").out == "PC1: held\n"
            assert not bench.machines["PC1"].running
            assert rig("stop", "--json").json == {"done": True, "answer": "PC1: held\nPC2: held"}
            assert not bench.machines["PC2"].running
        until(lambda: len(held_by(bench)) == 2)
    assert [path.name for path in Path().iterdir()] == ["rig.db"]


@pytest.mark.slow
def test_with_the_server_away_a_stop_is_done_unless_there_is_a_bench_that_it_cannot_reach(rig, postgres):
    @contextmanager
    def server_away():
        postgres.stop()
        try:
            yield
        finally:
            postgres.start()

    url = postgres.new_database()
    with running(url, name="north") as north:
        with server_away():
            assert rig("hold", "PC1", "--db", url.replace("127.0.0.1", "localhost")).out == "PC1: held\n"
            answer = rig("stop", "--db", url)
        assert (answer.code, answer.out, north.machines["PC1"].running) == (0, "PC1: held\n", False)
        assert "only a controller on this computer" in answer.err
        with running(url, STEEL, "south"):
            max(stop_line.address_files(url).items())[1].unlink()  # as if south were on another computer

            def north_knows():
                with closing(stop_line.call_all(url, HOLD | {"station": "none"})[1]) as call:
                    return call.heard(60)["others"]

            until(north_knows)
            with server_away():
                answer = rig("stop", "--db", url)
            assert answer.code == 1 and "the other benches: no answer" in answer.err and "PC1: held" in answer.err
            until(lambda: rig("stop", "--db", url).code == 0)


@pytest.mark.slow
def test_the_dashboards_keys_need_no_journal(tmp_path):
    with running(str(tmp_path / "rig.db"), stations=2) as bench:

        @at_the_screen(bench.database)
        async def _(technician):
            await technician.sees(">PC1 running")
            with locked(bench.database):
                await technician.press("h")
                await technician.sees("DONE PC1: held")
                assert [machine.running for machine in bench.machines.values()] == [False, True]
                await technician.press("s")
                await technician.sees("DONE PC1: held; PC2: held")


def test_the_stop_line_takes_only_holds_and_only_with_its_key(tmp_path):
    with running(str(tmp_path / "rig.db")) as bench:
        address = json.loads(stop_line.address_file(bench.database.location, 1).read_text())

        def says(text):
            with socket.create_connection(("127.0.0.1", address["port"])) as line, line.makefile() as replies:
                line.sendall(text.encode() + b"\n")
                return replies.read()

        order = HOLD | {"station": "PC1", "order": "1", "key": address["key"]}
        assert [says(text) for text in ("", "[]", "{}", json.dumps(order | {"key": "é"}))] == [""] * 4
        assert (says(json.dumps(order | {"key": "0" * 32})), state_of(bench)) == ("", "running")
        assert "PC1: held" in says(json.dumps(order))
        assert "PC1: held" in says(json.dumps(order | {"order": "2", "verb": "resume"}))


def test_a_hold_that_comes_by_two_ways_undoes_no_resume(tmp_path):
    with running(str(tmp_path / "rig.db")) as bench:
        order = HOLD | {"order": "abc"}
        with closing(stop_line.call_all(bench.database.location, order | {"station": None})[1]) as call:
            assert call.answer(60) == (True, "PC1: held")
        assert Orders(bench.database).resume("PC1") == "PC1: running"
        assert mailbox.send(bench.database, 1, "hold", None, order, time.time()) == "PC1: held"
        assert (state_of(bench), held_by(bench)) == ("running", ["tester"])


def test_a_resume_given_before_a_hold_and_overtaken_by_it_starts_nothing(tmp_path):
    with running(str(tmp_path / "rig.db")) as bench:
        early = Orders(bench.database, given_at=time.time())
        Orders(bench.database).stop()
        with pytest.raises(NotCarriedOut, match="held since this was asked for"):
            early.resume("PC1")
        assert not bench.machines["PC1"].running


@pytest.mark.parametrize("state", ["pending", "expired"])
def test_an_old_hold_in_the_mailbox_is_carried_out_with_the_journal_locked(tmp_path, monkeypatch, state):
    monkeypatch.setattr(engines, "BUSY_TIMEOUT_S", 0.01)

    @in_lab(tmp_path, STEEL)
    async def _(lab):
        await lab.confirm()
        answer = leave(lab.database, "hold", HOLD, age_s=3600, state=state)
        with locked(lab.database):
            await lab.until(lambda: lab.station().hold == "why not", within_s=5)
        await lab.until(lambda: answer() == "RB1: held")
        assert not lab.machine().running


def test_a_hold_that_a_killed_controller_never_saw_is_carried_out_by_the_next(tmp_path):
    @in_lab(tmp_path, STEEL)
    async def _(lab):
        await lab.confirm()
        await asyncio.sleep(2)
        lab.kill()
        leave(lab.database, "hold", HOLD)
        resumed = leave(lab.database, "resume", {"by": "tester"}, station="RB1")
        lab.start()
        await asyncio.sleep(20)
        assert (lab.station().hold, lab.machine().running, resumed()) == ("why not", False, "")


@pytest.mark.slow
@pytest.mark.parametrize("sender", ["gives up", "is killed"])
def test_a_stop_given_to_a_paused_controller_is_carried_out_when_it_wakes(room, rig, sender):
    controller = room.open(STEEL, "999999\n")
    until(lambda: room.states() == ["waiting", "waiting"])  # so that no watchdog does the stopping
    controller.send_signal(signal.SIGSTOP)
    if sender == "gives up":
        answer = rig("stop")
        assert answer.code == 1 and "The stop stands" in answer.err
    else:
        stop_line.call_all("rig.db", HOLD | {"station": None, "order": "1"})[1].close()
        until(lambda: room.status()["controller"] == "stopped")
    controller.send_signal(signal.SIGCONT)
    until(lambda: room.states() == ["held", "held"])
    assert rig("log").out.count("HELD by") == 2


def test_a_hold_given_to_a_paused_simulation_stands(tmp_path):
    file = parse_campaign(pressure([(600, 10**7)]), "c.toml")
    with Database(str(tmp_path / "rig.db"), create=True, durable=False) as database:
        arguments = database, file, file.campaign.queue, Lot([10**6]), Layout(1, ideal=True), 500
        (replay := threading.Thread(target=run_offline, args=arguments, daemon=True)).start()
        orders = Orders(database)

        def state():
            return read_status(database).campaigns[0].stations[0].state

        until(lambda: stop_line.address_files(database.location) and state() == "running")
        orders.pace(0)
        with pytest.raises(NotCarriedOut, match="The hold stands"):
            orders.hold("PC1")
        orders.pace(500)
        until(lambda: state() == "held")
        orders.remove("PC1")
        replay.join(60)


def test_the_order_is_sent_before_any_heavy_library_is_imported(rig):
    with running("rig.db"):
        patient = "from rig import holds; holds._HEARD_WITHIN_S = 60; from rig.cli.main import main; main()"
        program = [sys.executable, "-X", "importtime", "-c", patient, "hold", "PC1"]
        answer = subprocess.run(program, capture_output=True, text=True)
    imported = {name.partition(".")[0] for name in re.findall(r"\| +([\w.]+)$", answer.stderr, re.MULTILINE)}
    assert answer.stdout == "PC1: held\n" and "socket" in imported
    assert not {"sqlalchemy", "typer", "pydantic", "asyncio"} & imported


@pytest.mark.parametrize(
    "line",
    [
        *("stop", "stop --json --db=a=b.db --by Ana --reason --json", "hold --db x PC1 --db y --reason=", "hold stop"),
        *("hold", "stop PC1", "stop --db", "--json stop", "stop --json=1", "stop --help", "hold -- -1", "stop --d x"),
    ],
)
def test_a_stop_is_read_as_the_full_parser_reads_it(rig, monkeypatch, line):
    given = []
    monkeypatch.setattr(
        stop, "_give", lambda db, station, reason, by: given.append((db, station, reason, by or None)) or ""
    )
    quickly = rig(*line.split()), given.copy()
    given.clear()
    monkeypatch.setattr(stop, "plainly_asked", lambda _: None)
    assert (rig(*line.split()), given) == quickly


def test_a_sender_does_not_wait_for_ever_on_a_command_that_was_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(mailbox, "ANSWER_WITHIN_S", 0.3)
    with Database(str(tmp_path / "rig.db"), create=True) as database:
        with database.session(write=True) as session:
            session.add(ownership.this_controller(database))
        (taking := threading.Thread(target=until, args=[lambda: mailbox.take(database, 1)])).start()
        with pytest.raises(NotCarriedOut, match="has not answered"):
            mailbox.send(database, 1, "resume", "RB1", {}, time.time())
        taking.join()


def test_a_stop_does_not_wait_for_ever_on_a_journal_that_hangs(tmp_path, monkeypatch):
    monkeypatch.setattr(holds, "ANSWER_WITHIN_S", 0)
    monkeypatch.setattr(holds, "_JOURNAL_TAKES_S", 0.1)
    over = threading.Event()
    with pytest.raises(NotCarriedOut, match="stop it at the machine"):
        holds.give(str(tmp_path / "rig.db"), None, "", None, lambda *_: over.wait())
    over.set()


def hang(lab):
    async def for_ever(*_):
        await asyncio.Event().wait()

    machine = lab.controller.workers["RB1"].machine
    machine.read = machine.stop = machine.prepare = for_ever


@pytest.mark.parametrize("command", [Hold("tester", "why not"), Confirm("tester")], ids=["hold", "confirm"])
def test_a_command_to_a_machine_that_hangs_is_answered(tmp_path, command):
    @in_lab(tmp_path, STEEL)
    async def _(lab):
        await lab.until_phase("waiting")
        hang(lab)
        with pytest.raises(Refused):
            await asyncio.wait_for(lab.give(command), 80)


@pytest.mark.parametrize("cause", ["an interruption", "an error"])
def test_a_shutdown_ends_with_one_machine_and_the_journal_hanging(tmp_path, cause):
    @in_lab(tmp_path, STEEL, stations=2)
    async def _(lab):
        await lab.confirm("RB1")
        await lab.confirm("RB2")
        hang(lab)
        lab.disk_hung = True
        if cause == "an error":
            lab.controller.workers["RB2"].telemetry = None
        else:
            lab.controller.interrupt("going home")
        await asyncio.wait([lab.task], timeout=80)
        assert "a write has taken over" in str(lab.task.exception())
        assert (lab.controller.not_confirmed_stopped, lab.machine("RB2").running) == (["RB1"], False)


def test_a_write_that_hangs_does_not_keep_the_process_from_ending():
    program = f"""
import asyncio, threading
from {Clock.__module__} import Clock
async def main():
    await asyncio.wait([asyncio.create_task(Clock().offload(threading.Event().wait))], timeout=0.01)
asyncio.run(main())
"""
    assert subprocess.run([sys.executable, "-c", program], timeout=60).returncode == 0


def test_a_specimen_taken_back_from_a_silent_station_is_said_to_be(tmp_path):
    @in_lab(tmp_path, STEEL)
    async def _(lab):
        await lab.until_phase("waiting")
        lab.device(1).silent = lab.device(2).silent = True
        await lab.until(lambda: lab.station().unreachable)
        assert await lab.give(Remove("tester")) == "RB1: fault. It now has no specimen"
        await asyncio.sleep(1)
        assert len(lab.journal(events.Withdrawn)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("lock_s", [4.5, 12])
def test_a_lock_of_the_journal_holds_the_machines_only_if_it_lasts(tmp_path, monkeypatch, location, lock_s):
    monkeypatch.setattr(engines, "BUSY_TIMEOUT_S", 0.01)
    monkeypatch.setattr(engines, "_WAIT_FOR_A_TURN_MS", 10)

    @in_lab(tmp_path, STEEL, [90, 5000], stations=2, location=location)
    async def _(lab):
        await lab.confirm("RB2")
        await lab.confirm("RB1")
        with locked(lab.database):
            committed = asyncio.create_task(lab.controller._recorder.commit())
            await asyncio.sleep(lock_s)
        passing = lock_s < 10
        assert await committed == passing
        await asyncio.sleep(10)
        assert (lab.machine("RB2").running, lab.journal(events.Faulted)) == (passing, [])
        assert (bool(lab.journal(events.Held)), lab.lives()) == (not passing, [("broke", 90)])
        if not passing:
            assert await lab.give(Resume("tester"), "RB2") == "RB2: running"


def test_a_controller_that_is_kept_from_writing_is_not_called_dead(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "BUSY_TIMEOUT_S", 0.01)
    with running(str(tmp_path / "rig.db")) as bench, locked(bench.database):
        database = bench.database
        with database.session() as session:
            written_at = session.get_one(ControllerRow, 1).alive_at

        def is_running_after(silent_s):
            with monkeypatch.context() as patch:
                patch.setattr(database, "now", lambda: written_at + silent_s)
                return read_status(database).controller_running

        assert (is_running_after(6), is_running_after(60)) == (True, False)
        with monkeypatch.context() as patch:
            patch.setattr(database, "now", lambda: written_at + 60)
            assert read_status(database).campaigns[0].kept_from_writing
        stop_line.address_file(database.location, 1).unlink()
        assert not is_running_after(6)


def test_a_command_waits_out_a_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "BUSY_TIMEOUT_S", 0.01)
    with running(str(tmp_path / "rig.db")) as bench, Database(bench.database.location) as viewer:
        Orders(viewer).stop()
        refusals, answers = [], []
        event.listen(viewer._engine, "handle_error", refusals.append)
        with locked(viewer):
            (sender := threading.Thread(target=lambda: answers.append(Orders(viewer).resume("PC1")))).start()
            until(lambda: refusals)
        sender.join()
        assert answers == ["PC1: running"]
