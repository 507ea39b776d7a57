"""A lock for a line, which urgent requests get first."""

import asyncio
from collections import deque
from typing import Self


class Turns:
    """Use as `with await turns.take(...)`."""

    def __init__(self) -> None:
        self._busy = False
        self._urgent: deque[asyncio.Future[None]] = deque()
        self._ordinary: deque[asyncio.Future[None]] = deque()

    async def take(self, *, urgent: bool) -> Self:
        if self._busy:
            turn = asyncio.get_running_loop().create_future()
            (self._urgent if urgent else self._ordinary).append(turn)
            try:
                await turn
            except asyncio.CancelledError:
                if not turn.cancelled():
                    self._pass_on()
                raise
        self._busy = True
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._pass_on()

    def _pass_on(self) -> None:
        while waiting := self._urgent or self._ordinary:
            if not (turn := waiting.popleft()).cancelled():
                turn.set_result(None)
                return
        self._busy = False
