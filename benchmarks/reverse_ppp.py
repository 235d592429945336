"""Reverse PPP against a simulated truth, on the real IIA orbits of 2008-05-26 to 28.

python benchmarks/reverse_ppp.py [EVENTS [LOW_ELEVATION_SHARE]]
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from common import DATA, verdict

import yaw_plugins as yp
from yaw_plugins.estimation import Controller, Residuals, reverse_ppp, simulate_network


class EventErrors(NamedTuple):
    """How one simulated shadow was measured. A pull is an error over its stated error."""

    yaw_rms_deg: float
    yaw_pull: float
    rate_error: float
    rate_sigma: float
    one_parameter_error: float
    one_parameter_sigma: float
    recovery_differs: bool
    recovery_sigmas_from_shadow: float
    recovery_deg: float
    direction_is_right: bool
    model_is_right: bool
    model_alone_mm: float
    with_overrides_mm: float


@cache
def shadows() -> tuple[dict, list[yp.Event]]:
    orbits = yp.read_orbits(sorted(DATA.glob("sp3/igs1481[123].sp3.gz")))
    span = {"start": "2008-05-26T04:00", "end": "2008-05-28T21:00"}
    events = [event for orbit in orbits.values() for event in yp.attitude(orbit, **span).events]
    return orbits, [e for e in events if e.plugin == "gps_iia" and e.regime == "shadow"]


def post_shadow_mm(
    host: yp.Host, orbit: yp.Orbit, residuals: Residuals, shadow_exit: np.datetime64
) -> float:
    """What the host's attitude leaves of 30 minutes' residuals, each epoch's clock taken out."""
    since_exit = (residuals.times - shadow_exit) / np.timedelta64(1, "m")
    rows = (since_exit >= 0) & (since_exit < 30)
    model = host.attitude(orbit, residuals.times[rows])
    nominal = yp.Host(models={orbit.sat: "nominal"}).attitude(orbit, model.times)
    moved = (
        yp.antenna_offset(model, "IF").earth_fixed - yp.antenna_offset(nominal, "IF").earth_fixed
    )
    away = model.position - [residuals.positions[name] for name in residuals.stations[rows]]
    misfits = residuals.metres[rows] - np.sum(moved * away, axis=1) / np.linalg.norm(away, axis=1)
    variances = [misfits[model.times == time].var(ddof=1) for time in np.unique(model.times)]
    return 1e3 * float(np.sqrt(np.mean(variances)))


def one_event(seed: int, low_elevation_share: float) -> EventErrors:
    """Each has its own stations, noise and penumbra timing, and rates that the model lacks."""
    orbits, events = shadows()
    event = events[seed % len(events)]
    orbit = orbits[event.sat]
    random = np.random.default_rng(seed)
    rate = event.yaw_rate_deg_s * random.uniform(0.9, 1.1)
    recovery_rate = rate * (0.8, 1.0, 1.2)[seed % 3]
    acceleration = 0.00165 * random.uniform(0.7, 1.3)
    controller = Controller(rate, recovery_rate, acceleration, dark_depth=random.uniform(-0.5, 0.5))
    span = event.start - np.timedelta64(15, "m"), event.end + np.timedelta64(60, "m")
    noise = {"seed": seed, "low_elevation_share": low_elevation_share}
    truth = simulate_network(orbit, *span, controller=controller, **noise)
    true_recovery_deg = truth.shadows[0].recovery_deg

    result = reverse_ppp(truth.residuals, {event.sat: orbit})
    shadow, recovery = result.maneuvers
    series = result.yaw[event.sat]
    yaw_errors = yp.laws.wrap(series.yaw - truth.yaw[np.isin(truth.times, series.times)])
    rates_apart = abs(recovery.yaw_rate_deg_s) - shadow.yaw_rate_deg_s
    modelled_recovery = yp.attitude(orbit, event.end + np.timedelta64(1, "s")).events[0]
    informed = yp.Host(overrides=result.overrides)
    return EventErrors(
        yaw_rms_deg=np.degrees(rms(yaw_errors)),
        yaw_pull=rms(yaw_errors / series.sigma),
        rate_error=shadow.yaw_rate_deg_s - rate,
        rate_sigma=shadow.sigma_deg_s,
        one_parameter_error=shadow.one_parameter_rate_deg_s - rate,
        one_parameter_sigma=shadow.one_parameter_sigma_deg_s,
        recovery_differs=recovery_rate != rate,
        recovery_sigmas_from_shadow=rates_apart
        / np.hypot(recovery.sigma_deg_s, shadow.sigma_deg_s),
        recovery_deg=abs(true_recovery_deg),
        direction_is_right=recovery.direction == np.sign(true_recovery_deg),
        model_is_right=(modelled_recovery.yaw_rate_deg_s > 0) == (true_recovery_deg > 0),
        model_alone_mm=post_shadow_mm(yp.Host(), orbit, truth.residuals, event.end),
        with_overrides_mm=post_shadow_mm(informed, orbit, truth.residuals, event.end),
    )


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.nanmean(values**2)))


def main(count: str = "200", low_elevation_share: str = "0") -> None:
    work = partial(one_event, low_elevation_share=float(low_elevation_share))
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(work, range(int(count))))
    events = np.rec.fromrecords(rows, names=EventErrors._fields)
    print(f"{count} simulated events: 80 stations, 30 s, 8 mm noise, white clock")
    verdict("yaw error, deg RMS", rms(events.yaw_rms_deg), most=4)
    print(f"  over its formal error: {rms(events.yaw_pull):.2f}")

    verdict("shadow rate error, deg/s, worst", np.abs(events.rate_error).max(), most=0.002)
    pull = rms(events.rate_error / events.rate_sigma)
    print(f"  RMS {rms(events.rate_error):.5f}; over its formal error: {pull:.2f}")
    equal_rates = events[~events.recovery_differs]
    errors = equal_rates.one_parameter_error
    print(f"one parameter, where the rates are equal: RMS {rms(errors):.5f} deg/s")
    print(f"  over its formal error: {rms(errors / equal_rates.one_parameter_sigma):.2f}")

    for name, group in (("20% off", events[events.recovery_differs]), ("the same", equal_rates)):
        is_distinct = np.abs(group.recovery_sigmas_from_shadow) > 3
        is_long = group.recovery_deg > 60
        print(f"recovery rate {name}: told apart at 3 sigma in {is_distinct.sum()} of {group.size}")
        print(f"  of those that turn over 60 deg: {is_distinct[is_long].sum()} of {is_long.sum()}")
    verdict("direction right, %", 100 * events.direction_is_right.mean(), least=99)
    to_go = events.recovery_deg[~events.direction_is_right]
    print(f"  the wrong ones had {to_go.round(1)} deg to go")
    print(f"  the model alone: {100 * events.model_is_right.mean():.1f}%")

    wrong = events[~events.model_is_right]
    alone, informed = wrong.model_alone_mm, wrong.with_overrides_mm
    print(f"post-shadow residuals of the {wrong.size} that it had wrong, mm RMS")
    print(f"  the model alone: {rms(alone):.1f}; with overrides: {rms(informed):.1f}")
    verdict("  the worst with the overrides, over the noise", informed.max() / 8, most=1.1)


# Each event is simulated by itself, with no quiet hours, and its noise is as stated.
warnings.filterwarnings("ignore", "only .* quiet epochs")

if __name__ == "__main__":
    main(*sys.argv[1:])
