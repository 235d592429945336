"""The fast text of numbers, beside Python's own formatting."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yaw_plugins.formats.files import number_text


def spelt(words):
    return [column.tobytes().replace(b"\0", b"").decode() for column in np.transpose(words)]


def test_texts():
    texts = ["", "four", "Troms\u00f8"]
    assert spelt(number_text.text_words(texts)) == texts


def test_unit_numbers():
    values, words = (
        np.append(np.random.default_rng(0).uniform(-1, 1, 200), [0, 1, -1]),
        np.empty((203, 5), np.uint32),
    )
    number_text.unit_number_words(values, words)
    for text, value in zip(spelt(words.T), values, strict=True):
        assert text[:15] == f" {value:19.16f}"[:15] and len(text) == 20
        assert float(text) == pytest.approx(value, abs=2e-16)


@settings(max_examples=200)
@given(
    st.lists(st.floats(-1100, 1100) | st.floats(), min_size=1, max_size=6),
    st.sampled_from([2, 3, 4, 6, 7, 12]),
)
def test_decimals(values, decimals):
    words = np.reshape(number_text.decimal_words(np.array(values), decimals), (-1, len(values)))
    for text, value in zip(spelt(words.astype(np.uint32)), values, strict=True):
        # Scaling may tip a value that lies halfway between two last digits.
        near = [value, *np.nextafter(value, [-1e308, 1e308])]
        assert text in ["" if np.isnan(value) else f"{each:.{decimals}f}" for each in near]
