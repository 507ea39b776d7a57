"""Serves a simulated bench in real time, for a controller in another process."""

import asyncio
import json
import os
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from rig.simulation.bench import SimulatedBench
from simulators.wires import LOOPBACK, on_pseudo_terminal, on_tcp

_STATE_EVERY_S = 0.05
_SAMPLE_S = 1.0
_BAUD = 38400


async def serve(
    bench: SimulatedBench,
    on_serial: bool,
    bench_path: Path,
    state_path: Path | None,
    until: asyncio.Event,
    on_ready: Callable[[], None],
) -> None:
    if on_serial and os.name != "posix":
        raise InputError("--link: this system has no pseudo-terminals. Use tcp or rtu-over-tcp.")
    _refuse_to_overwrite_a_real_file(bench_path)
    async with AsyncExitStack() as servers:
        links: dict[str, dict[str, Any]] = {}
        for name, line in bench.lines.items():
            if on_serial:
                terminal = await servers.enter_async_context(on_pseudo_terminal(line))
                links[name] = {"serial": terminal, "baud": _BAUD, "stop_bits": 1}
            else:
                links[name] = {"host": LOOPBACK, "port": await servers.enter_async_context(on_tcp(line))}

        def write_state() -> None:
            if state_path:
                _replace(state_path, json.dumps(bench.truth()))

        write_state()
        _replace(bench_path, bench.file_text(links, _SAMPLE_S))
        on_ready()
        while not until.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(until.wait(), _STATE_EVERY_S)
            write_state()


def _refuse_to_overwrite_a_real_file(path: Path) -> None:
    with suppress(OSError), path.open("rb") as file:
        start = file.read(4096)
        if start.strip() and b"simulated = true" not in start:
            raise InputError(f"{path}: it exists, and is not a simulated bench. Give --write-bench another name.")


def _replace(path: Path, text: str) -> None:
    """A reader sees the old file or the new one, never a part."""
    draft = path.parent / f".{path.name}.{os.getpid()}"
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(
            f"{path}: it cannot be written ({error.strerror}). Name a file in a folder that exists."
        ) from None
