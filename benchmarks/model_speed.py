"""The model against plain NumPy and against Orekit: 32 GPS satellites, 30 s, an eclipse day."""

from functools import partial

import numpy as np
import orekit_loop
from common import DATA, fastest, verdict

import yaw_plugins as yp
from yaw_plugins.geometry import sun, time
from yaw_plugins.geometry.constants import EARTH_ROTATION

ORBIT = DATA / "sp3" / "COD0R03FIN_20182900000_01D_05M_ORB.SP3.gz"
States = dict[str, tuple[np.ndarray, np.ndarray]]


def states_of(path: object) -> tuple[np.ndarray, States]:
    orbits, half = yp.read_orbits(path), np.timedelta64(500, "ms")
    times, states = orbits["G02"].times(), {}
    for sat in (sat for sat in orbits if sat[0] == "G"):
        before, now, after = (
            yp.attitude(orbits[sat], times + n * half).position for n in (-1, 0, 1)
        )
        states[sat] = np.ascontiguousarray(now), np.ascontiguousarray(after - before)
    return times, states


def model(times: np.ndarray, states: States) -> list[tuple[np.ndarray, ...]]:
    # A first request has to work out the Sun, so nothing may be left from before.
    sun._nodes.cache_clear()
    sun._remembered.cache_clear()
    orbits = [yp.Orbit.from_arrays(sat, times, *state) for sat, state in states.items()]
    return [(each.yaw, each.regime, each.axes) for each in yp.attitudes(orbits, times).values()]


def plain_numpy(states: States, to_sun: np.ndarray) -> list[tuple[np.ndarray, ...]]:
    """The nominal yaw and the X axis alone, from the same states, with the Sun given."""
    found = []
    for position, velocity in states.values():
        normal = np.cross(position, velocity + np.cross([0, 0, EARTH_ROTATION], position))
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        along = np.cross(normal, position / np.linalg.norm(position, axis=1, keepdims=True))
        up, forward = (np.einsum("ni,ni->n", axis, to_sun) for axis in (normal, along))
        yaw = np.arctan2(-up, forward)
        found.append((yaw, np.cos(yaw)[:, None] * along - np.sin(yaw)[:, None] * normal))
    return found


def against_numpy(times: np.ndarray, states: States) -> None:
    to_sun = sun.sun_direction(time.to_seconds(times)).T.copy()
    turns = [(regime != "nominal").any() for _, regime, _ in model(times, states)]
    print(f"{str(times[0])[:10]}: {len(states)} satellites, {sum(turns)} of them turning")
    quiet = {sat: states[sat] for sat, turning in zip(states, turns, strict=True) if not turning}
    for name, chosen in (("all", states), ("the quiet ones", quiet)):
        rivals = partial(model, times, chosen), partial(plain_numpy, chosen, to_sun)
        ours, plain = 1e9 / (len(chosen) * times.size) * np.array(fastest(*rivals, rounds=100))
        print(f"  {name}, ns a satellite-epoch: attitudes {ours:.0f}, plain NumPy {plain:.0f}")
        print(f"    attitudes over plain NumPy: {ours / plain:.2f}")


def against_orekit(times: np.ndarray, states: States) -> None:
    blocks = {sat: yp.Host().which(sat, times[0]).plugin for sat in states}
    shared = {sat: states[sat] for sat in states if blocks[sat] in ("gps_iia", "gps_iif")}
    with orekit_loop.running(times, shared, blocks) as loop:
        # Ours runs thrice in a row, since the JVM leaves the processor's caches cold.
        rivals = (
            *[partial(model, times, shared)] * 3,
            partial(loop, "computed"),
            partial(loop, "given"),
        )
        *ours, computed, given = (
            1e9 / (len(shared) * times.size) * np.array(fastest(*rivals, rounds=10))
        )
    print(f"  its {len(shared)} IIA and IIF: model {min(ours):.0f}, Orekit {computed:.0f}")
    verdict("  Orekit over model, each computing its Sun", computed / min(ours), least=30)
    print(
        f"  with Orekit's Sun given in a table: {given:.0f} ns, {given / min(ours):.1f} times ours"
    )


if __name__ == "__main__":
    for day in (ORBIT, DATA / "sp3" / "igs14812.sp3.gz"):
        against_numpy(*states_of(day))
        against_orekit(*states_of(day))
