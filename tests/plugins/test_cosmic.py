import re

import numpy as np
import pytest
from support import ROOT, data, orbits, rows_of, simulated

import yaw_plugins as yp

BORESIGHTS = {"boresight_plus_x": "1,0,-0.3", "boresight_minus_x": "-1,0,-0.3"}


def flown(beta, sat="cosmic-fm4", mu=90, **parameters):
    host, orbit = simulated(sat, beta, 6050, **parameters)
    return host.attitude(orbit, orbit.at_mu(mu))


@pytest.mark.parametrize(
    ("number", "plus", "minus"),
    [
        # The paper misprints FM1's second total as 0.5441.
        (1, 0.5339, 0.5411),
        (2, 0.5343, 0.5406),
        (3, 0.5330, 0.5406),
        (4, 0.5330, 0.5415),
        (5, 0.5335, 0.5415),
        (6, 0.5335, 0.5411),
    ],
)
def test_lengths_of_table_5(number, plus, minus):
    for antenna, length in (("pod+x", plus), ("pod-x", minus)):
        offset = yp.antenna_offset(flown(20, f"cosmic-fm{number}", antenna=antenna))
        assert np.linalg.norm(offset.earth_fixed) == pytest.approx(length, abs=6e-5)


@pytest.mark.parametrize("sat", ["cosmic-fm2", "cosmic-fm4"])
@pytest.mark.parametrize("beta", [-20, 20])
def test_the_default_antenna_trails_on_both_sides_of_the_flip(sat, beta):
    result = flown(beta, sat, mu=[90, 90.01])
    ahead = np.diff(result.position, axis=0)[0]
    assert np.sign(result.axes[0, 0] @ ahead) == -np.sign(beta)
    assert yp.antenna_offset(result).earth_fixed[0] @ ahead < 0


def test_regimes():
    day = flown(20, mu=np.arange(-180, 180))
    in_order = [str(name) for name in dict.fromkeys(day.regime)]
    assert in_order == ["nominal", "eclipse_entry", "eclipse", "eclipse_exit"]
    assert [flown(beta).regime for beta in (-42.3, 0.5, 50)] == [
        "mode_change",
        "yaw_flip",
        "nominal",
    ]


def test_the_flips_sign_and_time_can_be_overridden(tmp_path):
    assert flown(20, plus_x_trails="negative_beta").yaw == 0
    (tmp_path / "flips.csv").write_text("time,yaw_deg\n2008-05-27T00:00:00,0\n")
    result = flown(5, mu=[-400, -10, 10, 400], flip_table=tmp_path / "flips.csv")
    assert np.abs(np.degrees(result.yaw)) == pytest.approx([180, 180, 0, 0])
    assert result.reliable.tolist() == [True, False, False, True]


def test_its_own_element_sets_across_a_flip(run):
    span = "--start", "2008-07-01", "--end", "2008-08-30", "--step", 7200
    tle = data("leo/formosat3_2007-2021.tle.gz")
    rows = rows_of(run("attitude", tle, "--sat", "29047", "--model", "29047=cosmic-fm4", *span).out)
    beta, yaw = (np.array([float(row[name]) for row in rows]) for name in ("beta_deg", "yaw_deg"))
    assert beta.min() < -10 and beta.max() > 10
    assert np.abs(yaw) == pytest.approx(180 * (beta > 0))
    assert {row["reliable"] for row, b in zip(rows, beta, strict=True) if abs(b) < 1.9} == {"false"}


def test_on_the_real_orbit_of_sentinel_3a():
    orbit = orbits("sp3/ssas3a20.b18358.e19003.DG_.sp3.gz")["L74"]
    result = yp.Host(models={"L74": "cosmic-fm4"}).attitude(orbit, step=60)
    eclipses = [event for event in result.events if event.regime == "eclipse"]
    assert len(eclipses) == pytest.approx(len(result) / 101, abs=1.5)
    assert yp.antenna_offset(result).known


def test_a_turn_about_the_boresight_winds_up_by_10_7_cm():
    result = flown(20, mu=90 + 1e-4 * np.arange(13), **BORESIGHTS)
    antenna = yp.laws.antenna_axes(result.axes, [1, 0, -0.3])
    transmitter = result.position + 2e7 * antenna[:, 2]
    facing = yp.laws.turn_about(antenna, 0, np.pi)
    turning = yp.laws.turn_about(facing, 2, np.radians(30) * np.arange(13))
    windup = yp.signal_corrections(result, transmitter, receiver_axes=turning).windup_m
    assert abs(windup[-1] - windup[0]) == pytest.approx(0.107, abs=1e-4)


def test_wind_up_needs_the_boresight():
    with pytest.raises(yp.UnknownParameterError, match="boresight_plus_x"):
        _ = yp.signal_corrections(flown(20), [2.6e7, 0, 0]).windup_cycles


def test_the_host_names_no_mission():
    sources = list((ROOT / "yaw_plugins").rglob("*.py"))
    assert len(sources) > 50
    missions = re.compile("gfo|cosmic|formosat|geosat|sentinel|jason|topex", re.I)
    assert not [path for path in sources if missions.search(path.read_text())]
