"""Each reader names the file, the line and the cause of a fault.

A case is one change to a small sound file, so the change alone is what is refused.
"""

import gzip
import io
import zipfile
from functools import cache

import numpy as np
import pytest
from ccsds_samples import TLE, oem, omm
from simulated_orbits import ONE_DAY
from support import GPS_PERIOD, data, orbits, text_of, told

import yaw_plugins as yp
from yaw_plugins.engines import correct_rinex
from yaw_plugins.estimation import clock_attitude, read_residuals
from yaw_plugins.tables import read_table
from yaw_plugins.testing import SimulatedOrbit

TIME = "2008-05-27T00:00:00"
ORBIT = SimulatedOrbit("G25", TIME, GPS_PERIOD, 40.0)


def labelled(*lines):
    """Lines of RINEX or ANTEX, each with its label after a bar."""
    return "".join("{:60}{}".format(*f"{line}|".split("|")[:2]).rstrip() + "\n" for line in lines)


def sp3():
    lines = text_of(ONE_DAY).splitlines(True)
    kept = [line for line in lines if line[0] != "P" or line.startswith("PG25")]
    return "".join(kept[:42]) + "EOF\n"


def navigation():
    """A circular orbit, with a record at 00:00 and the same orbit at 02:00."""
    text = labelled(
        "     3.04           N: GNSS NAV DATA    G|RINEX VERSION / TYPE", "|END OF HEADER"
    )
    motion = np.sqrt(3.986005e14) / 5153.7**3
    for hour in (0, 2):
        rows = [
            (1, 0, 0, motion * 3600 * hour),
            (0, 0.001, 0, 5153.7),
            (172800 + 3600 * hour, 0, 1.0, 0),
            (0.96 + hour * 1e-6, 0, 0, 0),
            *[(0, 0, 0, 0)] * 3,
        ]
        text += f"G25 2008 05 27 {hour:02} 00 00{f'{0:19.12E}' * 3}\n"
        text += "".join(f"    {''.join(f'{each:19.12E}' for each in row)}\n" for row in rows)
    return text


def rinex(version):
    place = yp.attitude(orbits(ONE_DAY)["G25"], TIME).position * 0.24
    header = labelled(
        f"     {version}           OBSERVATION DATA    G|RINEX VERSION / TYPE",
        "".join(f"{each:14.4f}" for each in place) + "|APPROX POSITION XYZ",
        "G    1 C1C|SYS / # / OBS TYPES" if version > 3 else "     1    C1|# / TYPES OF OBSERV",
        "|END OF HEADER",
    )
    if version > 3:
        return header + "> 2008 05 27 00 00  0.0000000  0  1\nG25  20000000.000\n"
    return header + " 08  5 27  0  0  0.0000000  0  1G25\n  20000000.000\n"


ANTEX = labelled(
    "     1.4            M|ANTEX VERSION / SYST",
    "|END OF HEADER",
    "|START OF ANTENNA",
    "BLOCK IIA           G25                 G025      1992-009A|TYPE / SERIAL NO",
    "     0.0   2.0   1.0|ZEN1 / ZEN2 / DZEN",
    "   G01|START OF FREQUENCY",
    "    279.00      0.00   2000.00|NORTH / EAST / UP",
    "   NOAZI    0.00    1.00    2.00",
    "   G01|END OF FREQUENCY",
    "|END OF ANTENNA",
)
ORBEX = """%=ORBEX  0.09
 FRAME_TYPE ECEF
+EPHEMERIS/DATA
## 2008 05 27 00 00 00.0 1
 ATT G25 4 1.0 0.0 0.0 0.0
-EPHEMERIS/DATA
%END_ORBEX
"""
AEM = """CCSDS_AEM_VERS = 2.0
META_START
OBJECT_NAME = G25
REF_FRAME_A = EME2000
REF_FRAME_B = SC_BODY_1
TIME_SYSTEM = GPS
ATTITUDE_TYPE = QUATERNION
META_STOP
2008-05-27T00:00:00 0 0 0 1
2008-05-27T00:00:30 0 0 0 1.0
"""
SINEX = """%=SNX 2.02 IGS 20:001:00000
+SATELLITE/IDENTIFIER
 G025 1992-009A 21890 GPS-IIA
-SATELLITE/IDENTIFIER
+SATELLITE/PRN
 G025 1992:054:00000 0000:000:00000 G25
-SATELLITE/PRN
"""
CONFIG = """profile = "code"
[[maneuver]]
sat = "G25"
regime = "shadow"
time = 2008-05-27T03:00:00
direction = 1
[[satellite]]
svn = "R999"
block = "GLO-M"
channel = 24
start = 2020-01-01
"""
CLOCK = labelled("     3.00           C|RINEX VERSION / TYPE", "|END OF HEADER") + "".join(
    f"AS G25  2008 05 27 {hour:02} 00  0.000000  1    0.1{hour**3:011}E-03\n" for hour in range(24)
)
STATUS = "$POS,2111,0.0,6,3582104.8,532590.1,5232755.6\n" + "".join(
    f"$SAT,2111,{second}.0,G26,1,180.0,50.0,0.1,0.002,1,48.0,0,0\n"
    for second in range(0, 1201, 300)
)
STATIONS = "station,x_m,y_m,z_m\nALGO,918129,-4346071,4561978\nESBC,3582104,532590,5232755\n"
LAGS = "beta_deg,from_deg,to_deg,c0,c1,c2,c3,c4,c5\n10,0,90,0,0,0,0,0,0\n10,90,180,0,0,0,0,0,0\n"
LEOATT = "%chead\ntim 2008 05 27 00 00 00.0\nsca 0.0 0.0 0.0 1.0\n%eof\n"
SENTINEL = """<Earth_Explorer_File><Earth_Explorer_Header><Fixed_Header>
<Mission>Sentinel-1A</Mission></Fixed_Header><Variable_Header>
<Ref_Frame>EARTH_FIXED</Ref_Frame></Variable_Header></Earth_Explorer_Header>
<Data_Block><List_of_OSVs><OSV><UTC>UTC=2021-04-03T00:00:00</UTC>
<X unit="m">7070000</X><Y>0</Y><Z>0</Z>
<VX>0</VX><VY>-1580</VY><VZ>7430</VZ>
</OSV></List_of_OSVs></Data_Block></Earth_Explorer_File>
"""
ANNOTATION = """<product><adsHeader><missionId>S1A</missionId></adsHeader>
<generalAnnotation><orbitList>
<orbit><time>2021-04-03T00:00:00</time><frame>Earth Fixed</frame>
<position><x>7070000</x><y>0</y><z>0</z></position>
<velocity><x>0</x><y>-1580</y><z>7430</z></velocity></orbit>
</orbitList></generalAnnotation></product>
"""


def as_orbit(path):
    return list(yp.read_orbits(path).values())


def as_parameter(name, model=None):
    def read(path):
        host = yp.Host(overrides=[yp.Override("G25", model, {name: path})])
        return host.attitude(ORBIT, TIME).yaw

    return read


def as_observations(path):
    return correct_rinex(path, orbits(ONE_DAY), path.with_name("corrected.rnx"))


def as_residuals(path):
    (stations := path.with_name("stations.csv")).write_text(STATIONS)
    return read_residuals(path, stations)


def as_stations(path):
    (status := path.with_name("a.stat")).write_text(STATUS)
    return read_residuals(status, path)


# For each kind: its sound text or the function that makes it, and the call that reads it.
KINDS = {
    "sp3": (sp3, as_orbit),
    "navigation": (navigation, as_orbit),
    "tle": (TLE, as_orbit),
    "oem": (lambda: oem(count=4), as_orbit),
    "omm": (omm("json"), as_orbit),
    "sentinel": (SENTINEL, as_orbit),
    "annotation": (ANNOTATION, as_orbit),
    "rinex 3": (lambda: rinex(3.04), as_observations),
    "rinex 2": (lambda: rinex(2.11), as_observations),
    "antex": (ANTEX, lambda path: yp.Host(antex=path)),
    "sinex": (SINEX, lambda path: yp.Host(metadata=path)),
    "config": (CONFIG, lambda path: yp.Host(config=path)),
    "orbex": (ORBEX, as_parameter("attitude_file")),
    "aem": (AEM, as_parameter("attitude_file")),
    "leoatt": (LEOATT, as_parameter("attitude_file")),
    "clock": (CLOCK, lambda path: clock_attitude({"G25": ORBIT}, path)),
    "status": (STATUS, read_residuals),
    "stations": (STATIONS, as_stations),
    "residuals": (f"time,station,sat,residual_m\n{TIME},ALGO,G25,999999\n", as_residuals),
    "table": ("a;b\n1;2,5\n", lambda path: read_table(path, ["a", "b"]).numbers("b")),
    "flips": ("time,yaw_deg\n2008-01-01,180\n", as_parameter("flip_table", "cosmic")),
    "lags": (LAGS, as_parameter("lag_table", "gfo")),
    "periods": ("start,end\n2008-01-01,2008-01-02\n", as_parameter("orbit_normal_table", "qzss")),
    "biases": (
        "+SATELLITE/YAW_BIAS_RATE\n G025 1992:054:00000 0000:000:00000 N 0.1300\n"
        "-SATELLITE/YAW_BIAS_RATE\n",
        as_parameter("yaw_bias_rate_table"),
    ),
}


@cache
def sound(kind):
    text = KINDS[kind][0]
    return text() if callable(text) else text


def from_line(number):
    """The file is cut before this line."""
    return lambda text: "".join(text.splitlines(True)[: number - 1])


def without(*numbers):
    def change(text):
        return "".join(line for n, line in enumerate(text.splitlines(True), 1) if n not in numbers)

    return change


def twice(number):
    def change(text):
        lines = text.splitlines(True)
        return "".join([*lines[:number], *lines[number - 1 :]])

    return change


def put(old, new):
    def change(text):
        assert old in text
        return text.replace(old, new)

    return change


def in_line(number, column, new):
    def change(text):
        lines = text.split("\n")
        line = lines[number - 1]
        lines[number - 1] = line[:column] + new + line[column + len(new) :]
        return "\n".join(lines)

    return change


SCALE = labelled("G    0|SYS / SCALE FACTOR") + " " * 60 + "END OF HEADER"
# The kind, the change, the line that is named, and the cause.
FAULTS = [
    ("sp3", put("IGS05", "B1950"), 1, "the frame B1950 is not read"),
    ("sp3", twice(23), 24, "this epoch is not after the one before it"),
    ("sp3", without(25), 25, "G25 appears twice in one epoch; is an epoch line missing?"),
    ("sp3", in_line(26, 0, "X"), 26, "is not an SP3 record"),
    ("sp3", in_line(25, 3, "2308"), 25, "not a time between"),
    ("sp3", in_line(26, 4, "      1.00e999"), None, "a position of G25 is not a number"),
    ("sp3", lambda text: text + text, 45, "a second orbit follows EOF"),
    ("sp3", without(*range(24, 43, 2)), None, "the file holds no position"),
    ("sp3", in_line(3, 9, "\0"), 3, "it holds binary data"),
    ("navigation", put("N: GNSS", "O: GNSS"), 1, "it is RINEX, but not a navigation file"),
    ("navigation", put("END OF HEADER", "COMMENT"), 19, "the file ends inside its header"),
    ("navigation", put("G25", "S20"), None, "that is read, only these records: 2 SBAS"),
    ("navigation", without(10), 10, "the record of G25 before this point is cut short"),
    ("navigation", put("700000000E+03", "7E+03"), 5, "the line is cut short, or its columns"),
    ("navigation", put("5.1537", "1.1537"), None, "none of its records describes an orbit"),
    ("tle", put("72.0000", "73.0000"), 2, "must have 69 characters and end in its checksum"),
    ("tle", twice(1), 2, "lines 1 and 2 of an element set must follow each other"),
    ("tle", from_line(2), 2, "the file ends inside an element set"),
    ("oem", from_line(2), None, "the message has no segment"),
    ("oem", from_line(11), 2, "this segment holds no data"),
    ("oem", put("OEM_VERS", "OPM_VERS"), None, "a CCSDS OPM; an orbit must be an OEM or an OMM"),
    ("oem", in_line(13, 0, "2020"), 13, "this epoch is before the one above it"),
    ("oem", in_line(12, 24, "1 2 3 4 5"), 12, "the line has more or fewer values than the first"),
    (
        "oem",
        put("META_STOP", "USEABLE_START_TIME = 2022-01-02\nUSEABLE_STOP_TIME = 2022-01-01"),
        11,
        "the useable span is empty",
    ),
    ("oem", put("META_STOP", "USEABLE_START_TIME = 2022-01-02"), None, "no sound state within"),
    ("omm", from_line(12), 12, "the JSON is damaged or cut short"),
    ("omm", put("[", "[7,"), None, "the JSON must be a list of objects"),
    ("sentinel", put("EARTH_FIXED", "BAR_MEAN_2000"), 3, "BAR_MEAN_2000, not EARTH_FIXED"),
    ("sentinel", put('"m"', '"km"'), 4, "a state must be in m and m/s"),
    ("sentinel", put("7430", "fast"), 6, "VZ: 'fast' is not a number"),
    ("sentinel", put("7430", "74 30"), 6, "VZ: it must hold 1 number"),
    ("sentinel", put("7430", "1e13"), None, "a position or a velocity is far too large"),
    ("annotation", put("Earth Fixed", "GM2000"), 3, "the frame of this orbit is GM2000, not Earth"),
    ("annotation", without(3, 4, 5), None, "sentinel-1A has no orbit and no attitude"),
    ("rinex 3", put("OBSERVATION", "METEOROLOGY"), 1, "it is not a RINEX observation file"),
    ("rinex 3", put("3.04", "5.00"), 1, "RINEX 5 is not read; 2, 3 and 4 are"),
    ("rinex 3", from_line(4), 3, "the file ends inside its header"),
    ("rinex 3", put("G    1", "G    2"), 4, "list of observation types is missing or incomplete"),
    ("rinex 3", put(" " * 60 + "END OF HEADER", SCALE), 4, "a scale factor needs its system"),
    ("rinex 3", from_line(5), None, "it holds no observation"),
    ("rinex 3", put("0  0  1", "0  6  1"), None, "it holds no observation"),
    ("rinex 3", twice(6), 7, "an epoch line, which starts with >, should be here"),
    ("rinex 3", put("0  0  1", "0  7  1"), 5, "this is not an epoch line"),
    ("rinex 3", twice(5), 6, "a satellite should be here, not '> 2'; is a line missing?"),
    ("rinex 3", put("G25", "E25"), 6, "the header lists no observation types for E25"),
    ("rinex 2", from_line(6), 5, "the file ends inside an epoch"),
    ("rinex 2", in_line(6, 14, " " * 46 + "COMMENT"), 6, "a comment stands among the observations"),
    ("antex", without(1), 1, "it is not an ANTEX file"),
    ("antex", from_line(3), None, "it holds no satellite antenna"),
    ("antex", twice(3), 4, "the antenna before this one has no END OF ANTENNA"),
    ("antex", without(4), 4, "an antenna must start with its TYPE record"),
    ("antex", put("2.0   1.0", "2.0   0.0"), 5, "these nadir angles make no grid"),
    ("antex", put("  2000.00", "100001.00"), 7, "100001.00 mm is too much for an antenna"),
    ("antex", without(7), 8, "this frequency has no offset or no nadir angles"),
    ("antex", from_line(10), 10, "the file ends inside an antenna"),
    ("sinex", put("1992:054:00000", "1992-02-23"), 6, "is not a time like 2008:148:00000"),
    ("sinex", put("1992:054", "1992:367"), 6, "has no such day or second"),
    ("sinex", put("054:00000", "054:86401"), 6, "has no such day or second"),
    ("sinex", put("G025 1992-", "G25 1992-"), 3, "'G25' is not an SVN"),
    ("sinex", put("0 G25", "0 G025"), 6, "'G025' is not a PRN"),
    ("sinex", from_line(7), 7, "the file ends inside the SATELLITE/PRN block"),
    ("config", put('"code"', '"best"'), 1, "profile must be one of code"),
    ("config", put("[[maneuver]]", "[[manoeuvre]]"), 2, "'manoeuvre' is not format, profile"),
    ("config", put("[[maneuver]]", "[maneuver]"), 2, "'maneuver' is not format, profile"),
    ("config", without(5), 2, "a [[maneuver]] needs regime and time"),
    ("config", put("direction", "way"), 2, "a [[maneuver]] needs regime and time"),
    ("config", put("= 24", "= 25"), 7, "channel must be GLONASS's frequency number"),
    ("config", put("= 24", "= -8"), 7, "channel must be GLONASS's frequency number"),
    ("config", put("channel = 24", "end = 2020-01-01"), 7, "R999 must end after it starts"),
    ("orbex", put("ECEF", "LVLH"), 2, "FRAME_TYPE must be ECEF or ECI"),
    ("orbex", without(4), 4, "an ATT record comes before the first epoch"),
    ("orbex", put("4 1.0 0.0", "4 1.0"), 5, "an ATT record must end with 4 and four numbers"),
    ("orbex", twice(5), 6, "a satellite appears twice in one epoch"),
    ("orbex", without(5), None, "it holds no ATT record"),
    ("orbex", put("+EPHEMERIS/DATA", " L01 gfo\n L01 topex"), 4, "L01 is both gfo and topex"),
    ("orbex", put("%END", "* YAW_MARK G25 1 2 unsure shadow\n%END"), 7, "a YAW_MARK needs two"),
    ("aem", put("QUATERNION", "EULER_ANGLE"), 7, "only an attitude given as quaternions is read"),
    ("aem", put("SC_BODY_1", "ITRF"), 5, "one of the two frames must be SC_BODY"),
    ("aem", put("0 0 0 1", "0 0 1"), 9, "the line needs a time and 4 numbers"),
    ("aem", put("META_STOP", "COMMENT YAW_MARK G25 1 2"), 8, "a YAW_MARK needs two times"),
    ("aem", lambda text: SENTINEL, None, "it holds no attitude that the host or a plugin can read"),
    ("leoatt", put(" 1.0", ""), 3, "the sca record needs four numbers"),
    ("leoatt", put("27 00", "27 25"), 2, "the tim record needs a date and a time"),
    ("leoatt", without(3), None, "it holds no att or sca record"),
    ("clock", put("  C  ", "  O  "), 1, "it is not a RINEX clock file"),
    ("clock", put("3.00", "4.00"), 1, "version 4.00 of RINEX clock is not read"),
    ("clock", without(2), 25, "the file ends inside its header"),
    ("clock", in_line(4, 0, "XS"), 4, "is not a clock record"),
    ("clock", put("AS G25 ", "AR ALGO"), None, "it holds no satellite's clock"),
    ("status", put("2111,300.0", "99999,300.0"), 3, "the time or the residual is out of range"),
    # An ambiguity has settled after 20 minutes, and a gap of over 5 minutes starts a new one.
    ("status", put("1200.0", "1199.0"), None, "it holds no settled phase residual"),
    ("status", put("1200.0", "1201.0"), None, "it holds no settled phase residual"),
    ("status", put("5232755.6", "5232.7556"), None, "its $POS records are not on the Earth"),
    ("stations", put("4561978", "4561.978"), 2, "must be Earth-fixed X, Y and Z in metres"),
    ("stations", put("ESBC", "algo"), 3, "the station ALGO is listed twice, in different places"),
    ("residuals", put("999999", "-1000001"), 2, "the residual is over 1000 km"),
    ("table", put("2,5", "1.002,5"), 2, "column b: '1.002,5' has thousands separators"),
    ("table", put(";", ","), 2, "3 cells where the header has 2; decimal commas need semicolons"),
    ("table", put("1;2,5", "1"), 2, "1 cells where the header has 2"),
    ("table", put("2,5", "2" * 140_000), 2, "field larger than field limit"),
    ("table", from_line(2), 1, "there is no row under the header"),
    ("table", put("a;b", "a;b;B"), 1, "the column b appears twice"),
    ("flips", put("180", "90"), 2, "the yaw after the flip, must be 0 or 180"),
    ("lags", put("10,", "90,"), 2, "each beta from 0 to 90 needs pieces"),
    ("lags", put("10,90,", "10,91,"), 2, "pieces that cover the same x"),
    ("periods", put("01-02", "01-01"), 2, "the period must end after it starts"),
    ("biases", put(" N ", " Q "), 2, "the bias code must be one of"),
    ("biases", put("0.1300", "0.0190"), 2, "the rate 0.0190 is not from 0.02 to 5"),
]


def read(kind, folder, content):
    path = folder / "given"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return KINDS[kind][1](path)


@pytest.mark.parametrize("kind", KINDS)
def test_the_unchanged_file_is_read(kind, tmp_path):
    assert read(kind, tmp_path, sound(kind)) is not None


@pytest.mark.parametrize(
    ("kind", "change", "line", "cause"), FAULTS, ids=[f"{f[0]}: {f[3][:40]}" for f in FAULTS]
)
def test_a_fault_is_named_with_its_file_and_its_line(kind, change, line, cause, tmp_path):
    with pytest.raises(yp.InputError) as raised:
        read(kind, tmp_path, change(sound(kind)))
    assert cause in raised.value.cause
    assert (raised.value.path, raised.value.line) == (str(tmp_path / "given"), line)


def zipped(text):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("a.txt", text)
        archive.writestr("b.txt", text)
    return content.getvalue()


def as_compact_rinex(text):
    return labelled("3.0                 COMPACT RINEX FORMAT|CRINEX VERS   / TYPE") + text


@pytest.mark.parametrize(
    ("kind", "pack", "cause"),
    [
        ("tle", zipped, "it is an archive or a workbook; give one text file"),
        ("tle", lambda text: text.encode("utf-16")[:-1], "UTF-32 text is damaged or cut short"),
        ("clock", lambda text: text.encode("utf-16")[:-1], "UTF-32 text is damaged or cut short"),
        ("rinex 3", as_compact_rinex, "its Hatanaka compression is damaged"),
    ],
)
def test_a_damaged_packing_is_named(kind, pack, cause, tmp_path):
    with pytest.raises(yp.InputError, match=f"given: .*{cause}"):
        read(kind, tmp_path, pack(sound(kind)))


def test_a_missing_file_of_observations_is_named(tmp_path):
    with pytest.raises(yp.InputError, match=r"absent\.rnx: cannot be read: No such file"):
        as_observations(tmp_path / "absent.rnx")


@pytest.mark.parametrize(
    ("kind", "change", "warning"),
    [
        ("config", put('"GLO-M"', '"GLO-MM"'), "no other spacecraft of GLO-MM; did you mean GLO-M"),
        ("sinex", put("20:001", "2090:001"), "given is dated in the future, so it is dated by its"),
        ("sp3", put("EOF", f"PG27{f'{0:14.6f}' * 4}\nEOF"), "G27: no position in the orbit"),
        (
            "navigation",
            put("9.600020000000E-01", "3.055780000000E-01"),
            "given, line 11: 1 of the 2 records of G25 give an inclination that it cannot have, "
            "here 18 deg (its angles may be in semicircles",
        ),
    ],
)
def test_what_is_guessed_or_left_out_is_told_of(kind, change, warning, tmp_path):
    with told() as warnings:
        read(kind, tmp_path, change(sound(kind)))
    assert any(warning in text for text in warnings), warnings


def test_the_only_label_of_a_file_is_taken_for_a_mission_and_told_of(tmp_path):
    (path := tmp_path / "given").write_text(ORBEX.replace("G25", "L01"))
    host = yp.Host(parameters={"gfo": {"attitude_file": path}})
    with pytest.warns(yp.YawWarning, match="its L01 is taken for gfo, since no name tells them"):
        axes = host.attitude(SimulatedOrbit("gfo", TIME, 6000.0, 40.0), TIME).axes
    assert axes == pytest.approx(np.eye(3))


def test_a_table_with_no_row_of_the_mission_is_told_of(tmp_path):
    (path := tmp_path / "given").write_text("sat,time,yaw_deg\ncosmic-fm1,2008-01-01,180\n")
    host = yp.Host(parameters={"cosmic-fm3": {"flip_table": path}})
    with pytest.warns(yp.YawWarning, match="given: no row is of cosmic-fm3, so it has no effect"):
        host.attitude(SimulatedOrbit("cosmic-fm3", TIME, 6000.0, 40.0), TIME)


def test_a_satellite_that_the_antex_file_lacks_keeps_its_built_in_offset(tmp_path):
    (path := tmp_path / "given").write_text(ANTEX)
    other = SimulatedOrbit("G27", TIME, GPS_PERIOD, 40.0)
    with pytest.warns(yp.YawWarning, match="given has no antenna of G27; the built-in offset"):
        offset = yp.antenna_offset(yp.Host(antex=path).attitude(other, TIME))
    assert np.array_equal(offset.body, yp.antenna_offset(yp.attitude(other, TIME)).body)


def test_installed_metadata_of_the_future_are_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("YAW_PLUGINS_HOME", str(tmp_path))
    (tmp_path / "igs_satellite_metadata.snx").write_text(SINEX.replace("20:001", "2090:001"))
    with pytest.warns(yp.YawWarning, match="in the future, so the built-in catalogue is used"):
        assert yp.Host().which("G27", TIME).svn == "G027"


def test_attitude_record_must_name_one_of_the_files_attitudes(tmp_path):
    def flown(text):
        (path := tmp_path / "given").write_text(text)
        host = yp.Host(parameters={"G25": {"attitude_file": path, "attitude_record": "att"}})
        return host.attitude(ORBIT, TIME)

    with pytest.raises(yp.InputError, match="it holds no att record; attitude_record may be sca"):
        flown(LEOATT)
    with pytest.warns(yp.YawWarning, match="only one attitude, so attitude_record has no effect"):
        flown(ORBEX)


@pytest.mark.parametrize(
    ("texts", "name", "message"),
    [
        ([], "G25", "no orbit file was given"),
        ([TLE], "G25", "G25 is not in .*0"),
        ([TLE, sp3], "G25", "1: it holds SP3, which cannot be merged with element sets"),
        ([LEOATT], "G25", "0: it holds the attitude of a spacecraft, but no orbit"),
        (
            [omm("kvn"), omm("kvn", NORAD_CAT_ID=100002, OBJECT_ID="2026-001B")],
            "testsat",
            "testsat names both",
        ),
    ],
)
def test_files_that_do_not_give_the_orbit_are_refused(texts, name, message, tmp_path):
    paths = [tmp_path / str(number) for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text() if callable(text) else text)
    with pytest.raises(yp.YawError, match=message):
        yp.read_orbits(paths)[name]


def test_element_sets_of_over_a_month_need_a_span(tmp_path):
    (path := tmp_path / "a.kvn").write_text(omm("kvn") + omm("kvn", EPOCH="2026-08-19T12:00:00"))
    with pytest.raises(yp.YawError, match="run from 2026-07-19 to 2026-08-20; choose the days"):
        yp.attitudes(yp.read_orbits(path))


@pytest.mark.parametrize(("kilometres", "is_told"), [(9, False), (11, True)])
def test_two_files_that_put_one_satellite_in_two_places_are_told_of(kilometres, is_told, tmp_path):
    def moved(line):
        return f"PG25{float(line[4:18]) + kilometres:14.6f}{line[18:]}"

    lines = sound("sp3").splitlines(True)
    text = "".join(moved(line) if line[0] == "P" else line for line in lines)
    (path := tmp_path / "moved.sp3.gz").write_bytes(gzip.compress(text.encode()))
    with told() as warnings:
        yp.read_orbits(data(ONE_DAY), path)["G25"]
    assert any("its G25 is 11 km from that of an earlier file" in w for w in warnings) == is_told


def test_no_file_of_residuals_is_refused():
    with pytest.raises(yp.YawError, match="no file of residuals was given"):
        read_residuals([])


def test_a_file_of_over_2_gib_is_refused_unread(tmp_path):
    with (path := tmp_path / "a.rnx").open("wb") as sparse:
        sparse.truncate(2 * 1024**3 + 1)
    with pytest.raises(yp.InputError, match=r"a\.rnx: it is over the limit of 2 GiB"):
        as_observations(path)
    path.unlink()
