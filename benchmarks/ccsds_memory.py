"""The memory that a long OEM or AEM takes, and the time in which XML past its limits is refused."""

import tempfile
import time
from pathlib import Path

import numpy as np
from common import process, verdict

import yaw_plugins as yp
from yaw_plugins.geometry.kepler import circular_states

START = np.datetime64("2020-01-01T00:00:00")
META = {"OBJECT_NAME": "G25", "OBJECT_ID": "G25", "REF_FRAME": "GCRF", "TIME_SYSTEM": "GPS"}
TAGS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def simulated_oem(path: Path, count: int) -> Path:
    elapsed = np.arange(count)
    states = np.vstack(circular_states(43082, 0.96, 0.3, 2 * np.pi * elapsed / 43082)).T / 1e3
    times = (START + elapsed).astype(str)
    rows = ([t, *(f"{x:.9f}" for x in row)] for t, row in zip(times, states, strict=True))
    with path.open("w") as stream:
        if path.suffix == ".oem":
            stream.write("CCSDS_OEM_VERS = 2.0\nMETA_START\n")
            stream.writelines([*(f"{k} = {v}\n" for k, v in META.items()), "META_STOP\n"])
            stream.writelines(" ".join(row) + "\n" for row in rows)
            return path

        def tagged(pairs: object) -> str:
            return "".join(f"<{tag}>{text}</{tag}>" for tag, text in pairs)

        stream.write(f"<oem><segment><metadata>{tagged(META.items())}</metadata><data>\n")
        for row in rows:
            stream.write(f"<stateVector>{tagged(zip(TAGS, row, strict=True))}</stateVector>\n")
        stream.write("</data></segment></oem>\n")
    return path


def main(folder: Path) -> None:
    asked = "--end", "2020-01-01T00:05"
    idle = process("attitude", simulated_oem(folder / "small.oem", 400), *asked)[1]
    orbit = simulated_oem(folder / "a.oem", 300_000)
    process("attitude", orbit, "--step", 1, "-o", folder / "a.aem")
    for path, arguments in (
        (orbit, [orbit]),
        (xml := simulated_oem(folder / "a.xml", 150_000), [xml]),
        (folder / "a.aem", [folder / "small.oem", "--set", f"G25.attitude_file={folder}/a.aem"]),
    ):
        size, peak = path.stat().st_size / 1024**2, process("attitude", *arguments, *asked)[1]
        verdict(f"{path.name}, {size:.0f} MB: memory over size", (peak - idle) / size, most=4)
    (folder / "many.xml").write_text("<oem>" + "<a>1</a>\n" * 5_000_000 + "</oem>")
    start = time.perf_counter()
    try:
        yp.read_orbits(folder / "many.xml")
    except yp.InputError:
        verdict("seconds to refuse 5 million elements", time.perf_counter() - start, most=1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
