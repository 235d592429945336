"""Every public name is documented with its units, and the examples in the docstrings run."""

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
# A number has a unit and an array has a shape, which no annotation gives.
QUANTITY = re.compile(r"\b(float|float64|Floats|Real|ArrayLike)\b")
UNIT_IN_NAME = re.compile(r"(^|_)(deg|deg_s2?|m|mm|s|hz|cycles|seconds|metres|days)$")
UNIT_OR_SHAPE = re.compile(
    r"\b(radians?|degrees?|deg|(milli|kilo)?metres?|seconds?|hertz|cycles?|days?|shares?|ratio)\b"
    r"|\bunit vectors?\b|\bany unit\b|\(N?[\d, N]*,[\d, ]*\)",
    re.IGNORECASE,
)


def public(module):
    for name in (loaded := importlib.import_module(module)).__all__:
        thing = getattr(loaded, name)
        if inspect.isclass(thing) or inspect.isfunction(thing):
            yield name, thing
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            value = getattr(value, "__func__", value)
            is_documentable = inspect.isfunction(value) or isinstance(
                value, property | cached_property
            )
            if is_documentable and member[0] != "_":
                yield f"{name}.{member}", value


def undocumented(name, thing):
    """What a docstring lacks. It need not repeat what the signature says."""
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text:
        yield f"{name} has no docstring"
    if inspect.isclass(thing) and text.startswith("`"):
        yield f"{name} does not begin with what it is for"
    if not callable(thing) or name in MADE_BY_THE_HOST:
        return
    try:
        arguments = inspect.signature(thing).parameters
    except ValueError:
        # An exception with the arguments of its built-in base.
        return
    # A plugin's parameter is described where it is declared, and the reference shows that.
    fields = getattr(thing, "__dataclass_fields__", {})
    quantities = [
        key
        for key, argument in arguments.items()
        if QUANTITY.search(str(argument.annotation))
        and not (key[0] == "_" or UNIT_IN_NAME.search(key))
        and not (key in fields and fields[key].metadata)
    ]
    if quantities and not UNIT_OR_SHAPE.search(text):
        yield f"{name} gives no unit or shape for {', '.join(quantities)}"
    listed = text.partition("Parameters\n---")[2].split("\n\n")[0]
    for names in re.findall(r"^(\w[\w, ]*?)(?: : .*)?$", listed, re.MULTILINE):
        yield from (f"{name} has no {key}" for key in names.split(", ") if key not in arguments)


@pytest.mark.parametrize("module", [*PUBLIC, "yaw_plugins.engines.cssrlib"])
def test_every_public_name_is_described_with_its_units(module):
    needs("cssrlib" not in module or find_spec("cssrlib"), "cssrlib")
    assert [fault for each in public(module) for fault in undocumented(*each)] == []


def test_a_quantity_without_a_unit_is_noticed():
    def climb(height: float, rate_deg_s: float, name: str) -> None:
        """Climb."""

    assert list(undocumented("climb", climb)) == ["climb gives no unit or shape for height"]
    climb.__doc__ = "Climb by a height in metres.\n\nParameters\n----------\ndepth\n    Gone."
    assert list(undocumented("climb", climb)) == ["climb has no depth"]


def test_the_examples_run():
    runner = doctest.DocTestRunner()
    for name, thing in (each for module in PUBLIC for each in public(module)):
        if ">>>" in (thing.__doc__ or ""):
            names = vars(inspect.getmodule(thing)).copy()
            runner.run(doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, 0))
    assert runner.failures == 0 and runner.tries >= 4
