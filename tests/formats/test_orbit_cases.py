"""Navigation and SP3 files that once gave a wrong answer or a wrong message."""

import re

import numpy as np
import pytest
from support import case, data, degrees_apart, figure, orbits, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins.geometry.rotations import angle_between

GFO = yp.Host(models={"L40": "gfo"})


def edited(tmp_path, name, change):
    (tmp_path / "edited").write_text(change(case(name).read_text()))
    return tmp_path / "edited"


@pytest.mark.parametrize("name", ["c26.rnx", "c10.rnx"])
def test_angles_in_semicircles_are_refused(name, run, tmp_path):
    assert "plugin" not in run("attitude", case(f"nav-contradicts/{name}"), fails="semicircles").err
    lone = edited(tmp_path, f"nav-contradicts/{name}", lambda t: "".join(t.splitlines(True)[:10]))
    run("attitude", lone, fails="line 3: 1 of the 1 records")


def test_records_that_all_contradict_each_other_are_refused(run, tmp_path):
    def shifted(text):
        lines = text.splitlines(True)
        lines[-7] = lines[-7][:61] + " 1.000000000000e+00\n"
        return "".join(lines)

    run("attitude", edited(tmp_path, "nav-midnight/next_hours.rnx", shifted), fails="each other")


def test_every_time_that_a_record_reaches_is_served(run):
    folder = case("nav-midnight")
    run("correct", folder / "obs.rnx", "--orbit", folder / "late.rnx", "-o", "x.rnx")
    for names, day in (
        (["day1.rnx", "next_hours.rnx"], "2023-01-01"),
        (["overnight.nav"], "2010-07-02"),
    ):
        rows = rows_of(run("attitude", *(folder / name for name in names), "--step", 3600).out)
        assert rows[-1]["time"] == f"{day}T06:00:00" and {r["reliable"] for r in rows} == {"true"}
    daily = yp.read_orbits(folder / "day1.rnx")["G01"]
    assert str(daily.times()[-1])[:19] == "2023-01-01T00:00:00"
    later = yp.attitude(daily, ["2022-12-30T21:00", "2023-01-01T01:30", "2023-01-01T03:00"])
    assert later.reliable.tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("nav/BRD400DLR_S_20220010000_01D_MN.rnx.gz", "2022-01-01"),
        ("nav/BRDC00IGS_R_20230010000_01D_MN.rnx.gz", "2023-01-01"),
        ("ppp/2020-177/brdc.nav.gz", "2020-06-25"),
    ],
)
def test_a_daily_file_keeps_its_day(name, day, run):
    rows = rows_of(run("attitude", data(name), "--step", 43200).out)
    assert (rows[0]["time"], rows[-1]["time"]) == (
        f"{day}T00:00:00",
        f"{np.datetime64(day) + np.timedelta64(1, 'D')}T00:00:00",
    )


def test_modernised_messages_and_qzss_in_rinex_2(run):
    for name, sats in (
        ("mixed.rnx", {"G01", "C19"}),
        ("cnv_only.rnx", {"C19"}),
        ("q.nav", {"J01"}),
    ):
        rows = rows_of(run("attitude", case(f"nav-messages/{name}"), "--step", 3600).out)
        assert {row["sat"] for row in rows} == sats


@pytest.mark.parametrize("message", ["CNAV", "CNV1", "CNV2"])
def test_a_modernised_message_gives_the_orbit_of_the_legacy_one(message, tmp_path):
    name = "nav/BRD400DLR_S_20220010000_01D_MN.rnx.gz"
    header, *records = re.split(r"(?m)^(?=> )", text_of(name))
    of_kind = [record for record in records if record.split()[3] == message]
    (tmp_path / "a.rnx").write_text(header + "".join(of_kind))
    for sat, orbit in yp.read_orbits(tmp_path / "a.rnx").items():
        modern = yp.attitude(orbit, step=3600)
        legacy = yp.attitude(orbits(name)[sat], modern.times)
        apart = np.linalg.norm(modern.position - legacy.position, axis=1)
        assert figure("modernised against legacy messages, median, m", np.median(apart)) < 30, sat


def test_whatever_is_skipped_is_counted(tmp_path):
    more = "> ION G01 LNAV\n    2026 06 29\n> EPH R01 L3OC\nR01 2026\n> EPH R02 L3OC\nR02 2026\n"
    path = edited(
        tmp_path,
        "nav-messages/mixed.rnx",
        lambda t: t.replace(" 5.282640857904e+03", " 0.000000000000e+00") + more,
    )
    with told() as warnings:
        assert list(yp.read_orbits(path)) == ["G01"]
    assert "1 ION, 2 L3OC" in warnings[0] and "1 of its records describe no orbit" in warnings[1]


def low(path, step=1):
    return GFO.attitude(yp.read_orbits(path)["L40"], step=step)


def test_the_frame_on_line_1_is_obeyed(tmp_path):
    inertial, fixed = low(case("sp3/gcrf.sp3")), low(case("sp3/itrf.sp3"))
    assert degrees_apart(inertial.yaw, fixed.yaw).max() < 0.01
    with pytest.raises(yp.InputError, match="frame on line 1"):
        low(edited(tmp_path, "sp3/gcrf.sp3", lambda text: text.replace("GCRF", "ITRF")))


def test_seven_decimals_without_a_clock():
    assert low(case("sp3/f147.sp3"), 60).position[0, 1] == pytest.approx(-4540016.2819, abs=1e-4)


def test_a_noisy_solution_is_smoothed():
    clean, noisy = low(case("sp3/itrf.sp3"), 0.5), low(case("sp3/noisy.sp3"), 0.5)
    apart = np.degrees(angle_between(noisy.axes[: len(clean)], clean.axes))
    assert figure("10 m of noise at 1 s, deg", apart) < 0.005 and noisy.reliable.all()


@pytest.mark.parametrize(("step", "metres"), [(1, 50), (10, 10), (30, 30)])
def test_simulated_noise_on_a_real_orbit(step, metres):
    real = orbits("sp3/ssas3a20.b18358.e19003.DG_.sp3.gz")["L74"]
    host = yp.Host(models={"L74": "sentinel-2"})
    clean = host.attitude(real, step=step, start="2018-12-26", end="2018-12-26T03:00")
    positions = clean.position + np.random.default_rng(1).normal(0, metres, clean.position.shape)
    noisy = host.attitude(yp.Orbit.from_arrays("L74", clean.times, positions), clean.times)
    assert np.degrees(angle_between(noisy.axes, clean.axes)).max() < 0.01 and noisy.reliable.all()


@pytest.mark.parametrize("scale", [1, 0.1, 1e-4, 1.2])
def test_a_short_file_needs_velocities_that_fit(scale, tmp_path, run):
    def scaled(match):
        return "VG01" + "".join(f"{float(word) * scale:14.6f}" for word in match[1].split()[:3])

    run("attitude", case("sp3/three.sp3"), fails="too few epochs")
    name = "sp3/three-with-velocities.sp3"
    path = edited(tmp_path, name, lambda text: re.sub("VG01(.*)", scaled, text))
    if scale == 1.2:
        run("attitude", path, fails="fit its positions in none")
    else:
        yaws = [yp.attitude(yp.read_orbits(each)["G01"]).yaw for each in (path, case(name))]
        assert degrees_apart(*yaws).max() < 1e-3


def test_nul_bytes_in_a_comment(tmp_path):
    padded = edited(tmp_path, "sp3/itrf.sp3", lambda text: text.replace("/*", "/* \0\0"))
    assert "\0" in padded.read_text() and len(low(padded)) == 31


def test_spire_has_y_against_the_orbit_normal(run):
    done = run(
        *("attitude", data("sp3/ssas3a20.b18358.e19003.DG_.sp3.gz"), "--model", "L74=cosmic-fm1"),
        *("--set", f"L74.attitude_file={case('spire/spire_mock.log')}"),
        *("--start", "2018-12-26T09:00", "--end", "2018-12-26T09:09"),
    )
    assert {round(float(row["yaw_deg"]), 2) for row in rows_of(done.out)} == {-14.57}
