"""The rows for the blocks and the turns.

Programs unpack a row as a tuple of its first columns, so the later ones are attributes alone.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...geometry.time import to_time
from .plans import Plan
from .verdicts import Verdict


class _BlockFields(NamedTuple):
    block: str
    turns: int
    made_with: str
    nominal_share: float
    sigma: float
    note: str


class BlockRow(_BlockFields):
    product = first_day = last_day = regimes = ""


class _TurnFields(NamedTuple):
    sat: str
    svn: str
    regime: str
    time: np.datetime64
    beta_deg: float
    nominal_share: float
    sigma: float
    whole_cycles: int | None
    block: str
    note: str


class TurnRow(_TurnFields):
    product = action = why = ""


BLOCK_COLUMNS = (*BlockRow._fields, "product", "first_day", "last_day", "regimes")
TURN_COLUMNS = (*TurnRow._fields, "product", "action", "why")


def cells(row: BlockRow | TurnRow, columns: Sequence[str]) -> list[Any]:
    values = (getattr(row, name) for name in columns)
    return [each.astype("M8[s]") if isinstance(each, np.datetime64) else each for each in values]


def block_row(verdict: Verdict) -> BlockRow:
    share = _rounded(*verdict.share)
    row = BlockRow(verdict.block, len(verdict.used), verdict.made_with, *share, verdict.note)
    row.product, row.regimes = verdict.product, " ".join(verdict.regimes)
    row.first_day, row.last_day = verdict.dates
    return row


def turn_rows(plans: Sequence[Plan]) -> list[TurnRow]:
    rows = [_turn_row(plan) for plan in plans if plan.reading.is_of_its_day]
    return sorted(rows, key=lambda row: (row.time, row.sat))


def _turn_row(plan: Plan) -> TurnRow:
    reading, turn = plan.reading, plan.reading.turn
    row = TurnRow(
        turn.satellite.sat,
        turn.satellite.svn,
        turn.regime,
        to_time(turn.middle),
        round(math.degrees(turn.beta), 4),
        *_rounded(*reading.share()),
        reading.cycles,
        turn.satellite.block,
        reading.reason,
    )
    row.product, row.action, row.why = plan.verdict.product, plan.action.value, plan.why
    return row


def _rounded(value: float, sigma: float) -> tuple[float, float]:
    return (round(value, 4), round(sigma, 4)) if math.isfinite(sigma) else (math.nan, math.nan)
