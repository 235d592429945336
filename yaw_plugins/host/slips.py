"""The ordinary slips of a plugin's author that give numbers of the right shape."""

import ast
import dis
import inspect
import math
import textwrap
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from types import CodeType
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..geometry.angles import Geometry, geometry_of_states
from ..geometry.frames import add_earth_rotation
from ..geometry.rotations import MOST_RADIANS, angle_between
from ..geometry.vectors import turn_axes

# A yaw in degrees stays within two turns. A far larger one is a spin that was not wrapped.
_MOST_DEGREES = 720.0
# Metres. A phase variation is a small share of a wavelength, and this is a whole one.
LARGEST_PATTERN = 0.2
# Radians by which `slip_in_axes` turns the orbit, and the yaw.
_TRIAL_ANGLE, _TRIAL_YAW = 1.0, 0.01


def looks_like_degrees(yaw: Any) -> bool:
    return bool(MOST_RADIANS < np.abs(yaw).max() <= _MOST_DEGREES)


def slip_in_axes(
    axes_of: Callable[[Geometry, Floats], Floats], geometry: Geometry, yaw: Floats
) -> str:
    """What is wrong with a plugin's `body_axes`; empty if nothing shows.

    If the orbit and the Sun are turned about the pole, true axes turn with them, and axes that are
    given as columns turn by their other index. If the yaw is moved, true axes turn as far, or not
    at all.
    """
    position = geometry.position.T
    states = np.array(
        [position, add_earth_rotation(position, geometry.ground_velocity.T), geometry.sun.T]
    )
    turned = geometry_of_states(geometry.seconds, *turn_axes(states, _TRIAL_ANGLE))
    before, after = axes_of(geometry, yaw), axes_of(turned, yaw)
    turn = turn_axes(np.eye(3), _TRIAL_ANGLE)
    gain = np.median(angle_between(before, axes_of(geometry, yaw + _TRIAL_YAW))) / _TRIAL_YAW
    if any(math.isclose(gain, each, rel_tol=0.01) for each in (math.degrees(1), math.radians(1))):
        return f"axes that turn {gain:.2g} times as far as the yaw; every angle is in radians"
    if np.allclose(after, before @ turn.T, atol=1e-6):
        return ""
    if np.allclose(after, turn @ before, atol=1e-6):
        return "X, Y and Z as columns; they are the rows"
    if gain > 0.5 and np.allclose(after, before, atol=1e-6):
        return "axes in the orbit frame; they are Earth-fixed, as `geometry.axes` gives them"
    return ""


def forgets_return(function: Any) -> bool:
    """Whether it works something out and has no `return`. An empty function does not count."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return code is not None and _forgets_return(code)


@cache
def _forgets_return(code: CodeType) -> bool:
    steps = [each for each in dis.get_instructions(code) if each.opname not in ("RESUME", "NOP")]
    if len(steps) <= 2 or code.co_flags & inspect.CO_GENERATOR:
        return False
    ends = [at for at, step in enumerate(steps) if step.opname.startswith("RETURN_")]
    if not ends or not all(_returns_none(steps, at) for at in ends):
        return False
    # Bytecode does not tell a written `return None` from none, but the source does.
    with suppress(OSError, SyntaxError):
        tree = ast.parse(textwrap.dedent(inspect.getsource(code)))
        return not any(isinstance(node, ast.Return) for node in _nodes_of(tree.body[0]))
    return True


def _returns_none(steps: list[dis.Instruction], at: int) -> bool:
    if steps[at].opname == "RETURN_CONST":
        return steps[at].argval is None
    value = steps[at - 1]
    return value.opname == "LOAD_CONST" and value.argval is None and not steps[at].is_jump_target


def _nodes_of(function: ast.AST) -> list[ast.AST]:
    """The nodes of a function, without those of the functions that it defines."""
    children = [n for n in ast.iter_child_nodes(function) if not isinstance(n, ast.FunctionDef)]
    return [*children, *(node for child in children for node in _nodes_of(child))]
