"""A small file of every kind that the project reads, each with a command that reads it."""

import re
import tempfile
from functools import cache, partial
from pathlib import Path

from ccsds_samples import oem, omm
from rinex_samples import ORBIT, version_2, version_3
from simulated_orbits import LOW_ORBIT, ONE_DAY
from support import ROOT, case, data, orbits, text_of
from test_measured_attitude import nominal, write_leoatt

import yaw_plugins as yp
from yaw_plugins.estimation import simulate_network


def _kept(name, keep, end=None):
    return "".join(line for line in text_of(name).splitlines(True)[:end] if keep(line))


def _antenna(svn):
    header, *antennas = text_of("antex/igs14.atx.gz").split(" " * 60 + "START OF ANTENNA")
    own = next(each for each in antennas if svn in each[:150])
    return (
        header.splitlines(True)[0]
        + header.splitlines(True)[-1]
        + " " * 60
        + "START OF ANTENNA"
        + own
    )


def _navigation(name, header_end, starts):
    lines = text_of(name).splitlines(True)
    header = [lines[0], next(line for line in lines if header_end in line)]
    firsts = [n for n, line in enumerate(lines) if line.startswith(starts)][:3]
    return "".join([*header, *(line for n in firsts for line in lines[n : n + 8])])


def _only(name, root, *tags):
    text = text_of(f"telemetry/{name}.xml.gz")
    parts = (re.search(f"<{tag}[ >].*?</{tag}>", text, re.DOTALL)[0] for tag in tags)
    return f"<{root}>\n" + "\n".join(parts) + f"\n</{root}>\n"


def _datastrip():
    text = _only("s2a-2020-08-16", "a", "Datatake_Info", "GPS_Points_List", "Corrected_Attitudes")
    text = re.sub(
        "<Datatake_Info.*</Datatake_Info>", r"<General_Info>\g<0></General_Info>", text, flags=re.S
    )
    for tag in ("GPS_Point", "Values"):
        ends = [match.end() for match in re.finditer(f"</{tag}>", text)]
        text = text[: ends[5]] + text[ends[-1] :]
    return text


def _clocks():
    lines = [f"{'     3.00           C':60}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for step in range(48):
        time = f"2008 05 27 {step // 4:02} {step % 4 * 15:02}  0.000000"
        lines += [f"AS G{n}  {time}  1    0.{step * n % 97:012}E-03" for n in range(22, 27)]
    return "\n".join(lines) + "\n"


def _status():
    rows = ["$POS,2111,387000.000,6,3582104.8,532590.1,5232755.6,0.1,0.1,0.1"]
    for step in range(0, 3600, 120):
        rows += [
            f"$SAT,2111,{385200 + step}.000,G{n},1,180.0,50.0,0.1,0.00{step % 7},1,48.0,0,0,9,0,0,0"
            for n in (26, 27)
        ]
    return "\n".join(rows) + "\n"


def _written(write):
    with tempfile.TemporaryDirectory() as folder:
        return write(Path(folder)).read_text()


def _leoatt(folder):
    low = nominal(7200)
    write_leoatt(folder / "a", low, yp.laws.turn_about(low.axes, 0, 0.1))
    return folder / "a"


def _attitude(ending, folder):
    turned = yp.Host(models={"G25": "gps_iir"}).attitude(orbits(ONE_DAY)["G25"], step=3600)
    yp.write_attitude(folder / f"a.{ending}", turned)
    return folder / f"a.{ending}"


def _network(name, folder):
    network = simulate_network(
        orbits(ONE_DAY)["G25"], "2008-05-27T04:00", "2008-05-27T04:02", stations=25
    )
    network.residuals.write(folder / "residuals", folder / "stations")
    return folder / name


_LAG = (ROOT / "plugins/gfo/lag_fits.csv").read_text()
# A function makes its text only when asked, since some are cut from the real data.
_TEXTS = {
    "sp3": lambda: _kept(ONE_DAY, lambda line: line[0] != "P" or line.startswith("PG25")),
    "atx": lambda: _antenna("G025"),
    "snx": lambda: _kept(
        "metadata/igs_satellite_metadata.snx.gz",
        lambda line: line[0] in "%+-" or line.startswith(" G025"),
    ),
    "bias.snx": "+SATELLITE/YAW_BIAS_RATE\n"
    " G025 1992:054:00000 0000:000:00000 N 0.1300 x\n"
    "-SATELLITE/YAW_BIAS_RATE\n",
    "obs3.rnx": lambda: version_3("11 42"),
    "obs2.rnx": version_2,
    "nav3.rnx": lambda: _navigation("ppp/2020-177/brdc.nav.gz", "END OF HEADER", "G26 2020 06 25"),
    "nav2.rnx": lambda: _navigation("nav/brdc1820.10n.gz", "END OF HEADER", "25 10"),
    "tle": lambda: _kept("leo/formosat3_2007-2021.tle.gz", lambda line: line[2:7] == "29047")[:140],
    "toml": (ROOT / "tests/stored/format_1.toml").read_text(),
    "periods.csv": "sat,start,end\nG25,2008-05-27T03:00:00,2008-05-27T05:00:00\n"
    "G27,2008-05-26T00:00:00,2008-05-28T00:00:00\n",
    "flips.csv": "time,yaw_deg\n2008-05-27T06:00:00,180\n2008-07-27T06:00:00,0\n",
    "lag.csv": _LAG[_LAG.index("beta_deg,") :],
    "stat": _status,
    "clk": _clocks,
    "nav4.rnx": lambda: case("nav-messages/mixed.rnx").read_text(),
    **{f"omm.{form}": partial(omm, form) for form in ("kvn", "xml", "json", "csv")},
    **{f"oem.{form}": partial(oem, form) for form in ("kvn", "xml")},
    "s1.xml": lambda: _only("s1a-2021-04-03", "product", "adsHeader", "orbitList", "attitudeList"),
    "s2.xml": _datastrip,
    "eof": lambda: case("sentinel-eof/resorb.EOF").read_text(),
    "switches.csv": "time,event\n2008-05-27T06:00:00,ramp_up\n2008-06-27T06:00:00,ramp_down\n",
    "leoatt": partial(_written, _leoatt),
    "obx": partial(_written, partial(_attitude, "obx")),
    "aem": partial(_written, partial(_attitude, "aem")),
    "attitude.csv": partial(_written, partial(_attitude, "csv")),
    "residuals.csv": partial(_written, partial(_network, "residuals")),
    "stations.csv": partial(_written, partial(_network, "stations")),
}
KINDS = tuple(_TEXTS)


@cache
def sample(folder, kind):
    text = _TEXTS[kind]
    (path := folder / f"sample.{kind}").write_text(text() if callable(text) else text, "utf-8")
    return path


def command(folder, kind):
    """The arguments of a command that reads this kind, with {} for the file."""
    helpers = "sp3", "obx", "residuals.csv", "stations.csv"
    paths = {name: sample(folder, name) for name in helpers}
    real_orbit = data(ORBIT) if kind in ("obs3.rnx", "obs2.rnx", "stat") else None
    g25, ppp = ("attitude", paths["sp3"], "--step", 1800), ("--orbit", real_orbit, "--sat", "G26")
    network = "reverse-ppp", "--orbit", paths["sp3"], "--yaw", "-"
    commands = {
        **dict.fromkeys(("sp3", "nav3.rnx", "nav2.rnx", "tle"), ("attitude", "{}", "--step", 1800)),
        **dict.fromkeys(("obs3.rnx", "obs2.rnx"), ("correct", "{}", *ppp, "-o", "-")),
        **{
            kind: ("attitude", "{}", "--step", 7200) for kind in KINDS if kind[:3] in ("omm", "oem")
        },
        "nav4.rnx": ("attitude", "{}", "--step", 7200),
        **dict.fromkeys(("s1.xml", "s2.xml"), ("assess", "{}")),
        "clk": ("clocks", paths["sp3"], "--clock", "{}", "--turns", "-"),
        "eof": ("attitude", "{}"),
        "aem": (*g25, "--set", "G25.attitude_file={}"),
        "switches.csv": (*g25, "--model", "G25=topex", "--set", "G25.switch_table={}"),
        "obx": ("compare", paths["sp3"], "--orbex", "{}"),
        "atx": ("compare", paths["sp3"], "--orbex", paths["obx"], "--antex", "{}"),
        "snx": (*g25, "--metadata", "{}"),
        "bias.snx": (*g25, "--set", "G25.yaw_bias_rate_table={}"),
        "toml": (*g25, "--config", "{}"),
        "leoatt": (
            "attitude",
            data(LOW_ORBIT),
            "--step",
            7200,
            "--start",
            "2018-12-26",
            "--set",
            "L74.attitude_file={}",
        ),
        "attitude.csv": (*g25, "--set", "G25.attitude_file={}"),
        "periods.csv": (*g25, "--model", "G25=qzss", "--set", "G25.orbit_normal_table={}"),
        "flips.csv": (*g25, "--model", "G25=cosmic", "--set", "G25.flip_table={}"),
        "lag.csv": (*g25, "--model", "G25=gfo", "--set", "G25.lag_table={}"),
        "residuals.csv": (*network, "{}", "--stations", paths["stations.csv"]),
        "stations.csv": (*network, paths["residuals.csv"], "--stations", "{}"),
        "stat": ("reverse-ppp", "{}", *ppp),
    }
    return [str(word) for word in commands[kind]]
