"""Ordinary variants give the clean result. Damaged files give our own errors and no others."""

import bz2
import gzip
import random
import re

import ncompress
import pytest
from small_inputs import KINDS, command, sample
from support import mutated

from yaw_plugins.cli import main
from yaw_plugins.formats.files.text import decode

COMMENTS = {"sp3": "/* ", "snx": "*", "obx": "*", "toml": "# "}
VARIANTS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "lower case": lambda text: text.lower().encode(),
    "stripped": lambda text: re.sub(" +\n", "\n", text).rstrip().encode(),
    "padded": lambda text: "".join(f"{line:<80}\n" for line in text.splitlines()).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "compress": lambda text: ncompress.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.fixture
def outcome(tmp_path_factory, tmp_path, capsysbinary):
    """For a kind: the sample's text, and a function that runs its command on any content."""
    folder = tmp_path_factory.getbasetemp() / "samples"
    folder.mkdir(exist_ok=True)

    def of_kind(kind):
        path, words = sample(folder, kind), command(folder, kind)
        names = (tmp_path / f"input-{number}" for number in range(10**6))

        def read(content):
            (name := next(names)).write_bytes(content)
            status = main([word.replace("{}", str(name)) for word in words])
            out, err = capsysbinary.readouterr()
            return status, decode(name, out).lower().split() if out else [], err.decode()

        return path.read_text("utf-8"), read

    return of_kind


@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_variants_give_the_clean_result(outcome, kind):
    text, read = outcome(kind)
    variants = {name: change(text) for name, change in VARIANTS.items()}
    if kind.endswith(("xml", "eof")):
        # XML tells capitals from small letters.
        del variants["lower case"]
    if kind in COMMENTS:
        lines = text.split("\n")
        lines.insert(20 if kind == "sp3" else 2, f"{COMMENTS[kind]}Troms\u00f8, 20\u00b0")
        variants["latin-1"] = "\n".join(lines).encode("latin-1")
    if kind.endswith("csv"):
        variants["title"] = f"Results of May\n\n{text}".encode()
        variants["semicolons"] = text.replace(",", ";").replace(".", ",").encode()
    status, clean, err = read(text.encode())
    assert status == 0 and clean, err
    for name, content in variants.items():
        status, out, err = read(content)
        assert (status, out) == (0, clean), f"{name}: {err}"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_fuzzed_files_raise_only_our_errors(outcome, kind, rounds=40):
    (text, read), chance = outcome(kind), random.Random(kind)
    results = [read(mutated(text, chance)) for _ in range(rounds)]
    assert any(status for status, _, _ in results)
    for status, out, err in results:
        assert status == ("error: " in err) and "Error: " not in err and "encountered" not in err, (
            err
        )
        assert kind.startswith("obs") or not re.search(r"\b(nan|inf)\b", " ".join(out))
