"""Numbers as text, built from tables of words of four bytes.

This is ten to twenty times faster than formatting each number, which would take most of the time
of `attitude`. tests/formats/test_number_text.py holds each function to Python's own formatting.
"""

from functools import cache

import numpy as np

from ...base.arrays import Floats, Words


def words_of(text: str) -> Words:
    """The text in UTF-8, filled up with NUL bytes to a whole number of words."""
    encoded = text.encode()
    return np.frombuffer(encoded + bytes(-len(encoded) % 4), np.uint32)


def text_words(texts: list[str]) -> Words:
    """As `words_of`, in a column (W,) for each text."""
    encoded = [text.encode() for text in texts]
    width = max(map(len, encoded), default=0) // 4 + 1
    return np.array(encoded, f"S{4 * width}").view(np.uint32).reshape(-1, width).T


@cache
def _four_digits() -> Words:
    digits = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10 + ord("0")
    return digits.astype(np.uint8).view(np.uint32)[:, 0]


def unit_number_words(values: Floats, out: Words) -> None:
    """Values from -1 to 1 as " %19.16f", in five words along the last axis of `out`."""
    scaled = np.rint(np.abs(values) * 1e16).astype(np.int64)
    whole = scaled // 10**16
    out[..., 0] = words_of("  0.  1. -0. -1.").take(whole + 2 * ((values < 0) & (scaled > 0)))
    scaled -= whole * 10**16
    high = scaled // 10**8
    for word, half in ((1, high.astype(np.int32)), (3, (scaled - high * 10**8).astype(np.int32))):
        upper = half // 10_000
        out[..., word] = _four_digits().take(upper)
        out[..., word + 1] = _four_digits().take(half - upper * 10_000)


@cache
def _signed_wholes() -> Words:
    """0 to 999, and then -0 to -999."""
    texts = [f"{sign}{whole}" for sign in ("", "-") for whole in range(1000)]
    return np.array(texts, "S4").view(np.uint32)


@cache
def _first_decimals(count: int) -> Words:
    return np.array([f".{n:0{count}d}"[: count + 1] for n in range(10**count)], "S4").view(
        np.uint32
    )


def decimal_words(values: Floats, decimals: int) -> list[Words]:
    """The rows (N,) of words that spell "%.{decimals}f" once their NUL bytes are deleted.

    NaN is spelt as nothing.
    """
    size = np.abs(values)
    if not size.max() < 999:
        small = size < 999
        rows = decimal_words(np.where(small, values, 0.0), decimals) if small.any() else []
        large = np.flatnonzero(size >= 999)
        spelt = text_words([f"{value:.{decimals}f}" for value in values[large].tolist()])
        others = np.zeros((len(spelt), values.size), np.uint32)
        others[:, large] = spelt
        return [*(row * small for row in rows), *others]
    rest, rows = np.rint(size * 10.0**decimals).astype(np.int64), []
    groups, leading = divmod(decimals, 4)
    for table in [*[_four_digits()] * groups, _first_decimals(leading)]:
        higher = rest // table.size
        rows.append(table.take(rest - higher * table.size))
        rest = higher
    return [_signed_wholes().take(rest + 1000 * np.signbit(values)), *reversed(rows)]
