"""A `Tracker` on a day with IIA eclipses, beside that of the first release, from git's history."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FIRST_RELEASE = "12b723d"
ESBC = np.array([3582105.291, 532589.731, 5232754.805])
# Every epoch from 02:00 to 14:00, which holds a shadow, a recovery and a noon turn of each IIA.
EPOCHS = slice(240, 1680)


def serve(path: str) -> None:
    """Fly the day once for each line of input, with whichever release is on the path."""
    from yaw_plugins.engines import Tracker

    day = dict(np.load(path))
    sats = day["sats"].tolist()
    for _ in sys.stdin:
        tracker, start = Tracker(), time.process_time()
        for now, *state in zip(day["times"], day["position"], day["velocity"], strict=True):
            epoch = tracker.update(now, sats, *state, ESBC)
            _ = epoch.phase_m, epoch.regime, epoch.reliable
        print((time.process_time() - start) / day["times"].size, flush=True)


def main(folder: Path) -> None:
    from common import DATA, unpack_release, verdict
    from model_speed import states_of

    times, states = states_of(DATA / "sp3" / "igs14812.sp3.gz")
    position, velocity = (np.stack([s[i] for s in states.values()], 1)[EPOCHS] for i in (0, 1))
    day = folder / "day.npz"
    np.savez(day, times=times[EPOCHS], sats=list(states), position=position, velocity=velocity)
    unpack_release(FIRST_RELEASE, folder)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-W", "ignore", __file__, day]
    with (
        subprocess.Popen(command, **pipes) as ours,
        subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(folder)}, **pipes) as first,
    ):
        rounds = [[seconds_of(each) for each in (ours, first)] for _ in range(3)]
    now, then = 1e3 * np.min(rounds, axis=0)
    print(f"ms an epoch, {len(states)} satellites: {now:.2f}, and {then:.2f} in {FIRST_RELEASE}")
    verdict(f"  over {FIRST_RELEASE}", now / then, most=0.45)


def seconds_of(server: subprocess.Popen) -> float:
    print(file=server.stdin, flush=True)
    return float(server.stdout.readline())


if __name__ == "__main__":
    if sys.argv[1:]:
        serve(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
