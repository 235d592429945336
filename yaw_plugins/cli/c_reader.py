"""`c-reader`: the source of the ORBEX reader for C, C++ and Fortran."""

import os
from pathlib import Path

import click

from ..errors import YawError
from ..formats.files.output import atomic_output, make_folder
from .console import tell

_SOURCES = Path(__file__).parent.parent / "engines" / "c"


@click.command("c-reader")
@click.option(
    "--dir", "folder", default="yaw-orbex", show_default=True, help="The folder for the files."
)
def c_reader(folder: str) -> None:
    """Write the ORBEX reader for C, C++ and Fortran.

    It is one C99 file with its header, a Fortran module over it, and an example in each language.
    """
    sources = sorted(path for path in _SOURCES.iterdir() if path.suffix in (".c", ".h", ".f90"))
    for source in sources:
        target = Path(folder) / source.name
        if os.path.lexists(target) and not (
            target.is_file() and target.read_bytes() == source.read_bytes()
        ):
            raise YawError(
                f"{target} exists already, and differs; move it, or choose another --dir"
            )
    for source in sources:
        with atomic_output(make_folder(folder) / source.name) as stream:
            stream.write(source.read_bytes())
    tell(f"wrote {', '.join(source.name for source in sources)} to {folder}")
