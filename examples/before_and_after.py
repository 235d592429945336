"""Both engines on two real manoeuvres, with nominal and with modelled attitude.

python examples/before_and_after.py DATA/ppp docs/residuals.png
"""

import sys
import tempfile
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import rtklib_ppp

import yaw_plugins as yp

Rows = list[tuple[datetime, str, float]]


@dataclass(frozen=True)
class Case:
    day: str
    station: str
    product: str
    sat: str
    start: datetime
    end: datetime

    def files(self, data: Path) -> list[Path]:
        names = f"{self.station}.rnx", "brdc.nav", f"{self.product}.sp3", f"{self.product}_30s.clk"
        return [data / self.day / f"{name}.gz" for name in (*names, "antennas.atx")]

    def rms_mm(self, rows: Rows) -> tuple[float, float]:
        """During the manoeuvre: of its satellite, and of all the others."""
        during = [(sat, metres) for time, sat, metres in rows if self.start <= time <= self.end]
        own = np.array([sat == self.sat for sat, _ in during])
        squares = np.array([metres for _, metres in during]) ** 2
        return 1e3 * float(np.sqrt(squares[own].mean())), 1e3 * float(np.sqrt(squares[~own].mean()))


CASES = (
    Case(
        "2020-177",
        "ESBC",
        "grg",
        "G26",
        datetime(2020, 6, 25, 11, 38),
        datetime(2020, 6, 25, 11, 57),
    ),
    Case(
        "2023-001", "NIST", "wum", "G10", datetime(2023, 1, 1, 9, 31), datetime(2023, 1, 1, 10, 25)
    ),
)
MARGIN = timedelta(minutes=20)


def with_rtklib(case: Case, data: Path, modelled: bool) -> Rows:
    """The whole day. Residuals that the filter rejected count too."""
    with tempfile.TemporaryDirectory() as folder:
        return residuals_in(rtklib_ppp.run(case.files(data), Path(folder) / "out", modelled))


def residuals_in(status: Path) -> Rows:
    lines = status.read_text().split()
    return [
        (datetime(1980, 1, 6) + timedelta(weeks=int(f[1]), seconds=float(f[2])), f[3], float(f[8]))
        for f in (line.split(",") for line in lines if line.startswith("$SAT"))
    ]


def with_cssrlib(case: Case, data: Path, modelled: bool, step: int = 30) -> Rows:
    """From two hours before, which the filter needs to settle."""
    import cssrlib_ppp

    observations, _, *products = case.files(data)
    engine = cssrlib_ppp.pppos if modelled else cssrlib_ppp.pppssr.pppos
    span = case.start - timedelta(hours=2), case.end + MARGIN
    return list(cssrlib_ppp.residuals([observations, *products], *span, step, engine))


def main(data: str, picture: str) -> None:
    from matplotlib import dates
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.2), layout="constrained")
    engines = {"cssrlib": with_cssrlib, "RTKLIB": with_rtklib}
    for case, panels in zip(CASES, figure.subplots(2, 2, sharey="row"), strict=True):
        orbit = yp.read_orbits(case.files(Path(data))[2])[case.sat]
        regime = yp.attitude(orbit, case.start + (case.end - case.start) / 2).regime
        for (name, engine), axes in zip(engines.items(), panels, strict=True):
            axes.axvspan(case.start, case.end, color="0.93")
            for label, colour in (("nominal", "#d1495b"), ("modelled", "#0b5cad")):
                rows = engine(case, Path(data), label == "modelled")
                own, others = case.rms_mm(rows)
                print(
                    f"{case.station} {name} {label}: {case.sat} {own:.1f}, others {others:.1f} mm"
                )
                span = case.start - MARGIN, case.end + MARGIN
                shown = [
                    (t, 1e3 * m) for t, sat, m in rows if sat == case.sat and span[0] < t < span[1]
                ]
                axes.plot(
                    *zip(*shown, strict=True),
                    ".",
                    ms=4,
                    c=colour,
                    label=f"{label}: {own:.0f} mm RMS",
                )
            axes.set_title(f"{name}: {regime.replace('_', ' ')} of {case.sat} at {case.station}")
            axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M"))
            axes.legend(frameon=False, fontsize=9)
        panels[0].set_ylabel("phase residual, mm")
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
