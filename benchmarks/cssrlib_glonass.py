"""cssrlib's phase residuals in real GLONASS shadow turns, with nominal and with modelled attitude.

    python benchmarks/cssrlib_glonass.py [STATION]

Static float PPP with GPS and GLONASS on 2016-01-05, at the 5-minute clocks of GFZ's SP3 file.
"""

import gzip
import sys
import tempfile
from collections import defaultdict
from datetime import datetime
from pathlib import Path

import hatanaka
import numpy as np
from common import DATA, verdict

import yaw_plugins as yp

sys.path.insert(0, str(Path(__file__).parents[1] / "examples"))
import cssrlib_ppp

MGEX = DATA / "networks" / "2016-005"
SIGNALS = [
    f"{system}{kind}{band}"
    for system, bands in (("G", ("1C", "2W")), ("R", ("1C", "2P")))
    for kind in "CLS"
    for band in bands
]


def main(station: str = "BRUX") -> None:
    orbit = MGEX / "gbm18782.sp3.gz"
    shadows = [
        e
        for sat, each in yp.read_orbits(orbit).items()
        if sat[0] == "R"
        for e in yp.attitude(each).events
    ]
    found: dict[str, list[list[float]]] = defaultdict(lambda: [[], []])
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "station.rnx"
        plain.write_bytes(
            hatanaka.crx2rnx(gzip.decompress((MGEX / f"{station}.crx.gz").read_bytes()))
        )
        files, day = (
            [plain, orbit, None, MGEX / "antennas.atx.gz"],
            (datetime(2016, 1, 5, 0, 5), datetime(2016, 1, 5, 23, 30)),
        )
        for column, engine in enumerate((cssrlib_ppp.pppssr.pppos, cssrlib_ppp.pppos)):
            for time, sat, metres in cssrlib_ppp.residuals(files, *day, 300, engine, SIGNALS):
                own = [
                    e for e in shadows if e.sat == sat and e.start <= np.datetime64(time) < e.end
                ]
                if own:
                    found[f"{sat} {str(own[0].start)[11:16]}"][column].append(metres)
                if own or sat[0] == "R":
                    found["all shadows" if own else "GLONASS otherwise"][column].append(metres)
    print(f"{station}, mm RMS (residuals): as cssrlib comes, then with the adapter")
    for name, pair in found.items():
        print(
            f"{name:<18}",
            *(f"{1e3 * np.sqrt(np.mean(np.square(v))):6.1f} ({len(v)})" for v in pair),
        )
    before, after = (np.sqrt(np.mean(np.square(each))) for each in found["all shadows"])
    verdict("all shadows, cut by", before / after, least=3)


if __name__ == "__main__":
    main(*sys.argv[1:])
