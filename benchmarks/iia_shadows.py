"""The three shadows of Block IIA on 2004-03-01, and the rate of SVN 35.

    python benchmarks/iia_shadows.py [PICTURE.png]

The one distant station that sees SVN 35 loses lock 7 minutes into the shadow, and again 26 minutes
after it. `reverse-ppp` takes no ambiguity from the 40 minutes after a shadow, in which a recovery
may go on, so it cannot use that arc. Here the recovery is taken to be over after 12 minutes, as
the model has it. That holds for SVN 35 alone.
"""

import sys
import warnings
from pathlib import Path
from unittest.mock import patch

import numpy as np

import yaw_plugins as yp
from yaw_plugins.estimation import Residuals, network_residuals, reverse_ppp
from yaw_plugins.estimation.reverse import windows
from yaw_plugins.host import drawing

# For each satellite, the station that is furthest from those in Europe.
FAR_STATIONS = {"G05": "MANA", "G10": "ZAMB", "G30": "MANA"}
NEAR_STATION = "BELL"
MINUTE = np.timedelta64(60, "s")


class Day:
    """The files of the network, and what reverse PPP makes of them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.host = yp.Host(antex=folder / "antennas.atx.gz")
        self.orbits = yp.read_orbits(folder / "fitted.sp3.gz")

    def residuals(self) -> Residuals:
        return network_residuals(self.folder, self.orbits, host=self.host).residuals

    def residuals_with_a_short_recovery(self) -> Residuals:
        with patch.object(windows, "RECOVERY_DEG", 0.0):
            return self.residuals()

    def shadows(self, residuals: Residuals) -> dict:
        found = reverse_ppp(residuals, self.orbits, host=self.host).maneuvers
        return {each.sat: each for each in found if each.regime == "shadow"}

    def between_stations(self, residuals: Residuals, sat: str, span: tuple) -> tuple:
        """The times, and the measured and the modelled mm at the far station less the near one."""
        start, end = span
        wanted = (residuals.sats == sat) & (residuals.times >= start) & (residuals.times <= end)
        far = np.flatnonzero(wanted & (residuals.stations == FAR_STATIONS[sat]))
        near = np.flatnonzero(wanted & (residuals.stations == NEAR_STATION))
        times, in_far, in_near = np.intersect1d(
            residuals.times[far], residuals.times[near], return_indices=True
        )
        measured = residuals.metres[far[in_far]] - residuals.metres[near[in_near]]

        def far_less_near(host: yp.Host) -> np.ndarray:
            attitude = host.attitude(self.orbits[sat], times)
            at_far = yp.signal_corrections(attitude, residuals.positions[FAR_STATIONS[sat]])
            at_near = yp.signal_corrections(attitude, residuals.positions[NEAR_STATION])
            return at_far.range_m - at_near.range_m

        nominal = yp.Host(antex=self.folder / "antennas.atx.gz", models={sat: "nominal"})
        modelled = far_less_near(self.host) - far_less_near(nominal)
        return times, 1e3 * measured, 1e3 * modelled


def draw(day: Day, residuals: dict[str, Residuals], shadows: dict, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.3), layout="constrained")
    for axes, sat in zip(figure.subplots(1, 3, sharey=True), FAR_STATIONS, strict=True):
        shadow = shadows[sat]
        span = shadow.start - 20 * MINUTE, shadow.end + 45 * MINUTE
        times, measured, modelled = day.between_stations(residuals[sat], sat, span)
        minutes = (times - shadow.start) / MINUTE
        axes.axvspan(0, (shadow.end - shadow.start) / MINUTE, color="0.9", label="shadow")
        axes.axhline(0, c=drawing.OTHER, ls="--", lw=1, label="nominal yaw")
        axes.plot(minutes, modelled, c="k", lw=1.2, label="GYM95, not fitted")
        axes.plot(minutes, measured, ".", c=drawing.MODEL, ms=3, label="measured")
        title = f"SVN {int(shadow.svn[1:])}, beta {shadow.beta_deg:+.1f} deg"
        axes.set_title(f"{title}: {FAR_STATIONS[sat]} less {NEAR_STATION}", fontsize=10)
        axes.set_xlabel("minutes from shadow entry")
    figure.axes[0].set_ylabel("phase residual, mm")
    figure.axes[-1].legend(fontsize=8, loc="lower right")
    figure.savefig(path, dpi=110)


def print_shadow(shadow: object, how: str) -> None:
    print(
        f"{shadow.svn} {how}: {shadow.sides_with}, {shadow.sigmas_from_nominal:.1f} sigma from "
        f"nominal yaw and {shadow.sigmas_from_model:.1f} from the model; a rate of "
        f"{shadow.yaw_rate_deg_s:.3f} +- {shadow.sigma_deg_s:.3f} deg/s, where the table has "
        f"{shadow.model_rate_deg_s:.3f}"
    )


if __name__ == "__main__":
    from common import DATA

    warnings.simplefilter("ignore")
    day = Day(DATA / "networks" / "2004-061")
    plain, tied = day.residuals(), day.residuals_with_a_short_recovery()
    shadows = day.shadows(plain)
    for each in shadows.values():
        print_shadow(each, "as the command has it")
    print_shadow(day.shadows(tied)["G05"], "with the arc between the slips")
    if sys.argv[1:]:
        draw(day, {"G05": tied, "G10": plain, "G30": plain}, shadows, sys.argv[1])
