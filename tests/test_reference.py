"""Every public name is documented in NumPy's style, and the examples in the docstrings run."""

import doctest
import importlib
import inspect
import re
from functools import cached_property
from importlib.util import find_spec

import pytest
from support import PUBLIC, needs

# The host makes these, so their arguments are no user's concern.
MADE_BY_THE_HOST = {"Attitude", "Attitudes", "ClockAttitude", "Epoch", "Geometry", "Orbit", "Track"}


def public(module):
    for name in (loaded := importlib.import_module(module)).__all__:
        own = getattr(loaded, name)
        if inspect.isclass(own) or inspect.isfunction(own):
            yield name, own
        for member, value in vars(own).items() if inspect.isclass(own) else ():
            value = getattr(value, "__func__", value)
            is_documentable = inspect.isfunction(value) or isinstance(
                value, property | cached_property
            )
            if is_documentable and member[0] != "_":
                yield f"{name}.{member}", value


def undocumented(name, own):
    text = inspect.cleandoc(own.__doc__ or "")
    if not text:
        yield f"{name} has no docstring"
    if not callable(own) or name in MADE_BY_THE_HOST:
        return
    try:
        signature = inspect.signature(own)
    except ValueError:
        # An exception with the arguments of its built-in base.
        return
    listed = re.findall(r"^([\w, ]+) : \S.*\n +\S", text.partition("Parameters\n---")[2], re.M)
    fields = getattr(own, "__dataclass_fields__", {})
    # A plugin's parameter is described where it is declared, and the reference shows that.
    described = {*", ".join(listed).split(", "), *(key for key in fields if fields[key].metadata)}
    for argument in set(signature.parameters) - described - {"self", "cls"}:
        if argument[0] != "_":
            yield f"{name} does not describe {argument}"
    if (
        inspect.isfunction(own)
        and signature.return_annotation is not None
        and "Returns\n---" not in text
    ):
        yield f"{name} does not describe its result"


@pytest.mark.parametrize("module", [*PUBLIC, "yaw_plugins.engines.cssrlib"])
def test_every_argument_and_result_is_described(module):
    needs("cssrlib" not in module or find_spec("cssrlib"), "cssrlib")
    assert [fault for each in public(module) for fault in undocumented(*each)] == []


def test_an_argument_that_is_left_out_is_noticed():
    def add(first, second) -> None:
        """Add.

        Parameters
        ----------
        first : float
            In metres.
        """

    assert list(undocumented("add", add)) == ["add does not describe second"]


def test_the_examples_run():
    runner = doctest.DocTestRunner()
    for name, own in (each for module in PUBLIC for each in public(module)):
        if ">>>" in (own.__doc__ or ""):
            names = vars(inspect.getmodule(own)).copy()
            runner.run(doctest.DocTestParser().get_doctest(own.__doc__, names, name, None, 0))
    assert runner.failures == 0 and runner.tries >= 4
