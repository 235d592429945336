"""Static float PPP with cssrlib and modelled attitude; prints the phase residuals as CSV.

python examples/cssrlib_ppp.py OBS SP3 CLK ATX --start 2020-06-25T10:30 --end 2020-06-25T12:10
"""

import argparse
import gzip
import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
from cssrlib import gnss, peph, pppssr, rinex

from yaw_plugins.engines.cssrlib import pppos  # was: from cssrlib.pppssr import pppos

SIGNALS = ("GC1W", "GC2W", "GL1C", "GL2W", "GS1C", "GS2W")
Residual = tuple[datetime, str, float]


class NoBiases:
    def getosb(self, *_: Any) -> float:
        return 0.0


def unpacked(path: Path, folder: str) -> str:
    """cssrlib reads products only as plain text."""
    if path.suffix != ".gz":
        return str(path)
    plain = Path(folder) / path.stem
    plain.write_bytes(gzip.decompress(path.read_bytes()))
    return str(plain)


def residuals(
    files: list[Any],
    start: datetime,
    end: datetime,
    step: int = 30,
    engine: Any = pppos,
    signals: Sequence[str] = SIGNALS,
) -> Iterator[Residual]:
    """`files` are the observations, the orbit, the clocks (None: the orbit's) and the antennas."""
    with tempfile.TemporaryDirectory() as folder:
        observations, sp3, clocks, antex = (path and unpacked(path, folder) for path in files)
        reader, orbits, antennas = rinex.rnxdec(), peph.peph(), peph.atxdec()
        reader.setSignals([gnss.rSigRnx(name) for name in signals])
        nav = orbits.parse_sp3(sp3, gnss.Nav())
        nav = reader.decode_clk(clocks, nav) if clocks else nav
        antennas.readpcv(antex)
        reader.decode_obsh(observations)
        nav.pmode, nav.glo_ch = 0, reader.glo_ch
        ppp = engine(nav, np.array(reader.pos))
        nav.ephopt, nav.armode, nav.elmin = 4, 0, np.radians(10)
        nav.cnr_min = nav.cnr_min_gpy = 0
        nav.q[:3] = 0
        nav.q[ppp.IT(nav.na)] = 0.01**2 / 3600
        nav.sat_ant, nav.rcv_ant = (
            antennas.pcvs,
            peph.searchpcv(antennas.pcvr, reader.ant, reader.ts),
        )
        nav.t = gnss.epoch2time(list(start.timetuple()[:6]))
        while (epoch := reader.decode_obs()).t.time:
            time = datetime(1970, 1, 1) + timedelta(seconds=epoch.t.time)
            if time > end:
                break
            if time >= start and epoch.t.time % step == 0:
                ppp.process(epoch, orb=orbits, bsx=NoBiases())
                yield from ((time, *each) for each in post_fit(ppp, epoch, orbits))
        reader.fobs.close()


def post_fit(ppp: Any, epoch: Any, orbits: Any) -> Iterator[tuple[str, float]]:
    """Ionosphere-free phase, less ambiguity, wet delay and the median of its system."""
    nav = ppp.nav
    states = pppssr.satposs(epoch, nav, orb=orbits)[:3]
    misfits, _, elevations = ppp.zdres(epoch, None, NoBiases(), *states, nav.x[:3])
    found = {}
    for sat, misfit, elevation in zip(epoch.sat, misfits, elevations, strict=True):
        if misfit[:2].all():
            system = gnss.sat2prn(sat)[0]
            channel = [nav.glo_ch[sat]] if system == gnss.uGNSS.GLO else []
            lengths = np.array(
                [each.wavelength(*channel) for each in epoch.sig[system][gnss.uTYP.L]]
            )
            weights = np.array([lengths[1] ** 2, -(lengths[0] ** 2)]) / np.diff(lengths**2)
            ambiguities = lengths * [nav.x[ppp.IB(sat, band, nav.na)] for band in (0, 1)]
            place = gnss.ecef2pos(nav.x[:3])
            wet = gnss.tropmapf(epoch.t, place, elevation, model=nav.trpModel)[1]
            found[gnss.sat2id(sat)] = (
                weights @ (misfit[:2] - ambiguities) - wet * nav.x[ppp.IT(nav.na)]
            )
    clocks = {sat[0]: np.median([v for s, v in found.items() if s[0] == sat[0]]) for sat in found}
    return ((sat, float(value - clocks[sat[0]])) for sat, value in found.items())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs=4, type=Path)
    for flag in ("--start", "--end"):
        parser.add_argument(flag, type=datetime.fromisoformat, required=True)
    parser.add_argument("--nominal", action="store_true", help="cssrlib as it comes")
    given = parser.parse_args()
    chosen = pppssr.pppos if given.nominal else pppos
    print("time,station,sat,residual_m")
    for when, name, metres in residuals(given.files, given.start, given.end, engine=chosen):
        print(f"{when.isoformat()},{given.files[0].name[:4]},{name},{metres:.4f}")
