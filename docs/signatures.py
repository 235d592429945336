"""Signatures with their types as the source spells them, so that an alias keeps its short name."""

import ast
import dataclasses
import inspect
import re
import textwrap
from typing import Any

from sphinx.util.inspect import signature_from_str, stringify_signature


def _definition(thing: Any) -> Any:
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def _written_types(thing: Any) -> dict[str, ast.expr | None]:
    if dataclasses.is_dataclass(thing):
        bases = [base for base in reversed(thing.__mro__) if dataclasses.is_dataclass(base)]
        lines = [line for base in bases for line in _definition(base).body]
        return {
            line.target.id: line.annotation for line in lines if isinstance(line, ast.AnnAssign)
        }
    function = _definition(thing.__init__ if inspect.isclass(thing) else thing)
    arguments = [node for node in ast.walk(function.args) if isinstance(node, ast.arg)]
    return {"return": function.returns} | {node.arg: node.annotation for node in arguments}


def _type_text(annotation: ast.expr | None) -> Any:
    """The text of a type, or the mark for no type if it tells a reader nothing."""
    text = ast.unparse(annotation) if annotation else "Any"
    if "Literal" not in text:
        # The quotes of a forward reference would keep it from becoming a link.
        text = text.replace("'", "")
    return inspect.Parameter.empty if text == "Any" else text


def with_types(thing: Any, signature: str) -> tuple[str, str | None] | None:
    """A signature with its types and without private arguments, and the type of the result."""
    try:
        types = _written_types(thing)
    except (OSError, TypeError):
        # The constructor of a named tuple or of an exception has no source.
        return None
    # A default such as <factory> is not valid Python.
    plain = signature_from_str(re.sub(r"=<[^>]*>", "=...", signature))
    arguments = [
        argument.replace(annotation=_type_text(types.get(name)))
        for name, argument in plain.parameters.items()
        if not name.startswith("_")
    ]
    result = _type_text(types.get("return"))
    is_shown = inspect.isroutine(thing) and result is not inspect.Parameter.empty
    return stringify_signature(plain.replace(parameters=arguments)), result if is_shown else None
