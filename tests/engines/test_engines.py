"""Real engines on real data. A residual shows agreement with the clocks' producer, not truth."""

import shutil
from importlib.util import find_spec

import numpy as np
import pytest
import rtklib_ppp
from before_and_after import CASES, residuals_in, with_cssrlib, with_rtklib
from kinematic_ppp import Runs, StationDay, rms
from rinex_samples import PPP, version_2
from support import data, figure, needs, rows_of, text_of

each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.station)


def assert_cut(engine, case, nominal, modelled):
    (own_before, others_before), (own_after, others_after) = map(case.rms_mm, (nominal, modelled))
    assert figure(f"{engine} at {case.station}, cut by", own_before / own_after) > 4
    assert others_after <= others_before


@each_case
@pytest.mark.slow
def test_cssrlib(case):
    needs(find_spec("cssrlib"), "cssrlib")
    assert_cut(
        "cssrlib", case, *(with_cssrlib(case, data("ppp"), way, step=240) for way in (False, True))
    )


@each_case
@pytest.mark.slow
def test_rtklib(case):
    needs(shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    assert_cut("RTKLIB", case, *(with_rtklib(case, data("ppp"), way) for way in (False, True)))


@pytest.mark.slow
def test_the_rate_of_g26s_noon_turn_from_one_station(run, tmp_path):
    needs(shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    files = CASES[0].files(data("ppp"))
    status = rtklib_ppp.run(files, tmp_path / "esbc", modelled=False, noise=0.01)
    # Started from a wrong rate, and from a model that turns the other way.
    wrong = "--set", "G26.yaw_rate_deg_s=0.14", "--set", "G26.beta_limit_deg=2"
    result = run("reverse-ppp", status, "--orbit", files[2], "--sat", "G26", *wrong)
    (turn,) = rows_of(result.out)
    assert "clock was held" in result.err and float(turn["model_rate_deg_s"]) == -0.14
    assert (turn["direction"], turn["wrong_way"]) == ("1", "false")
    assert np.abs(float(turn["yaw_rate_deg_s"]) - 0.11) < 3 * float(turn["sigma_deg_s"]) < 0.03


@pytest.mark.slow
def test_rinex_211_212_and_3_give_the_same_residuals(tmp_path):
    needs(shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    whole = text_of(f"{PPP}/ESBC.rnx.gz")
    old = version_2(whole)
    lettered = old.replace("2.11", "2.12", 1).replace(
        "C1    P1    L1    S1", "CA    P1    LA    SA"
    )
    found = []
    for number, text in enumerate((whole, old, lettered)):
        (path := tmp_path / f"{number}.rnx").write_text(text)
        status = rtklib_ppp.run([path, *CASES[0].files(data("ppp"))[1:]], tmp_path / "out")
        found.append(CASES[0].rms_mm(residuals_in(status))[0])
    assert figure("G26's turn from RINEX 3, 2.11 and 2.12, mm RMS", found) < 10
    assert np.ptp(found) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("product", "holds_the_cycle"), [("igs", False), ("igr", True)])
def test_correct_is_as_safe_as_dropping_with_either_kind_of_clock(
    tmp_path, product, holds_the_cycle
):
    needs(shutil.which("rnx2rtkp"), "RTKLIB's rnx2rtkp")
    names = "WHC1.crx.gz", f"{product}17212.sp3.gz", "antennas.atx.gz", f"{product}17212.clk.gz"
    runs = Runs(StationDay("WHC1", *(data(f"ppp/2013-001/{n}") for n in names), 300), tmp_path)
    turns = runs.sky().turning > 0
    dropped, default = (rms(runs.errors_mm(f)[turns]) for f in (runs.dropped, runs.corrected()))
    kept = rms(runs.errors_mm(runs.corrected(whole_cycles="keep"))[turns])
    assert figure(f"WHC1 with {product}: correct over dropped", default / dropped) < 1.2
    assert kept > 2 * dropped if holds_the_cycle else kept < 1.2 * dropped
