"""Real yaw from real RINEX files. Figures against the model are agreement, but with spacecraft."""

import gzip
import re
import shutil
from dataclasses import replace
from functools import cache

import hatanaka
import numpy as np
import pytest
from simulated_network import write_network, write_rinex
from simulated_orbits import THREE_DAYS
from support import (
    MAY_2008,
    data,
    degrees_apart,
    figure,
    first_event,
    orbits,
    rms,
    rows_of,
    text_of,
    told,
)

import yaw_plugins as yp
from yaw_plugins.estimation import (
    Controller,
    network_residuals,
    read_residuals,
    reverse_ppp,
    simulate_network,
)
from yaw_plugins.estimation.reverse.network import adjustment
from yaw_plugins.estimation.reverse.network.clocks import Links, epoch_clocks, screen
from yaw_plugins.estimation.reverse.network.receivers import epoch_medians
from yaw_plugins.estimation.reverse.network.run import read_stations

MGEX, IBERIA = "networks/2016-005", "networks/2008-148"
SP3 = f"{MGEX}/gbm18782.sp3.gz"


def host_of(folder, **choices):
    return yp.Host(antex=data(f"{folder}/antennas.atx.gz"), **choices)


def pooled_miss(result, host, plugin, largest_sigma_deg=15):
    misses = []
    for sat, series in result.yaw.items():
        model = host.attitude(orbits(SP3)[sat], series.times)
        turning = (
            (model.regime != "nominal")
            & (model.plugin == plugin)
            & (series.sigma < np.radians(largest_sigma_deg))
        )
        misses += degrees_apart(series.yaw, model.yaw)[turning].tolist()
    assert len(misses) > 150
    return rms(misses)


def off_in_sigmas(result):
    rated = [m for m in result.maneuvers if np.isfinite(m.yaw_rate_deg_s)]
    return np.array([abs(m.yaw_rate_deg_s - m.model_rate_deg_s) / m.sigma_deg_s for m in rated])


def only(residuals, kept):
    names = ("times", "stations", "sats", "metres")
    return replace(residuals, **{name: getattr(residuals, name)[kept] for name in names})


@cache
def twelve_stations():
    return network_residuals(data(MGEX), orbits(SP3), host=host_of(MGEX))


@cache
def given_residuals():
    return read_residuals(data(f"{MGEX}/residuals.csv.gz"), data(f"{MGEX}/stations.csv"))


@pytest.mark.slow
def test_twelve_stations():
    host, network = host_of(MGEX), twelve_stations()
    assert [each.used for each in network.stations] == [True] * 12
    theirs = given_residuals().positions
    apart = [
        np.linalg.norm(xyz - theirs[name]) for name, xyz in network.residuals.positions.items()
    ]
    assert figure("coordinates against an independent program, m", apart) < 0.045
    rival = {"kuang2017": host_of(MGEX, parameters={"IIF": {"variant": "kuang2017"}})}
    with told() as warned:
        result = reverse_ppp(network.residuals, orbits(SP3), host=host, rivals=rival)
    assert not [text for text in warned if text[0] in "GR" and "its antenna" in text]
    turns = {(each.sat, str(each.start)[11:16]): each for each in result.maneuvers}
    for key in (("G24", "21:26"), ("G30", "12:18"), ("G30", "17:56")):
        assert figure(f"{key}, deg RMS from the model", turns[key].model_rms_deg) < 7.6
        assert figure(f"{key}, sigma from nominal", turns[key].sigmas_from_nominal) > 5.5
        assert turns[key].sides_with == "model"
    assert {each.sides_with for each in result.maneuvers} == {"model", "undecided"}
    decided = [each for each in result.maneuvers if each.sides_with == "model"]
    assert sum(each.sat[0] == "R" for each in decided) >= 7
    assert (
        figure("sigmas from the model, decided turns", rms([m.sigmas_from_model for m in decided]))
        < 0.7
    )
    for plugin, shown in (("gps_iif", [7.1, 7.8]), ("glonass", [7.7, 10.5])):
        misses = [pooled_miss(result, host, plugin, limit) for limit in (15, 180)]
        figure(f"{plugin} pooled over all epochs, deg", misses[1])
        assert misses == pytest.approx(shown, abs=0.1)
    r23 = result.yaw["R23"]
    during = (r23.times >= turns["R23", "04:09"].start) & (r23.times < turns["R23", "04:09"].end)
    apart = degrees_apart(r23.yaw, host.attitude(orbits(SP3)["R23"], r23.times).yaw)[during]
    assert rms(apart) == pytest.approx(23.0, abs=0.1)
    worst = max(decided, key=lambda each: each.model_rms_deg)
    assert (worst.sat, worst.model_rms_deg) == ("R23", pytest.approx(17.9, abs=0.1))
    assert figure("quiet windows, deg", result.quiet.rms_deg) < min(6.5, result.quiet.stated_deg)
    figure("quiet windows, stated deg", result.quiet.stated_deg)
    off = off_in_sigmas(result)
    assert figure("rates", off.size) >= 10 and figure("rates, RMS in sigma", rms(off)) < 1.3
    assert all(np.isfinite(each.yaw_rate_deg_s) or each.note for each in result.maneuvers)
    assert not result.overrides


@pytest.mark.slow
@pytest.mark.parametrize("station", range(12))
def test_no_verdict_rests_on_one_station(station):
    residuals = twelve_stations().residuals
    turning = ["G24", "G30", "R18", "R19", "R20", "R21", "R22", "R23", "R24", "E12", "E22", "E26"]
    kept = np.isin(residuals.sats, turning) & (
        residuals.stations != sorted(residuals.positions)[station]
    )
    result = reverse_ppp(only(residuals, kept), orbits(SP3), host=host_of(MGEX))
    sides = [each.sides_with for each in result.maneuvers]
    assert "nominal" not in sides and sides.count("model") >= 8 and sides.count("neither") <= 2


def test_a_wrong_model_neither_moves_the_measurements_nor_survives_them():
    given = given_residuals()
    part = only(given, np.isin(given.sats, ["R19", "R21", "R22", "R09", "R10", "R11"]))
    right, slow, other = (
        reverse_ppp(part, orbits(SP3), host=host_of(MGEX, **choice))
        for choice in (
            {},
            {"parameters": {"R": {"yaw_rate_deg_s": 0.14}}},
            {"models": {"R": "gps_iif"}},
        )
    )
    for wrong in (slow, other):
        assert all(np.array_equal(right.yaw[sat].yaw, wrong.yaw[sat].yaw) for sat in right.yaw)
        rated = [each for each in wrong.maneuvers if each.method == "reverse_ppp"]
        assert len(rated) >= 2 and all(each.sides_with != "model" for each in rated)
        off = [abs(m.yaw_rate_deg_s - 0.25) / m.sigma_deg_s for m in rated]
        assert figure("rates under a wrong model, sigmas from 0.25", off) < 2
        assert figure("their errors", [m.sigma_deg_s for m in rated]) < 0.09


@pytest.mark.slow
def test_reversed_antennas_are_named_and_mended(tmp_path):
    lines, is_satellite = text_of(f"{MGEX}/antennas.atx.gz").splitlines(True), False
    for row, line in enumerate(lines):
        is_satellite = bool(line[40:50].strip()) if "TYPE / SERIAL" in line else is_satellite
        if is_satellite and "NORTH / EAST" in line:
            lines[row] = f"{-float(line[:10]):10.2f}{line[10:]}"
    (tmp_path / "reversed.atx").write_text("".join(lines), "latin-1")
    host = yp.Host(antex=tmp_path / "reversed.atx")
    with told() as warned:
        result = reverse_ppp(
            network_residuals(data(MGEX), orbits(SP3), host=host).residuals, orbits(SP3), host=host
        )
    assert {"G24", "G30", "R21"} < {text[:3] for text in warned if "its antenna is at" in text}
    assert {each.sides_with for each in result.maneuvers} == {"model", "undecided"}
    assert all(
        abs(each.x_m - 0.394) < 0.06 for each in result.antennas if each.sat in ("G24", "G30")
    )


def test_hourly_pieces_are_one_station_and_two_receivers_are_not(tmp_path):
    text = hatanaka.decompress(data(f"{MGEX}/THTG.crx.gz").read_bytes()).decode("latin-1")
    head, *epochs = re.split(r"(?m)^(?=> 2016)", text)
    epochs, place = epochs[:480], next(line[:14] for line in head.splitlines() if "APPROX" in line)
    (tmp_path / "whole").write_text(head + "".join(epochs))
    (tmp_path / "twin").write_text(
        head + "".join(re.sub(r"(?m)^(G\d\d  )2", r"\g<1>3", each) for each in epochs)
    )
    (tmp_path / "hours").mkdir()
    for hour in range(4):
        moved = head.replace(place, f"{float(place) + hour:14.4f}")
        (tmp_path / "hours" / str(hour)).write_text(moved + "".join(epochs[120 * hour :][:121]))
    (whole,), (joined,) = (read_stations(tmp_path / name, len)[0] for name in ("whole", "hours"))
    for sat, tracked in whole.tracked.items():
        assert all(
            np.array_equal(phase, joined.tracked[sat].phase[band])
            for band, phase in tracked.phase.items()
        )
    both = read_stations([tmp_path / "whole", tmp_path / "hours", tmp_path / "twin"], len)[0]
    assert [each.name for each in both] == ["THTG", "THTG-2"]


def test_of_denser_epochs_the_one_nearest_to_the_grid_is_read(tmp_path):
    seconds = np.arange(14, 200, 10)
    times = np.datetime64("2016-01-05") + seconds * np.timedelta64(1, "s")
    observations = {"G01": np.array([2e7 + seconds] * 2)}
    write_rinex(tmp_path / "a.rnx", "A", np.zeros(3), times, observations)
    (station,), _ = read_stations(tmp_path, len)
    assert station.tracked["G01"].tag.tolist() == [4] * 6
    assert (station.tracked["G01"].code["L1"] - 2e7).tolist() == [34, 64, 94, 124, 154, 184]


def test_epoch_medians_are_those_of_numpy():
    random = np.random.default_rng(0)
    epoch, values = random.integers(0, 400, 1000), random.normal(size=1000)
    assert epoch_medians(epoch, values).tolist() == [np.median(values[epoch == e]) for e in epoch]


@pytest.mark.parametrize(("stations", "sats"), [(5, 8), (8, 5)])
def test_screening_finds_the_one_bad_row_and_the_one_that_nothing_checks(stations, sats):
    random = np.random.default_rng(0)
    every_pair = np.indices((2, stations, sats)).reshape(3, -1)
    links = Links(*np.column_stack([every_pair, [1, 0, sats]]))
    clocks = random.normal(0, 100, (2, 2, 9))
    values = clocks[0, links.epoch, links.station] + clocks[1, links.epoch, links.sat]
    values[7] += 0.2
    screening = screen(links, values, np.full(values.size, 0.005**-2), 4.0)
    assert np.flatnonzero(screening.outliers).tolist() == [7]
    assert np.flatnonzero(screening.unchecked).tolist() == [values.size - 1]


def test_clocks_are_not_tied_across_islands():
    # Satellite 2 joins the two islands only by a row without weight.
    station, sat = np.array([0, 0, 1, 1, 2, 2, 1]), np.array([0, 1, 0, 1, 2, 3, 2])
    weights = np.array([1e4, 1e4, 1e4, 1e4, 4e4, 4e4, 0])
    sigma = epoch_clocks(Links(0 * sat, station, sat), weights).tie_sigma()
    assert np.isinf(sigma).tolist() == [False] * 6 + [True]
    # Two differences of two phases of 1 cm each are averaged.
    assert sigma[0] == pytest.approx(0.01)


def test_a_noisy_station_is_dropped_and_the_others_stay(tmp_path):
    times = np.datetime64("2016-01-05T10:00") + np.arange(120) * np.timedelta64(30, "s")
    write_network(tmp_path, yp.Host(), orbits(SP3), times, 16)
    random = np.random.default_rng(0)
    lines = (tmp_path / "S003.rnx").read_text().splitlines(True)
    walk = np.zeros(33)
    for row, line in enumerate(lines):
        if re.match(r"G\d\d", line):
            # It wanders too slowly to pass for slips.
            walk[int(line[1:3])] += random.normal(0, 0.02)
            lines[row] = f"{line[:19]}{float(line[19:33]) + walk[int(line[1:3])]:14.3f}{line[33:]}"
    (tmp_path / "S003.rnx").write_text("".join(lines))
    reports = network_residuals(tmp_path, orbits(SP3)).stations
    (report,) = [each for each in reports if not each.used]
    assert report.station == "S003" and "times as noisy" in report.note


def test_too_few_quiet_epochs_and_a_fit_that_stops_short_are_told(monkeypatch, tmp_path):
    given = given_residuals()
    with told() as warned:
        reverse_ppp(only(given, given.times < np.datetime64("2016-01-05T00:05")), orbits(SP3))
        monkeypatch.setattr(adjustment, "_MOST_ITERATIONS", 2)
        times = np.datetime64("2016-01-05T10:00") + np.arange(120) * np.timedelta64(30, "s")
        write_network(tmp_path, yp.Host(), orbits(SP3), times, 8)
        network_residuals(tmp_path, orbits(SP3))
    assert "quiet epochs" in " ".join(warned) and "did not converge" in " ".join(warned)


@pytest.mark.slow
def test_the_error_shows_a_second_minimum_and_given_residuals_get_honest_errors():
    result = reverse_ppp(given_residuals(), orbits(SP3), host=host_of(MGEX))
    series = result.yaw["E11"]
    apart = degrees_apart(series.yaw, yp.attitude(orbits(SP3)["E11"], series.times).yaw)
    assert figure("E11, share of epochs flipped", np.mean(apart > 90)) < 0.05
    assert off_in_sigmas(result).max() < 3 and not result.overrides


def iberia(*more):
    days = [f"--orbit={data(name)}" for name in MAY_2008]
    return "reverse-ppp", *more, *days, "--antex", data(f"{IBERIA}/antennas.atx.gz")


@pytest.mark.slow
def test_a_regional_network_writes_no_override_and_does_not_echo_the_model(run, tmp_path):
    saved = "--save-residuals", "r.csv", "--save-stations", "s.csv"
    result = run(
        *iberia(data(IBERIA)), *saved, "-o", "seen.toml", "-o", "yaw.png", "--yaw", "yaw.csv"
    )
    assert "[[maneuver]]" not in (tmp_path / "seen.toml").read_text()
    assert "the header's position is 28 m off" in result.err.splitlines()[-1]
    turns = rows_of(result.out)
    assert next(row for row in turns if row["sat"] == "G25")["sides_with"] == "model"
    assert all(row["wrong_way"] == "false" or float(row["confidence"]) < 0.99 for row in turns)
    run(
        *iberia(data(IBERIA)),
        "--model",
        "all=nominal",
        "--yaw",
        "nominal.csv",
        "--save-residuals",
        "again.csv",
    )
    for first, second in (("yaw.csv", "nominal.csv"), ("r.csv", "again.csv")):
        assert (tmp_path / first).read_text() == (tmp_path / second).read_text()
    again = rows_of(run(*iberia("r.csv"), "--stations", "s.csv").out)
    assert [float(r["sigmas_from_nominal"]) for r in again] == pytest.approx(
        [float(r["sigmas_from_nominal"]) for r in turns], abs=0.05
    )


@pytest.mark.slow
def test_a_bad_station_costs_that_station_alone(tmp_path):
    def plain(name):
        return hatanaka.crx2rnx(
            gzip.decompress(data(f"{IBERIA}/{name}.crx.gz").read_bytes())
        ).decode()

    for name in ("ACOR", "MADR"):
        shutil.copy(data(f"{IBERIA}/{name}.crx.gz"), tmp_path)
    tlse, sfer, scoa = map(plain, ("TLSE", "SFER", "SCOA"))
    noon = tlse.index("\n 08  5 27 12  0  0.0") + 1
    files = {
        "tlse-a.08o": tlse[:noon],
        "tlse-b.08o": tlse[: tlse.index("\n 08  5 27") + 1] + tlse[noon:],
        "sfer.08o": sfer.replace("APPROX POSITION", "COMMENT").replace(
            "TRM29659.00", "HOME.MADE  "
        ),
        "scoa.08o": scoa[: scoa.index("\n 08  5 27  5  0  0.0") + 1],
        "cut.08o": scoa[:50_001],
        "page.08o": "<html>Log in</html>",
        "year.08o": tlse.replace("\n 08  5 27", "\n 09  5 27").replace("TLSE", "YEAR"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    network = network_residuals(tmp_path, orbits(*MAY_2008), host=host_of(IBERIA))
    reports = {each.station: each for each in network.stations}
    assert [name for name, each in reports.items() if not each.used] == [
        "YEAR",
        "cut.08o",
        "page.08o",
    ]
    assert "HOME.MADE" in reports["SFER"].note and "no position" in reports["SFER"].note
    assert (round(reports["TLSE"].hours), round(reports["SCOA"].hours)) == (24, 5)
    assert max(each.rms_mm for each in network.stations if each.used) < 12


def test_too_few_stations_are_refused(run):
    files = [data(f"{IBERIA}/{name}.crx.gz") for name in ("ACOR", "MADR")]
    run(*iberia(*files), fails="too weak: 2 stations")


def test_an_orbit_without_clocks_is_refused():
    with pytest.raises(yp.YawError, match="no clocks"):
        network_residuals(data(IBERIA), orbits("nav/brdc1820.10n.gz"))


@pytest.mark.slow
def test_a_simulated_rate_is_found_from_rinex_and_earns_its_override(tmp_path):
    sky, times = (
        orbits(SP3),
        np.datetime64("2016-01-05T10:00") + np.arange(600) * np.timedelta64(30, "s"),
    )
    slow = yp.ManeuverOverride("G30", "noon_turn", "2016-01-05T12:20", 0.075)
    places = write_network(tmp_path, yp.Host(overrides=[slow]), sky, times, 24, late_s=(0, 14, 17))
    network = network_residuals(tmp_path, sky)
    assert (
        max(np.linalg.norm(xyz - places[name]) for name, xyz in network.residuals.positions.items())
        < 0.3
    )
    (override,) = reverse_ppp(network.residuals, sky).overrides
    assert (override.sat, override.regime) == ("G064", "noon_turn")
    assert override.yaw_rate_deg_s == pytest.approx(-0.075, abs=0.004)


def shadow_of_g25():
    orbit = orbits(*THREE_DAYS)["G25"]
    return orbit, first_event(yp.attitude(orbit, start="2008-05-27"), "shadow")


def test_a_turn_that_was_not_seen_gets_no_rate():
    orbit, shadow = shadow_of_g25()
    span = shadow.end - np.timedelta64(9, "s"), shadow.end + np.timedelta64(50, "m")
    result = reverse_ppp(
        simulate_network(orbit, *span, controller=Controller(0.1)).residuals, {"G25": orbit}
    )
    assert all(
        np.isnan(each.yaw_rate_deg_s) for each in result.maneuvers if each.regime == "shadow"
    )
    assert not result.overrides


@pytest.mark.slow
def test_errors_match_the_scatter_under_correlated_noise():
    orbit, shadow = shadow_of_g25()
    span, scores = (shadow.start - np.timedelta64(5, "h"), shadow.end + np.timedelta64(4, "h")), []
    for seed in range(8):
        truth = simulate_network(
            orbit, *span, controller=Controller(0.1001), stations=40, correlated=True, seed=seed
        )
        turn = next(
            m
            for m in reverse_ppp(truth.residuals, {"G25": orbit}).maneuvers
            if m.regime == "shadow"
        )
        scores.append((turn.yaw_rate_deg_s - 0.1001) / turn.sigma_deg_s)
    assert 0.4 < figure("simulated correlated noise, rate error over its sigma", rms(scores)) < 1.7


def test_rounding_in_the_residuals_does_not_move_the_scores():
    given = read_residuals(data(f"{IBERIA}/residuals.csv.gz"), data(f"{IBERIA}/stations.csv"))
    jitter = np.random.default_rng(0).normal(0, 1e-8, given.metres.size)
    first, second = (
        [
            turn.sigmas_from_nominal
            for turn in reverse_ppp(each, orbits(*MAY_2008), host=host_of(IBERIA)).maneuvers
        ]
        for each in (given, replace(given, metres=given.metres + jitter))
    )
    assert first and first == pytest.approx(second, abs=1e-3)
