"""The overrides that match a product's clocks as they are, within the scope of each verdict."""

import math
from collections.abc import Iterator, Sequence

from ...geometry.time import to_time
from ...host.overrides import Override
from .plans import Plan
from .readings import grouped
from .turns import MODEL, NOMINAL
from .verdicts import Verdict


def overrides_for(verdicts: Sequence[Verdict], plans: Sequence[Plan]) -> Iterator[Override]:
    for verdict in verdicts:
        if (yaw := verdict.finding.yaw) and yaw != MODEL:
            model, parameters = (NOMINAL, {}) if yaw == NOMINAL else (None, {"variant": yaw})
            for svn, start, end in _spans(verdict):
                yield Override(svn, model, parameters, to_time(start), to_time(end))
    for plan in plans:
        if why := _unmatched(plan):
            turn = plan.reading.turn
            span = to_time(math.floor(turn.start)), to_time(math.ceil(turn.end))
            yield Override(turn.satellite.svn, None, {"unreliable": f"in the clocks, {why}"}, *span)


def _unmatched(plan: Plan) -> str:
    """Why no configuration gives the yaw that the clocks of this turn were made with."""
    reading = plan.reading
    if plan.yaw is None:
        return plan.why
    if (reading.cycles or 0) != reading.turn.own_cycles(plan.yaw):
        return "the producer turned the other way, which makes a whole cycle"
    return ""


def _spans(verdict: Verdict) -> Iterator[tuple[str, float, float]]:
    """For each satellite, the runs of days in the scope, cut to the times that were examined."""
    covered = [each for each in verdict.readings if verdict.scope.holds(each)]
    for svn, own in sorted(grouped(covered, lambda each: each.turn.satellite.svn).items()):
        runs: list[list[float]] = []
        for start, end in sorted({each.examined for each in own}):
            if runs and start <= runs[-1][1]:
                runs[-1][1] = end
            else:
                runs.append([start, end])
        yield from ((svn, round(start), round(end)) for start, end in runs)
