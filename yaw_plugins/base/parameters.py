"""The parameters of a law: dataclass fields that users can set from Python, flags or TOML."""

import dataclasses
import glob
import math
import os
import types
import typing
from collections.abc import Callable
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def parameter(
    default: Any,
    about: str,
    *,
    within: tuple[float, float] | None = None,
    fit: bool | tuple[float, float] = False,
    needs: Callable[[Any], Any] | None = None,
) -> Any:
    """A field of a plugin's frozen dataclass of parameters.

    Its type may be float, int, bool, str, Path, a Literal or a tuple of floats, with or without
    None for "unknown". `yaw-plugins plugins` shows `about` as its meaning.

    Parameters
    ----------
    within
        The lowest and the highest value that a user may set, such as (0, 90) for degrees.
    fit
        Lets ``compare --suggest`` search it: True for a bool or a Literal, or the range of a float.
    needs
        Takes the dataclass, and says whether the law uses this field under the other settings. A
        user who sets one that it does not use is warned.
    """
    return dataclasses.field(
        default=default, metadata={"about": about, "within": within, "fit": fit, "needs": needs}
    )


def yaw_rate_parameter(default: float, about: str = "the hardware's highest yaw rate") -> Any:
    """A `parameter` for a yaw rate in degrees a second.

    It must be from 0.02 to 5. At a lower rate, a turn would outlast a quarter of a GNSS orbit.
    """
    return parameter(default, about, within=(0.02, 5.0), fit=(0.6 * default, 1.5 * default))


def needs_are_met(parameters: Any, name: str) -> bool:
    field = parameters.__dataclass_fields__.get(name)
    needs = field and field.metadata.get("needs")
    return not needs or bool(needs(parameters))


def is_used(parameters: Any, name: str) -> bool:
    declared = not hasattr(parameters, "uses_parameter") or parameters.uses_parameter(name)
    return bool(declared) and needs_are_met(parameters, name)


def paths_of(value: Any, folder: Path) -> list[Path]:
    """The files of a path, a list, or a text with commas or wildcards. Empty for anything else."""
    if isinstance(value, list | tuple):
        return [path for each in value for path in paths_of(each, folder)]
    if not isinstance(value, str | os.PathLike):
        return []
    path = folder / os.path.expanduser(value)
    if os.path.exists(path) or not isinstance(value, str):
        return [path]
    if "," in value:
        return paths_of([part.strip() for part in value.split(",") if part.strip()], folder)
    return [*map(Path, sorted(glob.glob(str(path))))] or [path]


def version_of(path: str | os.PathLike[str]) -> tuple[int, int, int] | None:
    """A value that changes when the file is written anew, or None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


def as_typed(value: Any) -> str:
    """The value as a user would type it. A file is given by its name alone."""
    if isinstance(value, tuple):
        return ",".join(map(as_typed, value))
    if isinstance(value, Path):
        return value.name
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def takes_files(kind: Any) -> bool:
    """Whether a field's type is `Path | tuple[Path, ...]`, with or without None."""
    return tuple[Path, ...] in typing.get_args(kind)


def choices_of(parameters: Any, name: str) -> list[Any]:
    """The values of a bool or a Literal field, with None if it may be unset."""
    kind = types_of(type(parameters))[name]
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return [None, *(typing.get_args(typing.get_args(kind)[0]) or (False, True))]
    return list(typing.get_args(kind) or (False, True))


def types_of(parameters: Any) -> dict[str, Any]:
    return _types_of(parameters)


@cache
def _types_of(parameters: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(parameters)
    return {field.name: hints[field.name] for field in dataclasses.fields(parameters)}


def coerce(parameters: type, name: str, value: Any, folder: Path) -> Any:
    """The user's value as the field's type. Raises ValueError with the reason."""
    if (
        name.endswith("_s")
        and "_deg_" not in name
        and isinstance(value, timedelta | np.timedelta64)
    ):
        value = value / (
            timedelta(seconds=1) if isinstance(value, timedelta) else np.timedelta64(1, "s")
        )
    converted = _convert(types_of(parameters)[name], value, folder)
    bounds = parameters.__dataclass_fields__[name].metadata.get("within")  # type: ignore[attr-defined]
    if bounds and converted is not None and not bounds[0] <= converted <= bounds[1]:
        raise ValueError(f"a number from {bounds[0]:g} to {bounds[1]:g}")
    return converted


def _convert(kind: Any, value: Any, folder: Path) -> Any:
    word = str(value).strip().lower()
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if takes_files(kind) and len(paths := paths_of(value, folder)) > 0 and word != "none":
        return paths[0] if len(paths) == 1 else tuple(paths)
    if origin in (types.UnionType, typing.Union):
        return None if word in ("none", "unknown") else _convert(arguments[0], value, folder)
    if origin is Literal:
        for choice in arguments:
            if str(choice).lower() == word:
                return choice
        raise ValueError("one of " + ", ".join(map(str, arguments)))
    if origin is tuple:
        parts = word.strip("[]()").replace(",", " ").split() if isinstance(value, str) else value
        if not hasattr(parts, "__len__") or len(parts) != len(arguments):
            raise ValueError(f"{len(arguments)} numbers, with commas between them")
        return tuple(_number(part) for part in parts)
    if kind is bool:
        if word not in TRUTH:
            raise ValueError("true or false")
        return TRUTH[word]
    if kind is Path:
        if not isinstance(value, str | os.PathLike):
            raise ValueError("the path of a file")
        return folder / os.path.expanduser(value)
    if kind is int:
        if not _number(value).is_integer():
            raise ValueError("a whole number")
        return int(_number(value))
    if kind is float:
        return _number(value)
    return str(value) if kind is str else value


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError("a number")
    return number
