import warnings

import numpy as np
import pytest
from support import data, degrees_apart, figure, orbits, text_of

import yaw_plugins as yp
from yaw_plugins.base.fronts import inner
from yaw_plugins.engines import georinex

DAYS = [
    (["nav/brdc1820.10n.gz"], "sp3/igs15904.sp3.gz", 32),
    (
        ["nav/brdc0790.19n.gz", "nav/brdc0790.19g.gz"],
        "nav/COD0MGXFIN_20190790000_01D_05M_ORB.SP3.gz",
        55,
    ),
    (["nav/BRD400DLR_S_20220010000_01D_MN.rnx.gz"], "nav/igs21906.sp3.gz", 32),
    (
        ["nav/BRDC00IGS_R_20230010000_01D_MN.rnx.gz"],
        "nav/GFZ0MGXRAP_20230010000_01D_05M_ORB.SP3.gz",
        124,
    ),
]


@pytest.mark.parametrize(("navigation", "sp3", "count"), DAYS)
def test_broadcast_orbits_give_the_attitude_of_sp3(navigation, sp3, count):
    broadcast, precise, covered = orbits(*navigation), orbits(sp3), []
    for sat in set(broadcast) & set(precise):
        truth = yp.attitude(precise[sat], step=60)
        result = yp.attitude(broadcast[sat], truth.times)
        both = inner(result).in_data & inner(truth).in_data
        assert (
            figure("broadcast against SP3, deg", degrees_apart(result.yaw, truth.yaw)[both])
            < 0.0015
        ), sat
        covered.append(both.mean())
    assert len(covered) == count and np.mean(covered) > 0.98


def excerpt(name, tmp_path, sats, pad=0):
    header, body = text_of(name).split("END OF HEADER", 1)
    lines, wanted = [], False
    for line in body.split("\n")[1:]:
        wanted = line[:3] in sats if line[:1].strip() else wanted
        lines += [line.ljust(pad)] * (wanted and bool(line.strip()))
    (tmp_path / "part.rnx").write_text(f"{header}END OF HEADER\n" + "\n".join(lines) + "\n")
    return tmp_path / "part.rnx"


def test_georinex_data_sets_of_every_system(tmp_path):
    sats = ["G05", "R03", "E14", "C03", "C20", "J03"]
    path = excerpt(DAYS[3][0][0], tmp_path, sats, pad=80)
    converted = georinex.orbits_from(georinex.load(path))
    assert list(converted) == sats
    for sat in sats:
        truth = yp.attitude(orbits(DAYS[3][1])[sat], step=900)
        miss = yp.attitude(converted[sat], truth.times).position - truth.position
        assert np.median(np.linalg.norm(miss, axis=1)) < 30, sat


def test_georinex_data_set_of_rinex_2():
    converted = georinex.orbits_from(georinex.load(data("nav/brdc1820.10n.gz")))
    ours = yp.attitude(orbits("nav/brdc1820.10n.gz")["G25"])
    assert degrees_apart(yp.attitude(converted["G25"]).yaw, ours.yaw).max() < 1e-4


def test_records_that_georinex_lost_are_reported(tmp_path):
    dataset = georinex.load(excerpt(DAYS[3][0][0], tmp_path, ["G05", "G06"]))
    dataset["sqrtA"].loc[{"sv": "G06"}] = np.nan
    with pytest.warns(yp.YawWarning, match="G06: georinex gave no numbers"):
        assert list(georinex.orbits_from(dataset)) == ["G05"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [(DAYS[2][0][0], "RINEX 4"), ("ppp/2020-177/grg_30s.clk.gz", "not a RINEX obs")],
)
def test_what_georinex_would_misread_is_refused(name, cause):
    with pytest.raises(yp.InputError, match=cause):
        georinex.load(data(name))


def test_a_record_under_the_wrong_prn_is_left_out(tmp_path):
    path = excerpt(DAYS[3][0][0], tmp_path, ["G05", "G06"])
    text = path.read_text().replace("G05 2023 01 01 10", "G07 2023 01 01 10")
    path.write_text(text.replace("G06 2023 01 01 10", "G05 2023 01 01 10"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = yp.attitude(yp.read_orbits(path)["G05"])
    assert "contradict" in str(caught[0].message)
    assert degrees_apart(result.yaw, yp.attitude(orbits(DAYS[3][1])["G05"]).yaw).max() < 0.01
