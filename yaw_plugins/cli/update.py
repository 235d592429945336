"""`update`: newer IGS satellite metadata. This is the only module that uses the network."""

import http.client
import tempfile
import urllib.request
from pathlib import Path

import click

from ..errors import InputError
from ..formats.metadata import metadata_store
from .console import tell

IGS_ADDRESS = "https://files.igs.org/pub/station/general/igs_satellite_metadata.snx"
# The file had 0.2 MiB in 2026.
_LARGEST = 32 * 1024**2
_TIMEOUT_S = 60


@click.command()
@click.argument("source", metavar="[FILE|URL]", default=IGS_ADDRESS)
def update(source: str) -> None:
    """Install newer IGS satellite metadata for this user.

    Without an argument the file is fetched from the IGS. It is checked before it replaces anything.
    """
    with tempfile.TemporaryDirectory() as folder:
        path = Path(source)
        if source.lower().startswith(("http://", "https://")):
            path = Path(folder) / "download"
            path.write_bytes(_download(source))
        installed = metadata_store.install(path, source)
    if installed is None:
        tell(f"the {metadata_store.newest_release().release} is in use already")
    else:
        where = metadata_store.installed_path()
        tell(f"installed the {metadata_store.newest_release().release} in {where.parent}")


def _download(url: str) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_S) as answer:
            content: bytes = answer.read(_LARGEST + 1)
    except (OSError, ValueError, http.client.HTTPException) as error:
        advice = "download it yourself, and give the file's name"
        raise InputError(url, f"cannot be fetched: {error}; {advice}") from None
    if len(content) > _LARGEST:
        raise InputError(url, f"it is over {_LARGEST // 1024**2} MiB, so it is no metadata file")
    return content
