"""Bands, the choice of an antenna, the far end's guards and the terms, on inputs worked by hand."""

import math
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import yaw_plugins as yp
from yaw_plugins.catalogue.table import built_in_catalogue
from yaw_plugins.errors import UnknownParameterError, YawError, YawWarning
from yaw_plugins.formats.metadata.antex import Antenna, Calibration
from yaw_plugins.geometry.constants import DAY, EARTH_RADIUS
from yaw_plugins.geometry.origin import Origin
from yaw_plugins.geometry.rotations import turn_about
from yaw_plugins.geometry.time import gps_seconds
from yaw_plugins.host.spacecraft import AntennaOffset
from yaw_plugins.signals import antennas, frequencies, link, receiver, terms
from yaw_plugins.signals.antennas import AntexPattern, CalibratedOffset
from yaw_plugins.testing import SimulatedOrbit

STATION = np.array([EARTH_RADIUS, 0, 0])


def carriers(system, frequency, channel=None, strict=True):
    return frequencies.carriers.__wrapped__("X01", system, frequency, channel, strict)


def calibration(z, nadirs=(0, 10), azimuths=(0,)):
    """An offset along Z, and a variation of z/100 metres for each degree from nadir."""
    variations = np.tile(z / 100 * np.array(nadirs), (len(azimuths), 1))
    return Calibration(np.array([0, 0, z]), np.array(nadirs), np.array(azimuths), variations)


@pytest.mark.parametrize(
    ("system", "names", "code", "megahertz"),
    [
        ("E", "E1 L1 1C E01", "E01", 1575.42),
        ("E", "E5a L5", "E05", 1176.45),
        ("E", "E5b", "E07", 1207.14),
        ("E", "E5", "E08", 1191.795),
        ("E", "E6", "E06", 1278.75),
        ("C", "B1 B1I", "C02", 1561.098),
        ("C", "B1C", "C01", 1575.42),
        ("C", "B2a", "C05", 1176.45),
        ("C", "B2 B2I B2b", "C07", 1207.14),
        ("C", "B3 B3I", "C06", 1268.52),
        ("C", "L8", "C08", 1191.795),
        ("R", "G1", "R01", 1602 - 3 * 0.5625),
        ("R", "G2", "R02", 1246 - 3 * 0.4375),
        ("R", "G3", "R03", 1202.025),
        ("R", "G1a", "R04", 1600.995),
        ("R", "G2a", "R06", 1248.06),
        ("G", "G2 L2W", "G02", 1227.6),
        ("J", "LEX", "J06", 1278.75),
        ("I", "S", "I09", 2492.028),
        ("I", "L1", "I01", 1575.42),
        ("S", "L1", "S01", 1575.42),
        ("S", "L5", "S05", 1176.45),
        ("", "E5b E07", "E07", 1207.14),
        ("", "G1 L1", "G01", 1575.42),
    ],
)
def test_frequencies_named_bands(system, names, code, megahertz):
    for name in names.split():
        assert carriers(system, name, -3) == ((code, approx(megahertz * 1e6, abs=1), 1),)
    nearest = carriers(code[0], frequencies.nominal_megahertz(code) * 1e6 + 1e3)
    assert nearest == ((code, frequencies.nominal_megahertz(code) * 1e6 + 1e3, 1),)


@pytest.mark.parametrize("pair", ["G1 G2", "R1 R2", "E1 E5", "C2 C6", "J1 J2", "I5 I9", "S1 S5"])
def test_frequencies_usual_pair(pair):
    first, second = both = carriers(pair[0], "if", 0)
    assert f"{first.code} {second.code}".replace("0", "") == pair
    assert carriers(pair[0], f"L{pair[1]}+L{pair[4]}", 0) == both
    assert first.weight + second.weight == approx(1)
    assert first.weight / second.weight == approx(-((first.hertz / second.hertz) ** 2))
    assert frequencies.metres_per_cycle(both) == approx(299792458 / (first.hertz + second.hertz))


def test_frequencies_that_are_refused():
    for band in "L7", "x", "E6", "E5a", 1e6:
        with pytest.raises(frequencies.NoSuchBandError):
            carriers("G", band)
    with pytest.raises(frequencies.NoSuchBandError, match="which is BeiDou's"):
        carriers("G", "B1I", strict=False)
    with pytest.warns(YawWarning, match="taken as L5"):
        assert carriers("G", "E5a", strict=False)[0].code == "G05"
    with warnings.catch_warnings(action="error"):
        assert carriers("E", "E5a", strict=False)[0].code == "E05"
    for bands in ("L1", "L1"), ("L1", "L2", "L5"):
        with pytest.raises(YawError, match="two different"):
            carriers("G", bands)
    assert carriers("G", 1.1e6)[0].hertz == 1.1e6


def test_frequencies_of_an_unknown_glonass_channel():
    pair = carriers("R", "IF")
    assert pair[0].weight == approx(81 / 32)
    with pytest.raises(UnknownParameterError):
        frequencies.known_metres_per_cycle("R01", pair)
    with pytest.raises(UnknownParameterError):
        carriers("R", "G1+G3")


def test_antennas_nearest_band():
    assert antennas.nearest_band("G05", ["G01", "Gxx", "G02"]) == "G02"
    assert antennas.nearest_band("G01", ["E01", "G01"]) == "G01"
    assert antennas.nearest_band("G01", ["G02", "E01"]) == "E01"


def test_antennas_calibrated_takes_the_entry_of_each_epoch():
    entries = [
        Antenna(model="igs14_1", start=0, end=100, frequencies={"G01": calibration(1.0)}),
        Antenna(model="igs20_2", start=100, end=200, frequencies={"G01": calibration(2.0)}),
        Antenna(model="igs20_2", start=400, end=500, frequencies={"G02": calibration(3.0)}),
    ]
    seconds, heights = np.array([-5, 99.99, 100, 299, 301, 900]), np.array([1, 1, 2, 2, 3, 3])
    found = antennas._calibrated(entries, seconds, "G01", "my.atx")
    assert found.offset[:, 2].tolist() == heights.tolist()
    assert_allclose(found.pattern(np.full(6, math.radians(5)), np.zeros(6)), heights / 20)
    assert (found.source, found.release) == ("my.atx, G02 for G01", "igs14")
    built_in = antennas._calibrated(entries, seconds[2:3], "G01", None)
    assert (built_in.source, built_in.pattern) == ("built-in, from igs20_2", None)
    unnamed = [Antenna(frequencies={"G01": calibration(1.0)})]
    found = antennas._calibrated(unnamed, seconds, "G01", "igs08.atx")
    assert found.release == "igs08"
    assert isinstance(found.pattern, AntexPattern)


def test_antennas_owner_of():
    """G063 is 2011-036A, and took G01 on 2011-07-16."""
    for fields, owner in [
        ({"prn": "G09", "svn": "G001", "cospar": "2011-036A"}, "G063"),
        ({"svn": "G034"}, "G034"),
        ({"prn": "J01", "svn": "G193"}, "J01"),
        ({"prn": "G01", "start": gps_seconds("2011-07-16") - DAY / 2}, "G063"),
    ]:
        assert antennas.owner_of(Antenna(**fields), built_in_catalogue()) == owner


def test_antennas_of_a_file_come_before_the_built_in_ones(monkeypatch):
    bands = {"G02": calibration(7.0), "E01": calibration(8.0)}
    entries = [
        Antenna(svn="G063", prn="G01", start=1e9, frequencies=bands),
        Antenna(svn="G062", prn="G25", frequencies=bands),
        Antenna(svn="G034", prn="G04", start=5e8, frequencies={"E01": bands["E01"]}),
        Antenna(prn="G40", start=1e9, frequencies=bands),
    ]
    monkeypatch.setattr(antennas, "read_antex", lambda path: entries)
    table = antennas.Antennas("folder/my.atx", built_in_catalogue())

    def offset(svn, sat):
        return table.offset(SimpleNamespace(svn=svn, sat=sat, block=""), np.array([1e9]), "G01")

    assert [(each.svn, each.prn) for each in table.assignments()] == [("G063", "G01")]
    assert offset("G063", "G01").offset[0, 2] == offset("", "G40").offset[0, 2] == 7
    with pytest.warns(YawWarning, match="^my.atx has no antenna of G04") as caught:
        assert offset("G034", "G04").source == offset("G034", "G04").source != "my.atx"
    assert len(caught) == 1
    unknown = offset("G999", "G41")
    assert (unknown.known, unknown.offset.tolist()) == (False, [0, 0, 0])


def test_antennas_block_median(monkeypatch):
    blocks = {1: "X-A", 2: "X-A", 3: "X-A", 4: "X", 5: "X-C", 6: "Y"}
    old = Antenna(frequencies={"G01": calibration(0.0)})
    table = {n: [old, Antenna(frequencies={"G01": calibration(n * n)})] for n in blocks}
    monkeypatch.setattr(antennas, "_built_in", lambda: table)
    monkeypatch.setattr(antennas, "built_in_catalogue", lambda: SimpleNamespace(blocks=blocks))
    median = antennas._block_median.__wrapped__
    assert [median(block, "G02").offset[2] for block in ("X-A", "X-B")] == [4, 9]
    assert (median("Y", "G01").known, median("Y", "G01").is_median) == (False, True)
    assert median("", "G01") is median("Z", "G01") is None


def test_antenna_caveats():
    ours, unknown = CalibratedOffset(0, "", release="igs20"), AntennaOffset(0, "", False)
    median = AntennaOffset(0, "", False, is_median=True)
    origins = [Origin(antenna_release=name) for name in ("igs14", "igs20", "")]
    assert antennas.antenna_caveats([ours, unknown], origins) == ["with an unknown antenna"]
    assert "median" in antennas.antenna_caveats([ours, median], origins)[0]
    found = antennas.antenna_caveats([ours, AntennaOffset(0, ""), CalibratedOffset(0, "")], origins)
    assert found == ["with offsets of igs20, where the product has igs14"]


def test_antennas_checksum_of_offsets_to_a_tenth_of_a_millimetre(monkeypatch):
    monkeypatch.setattr(
        antennas, "read_antex", lambda z: [Antenna(frequencies={1: calibration(z)})]
    )
    assert (
        antennas.checksum_of(1.0) == antennas.checksum_of(1.00004) != antennas.checksum_of(1.00006)
    )


def test_receiver_is_a_place():
    radii = 0.89 * EARTH_RADIUS, 0.91 * EARTH_RADIUS, 3.9e8, 4.1e8, 1e300, np.nan
    found = [receiver.is_a_place(np.array([STATION, [0, -radius, 0]])) for radius in radii]
    assert found == [False, True, True, False, False, False]


def test_receiver_checked_axes():
    def skewed(by):
        return [[1, 0, 0], [by, 1, 0], [0, 0, 1]]

    assert receiver.checked_axes(skewed(0.0029), 2).shape == (2, 3, 3)
    assert receiver.checked_axes(np.diag([1, 1, 1.0009]), 1).shape == (1, 3, 3)
    for axes in skewed(0.0031), np.diag([1, 1, 1.0011]), [np.eye(3)] * 3:
        with pytest.raises(YawError, match="receiver_axes must"):
            receiver.checked_axes(axes, 2)


def test_receiver_is_interpolated_between_unsorted_epochs():
    seconds, places = (
        np.array([20.0, 0, 10]),
        STATION + np.array([[0, 9e5, 0], [0, 0, 0], [0, 4e5, 0]]),
    )
    level, wanted = np.array([np.eye(3)] * 3), np.array([2.5, 16, 30])
    moving = receiver.Receiver(seconds, places, turn_about(level, 2, seconds / 10))
    assert_allclose(moving.positions(wanted)[:, 1], [1e5, 7e5, 9e5])
    assert_allclose(moving.axes(wanted), turn_about(level, 2, [0.25, 1.6, 2]), atol=1e-12)
    upright = receiver.Receiver(seconds[:2], places[:2], None).axes(np.array([20.0]))
    assert_allclose(upright[0, 2], places[0] / np.linalg.norm(places[0]))


def test_link_filled_in_and_unwrapped():
    assert link.filled_in(np.array([0.0, 60, 121, 250])).tolist() == [
        0,
        60,
        120,
        121,
        181,
        241,
        250,
    ]
    assert_allclose(link.unwrapped(np.array([2.6, 0.9, 0.2, 0.5])), [-0.4, -0.1, 0.2, 0.5])
    with pytest.raises(YawError, match="too many years"):
        link.filled_in(np.array([0, 60 * 4.01e6]))


def test_terms_patterns_by_row_with_and_without_a_table():
    def combined(*patterns):
        parts = [AntennaOffset(0, "", pattern=pattern) for pattern in patterns]
        return terms.CombinedAntenna(np.zeros((1, 3)), list(zip([2.5, -1.5], parts, strict=True)))

    whole = AntexPattern(calibration(1.0, (0, 31)))
    rows = [
        combined(whole, AntexPattern(calibration(2.0))),
        combined(whole, None),
        combined(whole, AntexPattern(calibration(1.0, (0, 32)))),
        combined(AntexPattern(calibration(1.0, azimuths=(0, 360))), None),
        combined(None, lambda nadir, azimuth: azimuth),
    ]
    assert [row.nadir_table is None for row in rows] == [False, False, True, True, True]
    assert all(row.has_pattern for row in rows) and not combined(None, None).has_pattern
    angles = np.array([np.radians([4.25, 40, 7.5, 2, 3]), [0, 0, 0, 1, 2]])
    assert_allclose(terms.patterns_by_row(rows, angles), [-0.02125, 0.775, 0.075, 0.05, -3])


def test_terms_doubt_names_the_part_that_is_not_known():
    parts = [(1, AntennaOffset(0, "file")), (1, AntennaOffset(0, "guess", False))]
    antenna = terms.CombinedAntenna(np.zeros((1, 3)), parts)
    assert not antenna.known and antenna.doubt.endswith("(guess)")


def test_corrections_by_yaw_and_for_repeated_epochs():
    orbit, times = SimulatedOrbit("G063", 1.3e9, 43082, 30), 1.3e9 + np.array([90, 0, 90, 0, 90])
    attitude = yp.attitude(orbit, times)
    places = STATION + 1e5 * np.arange(15).reshape(5, 3)
    axes = turn_about(np.array([np.eye(3)[[1, 2, 0]]] * 5), 2, np.arange(5) / 10)
    found = yp.signal_corrections(attitude, places, "L1", receiver_axes=axes)
    for row in range(5):
        alone = yp.attitude(orbit, times[row])
        single = yp.signal_corrections(alone, places[row], "L1", receiver_axes=axes[row])
        assert found.range_m[row] == approx(single.range_m)
        assert math.remainder(found.windup_cycles[row] - single.windup_cycles, 1) == approx(0)
    toward = terms.line_of_sight(attitude.position, places)
    offset = found.antenna.earth_fixed
    assert_allclose(found.range_m, -(offset * toward).sum(axis=1))
    swing = np.cross(attitude.axes[:, 2], offset)
    assert_allclose(found.range_by_yaw, -(swing * toward).sum(axis=1), atol=1e-8)
    cycle = 299792458 / 1575.42e6
    assert_allclose(found.phase_m, found.range_m + cycle * found.windup_cycles)
    assert_allclose(abs(found.phase_by_yaw - found.range_by_yaw), cycle / math.tau, rtol=1e-3)
    assert found.antenna.known and not found.antenna.is_median


def test_link_corrections_warn_if_the_ends_are_swapped():
    high = yp.attitude(SimulatedOrbit("G063", 1.3e9, 43082, 30), 1.3e9 + np.array([0, 60]))
    low = yp.attitude(SimulatedOrbit("jason-2", "2012-01-01", 6745, 40), "2012-01-01")
    near = yp.attitude(SimulatedOrbit("G063", "2012-01-01", 43082, 30), "2012-01-01")
    with pytest.warns(YawWarning, match="the transmitter comes first"):
        yp.link_corrections(low, near)
    other = yp.attitude(SimulatedOrbit("G062", 1.3e9 + 5000, 43082, 30), 1.3e9 + np.array([30]))
    with warnings.catch_warnings(action="error"):
        both = yp.link_corrections(high, other)
    assert both.range_m.shape == (1,)
    assert_allclose(both.range_m, both.transmitter.range_m + both.receiver.range_m)


def test_corrections_phase_m_is_the_sum_of_its_terms(monkeypatch):
    monkeypatch.setattr(link.Link, "pattern", lambda self, segment, axes: np.array([0.25]))
    high = yp.attitude(SimulatedOrbit("G063", 1.3e9, 43082, 30), [1.3e9])
    other = yp.attitude(SimulatedOrbit("G062", 1.3e9 + 5000, 43082, 30), [1.3e9])
    one, both = yp.signal_corrections(high, STATION), yp.link_corrections(high, other)
    assert one.phase_m == approx(one.range_m + 0.25 + one.windup_m)
    assert both.phase_m == approx(both.range_m + 0.5 + both.windup_m)
