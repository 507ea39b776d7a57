"""What happened since a person's last shift, and times as they are typed."""

import time

import pytest

from analysis.errors import InputError
from rig import events
from rig.journal.codec import encode
from rig.journal.database import Database
from rig.journal.tables import EventRow
from rig.typed_text import typed_time
from rig.views.shift import since_my_shift

HOUR, NOW = 3600, 1_800_000_000


@pytest.mark.parametrize(
    ("name", "hours_ago", "told"),
    [
        ("ana", 15, ["RB3", "RB4", "RB5"]),  # she is back, and has begun today's work
        ("bo", 9, ["RB4", "RB5"]),
        ("nobody", 24, ["RB1", "RB2", "RB3", "RB4", "RB5"]),
    ],
)
def test_a_shift_ends_where_its_person_fell_silent(tmp_path, name, hours_ago, told):
    with Database(str(tmp_path / "rig.db"), create=True) as database:
        with database.session(write=True) as session:
            for number, (by, ago) in enumerate(
                [("bo", 30), ("ana", 17), ("ana", 15), ("bo", 9), ("ana", 2), ("ana", 1)]
            ):
                event = encode(events.InService(by))
                session.add(EventRow(campaign_id=None, station=f"RB{number}", at=NOW - ago * HOUR, **event))
        shift = since_my_shift(database, name, NOW)
    assert shift.since == NOW - hours_ago * HOUR
    assert [line[:3] for line in shift.lines[""]] == told


@pytest.mark.parametrize(
    ("text", "start", "end"),
    [
        ("2025", "2025-01-01 00:00", "2026-01-01 00:00"),
        ("2025-12", "2025-12-01 00:00", "2026-01-01 00:00"),
        (" 2024-2-29 ", "2024-02-29 00:00", "2024-03-01 00:00"),
        ("2025-03-01T23:59", "2025-03-01 23:59", "2025-03-02 00:00"),
    ],
)
def test_a_typed_time_is_the_whole_of_its_span(text, start, end):
    span = (typed_time("--since", text), typed_time("--until", text, its_end=True))
    assert [time.strftime("%Y-%m-%d %H:%M", time.localtime(each)) for each in span] == [start, end]


def test_hours_and_days_ago(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOW)
    assert [NOW - typed_time("--since", text) for text in ("8h", "3 d")] == [8 * HOUR, 72 * HOUR]


@pytest.mark.parametrize("text", ["01/02/2025", "2025-02-29", "2025-13", "yesterday", "8", ""])
def test_a_time_that_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="--since"):
        typed_time("--since", text)
