"""Which spacecraft a PRN is: later changes, the evidence at hand, and the user's word."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from support import SHARED, case, data, orbits, rows_of, text_of, told

import yaw_plugins as yp
from yaw_plugins import estimation
from yaw_plugins.formats.metadata.antex import read_antex
from yaw_plugins.formats.metadata.metadata_store import catalogue_in_force
from yaw_plugins.formats.metadata.sinex import read_metadata
from yaw_plugins.geometry.kepler import circular_states

METADATA = "metadata/igs_satellite_metadata.snx.gz"


def circular(sat, period, inclination_deg, day):
    times = np.datetime64(day) + np.arange(25) * np.timedelta64(900, "s")
    states = circular_states(
        period, np.radians(inclination_deg), 1.0, np.arange(25) * 900 * 2 * np.pi / period
    )
    return yp.Orbit.from_arrays(sat, times, states[0].T, states[1].T, frame="gcrs")


def test_the_reshuffled_prns_of_2026(run):
    rows = rows_of(run("attitude", case("prn-2026/bds.sp3"), "--step", 900).out)
    assert {(r["sat"], r["svn"], r["reliable"]) for r in rows} == {
        ("C07", "C221", "true"), ("C12", "C233", "true"), ("C40", "C222", "true"),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("prn", "day", "period", "svn", "reliable"),
    [
        ("C07", "2026-04-09", 86164, "C007", True),
        ("C07", "2026-04-12", 86164, "C007", True),
        ("C07", "2026-04-18", 86164, "C221", True),
        ("C39", "2026-04-12", 86164, "C221", True),
        ("C16", "2026-04-19", 86164, "", False),
        ("C09", "2026-07-01", 86164, "C017", True),
        ("C19", "2026-07-01", 46393, "C201", True),
        ("G13", "2026-04-24", 43082, "G043", True),
        ("G13", "2026-04-25", 43082, "G083", True),
    ],
)
def test_known_and_unknown_holders(prn, day, period, svn, reliable):
    result = yp.attitude(circular(prn, period, 55, day), step=3600)
    assert (set(result.svn), set(result.reliable)) == ({svn}, {reliable})
    assert reliable or "not known which spacecraft" in result.note[0]


def test_beidou_is_as_the_igs_had_it_in_october_2026():
    theirs, ours = read_metadata(data("metadata/beidou_2026-10-22.snx")), catalogue_in_force()
    times = {edge + shift for a in theirs.prns for edge in (a.start, a.end) for shift in (-1, 1)}
    times = [time for time in times if ours.released < time < np.inf]
    for prn in (f"C{number:02d}" for number in range(1, 64)):
        assert [ours.identify(prn, t).svn for t in times] == [
            theirs.identify(prn, t).svn for t in times
        ]
    assert len(times) > 50 and yp.Host().which("C04", "2026-07-01").svn == "C217"


@pytest.mark.parametrize(
    ("prn", "period", "inclination", "cause"),
    [
        ("C01", 46393, 55, "period of 12.9 h"),
        ("C01", 86164, 55, "inclination of 55"),
        ("G05", 40544, 65, "period"),
    ],
)
def test_an_orbit_that_cannot_be_the_blocks(prn, period, inclination, cause):
    with pytest.warns(yp.YawWarning, match="cannot be the orbit"):
        result = yp.attitude(circular(prn, period, inclination, "2022-01-01"), step=3600)
    assert not result.reliable.any() and cause in result.note[0]


@pytest.mark.parametrize(
    "name", sorted(p.name for p in SHARED.glob("sp3/*")) or ["igs14812.sp3.gz"]
)
def test_no_real_orbit_is_taken_for_another_blocks(name):
    host = yp.Host()
    with told() as texts:
        for orbit in orbits(f"sp3/{name}").values():
            host.attitude(orbit, step=21600)
    assert not [text for text in texts if "cannot be the orbit" in text]


def antex(tmp_path, *entries):
    lines = ["     1.4            M".ljust(60) + "ANTEX VERSION / SYST", " " * 60 + "END OF HEADER"]
    for kind, prn, svn, start in entries:
        lines += [
            " " * 60 + "START OF ANTENNA",
            f"{kind:<20}{prn:<20}{svn:<20}TYPE / SERIAL NO",
            "     0.0  14.0  14.0".ljust(60) + "ZEN1 / ZEN2 / DZEN",
            f"  {start}     0     0    0.0000000".ljust(60) + "VALID FROM",
            f"   {prn[0]}01".ljust(60) + "START OF FREQUENCY",
            "    111.00      0.00   1000.00".ljust(60) + "NORTH / EAST / UP",
            "   NOAZI    0.00    0.00",
            f"   {prn[0]}01".ljust(60) + "END OF FREQUENCY",
            " " * 60 + "END OF ANTENNA",
        ]
    (tmp_path / "own.atx").write_text("\n".join(lines))
    return tmp_path / "own.atx"


def test_an_antex_file_that_knows_of_a_later_change_wins(tmp_path):
    entries = [
        ("BLOCK IIIA", "G22", "G084", "2026     9     1"),
        ("BEIDOU-3M-CAST", "C11", "C232", "2026     4    21"),
        ("BEIDOU-3M-CAST", "C41", "C227", "2019    12    16"),
        ("BLOCK IIF", "G05", "G062", "2020     1     1"),
    ]
    host, plain = yp.Host(antex=antex(tmp_path, *entries)), yp.Host()
    new = host.which("G22", "2026-09-02")
    assert (new.svn, new.block, new.plugin) == ("G084", "GPS-IIIA", "gps_iii")
    for prn, day in (
        ("G22", "2026-08-31"),
        ("G05", "2021-01-01"),
        ("G05", "2026-09-01"),
        ("C41", "2021-01-01"),
    ):
        assert host.which(prn, day).svn == plain.which(prn, day).svn
    for prn, svn in (("C11", "C232"), ("C41", "C227")):
        orbit = circular(prn, 46393, 55, "2026-07-01")
        result = host.attitude(orbit, step=3600)
        assert set(result.svn) == {svn} and result.reliable.all()
    assert plain.which("C11", "2026-07-01").svn == "C234"


def test_an_antex_entry_of_another_system_is_never_used():
    host = yp.Host(antex=data("antex/igs14.atx.gz"))
    for day in ("2010-01-01", "2011-09-01", "2022-01-01"):
        offset = yp.antenna_offset(host.attitude(circular("G049", 43082, 55, day), day), "L1").body
        assert offset[2] < 1.1
    own = yp.antenna_offset(host.attitude(circular("J01", 86164, 41, day), day), "L1").body
    assert own[2] == pytest.approx(3.1979)


def test_built_in_offsets_are_each_spacecrafts_own():
    entries = [e for e in read_antex(data("antex/igs20_pasa_scoa_gps.atx.gz")) if e.start > 0]
    for entry in entries:
        day = np.datetime64("1980-01-06") + np.timedelta64(int(entry.start), "s")
        antenna = yp.antenna_offset(yp.attitude(circular(entry.svn, 43082, 55, day), day), "L1")
        assert antenna.body == pytest.approx(entry.frequencies["G01"].offset, abs=6e-5)
        assert antenna.known and "igs20_2417" in antenna.source
    assert len(entries) > 100


def test_a_median_says_that_it_is_one():
    result = yp.attitude(circular("E223", 50680, 56, "2023-01-01"), "2023-01-01")
    antenna = yp.antenna_offset(result)
    assert not antenna.known and antenna.is_median and "median of 14 GAL-2" in antenna.source
    assert estimation.centre_of_mass(result, [result.position]).shape == (3,)


def test_the_configuration_adds_and_reassigns_a_satellite(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[[satellite]]\nsvn = "G084"\nprn = "G22"\nblock = "Block IIIA"\nstart = 2026-09-01\n'
        '[[satellite]]\nsvn = "C232"\nprn = "C11"\nstart = 2026-04-21\n'
    )
    in_python = [
        {"svn": "G084", "prn": "G22", "block": "GPS-IIIA", "start": "2026-09-01"},
        {"svn": "C232", "prn": "C11", "start": "2026-04-21"},
    ]
    for host in (yp.Host(config=tmp_path / "own.toml"), yp.Host(satellites=in_python)):
        assert host.which("G22", "2026-09-01").plugin == "gps_iii"
        assert host.which("G22", "2026-08-31").plugin == "gps_iir"
        assert host.attitude(circular("C11", 46393, 55, "2026-07-01"), step=3600).reliable.all()
        assert host.which("C50", "2026-07-01").svn == ""


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('svn = "G099"\nprn = "G22"', "give its block"),
        ('svn = "G062"\nprn = "R01"', "of one system"),
        ('prn = "G22"', "needs svn"),
    ],
)
def test_a_bad_satellite_entry_names_its_line(tmp_path, text, cause):
    (tmp_path / "own.toml").write_text(f"\n[[satellite]]\n{text}")
    with pytest.raises(yp.YawError, match=f"own.toml, line 2: .*{cause}"):
        yp.Host(config=tmp_path / "own.toml")


@pytest.fixture
def server(tmp_path, monkeypatch):
    """The address of a loopback server, and the pages that it serves."""
    monkeypatch.setenv("YAW_PLUGINS_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    pages = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in pages else 404)
            self.end_headers()
            self.wfile.write(pages.get(self.path, "").encode("latin-1"))

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listener.server_port}", pages
        listener.shutdown()


def newer_release():
    """Simulated: the real release, dated later, with C11 given to another spacecraft."""
    text = text_of(METADATA).replace("26:035:25117", "26:200:00000", 1)
    row = next(
        line
        for line in text.splitlines()
        if line.startswith(" C012") and line.rstrip().endswith("C11")
    )
    return text.replace(
        row, " C012 2012:120:00000 2026:111:00000 C11\n C232 2026:111:00000 0000:000:00000 C11"
    )


def test_update_installs_a_newer_release_and_outputs_name_it(run, server, tmp_path):
    address, pages = server
    pages["/new.snx"] = newer_release()
    assert "installed the IGS metadata of 2026-07-19" in run("update", f"{address}/new.snx").err
    shown = run("which", "C11", "2026-07-01").out
    assert "C232" in shown and "2026-07-19" in shown and "not known" not in shown
    run("demo", "--step", 900)
    assert "IGS metadata of 2026-07-19" in (tmp_path / "demo-output/demo.obx").read_text()
    assert "in use already" in run("update", f"{address}/new.snx").err
    run("update", data(METADATA), fails="older than")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: "<html>Log in</html>", "web page"),
        (lambda text: text[: text.index("+SATELLITE/MASS")], "cut short"),
        (lambda text: "".join(r for r in text.splitlines(True) if r[:2] != " E"), "it lists"),
        (
            lambda text: text.replace("2026:111:00000 C11", "0000:000:00000 C11"),
            "gives C11 to both",
        ),
        (lambda text: text.replace("26:300:00000", "49:300:00000", 1), "in the future"),
        (None, "404"),
    ],
)
def test_update_replaces_nothing_with_a_bad_file(run, server, tmp_path, spoil, cause):
    address, pages = server
    (tmp_path / "good.snx").write_text(newer_release())
    run("update", "good.snx")
    kept = (tmp_path / "home/igs_satellite_metadata.snx").read_bytes()
    if spoil:
        pages["/bad.snx"] = spoil(newer_release().replace("26:200:00000", "26:300:00000", 1))
    assert address in run("update", f"{address}/bad.snx", fails=cause).err
    assert [path.read_bytes() for path in (tmp_path / "home").iterdir()] == [kept]


def test_a_damaged_installed_release_falls_back_to_the_built_in_one(server, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home/igs_satellite_metadata.snx").write_text("%=SNX")
    with pytest.warns(yp.YawWarning, match="the built-in catalogue is used"):
        assert yp.Host().which("G25", "2008-05-27").svn == "G025"
