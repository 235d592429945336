"""`correct` on a simulated day at 1 s: ESBC's records, each repeated for 30 seconds."""

import gzip
import tempfile
from pathlib import Path

from common import DATA, process, verdict

DAY = DATA / "ppp" / "2020-177"


def main() -> None:
    header, *epochs = gzip.decompress((DAY / "ESBC.rnx.gz").read_bytes()).decode().split("\n>")
    products = (
        "--orbit",
        DAY / "grg.sp3.gz",
        "--antex",
        DAY / "antennas.atx.gz",
        "--engine",
        "rtklib",
    )
    with tempfile.TemporaryDirectory() as folder:
        for name, opener in (("day.rnx", open), ("day.rnx.gz", gzip.open)):
            with opener(Path(folder) / name, "wt") as file:
                file.write(header)
                for text in epochs:
                    first = float(text[17:28])
                    file.writelines(
                        f"\n>{text[:17]}{first + n:11.7f}{text[28:].rstrip(chr(10))}"
                        for n in range(30)
                    )
                file.write("\n")
            seconds, megabytes = process(
                "correct", Path(folder) / name, *products, "-o", Path(folder) / "out.rnx"
            )
            verdict(f"{name} at 1 s, in {seconds:.0f} s, MB", megabytes, most=200)


if __name__ == "__main__":
    main()
