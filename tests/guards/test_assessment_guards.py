"""What `assess` and `compare` call bad, leave out and refuse, on records of a known attitude."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from simulated_orbits import ONE_DAY
from support import data, orbits, rows_of

import yaw_plugins as yp
from yaw_plugins.estimation import assess, centre_of_mass, screen_residuals
from yaw_plugins.testing import SimulatedOrbit

START = np.datetime64("2018-12-26T03:00:00")
LOW = SimulatedOrbit("cosmic-fm3", START, 6060.0, 30.0, inclination_deg=72)
TIMES = START + np.arange(0, 1800, 10)


@cache
def modelled_axes():
    return yp.attitude(LOW, TIMES).axes


def quaternions_of(axes):
    """Scalar first, from Earth-fixed to body axes."""
    return np.roll(Rotation.from_matrix(axes).as_quat(), 1, axis=1)


def write_records(path, times, quaternions):
    rows = (
        f"{time},{','.join(map(str, row))}"
        for time, row in zip(times, quaternions.tolist(), strict=True)
    )
    path.write_text("time,q0,q1,q2,q3\n" + "\n".join(rows))
    return path


@pytest.fixture
def measured(tmp_path):
    """COSMIC's attitude from records that are off by these degrees. Its limits are 5, 2 and 5."""

    def attitude(roll=0.0, pitch=0.0, length=1.0, kept=slice(None), times=TIMES):
        axes = yp.laws.turn_about(modelled_axes(), 1, np.radians(pitch))
        quaternions = quaternions_of(yp.laws.turn_about(axes, 0, np.radians(roll)))
        quaternions *= np.reshape(length, (-1, 1))
        path = write_records(tmp_path / "records.csv", times[kept], quaternions[kept])
        return yp.Host(parameters={"cosmic-fm3": {"attitude_file": path}}).attitude(LOW, TIMES)

    return attitude


def at(rows, degrees):
    values = np.zeros(TIMES.size)
    values[rows] = degrees
    return values


def bad_rows(assessment):
    return [
        (*TIMES.searchsorted([each.start, each.end]).tolist(), each.cause)
        for each in assessment.bad_periods
    ]


@pytest.mark.parametrize(
    ("errors", "periods"),
    [
        ({"roll": at([50, 51, 52], 4.9)}, []),
        ({"roll": at([50, 51, 52], 5.1)}, [(50, 52, "roll")]),
        ({"pitch": at([50, 51, 52], -2.1)}, [(50, 52, "pitch")]),
        # Noise crosses a limit now and then, so a fault lasts three records or is twice the limit.
        ({"roll": at([50, 51], 9.9)}, []),
        ({"roll": at([50], 10.1)}, [(50, 50, "roll")]),
        ({"roll": at([50, 52], 5.1), "pitch": at([51], 2.1)}, [(50, 52, "several")]),
        # Faults under five minutes apart are one period.
        ({"roll": at([50, 79], 11)}, [(50, 79, "roll")]),
        ({"roll": at([50, 81], 11)}, [(50, 50, "roll"), (81, 81, "roll")]),
        # The antenna is 0.533 m out, so 1 cm is a quaternion that is 0.93 % too long.
        ({"length": 1 + at([50, 51, 52], 0.009)}, []),
        ({"length": 1 + at([50, 51, 52], 0.0097)}, [(50, 52, "baseline")]),
        ({"kept": np.r_[:50, 51:180]}, []),
        ({"kept": np.r_[:50, 52:180]}, [(49, 52, "gap")]),
    ],
)
def test_the_periods_to_exclude(measured, errors, periods):
    assert bad_rows(assess(measured(**errors))) == periods


@pytest.mark.parametrize("limits", [(5, 2), (5, 0, 5), (5, -2, 5)])
def test_limits_are_three_positive_angles(measured, limits):
    with pytest.raises(yp.YawError, match="the limits must be three positive angles"):
        assess(measured(), limits)


def test_an_attitude_without_records_is_not_assessed():
    with pytest.raises(yp.YawError, match="cosmic-fm3 has no measured attitude"):
        assess(yp.attitude(LOW, TIMES))


def test_records_of_another_time_are_not_assessed(measured):
    with pytest.raises(yp.YawError, match=r"records\.csv has no record within the orbit"):
        assess(measured(times=TIMES + 3600))


def test_records_beyond_the_orbit_are_left_out_and_told_of(tmp_path):
    path = write_records(tmp_path / "a.csv", TIMES, quaternions_of(modelled_axes()))
    short = yp.Orbit.from_arrays("cosmic-fm3", TIMES[:100], yp.attitude(LOW, TIMES[:100]).position)
    attitude = yp.Host(parameters={"cosmic-fm3": {"attitude_file": path}}).attitude(short, TIMES)
    # One interval past the last position counts as data.
    with pytest.warns(yp.YawWarning, match="79 records have no orbit data, and are not assessed"):
        assert np.array_equal(assess(attitude).times, TIMES[:101])


def test_a_centre_of_mass_from_an_unreliable_attitude_is_told_of(measured):
    attitude = measured(kept=np.r_[:50, 60:180])
    with pytest.warns(yp.YawWarning, match="10 of these positions rest on an unreliable attitude"):
        centre_of_mass(attitude, attitude.position)


def test_a_centre_of_mass_needs_a_known_antenna():
    attitude = yp.attitude(SimulatedOrbit("unheard-of", START, 6060.0, 30.0), TIMES[:2])
    with pytest.raises(yp.UnknownParameterError, match="the antenna of unheard-of is unknown"):
        centre_of_mass(attitude, attitude.position)


def test_screening_needs_two_residuals_and_keeps_no_empty_one():
    assert screen_residuals([0.01, np.nan, 0.02]).tolist() == [True, False, True]
    with pytest.raises(yp.YawError, match="at least two residuals"):
        screen_residuals([0.01, np.nan])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--screened", "kept.csv"), "--screened needs --residuals"),
        (("--antenna-orbit",), "--antenna-orbit needs --records"),
        ((), "the orbit holds several satellites; choose one with --sat"),
    ],
)
def test_the_command_assess_refuses(run, options, message):
    run("assess", data(ONE_DAY), *options, fails=message)


def write_product(path, sat, host=None, start="2008-05-27T00:00", end="2008-05-27T12:00"):
    attitude = (host or yp.Host()).attitude(orbits(ONE_DAY)[sat], step=900, start=start, end=end)
    yp.write_attitude(path, attitude, orbex_epochs="all")
    return path


def test_compare_tells_of_what_it_could_not_compare(run, tmp_path):
    files = [
        write_product(tmp_path / "used.obx", "G13"),
        write_product(tmp_path / "other.obx", "G03"),
        write_product(tmp_path / "late.obx", "G02", None, "2008-05-28T01:00", "2008-05-28T03:00"),
    ]
    options = [word for path in files for word in ("--orbex", path)]
    err = run("compare", data(ONE_DAY), "--sat", "G02,G13", *options, "-o", "table.csv").err
    assert "other.obx is not used" in err and "late.obx is not used" in err
    assert "G02: no attitude record to compare with" in err
    (row,) = rows_of((tmp_path / "table.csv").read_text())
    assert (row["sat"], row["records"], row["reliable"]) == ("G13", "49", "true")
    assert float(row["max_deg"]) < 1e-6


def test_compare_carries_the_models_doubt(run, tmp_path):
    product = write_product(tmp_path / "a.obx", "G13")
    doubt = "--set", "G13.unreliable=true"
    run("compare", data(ONE_DAY), "--sat", "G13", "--orbex", product, *doubt, "-o", "table.csv")
    assert [row["reliable"] for row in rows_of((tmp_path / "table.csv").read_text())] == ["false"]


def test_a_configuration_is_written_only_with_suggest(run):
    run("compare", data(ONE_DAY), "--orbex", "a.obx", "-o", "a.toml", fails="needs --suggest")


class TurnedBy:
    """A law that is nominal yaw plus a constant, and has no parameter."""

    def __init__(self, degrees):
        self.radians = np.radians(degrees)

    @yp.hookimpl
    def nominal_yaw(self, geometry):
        return geometry.sun_yaw + self.radians


@pytest.mark.parametrize(("degrees", "is_told"), [(0.9, False), (1.1, True)])
def test_suggest_tells_of_a_misfit_over_a_degree_and_invents_no_setting(
    run, tmp_path, degrees, is_told
):
    host = yp.Host(plugins={"turned": TurnedBy(degrees)}, models={"G13": "turned"})
    product = write_product(tmp_path / "a.obx", "G13", host, end="2008-05-27T01:00")
    result = run("compare", data(ONE_DAY), "--sat", "G13", "--orbex", product, "--suggest")
    assert ("G13: 5 records are over 1 deg off, the worst by 1.1 deg" in result.err) == is_told
    assert ("No change was called for" in result.out) != is_told
    assert "[[override]]" not in result.out
