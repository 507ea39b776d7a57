"""Works a plan's risks out again in another process, so that no poll waits for it."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter

from analysis.errors import InputError
from analysis.planning.risks import Limits, Risks
from rig import system
from rig.files.campaign import parse_campaign
from rig.planning import reassess

_WITHIN_S = 3600.0


@dataclass(frozen=True)
class Question:
    text: str
    stations: int
    limits: Limits | None  # that must stay


def risks_of(question: Question) -> Risks | None:
    """It blocks, and raises InputError with the reason if there is no answer."""
    path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=TypeAdapter(Question).dump_json(question),
            capture_output=True,
            timeout=_WITHIN_S,
            env=os.environ | {"PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"},
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(str(error)) from None
    if done.returncode:
        raise InputError(done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "its process was ended")
    risks: Risks | None = TypeAdapter(Risks | None).validate_json(done.stdout)
    return risks


def _answer() -> None:
    question = TypeAdapter(Question).validate_json(sys.stdin.buffer.read())
    risks, _ = reassess(parse_campaign(question.text, "the campaign").campaign, question.stations, question.limits)
    sys.stdout.buffer.write(TypeAdapter(Risks | None).dump_json(risks))


if __name__ == "__main__":
    system.yield_the_processor()
    _answer()
