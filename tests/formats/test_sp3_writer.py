"""The epochs of a new SP3 file."""

import numpy as np
import pytest
from tiny_orbits import GM, T0, Notes, arc_at, told

from yaw_plugins.errors import YawError
from yaw_plugins.formats.orbits import sp3_writer
from yaw_plugins.geometry.origin import Origin, Sp3Records
from yaw_plugins.geometry.trajectory import Trajectory


def orbit(elapsed, sat="G01", radius=26560e3, **fields):
    return Trajectory((sat,), [arc_at(elapsed, radius)], 60.0, **fields)


def default_step(orbits, *tables):
    notes = Notes()
    step = sp3_writer._default_step(orbits, [7 + np.array(each, float) for each in tables], notes)
    return step, " ".join(notes.notes)


@pytest.mark.parametrize(("hours", "step"), [(5.9, 60), (6.1, 300)])
def test_default_step_without_epochs_is_that_of_the_lowest_orbit(hours, step):
    radius = (GM * (hours * 3600 / (2 * np.pi)) ** 2) ** (1 / 3)
    assert default_step([orbit([0], radius=radius), orbit([0])], [0], []) == (step, "")


@pytest.mark.parametrize(
    ("tables", "is_sp3", "step", "note"),
    [
        ([[0, 0.25]], False, 0.25, ""),
        ([[0, 50], [10, 110]], False, 10, ""),
        ([[0, 60], [10, 110]], False, 60, "uneven"),
        ([[0, 60.1234], [1]], False, 60.123, "uneven"),
        ([[0, 900], [1, 901]], False, 300, "uneven"),
        ([[0, 900], [1, 901]], True, 900, "uneven"),
        ([[0, 1500]], False, 1500, ""),
        ([[0, 1560]], False, 260, "too long"),
        ([[0, 1560]], True, 1560, ""),
    ],
)
def test_default_step(tables, is_sp3, step, note):
    tabulated = Origin(records=Sp3Records(None, None, None))
    origins = (tabulated,) if is_sp3 else (tabulated, Origin())
    found, notes = default_step(
        [orbit([0, 60], origins=origins), orbit([0], origins=origins)], *tables
    )
    assert found == step
    assert note in notes if note else not notes


def test_default_step_of_a_low_orbit_and_of_lone_states():
    pair = [orbit([0, 60]), orbit([0, 60], radius=7e6)]
    assert default_step(pair, [0, 330])[0] == 55
    assert default_step(pair, [0, 90], [1, 91])[0] == 60
    step, note = default_step([orbit([0])], [0, 1560])
    assert step == 1560 and "too far apart" in note


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [(None, None, [0, 60, 120, 180]), (T0 + 60, None, [60, 120, 180]), (None, T0 + 60, [0, 60])],
)
def test_grid_covers_every_orbit(start, end, expected):
    grid, step = sp3_writer._grid([orbit([0, 60]), orbit([120, 180])], None, start, end, Notes())
    assert ((grid - T0).tolist(), step) == (expected, 60)


def test_grid_refuses_a_step_of_six_digits_and_a_start_after_the_data():
    assert sp3_writer._grid([orbit([0, 60])], 99999, None, None, Notes())[1] == 99999
    with pytest.raises(YawError, match="no room"):
        sp3_writer._grid([orbit([0, 60])], 100000, None, None, Notes())
    with pytest.raises(YawError, match="no orbit has data"):
        sp3_writer._grid([orbit([0, 60])], 60, T0 + 61, None, Notes())


@pytest.mark.parametrize(
    ("written", "start", "end", "note"),
    [
        ([1, 2, 3], None, None, ""),
        ([1, 2, 3, 4], None, 4, ""),
        ([0, 1, 2, 3], 0, None, ""),
        ([1, 2, 3, 4], 0, None, "run only"),
        ([0, 1, 2, 3], None, 4, "run only"),
        ([1, 3], None, None, "1 of its epochs"),
    ],
)
def test_note_missing_epochs(written, start, end, note):
    notes = Notes()
    sp3_writer._note_missing_epochs(np.arange(5.0), np.array(written, float), start, end, notes)
    assert [note in each for each in notes.notes] == ([True] if note else [])


def test_write_trajectories_heads_the_file_with_the_epochs_that_it_holds(tmp_path, recwarn):
    path = tmp_path / "a.sp3"
    orbits = [orbit([60, 120, 180, 240]), orbit([60], "probe"), orbit([900], "G03")]
    sp3_writer.write_trajectories(path, orbits, 60, T0, T0 + 240)
    lines = path.read_text().splitlines()
    assert lines[0].startswith("#cP2023  1  4  0  1  0.00000000       4 ")
    assert lines[2].startswith("+    3   G01L01G03")
    assert [line for line in lines if " is " in line] == ["/* L01 is probe"]
    assert [line[:4] for line in lines[22:]] == ["*  2", "PG01", "PL01", "PG03"] * 4 + ["EOF"]
    (warning,) = told(recwarn)
    assert "run only from" in warning and "give a shorter step (L01)" in warning


@pytest.mark.parametrize("count", [0, 2])
def test_write_trajectories_wants_distinct_satellites(tmp_path, count):
    with pytest.raises(YawError, match="each of another satellite"):
        sp3_writer.write_trajectories(tmp_path / "a.sp3", [orbit([0])] * count)
