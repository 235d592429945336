"""The header of an SP3 file, read as the origin of each of its orbits."""

import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ...catalogue.names import canonical
from ...errors import LineError, YawError
from ...geometry.frames import frame_named
from ...geometry.origin import Inaccuracy, Origin, antenna_release_in
from ...geometry.time import from_scale
from ..files.text import Cursor, FilePath, finite
from . import sp3_comments

# Frames that cannot be converted. Any other unknown label is one of the many names of an
# Earth-fixed frame, which free flight then has to bear out.
_NOT_READ = re.compile(r"[BM]1950|M50|FK4|ECL.*")
# From this one on, each frame of the IGS has an antenna model of the same name.
_FRAME_WITH_ANTENNAS = re.compile(r"IG[SBC](0[5-9]|[1-7]\d|R\d)", re.IGNORECASE)


@dataclass
class Sp3Header:
    """What an SP3 header says. `announced` counts the epochs, and `comments` include our marks."""

    version: str = "a"
    announced: int = 0
    interval: float = 0.0
    scale: str = "GPS"
    frame: str = "earth_fixed"
    data_used: str = ""
    frame_label: str = ""
    kind: str = ""
    agency: str = ""
    accuracies: dict[str, int] = field(default_factory=dict)
    sigma_bases: tuple[float, float] = (0.0, 0.0)
    comments: list[str] = field(default_factory=list)

    def origins(self, path: FilePath, sats: Sequence[str]) -> dict[str, Origin]:
        texts = [sp3_comments.without_marks(each) for each in self.comments]
        stated = list(filter(None, map(sp3_comments.inaccuracy_in, texts)))
        release = sp3_comments.antenna_release_of(texts)
        if not release and _FRAME_WITH_ANTENNAS.fullmatch(self.frame_label):
            release = antenna_release_in(self.frame_label)
        common = Origin(
            source=os.fspath(path),
            frame=self.frame,
            frame_label=self.frame_label,
            kind=self.kind,
            data_used=self.data_used,
            agency=self.agency,
            version=self.version,
            antenna_release=release,
            declared_point=sp3_comments.declared_point_of(texts, self.kind),
            comments=tuple(each for each in texts if not sp3_comments.inaccuracy_in(each)),
            clocks_converted=sp3_comments.are_clocks_converted(self.comments),
            sigma_bases=self.sigma_bases,
        )
        shifts = sp3_comments.shifts_in(self.comments, sats)
        return {
            sat: replace(
                common,
                shift=shifts.get(sat),
                accuracy=self.accuracies.get(sat, 0),
                inaccuracies=_within(stated, self.accuracies.get(sat, 0)),
            )
            for sat in sats
        }


def _within(stated: Iterable[Inaccuracy], accuracy: int) -> tuple[Inaccuracy, ...]:
    """Bound the errors that comments state for the worst satellite by one satellite's accuracy."""
    bound = 1e-3 * 2.0**accuracy
    return tuple(each._replace(metres=min(each.metres, bound)) for each in stated if accuracy)


def read_header(cursor: Cursor) -> Sp3Header:
    """Read the header, and leave the cursor before the first epoch."""
    header = Sp3Header()
    by_kind: dict[str, list[str]] = {"+ ": [], "++": [], "%C": [], "%F": []}
    for raw in cursor:
        line = raw.strip().upper()
        if line.startswith("*"):
            cursor.number -= 1
            header.accuracies = _accuracies(by_kind["+ "], by_kind["++"])
            header.sigma_bases = _sigma_bases("".join(by_kind["%F"][:1]))
            return header
        if sp3_comments.COMMENT.match(raw):
            header.comments.append(sp3_comments.text_of(raw))
        elif line.startswith("##"):
            header.interval = finite(line[2:].split()[2])
        elif line.startswith("#"):
            _read_first_line(raw.strip(), header)
        elif line[:2] in by_kind:
            if line[:2] == "%C" and not by_kind["%C"]:
                header.scale = _scale(line)
            by_kind[line[:2]].append(line)
    raise LineError("the file ends before its first epoch")


def _read_first_line(line: str, header: Sp3Header) -> None:
    fields = line[3:].split()
    header.version = line[1].lower().strip() or "a"
    header.announced = int(fields[6])
    if line[45:46] == " " and line[51:52] == " ":
        cells = [line[40:45], line[46:51], line[52:55], line[56:60]]
        labels = [cells[1].strip()]
    else:
        # Out of its columns, the frame is the first or the second word after the epochs' count.
        cells = [*fields[7:], "", "", "", ""]
        labels = fields[7:9]
    header.data_used, header.frame_label, kind, header.agency = (c.strip() for c in cells[:4])
    header.kind = kind.upper()
    for label in labels:
        if frame := frame_named(label):
            header.frame, header.frame_label = frame, label
            return
        if _NOT_READ.fullmatch(label.upper()):
            raise LineError(f"the frame {label} is not read; use an ITRF or the GCRF")


def _scale(line: str) -> str:
    """The time scale of the first %c line. Old files have the placeholder "ccc" for GPS time."""
    scale = "".join(line.split()[3:4]).replace("CCC", "") or "GPS"
    scale = line[9:12] if line[9:12] in ("UTC", "TAI", "GPS") else scale
    from_scale(0.0, scale)  # An unknown scale is refused here, at its own line.
    return scale


def _accuracies(satellite_lines: list[str], accuracy_lines: list[str]) -> dict[str, int]:
    """Each satellite's power of two in millimetres. A damaged one is merely unknown."""
    found = {}
    for names, powers in zip(satellite_lines, accuracy_lines, strict=False):
        for at in range(9, min(len(names), len(powers)) - 2, 3):
            with suppress(ValueError, YawError):
                found[canonical(names[at : at + 3])] = min(max(int(powers[at : at + 3]), 0), 99)
    return found


def _sigma_bases(line: str) -> tuple[float, float]:
    try:
        position, clock = map(finite, line.split()[1:3])
    except ValueError:
        return 0.0, 0.0
    return (position, clock) if 0 <= position < 100 and 0 <= clock < 100 else (0.0, 0.0)
