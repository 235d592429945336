"""The account of one output: what its values rest on, and what its format could not carry."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...catalogue.names import summed_up
from ...errors import warn
from .text import FilePath

UNRELIABLE = "with unreliable attitude"


@dataclass
class _Caveat:
    """How many values one caveat concerns, the most metres at stake, and the satellites."""

    count: int = 0
    metres: float = 0.0
    sats: set[str] = field(default_factory=set)


class Caveats:
    """The caveats of one output, which are gathered while it is written and told in one warning.

    `unit` is what the output holds, such as "record".
    """

    def __init__(self, output: FilePath | None, unit: str) -> None:
        is_named = output is not None and os.fspath(output) != "-"
        self._output = os.fspath(output or "") if is_named else "the output"
        self._unit = unit
        self._caveats: dict[str, _Caveat] = {}

    def count(self, what: str, sat: str, count: int, metres: float = 0.0) -> None:
        """Add to a count such as "12 records `what`". `metres` is the most at stake, if known."""
        if count:
            caveat = self._caveats.setdefault(what, _Caveat())
            caveat.count += int(count)
            caveat.metres = max(caveat.metres, metres)
            caveat.sats.add(sat)

    def note(self, text: str, sats: Iterable[str] = ()) -> None:
        self._caveats.setdefault(text, _Caveat()).sats.update(sats)

    def tell(self) -> None:
        """One warning, or none if all is well."""
        if self._caveats:
            phrases = (self._phrase(text, caveat) for text, caveat in self._caveats.items())
            warn(f"{self._output}: {'; '.join(phrases)}")

    def _phrase(self, text: str, caveat: _Caveat) -> str:
        if caveat.count:
            unit = self._unit if caveat.count == 1 else f"{self._unit}s"
            text = f"{caveat.count} {unit} {text}"
        if caveat.metres:
            text += f", by up to {length_in_words(caveat.metres)}"
        return f"{text} ({summed_up(caveat.sats)})" if caveat.sats else text


def length_in_words(metres: float) -> str:
    """To two figures, in mm, m or km."""
    rounded = float(f"{metres:.2g}")
    if rounded < 1:
        return f"{rounded * 1e3:g} mm"
    return f"{rounded:g} m" if rounded < 1e3 else f"{rounded / 1e3:g} km"
