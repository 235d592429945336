"""What a PPP user should do with a product's clocks: in words, and as a configuration."""

import math
from collections.abc import Iterator, Sequence

from ...geometry.time import iso, to_time
from ...host.overrides import Override
from .readings import Reading
from .turns import MODEL, NOMINAL
from .verdicts import Verdict


def _unmatched(verdict: Verdict, reading: Reading) -> str:
    """Why no configuration gives the yaw that the clocks of this turn were made with."""
    name = verdict.made_with if verdict.is_decided else MODEL
    if name not in reading.turn.yaws:
        return "the producer's yaw in this turn is not known"
    own = reading.turn.own_cycles(name)
    if reading.cycles and reading.cycles != own:
        return "the product's clock steps by a whole cycle in this turn"
    if own and reading.cycles != own:
        return "the producer may have turned either way"
    if name in verdict.ruled_out or reading.contradicts(name):
        return "the product's clock was made with another yaw in this turn"
    return ""


def overrides_for(verdicts: Sequence[Verdict]) -> Iterator[Override]:
    for verdict in verdicts:
        if verdict.made_with == NOMINAL:
            yield Override(verdict.block, NOMINAL)
        elif verdict.is_decided and verdict.made_with != MODEL:
            yield Override(verdict.block, None, {"variant": verdict.made_with})
        for reading in verdict.readings:
            if why := _unmatched(verdict, reading):
                turn = reading.turn
                span = to_time(math.floor(turn.start)), to_time(math.ceil(turn.end))
                yield Override(turn.satellite.svn, None, {"unreliable": why}, *span)


def steps_in_words(verdicts: Sequence[Verdict]) -> Iterator[str]:
    for reading in sorted((r for v in verdicts for r in v.readings), key=lambda r: r.turn.time):
        if reading.cycles:
            turn, way = reading.turn, "up" if reading.cycles > 0 else "down"
            who = "its producer" if reading.cycles == turn.direction else "the model too"
            yield (
                f"{turn.satellite.sat} {iso(turn.time)[:16]}: the clock steps {way} by a whole "
                f"cycle, {1e3 * turn.cycle:.0f} mm; {who} turned the satellite the wrong way"
            )


def advice_on(verdicts: Sequence[Verdict]) -> str:
    if not verdicts:
        return "No satellite turns in these clocks, so the attitude that made them does not show."

    def blocks(wanted: Sequence[Verdict]) -> str:
        return ", ".join(each.block for each in wanted)

    same = [each for each in verdicts if each.made_with == MODEL]
    differing = [each for each in verdicts if each.is_decided and each.made_with != MODEL]
    foreign = [each for each in verdicts if not each.is_decided and MODEL in each.ruled_out]
    unknown = [each for each in verdicts if not each.is_decided and MODEL not in each.ruled_out]
    steps = sum(bool(r.cycles) for each in verdicts if each not in foreign for r in each.readings)
    sentences = {
        f"Use the model as it is for {blocks(same)}; a flat clock shows that the producer flew "
        "the real yaw, and confirms no law by itself.": same,
        f"For {blocks(differing)}, convert the clocks and use the model, or else use the "
        "configuration that matches them.": differing,
        f"Leave out the turns of {blocks(foreign)}, whose clocks do not fit the model.": foreign,
        f"A clock steps by a whole cycle in {steps} of the turns: convert the clocks, or start a "
        "new ambiguity after each.": steps,
        f"These clocks do not tell for {blocks(unknown)}: use the producer's ORBEX if there is "
        "one, or else the model.": unknown,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)
