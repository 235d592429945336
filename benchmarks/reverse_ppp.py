"""Reverse PPP against a simulated truth, on the real IIA orbits of 2008-05-26 to 28.

python benchmarks/reverse_ppp.py [EVENTS [LOW_ELEVATION_SHARE]]
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from common import DATA, verdict

import yaw_plugins as yp
from yaw_plugins.estimation import Controller, Residuals, reverse_ppp, simulate_network


@cache
def shadows() -> tuple[dict, list[yp.Event]]:
    orbits = yp.read_orbits(sorted(DATA.glob("sp3/igs1481[123].sp3.gz")))
    span = {"start": "2008-05-26T04:00", "end": "2008-05-28T21:00"}
    events = [event for orbit in orbits.values() for event in yp.attitude(orbit, **span).events]
    return orbits, [e for e in events if e.plugin == "gps_iia" and e.regime == "shadow"]


def post_shadow_mm(host: yp.Host, orbit: yp.Orbit, seen: Residuals, exit_: np.datetime64) -> float:
    """What the host's attitude leaves of 30 minutes' residuals, each epoch's clock taken out."""
    rows = (seen.times >= exit_) & (seen.times < exit_ + np.timedelta64(30, "m"))
    model = host.attitude(orbit, seen.times[rows])
    nominal = yp.Host(models={orbit.sat: "nominal"}).attitude(orbit, model.times)
    moved = (
        yp.antenna_offset(model, "IF").earth_fixed - yp.antenna_offset(nominal, "IF").earth_fixed
    )
    away = model.position - [seen.positions[name] for name in seen.stations[rows]]
    left = seen.metres[rows] - np.sum(moved * away, axis=1) / np.linalg.norm(away, axis=1)
    variances = [left[model.times == time].var(ddof=1) for time in np.unique(model.times)]
    return 1e3 * float(np.sqrt(np.mean(variances)))


def one_event(seed: int, low_elevation_share: float) -> list[float]:
    """Each has its own stations, noise and penumbra timing, and rates that the model lacks."""
    orbits, events = shadows()
    event, random = events[seed % len(events)], np.random.default_rng(seed)
    rate = event.yaw_rate_deg_s * random.uniform(0.9, 1.1)
    recovery_rate = rate * (0.8, 1.0, 1.2)[seed % 3]
    acceleration = 0.00165 * random.uniform(0.7, 1.3)
    controller = Controller(rate, recovery_rate, acceleration, dark_depth=random.uniform(-0.5, 0.5))
    span = event.start - np.timedelta64(15, "m"), event.end + np.timedelta64(60, "m")
    noise = {"seed": seed, "low_elevation_share": low_elevation_share}
    truth = simulate_network(orbits[event.sat], *span, controller=controller, **noise)
    result = reverse_ppp(truth.residuals, {event.sat: orbits[event.sat]})
    shadow, recovery = result.maneuvers
    series, error = result.yaw[event.sat], truth.shadows[0].recovery_deg
    misses = yp.laws.wrap(series.yaw - truth.yaw[np.isin(truth.times, series.times)])
    expected = yp.attitude(orbits[event.sat], event.end + np.timedelta64(1, "s")).events[0]
    hosts = yp.Host(), yp.Host(overrides=result.overrides)
    return [
        np.degrees(np.sqrt(np.mean(misses**2))),
        np.sqrt(np.mean((misses / series.sigma) ** 2)),
        shadow.yaw_rate_deg_s - rate,
        shadow.sigma_deg_s,
        shadow.one_parameter_rate_deg_s - rate if recovery_rate == rate else np.nan,
        shadow.one_parameter_sigma_deg_s,
        recovery_rate != rate,
        (abs(recovery.yaw_rate_deg_s) - shadow.yaw_rate_deg_s)
        / np.hypot(recovery.sigma_deg_s, shadow.sigma_deg_s),
        recovery.direction == np.sign(error),
        abs(error),
        (expected.yaw_rate_deg_s > 0) == (error > 0),
        *(post_shadow_mm(host, orbits[event.sat], truth.residuals, event.end) for host in hosts),
    ]


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def main(count: str = "200", low_elevation_share: str = "0") -> None:
    work = partial(one_event, low_elevation_share=float(low_elevation_share))
    with ProcessPoolExecutor() as pool:
        columns = np.array(list(pool.map(work, range(int(count))))).T
    yaw, yaw_pull, miss, sigma, od_miss, od_sigma, differs, apart, right, way = columns[:10]
    model_right, alone, informed = columns[10:]
    print(f"{count} simulated events: 80 stations, 30 s, 8 mm noise, white clock")
    verdict("yaw error, deg RMS", rms(yaw), most=4)
    print(f"  over its formal error: {rms(yaw_pull):.2f}")
    verdict("shadow rate error, deg/s, worst", np.abs(miss).max(), most=0.002)
    print(f"  RMS {rms(miss):.5f}; over its formal error: {rms(miss / sigma):.2f}")
    print(f"one parameter, where the rates are equal: RMS {rms(od_miss):.5f} deg/s")
    print(f"  over its formal error: {rms(od_miss / od_sigma):.2f}")
    for name, own in (("20% off", differs == 1), ("the same", differs == 0)):
        told, long = np.abs(apart[own]) > 3, way[own] > 60
        print(f"recovery rate {name}: told apart at 3 sigma in {told.sum()} of {own.sum()}")
        print(f"  of those that turn over 60 deg: {told[long].sum()} of {long.sum()}")
    verdict("direction right, %", 100 * right.mean(), least=99)
    print(f"  the wrong ones had {way[right == 0].round(1)} deg to go")
    print(f"  the model alone: {100 * model_right.mean():.1f}%")
    wrong = model_right == 0
    print(f"post-shadow residuals of the {wrong.sum()} that it had wrong, mm RMS")
    print(f"  the model alone: {rms(alone[wrong]):.1f}; with overrides: {rms(informed[wrong]):.1f}")
    verdict("  the worst with the overrides, over the noise", informed[wrong].max() / 8, most=1.1)


# Each event is simulated by itself, with no quiet hours, and its noise is as stated.
warnings.filterwarnings("ignore", "only .* quiet epochs")

if __name__ == "__main__":
    main(*sys.argv[1:])
