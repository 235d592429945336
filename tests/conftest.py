from types import SimpleNamespace

import pytest
from hypothesis import settings
from support import FIGURES

from yaw_plugins.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=12)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_installed_metadata(tmp_path_factory, monkeypatch):
    """What the developer installed with `update` must not reach the tests."""
    monkeypatch.setenv("YAW_PLUGINS_HOME", str(tmp_path_factory.getbasetemp() / "no-home"))


def pytest_configure(config):
    # In pyproject.toml this would import the package before coverage has started.
    config.addinivalue_line("filterwarnings", "ignore::yaw_plugins.YawWarning")


def pytest_terminal_summary(terminalreporter):
    for what, value in FIGURES.items():
        terminalreporter.write_line(f"{what}: {value:.3g}")


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """The command, run in an empty folder. It must succeed unless `fails` is given."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, fails=None):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert (status != 0) == (fails is not None), err
        assert (fails or "") in err
        return SimpleNamespace(out=out, err=err)

    return command
