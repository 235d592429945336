"""The network's least squares against dense matrices, and the solver's limits."""

import math
from types import SimpleNamespace as Stub

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import yaw_plugins as yp
from yaw_plugins.estimation.reverse.network import adjustment, arcs, clocks, residuals, solver
from yaw_plugins.estimation.reverse.network.arcs import Partials, Rows
from yaw_plugins.estimation.reverse.network.clocks import Links
from yaw_plugins.estimation.reverse.network.troposphere import gradient_mapping


def full_links(epochs, stations, sats):
    station, sat, epoch = np.indices((stations, sats, len(epochs))).reshape(3, -1)
    return Links(np.array(epochs)[epoch], station, sat)


def rows_on(links):
    random, size = np.random.default_rng(0), links.epoch.size
    toward, local = random.normal(size=(3, size)), random.uniform(0.2, 0.9, (3, size))
    partials = Partials(toward, local, 1 / local[2], random.normal(size=(2, size)))
    arc = links.station * (links.sat.max() + 1) + links.sat
    never = np.zeros(size, bool)
    return Rows(links, partials, arc, random.normal(0, 0.05, size), never, never)


def indicators(*keys):
    group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    return np.eye(group.max() + 1)[group]


def clock_design(links):
    return np.hstack([indicators(links.epoch, links.station), indicators(links.epoch, links.sat)])


def clock_hat(links, weights):
    roots = np.sqrt(weights)
    design = clock_design(links)
    return design @ np.linalg.pinv(design * roots[:, None], 1e-10) * roots


def test_adjustment_is_the_dense_least_squares_solution():
    rows = rows_on(full_links([0, 10, 15, 70, 130, 200], 3, 3))
    scales, free = np.array([1.0, 2.0, 0.5]), np.array([False, True, True])
    fit = adjustment.adjust(rows, np.ones(54, bool), scales, free)
    assert fit.converged and fit.used.tolist() == np.flatnonzero(rows.links.epoch != 15).tolist()

    used = rows.take(fit.used)
    epoch, station, sat = used.links
    north, west, up = used.partials.local
    hours = epoch / 120
    wet = [np.interp(hours, [0, 1, 2], node) / up for node in np.eye(3)]
    gradients = [
        gradient_mapping(up) * part * share
        for part in (north, west)
        for share in (1 - hours / 6, hours / 6)
    ]
    of_station = np.column_stack([*-used.partials.toward, *wet, *gradients])
    of_arms = np.hstack(
        [used.partials.by_arm.T * ((sat == k) & free[k])[:, None] for k in range(3)]
    )
    design = np.hstack(
        [*(of_station * (station == k)[:, None] for k in range(3)), indicators(used.arc), of_arms]
    )
    block = np.diag(np.array([10.0] * 3 + [0.5] * 3 + [0.002] * 4) ** -2)
    block[3:6, 3:6] += np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]]) / 0.01**2
    prior = block_diag(block, block, block, np.eye(9) / 30**2, np.eye(6) / 0.5**2)
    assert_allclose(fit.model.layout.design(used).toarray(), design, atol=1e-12)
    assert_allclose(fit.model.layout.prior().toarray(), prior)

    weights = 1 / (scales[station] ** 2 * (0.004**2 + 0.003**2 / up**2))
    without_clocks = np.eye(45) - clock_hat(used.links, weights)
    weighted = design.T * weights @ without_clocks
    unknowns = np.linalg.solve(weighted @ design + prior, weighted @ used.phase)
    assert_allclose(fit.misfit, without_clocks @ (used.phase - design @ unknowns), atol=1e-5)

    model = adjustment.FittedModel(fit.model.layout, np.arange(45.0))
    assert model.shifts.tolist() == [[0, 1, 2], [10, 11, 12], [20, 21, 22]]
    assert_allclose(model.arm_corrections, np.hypot([39, 41, 43], [40, 42, 44]))
    assert_allclose(model.of_arms(used), of_arms @ np.arange(39, 45))
    assert_allclose(model.clocks_and_noise(used), used.phase - design @ np.arange(45))

    # The preconditioner changes only the speed, so it is held by itself.
    layout = model.layout
    inverse = adjustment._preconditioner(layout, used, layout.design(used), layout.prior(), weights)
    by_clock = indicators(epoch, station) * np.sqrt(weights)[:, None]
    reduced = design * np.sqrt(weights)[:, None]
    diagonal = np.diag(reduced.T @ reduced + prior)
    reduced = reduced - by_clock @ np.linalg.lstsq(by_clock, reduced)[0]
    normal = block_diag((reduced.T @ reduced + prior)[:39, :39], np.diag(diagonal[39:]))
    assert_allclose(inverse @ (normal @ np.arange(1.0, 46)), np.arange(1.0, 46), rtol=1e-4)


@pytest.mark.parametrize(("epochs", "fitted"), [([0, 10, 20], True), ([0, 10, 21], False)])
def test_adjustment_needs_three_tenth_epochs_in_an_arc(epochs, fitted):
    rows = rows_on(full_links(epochs, 2, 2))
    fit = adjustment.adjust(rows, np.ones(12, bool), np.ones(2), np.ones(2, bool))
    assert (fit is not None) == fitted


def test_epoch_clocks_agree_with_the_dense_hat_matrix():
    links = full_links([3, 7], 3, 4).take(np.arange(2, 23))
    weights, values = np.random.default_rng(1).uniform(1e3, 1e4, (2, 21))
    found, hat = clocks.epoch_clocks(links, weights), clock_hat(links, weights)
    assert_allclose(found.misfit(values), values - hat @ values, atol=1e-7)
    assert_allclose(found.redundancy(), 1 - np.diag(hat), atol=1e-10)
    design, of_station = clock_design(links), indicators(links.epoch, links.station)
    covariance = np.linalg.pinv(design.T * weights @ design, 1e-10)[:6, :6]
    strength = of_station @ (weights @ of_station)
    for row, sigma in enumerate(found.tie_sigma()):
        shares_the_clock = (links.epoch == links.epoch[row]) & (links.sat == links.sat[row])
        tie = of_station[row] - of_station[np.argmax(strength * shares_the_clock)]
        # The strongest station has no other to be tied to.
        assert not tie.any() or sigma == pytest.approx(math.sqrt(tie @ covariance @ tie), abs=1e-8)


@pytest.mark.parametrize(("stations", "sats", "size"), [(1000, 100, 4), (10, 200, 10), (9, 900, 1)])
def test_blocks_of_epochs_keep_to_their_memory(stations, sats, size):
    links = Links(np.arange(20)[::-1], np.full(20, stations - 1), np.full(20, sats - 1))
    blocks = [links.epoch[block].tolist() for block in clocks.blocks_of_epochs(links)]
    assert blocks == np.arange(20).reshape(-1, size).tolist()
    assert clocks.blocks_of_epochs(links.take(np.zeros(20, bool))) == []


@pytest.mark.parametrize(("stations", "found"), [(5, [7]), (4, [])])
def test_clocks_single_out_only_the_worst_of_five(stations, found):
    links = full_links([0], stations, 5)
    fit = clocks.epoch_clocks(links, np.ones(links.sat.size))
    sigmas = np.abs(fit.misfit(1.0 * (np.arange(links.sat.size) == 7)))
    assert np.flatnonzero(clocks._worst_at_both_ends(fit, sigmas)).tolist() == found


@pytest.mark.parametrize(("factor", "found"), [(0.98, []), (1.02, [5])])
def test_arcs_slip_at_a_step_that_grows_toward_the_horizon(factor, found):
    # In a full table of 4 by 4, a row's misfit has 3/4 of its standard error.
    step = factor * math.hypot(0.035, 0.010 / 0.25) / 0.75 * (np.arange(16) == 5)
    steps = arcs._Steps(np.ones(16, bool), step, step)
    slips = arcs._slips(full_links([0], 4, 4), steps, np.full(16, 0.25), 0.035)
    assert np.flatnonzero(slips).tolist() == found


def test_arcs_join_steps_and_take_out_the_receiver_clock():
    sat, epoch = np.array([[0, 0, 0, 0, 1, 1, 1, 2, 2], [0, 1, 2, 4, 0, 1, 2, 0, 1]])
    ionosphere = np.array([0, 0.49, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0])
    misfit = 100.0 * epoch + [0, 1, 1, 1, 0, 2, 2, 0, 6]
    vectors = np.zeros((3, 9))
    computed = Stub(
        misfit=misfit,
        sideways=0.1 * epoch,
        toward=vectors.T,
        local=vectors,
        wet_mapping=vectors[0],
        by_arm=vectors[:2],
    )
    observed = Stub(sat=sat, epoch=epoch, geometry_free=ionosphere)
    may_turn = np.repeat([[False], [False], [True]], 5, axis=1)
    steps, _ = arcs._of_station(
        Stub(observed=observed, computed=lambda _: computed), None, may_turn
    )
    assert np.flatnonzero(steps.joined).tolist() == [1, 5, 6, 8]
    assert_allclose(steps.metres[steps.joined], [-1, 0, 0, 4])
    assert_allclose(steps.tested[steps.joined], [-1, 0, 0, 4.1])


def residuals_with(metres, scale=1.0, hidden=(), arms=0.0):
    rows = rows_on(full_links([0], 4, 4))
    rows.partials.local[2] = 1.0
    model = Stub(
        has_ambiguity=lambda rows: np.ones(16, bool),
        clocks_and_noise=lambda rows: metres + rows.links.station + 3.0 * rows.links.sat,
        of_arms=lambda rows: arms,
    )
    return residuals.residuals_of(rows, model, np.isin(range(16), hidden), np.full(4, scale))


@pytest.mark.parametrize(
    ("sigmas", "hidden", "share"), [(7.9, [], 9 / 16), (8.1, [], 3 / 4), (2, [5], 3 / 4)]
)
def test_residuals_keep_gross_errors_and_hidden_rows_from_the_clocks(sigmas, hidden, share):
    error = sigmas * 0.005 / 0.75
    found = residuals_with(error * (np.arange(16) == 5), hidden=hidden)
    assert found[5] == pytest.approx(share * error)


def test_residuals_put_the_arms_back_and_need_a_tie_of_three_centimetres():
    assert residuals_with(0, arms=1.0 * (np.arange(16) == 5))[5] == pytest.approx(0.75)
    limit = 0.03 / (0.005 * math.sqrt(2 / 4))
    assert np.isfinite(residuals_with(0, 0.98 * limit)).all()
    assert np.isnan(residuals_with(0, 1.02 * limit)).all()


def test_solver_noise_scales_and_outliers():
    station = np.repeat(range(4), [31, 31, 31, 30])
    rows = rows_on(Links(0 * station, station, 0 * station))
    rows.partials.local[2] = 1.0
    scales = solver._noise_scales(rows, 0.005 * np.array([0.1, 2, 3, 1])[station], 4)
    assert_allclose(scales, 1.48 * np.array([1.5, 2, 3, np.nan]))
    fit = Stub(used=np.array([3, 40, 41]), misfit=np.array([0.0199, -0.0401, 0.0399]))
    assert np.flatnonzero(solver._outliers(rows, fit, np.array([1, 2, 1, 1]))).tolist() == [40]


@pytest.mark.parametrize(
    ("scales", "notes"),
    [
        ([2, 2, 2, 2, 7.9], {}),
        ([2, 2, 2, 8.1, 8.2], {"E": "its phase is 4 times"}),
        ([2, math.nan, 2, 2, 2], {"B": "its arcs are too sho"}),
    ],
)
def test_solver_drops_the_noisiest_station_and_those_without_a_scale(scales, notes):
    network = solver.Solver([Stub(name=name) for name in "ABCDE"], [], None, None)
    assert network._drop_noisy(np.array(scales, float)) == bool(notes)
    assert {each.station: each.note[:20] for each in network.reports} == notes
    assert not any(each.used or each.hours for each in network.reports)
    assert {each.name for each in network.receivers} == set("ABCDE") - set(notes)


@pytest.mark.parametrize(
    ("position", "epochs", "note"),
    [
        ((9.9, 0, 100), 59, "given"),
        ((10.1, 0, 100), 59, "given; the header's position is 10 m off"),
        ((0, 0, 0), 59, "given; the header has no position"),
        ((0, 0, 100), 60, "given; no ambiguity in a turn of G02 from 01:05"),
    ],
)
def test_solver_report(position, epochs, note):
    rows = rows_on(full_links(range(10, 10 + epochs), 2, 2))
    rows = rows._replace(may_turn=np.ones(4 * epochs, bool))
    header, marker = Stub(position=position), np.array([0, 0, 100.0])
    receiver = Stub(name="B", header=header, marker=marker, epoch=np.arange(360) // 2)
    grid = yp.gps_seconds("2016-01-05T01:00") + 30.0 * np.arange(99)
    sky = Stub(grid=grid, satellites=[Stub(sat="G01"), Stub(sat="G02")])
    model = Stub(has_ambiguity=lambda rows: rows.links.sat == 0)
    fit = Stub(model=model, used=np.array([0, -2, -1]), misfit=np.array([1, 0.001, -0.007]))
    report = solver.Solver([None, receiver], [], sky, None)._report(1, "given", rows, fit)
    assert report == solver.StationReport("B", True, 1.5, pytest.approx(5), note)


def test_solver_needs_four_stations_and_names_those_dropped():
    solver.need_stations(4, [])
    reports = [solver.dropped("A", "empty"), solver.StationReport("B", True, 1, 1, "fine")]
    with pytest.raises(solver.WeakNetworkError, match=r"at once\n  A: empty$"):
        solver.need_stations(1, reports)
    with pytest.raises(solver.WeakNetworkError, match="one station by itself"):
        solver.need_stations(2, [])
    with pytest.raises(solver.WeakNetworkError, match="share no satellites"):
        solver.Solver([], [], None, None)._checked(None)


def test_residuals_screen_the_rows_that_are_not_hidden():
    found = residuals_with(1.0 * (np.arange(16) == 5), hidden=[15])
    assert found[5] == pytest.approx(0.75)


def test_arcs_start_from_zero_at_each_slip(monkeypatch):
    steps = arcs._Steps(np.array([0, 1, 1, 1, 0, 1], bool), np.arange(1.0, 7), None)
    monkeypatch.setattr(arcs, "_of_all_stations", lambda *_: (steps, Stub(sin_elevation=None)))
    monkeypatch.setattr(arcs, "_slips", lambda *_: np.arange(6) == 2)
    receivers = [Stub(epoch=np.arange(count), sat=np.zeros(count, int)) for count in (4, 2)]
    sky = [Stub(may_turn=np.arange(4) == 3, quiet=np.arange(4) == 0)]
    rows = arcs.rows_of(receivers, sky, None, 0.035)
    assert rows.arc.tolist() == [0, 0, 1, 1, 2, 2] and rows.phase.tolist() == [0, 2, 0, 4, 0, 6]
    assert rows.links.station.tolist() == [0, 0, 0, 0, 1, 1]
    assert np.flatnonzero(rows.may_turn).tolist() == [3] and rows.quiet.sum() == 2


@pytest.mark.parametrize("has_quiet_rows", [True, False])
def test_solver_hides_turns_from_every_fit_and_quiet_rows_from_a_blind_one(
    monkeypatch, has_quiet_rows
):
    rows = rows_on(full_links([1, 0], 4, 1))
    rows = rows._replace(may_turn=np.arange(8) == 0, quiet=(np.arange(8) == 3) & has_quiet_rows)
    slips, fits = [], []

    def rows_of(receivers, satellites, tides, slip_m):
        slips.append(slip_m)
        return rows

    def adjust(rows, allowed, scales, free_arms):
        fits.append((np.flatnonzero(~allowed).tolist(), scales[0], free_arms.tolist()))
        model = Stub(arm_corrections=np.array([0.19, 0.21]), shifts=[1.0] * 4, size=allowed.sum())
        return adjustment.Adjustment(model, np.array([5]), np.array([9.0]), True)

    def residuals_of(rows, model, hidden, scales):
        return np.where(np.arange(8) == 7, np.nan, 10.0 * model.size + hidden)

    for function in (rows_of, adjust, residuals_of):
        monkeypatch.setattr(solver, function.__name__, function)
    monkeypatch.setattr(solver, "_noise_scales", lambda *_: np.full(4, 2.0))
    monkeypatch.setattr(solver.Solver, "_report", lambda _, n, note, *rest: Stub(station=note))
    receivers = [Stub(name=name, position=0.0, marker=np.ones(3)) for name in "DCBA"]
    sky = Stub(grid=np.array([0.0, 30]), satellites=[Stub(sat="G01"), Stub(sat="G02")])
    network = solver.Solver(receivers, [], sky, None).solve({n: n for n in "ABCD"}, lambda _: None)

    assert slips == [0.15, 0.035] and [each.position for each in receivers] == [2] * 4
    assert fits[:2] == [([0], 1, [True, True]), ([0], 1, [False, True])]
    blind = [([0, 3, 5], 2, [False, True])] if has_quiet_rows else []
    assert sorted(fits[2:]) == [*blind, ([0, 5], 2, [False, True])]
    assert "".join(network.residuals.stations) == "DCBDCBA"
    assert network.residuals.metres.tolist() == [
        60,
        51 if has_quiet_rows else 60,
        60,
        61,
        60,
        60,
        60,
    ]
    assert [each.station for each in network.stations] == list("ABCD")
