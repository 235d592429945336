"""The TOML configuration: overrides of models, parameters and single manoeuvres."""

import difflib
import json
import math
import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from ...base.parameters import paths_of
from ...catalogue.amendments import Amendment
from ...catalogue.blocks import igs_block
from ...catalogue.names import canonical, is_prn, is_svn
from ...catalogue.table import Catalogue
from ...errors import InputError, YawError, warn
from ...geometry.time import iso, to_datetime
from ...host.overrides import GivenOverride, ManeuverOverride, Override, Source, span_of
from ..files.output import atomic_output, header_text
from ..files.text import FilePath, read_text

FORMAT = 1
PROFILES = Path(__file__).parents[2] / "profiles"
_MANEUVER_KEYS = ("sat", "regime", "time", "yaw_rate_deg_s", "direction", "sigma_deg_s")
_SATELLITE_KEYS = ("svn", "prn", "block", "start", "end", "channel")
_PLACE = re.compile(r" \(at line (\d+), column \d+\)")


@dataclass
class Config:
    """What one configuration file holds. Each of the `satellites` comes with its origin."""

    profile: str | None = None
    overrides: list[Override | ManeuverOverride] = field(default_factory=list)
    satellites: list[tuple[Amendment, str]] = field(default_factory=list)


def profile_names() -> list[str]:
    return sorted(path.stem for path in PROFILES.glob("*.toml"))


def read_profile(name: str) -> Config:
    if not isinstance(name, str) or name.lower() not in profile_names():
        raise YawError(f"there is no profile {name!r}; use one of {', '.join(profile_names())}")
    config = read_config(PROFILES / f"{name.lower()}.toml")
    origin = f"the profile {name.lower()}"
    given = (each for each in config.overrides if isinstance(each, GivenOverride))
    return Config(overrides=[replace(each, source=Source.PROFILE, origin=origin) for each in given])


def read_config(path: FilePath) -> Config:
    text = read_text(path)
    lines = text.split("\n")
    try:
        document = _lower_keys(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        # Before Python 3.14, tomllib gives the line only within its message.
        place = _PLACE.search(str(error))
        cause = f"this is not valid TOML: {_PLACE.sub('', str(error))}"
        raise InputError(path, cause, int(place[1]) if place else len(lines)) from None
    version = document.pop("format", FORMAT)
    if str(version) != str(FORMAT):
        cause = f"format {version!r:.20} is not known; this release reads format {FORMAT}"
        raise InputError(path, cause, _line_of(lines, "format"))
    profile = document.pop("profile", None)
    if profile is not None and str(profile).lower() not in profile_names():
        cause = f"profile must be one of {', '.join(profile_names())}"
        raise InputError(path, cause, _line_of(lines, "profile"))
    config = Config(profile)
    for key, entries in document.items():
        if key not in ("override", "maneuver", "satellite") or not isinstance(entries, list):
            known = "format, profile, [[override]], [[maneuver]] or [[satellite]]"
            raise InputError(path, f"{key!r:.40} is not {known}", _line_of(lines, key))
        headers = [
            n for n, line in enumerate(lines, 1) if line.strip().lower().startswith(f"[[{key}")
        ]
        for index, entry in enumerate(entries):
            # The entries of an inline array have no header each.
            line = headers[index] if index < len(headers) else _line_of(lines, key)
            origin = f"{os.fspath(path)}, line {line}"
            try:
                if key == "satellite":
                    config.satellites.append((amendment_of(entry), origin))
                else:
                    config.overrides.append(_override_of(key, entry, origin, Path(path).parent))
            except YawError as error:
                raise InputError(path, str(error), line) from None
    return config


def _line_of(lines: list[str], key: str) -> int | None:
    """The number of the first line that sets a key, or opens a table of that name."""
    pattern = re.compile(rf"[\s\[\"']*{re.escape(key)}[\s\"']*[\]=.]", re.IGNORECASE)
    return next((number for number, line in enumerate(lines, 1) if pattern.match(line)), None)


def _lower_keys(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}


def _override_of(kind: str, entry: Any, origin: str, folder: Path) -> Override | ManeuverOverride:
    values = _lower_keys(entry) if isinstance(entry, dict) else {}
    if not isinstance(values.get("sat"), str):
        raise YawError(f'each [[{kind}]] needs a satellite, like sat = "G25"')
    if kind == "maneuver":
        if set(values) - set(_MANEUVER_KEYS) or not {"regime", "time"} <= set(values):
            raise YawError(f"a [[maneuver]] needs regime and time; its keys are {_MANEUVER_KEYS}")
        return ManeuverOverride(**values)
    sat, model, start, end = (values.pop(key, None) for key in ("sat", "model", "start", "end"))
    return GivenOverride(
        sat, model, values, start, end, source=Source.FILE, origin=origin, folder=folder
    )


def amendment_of(entry: Any) -> Amendment:
    values = _lower_keys(dict(entry)) if isinstance(entry, Mapping) else {}
    if set(values) - set(_SATELLITE_KEYS) or "svn" not in values or len(values) < 2:
        raise YawError(f"a [[satellite]] needs svn and more; its keys are {_SATELLITE_KEYS}")
    svn = canonical(values["svn"])
    prn = canonical(values["prn"]) if "prn" in values else ""
    if not is_svn(svn) or (prn and not (is_prn(prn) and prn[0] == svn[0])):
        raise YawError('give an SVN and a PRN of one system, like svn = "G083" and prn = "G13"')
    start, end = span_of(values.get("start"), values.get("end"))
    if end <= start:
        raise YawError(f"the entry of {svn} must end after it starts")
    channel = values.get("channel")
    if channel not in (None, *range(-7, 25)):
        raise YawError("channel must be GLONASS's frequency number, from -7 to 24")
    return Amendment(svn, prn, start, end, igs_block(str(values.get("block", ""))), "", channel)


def check_amendments(entries: Sequence[tuple[Amendment, str]], known: Catalogue) -> list[Amendment]:
    """The entries without their origins. A new spacecraft with no block is refused."""
    blocks = dict(known.blocks)
    for entry, origin in entries:
        if not blocks.setdefault(entry.svn, entry.block):
            raise YawError(f"{origin}: the catalogue has no {entry.svn}, so give its block")
        if entry.block and entry.block not in known.blocks.values():
            close = difflib.get_close_matches(entry.block, set(known.blocks.values()), 1)
            advice = f"; did you mean {close[0]}?" if close else ""
            warn(f"{origin}: the catalogue has no other spacecraft of {entry.block}{advice}")
    return [entry for entry, _ in entries]


def _toml(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(float(f"{value:.6g}"))
    return json.dumps(value if isinstance(value, int) else str(value), ensure_ascii=False)


def _portable(value: Any, override: Override) -> Any:
    """TOML has no None, and a relative path would be read from the new file's folder."""
    paths = paths_of(value, GivenOverride.of(override).folder)
    if paths and all(map(os.path.isfile, paths)):
        return os.path.abspath(paths[0]) if len(paths) == 1 else list(map(os.path.abspath, paths))
    return "none" if value is None else value


def _table_of(item: Override | ManeuverOverride | Amendment) -> tuple[str, dict[str, Any]]:
    """The name of an item's TOML table, and its values. Those that are None are left out."""
    if isinstance(item, ManeuverOverride):
        values = {key: getattr(item, key) for key in _MANEUVER_KEYS}
        return "maneuver", values | {"time": iso(item.seconds)}
    if isinstance(item, Amendment):
        values = {key: getattr(item, key) for key in _SATELLITE_KEYS}
        for key in ("start", "end"):
            values[key] = iso(values[key]) if math.isfinite(values[key]) else None
        return "satellite", {key: value for key, value in values.items() if value != ""}
    values = {"sat": item.sat, "model": item.model}
    for key, edge in zip(("start", "end"), span_of(item.start, item.end), strict=True):
        values[key] = to_datetime(edge) if math.isfinite(edge) else None
    values |= {key: _portable(value, item) for key, value in item.parameters.items()}
    return "override", values


def config_text(
    overrides: Iterable[Override | ManeuverOverride | Amendment], comments: Sequence[str]
) -> str:
    lines = [f"# {header_text(comment, 500)}".rstrip() for comment in comments]
    lines.append(f"format = {FORMAT}")
    for name, values in map(_table_of, overrides):
        lines += ["", f"[[{name}]]"]
        lines += [f"{key} = {_toml(value)}" for key, value in values.items() if value is not None]
    return "\n".join(lines) + "\n"


def write_config(
    path: FilePath | None,
    overrides: Iterable[Override | ManeuverOverride | Amendment],
    comments: Sequence[str] = (),
    inputs: Iterable[FilePath] = (),
) -> None:
    with atomic_output(path, inputs) as stream:
        stream.write(config_text(overrides, comments).encode())
