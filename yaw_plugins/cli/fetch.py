"""`fetch`: a day's products from the public archives."""

from pathlib import Path

import click

from ..archives.download import TIMEOUT_S, Downloader
from ..archives.fetching import Fetcher, days_of
from ..archives.table import Archives
from .console import download_progress, tell


@click.command()
@click.argument("date")
@click.option("--end", metavar="DATE", help="The last day of a span. DATE/DATE gives one too.")
@click.option("--dir", "folder", default=".", metavar="FOLDER", help="Where the files go.")
@click.option("--centre", "--center", metavar="NAME", help="Only this one: code, esa, gfz or bkg.")
@click.option("--clocks", "--clock", is_flag=True, help="Also the product's 30 s clocks.")
@click.option("--orbex", is_flag=True, help="Also the product's attitude.")
@click.option("--antex", is_flag=True, help="Also the IGS antenna file.")
@click.option("--mirror", metavar="URL", help="Seek the same file names under this address.")
@click.option("--archives", metavar="FILE.csv", help="Use this table of addresses.")
@click.option(
    "--timeout",
    type=click.FloatRange(0.1, 3600),
    default=TIMEOUT_S,
    show_default=True,
    metavar="SECONDS",
    help="When to give up a silent host.",
)
@click.option("--list", "only_list", is_flag=True, help="Print the addresses, and fetch nothing.")
def fetch(
    date: str,
    end: str | None,
    folder: str,
    centre: str | None,
    clocks: bool,
    orbex: bool,
    antex: bool,
    mirror: str | None,
    archives: str | None,
    timeout: float,
    only_list: bool,
) -> None:
    """Download a day's orbit, and print its path.

    It takes the best that exists: final, then rapid, then broadcast. DATE may be `today`.
    """
    days = days_of(date, end)
    table = Archives(archives, mirror)
    with download_progress() as progress:
        fetcher = Fetcher(table, Downloader(timeout, progress), Path(folder), centre, clocks, orbex)
        if only_list:
            if addresses := fetcher.addresses(days, antex):
                click.echo("\n".join(addresses))
            else:
                tell("no archive offers what was asked for on these days")
            return
        for found in fetcher.fetch(days, antex):
            tell(str(found))
            click.echo("\n".join(map(str, found.paths)))
