"""The forecast of eclipse seasons, against real orbits of months later."""

import math
from functools import cache

import numpy as np
import pytest
from simulated_orbits import LOW_ORBIT, ONE_DAY
from support import data, figure, orbits, rows_of

import yaw_plugins as yp
from yaw_plugins.api.host import router_of
from yaw_plugins.estimation.seasons import seasons, seed_of
from yaw_plugins.geometry.secular import drifted
from yaw_plugins.geometry.sun import sun_in_gcrs
from yaw_plugins.geometry.vectors import dot, unit
from yaw_plugins.host.request import Request

DAY = 86400.0
PAIRS = {
    74: (
        "sp3/COD0R03FIN_20182900000_01D_05M_ORB.SP3.gz",
        "sp3/COD0MGXFIN_20183640000_01D_05M_ORB.SP3.gz",
    ),
    282: ("sp3/igs15502.sp3.gz", "sp3/igs15904.sp3.gz"),
    315: ("orbex/cod22050.sp3.gz", "sp3/COD0MGXFIN_20230500000_01D_05M_ORB.SP3.gz"),
    367: (
        "sp3/COD0MGXFIN_20183640000_01D_05M_ORB.SP3.gz",
        "sp3/WUM0MGXFIN_20200010000_01D_15M_ORB.SP3.gz",
    ),
}


@cache
def seeds_of(name):
    chosen = Request(router_of(None), orbits(name)).flights.values()
    return {
        s.svn: s for s in (seed_of(router_of(None), each, math.inf) for each in chosen) if s.svn
    }


@pytest.mark.parametrize("days", PAIRS)
def test_against_the_real_orbit_of_months_later(days):
    early, late = map(seeds_of, PAIRS[days])
    svns = [svn for svn in early if svn in late]
    then = late[svns[0]].orbit.seconds // DAY * DAY + DAY / 2
    assert len(svns) >= 25 and round((then - early[svns[0]].orbit.seconds) / DAY) == days
    times = np.array([then - (days + 2) * DAY, then])
    normals = unit(drifted([early[svn].orbit for svn in svns], times)[0, :, :, 1])
    forecast = np.arcsin(dot(normals, unit(sun_in_gcrs(times[1:]))))
    noon = np.datetime64("1980-01-06") + np.timedelta64(int(then), "s")
    real = [yp.attitude(orbits(PAIRS[days][1])[late[svn].sat], noon).beta for svn in svns]
    off = np.degrees(np.abs(forecast - real))
    high = np.array([early[svn].orbit.semi_major_axis > 35e6 for svn in svns])
    assert (
        figure(f"seasons: beta of {np.sum(~high)} MEOs after {days} days, deg", off[~high]) < 0.05
    )
    if high.any():
        assert figure(f"seasons: beta of {high.sum()} GEOs and IGSOs, deg", off[high]) < 0.055

    # The seasons nearest to the later day, from the old orbit and from that day's own.
    meos = [svn for svn, is_high in zip(svns, high, strict=True) if not is_high]
    span = then - 45 * DAY, then + 45 * DAY
    old, new = (seasons([each[svn] for svn in meos], *span) for each in (early, late))
    pairs = [
        (a, b) for a in old for b in new if a.svn == b.svn and a.start < b.end > b.start < a.end
    ]
    assert len(pairs) >= max(len(old), len(new), 10) - 1
    hours = [max(abs(a.start - b.start), abs(a.end - b.end)) / 3600 for a, b in pairs]
    assert figure(f"seasons: start and end for MEOs after {days} days, hours", hours) < 2


def test_the_satellites_in_season_are_those_that_a_later_orbit_takes_into_the_shadow(run):
    rows = rows_of(run("seasons", data(PAIRS[282][0]), "--end", "2010-09-22").out)
    assert list(rows[0])[:4] == ["sat", "svn", "start", "end"]
    assert all(row["start"] < row["lowest_beta_date"] < row["end"] for row in rows)
    forecast = {row["svn"] for row in rows if row["start"] < "2010-07-01T12" < row["end"]}
    shadowed = set()
    for real in yp.attitudes(orbits(PAIRS[282][1])).values():
        from_anti_sun = np.arccos(np.cos(real.beta) * np.cos(real.mu))
        if (np.linalg.norm(real.position, axis=1) * np.sin(from_anti_sun) < 6378137)[
            from_anti_sun < 1
        ].any():
            shadowed.add(real.svn[0])
    assert shadowed and forecast == shadowed & {row["svn"] for row in rows}


def test_a_low_orbiter_against_its_later_element_sets(run):
    path = data("leo/formosat3_2007-2021.tle.gz")
    old, new = (
        run("seasons", path, "--sat", "29047", "--start", start, "--end", "2009-12-31")
        for start in ("2009-01-10", "2009-11-06")
    )
    assert "drag" in old.err and "plugin" not in old.err
    starts = [np.datetime64(rows_of(each.out)[-1]["start"]) for each in (old, new)]
    hours = abs(starts[1] - starts[0]) / np.timedelta64(1, "h")
    assert figure("seasons: start for FORMOSAT-3 after 10 months, hours", hours) < 11


def test_the_calendar_and_the_limits(run, tmp_path):
    day = data(ONE_DAY)
    run("seasons", day, "--end", "2009-05-27", "-o", "year.png", "-o", "year.csv")
    assert (tmp_path / "year.png").read_bytes().startswith(b"\x89PNG")
    assert len(rows_of((tmp_path / "year.csv").read_text())) >= 2 * len(yp.read_orbits(day))
    run("seasons", day, "--end", "2009-07-01", fails="no further than a year")
    run("seasons", day, "--end", "2008-01-01", fails="must end after its start")


def test_a_low_orbit_that_never_leaves_its_season_is_cut_at_the_request(run):
    (row,) = rows_of(run("seasons", data(LOW_ORBIT), "--end", "2019-01-31").out)
    assert (row["start"], row["end"]) == ("2018-12-26T00:00:00", "2019-02-01T00:00:00")
    assert "began months before" in row["note"] and "months after" in row["note"]
