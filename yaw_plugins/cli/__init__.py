"""The `yaw-plugins` command. Each subcommand is imported only when it is used."""

import importlib
import inspect
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import click

from ..catalogue.names import summed_up
from ..errors import YawError, YawWarning, remark_of, warn
from ..version import __version__
from .examples import epilog

_MODULES = {
    "demo": "demo",
    "fetch": "fetch",
    "plugins": "lookup",
    "which": "lookup",
    "attitude": "attitude",
    "events": "attitude",
    "seasons": "seasons",
    "plot": "attitude",
    "compare": "compare",
    "clocks": "clocks",
    "shift": "shift",
    "correct": "correct",
    "reverse-ppp": "reverse_ppp",
    "simulate": "simulate",
    "assess": "assess",
    "reprocess": "reprocess",
    "c-reader": "c_reader",
    "update": "update",
    "new-plugin": "new_plugin",
}
_SHOWN_ALIKE = 2
_LABEL = re.compile(r"[A-Z]\d\d")
# Scripts give these a default and then another value, and release 0.3 ran them with a warning.
_LAST_ONE_WINS = ("--start", "--end", "--step", "--profile", "--metadata", "--antex")


class _Commands(click.Group):
    """The subcommands, each of which is imported only when it is used."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = importlib.import_module(f"{__name__}.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        # Left to itself, click cuts a summary off at the end of its first line.
        command.short_help = inspect.cleandoc(command.help or "").partition("\n\n")[0]
        command.epilog = epilog(cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        if command is not None:
            _check_repeated_options(command, rest)
        return name, command, rest


def _check_repeated_options(command: click.Command, arguments: list[str]) -> None:
    """Refuse an option that takes one value and is given several, or warn that the last one wins.

    Click drops the others in silence, so the arguments are first parsed as if every option could
    be repeated.
    """
    options = [each for each in command.params if isinstance(each, click.Option)]
    repeatable: list[click.Parameter] = [
        click.Option([*each.opts, f"option_{index}"], multiple=True, is_flag=each.is_flag or None)
        for index, each in enumerate(options)
    ]
    trial = click.Command(None, params=repeatable, add_help_option=False)
    given = trial.make_context(
        None, list(arguments), resilient_parsing=True, ignore_unknown_options=True
    ).params
    for index, option in enumerate(options):
        flag = option.opts[0]
        values = list(given.get(f"option_{index}") or ())
        if len(set(values)) < 2 or option.multiple:
            continue
        dropped = " and ".join(dict.fromkeys(each for each in values if each != values[-1]))
        if flag not in _LAST_ONE_WINS:
            raise YawError(f"{flag} takes one value, but is given {dropped} and {values[-1]}")
        warn(f"{flag} takes one value, so only {values[-1]} is used, and not {dropped}")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="yaw-plugins")
def _group() -> None:
    """Satellite attitude, antenna offsets and phase wind-up for GNSS processing.

    Start with `yaw-plugins demo`. `yaw-plugins COMMAND --help` gives a command's options, with
    examples.
    """


class _Terminated(BaseException):
    """Raised by SIGTERM, as KeyboardInterrupt is by Ctrl-C."""


@contextmanager
def _ending_cleanly() -> Iterator[None]:
    """SIGTERM unwinds as Ctrl-C does, so that drafts are removed and workers stopped."""

    def terminate(*_: Any) -> None:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


class _Warnings:
    """Shows each warning once. One that holds for many satellites is summed up at the end."""

    def __init__(self) -> None:
        # For each text, the satellites of which it has been said.
        self._sats: dict[str, list[str]] = {}

    def show(self, message: Warning | str, *_: Any) -> None:
        text, sat = remark_of(message)
        if not _LABEL.fullmatch(sat):
            # Missions, and lists of satellites, are not summed up.
            text, sat = str(message), ""
        sats = self._sats.setdefault(text, [])
        if sat not in sats:
            sats.append(sat)
            if len(sats) <= _SHOWN_ALIKE:
                click.echo(f"warning: {message}", err=True)

    def close(self) -> None:
        for text, sats in self._sats.items():
            if sats[_SHOWN_ALIKE:]:
                click.echo(f"warning: {summed_up(sats[_SHOWN_ALIKE:])}: {text}", err=True)


def main(arguments: Sequence[str] | None = None) -> int:
    with warnings.catch_warnings(), _ending_cleanly(), closing(_Warnings()) as shown:
        warnings.simplefilter("always", YawWarning)
        warnings.showwarning = shown.show  # type: ignore[assignment]
        try:
            return int(_group.main(arguments, "yaw-plugins", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except click.Abort:
            return _fail("interrupted", 130)
        except _Terminated:
            return _fail("terminated", 128 + signal.SIGTERM)
        except YawError as error:
            return _fail(str(error))
        except MemoryError:
            return _fail("out of memory; ask for fewer satellites or a shorter span")
        except OSError as error:
            # Python flushes the standard output once more as it exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return _fail(f"{error.filename or 'the output'}: {error.strerror}")


def _fail(message: str, status: int = 1) -> int:
    click.echo(f"error: {message}", err=True)
    return status
