"""Which satellites serve the network, and where their yaw is hidden from its fit."""

from types import SimpleNamespace as Stub

import numpy as np
import pytest

from yaw_plugins.estimation.reverse.network import satellites


@pytest.fixture
def transmitter(monkeypatch):
    """Of four epochs, the first has no orbit, the second another spacecraft, the last no clock."""

    def make(block="GPS-IIF", arm=0.4, known=True, median=False, clocks=2, needs_clock=True):
        parts = [("G01", Stub(known=True)), ("G02", Stub(known=known, is_median=median))]
        antenna = Stub(parts=parts, offset=np.array([[0.6 * arm, 0.8 * arm, 1.0]]))
        signal = Stub(antenna=lambda _: antenna, carriers=lambda _: ())
        motion = Stub(position=np.array([[np.nan, 1, 1, 1]]))
        monkeypatch.setattr(satellites, "Signal", lambda *_: signal)
        monkeypatch.setattr(satellites, "_precise_motion", lambda _: motion)
        monkeypatch.setattr(satellites, "combined_antenna", lambda _, epochs, carriers: epochs)
        seconds = np.array([0.0, 30, 60, 9000])
        model = Stub(spacecraft=Stub(block=block, svn="G063"))
        solution = Stub(
            sat="G01",
            svn=np.array(["G063", "G049", "G063", "G063"]),
            seconds=seconds,
            segments=[
                Stub(seconds=seconds[:1]),
                Stub(seconds=seconds, model=model, geometry=seconds),
            ],
            trajectory=Stub(clock=(seconds[:clocks], np.zeros(clocks))),
            level_axes=None,
            gathered=lambda _: np.ones(4, bool),
        )
        return satellites.transmitter_of(solution, ("L1", "L2"), needs_clock)

    return make


@pytest.mark.parametrize(
    "options", [{"block": ""}, {"block": "BDS-2G"}, {"known": False}, {"clocks": 0}]
)
def test_transmitter_of_a_satellite_that_cannot_serve(transmitter, options):
    assert transmitter(**options) is None


def test_transmitter_is_usable_with_an_orbit_and_any_clock_that_is_needed(transmitter):
    found = transmitter(known=False, median=True)
    assert found.usable.tolist() == [False, False, True, False] and found.antenna.tolist() == [60]
    assert transmitter(clocks=0, needs_clock=False).usable.tolist() == [False, False, True, True]


@pytest.mark.parametrize(("arm", "is_hidden"), [(0.019, False), (0.021, True)])
def test_transmitter_hides_turns_only_with_an_arm_of_two_centimetres(transmitter, arm, is_hidden):
    found = transmitter(arm=arm)
    assert found.may_turn.tolist() == found.quiet.tolist() == [is_hidden] * 4
    assert found.near_turn.all()
