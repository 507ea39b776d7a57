import gc
import json
import os
import shutil
from dataclasses import dataclass

import pytest
from hypothesis import settings

from rig.cli.main import main
from tests.postgres import Postgres, find_programs
from tests.room import Room
from tests.served import in_thread

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["RIG_LOCALE"] = "C"  # whoever runs the tests, and in the processes that they start
gc.set_threshold(50_000)  # with every library loaded, collections are slow


def lacking(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


@dataclass
class Answer:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def refusal(self):
        assert self.code == 2, (self.out, self.err)
        assert "Usage:" not in self.err
        return self.err


@pytest.fixture
def rig(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        return Answer(exit_.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def room(rig):
    if os.name != "posix":
        pytest.skip("needs pseudo-terminals and signals")
    room = Room(rig)
    yield room
    for process in reversed(room.processes):
        process.kill()
        process.wait()


@pytest.fixture
def serve():
    with in_thread() as enter:
        yield enter


@pytest.fixture
def program():
    """The path of a system program. Without it a test is skipped, except in CI."""

    def find(name):
        if (path := shutil.which(name)) is None:
            lacking(name)
        return path

    return find


@pytest.fixture(scope="session")
def postgres():
    if (programs := find_programs()) is None:
        lacking("PostgreSQL")
    server = Postgres(programs)
    yield server
    server.remove()


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """Of a journal that does not exist yet, on each kind of database."""
    return str(tmp_path / "j.db") if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()
