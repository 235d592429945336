"""Static float PPP with RTKLIB's rnx2rtkp on corrected observations; writes OUT and OUT.stat.

python examples/rtklib_ppp.py OBS NAV SP3 CLK ATX -o OUT
"""

import argparse
import gzip
import subprocess
import tempfile
from pathlib import Path

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex

SETTINGS = """\
pos1-posmode=ppp-static
pos1-frequency=2
pos1-elmask=10
pos1-tidecorr=on
pos1-ionoopt=dual-freq
pos1-tropopt=est-ztd
pos1-sateph=precise
pos1-posopt1=on
pos1-posopt2=on
pos1-posopt3=on
pos1-posopt4=off
pos1-navsys=1
pos2-armode=off
out-solformat=xyz
out-outstat=residual
stats-errphase={noise}
stats-errphaseel={noise}
ant1-anttype=*
file-satantfile={antex}
file-rcvantfile={antex}
"""
# RTKLIB tells files apart by their names.
NAMES = ("in.obs", "in.nav", "in.sp3", "in.clk", "in.atx")


def run(files: list[Path], output: Path, modelled: bool = True, noise: float = 0.003) -> Path:
    """The path of the residuals."""
    with tempfile.TemporaryDirectory() as folder:
        plain = [Path(folder) / name for name in NAMES]
        for source, target in zip(files, plain, strict=True):
            content = source.read_bytes()
            target.write_bytes(gzip.decompress(content) if source.suffix == ".gz" else content)
        if modelled:
            correct_rinex(
                files[0],
                yp.read_orbits(files[2]),
                plain[0],
                host=yp.Host(antex=files[4]),
                engine="rtklib",
            )
        settings = Path(folder) / "ppp.conf"
        settings.write_text(SETTINGS.format(antex=plain[4], noise=noise))
        command = ["rnx2rtkp", "-k", settings, "-o", output, *plain[:4]]
        subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return Path(f"{output}.stat")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs=5, type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--nominal", action="store_true", help="leave the observations as they are")
    parser.add_argument("--noise", type=float, default=0.003, help="more rejects fewer residuals")
    given = parser.parse_args()
    print("residuals in", run(given.files, given.output, not given.nominal, given.noise))
