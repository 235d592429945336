"""What a PPP user should do with a product's clocks: a line for each thing to do."""

from collections.abc import Iterator, Sequence

from ...catalogue.names import summed_up
from ...geometry.time import iso
from ..toolkit import grouped
from .plans import Action, TurnPlan
from .turns import MODEL, Turn
from .verdicts import OTHER, Verdict

_MOST_LISTED = 4


def advice_on(plans: Sequence[TurnPlan], is_converted: bool = False) -> list[str]:
    """The lines of advice. `is_converted` says that the plans have been carried out."""
    if not plans:
        return ["The model makes no turn in these clocks, so the yaw that made them does not show."]
    return [
        *_on_usable_turns(plans, is_converted),
        *_on_turns_to_leave_out(plans),
        *_on_whole_cycles(plans, is_converted),
        *_on_unknown_turns(plans),
    ]


def _on_usable_turns(plans: Sequence[TurnPlan], is_converted: bool) -> Iterator[str]:
    # A whole cycle in clocks that were made with the model has a line of its own.
    to_convert = [plan for plan in plans if plan.action is Action.CONVERT and plan.yaw != MODEL]
    if to_convert and is_converted:
        yield f"Use the converted clocks with the model in {_subject(to_convert, plans)}."
    elif to_convert:
        yield f"Convert the clocks, and then use the model in {_subject(to_convert, plans)}."
    matching = [plan for plan in plans if plan.action is Action.USE_MODEL]
    if matching:
        subject = _subject(matching, plans)
        yield f"Use the model as it is in {subject}; a flat clock confirms no law."


def _on_turns_to_leave_out(plans: Sequence[TurnPlan]) -> Iterator[str]:
    with_their_block, singly = [], []
    for plan in plans:
        if plan.action is not Action.LEAVE_OUT:
            continue
        finding = plan.verdict.finding
        if finding.yaw is None and MODEL in finding.ruled_out:
            with_their_block.append(plan)
        elif not plan.reading.cycles:
            singly.append(plan)
    if with_their_block:
        yield f"Leave out {_subject(with_their_block, plans)}, whose clocks do not fit the model."
    if singly:
        yield f"Leave out these turns, which --turns explains: {turns_in_words(singly)}."


def _on_whole_cycles(plans: Sequence[TurnPlan], is_converted: bool) -> Iterator[str]:
    for plan in sorted(plans, key=lambda plan: plan.turn.time):
        cycles = plan.reading.cycles
        if not cycles or plan.verdict.made_with == OTHER:
            continue
        remedy = "leave out the turn, and start a new ambiguity after it"
        if plan.cycles_taken_out == cycles:
            remedy = "it was taken out" if is_converted else "convert the clocks to take it out"
        yield (
            f"{_name_of(plan.turn)}: the clock steps {'up' if cycles > 0 else 'down'} by a whole "
            f"cycle, {1e3 * plan.turn.cycle:.0f} mm; {remedy}."
        )


def _on_unknown_turns(plans: Sequence[TurnPlan]) -> Iterator[str]:
    remedy = "follow the producer's ORBEX, or else leave them out"
    unknown = [plan for plan in plans if plan.action is Action.UNKNOWN]
    sunlit = [plan for plan in unknown if not plan.turn.is_shadow]
    shadows = [plan for plan in unknown if plan.turn.is_shadow]
    if sunlit:
        yield f"The clocks do not tell for {_subject(sunlit, plans)}: {remedy}."
    if shadows:
        yield f"The yaw in {_subject(shadows, plans)} is unknown: {remedy}."


def turns_in_words(plans: Sequence[TurnPlan], most: int = _MOST_LISTED) -> str:
    """Names the first `most` turns by satellite and time, and the rest by satellite alone."""
    turns = sorted((plan.turn for plan in plans), key=lambda turn: turn.time)
    # A turn across midnight has a plan on each day, and is named once.
    sat_by_name = {_name_of(turn): turn.satellite.sat for turn in turns}
    listed = ", ".join(list(sat_by_name)[:most])
    rest = list(sat_by_name.values())[most:]
    return f"{listed}, and {len(rest)} more of {summed_up(rest)}" if rest else listed


def _name_of(turn: Turn) -> str:
    return f"{turn.satellite.sat} {iso(turn.middle)[:16]}"


def days_in_words(verdict: Verdict) -> str:
    first, last = verdict.dates
    return first if first == last else f"{first} to {last}"


def _subject(chosen: Sequence[TurnPlan], plans: Sequence[TurnPlan]) -> str:
    """Names the chosen ones among all the plans, as in "the noon turns of GPS-IIF"."""
    chosen_of = grouped(chosen, lambda plan: plan.verdict)
    all_of = grouped(plans, lambda plan: plan.verdict)
    by_kind = grouped(chosen_of, lambda verdict: _kind(chosen_of[verdict], all_of[verdict]))
    return ", and ".join(
        f"the {kind} of {_blocks(verdicts, list(all_of))}" for kind, verdicts in by_kind.items()
    )


def _kind(chosen: Sequence[TurnPlan], plans: Sequence[TurnPlan]) -> str:
    """Names the regimes of the chosen plans, unless they are those of all the plans."""
    if all(plan.turn.is_shadow for plan in chosen):
        return "shadows"
    regimes = {plan.turn.regime for plan in chosen}
    if regimes == {plan.turn.regime for plan in plans}:
        return "turns"
    kinds = (regime.removesuffix("_turn") for regime in sorted(regimes))
    return f"{' and '.join(kinds)} turns"


def _blocks(chosen: Sequence[Verdict], verdicts: Sequence[Verdict]) -> str:
    """Names the blocks, with the products and days if a block has other verdicts too."""
    names = []
    for block, of_block in grouped(chosen, lambda verdict: verdict.block).items():
        if len(of_block) == sum(verdict.block == block for verdict in verdicts):
            names.append(block)
        else:
            periods = "; ".join(f"{each.product} {days_in_words(each)}" for each in of_block)
            names.append(f"{block} ({periods})")
    return ", ".join(names)
