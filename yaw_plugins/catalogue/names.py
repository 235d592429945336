"""Satellite names as people type them. `G25` is a PRN and `G025` an SVN."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import groupby

from ..errors import YawError

SYSTEMS = "GRECJIS"
SYSTEM_NAMES = {
    "G": "GPS", "R": "GLONASS", "E": "Galileo", "C": "BeiDou", "J": "QZSS", "I": "NavIC",
    "S": "SBAS",
}  # fmt: skip
_MOST_LISTED, _MOST_OF_A_SYSTEM = 8, 3
_PRN = re.compile(r"(?:PRN[ _-]?)?([A-Z]?) ?([0-9]{1,2})")
_SVN = re.compile(rf"SVN[ _-]?([{SYSTEMS}]?) ?([0-9]{{1,3}})|([{SYSTEMS}])([0-9]{{3}})")
_CATALOGUE_NUMBER = re.compile("[0-9]{3,9}")
_COSPAR = re.compile(r"(19[5-9]\d|20\d\d)-?(\d{3})[- ]?([A-Z]{1,3})")
_NUMBER_NAME = re.compile(r"\d{5,9}|[a-z]\d{4}")
_ALPHA_5 = "abcdefghjklmnpqrstuvwxyz"


@lru_cache(maxsize=4096)
def canonical(name: str) -> str:
    """`g5` as G05 and `SVN23` as G023. Any other name is a mission's, in lower case."""
    text = str(name).strip()
    if not text or not text.isprintable() or len(text) > 64:
        raise YawError(
            f"{text[:64]!r} is not the name of a satellite; write G05, G023 or a mission"
        )
    if match := _PRN.fullmatch(text.upper()):
        return f"{match[1] or 'G'}{int(match[2]):02d}"
    if match := _SVN.fullmatch(text.upper()):
        return f"{match[1] or match[3] or 'G'}{int(match[2] or match[4]):03d}"
    if match := _CATALOGUE_NUMBER.fullmatch(text):
        return catalogue_number(int(match[0]))
    if match := _COSPAR.fullmatch(text.upper()):
        return f"{match[1]}-{match[2]}{match[3].lower()}"
    return text.lower()


def is_cospar(name: str) -> bool:
    return bool(_COSPAR.fullmatch(name.upper()))


def is_catalogue_number(name: str) -> bool:
    return bool(_NUMBER_NAME.fullmatch(name))


def is_slot(name: str) -> bool:
    """Whether it is a label such as L74, which each producer of files hands out in its own way."""
    return len(name) == 3 and name[0].isupper() and name[1:].isdigit() and not is_prn(name)


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """The form in which names are compared: `My-Sat`, `MY SAT` and `my_sat` are one."""
    name = canonical(name)
    return name if is_cospar(name) else re.sub(r"[\s_/-]", "", name) or name


def catalogue_number(number: int) -> str:
    """As element sets write it: 511 is 00511, and 100001 is a0001 (the Alpha-5 scheme)."""
    if 100_000 <= number < 100_000 + 10_000 * len(_ALPHA_5):
        return f"{_ALPHA_5[number // 10_000 - 10]}{number % 10_000:04d}"
    return f"{number:05d}"


def is_prn(name: str) -> bool:
    return len(name) == 3 and name[0] in SYSTEMS and name[1:].isdigit()


def is_svn(name: str) -> bool:
    return len(name) == 4 and name[0] in SYSTEMS and name[1:].isdigit()


def listing_order(name: str) -> tuple[int, str]:
    """GPS, GLONASS, Galileo, BeiDou, QZSS, then the rest: the order of IGS products."""
    return (SYSTEMS.index(name[0]) if is_prn(name) else len(SYSTEMS), name)


def summed_up(sats: Iterable[str]) -> str:
    """A few satellites by name. Of many, a system's are counted, as in "G04, 24 GLONASS"."""
    names = sorted(set(sats), key=listing_order)
    if len(names) <= _MOST_LISTED:
        return " ".join(names)
    parts = []
    for system, members in groupby(names, key=lambda name: name[0] if is_prn(name) else ""):
        of_system = list(members)
        counted = f"{len(of_system)} {SYSTEM_NAMES.get(system, 'other spacecraft')}"
        parts.append(" ".join(of_system) if len(of_system) <= _MOST_OF_A_SYSTEM else counted)
    return ", ".join(parts)


def three_letter_ids(
    prns: Mapping[str, str], file_format: str, pattern: str = "[A-Z][0-9]{2}"
) -> dict[str, str]:
    """For formats with no room for a name. `prns` holds each satellite's PRN, or nothing."""
    spare = [f"L{number:02d}" for number in range(1, 100) if f"L{number:02d}" not in prns]
    ids = {sat: sat.upper() if prn in ("", *prns) else prn for sat, prn in prns.items()}
    unnamed = [sat for sat, name in ids.items() if not re.fullmatch(pattern, name)]
    if len(unnamed) > len(spare):
        raise YawError(
            f"{file_format} has {len(spare)} names, L01 to L99, for these {len(unnamed)} "
            "spacecraft; choose fewer with --sat, or write CSV"
        )
    return ids | dict(zip(unnamed, spare, strict=False))
