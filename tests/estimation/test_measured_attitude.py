"""Measured attitude and its assessment. The records are simulated."""

from functools import cache

import numpy as np
import pytest
from simulated_orbits import LOW_ORBIT
from support import data, orbits, rows_of

import yaw_plugins as yp
from yaw_plugins import estimation
from yaw_plugins.base.fronts import inner
from yaw_plugins.geometry import rotations
from yaw_plugins.geometry.frames import earth_fixed_from

DAY = {"start": "2018-12-26", "end": "2018-12-26T23:59:50"}
BAD = slice(2000, 3400)


def host(path=None, **more):
    values = {"attitude_file": path, **more} if path else {}
    return yp.Host(models={"L74": "cosmic-fm3"}, parameters={"L74": values})


def low_orbit():
    return orbits(LOW_ORBIT)["L74"]


@cache
def nominal(step=10):
    return host().attitude(low_orbit(), step=step, **DAY)


def turned(axes, roll, pitch, yaw):
    for axis, angle in ((2, yaw), (1, pitch), (0, roll)):
        axes = yp.laws.turn_about(axes, axis, np.radians(angle))
    return axes


def write_csv(path, times, quaternions):
    rows = (
        f"{t},{','.join(map(str, q))}" for t, q in zip(times, quaternions.tolist(), strict=True)
    )
    path.write_text("time,q0,q1,q2,q3\n" + "\n".join(rows))
    return path


def write_leoatt(path, model, axes, att_turn=0.0):
    """By CDAAC's description: scalar last, and from the body to the other frame."""
    inertial = turned(axes, 0, 0, att_turn) @ earth_fixed_from("true_of_date", inner(model).seconds)
    geometry = inner(model).segments[0].geometry
    level = np.stack([-geometry.along, geometry.normal, -geometry.radial], axis=1)
    att, sca = (
        np.roll(rotations.to_quaternions(m.transpose(0, 2, 1)), -1, axis=1)
        for m in (inertial, axes @ level.transpose(0, 2, 1))
    )
    lines = ["%chead simulated", "+satellite -xAft"]
    for time, first, second in zip(model.times.astype("M8[s]").tolist(), att, sca, strict=True):
        lines += [f"tim {time:%Y %m %d %H %M %S}.0000000"]
        lines += ["att 0000" + "".join(f"{q:14.10f}" for q in first) + "  0.00"]
        lines += ["sca" + "".join(f"{q:14.10f}" for q in second)]
    path.write_text("\n".join([*lines, "%eof\n"]))
    return path


@pytest.mark.parametrize("kind", ["csv", "obx", "leoatt"])
def test_records_replace_the_model_and_are_interpolated_on_the_sphere(kind, tmp_path):
    fine, coarse = nominal(30), nominal(60)
    true = turned(fine.axes, 3, -1, 0.5 * np.arange(len(fine)))
    signs = np.resize([1, -1], len(coarse))[:, None]
    path = write_csv(tmp_path / "a.csv", coarse.times, signs * rotations.to_quaternions(true[::2]))
    if kind == "obx":
        yp.write_attitude(tmp_path / "a.obx", host(path).attitude(low_orbit(), coarse.times))
        path = tmp_path / "a.obx"
    elif kind == "leoatt":
        path = write_leoatt(tmp_path / "leoAtt_txt", coarse, true[::2])
    result = host(path).attitude(low_orbit(), fine.times[:-1])
    assert np.degrees(rotations.angle_between(result.axes, true[:-1])).max() < 1e-4
    assert result.reliable.all()


def test_a_gap_is_modelled_and_marked(tmp_path):
    model = nominal(60)
    kept = np.delete(np.arange(len(model)), slice(100, 110))
    quaternions = rotations.to_quaternions(turned(model.axes, 0, 0, 4))
    path = write_csv(tmp_path / "a.csv", model.times[kept], quaternions[kept])
    with pytest.warns(yp.YawWarning, match="gaps"):
        result = host(path).attitude(low_orbit(), model.times)
    assert np.flatnonzero(~result.reliable).tolist() == list(range(100, 110))
    assert result.axes[105] == pytest.approx(model.axes[105])


def test_att_is_checked_against_sca(tmp_path):
    model = nominal(600)
    path = write_leoatt(tmp_path / "leoAtt_txt", model, model.axes, att_turn=180)
    with pytest.warns(yp.YawWarning, match="differ by up to 180"):
        assert not host(path).attitude(low_orbit(), model.times).reliable.any()
    trusted = host(path, attitude_record="sca").attitude(low_orbit(), model.times)
    assert trusted.reliable.all() and trusted.axes == pytest.approx(model.axes, abs=1e-8)


@pytest.fixture(scope="module")
def bad_day(tmp_path_factory):
    model = nominal()
    angles = np.random.default_rng(3).normal(0, [1.5, 0.6, 1.5], (len(model), 3))
    angles[BAD, 2] += 25
    quaternions = rotations.to_quaternions(turned(model.axes, *angles.T))
    quaternions[BAD] *= 1.02
    path = tmp_path_factory.mktemp("attitude") / "day.csv"
    return write_csv(path, model.times, quaternions), model, angles


def test_the_bad_period_is_found_and_the_rest_is_not_flagged(bad_day):
    path, model, angles = bad_day
    found = estimation.assess(host(path).attitude(low_orbit(), **DAY, step=10))
    assert (np.abs(np.delete(angles, BAD, axis=0)) > [5, 2, 5]).any()
    (bad,) = found.bad_periods
    assert (bad.start, bad.end) == (model.times[BAD][0], model.times[BAD][-1])
    assert bad.cause == "yaw baseline"
    assert np.degrees(found.roll_pitch_yaw) == pytest.approx(angles, abs=1e-6)
    baselines = [period.baseline_rms_m for period in found.periods]
    assert baselines == pytest.approx([0, 0.533 * (1.02**2 - 1), 0], abs=1e-5)
    (day,) = found.daily_excursion
    assert day.total_deg == pytest.approx(np.linalg.norm(angles.std(axis=0)), rel=1e-3)


def test_six_degrees_of_yaw_move_the_antenna_5_cm_across_the_track(tmp_path):
    model = nominal(600)
    quaternions = rotations.to_quaternions(turned(model.axes, 0, 0, 6))
    measured = host(write_csv(tmp_path / "a.csv", model.times, quaternions))
    result = measured.attitude(low_orbit(), model.times)
    radial, along, across = estimation.assess(result).displacement_m[5]
    assert (radial, along, across) == pytest.approx((0, 0.003, 0.049), abs=3e-4)
    antenna = result.position + np.array([0.468, 0.005, -0.255]) @ result.axes
    assert estimation.centre_of_mass(result, antenna) == pytest.approx(
        result.position, abs=1e-6, rel=0
    )


def test_screening_drops_what_lies_beyond_two_and_a_half_sigma():
    keep = estimation.screen_residuals(np.random.default_rng(0).normal(3, 2, 100_000))
    assert keep.mean() == pytest.approx(0.98758, abs=1e-3)


def test_the_command(run, bad_day, tmp_path):
    path, model, _ = bad_day
    rows = (
        f"{time},{0.5 if i == 7 else 0.01 * (-1) ** i}" for i, time in enumerate(model.times[:99])
    )
    (tmp_path / "phase.csv").write_text("time,residual_m\n" + "\n".join(rows))
    run(
        "assess", data(LOW_ORBIT), "--model", "L74=cosmic-fm3", "--attitude", path, "-o", "bad.csv",
        "-o", "day.png", "--records", "records.csv", "--antenna-orbit", "--residuals", "phase.csv",
        "--screened", "kept.csv",
    )  # fmt: skip
    (bad,) = rows_of((tmp_path / "bad.csv").read_text())
    assert (bad["start"], bad["end"]) == ("2018-12-26T05:33:20", "2018-12-26T09:26:30")
    assert len(rows_of((tmp_path / "kept.csv").read_text())) == 98
    first = rows_of((tmp_path / "records.csv").read_text())[0]
    centre = [float(first[f"com_{axis}_m"]) for axis in "xyz"]
    assert np.linalg.norm(centre - model.position[0]) == pytest.approx(0.533, abs=1e-3)
    run(
        "assess", data(LOW_ORBIT), "--model", "L74=gfo", "--attitude", path, fails="pointing limits"
    )


def test_assess_keeps_the_last_records_and_shows_a_constant_error(tmp_path):
    model = host().attitude(low_orbit(), step=1, start="2018-12-26", end="2018-12-26T00:01:25")
    quaternions = rotations.to_quaternions(turned(model.axes, 30, 0, 0))
    path = write_csv(tmp_path / "a.csv", model.times, quaternions)
    orbit = yp.Orbit.from_arrays("L74", model.times, model.position)
    result = estimation.assess(host(path).attitude(orbit))
    (day,) = result.daily_excursion
    assert len(result.times) == 86 and day.total_deg < 0.01
    assert (day.mean_roll_deg, day.largest_deg) == pytest.approx((30, 30), abs=0.01)
