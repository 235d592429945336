import numpy as np
import pytest
from support import SHARED, data, orbits, simulated

import yaw_plugins as yp
from yaw_plugins.catalogue.names import is_prn
from yaw_plugins.catalogue.table import built_in_catalogue
from yaw_plugins.formats.metadata.sinex import read_metadata
from yaw_plugins.testing import SimulatedOrbit

PLUGIN_OF_BLOCK = {
    "GPS-IIIA": "gps_iii", "GPS-IIR": "gps_iir", "GPS-IIF": "gps_iif", "GPS-II": "gps_iia",
    "GLO": "glonass", "GAL-1": "galileo", "GAL-2": "galileo", "BDS": "beidou", "QZS-1": "qzss",
    "QZS-2": "qzss", "": "nominal",
}  # fmt: skip
FILES = sorted(path.name for path in SHARED.glob("sp3/*")) or ["igs14812.sp3.gz"]


@pytest.mark.parametrize("name", FILES)
def test_every_satellite_of_every_file_gets_the_plugin_of_its_block(name, run):
    run("attitude", data(f"sp3/{name}"), "--step", 600, "-o", "out.obx")
    host = yp.Host()
    for sat, orbit in orbits(f"sp3/{name}").items():
        result = host.attitude(orbit, step=3600)
        craft = host.which(sat, result.times[0]) if is_prn(sat) else None
        block = craft.block if craft else ""
        expected = next(plugin for b, plugin in PLUGIN_OF_BLOCK.items() if block.startswith(b))
        assert result.plugin[0] == expected
        assert np.isfinite(result.quaternions).all()
        assert expected != "nominal" or not result.reliable.any()
        assert block or not is_prn(sat), f"{sat} is not in the catalogue"


@pytest.mark.parametrize(
    ("typed", "date", "svn", "block"),
    [
        ("C13", "2013-06-01", "C014", "BDS-2M"),
        ("C13", "2017-09-01", "C017", "BDS-2I"),
        ("J03", "2022-04-10", "J004", "QZS-2I"),
        ("g5", "2008-148", "G035", "GPS-IIA"),
        ("SVN23", "2008-05-27", "G023", "GPS-IIA"),
        ("G25", "2010-07-01", "G062", "GPS-IIF"),
    ],
)
def test_who_is_who(typed, date, svn, block):
    craft = yp.Host().which(typed, date)
    assert (craft.svn, craft.block) == (svn, block)


def test_c60_is_orbit_normal():
    host, orbit = simulated("C60", 20, 86164, date="2023-01-01")
    result = host.attitude(orbit, step=3600)
    assert set(result.regime) == {"orbit_normal"} and not result.yaw.any()


def test_the_built_in_table_holds_what_the_igs_file_does():
    built_in, read = (
        built_in_catalogue(),
        read_metadata(data("metadata/igs_satellite_metadata.snx.gz")),
    )
    assert sorted(built_in.prns) == sorted(read.prns)
    assert sorted(built_in.channels) == sorted(read.channels)
    assert (built_in.blocks, built_in.released) == (read.blocks, read.released)


def test_a_date_after_the_release_warns_once(run):
    result = run("events", data("sp3/IGS0OPSULT_20261811800_02D_15M_ORB.SP3.gz"))
    assert result.err.count("catalogue ends") == 1


def test_a_prn_that_changes_spacecraft_is_followed():
    old, new = next(
        (a, b)
        for a in built_in_catalogue().prns
        for b in built_in_catalogue().assignments(a.held)
        if a.end == b.start and a.svn < "G041" and "G062" <= b.svn <= "G073" and a.svn > "G020"
    )
    change = np.datetime64("1980-01-06") + np.timedelta64(int(new.start), "s")
    result = yp.attitude(SimulatedOrbit(old.held, change, 43082, 30), step=600)
    assert (result.svn == np.where(result.times < change, old.svn, new.svn)).all()
    assert (result.plugin == np.where(result.times < change, "gps_iia", "gps_iif")).all()


@pytest.mark.parametrize(
    ("svn", "period"),
    [("R802", 40544), ("E201", 46560), ("I002", 86164), ("G011", 43082), ("J007", 86164)],
)
def test_a_stand_in_or_no_law_is_said(svn, period):
    host, orbit = simulated(svn, 0.5, period, date="2025-06-01")
    result = host.attitude(orbit, orbit.at_mu(180))
    assert not result.reliable
    assert "stand-in" in result.note or "no attitude law" in result.note


@pytest.mark.parametrize(("svn", "beta"), [("C008", 2), ("J001", 10), ("J002", 30)])
def test_commanded_periods_replace_the_beta_rule(svn, beta, tmp_path):
    table = tmp_path / "periods.csv"
    table.write_text(
        f"sat,start,end\n{svn},2019-01-01T03:00,2019-01-01T05:00\nC999,2018-001,2020-001"
    )
    host, orbit = simulated(svn, beta, 86164, date="2019-01-01", orbit_normal_table=table)
    result = host.attitude(orbit, start="2019-01-01", end="2019-01-01T23:00", step=3600)
    assert np.flatnonzero(result.regime == "orbit_normal").tolist() == [3, 4]
    assert result.reliable.all()
