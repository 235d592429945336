"""Warnings that are given once for each host."""

from ..errors import warn


class Notices:
    """`quiet` is for trial runs, whose values the user did not choose."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self._given: set[str] = set()

    def once(self, message: str) -> None:
        if not self.quiet and message not in self._given:
            self._given.add(message)
            warn(message)
