"""The slips that an observation file is given, the moves of a shift, and cssrlib's wind-up."""

from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest
from support import needs, told

from yaw_plugins.engines import correction, shift
from yaw_plugins.errors import YawError
from yaw_plugins.formats.files.caveats import Caveats
from yaw_plugins.geometry.origin import ANTENNA, CENTRE, Shift


@pytest.mark.parametrize(
    ("unreliable", "marks", "follows_doubt", "flagged"),
    [
        ("keep", "s....", False, [0]),
        ("keep", "..c..", False, [2, 3]),
        ("flag", "d....", False, [0, 1]),
        ("flag", "....d", False, [4, 5]),
        ("flag", ".....", True, [0]),
        ("keep", ".....", True, []),
    ],
)
def test_correction_flag_slips_until_a_sound_phase_takes_the_flag(
    unreliable, marks, follows_doubt, flagged
):
    """A mark is a slip, a cycle turn or a doubt. Line 2 is blank, and line 5 is the next piece."""
    tried, caveats = [], Caveats("-", "value")

    def flag_slip(line, observable):
        tried.append((line, observable.name))
        return line != 2

    header = SimpleNamespace(observables={"G": [SimpleNamespace(name=n) for n in ("C1C", "L1C")]})
    epoch = SimpleNamespace(header=header, flag_slip=flag_slip)
    editor = correction._Editor(SimpleNamespace(caveats=caveats), unreliable)
    for piece, lines, doubt in [(marks, range(5), follows_doubt), ("..", (5, 6), False)]:
        slips, cycles, doubted = (np.array([*piece]) == mark for mark in "scd")
        found = SimpleNamespace(sat="G01", slips=slips, cycle_slips=cycles, follows_doubt=doubt)
        editor._flag_slips(found, doubted, [(epoch, line) for line in lines])
    assert tried == [(line, "L1C") for line in flagged]
    with told() as texts:
        caveats.tell()
    assert len(texts) == marks.count("s")


def moves_of(**shifts):
    origins = {sat: SimpleNamespace(records=None, shift=each) for sat, each in shifts.items()}
    router = SimpleNamespace(overrides=[], parts=SimpleNamespace(antex=None))
    file = SimpleNamespace(origins=origins, path="a.sp3")
    return shift._Moves(router, file, ANTENNA, "L1", [], Caveats("-", "position"))


def test_shift_moves_change_the_record_within_a_millisecond():
    moves = moves_of()
    moves._epochs, moves._moves = {"G01": np.array([0, 30, 60])}, {"G01": {"P": np.eye(3)}}
    found = [moves.change("P", "G01", time) for time in (0.0009, 0.0011, 61)]
    assert found == [(1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0)]
    assert moves.change("V", "G01", 0) is moves.change("P", "G02", 0) is None


def test_shift_moves_finish_says_why_each_satellite_is_left():
    moves = moves_of(G01=Shift(CENTRE, "abcd"), G02=Shift(CENTRE, "1234"), G03=None)
    with pytest.raises(YawError, match="offset is known"):
        moves.finish()
    moves._without_band = {"G04"}
    with pytest.raises(YawError, match="has the band L1"):
        moves.finish()
    moves._there_already = {"G05"}
    with pytest.raises(YawError, match="already"):
        moves.finish()
    moves._epochs = {f"G0{number}": np.zeros(7 - number) for number in range(1, 8)}
    moves._moves = moves.signatures = dict.fromkeys(["G01", "G02", "G03"], "abcd")
    moves.finish()
    with told() as texts:
        moves._caveats.tell()
    assert [" ".join(phrase.split()[-2:]) for phrase in texts[0].split(";")] == [
        "already (G05)",
        "system (G04)",
        "unknown (G06)",
        "that (G02)",
    ]


def test_cssrlib_windup_change_keeps_its_whole_turns_for_an_hour():
    needs(find_spec("cssrlib"), "cssrlib")
    from cssrlib import gnss

    from yaw_plugins.engines.cssrlib import pppos

    nav = SimpleNamespace(phw_opt=1, nf=1, phw=[0.1, 9])
    engine = SimpleNamespace(nav=nav, _whole_turns={})
    signals = {gnss.uGNSS.GPS: {gnss.uTYP.L: [SimpleNamespace(wavelength=lambda: 0.2)]}}

    def change(seconds, cycles):
        time = SimpleNamespace(time=int(seconds), sec=seconds % 1)
        observations = SimpleNamespace(sat=[1], sig=signals, t=time)
        return pppos._windup_change(engine, observations, 0, cycles).item() / 0.2

    found = [change(9000, 2), change(12600, 3), change(12630, np.nan), change(16200.5, 3)]
    assert found == pytest.approx([0.15, 1.15, np.nan, 0.15], nan_ok=True)
