"""Every satellite of a request has the same times, so what depends on them alone is remembered."""

from collections.abc import Callable
from typing import Any

from ..base.arrays import Floats

_KEPT = 8
_LARGEST_KEPT = 100_000


class Recent:
    """A function of one array of eight-byte values, with its last few results, made read-only.

    Comparing the bytes is ten times quicker than hashing them, as `functools.lru_cache` would.
    """

    def __init__(self, function: Callable[[Any], Floats]) -> None:
        self._function = function
        self.clear()

    def clear(self) -> None:
        self._results: tuple[tuple[Any, Floats], ...] = ()

    def __call__(self, values: Any) -> Floats:
        if values.size > _LARGEST_KEPT:
            return self._function(values)
        key, known = (values.dtype, values.tobytes()), self._results
        found = next((entry for entry in known if entry[0] == key), None)
        if found is None:
            found = key, self._function(values)
            found[1].flags.writeable = False
        if not known or known[0] is not found:
            self._results = found, *[entry for entry in known if entry is not found][: _KEPT - 1]
        return found[1]
