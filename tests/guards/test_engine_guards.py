"""What the correction of RINEX files and data sets, and the shift of SP3, refuse or leave."""

import gzip
import importlib
import sys

import numpy as np
import pytest
import xarray
from ccsds_samples import TLE
from simulated_orbits import LOW_ORBIT, ONE_DAY
from sp3_texts import metres_apart
from support import data, orbits, told

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex, georinex

HEADER = [
    ("     3.04           OBSERVATION DATA    G", "RINEX VERSION / TYPE"),
    ("{place}", "APPROX POSITION XYZ"),
    ("G    3 C1C L1C L7Q", "SYS / # / OBS TYPES"),
    ("", "END OF HEADER"),
]


def in_a_shadow():
    """Two epochs at which G25 is far from nominal yaw, and a place under it."""
    attitude = yp.attitude(orbits(ONE_DAY)["G25"], step=600)
    row = np.abs(yp.laws.wrap(attitude.yaw - attitude.sun_yaw)).argmax()
    place = attitude.position[row] * 6.371e6 / np.linalg.norm(attitude.position[row])
    return attitude.times[row].astype("M8[s]") + np.array([0, 30]), place


def write_rinex(path, times, place, phase=1e8):
    position = "".join(f"{each:14.4f}" for each in place)
    lines = [f"{text.format(place=position):60}{label}" for text, label in HEADER]
    for time in times.tolist():
        lines.append(f"> {time:%Y %m %d %H %M}{time.second:11.7f}  0  1")
        lines.append(f"G25{2e7:14.3f}  {phase:14.3f}  {1e8:14.3f}")
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.fixture
def rinex(tmp_path):
    return write_rinex(tmp_path / "a.rnx", *in_a_shadow())


@pytest.mark.parametrize(
    ("output", "options", "message"),
    [
        ("b.rnx", {"unreliable": "skip"}, "unreliable must be keep, flag or drop, not 'skip'"),
        ("b.rnx", {"whole_cycles": "drop"}, "whole_cycles must be flag or keep, not 'drop'"),
        ("b.rnx", {"engine": "gipsy"}, "engine must be rtklib, or left out, not 'gipsy'"),
        ("b.crx", {}, "the output is plain RINEX, or gzip"),
        ("b.08d.gz", {}, "the output is plain RINEX, or gzip"),
    ],
)
def test_a_correction_with_a_wrong_option_writes_nothing(rinex, output, options, message):
    with pytest.raises(yp.YawError, match=message):
        correct_rinex(rinex, orbits(ONE_DAY), rinex.with_name(output), **options)
    assert list(rinex.parent.iterdir()) == [rinex]


def test_observations_outside_the_span_are_refused(run, rinex):
    span = "--start", "2008-05-27T00:00", "--end", "2008-05-27T00:01"
    run("correct", rinex, "--orbit", data(ONE_DAY), *span, "-o", "b.rnx", fails="outside --start")


def test_a_band_that_the_system_lacks_is_left_and_told_of(rinex):
    with pytest.warns(yp.YawWarning, match="the frequency on L7 is not known, so it is left"):
        correct_rinex(rinex, orbits(ONE_DAY), output := rinex.with_name("b.rnx"))
    record = output.read_text().splitlines()[-1]
    assert float(record[19:33]) != 1e8 and float(record[35:49]) == 1e8


def test_observations_past_the_orbits_end_are_told_of(tmp_path):
    times = np.datetime64("2008-05-27T23:59:00") + np.array([0, 30, 60, 90])
    position = yp.attitude(orbits(ONE_DAY)["G25"], times[0]).position
    path = write_rinex(tmp_path / "a.rnx", times, position * 6.371e6 / np.linalg.norm(position))
    with pytest.warns(yp.YawWarning, match="1 records have no orbit data, and are unreliable"):
        correct_rinex(path, orbits(ONE_DAY), tmp_path / "b.rnx")


def test_a_value_that_overflows_its_field_is_refused(tmp_path):
    """The correction has one sign, so exactly one of the field's two ends overflows."""
    causes = []
    for phase in (9999999999.999, -999999999.999):
        path = write_rinex(tmp_path / "a.rnx", *in_a_shadow(), phase)
        try:
            correct_rinex(path, orbits(ONE_DAY), tmp_path / "b.rnx")
        except yp.InputError as error:
            causes.append((error.line, error.cause))
    assert causes == [(6, "the corrected value overflows its field")]


def dataset(names, sats=("G25",), **attributes):
    times = in_a_shadow()[0].astype("M8[ns]")
    values = {name: (("time", "sv"), np.full((2, len(sats)), 1e8)) for name in names}
    return xarray.Dataset(values, {"time": times, "sv": list(sats)}, attributes)


@pytest.mark.parametrize(
    ("names", "attributes", "message"),
    [
        (["L1C"], {}, "the data set has no position of the receiver"),
        (["S1C"], {"position": (6.371e6, 0, 0)}, "the data set holds no phase or code"),
    ],
)
def test_a_data_set_that_cannot_be_corrected_is_refused(names, attributes, message):
    with pytest.raises(yp.YawError, match=message):
        georinex.correct_dataset(dataset(names, **attributes), orbits(ONE_DAY))


def test_a_data_sets_unknown_band_is_left_and_told_of():
    given = dataset(["L1C", "L7Q"], position=in_a_shadow()[1])
    with pytest.warns(yp.YawWarning, match="the frequency of L7Q is not known, so it is left"):
        result = georinex.correct_dataset(given, orbits(ONE_DAY))
    assert (result["L1C"] != 1e8).all() and (result["L7Q"] == 1e8).all()


@pytest.mark.parametrize(
    ("names", "sats", "message"),
    [
        (["L1C"], ["G25"], "holds neither SP3 positions nor ephemerides"),
        (["sqrtA"], ["G25", "S20"], "georinex gave no numbers"),
    ],
)
def test_a_data_set_without_an_orbit_is_refused(names, sats, message):
    with pytest.raises(yp.YawError, match=message):
        georinex.orbits_from(dataset(names, sats))


@pytest.mark.parametrize(
    ("orbit", "options", "message"),
    [
        (LOW_ORBIT, (), "no satellite's antenna offset is known; give --antex or --offset"),
        (ONE_DAY, ("--sat", "G25", "--frequency", "L7"), "none of these satellites has the band"),
        (ONE_DAY, ("--end", "2008-05-27T12:00"), "a file is shifted whole"),
    ],
)
def test_a_shift_that_would_move_nothing_or_a_part_is_refused(run, orbit, options, message):
    run("shift", data(orbit), "--to", "antenna", *options, "-o", "a.sp3", fails=message)


def test_only_an_sp3_file_is_shifted(run, tmp_path):
    (tmp_path / "a.tle").write_text(TLE)
    run("shift", "a.tle", "--to", "antenna", "-o", "a.sp3", fails="only an SP3 file is shifted")


def test_an_offset_for_no_satellite_is_told_of_and_moves_none(run, tmp_path):
    offsets = "--offset", "G25=0,0,2", "--offset", "G31=0,0,9"
    err = run(
        "shift", data(ONE_DAY), "--sat", "G25", "--to", "antenna", *offsets, "-o", "a.sp3"
    ).err
    assert "the offset given for G31 is used for no satellite" in " ".join(err.split())
    for (sat, _), metres in metres_apart(tmp_path / "a.sp3", data(ONE_DAY)).items():
        assert metres == pytest.approx(2 if sat == "G25" else 0, abs=0.002)


def test_a_file_of_shifted_and_unshifted_orbits_says_so(run, tmp_path):
    run("shift", data(ONE_DAY), "--sat", "G25", "--to", "antenna", "-o", "a.sp3")
    mixed = [yp.read_orbits(tmp_path / "a.sp3")["G25"], orbits(ONE_DAY)["G27"]]
    with told() as warnings:
        yp.write_orbits(tmp_path / "b.sp3.gz", mixed)
    assert "only some of its orbits were shifted" in warnings[0]
    assert b"=G25" in gzip.decompress((tmp_path / "b.sp3.gz").read_bytes())


def test_a_file_that_georinex_cannot_read_is_named(rinex):
    rinex.write_text(rinex.read_text().replace("G    3", "G    x"))
    with pytest.raises(yp.InputError, match=r"a\.rnx: georinex cannot read it"):
        georinex.load(rinex)


def test_without_cssrlib_its_adapter_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cssrlib", None)
    monkeypatch.delitem(sys.modules, "yaw_plugins.engines.cssrlib", raising=False)
    with pytest.raises(yp.YawError, match=r"needs cssrlib \(pip install cssrlib\)"):
        importlib.import_module("yaw_plugins.engines.cssrlib")
