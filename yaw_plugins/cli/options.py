"""The options that commands share, and the host and request that they describe."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any

import click

from ..api.host import Host, router_of
from ..errors import YawError
from ..formats.attitude.records_account import KEEP
from ..formats.files.text import finite
from ..formats.orbits.collection import Orbits, open_orbits
from ..host.overrides import GivenOverride, Source
from ..host.request import STEP, Request
from ..host.routing import Router
from . import figures

Command = Callable[..., Any]
_ENDINGS = {
    "table": (".csv", ".csv.gz"),
    "picture": (".png", ".svg", ".pdf"),
    "configuration": (".toml",),
}

_SHARED: dict[str, dict[str, Any]] = {
    "--sat": {
        "multiple": True,
        "metavar": "G25,G27",
        "help": "Choose satellites by PRN, SVN, system, block or mission.  [default: all]",
    },
    "--start": {
        "metavar": "TIME",
        "help": "The first epoch: ISO 8601, in GPS time unless it has a zone.",
    },
    "--end": {
        "metavar": "TIME",
        "help": "The last epoch.  [default: 24:00 of the orbit's last day]",
    },
    "--step": {
        "type": float,
        "metavar": "SECONDS",
        "help": "The time between epochs.  [default: 30]",
    },
    "--model": {
        "multiple": True,
        "metavar": "SAT=PLUGIN",
        "help": "Give SAT another plugin or mission. SAT@START/END limits that to these dates.",
    },
    "--set": {
        "multiple": True,
        "metavar": "SAT.PARAMETER=VALUE",
        "help": "Set a parameter or the variant. SAT may be a block, a system, a plugin or all.",
    },
    "--config": {
        "multiple": True,
        "metavar": "FILE.toml",
        "help": "Read models, parameters and satellites from a configuration file.",
    },
    "--profile": {
        "metavar": "NAME",
        "help": "Use a built-in configuration: code, kouba2013 or kouba2017.",
    },
    "--metadata": {
        "metavar": "FILE.snx",
        "help": "Identify the spacecraft by this IGS satellite metadata file.",
    },
    "--antex": {
        "metavar": "FILE",
        "help": "Take antenna offsets, patterns and any later PRN changes from this ANTEX file.",
    },
}
_SPAN_FLAGS = ("--sat", "--start", "--end", "--step")
MODEL_FLAGS = tuple(flag for flag in _SHARED if flag not in _SPAN_FLAGS)
_FIELDS = {"--sat": "sats", "--model": "models", "--set": "settings"}
orbit_arguments = click.argument("orbit", nargs=-1, required=True)
orbit_option = click.option(
    "--orbit",
    metavar="FILE",
    multiple=True,
    required=True,
    help="An SP3 or RINEX navigation file; repeat the option for more days.",
)
orbex_epochs_option = click.option(
    "--orbex-epochs",
    type=click.Choice(KEEP),
    default=KEEP[0],
    show_default=True,
    help="Other programs see no unreliable mark in ORBEX or AEM. Write the epochs with orbit data, "
    "all of them with the gaps filled, or only the reliable ones.",
)


@dataclass(frozen=True)
class Options:
    """The values of the shared options, and the host and the requests that they describe."""

    models: Sequence[str] = ()
    settings: Sequence[str] = ()
    config: Sequence[str] = ()
    profile: str | None = None
    metadata: str | None = None
    antex: str | None = None
    sats: Sequence[str] = ()
    start: str | None = None
    end: str | None = None
    step: float | None = None

    @cached_property
    def overrides(self) -> list[GivenOverride]:
        return [*map(_model_flag, self.models), *map(_set_flag, self.settings)]

    @property
    def host_arguments(self) -> dict[str, Any]:
        names = ("profile", "config", "metadata", "antex", "overrides")
        return {name: getattr(self, name) for name in names}

    @cached_property
    def host(self) -> Host:
        flags = [replace(rule, source=Source.FLAG) for rule in self.overrides]
        arguments: dict[str, Any] = self.host_arguments | {"overrides": flags}
        return Host(**arguments)

    @property
    def names(self) -> list[str]:
        return [name for text in self.sats for name in text.split(",") if name.strip()]

    @cached_property
    def router(self) -> Router:
        return router_of(self.host)

    @property
    def seconds_a_step(self) -> float:
        return STEP if self.step is None else self.step

    def orbits(self, paths: Sequence[str]) -> Orbits:
        return open_orbits(paths, lambda: self.router)

    def request(self, orbits: Sequence[str] | Orbits) -> Request:
        """A checked request for the orbits, or for those in the files."""
        if not isinstance(orbits, Orbits):
            orbits = self.orbits(orbits)
        request = Request(self.router, orbits, self.names, self.start, self.end, self.step)
        request.require_data().account()
        return request


def sharing(
    flags: Sequence[str] = tuple(_SHARED), *, ignored: Sequence[str] = ()
) -> Callable[[Command], Command]:
    """Give a command the shared options, as its first argument.

    The `ignored` ones are accepted, so that one list of options serves every command, but the
    command's help leaves them out.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_options(**given: Any) -> Any:
            shared = {name: given.pop(name) for name in Options.__annotations__ if name in given}
            return command(Options(**shared), **given)

        for flag in reversed(flags):
            field = _FIELDS.get(flag, flag[2:])
            click.option(flag, field, hidden=flag in ignored, **_SHARED[flag])(with_options)
        return with_options

    return decorate


shared_options = sharing()
# For commands that take their epochs from a file, or need none.
options_without_step = sharing(ignored=["--step"])


def outputs_option(what: str) -> Callable[[Command], Command]:
    """A repeatable -o, for `outputs_by_kind`."""
    text = f"{what}. The option may be repeated."
    return click.option("-o", "--output", "outputs", multiple=True, metavar="FILE", help=text)


def outputs_by_kind(paths: Sequence[str], kinds: Sequence[str]) -> dict[str, str]:
    """Sort a command's outputs into these kinds by their endings, with at most one of each."""
    endings = {ending: kind for kind in kinds for ending in _ENDINGS[kind]}
    found: dict[str, str] = {}
    for path in paths:
        kind = next((endings[end] for end in endings if path.lower().endswith(end)), None)
        if kind is None or kind in found:
            choices = ", ".join(_ENDINGS[kind][0] for kind in kinds)
            raise YawError(f"{path}: give at most one output of each kind: {choices}")
        found[kind] = path
    if "picture" in found:
        figures.check_name(found["picture"])
    return found


def distinct_outputs(*paths: str | None) -> list[str]:
    """The outputs that were given. Two of one name are refused, since only the last would stay."""
    given = [path for path in paths if path is not None]
    places = [os.path.realpath(path) for path in given]
    for path, place in zip(given, places, strict=True):
        if places.count(place) > 1:
            raise YawError(f"{path} is named for two outputs; give each its own name")
    return given


def numbers(flag: str, text: str, example: str) -> list[float]:
    """The numbers between the commas of an option, which must be as many as in the example."""
    try:
        values = [finite(part) for part in text.split(",")]
    except ValueError:
        values = []
    if len(values) != example.count(",") + 1:
        raise YawError(f"{flag} {text}: write it like {example}")
    return values


def _model_flag(text: str) -> GivenOverride:
    target, _, model = text.partition("=")
    if not (target.strip() and model.strip()):
        raise YawError(f"--model {text}: write SAT=PLUGIN, like G25=gps_iif")
    return _override(f"--model {text}", target, model, {})


def _set_flag(text: str) -> GivenOverride:
    setting, equals, value = text.partition("=")
    target, _, name = setting.rpartition(".")
    if not (equals and target.strip() and name.strip()):
        raise YawError(f"--set {text}: write SAT.PARAMETER=VALUE, like G25.yaw_rate_deg_s=0.11")
    return _override(f"--set {text}", target, None, {name: value})


def _override(origin: str, target: str, model: str | None, values: dict[str, str]) -> GivenOverride:
    sat, at, span = target.partition("@")
    if at and span.count("/") != 1:
        raise YawError(f"{origin}: write the dates like G25@2008-05-27/2008-05-28")
    start, _, end = span.partition("/")
    try:
        return GivenOverride(sat, model, values, start or None, end or None, origin=origin)
    except YawError as error:
        raise YawError(f"{origin}: {error}") from None
