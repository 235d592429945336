"""`update`: newer IGS satellite metadata."""

import tempfile
from pathlib import Path

import click

from ..archives.download import Downloader, is_address
from ..formats.metadata import metadata_store
from .console import download_progress, tell

IGS_ADDRESS = "https://files.igs.org/pub/station/general/igs_satellite_metadata.snx"
# The file had 0.2 MiB in 2026.
_LARGEST = 32 * 1024**2


@click.command()
@click.argument("source", metavar="[FILE|URL]", default=IGS_ADDRESS)
def update(source: str) -> None:
    """Install newer IGS satellite metadata for this user.

    Without an argument the file is fetched from the IGS. It is checked before it replaces anything.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(source)
        if is_address(source):
            path = Path(folder) / "new"
            with download_progress() as progress:
                Downloader(progress=progress).save(source, path, _LARGEST)
        installed = metadata_store.install(path, source)
    if installed is None:
        tell(f"the {metadata_store.newest_release().release} is in use already")
    else:
        where = metadata_store.installed_path()
        tell(f"installed the {metadata_store.newest_release().release} in {where.parent}")
