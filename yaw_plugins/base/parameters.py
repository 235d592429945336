"""The parameters of a law: dataclass fields that users can set from Python, flags or TOML."""

import dataclasses
import math
import os
import types
import typing
from functools import cache
from pathlib import Path
from typing import Any, Literal

_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def parameter(
    default: Any,
    about: str,
    *,
    within: tuple[float, float] | None = None,
    fit: bool | tuple[float, float] = False,
) -> Any:
    """A field of a plugin's frozen dataclass of parameters.

    The type may be float, int, bool, str, Path, a Literal or a tuple of floats, with or without
    None for "unknown". A number must lie `within` its bounds. `compare --suggest` searches a
    field if `fit` is the range of a float, or True for a bool or a Literal.

    The dataclass may have a method `uses_parameter(name)`, which says whether the law looks at a
    field under the other settings. A user who sets one that it does not use is warned.
    """
    return dataclasses.field(
        default=default, metadata={"about": about, "within": within, "fit": fit}
    )


def yaw_rate_parameter(default: float, about: str = "the hardware's highest yaw rate") -> Any:
    """A rate in degrees a second. Under 0.02 a turn would outlast a quarter of a GNSS orbit."""
    return parameter(default, about, within=(0.02, 5.0), fit=(0.6 * default, 1.5 * default))


def is_used(parameters: Any, name: str) -> bool:
    return not hasattr(parameters, "uses_parameter") or bool(parameters.uses_parameter(name))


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
    converted = _convert(types_of(parameters)[name], value, folder)
    bounds = parameters.__dataclass_fields__[name].metadata.get("within")  # type: ignore[attr-defined]
    if bounds and converted is not None and not bounds[0] <= converted <= bounds[1]:
        raise ValueError(f"a number from {bounds[0]:g} to {bounds[1]:g}")
    return converted


def _convert(kind: Any, value: Any, folder: Path) -> Any:
    word = str(value).strip().lower()
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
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
        if word not in _TRUTH:
            raise ValueError("true or false")
        return _TRUTH[word]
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
