"""The rows of the tables of blocks and of turns.

Programs unpack a row as a tuple, so its length must not change. The columns after `note` are
therefore attributes, and no part of the tuple.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...geometry.time import to_time
from ..toolkit import Estimate
from .plans import TurnPlan
from .verdicts import Verdict


class _BlockFields(NamedTuple):
    block: str
    turns: int
    made_with: str
    nominal_share: float
    sigma: float
    note: str


class BlockRow(_BlockFields):
    """The verdict on one block in one period of one product."""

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
    """What the clock shows of one turn, and what to do with it."""

    product = action = why = ""


BLOCK_COLUMNS = (*BlockRow._fields, "product", "first_day", "last_day", "regimes")
TURN_COLUMNS = (*TurnRow._fields, "product", "action", "why")


def cells(row: BlockRow | TurnRow, columns: Sequence[str]) -> list[Any]:
    values = (getattr(row, name) for name in columns)
    return [each.astype("M8[s]") if isinstance(each, np.datetime64) else each for each in values]


def block_row(verdict: Verdict) -> BlockRow:
    share = _rounded(verdict.share)
    row = BlockRow(
        verdict.block, len(verdict.used), verdict.made_with, share.value, share.sigma, verdict.note
    )
    row.product = verdict.product
    row.regimes = " ".join(verdict.regimes)
    row.first_day, row.last_day = verdict.dates
    return row


def turn_rows(plans: Sequence[TurnPlan]) -> list[TurnRow]:
    rows = [_turn_row(plan) for plan in plans if plan.reading.is_of_its_day]
    return sorted(rows, key=lambda row: (row.time, row.sat))


def _turn_row(plan: TurnPlan) -> TurnRow:
    reading, turn = plan.reading, plan.turn
    share = _rounded(reading.share())
    row = TurnRow(
        sat=turn.satellite.sat,
        svn=turn.satellite.svn,
        regime=turn.regime,
        time=to_time(turn.middle),
        beta_deg=round(math.degrees(turn.beta), 4),
        nominal_share=share.value,
        sigma=share.sigma,
        whole_cycles=reading.cycles,
        block=turn.satellite.block,
        note=str(reading.exclusion or ""),
    )
    row.product = plan.verdict.product
    row.action = plan.action.value
    row.why = str(plan.why)
    return row


def _rounded(share: Estimate) -> Estimate:
    if not math.isfinite(share.sigma):
        return Estimate(math.nan, math.nan)
    return Estimate(round(share.value, 4), round(share.sigma, 4))
