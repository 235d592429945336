"""The faults that `make mutants` plants."""

import ast
import runpy

from support import ROOT

TOOL = runpy.run_path(str(ROOT / "tools" / "mutations.py"))
SOURCE = '''
LIMIT: Annotated[float, 7] = 2.0
_TWICE = LIMIT + LIMIT
ENDS = {"R713": "2016-10-31", "é": None}

@lru_cache(4)
def judge(beta, side: Literal[1] = True):
    """It has 2 sides."""
    if beta < _TWICE and not side:
        raise ValueError("at most " + str(3))
    warn(f"{beta + 1}", stacklevel=2)
    return max(beta)
'''.encode()


def mutants_of(source):
    return list(TOOL["mutants_in"]("law.py", source))


def test_each_operator_makes_its_fault_and_texts_and_types_are_left_alone():
    assert [(each.name, each.new) for each in mutants_of(SOURCE)] == [
        ("law.py:2:1", "(3.0)"),
        ("law.py:3:1", "(LIMIT - LIMIT)"),
        ("law.py:4:1", "('R999')"),
        ("law.py:4:2", "('2016-11-01')"),
        ("law.py:7:1", "(False)"),
        ("law.py:9:1", "(not (beta < _TWICE and (not side)))"),
        ("law.py:9:2", "(False)"),
        ("law.py:9:3", "(beta < _TWICE or not side)"),
        ("law.py:9:4", "(beta < _TWICE)"),
        ("law.py:9:5", "(beta >= _TWICE)"),
        ("law.py:9:6", "(side)"),
        ("law.py:11:1", "pass"),
        ("law.py:12:1", "(min)"),
    ]


def test_a_mutant_changes_its_own_place_and_nothing_else():
    source = 'name = "é"; x = 2 * (a +\n  b)  # why\n'.encode()
    assert [each.planted_in(source).decode() for each in mutants_of(source)] == [
        'name = "é"; x = (2 / (a + b))  # why\n',
        'name = "é"; x = (3) * (a +\n  b)  # why\n',
        'name = "é"; x = 2 * ((a - b))  # why\n',
    ]


def test_every_mutant_of_a_real_file_is_other_code_that_compiles():
    source = (ROOT / "plugins" / "glonass" / "__init__.py").read_bytes()
    planted = {ast.dump(ast.parse(each.planted_in(source))) for each in mutants_of(source)}
    assert len(planted) > 10 and ast.dump(ast.parse(source)) not in planted


def test_a_constant_is_followed_to_the_lines_that_use_it():
    other = b"def f():\n    a = _TWICE\n    return law.LIMIT\n"
    uses = TOOL["Uses"]({"law.py": SOURCE, "other.py": other})
    lines = uses.lines_showing(mutants_of(SOURCE)[0])
    assert lines == {("law.py", 2), ("law.py", 3), ("law.py", 9), ("other.py", 3)}
