"""The small faults that can be planted in a Python file, and the lines on which each would show."""

import ast
import copy
import re
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

_OPERATORS: dict[type, type] = {
    ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult, ast.Mod: ast.FloorDiv, ast.Pow: ast.Mult,
    ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd, ast.BitXor: ast.BitOr,
    ast.And: ast.Or, ast.Or: ast.And,
    # An order is reversed: between measured numbers, < in the place of <= changes nothing.
    ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.Is: ast.IsNot, ast.IsNot: ast.Is,
    ast.In: ast.NotIn, ast.NotIn: ast.In,
}  # fmt: skip
_PAIRS = [("min", "max"), ("minimum", "maximum"), ("any", "all"), ("sin", "cos")]
_OPPOSITES = dict(_PAIRS) | {second: first for first, second in _PAIRS}
_FLOAT_FACTOR = 1.5
# These hold types, the text of messages, figures, or the size of a cache.
_SKIPPED_NODES = (ast.Raise, ast.Assert, ast.JoinedStr, ast.pattern)
_SKIPPED_FIELDS = ("annotation", "returns", "decorator_list", "bases")
_SKIPPED_NAMES = ("__repr__", "_repr_html_", "plot", "stacklevel", "maxsize")


class Mutant(NamedTuple):
    """One fault: `new` in the place of `old`, which lies from byte `start` to `end` of the file.

    It shows in the tests that run `lines`. If it lies outside the body of any function, it shows
    wherever the names in `defines` are used.
    """

    name: str
    path: str
    start: int
    end: int
    old: str
    new: str
    function: str
    lines: range
    defines: frozenset[str]

    def planted_in(self, source: bytes) -> bytes:
        return source[: self.start] + self.new.encode() + source[self.end :]


class Site(NamedTuple):
    """A node, with the innermost statement and the function whose body it lies in, if any."""

    node: ast.expr | ast.stmt
    statement: ast.stmt
    function: str

    @property
    def lines(self) -> range:
        # Python may credit a part of a long statement to one of its earlier lines.
        return range(self.statement.lineno, (self.node.end_lineno or 0) + 1)

    @property
    def defines(self) -> frozenset[str]:
        if self.function:
            return frozenset()
        if isinstance(self.statement, ast.FunctionDef):
            return frozenset([self.statement.name])
        names = (each for each in ast.walk(self.statement) if isinstance(each, ast.Name))
        return frozenset(name.id for name in names if isinstance(name.ctx, ast.Store))


def sites_in(source: bytes) -> Iterator[Site]:
    for statement in ast.parse(source).body:
        yield from _sites(statement, statement, "")


def _sites(node: ast.AST, statement: ast.stmt, function: str) -> Iterator[Site]:
    name = getattr(node, "name", None) or getattr(node, "arg", None)
    if isinstance(node, _SKIPPED_NODES) or name in _SKIPPED_NAMES:
        return
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        return
    if isinstance(node, ast.stmt):
        statement = node
    if isinstance(node, ast.expr | ast.stmt):
        yield Site(node, statement, function)
    for field, value in ast.iter_fields(node):
        inside = node.name if isinstance(node, ast.FunctionDef) and field == "body" else function
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _SKIPPED_FIELDS:
                yield from _sites(child, statement, inside)


def mutants_in(path: str, source: bytes) -> Iterator[Mutant]:
    """Each is named `path:line:number`, where the number counts the mutants of that line."""
    line_starts = [0, *(match.end() for match in re.finditer(b"\n", source))]
    counts = [0] * (len(line_starts) + 1)
    for site in sites_in(source):
        for node, new in _changes(site.node):
            start = line_starts[node.lineno - 1] + node.col_offset
            end = line_starts[(node.end_lineno or 0) - 1] + (node.end_col_offset or 0)
            counts[node.lineno] += 1
            yield Mutant(
                name=f"{path}:{node.lineno}:{counts[node.lineno]}",
                path=path,
                start=start,
                end=end,
                old=ast.unparse(node),
                new=f"({new})" if isinstance(node, ast.expr) else new,
                function=site.function,
                lines=site._replace(node=node).lines,
                defines=site.defines,
            )


def _changes(node: ast.expr | ast.stmt) -> Iterator[tuple[ast.expr | ast.stmt, str]]:
    """The node or the child that is replaced, and the code that replaces it."""
    match node:
        case ast.If(test=test) | ast.IfExp(test=test):
            yield test, f"not ({ast.unparse(test)})"
            yield test, "False"
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            yield from ((test, "True") for loop in node.generators for test in loop.ifs)
        case ast.Expr(value=ast.Call()):
            yield node, "pass"
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in _OPERATORS:
            if not any(map(_is_text_or_list, ast.iter_child_nodes(node))):
                yield node, _with(node, op=_OPERATORS[type(op)]())
        case ast.BoolOp(op=op, values=values):
            yield node, _with(node, op=_OPERATORS[type(op)]())
            yield node, _with(node, values=values[:-1])
        case ast.Compare(ops=ops):
            for place, old in enumerate(ops):
                changed = [*ops[:place], _OPERATORS[type(old)](), *ops[place + 1 :]]
                yield node, _with(node, ops=changed)
        case ast.UnaryOp(op=ast.Not() | ast.Invert() | ast.USub(), operand=operand):
            yield node, ast.unparse(operand)
        case ast.Call(func=ast.Name(id=name) as function) if name in _OPPOSITES:
            yield function, _OPPOSITES[name]
        case ast.Call(func=ast.Attribute(attr=name) as method) if name in _OPPOSITES:
            yield method, _with(method, attr=_OPPOSITES[name])
        case ast.Constant(value=value) if _other_constant(value) is not None:
            yield node, repr(_other_constant(value))


def _with(node: ast.AST, **fields: Any) -> str:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return ast.unparse(changed)


def _is_text_or_list(node: ast.AST) -> bool:
    """Other arithmetic on these is a TypeError, which says nothing about the tests."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes | None)
    return isinstance(node, ast.JoinedStr | ast.List | ast.ListComp | ast.Tuple | ast.Dict)


def _other_constant(value: object) -> object:
    """Of the texts, only dates and SVNs are changed."""
    match value:
        case bool():
            return not value
        case int():
            return value + 1
        case float():
            return value * _FLOAT_FACTOR or 1.0
        case str() if re.fullmatch(r"\d{4}-\d\d-\d\d(T\S+)?", value):
            return f"{date.fromisoformat(value[:10]) + timedelta(days=1)}{value[10:]}"
        case str() if re.fullmatch(r"[GRECJI]\d{3}", value):
            return f"{value[0]}999"
    return None


class Uses:
    """Where each name is read, so that a constant can be followed to the lines that use it."""

    def __init__(self, sources: dict[str, bytes]) -> None:
        self._sites: dict[str, list[tuple[str, Site]]] = {}
        for path, source in sources.items():
            for site in sites_in(source):
                match site.node:
                    case ast.Name(id=name, ctx=ast.Load()) | ast.Attribute(attr=name):
                        self._sites.setdefault(name, []).append((path, site))

    def lines_showing(self, mutant: Mutant) -> set[tuple[str, int]]:
        """By path and number: its own lines, and those that use what it defines, at any remove."""
        lines = {(mutant.path, line) for line in mutant.lines}
        names = [(mutant.path, name) for name in mutant.defines]
        for home, name in names:
            for path, site in self._sites.get(name, []):
                if path != home and name.startswith("_"):
                    continue
                lines |= {(path, line) for line in site.lines}
                names += {(path, each) for each in site.defines}.difference(names)
        return lines
