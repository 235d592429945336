"""Public classes as thin fronts to internal ones.

Every name on a public class is a promise to users. So a public class has only what users need,
and keeps an internal object that has the rest. Code in this package reaches it through `inner`.
"""

from typing import Generic, TypeVar

Inner = TypeVar("Inner")


class Front(Generic[Inner]):
    _inner: Inner


def inner(front: Front[Inner]) -> Inner:
    return front._inner  # noqa: SLF001 - the one way past a front
