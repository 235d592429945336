"""Simulated RINEX files: observations computed from a real orbit."""

import numpy as np

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.estimation.reverse.network import troposphere
from yaw_plugins.estimation.reverse.network.tides import Tides
from yaw_plugins.geometry.precise import precise_states
from yaw_plugins.geometry.time import to_seconds

LIGHT = 299792458.0
HERTZ = 1575.42e6, 1227.6e6


def ranges(orbit, times, station):
    """From the centre of mass at transmission, and the sine of the elevation."""
    position, velocity = (
        each.T for each in precise_states(inner(orbit).arcs[0], to_seconds(times))
    )
    flight = np.full((times.size, 1), 0.075)
    for _ in range(2):
        gravity = -3.986004418e14 * position / np.linalg.norm(position, axis=1, keepdims=True) ** 3
        apart = position - flight * velocity + flight**2 / 2 * gravity - station
        flight = np.linalg.norm(apart, axis=1, keepdims=True) / LIGHT
    return LIGHT * flight[:, 0], apart @ station / np.linalg.norm(station) / (LIGHT * flight[:, 0])


def write_rinex(path, name, station, times, observations, slip=" "):
    """`observations` holds, by GPS satellite, rows of code and phase in metres; NaN is not seen."""
    header = {
        "RINEX VERSION / TYPE": "     3.04           OBSERVATION DATA    G",
        "MARKER NAME": name,
        "APPROX POSITION XYZ": "".join(f"{value:14.4f}" for value in station),
        "SYS / # / OBS TYPES": "G    4 C1C L1C C2W L2W",
        "END OF HEADER": "",
    }
    lines = [f"{text:<60}{label}" for label, text in header.items()]
    columns = {sat: rows.T.tolist() for sat, rows in observations.items()}
    for index, time in enumerate(times.astype("M8[s]").tolist()):
        visible = [(sat, *rows[index]) for sat, rows in columns.items() if rows[index][0] > 0]
        lines.append(f"> {time:%Y %m %d %H %M}{time.second:11.7f}  0{len(visible):3d}")
        lines += [
            sat + "".join(f"{code:14.3f}  {phase * hertz / LIGHT:14.3f}{slip} " for hertz in HERTZ)
            for sat, code, phase in visible
        ]
    path.write_text("\n".join(lines) + "\n")


def observed(attitude, orbit, times, station, tide, random):
    """Rows of code and phase in metres, which are NaN low in the sky."""
    seconds = to_seconds(times)
    distance, sine = ranges(orbit, times, station)
    toward = (attitude.position - station) / distance[:, None]
    latitude = np.arcsin(station[2] / np.linalg.norm(station))
    delay = troposphere.dry_delay(latitude, 0.0, seconds[0], np.maximum(sine, 0.1))
    position, velocity = precise_states(inner(orbit).arcs[0], seconds)
    relativistic_clock = -2 * np.sum(position * velocity, axis=0) / LIGHT
    clock = LIGHT * np.interp(seconds, *inner(orbit).clock) + relativistic_clock
    distance += 1.05 * delay - np.sum(tide * toward, axis=1) - clock
    phase = distance + yp.signal_corrections(attitude, station).phase_m
    phase += random.normal(0, 0.004, times.size)
    code = distance + random.normal(0, 0.5, times.size)
    return np.where(sine > 0.1, [code, phase], np.nan)


def write_network(folder, host, orbits, grid, count, seed=0, late_s=(0,)):
    """Stations at random, under the host's attitude, with white noise and a simple troposphere.

    They take turns to sample `late_s` after the grid, as receivers on BDT or UTC do.
    """
    random = np.random.default_rng(seed)
    sats = [sat for sat, orbit in orbits.items() if sat[0] == "G" and inner(orbit).clock.size]
    epochs = [grid + np.timedelta64(late, "s") for late in late_s]
    skies = [(times, {sat: host.attitude(orbits[sat], times) for sat in sats}) for times in epochs]
    places = {}
    for number in range(count):
        times, attitudes = skies[number % len(skies)]
        up = random.normal(size=3)
        up /= np.linalg.norm(up)
        station = 6378137 * (1 - up[2] ** 2 / 298.257) * up
        tide = Tides(to_seconds(times)).at(station)
        observations = {
            sat: observed(attitude, orbits[sat], times, station, tide, random)
            for sat, attitude in attitudes.items()
        }
        name = f"S{number:03d}"
        places[name] = station
        write_rinex(folder / f"{name}.rnx", name, station, times, observations)
    return places
