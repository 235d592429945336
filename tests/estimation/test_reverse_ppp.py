"""Simulated residuals on real orbits. The truth is an integrated controller, not our laws."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from simulated_orbits import ONE_DAY, THREE_DAYS
from support import MAY_2008, data, degrees_apart, figure, first_event, orbits, rms, rows_of

import yaw_plugins as yp
from yaw_plugins.estimation import Controller, reverse_ppp, simulate_network
from yaw_plugins.estimation.reverse import windows

MINUTE = np.timedelta64(1, "m")


def around(sat="G25", regime="shadow", files=THREE_DAYS, day="2008-05-27"):
    orbit = orbits(*files)[sat]
    event = first_event(yp.attitude(orbit, start=day), regime)
    return orbit, event.start - 15 * MINUTE, event.end + 60 * MINUTE


def estimated(truth, orbit, **options):
    return reverse_ppp(truth.residuals, {orbit.sat: orbit}, **options)


@pytest.mark.parametrize(
    ("sat", "rate", "recovery", "seed"),
    [
        ("G25", 0.113, 0.8, 0),
        ("G27", 0.105, 1.2, 1),
        ("G09", 0.135, 0.8, 2),
        ("G08", 0.097, 1.2, 3),
    ],
)
def test_yaw_rates_and_direction(sat, rate, recovery, seed):
    orbit, *span = around(sat)
    controller = Controller(rate, recovery * rate, dark_depth=0.4)
    truth = simulate_network(orbit, *span, controller=controller, seed=seed)
    result = estimated(truth, orbit)
    series, (shadow, after) = result.yaw[sat], result.maneuvers
    misses = degrees_apart(series.yaw, truth.yaw)
    assert rms(misses) < 4 and rms(misses / np.degrees(series.sigma)) == pytest.approx(1, abs=0.2)
    assert abs(shadow.yaw_rate_deg_s - rate) < 4 * shadow.sigma_deg_s < 0.002
    assert after.direction == np.sign(truth.shadows[0].recovery_deg) and after.confidence > 0.999
    assert abs(abs(after.yaw_rate_deg_s) - recovery * rate) < 4 * after.sigma_deg_s < 0.2 * rate


def test_outliers_and_a_z_offset_are_taken_out():
    orbit, *span = around()
    truth = simulate_network(orbit, *span, controller=Controller(0.11), low_elevation_share=0.7)
    residuals, random = truth.residuals, np.random.default_rng(5)
    places = np.array([residuals.positions[name] for name in residuals.stations])
    position = yp.attitude(orbit, residuals.times).position
    toward = (places - position) / np.linalg.norm(places - position, axis=1, keepdims=True)
    z_effect = 0.8 * np.sum(toward * position, axis=1) / np.linalg.norm(position, axis=1)
    blunders = random.choice([0, 0.3, -2.0], z_effect.size, p=[0.98, 0.01, 0.01])
    spoiled = replace(residuals, metres=residuals.metres + z_effect + blunders)
    series = reverse_ppp(spoiled, {"G25": orbit}).yaw["G25"]
    assert series.z_offset_m == pytest.approx(0.8, abs=0.05)
    assert series.outliers == pytest.approx(np.count_nonzero(blunders), rel=0.15)
    assert rms(degrees_apart(series.yaw, truth.yaw)) < 3


def test_the_loop_closes(run, tmp_path):
    orbit, start, end = around()
    day, span = data(ONE_DAY), ("--start", str(start)[:19], "--end", str(end)[:19])
    rates = "--rate", 0.113, "--recovery-rate", 0.09
    run("simulate", day, "--sat", "G25", *span, *rates, "--dir", ".")
    outputs = "-o", "events.csv", "-o", "seen.toml", "-o", "yaw.png", "--yaw", "yaw.csv"
    run("reverse-ppp", "residuals.csv", "--orbit", day, "--stations", "stations.csv", *outputs)
    shadow, after = rows_of((tmp_path / "events.csv").read_text())
    assert float(after["yaw_rate_deg_s"]) > 0 > float(after["model_rate_deg_s"])
    assert float(shadow["one_parameter_rate_deg_s"]) == pytest.approx(0.113, abs=0.005)

    residuals = yp.estimation.read_residuals("residuals.csv", "stations.csv")
    times = np.unique(residuals.times)
    times = times[(times >= np.datetime64(after["start"]))][:60]
    nominal = yp.Host(models={"G25": "nominal"}).attitude(orbit, times)

    def misfit_mm(host):
        model = host.attitude(orbit, times)
        misfits = np.full((80, times.size), np.nan)
        for row, (name, place) in enumerate(residuals.positions.items()):
            of_station = (residuals.stations == name) & np.isin(residuals.times, times)
            modelled = yp.signal_corrections(model, place).range_m
            modelled = modelled - yp.signal_corrections(nominal, place).range_m
            observed = np.isin(times, residuals.times[of_station])
            misfits[row, observed] = residuals.metres[of_station] - modelled[observed]
        return 1e3 * np.sqrt(np.nanvar(misfits, axis=0, ddof=1).mean())

    alone, informed = yp.Host(), yp.Host(config="seen.toml")
    assert figure("post-shadow residuals of the model alone, mm", misfit_mm(alone)) > 30
    with_overrides = figure("post-shadow residuals with the overrides, mm", misfit_mm(informed))
    assert with_overrides == pytest.approx(8, rel=0.05)
    assert not alone.attitude(orbit, times).reliable.any()
    assert informed.attitude(orbit, times).reliable.mean() >= 0.95


def test_a_wrong_way_noon_turn_is_seen_where_the_model_has_none():
    files = ["sp3/COD0R03FIN_20182900000_01D_05M_ORB.SP3.gz"]
    orbit, *span = around("G04", "noon_turn", files, "2018-10-17")
    truth = simulate_network(orbit, *span, controller=Controller(0.125))
    host = yp.Host(parameters={"G04": {"bias_deg": -0.5}})
    (turn,) = estimated(truth, orbit, host=host).maneuvers
    assert turn.wrong_way and turn.model_rate_deg_s < 0
    assert turn.yaw_rate_deg_s == pytest.approx(0.125, abs=0.004)


@pytest.mark.parametrize("rate", [0.108, 0.113])
def test_one_station_with_the_clock_held_on_both_sides_of_the_critical_rate(rate):
    orbit, start, end = around(files=MAY_2008)
    below = yp.attitude(orbit, start + 70 * MINUTE).position
    north_of_it = below / np.linalg.norm(below) + [0, 0, 0.5]
    station = {"ONE": 6.371e6 * north_of_it / np.linalg.norm(north_of_it)}
    truth = simulate_network(
        orbit, start, end, controller=Controller(rate), stations=station, clock_m=0
    )
    result = estimated(truth, orbit)
    shadow, after = result.maneuvers
    assert result.clock_held and shadow.method == "one_parameter"
    assert shadow.yaw_rate_deg_s == pytest.approx(rate, abs=0.002)
    assert after.direction == np.sign(truth.shadows[0].recovery_deg) == (1 if rate > 0.11 else -1)


@pytest.mark.parametrize(
    ("sat", "stations", "reason"),
    [
        ("G02", 80, "mm from the yaw axis"),
        ("G25", 3, "reverse PPP needs 4"),
        ("G25", {str(n): [6378137.0, 50.0 * n, 0] for n in range(9)}, "too close together"),
    ],
)
def test_refusals_give_the_reason(sat, stations, reason):
    orbit = orbits(ONE_DAY)[sat]
    result = estimated(
        simulate_network(orbit, stations=stations, step=900), orbit, clock="estimated"
    )
    assert not result.maneuvers and reason in result.refusals[0]


def test_the_command_names_an_antenna_near_the_axis_after_the_other_causes(run, tmp_path):
    rows = "".join(f"2008-05-27T12:00,BELOW_{sat},{sat},0.01\n" for sat in ("G02", "G25"))
    (tmp_path / "r.csv").write_text("time,station,sat,residual_m\n" + rows)
    stations = "station,x_m,y_m,z_m\n"
    for sat in ("G02", "G25"):
        position = yp.attitude(orbits(ONE_DAY)[sat], "2008-05-27T12:00").position
        x, y, z = 6.371e6 * position / np.linalg.norm(position)
        stations += f"BELOW_{sat},{x},{y},{z}\n"
    (tmp_path / "s.csv").write_text(stations)
    arguments = "r.csv", "--orbit", data(ONE_DAY), "--stations", "s.csv", "--clock", "estimated"
    run("reverse-ppp", *arguments, fails="reverse PPP needs 4; G02: its antenna is")


def gps_geometry(beta_deg, mu_deg):
    """As much of a geometry as the windows read, at the height of GPS."""
    beta, mu = np.radians([beta_deg]), np.radians([mu_deg])
    return SimpleNamespace(beta=beta, mu=mu, position=np.array([[26.56e6, 0.0, 0.0]]))


@pytest.mark.parametrize(
    ("block", "inside", "outside"),
    [
        # Each is a beta and an orbit angle. At zero beta, the penumbra ends at 14.4 deg.
        ("GPS-IIF", (0, -19), (0, -20)),
        ("GPS-IIF", (0, 19), (0, 20)),
        ("GPS-IIF", (14, 0), (15, 0)),
        ("GPS-II", (0, 34), (0, 35)),
        ("GPS-IIA", (0, 34), (0, 35)),
        ("GLO-M", (4.9, 180), (5.1, 180)),
        ("GLO-M", (0, 174), (0, 172)),
        ("GLO-M", (0, 194), (0, 196)),
        ("GPS-IIIA", (5.9, 164), (6.1, 164)),
        ("GAL-2", (0, 164), (0, 162)),
        ("GAL-2", (-4.9, 0), (-5.1, 0)),
        ("BDS-2M", (4.9, 0), (5.1, 0)),
        ("BDS-3M-CAST", (4.9, 0), (5.1, 0)),
        ("QZS-2I", (4.9, 0), (5.1, 0)),
    ],
)
def test_where_each_block_may_turn(block, inside, outside):
    assert windows.may_turn(block, gps_geometry(*inside))
    assert not windows.may_turn(block, gps_geometry(*outside))


@pytest.mark.parametrize(
    ("block", "inside", "outside"),
    [
        ("GPS-IIF", (0, 76), (0, 74)),
        ("GAL-2", (0, 284), (0, 286)),
        ("BDS-2I", (5.1, 90), (4.9, 90)),
        ("QZS-1", (-25.1, 90), (-24.9, 90)),
    ],
)
def test_where_each_block_is_surely_nominal(block, inside, outside):
    assert windows.is_quiet(block, gps_geometry(*inside))
    assert not windows.is_quiet(block, gps_geometry(*outside))


def test_a_geostationary_block_is_never_taken_as_nominal():
    assert windows.shows_the_antenna("BDS-2I", gps_geometry(20, 45))
    assert not windows.shows_the_antenna("BDS-2G", gps_geometry(20, 45))
    assert not windows.is_quiet("BDS-2G", gps_geometry(20, 90))


def test_a_station_without_a_position_names_its_line(run, tmp_path):
    (tmp_path / "r.csv").write_text("time,station,sat,residual_m\n2008-05-27,ALGO,G25,0.01\n")
    run("reverse-ppp", "r.csv", "--orbit", data(ONE_DAY), fails="r.csv, line 2: column station")


def test_an_empty_column_of_residuals_is_named_as_the_cause(run, tmp_path):
    (tmp_path / "r.csv").write_text("time,station,sat,residual_m\n2008-05-27,ALGO,G25,\n")
    (tmp_path / "s.csv").write_text("station,x_m,y_m,z_m\nALGO,918129,-4346071,4561978\n")
    arguments = "r.csv", "--orbit", data(ONE_DAY), "--stations", "s.csv"
    run("reverse-ppp", *arguments, fails="residual_m is empty in every row")
