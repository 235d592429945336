"""The errors and the warning that this package raises."""

import inspect
import os
import traceback
import warnings
from collections.abc import Callable
from typing import NamedTuple, TypeVar

_PACKAGE = os.path.dirname(__file__) + os.sep
_GO_BETWEENS = ("functools.py", "contextlib.py", "<frozen _collections_abc>")


class YawError(Exception):
    """A request that cannot be met. The message says why, and what to do."""


class InputError(YawError):
    """A fault in an input file. `line` is counted from 1, and is None if no line can be named."""

    def __init__(self, path: str | os.PathLike[str], cause: str, line: int | None = None) -> None:
        super().__init__(os.fspath(path), cause, line)
        self.path, self.cause, self.line = os.fspath(path), cause, line

    def __str__(self) -> str:
        place = self.path if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.cause}"


class OutputError(YawError):
    """An output that cannot be written. `errno` is the system's code for the cause."""

    errno: int | None = None


class UnknownParameterError(YawError):
    """A result needs a value that no source gives and that the user has not set."""


class PluginError(YawError):
    """A plugin broke the contract of a hook. The message names the plugin."""


class LineError(ValueError):
    """What a parser finds wrong with a line or a field, in words that are meant for the user."""


class Remark(NamedTuple):
    """A warning's text, with the satellite that it is about in a field of its own.

    The command sums up the remarks that differ only in their satellite.
    """

    text: str
    about: str = ""

    def __str__(self) -> str:
        return f"{self.about}: {self.text}" if self.about else self.text


class YawWarning(UserWarning):
    """The result stands, but something about it needs the user's attention."""

    remark: Remark | None = None


def remark_of(warning: Warning | str) -> Remark:
    """The content of any warning. Only those that were given as a `Remark` name a satellite."""
    if isinstance(warning, YawWarning) and warning.remark:
        return warning.remark
    return Remark(str(warning))


def warn(message: str | Remark) -> None:
    """Warn at the line that called into this package, however deep the cause lies."""
    warning = YawWarning(str(message))
    if isinstance(message, Remark):
        warning.remark = message
    frames = [frame.f_code.co_filename for frame, _ in traceback.walk_stack(inspect.currentframe())]
    level = 1 + max(depth for depth, name in enumerate(frames) if name.startswith(_PACKAGE))
    # Properties, mappings and decorators put the standard library between the two.
    while level < len(frames) - 1 and os.path.basename(frames[level]) in _GO_BETWEENS:
        level += 1
    warnings.warn(warning, stacklevel=level + 1)


_Made = TypeVar("_Made")


def without_faults(make: Callable[[str], _Made], sats: list[str]) -> list[_Made]:
    """Make something for each satellite, and leave out with a warning those whose input is faulty.

    If all of them are faulty, the first fault is raised.
    """
    found, faults = [], []
    for sat in sats:
        try:
            found.append(make(sat))
        except InputError as fault:
            faults.append(fault)
    if faults and not found:
        raise faults[0]
    for error in faults:
        warn(f"{error}; it is left out")
    return found
