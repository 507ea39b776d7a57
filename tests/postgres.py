"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from itertools import count
from pathlib import Path
from unittest import mock

import psycopg

PASSWORD = "s3cret@pass"


def find_programs():
    found = shutil.which("initdb") or max(map(str, Path("/usr/lib/postgresql").glob("*/bin/initdb")), default=None)
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, programs):
        self._programs, self._numbers = programs, count()
        self._user = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it will not run as root
        self._folder = Path(tempfile.mkdtemp(dir="/tmp" if self._user else None))
        (self._folder / "password").write_text(PASSWORD)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        self._run(
            "initdb",
            "-U",
            "lab",
            "--pwfile",
            "password",
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-sync",
            "--no-locale",
        )
        with socket.socket() as free:
            free.bind(("127.0.0.1", 0))
            self.port = free.getsockname()[1]
        # Where a controller keeps its spool on Linux. Other processes of the tests inherit it.
        self._environment = mock.patch.dict(os.environ, XDG_STATE_HOME=str(self._folder / "state"))
        self._environment.start()
        self.start()

    def start(self):
        settings = f"-p {self.port} -h 127.0.0.1 -k '' -c fsync=off"
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", settings)

    def stop(self):
        """As a crash would."""
        self._run("pg_ctl", "stop", "-w", "-m", "immediate")

    def remove(self):
        self.stop()
        self._environment.stop()
        shutil.rmtree(self._folder)

    def new_database(self, encoding=None):
        name = f"rig{next(self._numbers)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(
                f"CREATE DATABASE {name}" + f" ENCODING {encoding} LOCALE 'C' TEMPLATE template0" * bool(encoding)
            )
        return self._url(name)

    def _url(self, name):
        return f"postgresql://lab:{PASSWORD.replace('@', '%40')}@127.0.0.1:{self.port}/{name}"

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL)
