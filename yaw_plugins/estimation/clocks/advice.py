"""What a PPP user should do with a product's clocks: a line for each thing to do."""

from collections.abc import Iterator, Sequence

from ...catalogue.names import summed_up
from ...geometry.time import iso
from .plans import Action, Plan
from .readings import grouped
from .turns import MODEL, Turn
from .verdicts import OTHER, Verdict

_MOST_LISTED = 4
_SHADOW = "shadow"


def advice_on(plans: Sequence[Plan], is_converted: bool = False) -> list[str]:
    """`is_converted` says that the plans have been carried out."""
    if not plans:
        return ["The model makes no turn in these clocks, so the yaw that made them does not show."]
    subjects = _Subjects(plans)
    by_action = grouped(plans, lambda plan: plan.action)
    unknown = by_action.get(Action.UNKNOWN, [])
    # A whole cycle in clocks that were made with the model has a line of its own.
    converted = [plan for plan in by_action.get(Action.CONVERT, []) if plan.yaw != MODEL]
    shadows = [plan for plan in unknown if plan.reading.turn.regime == _SHADOW]
    others = [plan for plan in unknown if plan.reading.turn.regime != _SHADOW]
    left_out = grouped(by_action.get(Action.LEAVE_OUT, []), _is_foreign)
    lines = []
    if converted and is_converted:
        lines.append(f"Use the converted clocks with the model in {subjects.of(converted)}.")
    elif converted:
        lines.append(f"Convert the clocks, and then use the model in {subjects.of(converted)}.")
    if same := by_action.get(Action.USE_MODEL):
        lines.append(
            f"Use the model as it is in {subjects.of(same)}; a flat clock confirms no law."
        )
    if foreign := left_out.get(True):
        lines.append(f"Leave out {subjects.of(foreign)}, whose clocks do not fit the model.")
    if single := [plan for plan in left_out.get(False, []) if not plan.reading.cycles]:
        lines.append(f"Leave out these turns, which --turns explains: {turns_in_words(single)}.")
    lines += _steps(plans, is_converted)
    remedy = "follow the producer's ORBEX, or else leave them out"
    if others:
        lines.append(f"The clocks do not tell for {subjects.of(others)}: {remedy}.")
    if shadows:
        lines.append(f"The yaw in {subjects.of(shadows)} is unknown: {remedy}.")
    return lines


def _is_foreign(plan: Plan) -> bool:
    """Whether the turn is left out with all the others of its block."""
    return plan.verdict.finding.yaw is None and MODEL in plan.verdict.finding.ruled_out


def _steps(plans: Sequence[Plan], is_converted: bool) -> Iterator[str]:
    stepping = [plan for plan in plans if plan.reading.cycles]
    for plan in sorted(stepping, key=lambda plan: plan.reading.turn.time):
        if plan.verdict.made_with == OTHER:
            continue
        turn, way = plan.reading.turn, "up" if (plan.reading.cycles or 0) > 0 else "down"
        remedy = "leave out the turn, and start a new ambiguity after it"
        if plan.cycles_taken_out == plan.reading.cycles:
            remedy = "it was taken out" if is_converted else "convert the clocks to take it out"
        yield (
            f"{_name_of(turn)}: the clock steps {way} by a whole cycle, "
            f"{1e3 * turn.cycle:.0f} mm; {remedy}."
        )


def turns_in_words(plans: Sequence[Plan], most: int = _MOST_LISTED) -> str:
    """The first turns by satellite and time, and the rest by satellite."""
    turns = sorted((plan.reading.turn for plan in plans), key=lambda turn: turn.time)
    named = {_name_of(turn): turn.satellite.sat for turn in turns}
    rest = list(named.values())[most:]
    more = f", and {len(rest)} more of {summed_up(rest)}" if rest else ""
    return ", ".join(list(named)[:most]) + more


def _name_of(turn: Turn) -> str:
    return f"{turn.satellite.sat} {iso(turn.middle)[:16]}"


def days_in_words(verdict: Verdict) -> str:
    first, last = verdict.dates
    return first if first == last else f"{first} to {last}"


class _Subjects:
    """Names some turns by their regimes and blocks, and by product and days where those differ."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._by_verdict = grouped(plans, lambda plan: plan.verdict)
        self._by_block = grouped(self._by_verdict, lambda verdict: verdict.block)

    def of(self, plans: Sequence[Plan]) -> str:
        by_verdict = grouped(plans, lambda plan: plan.verdict)
        by_kind = grouped(by_verdict, lambda verdict: self._kind(verdict, by_verdict[verdict]))
        return ", and ".join(f"the {kind} of {self._blocks(own)}" for kind, own in by_kind.items())

    def _kind(self, verdict: Verdict, plans: Sequence[Plan]) -> str:
        regimes = {plan.reading.turn.regime for plan in plans}
        if regimes == {_SHADOW}:
            return "shadows"
        if regimes == {plan.reading.turn.regime for plan in self._by_verdict[verdict]}:
            return "turns"
        kinds = (regime.removesuffix("_turn") for regime in sorted(regimes))
        return f"{' and '.join(kinds)} turns"

    def _blocks(self, verdicts: Sequence[Verdict]) -> str:
        names = []
        for block, own in grouped(verdicts, lambda verdict: verdict.block).items():
            periods = "; ".join(f"{each.product} {days_in_words(each)}" for each in own)
            names.append(
                block if len(own) == len(self._by_block[block]) else f"{block} ({periods})"
            )
        return ", ".join(names)
