"""The chain of digests, and rig verify."""

import hashlib
import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rig.journal.database import Database
from tests.samples import DATA, PNG, bending, simulation, written


def sql(statement, *values, db="rig.db"):
    with closing(sqlite3.connect(db)) as connection, connection:
        return connection.execute(statement, values).fetchall()


def stored_journal(version="0004"):
    with closing(sqlite3.connect("rig.db")) as connection:
        connection.executescript((DATA / f"journal-{version}.sql").read_text(encoding="utf-8"))


def seal(rig, *options):
    return rig("verify", "--json", *options).json["campaigns"][0]["seal"]


def faults(answer):
    assert answer.code == 1 and not json.loads(answer.out)["intact"], answer
    return " ".join(json.loads(answer.out)["campaigns"][0]["faults"])


def test_the_stored_journals_seal_is_as_the_manual_says_to_work_it_out(rig):
    stored_journal()

    def hashed(before, values):
        return hashlib.sha256(before + json.dumps(values, sort_keys=True, separators=(",", ":")).encode()).digest()

    head = hashed(b"", *sql("SELECT name, text, stress_unit, life_unit, resolution FROM campaign"))
    events = sql("SELECT at, station, kind, data, digest FROM event WHERE campaign_id = 1 ORDER BY id")
    photographs = dict(sql("SELECT id, data FROM photograph"))
    for at, station, kind, data, digest in events:
        pictures = [hashlib.sha256(photographs[each]).hexdigest() for each in json.loads(data).get("photographs", ())]
        assert (head := hashed(head, [f"{at:.3f}", station, kind, json.loads(data), pictures])) == digest
    assert photographs and seal(rig) == f"rig-1-{len(events)}-{head.hex()}"


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("UPDATE event SET data = replace(data, '\"cycles\": ', '\"cycles\": 1') WHERE kind = 'Outcome'", "(Outcome)"),
        ("UPDATE event SET at = at + 0.01 WHERE kind = 'Mounted'", "(Mounted)"),
        ("UPDATE event SET station = 'RB9' WHERE kind = 'Running'", "(Running)"),
        ("UPDATE event SET kind = 'Noted' WHERE kind = 'Forced'", "(Noted)"),
        ("UPDATE event SET data = 'no JSON' WHERE kind = 'Tested'", "(Tested)"),
        ("UPDATE event SET at = 'noon', data = '[]' WHERE kind = 'Tested'", "(Tested)"),
        ("DELETE FROM event WHERE kind = 'Forced'", "the event before it was taken out"),
        ("DELETE FROM event WHERE id = (SELECT max(id) FROM event WHERE campaign_id = 1)", "last events"),
        ("DELETE FROM event", "last events"),
        ("UPDATE campaign SET text = replace(text, '0.10', '0.20')", "campaign's file"),
        ("UPDATE campaign SET stress_unit = 'ksi'", "campaign's file"),
        ("UPDATE photograph SET data = x'00'", "(Examined)"),
        ("DELETE FROM photograph", "(Examined)"),
    ],
)
def test_a_change_is_shown_and_placed(rig, change, named):
    stored_journal()
    before = seal(rig)
    sql(change)
    assert named in faults(rig("verify", "--json"))
    assert "changed since the report" in faults(rig("verify", before, "--json"))
    assert "DOES NOT MATCH" in rig("verify").out


def test_an_event_that_was_slipped_in_is_shown(rig):
    stored_journal()
    before = seal(rig)
    sql('INSERT INTO event (campaign_id, at, kind, data) VALUES (1, 0, \'Noted\', \'{"text": "", "by": ""}\')')
    assert rig("examine", 1, "--mode", "later").code == 0
    assert re.fullmatch(r"Event \d+ \(Noted\) has no digest[^.]*\.", faults(rig("verify", before, "--json")))


def test_a_forger_who_works_every_digest_out_again_is_shown_by_the_report_alone(rig):
    stored_journal("0003")
    shutil.copy("rig.db", "forged.db")
    sql("UPDATE event SET data = replace(data, 'broke', 'run-out') WHERE kind = 'Outcome'", db="forged.db")
    assert rig("verify", "--db", "forged.db").code == 0
    assert "changed since the report" in faults(rig("verify", seal(rig), "--db", "forged.db", "--json"))


def test_an_upgrade_gives_the_digests_that_the_events_would_have_had(rig):
    stored_journal()
    before = seal(rig)
    for statement in (
        "ALTER TABLE event DROP digest",
        "DROP TABLE chain",
        "UPDATE journal_version SET version_num = '0003'",
    ):
        sql(statement)
    assert seal(rig) == before and rig("report").code == 0
    assert f"The first {before.split('-')[2]} events got their digests only" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("report", ["r.html", "r.pdf"])
def test_what_is_added_after_a_report_is_listed_and_is_no_fault(rig, report):
    stored_journal()
    earlier = f"rig-1-1-{'0' * 64}"
    assert rig("report", "--output", report, "--about", f"revision_note=It replaces {earlier}.").code == 0
    assert rig("verify", report, "--json").json["warnings"] == []
    assert rig("correct", 2, "--invalid", "--by", "tester", "--reason", "bent").code == 0
    answer = rig("verify", report)
    assert answer.code == 0 and "1 event was added" in answer.out and "specimen 2 is invalid: bent" in answer.out
    assert rig("backup", "copy.db").code == rig("verify", report, "--db", "copy.db").code == 0
    sql("UPDATE event SET at = 0 WHERE kind = 'Outcome'")
    assert rig("verify", report).code == 1
    warnings = rig("report", "--json").json["warnings"]
    assert "does not fit its own digests" in warnings[-1] and "may have been altered" in Path("report.html").read_text(
        "utf-8"
    )


def test_campaigns_that_share_a_journal_each_have_their_chain(rig, location):
    Path("face.png").write_bytes(PNG)
    for name in ("steel", "brass"):
        text = bending(specimens=2).replace("steel", name) + simulation(500)
        assert rig("run", written("c.toml", text), "--simulate", "--db", location).code == 0
    assert rig("examine", 1, "--photo", "face.png", "--campaign", "steel", "--db", location).code == 0
    assert [each["campaign"] for each in rig("verify", "--db", location, "--json").json["campaigns"]] == [
        "steel",
        "brass",
    ]
    steel = seal(rig, "--db", location, "--campaign", "steel")
    with Database(location) as database, database.transaction() as connection:
        connection.exec_driver_sql("UPDATE event SET at = at + 1 WHERE campaign_id = 2")
    assert rig("verify", steel.upper().replace("-", " - "), "--db", location).code == 0
    assert rig("verify", "--db", location).code == 1


def test_refusals(rig):
    stored_journal()
    Path("cut.pdf").write_bytes(b"%PDF-1.7\n1 0 obj")
    for given, named in (
        ("absent.pdf", "no such file"),
        (written("old.html", "<p>ACCEPT</p>"), "has no seal"),
        ("cut.pdf", "damaged"),
        ("rig-1-20-abc", "64 hexadecimal"),
        (f"rig-7-20-{'0' * 64}", "not of this journal"),
    ):
        assert named in rig("verify", given).refusal


def test_a_simulation_cannot_be_passed_off_as_a_test(rig):
    stored_journal()
    before = seal(rig)
    sql("UPDATE campaign SET simulated = 0, stations = '[]'")
    assert "simulated machines" in faults(rig("verify", before, "--json"))
    assert rig("report").code == 0 and "SIMULATED. These results" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize("change", ["DELETE FROM event WHERE kind = 'Assigned'", "UPDATE event SET data = '{}'"])
def test_a_record_that_was_altered_past_reading_gets_no_report(rig, change):
    stored_journal()
    sql(change)
    assert "rig verify shows where" in rig("report").refusal
