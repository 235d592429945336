"""What all the models of one host share: its configuration, and the warnings that it has given."""

import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

from ..catalogue.amendments import Amendment
from ..catalogue.table import Catalogue
from ..errors import Remark, warn
from .discovery import Registry
from .measured import Records
from .overrides import Entry, Overrides


class Notices:
    """Gives each warning once. A `quiet` one gives none, for trials that the user did not set."""

    def __init__(self, quiet: bool = False) -> None:
        self.quiet = quiet
        self._given: set[Hashable] = set()
        self._skipped: set[str] = set()

    def skip(self, subject: str) -> None:
        """Give no warning about this subject."""
        self._skipped.add(subject)

    def forget(self) -> None:
        self._given.clear()

    def once(self, message: str | Remark, topic: Hashable = None, subject: str = "") -> None:
        """Warn, unless that was done before. Messages with the same `topic` count as one."""
        key = topic or message
        if not (self.quiet or subject in self._skipped or key in self._given):
            self._given.add(key)
            warn(message)


@dataclass(frozen=True)
class Parts:
    """What every model of a host is built from.

    read_records: `formats.attitude.reading.read_records`, without its first two arguments
    files:        the files that the configuration came from; `antex` is one of them
    satellites:   the user's entries in the catalogue
    accounted:    the entries of overrides, and the `repr` of each override of a manoeuvre, that
                  the account has already judged
    yaw_only:     close calls are not marked, so `reliable` must not be read
    """

    registry: Registry
    catalogue: Catalogue
    overrides: Overrides
    notices: Notices
    read_records: Callable[..., Records]
    files: Sequence[str | os.PathLike[str]]
    antex: str | os.PathLike[str] | None
    satellites: Sequence[Amendment]
    accounted: set[Entry | str] = field(default_factory=set)
    yaw_only: bool = False
