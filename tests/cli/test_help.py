import shlex

import click
import pytest
from simulated_orbits import ONE_DAY
from support import data

from yaw_plugins.cli import _MODULES, _group
from yaw_plugins.cli.examples import EXAMPLES


@pytest.mark.parametrize("name", _MODULES)
def test_a_whole_summary_and_examples_that_the_command_takes(run, name):
    command = _group.get_command(click.Context(_group), name)
    assert command.short_help.endswith(".")
    assert " ".join([name, *command.short_help.split()]) in " ".join(run("--help").out.split())
    assert all(each.help for each in command.params if isinstance(each, click.Option))
    for arguments in EXAMPLES[name].values():
        assert f"yaw-plugins {name} {arguments}" in run(name, "--help").out
        command.make_context(name, shlex.split(arguments))


def test_an_ignored_option_is_accepted_but_hidden(run):
    assert "--step" not in run("events", "--help").out and "--step" in run("plot", "--help").out
    assert run("events", data(ONE_DAY), "--step", 600).out == run("events", data(ONE_DAY)).out
    assert "--profile" not in run("plugins", "--help").out
    assert run("plugins", "--profile", "code").out == run("plugins").out
