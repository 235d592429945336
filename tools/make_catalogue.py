"""Make the built-in tables from IGS files.

    python tools/make_catalogue.py igs_satellite_metadata.snx igs14.atx igs20.atx

A later ANTEX file replaces the spacecraft that it holds.
"""

import math
import sys
from collections import Counter, defaultdict
from pathlib import Path

from yaw_plugins.catalogue.table import Catalogue
from yaw_plugins.formats.files.output import atomic_output
from yaw_plugins.formats.metadata.antex import Antenna, read_antex
from yaw_plugins.formats.metadata.sinex import read_metadata
from yaw_plugins.geometry.time import iso
from yaw_plugins.signals.antennas import owner_of

FOLDER = Path(__file__).parent.parent / "yaw_plugins" / "catalogue"


def short_time(seconds: float) -> str:
    return iso(seconds).removesuffix("T00:00:00") if math.isfinite(seconds) else ""


def satellite_lines(catalogue: Catalogue) -> list[str]:
    history = defaultdict(list)
    ids = {(svn, "-" in alias): alias for alias, svn in catalogue.aliases.items()}
    for svn, held, start, end in [*catalogue.prns, *catalogue.channels]:
        history[svn].append(f"{held}/{short_time(start)}/{short_time(end)}")
    return [
        "# Made by tools/make_catalogue.py from the facts in the satellite metadata file of the",
        "# International GNSS Service (Steigenberger and Montenbruck, "
        "doi:10.57677/metadata-sinex).",
        "# SVN, block, COSPAR id, catalogue number,",
        "# then each PRN or GLONASS channel as held/from/until.",
        f"released,{short_time(catalogue.released)}",
        *(
            ",".join(
                [svn, block, ids.get((svn, True), ""), ids.get((svn, False), ""), *history[svn]]
            )
            for svn, block in catalogue.blocks.items()
        ),
    ]


def band_cells(antenna: Antenna, system: str) -> list[str]:
    codes = defaultdict(list)
    for code, calibration in antenna.frequencies.items():
        if code[0] == system:
            codes["/".join(f"{value:.4f}" for value in calibration.offset)].append(code)
    return [f"{'+'.join(own)}/{offset}" for offset, own in codes.items()]


def offset_lines(catalogue: Catalogue, paths: list[str]) -> list[str]:
    rows: dict[str, list[list[str]]] = {}
    for path in paths:
        found: dict[str, list[list[str]]] = defaultdict(list)
        antennas = sorted(read_antex(path), key=lambda each: each.start)
        release = Counter(antenna.model for antenna in antennas).most_common(1)[0][0]
        for antenna in antennas:
            svn = owner_of(antenna, catalogue)
            row = [
                svn,
                short_time(antenna.start),
                short_time(antenna.end),
                antenna.model or release,
            ]
            row += band_cells(antenna, svn[0])
            if found[svn] and found[svn][-1][3:] == row[3:]:
                found[svn][-1][2] = row[2]
            else:
                found[svn].append(row)
        rows |= found
    return [
        "# Made by tools/make_catalogue.py from the antenna models of the International GNSS",
        "# Service. SVN, from, until, release, then frequencies/X/Y/Z in metres.",
        *(",".join(row) for svn in sorted(rows) for row in rows[svn]),
    ]


def main(metadata: str, *antex: str) -> None:
    catalogue = read_metadata(metadata)
    tables = {"satellites.csv": satellite_lines(catalogue)}
    if antex:
        tables["antennas.csv"] = offset_lines(catalogue, list(antex))
    for name, lines in tables.items():
        with atomic_output(FOLDER / name) as stream:
            stream.write(("\n".join(lines) + "\n").encode())


if __name__ == "__main__":
    main(*sys.argv[1:])
