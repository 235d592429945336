"""Independent pieces of work side by side, so that a network can use a second core.

Unpacking a file and NumPy's arithmetic both release the interpreter's lock. Unlike processes,
threads share the observations, and need no guard in the caller's script.
"""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Each thread holds the temporary arrays of its work, so more would raise the peak of memory.
_THREADS = 2


def in_threads(
    work: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Generator[_Result, None, None]:
    """As `map`: the results, and any error, come in the order of the items.

    `work` must not warn, since a warning should point at the user's call. Nor may it call plugins.
    """
    with ThreadPoolExecutor(_THREADS) as pool:
        yield from pool.map(work, items)
