"""`fetch` for programs."""

from pathlib import Path
from typing import Any

from ..errors import warn
from ..formats.files.text import FilePath


def fetch(
    date: Any,
    end: Any = None,
    *,
    folder: FilePath = ".",
    centre: str | None = None,
    clocks: bool = False,
    orbex: bool = False,
    antex: bool = False,
    mirror: str | None = None,
    archives: FilePath | None = None,
    timeout: float = 30.0,
) -> list[Path]:
    """Download the best orbit of a day: final, or else rapid or broadcast with a warning.

    It returns the paths: day by day the orbit, the clocks and the ORBEX, and then the ANTEX file.

    Parameters
    ----------
    date, end : time
        The day, or the first and the last of a span. "today" and "yesterday" serve too.
    folder : path
        Where the files go. One that is there already is not fetched again.
    centre : str, optional
        Only this centre's products: "code", "esa", "gfz" or "bkg".
    clocks, orbex, antex : bool
        Also the product's RINEX clocks, its attitude, and the IGS antenna file.
    mirror : str, optional
        One address under which the same file names are sought instead.
    archives : path, optional
        A table of addresses, in the place of the built-in one.
    timeout : float
        The seconds after which a silent host is given up.
    """
    # These load ssl and urllib, which would slow the start of every command.
    from .download import Downloader
    from .fetching import Fetcher, days_of
    from .table import ANTENNAS, Archives

    fetcher = Fetcher(
        Archives(archives, mirror), Downloader(timeout), Path(folder), centre, clocks, orbex
    )
    paths = []
    for found in fetcher.fetch(days_of(date, end), antex):
        paths += found.paths
        if found.offer.quality not in ("final", ANTENNAS):
            warn(f"{found}, since no final one was found")
    return paths
