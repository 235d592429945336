"""The IGS metadata that `yaw-plugins update` installs for the user, and the catalogue in force."""

import math
import os
from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

from ...catalogue.amendments import with_announced_changes
from ...catalogue.table import Catalogue, built_in_catalogue
from ...errors import InputError, warn
from ...geometry.constants import DAY
from ...geometry.time import gps_seconds, iso
from ..files.output import atomic_output, make_folder
from ..files.text import FilePath, cached_by_file, read_text
from .sinex import parse_metadata, read_metadata

# The IGS corrects a few old rows now and then. A file that lacks more is an excerpt.
_LEAST_SHARE_KEPT = 0.98

_read = cached_by_file(read_metadata)


def installed_path() -> Path:
    home = os.environ.get("YAW_PLUGINS_HOME")
    data = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA") or "~/.local/share"
    folder = Path(home) if home else Path(os.path.expanduser(data)) / "yaw-plugins"
    return folder / "igs_satellite_metadata.snx"


def newest_release() -> Catalogue:
    """The installed release, unless the built-in one is newer."""
    built_in, path = built_in_catalogue(), installed_path()
    if not os.path.exists(path):
        return built_in
    try:
        installed = _read(path)
    except InputError as error:
        warn(f"{error}; the built-in catalogue is used until `yaw-plugins update` replaces it")
        return built_in
    if _is_of_the_future(installed):
        warn(f"{path} is dated in the future, so the built-in catalogue is used")
        return built_in
    return installed if installed.released >= built_in.released else built_in


def _is_of_the_future(catalogue: Catalogue) -> bool:
    return gps_seconds(datetime.now(UTC)) + DAY < catalogue.released < math.inf


def catalogue_in_force(metadata: FilePath | None = None) -> Catalogue:
    catalogue = newest_release() if metadata is None else read_metadata(metadata)
    if metadata is not None and _is_of_the_future(catalogue):
        warn(f"{os.fspath(metadata)} is dated in the future, so it is dated by its last change")
        catalogue = replace(catalogue, released=max(each.start for each in catalogue.prns))
    return with_announced_changes(catalogue)


def install(path: FilePath, name: str) -> Catalogue | None:
    """Check a metadata file and install it. None means that its release is in use already.

    Messages call the file `name`, since a download's own path means nothing to the user.
    """
    try:
        text = read_text(path)
    except InputError as error:
        raise InputError(name, error.cause, error.line) from None
    lines = text.split("\n")
    current = newest_release()
    new = parse_metadata(name, lines)
    if fault := _fault(new, current, lines):
        raise InputError(name, f"{fault}; nothing was replaced")
    if new.released == current.released:
        return None
    make_folder(installed_path().parent)
    with atomic_output(installed_path(), [path]) as stream:
        stream.write(text.encode())
    return new


def _fault(new: Catalogue, current: Catalogue, lines: list[str]) -> str:
    """Why a release must not replace the current one; empty if it may."""
    if not any(line.strip().upper() == "%ENDSNX" for line in lines):
        return "it is cut short: it has no %ENDSNX"
    if not math.isfinite(new.released):
        return "it does not say when it was released"
    if _is_of_the_future(new):
        return f"it is of {iso(new.released)[:10]}, which is in the future"
    if new.released < current.released:
        return f"it is of {iso(new.released)[:10]}, older than the {current.release}"
    for what, found, known in (
        ("spacecraft", new.blocks, current.blocks),
        ("PRN assignments", new.prns, current.prns),
        ("GLONASS channels", new.channels, current.channels),
    ):
        if len(found) < _LEAST_SHARE_KEPT * len(known):
            return f"it lists {len(found)} {what}, where the release in use has {len(known)}"
    if strangers := sorted({each.svn for each in new.prns} - set(new.blocks)):
        return f"it gives a PRN to {strangers[0]}, but no block"
    for prn in Counter(each.held for each in new.prns):
        for old, later in pairwise(new.assignments(prn)):
            if old.svn != later.svn and old.end > max(later.start, current.released) + DAY:
                return f"it gives {prn} to both {old.svn} and {later.svn}"
    return ""
