"""Each cycle's peak and valley, as the journal keeps them.

The controller only ever writes single cycles. Once a specimen has many, the older ones are merged into blocks, in the
same transaction. So a crash, or a move to another station, leaves nothing half done. A cycle in no row is a gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from rig.journal.measured import replace_row
from rig.journal.tables import CyclesRow, columns

FEW = 100_000  # a specimen with no more keeps each cycle
LAST_KEPT = 1250  # the last thousand before a failure, and those that it takes to stop
CYCLES_PER_ROW = 160  # two rows to a page of SQLite

Singles = NDArray[np.float32]  # a row for each cycle: its peak, valley and period, with NaN for what is not known
Blocks = NDArray[np.void]
_VALUES = ("peak", "valley", "lowest_peak", "mean_peak", "mean_valley", "period_s")
BLOCK = np.dtype([("cycle", "<i8"), ("cycles", "<u4"), *((name, "<f4") for name in _VALUES)])

_SMALLEST_BLOCK, _BLOCKS_PER_ROW = 100, 54
_MOST_ROWS_MERGED = 200  # in one transaction

_row = columns(CyclesRow)


@dataclass(frozen=True)
class Run:
    """Cycles in a row, of one step."""

    campaign_id: int
    specimen: int
    channel: str
    unit: str
    step: int
    first: int
    singles: Singles

    @property
    def last(self) -> int:
        return self.first + len(self.singles) - 1

    @property
    def key(self) -> dict[str, Any]:
        return {"campaign_id": self.campaign_id, "specimen": self.specimen, "channel": self.channel}

    def write(self, connection: sa.Connection) -> None:
        """In place of itself, when it was shorter."""
        self._put(connection, self.step, self.unit, self.first, self.last, self.singles.astype("<f4"))

    def merge_older(self, connection: sa.Connection) -> None:
        ours = sa.select(CyclesRow).where(*(_row[name] == value for name, value in self.key.items()))
        latest = connection.execute(ours.where(_row.in_blocks).order_by(_row.first_cycle.desc()).limit(1)).first()
        due = ours.where(~_row.in_blocks, _row.last_cycle <= self.last - LAST_KEPT)
        if not (old := connection.execute(due.order_by(_row.first_cycle).limit(_MOST_ROWS_MERGED)).all()):
            return
        connection.execute(sa.delete(CyclesRow).where(due.whereclause, _row.first_cycle <= old[-1].first_cycle))  # type: ignore[arg-type]
        by_step = {(latest.step, latest.unit): [np.frombuffer(latest.data, BLOCK)]} if latest else {}
        for row in old:
            if not latest or row.first_cycle > latest.last_cycle:  # or else a write was repeated
                by_step.setdefault((row.step, row.unit), []).append(_as_blocks(row))
        for (step, unit), parts in by_step.items():
            blocks = _merged(np.concatenate(parts))
            for at in range(0, len(blocks), _BLOCKS_PER_ROW):
                some = blocks[at : at + _BLOCKS_PER_ROW]
                self._put(connection, step, unit, int(some["cycle"][0]), int(last_cycles(some)[-1]), some)

    def _put(self, connection: sa.Connection, step: int, unit: str, first: int, last: int, data: NDArray[Any]) -> None:
        key = self.key | {"in_blocks": data.dtype == BLOCK, "first_cycle": first}
        replace_row(
            CyclesRow, key | {"last_cycle": last, "step": step, "unit": unit, "data": data.tobytes()}, connection
        )


def stored(
    connection: sa.Connection, campaign_id: int, specimen: int, channel: str
) -> Iterator[tuple[int, str, Blocks]]:
    """In order, each with its step and its unit. A single cycle is a block of one."""
    ours = _row.campaign_id == campaign_id, _row.specimen == specimen, _row.channel == channel
    done_to = 0
    for row in connection.execute(sa.select(CyclesRow).where(*ours).order_by(~_row.in_blocks, _row.first_cycle)).all():
        blocks = np.frombuffer(row.data, BLOCK) if row.in_blocks else _as_blocks(row)
        if len(blocks := blocks[blocks["cycle"] > done_to]):
            done_to = row.last_cycle
            yield row.step, row.unit, blocks


def last_cycles(blocks: Blocks) -> NDArray[np.int64]:
    return np.asarray(blocks["cycle"] + blocks["cycles"] - 1)


def _as_blocks(row: sa.Row[Any]) -> Blocks:
    peaks, valleys, periods_s = np.frombuffer(row.data, "<f4").reshape(-1, 3).T
    blocks = np.empty(len(peaks), BLOCK)
    blocks["cycle"], blocks["cycles"] = np.arange(row.first_cycle, row.last_cycle + 1), 1
    for name, values in zip(_VALUES, (peaks, valleys, peaks, peaks, valleys, periods_s), strict=True):
        blocks[name] = values
    return blocks


def _block_sizes(cycles_before: NDArray[np.int64]) -> NDArray[np.int64]:
    """1, 2 or 5 times a power of ten, and at most a hundredth of the cycles so far."""
    sizes = np.array([factor * _SMALLEST_BLOCK * 10**power for power in range(7) for factor in (1, 2, 5)])
    return np.asarray(sizes[np.maximum(np.searchsorted(100 * sizes, cycles_before, "right") - 1, 0)])


def _merged(blocks: Blocks) -> Blocks:
    """No block spans a gap."""
    before = blocks["cycle"] - 1
    begins = before % _block_sizes(before) == 0
    begins[0] = True
    begins[1:] |= before[1:] != last_cycles(blocks)[:-1]
    starts = np.flatnonzero(begins)
    merged = np.empty(len(starts), BLOCK)
    merged["cycle"], merged["cycles"] = blocks["cycle"][starts], np.add.reduceat(blocks["cycles"], starts)
    for name, extreme in (("peak", np.fmax), ("valley", np.fmin), ("lowest_peak", np.fmin)):
        merged[name] = extreme.reduceat(blocks[name], starts)
    for name in ("mean_peak", "mean_valley", "period_s"):
        weights = np.where(np.isnan(blocks[name]), 0.0, blocks["cycles"])
        total, weight = (np.add.reduceat(each, starts) for each in (np.nan_to_num(blocks[name]) * weights, weights))
        merged[name] = total / np.where(weight, weight, np.nan)
    return merged
