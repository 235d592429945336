"""Draw the picture of each law for the manual, from the plugins themselves on simulated orbits.

python tools/draw_laws.py docs/laws
"""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import yaw_plugins as yp
from yaw_plugins.host import drawing
from yaw_plugins.testing import SimulatedOrbit


class Law(NamedTuple):
    """Each of the `spans` of orbit angle, in degrees from a midnight, gets a panel."""

    sat: str
    period: float
    beta: float
    spans: list[tuple[float, float]]
    beta_rate: float = 0.0
    inclination: float = 0.0


def near_midnight_and_noon(reach: float) -> list[tuple[float, float]]:
    return [(-reach, reach), (180 - reach, 180 + reach)]


LAWS = {
    "gps-iia": Law("G025", 43082, 1.5, [(-25, 35), (160, 205)]),
    "gps-iif": Law("G065", 43082, 1.0, near_midnight_and_noon(22)),
    "gps-iir": Law("G043", 43082, 0.5, near_midnight_and_noon(10)),
    "gps-iii": Law("G074", 43082, 1.0, near_midnight_and_noon(20)),
    "glonass": Law("R730", 40544, 0.5, near_midnight_and_noon(20)),
    "galileo-iov": Law("E101", 50680, 0.5, near_midnight_and_noon(20)),
    "galileo-foc": Law("E210", 50680, 1.0, near_midnight_and_noon(15)),
    "beidou-2": Law("C012", 46393, 4.2, [(-630, 630)], beta_rate=-0.8),
    "beidou-cast": Law("C201", 46393, 0.5, near_midnight_and_noon(10)),
    "beidou-secm": Law("C203", 46393, 0.5, near_midnight_and_noon(30)),
    "qzss": Law("J002", 86164, 1.0, near_midnight_and_noon(12)),
    "gfo": Law("gfo", 6050, 5.0, [(-90, 270)], inclination=108),
    "sentinel": Law("sentinel-2", 6040, 25.0, [(-90, 270)], inclination=98.6),
    "jason": Law("jason-1", 6745, 15.0, [(-700, 700)], beta_rate=-3.0, inclination=66),
}


def draw(axes: Any, attitude: yp.Attitude, mu: np.ndarray, with_sun_yaw: bool) -> None:
    for regime in dict.fromkeys(attitude.regime.tolist()):
        if regime != "nominal":
            colour = drawing.REGIME_COLOURS.get(
                regime, "#f6b26b" if "ramp" in regime else "#dde6ee"
            )
            drawing.shade(axes, mu, attitude.regime == regime, regime, color=colour)
    lines = [(attitude.sun_yaw, "nominal yaw", drawing.NOMINAL, "--")] * with_sun_yaw
    for yaw, label, colour, style in [*lines, (attitude.yaw, "the law", drawing.MODEL, "-")]:
        degrees = np.degrees(yaw)
        degrees[1:][np.abs(np.diff(degrees)) > 270] = np.nan
        axes.plot(mu, degrees, style, color=colour, label=label)
    axes.set(xlabel="orbit angle from midnight, deg", xmargin=0)
    axes.grid(alpha=0.25)


def picture(law: Law) -> Figure:
    orbit = SimulatedOrbit(
        law.sat, "2012-06-01", law.period, law.beta, law.beta_rate, inclination_deg=law.inclination
    )
    figure, entries = Figure(figsize=(8, 2.4), layout="constrained"), {}
    panels = figure.subplots(1, len(law.spans), squeeze=False, sharey=True)[0]
    for axes, span in zip(panels, law.spans, strict=True):
        mu = np.linspace(*span, 3000)
        draw(axes, yp.attitude(orbit, orbit.at_mu(mu)), mu, with_sun_yaw=not law.inclination)
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    panels[0].set_ylabel("yaw, deg")
    beta = f"beta {law.beta:g} deg" + f"\n{law.beta_rate:+g} deg a day" * bool(law.beta_rate)
    figure.legend(entries.values(), entries, loc="outside right center", frameon=False, title=beta)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for name, law in LAWS.items():
        picture(law).savefig(folder / f"{name}.png", dpi=80)
