"""The spool: a local file for events that wait for the journal, so that they outlast the controller.

Each line is a checksum and some JSON, and counts whole or not at all. A controller numbers its events, and the
journal counts those that it has, so a line can be taken in any number of times.
"""

import hashlib
import json
import logging
import os
import time
import zlib
from contextlib import suppress
from io import FileIO
from typing import Any

from platformdirs import user_state_path
from sqlmodel import Session, select

from rig import system
from rig.journal.batch import Batch
from rig.journal.codec import decode, encode
from rig.journal.database import Database
from rig.journal.errors import JournalError
from rig.journal.location import beside, server_key
from rig.journal.queries import Entry
from rig.journal.tables import CampaignRow, ControllerRow

log = logging.getLogger("rig.control")  # whose errors are alerted

_RESERVED_BYTES = 1_000_000  # taken at the start, since a full disk is a likely cause of an outage


class Spool:
    """One call at a time."""

    def __init__(self, database: Database, bench: str | None) -> None:
        self._database = database
        if database.file:
            self.path = beside(database.file, ".spool")
        else:
            of_bench = hashlib.sha256(str(bench).encode(errors="replace")).hexdigest()[:8]
            self.path = user_state_path("fatigue-rig", False) / f"{server_key(database.location)}-{of_bench}.spool"
        self._file: FileIO | None = None
        self._lines, self._synced = b"", 0  # and how many of their bytes the file is known to hold

    def reserve(self) -> None:
        """Once what it held has been taken in. Raises OSError."""
        self._write(0, bytes(_RESERVED_BYTES))

    def add(self, controller_id: int, events_before: int, batch: Batch) -> None:
        """Raises OSError if they are not safe."""
        line = {
            "controller": controller_id,
            "process": os.getpid(),
            "events_before": events_before,
            "events": [[each.campaign_id, each.at, each.station, encode(each.event)] for each in batch.entries],
            "stations": [[*station, seen] for station, seen in batch.stations.items()],
        }
        text = json.dumps(line).encode()
        lines = self._lines + b"\n%08x %s\n" % (zlib.crc32(text), text)
        if self._file and not os.fstat(self._file.fileno()).st_nlink:  # it has been deleted
            self.close()
            self._synced = 0
        self._write(self._synced, lines[self._synced :])
        self._lines, self._synced = lines, len(lines)

    def empty(self) -> None:
        """Once the journal has it all. It keeps its room. Raises OSError."""
        used, self._lines, self._synced = self._synced, b"", 0
        self._write(0, bytes(used))

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def remove(self) -> None:
        self.close()
        with suppress(OSError):  # its lines do no harm once the journal has them
            self.path.unlink()

    def waiting(self, session: Session) -> int:
        """How many of its events the journal lacks. Anyone may ask, at any time."""
        with suppress(OSError):
            for last in _whole_lines(self.path.read_bytes())[-1:]:
                controller = session.get(ControllerRow, last["controller"])
                written = (controller.events_written or 0) if controller else 0
                return max(int(last["events_before"]) + len(last["events"]) - written, 0)
        return 0

    def take_in(self) -> int:
        """Put into the journal what the last controller could not, and say how many events that was."""
        try:
            lines = _whole_lines(self.path.read_bytes())
        except FileNotFoundError:
            return 0
        except OSError as error:
            mend = "It may hold results: let this user read it."
            raise JournalError(f"{self.path}: it cannot be read ({error.strerror}). {mend}") from None
        taken, left = 0, 0
        if lines:
            with self._database.session(write=True) as session:
                taken, left = self._add_to_journal(session, lines)
        if left:
            aside = self.path.with_name(f"{self.path.name}-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}")
            try:
                self.path.replace(aside)
            except OSError as error:
                raise JournalError(f"{self.path}: it cannot be set aside ({error.strerror}). Move it away.") from None
            log.error(
                "%s: %d waiting events do not follow on from the journal's, and are only in this file. Check the "
                "results against it, and mend them with rig correct.",
                *(aside, left),
            )
        self.remove()
        return taken

    def _add_to_journal(self, session: Session, lines: list[dict[str, Any]]) -> tuple[int, int]:
        """How many events it took, and how many it had to leave."""
        controller = session.get(ControllerRow, lines[0]["controller"])
        if controller is None or controller.pid != lines[0]["process"]:
            raise JournalError(
                f"{self.path}: it holds events that wait for another journal than the one now at "
                f"{self._database.place}. Put that journal back; or, to give them up, delete this file."
            )
        written, batch, left = controller.events_written or 0, Batch(), 0
        for line in lines:
            known = written + len(batch.entries) - line["events_before"]
            entries = [
                Entry(of, at, station, decode(event["kind"], json.dumps(event["data"])))
                for of, at, station, event in line["events"][max(known, 0) :]
            ]
            campaigns = (session.get_one(CampaignRow, entry.campaign_id) for entry in entries if entry.campaign_id)
            # A line has been damaged, or another computer has since gone on with the campaign.
            if known < 0 or any(campaign.controller_id != controller.id for campaign in campaigns):
                left += len(entries)
            elif entries:
                batch.entries += entries
                batch.stations |= {(of, name): seen for of, name, seen in line["stations"]}
        batch.add(self._database, session.connection())
        controller.events_written = written + len(batch.entries)
        return len(batch.entries), left

    def _write(self, at: int, data: bytes) -> None:
        file = self._file or self._open()
        file.seek(at)
        while data:
            data = data[file.write(data) :]
        system.sync(file.fileno())

    def _open(self) -> FileIO:
        """It is kept open, and so goes along if its folder is moved."""
        if not self._database.file:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self._file = FileIO(self.path, "w")
        system.share_like(self._database.file or self.path, self.path)
        system.sync_folder(self.path.parent)
        return self._file


def spooled_warnings(database: Database) -> list[str]:
    """For whoever reads or copies a journal that is not yet whole."""
    with database.session() as session:
        benches = session.exec(select(ControllerRow.bench).distinct()).all()
        return [
            f"{spool.path}: {waiting} events wait there, and may hold results that the journal lacks. "
            "Their controller writes them when it can; if it has ended, the same rig serve or rig run does."
            for spool in (Spool(database, bench) for bench in benches)
            if (waiting := spool.waiting(session))
        ]


def _whole_lines(data: bytes) -> list[dict[str, Any]]:
    parted = (line.partition(b" ") for line in data.split(b"\n"))
    return [json.loads(text) for checksum, _, text in parted if text and checksum == b"%08x" % zlib.crc32(text)]
