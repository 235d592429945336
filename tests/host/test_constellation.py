"""Many satellites in one call, and the ways from a result into other libraries."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from simulated_orbits import ONE_DAY, THREE_DAYS
from support import data, orbits, rows_of, text_of, told

import yaw_plugins as yp


@pytest.fixture(scope="module")
def day():
    return yp.attitudes(orbits(ONE_DAY), step=120)


def test_each_satellite_is_as_if_it_were_alone(day):
    assert list(day) == list(orbits(ONE_DAY)) and day["g25"] is day["G25"] and "G01" not in day
    for sat, together in day.items():
        alone = yp.attitude(orbits(ONE_DAY)[sat], step=120)
        assert np.array_equal(together.axes, alone.axes) and together.events == alone.events
    assert np.array_equal(pickle.loads(pickle.dumps(day))["G25"].yaw, day["G25"].yaw)
    assert "G25" in repr(day) and "G02" not in repr(day)


def test_times_a_host_and_a_list_of_orbits(day):
    chosen, times = [orbits(ONE_DAY)[sat] for sat in ("G25", "G27")], day["G25"].times[[9, 3, 9]]
    found = yp.Host(models={"G25": "nominal"}).attitudes(chosen, times)
    assert np.array_equal(found["G25"].yaw, day["G25"].sun_yaw[[9, 3, 9]])
    assert yp.attitudes(chosen, times[0])["G27"].yaw == day["G27"].yaw[9]
    assert dict(yp.attitudes(chosen, times[0]).to_xarray().sizes)["time"] == 1
    for wrong in ([], "day.sp3", chosen[:1] * 2, None):
        with pytest.raises(yp.YawError):
            yp.attitudes(wrong)


def test_a_broken_orbit_costs_no_other(tmp_path):
    lines = text_of(ONE_DAY).splitlines(True)
    broken = "PG02" + f"{1.0:14.6f}" * 4 + "\n"
    (tmp_path / "a").write_text("".join(broken if line[:4] == "PG02" else line for line in lines))
    with told() as warnings:
        found = yp.attitudes(yp.read_orbits(tmp_path / "a"), step=3600)
    assert "G02" not in found and "G25" in found and "left out" in warnings[0]


def test_the_data_set(day):
    dataset, g25 = day.to_xarray(), day["G25"]
    assert dataset.yaw.dims == ("time", "sv") and dataset.sv.values.tolist() == list(day)
    assert np.array_equal(dataset.time, g25.times)
    for name, variable in dataset.sel(sv="G25").data_vars.items():
        np.testing.assert_array_equal(variable, getattr(g25, name))
    assert (dataset.yaw.units, dataset.yaw_rate.units, dataset.position.units) == (
        "rad",
        "rad/s",
        "m",
    )


def test_where_a_satellite_has_no_epoch_the_data_set_is_empty():
    short, long = orbits(THREE_DAYS[0])["G25"], orbits(*THREE_DAYS)["G27"]
    dataset = yp.attitudes([short, long], step=3600).to_xarray().sel(sv="G25")
    extended, beyond = (dataset.sel(time=f"2008-05-{day}T12:00") for day in (27, 28))
    assert np.isfinite(extended.yaw) and not extended.reliable
    assert np.isnan(beyond.yaw) and not beyond.reliable and beyond.regime == ""


def test_the_tables(day):
    g25, whole = day["G25"].to_dataframe(), day.to_dataframe()
    assert whole.index.names == ["time", "sv"] and whole.xs("G25", level="sv").equals(g25)
    assert np.array_equal(g25.index, day["G25"].times) and np.array_equal(g25.yaw, day["G25"].yaw)
    assert np.array_equal(g25[["q0", "q1", "q2", "q3"]], day["G25"].quaternions)
    assert whole.attrs["units"]["beta"] == "rad" and len(day["G25"][3].to_dataframe()) == 1


def test_the_rotation_takes_body_vectors_to_earth_fixed_ones(day):
    g25 = day["G25"]
    nadir = -g25.position / np.linalg.norm(g25.position, axis=1, keepdims=True)
    assert g25.to_rotation().apply([0, 0, 1]) == pytest.approx(nadir, abs=1e-12)
    assert g25[7].to_rotation().apply([1, 0, 0]) == pytest.approx(g25.axes[7, 0], abs=1e-12)


def test_slices(day):
    g25 = day["G25"]
    for index in (slice(5, 400, 7), slice(None, None, -1), -1, [4, 2, 4], g25.regime == "shadow"):
        assert g25[index].yaw == pytest.approx(g25.yaw[index], abs=1e-9)
        assert np.array_equal(g25[index].regime, g25.regime[index])
    assert np.array_equal(g25["2008-05-27T01:00":"2008-05-27T02:00"].times, g25.times[30:61])
    assert g25[:3].events == [] and len(list(g25[:3])) == 3
    none = pickle.loads(pickle.dumps(g25[g25.regime == "orbit_normal"]))
    assert (len(none), none.axes.shape, none.events, len(none.to_dataframe())) == (
        0,
        (0, 3, 3),
        [],
        0,
    )
    with pytest.raises(yp.YawError, match="no epoch"):
        yp.signal_corrections(none, [6378137, 0, 0])
    with pytest.raises(yp.YawError, match="no attitude to write"):
        yp.write_attitude("-", none)
    with pytest.raises(IndexError):
        g25[len(g25)]


def test_the_summary_and_the_plot(day, monkeypatch):
    text = repr(day["G25"])
    assert "G025 gps_iia gym95" in text and "2 shadow" in text and len(text.splitlines()) < 8
    monkeypatch.setenv("MPLBACKEND", "agg")
    axes = day["G25"][::-1].plot()
    drawn = next(line for line in axes.lines if line.get_label() == "modelled").get_ydata()
    assert drawn[np.isfinite(drawn)] == pytest.approx(np.degrees(day["G25"].yaw))
    assert day["G27"].plot(axes) is axes


def test_the_csv_has_what_python_would_print(day, tmp_path):
    results = [day["G25"][[700, 5, 5, 120]], day["G02"][5], day["G27"][100:130]]
    yp.write_attitude(tmp_path / "a.csv", results)
    epochs = sorted((each for result in results for each in result), key=lambda each: each.times)
    for row, epoch in zip(rows_of((tmp_path / "a.csv").read_text()), epochs, strict=True):
        sigma = np.degrees(epoch.yaw_sigma)
        assert list(row.values()) == [
            str(epoch.times)[:19], epoch.sat, epoch.svn, epoch.plugin,
            *(f"{a:.6f}" for a in np.degrees([epoch.beta, epoch.mu, epoch.nominal_yaw, epoch.yaw])),
            f"{np.degrees(epoch.yaw_rate):.7f}", epoch.regime, str(epoch.reliable).lower(),
            *(f"{q:.12f}" for q in epoch.quaternions), f"{np.degrees(epoch.sun_yaw):.6f}",
            "" if np.isnan(sigma) else f"{sigma:.3f}", f"{epoch.yaw_by_rate:.2f}", epoch.note,
        ]  # fmt: skip


def test_no_heavy_library_is_imported_on_the_way_to_a_file(tmp_path):
    code = (
        "import sys, yaw_plugins as yp, yaw_plugins.cli.attitude\n"
        "yp.write_attitude(sys.argv[2], yp.attitudes(yp.read_orbits(sys.argv[1]), step=900))\n"
        "print(*{'scipy', 'pandas', 'xarray', 'matplotlib', 'georinex'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, data(ONE_DAY), tmp_path / "a.obx"]
    assert subprocess.check_output(command, text=True) == "\n"
    assert " ATT G27" in (tmp_path / "a.obx").read_text()
